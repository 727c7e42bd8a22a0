"""The energies that the ladder visits: which spans are climbed, which glide, and in what panels."""

import math
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._numerics.checks import Complexes, Floats
from .._numerics.jit import kernel
from .._numerics.lanes import WIDTH
from .._numerics.quadrature import gauss
from ..relaxation import CUTOFF
from .glide import glide
from .ladder import Ladders, Spans, climb, round_trips
from .resolution import Level
from .table import Table

# Tuned numbers. None changes a converged result: each trades time against the error of one level.
_CLEAR = 1.3  # in gaps: beyond it |γ|² < 1/4, and γ has no sharp features, even at a wall
_PEAK = 1.15  # in gaps: Δ∥ rises to this at a specular wall
_GROWTH = 2.5  # of the panels away from the Fermi step, where h has poles at distance πT
_FLAT = 300.0  # beyond this energy, h is 1 at any bias
_STEP = 1e-6  # below this T/U, h is taken for a step
_NARROWEST = 1e-12  # the panels at that step, with neither a bias nor a temperature
_ROUNDING = 1e-14  # of its energy: a narrower panel would not advance
_SLIVER = 0.1  # of a panel: a rest this small is joined to it
_NEAR_KINK = 0.01  # a kink of the rate that is this close to an edge needs none of its own
_EDGE = 4.0  # collisions round the gap edge over about this many ħΓ
_SHARPEST = 10.0  # a climb resolves a sharper edge only this many times better
_DAMPED = 10.0  # a fast rate smooths the ladder as would a gap of so many ħΓ
_ROOM = 1000  # panels for each span, at the first try
_SPARED, _FEWEST_NODES = 2, 4  # of a climb, whose panels are far narrower than most of the table's
_WORTH_GLIDING = 4  # rungs: a shorter span is climbed sooner than it is solved
_FAR = 3.0  # times the last feature of γ or h: from there on the tails are smooth in 1/ε


class Span(NamedTuple):
    """Ladders whose feet lie from `low` to `high`."""

    row: int  # which bias
    bias: float
    low: float
    high: float
    least: float  # narrower features are passed over
    rungs: int  # that add to the sums
    order: int  # nodes on a panel
    first: int = 0  # the rung that the ladders start from
    skip: int = 0  # rungs in which D builds up, before any count
    begin: float = -math.inf  # feet below it let D build up, and do not count
    inverted: int = False  # `low` and `high` are values of 1/ε, in which all is smooth
    start: int = 0  # its place among all panels after `_cut`, and among all feet after `_place`
    stop: int = 0


class _Scales(NamedTuple):
    """The energies of the two leads that decide the spans."""

    gap: float  # the larger
    temperature: float  # the higher
    equal: bool  # whether the temperatures are
    floor: float  # the least ħΓ
    edge: float  # the least ħΓ at a gap edge


_SPANS = np.dtype(list(Span.__annotations__.items()))
_HALVES = np.full(WIDTH, 0.5)  # they add up the lanes, and turn traces into c₀ and c


@kernel
def _cut(
    leads: tuple[Table, Table], spans: Spans, above: int, stride: float, panels: Floats
) -> int:
    """Cut each span into `panels` (low, high), on which γ and h are smooth at each of its rungs.

    Returns their number, or −1 if there is no room for them.
    """
    size, growth = 0, _GROWTH**stride
    for s in range(len(spans)):
        span = spans[s]
        x, span.start = span.low, size
        while x < span.high:
            step, stop = math.inf, span.begin if x < span.begin else span.high
            for n in range(span.first - 2, span.first + span.skip + span.rungs + above):
                if span.inverted:
                    break
                table, shift = leads[n % 2], n * span.bias
                edges, energy = table.edges, x + shift
                low, high = 0, edges.size - 2
                if edges[0] <= energy < edges[high]:  # go `stride` of the table's panels on
                    while high - low > 1:
                        middle = (low + high) // 2
                        low, high = (middle, high) if edges[middle] <= energy else (low, middle)
                    width, left = edges[high] - edges[low], edges[high] - energy
                    beyond = (stride - left / width) * (edges[high + 1] - edges[high])
                    step = min(
                        step, max(left + beyond if beyond > 0 else stride * width, span.least)
                    )
                sharp = table.temperature <= _STEP * min(span.bias, 1.0)
                if sharp and x < -shift < stop:
                    stop = -shift
                scale = max(span.bias if sharp else 2 * table.temperature, _NARROWEST) + abs(energy)
                if scale < _FLAT:
                    step = min(step, scale * (growth - 1 if energy >= 0 else 1 - 1 / growth))
                kink = (CUTOFF if energy > -CUTOFF - _NEAR_KINK else -CUTOFF) - shift
                stop = kink if x + _NEAR_KINK < kink < stop else stop
            after = x + max(step, _ROUNDING * abs(x))
            after = stop if stop < after + _SLIVER * step else after
            if after == span.high and (size - span.start) % 2 == 0 and x < (x + after) / 2 < after:
                after = (x + after) / 2  # an even number of panels
            if size == len(panels):
                return -1
            panels[size, 0], panels[size, 1] = x, after
            x, size = after, size + 1
        size -= (size - span.start) % 2  # an odd one out is as narrow as rounding
        span.stop = size
    return size


@kernel
def _place(spans: Spans, panels: Floats, rules: Floats, feet: Floats, weights: Floats) -> None:
    """Put Gauss's nodes on the `panels` of each span. `rules` is [order, (node, weight), i]."""
    size = 0
    for s in range(len(spans)):
        span, first = spans[s], size
        for panel in range(span.start, span.stop):
            low, width = panels[panel, 0], panels[panel, 1] - panels[panel, 0]
            for i in range(span.order):
                x = low + width * rules[span.order, 0, i]
                dx = width * rules[span.order, 1, i] if low >= span.begin else 0.0
                feet[size], weights[size] = (1 / x, dx / (x * x)) if span.inverted else (x, dx)
                size += 1
        span.start, span.stop = first, size


@cache
def _rules(order: int) -> Floats:
    rules = np.zeros((order + 1, 2, order))
    for count in range(_FEWEST_NODES, order + 1):
        rules[count, :, :count] = gauss(count)
    return rules


def _fading(bias: float, tolerance: float) -> int:
    """The rungs in which D dies out beyond the gap, where ln|γ|² = −2 arcosh(ε/Δ); U is in Δ."""
    rungs, exponent = 1, math.log(tolerance)
    while exponent < 0:
        exponent += 2 * math.acosh((_CLEAR + (rungs - 1) * bias) / _PEAK)
        rungs += 1
    return rungs


@lru_cache(maxsize=64)  # as a rule, all polar angles share them
def _spans(
    scales: _Scales, biases: tuple[float, ...], harmonics: int, level: Level, sides: int
) -> tuple[Spans, int, int]:
    """The spans that glide, then those that are climbed, then the tails, where D = 0.

    With them come the number that glide, and the most rungs that any ladder has.
    """
    gap, equal = scales.gap, scales.equal
    source = (3 - math.log(level.tolerance)) * scales.temperature + (0 if equal else gap)  # reach
    coarse, fine = (x * gap / max(harmonics / 2, 1) ** 2 for x in (level.coarse, level.fine))
    coarse = min(coarse, max(_EDGE * scales.edge, coarse / _SHARPEST))  # slow rates leave it sharp
    fewer = max(level.order - _SPARED, _FEWEST_NODES)
    climbs, glides, tails = [], [], []
    for row, bias in enumerate(biases):
        smooth = partial(Span, row, bias, least=fine, rungs=sides, order=level.order)
        fading = bias * _fading(bias / gap, level.tolerance)
        low = -source - (sides - 1) * bias  # the second side's rungs begin one higher
        high = max(source, _CLEAR * gap) + bias + fading
        if bias == 0 and equal:
            low = high = 0.0
        elif bias <= level.glide * max(gap, _DAMPED * scales.floor):
            glides.append(smooth(low, high))
        else:  # climb through the gap, from one even rung to another, and glide outside it
            skip, core, first, last = (
                2 * math.ceil(x / (2 * bias)) for x in (fading, _CLEAR * gap, -low, high)
            )
            if last > core + skip + _WORTH_GLIDING:
                last = core + skip
                glides.append(smooth(core * bias, high, begin=last * bias))
            else:
                high = last * bias
            if first > core + skip + _WORTH_GLIDING:
                first = core
                glides.append(smooth(low, -core * bias))
            else:
                low, skip = -first * bias, 2
            rungs, bottom = first + last, -first - skip
            climbs.append(Span(row, bias, 0, sides * bias, coarse, rungs, fewer, bottom, skip))
        if harmonics:  # the part of K_m with H = h has power-law tails
            far = _FAR * max(CUTOFF + (2 * harmonics + 1) * bias, high, -low)
            tails += [smooth(-far, low), smooth(high, far)]
            tails += [smooth(-1 / far, 1 / far, inverted=True)]
    height = max((span.skip + span.rungs for span in climbs), default=sides) + 2 * harmonics
    return np.array(glides + climbs + tails, _SPANS), len(glides), height


def _scales(left: Table, right: Table) -> _Scales:
    return _Scales(
        gap=max(left.gap, right.gap),
        temperature=max(left.temperature, right.temperature),
        equal=left.temperature == right.temperature,
        floor=min(left.floor, right.floor),
        edge=min(lead.floor + lead.curvature * lead.gap**2 for lead in (left, right)),
    )


def ladder_sums(
    leads: tuple[Table, Table],
    turns: Complexes,
    biases: Floats,
    harmonics: int,
    level: Level,
    sides: int,
    spin: bool,
) -> Complexes:
    """K_m = c₀ + c·σ as [U, W, side, m, (c₀, c)], for biases U ≥ 0. Only `spin` needs c.

    `turns` holds W and W† for each azimuth. With no harmonics, ∫ εD dε follows K_0.
    With `sides` = 1, half of the ladders are left out: each energy is met on one side only.
    """
    spans, gliding, height = _spans(_scales(*leads), (*biases.tolist(),), harmonics, level, sides)
    spans, stride = spans.copy(), level.stride / max(harmonics / 2, 1)
    panels = np.empty((_ROOM * len(spans), 2))
    while (size := _cut(leads, spans, 2 * harmonics, stride, panels)) < 0:
        panels = np.empty((4 * len(panels), 2))
    feet, weights = np.empty(size * level.order), np.empty(size * level.order)
    _place(spans, panels, _rules(level.order), feet, weights)

    rungs, start = np.empty((max(height, 2), 6, WIDTH)), np.zeros((len(turns), 4, feet.size))
    if gliding:
        count = spans["stop"][gliding - 1]
        maps = np.empty((len(turns), count, 5, 4))
        round_trips(leads, turns, spans[:gliding], feet, rungs, maps)
        start[:, :, :count] = glide(maps, spans[:gliding], panels, level.order)

    shape = biases.size, len(turns), 2, max(harmonics, 1) + 1, 4 if spin else 1
    sums, chains = np.zeros((*shape, 2 * WIDTH)), np.empty((2, harmonics, 8 * WIDTH))
    climb(leads, turns, Ladders(spans, feet, weights, start), (rungs, chains), sums)
    return (sums.reshape(-1, WIDTH) @ _HALVES).view(complex).reshape(shape)
