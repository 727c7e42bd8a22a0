"""Quintic B-splines. SciPy has them, but takes longer to import than a wall takes to solve."""

from typing import NamedTuple

import numpy as np

from .checks import Floats

DEGREE = 5


class Spline(NamedTuple):
    """Knots `t` and rows of coefficients `c`, named as in SciPy's `BSpline`."""

    t: Floats
    c: Floats

    def __call__(self, x: Floats) -> Floats:
        """De Boor's algorithm. The result has one more axis than `x`."""
        first = np.clip(np.searchsorted(self.t, x, "right") - 1, DEGREE, len(self.c) - 1) - DEGREE
        near = np.add.outer(np.arange(2 * DEGREE + 1), first)
        t, rows = self.t[near], self.c[near[: DEGREE + 1]]
        for level in range(1, DEGREE + 1):
            low, high = t[level : DEGREE + 1], t[DEGREE + 1 : 2 * DEGREE + 2 - level]
            rows = rows[:-1] + ((x - low) / (high - low))[..., None] * (rows[1:] - rows[:-1])
        return rows[0]
