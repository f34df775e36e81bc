"""Reads users' lexicons, grammars and rule files."""

import os
import unicodedata
import warnings
from collections.abc import Iterable
from pathlib import Path

from lexicon.dictionary import Lexicon, parse_lexicon, phrase_entries
from lexicon.grammar.rtn import Rtn
from lexicon.grammar.rtn_text import is_grammar_text, parse_grammar, phrase_grammar
from recognizer.errors import InputWarning
from recognizer.files.text import read_lines, read_text
from recognizer.limits import rule_limits
from recognizer.progress import some
from rules.ruleset import RuleSet

Grammar = str | Path | Iterable[str] | Rtn


def read_lexicon(path: str | Path) -> Lexicon:
    """Reads a dictionary in the layout of CMUdict, Kaldi or the Montreal Forced Aligner."""
    return parse_lexicon(without_phrases(list(read_lines(path)), path), str(path))


def without_phrases(lines: list[str], path: str | Path) -> list[str]:
    """A dictionary's lines, with blank ones for its entries of several words, which are named."""
    if found := phrase_entries(lines):
        named = some([f'"{phrase}" (line {k + 1})' for k, phrase in found.items()])
        said = f"{path}: entries with a space before the tab are left out. List each word by itself: {named}"
        warnings.warn(said, InputWarning, stacklevel=1)
    return ["" if k in found else line for k, line in enumerate(lines)]


def read_grammar(path: str | Path) -> Rtn:
    """Reads JSGF, a trained grammar or a list of phrases. Imports are looked for in the file's folder."""

    def resolve(name: str) -> tuple[str, str] | None:
        stems = (name.replace(".", "/"), name, name.rpartition(".")[2])
        files = (Path(path).parent / f"{stem}{suffix}" for stem in stems for suffix in (".gram", ".jsgf"))
        return next(((read_text(file), str(file)) for file in files if os.path.isfile(file)), None)

    return parse_grammar(read_text(path), str(path), resolve)


def given_grammar(grammar: Grammar) -> Rtn:
    """From a file, from its text, or from a list of phrases."""
    if isinstance(grammar, str) and is_grammar_text(grammar) and not os.path.isfile(grammar):
        return parse_grammar(unicodedata.normalize("NFC", grammar), "the grammar")
    if isinstance(grammar, str | os.PathLike):
        return read_grammar(grammar)
    return grammar if isinstance(grammar, Rtn) else phrase_grammar(grammar, "the phrases")


def read_rules(name: str | Path) -> RuleSet:
    """Reads a rule file. The names `english` and `none` stand for the built-in rules and for no rules."""
    from rules.language import english_rules, parse_rules

    if name == "none":
        return RuleSet(limits=rule_limits())
    if name == "english":
        return english_rules(rule_limits())
    return parse_rules(read_text(name), str(name), rule_limits())
