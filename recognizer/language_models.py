"""Reads and writes language models, and the classes, vocabularies and texts that they are made from."""

import gzip
import lzma
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from lexicon.grammar.arpa import format_arpa, parse_arpa
from lexicon.grammar.classes import WordClasses, parse_classes
from lexicon.grammar.ngram import NgramModel
from lexicon.normalization import Normalizer, is_ideograph, is_noise, without_quotes
from recognizer.corpus.data import is_other_layout, read_data
from recognizer.corpus.tables import Problem, find_table, raise_fatal, read_table
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_binary
from recognizer.files.text import read_lines
from recognizer.languages import get_language

__all__ = ["read_arpa", "read_classes", "write_arpa"]

_NOT_A_WORD = re.compile(r";;;.*|#+\d*|<eps>")  # comments, and the extra symbols of Kaldi's words.txt
_BINARIES = {
    b"mmap lm http": "KenLM",
    b"Trie Language Model": "CMU Sphinx",
    b"Darpa Trigram LM": "CMU Sphinx",
}
_ID = re.compile(r"(?=\S{4})(?=\S*[\d_])(?=\S*[^\W\d]|\S*\d[-_]\d+[-_]|0|\d{5})[\w./@+-]*\w(\s|$)|\d+\t")
_PEEKED = 1000  # lines
_LONG_SENTENCE = 5  # words. A shorter one may be part of any text by chance
_VARIANT_MARK = re.compile(r"(?<=.)\(\d+\)$")


def read_arpa(path: str | Path, classes: str | Path | None = None) -> NgramModel:
    """Reads an ARPA file, plain or compressed, with any class members in its preamble.

    Each class in the file `classes` replaces the members of the model's class of that name.
    """
    _refuse_binary(Path(path))
    replacements = None if classes is None else read_classes(classes)
    model = parse_arpa(read_lines(path), str(path))
    if replacements is None:
        return model
    members = dict(model.classes.members) if model.classes else {}
    names = {word.casefold(): word for word in model.words}
    for name, phrases in replacements.members.items():
        if name.casefold() not in names:
            raise InputError(f'{classes}: {path} has no class "{name}". Remove it, or train with this file.')
        members[names[name.casefold()]] = phrases
    return model.with_classes(WordClasses(members))


def _refuse_binary(path: Path) -> None:
    with suppress(OSError):  # reading the text names the fault
        if path.is_file():
            with path.open("rb") as stream:
                head = stream.read(40)
            if kind := next((name for mark, name in _BINARIES.items() if mark in head), None):
                raise InputError(
                    f"{path}: is a binary model of {kind}. Give the ARPA file that it was made from."
                )


def write_arpa(model: NgramModel, path: str | Path) -> None:
    """Writes an ARPA file, compressed if its name ends in .gz or .xz. It appears only when whole."""
    suffix = Path(path).suffix.lower()
    with ExitStack() as stack:
        stream: Any = stack.enter_context(atomic_binary(path))
        if suffix == ".gz":
            stream = stack.enter_context(gzip.GzipFile("", "wb", 3, stream, mtime=0))
        elif suffix == ".xz":
            stream = stack.enter_context(lzma.open(stream, "wb", preset=1))
        for block in format_arpa(model):
            stream.write(block.encode())


def read_classes(path: str | Path) -> WordClasses:
    """Reads a file whose lines are `$class [weight] word...`."""
    return parse_classes(read_lines(path), str(path))


def read_vocabulary(path: str | Path) -> tuple[str, ...]:
    """The words of an ARPA file, or the first column of a word list or a lexicon."""
    _refuse_binary(Path(path))
    words: dict[str, None] = {}
    lines = read_lines(path)
    for number, line in enumerate(lines):
        if line.strip().lower() == "\\data\\":
            return parse_arpa(chain([""] * number, [line], lines), str(path)).words
        if (fields := line.split(None, 1)) and not _NOT_A_WORD.fullmatch(fields[0]):
            words[_VARIANT_MARK.sub("", fields[0])] = None
    if not words:
        raise InputError(f"{path}: holds no words. Give a word list, a lexicon or an ARPA file.")
    return tuple(words)


def read_sentences(
    path: Path, vocabulary: Iterable[str], verbatim: bool = False, numerals: bool = False
) -> Iterator[list[str]]:
    """Yields each line of a text, or each transcript of a data folder, as words of `vocabulary` if it can.

    Unless `verbatim`, punctuation goes, and so do the noise marks that `vocabulary` lacks. With `numerals`,
    those that it lacks are spelled out in English.
    """
    known = dict.fromkeys(vocabulary)
    normalizer = Normalizer(known, apostrophes=not known, ideographs=any(map(is_ideograph, known)))

    def normalized(text: str) -> list[str]:
        words = [word for word in normalizer.words(text) if word in known or not is_noise(word)]
        if not numerals:
            return words
        read = get_language().usual_reading
        spoken = (w for word in words for w in (word not in known and read(word)) or [word])
        return [normalizer.spelling(word) or word for word in spoken]

    normalized_token = cache(normalized)
    empty = True
    for line in sentence_lines(path):
        line = line if verbatim or known else without_quotes(line)
        if verbatim:
            words = line.split()
        elif "[" in line:  # a mark such as [door slams] may span tokens
            words = normalized(line)
        else:
            words = list(chain.from_iterable(map(normalized_token, line.split())))
        if words:
            empty = False
            yield words
    if empty:
        raise InputError(f"{path}: holds no words. Give a text with a sentence on each line.")


def without_sentences(sentences: Iterable[list[str]], others: Iterable[list[str]]) -> Iterator[list[str]]:
    """Leaves out each sentence that is one of `others`, or that holds a long one, in any letter case."""
    by_opening: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
    for other in (tuple(map(str.casefold, words)) for words in others):
        by_opening.setdefault(other[:_LONG_SENTENCE], []).append(other)
    for sentence in sentences:
        words = tuple(map(str.casefold, sentence))
        places = range(max(len(words) - _LONG_SENTENCE, 0) + 1)
        found = ((k, other) for k in places for other in by_opening.get(words[k : k + _LONG_SENTENCE], ()))
        if not any(words[k : k + len(other)] == other for k, other in found):
            yield sentence


def sentence_lines(path: Path) -> Iterator[str]:
    """Of a text, or the transcripts of a corpus."""
    if is_other_layout(path):
        return (each.text or "" for each in read_data(path, need_text=True))
    if not path.is_dir():
        return _without_ids(path)
    if table := find_table(path, "text"):
        problems: list[Problem] = []
        rows = read_table(table, problems)
        raise_fatal(problems)
        return (rows[key].value for key in sorted(rows))
    raise InputError(f'{path}: has no file "text". Give a data folder with transcripts, or a text file.')


def _without_ids(path: Path) -> Iterator[str]:
    """The lines have IDs if the file is a data folder's `text`, or if each starts with a code of its own."""
    lines = read_lines(path)
    head = list(islice(lines, _PEEKED))
    filled = [line.lstrip() for line in head if line.strip()]
    coded = len(filled) > 1 and all(_ID.match(line[:300]) for line in filled)
    in_folder = path == find_table(path.parent, "text") and find_table(path.parent, "wav.scp")
    if in_folder or (coded and len({line.split()[0] for line in filled}) == len(filled)):
        yield from ("".join(line.split(None, 1)[1:]) for line in chain(head, lines))
    else:
        yield from chain(head, lines)
