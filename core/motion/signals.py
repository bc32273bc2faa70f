"""Filters and shapes for values that lead with the frame axis."""

import numpy as np

from ..arrays import Array

_WHOLE = 1e-9  # within which a frame number is a whole one


def ease(share: Array) -> Array:
    """The sinusoidal ease-in/ease-out from 0 to 1, flat outside."""
    return (1 - np.cos(np.pi * np.minimum(np.maximum(share, 0), 1))) / 2


def fade(values: Array, full: float, none: float) -> Array:
    """1 where a value is at `full` or beyond, easing to 0 where it is at `none` or beyond."""
    return ease((values - none) / (full - none))


def per_frame(weights: Array, like: Array) -> Array:
    """Weights (F,) shaped to multiply values like these (F, ...)."""
    return weights.reshape(-1, *[1] * (like.ndim - 1))


def _padded(values: Array, reach: int) -> Array:
    return np.concatenate([values[:1].repeat(reach, axis=0), values, values[-1:].repeat(reach, axis=0)])


def smooth(values: Array, frames: float) -> Array:
    """Values (F, ...) low-pass filtered by a raised cosine that reaches so many frames each way. The ends are held."""
    reach = int(np.ceil(frames - 1e-9))
    if reach < 1:
        return values.astype(float)
    weights = ease(1 - np.abs(np.arange(-reach, reach + 1)) / (frames + 1))
    padded, weights = _padded(values, reach), weights / weights.sum()
    if 0 < values[:1].size < 2 * reach:
        columns = [np.convolve(column, weights, "valid") for column in padded.reshape(len(padded), -1).T]
        return np.array(columns).T.reshape(values.shape)
    total = np.zeros(values.shape)
    for shift, weight in enumerate(weights):
        total += weight * padded[shift : shift + len(values)]
    return total


def widen(values: Array, frames: float) -> Array:
    """(F, ...) the running maximum within so many frames each way: a dilation."""
    reach = max(int(np.ceil(frames - 1e-9)), 0)
    result, covered = _padded(values, reach), 1
    while covered <= 2 * reach:
        shift = min(covered, 2 * reach + 1 - covered)
        result, covered = np.maximum(result[:-shift], result[shift:]), covered + shift
    return result


def envelope(values: Array, frames: float) -> Array:
    """A smooth curve that is nowhere below the values."""
    return smooth(widen(values, frames), frames)


def velocity(values: Array, fps: float) -> Array:
    """(F, ...) the change a second, by central differences."""
    return np.gradient(values, axis=0) * fps if len(values) > 1 else np.zeros(values.shape)


def spans(flags: Array) -> Array:
    """(N, 2) start and stop of each run of true values."""
    return np.flatnonzero(np.diff(np.concatenate([[0], flags.astype(np.int8), [0]]))).reshape(-1, 2)


def span_means(values: Array, flags: Array) -> Array:
    """(F, N) the mean of the values over the run of true flags that each frame is in; zero outside."""
    starts, stops = spans(flags).T
    totals = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    means = np.zeros_like(values)
    means[flags] = np.repeat((totals[stops] - totals[starts]) / (stops - starts)[:, None], stops - starts, axis=0)
    return means


def without_short(flags: Array, frames: float) -> Array:
    """The flags without runs shorter than this, unless they touch an end."""
    starts, stops = spans(flags).T
    long = (stops - starts >= frames) | (starts == 0) | (stops == len(flags))
    result = flags.copy()
    result[flags] = np.repeat(long, stops - starts)
    return result


def frames_at_rate(count: int, fps: float, new_fps: float) -> Array:
    """The old frame numbers at which frames of the new rate fall."""
    return np.arange(int((count - 1) * new_fps / fps + 1e-3) + 1) * (fps / new_fps)


def interpolate(values: Array, frames: Array) -> Array:
    """Catmull-Rom interpolation at fractional frame numbers, held at the ends."""
    if len(values) == 1:
        return np.repeat(values, len(frames), axis=0)
    frames = np.clip(frames, 0, len(values) - 1)
    if np.abs(frames - np.rint(frames)).max(initial=0) < _WHOLE:  # as from 60 to 30 fps
        return values[np.rint(frames).astype(int)] * np.ones(1)
    below = np.minimum(frames.astype(int), len(values) - 2)
    t = per_frame(frames - below, values)
    extended = np.concatenate([2 * values[:1] - values[1:2], values, 2 * values[-1:] - values[-2:-1]])
    a, b, c, d = (extended[below + shift] for shift in range(4))
    return b + t * ((c - a) + t * ((2 * a - 5 * b + 4 * c - d) + t * (3 * (b - c) + d - a))) / 2


def bridge_gaps(values: Array, known: Array, momentum: float) -> Array:
    """Values (F, ...) with the frames that are not `known` (F,) filled, easing from one known run to the next.

    The slope at each edge carries on for about `momentum` frames, so that there is no kink.
    """
    count = len(values)
    if not known.any():
        return np.zeros_like(values)
    frame = np.arange(count)
    before = np.maximum.accumulate(np.where(known, frame, -1))
    after = np.minimum.accumulate(np.where(known, frame, count)[::-1])[::-1]
    left, right = np.where(before < 0, after, before), np.where(after >= count, before, after)
    gap = np.maximum(right - left, 1)
    result = values[left] + (values[right] - values[left]) * per_frame(ease((frame - left) / gap), values)
    reach = np.where(right > left, np.minimum(2 * momentum, gap), 2 * momentum)
    for edge, step in ((before, -1), (after, 1)):
        at, inner = np.clip(edge, 0, count - 1), np.clip(edge + step, 0, count - 1)
        away = np.abs(frame - at)
        carry = np.where(known[inner] & (at == edge), away * np.maximum(1 - away / reach, 0) ** 2, 0)
        result = result + (values[at] - values[inner]) * per_frame(carry, values)
    return result
