"""The coherence functions at the hole, at real energies, ready to be looked up.

In the spin frame of its lead, γ = G iσ_y with G = [[0, a₊], [a₋, 0]]. For each polar angle, a_± are
tabulated as polynomials on panels of energy, which are halved until the tolerance is met.

Inside the gap 1 − |a|² is as small as the relaxation rate, and it sets the current. So the table
also holds ln[(1 − |a|²)/ħΓ], and a lookup takes the modulus of a from that. Where the rate is
no parabola in ε, the ħΓ in this logarithm is one number: about its least value inside the gap.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .._numerics import cautions
from .._numerics.checks import Complexes, Floats
from .._numerics.threads import run
from ..relaxation import CUTOFF, PARABOLIC, Rate, parabola
from .collisions import Damping, least_rate, local_rate
from .lead import Lead
from .riccati import Path
from .table import TERMS, Table

_FARTHEST = 1e8  # the table ends here, and the ladder's farthest node is at about 1e7
_SLOWEST = 1e-7  # 1 − |a|² is ∝ ħΓ below this rate, where rounding would swamp it
_SMALLEST_FLOOR = 1e-12  # a table's gauge of the rate, where that has no simple form and vanishes
_SMOOTH = 1.5  # in gaps: beyond it, what roughness is left in a comes from the layers
_SLIM = 0.3  # of its distance from there: so narrow a panel is not halved
_FAINT = 1e3  # nor is any beyond this energy, where |a| is below 1e-3
_GRAZING = 0.05  # below this k_z a path winds fast, but carries so little that it may be rough
_UNRESOLVED = 7e-4  # and below this its first panels must do
_TEAM = 7  # angles that are tabulated together: for one alone, Python takes as long as the kernel
_POINTS = chebyshev.chebpts1(TERMS)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_POINTS, _POINTS.size - 1))
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_POINTS, _POINTS.size - 1))


def _first_edges(gap: float, width: float) -> Floats:
    """Panels for ε ≥ 0 that shrink geometrically, down to `width`, toward the gap edge."""
    inside = gap * (1 - 0.5 / 4.0 ** np.arange(20))
    outside = gap + gap / 4.0 ** np.arange(19, -12, -1)
    close = np.concatenate([inside, outside[outside < 0.7 * CUTOFF]])
    far = CUTOFF * np.array([1, 3, 9, 30, 1e2, 1e3, 1e4, 1e5, 1e6])
    return np.unique([0, gap, *close[np.abs(close - gap) > width], *far, _FARTHEST])


def _formula(gap: float, temperature: float, floor: float, curvature: float) -> Table:
    """The table with no series, which stands for the bulk solution with a parabola for a rate."""
    edges = _first_edges(gap, max(floor + curvature * gap**2, _SLOWEST) / 4)
    edges = np.concatenate([-edges[:0:-1], edges])
    return Table(edges, np.zeros((0, _POINTS.size, 3), complex), gap, temperature, floor, curvature)


def _polynomials(a: Complexes, rate: Floats) -> tuple[Complexes, Floats]:
    """The `Table.series` through a[sign of ε, panel, point], and each panel's error."""
    square = a.real**2 + a.imag**2
    loss = np.log(np.maximum(1 - square, 1e-15) / rate)
    values = np.stack([a[0], -a[1].conj(), loss[0] + 1j * loss[1]], axis=-1).view(float)
    tail = np.abs((_TO_CHEBYSHEV[-2:] @ values).view(complex)).max(axis=1)  # the last two terms
    largest = square.max(axis=(0, 2))
    error = np.maximum(tail[:, :2].max(axis=1) / np.sqrt(largest), tail[:, 2] * largest)
    return (_TO_POWERS @ values).view(complex), error


def _tabulate(
    bulk: Table, paths: list[Path], damping: Damping, abrupt: tuple[float, ...], tolerance: Floats
) -> list[Table]:
    """Tabulate a_± for each of the `paths`, from the panels of `bulk` cut at the `abrupt` energies.

    The panels of all paths are rows of the same arrays, and `owner` tells whose each is.
    """
    edges = np.unique([*bulk.edges[bulk.edges >= 0], *abrupt])
    low, high = np.tile(edges[:-1], len(paths)), np.tile(edges[1:], len(paths))
    owner, done = np.arange(len(paths)).repeat(edges.size - 1), []
    while low.size:
        width = high - low
        x = low[:, None] + width[:, None] * (1 + _POINTS) / 2
        gauge = bulk.floor + bulk.curvature * np.minimum(x, CUTOFF) ** 2
        counts = TERMS * np.bincount(owner, minlength=len(paths))
        a, factor = damping.coherence(paths, counts, x.ravel(), _SLOWEST)
        raised = gauge * np.where(x < bulk.gap, factor.reshape(x.shape), 1)
        found, error = _polynomials(a.reshape(2, *x.shape), raised)
        # A narrow panel counts for little.
        rough = error * np.sqrt(np.minimum(1, width / bulk.gap)) > tolerance[owner]
        narrowest = np.maximum(0 if abrupt else gauge[:, 0], _SLOWEST) / 4
        narrowest = np.maximum(narrowest, _SLIM * (low - _SMOOTH * bulk.gap))
        rough &= (width > narrowest) & (low < _FAINT)
        done.append((owner[~rough], low[~rough], found[~rough]))
        cuts = np.array([low, (low + high) / 2, high]).T[rough]
        owner, low, high = owner[rough].repeat(2), cuts[:, :2].ravel(), cuts[:, 1:].ravel()
    owner, low, series = map(np.concatenate, zip(*done, strict=True))
    tables = []
    for rows in np.split(np.lexsort((low, owner)), np.bincount(owner).cumsum()[:-1]):
        edges = np.concatenate([[-_FARTHEST], -low[rows[:0:-1]], low[rows], [_FARTHEST]])
        tables.append(bulk._replace(edges=edges, series=series[rows]))
    return tables


def uniform_tables(
    lead: Lead, relaxation: Rate, gaps: list[float], count: int, tolerance: float
) -> list[Table]:
    """A table for each of the `gaps` of a lead with no wall."""
    t = lead.temperature
    if isinstance(relaxation, PARABOLIC):
        return [_formula(gap, t, *parabola(relaxation, t)) for gap in gaps]
    rate, layers = local_rate(lead, relaxation, count), lead.layers(0)
    floor, path = max(least_rate(lead, relaxation), _SMALLEST_FLOOR), lead.path(1.0, layers)

    def tabulate(gap: float) -> Table:
        bulk, damping = _formula(gap, t, floor, 0.0), rate.damping(layers.depths)
        if gap == 0:
            return bulk
        paths = [path._replace(bulk=complex(gap))]
        return _tabulate(bulk, paths, damping, rate.edges, np.array([tolerance]))[0]

    return run(tabulate, gaps)


@cautions.cached(48)
def tabulate_lead(
    lead: Lead, relaxation: Rate, k_z: tuple[float, ...], count: int, tolerance: float
) -> list[Table]:
    """A table for each polar angle, from `count` layers. They serve every bias and texture."""
    if lead.uniform:
        return uniform_tables(lead, relaxation, [lead.gap(mu) for mu in k_z], count, tolerance)
    t, rate, layers = lead.temperature, local_rate(lead, relaxation, count), lead.layers(count)
    if isinstance(relaxation, PARABOLIC):
        bulk = _formula(lead.gap(), t, *parabola(relaxation, t))
    else:
        bulk = _formula(lead.gap(), t, max(least_rate(lead, relaxation), _SMALLEST_FLOOR), 0.0)
    damping = rate.damping(layers.depths)

    def tabulate(angles: tuple[float, ...]) -> list[Table]:
        slack = [(1 + _GRAZING / mu) ** 2 if mu > _UNRESOLVED else math.inf for mu in angles]
        paths = [lead.path(mu, layers) for mu in angles]
        return _tabulate(bulk, paths, damping, rate.edges, tolerance * np.array(slack))

    # An even number of teams keeps two threads busy, and each gets its share of the costly angles.
    teams = min(2 * math.ceil(len(k_z) / (2 * _TEAM)), len(k_z))
    tables = run(tabulate, [k_z[n::teams] for n in range(teams)], "coherence functions")
    return [tables[n % teams][n // teams] for n in range(len(k_z))]
