"""Current amplitudes under a bias: the ladder, averaged over directions (`e.genecurr`).

Let K_m[l, r] be the ladder's sum over its rungs in the left lead, averaged with the weight k_z,
and write it as c₀ + c·σ. The particle-hole and time-reversal symmetries turn the second term
of `e.ccomp` into K_m[r, l] at the same bias, so that for U ≥ 0

    mass:  I_m = U δ_m0 − 2 (c₀[l, r] + c₀[r, l]),        spin:  I_m = −2 (c[l, r] − c[r, l]).

Reversing the bias turns the first into −I_m* and the second into +I_m*.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._numerics import cautions, checks
from .._numerics.checks import Complexes, Floats
from .._numerics.quadrature import Indices, gauss
from .._numerics.spin import axis_rotation
from .._numerics.threads import stream
from .._solver.collisions import HASTENED_CAP, least_rate
from .._solver.lead import Lead, axis_azimuth, spin_frames, twist
from .._solver.panels import ladder_sums
from .._solver.resolution import Level, refine, relative
from ..relaxation import FermiLiquidRate, Hastened, OwnRate, Rate, SuperfluidRate, parabola

SMALLEST_BIAS, LARGEST_BIAS = 1e-9, 100.0
_MOST_BIASES = 100_000
MOST_HARMONICS = 100
_FROZEN = 1e-4  # T/T_c below which the conductance has its low-temperature form
_SLOW = 1e-10  # a rate below this is lost in rounding, and the conductance is ∝ 1/ħΓ
# Ladders (biases × azimuths × orders) in a task: few enough that Ctrl-C is heard, and enough that
# the threads seldom meet.
_TASK = 150
_BRIEF = 32  # with fewer ladders in all, threads would only wait for each other in Python


def checked_bias(bias: ArrayLike) -> Floats:
    values = checks.array(
        "bias", bias, -LARGEST_BIAS, LARGEST_BIAS, least=SMALLEST_BIAS, most=_MOST_BIASES
    )
    if values.ndim > 1:
        raise ValueError(f"bias must be a number or a flat list, not of shape {values.shape}")
    return np.atleast_1d(values)


@lru_cache(maxsize=16)
def _texture_factors(near: Lead, far: Lead, harmonics: int) -> Complexes:
    """The mean of (d̂_near·σ d̂_far·σ)^m = cos mχ + i sin mχ ê·σ, with the weight k_z.

    Without suppression the ladder is a scalar, and this is all that the textures do to it.
    """
    k_z, weight = gauss(harmonics + 2)
    azimuth = np.linspace(0, 2 * math.pi, 2 * harmonics + 1, endpoint=False)
    local = (
        np.array([k_z, np.sqrt(1 - k_z**2), 0 * k_z])
        if near.pairing == "B"
        else np.eye(3)[:, :1] + 0 * k_z
    )
    d_near, d_far = near.frames(azimuth) @ local, far.frames(azimuth) @ local
    cross = np.cross(d_near, d_far, axis=1)
    chi = np.arctan2(np.linalg.norm(cross, axis=1), (d_near * d_far).sum(axis=1))[:, None]
    axis = cross / np.maximum(np.linalg.norm(cross, axis=1, keepdims=True), 1e-300)
    factors = [
        np.concatenate([np.cos(m * chi), 1j * np.sin(m * chi) * axis], axis=1).mean(axis=0)
        @ (2 * k_z * weight)
        for m in range(1, harmonics + 1)
    ]
    return np.array([[1, 0, 0, 0], *factors, [1, 0, 0, 0]], complex)


@lru_cache(maxsize=16)
def _swap(left: Lead, right: Lead) -> Floats:
    """The matrix S with (c₀, c)[r, l] = S (c₀, c)[l, r], at equal temperatures.

    At a wall, a half turn of space swaps the sides if its axis is normal to both ẑ and the axis
    of ψ. S holds the spin rotation that goes with it.
    """
    swap = np.diag([1.0, -1, -1, -1])
    if not left.uniform:
        angle = axis_azimuth(left, right) or 0.0
        half_turn = axis_rotation((0, -math.sin(angle), math.cos(angle)), math.pi)
        swap[1:, 1:] = right.frame @ half_turn @ left.frame.T
    return swap


def average(
    left: Lead,
    right: Lead,
    relaxation: Rate,
    bias: Floats,
    harmonics: int,
    level: Level,
    spin: bool = False,
) -> Complexes:
    """⟨k_z K⟩ as [U, side, order, (1, σ_x, σ_y, σ_z)]. See `ladder_sums`."""
    total: Complexes = np.zeros((bias.size, 2, max(harmonics, 1) + 1, 4 if spin else 1), complex)
    if left.gap() == right.gap() == 0 or not bias.size:
        return total
    isotropic = left.uniform and left.pairing != "A"
    k_z, weight = (np.ones(1), np.array([1 / 4])) if isotropic else level.polar_angles()
    tables = list(
        zip(*(level.tables(lead, relaxation, k_z) for lead in (left, right)), strict=True)
    )
    # At equal temperatures, `_swap` gives half of the ladders from the other half: those at the
    # mirrored azimuths or, if all azimuths are alike, those that start on the other side.
    mirrored = left.temperature == right.temperature
    axial = left.uniform or axis_azimuth(left, right) is None
    sides = 1 if mirrored and axial else 2

    def compute(task: tuple[Indices, int, int]) -> Complexes:
        rows, angle, count = task
        # Neighbouring polar angles take staggered azimuths, so that their errors cancel.
        turns, to_space = spin_frames(left, right, count, (angle % 2 + 0.25) / 2)
        sums = ladder_sums(
            tables[angle], turns, bias[rows], harmonics, level, sides, spin and not left.uniform
        )
        return (
            weight[angle]
            / (1 + (mirrored and not axial))
            * (sums @ to_space if sums.shape[-1] > 1 else sums / len(turns)).sum(axis=1)
        )

    # A short ladder is a polynomial in the azimuth, which a few points integrate exactly.
    exact = 2 * np.ceil(2 * left.gap() / np.maximum(bias, 1e-3) + harmonics + level.order / 2)
    counts = (
        np.full(bias.size, 1)
        if axial
        else np.minimum(exact, level.azimuths * (2 - mirrored)).astype(int)
    )
    tasks: list[tuple[Indices, int, int]] = []
    for count in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == count)
        pieces = isotropic + 1 + rows.size * count * (1 + harmonics) // _TASK  # at least two tasks
        parts = np.array_split(rows, min(rows.size, pieces))
        tasks += [(part, angle, count) for part in parts for angle in range(k_z.size)]
    brief = counts.sum() * (1 + harmonics) * k_z.size < _BRIEF
    results = map(compute, tasks) if brief else stream(compute, tasks, "ladder")
    for part, task in zip(results, tasks, strict=True):
        total[task[0]] += part
    swap = _swap(left, right)[: total.shape[-1], : total.shape[-1]]
    if left.uniform:
        factors = _texture_factors(left, right, harmonics)[: total.shape[2], : total.shape[-1]]
        total *= [factors, factors @ swap]
    if mirrored:
        total += total[:, ::-1] @ swap.T
    return total


def _real_form(amplitudes: Complexes) -> Floats:
    """I₀, I^S₁, I^C₁, … of `e.fullc` along the second axis, from the I_m of `e.expansion`."""
    real = np.repeat(2 * amplitudes.real, 2, axis=1)[:, 1:]
    real[:, 0] /= 2
    real[:, 1::2] = 2 * amplitudes.imag[:, 1:]
    return real


def is_easy(
    lead: Lead, relaxation: Rate, bias: Floats, harmonics: int, rtol: float
) -> NDArray[np.bool_]:
    """Where few angles may do: only undamped harmonics feel how fast grazing trajectories wind."""
    damped = bias <= 2 * least_rate(lead, relaxation)
    return (damped | (harmonics == 0)) & (not lead.uniform and rtol >= 1e-3)


def mass_amplitudes(
    left: Lead, right: Lead, relaxation: Rate, bias: Floats, harmonics: int, rtol: float
) -> tuple[Floats, Floats]:
    """The real amplitudes of the mass current, as [U, amplitude], and each row's relative error."""
    if left.temperature == right.temperature and twist(left, right)[3] < 0:
        left, right = right, left  # so that swapped textures meet the same grids, and agree exactly
    size, back = np.unique(np.abs(bias), return_inverse=True)

    def evaluate(level: Level, which: Indices) -> Floats:
        sums = average(left, right, relaxation, size[which], harmonics, level)
        amplitudes = -2 * sums[:, :, : harmonics + 1, 0].sum(axis=1)
        amplitudes[:, 0] += size[which]
        amplitudes.real[size[which] == 0] = 0  # in equilibrium the current is odd in the phase
        return _real_form(amplitudes)

    def distance(new: Floats, old: Floats) -> Floats:
        return np.maximum(
            relative((new - old)[:, :1], new[:, :1]), relative((new - old)[:, 1:], new[:, 1:])
        )

    easy = is_easy(left, relaxation, size, harmonics, rtol)
    result, error = refine(evaluate, distance, size.size, rtol, (left, right), "currents", easy)
    result = result[back]
    result[bias < 0, ::2] *= -1
    return result + 0.0, error[back]


def conductance(left: Lead, right: Lead, relaxation: Rate, rtol: float) -> float:
    """I₀/U at a bias so far below ħΓ₀T that the ladder is linear in it to rounding."""
    floor = least_rate(left, relaxation)
    if floor == 0:  # at T = 0 the Fermi-liquid rate vanishes for the states that carry I₀
        return math.inf
    if isinstance(relaxation, FermiLiquidRate) and left.temperature < _FROZEN:
        # The rate is then lost in rounding, but the conductance is simply ∝ 1/ħΓ₀.
        warmer = replace(left, temperature=_FROZEN), replace(right, temperature=_FROZEN)
        faster = FermiLiquidRate(100)
        return conductance(*warmer, faster, rtol) * parabola(faster, _FROZEN)[0] / floor
    if floor < _SLOW and isinstance(relaxation, SuperfluidRate | OwnRate):
        hastened = conductance(left, right, Hastened(relaxation, _SLOW / floor), rtol)
        if hastened * rtol < 2 * left.gap() / HASTENED_CAP:  # what the capped rates can add
            cautions.warn(f"the conductance is lost in rounding: ħΓ falls to {floor:.0e}")
        return hastened * _SLOW / floor
    bias = floor * 1e-10
    return float(
        mass_amplitudes(left, right, relaxation, np.array([bias]), 0, rtol)[0][0, 0] / bias
    )


def spin_amplitudes(
    left: Lead, right: Lead, relaxation: Rate, bias: Floats, harmonics: int, rtol: float
) -> tuple[Floats, Floats]:
    """The real amplitudes of the spin current, as [U, amplitude, (x, y, z)], and the errors."""
    size, back = np.unique(np.abs(bias), return_inverse=True)
    orders = max(harmonics, 1)

    def evaluate(level: Level, which: Indices) -> Floats:
        level = replace(level, azimuths=3 * level.azimuths // 2)  # spin varies more than mass
        sums = average(left, right, relaxation, size[which], orders, level, spin=True)
        amplitudes = -2 * (sums[:, 0] + sums[:, 1] * [1, -1, -1, -1])
        amplitudes[:, 0, 0] = 0  # the mass harmonics stay, as a scale for a vanishing spin current
        amplitudes.imag[size[which] == 0, :, 1:] = 0
        return _real_form(amplitudes)

    result, error = refine(
        evaluate,
        lambda new, old: relative(new - old, new),
        size.size,
        rtol,
        (left, right),
        "spin_currents",
        is_easy(left, relaxation, size, orders, rtol),
    )
    result = result[back, : 2 * harmonics + 1, 1:]
    result[bias < 0, 1::2] *= -1
    return result + 0.0, error[back]
