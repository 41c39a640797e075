"""Teaches numba the functions of `simd.py`, through its extension interface, `numba.extending`.

They become operations on LLVM's vectors, which LLVM can compile for any processor.
"""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from .simd import LANES, WORDS, lesser, load, load_words, lowest, spread, store, store_words, total

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_WORD_VECTOR = ir.VectorType(_INDEX, WORDS)
_MATRIX, _WORD_MATRIX = types.float64[:, ::1], types.int32[:, ::1]


class _LanesType(types.Type):  # type: ignore[misc]
    """numba's type for a vector of floats."""


class _WordsType(types.Type):  # type: ignore[misc]
    """numba's type for a vector of 32-bit integers."""


_LANES, _WORDS = _LanesType("lanes"), _WordsType("words")
register_model(_WordsType)(partial(models.PrimitiveModel, be_type=_WORD_VECTOR))
register_model(_LanesType)(partial(models.PrimitiveModel, be_type=_VECTOR))


def _define(function: Any, result: Any, taken: Sequence[Any], emit: Callable[..., Any]) -> None:
    """Let compiled code call `function` on arguments of the types `taken`, giving a `result`.

    `emit` writes the instructions. It gets numba's context, an LLVM builder and the arguments.
    """

    def typer(*given: Any) -> Any:
        fits = len(given) == len(taken) and all(
            x == y or (isinstance(x, types.Integer) and y == types.int64)
            for x, y in zip(given, taken, strict=True)
        )
        return result(*taken) if fits else None

    def lower(context: Any, builder: Any, _: Any, arguments: Sequence[Any]) -> Any:
        return emit(context, builder, *arguments)

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: typer)
    lower_builtin(function, *taken)(lower)


def _address(context: Any, builder: Any, matrix: Any, row: Any, column: Any) -> Any:
    """A pointer to the vector that starts at this entry of a matrix."""
    is_float = matrix.type == context.get_value_type(_MATRIX)
    kind, vector = (_MATRIX, _VECTOR) if is_float else (_WORD_MATRIX, _WORD_VECTOR)
    array = context.make_array(kind)(context, builder, matrix)
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
    return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())


def _load(context: Any, builder: Any, *place: Any) -> Any:
    return builder.load(_address(context, builder, *place), align=4)


def _store(context: Any, builder: Any, *arguments: Any) -> Any:
    builder.store(arguments[-1], _address(context, builder, *arguments[:-1]), align=4)
    return context.get_dummy_value()


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(_INDEX, len(order))(order))


def _spread(_: Any, builder: Any, number: Any) -> Any:
    return _shuffled(builder, builder.insert_element(_VECTOR(None), number, _INDEX(0)), [0] * LANES)


def _total(_: Any, builder: Any, lanes: Any) -> Any:
    """Add the lanes that are 4 apart, then 2, then 1, which leaves the sum in every lane."""
    half = LANES
    while half := half // 2:
        lanes = builder.fadd(lanes, _shuffled(builder, lanes, [i ^ half for i in range(LANES)]))
    return builder.extract_element(lanes, _INDEX(0))


def _lesser(_: Any, builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed("<", left, right), left, right)


def _lowest(context: Any, builder: Any, words: Any) -> Any:
    half = WORDS
    while half := half // 2:
        others = _shuffled(builder, words, [i ^ half for i in range(WORDS)])
        words = _lesser(context, builder, words, others)
    return builder.sext(builder.extract_element(words, _INDEX(0)), ir.IntType(64))


def _arithmetic(instruction: str, context: Any, builder: Any, left: Any, right: Any) -> Any:
    """Emit "add", "sub" or "mul" on two vectors. A float on the left is spread over the lanes."""
    if left.type == _WORD_VECTOR:
        return getattr(builder, instruction)(left, right)
    left = left if left.type == _VECTOR else _spread(context, builder, left)
    return getattr(builder, f"f{instruction}")(left, right, flags=["contract"])


_PLACE = _MATRIX, types.int64, types.int64
_define(load, _LANES, _PLACE, _load)
_define(store, types.none, (*_PLACE, _LANES), _store)
_define(spread, _LANES, [types.float64], _spread)
_define(total, types.float64, [_LANES], _total)
_define(operator.mul, _LANES, [types.float64, _LANES], partial(_arithmetic, "mul"))
for _name in "add", "sub", "mul", "iadd", "isub":
    _define(
        getattr(operator, _name),
        _LANES,
        [_LANES] * 2,
        partial(_arithmetic, _name.removeprefix("i")),
    )
_WORD_PLACE = _WORD_MATRIX, types.int64, types.int64
_define(load_words, _WORDS, _WORD_PLACE, _load)
_define(store_words, types.none, (*_WORD_PLACE, _WORDS), _store)
_define(lesser, _WORDS, [_WORDS] * 2, _lesser)
_define(lowest, types.int64, [_WORDS], _lowest)
for _name in "add", "sub":
    _define(getattr(operator, _name), _WORDS, [_WORDS] * 2, partial(_arithmetic, _name))
