"""The default of `pron train`: new weights and new rules, each kept only if held-out speakers gain by it."""

import math
from dataclasses import replace

import numpy as np

from decoder.decoding_graph import compile_graph
from decoder.pronunciations import Pronunciations
from lexicon.errors import LexiconError
from lexicon.grammar.ngram import NgramModel
from recognizer.model.model import Model
from recognizer.pronunciation.confusability import keep_what_pays
from recognizer.pronunciation.discovery import discover_rules, sample_of
from recognizer.pronunciation.held_out import HeldOut, corpus_bigram
from recognizer.pronunciation.labels import CorpusLabels, spoken
from recognizer.pronunciation.phonetics import phonetics
from recognizer.pronunciation.reweighting import reweight
from recognizer.pronunciation.settings import PronunciationSettings
from recognizer.scoring.bootstrap import compare
from recognizer.scoring.score import Score
from recognizer.training.preparation import choose_held_out
from recognizer.training.shards import Corpus
from recognizer.words.transcripts import Transcripts
from rules.ruleset import Rule
from rules.writing import with_learned

_FEWEST_HELD_OUT = 5  # utterances
_MOST_DISCOVERED_ON = 700_000  # landmarks, or some four hours
_MOST_SIZED_ON = 500_000  # those whose transcripts make the bigram that R is measured with
# Shares of the growth allowed: for the rules, and with word-dependent costs. Other LMs grow R differently.
_FOR_RULES, _IN_ALL = 0.9, 0.965
_MOST_P = 0.2  # two-sided, so that one corpus in ten keeps rules that do nothing


def learn_accent(
    corpus: Corpus,
    model: Model,
    transcripts: Transcripts,
    settings: PronunciationSettings,
    lm: NgramModel | None,
) -> tuple[Model, tuple[str, ...]]:
    """The best model, and the IDs of the utterances that did not fit. The search keeps its weights."""
    note = corpus.reporter.note
    held = choose_held_out([row.utterance for row in corpus.rows()], np.random.default_rng(0))
    held = held if len(held) >= _FEWEST_HELD_OUT else set()
    tested = corpus.where(lambda row: row.utterance.id in held)
    train = corpus.where(lambda row: row.utterance.id not in held)
    note("EM for the weights of the present rules and of the lexicon")
    said = CorpusLabels(train, model, transcripts, "tokens")
    weighted = reweight(model, said, transcripts, "PL", settings.pauses)
    if not held:
        corpus.reporter.warn("the corpus is too small to hold out speakers. Kept new weights, untested.")
        return weighted, said.unaligned()

    note("Discovering rules")
    sample, growth = sample_of(train, _MOST_DISCOVERED_ON), _Growth(train, model, transcripts)
    candidates = discover_rules(sample, weighted, transcripts)
    note(f"MMI for {_new_alternatives(weighted, candidates)} new alternatives")
    lexicon = spoken(weighted, transcripts).lexicon
    kept = keep_what_pays(
        sample,
        weighted,
        transcripts,
        candidates,
        lambda rules: growth(Pronunciations(lexicon, rules)),
        _FOR_RULES * settings.growth,
    )
    classes = phonetics(model, sorted(model.lexicon.speech_phonemes)).classes
    text = with_learned(weighted.rules, kept, classes)
    ruled = replace(weighted, rules_text=text, corrections={})
    again = CorpusLabels(train, ruled, transcripts, "new_tokens")
    ruled = reweight(ruled, again, transcripts, "PL", settings.pauses, keep_rules=True)
    if (grown := growth(spoken(ruled, transcripts))) > _IN_ALL * settings.growth:
        ruled = replace(ruled, corrections={})
        grown = growth(spoken(ruled, transcripts))

    start, by_weights, by_rules = map(
        HeldOut(tested, sample, model, transcripts, lm), (model, weighted, ruled)
    )
    speakers = {row.utterance.speaker for row in tested.rows()}
    note(f"WER on {len(held)} held-out utterances of {len(speakers)} speakers: {start.total.wer:.2f}%")
    note(f"  with new weights: {_change(start, by_weights)}")
    note(f"  with new rules too: {_change(start, by_rules)}")
    errors = [each.total.errors for each in (start, by_weights, by_rules)]
    if (
        errors[2] < min(errors[:2])
        and (compare(start, by_rules).p or 1) <= _MOST_P
        and grown <= settings.growth
    ):
        count = _new_alternatives(weighted, kept)
        note(f"Kept new weights and {count} new alternatives. R is {grown:.2f} times as large.")
        return ruled, again.unaligned()
    if errors[1] <= errors[0]:
        note("Kept new weights, and no new rule.")
        return weighted, said.unaligned()
    note("Kept the pronunciations as they were.")
    return model, said.unaligned()


class _Growth:
    """How many times as many arcs R has as with the model's pronunciations, for a bigram of the corpus."""

    def __init__(self, corpus: Corpus, model: Model, transcripts: Transcripts) -> None:
        self._phones, text = model.acoustics.phones, sample_of(corpus, _MOST_SIZED_ON)
        self._lm, self._words = corpus_bigram(text, corpus.where(lambda _: False), transcripts)
        self._start = self._arcs(spoken(model, transcripts))

    def __call__(self, pronunciations: Pronunciations) -> float:
        try:
            return self._arcs(pronunciations) / self._start
        except LexiconError:  # determinization has passed its limit
            return math.inf

    def _arcs(self, pronunciations: Pronunciations) -> int:
        return len(compile_graph(self._phones, pronunciations, self._lm, self._words).search.arcs)


def _new_alternatives(model: Model, rules: list[Rule]) -> int:
    old = model.rules.by_phoneme({rule.target for rule in rules})
    had = {(rule.target, rule.span): rule.realizations for rule in old}
    return sum(phones not in had[rule.target, rule.span] for rule in rules for phones in rule.realizations)


def _change(start: Score, other: Score) -> str:
    comparison = compare(start, other)
    low, high = comparison.interval or (math.nan, math.nan)
    return f"{other.total.wer:.2f}% ({comparison.difference:+.2f}, 95% interval {low:+.2f} to {high:+.2f})"
