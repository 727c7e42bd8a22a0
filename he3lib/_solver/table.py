"""The table of coherence functions that the ladder reads: polynomials on panels of energy."""

from typing import NamedTuple

import numpy as np

from .._numerics.checks import Complexes, Floats
from .._numerics.jit import inlined, inner, kernel
from .._numerics.lanes import (
    WIDTH,
    Lanes,
    absolute,
    exp,
    gather,
    if_negative,
    join,
    lane,
    norm,
    scatter,
    sqrt,
)
from ..relaxation import CUTOFF
from .riccati import in_bulk

TERMS = 12  # of each polynomial


class Table(NamedTuple):
    """One lead, as one polar angle sees it. With no `series`, γ₊ = γ₋ is the bulk solution."""

    edges: Floats  # of the panels, symmetric about zero; they show where γ varies quickly
    series: Complexes  # [panel at ε > 0, power, (γ₊, γ₋, both logarithms as one number)]
    gap: float
    temperature: float
    floor: float  # ħΓ = floor + curvature ε²
    curvature: float


@inlined
def _with_loss(gamma: Lanes, logarithm: Lanes, rate: Lanes) -> Lanes:
    """Near the unit circle, take the modulus of γ from ln[(1 − |γ|²)/ħΓ]."""
    square, wanted = norm(gamma), 1.0 - rate * exp(logarithm, 0.0)
    wanted = if_negative(wanted, 0.0, wanted)  # on the most grazing paths the table overshoots
    return gamma * if_negative(square - 0.5, 1.0, sqrt(wanted / square))


@inner
def coherence(table: Table, energy: Lanes, panel: int) -> tuple[Lanes, Lanes, int]:
    """γ₊ and γ₋ at four energies. The search starts at `panel`, and returns where it ended."""
    series, edges = table.series, table.edges
    zero, size = len(series), absolute(energy)  # the index of the edge at ε = 0
    size = if_negative(edges[-1] - size, edges[-1], size)
    capped = if_negative(CUTOFF - size, CUTOFF, size)
    rate = table.floor + table.curvature * capped * capped
    plus = minus = loss = join(0.0, 0.0)
    if zero == 0:
        plus = minus = table.gap * in_bulk(size, 0.5 * rate, table.gap)
    else:
        panel, lowest = panel if panel < zero else 0, edges[-1]
        for i in range(WIDTH):
            x = lane(size, i)
            if i and edges[zero + panel] <= x <= edges[zero + panel + 1]:
                continue  # as a rule, the four share a panel
            while x > edges[zero + panel + 1]:
                panel += 1
            while x < edges[zero + panel]:
                panel -= 1
            low, high = edges[zero + panel], edges[zero + panel + 1]
            lowest = low if low < lowest else lowest
            t = (size - low) * (2 / (high - low)) - 1.0
            p = m = both = join(0.0, 0.0)
            for k in range(TERMS):
                terms = series[panel, TERMS - 1 - k]
                p, m, both = p * t + terms[0], m * t + terms[1], both * t + terms[2]
            inside = (size - low) * (high - size)
            plus, minus = if_negative(inside, plus, p), if_negative(inside, minus, m)
            loss = if_negative(inside, loss, both)
        if lowest < 1.5 * table.gap:  # beyond that, γ is far inside the unit circle
            plus, minus = _with_loss(plus, loss.real, rate), _with_loss(minus, loss.imag, rate)
    mirrored = 0.0 - minus.conjugate(), 0.0 - plus.conjugate()  # γ±(−ε) = −γ∓(ε)*
    return if_negative(energy, mirrored[0], plus), if_negative(energy, mirrored[1], minus), panel


@kernel
def lookup(table: Table, energy: Floats, shift: float) -> Complexes:
    """[γ₊, γ₋] at each `energy` + `shift`."""
    gamma, panel = np.empty((energy.size, 2), np.complex128), 0
    for first in range(0, energy.size, WIDTH):
        plus, minus, panel = coherence(table, gather(energy, first) + shift, panel)
        scatter(gamma[:, 0], first, plus)
        scatter(gamma[:, 1], first, minus)
    return gamma
