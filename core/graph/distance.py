"""Equation 1 of Sukthankar et al., the distance between two windows of motion.

    D(f, t) = sum over i = 0..W and joints j of  w_j |p(f + i, j) - T(f, t) p(t + i, j)|^2

T aligns the two first frames on the floor. So each window is put in the ground frame of its own
first pose and scaled by the root of the weights, and D is a squared Euclidean distance.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..body.roles import SIDES
from ..errors import UnderstudyError, require_range, unknown
from ..motion import ground
from .frames import Frames

WEIGHTS = {
    "hips": 1.5,
    "head": 1.0,
    "upper_arm": 0.7,
    "forearm": 0.5,
    "hand": 0.4,
    "shin": 1.0,
    "foot": 1.3,
    "toe": 1.0,
}
_BLOCK_ROWS = 160
_SKETCH = 14  # principal components
_CHUNK_FRAMES = 4000


@dataclass(frozen=True, eq=False)
class Points:
    """The compared joints at every frame."""

    frames: Frames
    roles: list[str]
    positions: Array  # (N, J, 3)
    weights: Array  # (J,)

    def windows(self, firsts: Array, window: int) -> Array:
        """(n, W + 1, J, 3) each window in the ground frame of its first pose."""
        points, headings = self.frames.track
        at = self.positions[firsts[:, None] + np.arange(window + 1)]
        local = (ground.flat(at) - points[firsts, None, None]) * np.exp(-1j * headings[firsts, None, None])
        return ground.lifted(local, at[..., 2])

    def vectors(self, firsts: Array, window: int) -> Array:
        """(n, 3 J (W + 1)) such that D is the squared distance between two rows."""
        vectors = np.empty((len(firsts), (window + 1) * self.positions[0].size), np.float32)
        for start in range(0, len(firsts), _CHUNK_FRAMES):
            windows = self.windows(firsts[start : start + _CHUNK_FRAMES], window) * np.sqrt(self.weights)[:, None]
            vectors[start : start + _CHUNK_FRAMES] = windows.reshape(len(windows), -1)
        return vectors

    def total_weight(self, window: int) -> float:
        """D over this is the mean squared distance between matching joints."""
        return float(self.weights.sum()) * (window + 1)


def compared_points(frames: Frames, weights: Mapping[str, float]) -> Points:
    """`weights` changes the default weight of some parts."""
    for part, weight in weights.items():
        if part not in WEIGHTS:
            raise unknown("joint weight", part, WEIGHTS)
        require_range(f"weight of {part}", weight, 0, 1000)
    body = frames.body
    rest: dict[str, tuple[int, Array, float]] = {}
    for part, weight in {**WEIGHTS, **weights}.items():
        for role in [part] if part in ("hips", "head") else [f"{part}.{side}" for side in SIDES]:
            if part == "toe":
                rest[role] = (body.roles[f"foot.{role[-1]}"], body.ball(role[-1]), weight)
            elif role in body.roles:
                rest[role] = (body.roles[role], body.at(role), weight)
    if not any(weight for _, _, weight in rest.values()):
        raise UnderstudyError("Every joint weight is zero.", "Give some joint a weight.")
    chunks = []
    for start in range(0, len(frames), _CHUNK_FRAMES):
        poses = frames.clip.frames(slice(start, start + _CHUNK_FRAMES)).poses
        chunks.append(np.stack([poses.carry(body.skeleton, joint, at) for joint, at, _ in rest.values()], axis=1))
    return Points(frames, list(rest), np.concatenate(chunks), np.array([weight for _, _, weight in rest.values()]))


def _left(vectors: Array) -> Array:
    """Rows of `_left` times rows of `_right` are squared distances."""
    norms = np.einsum("ij,ij->i", vectors, vectors)[:, None]
    return np.hstack([-2 * vectors, norms, np.ones_like(norms)])


def _right(vectors: Array) -> Array:
    norms = np.einsum("ij,ij->i", vectors, vectors)[:, None]
    return np.hstack([vectors, np.ones_like(norms), norms])


def _clusters(sketches: Array) -> list[Array]:
    """Groups of similar rows, by halving along the direction of greatest spread."""
    pending, done = [np.arange(len(sketches))], []
    while pending:
        rows = pending.pop()
        if len(rows) <= _BLOCK_ROWS:
            done.append(rows)
        else:
            spread = sketches[rows] - sketches[rows].mean(axis=0)
            order = rows[np.argsort(spread @ np.linalg.eigh(spread.T @ spread)[1][:, -1], kind="stable")]
            pending += [order[: len(rows) // 2], order[len(rows) // 2 :]]
    return done


def blocks(rows: Array, columns: Array, limit: float = np.inf) -> Iterator[tuple[Array, Array, Array]]:
    """D between two sets of vectors as blocks: their row numbers, rising column numbers, and values.

    Columns that are above the limit for a whole block are left out. Distance in a few principal
    components is a lower bound of D, so no pair under the limit is missed.
    """
    sample = columns[:: 1 + len(columns) // 2000]
    centre = sample.mean(axis=0)  # centring keeps float32 from losing small distances among large norms
    rows, columns, sample = rows - centre, columns - centre, (sample - centre).astype(float)
    components = np.linalg.eigh(sample.T @ sample)[1][:, -_SKETCH:].astype(np.float32)
    sketches, column_sketches = rows @ components, _right(columns @ components)
    left, right = _left(rows), _right(columns)
    for block in _clusters(sketches):
        bounds = (_left(sketches[block]) @ column_sketches.T).min(axis=0)
        near = np.flatnonzero(bounds < 1.01 * limit + 1e-3)
        yield block, near, left[block] @ right[near].T
