"""Free phoneme recognition, with no lexicon."""

from collections.abc import Iterable, Sequence

from acoustic.speech import Speech
from decoder.decoding_graph import compile_graph
from decoder.pronunciations import Pronunciations
from decoder.search import search
from decoder.settings import Beams, Weights
from lexicon.dictionary import Lexicon, Pronunciation
from lexicon.grammar.kneser_ney import train_ngram
from recognizer.model.model import Model
from recognizer.results.types import Result, read_path
from rules.ruleset import RuleSet

_BEAMS = Beams(8.0, 1000)


class PhonemeRecognizer:
    """Decodes with a bigram of `sentences` of phonemes, each of which may sound as any rule lets it.

    A result's words are the phonemes.
    """

    def __init__(self, model: Model, phonemes: Sequence[str], sentences: Iterable[Sequence[str]]) -> None:
        phones, rules = model.acoustics.phones, model.rules
        entries = {}
        for phoneme in phonemes:
            others = set(phonemes) - {phoneme}  # out of context, s as sh is just sh
            ways = [way for rule in rules.rules if phoneme in rule.targets for way in rule.realize(phoneme)]
            ways = [way for way in ways if way and others.isdisjoint(way)]
            plain = [(phoneme,)] if phoneme in rules.phones([phoneme]) and phoneme in phones else []
            if ways or plain:
                entries[phoneme] = tuple(map(Pronunciation, dict.fromkeys([*ways, *plain])))
        bigram, names = train_ngram(sentences, 2, entries), {phoneme: phoneme for phoneme in entries}
        self._graph = compile_graph(phones, Pronunciations(Lexicon(entries), RuleSet()), bigram, names)
        self._acoustics = model.acoustics
        self._weights = Weights(model.weights.lm_weight, model.weights.segment_weight, 0.0, 0.0)

    def __call__(self, speech: Speech) -> Result:
        trellis = search(self._graph.search, self._acoustics, speech, self._weights, _BEAMS)
        return read_path(trellis.best_path(self._weights), speech, self._acoustics.phones, self._graph.words)
