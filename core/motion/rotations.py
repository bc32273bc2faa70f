"""Unit quaternions (wxyz) and vectors on the last axis. Everything broadcasts."""

import numpy as np

from ..arrays import Array

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
X, Y, Z = np.eye(3)
LEFT, FORWARD, UP = X, -Y, Z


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
    return np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx], axis=-1)


def reject(v: Array, axis: Array) -> Array:
    """The part of v at right angles to a unit axis."""
    return v - dot(v, axis)[..., None] * axis


def angle_between(a: Array, b: Array) -> Array:
    return np.arctan2(length(cross(a, b)), dot(a, b))


def multiply(a: Array, b: Array) -> Array:
    """The rotation b followed by a."""
    aw, ax, ay, az = a[..., 0], a[..., 1], a[..., 2], a[..., 3]
    bw, bx, by, bz = b[..., 0], b[..., 1], b[..., 2], b[..., 3]
    return np.stack(
        [
            aw * bw - ax * bx - ay * by - az * bz,
            aw * bx + ax * bw + ay * bz - az * by,
            aw * by - ax * bz + ay * bw + az * bx,
            aw * bz + ax * by - ay * bx + az * bw,
        ],
        axis=-1,
    )


def inverse(q: Array) -> Array:
    return q * np.array([1, -1, -1, -1], dtype=q.dtype)


def relative(parent: Array, child: Array) -> Array:
    """The child's rotation in the parent's frame."""
    return multiply(inverse(parent), child)


def conjugate(frame: Array, q: Array) -> Array:
    """The rotation q, given in a frame's own axes, in the axes outside it."""
    axis = rotate(frame, q[..., 1:])
    return np.concatenate([np.broadcast_to(q[..., :1], (*axis.shape[:-1], 1)), axis], axis=-1)


def rotate(q: Array, v: Array) -> Array:
    w, x, y, z = q[..., 0], q[..., 1], q[..., 2], q[..., 3]
    vx, vy, vz = v[..., 0], v[..., 1], v[..., 2]
    tx, ty, tz = 2 * (y * vz - z * vy), 2 * (z * vx - x * vz), 2 * (x * vy - y * vx)
    return np.stack(
        [vx + w * tx + y * tz - z * ty, vy + w * ty + z * tx - x * tz, vz + w * tz + x * ty - y * tx],
        axis=-1,
    )


def unrotate(q: Array, v: Array) -> Array:
    return rotate(inverse(q), v)


def about(axis: Array, angle: Array | float) -> Array:
    """The rotation by an angle about a unit axis."""
    half = np.asarray(angle, dtype=float)[..., None] / 2
    vector = np.sin(half) * axis
    return np.concatenate([np.broadcast_to(np.cos(half), (*vector.shape[:-1], 1)), vector], axis=-1)


def from_rotation_vector(v: Array) -> Array:
    return about(unit(v), length(v))


def to_rotation_vector(q: Array) -> Array:
    """Axis times angle, the short way round."""
    q = np.where(q[..., :1] < 0, -q, q)
    return unit(q[..., 1:]) * (2 * np.arctan2(length(q[..., 1:]), q[..., 0]))[..., None]


def angle(q: Array) -> Array:
    return 2 * np.arctan2(length(q[..., 1:]), np.abs(q[..., 0]))


def scaled(q: Array, share: Array | float) -> Array:
    """A share of the rotation q about the same axis."""
    return from_rotation_vector(to_rotation_vector(q) * np.asarray(share)[..., None])


def slerp(a: Array, b: Array, share: Array | float) -> Array:
    return multiply(a, scaled(relative(a, b), share))


def perpendicular(v: Array) -> Array:
    """Some unit vector at right angles to v."""
    return unit(cross(v, np.where(np.abs(unit(v)[..., 2:]) < 0.9, Z, X)))


def between(a: Array, b: Array) -> Array:
    """The smallest rotation that turns direction a into direction b."""
    a, b = np.broadcast_arrays(unit(a), unit(b))
    q = np.concatenate([1 + dot(a, b)[..., None], cross(a, b)], axis=-1)
    opposite = q[..., :1] < 1e-12
    if opposite.any():
        half_turn = np.concatenate([np.zeros_like(q[..., :1]), perpendicular(a)], axis=-1)
        q = np.where(opposite, half_turn, q)
    return unit(q)


def align(main: Array, side: Array, main_to: Array, side_to: Array) -> Array:
    """Turn `main` exactly into `main_to`, and `side` as near to `side_to` as that allows."""
    swing = between(main, main_to)
    axis = unit(main_to)
    have, want = reject(rotate(swing, side), axis), reject(side_to, axis)
    return multiply(about(axis, np.arctan2(dot(cross(have, want), axis), dot(have, want))), swing)


def twist_angle(q: Array, axis: Array) -> Array:
    """The part of q that turns about a unit axis, from -pi to pi."""
    return wrap(2 * np.arctan2(dot(q[..., 1:], axis), q[..., 0]))


def wrap(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def mean(q: Array) -> Array:
    """The mean over the first axis, whatever the signs."""
    principal = np.linalg.eigh(np.einsum("f...i,f...j->...ij", q, q))[1][..., -1]
    return np.where(principal[..., :1] < 0, -principal, principal)


def continuous(q: Array) -> Array:
    """The same rotations with no change of sign from frame to frame."""
    flips = np.cumsum(dot(q[1:], q[:-1]) < 0, axis=0) % 2
    signs = np.concatenate([np.ones((1, *flips.shape[1:])), 1 - 2 * flips])
    return q * signs[..., None]


def to_matrix(q: Array) -> Array:
    return np.stack([rotate(q, axis) for axis in (X, Y, Z)], axis=-1)


def from_matrix(m: Array) -> Array:
    """From rotation matrices (..., 3, 3), by the best conditioned of the four formulas."""
    xx, yy, zz = m[..., 0, 0], m[..., 1, 1], m[..., 2, 2]
    wx, wy, wz = m[..., 2, 1] - m[..., 1, 2], m[..., 0, 2] - m[..., 2, 0], m[..., 1, 0] - m[..., 0, 1]
    xy, xz, yz = m[..., 0, 1] + m[..., 1, 0], m[..., 0, 2] + m[..., 2, 0], m[..., 1, 2] + m[..., 2, 1]
    rows = [
        [1 + xx + yy + zz, wx, wy, wz],
        [wx, 1 + xx - yy - zz, xy, xz],
        [wy, xy, 1 - xx + yy - zz, yz],
        [wz, xz, yz, 1 - xx - yy + zz],
    ]
    outer = np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)
    best = np.einsum("...ii->...i", outer).argmax(axis=-1)
    return unit(np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :])
