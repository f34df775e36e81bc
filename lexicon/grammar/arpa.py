"""Reads and writes the ARPA text format of back-off n-gram models."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from lexicon.errors import LexiconError
from lexicon.grammar.classes import WordClasses, format_classes, parse_classes
from lexicon.grammar.ngram import END, START, Level, NgramModel, cheapest_of_each
from lexicon.limits import NGRAM_ORDER

_IMPOSSIBLE = -99.0  # the format's stand-in for log10(0)
_LARGEST = 99.0  # of a logarithm. Some tools write a little above 0, and the search's sums must stay finite
_CLASS_MARK = "# class "
_COUNT = re.compile(r"ngram\s+(\d{1,18})\s*=\s*(\d{1,18})", re.IGNORECASE)
_FIELD = re.compile(r"[^ \t\r\n]+")  # other tools let a word contain Unicode's further spaces
_LINES_PER_BLOCK = 100_000

_Lines = Iterator[tuple[int, str]]


class _Section(NamedTuple):
    """The n-grams of one order, as the file has them."""

    ngrams: np.ndarray
    costs: np.ndarray
    backoffs: np.ndarray


def parse_arpa(lines: Iterable[str], source: str) -> NgramModel:
    """Reads a model of any order. `source` names the text in errors.

    A history that pruning removed is restored with the probability that backing off gives it,
    and an n-gram that is listed twice keeps its higher probability. IRSTLM's iARPA is read too.
    """
    numbered = enumerate(lines, 1)
    counts, classes, number, interpolated = _read_header(numbered, source)
    numbers: dict[str, int] = {}
    sections = []
    marker = "\\1-grams:"
    for order, count in enumerate(counts, 1):
        if marker.lower() == f"\\{order}-grams:":
            section, number, marker = _read_section(numbered, number, order, numbers, source)
        elif count == 0:
            section = _Section(np.empty((0, order), np.int32), np.empty(0), np.empty(0))
        else:
            raise LexiconError(
                f'{source}:{number}: found "{marker}" where "\\{order}-grams:" should be. '
                "Restore the section or correct the header."
            )
        if len(section.costs) != count:
            raise LexiconError(
                f"{source}:{number}: the header promises {count} {order}-grams, but there are "
                f"{len(section.costs)}. Restore the lines or correct the header."
            )
        sections.append(section)
    if marker.lower() != "\\end\\":
        raise LexiconError(
            f'{source}:{number}: found "{marker}" where "\\end\\" should be. List each order in the header.'
        )
    words = tuple(word.lower() if word.lower() in (START, END) else word for word in numbers)
    if END not in words:
        raise LexiconError(f"{source}: there is no 1-gram for {END}, so no sentence can end. Add one.")
    if START not in words:
        sections[0] = _extended(sections[0], np.array([[len(words)]]), np.inf)
        words += (START,)
    return _assemble(words, sections, interpolated).with_classes(classes)


def format_arpa(model: NgramModel) -> Iterator[str]:
    """Yields the model's text in blocks of whole lines. Class members go first, as comments."""
    if model.classes:
        yield from (_CLASS_MARK + line for line in format_classes(model.classes))
    yield "\\data\\\n"
    yield from (f"ngram {order}={count}\n" for order, count in enumerate(model.counts, 1))
    words = np.array(model.words, object)
    for order, level in enumerate(model.levels, 1):
        yield f"\n\\{order}-grams:\n"
        ngrams = model.ngrams(order)
        for first in range(0, len(ngrams), _LINES_PER_BLOCK):
            block = slice(first, first + _LINES_PER_BLOCK)
            phrases = map(" ".join, zip(*words[ngrams[block].T].tolist(), strict=True))
            rows = zip(_logs(level.costs[block]), phrases, _logs(level.backoffs[block]), strict=True)
            yield "".join(
                f"{log:.7g}\t{phrase}\t{backoff:.7g}\n" if backoff else f"{log:.7g}\t{phrase}\n"
                for log, phrase, backoff in rows
            )
    yield "\n\\end\\\n"


def _read_header(lines: _Lines, source: str) -> tuple[list[int], WordClasses | None, int, bool]:
    """Reads through `\\1-grams:`. Prose may quote the markers, so only an unbroken header counts.

    Gives the counts, any classes, the last line's number, and whether the file is iARPA.
    """
    interpolated = False
    counts: dict[int, int] | None = None
    members: dict[int, str] = {}
    fault = f'{source}: there is no "\\data\\" header. Give a language model in the ARPA text format.'
    for number, line in lines:
        text = " ".join(line.split())
        if text.startswith(_CLASS_MARK + "$"):
            members[number] = text.removeprefix(_CLASS_MARK)
        elif text == "iARPA" and counts is None:
            interpolated = True
        elif re.fullmatch(r"(qARPA|Qblmt|blmt)I?( \d+)*", text) and counts is None:
            raise LexiconError(
                f"{source}:{number}: is IRSTLM's {text.split()[0]}, and no ARPA model. "
                "Convert the unquantized model with `compile-lm --text=yes`."
            )
        elif text.lower() == "\\data\\":
            counts = {}
        elif counts is None or not text or text.startswith("#"):
            continue
        elif match := _COUNT.fullmatch(text):
            counts[int(match[1])] = int(match[2])
            if len(counts) > NGRAM_ORDER.value:
                raise LexiconError(NGRAM_ORDER.refusal(f"{source}:{number}: the order", "Train a lower one"))
        elif text.lower() == "\\1-grams:" and counts:
            in_place = (members.get(place, "") for place in range(1, number))
            classes = parse_classes(in_place, source) if members else None
            return (
                [counts.get(order, 0) for order in range(1, len(counts) + 1)],
                classes,
                number,
                interpolated,
            )
        else:
            fault = f'{source}:{number}: expected a count such as "ngram 1=100". Correct the header.'
            counts = None
    raise LexiconError(fault) if counts is None else _cut_short(source, number)


def _read_section(
    lines: _Lines, number: int, order: int, numbers: dict[str, int], source: str
) -> tuple[_Section, int, str]:
    """Reads n-grams up to the next marker, and gives that with its line number. 1-grams fill `numbers`."""
    words, logs, backoffs = array("i"), array("d"), array("d")
    word_number = numbers.__getitem__ if order > 1 else lambda word: numbers.setdefault(word, len(numbers))
    width = order + 1
    for number, line in lines:
        fields = line.split() if line.isascii() else _FIELD.findall(line)
        try:
            log = float(fields[0])
            backoff = 0.0 if len(fields) == width else float(fields[width])
            if len(fields) > width + 1 or not (log <= _LARGEST and backoff <= _LARGEST):
                raise ValueError
            words.extend(map(word_number, fields[1:width]))
        except (ValueError, IndexError, KeyError) as error:
            text = line.strip()
            if not text or text.startswith("#"):
                continue
            if text.startswith("\\"):
                ngrams = np.asarray(words).reshape(-1, order)
                return _Section(ngrams, _costs(logs), _costs(backoffs)), number, text
            if next(lines, None) is None:
                break
            if isinstance(error, KeyError):
                cause = f'"{error.args[0]}" is not among the 1-grams. Add it there or correct the line.'
            else:
                cause = (
                    f"expected a log probability, {order} word{'s' * (order > 1)} and perhaps a back-off "
                    f'weight, but found "{text[:60]}". Correct the line.'
                )
            raise LexiconError(f"{source}:{number}: {cause}") from None
        logs.append(log)
        backoffs.append(backoff)
    raise _cut_short(source, number)


def _cut_short(source: str, number: int) -> LexiconError:
    return LexiconError(f'{source}:{number}: the file stops before "\\end\\". Copy or make it again.')


def _assemble(words: tuple[str, ...], sections: list[_Section], interpolated: bool) -> NgramModel:
    """Sorts the sections into a trie. Where histories are missing, adds them and redoes the level below.

    An `interpolated` n-gram's probability lacks the share of the lower orders, which is added.
    """
    levels: list[Level] = []
    listed = [len(section.costs) for section in sections]
    while len(levels) < len(sections):
        order, lower = len(levels) + 1, NgramModel(words, tuple(levels))
        ngrams, costs, backoffs = sections[order - 1]
        histories = lower.find(ngrams[:, :-1]) if levels else np.zeros(len(ngrams), np.int64)
        if (histories < 0).any():
            missing = np.unique(ngrams[histories < 0, :-1], axis=0)
            sections[order - 2] = _extended(sections[order - 2], missing, lower.costs(missing))
            levels.pop()
            continue
        if interpolated and levels:
            own = slice(listed[order - 1])  # the histories that were restored are whole already
            costs, backed_off = (
                costs.copy(),
                levels[-1].backoffs[histories[own]] + lower.costs(ngrams[own, 1:]),
            )
            costs[own] = -np.logaddexp(-costs[own], -backed_off)
        keys = histories * len(words) + ngrams[:, -1]
        rows = cheapest_of_each(keys, costs)
        backoffs = backoffs[rows] if order < len(sections) else np.zeros(len(rows))
        levels.append(Level(keys[rows], costs[rows], backoffs))
    return NgramModel(words, tuple(levels))


def _extended(section: _Section, ngrams: np.ndarray, costs: np.ndarray | float) -> _Section:
    return _Section(
        np.concatenate([section.ngrams, ngrams]),
        np.append(section.costs, costs),
        np.append(section.backoffs, np.zeros(len(ngrams))),
    )


def _costs(logs: array) -> np.ndarray:
    values = np.asarray(logs)
    return np.where(values <= _IMPOSSIBLE, np.inf, np.maximum(values, _IMPOSSIBLE) * -math.log(10))


def _logs(costs: np.ndarray) -> list[float]:
    return np.maximum(0.0 - costs / math.log(10), _IMPOSSIBLE).tolist()
