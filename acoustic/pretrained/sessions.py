"""Starts ONNX Runtime: on one thread, silent, and with int8 arithmetic that is right on this CPU.

`rounded` keeps signed weights from saturating, as ONNX Runtime pairs them today. Should it pair them in
another way, unsigned weights still give the exact sums, but more slowly. So the CPU is tried first.
"""

import io
import os
from typing import Any

import numpy as np

from acoustic.pretrained.graph import INPUT, GraphBuilder

_SIDE = 32  # of the probe's matrix, which is small enough to stay inside its graph


def start_session(graph: str | bytes, unsigned: bool = False) -> Any:
    """For a graph or its path. With `unsigned`, int8 weights are shifted as they are loaded."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # its official builds would report to Microsoft
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # it plans a block of memory for each length of input
    options.enable_cpu_mem_arena = False  # each session would keep the most that it has ever needed
    options.log_severity_level = 4  # faults are raised, and need not be printed too
    options.add_session_config_entry("session.x64quantprecision", str(int(unsigned)))
    return onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])


def probe_graph() -> bytes:
    """An int8 product in which each pair of weights has one of the largest bytes, in any place."""
    pairs = np.eye(2, dtype=np.float32)[np.random.default_rng(0).integers(2, size=(_SIDE, _SIDE // 2))]
    graph = GraphBuilder({}, "int8", io.BytesIO())
    return graph.finish(graph.product(INPUT, pairs.reshape(_SIDE, _SIDE), None))


def saturates(probe: bytes, unsigned: bool = False) -> bool:
    """Whether this CPU gets the sums of `probe_graph` wrong."""
    sums = start_session(probe, unsigned).run(None, {INPUT: np.ones((_SIDE, _SIDE), np.float32)})[0]
    return not np.allclose(sums, _SIDE / 2, rtol=1e-3)
