"""A time-delay neural network (TDNN) over landmarks, which scores the tied states. It runs on numpy alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acoustic.encoder import Encoder
from acoustic.model import AcousticModel
from acoustic.projection import project
from acoustic.scoring import Scores, scored
from acoustic.settings import FrontEnd
from acoustic.speech import Speech

Splices = tuple[tuple[int, ...], ...]  # for each hidden layer, the landmarks that it reads, in rising order

_LOWEST_LOGIT = -80.0  # under the best. It keeps exp from the slow subnormal numbers, and the search from NaN


@dataclass(frozen=True)
class Network:
    """Each of `layers` is an affine map for `project`, with all normalization folded in.

        h = relu(first(inputs))
        h = h + relu(hidden(h at each offset of a splice, side by side))    for each of `splices`
        cost = priors − log softmax(last(bottleneck(h)))

    `priors` are the logs of the states' shares of the training data. They turn posteriors into likelihoods.
    """

    layers: tuple[np.ndarray, ...]
    splices: Splices
    priors: np.ndarray
    encoder: Encoder | None = None
    plain: "Network | None" = None  # takes speech that was analyzed without the encoder

    @property
    def look_ahead(self) -> int:
        return context(self.splices)[1]

    def score_landmarks(self, speech: Speech, first: int, last: int) -> Scores:
        if self.plain and speech.encoding is None:
            return self.plain.score_landmarks(speech, first, last)
        count, (left, right) = len(speech.graph.landmarks) - 1, context(self.splices)
        last = min(last, count)
        if first >= last:
            return scored(np.zeros((0, len(self.priors))))
        rows = np.clip(np.arange(first - left, last + right), 0, count - 1)  # the ends repeat
        inputs = network_inputs(speech, self.encoder is not None, rows[0], rows[-1] + 1)
        return scored(self.costs(inputs[rows - rows[0]]))

    def costs(self, inputs: np.ndarray) -> np.ndarray:
        """For each row of `inputs` that has its whole `context`."""
        first, *hidden, bottleneck, last = self.layers
        h = np.maximum(project(inputs, first), 0)
        for layer, offsets in zip(hidden, self.splices, strict=True):
            change = project(np.hstack([h[rows] for rows in spliced(offsets, len(h))]), layer)
            h = np.maximum(change, 0, out=change) + h[-offsets[0] : len(h) - offsets[-1]]
        logits = project(h, bottleneck) @ last[1:]
        logits += last[0]
        logits -= logits.max(axis=1, keepdims=True)
        np.fmax(logits, _LOWEST_LOGIT, out=logits)
        logits -= np.log(np.exp(logits).sum(axis=1, keepdims=True))
        return np.subtract(self.priors, logits, out=logits)


def pause_states(model: AcousticModel, fillers: Sequence[int]) -> np.ndarray:
    """The tied states of the phones numbered `fillers`."""
    return np.unique(model.tying[1:][np.isin(model.label_phones[1:], fillers)])


def speech_posteriors(priors: np.ndarray, scores: Scores, pauses: np.ndarray) -> np.ndarray:
    """For each row of a network's `scores`, the probability of a state outside `pauses`."""
    return 1 - np.exp(priors[pauses] - scores.costs[:, pauses]).sum(axis=1)


def network_inputs(speech: Speech, encoded: bool, first: int = 0, last: int | None = None) -> np.ndarray:
    """Each landmark's boundary vector, the log of the frames until the next, and any encoder's vector."""
    landmarks = speech.graph.landmarks
    parts = [speech.boundary_vectors(first, last), np.log(np.diff(landmarks)[first:last, None])]
    if encoded:
        if speech.encoding is None:
            raise ValueError("this scorer has an encoder, which `analyze` must be given")
        parts.append(speech.encoding.at(landmarks[:-1][first:last] * speech.front_end.frame_step))
    return np.hstack(parts, dtype=np.float32)


def input_size(front_end: FrontEnd, encoder: Encoder | None) -> int:
    return front_end.boundary_size + 1 + (encoder.size if encoder else 0)


def context(splices: Splices) -> tuple[int, int]:
    """How many landmarks before and after its own bear on a score."""
    return -sum(offsets[0] for offsets in splices), sum(offsets[-1] for offsets in splices)


def spliced(offsets: Sequence[int], length: int) -> list[slice]:
    """For each offset, the rows that lie so far from those that have all their neighbours."""
    return [slice(offset - offsets[0], length + offset - offsets[-1]) for offset in offsets]
