"""Fitting sampled curves with few keys: cubic Bézier segments by least squares, each as long as its tolerance allows.

A segment passes through the samples at its ends. Its two inner control points are linear in the samples between, so
one matrix product gives the errors of all candidate lengths, for all curves at once.

Between frames a limb's curves drift apart, as their keys are on different frames. At film rates that shows as a sliding
foot to whatever plays them at another rate, so there they are held between the frames too.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array

_LENGTHS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 17, 21, 26, 32, 42])  # frames
_SPARSE_BELOW = 29.9  # frames a second
_BETWEEN_SPARSE, _BETWEEN_DENSE = 3.0, 1000.0  # times the tolerance, half way between two frames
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


@lru_cache(maxsize=2)
def _operators(between: float) -> tuple[Array, Array, Array, Array]:
    """From a window of half frames: to each length's inner control points (lengths, 2, W), and to all errors (rows, W).

    Also the frame whose tolerance each row of errors has, and the sum (lengths, rows) over each length's rows.
    """
    window = np.eye(2 * _LENGTHS[-1] + 1)
    controls, errors, frames = [], [], []
    for length in _LENGTHS.tolist():
        inner = np.arange(1, 2 * length)
        basis, weights = _bernstein(inner / (2 * length)), np.where(inner % 2, 1 / between, 1.0)[:, None]
        off = weights * (window[inner] - basis[:, [0, 3]] @ window[[0, 2 * length]])
        controls.append(np.linalg.pinv(weights * basis[:, 1:3], 1e-9) @ off)
        errors.append(off - weights * basis[:, 1:3] @ controls[-1])
        frames.append(inner // 2)
    tally = np.repeat(np.eye(len(_LENGTHS), dtype=np.float32), list(map(len, frames)), axis=1)
    return np.array(controls), np.concatenate(errors).astype(np.float32), np.concatenate(frames), tally


def _with_halves(values: Array, slopes: Array) -> Array:
    """(C, 2 F - 1) with the Catmull-Rom spline's value between each two frames."""
    halves = np.repeat(values, 2, axis=1)[:, :-1]
    halves[:, 1::2] = (values[:, :-1] + values[:, 1:]) / 2 - np.diff(slopes, axis=1) / 8
    return halves


def _segments(halves: Array, tolerances: Array, between: float) -> tuple[Array, Array, Array]:
    """For tolerances (C, F): each segment's curve, first frame and place in `_LENGTHS`, in order."""
    _, operator, samples, tally = _operators(between)
    windows, allowed = (
        np.lib.stride_tricks.sliding_window_view(np.pad(one, [(0, 0), (0, width)], "edge"), width, axis=1)
        for one, width in ((halves, 2 * _LENGTHS[-1] + 1), (tolerances.astype(np.float32), _LENGTHS[-1] + 1))
    )
    count = tolerances.shape[1]
    edges = np.linspace(0, count - 1, -(-(count - 1) // _BLOCK) + 1).round().astype(int)
    curves, found = np.repeat(np.arange(len(halves)), len(edges) - 1), []
    at, ends = np.tile(edges[:-1], len(halves)), np.tile(edges[1:], len(halves))
    while len(at):
        own = windows[curves, 2 * at].T
        # Far from the origin, single precision would lose the errors among the values.
        is_off = np.abs(operator @ (own - own[0]).astype(np.float32)) > allowed[curves, at].T[samples]
        fits = tally @ is_off.astype(np.float32) == 0
        fits[0] = True
        longest = len(_LENGTHS) - 1 - (fits & (_LENGTHS[:, None] <= ends - at))[::-1].argmax(axis=0)
        found.append((curves, at, longest))
        at = at + _LENGTHS[longest]
        curves, at, ends = (one[at < ends] for one in (curves, at, ends))
    curves, at, longest = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort([at, curves])
    return curves[order], at[order], longest[order]


def fit(values: Array, tolerances: Array, fps: float) -> list[Fit]:
    """For curves (C, F) of at least two frames. None is further than `tolerances` (C, F) from its samples."""
    slopes, between = np.gradient(values, axis=1), _BETWEEN_SPARSE if fps < _SPARSE_BELOW else _BETWEEN_DENSE
    halves = _with_halves(values, slopes)
    curves, starts, lengths = _segments(halves, tolerances, between)
    # A segment of one frame is that of the spline.
    handles = slopes[curves[:, None], starts[:, None] + [0, 1]] * [1 / 3, -1 / 3]
    for place in np.unique(lengths[lengths > 0]).tolist():
        own, count = np.flatnonzero(lengths == place), 2 * _LENGTHS[place] + 1
        window = halves[curves[own, None], 2 * starts[own, None] + np.arange(count)]
        handles[own] = window @ _operators(between)[0][place, :, :count].T - window[:, [0, -1]]
    rises = values[curves, starts + _LENGTHS[lengths]] - values[curves, starts]
    is_flat = np.maximum(np.abs(handles).max(axis=1), np.abs(rises)) < _FLAT
    is_kept = ~(is_flat & np.roll(is_flat, 1)) | (starts == 0)
    edges, fits = np.searchsorted(curves[is_kept], np.arange(1, len(values))), []
    for own, frames in zip(np.split(handles[is_kept], edges), np.split(starts[is_kept], edges), strict=True):
        after, before = np.concatenate([own[:, 0], -own[-1:, 1]]), np.concatenate([-own[:1, 0], own[:, 1]])
        fits.append(Fit(np.append(frames, values.shape[1] - 1), before, after))
    return fits
