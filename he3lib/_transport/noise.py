"""Low-frequency noise of the current, from the occupations of the bound states (no suppression).

Each level ε = −Δ cos θ of `e.states`, with θ = φ_σ/2, is either full or empty, and carries the
current (2/ħ)(dε/dφ)(n − ½). The level at −k̂ and −ε is the same fermion seen as a hole, so only
k̂_z > 0 is counted: two independent levels for each of the M = πħG_n modes. The occupation n jumps
at random, so that its mean p obeys `e.kineq` and its covariance decays at the rate Γ:

    ⟨δn(t) δn(t′)⟩ = p(1 − p)(t′) exp(−∫Γ dt),    t > t′.

At a fixed phase p is the Fermi function f, and each level gives telegraph noise. Under a bias, θ
runs from 0 to π once a period, and each sweep starts afresh with p = f(−Δ). With λ = ħΓ/U,

    dp/dθ = λ(f − p),    dy/dθ = p(1 − p) sin θ − λy,    S = (8Δ²/U) ∫ y sin θ dθ.

These equations are stiff at small bias. They are collocated at Radau points, on panels that
shrink toward ε = 0, and the panels are halved until the result has settled.

S is the one-sided spectral density of the particle current at zero frequency, 2∫⟨δI(t) δI(0)⟩dt
over all t, in G_n k_B T_c. In this convention a conductance G has S = 4k_BTG. The states outside
the gap are left out, which needs U ≪ Δ and ħΓ ≪ Δ. They add a few G_n k_B T_c, so the result is
the whole noise only where it is much larger than that.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from .._numerics import cautions, checks, threads
from .._numerics.checks import Floats
from ..gap import isotropic_gap
from ..relaxation import Rate, parabola
from ..texture import Turn

_MIN_BIAS = 1e-9
_MAX_BIAS = 0.2  # in units of the gap
_MIN_TEMPERATURE = 1e-6  # at zero bias, where k_BT alone sets the width of the integrand
_FINEST = 1e-13  # the narrowest panel, in radians
_HALVINGS = 6
_SECONDS_PER_POINT = 2e-3


def _radau(order: int) -> tuple[Floats, Floats]:
    """The Radau IIA points on (0, 1], and the matrix that integrates from 0 to each of them."""
    points = legendre.legroots([0] * (order - 1) + [-1, 1]).real
    basis = np.linalg.inv(legendre.legvander(points, order - 1))
    return (1 + points) / 2, legendre.legval(points, legendre.legint(basis, lbnd=-1)).T / 2


_POINTS, _INTEGRATE = _radau(6)
_WEIGHTS = _INTEGRATE[-1]
_QUARTERS = np.linspace(0, 1, 5)
_DOUBLING = np.append(0, np.outer([-1, 1], 2.0 ** np.arange(45)))  # from `_FINEST` to beyond π


def _edges(low: float, high: float, features: list[tuple[float, float]]) -> Floats:
    """Panels that double in size away from each feature, given as (position, width)."""
    near = [position + max(width, _FINEST) * _DOUBLING for position, width in features]
    return np.unique(np.clip(np.concatenate([low + (high - low) * _QUARTERS, *near]), low, high))


def _converge(
    integrand: Callable[[Floats, Floats], Floats], edges: Floats, rtol: float
) -> tuple[float, float]:
    """∫ integrand(points, panel widths) and its relative error, halving all panels as needed."""
    last = math.inf
    for _ in range(_HALVINGS + 1):
        widths = np.diff(edges)[:, None]
        values = integrand(edges[:-1, None] + widths * _POINTS, widths)
        total = float(widths[:, 0] @ values @ _WEIGHTS)
        error = abs(total - last) / max(abs(total), 1e-290)  # below that, floats lose digits
        if error <= rtol / 4:
            break
        last, edges = total, np.sort(np.append(edges, edges[:-1] + widths[:, 0] / 2))
    return total, error


class _Levels(NamedTuple):
    """What the bound states feel. None reaches the rate's cutoff: ħΓ = floor + curvature ε²."""

    temperature: float
    gap: float
    floor: float
    curvature: float

    def rate(self, energy: Any) -> Any:
        return self.floor + self.curvature * energy**2

    def fermi(self, energy: ArrayLike) -> Floats:
        """f(ε) and f(−ε), along a last axis."""
        x = np.multiply.outer(energy, [1, -1]) / max(self.temperature, 1e-300)
        return np.exp(-np.logaddexp(0, x))

    def telegraph(self, angle: Floats) -> Floats:
        """(Δ² − ε²) f(1 − f)/ħΓ for a level at ε = Δ sin(angle), at a temperature above 0."""
        energy = self.gap * np.sin(angle)
        boltzmann = np.exp(np.abs(energy) / -self.temperature)
        return (self.gap * np.cos(angle) / (1 + boltzmann)) ** 2 * boltzmann / self.rate(energy)


def _relaxer(rate: Floats, widths: Floats) -> Callable[[Floats, Floats], Floats]:
    """The function that solves y′ = source − rate·y at the Radau points, as [panel, point, y].

    It takes the sources, and the values at the start.
    """
    integrate = widths[:, :, None] * _INTEGRATE
    response = np.linalg.inv(np.eye(_POINTS.size) + integrate * rate[:, None, :])
    decay = response.sum(axis=2, keepdims=True)

    def relax(source: Floats, start: Floats) -> Floats:
        driven, starts = response @ (integrate @ source), [[value] for value in start.tolist()]
        for found, gains in zip(starts, driven[:-1, -1].T.tolist(), strict=True):
            for kept, gain in zip(decay[:-1, -1, 0].tolist(), gains, strict=True):
                found.append(kept * found[-1] + gain)
        return np.transpose(starts)[:, None] * decay + driven

    return relax


def _swept(levels: _Levels, rtol: float, bias: float) -> tuple[float, float]:
    """S and its relative error for one bias U ≥ 0. The variable is θ − π/2, for precision."""
    temperature, gap, floor, curvature = levels
    if gap == 0 or (bias == 0 and temperature == 0):
        return 0.0, 0.0
    features = [(0.0, temperature / gap)] if temperature > 0 else []
    if bias > 0:  # the angle over which a level forgets, near ε = 0 and near the gap edge
        bend = curvature * gap**2 / bias
        features += [(0.0, 1 / (floor / bias + bend ** (1 / 3)))]
        features += [(-math.pi / 2, max(1 / (floor / bias + bend), 1e-5))]

    def integrand(angle: Floats, widths: Floats) -> Floats:
        if bias == 0:
            return 8 * levels.telegraph(angle)
        energy, slope = gap * np.sin(angle), gap * np.cos(angle)
        rate = levels.rate(energy) / bias
        if temperature < _FINEST:  # f is a step: a point on a panel's edge takes that panel's side
            energy = np.broadcast_to(energy.mean(axis=1, keepdims=True), angle.shape)
        relax = _relaxer(rate, widths)
        # 1 − p has an equation of its own, since p may differ from 1 by less than rounding.
        both = relax(rate[..., None] * levels.fermi(energy), levels.fermi(-gap))
        source = both[..., 0] * both[..., 1] * slope
        return 8 / bias * slope * relax(source[..., None], np.zeros(1))[..., 0]

    return _converge(integrand, _edges(-math.pi / 2, math.pi / 2, features), rtol)


def _static(levels: _Levels, turn: Turn, rtol: float, phase: float) -> tuple[float, float]:
    """S and its relative error at one phase."""
    if levels.gap == 0 or levels.temperature == 0:
        return 0.0, 0.0
    centre = math.atan2(-math.cos(phase / 2), math.sin(phase / 2))  # (φ − π)/2, within ±π

    def integrand(angle: Floats, _: Floats) -> Floats:
        both = levels.telegraph(centre + np.multiply.outer([0.5, -0.5], turn.chi(angle)))
        return 4 * math.pi * turn.weight(angle) * (both[0] + both[1])

    # The cone on which a level is nearest to ε = 0, and the one that touches the wall.
    features = [(turn.cone(2 * centre), levels.temperature / levels.gap), (turn.grazing, 1e-3)]
    features += [(math.pi / 2, max(turn.cosine, 1e-6))]  # χ has a corner if α = π
    return _converge(integrand, _edges(0, math.pi / 2, features), rtol)


def _checked_temperature(temperature: float, relaxation: Rate) -> float:
    """Refuse what has no answer at zero bias."""
    temperature = float(checks.rounded_to_limits(np.array(temperature), 0, 1, _MIN_TEMPERATURE))
    if temperature == 0 and parabola(relaxation, 0.0)[0] == 0:
        raise ValueError(
            "temperature must be above 0 for the noise at zero bias with a FermiLiquidRate: "
            "a level at ε = 0 then never relaxes, and its noise diverges"
        )
    if 0 < temperature < _MIN_TEMPERATURE:
        raise ValueError(
            f"temperature must be at least {_MIN_TEMPERATURE:g} for the noise at zero bias "
            f"(or 0, with a ConstantRate), not {temperature!r}"
        )
    return temperature


def _each(
    solve: Callable[[float], tuple[float, float]], name: str, values: Floats, rtol: float
) -> float | Floats:
    """`solve` at each of the `values`, with one warning for all that missed `rtol`."""
    checks.affordable(name, _SECONDS_PER_POINT * values.size)
    results = threads.run(solve, values.ravel().tolist(), "noise")
    noise, error = np.reshape(results, (-1, 2)).T
    if not np.all(error <= rtol):
        worst = np.argmax(error)
        cautions.warn(
            f"the noise missed rtol={rtol:g}: its estimated error reaches {error[worst]:.1e} "
            f"at {name} = {values.flat[worst]:g}"
        )
    return checks.plain(noise.reshape(values.shape))


def _sharp_levels(temperature: float, relaxation: Rate) -> _Levels:
    levels = _Levels(temperature, isotropic_gap(temperature), *parabola(relaxation, temperature))
    cautions.much_less("ħΓ ≪ Δ", levels.rate(levels.gap), levels.gap)
    return levels


def biased_noise(
    temperature: float, relaxation: Rate, psi: Floats, bias: ArrayLike, rtol: float
) -> float | Floats:
    """The noise under a `bias`, averaged over the Josephson period, in G_n k_B T_c.

    The bias is 0, which gives the limit, or from 1e-9 to Δ/5 with either sign. At T = 0 that
    limit is infinite for a Fermi-liquid rate, and is refused. The textures only shift the time at
    which each level starts its sweep, so the result does not depend on `psi`.
    """
    sizes = np.abs(checks.array("bias", bias, -100, 100, least=_MIN_BIAS))
    rtol = checks.number("rtol", rtol, 1e-9, 0.1)
    limit = _MAX_BIAS * isotropic_gap(temperature)
    if (largest := checks.rounded_to_limits(sizes, 0, limit).max(initial=0)) > limit:
        raise ValueError(
            f"bias must be at most a fifth of the gap in size ({limit:.4g} here), since the noise "
            f"is that of the bound states; not {largest:g}"
        )
    if not sizes.all():
        temperature = _checked_temperature(temperature, relaxation)
    return _each(partial(_swept, _sharp_levels(temperature, relaxation), rtol), "bias", sizes, rtol)


def equilibrium_noise(
    temperature: float, relaxation: Rate, psi: Floats, phase: ArrayLike, rtol: float
) -> float | Floats:
    """The noise at a fixed `phase` in radians and zero bias, in G_n k_B T_c:

        S = 16π Σ_σ ⟨k̂_z (dε/dφ)²/[ħΓ(ε) cosh²(ε/2k_BT)]⟩, over k̂_z > 0.

    At T = 0 it is 0 for a constant rate, and is refused for a Fermi-liquid rate.
    """
    phases = checks.array("phase", phase, unit="rad")
    rtol = checks.number("rtol", rtol, 1e-9, 0.1)
    temperature = _checked_temperature(temperature, relaxation)
    solve = partial(_static, _sharp_levels(temperature, relaxation), Turn(psi), rtol)
    return _each(solve, "phase", phases, rtol)
