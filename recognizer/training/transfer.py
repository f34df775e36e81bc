"""Alignments for the multi-condition copies. Noise would spoil their own, so they take the original's."""

import numpy as np

from acoustic.diphones import diphone_label, diphone_parts
from recognizer.training.shards import Alignment, Shard

_PAUSE_LANDMARKS = (4, 13)  # in a segment of a sound that was added. The search cuts long pauses up, too


def transfer_alignments(shard: Shard, phones: int) -> None:
    """Fills in those of the shard's augmented copies."""
    rng, rows, alignments = np.random.default_rng(0), shard.chosen_rows(), shard.alignments()
    times = shard.landmark_times()
    originals = {row.utterance: k for k, row in enumerate(rows) if not row.copy}
    found: list[Alignment | None] = list(alignments)
    for k, row in enumerate(rows):
        if row.copy in shard.augmented:
            original = originals[row.utterance]
            found[k] = transferred(alignments[original], times[original], times[k], phones, rng)
    shard.save_alignments(found)


def transferred(
    alignment: Alignment, old: np.ndarray, new: np.ndarray, phones: int, rng: np.random.Generator
) -> Alignment | None:
    """The alignment on landmarks at the times `new`, in place of `old`. What lies outside those is pause."""
    labels, last = alignment.labels, len(new) - 1
    if new[-1] < old[0]:
        labels, bounds = labels[:0], np.zeros(1, int)
    elif not 0 < len(labels) <= last:
        return None
    else:
        places = np.interp(old[np.append(alignment.starts, alignment.ends[-1])], new, np.arange(len(new)))
        steps = np.arange(len(places))  # each segment keeps a landmark of its own
        bounds = np.minimum(np.maximum.accumulate(places.round().astype(int) - steps), last - len(labels))
        bounds = np.maximum(bounds, 0) + steps
    before, after = _cuts(0, bounds[0], rng), _cuts(bounds[-1], last, rng)
    pause = diphone_label(0, 0, 1, phones)  # the pause is phone 0
    closing = np.full(len(after), pause)
    if len(labels):
        closing[:1] = diphone_label(diphone_parts(labels[-1:], phones)[1], 0, 1, phones)
    starts = np.concatenate([before, bounds[:-1], after])
    labels = np.concatenate([np.full(len(before), pause), labels, closing])
    return Alignment(labels, starts, np.append(starts[1:], last)) if len(labels) else None


def _cuts(first: int, last: int, rng: np.random.Generator) -> np.ndarray:
    """Where the segments of a pause start."""
    lengths = rng.integers(*_PAUSE_LANDMARKS, size=last - first)
    starts = first + np.cumsum(lengths) - lengths
    return starts[starts < last]
