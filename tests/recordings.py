"""Recordings that tests put together from aligned clips."""

import numpy as np
import soundfile

RATE = 16000


def joined(parts, path):
    """Writes clips and arrays in a row. Returns the span of each word, for each clip's ID."""
    arrays = [getattr(part, "samples", part) for part in parts]
    soundfile.write(path, np.concatenate(arrays), RATE)
    offsets = np.cumsum([0, *map(len, arrays)]) / RATE
    return {
        part.id: [(offset + word.start, offset + word.end) for word in part.words]
        for part, offset in zip(parts, offsets, strict=False)
        if hasattr(part, "id")
    }
