"""The grammar G: back-off n-gram models and recursive transition networks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lexicon.grammar.arpa import format_arpa, parse_arpa
    from lexicon.grammar.automaton import build_automaton
    from lexicon.grammar.chart import best_parse
    from lexicon.grammar.classes import WordClasses, parse_classes
    from lexicon.grammar.fst import expand_classes, grammar_fst
    from lexicon.grammar.inside_outside import train_rtn
    from lexicon.grammar.jsgf import parse_jsgf
    from lexicon.grammar.kneser_ney import train_ngram
    from lexicon.grammar.mixing import fit_mixture, mix_ngrams
    from lexicon.grammar.ngram import NgramModel
    from lexicon.grammar.perplexity import measure_perplexity
    from lexicon.grammar.pruning import prune_ngram
    from lexicon.grammar.rtn import Rtn
    from lexicon.grammar.rtn_text import format_rtn, parse_grammar

__all__ = [
    "NgramModel",
    "Rtn",
    "WordClasses",
    "best_parse",
    "build_automaton",
    "expand_classes",
    "fit_mixture",
    "format_arpa",
    "format_rtn",
    "grammar_fst",
    "measure_perplexity",
    "mix_ngrams",
    "parse_arpa",
    "parse_classes",
    "parse_grammar",
    "parse_jsgf",
    "prune_ngram",
    "train_ngram",
    "train_rtn",
]

# Each module loads on first use, so that a decoder with a ready graph waits for neither scipy nor lark.
_MODULES = {
    "arpa": "format_arpa parse_arpa",
    "automaton": "build_automaton",
    "chart": "best_parse",
    "classes": "WordClasses parse_classes",
    "fst": "expand_classes grammar_fst",
    "inside_outside": "train_rtn",
    "jsgf": "parse_jsgf",
    "kneser_ney": "train_ngram",
    "mixing": "fit_mixture mix_ngrams",
    "ngram": "NgramModel",
    "perplexity": "measure_perplexity",
    "pruning": "prune_ngram",
    "rtn": "Rtn",
    "rtn_text": "format_rtn parse_grammar",
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
