"""The paper's own method: the sum `e.ccomp`, term by term, in 2×2 spin matrices.

This is the calculation to read beside the equations. It goes in three steps, for each direction:

1. Integrate the Riccati equation `e.mfriccati` from the bulk to the hole, on a grid of energies.
2. Rotate the result to each side's texture, `e.spinrot`, and interpolate it in energy.
3. At each energy, multiply out `e.pdef`, add up `e.fdef` over n, and integrate.

It shares no numerics with `Pinhole`, which gives the same numbers far sooner and knows its error.
Here the grids are yours to choose: refine each until the result stops changing.
"""

import cmath
import math
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.linalg import expm
from scipy.special import roots_legendre

from ._numerics import checks, threads
from ._numerics.checks import Complexes, Floats
from ._numerics.jit import inlined, kernel
from .gap import isotropic_gap
from .relaxation import FermiLiquidRate, Rate, checked_rate
from .texture import LEGGETT_ANGLE, relative_rotation
from .wall import Wall

__all__ = ["currents"]

_Matrix = tuple[complex, complex, complex, complex]  # row by row: tuples stay in registers

_PAPER_RATE = FermiLiquidRate()
_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_ONE = (1 + 0j, 0j, 0j, 1 + 0j)
_ZERO = (0j, 0j, 0j, 0j)
_DEGREE = 5  # of the spline: a lower one cuts across the circle |γ| = 1, and so acts as relaxation
_SECONDS_PER_TERM = 3.6e-8  # of the sum, or of a layer of the wall


@kernel
def _times(a: _Matrix, b: _Matrix) -> _Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@inlined
def _mix(x: complex, a: _Matrix, y: complex, b: _Matrix) -> _Matrix:
    """xa + yb."""
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2], x * a[3] + y * b[3]


@kernel
def _dagger(a: _Matrix) -> _Matrix:
    return a[0].conjugate(), a[2].conjugate(), a[1].conjugate(), a[3].conjugate()


@kernel
def _inverse(a: _Matrix) -> _Matrix:
    scale = 1 / (a[0] * a[3] - a[1] * a[2])
    return scale * a[3], -scale * a[1], -scale * a[2], scale * a[0]


@kernel
def _along_y(up: complex, down: complex) -> _Matrix:
    """The matrix with the eigenvalue `up` for σ_y = +1, and `down` for σ_y = −1."""
    return (up + down) / 2, -0.5j * (up - down), 0.5j * (up - down), (up + down) / 2


@kernel
def _tangent(square: complex, time: float) -> complex:
    """i tan(Ωτ)/Ω for Ω² = `square`, in a form that cannot overflow."""
    root = 1j * cmath.sqrt(-square)
    wave = cmath.exp(2j * root * time)
    return (wave - 1) / ((wave + 1) * root)


@kernel
def _riccati(energy: complex, bulk: complex, k_x: float, k_z: float, layers: Floats) -> _Matrix:
    """γ₀ at the hole, for the direction (k_x, 0, k_z) with k_z > 0 that comes in from the left.

    With γ = uv⁻¹, `e.mfriccati` is linear: ħv_F d(u, v)/ds = iM(u, v), where M has the rows
    (ε − Σ, Δ) and (−Δ†, −ε − Σ̃). In a constant layer M² is diagonal, so exp(iMτ) is
    cos Ωτ [1 + iM tan(Ωτ)/Ω], and the cosine drops out of γ.
    """
    gamma = (-bulk * k_x, bulk * k_z, bulk * k_z, bulk * k_x)  # d·σ iσ_y
    for thickness, parallel, perpendicular, field in layers:
        d_x, d_z = complex(parallel * k_x), complex(perpendicular * k_z)
        delta = (-d_x, d_z, d_z, d_x)  # equal to its own Δ†
        nu = -field * k_x  # Σ = Σ̃ = νσ_y; on the left, the normal into the liquid is −ẑ
        time = thickness / (2 * math.pi * k_z)
        plus = _tangent((energy + nu) ** 2 - d_x**2 - d_z**2, time)
        minus = _tangent((energy - nu) ** 2 - d_x**2 - d_z**2, time) if nu else plus
        upper = _mix(1, _times(_along_y(energy - nu, energy + nu), gamma), 1, delta)
        lower = _mix(1, _times(delta, gamma), 1, _along_y(energy + nu, energy - nu))
        u = _mix(1, gamma, 1, _times(_along_y(minus, plus), upper))
        v = _mix(1, _ONE, -1, _times(_along_y(plus, minus), lower))
        gamma = _times(u, _inverse(v))
    return gamma


@kernel
def _riccati_table(energy: Complexes, gap: float, k_z: float, layers: Floats) -> Complexes:
    table = np.empty((energy.size, 4), dtype=np.complex128)
    for i, z in enumerate(energy):
        bulk = -gap / (z + 1j * cmath.sqrt(gap**2 - z**2))
        table[i] = _riccati(z, bulk, math.sqrt(1 - k_z**2), k_z, layers)
    return table


@inlined
def _lookup(grid: Floats, table: Complexes, energy: float, i: int) -> tuple[_Matrix, int]:
    """γ(ε) from its Taylor coefficients, and the interval of the grid, searched for from `i`."""
    if not grid[0] <= energy <= grid[-1]:
        return _ZERO, i
    while energy < grid[i]:
        i -= 1
    while energy > grid[i + 1]:
        i += 1
    x, a, b, d = energy - grid[i], 0j, 0j, 0j
    for power in range(_DEGREE, -1, -1):
        a = complex(a.real * x, a.imag * x) + table[i, power, 0]
        b = complex(b.real * x, b.imag * x) + table[i, power, 1]
        d = complex(d.real * x, d.imag * x) + table[i, power, 3]
    return (a, b, b, d), i  # a triplet's γ is symmetric


@kernel
def _sum(
    starts: Floats,
    grid: Floats,
    near: Complexes,
    far: Complexes,
    bias: float,
    temperature: float,
    terms: int,
    harmonics: int,
) -> Complexes:
    """Σ_n Tr F_ij^(n+m,n) at each energy in `starts`; side i is `near` and side j is `far`.

    The tilde is γ̃(k̂, ε) = γ(−k̂, −ε)*, which for a symmetric matrix is also γ(−k̂, −ε)†.
    """
    sums = np.zeros((starts.size, harmonics + 1), dtype=np.complex128)
    products = [_ONE] * (terms + harmonics + 1)
    for row, energy in enumerate(starts):
        # The bracket of e.fdef, with x = h(1 − γγ†) and x̃ = −h(1 − γ̃γ̃†).
        gamma, i = _lookup(grid, near, energy, 0)
        other, j = _lookup(grid, far, bias - energy, 0)
        h = math.tanh(energy / max(2 * temperature, 1e-300))
        h_before = math.tanh((energy - bias) / max(2 * temperature, 1e-300))
        x = _mix(h, _ONE, -h, _times(gamma, _dagger(gamma)))
        x_tilde = _mix(-h_before, _ONE, h_before, _times(_dagger(other), other))
        bracket = _mix(1, x, -1, _times(gamma, _times(x_tilde, _dagger(gamma))))

        # The products of e.pdef: each new pair of reflections multiplies from the left.
        product = _ONE
        for p in range(1, len(products)):
            gamma, i = _lookup(grid, near, energy + 2 * p * bias, i)
            other, j = _lookup(grid, far, -energy - (2 * p - 1) * bias, j)
            product = _times(_times(gamma, _dagger(other)), product)
            square = _times(product, _dagger(product))
            survival = (square[0] + square[3]).real / 2
            if survival > 10:  # no probability exceeds 1: the spline has left the circle |γ| = 1
                sums[row] = np.nan
            if survival < 1e-200:  # arithmetic on numbers that underflow is very slow
                product = _ZERO
            products[p] = product

        for n in range(terms + 1):
            right = _times(bracket, _dagger(products[n]))
            for m in range(harmonics + 1):
                term = _times(products[n + m], right)
                sums[row, m] += term[0] + term[3]
    return sums


def _energies(count: int, gap: float, rate: float, bias: float) -> tuple[Floats, Floats]:
    """A grid symmetric about ε = 0, and its weights, for the `rate` ħΓ at a gap edge.

    It is uniform in a smooth function u(ε), so the midpoint rule in u converges quickly. It is
    densest within a few ħΓ of each gap edge, and thins out in the tails, which fall as 1/ε³.
    """
    scale = max(1, rate, bias)
    centres = np.array([[-gap], [gap], [0], [0]])
    widths = np.array([[3 * rate], [3 * rate], [gap + 3 * rate], [30 * scale]])
    shares, cutoff = np.array([1, 1, 1, -2]), 1e4 * scale

    def stretch(energy: Floats) -> Floats:
        return shares @ np.arcsinh((energy - centres) / widths)

    step = 2 * stretch(np.array([cutoff]))[0] / count
    target = step * (np.arange(count) - (count - 1) / 2)
    energy = np.zeros(count)
    for halving in range(1, 64):
        energy += cutoff / 2**halving * np.sign(target - stretch(energy))
    return energy, step / (shares @ (1 / np.hypot(energy - centres, widths)))


def _layers(wall: Wall | None, count: int) -> Floats:
    """Rows of thickness, Δ∥, Δ⊥ and ν, in the order in which a quasiparticle meets them.

    Each slab is two constant layers, each a blend of the profile at the slab's two Gauss points.
    That is a Magnus method of fourth order.
    """
    if wall is None:
        return np.empty((0, 4))
    edges = 16 * math.pi / wall.gap * np.linspace(1, 0, count + 1) ** 4
    thickness = -np.diff(edges)[:, None]
    z = edges[:-1, None] - thickness * (0.5 + np.array([-1, 1]) / math.sqrt(12))
    blend = 0.5 + np.array([[1, -1], [-1, 1]]) / math.sqrt(3)
    profile = [f(z) @ blend for f in (wall.parallel, wall.perpendicular, wall.spin_field)]
    return np.stack([np.tile(thickness / 2, 2), *profile], axis=-1).reshape(-1, 4)


def _taylor_table(grid: Floats, rate: Floats, gap: float, k_z: float, layers: Floats) -> Complexes:
    """γ₀ and its Taylor coefficients at each energy of the grid, as [energy, power, 2, 2]."""
    half = grid.size // 2  # the negative energies follow from γ₀(−ε) = −γ₀(ε)*
    pieces = np.array_split((grid + 0.5j * rate)[half:], 2 + half * len(layers) // 500_000)
    upper = np.concatenate(threads.run(lambda z: _riccati_table(z, gap, k_z, layers), pieces))
    values = np.concatenate([-upper[::-1][:half].conj(), upper])
    spline = make_interp_spline(grid, values, k=_DEGREE)
    powers = [spline(grid, n) / math.factorial(n) for n in range(_DEGREE + 1)]
    return np.stack(powers, axis=1).reshape(grid.size, _DEGREE + 1, 2, 2)


def _spin_rotation(axis: Floats, angle: float) -> Complexes:
    """U = exp(−iθ n̂·σ/2)."""
    return expm(-0.5j * angle * np.tensordot(axis, _PAULI, 1))


def _rotated(table: Complexes, axis: Floats, azimuth: float) -> Complexes:
    """UγUᵀ of `e.spinrot`, for a direction turned by `azimuth` out of the xz plane."""
    u = _spin_rotation(axis, LEGGETT_ANGLE) @ _spin_rotation(np.array([0.0, 0, 1]), azimuth)
    return (table.reshape(-1, 4) @ np.kron(u, u).T).reshape(-1, _DEGREE + 1, 4)


def _bracket(
    task: tuple[float, slice],
    grid: Floats,
    weight: Floats,
    left: Complexes,
    right: Complexes,
    settings: tuple[float, int, int],
) -> Complexes:
    """∫ dε Σ_n Tr[F_lr^(n+m,n)(k̂, U) − F_rl^(n,n+m)(−k̂, −U)] over one part of the grid."""
    bias, part = task
    forward = _sum(grid[part], grid, left, right, bias, *settings)
    backward = _sum(grid[part], grid, right, left, -bias, *settings)
    return weight[part] @ (forward - backward.conj())  # F^(n,n+m) is the adjoint of F^(n+m,n)


def currents(
    bias: ArrayLike,
    temperature: float,
    *,
    wall: Wall | None = None,
    n_left: ArrayLike = (0, 0, 1),
    n_right: ArrayLike = (0, 0, 1),
    relaxation: Rate = _PAPER_RATE,
    harmonics: int = 2,
    energies: int = 1000,
    polar_angles: int = 8,
    azimuths: int | None = None,
    layers: int = 100,
    terms: int | None = None,
) -> pd.DataFrame:
    """The amplitudes of `e.fullc` from `e.ccomp`, in the columns bias, dc, sine1, cosine1, …

    `bias` is in k_B T_c, up to 100 in size, `temperature` is T/T_c, and currents are in
    G_n k_B T_c. `wall` is from `solve_wall` at that temperature; without one the gap is constant.

    The grids have `energies` points, `polar_angles` × `azimuths` directions and `layers` slabs of
    the wall. By default there is one azimuth if the textures are symmetric about the wall's normal,
    and otherwise 16. The sum runs from n = 0 to `terms`, by default the paper's 4Δ/ħΓ₀, and never
    stops early. For U ≳ ħΓ₀, about 2Δ/U terms are enough, but more energies are needed.

    The time is that of 2 × energies × directions × terms matrix terms for each bias, at some
    tens of nanoseconds each. A job of more than 5e10 is refused.
    """
    biases = checks.array("bias", bias, -100, 100).ravel()
    temperature = checks.number("temperature", temperature, 0, 1)
    if not (
        wall is None or (isinstance(wall, Wall) and checks.same([wall.temperature, temperature]))
    ):
        raise ValueError(f"wall must be None or solve_wall({temperature:g}, ...), not {wall!r:.60}")
    axes = checks.unit_vector("n_left", n_left), checks.unit_vector("n_right", n_right)
    relaxation = checked_rate(relaxation)
    gap, floor = isotropic_gap(temperature), float(relaxation(0.0, temperature))
    if azimuths is None:
        azimuths = 1 if relative_rotation(*axes)[2, 2] > 1 - 1e-14 else 16
    if terms is None:
        if 4 * gap > 1e6 * floor:
            raise ValueError("terms must be given, since 4Δ/ħΓ₀ is over 1,000,000 here")
        terms = math.ceil(4 * gap / floor)
    harmonics = checks.integer("harmonics", harmonics, 0, 100)
    energies = checks.integer("energies", energies, 16, 200_000)
    polar_angles = checks.integer("polar_angles", polar_angles, 1, 200)
    azimuths = checks.integer("azimuths", azimuths, 1, 200)
    slabs = _layers(wall, checks.integer("layers", layers, 1, 10_000))
    terms = checks.integer("terms", terms, 0, 1_000_000)
    per_energy = 2 * (terms + harmonics + 10) * (1 + harmonics / 10)
    work = energies * polar_angles * (biases.size * azimuths * per_energy + 3 * len(slabs))
    names = "bias, energies, polar_angles, azimuths and terms"
    checks.affordable(names, _SECONDS_PER_TERM * work, "use fewer, or use Pinhole")

    edge_rate = float(relaxation(gap, temperature))
    grid, weight = _energies(energies, gap, edge_rate, np.abs(biases).max(initial=0))
    rate = np.asarray(relaxation(grid, temperature))
    size = max(1, min(energies // 4 + 1, int(2e6 / per_energy)))
    parts = [slice(start, start + size) for start in range(0, energies, size)]
    tasks = [(u, part) for u in biases.tolist() for part in parts]

    amplitudes = np.zeros((biases.size, harmonics + 1), dtype=complex)
    amplitudes[:, 0] = biases  # ⟨k_z⟩ Tr 2U
    nodes, weights = roots_legendre(polar_angles)
    for k_z, dk in zip((1 + nodes) / 2, weights / 2, strict=True):
        table = _taylor_table(grid, rate, gap, k_z, slabs)
        for azimuth in 2 * math.pi * np.arange(azimuths) / azimuths:
            # The two sides are mirror images: γ₀^r(−k̂) = −γ₀^l(k̂)ᵀ.
            left, right = _rotated(table, axes[0], azimuth), -_rotated(table, axes[1], azimuth)
            bracket = partial(
                _bracket,
                grid=grid,
                weight=weight,
                left=left,
                right=right,
                settings=(temperature, terms, harmonics),
            )
            sums = np.reshape(threads.run(bracket, tasks), (-1, len(parts), harmonics + 1))
            if not np.isfinite(sums).all():
                raise ValueError(f"energies must be more than {energies} to resolve γ at this rate")
            amplitudes -= k_z * dk / (2 * azimuths) * sums.sum(axis=1)

    columns = {"bias": biases, "dc": amplitudes[:, 0].real}
    for m in range(1, harmonics + 1):
        columns[f"sine{m}"], columns[f"cosine{m}"] = (
            2 * amplitudes[:, m].imag,
            2 * amplitudes[:, m].real,
        )
    return pd.DataFrame(columns)
