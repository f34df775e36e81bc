"""Makes a model that needs no other file: it carries a language model, that model's words and a G2P."""

from dataclasses import replace

from lexicon.grammar.ngram import NgramModel
from recognizer.errors import InputError
from recognizer.graphs.build import match_words, plain_words
from recognizer.model.arrays import lm_contents
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.storage.g2p import g2p_contents
from recognizer.words.g2p_fallback import with_g2p


def with_lm(model: Model, lm: NgramModel, *, reporter: Reporter | None = None) -> Model:
    """The model with `lm` as its own. Its lexicon gains the missing words of `lm`, by G2P."""
    if lm.classes:
        raise InputError("A model cannot carry a class model. Keep that in a graph, with `segrec graph`.")
    lexicon = with_g2p(model, model.lexicon, plain_words(lm), reporter)
    match_words(lm, lexicon.words, lexicon.source, reporter)
    g2p = g2p_contents(model.g2p) if model.g2p else None
    return replace(model, lexicon_text=lexicon.text(), _g2p=g2p, _lm=lm_contents(lm))
