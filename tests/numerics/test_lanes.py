"""Four numbers at once give what NumPy gives for each."""

import numba
import numpy as np
import pytest
from scipy.special import ive

from he3lib._numerics.functions import bessel, roots
from he3lib._numerics.lanes import (
    WIDTH,
    absolute,
    exp,
    gather,
    if_negative,
    join,
    load,
    norm,
    scatter,
    sqrt,
    store,
)

RANDOM = np.random.default_rng(4)


@numba.njit
def _formulas(x, y, out):
    for i in range(0, x.size, WIDTH):
        a, b = load(x, (i,)), load(y, (i,))
        z = (join(a, b) * join(b, 2.0).conjugate() + (1 - 2j)) / sqrt(absolute(a)) - a
        z = if_negative(b, z, 3 * z)
        for k, value in enumerate((z.real, z.imag, norm(z), exp(a, 0.0), exp(a, 1.0))):
            store(out, (k, i), value)


def test_arithmetic_and_the_exponential_are_right_to_rounding():
    x = np.concatenate([-np.geomspace(1e-200, 699, 400), np.geomspace(1e-9, 699, 396)])
    x, y = np.append(x, [-701, -1e4, -1e100, -1e300]), RANDOM.normal(size=800)
    out = np.empty((5, x.size))
    _formulas(x, y, out)
    z = (((x + 1j * y) * (y - 2j) + 1 - 2j) / np.sqrt(abs(x)) - x) * np.where(y < 0, 1, 3)
    np.testing.assert_allclose(out[0] + 1j * out[1], z, rtol=1e-14)
    np.testing.assert_allclose(out[2, :-1], abs(z[:-1]) ** 2, rtol=1e-14)
    np.testing.assert_allclose(out[3], np.exp(x), rtol=2e-15, atol=1e-304)
    np.testing.assert_allclose(out[4], np.expm1(x), rtol=2e-15)


@numba.njit
def _functions(square, out):
    for first in range(0, square.size, WIDTH):
        four = gather(square, first)
        scatter(out[0], first, roots(four))
        for n, value in enumerate(bessel(four)):
            scatter(out[n + 1], first, value)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 403])
@pytest.mark.parametrize("mixed", [False, True])
def test_roots_and_bessel_functions_are_scipys_whatever_shares_the_lanes(size, mixed):
    """Each number takes the recurrence that is stable for it, and none is written past the end."""
    square = np.geomspace(1e-8, 1e4, size) * np.exp(1j * RANDOM.uniform(-np.pi, np.pi, size))
    square = RANDOM.permutation(square) if mixed else square
    room = np.full((8, size + WIDTH), np.nan + 0j)
    _functions(square, room[:, :size])
    assert np.isnan(room[:, size:]).all()
    x, n, out = np.sqrt(square), np.arange(-1, 6)[:, None], room[:, :size]
    np.testing.assert_allclose(out[0], x, rtol=1e-15)
    exact = ive(n + 0.5, x) / x**n
    np.testing.assert_allclose(out[2] / out[1], exact[1] / exact[0], rtol=1e-10)
    np.testing.assert_allclose(out[3:] / out[1], exact[2:] / exact[0], rtol=1e-5)
