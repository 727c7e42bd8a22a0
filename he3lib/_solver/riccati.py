"""The Riccati equation `e.mfriccati` along one trajectory.

With k̂ in the xz plane, a = γ_z − iγ_x obeys a scalar equation. With s the path length in ξ₀,

    2πi da/ds = −2(ε − ν_y) a − d − d* a²,        d = Δ⊥k_z − iΔ∥k_x.

Its partner γ_z + iγ_x is −a(−ε*)*, and other azimuths and textures are rotations of the vector γ.
So this one function is all there is to compute. There are two integrators:

- `sweep`, for Matsubara energies, where the solution only relaxes. It uses the fifth-order
  backward difference, which stays accurate however stiff the equation is.
- `_arrive`, for any energy in the upper half-plane. Each step is the exact Möbius map of a layer
  of constant gap, corrected to first order for the gap's variation inside it. The map keeps
  |a| = 1 inside the gap when there is no relaxation, so it adds no damping of its own.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from .._numerics.checks import Complexes, Floats
from .._numerics.jit import inlined, kernel

_FORGOTTEN = 20.0  # after so many decay lengths, a wrong start has shrunk to e⁻⁴⁰


@inlined
def root(z: complex) -> complex:
    """The principal square root, without the overflow guards that make the library's slow."""
    large = math.sqrt((math.sqrt(z.real**2 + z.imag**2) + abs(z.real)) / 2)
    small = abs(z.imag) / (2 * large + 1e-300)
    real, imag = (large, small) if z.real >= 0 else (small, large)
    return complex(real, math.copysign(imag, z.imag))


@inlined
def inverse(z: complex) -> complex:
    return z.conjugate() * (1 / (z.real**2 + z.imag**2))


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
def _decay(x: complex) -> complex:
    """exp(−x) for Re x ≥ 0, by a series and squaring: a library call would rule out SIMD."""
    turns = np.floor(x.imag * (0.5 / math.pi) + 0.5)
    y = complex(min(x.real, 40.0), x.imag - 2 * math.pi * turns) * (-1 / 32)
    value = 1 + 0j
    for order in range(9, 0, -1):
        value = 1 + value * y * (1 / order)
    for _ in range(5):
        value *= value
    return value


@inlined
def _bessel(square: complex) -> tuple[complex, ...]:
    """cosh x and i_n(x)/xⁿ for n = 0 to 5, up to a common factor, from the `square` of x.

    The recurrence of these Bessel functions is stable downward for small x, and upward for large.
    """
    i = 1 + 0j, 0j, 0j, 0j, 0j, 0j, 0j
    for order in range(10, 0, -1):
        i = (2 * order - 1) * i[0] + square * i[1], i[0], i[1], i[2], i[3], i[4], i[5]
    downward, small = i, square.real**2 + square.imag**2 < 16
    square = 1 + 0j if small else square
    x, over = root(square), inverse(square)
    decay = _decay(2 * x)
    i = 0j, 0j, 0j, 0j, 0j, 1 + decay, (1 - decay) * x * over
    for order in range(5):
        i = i[1], i[2], i[3], i[4], i[5], i[6], (i[5] - (2 * order + 1) * i[6]) * over
    return downward if small else i


@inlined
def _cross(
    a: complex, energy: complex, h: float, d: tuple[complex, ...], e: tuple[complex, ...]
) -> complex:
    """Carry `a` across one layer, whose length is 2πh.

    With a = u/v the equation is linear, (u, v)′ = (i/2π) [[ε − ν_y, d], [−d*, ν_y − ε]] (u, v).
    `d` and `e` are h times the Legendre coefficients 0 to 5 of d and of what is added to ε: −ν_y,
    and the damping.
    """
    e0, d0, c0 = h * energy + e[0], d[0], d[0].conjugate()
    square = (d0 * c0).real - e0 * e0
    i = _bessel(square)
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
    energy: Complexes, a: Complexes, length: Floats, gap: Complexes, field: Floats
) -> Floats:
    """Carry `a`, one value per energy, across all layers, in place.

    Returns the net number of times that each crossed the negative real axis, anticlockwise.
    """
    turns = np.zeros(energy.size)
    for n in range(length.size):
        h, g, f = length[n], gap[n], field[n]
        d, e = (g[0], g[1], g[2], g[3], g[4], g[5]), (f[0], f[1], f[2], f[3], f[4], f[5])
        for m in range(energy.size):
            before = a[m]
            a[m] = after = _cross(before, energy[m], h, d, e)
            crossed = 1.0 * (after.imag < 0) - 1.0 * (before.imag < 0)
            turns[m] += crossed if before.real + after.real < 0 else 0.0
    return turns


@kernel
def _follow(
    energy: Complexes, a: Complexes, length: Floats, gap: Complexes, field: Floats, damping: Floats
) -> Complexes:
    """Like `_arrive`, but it keeps a at every edge, and Im ε may change along the way."""
    trail = np.empty((length.size + 1, energy.size), np.complex128)
    for m in range(energy.size):
        trail[0, m] = a[m]
    for n in range(length.size):
        h, g, f, extra = length[n], gap[n], field[n], damping[min(n, len(damping) - 1)]
        d, before, after = (g[0], g[1], g[2], g[3], g[4], g[5]), trail[n], trail[n + 1]
        for m in range(energy.size):
            mean, slope = complex(f[0], h * extra[0, m]), complex(f[1], h * extra[1, m])
            e = mean, slope, complex(f[2], h * extra[2, m]), f[3], f[4], f[5]
            after[m] = _cross(before[m], energy[m], h, d, e)
    return trail


@kernel
def _far_away(energy: Complexes, d: complex, a: Complexes) -> None:
    """a = −d/(ε + i√(|d|² − ε²)) in a bulk with the gap `d`, for ε in the upper half-plane."""
    gap = math.sqrt(d.real**2 + d.imag**2)
    for m in range(energy.size):
        a[m] = -d * inverse(energy[m] + root(energy[m] - gap) * root(energy[m] + gap))


class Path(NamedTuple):
    """A trajectory from the bulk, where d = `bulk`, to the hole, in the layers of `_cross`."""

    bulk: complex
    length: Floats
    gap: Complexes
    field: Floats

    def _start(self, energy: Complexes) -> Complexes:
        a = np.zeros(energy.size, complex)
        if self.bulk:
            _far_away(energy, self.bulk, a)
        return a

    def coherence(self, energy: Complexes) -> Complexes:
        """a at the hole, for a flat array of energies in the upper half-plane."""
        a = self._start(energy)
        _arrive(energy, a, *self[1:])
        return a

    def trail(
        self, energy: Complexes, start: Complexes | None = None, damping: Floats | None = None
    ) -> Complexes:
        """a[edge, energy] all along the path, from the `start` if that is not the bulk's value.

        `damping`[layer, degree, energy] adds to Im ε, as Legendre coefficients 0 to 2.
        """
        a = self._start(energy) if start is None else start
        extra = np.zeros((1, 3, energy.size)) if damping is None else damping
        return _follow(energy, a, *self[1:], extra)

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
        a = np.exp(1j * start)
        before = np.angle(a)
        turns = _arrive(energy + 0j, a, *self._within_reach(np.abs(energy).max())[1:])
        return start - before + np.angle(a) + 2 * math.pi * turns
