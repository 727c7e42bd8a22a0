"""The checks that arguments pass at a public door. Below the door, all values are clean floats.

Every refusal is a ``ValueError`` that names the argument and what is allowed. A value may mean
more than its numbers, and none of that is dropped in silence:

- A quantity (pint, astropy, unyt, …) is converted to the argument's unit, or refused.
- A masked value is refused.
- A value that misses a limit, zero or a whole number only by rounding is taken to be it.
"""

import contextlib
import math
import numbers
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

MAX_POINTS = 1_000_000
_LISTS = list | tuple | deque
_EPSILON = float(np.finfo(float).eps)
_ROUNDINGS = 4096  # that one number may have gathered, as the steps of `np.arange` do: about 1e-12


def magnitude(name: str, value: Any, unit: str = "") -> Any:
    """The bare numbers of `value`, in `unit` if it is a quantity. No mask or unit is left in it."""
    if isinstance(value, str | bytes):
        raise ValueError(f"{name} must be made of numbers, not the text {value!r:.60}")
    if isinstance(value, _LISTS):
        if set(map(type, value)) <= {float, int, np.float64}:
            return value
        return [magnitude(name, item, unit) for item in value]
    if hasattr(value, "columns") and hasattr(value, "iloc"):  # each column may have its own unit
        return np.transpose([magnitude(name, column, unit) for _, column in value.items()])
    _refuse_masked(name, value := _unwrapped(value))
    if (own := _unit_of(value)) is not None:
        value = _converted(name, value, own, unit)
    elif isinstance(value, np.ma.MaskedArray):
        return magnitude(name, value.data, unit)
    if getattr(getattr(value, "dtype", None), "kind", None) == "O":
        return magnitude(name, np.asarray(value).tolist(), unit)
    return value


def _unwrapped(value: Any) -> Any:
    """What pandas or xarray holds, which may be a quantity although the wrapper shows no unit."""
    if hasattr(value, "to_numpy") and hasattr(value, "array"):
        return getattr(value.array, "quantity", value.values)  # the first is pint-pandas'
    return value.data if hasattr(value, "dims") and _unit_of(value.data) is not None else value


def _unit_of(value: Any) -> Any:
    return getattr(value, "units", getattr(value, "unit", None))


def _refuse_masked(name: str, value: Any) -> None:
    mask = getattr(value, "mask", False)
    if not callable(mask) and np.any(mask):
        raise ValueError(
            f"{name} must have no masked values, since the result would lose the mask: "
            "leave them out, as `.compressed()` does, or fill them"
        )


def _converted(name: str, quantity: Any, own: object, unit: str) -> Any:
    if isinstance(own, str) and own == unit:  # a mere label, as in xarray
        return quantity
    # pint takes a radian for 1, and so would turn rad/s into Hz without the 2π.
    angular = hasattr(quantity, "to_root_units") and "radian" in f"{quantity.to_root_units().u:D}"
    for target in ("rad", "") if unit == "rad" else () if angular else (unit,):
        try:
            result = quantity.to(target)
            return result.magnitude if hasattr(result, "magnitude") else result.value
        except Exception:  # each library has errors of its own
            continue
    wanted = f"in {unit}" if unit else "a pure number, in the reduced unit that its help names"
    raise ValueError(f"{name} must be {wanted}, and a quantity in {own} cannot be converted to it")


def _size(value: Any) -> int:
    """How many numbers `value` holds, found without making an array of them."""
    if isinstance(value, _LISTS | range):
        return len(value) and len(value) * _size(value[0])
    return math.prod(getattr(value, "shape", ()))


def _allowed(low: float, high: float, above: bool, unit: str, least: float) -> str:
    unit = f" {unit}" if unit else ""
    if least:
        return f"0, or from {least:g} to {high:g}{unit}{' in size' if low < 0 else ''}"
    if math.isinf(low) and math.isinf(high):
        return "a finite real number"
    if math.isinf(high):
        return f"a finite number {'above' if above else 'of at least'} {low:g}{unit}"
    span = f"a number above {low:g}, up to {high:g}" if above else f"from {low:g} to {high:g}"
    return span + unit


def rounded_to_limits(raw: NDArray[Any], low: float, high: float, least: float = 0.0) -> Floats:
    """`raw` as floats, with each value that only rounding puts out of range moved to the limit."""
    values = np.array(raw, np.float64)
    outside = (values < low) | (values > high) | (np.abs(values) < least)
    if not outside.any():
        return values
    epsilon = float(np.finfo(raw.dtype).eps) if raw.dtype.kind == "f" else 0.0
    slack = max(_ROUNDINGS * _EPSILON, 4 * epsilon)
    # Zero has no size of its own: it is missed by the rounding of the steps that led to it.
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    near_zero = max(slack * min(high, 1), values.size * _EPSILON * largest)
    for limit in filter(math.isfinite, (low, high, least, -least, 0.0)):
        if low <= limit <= high:
            near = np.abs(values - limit) <= (slack * abs(limit) or near_zero)
            values[outside & near], outside = limit, outside & ~near
    return values


def same(values: Any) -> bool:
    """Whether the `values` differ only by rounding."""
    return bool(np.ptp(values) <= _ROUNDINGS * _EPSILON * np.abs(values).max())


def array(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    above: bool = False,
    unit: str = "",
    least: float = 0.0,
    most: int = MAX_POINTS,
) -> Floats:
    """Return at `most` so many finite real numbers within [low, high], as floats.

    `above` excludes `low`. Each value is 0, or at `least` that large in size. `unit` is that of
    plain numbers, such as "Pa", "m**2" or "rad"; with none, a quantity must be dimensionless.
    """
    if isinstance(value, float) and low < value < high and abs(value) >= least:
        return np.array(value)  # the usual case, twenty times sooner
    if _size(value) > most:
        raise ValueError(f"{name} may hold at most {most:,} values, not {_size(value):,}")
    allowed, bare = _allowed(low, high, above, unit, least), magnitude(name, value, unit)
    try:
        raw = np.asarray(bare)
        if raw.dtype.kind not in "iufO" or value is None or raw.size > most:
            raise TypeError
        values = np.array(raw, np.float64)
        if not least and values.size and low < values.min() and values.max() < high:
            return values
        values = rounded_to_limits(raw, low, high, least)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be {allowed}, not {value!r:.60}") from None
    good = np.isfinite(values) & (values > low if above else values >= low) & (values <= high)
    good &= (values == 0) | (np.abs(values) >= least)
    if not good.all():
        raise ValueError(f"{name} must be {allowed}, not {float(values[~good].flat[0])!r}")
    return values


def number(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    above: bool = False,
    unit: str = "",
) -> float:
    """Return one finite real number, as `array` returns many."""
    values = array(name, value, low, high, above=above, unit=unit)
    if values.ndim:
        allowed = _allowed(low, high, above, unit, 0)
        raise ValueError(f"{name} must be one number ({allowed}), not an array")
    return float(values)


def integer(name: str, value: Any, low: int, high: int) -> int:
    """Return one whole number within [low, high]. 4225.0 is whole, and True is no number."""
    try:
        real = number(name, value, low, high)
        if math.isclose(real, round(real), rel_tol=4 * _EPSILON, abs_tol=_ROUNDINGS * _EPSILON):
            return int(value) if isinstance(value, numbers.Integral) else round(real)
    except ValueError:
        pass
    raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r:.60}")


def flag(name: str, value: Any) -> bool:
    """Return True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """Return one of the strings in `options`."""
    if not (isinstance(value, str) and value in options):
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, not {value!r:.60}")
    return value


def vector(name: str, value: Any) -> Floats:
    """Return three finite components, not all zero."""
    with contextlib.suppress(ValueError):
        if (values := array(name, value, most=3)).shape == (3,) and values.any():
            return values
    raise ValueError(
        f"{name} must be three finite numbers (x, y, z), not all zero, not {value!r:.60}"
    )


def normalised(values: ArrayLike) -> Floats:
    """A clean `vector` scaled to unit length."""
    scaled = np.divide(values, np.abs(values).max())  # so the norm cannot overflow or underflow
    return scaled / np.linalg.norm(scaled)


def unit_vector(name: str, value: Any) -> Floats:
    """Return a `vector` scaled to unit length."""
    return normalised(vector(name, value))


def together(most: int = MAX_POINTS, /, **arrays: Floats) -> tuple[Floats, ...]:
    """Broadcast the named `arrays` against each other, to at `most` so many values."""
    shapes = [values.shape for values in arrays.values()]
    try:
        fits = math.prod(np.broadcast_shapes(*shapes)) <= most
    except ValueError:
        fits = False
    if not fits:
        raise ValueError(
            f"{' and '.join(arrays)} must broadcast together to at most {most:,} values, "
            f"but their shapes are {' and '.join(map(str, shapes))}"
        )
    return tuple(np.broadcast_arrays(*arrays.values()))


def affordable(names: str, seconds: float, advice: str = "use fewer points") -> None:
    """Refuse a call whose work, in rough `seconds` of one core, would pass an hour."""
    if seconds > 3600:
        raise ValueError(
            f"{names} would take about {seconds / 3600:.2g} hours of one core, and one call may "
            f"take an hour: {advice}, or make several calls"
        )


def plain(values: NDArray[Any]) -> Any:
    """Return a Python number for a zero-dimensional array, and any other array as it is."""
    return values.item() if np.ndim(values) == 0 else values
