"""Four doubles as one number, and a prefetch hint: the two things that numba lacks.

`load` and `store` give a plain number on a (k,) array and a vector on a (k, 4) array, so a formula
written once serves one run or four, with the same rounding. LLVM splits a vector into whatever the
processor has, so nothing here needs AVX2.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from bptui.numerics.compiled import inlined

LANES = 4

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT = ir.IntType(32)


@inlined
def signed(index: Any) -> Any:
    """Indices are stored unsigned, and numba turns a mix of signed and unsigned into a float."""
    return np.int64(index)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any, kind: Any = None) -> Any:
    """The address of args[0][args[1]], as a pointer to `kind` if that is given."""
    array, index = signature.args[:2]
    offset = context.cast(builder, args[1], index, types.intp)
    if array.ndim == 2:
        offset = builder.mul(offset, offset.type(LANES))
    pointer = builder.gep(context.make_array(array)(context, builder, args[0]).data, [offset])
    return pointer if kind is None else builder.bitcast(pointer, kind.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    """A vector as it is, or a double in every lane."""
    if value.type == _VECTOR:
        return value
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for index in range(LANES):
        vector = builder.insert_element(vector, value, _INT(index))
    return vector


def _load_vector(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args, _VECTOR), align=8)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index]."""
    if array.ndim == 2:
        return _vector(array, index), _load_vector
    return array.dtype(array, index), lambda *call: call[1].load(_address(*call))


@intrinsic
def load_four(_: Any, array: Any, start: Any) -> Any:
    """array[start : start + 4] of a flat array."""
    return _vector(array, start), _load_vector


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, args[2].type), align=8)

    return types.void(array, index, value), generate


@intrinsic
def zeros(_: Any) -> Any:
    return _vector(), lambda *_: ir.Constant(_VECTOR, [0.0] * LANES)


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    return types.float64(vector, index), lambda *call: call[1].extract_element(*call[3])


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start fetching array[index] into the cache. An index past the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])  # read, keep close, data

    return types.void(array, index), generate


def _define(function: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    """Let `function` take two vectors, or a vector and a double."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return instruction(builder, *(_spread(builder, arg) for arg in args))

        return _vector(left, right), generate

    @overload(function, jit_options={"forceinline": True}, strict=False)
    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _vector in (left, right) else None


def larger(left: Any, right: Any) -> Any:
    """The larger in each lane."""
    raise NotImplementedError("for compiled code only")


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
