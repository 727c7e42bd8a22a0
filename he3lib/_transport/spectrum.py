"""The states inside the hole, for one direction and a fixed phase difference.

A round trip through both leads multiplies the amplitude by A = γγ̃. The retarded propagator is
g = −iπ(1 + A)/(1 − A), and with no relaxation a level lies wherever A has the eigenvalue 1.
"""

import math

import numpy as np

from .._numerics.checks import Complexes, Floats
from .._numerics.quadrature import Indices
from .._numerics.threads import run
from .._solver.collisions import local_rate
from .._solver.lead import Lead
from ..relaxation import FINE_LAYERS, Rate

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_GRAZING = 1e-3  # the smallest |k_z| at a wall: the number of levels grows as 1/|k_z|
_LAYERS = 240
_LONGEST = 2.5  # a layer's length along the path, times Δ: a then turns by less than π in it
_BATCH = 48  # levels that are sought together, and share the layers within their reach


class Trajectory:
    """The line through the hole along k̂. It comes from the `near` lead and ends in the `far`."""

    def __init__(self, left: Lead, right: Lead, k: Floats) -> None:
        least = 1e-12 if left.uniform else _GRAZING
        if abs(k[2]) < least:
            raise ValueError(
                f"direction must pass through the hole: |k_z| must be at least {least:g}"
            )
        self.sign = 1 if k[2] > 0 else -1
        self.near, self.far = (left, right)[:: self.sign]
        self.k_z = min(abs(float(k[2])), 1.0)
        self.azimuth = math.atan2(self.sign * k[1], self.sign * k[0])
        self.frames = [
            lead.frames(np.array([self.azimuth]))[0, :, :2] for lead in (self.near, self.far)
        ]
        layers = self.near.layers(_LAYERS, _LONGEST * self.k_z / max(self.near.gap(), 1e-9))
        self.path, self.depths = self.near.path(self.k_z, layers), layers.depths

    def vectors(self, energy: Floats, relaxation: Rate) -> tuple[Complexes, Complexes]:
        """The vectors γ and γ̃ at each energy, without their phase factors."""
        damping = local_rate(self.near, relaxation, FINE_LAYERS).damping(self.depths)
        pieces = 1 + energy.size * self.depths.size // 250_000
        parts = np.array_split(energy.ravel(), min(pieces, max(energy.size, 1)))

        def solve(part: Floats) -> Complexes:
            return damping.coherence([self.path], np.array([part.size]), part)[0]

        a = np.hstack(run(solve, parts, "energies"))
        plus, minus = a[0], -a[1].conj()
        local = np.stack([plus + minus, 1j * (plus - minus)], axis=-1).reshape(*energy.shape, 2) / 2
        return local @ self.frames[0].T, local @ self.frames[1].T

    def matrices(self, energy: Floats, relaxation: Rate) -> tuple[Complexes, Complexes]:
        """The spin matrices γ and γ̃ at each energy, at zero phase difference."""
        near, far = self.vectors(energy, relaxation)
        flip = 1j * _PAULI[1]
        if self.near.pairing == "s":
            scalar = (near @ self.frames[0][:, 0])[..., None, None]
            return scalar * flip, -scalar * flip
        orbital = self.sign * (np.exp(1j * self.azimuth) if self.near.pairing == "A" else 1)
        return np.tensordot(orbital * near, _PAULI, 1) @ flip, -flip @ np.tensordot(
            far / orbital, _PAULI, 1
        )

    def density_of_states(self, energy: Floats, phase: Floats, relaxation: Rate) -> Floats:
        """Re Tr (1 + A)/(1 − A), from the two eigenvalues γ·γ̃ ± i|γ × γ̃| of A."""
        near, far = self.vectors(energy, relaxation)
        dot, split = (near * far).sum(-1), 1j * np.sqrt((np.cross(near, far) ** 2).sum(-1))
        trips = [np.exp(-1j * self.sign * phase) * value for value in (dot + split, dot - split)]
        with np.errstate(divide="ignore", invalid="ignore"):
            up, down = (np.maximum(1 - np.abs(a) ** 2, 0) / np.abs(1 - a) ** 2 for a in trips)
        return np.nan_to_num(up + down, nan=math.inf, posinf=math.inf)  # exactly on a sharp level

    def _eigenphases(self, energy: Floats) -> Floats:
        """The phases [branch, energy] of A's eigenvalues. They grow steadily inside the gap."""
        plus, mirror = self.path.phase(np.concatenate([energy, -energy])).reshape(2, -1)
        minus = math.pi - mirror
        tilt = (minus - plus) / 2  # of the real unit vector along γ, from e₁ toward e₂
        near, far = ((frame @ [np.cos(tilt), np.sin(tilt)]).T for frame in self.frames)
        chi = np.arctan2(np.linalg.norm(np.cross(near, far), axis=1), (near * far).sum(axis=1))
        return plus + minus + np.array([chi, -chi])

    def bound_states(self, phase: float) -> Floats:
        """Every level inside the gap. Whole turns of the phases are counted, so none is missed."""
        from scipy.optimize.elementwise import find_root

        edge = abs(self.path.bulk) * (1 - 1e-14)
        if edge == 0:
            return np.zeros(0)
        phase = math.remainder(self.sign * phase, 2 * math.pi)

        def turns(energy: Floats) -> Floats:
            order = np.argsort(np.abs(energy))
            batches = np.array_split(energy[order], 1 + energy.size // _BATCH)
            phases = np.hstack(run(self._eigenphases, batches, "levels"))
            return (phases[:, np.argsort(order)] - phase) / (2 * math.pi)

        def miss(energy: Floats, branch: Indices, whole: Floats) -> Floats:
            return turns(energy)[branch, np.arange(energy.size)] - whole

        # A coarse scan, with no point at a symmetric energy, hems each level in.
        scan = np.array([-edge, *(edge * np.linspace(-0.99, 0.987, 2 * _BATCH - 4)), edge])
        counts = np.floor(turns(scan))
        levels = [
            (scan[n], scan[n + 1], branch, whole + 1)
            for branch in (0, 1)
            for n in range(scan.size - 1)
            for whole in range(int(counts[branch, n]), int(counts[branch, n + 1]))
        ]
        if not levels:
            return np.zeros(0)
        low, high, *which = map(np.array, zip(*levels, strict=True))
        return np.sort(find_root(miss, (low, high), args=which, tolerances={"xatol": 1e-13}).x)
