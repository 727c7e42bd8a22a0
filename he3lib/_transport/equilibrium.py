"""The Josephson effects at zero bias and with no relaxation, as sums over Matsubara energies.

There γ = ip on the left and iq on the right, with real vectors p and q. With z = e^(−iφ), the
determinant of 1 − γγ̃ is Q = 1 + 2z p·q + z²p²q². Writing Σ for 2πT Σ over ε_m > 0, and averaging
over k_z > 0 with the weight k_z,

    energy  E = −4 Σ ln|Q|,    mass current  2 ∂E/∂φ,    spin current  −16 Σ Re(z/Q) p × q.

At low temperature these jump wherever a level crosses zero, so the angular rule is adaptive.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from .._numerics import cautions
from .._numerics.checks import Complexes, Floats
from .._numerics.functions import inverse
from .._numerics.jit import kernel
from .._numerics.lanes import WIDTH, gather, join, lane, load, total
from .._numerics.quadrature import Indices, adaptive, gauss, matsubara
from .._numerics.threads import run
from .._solver.lead import Lead, axis_azimuth

MASS, ENERGY, SPIN = range(3)


def polar(x: Floats) -> tuple[Floats, Floats]:
    """k_z, and the weight of ⟨k_z …⟩, in a variable 0 < x < 1 that is dense at both ends."""
    k_z = np.sin(math.pi * x / 2) ** 2
    return k_z, k_z * math.pi / 4 * np.sin(math.pi * x)


@cautions.cached(32)
def matsubara_vectors(lead: Lead) -> tuple[Floats, Callable[[Floats], Complexes]]:
    """Matsubara weights, and the function that gives p₁ − ip₂ at the hole as [x, energy]."""
    energy, weight = matsubara(max(lead.temperature, 1e-6), 1e11, 10 if lead.uniform else 7)

    def bulk(x: Floats) -> Complexes:
        d = np.array([lead.bulk(k_z) for k_z in polar(x)[0]])[:, None]
        return d / (energy + np.hypot(energy, np.abs(d)))

    if lead.uniform:
        return weight, bulk
    layers, points = lead.layers(160), chebyshev.chebpts1(48)
    values = run(
        lambda k_z: lead.path(k_z, layers).coherence(1j * energy.astype(complex)) / 1j,
        polar((points + 1) / 2)[0].tolist(),
    )
    series = np.linalg.solve(chebyshev.chebvander(points, points.size - 1), values)
    return weight, lambda x: chebyshev.chebvander(2 * x - 1, points.size - 1) @ series


def coefficients(lead: Lead) -> tuple[float, float]:
    """α₁ = 16 Σ ⟨k_z p_z²⟩ and α₂ = 8 Σ ⟨k_z p_x²⟩: the first order of the current in z."""
    weight, vectors = matsubara_vectors(replace(lead, axis=(0.0, 0.0, 1.0)))
    x, dx = gauss(64)
    p, flux = vectors(x), dx * polar(x)[1]
    return float(16 * flux @ p.real**2 @ weight), float(8 * flux @ p.imag**2 @ weight)


@kernel
def _matsubara_sums(
    p: Complexes, weight: Floats, which: Indices, near: Floats, far: Floats, phase: float, kind: int
) -> Floats:
    """The sum for each direction, with three components for the spin current and otherwise one.

    p = p₁e₁ + p₂e₂ and q = p₁f₁ + p₂f₂, where e and f are the columns of `near` and of `far`.
    The `weight` ends in zeros, which fill the last four lanes.
    """
    z = complex(math.cos(phase), -math.sin(phase))
    sums = np.zeros((which.size, 3 if kind == SPIN else 1))
    for n in range(which.size):
        e, f = near[n], far[n]
        energy = one = between = two = 0.0
        for i in range(3):
            one, two = one + e[i, 0] * f[i, 0], two + e[i, 1] * f[i, 1]
            between += e[i, 0] * f[i, 1] + e[i, 1] * f[i, 0]
        first = mixed = last = join(0.0, 0.0).real
        for m in range(0, p.shape[1], WIDTH):
            four, share = gather(p[which[n]], m), -16.0 * load(weight, (m,))
            p1, p2 = four.real, 0.0 - four.imag
            p11, p12, p22 = p1 * p1, p1 * p2, p2 * p2
            linear = z * (p11 * one + p12 * between + p22 * two)
            second = z * z * ((p11 + p22) * (p11 + p22))
            excess = 2.0 * linear + second  # Q − 1
            if kind == MASS:
                first += share * ((linear + second) * inverse(1.0 + excess)).imag
            elif kind == ENERGY:
                square = excess.real * (2.0 + excess.real) + excess.imag * excess.imag
                for i in range(WIDTH):
                    energy -= 2 * weight[m + i] * math.log1p(max(lane(square, i), 1e-16 - 1))
            else:
                share *= (z * inverse(1.0 + excess)).real
                first, mixed, last = first + share * p11, mixed + share * p12, last + share * p22
        if kind != SPIN:
            sums[n, 0] = energy + total(first)
            continue
        for i in range(3):  # as p × (q − p), which is exactly zero for equal textures
            j, k = (i + 1) % 3, (i + 2) % 3
            for a, b, products in (0, 0, first), (0, 1, mixed), (1, 0, mixed), (1, 1, last):
                cross = e[j, a] * (f[k, b] - e[k, b]) - e[k, a] * (f[j, b] - e[j, b])
                sums[n, i] += total(products) * cross
    return sums


def _integral(
    left: Lead, right: Lead, phase: float, kind: int, tolerance: float
) -> tuple[Floats, float]:
    """One of the three quantities at one phase, and its absolute error."""
    weight, vectors = matsubara_vectors(replace(left, axis=(0.0, 0.0, 1.0)))
    axial = left.pairing != "B" or axis_azimuth(left, right) is None
    weight, inner_error = np.append(weight, np.zeros(WIDTH)), 0.0

    def direction(p: Complexes, azimuth: Floats, which: Indices) -> Floats:
        frames = left.frames(azimuth), right.frames(azimuth)
        return _matsubara_sums(p, weight, which, *frames, phase, kind)

    def ring(x: Floats, _: Indices) -> Floats:
        nonlocal inner_error
        p, flux = vectors(x), polar(x)[1]
        if axial:  # two opposite azimuths give the mean of all
            both = direction(p, np.repeat([0, math.pi], x.size), np.tile(np.arange(x.size), 2))
            return flux[:, None] * (both[: x.size] + both[x.size :]) / 2
        mean, error = adaptive(
            lambda turn, which: flux[which, None] * direction(p, 2 * math.pi * turn, which),
            np.linspace(0, 1, 6),
            x.size,
            tolerance / 8,
        )
        inner_error = max(inner_error, float(error.mean()))
        return mean

    total, error = adaptive(ring, np.linspace(0, 1, 6), 1, tolerance)
    return total[0], float(error[0]) + inner_error


def josephson(left: Lead, right: Lead, phase: Floats, kind: int, rtol: float) -> Floats:
    """One of the three quantities at each phase, to `rtol` of the largest supercurrent."""
    shape = (*phase.shape, 3) if kind == SPIN else phase.shape
    if left.gap() == 0 or not phase.size:
        return np.zeros(shape)
    bound = sum(coefficients(left))
    samples = [_integral(left, right, angle, MASS, 1e-3 * bound)[0] for angle in (0.8, 1.6, 2.4)]
    scale = max(float(np.abs(samples).max()), 1e-6 * bound)
    floor = 1e-9 if left.uniform else left.wall.error
    tolerance = max(rtol, floor) * scale / 8
    results = run(
        lambda angle: _integral(left, right, angle, kind, tolerance),
        phase.ravel().tolist(),
        "phases",
    )
    error = max(floor, np.max([error for _, error in results]) / scale)
    if not error <= rtol:
        cautions.warn(f"the relative error is about {error:.1e}, above rtol = {rtol:g}")
    return np.array([value for value, _ in results]).reshape(shape)
