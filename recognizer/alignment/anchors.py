"""Finds which words of a long transcript lie in which chunk of the recording."""

from collections.abc import Sequence

from acoustic.speech import Speech
from decoder.search import search
from decoder.settings import Beams
from lexicon.dictionary import SPECIAL_PHONEMES
from recognizer.alignment.chunks import ChunkAligner
from recognizer.model.model import Model

_BEAMS = Beams(10.0, 250)
_RUN = 3  # words that must be decoded in a row


class Locator:
    """Recognizes speech with a bigram of one transcript, and matches the hypothesis with that transcript."""

    def __init__(self, aligner: ChunkAligner, words: Sequence[str]) -> None:
        entries, labels = aligner.transcripts.lexicon.entries, aligner.transcripts.labels
        # The unknown-word model would match anywhere.
        self._places = [
            k for k, word in enumerate(words) if entries[word][0].phonemes[0] not in SPECIAL_PHONEMES
        ]
        self._labels = [labels[words[place]] for place in self._places]
        self._graph = aligner.cascade.compile_bigram(self._labels)
        self._runs, self._last = set(_runs(self._labels, _RUN)), len(labels)

    def decode(self, speech: Speech, model: Model) -> list[int]:
        """The labels of the words in a chunk."""
        trellis = search(self._graph, model.acoustics, speech, model.weights, _BEAMS)
        return [label for label in trellis.best_path(model.weights).words.tolist() if 0 < label <= self._last]

    def follows_transcript(self, labels: Sequence[int]) -> bool:
        """Whether most runs of the decoded words are the transcript's."""
        runs = _runs(labels, _RUN)
        return 2 * sum(run in self._runs for run in runs) > len(runs)

    def anchors(self, hypotheses: Sequence[Sequence[int]]) -> list[list[int]]:
        """For each chunk, the places in the transcript of the words that are fairly sure to be in it.

        They come from the longest common subsequence of runs of words, since single words match by chance.
        """
        from rapidfuzz.distance import LCSseq

        owners = [k for k, labels in enumerate(hypotheses) for _ in labels]
        size, numbers = min(_RUN, len(self._labels)), dict[tuple[int, ...], int]()
        said, written = (
            [numbers.setdefault(run, len(numbers)) for run in _runs(own, size)]
            for own in ([label for labels in hypotheses for label in labels], self._labels)
        )
        found: list[list[int]] = [[] for _ in hypotheses]
        next_said = next_written = 0
        for first_said, first_written, count in LCSseq.editops(said, written).as_matching_blocks():
            for k in range(count + size - 1 if count else 0):
                if first_said + k >= next_said and first_written + k >= next_written:
                    found[owners[first_said + k]].append(self._places[first_written + k])
                    next_said, next_written = first_said + k + 1, first_written + k + 1
        return found


def _runs(labels: Sequence[int], size: int) -> list[tuple[int, ...]]:
    return [tuple(labels[k : k + size]) for k in range(len(labels) - size + 1)]
