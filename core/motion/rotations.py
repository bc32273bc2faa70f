"""Unit quaternions (wxyz) and vectors on the last axis. Everything broadcasts."""

import functools
from collections.abc import Callable

import numpy as np

from ..arrays import Array

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
X, Y, Z = np.eye(3)
LEFT, FORWARD, UP = X, -Y, Z
_FEW = 320  # numbers of an operand under which the count of numpy's calls matters more than their work
_CACHED = 24_000  # numbers of an operand that, with all intermediate results, fit the processor's cache


def _in_parts(operation: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    """Has an operation take long operands a part at a time, which is several times faster."""

    @functools.wraps(operation)
    def parted(a: Array, b: Array) -> Array:
        if max(a.size, b.size) < 2 * _CACHED:
            return operation(a, b)
        shape = np.broadcast_shapes(a.shape[:-1], b.shape[:-1])
        step, result = max(shape[0] * _CACHED // max(a.size, b.size), 1), np.empty((*shape, b.shape[-1]))
        for some in (slice(start, start + step) for start in range(0, shape[0], step)):
            result[some] = operation(*(one[some] if one.ndim > len(shape) and len(one) > 1 else one for one in (a, b)))
        return result

    return parted


def identity(*shape: int) -> Array:
    return np.tile(IDENTITY, (*shape, 1))


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def length(v: Array) -> Array:
    return np.sqrt(dot(v, v))


def unit(v: Array) -> Array:
    """v scaled to length 1; a zero vector stays zero."""
    return v / np.maximum(length(v), 1e-12)[..., None]


def cross(a: Array, b: Array) -> Array:
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    x = ay * bz - az * by
    result = np.empty((*np.shape(x), 3), x.dtype)
    result[..., 0], result[..., 1], result[..., 2] = x, az * bx - ax * bz, ax * by - ay * bx
    return result


def reject(v: Array, axis: Array) -> Array:
    """The part of v at right angles to a unit axis."""
    return v - dot(v, axis)[..., None] * axis


def angle_between(a: Array, b: Array) -> Array:
    return np.arctan2(length(cross(a, b)), dot(a, b))


def _joined(scalar: Array | float, vector: Array) -> Array:
    q = np.empty((*vector.shape[:-1], 4))
    q[..., :1], q[..., 1:] = scalar, vector
    return q


def _tables() -> tuple[Array, Array]:
    """The product (4, 4, 4) of each two of 1, i, j and k; and the rotation matrix (16, 9), which is linear in q q^T."""
    product = np.zeros((4, 4, 4))
    product[0], product[:, 0], product[1:, 1:, 0] = np.eye(4), np.eye(4), -np.eye(3)
    product[1:, 1:, 1:] = np.cross(np.eye(3)[:, None], np.eye(3))
    turned = np.einsum("avm,mbr,b->abrv", product, product, [1, -1, -1, -1])  # q v q*
    return product, turned[:, :, 1:, 1:].reshape(16, 9)


_PRODUCT, _MATRIX = _tables()


def _outer(a: Array, b: Array) -> Array:
    products = a[..., :, None] * b[..., None, :]
    return products.reshape(*products.shape[:-2], 16)


def _squares(q: Array) -> Array:
    return _outer(q, q)


def _as_complex(values: Array) -> list[Array]:
    """A quaternion is a + b j with complex a and b, and numpy multiplies those much faster than their parts.

    They are copies: on strided views numpy 1.26 rounds in one way or another, by where they lie in memory.
    """
    if values.dtype != np.float64 or values.strides[-1] != 8:
        values = np.ascontiguousarray(values, np.float64)
    pairs = values.view(np.complex128)
    return [pairs[..., number].copy() for number in range(pairs.shape[-1])]


@_in_parts
def multiply(a: Array, b: Array) -> Array:
    """The rotation b followed by a."""
    if a.ndim == 1:
        return b @ (a @ _PRODUCT.reshape(4, 16)).reshape(4, 4)
    if b.ndim == 1:
        return a @ (b @ _PRODUCT)
    if max(a.size, b.size) < _FEW:
        return _outer(a, b) @ _PRODUCT.reshape(16, 4)
    (a0, a1), (b0, b1) = _as_complex(a), _as_complex(b)
    first = a0 * b0
    result = np.empty((*first.shape, 2), np.complex128)
    np.subtract(first, a1 * b1.conj(), out=result[..., 0])
    np.add(a0 * b1, a1 * b0.conj(), out=result[..., 1])
    return result.view(np.float64)


def inverse(q: Array) -> Array:
    result = -q
    result[..., 0] = q[..., 0]
    return result


def relative(parent: Array, child: Array) -> Array:
    """The child's rotation in the parent's frame: inverse(parent) times child."""
    return multiply(inverse(parent), child)


def conjugate(frame: Array, q: Array) -> Array:
    """The rotation q, given in a frame's own axes, in the axes outside it."""
    if frame.ndim == 1:
        return q @ multiply(multiply(frame, np.eye(4)), inverse(frame))
    return _joined(q[..., :1], rotate(frame, q[..., 1:]))


@_in_parts
def rotate(q: Array, v: Array) -> Array:
    """Vectors v (..., 3) turned by rotations q (..., 4)."""
    if q.ndim == 1:
        return v @ to_matrix(q).T
    if v.ndim == 1:
        return _squares(q) @ (_MATRIX.reshape(16, 3, 3) @ v)
    if q.shape[-2] == 1 and v.shape[-2] > 2:
        return v @ to_matrix(q[..., 0, :]).swapaxes(-1, -2)
    (a, b), x, (yz,) = _as_complex(q), 1j * v[..., 0], _as_complex(v[..., 1:])
    first, second = a * x - b * yz.conj(), a * yz - b * x  # q v
    result = np.empty((*first.shape, 2), np.complex128)
    np.add(first * a.conj(), second * b.conj(), out=result[..., 0])
    np.subtract(second * a, first * b, out=result[..., 1])
    return result.view(np.float64)[..., 1:]


def unrotate(q: Array, v: Array) -> Array:
    """Vectors v (..., 3) as seen from a frame with the orientation q (..., 4)."""
    return rotate(inverse(q), v)


def about(axis: Array, angle: Array | float) -> Array:
    """The rotation by an angle about a unit axis."""
    half = np.asarray(angle, dtype=float)[..., None] / 2
    return _joined(np.cos(half), np.sin(half) * axis)


def from_rotation_vector(v: Array) -> Array:
    return about(unit(v), length(v))


def to_rotation_vector(q: Array) -> Array:
    """Axis times angle, the short way round."""
    q = np.where(q[..., :1] < 0, -q, q)
    return unit(q[..., 1:]) * (2 * np.arctan2(length(q[..., 1:]), q[..., 0]))[..., None]


def angle(q: Array) -> Array:
    """The radians that a rotation turns by, from 0 to pi."""
    return 2 * np.arctan2(length(q[..., 1:]), np.abs(q[..., 0]))


def scaled(q: Array, share: Array | float) -> Array:
    """A share of the rotation q about the same axis."""
    return from_rotation_vector(to_rotation_vector(q) * np.asarray(share)[..., None])


def slerp(a: Array, b: Array, share: Array | float) -> Array:
    """Spherical linear interpolation: a share of the short way from a to b."""
    return multiply(a, scaled(relative(a, b), share))


def perpendicular(v: Array) -> Array:
    """Some unit vector at right angles to v."""
    return unit(cross(v, np.where(np.abs(unit(v)[..., 2:]) < 0.9, Z, X)))


def between(a: Array, b: Array) -> Array:
    """The smallest rotation that turns direction a into direction b."""
    a, b = unit(a), unit(b)
    q = _joined(1 + dot(a, b)[..., None], cross(a, b))
    opposite = q[..., :1] < 1e-12
    if opposite.any():
        q = np.where(opposite, _joined(0.0, perpendicular(a)), q)
    return unit(q)


def align(main: Array, side: Array, main_to: Array, side_to: Array) -> Array:
    """Turn `main` exactly into `main_to`, and `side` as near to `side_to` as that allows."""
    swing = between(main, main_to)
    axis = unit(main_to)
    have, want = reject(rotate(swing, side), axis), reject(side_to, axis)
    return multiply(about(axis, np.arctan2(dot(cross(have, want), axis), dot(have, want))), swing)


def twist_angle(q: Array, axis: Array) -> Array:
    """The radians, from -pi to pi, of the twist about a unit axis in the swing-twist decomposition of q."""
    return wrap(2 * np.arctan2(dot(q[..., 1:], axis), q[..., 0]))


def wrap(angles: Array | float) -> Array:
    """Angles brought into the range from -pi to pi."""
    return (np.asarray(angles) + np.pi) % (2 * np.pi) - np.pi


def mean(q: Array) -> Array:
    """The mean rotation over the first axis, as the principal eigenvector, so that signs do not matter."""
    principal = np.linalg.eigh(np.einsum("f...i,f...j->...ij", q, q))[1][..., -1]
    return np.where(principal[..., :1] < 0, -principal, principal)


def continuous(q: Array) -> Array:
    """The same rotations with no change of sign from frame to frame."""
    flips = dot(q[1:], q[:-1]) < 0
    if not flips.any():
        return q.astype(float)
    signs = np.concatenate([np.ones((1, *flips.shape[1:])), 1 - 2 * (np.cumsum(flips, axis=0) % 2)])
    return q * signs[..., None]


def to_matrix(q: Array) -> Array:
    return (_squares(q) @ _MATRIX).reshape(*q.shape[:-1], 3, 3)


def _outer_product_of(m: Array) -> list[list[float]]:
    """4 q q^T less the identity, from q's rotation matrix m (3, 3), in which it is linear."""
    xx, yy, zz = m[0, 0], m[1, 1], m[2, 2]
    wx, wy, wz = m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1]
    xy, xz, yz = m[0, 1] + m[1, 0], m[0, 2] + m[2, 0], m[1, 2] + m[2, 1]
    return [
        [xx + yy + zz, wx, wy, wz],
        [wx, xx - yy - zz, xy, xz],
        [wy, xy, yy - xx - zz, yz],
        [wz, xz, yz, zz - xx - yy],
    ]


_OUTER_PRODUCT = np.reshape([_outer_product_of(m) for m in np.eye(9).reshape(9, 3, 3)], (9, 16))


def from_matrix(m: Array) -> Array:
    """From rotation matrices (..., 3, 3), by the best conditioned of the four formulas."""
    outer = (m.reshape(*m.shape[:-2], 9) @ _OUTER_PRODUCT).reshape(*m.shape[:-2], 4, 4) + np.eye(4)
    best = np.einsum("...ii->...i", outer).argmax(axis=-1)
    return unit(np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :])
