"""The spin-orbit rotations of the B phase on the two sides of the wall."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._numerics import checks
from ._numerics.checks import Floats
from ._numerics.spin import axis_rotation, quaternion

__all__ = ["LEGGETT_ANGLE", "relative_rotation", "rotation", "splitting_angle"]

LEGGETT_ANGLE = math.acos(-1 / 4)


def rotation(axis: ArrayLike, angle: float = LEGGETT_ANGLE) -> Floats:
    """The matrix R(n̂, θ) of a right-handed rotation about `axis`; in the bulk d̂ = R k̂."""
    return axis_rotation(
        checks.unit_vector("axis", axis), checks.number("angle", angle, unit="rad")
    )


def relative_rotation(n_left: ArrayLike, n_right: ArrayLike) -> Floats:
    """ψ_ij = R^l_μi R^r_μj: the mass current depends on the two textures through it alone."""
    left = axis_rotation(checks.unit_vector("n_left", n_left), LEGGETT_ANGLE)
    return left.T @ axis_rotation(checks.unit_vector("n_right", n_right), LEGGETT_ANGLE)


def splitting_angle(n_left: ArrayLike, n_right: ArrayLike, direction: ArrayLike) -> float:
    """χ, the angle in radians between the two bulk d̂ vectors for one momentum `direction`."""
    k = checks.unit_vector("direction", direction)
    turned = relative_rotation(n_left, n_right) @ k
    return math.atan2(float(np.linalg.norm(np.cross(k, turned))), float(k @ turned))


class Turn:
    """The rotation `psi` as a turn by α about an axis, for averages over the directions k̂.

    A direction at an angle ϑ from that axis has sin(χ/2) = sin(α/2) sin ϑ, and k_z can be averaged
    around the axis exactly. So an average over the hemisphere is one integral over ϑ.
    """

    def __init__(self, psi: Floats) -> None:
        x, y, z, w = quaternion(psi)
        self.sine, self.cosine = min(math.hypot(x, y, z), 1.0), abs(w)  # of α/2
        self.grazing = math.atan2(abs(z), math.hypot(x, y))  # ϑ of the cone that touches the wall

    def chi(self, angle: Floats) -> Floats:
        """χ on the cone ϑ = `angle`."""
        across = np.hypot(self.cosine, self.sine * np.cos(angle))
        return 2 * np.arctan2(self.sine * np.sin(angle), across)

    def cone(self, chi: float) -> float:
        """ϑ of the cone that comes nearest to this χ."""
        wanted = abs(math.sin(chi / 2))
        return math.asin(wanted / self.sine) if wanted < self.sine else math.pi / 2

    def weight(self, angle: Floats) -> Floats:
        """The share of the flux through the hole for each dϑ, from 0 to π/2."""
        # k_z = steady + swing cos(azimuth about the axis)
        steady = np.cos(angle) * math.sin(self.grazing)
        swing = np.sin(angle) * math.cos(self.grazing)
        root = np.sqrt(np.maximum(swing**2 - steady**2, 0))
        return 4 / math.pi * np.sin(angle) * (root + steady * np.arctan2(steady, root))
