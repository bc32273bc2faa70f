"""Equation 1 of Sukthankar et al., the distance between two windows of motion.

    D(f, t) = sum over i = 0..W and joints j of  w_j |p(f + i, j) - T(f, t) p(t + i, j)|^2

T aligns the two first frames on the floor. So each window is put in the ground frame of its own
first pose and scaled by the root of the weights, and D is a squared Euclidean distance.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array, chunks
from ..body.roles import SIDES
from ..errors import UnderstudyError, require_range, unknown
from ..motion import ground
from ..progress import Job, Progress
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
_SKETCH = 22  # principal components
_CHUNK_FRAMES = 1500


@dataclass(frozen=True, eq=False)
class Points:
    """The compared joints at every frame."""

    frames: Frames
    roles: list[str]
    positions: Array  # (N, J, 3)
    weights: Array  # (J,)
    _known: dict[int, tuple[Array, Array]] = field(
        default_factory=dict
    )  # the last window's vectors, and which are made

    def windows(self, firsts: Array, window: int) -> Array:
        """(n, W + 1, J, 3) each window in the ground frame of its first pose."""
        points, headings = self.frames.track
        at = self.positions[firsts[:, None] + np.arange(window + 1)]
        local = (ground.flat(at) - points[firsts, None, None]) * np.exp(-1j * headings[firsts, None, None])
        return ground.lifted(local, at[..., 2])

    @cached_property
    def own_poses(self) -> Array:
        """(N, J, 3) each pose in its own ground frame."""
        return self.windows(np.arange(len(self.frames)), 0)[:, 0].astype(np.float32)

    def vectors(self, firsts: Array, window: int) -> Array:
        """(n, 3 J (W + 1)) such that D is the squared distance between two rows."""
        windows = self.windows(firsts, window) * np.sqrt(self.weights)[:, None]
        return windows.reshape(len(firsts), -1).astype(np.float32)

    def kept_vectors(self, firsts: Array, window: int) -> Job[Array]:
        """As `vectors`, in steps, and each made only once."""
        if window not in self._known:
            self._known.clear()
            shape = (len(self.frames), (window + 1) * self.positions[0].size)
            self._known[window] = np.empty(shape, np.float32), np.zeros(len(self.frames), bool)
        vectors, is_made = self._known[window]
        for some in chunks(firsts[~is_made[firsts]], _CHUNK_FRAMES):
            yield Progress(0.0, "Comparing poses")
            vectors[some], is_made[some] = self.vectors(some, window), True
        return vectors[firsts]

    def total_weight(self, window: int) -> float:
        """D over this is the mean squared distance between matching joints."""
        return float(self.weights.sum()) * (window + 1)


def compared_points(frames: Frames, weights: Mapping[str, float]) -> Job[Points]:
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
    parts = []
    for some in chunks(np.arange(len(frames)), _CHUNK_FRAMES):
        yield Progress(0.0, "Comparing poses")
        poses = frames.clip.frames(some).poses
        parts.append(np.stack([poses.carry(body.skeleton, joint, at) for joint, at, _ in rest.values()], axis=1))
    return Points(frames, list(rest), np.concatenate(parts), np.array([weight for _, _, weight in rest.values()]))


def _left(vectors: Array) -> Array:
    """Rows of `_left` times rows of `_right` are squared distances."""
    norms = np.einsum("ij,ij->i", vectors, vectors)[:, None]
    return np.hstack([-2 * vectors, norms, np.ones_like(norms)])


def _right(vectors: Array) -> Array:
    norms = np.einsum("ij,ij->i", vectors, vectors)[:, None]
    return np.hstack([vectors, np.ones_like(norms), norms])


def _principal(sample: Array) -> Array:
    """Orthonormal directions of much spread, by power iteration. Any such give a true lower bound."""
    directions = sample[:: max(len(sample) // _SKETCH, 1)][:_SKETCH].T
    for _ in range(4):
        directions = np.linalg.qr(sample.T @ (sample @ directions))[0]
    return directions


def _clusters(sketches: Array) -> Iterator[Array]:
    """Groups of similar rows, by halving along the direction of greatest spread."""
    pending = [np.arange(len(sketches))]
    while pending:
        rows = pending.pop()
        if len(rows) <= _BLOCK_ROWS:
            yield rows
        else:
            spread = sketches[rows] - sketches[rows].mean(axis=0)
            order = rows[np.argsort(spread @ np.linalg.eigh(spread.T @ spread)[1][:, -1], kind="stable")]
            pending += [order[: len(rows) // 2], order[len(rows) // 2 :]]


def blocks(rows: Array, columns: Array, limit: float = np.inf) -> Iterator[tuple[Array, Array, Array]]:
    """D between two sets of vectors as blocks: their row numbers, rising column numbers, and values.

    Columns that are above the limit for a whole block are left out. Distance in a few principal
    components is a lower bound of D, so no pair under the limit is missed.
    """
    # Centring keeps float32 from losing small distances among large norms.
    centre = (sample := columns[:: 1 + len(columns) // 1000]).mean(axis=0)
    components = _principal(sample - centre)
    right = np.empty((len(columns), columns.shape[1] + 2), np.float32)
    column_sketches, nothing = np.empty((len(columns), components.shape[1] + 2), np.float32), np.zeros(0, int)
    for some in chunks(np.arange(len(columns)), _CHUNK_FRAMES):
        centred = columns[some] - centre
        right[some], column_sketches[some] = _right(centred), _right(centred @ components)
        yield nothing, nothing, np.zeros((0, 0))  # so that the caller can pause
    sketches = rows @ components - centre @ components
    for block in _clusters(sketches):
        # The ball round a block rules out many columns at the price of one row.
        middle, widest = sketches[block].mean(axis=0, keepdims=True), np.sqrt(1.01 * limit + 1e-3)
        radius = np.linalg.norm(sketches[block] - middle, axis=1).max()
        near = np.flatnonzero(column_sketches @ _left(middle)[0] < (widest + radius) ** 2)
        near = near[(_left(sketches[block]) @ column_sketches[near].T).min(axis=0) < widest**2]
        yield block, near, _left(rows[block] - centre) @ right[near].T
