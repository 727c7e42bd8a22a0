"""One of the two half-spaces that meet at the hole: its gap, its wall and its spin frame.

Everything is stated for the left side and k_z > 0. The right side, for −k̂, is its mirror image.
For a direction k̂, the coherence vector is γ = γ₁e₁ + γ₂e₂, with γ₁ ∓ iγ₂ = a_±. In the B phase
(e₁, e₂, e₃) is the normal, radial and azimuthal direction, turned by the texture.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._numerics import cautions
from .._numerics.checks import Complexes, Floats
from .._numerics.quadrature import gauss, to_legendre
from .._numerics.spin import axis_rotation, quaternion, spin_rotations
from ..gap import axial_gap, isotropic_gap
from ..texture import LEGGETT_ANGLE
from .profile import Profile, grid, solve_profile
from .riccati import Path

Axis = tuple[float, float, float]

# A rotation about e₁ is the sum of these, with the weights 1, cos and sin of its angle.
_ABOUT_FIRST = np.array(
    [np.diag([1, 0, 0]), np.diag([0, 1, 1]), [[0, 0, 0], [0, 0, -1], [0, 1, 0]]]
)


class Layers(NamedTuple):
    """A wall cut into layers, from the bulk inward."""

    depths: Floats  # of their edges
    profile: Floats  # Legendre coefficients, as [(Δ∥, Δ⊥, ν), layer, degree]


@dataclass(frozen=True)
class Lead:
    """The liquid on one side. `surface` is "none" wherever the gap is not suppressed."""

    temperature: float
    surface: str | float
    f1a: float
    pairing: str
    axis: Axis
    fineness: float = 1.0

    @property
    def uniform(self) -> bool:
        return self.surface == "none"

    @property
    def wall(self) -> Profile:
        return solve_profile(self.temperature, self.surface, self.f1a, self.fineness)

    def gap(self, k_z: float = 0.0) -> float:
        """The size of the bulk gap in one direction; by default the largest."""
        if self.pairing == "A":
            return axial_gap(self.temperature) * math.sqrt(1 - k_z**2)
        return isotropic_gap(self.temperature)

    def bulk(self, k_z: float) -> complex:
        """d = Δ₁ − iΔ₂ far from the wall."""
        return self.gap(k_z) * (
            complex(k_z, -math.sqrt(1 - k_z**2)) if self.pairing == "B" else 1 + 0j
        )

    @property
    def frame(self) -> Floats:
        """The matrix whose columns are e₁, e₂ and e₃ in spin space, for the azimuth 0."""
        return _frame(self.axis, self.pairing == "B")

    def frames(self, azimuth: Floats) -> Floats:
        """The `frame` for each azimuth of k̂. In the B phase it turns with k̂, about e₁."""
        angle = azimuth * (self.pairing == "B")
        parts = np.array([np.ones(angle.size), np.cos(angle), np.sin(angle)])
        return (parts.T @ (self.frame @ _ABOUT_FIRST).reshape(3, 9)).reshape(-1, 3, 3)

    @cautions.cached(16)  # they serve every rate
    def layers(self, count: int, thickest: float = math.inf) -> Layers:
        """The wall in `count` layers, and more where those are thicker than the `thickest`."""
        if self.uniform:
            return Layers(np.zeros(1), np.zeros((3, 0, 6)))
        wall = self.wall
        z = grid(wall.gap, count + 1)[0]
        parts = np.append(0, np.cumsum(1 + np.floor(np.diff(z) / thickest)))
        z = np.interp(np.arange(parts[-1], -1, -1), parts, z)
        values = wall.at(z[:-1, None] + np.diff(z)[:, None] * gauss(6)[0])
        return Layers(z, values @ to_legendre(6).T)

    def path(self, k_z: float, layers: Layers) -> Path:
        """The layers as the trajectory with this k_z meets them."""
        k_x, length = math.sqrt(1 - k_z**2), -np.diff(layers.depths) / (2 * math.pi * k_z)
        parallel, perpendicular, field = length[:, None] * layers.profile
        return Path(self.bulk(k_z), length, k_z * perpendicular - 1j * k_x * parallel, k_x * field)


@lru_cache(maxsize=256)
def _frame(axis: Axis, rotated: bool) -> Floats:
    if rotated:
        return axis_rotation(axis, LEGGETT_ANGLE)[:, [2, 0, 1]]
    second = np.cross(axis, np.eye(3)[np.argmin(np.abs(axis))])
    second /= np.linalg.norm(second)
    return np.array([axis, second, np.cross(axis, second)]).T


@lru_cache(maxsize=256)
def twist(left: Lead, right: Lead) -> Floats:
    """The quaternion of ψ, the rotation between the two frames, with its axis out of the wall."""
    turn = quaternion(left.frame.T @ right.frame)
    return turn * math.copysign(1, turn[0])


def axis_azimuth(left: Lead, right: Lead) -> float | None:
    """The azimuth of the axis of ψ, or None if that axis is the wall's normal."""
    _, radial, azimuthal, _ = twist(left, right)
    return math.atan2(azimuthal, radial) if math.hypot(radial, azimuthal) > 1e-12 else None


@lru_cache(maxsize=1024)
def spin_frames(left: Lead, right: Lead, count: int, shift: float) -> tuple[Complexes, Floats]:
    """W and W† at `count` azimuths, and for each side the matrix that adds (c₀, c) to their mean.

    The first azimuth lies `shift` steps from that of the axis of ψ.
    """
    if left.uniform:  # the ladder is a scalar
        return np.array([[[1, 0, 0, 1]] * 2], complex), np.tile(np.eye(4), (1, 2, 1, 1))
    start, steps = axis_azimuth(left, right), np.arange(count) + shift
    frames = [lead.frames((start or 0) + 2 * math.pi * steps / count) for lead in (left, right)]
    to_space = np.tile(np.eye(4), (steps.size, 2, 1, 1))
    to_space[:, :, 1:, 1:] = np.transpose(frames, (1, 0, 3, 2))
    if start is None:  # of a vector, only the part along the normal outlasts the mean
        to_space[:, :, 2:] = 0
    turns = spin_rotations(frames[0].swapaxes(1, 2) @ frames[1])
    return np.hstack([turns, turns[:, [0, 2, 1, 3]].conj()]).reshape(-1, 2, 4), to_space / count
