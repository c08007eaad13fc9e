"""A vector of 32 16-bit integers that kernels hold in registers.

Numba widens scalars to 64 bits, and LLVM vectorises a loop of a few dozen turns poorly. So these
few operations are given to LLVM as vector instructions, which it fits to any processor: one
register with AVX-512, two with AVX2, four with NEON. Each function's body says in NumPy what it
does, and is what runs without the JIT. Vectors also have +, −, ^ and &, which wrap around.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from irs_link.kernels.arrays import Shorts
from irs_link.kernels.jit import Function

LANES = 32

_SHORT = ir.IntType(16)
_VECTOR = ir.VectorType(_SHORT, LANES)
_ZEROS = ir.Constant(_VECTOR, None)


class _LanesType(types.Type):
    """The vector, as Numba's type inference knows it."""


_lanes = _LanesType("lanes")
_array = types.Array(types.int16, 1, "C")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _compiled_as(emit: Callable[..., Any], result: Any, *takes: Any) -> Callable[[Function], Any]:
    """In a kernel, a call becomes what `emit(context, builder, *arguments)` writes."""

    def register(function: Function) -> Function:
        @functools.wraps(function)  # Numba reads the parameters
        def infer(*given: Any) -> Any:
            plain = tuple(types.intp if isinstance(t, types.Integer) else t for t in given)
            return result(*takes) if plain == takes else None

        type_callable(function)(lambda _: infer)
        lower_builtin(function, *takes)(lambda context, b, _, values: emit(context, b, *values))
        return function

    return register


def _address(context: Any, builder: Any, array: Any, first: Any) -> Any:
    fields = context.make_array(_array)(context, builder, array)
    if context.enable_boundscheck:
        for index in (first, builder.add(first, first.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, fields.nitems)
    return builder.bitcast(builder.gep(fields.data, [first]), _VECTOR.as_pointer())


def _load(context: Any, builder: Any, array: Any, first: Any) -> Any:
    return builder.load(_address(context, builder, array, first), align=2, typ=_VECTOR)


def _store(context: Any, builder: Any, array: Any, first: Any, vector: Any) -> Any:
    builder.store(vector, _address(context, builder, array, first), align=2)
    return context.get_dummy_value()


def _spread(_: Any, builder: Any, value: Any) -> Any:
    first = builder.insert_element(_ZEROS, builder.trunc(value, _SHORT), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _choose(comparison: str) -> Callable[..., Any]:
    return lambda _, builder, a, b: builder.select(builder.icmp_signed(comparison, a, b), a, b)


def _flip(_: Any, builder: Any, vector: Any, signs: Any) -> Any:
    negative = builder.icmp_signed("<", signs, _ZEROS)
    return builder.select(negative, builder.sub(_ZEROS, vector), vector)


def _any_negative(_: Any, builder: Any, vector: Any) -> Any:
    mask = builder.bitcast(builder.icmp_signed("<", vector, _ZEROS), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


def _instruction(name: str) -> Callable[..., Any]:
    return lambda _, builder, a, b: getattr(builder, name)(a, b)


for _name in ("add", "sub", "xor", "and_"):
    _compiled_as(_instruction(_name), _lanes, _lanes, _lanes)(getattr(operator, _name))


@_compiled_as(_load, _lanes, _array, types.intp)
def load(array: Shorts, first: int) -> Shorts:
    return array[first : first + LANES].copy()


@_compiled_as(_store, types.none, _array, types.intp, _lanes)
def store(array: Shorts, first: int, vector: Shorts) -> None:
    array[first : first + LANES] = vector


@_compiled_as(_spread, _lanes, types.intp)
def spread(value: int) -> Shorts:
    return np.full(LANES, value, np.int16)


@_compiled_as(_choose("<"), _lanes, _lanes, _lanes)
def lesser(a: Shorts, b: Shorts) -> Shorts:
    return np.minimum(a, b)


@_compiled_as(_choose(">"), _lanes, _lanes, _lanes)
def greater(a: Shorts, b: Shorts) -> Shorts:
    return np.maximum(a, b)


@_compiled_as(_flip, _lanes, _lanes, _lanes)
def flip(vector: Shorts, signs: Shorts) -> Shorts:
    return np.where(signs < 0, -vector, vector)


@_compiled_as(_any_negative, types.boolean, _lanes)
def any_negative(vector: Shorts) -> bool:
    return bool((vector < 0).any())
