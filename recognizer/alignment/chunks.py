"""Aligns one chunk of speech with the words that it may hold."""

import sys
from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acoustic.segmentation import between
from acoustic.settings import Seconds
from acoustic.speech import Speech
from decoder.garbage import GarbageCosts, numbered, with_garbage
from decoder.graph import WORD_END, SearchGraph
from decoder.phone_loop import excess_costs, scoring_once
from decoder.search import align, search_widening
from decoder.settings import Beams
from decoder.transcript_cascade import TranscriptCascade
from decoder.trellis import Trellis
from lexicon.dictionary import NOISE, PAUSE, UNKNOWN
from recognizer.alignment import confidence
from recognizer.alignment.edges import foreign_kinds, phone_kinds, refined, shared
from recognizer.alignment.phone_map import Mapped
from recognizer.alignment.releases import with_releases
from recognizer.languages import get_language
from recognizer.model.model import Model, for_first_tries
from recognizer.model.scorers.record import chances
from recognizer.results.types import AlignedWord, Phone, Realization, Word, read_path
from recognizer.words.transcripts import Transcripts

_COSTS = GarbageCosts()
_BEAMS = (Beams(15.0, 300), Beams(24.0, 6000))  # the second is for a chunk that leaves its words at the first
_PHONEME_RATES = (4.0, 25.0)  # in a second of real speech


class AlignedChunk(NamedTuple):
    """What a chunk holds. `words` are by their place in the transcript.

    The `untranscribed` stretches did not sound like the transcript, and `noises` are the noise model's.
    """

    words: dict[int, AlignedWord]
    untranscribed: list[Phone]
    noises: list[Phone]


class ChunkAligner:
    """Serves all of `transcripts`, from any number of threads."""

    def __init__(
        self, model: Model, transcripts: Transcripts, refine: bool = True, mapped: Mapped | None = None
    ) -> None:
        """With `mapped`, the results are in the lexicon's own phones."""
        self._mapped, model = mapped, mapped.model(model) if mapped else model
        self.model, self.transcripts, self._refine = model, transcripts, refine
        pronunciations = model.pronunciations(transcripts.lexicon)
        self.cascade = TranscriptCascade(model.acoustics.phones, pronunciations, transcripts.labels)
        self._language = get_language(model.language)
        self._kinds = (foreign_kinds if mapped else phone_kinds)(model.acoustics.phones, self._language)

    def __call__(
        self, speech: Speech, words: dict[int, str], least: int, anchors: Collection[int] = ()
    ) -> AlignedChunk:
        """Aligns `words`. The chunk reaches past the first `least` of them, and likely holds the `anchors`.

        Both `words` and `anchors` go by places in the transcript.
        """
        if len(speech.graph.landmarks) < 2:
            return AlignedChunk({}, [], [])
        path, excess = self._search(speech, words, least, anchors)
        found, noises = self._read(path, speech, words, excess)
        chunk = AlignedChunk(self._described(found, speech), [], noises)
        # What untranscribed speech at the end displaced is known only if the chunk must hold all the words.
        places = [-1, *(place for place, _ in found), sys.maxsize if least == len(words) else None]
        for before, (place, stretch), after in zip(places, found, places[2:], strict=False):
            sounds = [phone for phone in stretch.phones if phone.text not in (PAUSE, NOISE)]
            if place is not None or not sounds:
                continue
            own: Sequence[Word | Phone] = sounds
            if before is not None and after is not None:
                displaced = {p: word for p, word in words.items() if before < p < after}
                forced = self._forced(
                    speech, displaced, stretch.start, stretch.end, sounds[-1].end - sounds[0].start
                )
                chunk.words.update(forced)
                own = [*sounds, *forced.values()]
            chunk.untranscribed.append(Phone(UNKNOWN, min(u.start for u in own), max(u.end for u in own)))
        return chunk

    def for_first_tries(self) -> "ChunkAligner | None":
        """A cheaper one, if there is one. It could not tell the mismatches of another language as well."""
        if self._mapped or not (model := for_first_tries(self.model)):
            return None
        (other := copy(self)).model = model
        return other

    def evidence(self, speech: Speech, words: Sequence[str]) -> dict[int, np.ndarray]:
        """What each word's confidence is made of, by its place. Those that the search skips have none."""
        path, excess = self._search(speech, dict(enumerate(words)), len(words), ())
        found = read_path(path, speech, self.model.acoustics.phones, ["", *words, UNKNOWN]).words
        pairs = zip(_word_ends(path), confidence.evidence(found, excess, speech.times), strict=True)
        return {number - 1: row for number, row in pairs if number <= len(words)}

    def _search(
        self, speech: Speech, words: dict[int, str], least: int, anchors: Collection[int]
    ) -> tuple[Trellis, np.ndarray]:
        """The best path, and its excess cost over the phone loop's up to each landmark."""
        model, phones = self.model, self.model.acoustics.phones
        sure = [k for k, place in enumerate(words) if place in anchors]
        graph = with_garbage(self._compile(words), phones, least, _COSTS, sure)

        def in_order(trellis: Trellis) -> bool:
            numbers = _word_ends(trellis.best_path(model.weights))
            return least <= len(numbers) <= len(words) and numbers == list(range(1, len(numbers) + 1))

        acoustics = scoring_once(model.acoustics, speech)
        trellis = search_widening(graph, acoustics, speech, model.weights, _BEAMS, accept=in_order)
        path = trellis.best_path(model.weights)
        return path, excess_costs(path, acoustics, model.weights, speech)

    def _compile(self, words: dict[int, str]) -> SearchGraph:
        return self.cascade.compile_transcript([self.transcripts.labels[word] for word in words.values()])

    def _forced(
        self, speech: Speech, words: dict[int, str], start: Seconds, end: Seconds, sounding: Seconds
    ) -> dict[int, AlignedWord]:
        """Gives untranscribed speech to the words that it displaced, if they could fill its `sounding` part.

        They may be right after all, and only mumbled or drowned in noise.
        """
        entries, model = self.transcripts.lexicon.entries, self.model
        sounds = ((word, entries[word][0].phonemes) for word in words.values())
        phonemes = sum(len(word if own == (UNKNOWN,) else own) for word, own in sounds)
        first, last = speech.times.searchsorted([start, end])
        if last - first < 2 or not _PHONEME_RATES[0] * sounding <= phonemes <= _PHONEME_RATES[1] * sounding:
            return {}
        part = replace(speech, graph=between(speech.graph, first, last))
        trellis = align(numbered(self._compile(words))[0], model.acoustics, part, model.weights)
        return (
            self._described(self._read(trellis.best_path(model.weights), part, words)[0], speech)
            if trellis
            else {}
        )

    def _read(
        self, path: Trellis, speech: Speech, words: dict[int, str], excess: np.ndarray | None = None
    ) -> tuple[list[tuple[int | None, Word]], list[Phone]]:
        """A path's words with their places, where a run through the phone loop has None, and its noises."""
        acoustics, places = self.model.acoustics, [None, *words, None]
        spellings = ["", *words.values(), UNKNOWN]
        result = read_path(path, speech, acoustics.phones, spellings)
        confidences = [0.0] * len(result.words)
        if excess is not None:
            surcharge = self.model.record.map_surcharge * bool(self._mapped)
            rows = confidence.evidence(result.words, excess, speech.times, surcharge)
            confidences = chances(rows, self.model.record.calibrations.alignment)
        if self._refine:
            result = read_path(
                path,
                refined(speech, path, acoustics, self._kinds, bool(self._mapped)),
                acoustics.phones,
                spellings,
            )
        found = [
            (places[number], replace(word, confidence=chance))
            for number, word, chance in zip(_word_ends(path), result.words, confidences, strict=True)
        ]
        return found, [phone for phone in result.phones if phone.text == NOISE]

    def _described(self, found: Sequence[tuple[int | None, Word]], speech: Speech) -> dict[int, AlignedWord]:
        """The words of the transcript, with the pronunciation and the rules that explain their phones."""
        described: dict[int, AlignedWord] = {}
        for run in _runs(found):
            words = list(run.values())
            pauses = [False, *(a.end < b.start for a, b in pairwise(words))]
            phones = [
                [PAUSE] * pause + [p.text for p in w.phones] for pause, w in zip(pauses, words, strict=True)
            ]
            realized = self.cascade.realizations([self.transcripts.labels[w.text] for w in words], phones)
            for k, (place, word) in enumerate(run.items()):
                steps = (
                    tuple(Realization(phoneme, tuple(own)) for phoneme, own in realized[k])
                    if realized
                    else ()
                )
                variants = [variant.phonemes for variant in self.transcripts.lexicon.entries[word.text]]
                phonemes = tuple(step.phoneme for step in steps)
                variant = variants.index(phonemes) + 1 if phonemes in variants else None
                chance = None if variants in ([(UNKNOWN,)], [(NOISE,)]) else word.confidence
                if variants == [(UNKNOWN,)]:
                    variant, steps = None, ()
                described[place] = AlignedWord(
                    word.text, word.start, word.end, word.phones, chance, variant=variant, realization=steps
                )
                if self._refine and k and not self._mapped:
                    described[place - 1], described[place] = shared(
                        described[place - 1], described[place], self._language
                    )
            said = [described[place] for place in run]
            if self._mapped:
                described |= zip(run, self._mapped.in_own_phones(said), strict=True)
            elif self._refine:
                described |= zip(
                    run, with_releases(said, self.model.rules, speech, self._language), strict=True
                )
        return described


def _word_ends(path: Trellis) -> list[int]:
    return path.words[path.labels == WORD_END].tolist()


def _runs(found: Sequence[tuple[int | None, Word]]) -> Iterator[dict[int, Word]]:
    """The stretches with no garbage or skip in them. To the rules, either is a pause."""
    run: dict[int, Word] = {}
    for place, word in [*found, (None, Word("", 0, 0))]:
        if run and (place is None or place - 1 not in run):
            yield run
            run = {}
        if place is not None:
            run[place] = word
