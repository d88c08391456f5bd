"""Vectors of numbers for kernels, and a prefetch hint: two things that numba lacks.

`load` gives a number from a plain array, and a vector from one made by `new_vectors`. Operators and
the functions here take either, so a formula written once serves one run or many, with the same
rounding. LLVM splits a vector into whatever registers the processor has, so AVX2 is not needed.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

Number = Any  # in a kernel: a number, or a vector of them
Vectors = NDArray[Any]  # an array from `new_vectors`

_CACHE_LINE = 64  # bytes
_INT = ir.IntType(32)


def new_vectors(shape: int | tuple[int, ...], lanes: int, kind: Any, value: Any = 0) -> Vectors:
    """An array of vectors, placed so that none straddles a cache line needlessly."""
    # The lanes are a record's field, because that makes their number part of numba's type.
    record = np.dtype([("lanes", kind, (lanes,))], align=True)
    size = (shape if isinstance(shape, int) else math.prod(shape)) * record.itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    vectors = memory[start : start + size].view(record).reshape(shape)
    vectors["lanes"] = value
    return vectors


class _Vector(types.Type):
    def __init__(self, element: Any, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(name=f"Vector({element}, {count})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _element(kind: Any) -> Any:
    return kind.element if isinstance(kind, _Vector) else types.unliteral(kind)


def _with_element(kind: Any, element: Any) -> Any:
    return _Vector(element, kind.count) if isinstance(kind, _Vector) else element


def _held_by(array: Any) -> Any:
    if not isinstance(array.dtype, types.Record):
        return array.dtype
    lanes = array.dtype.typeof("lanes")
    return _Vector(lanes.dtype, lanes.shape[0])


def _common(*kinds: Any) -> Any:
    """The first vector's type, or else the first number's."""
    return next((kind for kind in kinds if isinstance(kind, _Vector)), _element(kinds[0]))


def _spread(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    """A vector as it is, or a number in every lane."""
    if isinstance(kind, _Vector):
        return value
    value = context.cast(builder, value, kind, _element(wanted))
    if not isinstance(wanted, _Vector):
        return value
    first = builder.insert_element(context.get_value_type(wanted)(ir.Undefined), value, _INT(0))
    return builder.shuffle_vector(first, first, _lanes([0] * wanted.count))


def _lanes(indices: Sequence[int]) -> Any:
    return ir.VectorType(_INT, len(indices))([_INT(index) for index in indices])


def _lowering(instruction: Callable[..., Any], wanted: Any = None, skip: int = 0) -> Any:
    """Code for `instruction(builder, element, *values)`, with numbers spread to match vectors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = wanted or _common(*signature.args)
        pairs = list(zip(args, signature.args, strict=True))[skip:]
        values = [_spread(context, builder, value, own, kind) for value, own in pairs]
        return instruction(builder, _element(kind), *args[:skip], *values)

    return generate


def _compare(builder: Any, element: Any, sign: str, left: Any, right: Any) -> Any:
    if isinstance(element, types.Float):
        return builder.fcmp_ordered(sign, left, right)
    return (builder.icmp_signed if element.signed else builder.icmp_unsigned)(sign, left, right)


def _call(builder: Any, name: str, element: Any, *values: Any) -> Any:
    kind = values[0].type
    lanes = f"v{kind.count}" if isinstance(kind, ir.VectorType) else ""
    signature = ir.FunctionType(kind, [kind] * len(values))
    full_name = f"llvm.{name}.{lanes}f{element.bitwidth}"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, full_name), values
    )


def _define(function: Any, instruction: Callable[..., Any], compares: bool = False) -> None:
    """Let a binary operator take two vectors of one type, or a vector and a number."""

    def result(left: Any, right: Any) -> Any:
        vectors = {kind for kind in (left, right) if isinstance(kind, _Vector)}
        if len(vectors) != 1:
            return None
        kind = vectors.pop()
        return _with_element(kind, types.boolean) if compares else kind

    type_callable(function)(lambda _: result)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *kinds)(_lowering(instruction))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, element, *values: getattr(
        builder, "f" * isinstance(element, types.Float) + name
    )(*values)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, element, *values: _compare(builder, element, sign, *values)


for _name, _instruction in {
    **{name: name for name in ("add", "sub", "mul", "xor")},
    "truediv": "div",
    "and": "and_",
    "or": "or_",
    "lshift": "shl",
    "rshift": "lshr",
}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, f"__{_prefix}{_name}__"), _arithmetic(_instruction))
for _name, _sign in {"lt": "<", "gt": ">", "le": "<=", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_sign), compares=True)

for _function in (operator.neg, abs):
    type_callable(_function)(lambda _: lambda x: x if isinstance(x, _Vector) else None)
lower_builtin(operator.neg, _Vector)(_lowering(lambda builder, _, x: builder.fneg(x)))
lower_builtin(abs, _Vector)(_lowering(lambda builder, e, x: _call(builder, "fabs", e, x)))


def _address(context: Any, builder: Any, signature: Any, args: Any, kind: Any) -> Any:
    """The address of args[0][args[1]], as a pointer to `kind`."""
    array, index = signature.args[:2]
    offset = context.cast(builder, args[1], index, types.intp)
    pointer = builder.gep(context.make_array(array)(context, builder, args[0]).data, [offset])
    return builder.bitcast(pointer, context.get_value_type(kind).as_pointer())


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.return_type
    address = _address(context, builder, signature, args, kind)
    return builder.load(address, align=_element(kind).bitwidth // 8)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index] of a flat, contiguous array."""
    return _held_by(array)(array, index), _load


def _four_of(array: Any) -> _Vector:
    kind = _held_by(array)
    return _Vector(_element(kind), 4 * getattr(kind, "count", 1))


@intrinsic
def load_four(_: Any, array: Any, start: Any) -> Any:
    """array[start : start + 4], joined into one vector."""
    return _four_of(array)(array, start), _load


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value. A vector stored in a plain array fills several places."""
    kind = _common(_held_by(array), value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        stored = _spread(context, builder, args[2], value, kind)
        address = _address(context, builder, signature, args, kind)
        builder.store(stored, address, align=_element(kind).bitwidth // 8)

    fits = _element(kind) == _element(_held_by(array))
    return (types.void(array, index, value), generate) if fits else None


@intrinsic
def filled(_: Any, array: Any, value: Any) -> Any:
    """This number, in the form of the array's elements."""
    kind = _held_by(array)
    return kind(array, value), _lowering(lambda _, __, ___, spread: spread, kind, skip=1)


@intrinsic
def filled_four(_: Any, array: Any, value: Any) -> Any:
    """This number, in the form that `load_four` gives."""
    kind = _four_of(array)
    return kind(array, value), _lowering(lambda _, __, ___, spread: spread, kind, skip=1)


@intrinsic
def quarters(_: Any, joined: Any) -> Any:
    """The four numbers or vectors that `load_four` joined."""
    size = joined.count // 4
    kind = types.UniTuple(_Vector(joined.element, size) if size > 1 else joined.element, 4)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = [
            builder.shuffle_vector(*args, *args, _lanes(range(k * size, (k + 1) * size)))
            if size > 1
            else builder.extract_element(*args, _INT(k))
            for k in range(4)
        ]
        return context.make_tuple(builder, kind, parts)

    return kind(joined), generate


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """One lane of a vector. A number is its own only lane."""
    if not isinstance(vector, _Vector):
        return vector(vector, index), lambda *call: call[3][0]
    return vector.element(vector, index), lambda *call: call[1].extract_element(*call[3])


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """The lanes added up in pairs of neighbours, then pairs of those, and so on."""

    def add(builder: Any, _: Any, value: Any) -> Any:
        while (count := value.type.count) > 1:
            halves = (_lanes(range(start, count, 2)) for start in (0, 1))
            value = builder.fadd(*(builder.shuffle_vector(value, value, half) for half in halves))
        return builder.extract_element(value, _INT(0))

    return vector.element(vector), _lowering(add)


@intrinsic
def anywhere(_: Any, condition: Any) -> Any:
    """Whether a comparison holds in any lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        packed = builder.bitcast(args[0], ir.IntType(getattr(condition, "count", 1)))
        return builder.icmp_unsigned("!=", packed, packed.type(0))

    return types.boolean(condition), generate


@intrinsic
def as_word(_: Any, condition: Any) -> Any:
    """A bit for each lane of a comparison."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(condition.count)), ir.IntType(32))

    return types.uint32(condition), generate


@intrinsic
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """In each lane, `yes` if the condition holds and `no` if not."""
    kind = _common(yes, no)
    kind = kind if isinstance(kind, _Vector) else _with_element(condition, kind)
    select = _lowering(lambda builder, _, *values: builder.select(*values), kind, skip=1)
    return kind(condition, yes, no), select


def _choosing(sign: str) -> Any:
    def choose(builder: Any, element: Any, left: Any, right: Any) -> Any:
        return builder.select(_compare(builder, element, sign, left, right), left, right)

    return intrinsic(lambda _, left, right: (_common(left, right)(left, right), _lowering(choose)))


larger, smaller = _choosing(">"), _choosing("<")


@intrinsic
def with_sign(_: Any, size: Any, sign: Any) -> Any:
    """math.copysign."""
    kind = _common(sign, size)
    copy = _lowering(lambda builder, e, *values: _call(builder, "copysign", e, *values), kind)
    return kind(size, sign), copy


def _converted(value: Any, element: Any, instruction: str) -> Any:
    kind = _with_element(value, element)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(args[0], context.get_value_type(kind))

    return kind(value), generate


@intrinsic
def to_bits(_: Any, value: Any) -> Any:
    """A float's bits, as an unsigned integer of its size."""
    return _converted(value, getattr(types, f"uint{_element(value).bitwidth}"), "bitcast")


@intrinsic
def from_bits(_: Any, value: Any) -> Any:
    return _converted(value, getattr(types, f"float{_element(value).bitwidth}"), "bitcast")


@intrinsic
def to_double(_: Any, value: Any) -> Any:
    return _converted(value, types.float64, "fpext")


@intrinsic
def to_single(_: Any, value: Any) -> Any:
    return _converted(value, types.float32, "fptrunc")


@intrinsic
def signed(_: Any, index: Any) -> Any:
    """Indices are stored unsigned, and numba turns a mix of signed and unsigned into a float."""
    return types.int64(index), _lowering(lambda _, __, value: value, types.int64)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start fetching array[index] into the cache. An index past the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, types.int8)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])  # read, keep close, data

    return types.void(array, index), generate
