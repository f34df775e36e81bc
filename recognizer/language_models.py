"""Reads and writes language models and their class files."""

from pathlib import Path

from lexicon.grammar.arpa import parse_arpa
from lexicon.grammar.classes import WordClasses, parse_classes
from lexicon.grammar.ngram import NgramModel
from recognizer.files.text import read_lines

__all__ = ["read_arpa", "read_classes"]


def read_arpa(path: str | Path) -> NgramModel:
    """Reads an ARPA file, plain or compressed, with any class members in its preamble."""
    return parse_arpa(read_lines(Path(path)), str(path))


def read_classes(path: str | Path) -> WordClasses:
    """Reads a file whose lines are `$class [weight] word...`."""
    return parse_classes(read_lines(Path(path)), str(path))
