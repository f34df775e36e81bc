"""Processor features that numba does not offer: explicit SIMD values, and a hint to the cache.

A `lanes` value is LANES float32s. LLVM maps it to whatever registers the processor has. Inside a kernel
it takes +, −, * and / with another or with a number, and the functions below. None of them checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_WORD = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A lanes value as it is, or a number in every lane."""
    if kind == _LANES:
        return value
    first = builder.insert_element(
        _VECTOR(ir.Undefined), context.cast(builder, value, kind, types.float32), _WORD(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(_WORD, LANES)([0] * LANES))


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """A function of two operands, from the way to emit it for two vectors."""

    def typer(typing_context: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(
                builder, *(_spread(context, builder, *pair) for pair in zip(arguments, (a, b), strict=True))
            )

        return _LANES(a, b), generate

    return intrinsic(typer)


def _define_operator(symbol: Any, instruction: str) -> None:
    function = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    overload(symbol)(lambda a, b: (lambda a, b: function(a, b)) if _LANES in (a, b) else None)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of element `arguments[1]` in the contiguous array `arguments[0]`, counted as if it were flat."""
    return builder.gep(
        context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]]
    )


def _type_load(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return (
        (_LANES(array, types.intp), generate)
        if array.dtype == types.float32 and array.layout == "C"
        else None
    )


def _type_fill(typing_context: Any, number: Any) -> Any:
    return _LANES(number), lambda context, builder, _, arguments: _spread(
        context, builder, arguments[0], number
    )


def _type_lane(typing_context: Any, value: Any, index: Any) -> Any:
    return types.float32(_LANES, types.intp), lambda context, builder, _, arguments: builder.extract_element(
        *arguments
    )


def _type_root(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32"), arguments
        )

    return _LANES(_LANES), generate


def _type_prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _WORD, _WORD, _WORD])
        for_reading, keep_close, as_data = _WORD(0), _WORD(3), _WORD(1)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, for_reading, keep_close, as_data])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


for _symbol, _instruction in {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}.items():
    _define_operator(_symbol, _instruction)

load: Any = intrinsic(_type_load)  # load(array, flat index): the LANES elements from there on
fill: Any = intrinsic(_type_fill)  # fill(number): it in every lane
lane: Any = intrinsic(_type_lane)  # lane(value, k): one number out
root: Any = intrinsic(_type_root)  # the square root of each lane
larger: Any = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
prefetch: Any = intrinsic(_type_prefetch)  # prefetch(array, index): starts to load one element
