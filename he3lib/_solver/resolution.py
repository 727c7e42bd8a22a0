"""Levels of resolution, and the loop that climbs them until a tolerance is met.

A level fixes every grid at once: layers, table, energy panels, polar and azimuthal angles. Two
successive levels share no node, so their difference bounds the error of the finer one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._numerics import cautions, checks
from .._numerics.checks import Floats
from .._numerics.quadrature import Indices, gauss
from ..relaxation import Rate
from .coherence import tabulate_lead
from .lead import Lead
from .table import Table

_GRAZING = 1.25  # k_z is this power of a Gauss node, for more nodes where γ winds fast
_CAUTION = 1.5  # an error is this many times the change between levels, which may fall only by 2
_LUCK = 10  # two levels can agree by chance, so a change that drops by more is not believed


@dataclass(frozen=True)
class Level:
    """One size for every grid."""

    accuracy: float  # roughly what it gives; the climb starts from the first that may do
    polar: int  # angles
    azimuths: int  # at each polar angle; a mirror doubles them
    layers: int  # of the wall
    order: int  # Gauss nodes on a panel of energy: even, so that two panels fill whole lanes
    stride: float  # the width of such a panel, in panels of the table; at most 1
    tolerance: float  # of the table, and of the ends of the ladder
    glide: float  # the largest U/Δ at which the whole ladder is taken as smooth
    coarse: float  # the narrowest feature, in Δ, that a climb resolves: it averages many rungs
    fine: float  # the same for a glide

    def polar_angles(self) -> tuple[Floats, Floats]:
        """k_z and weights for ⟨k_z …⟩ over k_z > 0, with more nodes at grazing angles."""
        x, weight = gauss(self.polar)
        return x**_GRAZING, weight * _GRAZING / 2 * x ** (2 * _GRAZING - 1)

    def tables(self, lead: Lead, relaxation: Rate, k_z: Floats) -> list[Table]:
        # Tables do not depend on the texture. The finest levels refine the wall too, so that
        # its error shows where the harmonics nearly cancel.
        fineness = max(lead.fineness, 1.5 if self.accuracy < 1e-4 else 1.0)
        lead = replace(lead, axis=(0.0, 0.0, 1.0), fineness=fineness)
        tolerance = max(self.tolerance / 10, 1e-8)  # far below the wall's error, above rounding
        return tabulate_lead(lead, relaxation, tuple(k_z.tolist()), self.layers, tolerance)


# At a wall the angles limit. Grazing trajectories wind fast, so their error falls only by 2 or 3
# from level to level. The other grids were measured one at a time, on tilted textures whose
# harmonics nearly cancel, and are just fine enough to stay below that.
WALL_LEVELS = (
    Level(1e-2, 6, 2, 22, 6, 1.0, 4e-4, 0.03, 0.01, 0.01),
    Level(3e-3, 9, 3, 27, 6, 0.97, 2e-4, 0.025, 0.008, 0.007),
    Level(1e-3, 13, 4, 33, 6, 0.94, 1e-4, 0.02, 0.007, 0.005),
    Level(3e-4, 19, 5, 40, 6, 0.9, 5e-5, 0.015, 0.0055, 0.004),
    Level(1e-4, 28, 6, 48, 6, 0.8, 2e-5, 0.012, 0.0045, 0.003),
    Level(4e-5, 41, 7, 58, 6, 0.7, 1e-5, 0.01, 0.0035, 0.002),
    Level(2e-5, 60, 9, 72, 6, 0.55, 4e-6, 0.007, 0.0025, 0.001),
    Level(1e-5, 86, 12, 92, 8, 0.7, 2e-6, 0.005, 0.002, 4e-4),
    Level(4e-6, 122, 16, 120, 8, 0.55, 7e-7, 0.003, 0.001, 2e-4),
    Level(2e-6, 170, 22, 150, 10, 0.55, 3e-7, 0.002, 7e-4, 5e-5),
)
# Without one only the energy limits, and the sharpest feature is a square root at the gap edge.
BULK_LEVELS = tuple(
    Level(accuracy, polar, 1, layers, order, stride, tolerance, glide, tolerance**0.5, tolerance)
    for accuracy, polar, layers, order, stride, tolerance, glide in (
        (1e-2, 6, 22, 6, 0.8, 5e-4, 0.1),
        (3e-3, 9, 28, 8, 1.0, 2e-4, 0.09),
        (1e-3, 13, 36, 8, 0.9, 1e-4, 0.08),
        (3e-4, 19, 48, 8, 0.7, 2e-5, 0.05),
        (1e-4, 28, 66, 10, 1.0, 4e-6, 0.025),
        (1e-5, 41, 90, 10, 0.7, 7e-7, 0.01),
        (1e-6, 60, 125, 12, 0.8, 1e-7, 0.004),
        (1e-7, 86, 170, 12, 0.6, 1e-8, 0.0015),
        (1e-8, 122, 230, 14, 0.6, 1e-9, 0.0006),
        (1e-9, 170, 300, 16, 0.5, 1e-10, 0.0002),
    )
)


def checked_rtol(rtol: float) -> float:
    return checks.number("rtol", rtol, 1e-10, 0.1)


def refine(
    evaluate: Callable[[Level, Indices], NDArray[Any]],
    distance: Callable[[NDArray[Any], NDArray[Any]], Floats],
    count: int,
    rtol: float,
    leads: tuple[Lead, Lead],
    name: str,
    easy: NDArray[np.bool_] | bool = False,
) -> tuple[NDArray[Any], Floats]:
    """Refine each of `count` results until it is within `rtol`; return them and their errors.

    `evaluate(level, which)` computes the results `which`, one row each, and `distance(new, old)`
    is the relative difference of each row. No result depends on the others that come with it.
    The `easy` ones, which are smooth functions of the angle, start two levels lower.
    """
    floor = max(1e-11 if lead.uniform else lead.wall.error for lead in leads)
    goal = max(rtol, floor)
    levels = BULK_LEVELS if leads[0].uniform else WALL_LEVELS
    start = sum(level.accuracy > goal for level in levels[:-2])
    first = np.maximum(start - 2 * np.broadcast_to(easy, count), 0)
    result, error, last_change = np.zeros(0), np.full(count, math.inf), np.zeros(count)
    for number, level in enumerate(levels):
        which = np.flatnonzero((first <= number) & ~(error <= goal))
        if not which.size and (count or number):
            continue
        finer = evaluate(level, which)
        if not result.size:
            result = np.zeros((count, *finer.shape[1:]))
        known = first[which] < number
        change, rows = distance(finer[known], result[which[known]]), which[known]
        estimate = _CAUTION * np.maximum(change, last_change[rows] / _LUCK)
        error[rows] = np.maximum(estimate, max(floor, level.tolerance))
        result[which], last_change[rows] = finer, change
    missed = ~(error <= rtol)
    if missed.any():
        cautions.warn(
            f"{name}: {missed.sum()} of {count} results missed rtol = {rtol:g}; "
            f"the largest relative error is about {error.max():.1e}"
        )
    return result, error


def relative(change: NDArray[Any], size: NDArray[Any]) -> Floats:
    """The largest entry in each row of `change`, over the largest in that row of `size`."""
    axes = tuple(range(1, change.ndim))
    ratio = np.abs(change).max(axes, initial=0) / np.abs(size).max(axes, initial=1e-300)
    return np.where(size.any(axes) | (ratio < 1), ratio, math.inf)  # nothing is relative to zero
