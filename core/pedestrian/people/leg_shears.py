"""Planting the feet of a person who only shows shared poses.

Each leg is drawn apart from the trunk, under a shear that leaves the crotch where it is: a point at depth d below it
moves by d times the leg's gradient. That holds a planted foot on its print, and the swing gives the shear back.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ...motion import ground, signals
from .pose_sets import PoseSet

# The height of the floor under points (F, ...), complex, of some frames (F,); NaN where there is none.
Floor = Callable[[Array, Array], Array]

_SOLE = np.array([-0.35, 0.5, 1.45])  # heel, middle and tip, as shares of the way from the ankle to the ball
_SHIFTS = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5]) * 0.03  # metres by which a print may move to fit a tread
_OVERHANG, _KICK = 0.3, 10.0  # metres of shift that a metre of drop under the heel or tip is worth; and one of riser
_LIFTING = 2  # frames over which a swinging foot rises to clear an edge


def _bridged(values: Array, known: Array) -> Array:
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])


def _holding(feet: Array, depths: Array, pivots: Array, planted: Array) -> Array:
    """(F,) complex gradients that keep the pivot of a foot's points (F, 2) still, and are least in each stance."""
    own = np.arange(len(feet) - 1), pivots[:-1]
    slips = np.where(planted[:-1] & planted[1:], np.diff(feet, axis=0)[own] / depths[:-1][own], 0)
    held = -np.append(0, np.cumsum(slips))[:, None]
    return _bridged((held - signals.span_means(held, planted))[:, 0], planted)


def _on_treads(soles: Array, planted: Array, floor: Floor) -> tuple[Array, Array]:
    """For a sole's points (F, 3), complex: the shift (F,) that puts each print on one level, and its height (F,)."""
    starts, stops = signals.spans(planted).T
    middles = (starts + stops - 1) // 2
    along = soles[middles, -1] - soles[middles, 0]
    shifts = (along / (np.abs(along) + 1e-9))[:, None] * _SHIFTS
    heights = floor(soles[middles, None] + shifts[..., None], middles)
    steps = np.nan_to_num(heights - heights[..., 1:2], nan=1.0)
    costs = np.abs(_SHIFTS) + np.where(steps > 0, _KICK * steps, -_OVERHANG * steps).sum(axis=2)
    best = np.arange(len(middles)), costs.argmin(axis=1)
    numbers = np.maximum(np.searchsorted(starts, np.arange(len(soles)), "right") - 1, 0)
    return _bridged(shifts[best][numbers], planted), heights[best][numbers, 1]


def gradients(poses: PoseSet, shown: Array, points: Array, headings: Array, floor: Floor | None) -> Array:
    """(F, 2, 3) each leg's gradient in the person's own frame, for the poses (F,) shown along a track.

    The track's points (F, 3) and the floor are in the lengths of the unscaled body. Without a floor it is level.
    """
    turns, found = np.exp(1j * headings), np.zeros((len(shown), 2, 3))
    for side, planted in enumerate(poses.planted[shown].T):
        if not planted.any():
            continue
        local = poses.feet[shown, side]
        feet, depths = ground.flat(points)[:, None] + turns[:, None] * ground.flat(local), poses.crotch - local[..., 2]
        held, rise = _holding(feet, depths, poses.pivots[shown, side], planted), np.zeros(len(shown))
        if floor:
            ankle, ball = (feet + held[:, None] * depths).T
            soles, lowest = ankle[:, None] + (ball - ankle)[:, None] * _SOLE, points[:, 2] + poses.soles[shown, side]
            shift, level = _on_treads(soles, planted, floor)
            rise = _bridged(np.nan_to_num(level - lowest), planted)
            sunk = np.nan_to_num(floor(soles + shift[:, None], np.arange(len(shown))) - (lowest + rise)[:, None])
            rise += np.where(planted, 0, signals.envelope(np.where(planted, 0, sunk.max(axis=1).clip(0)), _LIFTING))
            held = held + _bridged(shift / signals.span_means(depths[:, 1:], planted)[:, 0].clip(1e-3), planted)
            rise /= poses.crotch - poses.soles[shown, side]
        found[:, side] = ground.lifted(held / turns, rise)
    return found
