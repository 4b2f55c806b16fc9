"""A numba type that holds one number for each of `WIDTH` paths.

Arithmetic on it is emitted as LLVM vector instructions, which LLVM fits to whatever the processor
has. Kernels therefore read like scalar code, and their speed does not rest on the compiler's
choice to vectorise a loop. A scalar operand is repeated in every lane, in the lanes' own type.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 32

#: Annotates values of this type in kernels.
Lanes: TypeAlias = Any


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, _vector(manager.lookup(kind.dtype).get_value_type()))


def _vector(element: Any) -> Any:
    return ir.VectorType(element, WIDTH)


def _kind_of(*operands: Any) -> LanesType | None:
    """The lanes' type, if every operand is either that or a scalar."""
    kinds = {each for each in operands if not isinstance(each, types.Number)}
    kind = kinds.pop() if len(kinds) == 1 else None
    return kind if isinstance(kind, LanesType) else None


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: LanesType) -> Any:
    if given == kind:
        return value
    scalar = context.cast(builder, value, given, kind.dtype)
    first = builder.insert_element(_vector(scalar.type)(ir.Undefined), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, _vector(cgutils.int32_t)(None))


def _binary(functions: tuple[Any, ...], emit: Callable[..., Any], *, mask: bool = False) -> None:
    def typer(left: Any, right: Any) -> LanesType | None:
        kind = _kind_of(left, right)
        return LanesType(types.boolean) if kind and mask else kind

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = _kind_of(*signature.args)
        assert kind is not None
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair, kind) for pair in pairs))

    for function in functions:
        type_callable(function)(lambda _context: typer)
        lower_builtin(function, LanesType, LanesType)(lower)
        lower_builtin(function, LanesType, types.Number)(lower)
        lower_builtin(function, types.Number, LanesType)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        if isinstance(left.type.element, ir.IntType):
            return getattr(builder, name)(left, right)
        return getattr(builder, "f" + name)(left, right, flags=["contract"])

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _choice(symbol: str) -> Callable[..., Any]:
    """`minimum` or `maximum`. A NaN on the left stays, so that an overflow is not hidden."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, b, a), b, a)


def minimum(left: Lanes, right: Lanes) -> Lanes:
    """The smaller value in each lane. Only for kernels."""
    raise NotImplementedError


def maximum(left: Lanes, right: Lanes) -> Lanes:
    """The larger value in each lane. Only for kernels."""
    raise NotImplementedError


_binary((operator.add, operator.iadd), _arithmetic("add"))
_binary((operator.sub, operator.isub), _arithmetic("sub"))
_binary((operator.mul, operator.imul), _arithmetic("mul"))
_binary((operator.truediv, operator.itruediv), _arithmetic("div"))
_binary((operator.and_, operator.iand), ir.IRBuilder.and_)
_binary((operator.or_, operator.ior), ir.IRBuilder.or_)
_binary((operator.xor, operator.ixor), ir.IRBuilder.xor)
_binary((operator.lshift,), ir.IRBuilder.shl)
_binary((operator.rshift,), ir.IRBuilder.lshr)
_binary((operator.lt,), _comparison("<"), mask=True)
_binary((operator.le,), _comparison("<="), mask=True)
_binary((operator.gt,), _comparison(">"), mask=True)
_binary((minimum,), _choice("<"))
_binary((maximum,), _choice(">"))


def _row(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    start = builder.gep(data, [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(start, _vector(context.get_value_type(kind.dtype)).as_pointer())


@intrinsic
def read(_typing: Any, array: Any, _index: Any) -> Any:
    """One row of a contiguous array, read as rows of `WIDTH` numbers."""

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, array, *values), align=4)

    return (LanesType(array.dtype)(array, types.intp), lower) if array.layout == "C" else None


@intrinsic
def write(_typing: Any, array: Any, _index: Any, value: Any) -> Any:
    """Write one row of a contiguous array."""
    kind = LanesType(array.dtype)

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        row = _row(context, builder, array, values[0], values[1])
        builder.store(_spread(context, builder, values[2], value, kind), row, align=4)

    fits = array.layout == "C" and _kind_of(kind, value)
    return (types.void(array, types.intp, value), lower) if fits else None


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes where the mask holds, `other` in the rest."""
    kind = _kind_of(chosen, other)

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        assert kind is not None
        yes = _spread(context, builder, values[1], chosen, kind)
        return builder.select(values[0], yes, _spread(context, builder, values[2], other, kind))

    return (kind(mask, chosen, other), lower) if kind else None


@intrinsic
def first_lane(_typing: Any, mask: Any) -> Any:
    """The lowest lane in which the mask holds, or `WIDTH` if there is none."""

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        lowest = builder.cttz(bits, cgutils.false_bit)
        return builder.zext(lowest, context.get_value_type(types.intp))

    return types.intp(mask), lower


@intrinsic
def across(_typing: Any, kind: Any) -> Any:
    """The sum of all lanes."""

    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        folded, reach = values[0], WIDTH // 2
        while reach:
            partners = _vector(cgutils.int32_t)([lane ^ reach for lane in range(WIDTH)])
            folded = builder.fadd(folded, builder.shuffle_vector(folded, folded, partners))
            reach //= 2
        return builder.extract_element(folded, cgutils.int32_t(0))

    return kind.dtype(kind), lower


@intrinsic
def sqrt(_typing: Any, kind: Any) -> Any:
    def lower(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vector = values[0].type
        name = f"llvm.sqrt.v{WIDTH}f{kind.dtype.bitwidth}"
        declared = ir.FunctionType(vector, [vector])
        return builder.call(cgutils.get_or_insert_function(builder.module, declared, name), values)

    return kind(kind), lower


def _conversion(source: Any, target: Any, instruction: str) -> Any:
    """Lanes of `source` as lanes of `target`; a scalar goes into every lane."""
    kind = LanesType(target)

    def convert(_typing: Any, given: Any) -> Any:
        def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            if given == LanesType(source):
                return getattr(builder, instruction)(values[0], context.get_value_type(kind))
            return _spread(context, builder, values[0], given, kind)

        fits = given == LanesType(source) or _kind_of(kind, given)
        return (kind(given), lower) if fits else None

    return intrinsic(convert)


single = _conversion(types.float64, types.float32, "fptrunc")
double = _conversion(types.float32, types.float64, "fpext")
bits_of = _conversion(types.float32, types.uint32, "bitcast")
from_bits = _conversion(types.uint32, types.float32, "bitcast")
from_signed = _conversion(types.uint32, types.float32, "sitofp")
wide_bits_of = _conversion(types.float64, types.uint64, "bitcast")
from_wide_bits = _conversion(types.uint64, types.float64, "bitcast")
