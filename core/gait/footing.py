"""Fitting footprints to a floor that is not level, and lifting the swinging foot over it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..arrays import Array
from ..body.soles import Foot
from ..motion import ground, signals
from ..motion import rotations as rot

Floor: TypeAlias = Callable[[Array], Array]  # heights under points of any shape; NaN where there is none

_SHIFTS = np.linspace(-0.24, 0.24, 17)  # metres for an adult that a print may move, to lie on one tread
_PROBES = 7
_STEEPEST = np.tan(np.radians(35))


def _sole_line(foot: Foot) -> Array:
    """Distances ahead of the ankle, from behind the heel to the tip."""
    ahead = np.concatenate([foot.points, foot.ball + foot.toe_points]) @ foot.ahead
    return np.linspace(ahead.min() - 0.015 * foot.scale, ahead.max() + 0.015 * foot.scale, _PROBES)


def heights(floor: Floor, points: Array) -> Array:
    """Along a line of points. One that is off the floor takes the height of its neighbours."""
    found = floor(points)
    known = np.flatnonzero(np.isfinite(found))
    return np.interp(np.arange(len(points)), known, found[known]) if len(known) else np.zeros(len(points))


def fitted(floor: Floor, foot: Foot, prints: Array, headings: Array) -> tuple[Array, Array, Array]:
    """The prints moved off any edge, with their heights and the floor's tilt as rotation vectors."""
    ahead, line, shifts = ground.AHEAD * np.exp(1j * headings), _sole_line(foot), _SHIFTS * foot.scale
    under = floor(prints[:, None, None] + ahead[:, None, None] * (shifts[:, None] + line))
    kinks = np.nan_to_num(np.abs(np.diff(under, n=2)).max(axis=-1), nan=1.0)
    best = (kinks + 0.03 * np.abs(shifts)).argmin(axis=1)
    prints, numbers = prints + ahead * shifts[best], np.arange(len(prints))
    under, is_even = under[numbers, best], kinks[numbers, best] < 0.02 * foot.scale
    # A foot that is longer than the tread rests level on the highest part.
    height = np.where(is_even | np.isnan(under).any(axis=1), heights(floor, prints), under.max(axis=1))
    beside = 0.04 * foot.scale
    across = (floor(prints + 1j * ahead * beside) - floor(prints - 1j * ahead * beside)) / (2 * beside)
    along = is_even * (under[:, -1] - under[:, 0]) / (line[-1] - line[0])
    along, across = (np.where(np.abs(rise) < _STEEPEST, rise, 0.0) for rise in (along, across))
    normals = ground.lifted(-ahead * (along + 1j * across), 1.0)
    return prints, height, rot.to_rotation_vector(rot.between(rot.UP, normals))


def clearing(floor: Floor, foot: Foot, ankles: Array, orientations: Array, swinging: Array, fps: float) -> Array:
    """(F,) how much higher a swinging foot must be to pass over every edge."""
    line = np.minimum(_sole_line(foot), foot.ball @ foot.ahead)  # the toes bend, and stay as high as the ball
    points = ankles[:, None] + rot.rotate(orientations[:, None], line[:, None] * foot.ahead + foot.heel[2] * rot.UP)
    ahead = ground.flat(rot.rotate(orientations, foot.ahead))[:, None]
    under = floor(ground.flat(points) + ahead * (_sole_line(foot) - line))
    sunk = np.nan_to_num(under - points[..., 2]).max(axis=1) * swinging
    sunk = np.where(sunk > 0.01 * foot.scale, sunk, 0.0)
    room = signals.smooth((~signals.widen(~swinging, 0.04 * fps)).astype(float), 0.04 * fps)
    return signals.envelope(sunk + 0.04 * foot.scale * (sunk > 0), 0.07 * fps) * room
