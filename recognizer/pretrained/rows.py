"""A stored matrix of which a run needs a few rows. Mapping it would bring most of it into memory."""

import threading
import weakref
from collections.abc import Sequence
from pathlib import Path

import numpy as np


class StoredRows:
    """Those of a .npy file, which may be deleted meanwhile. It serves any number of threads."""

    def __init__(self, path: Path) -> None:
        mapped = np.load(path, "r")
        self._shape, self._kind, self._start = mapped.shape, mapped.dtype, mapped.offset
        self._file, self._reading = open(path, "rb", buffering=0), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._shape[0]

    def __getitem__(self, numbers: Sequence[int]) -> np.ndarray:
        rows = np.empty((len(numbers), self._shape[1]), self._kind)
        with self._reading:
            for row, number in zip(rows, numbers, strict=True):
                self._file.seek(self._start + int(number) * row.nbytes)
                row[:] = np.frombuffer(self._file.read(row.nbytes), self._kind)
        return rows
