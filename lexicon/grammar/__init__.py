"""The grammar G: back-off n-gram models, their estimation, and their automata."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lexicon.grammar.arpa import format_arpa, parse_arpa
    from lexicon.grammar.automaton import build_automaton
    from lexicon.grammar.classes import WordClasses, parse_classes
    from lexicon.grammar.fst import expand_classes, grammar_fst
    from lexicon.grammar.kneser_ney import train_ngram
    from lexicon.grammar.ngram import NgramModel
    from lexicon.grammar.perplexity import measure_perplexity
    from lexicon.grammar.pruning import prune_ngram

__all__ = [
    "NgramModel",
    "WordClasses",
    "build_automaton",
    "expand_classes",
    "format_arpa",
    "grammar_fst",
    "measure_perplexity",
    "parse_arpa",
    "parse_classes",
    "prune_ngram",
    "train_ngram",
]

# Each module loads on first use, so that a decoder with a ready graph does not wait for pynini.
_MODULES = {
    "NgramModel": "ngram",
    "WordClasses": "classes",
    "build_automaton": "automaton",
    "expand_classes": "fst",
    "format_arpa": "arpa",
    "grammar_fst": "fst",
    "measure_perplexity": "perplexity",
    "parse_arpa": "arpa",
    "parse_classes": "classes",
    "prune_ngram": "pruning",
    "train_ngram": "kneser_ney",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
