"""The one foot planter: foot-skate clean-up by IK. The stages are our own.

1. `_goal` pins each stance, rolls it over heel and ball, and keeps the sole above the floor.
2. `_with_calm_knee` lifts the heel where the knee would snap.
3. `hip_drop` lowers the hips until the goals are in reach. That changes the knees, so stage 2 runs again.
4. Two-bone IK puts each leg on its goal.
"""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Clip
from ..body import Body
from ..roles import SIDES
from ..soles import Foot, foot_of
from . import two_bone

_FLAT, _TILTED = np.radians(14), np.radians(22)  # a stance that rests nearer flat than this is laid flat
_WOBBLE, _ROLL = np.radians(3), np.radians(18)  # tilts that are noise, and tilts that are meant
_MAX_HEEL_HELP = np.radians(20)
_HELD_TURN = np.radians(16)  # a planted foot that turns further is pivoting, and may
_MAX_TOE_BEND = np.radians(65)
_FLIGHT_HEIGHT, _PUSH_OFF_HEIGHT = 0.044, 0.048  # metres for an adult, over the foot's standing height
_SOLE_GIVE = 0.003  # metres for an adult by which a sole may sink
_MAX_HIP_DROP = 0.15  # of the leg's length
_HEEL_DAMPING = 0.05  # of the foot's length squared; it bounds the turn where the heel hardly shortens the leg
_MOST_LOWERING = 0.7  # of a raised heel's angle
# Angles of the raised heel, over which its help fades: for a foot on its heel, a flat one, and one that points down.
_ON_HEEL, _ON_SOLE, _ON_TIPTOE = np.radians([(-3, -10), (10, 0), (50, 75)])
_SETTLE = 0.1  # seconds over which corrections ease in and out


@dataclass(frozen=True, eq=False)
class FootGoal:
    ankles: Array
    orientations: Array
    floor_tilt: Array = field(default_factory=rot.identity)


def _laid_flat(orientations: Array, planted: Array, fps: float) -> Array:
    """Markers shift between takes, so each stance is levelled by the tilt at which it rests."""
    up_in_foot = rot.unrotate(orientations, rot.UP)
    resting = 1 / (0.2 + rot.length(signals.velocity(up_in_foot, fps)))[:, None] ** 2
    bias = rot.between(rot.UP, signals.span_means(up_in_foot * resting, planted) + 1e-12 * rot.UP)
    bias = rot.to_rotation_vector(bias) * signals.fade(rot.angle(bias), _FLAT, _TILTED)[:, None]
    return rot.multiply(orientations, rot.from_rotation_vector(signals.bridge_gaps(bias, planted, 0.5)))


def _steadied(orientations: Array, planted: Array, fps: float) -> Array:
    """Orientations without the small tilts and turns that a planted foot shows in captured data."""
    orientations = _laid_flat(orientations, planted, fps)
    level = rot.between(rot.rotate(orientations, rot.UP), rot.UP)
    tilt = rot.angle(level)
    yaw = np.unwrap(rot.twist_angle(orientations, rot.UP))[:, None]
    turn = np.clip(signals.span_means(yaw, planted) - yaw, -_HELD_TURN, _HELD_TURN)[:, 0]
    turn = turn * signals.fade(tilt, np.radians(60), np.radians(100))  # yaw means little on a foot that points down
    correction = rot.multiply(rot.about(rot.UP, turn), rot.scaled(level, signals.fade(tilt, _WOBBLE, _ROLL)))
    eased = signals.bridge_gaps(rot.to_rotation_vector(correction), planted, _SETTLE * fps / 2)
    return rot.multiply(rot.from_rotation_vector(eased), orientations)


def _heel_raise(foot: Foot, orientations: Array) -> Array:
    return np.arctan2(-rot.rotate(orientations, foot.ahead)[:, 2], rot.rotate(orientations, rot.UP)[:, 2])


def _rolled_ankles(foot: Foot, orientations: Array, other: Array) -> Array:
    """(F, 3) the ankle's path, up to a shift, if the foot rolls on its heel or ball without slipping.

    It rolls over the heel only while the `other` foot (F,) is planted. Alone, it is held by its ankle.
    """
    raised = _heel_raise(foot, orientations)
    raised = (raised[1:, None] + raised[:-1, None]) / 2
    # A flat foot turns about its toe joint; one without a toe lands and turns about its ankle.
    heel, flat = (foot.heel, foot.ball) if foot.toe is not None else (np.zeros(3), np.zeros(3))
    on_heel, on_ball = (signals.fade(sign * raised, np.radians(7), np.radians(2)) for sign in (-1, 1))
    heel = heel * (other[1:] & other[:-1])[:, None]
    pivots = flat + on_heel * (heel - flat) + on_ball * (foot.ball - flat)
    steps = rot.rotate(orientations[:-1], pivots) - rot.rotate(orientations[1:], pivots)
    return np.concatenate([np.zeros((1, 3)), np.cumsum(steps, axis=0)])


def toe_bends(foot: Foot, orientations: Array, planted: Array, fps: float) -> Array:
    """Toes stay flat on the floor while the heel rises, and relax after."""
    raised = _heel_raise(foot, orientations)
    bend = np.clip(raised, 0, _MAX_TOE_BEND) * signals.fade(raised, np.radians(95), np.radians(125))
    bend = bend * signals.envelope(planted.astype(float), _SETTLE * fps * 0.7)
    return rot.about(rot.cross(foot.ahead, rot.UP), bend)


def _height(foot: Foot, ankles: Array, orientations: Array) -> Array:
    """(F,) of the lower of the ankle and the ball, over its standing height."""
    balls = ankles + rot.rotate(orientations, foot.ball)
    return np.minimum(ankles[:, 2], balls[:, 2] - foot.ball[2]) + float(foot.heel[2])


def _skimming(foot: Foot, ankles: Array, orientations: Array, fps: float) -> Array:
    """(F,) how much higher a fast foot must be, not to look as if it slid along the floor."""
    balls = ankles + rot.rotate(orientations, foot.ball)
    speed = rot.length(signals.velocity(balls[:, :2], fps)) / foot.scale
    return _FLIGHT_HEIGHT * foot.scale * signals.fade(speed, 0.7, 0.1) - _height(foot, ankles, orientations)


def _heel_held_down(foot: Foot, orientations: Array, planted: Array, other: Array, fps: float) -> Array:
    """A foot that cannot bend stays flat for as long as it bears a walker alone."""
    walking = signals.span_means(other[:, None].astype(float), planted)[:, 0] > 0
    alone, raised = planted & ~other & walking, _heel_raise(foot, orientations)
    held = np.maximum(raised, 0) * signals.fade(raised, np.radians(25), np.radians(50)) * alone
    eased = np.clip(
        signals.bridge_gaps(held, alone | ~signals.widen(alone, 2.5 * _SETTLE * fps), 0.03 * fps),
        0,
        np.maximum(raised, 0),
    )
    return rot.multiply(orientations, rot.about(rot.cross(foot.ahead, rot.UP), eased))


def _goal(foot: Foot, clip: Clip, planted: Array, contacts: Array) -> FootGoal:
    """Where a foot should be: still while it is `planted` (F,), and clear of the floor between."""
    in_flight, other = contacts.sum(axis=1) == 0, contacts.sum(axis=1) > planted
    ankles = clip.poses.positions[:, foot.joint]
    orientations = _steadied(clip.poses.orientations[:, foot.joint], planted, clip.fps)
    if foot.toe is None:
        orientations = _heel_held_down(foot, orientations, planted, other, clip.fps)
    toes = toe_bends(foot, orientations, planted, clip.fps)
    clearance = foot.clearance(ankles, orientations, rot.multiply(orientations, toes))
    shift = _rolled_ankles(foot, orientations, other) - ankles
    shift -= signals.span_means(shift, planted)
    shift[:, 2] = -clearance
    shift = signals.bridge_gaps(shift, planted, _SETTLE * clip.fps / 2)
    skimming = np.where(in_flight, _skimming(foot, ankles + shift, orientations, clip.fps), 0)
    sunk = np.maximum(np.maximum(-clearance - shift[:, 2], skimming), 0)
    shift[:, 2] += np.where(planted, 0, np.maximum(sunk, signals.smooth(sunk, _SETTLE * clip.fps / 2)))
    # A foot that pushes off alone leaves the floor upwards, before it is swung.
    pushing_off = np.append(planted[:-1] & in_flight[1:], False) & np.roll(planted, 1)
    rise = np.maximum(_PUSH_OFF_HEIGHT * foot.scale - _height(foot, ankles + shift, orientations), 0)
    shift[:, 2] += rise * (pushing_off | (in_flight & signals.widen(pushing_off, 2)))
    return FootGoal(ankles + shift, orientations)


def _with_calm_knee(
    clip: Clip, leg: list[int], foot: Foot, goal: FootGoal, planted: Array, contacts: Array
) -> FootGoal:
    """Near full stretch a few millimetres snap the knee, so a lifting heel takes up quick changes."""
    hips, knees, ankles = (clip.poses.positions[:, joint] for joint in leg)
    thigh, shin = rot.length(knees - hips), rot.length(ankles - knees)

    def bend(distance: Array) -> Array:
        return np.arccos(np.clip((distance**2 - thigh**2 - shin**2) / (2 * thigh * shin), -1, 1))

    own, distance = bend(rot.length(ankles - hips)), rot.length(goal.ankles - hips)
    calm = own + signals.smooth(bend(distance) - own, 2 * _SETTLE * clip.fps)
    wanted = np.minimum(np.sqrt(thigh**2 + shin**2 + 2 * thigh * shin * np.cos(calm)), two_bone.easy_reach(clip, leg))
    axis = rot.rotate(goal.orientations, rot.cross(rot.UP, foot.ahead))
    from_ball = -rot.rotate(goal.orientations, foot.ball)
    slope = rot.dot(rot.cross(axis, from_ball), rot.unit(goal.ankles - hips))
    raised = _heel_raise(foot, goal.orientations)
    turn = (wanted - distance) * slope / (slope**2 + _HEEL_DAMPING * float(foot.ball @ foot.ball))
    lift_off = np.append(planted[:-1] & ~planted[1:], False)
    leaving = signals.envelope(lift_off.astype(float), 1.5 * _SETTLE * clip.fps) * signals.fade(raised, *_ON_HEEL)
    turn = np.clip(turn, -_MOST_LOWERING * np.maximum(raised, 0), _MAX_HEEL_HELP)
    turn *= np.maximum(leaving, signals.fade(raised, *_ON_SOLE))
    if foot.toe is None:
        turn *= 1 - signals.envelope((planted & (contacts.sum(axis=1) == 1)).astype(float), clip.fps / 30)
    lift = rot.about(axis, turn * signals.fade(raised, *_ON_TIPTOE))
    return FootGoal(goal.ankles - from_ball + rot.rotate(lift, from_ball), rot.multiply(lift, goal.orientations))


def hip_drop(body: Body, clip: Clip, goals: list[FootGoal], contacts: Array) -> Array:
    """(F,) how far the hips must sink for the planted feet to be within easy reach."""
    drop = np.zeros(len(clip))
    for side, goal, planted in zip(SIDES, goals, contacts.T, strict=True):
        leg = body.leg(side)
        to_hip = clip.poses.positions[:, leg[0]] - goal.ankles
        highest = np.sqrt(np.maximum(two_bone.easy_reach(clip, leg) ** 2 - to_hip[:, 0] ** 2 - to_hip[:, 1] ** 2, 0))
        drop = np.maximum(drop, np.where(planted, to_hip[:, 2] - highest, 0))
    return signals.envelope(np.minimum(drop, _MAX_HIP_DROP * body.leg_length), 1.5 * _SETTLE * clip.fps)


def on_feet(body: Body, clip: Clip, goals: list[FootGoal], bearing: Array) -> Clip:
    """With the legs solved for the feet's goals. The hips sink where a foot that is `bearing` (F, 2) needs it."""
    clip = clip.with_root(clip.translations[0] - hip_drop(body, clip, goals, bearing)[:, None] * rot.UP)
    rotations = clip.rotations.copy()
    for side, goal in zip(SIDES, goals, strict=True):
        leg = body.leg(side)
        rotations[:, leg] = two_bone.reach(body, clip, leg, goal.ankles, goal.orientations).rotations[:, leg]
    return clip.with_rotations(rotations, [body.leg(side)[0] for side in SIDES])


def clearances(body: Body, clip: Clip) -> Array:
    """(F, 2) the height of each sole's lowest point."""
    poses, heights = clip.poses, []
    for side in SIDES:
        foot = foot_of(body, side)
        toes = poses.orientations[:, foot.joint if foot.toe is None else foot.toe]
        heights.append(foot.clearance(poses.positions[:, foot.joint], poses.orientations[:, foot.joint], toes))
    return np.stack(heights, axis=1)


def _rest_on_floor(body: Body, clip: Clip, contacts: Array) -> Clip:
    """For legs that cannot place their feet: the whole body rises and falls with them."""
    sunk = -clearances(body, clip).min(axis=1)
    rise = np.maximum(signals.bridge_gaps(sunk, contacts[:, 0] | contacts[:, 1], _SETTLE * clip.fps / 2), sunk)
    # Rounding off the cusp at each change of foot lifts both soles, so they may give a little on either side of it.
    rise = (signals.envelope(rise, clip.fps / 30) + signals.smooth(rise, clip.fps / 30)) / 2
    return clip.with_root(clip.translations[0] + rise[:, None] * rot.UP)


def unsunk(body: Body, clip: Clip) -> Clip:
    """Lifts any foot that smoothing or a leg's limit has left in the floor."""
    if not body.has("foot.L") or not body.has("foot.R"):
        return clip
    sunk = np.maximum(-clearances(body, clip) - _SOLE_GIVE * body.scale, 0)
    for side, depth in zip(SIDES, sunk.T, strict=True):
        if depth.any():
            leg, rise = body.leg(side), signals.envelope(depth, _SETTLE * clip.fps)
            clip = two_bone.reach(body, clip, leg, clip.poses.positions[:, leg[2]] + rise[:, None] * rot.UP)
    return clip


def plant(body: Body, clip: Clip, contacts: Array) -> Clip:
    """The clip with its feet held wherever `contacts` (F, 2) says. The hips move only up and down."""
    if not all(body.has(f"{part}.{side}") for part in ("shin", "foot") for side in SIDES):
        return _rest_on_floor(body, clip, contacts)
    feet = [foot_of(body, side) for side in SIDES]
    goals = [
        _with_calm_knee(clip, body.leg(side), foot, _goal(foot, clip, planted, contacts), planted, contacts)
        for side, foot, planted in zip(SIDES, feet, contacts.T, strict=True)
    ]
    clip = clip.with_root(clip.translations[0] - hip_drop(body, clip, goals, contacts)[:, None] * rot.UP)
    rotations = clip.rotations.copy()
    for side, foot, first_goal, planted in zip(SIDES, feet, goals, contacts.T, strict=True):
        leg = body.leg(side)
        goal = _with_calm_knee(clip, leg, foot, first_goal, planted, contacts)
        rotations[:, leg] = two_bone.reach(body, clip, leg, goal.ankles, goal.orientations).rotations[:, leg]
        if foot.toe is not None:
            rotations[:, body.skeleton.chain(foot.joint, foot.toe)] = rot.IDENTITY
            rotations[:, foot.toe] = toe_bends(foot, goal.orientations, planted, clip.fps)
    return clip.with_rotations(rotations, [body.leg(side)[0] for side in SIDES])
