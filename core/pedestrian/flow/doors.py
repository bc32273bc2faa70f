"""Doors and other narrow passages, at which opposing streams keep to lanes or take turns.

A passage is a ridge of the clearance between two walls that face each other. It has two mouths, numbered 2 p and
2 p + 1. Seen from a mouth, a point's real part is how far before it that is, and the imaginary part how far to the
right of those who go in.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, rank_in_group
from ...world.free_space import FreeSpace
from .manoeuvres import dot, unit
from .neighbours import STOREY

# Metres.
_WIDEST = 2.3  # in a wider passage, lanes form by themselves
_TWO_LANES = 0.95  # the least width in which two people pass with their shoulders turned
_ROOMY, _FORECOURT = 1.3, 3.0  # a wider passage within this distance of a narrower one is ignored
_THROAT = 0.1  # of clearance over the least, within which the ridge belongs to the passage
_IN_SIGHT = 4.5  # before a mouth, within which one minds who else is coming
_WAY_THROUGH = 0.55  # beside a mouth, within which the coarse way ahead counts as passing it
_COMMITTED = 0.25  # before a mouth, from where one no longer stops
_CLEAR = 1.3  # after a passage, for which one keeps the right of way
_WAITING_AT, _WAITING_ASIDE = np.array([0.7, 1.0, 1.3, 1.6]), 0.55  # before a mouth, and to its right
_FAR_LEFT = 1.0  # beyond which one waits on that side, and does not cross the way out
_NEXT_IN_LINE = 2.0  # before a mouth; with nobody nearer, a turn is over
_OFF_THE_JAMB = 0.26  # from the side of a passage to the hips
_LINED_UP = 0.17  # likewise, for one who goes in; whoever is pushed to the jamb must line up again
_FUNNEL = 0.8  # over which one moves into one's lane, and ahead of which one aims

_TURN = 3.0  # seconds for which one side goes while the other waits
_FACING = -0.8  # cosine between the directions of two walls that face each other
_STRAIGHT_ON = 0.6  # cosine to the shortest way, within which one keeps to the axis of a passage
_TO_THE_RIGHT = 0.25  # the tangent of the angle by which one bears right in a passage with two lanes


@dataclass(frozen=True, eq=False)
class Mouths:
    """All arrays are (M,)."""

    points: Array
    floors: Array
    outward: Array  # unit directions
    widths: Array

    def seen_from(self, mouths: Array, points: Array) -> Array:
        return (points - self.points[mouths]) * np.conj(self.outward[mouths])


def _components(spans: Array, links: Array) -> list[Array]:
    """The places in sorted `spans`, grouped by which are linked."""
    places = np.searchsorted(spans, links[spans]).clip(max=len(spans) - 1)
    labels = np.arange(len(spans))
    places = np.where(spans[places] == links[spans], places, labels[:, None])
    while not np.array_equal(least := np.minimum(labels, labels[places].min(axis=1, initial=len(spans))), labels):
        labels = least[least]
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(spans) else []


def _without_forecourts(mouths: Mouths) -> Mouths:
    """Less the roomy passages next to narrower ones, for there it is the narrower one that people queue for."""
    is_near = (
        np.hypot(np.abs(mouths.points[:, None] - mouths.points), mouths.floors[:, None] - mouths.floors) < _FORECOURT
    )
    is_forecourt = (is_near & (mouths.widths < mouths.widths[:, None] - _THROAT)).any(axis=1) & (mouths.widths > _ROOMY)
    is_kept = np.repeat(~is_forecourt.reshape(-1, 2).any(axis=1), 2)
    return Mouths(*(values[is_kept] for values in vars(mouths).values()))


def mouths_of(space: FreeSpace) -> Mouths:
    """Of all the passages that a body fits through."""
    surfaces = space.surfaces
    spans = np.flatnonzero(space.is_passable & (surfaces.clearance < min(_WIDEST / 2, surfaces.reach)))
    here, walls = surfaces.centres[spans, None], surfaces.wall[surfaces.links[spans]]
    cosines = dot(unit(surfaces.wall[spans, None] - here), unit(walls - here))
    cosines[np.abs(walls - here) > _WIDEST] = 1
    is_ridge = cosines.min(axis=1) < _FACING
    spans, opposite = spans[is_ridge], walls[np.arange(len(spans)), cosines.argmin(axis=1)][is_ridge]
    across, middles = opposite - surfaces.wall[spans], (opposite + surfaces.wall[spans]) / 2
    ends, outward, widths = list[int](), list[complex](), list[float]()
    for ridge in _components(spans, surfaces.links):
        width = float(np.abs(across[ridge]).min())
        throat = ridge[np.abs(across[ridge]) < width + 2 * _THROAT]
        first = throat[np.abs(middles[throat] - middles[throat[0]]).argmax()]
        last = throat[np.abs(middles[throat] - middles[first]).argmax()]
        # Each mouth faces away from the part of the passage that is next to it.
        axis = 1j * unit(across[throat[np.abs(across[throat]).argmin()]])
        axis *= 1 if dot(axis, middles[first] - middles[last]) >= 0 else -1
        for end, usual in ((first, axis), (last, -axis)):
            away = middles[end] - middles[throat][np.abs(middles[throat] - middles[end]) < _WIDEST].mean()
            ends.append(end)
            outward.append(complex(unit(away) if abs(away) > _WIDEST / 4 else usual))
            widths.append(width)
    chosen = np.array(ends, int)
    found = Mouths(middles[chosen], surfaces.floor[spans[chosen]], np.array(outward, complex), np.array(widths))
    return _without_forecourts(found)


@dataclass(frozen=True, eq=False)
class Advice:
    """All arrays are (N,)."""

    directions: Array
    haste: Array  # the share of the preferred speed
    waits: Array  # whether it is the others' turn
    has_way: Array  # whether it is first in line for a passage, in it, or just out of it
    mouths: Array  # that it makes for or went in by, or -1


class Doors:
    """Who is making for which mouth, and whose turn it is at each passage."""

    def __init__(self, space: FreeSpace, count: int) -> None:
        self.space, self.mouths = space, mouths_of(space)
        # Where there is no room beside a mouth, people wait further from it.
        spots = self.mouths.points[:, None] + self.mouths.outward[:, None] * (_WAITING_AT + 1j * _WAITING_ASIDE)
        self.waiting_at = _WAITING_AT[(space.room_at(spots, self.mouths.floors[:, None]) > 0).argmax(axis=1)]
        self.entered = np.full(count, -1)  # the mouth by which each person went in
        self.is_open = np.arange(len(self.mouths.points)) % 2 == 0
        self.gone_for = np.zeros(len(self.mouths.points))  # seconds of each mouth's turn

    def _approached(self, points: Array, floors: Array, ways: Array) -> Array:
        """(N,) the nearest mouth that each one's way ahead (N, H) leads into, or -1."""
        mouths, found = self.mouths, np.full(len(points), -1)
        who, mouth = np.nonzero(np.abs(points[:, None] - mouths.points) < _IN_SIGHT)
        local, ahead = mouths.seen_from(mouth, points[who]), mouths.seen_from(mouth[:, None], ways[who])
        is_through = (ahead.real < 0) & (np.abs(ahead) < mouths.widths[mouth, None] / 2 + _WAY_THROUGH)
        fits = (local.real > 0) & is_through.any(axis=1) & (np.abs(floors[who] - mouths.floors[mouth]) < STOREY)
        who, mouth, local = who[fits], mouth[fits], local[fits]
        is_nearest = rank_in_group(who, np.abs(local)) == 0
        found[who[is_nearest]] = mouth[is_nearest]
        return found

    def _inside(self, points: Array, coming: Array, directions: Array) -> Array:
        """Notes who has gone in or come out, and returns who is between the mouths (N,)."""
        mouths, local = self.mouths, self.mouths.seen_from(coming, points)
        is_let_in = self.is_open[coming] | (mouths.widths[coming] >= _TWO_LANES) | (local.real < _COMMITTED / 2)
        is_single = (self.entered >= 0) & (mouths.widths[self.entered] < np.minimum(mouths.widths[coming], _TWO_LANES))
        goes_in = (
            (coming >= 0)
            & ~is_single
            & is_let_in
            & (local.real < _COMMITTED)
            & (np.abs(local.imag) < mouths.widths[coming] / 2 - _LINED_UP)
        )
        entered = np.where(goes_in, coming, self.entered)
        before, after = mouths.seen_from(entered, points), mouths.seen_from(entered ^ 1, points)
        is_at_jamb = (before.real > 0) & (np.abs(before.imag) > mouths.widths[entered] / 2 - _LINED_UP / 2)
        is_back = ((before.real > 2 * _COMMITTED) | is_at_jamb) & (np.abs(before) < np.abs(after) + _COMMITTED)
        is_beside = np.abs(after) < _CLEAR + mouths.widths[entered]
        is_astray = np.abs(before) + np.abs(after) > 2 * (np.abs(before - after) + _CLEAR + mouths.widths[entered])
        is_past = (after.real > 0) & is_beside
        has_turned = is_past & (dot(directions, mouths.outward[entered ^ 1]) < _FACING)
        self.entered = np.where(is_back | is_astray | has_turned | (is_past & (np.abs(after) > _CLEAR)), -1, entered)
        return (self.entered >= 0) & ~(is_past & (after.real > _COMMITTED))

    def _take_turns(self, coming: Array, local: Array, is_inside: Array, seconds: float) -> tuple[Array, Array]:
        """Opens and closes mouths. Returns for each (M,) whether anybody comes the other way, and whether to wait."""
        other = np.arange(len(self.is_open)) ^ 1
        is_close = (coming >= 0) & (np.abs(local) < _NEXT_IN_LINE)
        inside, queued, is_next = (
            np.bincount(numbers, minlength=len(other)) > 0
            for numbers in (self.entered[is_inside], coming[coming >= 0], coming[is_close])
        )
        self.gone_for = np.where(self.is_open & queued[other] & ~inside[other], self.gone_for + seconds, 0.0)
        is_over = self.is_open & ((self.gone_for > _TURN) | (queued[other] & ~queued) | (is_next[other] & ~is_next))
        self.is_open = self.is_open ^ (is_over | is_over[other])
        is_contested = (queued | inside)[other]
        return is_contested, is_contested & (self.mouths.widths < _TWO_LANES) & (~self.is_open | inside[other])

    def _aims(self, coming: Array, local: Array, is_contested: Array, waits: Array) -> Array:
        """(N,) the points that people before a mouth make for, as seen from it."""
        widths, before, aside = self.mouths.widths[coming], local.real, local.imag
        # With nobody coming the other way, all of the width is used.
        half = np.maximum(widths / 2 - _OFF_THE_JAMB, 0)
        spread = np.clip(aside, -half, half)
        anywhere = np.clip(np.abs(aside - spread) - _COMMITTED, -_COMMITTED, np.minimum(before, _COMMITTED))
        # In two lanes one makes for the right one before going in.
        lane = np.where(before > _FUNNEL, np.clip(aside, widths / 4 + _COMMITTED, (widths + before) / 4), widths / 4)
        in_lane = np.maximum(before - _FUNNEL, -_COMMITTED) + 1j * lane
        # Those who wait stand beside the way out.
        beside = np.where(aside < -_FAR_LEFT, -_FAR_LEFT - _COMMITTED, np.clip(aside, _WAITING_ASIDE, _FAR_LEFT))
        aims = np.where(waits, self.waiting_at[coming] + 1j * beside, in_lane)
        aims = np.where(
            (aside < 0) & (aims.imag > 0), np.maximum(aims.real, before - _COMMITTED) + 1j * aims.imag, aims
        )
        return np.where(is_contested, aims, anywhere + 1j * spread)

    def _through(self, points: Array, floors: Array, directions: Array, is_inside: Array, is_contested: Array) -> Array:
        """Directions (N,) that keep to the axis in a passage, and that lead clear of those who wait at its end."""
        mouths, far = self.mouths, self.entered ^ 1
        is_leaving = (self.entered >= 0) & is_contested & (mouths.seen_from(far, points).real > 0)
        axis = np.where(is_leaving, mouths.outward[far], -mouths.outward[self.entered])
        turn = directions * np.conj(axis)
        is_straight = (is_inside & (turn.real > _STRAIGHT_ON)) | (is_leaving & (turn.imag > 0))
        directions = np.where(
            is_straight & (self.space.room_at(points + axis / 2, floors) > -_THROAT), axis, directions
        )
        in_lane = is_inside & is_contested & (mouths.widths[self.entered] >= _TWO_LANES)
        return np.where(in_lane, unit(directions * (1 - 1j * _TO_THE_RIGHT)), directions)

    def is_at_one(self, points: Array) -> Array:
        """(N,) whether each person is in a passage, or at its mouth."""
        is_near = np.abs(points[:, None] - self.mouths.points) < self.mouths.widths / 2 + _COMMITTED
        return (self.entered >= 0) | is_near.any(axis=1)

    def advice(
        self, points: Array, floors: Array, directions: Array, ways: Array, is_going: Array, seconds: float
    ) -> Advice:
        """For people who want to go in `directions` (N,), along `ways` (N, H). `seconds` have passed since the last."""
        mouths = self.mouths
        if not len(mouths.points):
            nobody = np.zeros(len(points), bool)
            return Advice(directions, np.ones(len(points)), nobody, nobody, self.entered)
        coming = np.where(is_going, self._approached(points, floors, ways), -1)
        self.entered[~is_going] = -1
        is_inside = self._inside(points, coming, directions)
        is_inside &= (coming < 0) | (mouths.widths[coming] >= mouths.widths[self.entered])
        coming = np.where(is_inside, -1, coming)
        local = mouths.seen_from(coming, points)
        is_contested, is_closed = self._take_turns(coming, local, is_inside, seconds)
        minds, waits = (coming >= 0) & is_contested[coming], (coming >= 0) & is_closed[coming]
        step = (self._aims(coming, local, minds, waits) - local) * mouths.outward[coming]
        is_near = (coming >= 0) & (np.abs(local) < _NEXT_IN_LINE + np.where(minds, _FUNNEL, 0.0))
        is_led = waits | (is_near & (self.space.room_at(points + unit(step) / 3, floors) > -2 * _THROAT))
        directions = self._through(points, floors, directions, is_inside, is_contested[self.entered])
        haste = np.where(waits, np.clip(np.abs(step) - _THROAT, 0, 1), 1.0)
        own = np.where(is_inside, self.entered, coming)
        # The first in line goes in, whoever else has waited longer.
        is_first = is_near & ~waits & (rank_in_group(coming, np.abs(local)) == 0) & (mouths.widths[coming] < _TWO_LANES)
        return Advice(np.where(is_led, unit(step), directions), haste, waits, (self.entered >= 0) | is_first, own)
