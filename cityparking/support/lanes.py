"""Eight numbers at a time, for the hottest loops.

In plain Python, lanes are a NumPy array of eight floats, and each function here says what it does. In a kernel they
are one vector of the processor's, which numba does not form by itself for so short a loop. Lanes can be added to,
subtracted from and multiplied by lanes or a float. Every result is the same on any processor.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from cityparking.support.arrays import Floats, Ints32

LANES = 8
Lanes: TypeAlias = Floats
_Function = TypeVar("_Function", bound=Callable[..., Any])
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_LanesType)
class _Vector(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _VECTOR)


_LANES = _LanesType()


def _shuffled(builder: Any, vector: Any, order: list[int], other: Any = None) -> Any:
    return builder.shuffle_vector(vector, other or vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _compiled_as(result: Any, emit: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """Let kernels call a function. `emit` gets a float as lanes, an array as its address, and an integer as it is."""

    def argument(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Float):
            wide = context.cast(builder, value, kind, types.float64)
            return _shuffled(builder, builder.insert_element(_VECTOR(None), wide, _INDEX(0)), [0] * LANES)
        return context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(argument(context, builder, *each) for each in zip(signature.args, values, strict=True)))

    def register(function: _Function) -> _Function:
        is_operator = function.__module__ == "_operator"

        def typer(first: Any, second: Any = None, third: Any = None, fourth: Any = None) -> Any:  # noqa: ARG001
            if isinstance(first, types.Array) and (is_operator or first.layout != "C"):
                return None
            return result if not is_operator or _LANES in (first, second) else None

        type_callable(function)(lambda _context: typer)
        for kinds in [(_LANES, types.Any), (types.Float, _LANES)] if is_operator else [(types.VarArg(types.Any),)]:
            lower_builtin(function, *kinds)(lowered)
        return function

    return register


def _address(builder: Any, array: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(array, _VECTOR.as_pointer()), [row])


def _run(builder: Any, array: Any, first: Any) -> Any:
    kind = ir.VectorType(array.type.pointee, LANES)
    vector = builder.load(builder.bitcast(builder.gep(array, [first]), kind.as_pointer()), align=4)
    return vector if kind == _VECTOR else builder.fpext(vector, _VECTOR)


def _picked(builder: Any, array: Any, indices: Any, first: Any) -> Any:
    vector = _VECTOR(None)
    for lane in range(LANES):
        index = builder.load(builder.gep(indices, [builder.add(first, first.type(lane))]))
        vector = builder.insert_element(vector, builder.load(builder.gep(array, [index])), _INDEX(lane))
    return vector


def _prefetch(builder: Any, array: Any, index: Any) -> Any:
    address = builder.bitcast(builder.gep(array, [index]), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
    for_reading, to_keep, as_data = _INDEX(0), _INDEX(3), _INDEX(1)
    builder.call(
        builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind),
        [address, for_reading, to_keep, as_data],
    )
    return cgutils.voidptr_t(None)


def _select(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)


def _largest(builder: Any, vector: Any) -> Any:
    for away in (4, 2, 1):
        other = _shuffled(builder, vector, [lane ^ away for lane in range(LANES)])
        vector = _select(builder, vector, other, vector, other)
    return builder.extract_element(vector, _INDEX(0))


def _bits(builder: Any, left: Any, right: Any) -> Any:
    return builder.zext(builder.bitcast(builder.fcmp_ordered(">=", left, right), ir.IntType(LANES)), ir.IntType(64))


_compiled_as(_LANES, ir.IRBuilder.fadd)(operator.add)
_compiled_as(_LANES, ir.IRBuilder.fsub)(operator.sub)
_compiled_as(_LANES, ir.IRBuilder.fmul)(operator.mul)


@_compiled_as(_LANES, lambda _builder, vector: vector)
def all_of(number: float) -> Lanes:
    """Put one number in every lane."""
    return np.full(LANES, number)


@_compiled_as(_LANES, lambda builder, array, row: builder.load(_address(builder, array, row), align=8))
def row_of(table: Floats, row: int) -> Lanes:
    """Read a row of a table that has eight columns."""
    return np.array(table.reshape(-1, LANES)[row])


@_compiled_as(_LANES, _run)
def run_of(array: NDArray[np.floating[Any]], first: int) -> Lanes:
    """Read eight numbers in a row, of four or eight bytes each."""
    return array[first : first + LANES].astype(np.float64)


@_compiled_as(_LANES, _picked)
def picked(array: Floats, indices: Ints32, first: int) -> Lanes:
    """Read the numbers at eight indices in a row, none of them negative."""
    return array[indices[first : first + LANES]]


@_compiled_as(types.none, _prefetch)
def prefetch(array: NDArray[Any], index: int) -> None:
    """Have the processor fetch this part of an array now, since it will be read soon. Any index is safe."""


@_compiled_as(_LANES, _select)
def where_above(left: Lanes | float, right: Lanes | float, then: Lanes | float, otherwise: Lanes | float) -> Lanes:
    """Take `then` in the lanes where `left` is above `right`, and `otherwise` in the others."""
    return np.where(np.greater(left, right), then, otherwise)


@_compiled_as(_LANES, lambda builder, left, right: _select(builder, left, right, left, right))
def higher(left: Lanes, right: Lanes | float) -> Lanes:
    """Take the higher number in each lane."""
    return np.maximum(left, right)


@_compiled_as(_LANES, lambda builder, left, right: _select(builder, left, right, right, left))
def lower(left: Lanes, right: Lanes | float) -> Lanes:
    """Take the lower number in each lane."""
    return np.minimum(left, right)


@_compiled_as(types.float64, _largest)
def largest(lanes: Lanes) -> float:
    """Give the largest of the eight."""
    return float(lanes.max())


@_compiled_as(types.int64, _bits)
def at_least(left: Lanes | float, right: Lanes | float) -> int:
    """Set bit k if `left` is at least `right` in lane k."""
    return int(np.greater_equal(left, right) @ (1 << np.arange(LANES)))


@_compiled_as(types.float64, ir.IRBuilder.extract_element)
def in_lane(lanes: Lanes, lane: int) -> float:
    """Give the number in one lane."""
    return float(lanes[lane])


@_compiled_as(_LANES, lambda builder, vector, first: _shuffled(builder, vector, [LANES, *range(LANES - 1)], first))
def shifted(lanes: Lanes, first: float) -> Lanes:
    """Move each number to the next lane, drop the last, and put `first` in lane 0."""
    return np.append(first, lanes[:-1])
