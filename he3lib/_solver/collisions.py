"""The relaxation rate as the Riccati equation meets it: ħΓ at each energy and depth.

`local_rate` turns any model of `relaxation.py` into a `LocalRate`, and the rest of the solver knows
no other. Only the golden rule at a wall depends on the depth, through the density of states.

That has sharp edges, so it cannot be sampled on the real axis. Nor may it be broadened, since the
tails of a Lorentzian would fake a rate inside the gap. But g is analytic, so its integral against
a Gaussian can be moved off the axis, where a plain sum does it. That gives the density of states
smoothed by a Gaussian, which has no tails.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._numerics import cautions
from .._numerics.checks import Complexes, Floats
from .._numerics.quadrature import Indices, gauss, to_legendre
from .._numerics.threads import run
from ..relaxation import (
    CUTOFF,
    PARABOLIC,
    Cells,
    Hastened,
    OwnRate,
    Rate,
    SuperfluidRate,
    bulk_collisions,
    bulk_states,
    parabola,
    rate_scale,
)
from .lead import Lead
from .riccati import Path
from .states import depth_weights, on_pairs, wall_propagator

_GAUGE_LAYERS = 22  # enough where only the size of the rate matters
_SPACING = 6.0  # of the energies in the stretched coordinate, times the count
_HEIGHT, _WIDTH = 2.0, 1.4  # of the contour and of the Gaussian, in spacings: they alias 1e-6
HASTENED_CAP = 1e-3  # the most to which `Hastened` raises a rate
_CONE = 8.0  # the states of a cone that count lie within about this many T of zero
_VANISHED = 1e-45  # the golden rule resolves no smaller rate, which the bulk has below 0.036 T_c


class LocalRate(NamedTuple):
    """What the solver asks of a rate."""

    along: Callable[[Floats], Callable[[Floats], Floats]]  # depths → (0 ≤ ε ≤ 10 → ħΓ[z, ε])
    varies: bool = False  # with the depth
    edges: tuple[float, ...] = ()  # energies between which it changes abruptly

    def at(self, energy: Floats, z: Floats) -> Floats:
        """ħΓ at each pair of `energy` and `z`, which have one shape."""
        size = np.minimum(np.abs(energy), CUTOFF)
        if self.varies:
            return on_pairs(lambda e, depths: self.along(depths)(e), size, z)
        return self.along(np.zeros(1))(size.ravel()).reshape(size.shape)

    def damping(self, depths: Floats) -> "Damping":
        """The rate in the layers between `depths`, which run from the bulk inward."""
        if not self.varies:
            return Damping(self.along(np.zeros(1)))
        inside = depths[:-1] + np.diff(depths) * gauss(3)[0][:, None]
        return Damping(self.along(np.append(depths[0], inside.T)))


class Damping(NamedTuple):
    """ħΓ[point, ε] in the bulk and then, if it varies, at three Gauss points in each layer."""

    rates: Callable[[Floats], Floats]

    def coherence(
        self, paths: list[Path], counts: Indices, energy: Floats, slowest: float = 0.0
    ) -> tuple[Complexes, Floats]:
        """a[(ε, −ε), energy] at the hole, and the factor that made the rate at least `slowest`.

        The `paths` take the energies in turn, each as many as `counts` says.
        """
        rate = np.maximum(self.rates(np.minimum(np.abs(energy), CUTOFF)), 1e-30 * slowest)
        factor = np.maximum(slowest / rate.max(axis=0), 1) if slowest else np.ones(energy.size)
        half = (rate * (factor / 2)).repeat(2, axis=1)
        both = np.outer(energy, [1, -1]).ravel() + 1j * half[0]
        excess = to_legendre(3) @ (half[1:] - half[0]).reshape(len(half) // 3, 3, both.size)
        a = np.empty_like(both)
        for path, stop, count in zip(paths, 2 * counts.cumsum(), 2 * counts, strict=True):
            own = slice(stop - count, stop)
            a[own] = path.coherence(both[own], excess[..., own].copy())
        return a.reshape(-1, 2).T, factor


def _everywhere(rate: Callable[[Floats], Floats], edges: tuple[float, ...] = ()) -> LocalRate:
    return LocalRate(lambda z: lambda energy: rate(energy)[None], edges=edges)


def local_rate(lead: Lead, relaxation: Rate, count: int) -> LocalRate:
    """The rate in one lead. If it takes grids of its own, they are as fine as `count` layers."""
    if isinstance(relaxation, Hastened):
        slow, factor = local_rate(lead, relaxation.rate, count), relaxation.factor

        def hastened(rates: Callable[[Floats], Floats], energy: Floats) -> Floats:
            rate = rates(energy)
            return np.maximum(rate, np.minimum(factor * rate, HASTENED_CAP))

        return slow._replace(along=lambda z: partial(hastened, slow.along(z)))
    t = lead.temperature
    if isinstance(relaxation, OwnRate):
        return _everywhere(lambda energy: relaxation(energy, t), relaxation.edges(t))
    if not isinstance(relaxation, SuperfluidRate):
        floor, curvature = parabola(relaxation, t)
        return _everywhere(lambda energy: floor + curvature * energy**2)
    scale = rate_scale(relaxation)
    if lead.uniform:
        bulk = bulk_collisions(t, lead.pairing == "A", count)
        return _everywhere(lambda energy: scale * bulk(energy))
    plain = replace(lead, axis=(0.0, 0.0, 1.0), fineness=1.0)
    roots, weights = _wall_collisions(plain, count)

    def rates(mixing: Floats, energy: Floats) -> Floats:
        root = mixing @ roots(energy).T
        return scale * np.abs(root * root * root)

    return LocalRate(lambda z: partial(rates, weights(z)), varies=True)


def least_rate(lead: Lead, relaxation: Rate) -> float:
    """About the smallest ħΓ that a state inside the gap feels, at ξ₀ from the wall."""
    rate = local_rate(lead, relaxation, _GAUGE_LAYERS)
    energy = np.append(np.linspace(0, lead.gap(), 65), np.minimum(rate.edges, lead.gap()))
    least, t = float(rate.along(np.ones(1))(energy).min()), lead.temperature
    if isinstance(relaxation, SuperfluidRate) and rate.varies:
        # These grids are too coarse for a cold cone. But no wall has fewer states than that has.
        cone = rate_scale(relaxation) * t**5 / lead.gap() ** 3
        least = max(least, cone / 10) if cone > _VANISHED else 0.0
    return least if least > _VANISHED or isinstance(relaxation, PARABOLIC) else 0.0


@cautions.cached(64)
def _wall_collisions(
    lead: Lead, layers: int
) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """The golden rule at a wall for a unit `rate_scale`: its cube root [ε, depth], and the weights.

    The rate falls as the cube of the density of states, so its cube root interpolates well.
    """
    from scipy.interpolate import make_interp_spline

    count = 5 + 11 * layers // 20  # for energies and angles, in which the rate is smooth
    cells = Cells.covering(lead.temperature, lead.gap(), count)
    in_bulk, added = bulk_states(cells, lead.gap()), _added_states(lead, cells, count, layers)
    nodes = cells.sample(lead.gap(), count)
    rates = run(lambda depth: cells.golden_rule(in_bulk + added(depth))[nodes], range(layers + 1))
    roots = make_interp_spline(nodes * cells.step, np.cbrt(rates).T, 3)
    return roots, depth_weights(lead.gap(), layers)


def _added_states(lead: Lead, cells: Cells, count: int, layers: int) -> Callable[[int], Floats]:
    """What the wall adds to the density of states in each cell, as a function of the depth."""
    from scipy.interpolate import make_interp_spline

    # The energies are uniform in x, which is dense at the Fermi level and at the gap edges.
    gap, step = lead.gap(), _SPACING / count
    centres = np.array([[0], [gap], [-gap]])
    widths = np.array([[min(2 * cells.temperature, gap)], [2 * cells.step], [2 * cells.step]])

    def stretched(energy: Complexes | Floats) -> Complexes:
        return np.arcsinh((energy - centres) / widths).sum(axis=0)

    def slope(energy: Complexes | Floats) -> Complexes:
        return (1 / np.sqrt((energy - centres) ** 2 + widths**2)).sum(axis=0)

    edges = stretched(cells.edges).real
    x = step * (np.arange(edges[-1] / step + 10) + 0.5)  # ten more, for the Gaussian to die
    guide = np.append(cells.edges, cells.edges[-1] * np.geomspace(1.1, 10))
    energy = np.interp(x, stretched(guide).real, guide).astype(np.complex128)
    for _ in range(8):
        energy -= (stretched(energy) - x - 1j * _HEIGHT * step) / slope(energy)

    in_bulk = energy / (1j * np.sqrt(gap**2 - energy**2))
    cone = _CONE * cells.temperature / gap
    added = (wall_propagator(lead, energy, layers, count, cone) - in_bulk) / slope(energy)
    real = np.append(-x[::-1], x)
    smooth = np.zeros((real.size, layers + 1))
    for points, values in (x, added), (-x, added.conj()):
        u = (real[:, None] - points - 1j * _HEIGHT * step) / (_WIDTH * step)
        # This polynomial cancels the Gaussian's second and fourth moments.
        bell = np.exp(-(u**2) / 2) * (15 - 10 * u**2 + u**4) / (8 * math.sqrt(2 * math.pi) * _WIDTH)
        smooth += (bell @ values.T).real

    def in_cells(depth: int) -> Floats:
        below = make_interp_spline(real, smooth[:, depth], 5).antiderivative()
        return np.diff(below(edges)) / cells.step

    return in_cells
