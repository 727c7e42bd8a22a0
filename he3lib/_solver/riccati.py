"""The Riccati equation `e.mfriccati` along one trajectory.

With k̂ in the xz plane, a = γ_z − iγ_x obeys a scalar equation. With s the path length in ξ₀,

    2πi da/ds = −2(ε − ν_y) a − d − d* a²,        d = Δ⊥k_z − iΔ∥k_x.

Its partner γ_z + iγ_x is −a(−ε*)*, and other azimuths and textures are rotations of the vector γ.
So this one function is all there is to compute. There are two integrators:

- `sweep`, for Matsubara energies, where the solution only relaxes. It uses the fifth-order
  backward difference, which stays accurate however stiff the equation is.
- `_arrive`, for any energy in the upper half-plane. Each step is the exact Möbius map of a layer
  of constant gap, corrected to first order for the gap's variation inside it. The map keeps
  |a| = 1 inside the gap when there is no relaxation, so it adds no damping of its own. Each
  variable holds four energies side by side (see `lanes.py`).
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from .._numerics.checks import Complexes, Floats
from .._numerics.functions import bessel, inverse, root, roots
from .._numerics.jit import inlined, kernel
from .._numerics.lanes import WIDTH, Lanes, absolute, gather, if_negative, join, scatter, store

_FORGOTTEN = 20.0  # after so many decay lengths, a wrong start has shrunk to e⁻⁴⁰
_UNDAMPED = np.zeros((0, 3, 0))


@kernel
def sweep(
    start: Complexes, energy: Floats, gap: Complexes, field: Floats, step: Floats
) -> Complexes:
    """b = a/i at each point of a path and each Matsubara energy, from its `start` values.

    The equation is 2π db/ds = d − 2(ε_m + iν_y) b − d* b², and `step` is ds/dn at point n.
    """
    b = np.empty((gap.size + 5, energy.size), np.complex128)
    for n in range(5):
        for m in range(energy.size):
            b[n, m] = start[m]
    for n in range(gap.size):
        h = step[n] * 60 / (137 * 2 * math.pi)
        d = h * gap[n]
        for m in range(energy.size):
            past = 300 * (b[n + 4, m] - b[n + 3, m]) + 200 * b[n + 2, m] - 75 * b[n + 1, m]
            known = (past + 12 * b[n, m]) * (1 / 137) + d
            half = complex(0.5 + h * energy[m], h * field[n])  # d* b² + 2 half b = known
            b[n + 5, m] = known * inverse(half + root(half * half + d.conjugate() * known))
    return b[5:]


@inlined
def in_bulk(energy: Lanes, damping: Lanes, gap: float) -> Lanes:
    """a/d = −1/(ε + i√(Δ² − ε²)) at ε = `energy` + i `damping`, for a `gap` Δ = |d|."""
    size = absolute(energy)
    w = roots(join((gap - size) * (gap + size) + damping * damping, 2.0 * size * damping))
    real, imag = if_negative(energy, energy - w.imag, energy + w.imag), damping + w.real
    return join(0.0 - real, imag) / (real * real + imag * imag + 1e-300)


@inlined
def _cross(a: Lanes, energy: Lanes, h: float, d: Complexes, e: tuple[Lanes, ...]) -> Lanes:
    """Carry `a` across one layer, whose length is 2πh.

    With a = u/v the equation is linear, (u, v)′ = (i/2π) [[ε − ν_y, d], [−d*, ν_y − ε]] (u, v).
    `d` and `e` are h times the Legendre coefficients 0 to 5 of d and of what is added to ε: −ν_y,
    and the damping.
    """
    e0, d0, c0 = h * energy + e[0], d[0], d[0].conjugate()
    square = (d0 * c0).real - e0 * e0
    i = bessel(square)
    # The odd and the even part of the variation, each as the oscillating wave averages it.
    w1, w2, w3, w4, w5 = i[2], i[3], i[4] * square, i[5] * square, i[6] * square * square
    d1, d2 = w1 * d[1] + w3 * d[3] + w5 * d[5], w2 * d[2] + w4 * d[4]
    c1 = w1 * d[1].conjugate() + w3 * d[3].conjugate() + w5 * d[5].conjugate()
    c2 = w2 * d[2].conjugate() + w4 * d[4].conjugate()
    e1, e2 = w1 * e[1] + w3 * e[3] + w5 * e[5], w2 * e[2] + w4 * e[4]
    along, across = 1j * (i[1] + e0 * e2 - 0.5 * (d0 * c2 + c0 * d2)), 1j * square
    diagonal = along * e0 + across * e2 - 0.5 * (d0 * c1 - c0 * d1)
    upper = along * d0 + across * d2 - (e1 * d0 - d1 * e0)
    lower = along * c0 + across * c2 + (e1 * c0 - c1 * e0)
    return ((i[0] + diagonal) * a + upper) * inverse(i[0] - diagonal - lower * a)


@kernel
def _arrive(
    path: "Path", energy: Complexes, damping: Floats, given: bool, trail: Complexes, turns: Floats
) -> None:
    """Carry a across all layers, from the bulk's value or else from one `given` in `trail`[0].

    `trail` gets a at every edge or, if it has one row, at the last. `turns` gets the net number
    of times that a crossed the negative real axis, anticlockwise.
    """
    gap = math.sqrt(path.bulk.real**2 + path.bulk.imag**2)
    for first in range(0, energy.size, WIDTH):
        x = gather(energy, first)
        a = gather(trail[0], first) if given else path.bulk * in_bulk(x.real, x.imag, gap)
        count = zero = 0.0 * x.real
        for n in range(path.length.size):
            if len(trail) > 1:
                scatter(trail[n], first, a)
            h, f, mean, slope, bend = path.length[n], path.field[n], zero, zero, zero
            if len(damping):
                mean, slope = gather(damping[n, 0], first), gather(damping[n, 1], first)
                bend = gather(damping[n, 2], first)
            e = join(f[0], h * mean), join(f[1], h * slope), join(f[2], h * bend), f[3], f[4], f[5]
            before, a = a, _cross(a, x, h, path.gap[n], e)
            crossed = if_negative(a.imag, 1.0, 0.0) - if_negative(before.imag, 1.0, 0.0)
            count += if_negative(before.real + a.real, crossed, 0.0)
        scatter(trail[len(trail) - 1], first, a)
        store(turns, (first,), count)


def _carry(
    path: "Path", energy: Complexes, rows: int, start: Complexes | None, damping: Floats = _UNDAMPED
) -> tuple[Complexes, Floats]:
    """The trail and the turns of `_arrive`."""
    trail, turns = np.empty((rows, energy.size), complex), np.empty(energy.size + WIDTH)
    if start is not None:
        trail[0] = start
    _arrive(path, energy, damping, start is not None, trail, turns)
    return trail, turns[: energy.size]


class Path(NamedTuple):
    """A trajectory from the bulk, where d = `bulk`, to the hole, in the layers of `_cross`."""

    bulk: complex
    length: Floats
    gap: Complexes
    field: Floats

    def coherence(self, energy: Complexes, damping: Floats = _UNDAMPED) -> Complexes:
        """a at the hole, for a flat array of energies in the upper half-plane.

        `damping`[layer, degree, energy] adds to Im ε, as Legendre coefficients 0 to 2.
        """
        return _carry(self, energy, 1, None, damping)[0][0]

    def trail(self, energy: Complexes, start: Complexes | None = None) -> Complexes:
        """a[edge, energy] all along the path, from the `start` if that is not the bulk's value."""
        return _carry(self, energy, self.length.size + 1, start)[0]

    def mirrored(self) -> "Path":
        """The way back from the wall to the bulk, with k_z reversed."""
        sign = (-1) ** np.arange(6)
        return Path(
            -self.bulk.conjugate(),
            self.length[::-1].copy(),
            -sign * self.gap[::-1].conj(),
            sign * self.field[::-1],
        )

    def _within_reach(self, energy: float) -> "Path":
        """The path without the far layers, in which all waves up to this |ε| have died out."""
        square = (
            np.abs(self.gap[:, 0]) ** 2 - (self.length * energy + np.abs(self.field[:, 0])) ** 2
        )
        closed = np.append(square > 0, False).argmin()  # so many layers come before the first well
        decay = np.cumsum(np.sqrt(square[:closed])[::-1])
        far = np.count_nonzero(decay[:-1] > _FORGOTTEN)
        return Path(self.bulk, self.length[far:], self.gap[far:], self.field[far:])

    def phase(self, energy: Floats) -> Floats:
        """The phase of a at real energies inside the gap, with every full turn counted."""
        start = cmath.phase(self.bulk) + math.pi - np.arccos(energy / abs(self.bulk))
        first = np.exp(1j * start)
        (a,), turns = _carry(
            self._within_reach(np.abs(energy).max()), energy.astype(complex), 1, first
        )
        return start - np.angle(first) + np.angle(a) + 2 * math.pi * turns
