"""The dc current of one short s-wave channel of any transparency D.

A quasiparticle climbs the ladder ε_n = x + nU. At each rung it is Andreev reflected, with
amplitude γ(ε_n), or lost to the reservoir; between two rungs it crosses the barrier, or is turned
back with amplitude r = √(1 − D). Seen from a rung, all the ladder below acts as one reservoir,
with a reflection amplitude ρ, an absorption A = 1 − |ρ|² and an occupation F. Crossing a barrier
and then a rung changes these by

    ρ′ = (r − ρ)/(1 − rρ),    A′ = DA/|1 − rρ|²,
    ρ → γ²ρ′,    A(F − f) → |γ|² A′ (F − f),  with f the Fermi function at the new rung.

One walk up and one walk down give the two reservoirs that each barrier joins, and the flux
through it has Landauer's form, A′A↑(F − F↑)/|1 − ρ′ρ↑|². The current is the sum of the fluxes,
integrated over x. A and A(F − f) are carried as sums of positive terms, so a current far below
the normal one keeps its relative accuracy. For D = 1 this is `e.dch`.

A ladder has about 2Δ/U rungs. Where that is too many, the current is extrapolated from shorter
ladders with the same U/ħΓ and U/(1 − D), the two ratios that a slowly moving level feels.

Energies are in units of the gap Δ throughout.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from ._numerics import cautions, checks, functions, threads
from ._numerics.checks import Complexes, Floats
from ._numerics.jit import inner, kernel

__all__ = ["channel_current"]

_MOST_RUNGS = 400_000  # of one ladder: 40 MB, and a second or two for its current
_LEAST_RATE = 1e-100  # stands for 0: it only picks the retarded branch of the root
_SHARPEST = 1e-12  # the narrowest gap edge that the first panels are fitted to
_LINEAR = 100  # with ħΓ/U above this, the current is linear in U
_NO_TUNNELLING = 12  # with (1 − D)/U above this, Landau-Zener tunnelling is below rounding
_SECONDS_PER_RUNG = 6e-6  # for all the offsets of one current
_MAX_PANELS = 400
_PANEL_WIDTH = 3.0  # at the start, in the variable s of `_panel`
_RUNGS_PER_TASK = 2000  # about 20 ms of work

_NODES, _WEIGHTS = legendre.leggauss(12)
# The two highest Legendre coefficients of the integrand measure what a panel fails to resolve.
_TAIL = np.linalg.inv(legendre.legvander(_NODES, _NODES.size - 1))[-2:].copy()

_Channel = tuple[float, float, float, float]  # U > 0, D, k_BT and ħΓ
_Place = tuple[float, float, float, float]  # origin, scale, start and stop of a panel


@inner
def _andreev(energy: float, rate: float) -> tuple[complex, float, float]:
    """γ², |γ|² and 1 − |γ|², the last without cancellation."""
    z = complex(energy, rate / 2)
    root = 1j * functions.root((1 - z) * (1 + z))
    inverse = z + root
    kept = 1 / (inverse.real**2 + inverse.imag**2)
    lost = 4 * (z * root.conjugate()).real * kept / (1 + kept)
    return (inverse.conjugate() * kept) ** 2, kept, lost


@inner
def _fermi_drop(energy: float, bias: float, temperature: float, rise: float) -> float:
    """f(ε) − f(ε + U), without cancellation, where `rise` is 1 − e^(−U/T)."""
    if temperature == 0:
        return 1.0 if energy < 0 <= energy + bias else 0.0
    below, above = math.exp(energy / temperature), math.exp(-(energy + bias) / temperature)
    return rise / ((1 + below) * (1 + above))


@kernel
def _walk(
    square: Complexes, rungs: Floats, transparency: float, downward: bool
) -> tuple[Complexes, Floats]:
    """ρ, and rows of A and A|F − f|, just past each rung, coming from a plain reservoir.

    `square` holds γ², and each row of `rungs` holds |γ|², 1 − |γ|² and f(ε) − f(ε + U).
    """
    r, size = math.sqrt(1 - transparency), square.size
    reflections, reservoirs = np.empty(size, np.complex128), np.empty((size, 2))
    rho, absorbed, excess = 0j, 1.0, 0.0
    for step in range(size):
        n = size - 1 - step if downward else step
        if step > 0:
            kept, lost, drop = rungs[n, 0], rungs[n, 1], rungs[n if downward else n - 1, 2]
            echo = 1 - r * rho
            gain = 1 / (echo.real**2 + echo.imag**2)
            rho = (r - rho) * echo.conjugate() * gain
            passed = kept * transparency * gain
            excess = passed * (excess + drop * absorbed)
            absorbed = passed * absorbed + lost * (1 + kept * (rho.real**2 + rho.imag**2))
            rho *= square[n]
        reflections[n], reservoirs[n, 0], reservoirs[n, 1] = rho, absorbed, excess
    return reflections, reservoirs


@kernel
def _flux(offset: float, reach: int, channel: _Channel) -> float:
    """The upward flux, summed over the barriers of the ladder x + nU with |n| ≤ `reach`."""
    bias, transparency, temperature, rate = channel
    size, rise = 2 * reach + 1, -math.expm1(-bias / temperature)
    square, rungs = np.empty(size, np.complex128), np.empty((size, 3))
    for n in range(size):
        energy = offset + (n - reach) * bias
        square[n], rungs[n, 0], rungs[n, 1] = _andreev(energy, rate)
        rungs[n, 2] = _fermi_drop(energy, bias, temperature, rise)
    rho, below = _walk(square, rungs, transparency, np.bool_(False))
    rho_up, above = _walk(square, rungs, transparency, np.bool_(True))
    r, total = math.sqrt(1 - transparency), 0.0
    for n in range(size - 1):
        echo = 1 - r * (rho[n] + rho_up[n + 1]) + rho[n] * rho_up[n + 1]
        drive = (rungs[n, 2] * below[n, 0] + below[n, 1]) * above[n + 1, 0]
        drive += below[n, 0] * above[n + 1, 1]
        total += drive / (echo.real**2 + echo.imag**2)
    return transparency * total


def _reach(bias: float, temperature: float, rtol: float) -> int:
    """How far to walk: past the thermal tail, and until Andreev reflections have died out."""
    depth = math.log(1e3 / rtol)
    count, decay = int(1 / bias), 0.0
    while decay < depth:
        decay += 2 * math.acosh(max((count - 0.5) * bias, 1.0))
        count += 1
    return max(count, 1 + math.ceil((1 + depth * temperature) / bias))


@kernel
def _panel(place: _Place, reach: int, channel: _Channel) -> tuple[float, float]:
    """The error and the integral of the flux over x = origin + scale sinh²s, start < s < stop.

    In s a square-root edge is smooth, and every decade of distance from it has its share of nodes.
    """
    origin, scale, start, stop = place
    half = (stop - start) / 2
    integral = odd = even = 0.0
    for i in range(_NODES.size):
        s = start + half * (1 + _NODES[i])
        value = _flux(origin + scale * math.sinh(s) ** 2, reach, channel)
        value *= half * abs(scale) * math.sinh(2 * s)
        integral += _WEIGHTS[i] * value
        even += _TAIL[0, i] * value
        odd += _TAIL[1, i] * value
    return abs(even) + abs(odd), integral


def _current(channel: _Channel, rtol: float) -> tuple[float, float]:
    """The current and its relative error, by halving the worst panel until `rtol` is met.

    The flux is even and periodic in x, so 0 < x < U/2 is enough. That range holds the Fermi
    step, at 0, and one offset at which a rung meets a gap edge.
    """
    bias, transparency, temperature, rate = channel
    if bias == 0 or transparency == 0:
        return 0.0, 0.0
    reach = _reach(bias, temperature, rtol)
    edge = abs(math.remainder(1, bias))
    places = []
    for origin, scale, length in (
        (0.0, max(temperature, 1e-6 * bias) if temperature > 0 else bias, edge / 2),
        (edge, -max(rate, _SHARPEST), edge / 2),
        (edge, max(rate, _SHARPEST), bias / 2 - edge),
    ):
        end = math.asinh(math.sqrt(length / abs(scale)))
        count = math.ceil(end / _PANEL_WIDTH)
        places += [(origin, scale, end * i / count, end * (i + 1) / count) for i in range(count)]
    panels: list[tuple[float, float, _Place]] = []
    while True:
        for place in places:
            error, integral = _panel(place, reach, channel)
            panels.append((error, integral, place))
        error, total = sum(panel[0] for panel in panels), sum(panel[1] for panel in panels)
        if error <= rtol * total or len(panels) >= _MAX_PANELS:
            return 2 * total, error / total if total else 0.0
        panels.sort()
        origin, scale, start, stop = panels.pop()[2]
        middle = (start + stop) / 2
        places = [(origin, scale, start, middle), (origin, scale, middle, stop)]


def _rungs(bias: Any, temperature: Any) -> Any:
    """About how many rungs a ladder has."""
    return (2 + 30 * temperature) / bias


def _any_current(channel: _Channel, rtol: float) -> tuple[float, float]:
    """`_current`, or where the ladder is too long, the power of U that three shorter ones give."""
    bias, transparency, temperature, rate = channel
    least = _rungs(_MOST_RUNGS, temperature)
    if not 0 < bias < least or transparency == 0:
        return _current(channel, rtol)
    linear, reflection = max(bias, rate / _LINEAR), 1 - transparency
    logs = []
    for u in least, 2 * least, 4 * least:
        stretch = max(u / linear, 1) if linear < least else 1
        scaled = max(reflection, min(reflection * u / bias, _NO_TUNNELLING * u))
        current = _current((u, 1 - scaled, temperature, rate * stretch), rtol / 10)[0]
        logs.append(math.log(max(current, 1e-300)))
    near, far = np.diff(logs) / math.log(2)
    if linear >= least:
        return math.exp(logs[0]) * bias / least, abs(near - 1)
    reach = math.log(least / linear)
    return math.exp(logs[0] - max(near, 0) * reach) * bias / linear, abs(far - near) * 2 * reach


def channel_current(
    bias: ArrayLike,
    transparency: ArrayLike,
    temperature: ArrayLike = 0.0,
    rate: ArrayLike = 2e-6,
    rtol: float = 1e-3,
) -> float | Floats:
    """The dc current of one short channel between equal s-wave superconductors, in 2eΔ/h.

    All energies are in units of the gap Δ at that temperature, not in k_B T_c. The `bias` U = eV
    is up to 1000 in size, with either sign. The `transparency` D runs from 0 to 1, the
    `temperature` k_BT from 0 to 10, and the constant `rate` ħΓ = 2Γ₁ from 0, which is the limit of
    no relaxation, to 10. These four may be arrays, which are broadcast together. The normal state
    would carry DU. At zero bias the result is 0: it holds no supercurrent.

    The time grows as 1/U, to a few seconds at U = 5e-6 (1 + 15 k_BT). Below that the current is
    extrapolated from longer steps, with an estimate of the error.

    `rtol`, from 1e-9 to 0.1, bounds the error of each current relative to itself; an
    `AccuracyWarning` says when it is missed. For D = 1 this is `e.dch`, with G_n = 2e²/h.
    """
    biases = checks.array("bias", bias, -1e3, 1e3)
    biases, *others = checks.together(
        bias=checks.rounded_to_limits(biases, -1e3, 1e3, least=1e-9),  # the zero of a sweep is 0
        transparency=checks.array("transparency", transparency, 0, 1),
        temperature=checks.array("temperature", temperature, 0, 10),
        rate=np.maximum(checks.array("rate", rate, 0, 10), _LEAST_RATE),
    )
    rtol = checks.number("rtol", rtol, 1e-9, 0.1)
    rows = np.stack([np.abs(biases), *others], axis=-1).reshape(-1, 4)
    rungs = _rungs(np.where(rows[:, 0], np.maximum(rows[:, 0], 1e-9), np.inf), rows[:, 2])
    work = 10 + np.minimum(rungs, 2 * _MOST_RUNGS)
    checks.affordable("bias", _SECONDS_PER_RUNG * work.sum(), "use fewer points near zero")

    def solve(part: Floats) -> Floats:
        return np.reshape([_any_current(tuple(row), rtol) for row in part.tolist()], (-1, 2))

    cuts = 1 + np.flatnonzero(np.diff(work.cumsum() // _RUNGS_PER_TASK))
    solved = threads.run(solve, np.split(rows, cuts) if cuts.size else [rows], "channel current")
    current, error = np.concatenate(solved).T
    if (missed := np.count_nonzero(~(error <= rtol))) > 0:
        worst = np.argmax(error)
        cautions.warn(
            f"channel_current missed rtol={rtol:g} at {missed} of {error.size} points: "
            f"the estimated error reaches {error[worst]:.1e} at |bias| = {rows[worst, 0]:g}"
        )
    return checks.plain(np.sign(biases) * current.reshape(biases.shape))
