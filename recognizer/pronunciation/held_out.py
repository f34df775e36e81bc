"""Decodes held-out speakers, to tell whether new pronunciations help."""

from collections.abc import Mapping

from decoder.decoding_graph import compile_graph
from decoder.search import search
from decoder.settings import PRESETS, Beams
from lexicon.grammar.ngram import NgramModel
from recognizer.errors import InputError
from recognizer.graphs.build import match_words
from recognizer.model.model import Model
from recognizer.pronunciation.labels import spoken
from recognizer.scoring.score import Score, score
from recognizer.training.ngrams import sentences, transcript_ngram
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import Transcripts

_BEAMS = Beams(PRESETS["default"].beam, PRESETS["default"].max_tokens)


def corpus_bigram(
    corpus: Corpus, tested: Corpus, transcripts: Transcripts
) -> tuple[NgramModel, dict[str, str]]:
    """A bigram of the sentences of `corpus` that `tested` lacks, and its words, which are those of both."""
    barred = set(sentences(tested, transcripts))
    found = sorted({word for sentence in (*sentences(corpus, transcripts), *barred) for word in sentence})
    lm, words = transcript_ngram(corpus, transcripts, words=found, barred=barred)
    if not words:
        raise InputError("The model can pronounce no word of the transcripts. Run `segrec validate`.")
    return lm, words


class HeldOut:
    """Scores models on `held`, with `lm` or else a bigram of the `others`."""

    def __init__(
        self, held: Corpus, others: Corpus, model: Model, transcripts: Transcripts, lm: NgramModel | None
    ) -> None:
        self._held, self._transcripts, self._own = held, transcripts, lm is None
        self._spellings: Mapping[str, str]
        if lm is None:
            self._lm, self._spellings = corpus_bigram(others, held, transcripts)
        else:
            lexicon = model.lexicon
            self._lm, self._spellings = lm, match_words(lm, lexicon.words, lexicon.source, held.reporter)

    def __call__(self, model: Model) -> Score:
        rows, words = self._held.rows(), self._transcripts.words
        hypotheses = self._held.checkpoints.step(lambda: self._decode(model))
        references = {row.utterance.id: " ".join(words[row.utterance.text or ""]) for row in rows}
        return score(references, dict(zip(references, hypotheses, strict=True)))

    def _decode(self, model: Model) -> list[str]:
        acoustics, weights = model.acoustics, model.weights
        given = spoken(model, self._transcripts) if self._own else model.pronunciations()
        graph = compile_graph(acoustics.phones, given, self._lm, self._spellings)

        def run(shard: Shard) -> list[str]:
            trellises = (
                search(graph.search, acoustics, speech, weights, _BEAMS) for speech in shard.speech()
            )
            paths = (trellis.best_path(weights).words for trellis in trellises)
            return [" ".join(graph.words[label] for label in path[path > 0]) for path in paths]

        return [text for texts in self._held.map(run, "Decoding held-out speakers") for text in texts]
