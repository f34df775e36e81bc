"""Builds an ONNX graph from the layers that speech transformers share. Every value is [time, channels]."""

from collections.abc import Mapping, Sequence
from typing import IO, Any, Literal

import numpy as np

Precision = Literal["int8", "float32"]
Weights = Mapping[str, np.ndarray]

INPUT = "input"
WEIGHTS_FILE = "weights.bin"  # the name under which a graph looks for its large arrays, beside itself
_CONTRIB = "com.microsoft"  # ONNX Runtime's own fused operators
_INLINE_BYTES = 1024
_ALIGNMENT = 64
_ZERO = np.uint8(128)
_LOWEST_GELU = -0.17
_ROWS = 256  # of a matrix that are rounded at once, to stay in the cache


def rounded(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """int8 weights, and what one level is worth in each row.

    Without VNNI, x86 multiplies each pair of neighbouring weights by unsigned bytes, and sums the two in 16
    bits. So a row's scale also keeps the sum of every such pair within a byte, and nothing can saturate.
    """
    whole, scales = np.empty(matrix.shape, np.int8), np.empty(len(matrix), np.float32)
    for first in range(0, len(matrix), _ROWS):
        rows = matrix[(own := slice(first, first + _ROWS))]
        pairs = rows[:, :-1:2] + rows[:, 1::2]
        peaks = np.maximum(np.abs(rows).max(axis=1), np.abs(pairs).max(axis=1, initial=1e-20))
        scales[own] = peaks / 127
        whole[own] = np.rint(rows / scales[own, None])
    return whole, scales


class GraphBuilder:
    """Each method adds nodes, and returns the name of their result.

    Large arrays go to `store` as they come, so that no more than one layer's are in memory.
    """

    def __init__(self, weights: Weights, precision: Precision, store: IO[bytes]) -> None:
        self.weights, self._precision, self._store = weights, precision, store
        self._nodes: list[Any] = []
        self._constants: list[Any] = []
        self._bytes: dict[str, tuple[str, str]] = {}
        self._floors: dict[str, float] = {}  # of the values that are known to have one

    def op(self, kind: str, *inputs: str | np.ndarray | np.generic | list[int], **attributes: Any) -> str:
        """One node. An input is the name of a value, or else a constant."""
        from onnx.helper import make_node

        names = [each if isinstance(each, str) else self._constant(np.asarray(each)) for each in inputs]
        result = f"v{len(self._nodes)}"
        self._nodes.append(make_node(kind, names, [result], **attributes))
        return result

    def product(self, x: str, matrix: np.ndarray, bias: np.ndarray | None, exact: bool = False) -> str:
        """x · matrixᵀ + bias. In int8, each output channel and each frame has a scale of its own.

        One scale for all frames, which ONNX Runtime's own quantizer gives, is set by a few huge values.
        """
        if exact or self._precision == "float32":
            y = self.op("MatMul", x, matrix.T)
        else:
            whole, scales = rounded(matrix)
            levels, steps = self._quantized(x)
            y = self.op(
                "MatMulIntegerToFloat", levels, whole.T, np.float32(1), scales, _ZERO, domain=_CONTRIB
            )
            y = self.op("Mul", y, steps)
        return y if bias is None else self.op("Add", y, bias)

    def linear(self, x: str, name: str) -> str:
        return self.product(x, self.weights[f"{name}.weight"], self.weights.get(f"{name}.bias"))

    def convolution(self, x: str, name: str, stride: int, padding: int = 0, exact: bool = False) -> str:
        """As a product with neighbouring frames side by side, for which int8 has fast kernels."""
        kernel = self.weights[f"{name}.weight"]
        if padding:
            x = self.op("Pad", x, [padding, 0, padding, 0])
        taps = kernel.shape[2]
        shifted = [self.op("Slice", x, [t], [t + 1 - taps or 2**62], [0], [stride]) for t in range(taps)]
        matrix = kernel.transpose(0, 2, 1).reshape(len(kernel), -1)
        return self.product(
            self.op("Concat", *shifted, axis=1), matrix, self.weights.get(f"{name}.bias"), exact
        )

    def gelu(self, x: str) -> str:
        return self.op("Gelu", x, domain=_CONTRIB)

    def feed_forward(self, x: str, widen: str, narrow: str) -> str:
        """Two linear layers around a GELU, with few passes over the wide values between them."""
        wide = self.product(x, self.weights[f"{widen}.weight"], None)
        wide = self.op("BiasGelu", wide, self.weights[f"{widen}.bias"], domain=_CONTRIB)
        self._floors[wide] = _LOWEST_GELU
        return self.linear(wide, narrow)

    def norm(self, x: str, name: str, epsilon: float = 1e-5) -> str:
        scale, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        return self.op("LayerNormalization", x, scale, bias, epsilon=epsilon)

    def attention(self, x: str, name: str, heads: int) -> str:
        """The fused operator works in tiles, and so never holds [heads, time, time]."""
        parts = [self.op("Unsqueeze", self.linear(x, f"{name}.{part}_proj"), [0]) for part in "qkv"]
        return self.linear(self.attend(*parts, heads=heads), f"{name}.out_proj")

    def attend(self, *inputs: str, heads: int) -> str:
        """The fused operator on its own. Its inputs have a batch axis, and its result has none."""
        return self.op(
            "Squeeze", self.op("MultiHeadAttention", *inputs, num_heads=heads, domain=_CONTRIB), [0]
        )

    def side_by_side(self, states: Sequence[str], width: int) -> str:
        """Each is first normalized, without scale or bias."""
        normed = [self.op("LayerNormalization", x, np.ones(width, np.float32)) for x in states]
        return self.op("Concat", *normed, axis=1)

    def finish(self, *outputs: str, inputs: Sequence[str] = (INPUT,), **notes: Any) -> bytes:
        """The contents of an ONNX file that leads from `inputs` to `outputs`."""
        from onnx import TensorProto, helper

        starts, ends = (
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in names]
            for names in (inputs, outputs)
        )
        graph = helper.make_graph(self._nodes, "pretrained", starts, ends, self._constants)
        operators = [helper.make_opsetid("", 17), helper.make_opsetid(_CONTRIB, 1)]
        model = helper.make_model(graph, opset_imports=operators, ir_version=8)
        helper.set_model_props(model, notes)
        return model.SerializeToString()

    def _quantized(self, x: str) -> tuple[str, str]:
        """Bytes around `_ZERO`, and what one level is worth in each frame, [time, 1]."""
        if x not in self._bytes:
            highest = self.op("ReduceMax", x, axes=[1], keepdims=0)
            if x in self._floors:
                peaks = self.op("Max", highest, np.float32(-self._floors[x]))
            else:
                lowest = self.op("ReduceMin", x, axes=[1], keepdims=0)
                peaks = self.op("Max", highest, self.op("Neg", lowest), np.float32(1e-20))
            steps = self.op("Div", peaks, np.float32(127))
            zeros = self.op("Expand", _ZERO, self.op("Shape", steps))
            levels = self.op("QuantizeLinear", x, steps, zeros, axis=0)
            self._bytes[x] = levels, self.op("Unsqueeze", steps, [1])
        return self._bytes[x]

    def _constant(self, array: np.ndarray) -> str:
        from onnx import TensorProto, helper, numpy_helper

        name = f"c{len(self._constants)}"
        if array.nbytes <= _INLINE_BYTES:
            tensor = numpy_helper.from_array(array, name)
        else:
            kind = helper.np_dtype_to_tensor_dtype(array.dtype)
            tensor = TensorProto(
                name=name, dims=array.shape, data_type=kind, data_location=TensorProto.EXTERNAL
            )
            self._store.write(bytes(-self._store.tell() % _ALIGNMENT))
            place = {"location": WEIGHTS_FILE, "offset": self._store.tell(), "length": array.nbytes}
            for key, value in place.items():
                tensor.external_data.add(key=key, value=str(value))
            self._store.write(np.ascontiguousarray(array).data)
        self._constants.append(tensor)
        return name
