"""Models of the inelastic relaxation rate ħΓ = 2Γ₁, in k_B T_c.

The rate enters the theory as an imaginary part of the energy, ε → ε + iħΓ/2. A rate is anything
that can be called as `rate(energy, temperature)`. It is even in the energy, and it is held
constant beyond |ε| = 10 k_B T_c.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._numerics import checks
from ._numerics.checks import Floats
from .gap import axial_gap, isotropic_gap
from .liquid import BOLTZMANN, HBAR, Liquid

CUTOFF = 10.0  # every rate stops growing at this |ε|, since a rate ∝ ε² is not causal
FINE_LAYERS = 48  # where no tolerance is given: they leave about 3e-4 of the golden rule's rate
_TAU_0 = 1.14  # μs mK², the paper's
_FASTEST = 100.0  # the largest ħΓ that a user's function may return
_PROBES = np.linspace(0, CUTOFF, 4001)  # where such a function is examined
_MOST_EDGES = 400  # that it may add to the tables
# The cell that holds the gap edge ends this share of its width above it. The peak there then leaves
# no error of order (cell width)^(3/2), whose coefficient is Hurwitz's ζ(−½, share).
_PAST_EDGE = 0.6582

# The normal liquid's lifetime τT² in μs mK², in the s-p approximation, against the pressure in
# bar, as quoted by the Fortran library slazav/he3lib.
_PRESSURES = (0, 1, 2, 3, 5, 10, 15, 20, 25, 30, 34)
_LIFETIMES = (0.521, 0.459, 0.415, 0.382, 0.339, 0.279, 0.239, 0.212, 0.197, 0.188, 0.181)


@dataclass(frozen=True)
class FermiLiquidRate:
    """The paper's rate, Γ = a [(πk_BT)² + ε²]/(τ₀π²k_B²), held constant beyond |ε| = 10 k_B T_c.

    `a` runs from 0.01 to 100. The ambient `pressure`, in bar, only sets the T_c in the unit of
    energy: τ₀ stays 1.14 μs mK², so `a` must absorb its change with pressure.
    """

    a: float = 1.6
    pressure: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", checks.number("a", self.a, 0.01, 100))
        object.__setattr__(self, "pressure", Liquid(self.pressure).pressure)

    def __call__(self, energy: ArrayLike, temperature: float) -> float | Floats:
        """ħΓ in k_B T_c, at `energy` in k_B T_c and `temperature` T/T_c."""
        return _evaluate(self, energy, temperature)


@dataclass(frozen=True)
class ConstantRate:
    """A rate that depends on neither energy nor temperature: `rate` is ħΓ, from 1e-6 to 10."""

    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", checks.number("rate", self.rate, 1e-6, 10))

    def __call__(self, energy: ArrayLike, temperature: float) -> float | Floats:
        """ħΓ in k_B T_c, at `energy` in k_B T_c and `temperature` T/T_c."""
        return _evaluate(self, energy, temperature)


@dataclass(frozen=True, init=False)
class SuperfluidRate:
    """The golden rule with the superfluid's own density of states n(ε, z), which is 1 if normal:

        Γ(ε, z) = 2a/(τ₀π²k_B²) ∬ dε₁ dε₂ n₁n₂n₃ [(1 − f₁)(1 − f₂)f₃ + f₁f₂(1 − f₃)],

    with ε₃ = ε₁ + ε₂ − ε. For n = 1 it is `FermiLiquidRate`. In a `Pinhole`, n is that beside the
    plain wall, averaged over directions and without collisions, and `Pinhole.relaxation_rate`
    gives the result. Coherence factors are left out; when cold they are worth about 20 %.

    `a` runs from 0.01 to 100. By default it is τ₀ = 1.14 μs mK² over the normal liquid's τT² at
    the ambient `pressure` in bar. That gives 2.19 at 0 bar, where the viscosity allows 1.7 to 2.3.
    """

    a: float
    pressure: float

    def __init__(self, a: float | None = None, pressure: float = 0.0) -> None:
        pressure = Liquid(pressure).pressure
        if a is None:
            a = float(np.interp(pressure, _PRESSURES, _TAU_0 / np.array(_LIFETIMES)))
        object.__setattr__(self, "a", checks.number("a", a, 0.01, 100))
        object.__setattr__(self, "pressure", pressure)

    def __call__(self, energy: ArrayLike, temperature: float) -> float | Floats:
        """ħΓ in k_B T_c in bulk ³He-B, at `energy` in k_B T_c and `temperature` T/T_c.

        It is good to about 3e-4 of itself, and to 1 % on its cusps at Δ and 3Δ. Values below
        1e-16 are lost in rounding, except inside the gap above 0.04 T_c.
        """
        size, temperature = _checked_arguments(energy, temperature)
        bulk = bulk_collisions(temperature, False, FINE_LAYERS)
        return checks.plain(rate_scale(self) * bulk(size))


@dataclass(frozen=True, eq=False)
class OwnRate:
    """A user's function, with a check on all that it returns.

    It equals only itself. One is made for each public call, so no cache outlives a change in the
    function, and the function need not be hashable.
    """

    function: Callable[..., Any]

    def __call__(self, energy: Floats, temperature: float) -> Floats:
        """ħΓ at a flat array of energies. A function that takes no array is given each in turn."""
        try:
            values = self._call(energy.copy(), temperature)
            whole = np.shape(values) == energy.shape
        except (TypeError, ValueError):
            whole = False
        if not whole:
            try:
                values = [self._call(each, temperature) for each in energy.tolist()]
            except (TypeError, ValueError) as error:
                raise ValueError(f"relaxation(energy, temperature) failed: {error}") from error
        name = f"the ħΓ that relaxation returns at T/T_c = {temperature:g}"
        rates = checks.array(name, values, 0, _FASTEST)
        if rates.shape != energy.shape:
            raise ValueError(f"{name} must be one number for each energy")
        return rates

    def _call(self, energy: Any, temperature: float) -> Any:
        try:
            with np.errstate(all="ignore"):  # a result that is not finite is refused by name
                return self.function(energy, temperature)
        except ArithmeticError:
            return math.nan * energy

    def edges(self, temperature: float) -> tuple[float, ...]:
        """Energies that hem in its steps and narrow peaks. It is refused if it is not even."""
        rate, mirrored = self(_PROBES, temperature), self(-_PROBES, temperature)
        # A step that falls on a probe may belong to either side of it.
        odd = np.abs(rate - mirrored) > 1e-9 * rate + 1e-13 * rate.max()
        if (odd := odd[:-1] & odd[1:]).any():
            raise ValueError(
                "relaxation must be even in the energy, since particles and holes are alike in "
                f"this theory, but it differs at ±{_PROBES[1:][odd][0]:g}; use abs(energy)"
            )
        bend = np.abs(np.diff(np.log(np.maximum(rate, 1e-12)), 2))
        abrupt = np.flatnonzero(bend > 0.003)  # a smooth peak 0.05 wide bends less than this
        hems = np.unique([abrupt, abrupt + 1, abrupt + 2])
        return tuple(_PROBES[hems[:: 1 + hems.size // _MOST_EDGES]].tolist())


@dataclass(frozen=True)
class Hastened:
    """A `rate` times a large `factor` wherever it is slow, to lift it out of the rounding."""

    rate: SuperfluidRate | OwnRate
    factor: float


Rate = FermiLiquidRate | ConstantRate | SuperfluidRate | OwnRate | Hastened
PARABOLIC = (FermiLiquidRate, ConstantRate)
NAMED_RATES: dict[str, Any] = {"normal": FermiLiquidRate, "superfluid": SuperfluidRate}


def any_rate(relaxation: object) -> Rate:
    """Return one of the library's rates, or a function as an `OwnRate`."""
    if isinstance(relaxation, Rate):
        return relaxation
    if isinstance(relaxation, type) or not callable(relaxation):
        raise ValueError(
            "relaxation must be a FermiLiquidRate(), a SuperfluidRate(), a ConstantRate(rate) or a "
            f"function (energy, temperature) → ħΓ, not {relaxation!r:.60}"
        )
    return OwnRate(relaxation)


def checked_rate(relaxation: object) -> FermiLiquidRate | ConstantRate:
    """Return a rate that is a parabola in the energy, for the methods that take no other."""
    if not isinstance(relaxation, PARABOLIC):
        given = relaxation.function if isinstance(relaxation, OwnRate) else relaxation
        raise ValueError(
            f"relaxation must be a FermiLiquidRate or a ConstantRate for this method, not "
            f"{given!r:.60}; the currents, spectra and heat of a Pinhole take any rate"
        )
    return relaxation


@lru_cache(maxsize=64)
def rate_scale(rate: FermiLiquidRate | SuperfluidRate) -> float:
    """The normal liquid's ħΓ at T_c and ε = 0."""
    critical = Liquid(rate.pressure).critical_temperature
    return rate.a * HBAR * critical / (BOLTZMANN * _TAU_0 * 1e-12)


def parabola(relaxation: Rate, temperature: float) -> tuple[float, float]:
    """ħΓ₀ and ħc in ħΓ = ħΓ₀ + ħc ε². A rate of any other form is refused."""
    rate = checked_rate(relaxation)
    if isinstance(rate, ConstantRate):
        return rate.rate, 0.0
    return rate_scale(rate) * temperature**2, rate_scale(rate) / np.pi**2


def _checked_arguments(energy: ArrayLike, temperature: float) -> tuple[Floats, float]:
    temperature = checks.number("temperature", temperature, 0, 1)
    return np.minimum(np.abs(checks.array("energy", energy)), CUTOFF), temperature


def _evaluate(rate: Rate, energy: ArrayLike, temperature: float) -> float | Floats:
    size, temperature = _checked_arguments(energy, temperature)
    floor, curvature = parabola(rate, temperature)
    return checks.plain(floor + curvature * size**2)


class Cells(NamedTuple):
    """Equal cells of energy, centred on 0, `step`, 2 `step`, …, on which the golden rule is summed.

    A density of states is given by its mean over each, which tames its peak at the gap edge.
    """

    temperature: float  # no lower than the cells can resolve
    step: float
    size: int

    @classmethod
    def covering(cls, temperature: float, gap: float, count: int, finer: int = 1) -> "Cells":
        """Cells that match `count` layers at a wall, or are so many times `finer`."""
        reach = CUTOFF + 0.1 + 25 * temperature  # beyond it, a partner has the probability e⁻²⁵
        step = max(12 * min(temperature, gap or 1, 0.4) / count**2, reach / (400 * count)) / finer
        if gap > step:
            step = gap / (math.ceil(gap / step) + 0.5 - _PAST_EDGE)
        return cls(max(temperature, step), step, math.ceil(reach / step))

    @property
    def edges(self) -> Floats:
        return self.step * (np.arange(self.size + 1) - 0.5)

    def sample(self, gap: float, count: int) -> NDArray[np.intp]:
        """Cells enough to interpolate the rate: they crowd at ε = 0, at Δ, and at 3Δ."""
        energy = self.step * np.arange(math.ceil(CUTOFF / self.step) + 1)
        bends = (0, self.temperature), (gap, self.step), (3 * gap, self.step)
        x = sum(np.arcsinh((energy - centre) / width) for centre, width in bends)
        first = np.flatnonzero(np.diff(np.floor(x * count / 5))) + 1
        return np.unique([0, *first, energy.size - 1])

    def golden_rule(self, states: Floats) -> Floats:
        """ħΓ over `rate_scale` at the centre of each cell, from the mean `states` in each.

        With P(ε) = n(ε)[1 − f(ε)], a quasiparticle leaves at the rate (P ∗ P ∗ P)(ε), and detailed
        balance gives the rest. The fast Fourier transform rounds to 1e-16 of the largest result.
        So the tiny rates inside the gap take a second one, of P e^(−ε/2T), which peaks there.
        """
        from scipy import fft

        x = self.step * np.arange(1 - self.size, self.size) / (2 * self.temperature)
        n, log_cosh = np.append(states[:0:-1], states), np.logaddexp(x, -x)
        length, centre = fft.next_fast_len(4 * self.size, real=True), 3 * (self.size - 1)
        rate, noise = np.zeros(self.size), np.full(self.size, math.inf)
        for tilt in 0, 1:
            spectrum = fft.rfft(n * np.exp((1 - tilt) * x - log_cosh), length)
            triple = fft.irfft(spectrum * spectrum * spectrum, length)
            undo = np.exp(np.minimum((log_cosh + (tilt - 1) * x)[self.size - 1 :], 300))
            rounding = 1e-16 * max(triple.max(), 1e-200) * undo
            found = np.maximum(triple[centre : centre + self.size] * undo, rounding)
            rate, noise = np.where(rounding < noise, found, rate), rounding
            if (rate > 1e8 * noise).all():
                break
        return 2 * (self.step / math.pi) ** 2 * rate


def bulk_states(cells: Cells, gap: float, axial: bool = False) -> Floats:
    """The bulk's mean density of states in each cell, for a gap Δ or, if `axial`, Δ sin θ."""
    size = np.abs(cells.edges)
    if axial and gap:  # the mean of the line below over all directions
        ratio = (size + gap) / np.maximum(np.abs(size - gap), 1e-300)
        below = size / 2 + (size**2 - gap**2) / (4 * gap) * np.log(ratio)
    else:
        below = np.sqrt(np.maximum(size**2 - gap**2, 0))
    return np.diff(np.sign(cells.edges) * below) / cells.step


@lru_cache(maxsize=128)
def bulk_collisions(temperature: float, axial: bool, count: int) -> Callable[[Floats], Floats]:
    """The golden rule in the bulk over `rate_scale`, as a function of 0 ≤ ε ≤ 10."""
    from scipy.interpolate import CubicSpline

    gap = axial_gap(temperature) if axial else isotropic_gap(temperature)
    cells = Cells.covering(temperature, gap, count, finer=4)
    nodes, rate = cells.sample(gap, 2 * count), cells.golden_rule(bulk_states(cells, gap, axial))
    logarithm = CubicSpline(nodes * cells.step, np.log(rate[nodes]))
    return lambda energy: np.exp(logarithm(energy))
