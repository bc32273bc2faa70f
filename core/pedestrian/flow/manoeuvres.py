"""The rules by which people get past each other, for all N of them at once, each with its K nearest neighbours.

One veers from those whom one would meet, keeps a time gap to whoever is ahead (a speed-headway model), and gives way
to whoever has the better claim. Points, directions and velocities are complex numbers (see motion.ground).
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...world.free_space import FreeSpace

TIME_GAP = 0.4  # seconds kept to the person ahead. It sets the flow through a door, and is fitted to real tracks
_ANTICIPATION = 0.4  # of the speed of the person ahead, which one counts on
_HORIZON = 3.5  # seconds ahead within which the closest approach is sought
_COMFORT = 0.4  # metres between two bodies from which passing needs no veering
_KEEP_RIGHT = 0.12  # metres by which one who comes the other way seems further left, so that both choose one side
_VEERING = 1.1  # the tangent of the angle by which one veers from a meeting that is head-on and imminent
_SOON = 1.0  # seconds to a meeting at which one veers half as much
_MOST_VEERING = 1.4  # a tangent
_LANE = 0.78  # of two people's summed radii: a neighbour further aside is brushed past, with the shoulders turned
_IN_THE_WAY = 1.1  # metres ahead of one who is held up
# Cosines between two ways under which one must step aside for the other: as a rule, and when wedged in.
_OPPOSED, _CROSSING = -0.35, 0.8
_ASIDE, _BACK = 1.0, 0.55  # the parts of a step that gives way
_PASSED_ON = 0.25  # seconds of claim that are lost from one person to the next, so that no claim feeds itself
_WALL_COMFORT, _JAMB_COMFORT = 0.28, 0.06  # metres to spare within which one turns along a wall, and in a door
_ARM_ROOM = 0.11  # metres to spare beside a wall, outside doors
_OFF_THE_WALL = 0.4  # the tangent of the angle at which one leaves a wall that one touches
_SEPARATION_ROUNDS = 12  # of pushing overlapping people apart; each push may cause a new overlap
_OVERLAP_TOLERANCE = 0.008  # metres
_FIRMNESS = 0.25  # the share of an overlap that the one with the better claim takes back
_FAN, _PACES = np.exp(2j * np.pi * np.arange(16) / 16), np.array([0.3, 0.6])  # directions and metres tried for room
_LIKING = 0.25  # metres of room that are given up for the direction that one likes
_SKIN = 2e-3  # metres by which a body is put outside a wall


def unit(vectors: Array) -> Array:
    return vectors / (np.abs(vectors) + 1e-9)


def dot(first: Array, second: Array) -> Array:
    return first.real * second.real + first.imag * second.imag


@dataclass(frozen=True, eq=False)
class Neighbours:
    """All arrays are (N, K)."""

    others: Array  # their indices
    gaps: Array  # from each person to them
    contact: Array  # the summed radii


def veered(near: Neighbours, wishes: Array, speeds: Array, velocities: Array, heed: Array) -> Array:
    """Unit directions (N,): the `wishes`, turned from neighbours whom one would pass too closely.

    `heed` (N, K) is how much each neighbour counts, from 0 to 1.
    """
    closing = (wishes * speeds)[:, None] - velocities[near.others]
    when = np.clip(dot(near.gaps, closing) / (dot(closing, closing) + 1e-6), 0, _HORIZON)
    miss = (near.gaps - closing * when) * np.conj(wishes)[:, None]
    is_oncoming = dot(wishes[:, None], wishes[near.others]) < 0
    danger = np.clip(1 - (np.abs(miss) - near.contact) / _COMFORT, 0, 1) ** 2 / (1 + (when / _SOON) ** 2)
    leftward = np.tanh((miss.imag + np.where(is_oncoming, _KEEP_RIGHT, 0.0)) / (_KEEP_RIGHT / 2))
    is_ahead = dot(near.gaps, wishes[:, None]) > 0
    turn = -_VEERING * np.where(is_ahead, heed * danger * leftward, 0.0).sum(axis=1)
    return unit(wishes * (1 + 1j * np.clip(turn, -_MOST_VEERING, _MOST_VEERING)))


def free_speeds(near: Neighbours, directions: Array, velocities: Array, is_opposed: Array) -> Array:
    """(N,) m/s that keep the time gap to those in one's lane. Of two who converge, only the one behind waits."""
    local, lane = near.gaps * np.conj(directions)[:, None], _LANE * near.contact
    is_behind = dot(near.gaps, directions[:, None] + directions[near.others]) > 0
    blocks = (local.real > 0) & (np.abs(local.imag) < lane) & (is_behind | is_opposed)
    free = local.real - np.sqrt(np.maximum(near.contact**2 - local.imag**2, 0))
    theirs = _ANTICIPATION * dot(velocities[near.others], directions[:, None])
    return np.maximum(np.where(blocks, free / TIME_GAP + theirs, np.inf).min(axis=1, initial=np.inf), 0)


def giving_way(
    near: Neighbours, wishes: Array, going: Array, claims: Array, pressing: Array, is_wedged: Array
) -> tuple[Array, Array, Array]:
    """Priority inheritance: whoever is in the way of a better claim takes it over, and steps aside if it opposes it.

    So the person who has waited longest always gets on, however many must move for that. `going` (N,) are the
    directions that people have taken, `claims` their own, and `pressing` those with which they press on others.
    Returns each one's claim, whether it gives way, and the direction in which it would.
    """
    if not near.others.shape[1]:
        return claims, np.zeros(len(claims), bool), wishes
    local = -near.gaps * np.conj(going[near.others])
    in_the_way = (local.real > 0) & (local.real < _IN_THE_WAY) & (np.abs(local.imag) < near.contact)
    offers = np.where(in_the_way, pressing[near.others] - _PASSED_ON, -np.inf)
    best = np.arange(len(claims)), offers.argmax(axis=1)
    theirs = going[near.others[best]]
    yields = (offers[best] > claims) & (
        (dot(wishes, theirs) < np.where(is_wedged, _CROSSING, _OPPOSED)) | (wishes == 0)
    )
    side = np.where(local.imag[best] + _KEEP_RIGHT > 0, 1j, -1j)
    aside = np.where(dot(wishes, theirs) > _OPPOSED, -wishes - unit(near.gaps[best]), theirs * (_BACK + _ASIDE * side))
    return (
        np.maximum(claims, offers[best]),
        yields,
        unit(np.where(wishes == 0, theirs * (_BACK + _ASIDE * side), aside)),
    )


def converging(near: Neighbours, directions: Array, going: Array) -> Array:
    """(N, K) whether each neighbour, who goes in `going` (N,), makes for the same free spot as one's own direction."""
    theirs = near.gaps + going[near.others] * near.contact
    return (np.abs(theirs - directions[:, None] * near.contact) < near.contact) & (np.abs(theirs) > near.contact)


def roomiest(space: FreeSpace, points: Array, floors: Array, gaps: Array, liked: Array) -> Array:
    """Unit directions (n,) in which a pace is free of walls, far from neighbours at `gaps` (n, K), and like `liked`."""
    paces = points[:, None, None] + _FAN[:, None] * _PACES
    clearance = space.surfaces.clearance_in(space.spans_at(paces, floors[:, None, None]), paces).min(axis=2)
    room = np.abs(gaps[:, None] - _FAN[:, None] * _PACES.mean()).min(axis=2, initial=_PACES[-1])
    worth = room + _LIKING * dot(_FAN, liked[:, None]) - (clearance < space.surfaces.size.least_radius - _SKIN)
    return _FAN[worth.argmax(axis=1)]


def walls_near(space: FreeSpace, points: Array, floors: Array) -> tuple[Array, Array]:
    """From the nearest wall or drop to each point (N,), and the metres to spare there; -inf off the floor."""
    surfaces, spans = space.surfaces, space.spans_at(points, floors)
    away = points[:, None] - surfaces.wall[np.column_stack([spans, surfaces.links[spans, ::2]])]
    away = away[np.arange(len(points)), np.abs(away).argmin(axis=1)]
    return away, np.where(spans == surfaces.nowhere, -np.inf, np.abs(away) - surfaces.size.least_radius)


def along_walls(directions: Array, away: Array, spare: Array, is_tight: Array) -> Array:
    """Unit directions (N,) that turn along a wall as they near it. `away` and `spare` are from `walls_near`."""
    normals, nearness = unit(away), np.clip(1 - spare / np.where(is_tight, _JAMB_COMFORT, _WALL_COMFORT), 0, 1)
    return unit(directions + normals * nearness * (np.maximum(-dot(directions, normals), 0) + _OFF_THE_WALL * nearness))


def off_the_walls(space: FreeSpace, points: Array, floors: Array, is_tight: Array) -> Array:
    """Points (N,) that keep an arm's room from the walls, but for those who must squeeze (`is_tight`)."""
    near = np.flatnonzero(
        ~is_tight & (space.room[space.spans_at(points, floors)] < _ARM_ROOM + space.surfaces.grid.spacing)
    )
    if not len(near):
        return points
    away, spare = walls_near(space, points[near], floors[near])
    moved = points.copy()
    moved[near] += unit(away) * np.where(np.isfinite(spare), (_ARM_ROOM - spare).clip(0, _ARM_ROOM / 2), 0.0)
    return moved


def stepped(space: FreeSpace, points: Array, floors: Array, steps: Array) -> Array:
    """Points (N,) after steps (N,). A step into a wall slides along it, and one into a corner is not taken."""
    moved = points + steps
    doubtful = np.flatnonzero(space.room[space.spans_at(moved, floors)] < space.surfaces.grid.spacing)
    for _ in range(2):
        if not len(doubtful):
            return moved
        away, spare = walls_near(space, moved[doubtful], floors[doubtful])
        doubtful, away, spare = doubtful[spare < 0], away[spare < 0], spare[spare < 0]
        moved[doubtful] += unit(away) * np.where(np.isfinite(spare), _SKIN - spare, 0.0)
    if len(doubtful):
        stuck = doubtful[walls_near(space, moved[doubtful], floors[doubtful])[1] < -_OVERLAP_TOLERANCE]
        moved[stuck] = points[stuck]
    return moved


def separated(space: FreeSpace, points: Array, floors: Array, near: Neighbours, claims: Array) -> Array:
    """Points (N,) with overlapping people pushed apart. One whose claim is infinite does not move."""
    is_fixed, is_met = np.isposinf(claims), np.abs(near.gaps) < 2 * near.contact
    shares = np.where(claims[:, None] > claims[near.others], _FIRMNESS, 1 - _FIRMNESS)
    shares = np.where(is_fixed[near.others], 1.0, shares) * (is_met & ~is_fixed[:, None])
    for _ in range(_SEPARATION_ROUNDS):
        away = points[:, None] - points[near.others]
        distances = np.abs(away) + 1e-9
        pushes = np.maximum(near.contact - distances, 0) * shares
        if pushes.max(initial=0.0) < _OVERLAP_TOLERANCE:
            break
        points = np.where(is_fixed, points, stepped(space, points, floors, (away * (pushes / distances)).sum(axis=1)))
    return points
