"""The self-consistent order parameter and spin field next to a wall (the paper's Appendix A).

One iteration follows each trajectory from the bulk to the wall, reflects it, follows it back
out, and evaluates `e.deltaeq` and `e.nueq`. A Ginzburg-Landau preconditioner and Anderson mixing
bring that to a fixed point in a few tens of iterations, also close to T_c.

On the Matsubara axis γ = ip with a real vector p, stored as the number b = p_z − ip_x.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._numerics import cautions
from .._numerics.anderson import anderson
from .._numerics.checks import Complexes, Floats
from .._numerics.functions import inverse
from .._numerics.jit import kernel
from .._numerics.quadrature import gauss, matsubara
from .._numerics.spline import DEGREE, Spline
from .._numerics.threads import run
from ..gap import isotropic_gap
from .riccati import sweep
from .surfaces import Surface, surface_model

HOTTEST = 0.999
_COLDEST = 3e-4  # below this T/T_c the profile changes by less than the grid error
_GRID_ERROR = 2e-5  # the most that the grids leave in the profile and in a current, as measured
_ROUGH = 0.4  # the fineness, in angle and energy, of the model that the iteration starts with
_NEAREST = 1e-6  # the first grid point, in ξ₀
_HEALING_LENGTHS = 20.0  # the last grid point, in π/Δ


def stretch(z: Floats, gap: float) -> Floats:
    """The coordinate in which grids are uniform: logarithmic at the wall, linear far from it."""
    return 0.25 * np.log(z) + 0.75 * np.log(z + 0.05) + z * gap / (2 * math.pi)


def grid(gap: float, count: int) -> tuple[Floats, Floats]:
    """Distances from the wall, and their derivative dz/dn with respect to the index."""
    guess = np.geomspace(_NEAREST, _HEALING_LENGTHS * math.pi / gap, 200)
    first, last = stretch(guess[[0, -1]], gap)
    target, spacing = np.linspace(first, last, count, retstep=True)
    z = np.interp(target, stretch(guess, gap), guess)
    for _ in range(4):
        slope = 0.25 / z + 0.75 / (z + 0.05) + gap / (2 * math.pi)
        z -= (stretch(z, gap) - target) / slope
    return z, spacing / slope


class Profile(NamedTuple):
    """The solved wall: a spline in the stretched coordinate, and its error over the bulk gap."""

    gap: float
    spline: Spline
    error: float

    def at(self, z: Floats) -> Floats:
        """Δ∥, Δ⊥ and ν, along the first axis."""
        inside = np.clip(z, _NEAREST, _HEALING_LENGTHS * math.pi / self.gap)
        return np.moveaxis(self.spline(stretch(inside, self.gap)), -1, 0)


@kernel
def _propagators(inward: Complexes, outward: Complexes, weight: Floats) -> Floats:
    """Σ w (f_x, f_z, g_y)/2π at each z, for the mirror pair of directions that a sweep followed."""
    sums = np.zeros((3, outward.shape[0]))
    for n in range(outward.shape[0]):
        for m in range(weight.size):
            b_in, b_out = inward[-1 - n, m], outward[n, m]
            norm = weight[m] * inverse(1 - b_in * b_out)
            sums[0, n] -= ((b_out + b_in) * norm).imag
            sums[1, n] += ((b_out - b_in) * norm).real
            sums[2, n] += norm.imag
    return sums


def _self_consistency(
    temperature: float, surface: Surface, f1a: float, step: Floats, fineness: float
) -> Callable[[Floats], Floats]:
    """The function that gives the mismatch of `e.deltaeq` and `e.nueq` for a trial Δ∥, Δ⊥, ν."""
    gap = isotropic_gap(temperature)
    energy, weight = matsubara(max(temperature, _COLDEST), 1e7 * fineness**3, 5 * fineness)
    # At low temperature the states at zero energy make the angular integrals sharp.
    x, dx = gauss(round((20 if temperature > 0.04 else 36) * fineness))
    k_z = np.sin(math.pi * x / 2) ** 2  # dense at grazing and at normal incidence
    k_x, dk = np.sqrt(1 - k_z**2), np.sin(math.pi * x) * dx
    dk /= dk.sum()
    coupling = weight @ (1 / np.hypot(energy, gap))  # 1/V₁, `e.elim`, such that the bulk is exact
    bulk = 1 / (energy + np.hypot(energy, gap))
    moments = dk * np.array([1.5 * k_x, 3 * k_z, f1a / (1 + f1a / 3) * k_x])
    path, flux = step / k_z[:, None], k_z * dk / (k_z @ dk)
    start = -gap * np.outer(k_z + 1j * k_x, bulk)

    def mismatch(profile: Floats) -> Floats:
        d = np.outer(k_z, profile[1]) - 1j * np.outer(k_x, profile[0])
        nu = np.outer(k_x, profile[2])
        back = [np.ascontiguousarray(part[:, ::-1]) for part in (-d.conj(), nu, path)]

        def toward(i: int) -> Complexes:
            return sweep(start[i], energy, *(part[i] for part in back))

        def away(i: int) -> Floats:
            outward = sweep(leaving[i], energy, d[i], nu[i], path[i])
            return moments[:, i, None] * _propagators(inward[i], outward, weight)

        inward = run(toward, range(k_z.size))
        arriving = np.array([b[-1] for b in inward])
        leaving = -1j * surface.reflect(1j * arriving, 1j * arriving.conj(), flux)
        return sum(run(away, range(k_z.size))) - np.array([[coupling], [coupling], [1]]) * profile

    return mismatch


def _preconditioner(
    temperature: float, surface: Surface, f1a: float, z: Floats
) -> Callable[[Floats], Floats]:
    """A rough inverse of the Jacobian: a Ginzburg-Landau equation plus a local term."""
    gap = isotropic_gap(temperature)
    mass = (gap / isotropic_gap(0.0)) ** 2
    stiffness = 1 / (temperature**2 + 0.4 * gap**2)
    slopes, cell = np.diff(np.eye(z.size), axis=0), np.gradient(z)
    bending = slopes.T / np.diff(z) @ slopes
    local = np.diag(1 / (2 + np.log1p(1 / z)))
    inverses = []
    for scale, pinning in (0.4, 2 * surface.roughness), (1.3, 1e6):  # for Δ∥ and for Δ⊥
        matrix = scale * stiffness * bending + np.diag(mass * cell)
        matrix[0, 0] += scale * stiffness * pinning
        inverses.append(local + 0.7 * np.linalg.inv(matrix) * cell)
    inverses.append(np.eye(z.size) / (1 - mass * f1a / (3 + f1a)))
    return lambda mismatch: np.array([a @ b for a, b in zip(inverses, mismatch, strict=True)])


@cautions.cached(256)
def _solve(temperature: float, surface: Surface, f1a: float, fineness: float) -> Profile:
    gap = isotropic_gap(temperature)
    z, step = grid(gap, round(240 * fineness))
    precondition = _preconditioner(temperature, surface, f1a, z)
    # The profile is a spline with a knot at every fourth point. Ripples on the scale of the grid,
    # which the sweeps get wrong and which would grow close to T_c, are thereby left out.
    u = stretch(z, gap)
    knots = np.pad(np.linspace(u[0], u[-1], z.size // 4), DEGREE, mode="edge")
    basis = Spline(knots, np.eye(knots.size - DEGREE - 1))(u)
    fit = np.linalg.solve(basis.T @ basis, basis.T).T
    healing = np.tanh(z * gap / (2 * math.pi))
    parallel = 1 - surface.roughness * (1 - np.tanh((z + 0.5) * gap / math.pi))

    def update(fineness: float) -> Callable[[Floats], Floats]:
        mismatch = _self_consistency(temperature, surface, f1a, step, fineness)
        return lambda trial: precondition(mismatch(trial)) @ fit @ basis.T

    profile, residual = anderson(
        [update(_ROUGH), update(fineness)],
        gap * np.array([parallel, healing, np.zeros(z.size)]) @ fit @ basis.T,
        np.sqrt(z / (1 + z)) / gap,
        _GRID_ERROR / 50 / fineness**4,
    )
    coefficients = (profile @ fit).T
    coefficients[-1] = gap, gap, 0
    error = _GRID_ERROR / fineness**4 + residual
    return Profile(gap, Spline(knots, coefficients), error)


def solve_profile(
    temperature: float, surface: str | float, f1a: float, fineness: float = 1.0
) -> Profile:
    """The cached wall. A `fineness` above 1 refines every grid, for checks of convergence."""
    profile = _solve(temperature, surface_model(surface), f1a, fineness)
    error = profile.error
    if not -1.5 <= f1a <= 3:  # far from ³He, where the grids are not known to be fine enough
        z = np.geomspace(0.1, 100, 30)
        finer = _solve(temperature, surface_model(surface), f1a, 1.5 * fineness)
        error += finer.error + float(np.abs(profile.at(z) - finer.at(z))[:2].max()) / profile.gap
    if not error < 2e-4:
        cautions.warn(
            f"the wall at T/T_c = {temperature:g} (surface={surface!r}, f1a={f1a:g}) "
            f"has converged only to {error:.1e} of the bulk gap"
        )
    return profile._replace(error=error)
