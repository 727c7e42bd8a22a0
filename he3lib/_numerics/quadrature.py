"""Quadrature rules: Gauss, Matsubara sums, and many adaptive integrals at once."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import NDArray

from .checks import Floats

Indices = NDArray[np.intp]

_EXACT_TERMS = 600  # of a Matsubara sum; the terms beyond are taken as a continuum


@lru_cache(maxsize=128)
def gauss(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights of the Gauss-Legendre rule on (0, 1)."""
    nodes, weights = leggauss(count)
    return (nodes + 1) / 2, weights / 2


@lru_cache(maxsize=16)
def to_legendre(count: int) -> Floats:
    """The matrix that turns values at the nodes of `gauss` into Legendre coefficients."""
    return np.asarray(np.linalg.inv(legvander(2 * gauss(count)[0] - 1, count - 1)), float)


@lru_cache(maxsize=64)
def matsubara(temperature: float, cutoff: float, digits: float) -> tuple[Floats, Floats]:
    """Energies and weights with Σ w F(ε) ≈ 2πT Σ F(ε_m) over 0 < ε_m < `cutoff`.

    This is the Gauss rule of the sum itself, in the variable ln ε. There every propagator is
    analytic in a strip, so a few nodes per decade give about `digits` digits at any temperature.
    The lowest nodes fall on the first Matsubara energies, and the rest thin out.
    """
    spacing = 2 * math.pi * max(temperature, 1e-9)
    start, stop = math.log(spacing * _EXACT_TERMS), math.log(cutoff)
    count = math.ceil(4 + 0.36 * digits * (stop - math.log(spacing / 2)))
    nodes, weights = gauss(2 * count)
    terms = np.arange(_EXACT_TERMS) + 0.5
    x = np.concatenate([np.log(spacing * terms), start + (stop - start) * nodes])
    mass = np.concatenate([1 / terms, (stop - start) * weights])  # 2πT/ε_m
    # The Euler-Maclaurin term that joins the sum to the integral.
    mass[_EXACT_TERMS - 3 : _EXACT_TERMS] *= 1 + np.array([1, -3, 2]) / 24

    # The Lanczos recursion gives the matrix whose eigenvalues are the nodes.
    basis = np.zeros((count + 1, x.size))
    basis[0] = np.sqrt(mass / mass.sum())
    diagonal, beside = np.zeros(count), np.zeros(count)
    for n in range(count):
        vector = x * basis[n]
        diagonal[n] = vector @ basis[n]
        for _ in range(2):
            vector -= np.einsum("i,ij", np.einsum("ij,j", basis[: n + 1], vector), basis[: n + 1])
        beside[n] = np.linalg.norm(vector)
        basis[n + 1] = vector / beside[n]
    values, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[:-1], -1))
    return np.exp(values), mass.sum() * vectors[0] ** 2 * np.exp(values)


def _lobatto(count: int) -> tuple[Floats, Floats]:
    legendre = np.polynomial.Legendre.basis(count - 1)
    nodes = np.concatenate([[-1], np.real(legendre.deriv().roots()), [1]])
    return (nodes + 1) / 2, 1 / (count * (count - 1) * legendre(nodes) ** 2)


_NODES, _WEIGHTS = _lobatto(7)  # with nodes at its ends, the rule sees every step in the integrand


def adaptive(
    integrand: Callable[[Floats, Indices], Floats], edges: Floats, count: int, tolerance: float
) -> tuple[Floats, Floats]:
    """Integrate `count` functions from `edges[0]` to `edges[-1]`, halving intervals as needed.

    `integrand(x, which)` returns one row for each x, with the components of function `which`.
    Returns the integrals, and an estimate of the absolute error of each.

    SciPy's rules halve the same intervals for all the functions. For a tilted supercurrent,
    `cubature` took as long as this at 0.3 T_c, but 7 times as long at 0.02 T_c and 60 times at 0.
    """

    def rule(low: Floats, width: Floats, which: Indices) -> Floats:
        x = low[:, None] + width[:, None] * _NODES
        values = integrand(x.ravel(), np.repeat(which, _NODES.size)).reshape(*x.shape, -1)
        return width[:, None] * np.einsum("inc,n->ic", values, _WEIGHTS)

    which = np.repeat(np.arange(count), edges.size - 1)
    low, width = np.tile(edges[:-1], count), np.tile(np.diff(edges), count)
    whole = rule(low, width, which)
    total, error = np.zeros((count, whole.shape[1])), np.zeros(count)
    for depth in range(40):
        low = np.stack([low, low + width / 2], axis=1).ravel()
        width, which = np.repeat(width / 2, 2), np.repeat(which, 2)
        halves = rule(low, width, which)
        change = np.repeat(np.abs(halves[::2] + halves[1::2] - whole).max(axis=1), 2)
        crowded = np.bincount(which)[which] > 400  # rounding noise: more halving will not help
        done = (change <= tolerance / 16) | crowded | (depth == 39)
        np.add.at(total, which[done], halves[done])
        np.add.at(error, which[done], change[done] / 2)
        low, width, which, whole = low[~done], width[~done], which[~done], halves[~done]
        if not which.size:
            break
    return total, error
