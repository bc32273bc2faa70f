"""Making a walking body smaller: arms in and shoulders turned in a tight place, and ducking under a low one."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...arrays import Array
from ...body import hands
from ...body.body import Body
from ...body.ik import planting
from ...body.ik.planting import FootGoal
from ...body.mannequin import skin_of
from ...body.roles import SIDE_SIGN, SIDES
from ...body.soles import Foot, foot_of, outermost
from ...body.volume import clearing
from ...motion import ground, signals
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...progress import Job, Progress
from . import carriage

# Metres from points (n, ...) to the nearest wall, at frames (n,) of a clip.
Room: TypeAlias = Callable[[Array, Array], Array]

# Metres for an adult.
_ARMS_IN = (0.33, 0.5)  # clearance at which the arms are wholly in, and at which they swing freely
_SIDE_ROOM, _HEAD_ROOM = 0.04, 0.05  # kept beside the arms, and over the head
_FOOT_ROOM, _DRAWN_IN = 0.025, np.linspace(0, 0.3, 13)  # kept round a sole; by which it may be moved for that
_FLESH = (0.065, 0.05, 0.045, 0.035)  # round the shoulder, the elbow, the wrist and the fingertips

_TWISTS = np.radians(np.linspace(-80, 80, 17))
_TWIST_RATE = 10.0  # choices in a second
_TWIST_PRICE, _TWISTING_PRICE = (
    3e-4,
    6e-3,
)  # square metres of overlap for a square radian: held, and changed in one choice
_HIPS_SHARE = 0.4  # of the shoulders' turn
_CRAWLING = np.radians(50)  # a lean of the trunk beyond which it cannot be drawn up
_HAND_ROUNDS = 3  # the room of a hand that is inside a wall does not say how deep it is
_HANGING = np.radians(3)  # of a drawn-in arm from the vertical
_MOST_BEND, _MOST_CROUCH = np.radians(80), 0.38  # of the trunk; legs by which the hips sink
_CLIMBING_LEAN = 0.3  # radians for a grade of 1
_HIPS_BACK = 0.12  # legs, with the trunk level
_DEPTHS = np.linspace(0, 1, 9)


def _feet(body: Body, clip: Clip) -> list[FootGoal]:
    ankles = [body.leg(side)[2] for side in SIDES]
    return [FootGoal(clip.poses.positions[:, ankle], clip.poses.orientations[:, ankle]) for ankle in ankles]


def _drawn_up(body: Body, clip: Clip, shares: Array) -> Clip:
    """Without a forward lean, which turning the shoulders would swing towards a wall."""
    at, headings = clip.poses.positions, ground.track(clip)[1]
    tops = [body.arm(side)[0] for side in SIDES if body.arm(side)] or [body.roles["head"]]
    trunk = at[:, tops].mean(axis=1) - at[:, 0]
    lean = np.arctan2((ground.flat(trunk) * np.exp(-1j * headings) / ground.AHEAD).real, trunk[:, 2])
    lean = signals.smooth(lean.clip(0) * (lean < _CRAWLING), 0.5 * clip.fps) * shares
    across = ground.lifted(np.exp(1j * headings))
    turns = carriage.spread(body, "hips", "chest", across, -lean)
    return carriage.turned(body, clip, turns | carriage.spread(body, "chest", "head", across, lean / 2))


def _arms_in(body: Body, clip: Clip, shares: Array) -> Clip:
    """The arms hang down close to the body, with little swing."""
    chest = clip.poses.orientations[:, body.roles.get("chest", 0)]
    leftward = rot.unit(rot.rotate(chest, rot.LEFT) * [1, 1, 0])
    for bone in (0, 1):
        turns, at = {}, clip.poses.positions
        for side in (side for side in SIDES if body.arm(side)):
            top, bottom = body.arm(side)[bone : bone + 2]
            now = rot.unit(at[:, bottom] - at[:, top])
            wanted = rot.unit(rot.reject(now, leftward)) * 0.25 - rot.UP
            wanted = rot.unit(wanted) + (1 - 2 * bone) * SIDE_SIGN[side] * np.tan(_HANGING) * leftward
            turns[top] = rot.scaled(rot.between(now, wanted), shares)
        clip = carriage.turned(body, clip, turns)
    return clip


def _arm_points(body: Body, clip: Clip) -> tuple[Array, Array]:
    """(F, P) points on the floor under the shoulders, elbows, wrists and fingertips, and the flesh (P,) round each."""
    points, poses = [], clip.poses
    for side in (side for side in SIDES if body.arm(side)):
        hand = hands.hand_of(body, side)
        tip = poses.carry(body.skeleton, hand.joint, body.skeleton.heads[hand.joint] + hand.length * hand.along)
        points += [*poses.positions[:, body.arm(side)].swapaxes(0, 1), tip]
    points = points or [poses.positions[:, body.leg(side)[0]] for side in SIDES]
    return ground.flat(np.stack(points, axis=1)), np.resize(_FLESH, len(points)) * body.scale


def _twists(body: Body, clip: Clip, room: Room, tight: Array) -> Array:
    """(F,) the turn of the shoulders that keeps the arms furthest out of the walls, by dynamic programming."""
    (points, flesh), hips = _arm_points(body, clip), ground.track(clip)[0]
    frames = np.flatnonzero(tight)[:: max(round(clip.fps / _TWIST_RATE), 1)]
    tried = hips[frames, None, None] + (points - hips[:, None])[frames, None] * np.exp(1j * _TWISTS[:, None])
    overlaps = np.maximum(flesh + _SIDE_ROOM * body.scale - room(tried, frames), 0) / body.scale
    costs = (overlaps**2).sum(axis=2) + _TWIST_PRICE * _TWISTS**2
    changes = _TWISTING_PRICE * (_TWISTS[:, None] - _TWISTS) ** 2
    totals, choices = changes[len(_TWISTS) // 2] * (frames[0] > 0), []
    for row in costs:
        choices.append((totals + changes).argmin(axis=1))
        totals = (totals + changes).min(axis=1) + row
    chosen = [int((totals + changes[len(_TWISTS) // 2] * (not tight[-1])).argmin())]
    for choice in choices[:0:-1]:
        chosen.append(choice[chosen[-1]])
    twists = np.interp(np.arange(len(clip)), frames, _TWISTS[chosen[::-1]]) * tight
    # Each turn is begun early and held a little, so that smoothing takes nothing from it.
    left, right = (signals.envelope(np.maximum(sign * twists, 0), 0.25 * clip.fps) for sign in (1, -1))
    return signals.smooth(left - right, 0.1 * clip.fps)


def _hands_in(body: Body, clip: Clip, room: Room) -> Clip:
    """An arm that is still too near a wall swings across the front of the body."""
    (points, flesh), frames = _arm_points(body, clip), np.arange(len(clip))
    overlaps = np.maximum(flesh + _SIDE_ROOM * body.scale / 2 - room(points, frames), 0)
    if not overlaps.any():
        return clip
    hips, at = ground.track(clip)[0], clip.poses.positions
    turns = {}
    for number, side in enumerate(side for side in SIDES if body.arm(side)):
        shoulder, _, wrist = body.arm(side)
        depths = signals.envelope(overlaps[:, 4 * number + 1 : 4 * number + 4].max(axis=1), 0.3 * clip.fps)
        inward = hips - ground.flat(at[:, wrist])
        shift = ground.lifted(inward / np.maximum(np.abs(inward), 1e-9) * np.minimum(depths, 0.5 * np.abs(inward)))
        turns[shoulder] = rot.between(at[:, wrist] - at[:, shoulder], at[:, wrist] + shift - at[:, shoulder])
    return carriage.turned(body, clip, turns)


def _foot_in(foot: Foot, goal: FootGoal, planted: Array, hips: Array, room: Room) -> FootGoal:
    """A foot whose toes or heel would be in a wall is drawn in under the hips."""
    outline = outermost(np.concatenate([foot.points, foot.ball + foot.toe_points]) * [1, 1, 0])
    sole = ground.flat(
        goal.ankles[:, None] + rot.rotate(goal.orientations[:, None], outline[:: 1 + len(outline) // 10])
    )
    rooms = room(sole, np.arange(len(sole)))
    near = np.flatnonzero(rooms.min(axis=1) < _FOOT_ROOM * foot.scale)
    if not len(near):
        return goal
    inward = hips[near] - sole[near, rooms[near].argmin(axis=1)]
    tried = (inward / np.maximum(np.abs(inward), 1e-9))[:, None] * _DRAWN_IN * foot.scale
    cleared = np.minimum(room(sole[near, None] + tried[..., None], near).min(axis=2), _FOOT_ROOM * foot.scale)
    shifts = np.zeros(len(sole), complex)
    shifts[near] = tried[np.arange(len(near)), cleared.argmax(axis=1)]
    held = shifts.copy()
    for start, stop in signals.spans(planted).tolist():
        held[start:stop] = shifts[start + np.abs(shifts[start:stop]).argmax()]
    held = signals.bridge_gaps(ground.lifted(held), planted, 1.0)
    more = signals.smooth(ground.lifted(np.where(planted | (shifts == 0), 0, shifts - ground.flat(held))), 2.0)
    return replace(goal, ankles=goal.ankles + held + 1.5 * more * ~planted[:, None])


def tightness(body: Body, side_room: Array, fps: float) -> Array:
    """(F,) how far the arms are drawn in, for metres from the hips' track to the nearest wall."""
    return signals.envelope(signals.fade(side_room, *(np.array(_ARMS_IN) * body.scale)), 0.35 * fps)


def squeezed(body: Body, clip: Clip, planted: Array, side_room: Array, room: Room, allowed: Array) -> Job[Clip]:
    """For metres (F,) from the hips' track to the nearest wall. Where `allowed` is 0 the hips keep their facing."""
    shares = tightness(body, side_room, clip.fps)
    if not shares.any():
        return clip
    # The body's own girth comes first, so that the shoulders turn for the arms as they will really hang.
    feet = _feet(body, clip)
    clip = yield from clearing.kept_out.steps(body, _arms_in(body, _drawn_up(body, clip, shares), shares))
    yield Progress(0.5, "Making room")
    feet = [
        _foot_in(foot_of(body, side), goal, own, ground.track(clip)[0], room)
        for side, goal, own in zip(SIDES, feet, planted.T, strict=True)
    ]
    twist = _twists(body, clip, room, shares > 0)
    hips_twist = _HIPS_SHARE * twist * allowed
    turns = carriage.spread(body, "hips", "chest", rot.UP, twist - hips_twist)
    turns |= carriage.spread(body, "chest", "head", rot.UP, -0.8 * twist)
    turns[0] = rot.about(rot.UP, hips_twist)
    turns |= {body.leg(side)[0]: rot.about(rot.UP, -0.7 * hips_twist) for side in SIDES}
    if twist.any():
        clip = yield from clearing.kept_out.steps(body, carriage.turned(body, clip, turns))
    for _ in range(_HAND_ROUNDS):
        yield Progress(1.0, "Making room")
        clip, before = _hands_in(body, clip, room), clip
        if clip is before:
            break
    return planting.on_feet(body, clip, feet, np.zeros((len(clip), 2), bool))


def leaning(body: Body, clip: Clip, grades: Array) -> Clip:
    """Into a climb, for (F,) rise over run."""
    if not (grades > 0).any():
        return clip
    across = ground.lifted(np.exp(1j * ground.track(clip)[1]))
    return carriage.turned(body, clip, carriage.spread(body, "hips", "chest", across, _CLIMBING_LEAN * grades.clip(0)))


def _bent(body: Body, clip: Clip, depths: Array, allowed: Array | float = 1.0) -> Clip:
    """Stooped by (F,) shares of the most. The head goes first, and the hips go back to balance it."""
    headings = ground.track(clip)[1]
    across, bend = ground.lifted(np.exp(1j * headings)), _MOST_BEND * np.sqrt(depths)
    turns = carriage.spread(body, "hips", "chest", across, 0.55 * bend)
    turns[0] = rot.about(across, 0.45 * bend)
    turns |= {body.leg(side)[0]: rot.about(across, -0.45 * bend) for side in SIDES}
    turns |= {body.arm(side)[0]: rot.about(across, -0.7 * bend) for side in SIDES if body.arm(side)}
    turns |= carriage.spread(body, "chest", "head", across, -0.2 * bend)
    back = ground.lifted(
        -ground.AHEAD * np.exp(1j * headings) * _HIPS_BACK * np.sin(bend) * allowed, -_MOST_CROUCH * depths
    )
    clip = carriage.turned(body, clip, turns)
    return clip.with_root(clip.translations[0] + back * body.leg_length)


def _top(body: Body, clip: Clip) -> Array:
    """(F,) the height of the highest point of the head and the back."""
    skin, tops = skin_of(body), [clip.poses.positions[..., 2].max(axis=1)]
    for role in (role for role in ("spine", "chest", "neck", "head") if role in body.roles):
        joints = body.skeleton.subtree(body.roles[role]) if role == "head" else body.own_joints(role)
        if len(points := outermost(skin.of(joints))):
            tops.append(clip.poses.carry(body.skeleton, body.roles[role], points)[..., 2].max(axis=1))
    return np.max(tops, axis=0)


def ducked(body: Body, clip: Clip, headroom: Array, allowed: Array) -> Clip:
    """For a clip on a level floor, and the least metres (F,) of headroom within a stoop of the hips.

    `allowed` (F,) is 0 where the hips must stay over their track.
    """
    if headroom.min() > clip.poses.positions[..., 2].max() + body.height / 2:
        return clip
    low = np.flatnonzero(headroom < _top(body, clip) + _HEAD_ROOM * body.scale)
    if not len(low):
        return clip
    some, depths = clip.frames(low), np.zeros(len(clip))
    tops = np.array([_top(body, _bent(body, some, np.full(len(low), depth**2))) for depth in _DEPTHS])
    for frame, own in zip(low, np.minimum.accumulate(tops).T, strict=True):
        depths[frame] = np.interp(_HEAD_ROOM * body.scale - headroom[frame], -own, _DEPTHS)
    stooped = _bent(body, clip, signals.envelope(depths, 0.4 * clip.fps) ** 2, allowed)
    return planting.on_feet(body, stooped, _feet(body, clip), np.zeros((len(clip), 2), bool))
