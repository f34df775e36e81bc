"""The step itself: the decoder writes on the draft, and one search chooses between their versions."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from decoder.open_cascade import OpenCascade
from decoder.search import search_widening
from decoder.settings import Beams
from decoder.speculative import write_freely
from lexicon.errors import LexiconError
from lexicon.writing.writer import Writer
from recognizer.alignment.edges import phone_kinds, refined
from recognizer.graphs.packed import open_rules
from recognizer.languages import get_language
from recognizer.model.model import Model
from recognizer.pretrained.decoders import PretrainedDecoder
from recognizer.recognition.checking import confidence
from recognizer.recognition.checking.choices import Way, choice_grammar
from recognizer.recognition.checking.names import Names
from recognizer.recognition.checking.versions import Drafted, Origin, Versions
from recognizer.recognition.checking.written_form import written_words
from recognizer.recognition.hypothesis import Hypothesis
from recognizer.results.types import Alternative, Result, Word, read_path
from recognizer.words.readings import Readings
from recognizer.words.word_lists import WordList

_BEAMS = (Beams(30.0, 200), Beams(150.0, 5000))


class Checker:
    """For one model and decoder, and any number of threads. What it needs is made for the first utterance."""

    def __init__(self, model: Model, decoder: PretrainedDecoder) -> None:
        self._model, self._decoder, self._language = model, decoder, get_language(model.language)
        self._readings, self._making = Readings(model), threading.Lock()
        self._kinds = phone_kinds(model.acoustics.phones, self._language)
        self._names = Names(WordList(), decoder.encode)

    def __call__(self, found: Hypothesis) -> Hypothesis:
        if not found.result.words or (encoding := self._encoding(found)) is None:
            return found
        text, names = self._decoder.freely_on(encoding), self._names_for(found.setup.listed)
        draft = self._draft(found.result.words, names.listed)
        texts, posteriors = [word.text for word in draft], [word.posterior for word in draft]
        written = write_freely(text, texts, names.favoured, found.setup.checker_beam, posteriors)
        versions = Versions.of(written, draft)
        if confidence.is_noise(versions, text.remark, float(np.ptp(found.speech.times))):
            return found.with_result(words=(), phones=(), alternatives=())
        found = replace(found, languages=text.languages)
        ways = versions.ways(self._readings, names.listed.spoken)
        if not (chosen := self._choose([*ways, *names.ways(versions, ways, self._readings)], found)):
            return found
        result, origins = chosen
        known = [self._readings.has(word.text) for word in result.words]
        chances = confidence.word_confidences(origins, known, versions)
        described = zip(result.words, chances, written_words(origins, versions), strict=True)
        words = tuple(replace(word, confidence=chance, written=own) for word, chance, own in described)
        return found.with_result(
            words=words, phones=result.phones, alternatives=_with_best(words, found.result)
        )

    def _encoding(self, found: Hypothesis) -> np.ndarray | None:
        """The scorer's own, if the decoder belongs to its encoder."""
        if self._decoder.encoder == self._model.record.encoder and found.speech.encoding:
            return found.speech.encoding.vectors
        rate = found.speech.front_end.sample_rate
        return None if found.samples is None else self._decoder.encoder(found.samples, rate)

    def _names_for(self, listed: WordList) -> Names:
        if (names := self._names).listed is not listed:
            names = self._names = Names(listed, self._decoder.encode)
        return names

    def _draft(self, words: Sequence[Word], listed: WordList) -> list[Drafted]:
        texts = [word.text.lower() for word in words]
        if self._writer:
            texts = self._writer.write(texts, [after.start - before.end for before, after in pairwise(words)])
        draft: list[Drafted] = []
        for word in listed.as_listed(
            [replace(w, written=text) for w, text in zip(words, texts, strict=True)]
        ):
            earlier = Drafted(word.written, ()) if word.written else draft.pop()
            draft.append(earlier._replace(words=(*earlier.words, word)))
        return draft

    def _choose(self, ways: Sequence[Way], found: Hypothesis) -> tuple[Result, list[Origin]] | None:
        """Force-aligns all the ways at once, on the first pass's scores. None if none of them fits."""
        (grammar, labels), model = choice_grammar(ways), self._model
        with self._making:
            cascade = self._cascade
        try:
            graph = cascade.compile_words([word.variants for word, _ in labels], grammar)
        except LexiconError:
            return None
        trellis = search_widening(graph, found.acoustics, found.speech, model.weights, _BEAMS)
        if not trellis.complete:
            return None
        path = trellis.best_path(model.weights)
        speech = refined(found.speech, path, model.acoustics, self._kinds)
        result = read_path(path, speech, model.acoustics.phones, ["", *(word.text for word, _ in labels)])
        return result, [labels[label - 1][1].origin for label in path.words[path.words > 0]]

    @cached_property
    def _cascade(self) -> OpenCascade:
        return OpenCascade(self._model.acoustics.phones, open_rules(self._model))

    @cached_property
    def _writer(self) -> Writer | None:
        return self._model.package.read_writer(self._language)


def _with_best(words: Sequence[Word], draft: Result) -> tuple[Alternative, ...]:
    """The checked words head the first pass's n-best list, at the cost of its best."""
    text = " ".join(word.text for word in words)
    best = [Alternative(text, own.cost) for own in draft.alternatives[:1]]
    return (*best, *(own for own in draft.alternatives if own.text != text))[: len(draft.alternatives)]
