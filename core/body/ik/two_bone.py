"""Analytic two-bone IK with a pole vector and soft reach, for all frames at once.

A limb is three joints: top, middle and end (shoulder, elbow, wrist, or hip, knee, ankle). The target's distance is
softened (`_softened`), the middle joint is bent to span it by the law of cosines (`_bend`), and the top joint swings
the limb onto the target and about it towards the pole (`_swing`).
"""

import numpy as np

from ...arrays import Array
from ...motion import rotations as rot
from ...motion.clip import Clip
from .. import t_pose
from ..body import Body
from .solution import Solution

_SOFT_FROM = 0.985  # share of full reach past which a limb straightens ever more slowly, so that it cannot snap
MAX_BEND = np.radians(155)  # of a knee or an elbow, from straight
_HINGE_BIAS = 0.1  # sine of the bend (6 degrees) below which the anatomical hinge outweighs the limb's own
_MOST_HYPEREXTENSION = 0.2  # the most that is added to that for a limb bent backward, so that a slight one is put right
_POLE_BIAS = 0.01  # share of the limb's span by which its bulge and the pole lean on the hinge


def _bones(clip: Clip, limb: list[int]) -> tuple[Array, Array]:
    """The vectors (F, 3) of the upper and the lower bone."""
    top, middle, end = (clip.poses.positions[:, joint] for joint in limb)
    return middle - top, end - middle


def easy_reach(clip: Clip, limb: list[int]) -> Array:
    """(F,) metres from the top joint up to which the limb meets a target exactly. Softening begins there."""
    upper, lower = _bones(clip, limb)
    return np.maximum(rot.length(upper + lower), _SOFT_FROM * (rot.length(upper) + rot.length(lower)))


def _softened(distance: Array, easy: Array, full: Array) -> Array:
    """(F,) soft IK: a distance beyond `easy` is mapped onto an exponential that approaches `full`."""
    room = np.maximum(full - easy, 1e-9)
    return np.where(distance > easy, easy - room * np.expm1(-np.maximum(distance - easy, 0) / room), distance)


def _bend(upper: Array, lower: Array, hinge: Array, distance: Array) -> Array:
    """(F, 4) the rotation of the lower bone that puts its end at `distance` (F,) from the top joint.

    This is the law of cosines in the plane across the hinge. `hinge` (F, 3) is the anatomical axis.
    """
    shown = rot.cross(rot.unit(upper), rot.unit(lower))
    # A bent limb shows its own hinge; a straight or overstretched one takes the anatomical one.
    axis = rot.unit(shown + hinge * (_HINGE_BIAS + np.clip(-rot.dot(shown, hinge), 0, _MOST_HYPEREXTENSION))[:, None])
    flat_upper, flat_lower = rot.reject(upper, axis), rot.reject(lower, axis)
    a, b = rot.length(flat_upper), rot.length(flat_lower)
    cosine = (distance**2 - rot.dot(upper + lower, axis) ** 2 - a**2 - b**2) / np.maximum(2 * a * b, 1e-12)
    now = np.arctan2(rot.dot(rot.cross(flat_upper, flat_lower), axis), rot.dot(flat_upper, flat_lower))
    return rot.about(axis, np.minimum(np.arccos(np.clip(cosine, -1, 1)), np.maximum(MAX_BEND, now)) - now)


def hinge_at_rest(body: Body, limb: list[int]) -> Array:
    """(3,) the axis about which a limb's knee or elbow bends, in the rest pose."""
    side = "L" if limb in (body.leg("L"), body.arm("L")) else "R"
    return t_pose.from_t_pose(body, limb[0], t_pose.KNEE_AXIS if limb == body.leg(side) else t_pose.elbow_axis(side))


def _swing(upper: Array, span: Array, hinge: Array, to_target: Array, pole: Array | None) -> Array:
    """(F, 4) the rotation of the top joint that points `span`, from top to end, at the target. All are (F, 3)."""
    if pole is None:
        return rot.between(span, to_target)
    # A straight limb has no bulge to turn towards the pole, so both lean a little the way that the hinge bends.
    lean = _POLE_BIAS * rot.cross(span, hinge)
    return rot.align(span, rot.reject(upper, rot.unit(span)) + lean, to_target, pole + lean)


def solve(
    body: Body,
    clip: Clip,
    limb: list[int],
    target: Array,
    end_orientation: Array | None = None,
    pole: Array | None = None,
) -> Solution:
    """Moves a limb's end joint to a target (F, 3), or as near as it gets without stretching, and says if it arrived.

    The end keeps its orientation in the world, or takes `end_orientation` (F, 4). The knee or elbow stays on the side
    where it was, or points along the direction `pole` (F, 3). A middle joint that the rig lacks stays straight.
    """
    top, middle, end = limb
    parents, orientations = body.skeleton.parents, clip.poses.orientations
    upper, lower = _bones(clip, limb)
    to_target = target - clip.poses.positions[:, top]
    hinge = rot.rotate(orientations[:, top], hinge_at_rest(body, limb))
    bend = rot.identity(len(clip))
    if body.origins[middle] >= 0:
        full = rot.length(upper) + rot.length(lower)
        bend = _bend(upper, lower, hinge, _softened(rot.length(to_target), easy_reach(clip, limb), full))
    swing = _swing(upper, upper + rot.rotate(bend, lower), hinge, to_target, pole)
    rotations = clip.rotations.copy()
    for joint, turn in ((top, swing), (middle, bend)):
        rotations[:, joint] = rot.relative(orientations[:, parents[joint]], rot.multiply(turn, orientations[:, joint]))
    if body.origins[end] >= 0:  # the rig has this joint
        above_end = rot.multiply(rot.multiply(swing, bend), orientations[:, parents[end]])
        rotations[:, end] = rot.relative(
            above_end, orientations[:, end] if end_orientation is None else end_orientation
        )
    return Solution(clip.with_rotations(rotations, limb), end, body.skeleton.heads[end], target)


def reach(
    body: Body,
    clip: Clip,
    limb: list[int],
    target: Array,
    end_orientation: Array | None = None,
    pole: Array | None = None,
) -> Clip:
    """The clip of `solve`, for a caller that takes the nearest pose whether or not the limb arrives."""
    return solve(body, clip, limb, target, end_orientation, pole).clip
