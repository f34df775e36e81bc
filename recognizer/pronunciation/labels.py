"""The reference phone labels: each word's surface phones, by forced alignment."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from decoder.pronunciations import Pronunciations
from decoder.search import align
from recognizer.errors import InputError
from recognizer.model.model import Model
from recognizer.results.types import Result, read_path
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import TranscriptCompiler, Transcripts


class Said(NamedTuple):
    """A word token. `paused` says whether a pause or noise follows it."""

    word: str
    phones: tuple[str, ...]
    paused: bool


class Part:
    """One shard's tokens, and a place for arrays that are made from them."""

    def __init__(self, shard: Shard, name: str) -> None:
        self.save, self.load, self._name = shard.save, shard.load, name

    def __iter__(self) -> Iterator[list[Said]]:
        for row in filter(None, self.rows()):
            yield [Said(word, tuple(phones), paused) for word, phones, paused in row]

    def rows(self) -> list[list[Any] | None]:
        return json.loads(self.load(self._name)[0].tobytes())


class CorpusLabels:
    """Aligns a corpus, and keeps its tokens in the shards under `name`. Each shard is a `Part`."""

    def __init__(self, corpus: Corpus, model: Model, transcripts: Transcripts, name: str) -> None:
        self._corpus, self._name = corpus, name
        align_shard = shard_aligner(model, transcripts)

        def run(shard: Shard) -> list[np.ndarray]:
            rows = [result and tokens(result) for result in align_shard(shard)]
            shard.save(name, [np.frombuffer(json.dumps(rows).encode(), np.uint8)])
            return [np.array(sum(map(bool, rows)))]

        self._count = int(corpus.sum(run, "Aligning", small=True)[0])
        if not self._count:
            raise InputError("No transcript fits its audio. Check the corpus with `segrec validate`.")

    def __len__(self) -> int:
        """The number of utterances that have any token."""
        return self._count

    def __iter__(self) -> Iterator[list[Said]]:
        return (said for shard in self._corpus.shards for said in Part(shard, self._name))

    def sum(self, function: Callable[[Part], Sequence[np.ndarray]], label: str) -> list[Any]:
        name = self._name
        return self._corpus.sum(lambda shard: function(Part(shard, name)), label)

    def unaligned(self) -> tuple[str, ...]:
        return tuple(
            row.utterance.id
            for shard in self._corpus.shards
            for row, said in zip(shard.chosen_rows(), Part(shard, self._name).rows(), strict=True)
            if said is None
        )


def spoken(model: Model, transcripts: Transcripts) -> Pronunciations:
    """The model's P and L for just the words of `transcripts`, which an earlier model may have made."""
    entries = model.lexicon.entries
    own = {word: entries.get(word, variants) for word, variants in transcripts.lexicon.entries.items()}
    return model.pronunciations(replace(model.lexicon, entries=own))


def shard_aligner(model: Model, transcripts: Transcripts) -> Callable[[Shard], list[Result | None]]:
    acoustics, weights, phones = model.acoustics, model.weights, model.acoustics.phones
    compile_transcript = TranscriptCompiler(transcripts, phones, spoken(model, transcripts))

    def run(shard: Shard) -> list[Result | None]:
        results = []
        for row, speech in zip(shard.chosen_rows(), shard.speech(), strict=True):
            trellis = align(compile_transcript(row.utterance.text or ""), acoustics, speech, weights)
            path = trellis.best_path(weights) if trellis else None
            results.append(read_path(path, speech, phones, transcripts.spellings) if path else None)
        return results

    return run


def tokens(result: Result) -> list[Said]:
    starts = [*(word.start for word in result.words[1:]), *(phone.end for phone in result.phones[-1:])]
    return [
        Said(word.text, tuple(phone.text for phone in word.phones), following > word.end)
        for word, following in zip(result.words, starts, strict=False)
    ]
