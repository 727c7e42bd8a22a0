"""Complex functions for kernels. A call to a library's would be slower, and rule out SIMD."""

import math
from typing import Any

from .jit import inlined
from .lanes import WIDTH, Lanes, absolute, floor, if_negative, join, norm, sqrt, total

_DOWNWARD = 16.0  # the |x|⁴ up to which the Bessel functions are found from above


@inlined
def inverse(z: Any) -> Any:
    """1/z, for a complex number or complex lanes."""
    return z.conjugate() * (1 / (z.real * z.real + z.imag * z.imag))


@inlined
def root(z: complex) -> complex:
    """The principal square root, with no guard against overflow."""
    large = math.sqrt((math.sqrt(z.real**2 + z.imag**2) + abs(z.real)) / 2)
    small = abs(z.imag) / (2 * large + 1e-300)
    real, imag = (large, small) if z.real >= 0 else (small, large)
    return complex(real, math.copysign(imag, z.imag))


@inlined
def roots(z: Lanes) -> Lanes:
    """The same for lanes. On the negative real axis it is always that from above."""
    large = sqrt((sqrt(norm(z)) + absolute(z.real)) * 0.5)
    small = z.imag / (2.0 * large + 1e-300)
    left = join(absolute(small), if_negative(z.imag, 0.0 - large, large))
    return if_negative(z.real, left, join(large, small))


@inlined
def _decay(x: Lanes) -> Lanes:
    """exp(−x) for Re x ≥ 0, as the 32nd power of a series. Below e⁻⁴⁰ it stops falling."""
    turns = floor(x.imag * (0.5 / math.pi) + 0.5)
    y = join(if_negative(x.real - 40.0, x.real, 40.0), x.imag - 2 * math.pi * turns) * (-1 / 32)
    value = join(1.0, 0.0)
    for order in range(9, 0, -1):
        value = 1.0 + value * (y * (1 / order))
    for _ in range(5):
        value *= value
    return value


@inlined
def bessel(square: Lanes) -> tuple[Lanes, ...]:
    """cosh x and i_n(x)/xⁿ for n = 0 to 5, up to a common factor, from the `square` of x.

    The recurrence of these Bessel functions is stable downward for small x, and upward for large.
    As a rule, all four lanes need the same one.
    """
    small, one, zero = norm(square) - _DOWNWARD, join(1.0, 0.0), join(0.0, 0.0)
    count = total(if_negative(small, 1.0, 0.0))
    i = one, zero, zero, zero, zero, zero, zero
    if count > 0:
        for order in range(10, 0, -1):
            i = (2.0 * order - 1.0) * i[0] + square * i[1], i[0], i[1], i[2], i[3], i[4], i[5]
    if count == WIDTH:
        return i
    square = if_negative(small, one, square)
    x, over = roots(square), inverse(square)
    decay = _decay(2.0 * x)
    below, here = 1.0 + decay, (1.0 - decay) * x * over
    for order in range(7):  # each value in turn leaves the front of i, and its choice joins the end
        i = i[1], i[2], i[3], i[4], i[5], i[6], if_negative(small, i[0], below)
        below, here = here, (below - (2.0 * order + 1.0) * here) * over
    return i
