"""Tables of spoken words: on each line a word, and then its surface phones, each with its seconds."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from lexicon.normalization import Normalizer
from recognizer.errors import InputError
from recognizer.files.text import read_lines
from recognizer.limits import FEATURE_ROWS
from recognizer.progress import Reporter
from rules.articulatory.features import FeatureTable, Surface, english_features, parse_features

_LONGEST_PHONE = 10.0  # seconds; a larger number is most likely in milliseconds or frames
_LONGEST_WORD, _MOST_PHONES = 30.0, 200


class Token(NamedTuple):
    word: str
    surface: Surface


def read_features(path: str | Path | None) -> FeatureTable:
    """Reads a phone-to-feature table. None stands for the built-in one, for English."""
    return english_features() if path is None else limited_features(read_lines(path), path)


def limited_features(lines: Iterable[str], path: str | Path) -> FeatureTable:
    """Parses a phone-to-feature table, whose size is limited since the factors grow with its square."""
    table = parse_features(lines, str(path))
    if max(len(table.stages), *(len(feature.values) for feature in table.features)) > FEATURE_ROWS.value:
        raise InputError(FEATURE_ROWS.refusal(f"{path}: the table", "Keep only the phones that you use"))
    return table


def read_tokens(path: str | Path, features: FeatureTable) -> list[Token]:
    """Reads a table, all of whose phones `features` must have. `#` starts a comment."""
    tokens = []
    for number, line in enumerate(read_lines(path), 1):
        fields = line.split()
        fields = fields[: next((k for k, field in enumerate(fields) if field[0] == "#"), len(fields))]
        if len(fields) == 1:
            raise InputError(
                f'{path}:{number}: "{fields[0]}" has no phones. Add each phone and its seconds, '
                "with spaces or tabs between them."
            )
        if fields:
            tokens.append(Token(fields[0], parse_surface(fields[1:], features, f"{path}:{number}")))
    if not tokens:
        raise InputError(f"{path}: holds no words. Give a word, its phones and their seconds on each line.")
    return tokens


def read_known_tokens(
    path: str | Path, features: FeatureTable, words: Iterable[str], reporter: Reporter
) -> list[Token]:
    """A table's tokens of `words`, spelled as those are. How many others there were is reported."""
    tokens, normalizer = read_tokens(path, features), Normalizer(words)
    known = [Token(word, token.surface) for token in tokens if (word := normalizer.spelling(token.word))]
    if not known:
        raise InputError(f"{path}: none of its words is in the dictionary. Check that they belong together.")
    if len(known) < len(tokens):
        reporter.note(
            f"{path}: left out {len(tokens) - len(known)} of {len(tokens)} words, which the dictionary lacks"
        )
    return known


def parse_surface(fields: Sequence[str], features: FeatureTable, where: str) -> Surface:
    """Reads phones and their seconds in turn."""
    surface = []
    for phone, duration in zip(fields[::2], [*fields[1::2], ""], strict=False):
        try:
            seconds = float(duration.replace(",", "."))
        except ValueError:
            raise InputError(
                f'{where}: "{phone}" has no duration. Follow each phone with its seconds, as in "ae 0.08".'
            ) from None
        if not 0 <= seconds < _LONGEST_PHONE:
            raise InputError(
                f'{where}: "{phone}" lasts {duration}. Give seconds, from 0 to under {_LONGEST_PHONE:g}.'
            )
        if not features.find(phone):
            raise InputError(f"{where}: {features.lacks(phone)}")
        surface.append((phone, seconds))
    if len(surface) > _MOST_PHONES or sum(seconds for _, seconds in surface) > _LONGEST_WORD:
        raise InputError(
            f"{where}: has over {_MOST_PHONES} phones or {_LONGEST_WORD:g} seconds. Give one word a line."
        )
    return tuple(surface)


def token_lines(tokens: Iterable[Token]) -> Iterator[str]:
    for word, surface in tokens:
        yield f"{word}\t{' '.join(f'{phone} {seconds:.3f}' for phone, seconds in surface)}\n"
