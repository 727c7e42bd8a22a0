"""Heat currents: `e.intermediate` with C = ε.

Under a bias, the ladder gives the dc heat current, also for two temperatures. Each side counts
energy from its own chemical potential. With ⟨…⟩ the average with the weight k_z,

    out of the left:  Q_l = π²(T_l² − T_r²)/6 − U²/2 − ⟨∫ Tr [ε D_l − (ε + U) D_r] dε⟩,

and the right side receives Q_l + U I₀. At a fixed phase the sum over reflections is geometric,
N = (1 − e^(−iφ)A)⁻¹, and what one lead emits and the other absorbs is the conductance

    K = −⟨∫ dε ε (∂h/∂T) Tr [(1 − γ̃†γ̃) N (1 − γγ†) N†]⟩.

Each bound state is a peak in that trace, as narrow as ħΓ. Its tails give it away, and panels of
energy are halved until it is resolved.
"""

import math

import numpy as np

from .._numerics import cautions
from .._numerics.checks import Complexes, Floats
from .._numerics.jit import inlined, kernel
from .._numerics.lanes import WIDTH, Lanes, gather, norm, store
from .._numerics.quadrature import Indices, gauss, to_legendre
from .._numerics.spin import Matrix, dagger, reflect, spin_rotations, times
from .._numerics.threads import stream
from .._solver.coherence import uniform_tables
from .._solver.collisions import least_rate
from .._solver.lead import Lead, axis_azimuth, spin_frames
from .._solver.resolution import Level, refine, relative
from .._solver.table import Table, lookup
from ..relaxation import CUTOFF, Rate
from ..texture import Turn
from .currents import average, is_easy

_ROUNDING = 2e-14  # inside the gap 1 − |γ|² is about ħΓ, so its relative noise is this over ħΓ
_TASK = 20  # phases in one task: few enough that Ctrl-C is heard


def heat_current(
    left: Lead, right: Lead, relaxation: Rate, bias: Floats, rtol: float
) -> tuple[Floats, Floats]:
    """Rows of (I₀, heat out of the left, heat into the right), and their relative errors."""
    size, back = np.unique(np.abs(bias), return_inverse=True)
    conduction = math.pi**2 / 6 * (left.temperature**2 - right.temperature**2)
    # The ladder cancels most of that, down to rounding, unless its panels are too wide to see the
    # temperatures.
    unresolved = abs(conduction) * (1 if max(left.temperature, right.temperature) < 1e-6 else 1e-15)

    def evaluate(level: Level, which: Indices) -> Floats:
        u = size[which]
        sums = 2 * average(left, right, relaxation, u, 0, level)[..., 0].real
        (number_l, number_r), (energy_l, energy_r) = sums.T  # ⟨∫ Tr D dε⟩ and ⟨∫ Tr εD dε⟩
        mass = np.where(u > 0, u - number_l - number_r, 0)
        leaving = conduction - u**2 / 2 - energy_l + energy_r + u * number_r
        return np.stack([mass, leaving, leaving + u * mass], axis=1)

    def distance(new: Floats, old: Floats) -> Floats:
        change = np.abs(new - old)
        heat = relative(change[:, 1:] + unresolved, new[:, 1:])
        return np.maximum(relative(change[:, :1], new[:, :1]), heat)

    easy = is_easy(left, relaxation, size, 0, rtol)
    result, error = refine(evaluate, distance, size.size, rtol, (left, right), "heat_current", easy)
    result = result[back]
    result[bias < 0, 0] *= -1
    return result, error[back]


@inlined
def _transmission(plus: Lanes, minus: Lanes, turn: Matrix, z: complex) -> Lanes:
    """Tr [(1 − γ̃†γ̃) N (1 − γγ†) N†] at four energies, with z = e^(−iφ)."""
    a = times(reflect(plus, minus, turn), reflect(plus, minus, dagger(turn)))
    adjugate = 1.0 - z * a[3], z * a[1], z * a[2], 1.0 - z * a[0]
    determinant = adjugate[0] * adjugate[3] - adjugate[1] * adjugate[2]
    up, down = 1.0 - norm(plus), 1.0 - norm(minus)
    m = times(dagger(turn), adjugate)
    arriving = up * norm(m[0]) + down * norm(m[1]), up * norm(m[2]) + down * norm(m[3])
    return (down * arriving[0] + up * arriving[1]) / (norm(determinant) + 1e-300)


@kernel
def _sample(table: Table, panels: Floats, nodes: Floats) -> tuple[Complexes, Floats]:
    """a_± and −ε ∂h/∂T at the nodes of each panel (start, width)."""
    energy, thermal = np.empty(len(panels) * nodes.size), np.empty(len(panels) * nodes.size)
    for i in range(energy.size):
        energy[i] = panels[i // nodes.size, 0] + panels[i // nodes.size, 1] * nodes[i % nodes.size]
        x = abs(energy[i]) / table.temperature
        thermal[i] = 2 * x * x * math.exp(-x) / (1 + math.exp(-x)) ** 2
    return lookup(table, energy, 0.0), thermal


@kernel
def _conduction(
    table: Table, first: Floats, turns: Complexes, phases: Floats, rule: Floats, tolerance: float
) -> Floats:
    """The integral over energy for each pair of W and φ, starting from the panels `first`.

    The rows of `rule` are Gauss's nodes, and the weights that give the Legendre coefficient of
    degree zero and the last two. Those two are large wherever a peak is near.
    """
    totals, count, smooth = np.zeros(phases.size), rule.shape[1], tolerance**0.6
    start = _sample(table, first, rule[0])
    for w in range(phases.size):
        turn = turns[w, 0], turns[w, 1], turns[w, 2], turns[w, 3]
        z = complex(math.cos(phases[w]), -math.sin(phases[w]))
        panels, (g, thermal) = first, start
        while len(panels):
            halves, kept, values = np.empty((2 * len(panels), 2)), 0, np.empty(len(g) + WIDTH)
            for i in range(0, len(g), WIDTH):
                passed = _transmission(gather(g[:, 0], i), gather(g[:, 1], i), turn, z)
                store(values, (i,), gather(thermal, i) * passed)
            for p in range(len(panels)):
                low, width = panels[p, 0], panels[p, 1]
                mean = odd = even = 0.0
                for n in range(count):
                    value = values[p * count + n]
                    mean += rule[1, n] * value
                    odd += rule[2, n] * value
                    even += rule[3, n] * value
                rough = abs(odd) + abs(even)
                rate = table.floor + table.curvature * min(abs(low), abs(low + width), CUTOFF) ** 2
                hidden = rough * width * max(1.0, width / rate)  # the most that a peak could add
                resolved = rough <= mean * (smooth + _ROUNDING / rate)
                matters = not resolved and hidden > tolerance * totals[w]
                if matters and width > rate / 8:
                    for half in range(2):
                        halves[kept, 0], halves[kept, 1] = low + half * width / 2, width / 2
                        kept += 1
                else:
                    totals[w] += width * mean
            panels = halves[:kept]
            g, thermal = _sample(table, panels, rule[0])
    return totals


def _pieces(edges: list[float], count: int) -> tuple[Floats, Floats]:
    """Gauss's rule for an angle from 0 to π/2, cut at those `edges` that lie in between."""
    cuts = np.unique(np.clip([0, *edges, math.pi / 2], 0, math.pi / 2))
    x, dx = gauss(count)
    width = np.diff(cuts)[:, None]
    return (cuts[:-1, None] + width * x).ravel(), (width * dx).ravel()


def _splittings(turn: Turn, phase: float, count: int) -> tuple[Complexes, Floats]:
    """W and weights that stand for all directions of the unsuppressed B phase: only χ matters."""
    # The integrand varies quickly where a level meets the gap edge, and where it crosses zero.
    angle, step = _pieces([turn.grazing, turn.cone(phase), turn.cone(math.pi - phase)], count)
    weight = step * turn.weight(angle)
    turns = np.exp(0.5j * np.outer(turn.chi(angle), [-1, 0, 0, 1])) * [1, 0, 0, 1]
    return turns, weight / weight.sum()


def _polar_tables(lead: Lead, relaxation: Rate, level: Level) -> tuple[list[Table], Floats]:
    """A table for each polar angle that is needed, and its weight in ⟨k_z …⟩."""
    if not lead.uniform:
        k_z, flux = level.polar_angles()
        return level.tables(lead, relaxation, k_z), flux
    t, gap = lead.temperature, lead.gap()
    if lead.pairing != "A":
        return level.tables(lead, relaxation, np.ones(1)), np.array([1 / 4])
    angle, step = _pieces([n * t / gap for n in (4, 32, 256)], level.polar)  # heat uses the node
    gaps = (gap * np.sin(angle)).tolist()
    tables = uniform_tables(lead, relaxation, gaps, level.layers, max(level.tolerance / 10, 1e-8))
    return tables, step * np.sin(2 * angle) / 4


def _turns(left: Lead, right: Lead, phase: Floats, level: Level) -> list[tuple[Complexes, Floats]]:
    """For each phase, W at each azimuth that is needed, and its weight."""
    psi = left.frame.T @ right.frame
    if not left.uniform:  # a mirror swaps the sides, and takes half of the azimuths into the rest
        count = 1 if axis_azimuth(left, right) is None else 3 * level.azimuths // 2
        turns = spin_frames(left, right, 2 * count, 0.5)[0][:count, 0]
        return [(turns, np.full(count, 1 / count))] * phase.size
    if left.pairing == "B" and (turn := Turn(np.roll(psi, -1, (0, 1)))).sine > 1e-12:  # e₁ is ẑ
        return [_splittings(turn, angle, level.polar) for angle in phase]
    return [(spin_rotations(psi[None]), np.ones(1))] * phase.size


def heat_conductance(
    left: Lead, right: Lead, relaxation: Rate, phase: Floats, rtol: float
) -> Floats:
    """K at each phase, to `rtol` of itself."""
    t = left.temperature
    if left.gap() == 0 or t == 0 or not phase.size:
        return np.full(phase.shape, math.pi**2 * t / 3)
    lossless = least_rate(left, relaxation) < 10 * _ROUNDING  # some peaks are too narrow to find
    if t < 1e-100 or (lossless and t < 1e-3):
        cautions.warn(f"heat_conductance is lost in rounding at T/T_c = {t:g}, and is given as 0")
        return np.zeros(phase.shape)
    phases = phase.ravel()

    def evaluate(level: Level, which: Indices) -> Floats:
        tables, flux = _polar_tables(left, relaxation, level)
        rule = np.array([gauss(level.order + 4)[0], *to_legendre(level.order + 4)[[0, -2, -1]]])

        def compute(task: tuple[slice, int]) -> Floats:
            angles, table = phases[which[task[0]]], tables[task[1]]
            end = min(table.gap, 700 * t) + (15 - math.log(level.tolerance)) * t
            edges = np.unique(np.minimum([*np.abs(table.edges), *(t * 2.0 ** np.arange(6))], end))
            edges = np.concatenate([-edges[:0:-1], edges])
            turns, shares = zip(*_turns(left, right, angles, level), strict=True)
            owner = np.repeat(np.arange(angles.size), [len(share) for share in shares])
            panels = np.column_stack([edges[:-1], np.diff(edges)])
            values = _conduction(
                table, panels, np.concatenate(turns), angles[owner], rule, level.tolerance
            )
            return flux[task[1]] * np.bincount(owner, np.concatenate(shares) * values)

        starts = range(0, which.size, _TASK)
        tasks = [(slice(n, n + _TASK), i) for n in starts for i in range(flux.size)]
        total = np.zeros(which.size)
        for part, (rows, _) in zip(stream(compute, tasks, "heat conductance"), tasks, strict=True):
            total[rows] += part
        return total[:, None]

    result, _ = refine(
        evaluate,
        lambda new, old: relative(new - old, new),
        phases.size,
        rtol,
        (left, right),
        "heat_conductance",
    )
    if lossless and rtol * result.min() < 10 * _ROUNDING:
        cautions.warn(f"heat_conductance is good only to about {10 * _ROUNDING:g}, by rounding")
    return result.reshape(phase.shape)
