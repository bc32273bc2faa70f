"""Fitting sampled curves with few keys: cubic Bézier segments by least squares, each as long as its tolerance allows.

A segment passes through the samples at its ends. Its two inner control points are linear in the samples between, so
one matrix product gives the errors of all candidate lengths, for all curves at once.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array

_LENGTHS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 17, 21, 26, 32, 42])  # frames
_EXACT = 3  # frames up to which a segment meets every sample
_BLOCK = 200  # frames at the most between two keys that all curves share, so that long clips are fitted side by side
_FLAT = 1e-7  # within which a curve holds still


@dataclass(frozen=True, eq=False)
class Fit:
    """The K keys of one curve. Each handle lies a third of the way to the next key on its side."""

    frames: Array  # (K,) numbers of samples
    before: Array  # (K,) each left handle's value less the key's
    after: Array  # (K,) likewise for the right handle


def _bernstein(t: Array) -> Array:
    return np.stack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3], axis=-1)


@lru_cache(maxsize=1)
def _operators() -> tuple[Array, Array, Array, Array]:
    """From a window of samples: to each length's inner control points (lengths, 2, W), and to all errors (rows, W).

    Also the sample that each row of errors belongs to, and the sum (lengths, rows) over each length's rows.
    """
    window = np.eye(_LENGTHS[-1] + 1)
    controls, errors, samples = [], [], []
    for length in _LENGTHS.tolist():
        weights, ends = _bernstein(np.linspace(0, 1, length + 1)), window[[0, length]]
        # Seen from the straight line, the least-norm solution leaves a segment with too few samples straight.
        straight = np.array([[2, 1], [1, 2]]) / 3 @ ends
        off = window[: length + 1] - weights[:, [0, 3]] @ ends - weights[:, 1:3] @ straight
        bends = np.linalg.pinv(weights[:, 1:3], 1e-9) @ off
        controls.append(straight + bends)
        inner = np.arange(1, length) if length > _EXACT else np.zeros(1, int)
        errors.append((off - weights[:, 1:3] @ bends)[inner])
        samples.append(inner)
    tally = np.repeat(np.eye(len(_LENGTHS), dtype=np.float32), list(map(len, samples)), axis=1)
    return np.array(controls), np.concatenate(errors).astype(np.float32), np.concatenate(samples), tally


def _segments(values: Array, tolerances: Array) -> tuple[Array, Array, Array]:
    """For values and tolerances (C, F): each segment's curve, first frame and place in `_LENGTHS`, in order."""
    _, operator, samples, tally = _operators()
    count, width = values.shape[1], _LENGTHS[-1] + 1
    windows, allowed = (
        np.lib.stride_tricks.sliding_window_view(np.pad(one, [(0, 0), (0, width)], "edge"), width, axis=1)
        for one in (values, tolerances.astype(np.float32))
    )
    edges = np.linspace(0, count - 1, -(-(count - 1) // _BLOCK) + 1).round().astype(int)
    curves, found = np.repeat(np.arange(len(values)), len(edges) - 1), []
    at, ends = np.tile(edges[:-1], len(values)), np.tile(edges[1:], len(values))
    while len(at):
        own = windows[curves, at].T
        # Far from the origin, single precision would lose the errors among the values.
        is_off = np.abs(operator @ (own - own[0]).astype(np.float32)) > allowed[curves, at].T[samples]
        fits = tally @ is_off.astype(np.float32) == 0
        fits[:_EXACT] = True
        longest = len(_LENGTHS) - 1 - (fits & (_LENGTHS[:, None] <= ends - at))[::-1].argmax(axis=0)
        found.append((curves, at, longest))
        at = at + _LENGTHS[longest]
        curves, at, ends = (one[at < ends] for one in (curves, at, ends))
    curves, at, longest = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort([at, curves])
    return curves[order], at[order], longest[order]


def fit(values: Array, tolerances: Array) -> list[Fit]:
    """For curves (C, F) of at least two frames. None is further than `tolerances` (C, F) from its samples."""
    curves, starts, lengths = _segments(values, tolerances)
    handles = np.empty((len(starts), 2))
    for place in np.unique(lengths).tolist():
        own, length = np.flatnonzero(lengths == place), _LENGTHS[place]
        window = values[curves[own, None], starts[own, None] + np.arange(length + 1)]
        handles[own] = window @ _operators()[0][place, :, : length + 1].T - window[:, [0, -1]]
    rises = values[curves, starts + _LENGTHS[lengths]] - values[curves, starts]
    is_flat = np.maximum(np.abs(handles).max(axis=1), np.abs(rises)) < _FLAT
    is_kept = ~(is_flat & np.roll(is_flat, 1)) | (starts == 0)
    edges, fits = np.searchsorted(curves[is_kept], np.arange(1, len(values))), []
    for own, frames in zip(np.split(handles[is_kept], edges), np.split(starts[is_kept], edges), strict=True):
        after, before = np.concatenate([own[:, 0], -own[-1:, 1]]), np.concatenate([-own[:1, 0], own[:, 1]])
        fits.append(Fit(np.append(frames, values.shape[1] - 1), before, after))
    return fits
