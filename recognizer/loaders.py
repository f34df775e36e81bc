"""Reads users' lexicons and rule files."""

from pathlib import Path

from lexicon.dictionary import Lexicon, parse_lexicon
from recognizer.files.text import read_lines, read_text
from rules.ruleset import RuleSet


def read_lexicon(path: str | Path) -> Lexicon:
    """Reads a dictionary in the layout of CMUdict, Kaldi or the Montreal Forced Aligner."""
    return parse_lexicon(read_lines(path), str(path))


def read_rules(name: str | Path) -> RuleSet:
    """Reads a rule file. The names `english` and `none` stand for the built-in rules and for no rules."""
    from rules.language import english_rules, parse_rules

    if name == "none":
        return RuleSet()
    return english_rules() if name == "english" else parse_rules(read_text(name), str(name))
