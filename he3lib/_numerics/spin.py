"""2×2 spin matrices for the kernels, held as tuples (m₁₁, m₁₂, m₂₁, m₂₂) to stay in registers.

Their entries are complex numbers, or complex lanes.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .checks import Floats
from .jit import inlined

Matrix = tuple[Any, Any, Any, Any]


@inlined
def times(a: Matrix, b: Matrix) -> Matrix:
    """The product ab."""
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@inlined
def dagger(a: Matrix) -> Matrix:
    return a[0].conjugate(), a[2].conjugate(), a[1].conjugate(), a[3].conjugate()


@inlined
def sandwich(a: Matrix, b: Matrix) -> Matrix:
    """The product aba†."""
    return times(times(a, b), dagger(a))


@inlined
def reflect(plus: Any, minus: Any, b: Matrix) -> Matrix:
    """The product Gb, with G = [[0, γ₊], [γ₋, 0]]."""
    return plus * b[2], plus * b[3], minus * b[0], minus * b[1]


def axis_rotation(axis: Sequence[float] | Floats, angle: float) -> Floats:
    """The matrix of a right-handed rotation about a unit vector."""
    x, y, z = axis
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross


def quaternion(rotation: Floats) -> Floats:
    """(x, y, z, w) of rotation matrices, up to a sign. SciPy's `Rotation` is slow to import."""
    r, trace = rotation, np.trace(rotation, axis1=-2, axis2=-1)
    products = np.empty((*trace.shape, 4, 4))  # 4 q_i q_j
    products[..., :3, :3] = r + r.swapaxes(-1, -2) + np.multiply.outer(1 - trace, np.eye(3))
    products[..., 3, :3] = r[..., (2, 0, 1), (1, 2, 0)] - r[..., (1, 2, 0), (2, 0, 1)]
    products[..., :3, 3], products[..., 3, 3] = products[..., 3, :3], 1 + trace
    largest = np.diagonal(products, axis1=-2, axis2=-1).argmax(-1)
    q = np.take_along_axis(products, largest[..., None, None], -2)[..., 0, :]
    return np.where(np.abs(q) < 4e-15, 0, q / np.linalg.norm(q, axis=-1, keepdims=True))


def spin_rotations(rotation: Floats) -> Any:
    """The spin matrices W of rotation matrices, as rows (W₁₁, W₁₂, W₂₁, W₂₂)."""
    x, y, z, w = quaternion(rotation).T
    return np.stack([w - 1j * z, -y - 1j * x, y - 1j * x, w + 1j * z], axis=1)
