"""How a wall turns the coherence functions that arrive into those that leave.

A wall sees a_± = γ_z ∓ iγ_x on every incoming direction, at any energy in the upper half-plane. By
time reversal they also give the γ̃ of the mirrored, outgoing direction: ã_± = −a_∓.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._numerics import cautions, checks
from .._numerics.checks import Complexes, Floats
from .._numerics.functions import inverse, root
from .._numerics.jit import kernel

_STEPS = 200  # Newton's method takes about five, and a few tens at the edge of a band
_SETTLED = 1e-9  # it converges quadratically, so the step after this one is lost in rounding


class Surface(Hashable, Protocol):
    """What the solver asks of a wall."""

    @property
    def roughness(self) -> float:
        """From 0 to 1: about how much of Δ∥ it destroys. It guides the iteration."""

    def reflect(self, plus: Complexes, minus: Complexes, flux: Floats) -> Complexes:
        """The a₊[angle, energy] that leaves, from the a_± that arrive. `flux` adds up to 1."""


@dataclass(frozen=True)
class RandomMirrors:
    """Small mirrors that face all ways: the paper's diffuse wall.

    Its condition is γ(k̂) = ⟨N⟩⁻¹⟨Nγ(k̂′)⟩, with N = [1 − γ(k̂′)γ̃(k̂)]⁻¹.
    """

    roughness = 1.0

    def reflect(self, plus: Complexes, minus: Complexes, flux: Floats) -> Complexes:
        return _mirrors(plus, minus, flux)


@kernel
def _mirrors(plus: Complexes, minus: Complexes, flux: Floats) -> Complexes:
    """N's determinant is linear in the cosine of the azimuth, whose average is done exactly."""
    leaving = np.empty_like(plus)
    for out in range(flux.size):
        for m in range(plus.shape[1]):
            p, q = plus[out, m], minus[out, m]
            total = square = normal = along = 0j
            for i in range(flux.size):
                z, x = plus[i, m] + minus[i, m], plus[i, m] - minus[i, m]  # 2γ_z and −2iγ_x
                size = plus[i, m] * minus[i, m]  # γ·γ
                even, odd = 1 + 0.5 * z * (p + q) + size * p * q, 0.5 * x * (q - p)
                over = inverse(even)
                ratio = odd * over
                factor = root(1 - ratio * ratio)
                weight = flux[i] * over * inverse(factor)
                total, square = total + weight, square + weight * size
                normal += 0.5 * weight * z
                along += 0.5 * weight * x * ratio * inverse(1 + factor)
            leaving[out, m] = (normal + along + square * q) * inverse(total + q * (normal - along))
    return leaving


@dataclass(frozen=True)
class RandomMatrix:
    """The random S-matrix model: a wall that reflects the share `specularity` like a mirror.

    Its self-energy obeys σ = 2W⟨(g + σ)⁻¹⟩, where g is the propagator that a mirror would have.
    In the variable u = (1 + ia)/(1 − ia), which lies in the right half-plane,
    g = [[0, u], [1/u, 0]] and σ = [[0, p], [q, 0]]. So, with ⟨…⟩ over the flux and both spins,

        p = 2W ⟨u/(1 + qu)⟩,        q = 2W ⟨1/(u + p)⟩,        W = (1 − √S)/(1 + √S)²,

    and the wall applies the map u → (u + p)/(1 + qu) twice.
    """

    specularity: float

    @property
    def roughness(self) -> float:
        return 1 - self.specularity

    def reflect(self, plus: Complexes, minus: Complexes, flux: Floats) -> Complexes:
        if self.specularity == 1:
            return plus
        a = np.concatenate([plus, minus])
        u = (1 + 1j * a) / (1 - 1j * a)
        p, q = self._self_energy(u, np.tile(flux / 2, 2))
        top, bottom = u[: flux.size] * (1 + p * q) + 2 * p, 2 * q * u[: flux.size] + 1 + p * q
        return 1j * (bottom - top) / (bottom + top)

    def _self_energy(self, u: Complexes, flux: Floats) -> tuple[Complexes, Complexes]:
        """p and q at each energy.

        The step p → q → p maps the right half-plane into itself, so it has one fixed point there.
        Newton's step takes its place wherever that stays in the half-plane too.
        """
        amplitude = math.sqrt(self.specularity)
        weight = 2 * flux * (1 - amplitude) / (1 + amplitude) ** 2
        p = np.full(u.shape[1], (1 - amplitude) / (1 + amplitude), complex)
        for _ in range(_STEPS):
            first = 1 / (u + p)
            second = u / (1 + (weight @ first) * u)
            plain = weight @ second
            newton = p + (plain - p) / (1 - (weight @ first**2) * (weight @ second**2))
            p, before = np.where(newton.real > 0, newton, plain), p
            if (np.abs(p - before) <= _SETTLED * np.abs(p)).all():
                break
        else:
            cautions.warn("the boundary condition of the rough wall has not converged")
        return p, weight @ (1 / (u + p))


_NAMED: dict[str, Surface] = {"diffuse": RandomMirrors(), "specular": RandomMatrix(1.0)}


def surface_model(surface: str | float) -> Surface:
    """The wall that a name or a specularity stands for."""
    return _NAMED[surface] if isinstance(surface, str) else RandomMatrix(surface)


def checked_surface(surface: Any, *others: str) -> str | float:
    """Return the name of a wall, one of the `others`, or a specularity as a float."""
    names = (*_NAMED, *others)
    if isinstance(surface, str) and surface in names:
        return surface
    try:
        if not isinstance(surface, str):
            share = checks.number("surface", surface, 0, 1) + 0.0
            return 1.0 if checks.same([share, 1]) else share
    except ValueError:
        pass
    raise ValueError(
        f"surface must be one of {', '.join(map(repr, names))}, or a specularity from 0 to 1, "
        f"not {surface!r:.60}"
    )
