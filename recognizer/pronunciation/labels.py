"""The reference phone labels: what forced alignment hears for each word."""

from typing import NamedTuple

from decoder.search import align
from recognizer.model import Model
from recognizer.results import Result, read_path
from recognizer.training.shards import Corpus, Shard
from recognizer.transcripts import TranscriptCompiler, Transcripts


class Said(NamedTuple):
    """A word token. `paused` says whether a pause or noise follows it."""

    word: str
    phones: tuple[str, ...]
    paused: bool


def align_corpus(corpus: Corpus, model: Model, transcripts: Transcripts) -> list[Result | None]:
    """The alignment of each row under the model's present pronunciation weights."""
    phones, weights = model.acoustics.phones, model.weights
    compile_transcript = TranscriptCompiler(transcripts, phones, model.pronunciations(transcripts.lexicon))

    def run(shard: Shard) -> list[Result | None]:
        results = []
        for row, speech in zip(shard.chosen_rows(), shard.speech(), strict=True):
            trellis = align(compile_transcript(row.utterance.text or ""), model.acoustics, speech, weights)
            path = trellis.best_path(weights) if trellis else None
            results.append(read_path(path, speech, phones, transcripts.spellings) if path else None)
        return results

    return [result for results in corpus.map(run, "Aligning") for result in results]


def tokens(result: Result) -> list[Said]:
    starts = [*(word.start for word in result.words[1:]), *(phone.end for phone in result.phones[-1:])]
    return [
        Said(word.text, tuple(phone.text for phone in word.phones), following > word.end)
        for word, following in zip(result.words, starts, strict=False)
    ]
