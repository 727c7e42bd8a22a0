"""Four numbers that kernels treat as one, so that each operation is one vector instruction.

Lanes are real or complex. They mix with each other and with plain numbers under +, −, × and ÷,
and have `real`, `imag` and `conjugate()`. So a formula for four energies reads like that for one.
The functions here exist only inside kernels.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending, types
from numba.core import cgutils

from .jit import inlined

WIDTH = 4
Lanes = Any  # for annotations

_intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic  # it drops the first argument
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)
_FLAGS = ("contract", "nsz", "nnan")  # multiply and add at once, and skip products with zero


class _Real(types.Type): ...


class _Complex(types.Type): ...


_REAL, _COMPLEX = _Real("real lanes"), _Complex("complex lanes")
_PARTS = [("real", _REAL), ("imag", _REAL)]
extending.register_model(_Real)(lambda m, t: extending.models.PrimitiveModel(m, t, _VECTOR))
extending.register_model(_Complex)(lambda m, t: extending.models.StructModel(m, t, _PARTS))
for _name, _ in _PARTS:
    extending.make_attribute_wrapper(_Complex, _name, _name)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """One vector for anything real, and two for anything complex."""
    if kind == _REAL:
        return [value]
    if kind == _COMPLEX or kind in types.complex_domain:
        pair = [builder.extract_value(value, n) for n in range(2)]
        return pair if kind == _COMPLEX else [_spread(builder, part) for part in pair]
    return [_spread(builder, context.cast(builder, value, kind, types.float64))]


def _lowering(emit: Callable[..., list[Any]]) -> Callable[..., Any]:
    """Numba's form of `emit(builder, parts, …)`, which returns the parts of its result."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        result = emit(builder, *(_parts(context, builder, *pair) for pair in pairs))
        return result[0] if len(result) == 1 else cgutils.make_anonymous_struct(builder, result)

    return lower


def _kind(*kinds: Any) -> Any:
    return _COMPLEX if {_COMPLEX, *types.complex_domain} & {*kinds} else _REAL


def _call(builder: Any, name: str, x: Any) -> Any:
    shape = ir.FunctionType(_VECTOR, [_VECTOR])
    name = f"llvm.{name}.v{WIDTH}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [x])


def _termwise(name: str) -> Callable[..., list[Any]]:
    def emit(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
        pairs = list(zip([*x, _VECTOR(0.0)], [*y, _VECTOR(0.0)], strict=False))
        return [getattr(builder, name)(*p, flags=_FLAGS) for p in pairs[: max(len(x), len(y))]]

    return emit


_add, _subtract = _termwise("fadd"), _termwise("fsub")


def _multiply(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
    terms = [builder.fmul(a, b, flags=_FLAGS) for a in x for b in y]
    if len(terms) < 4:
        return terms
    return _subtract(builder, terms[:1], terms[3:]) + _add(builder, terms[1:2], terms[2:3])


def _divide(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
    (real,) = y
    return [builder.fdiv(part, real) for part in x]


def _typer(x: Any, y: Any) -> Any:
    return _kind(x, y) if {x, y} & {_REAL, _COMPLEX} else None


for _symbols, _emit in {
    (operator.add, operator.iadd): _add,
    (operator.sub, operator.isub): _subtract,
    (operator.mul, operator.imul): _multiply,
    (operator.truediv, operator.itruediv): _divide,
}.items():
    for _symbol in _symbols:
        extending.type_callable(_symbol)(lambda context: _typer)
        for _one in _REAL, _COMPLEX:
            for _other in _REAL, _COMPLEX, types.Number, types.Boolean:
                for _pair in {(_one, _other), (_other, _one)}:
                    extending.lower_builtin(_symbol, *_pair)(_lowering(_emit))


@_intrinsic
def join(_: Any, real: Any, imag: Any) -> Any:
    """Complex lanes from two real parts."""
    return _COMPLEX(real, imag), _lowering(lambda builder, x, y: x + y)


@extending.overload_method(_Complex, "conjugate")
def _conjugate(z: Any) -> Any:
    def conjugate(z: Any) -> Any:
        return join(z.real, 0.0 - z.imag)

    return conjugate


@_intrinsic
def norm(_: Any, z: Any) -> Any:
    """|z|²."""

    def emit(builder: Any, parts: list[Any]) -> list[Any]:
        return _add(builder, *(_multiply(builder, [part], [part]) for part in parts))

    return _REAL(z), _lowering(emit)


@_intrinsic
def if_negative(_: Any, x: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` where x < 0, and else `otherwise`. Both are real, or both complex."""

    def emit(builder: Any, x: list[Any], then: list[Any], otherwise: list[Any]) -> list[Any]:
        below = builder.fcmp_ordered("<", x[0], _VECTOR(0.0))
        return [builder.select(below, *pair) for pair in zip(then, otherwise, strict=True)]

    return _kind(then)(x, then, otherwise), _lowering(emit)


@_intrinsic
def absolute(_: Any, x: Any) -> Any:
    return _REAL(x), _lowering(lambda builder, x: [_call(builder, "fabs", *x)])


@_intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _REAL(x), _lowering(lambda builder, x: [_call(builder, "sqrt", *x)])


@_intrinsic
def floor(_: Any, x: Any) -> Any:
    return _REAL(x), _lowering(lambda builder, x: [_call(builder, "floor", *x)])


@_intrinsic
def exp(_: Any, x: Any, less: Any) -> Any:
    """eˣ − `less` for x < 700, to rounding also where `less` is 1. Below x = −700, eˣ is 0."""

    def emit(builder: Any, x: list[Any], less: list[Any]) -> list[Any]:
        def plus_product(a: Any, b: Any, c: Any) -> Any:
            return _add(builder, [a], _multiply(builder, [b], [c]))[0]

        # With x = n ln 2 + r, adding a large number rounds n into the last bits of a float.
        large, whole = 1.5 * 2.0**52, ir.VectorType(ir.IntType(64), WIDTH)
        rounded = plus_product(_VECTOR(large), x[0], _VECTOR(1 / math.log(2)))
        n, r = builder.fsub(rounded, _VECTOR(large)), x[0]
        for part in 0.693359375, -2.1219444005469058e-4:  # of ln 2
            r = plus_product(r, n, _VECTOR(-part))
        series = _VECTOR(0.0)
        for order in range(12, 0, -1):
            series = plus_product(_VECTOR(1 / math.factorial(order)), series, r)
        bits = builder.shl(builder.add(builder.bitcast(rounded, whole), whole(1023)), whole(52))
        power = builder.bitcast(bits, _VECTOR)
        value = plus_product(builder.fsub(power, less[0]), builder.fmul(power, r), series)
        tiny = builder.fcmp_ordered("<", x[0], _VECTOR(-700.0))
        return [builder.select(tiny, builder.fneg(less[0]), value)]

    return _REAL(x, less), _lowering(emit)


@_intrinsic
def lane(_: Any, x: Any, number: Any) -> Any:
    """One of the four numbers in real lanes."""
    return types.float64(x, number), lambda _, builder, __, v: builder.extract_element(*v)


@inlined
def total(x: Lanes) -> float:
    """The sum of the four numbers in real lanes."""
    return (lane(x, 0) + lane(x, 1)) + (lane(x, 2) + lane(x, 3))


@_intrinsic
def _four(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(builder: Any, *numbers: list[Any]) -> list[Any]:
        parts = numbers[0]
        for n in range(1, WIDTH):
            places = [i + WIDTH * (i == n) for i in range(WIDTH)]
            mask = ir.VectorType(_INDEX, WIDTH)(places)
            parts = [builder.shuffle_vector(*p, mask) for p in zip(parts, numbers[n], strict=True)]
        return parts

    return _kind(a)(a, b, c, d), _lowering(emit)


@inlined
def gather(array: Any, first: int) -> Lanes:
    """Lanes from a real or complex array, from `first` on. Its last entry fills what is left."""
    last = len(array) - 1
    second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
    return _four(array[first], array[second], array[third], array[fourth])


@inlined
def scatter(array: Any, first: int, z: Lanes) -> None:
    """The reverse of `gather`, for complex lanes."""
    for i in range(min(WIDTH, len(array) - first)):
        array[first + i] = complex(lane(z.real, i), lane(z.imag, i))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index = signature.args[:2]
    places = zip(cgutils.unpack_tuple(builder, values[1]), index, strict=True)
    numbers = [context.cast(builder, *place, types.intp) for place in places]
    array = context.make_array(kind)(context, builder, values[0])
    item = cgutils.get_item_pointer(context, builder, kind, array, numbers)
    return builder.bitcast(item, _VECTOR.as_pointer())


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Real lanes from four neighbours in a contiguous array, the first at the tuple `index`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _REAL(array, index), lower


@_intrinsic
def store(_: Any, array: Any, index: Any, x: Any) -> Any:
    """The reverse of `load`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = _parts(context, builder, signature.args[2], values[2])
        builder.store(vector, _address(context, builder, signature, values), align=8)

    return types.void(array, index, x), lower
