"""Planning how a body and a door's leaf move together.

The body goes from one stand to another with a hand on the handle. Both stands are searched, and then the leaf's angle
in each frame, so that the handle stays within reach and the leaf clear of the body.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...body import hands
from ...body.body import Body
from ...body.roles import SIDE_SIGN
from ...errors import UnderstudyError
from ...motion import ground, signals
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...motion.ground import Placement
from ...par.measures import arm_length, standing_shoulders
from ...world import triangles
from ...world.places.doors import Door
from ...world.world import World
from ..posture.flesh import flesh_of
from ..posture.sitting import STANDING_ROOM
from ..walker import Walker, point_of

_LEAN = 0.13  # metres for an adult that leaning adds to the reach
_EASY = 0.85  # of the farthest reach, which the search allows
_CLEAR = 0.04  # metres between the leaf and the skin
_GRID, _ANGLES, _SAMPLES, _MOST_STANDS = 0.07, 40, 7, 60  # of the search: metres, and counts
_FAULT_PRICE, _TURN_PRICE = 30.0, 0.25  # metres of way that a metre of fault, and a radian of turn, are worth
_WALK_PRICE = 0.6  # metres of way that not having to step up to the door is worth
_ASKEW_PRICE = 0.7  # likewise for each radian, up to one, between the way and the facing
_HEAD_LEADS, _HEAD_ROOM = 0.25, 0.17  # metres for an adult: how far a head leans to the handle, and what it needs there
_BEHIND_PRICE = 3.0  # likewise for each metre behind the open leaf
_JAMB = 0.06  # metres beyond the free edge within which a shut door has its frame


@dataclass(frozen=True)
class DoorMove:
    """How a door is swung: by which hand on which of its faces, and from where to where."""

    side: str
    face: int
    start: Placement
    end: Placement
    angles: tuple[float, float]
    fault: float  # metres by which the handle is out of reach, or the leaf too near
    cost: float  # metres of way, and all else at its price


def _touches(world: World, door: Door, angles: Array, along: Array) -> Array:
    """(A,) whether anything of the set is at those distances along the leaf's middle, at each angle."""
    height = door.hinge[2] + door.handles[0, 2]
    near = world.triangles[world.near(door.hinge[None], 1.3 * door.width, door.handles[0, 2])]
    corners = ground.flat(triangles.between(near, height - 0.2, height + 0.01))
    a, b = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    a, b = (door.to_local(points, angles[:, None]) - 1j * np.mean(door.faces) for points in (a, b))
    crosses = a.imag * b.imag < 0
    at = a.real + (b.real - a.real) * a.imag / np.where(crosses, a.imag - b.imag, 1)
    return (crosses & (at > along[0]) & (at < along[1])).any(axis=1)


def can_swing(world: World, door: Door, start: float, end: float) -> bool:
    """Whether the leaf can swing so. Its first degrees are in its frame, and do not count."""
    angles = np.linspace(start, end, _ANGLES)[_ANGLES // 4 :]
    return not _touches(world, door, angles, np.array([0.35, 0.95]) * door.width).any()


def shut_angle(world: World, door: Door, now: float) -> float:
    """Where the free edge meets a frame, with the doorway clear."""
    angles = now + np.radians(np.arange(-130, 130.1, 0.5))
    meets = _touches(world, door, angles, door.width + np.array([-_JAMB / 3, _JAMB]))
    meets &= ~_touches(world, door, angles, np.array([0.2, 0.9]) * door.width)
    spans = [(angles[first] + angles[stop - 1]) / 2 for first, stop in signals.spans(meets)]
    if not spans:
        raise UnderstudyError("No frame shows where this door is shut.", "Begin the shot with it shut.", door.name)
    return float(min(spans, key=lambda angle: abs(angle - now)))


def _reach(body: Body, door: Door, floor: float) -> float:
    """Metres over the floor from a shoulder to the handle, at most."""
    drop = standing_shoulders(body)[2] + floor - door.hinge[2] - door.handles[0, 2]
    longest = arm_length(body) + rot.length(hands.hand_of(body, "R").palm) + (_LEAN * body.scale if drop > 0 else 0.0)
    if abs(drop) > 0.97 * longest:
        raise UnderstudyError("The handle is out of reach.", "Check the door's size.", door.name)
    return float(np.sqrt(longest**2 - drop**2))


def _faults(
    body: Body, door: Door, side: str, face: int, reach: float, points: Array, ahead: Array, angles: Array
) -> Array:
    """Metres by which it is wrong for a body at points, facing `ahead` (complex), to hold the door at angles."""
    left, handle = (
        1j * ahead * abs(body.at(f"upper_arm.{side}")[0]),
        door.to_world(complex(*door.handles[face, :2]), angles),
    )
    to_handle = (handle - points - SIDE_SIGN[side] * left) / ahead
    room = STANDING_ROOM * body.height + _CLEAR
    gaps = np.minimum(
        door.gaps(points + 0.06 * body.scale * ahead, angles), door.gaps(points - SIDE_SIGN[side] * 0.5 * left, angles)
    )
    wrong_face = -(2 * face - 1) * door.to_local(points, angles).imag - 0.1 * body.scale
    across = -SIDE_SIGN[side] * to_handle.imag - 1.5 * np.abs(left)
    head = points + _HEAD_LEADS * body.scale * np.exp(1j * np.angle(handle - points))
    faults = (
        np.abs(to_handle) - reach,
        room - gaps,
        _HEAD_ROOM * body.scale - door.gaps(head, angles),
        wrong_face,
        across,
        -to_handle.real,
    )
    return sum((np.maximum(fault, 0) for fault in faults), np.zeros(()))


def _passage(walker: Walker, door: Door, at: Placement, angles: tuple[float, float], face: int, side: str) -> DoorMove:
    """The best pair of stands for one hand and face."""
    body, reach = walker.body, _EASY * _reach(walker.body, door, at.floor)
    line, stands = np.arange(-1, 1.01, _GRID) * max(body.scale, 0.7), []
    for angle in angles:
        handle = door.to_world(complex(*door.handles[face, :2]), angle)
        points = (handle + (line[:, None] + 1j * line) * door.direction).ravel()
        points = points[walker.clearance(points, np.full(len(points), at.floor)) > STANDING_ROOM * body.height]
        turns = np.exp(-1j * SIDE_SIGN[side] * np.array([0.0, 0.5, 1.0]))
        ahead = (np.exp(1j * np.angle(handle - points))[:, None] * turns).ravel()
        points = np.repeat(points, len(turns))
        faults = _faults(body, door, side, face, reach, points, ahead, np.array(angle))
        good = np.flatnonzero(faults <= faults.min(initial=np.inf) + 0.005)
        good = good[:: 1 + len(good) // _MOST_STANDS]
        stands.append((points[good], ahead[good]))
    (starts, first), (ends, last) = stands
    starts, first = np.append(starts, point_of(at)), np.append(first, ground.AHEAD * np.exp(1j * at.heading))
    if not len(ends):
        return DoorMove(side, face, at, at, angles, np.inf, np.inf)
    shares, turn = np.linspace(0, 1, _SAMPLES), np.angle(last / first[:, None])
    points = starts[:, None, None] + (ends - starts[:, None])[..., None] * shares
    ahead = first[:, None, None] * np.exp(1j * turn[..., None] * shares)
    swung = angles[0] + (angles[1] - angles[0]) * np.clip(
        shares[:, None] + np.array([-1, 0, 1]) * np.sin(np.pi * shares[:, None]) / 5, 0, 1
    )
    faults = _faults(body, door, side, face, reach, points[..., None], ahead[..., None], swung).min(axis=-1)
    walls = walker.size.least_radius + 0.01 - walker.clearance(points, np.full(points.shape, at.floor))
    faults = (faults + np.maximum(walls, 0)).max(axis=-1)
    costs = _FAULT_PRICE * faults + np.abs(ends - starts[:, None]) + _TURN_PRICE * np.abs(turn)
    costs += _ASKEW_PRICE * np.minimum(np.abs(np.angle((ends - starts[:, None]) / first[:, None])), 1.0)
    if (2 * face - 1) * angles[1] > max((2 * face - 1) * angles[0], 0):  # it pulls the door open
        costs += _BEHIND_PRICE * np.maximum(door.width - door.to_local(ends, angles[1]).real, 0)
    costs[:-1] += _WALK_PRICE  # the last start is where it stands
    a, b = np.unravel_index(costs.argmin(), costs.shape)
    start, end = (
        Placement(float(point.real), float(point.imag), float(np.angle(way / ground.AHEAD)), at.floor)
        for point, way in ((starts[a], first[a]), (ends[b], last[b]))
    )
    return DoorMove(side, face, start, end, angles, float(faults[a, b]), float(costs[a, b]))


def best_move(walker: Walker, door: Door, at: Placement, now: float, ends: list[float], sides: list[str]) -> DoorMove:
    """The first of the end angles that can be reached without fault, or else the least faulty."""
    tried, here = [], point_of(at)
    for end in ends:
        # An open door is taken by the face that leaves the body on its own side of the doorway.
        face = int(door.to_local(np.array(here), now if abs(end) > abs(now) else end).imag > 0)
        for one in (face, 1 - face) if abs(end) < abs(now) else (face,):
            options = [_passage(walker, door, at, (now, end), one, side) for side in sides]
            tried.append(min(options, key=lambda way: way.cost))
            if tried[-1].fault < 0.02:
                return tried[-1]
    best = min(tried, key=lambda way: way.fault)
    if best.fault > 0.15:
        raise UnderstudyError("There is no room to swing this door.", "Clear the floor on both sides of it.", door.name)
    return best


def leaf_angles(body: Body, door: Door, way: DoorMove, clip: Clip) -> Array:
    """(F,) the leaf's angle while a body moves so: by dynamic programming, never turning back, and then smoothed."""
    flesh, grid = flesh_of(body), np.linspace(*way.angles, _ANGLES)
    skin = ground.flat(flesh.posed(clip, np.flatnonzero(~flesh.is_arm)[:: 1 + len(flesh.points) // 250]))
    near = np.maximum(2 * _CLEAR - door.gaps(skin[:, None], grid[:, None]).min(axis=-1), 0)
    shoulders = ground.flat(clip.poses.positions[:, body.arm(way.side)[0]])
    handles, hips = (
        door.to_world(complex(*door.handles[way.face, :2]), grid),
        ground.flat(clip.translations[0])[:, None],
    )
    head = hips + _HEAD_LEADS * body.scale * np.exp(1j * np.angle(handles - hips))
    near, reach = (
        np.maximum(near, _HEAD_ROOM * body.scale - door.gaps(head, grid)),
        np.abs(handles - shoulders[:, None]),
    )
    far = np.maximum(reach - _EASY * _reach(body, door, way.start.floor), 0)
    local = door.to_local(hips, grid)
    is_beside, behind = np.abs(local) < door.width, (2 * way.face - 1) * local.imag < 0
    costs, steps = (
        4000 * near**2 + 100 * far**2 + (is_beside & behind),
        np.arange(_ANGLES) - np.arange(_ANGLES)[:, None],
    )
    moves, totals, came = np.where(steps >= 0, 0.03 * steps**2.0, np.inf), np.where(grid == grid[0], 0, np.inf), []
    for row in costs[1:]:
        came.append((totals[:, None] + moves).argmin(axis=0))
        totals = (totals[:, None] + moves).min(axis=0) + row
    path = [_ANGLES - 1]
    for back in came[::-1]:
        path.append(int(back[path[-1]]))
    shares = signals.smooth(np.array(path[::-1], float), 0.25 * clip.fps)
    shares = (shares - shares[0]) / (shares[-1] - shares[0])
    # It starts and stops from rest.
    ramp = signals.ease(
        np.minimum(np.arange(len(shares) - 1) + 0.5, np.arange(len(shares) - 1)[::-1] + 0.5) / (0.25 * clip.fps)
    )
    shares = np.append(0, np.cumsum(np.diff(shares) * ramp))
    return grid[0] + (grid[-1] - grid[0]) * shares / shares[-1]
