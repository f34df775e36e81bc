"""FSTs as numpy arrays and back, through OpenFst's binary format, which spares a Python call for each arc.

After its header, the format has each state's float32 final cost and int64 number of arcs, and then those
arcs as four 32-bit words each.
"""

import struct
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from _segrec_kernels import jit

if TYPE_CHECKING:
    import pynini

ARC = np.dtype([("label", "<i4"), ("output", "<i4"), ("cost", "<f4"), ("target", "<i4")])
MAGIC, _VERSION, _EXPANDED_AND_MUTABLE = 2125659606, 2, 3
_HEADER_END = "=iiQqqq"  # version, flags, properties, start, states, arcs


class FstArrays(NamedTuple):
    """State s owns `arcs[offsets[s] : offsets[s + 1]]`. An FST with no states has start −1."""

    offsets: np.ndarray
    arcs: np.ndarray
    finals: np.ndarray
    start: int

    @property
    def sources(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.finals)), np.diff(self.offsets))


def linear(labels: Sequence[int]) -> FstArrays:
    """The acceptor of one string."""
    arcs = np.array([(label, label, 0, k) for k, label in enumerate(labels, 1)], ARC)
    finals = np.array([np.inf] * len(labels) + [0], np.float32)
    return FstArrays(np.minimum(np.arange(len(labels) + 2), len(labels)), arcs, finals, 0)


def to_arrays(fst: "pynini.Fst") -> FstArrays:
    """The arcs in the FST's own order. Weights of the log semirings are taken as costs too."""
    import pywrapfst

    plain = fst.copy() if fst.arc_type() in ("standard", "log") else pywrapfst.arcmap(fst, map_type="to_std")
    binary = plain.set_input_symbols(None).set_output_symbols(None).write_to_string()
    offset = 4
    for _ in ("FST type", "arc type"):
        offset += 4 + struct.unpack_from("=i", binary, offset)[0]
    words = np.frombuffer(binary, np.int32, offset=offset + struct.calcsize(_HEADER_END))
    offsets, arcs, finals = _split(words, fst.num_states())
    return FstArrays(offsets, arcs.view(ARC), finals.view(np.float32), fst.start())


def from_arrays(arrays: FstArrays, arc_type: str = "standard") -> "pynini.Fst":
    """An FST of `arc_type`, which is "standard" or "log"."""
    import pynini

    counts = np.diff(arrays.offsets).astype(np.int64)
    heads = np.column_stack([arrays.finals.astype(np.float32).view(np.int32), counts[:, None].view(np.int32)])
    body = np.insert(arrays.arcs.view(np.int32), np.repeat(4 * arrays.offsets[:-1], 3), heads.ravel())
    header = struct.pack(f"=ii6si{len(arc_type)}s", MAGIC, 6, b"vector", len(arc_type), arc_type.encode())
    header += struct.pack(
        _HEADER_END, _VERSION, 0, _EXPANDED_AND_MUTABLE, arrays.start, len(counts), len(arrays.arcs)
    )
    return pynini.Fst.read_from_string(header + body.tobytes())


@jit
def _split(words: np.ndarray, states: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    offsets, finals = np.zeros(states + 1, np.int64), np.empty(states, np.int32)
    arcs = np.empty(len(words) - 3 * states, np.int32)
    for s in range(states):
        head = 3 * s + 4 * offsets[s]
        finals[s], offsets[s + 1] = words[head], offsets[s] + words[head + 1]
        for k in range(4 * words[head + 1]):
            arcs[4 * offsets[s] + k] = words[head + 3 + k]
    return offsets, arcs, finals
