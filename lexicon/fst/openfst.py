"""To and from pynini's transducers, for the functions that take or return those, and for OpenFst's files.

They pass through OpenFst's binary format, which spares a Python call for each arc. After its header, the
format has each state's float32 final cost and int64 number of arcs, and then those arcs as four 32-bit words
each. pynini is imported on first use, since it has wheels for few systems.
"""

import struct
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from _segrec_kernels import jit
from lexicon.fst.arrays import ARC, FstArrays

if TYPE_CHECKING:
    import pynini

OpenFst: TypeAlias = "pynini.Fst"
Symbols: TypeAlias = "pynini.SymbolTableView"

MAGIC, _VERSION, _EXPANDED_AND_MUTABLE = 2125659606, 2, 3
_HEADER_END = "=iiQqqq"  # version, flags, properties, start, states, arcs


def to_arrays(fst: "FstArrays | OpenFst") -> FstArrays:
    """The arcs in the FST's own order. Weights of the log semirings are taken as costs too."""
    if isinstance(fst, FstArrays):
        return fst
    import pywrapfst

    plain = fst.copy() if fst.arc_type() in ("standard", "log") else pywrapfst.arcmap(fst, map_type="to_std")
    binary = plain.set_input_symbols(None).set_output_symbols(None).write_to_string()
    offset = 4
    for _ in ("FST type", "arc type"):
        offset += 4 + struct.unpack_from("=i", binary, offset)[0]
    words = np.frombuffer(binary, np.int32, offset=offset + struct.calcsize(_HEADER_END))
    offsets, arcs, finals = _split(words, fst.num_states())
    return FstArrays(offsets, arcs.view(ARC), finals.view(np.float32), fst.start())


def from_arrays(arrays: FstArrays, arc_type: str = "standard") -> OpenFst:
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


def symbol_table(labels: Mapping[str, int], name: str = "<unspecified>") -> Symbols:
    import pynini

    table = pynini.SymbolTable(name)
    for symbol, label in labels.items():
        table.add_symbol(symbol, label)
    return table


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
