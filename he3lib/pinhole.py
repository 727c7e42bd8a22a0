"""The weak link itself: the one object that users hold."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._numerics import cautions, checks
from ._numerics.checks import Complexes, Floats
from ._solver.collisions import local_rate
from ._solver.lead import Lead, axis_azimuth
from ._solver.profile import HOTTEST
from ._solver.resolution import checked_rtol
from ._solver.surfaces import checked_surface
from ._transport import currents, equilibrium, heat, noise
from ._transport.spectrum import Trajectory
from .relaxation import FINE_LAYERS, FermiLiquidRate, OwnRate, Rate, any_rate, checked_rate
from .texture import relative_rotation
from .wall import checked_f1a

__all__ = ["Pinhole"]

_MOST_PHASES = 100_000
# For a dc current with no wall, at a wall, and with tilted textures; good to a factor of 3.
_SECONDS = 5e-4, 3e-3, 1.2e-2


def _checked_phase(phase: ArrayLike) -> Floats:
    return checks.array("phase", phase, unit="rad", most=_MOST_PHASES)


def _amplitude_names(harmonics: int) -> list[str]:
    return ["dc", *(f"{kind}{m + 1}" for m in range(harmonics) for kind in ("sine", "cosine"))]


@cautions.once
@dataclass(frozen=True)
class Pinhole:
    """A small ballistic hole in a thin wall, with superfluid on both sides.

    - `temperature`: T/T_c, from 0 to 0.999, or up to 1 where the gap is not suppressed.
    - `surface`: "diffuse", "specular", a specularity from 0 to 1 (see `solve_wall`), or "none" to
      leave the gap unsuppressed.
    - `n_left`, `n_right`: the texture axes n̂ on the two sides, of any length. The wall's normal
      is z, and points from left to right.
    - `relaxation`: a `FermiLiquidRate`, a `SuperfluidRate`, a `ConstantRate`, or any function
      (energy, T/T_c) → ħΓ. That must be even in the energy and lie between 0 and 100, and it is
      held constant beyond |ε| = 10. It is called anew by each method, with arrays if it takes them.
    - `f1a`: the Landau parameter F₁ᵃ, above −3 and up to 10. It acts only at a wall.
    - `pairing`: "B" for ³He-B. "s" is an s-wave contact, which no wall suppresses and which has no
      texture. "A" is ³He-A with l̂ along +z on both sides of a specular wall, and then `n_left`
      and `n_right` are its d̂ vectors.

    Energies and the bias are in k_B T_c, and currents in G_n k_B T_c. A positive bias is a higher
    pressure on the left, and a positive current flows to the right. `rtol` runs from 1e-10 to
    0.1. It is met down to 1e-4 with a wall or in the A phase, and to 1e-7 otherwise; a result
    that misses it raises an `AccuracyWarning`. A `Pinhole` is immutable and can be pickled.
    """

    temperature: float
    surface: str | float = "diffuse"
    _: KW_ONLY
    n_left: ArrayLike = (0, 0, 1)
    n_right: ArrayLike = (0, 0, 1)
    relaxation: Callable[[Any, float], Any] = field(default_factory=FermiLiquidRate)
    f1a: float = 0.0
    pairing: str = "B"

    def __post_init__(self) -> None:
        object.__setattr__(self, "surface", checked_surface(self.surface, "none"))
        checks.choice("pairing", self.pairing, ("B", "A", "s"))
        checked: dict[str, Any] = {
            "temperature": self._checked_temperature("temperature", self.temperature),
            "f1a": checked_f1a(self.f1a),
        }
        for name in "n_left", "n_right":
            checked[name] = tuple(checks.vector(name, getattr(self, name)).tolist())
        if self.pairing == "s":
            left, right = map(checks.normalised, (checked["n_left"], checked["n_right"]))
            if not np.allclose(left, right, rtol=0, atol=1e-7):
                raise ValueError(
                    "n_left and n_right must be equal for pairing='s', which has no texture"
                )
            checked["n_right"] = checked["n_left"]
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.pairing == "A" and self.surface not in ("specular", "none", 1):
            raise ValueError(
                f"surface must be 'specular' or 'none' for pairing='A', not {self.surface!r}"
            )
        if isinstance(rate := self._rate, OwnRate):
            rate.edges(self.temperature)  # a faulty function is refused at once

    @property
    def _rate(self) -> Rate:
        return any_rate(self.relaxation)

    def _checked_temperature(self, name: str, value: float) -> float:
        return checks.number(name, value, 0, HOTTEST if _suppressed(self) else 1)

    def _checked_sweep(self, bias: ArrayLike, harmonics: int) -> tuple[Floats, int]:
        """With the usual two harmonics, even the longest sweep is not too much work."""
        bias, (left, right) = currents.checked_bias(bias), leads(self)
        harmonics = checks.integer("harmonics", harmonics, 0, currents.MOST_HARMONICS)
        seconds = _SECONDS[0 if left.uniform else 1 + (axis_azimuth(left, right) is not None)]
        seconds *= np.unique(np.abs(bias)).size * (1 + harmonics / 2 + harmonics**3 / 50)
        checks.affordable("bias and harmonics", seconds)
        return bias, harmonics

    def _trajectory(self, direction: ArrayLike) -> Trajectory:
        return Trajectory(*leads(self), checks.unit_vector("direction", direction))

    @property
    def gap(self) -> float:
        """The bulk gap in k_B T_c; in the A phase, its largest value."""
        return leads(self)[0].gap()

    def relaxation_rate(self, energy: ArrayLike, z: ArrayLike) -> float | Floats:
        """ħΓ in k_B T_c at each `energy` and distance `z` from the wall, in ξ₀. The two broadcast.

        Only a `SuperfluidRate` at a wall depends on z. It is good to about 1e-3 of its value at
        the wall, and to 2 % on the cusp that it has at the gap edge far from the wall.
        """
        energy, z = checks.together(
            energy=checks.array("energy", energy), z=checks.array("z", z, 0)
        )
        return checks.plain(local_rate(leads(self)[0], self._rate, FINE_LAYERS).at(energy, z))

    def currents(self, bias: ArrayLike, harmonics: int = 2, rtol: float = 1e-3) -> pd.DataFrame:
        """The amplitudes of `e.fullc`: I = dc + Σ sine_m sin mφ + cosine_m cos mφ, φ = 2Ut/ħ.

        Returns one row per bias, with the columns bias, dc, sine1, cosine1, … and error. `bias`
        is up to 100,000 values, each 0 or from 1e-9 to 100 in size; 0 gives the limit U → 0.
        `harmonics` runs from 0, which is quickest, to 100. `rtol` bounds dc relative to itself,
        and each harmonic relative to the largest in its row; error estimates the same.
        """
        bias, harmonics = self._checked_sweep(bias, harmonics)
        values, error = currents.mass_amplitudes(
            *leads(self), self._rate, bias, harmonics, checked_rtol(rtol)
        )
        columns = ["bias", *_amplitude_names(harmonics), "error"]
        return pd.DataFrame(np.column_stack([bias, values, error]), columns=columns)

    def conductance(self, rtol: float = 1e-3) -> float:
        """The limit of I₀/U as U → 0, in G_n. It is infinite if ħΓ vanishes inside the gap."""
        return currents.conductance(*leads(self), self._rate, checked_rtol(rtol))

    def supercurrent(self, phase: ArrayLike, rtol: float = 1e-3) -> float | Floats:
        """The equilibrium current at each phase difference, in radians, with no relaxation.

        `rtol` is relative to the largest supercurrent, here and in the next two methods.
        """
        return self._static(phase, equilibrium.MASS, rtol)

    def coupling_energy(self, phase: ArrayLike, rtol: float = 1e-3) -> float | Floats:
        """The Josephson free energy E in ħG_n k_B T_c, with zero mean: I_s = (2/ħ) ∂E/∂φ."""
        return self._static(phase, equilibrium.ENERGY, rtol)

    def spin_supercurrent(self, phase: ArrayLike, rtol: float = 1e-3) -> Floats:
        """The equilibrium currents of σ_x, σ_y and σ_z, along a last axis of length 3.

        They are (2/ħ) ∂E/∂θ_α, for a spin rotation θ of the left side. Times ħ/2 they are the
        flow of angular momentum.
        """
        return self._static(phase, equilibrium.SPIN, rtol)

    def _static(self, phase: ArrayLike, kind: int, rtol: float) -> Any:
        return checks.plain(
            equilibrium.josephson(*leads(self), _checked_phase(phase), kind, checked_rtol(rtol))
        )

    def josephson_coefficients(self) -> tuple[float, float]:
        """α₁ and α₂ in I^S₁ = α₁ψ_zz + α₂(ψ_xx + ψ_yy), in equilibrium and in G_n k_B T_c."""
        checks.choice("pairing", self.pairing, ("B",))
        return equilibrium.coefficients(leads(self)[0])

    def coherence(self, energy: ArrayLike, direction: ArrayLike) -> tuple[Complexes, Complexes]:
        """The retarded coherence functions γ and γ̃ in the hole, at zero phase difference.

        Each is a 2×2 spin matrix per energy. γ comes from the side that k̂ leaves, and γ̃ from
        the side that it enters. With a wall, |k_z| must be at least 0.001, here and below.
        """
        energy = checks.array("energy", energy, -1e6, 1e6)
        return self._trajectory(direction).matrices(energy, self._rate)

    def bound_states(self, phase: float, direction: ArrayLike) -> Floats:
        """The sorted energies inside the gap, with no relaxation, for one phase and one k̂.

        A level that both spins share appears twice.
        """
        phase = checks.number("phase", phase, unit="rad")
        return self._trajectory(direction).bound_states(phase)

    def density_of_states(
        self, energy: ArrayLike, phase: ArrayLike, direction: ArrayLike
    ) -> float | Floats:
        """`e.dos` in the hole for one k̂, in N(0): it is 2 in the normal state.

        `energy` and `phase` broadcast against each other, to at most ten million values.
        """
        energy = checks.array("energy", energy, -1e6, 1e6)
        phase = checks.array("phase", phase, unit="rad")
        checks.together(10**7, energy=energy, phase=phase)
        return checks.plain(
            self._trajectory(direction).density_of_states(energy, phase, self._rate)
        )

    def spin_currents(
        self, bias: ArrayLike, harmonics: int = 2, rtol: float = 1e-3
    ) -> pd.DataFrame:
        """The amplitudes of the currents of σ_x, σ_y and σ_z, as `currents` gives those of mass.

        The columns are bias, dc_x, dc_y, dc_z, sine1_x, … and error. `rtol` is relative to the
        largest spin amplitude or mass harmonic at that bias.
        """
        bias, harmonics = self._checked_sweep(bias, harmonics)
        values, error = currents.spin_amplitudes(
            *leads(self), self._rate, bias, harmonics, checked_rtol(rtol)
        )
        names = [f"{name}_{axis}" for name in _amplitude_names(harmonics) for axis in "xyz"]
        table = np.column_stack([bias, values.reshape(bias.size, len(names)), error])
        return pd.DataFrame(table, columns=["bias", *names, "error"])

    def heat_conductance(self, phase: ArrayLike, rtol: float = 1e-3) -> float | Floats:
        """The heat conductance at zero bias, in G_n k_B² T_c: π²T/3T_c in the normal state.

        `rtol` is relative to each value.
        """
        values = heat.heat_conductance(
            *leads(self), self._rate, _checked_phase(phase), checked_rtol(rtol)
        )
        return checks.plain(values)

    def heat_current(
        self, bias: ArrayLike, right_temperature: float | None = None, rtol: float = 1e-3
    ) -> pd.DataFrame:
        """The dc heat current in G_n (k_B T_c)², with the right side at its own T/T_c if given.

        The columns are bias, dc (the mass current), from_left, into_right and error. Each side
        counts energy from its own chemical potential, so into_right − from_left = bias × dc.
        Zero bias gives the mean over the phase. `rtol` is relative to the larger heat current.
        Near zero bias it is missed, with a warning, below about 0.001 T_c at a wall (0.02 T_c in
        the A phase), where almost all of the normal conduction has to cancel.
        """
        bias, (left, right) = currents.checked_bias(bias), leads(self)
        if right_temperature is not None:
            right = replace(
                right, temperature=self._checked_temperature("right_temperature", right_temperature)
            )
        values, error = heat.heat_current(left, right, self._rate, bias, checked_rtol(rtol))
        columns = ["bias", "dc", "from_left", "into_right", "error"]
        return pd.DataFrame(np.column_stack([bias, values, error]), columns=columns)

    def noise(self, bias: ArrayLike, rtol: float = 1e-3) -> float | Floats:
        """The one-sided, zero-frequency noise of the bound states' current, in G_n k_B T_c.

        It is averaged over the Josephson period, and needs an unsuppressed gap. The states outside
        the gap are left out, and add a few G_n k_B T_c: it warns unless ħΓ ≪ Δ. The bias is 0,
        which gives the limit, or from 1e-9 to Δ/5 in size. `rtol` starts at 1e-9.
        """
        return noise.biased_noise(*self._noise_model(), bias, rtol)

    def equilibrium_noise(self, phase: ArrayLike, rtol: float = 1e-3) -> float | Floats:
        """The same noise at zero bias and a fixed phase difference."""
        return noise.equilibrium_noise(*self._noise_model(), phase, rtol)

    def _noise_model(self) -> tuple[float, Rate, Floats]:
        if _suppressed(self) or self.pairing == "A":
            raise ValueError("the noise needs surface='none' with pairing='B', or pairing='s'")
        return (
            self.temperature,
            checked_rate(self.relaxation),
            relative_rotation(self.n_left, self.n_right),
        )


def _suppressed(link: Pinhole) -> bool:
    return link.pairing == "B" and link.surface != "none"


def leads(link: Pinhole) -> tuple[Lead, Lead]:
    """The left and the right side of a `link`, as the solver takes them."""
    surface, f1a = (link.surface, link.f1a) if _suppressed(link) else ("none", 0.0)
    axes = (tuple(checks.normalised(n).tolist()) for n in (link.n_left, link.n_right))
    left, right = (Lead(link.temperature, surface, f1a, link.pairing, axis) for axis in axes)
    return left, right
