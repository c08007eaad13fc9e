"""Inner products of complex vectors, several entries to an instruction.

A reflection vector or an array has a handful of entries, and LLVM's own vector loops only pay from
a few dozen on. So the loop is given to it as vector instructions, which also compile sooner. Each
function's body says what it does, and is what runs without the JIT, or on a strided array.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import Function

_INDEX = ir.IntType(32)
_FOUR_ENTRIES = ir.VectorType(ir.DoubleType(), 8)
_FUSED = ("contract",)


def _pick(builder: Any, vector: Any, *lanes: int) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


def _add_products(builder: Any, sums: list[Any], arrays: list[Any], entry: Any) -> None:
    """With x = a + jb and y = c + jd from `entry` on: sums[0] += (ac, bd), sums[1] += (ad, bc)."""
    kind = sums[0].allocated_type
    places = (builder.gep(array.data, [entry]) for array in arrays)
    x, y = (builder.load(builder.bitcast(p, kind.as_pointer()), align=8, typ=kind) for p in places)
    swapped = _pick(builder, y, *(lane ^ 1 for lane in range(kind.count)))
    for total, factor in zip(sums, (y, swapped), strict=True):
        product = builder.fmul(x, factor, flags=_FUSED)
        builder.store(builder.fadd(builder.load(total), product, flags=_FUSED), total)


def _halved(builder: Any, total: Any) -> Any:
    """A sum of half the width, which starts from this one's two halves."""
    both, half = builder.load(total), total.allocated_type.count // 2
    low, high = (_pick(builder, both, *range(first, first + half)) for first in (0, half))
    return cgutils.alloca_once_value(builder, builder.fadd(low, high))


def _real_sums(builder: Any, arrays: list[Any]) -> list[Any]:
    """Σac, Σbd, Σad and Σbc: four entries at a time, and then any two and one that are left."""
    count = arrays[0].nitems
    sums = [cgutils.alloca_once_value(builder, _FOUR_ENTRIES(None)) for _ in range(2)]
    with cgutils.for_range(builder, builder.lshr(count, count.type(2))) as loop:
        _add_products(builder, sums, arrays, builder.shl(loop.index, count.type(2)))
    for width in 2, 1:
        sums = [_halved(builder, total) for total in sums]
        with builder.if_then(cgutils.is_true(builder, builder.and_(count, count.type(width)))):
            _add_products(builder, sums, arrays, builder.and_(count, count.type(-2 * width)))
    return [builder.extract_element(builder.load(s), _INDEX(i)) for s in sums for i in range(2)]


def _vectorised(conjugates: bool) -> Callable[[Function], Function]:
    """In a kernel, a call becomes the vector loop."""

    def register(function: Function) -> Function:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kinds = signature.args
            if not all(k.is_c_contig and k.dtype == types.complex128 for k in kinds):
                return context.compile_internal(builder, function, signature, values)
            pairs = zip(kinds, values, strict=True)
            arrays = [context.make_array(kind)(context, builder, value) for kind, value in pairs]
            if context.enable_boundscheck:
                first, second = (array.nitems for array in arrays)
                cgutils.do_boundscheck(context, builder, first, builder.add(second, second.type(1)))
            ac, bd, ad, bc = _real_sums(builder, arrays)
            real = builder.fadd(ac, bd) if conjugates else builder.fsub(ac, bd)
            imag = builder.fsub(ad, bc) if conjugates else builder.fadd(ad, bc)
            return cgutils.make_anonymous_struct(builder, [real, imag])

        type_callable(function)(lambda _: lambda first, second: types.complex128)
        lower_builtin(function, types.Array, types.Array)(emit)
        return function

    return register


@_vectorised(conjugates=False)
def dot(first: Complex, second: Complex) -> complex:
    """Σ x_i·y_i."""
    total = 0j
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@_vectorised(conjugates=True)
def inner(first: Complex, second: Complex) -> complex:
    """xᴴy = Σ conj(x_i)·y_i."""
    total = 0j
    for i in range(len(first)):
        total += first[i].conjugate() * second[i]
    return total
