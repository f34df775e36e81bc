"""Makes a model that needs no other file: it carries a language model, that model's words and a G2P."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lexicon.errors import LexiconError
from lexicon.g2p.training import train_g2p
from lexicon.grammar.ngram import NgramModel
from lexicon.writing.training import train_writer
from recognizer.errors import InputError
from recognizer.files.text import read_lines
from recognizer.graphs.build import match_words, plain_words
from recognizer.languages import get_language
from recognizer.model.arrays import lm_contents
from recognizer.model.model import Model, with_record
from recognizer.model.scorers import ENCODER
from recognizer.model.scorers.encoder import EncoderScorer
from recognizer.progress import Reporter
from recognizer.storage.folders import Contents
from recognizer.storage.g2p import g2p_contents
from recognizer.storage.writers import writer_contents
from recognizer.words.g2p_fallback import with_g2p


def with_lm(model: Model, lm: NgramModel, *, reporter: Reporter | None = None) -> Model:
    """The model with `lm` as its own. Its lexicon gains the missing words of `lm`, by G2P."""
    if lm.classes:
        raise InputError("A model cannot carry a class model. Keep that in a graph, with `segrec graph`.")
    lexicon = with_g2p(model, model.lexicon, plain_words(lm), reporter)
    match_words(lm, lexicon.words, lexicon.source, reporter)
    g2p = model.package.g2p if model.orthography else g2p_contents(model.g2p) if model.g2p else None
    package = replace(model.package, g2p=g2p, lm=lm_contents(lm), graph=None)
    return replace(model, lexicon_text=lexicon.text(), package=package)


def with_new_words(model: Model, weight: float) -> Model:
    """The model with an unknown branch in the graph of its own LM, and a G2P that spells what that finds."""
    if not model.has_lm:
        raise InputError("New words stand beside those of a language model. Give one with --lm.")
    g2p = model.g2p if model.g2p and not model.orthography else train_g2p(model.lexicon)
    new_words = Contents({"new_words": {"weight": weight}}, {}, {})
    return replace(
        model, package=replace(model.package, g2p=g2p_contents(g2p), new_words=new_words, graph=None)
    )


def with_written_form(model: Model, texts: Sequence[Path]) -> Model:
    """The model with what `texts` teach of letter case and punctuation."""
    try:
        writer = train_writer(
            (line for text in texts for line in read_lines(text)), get_language(model.language)
        )
    except LexiconError as error:
        raise InputError(f"{', '.join(map(str, texts))}: {error}") from None
    return replace(model, package=replace(model.package, written=writer_contents(writer)))


def with_decoder(model: Model, language: str, weight: float) -> Model:
    """The model with a second pass by its encoder's own decoder, which is tried now."""
    own = model.with_scorer(ENCODER).record
    assert isinstance(own, EncoderScorer)
    return with_record(model, own.with_decoder(language, weight)).with_scorer(model.scorer)
