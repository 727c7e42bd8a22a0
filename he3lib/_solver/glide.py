"""The ladder's recurrence where D is smooth from rung to rung: a discontinuous Galerkin method.

On each panel of energy, D is a polynomial, held as its values at Gauss's nodes. D(ε − 2U) is
projected onto the same polynomials. Part of it comes from earlier panels, and is known; the rest
gives a small linear system. So the panels are solved in turn, however many rungs each holds.
"""

from functools import cache

import numpy as np

from .._numerics.checks import Floats
from .._numerics.jit import inlined, inner, kernel
from .._numerics.lanes import Lanes, lane, load, store
from .._numerics.quadrature import gauss
from .ladder import Spans

Block = tuple[Lanes, Lanes, Lanes, Lanes]  # the columns of a matrix on the four parts of D
_UNIT = np.eye(4)[None, None]


@inner
def _overlap(
    width: float, start: float, length: float, end: float, rule: Floats, out: Floats
) -> None:
    """Project a polynomial that lives on (start, end) onto those that live on (0, width).

    `length` is end − start, free of rounding. `out` maps values at the one panel's nodes to
    values at the other's; its last two rows are scratch.
    """
    low, high, count = max(start, 0.0), min(end, width), rule.shape[1]
    for i in range(count):
        for j in range(count):
            out[i, j] = 0.0
    for q in range(count if high > low else 0):
        x = low + (high - low) * rule[0, q]
        here, there, total_here, total_there = x / width, 1 + (x - end) / length, 0.0, 0.0
        for i in range(count):  # Lagrange's polynomials, in barycentric form
            out[count, i] = rule[2, i] / (here - rule[0, i] + 1e-100)
            out[count + 1, i] = rule[2, i] / (there - rule[0, i] + 1e-100)
            total_here, total_there = total_here + out[count, i], total_there + out[count + 1, i]
        scale = rule[1, q] * (high - low) / (width * total_here * total_there)
        for i in range(count):
            share = scale * out[count, i] / rule[1, i]
            for j in range(0, count, 4):
                store(out, (i, j), load(out, (i, j)) + share * load(out, (count + 1, j)))


@inlined
def _block(blocks: Floats, i: int, j: int) -> Block:
    return (
        load(blocks, (i, j, 0, 0)),
        load(blocks, (i, j, 1, 0)),
        load(blocks, (i, j, 2, 0)),
        load(blocks, (i, j, 3, 0)),
    )


@inlined
def _apply(block: Block, d: Lanes) -> Lanes:
    first = block[0] * lane(d, 0) + block[1] * lane(d, 1)
    return first + (block[2] * lane(d, 2) + block[3] * lane(d, 3))


@inlined
def _inverse(block: Block, unit: Block) -> Block:
    """The operations on columns that turn `block` into `unit` turn `unit` into its inverse."""
    (a, b, c, d), (p, q, r, s) = block, unit
    for n in range(4):
        pivot, x, y, z = lane(a, n), lane(b, n), lane(c, n), lane(d, n)
        over = pivot / (pivot * pivot + 1e-30)  # with no bias and no loss, it is only rounding
        a, p = a * over, p * over
        (a, b, c, d), (p, q, r, s) = (
            (b - x * a, c - y * a, d - z * a, a),
            (q - x * p, r - y * p, s - z * p, p),
        )
    return p, q, r, s


@inner
def _solve(system: Floats, unit: Block) -> None:
    """Gaussian elimination on the 4×4 blocks system[i, j], each held as its columns.

    The right-hand side is one more column, and the answer replaces it. The matrix is 1 less a
    contraction, so it needs no pivoting.
    """
    count = len(system)
    for k in range(count):
        inverse = _inverse(_block(system, k, k), unit)
        for column in range(4 * k + 4, 4 * count + 1):
            place = k, column // 4, column % 4, 0
            store(system, place, _apply(inverse, load(system, place)))
        for i in range(k + 1, count):
            factor = _block(system, i, k)
            for column in range(4 * k + 4, 4 * count + 1):
                j, n = column // 4, column % 4
                change = _apply(factor, load(system, (k, j, n, 0)))
                store(system, (i, j, n, 0), load(system, (i, j, n, 0)) - change)
    for k in range(count - 1, 0, -1):
        for i in range(k):
            change = _apply(_block(system, i, k), load(system, (k, count, 0, 0)))
            store(system, (i, count, 0, 0), load(system, (i, count, 0, 0)) - change)


@cache
def _rule(order: int) -> Floats:
    """Gauss's nodes and weights, and the weights of interpolation between those nodes."""
    nodes, weights = gauss(order)
    barycentric = np.sqrt(nodes * (1 - nodes) * weights) * (-1) ** np.arange(order)
    return np.array([nodes, weights, barycentric])


def glide(maps: Floats, spans: Spans, panels: Floats, order: int) -> Floats:
    """D as [W, component, node], from the `maps` of `ladder.round_trips`.

    `panels` are rows (low, high), each with `order` nodes.
    """
    d = np.zeros((*maps.shape[:2], 4))
    scratch = np.zeros((order, order + 1, 4, 4)), np.zeros((order + 2, order + 2))
    _glide(maps, spans, panels, _rule(order), _UNIT, d, *scratch)
    return d.swapaxes(1, 2)


@kernel
def _glide(
    maps: Floats,
    spans: Spans,
    panels: Floats,
    rule: Floats,
    units: Floats,
    d: Floats,
    system: Floats,
    shifted: Floats,
) -> None:
    count, unit = rule.shape[1], _block(units, 0, 0)
    for s in range(len(spans)):
        rise, oldest = 2 * spans[s].bias, spans[s].start // count
        for panel in range(oldest, spans[s].stop // count):
            start, here = panels[panel, 0], panel * count
            width = panels[panel, 1] - start
            while oldest < panel and panels[oldest, 1] - start + rise <= 0:
                oldest += 1
            for source in range(oldest, panel + 1):
                low, high = panels[source, 0] - start, panels[source, 1] - start
                if low + rise >= width:
                    break
                _overlap(width, low + rise, high - low, high + rise, rule, shifted)
                for w in range(len(maps) if source < panel else 0):  # what is handed on waits in d
                    for i in range(count):
                        known = load(d, (w, here + i, 0))
                        for n in range(count):
                            known += shifted[i, n] * load(d, (w, source * count + n, 0))
                        store(d, (w, here + i, 0), known)
            coupled = count if rise < width else 0  # a narrow panel hands nothing on to itself
            for w in range(len(maps)):
                for i in range(count):
                    trip = _block(maps, w, here + i)
                    fed = load(maps, (w, here + i, 4, 0))
                    known = _apply(trip, load(d, (w, here + i, 0))) + fed
                    store(system, (i, count, 0, 0), known)
                    for j in range(coupled):
                        share, own = shifted[i, j], 1.0 * (i == j)
                        for n in range(4):
                            store(system, (i, j, n, 0), own * unit[n] - share * trip[n])
                if coupled:
                    _solve(system, unit)
                for i in range(count):
                    store(d, (w, here + i, 0), load(system, (i, count, 0, 0)))
