"""Clean Up: finding and removing jitter, floating and drift, the faults of video and inertial capture.

Lengths are metres for an adult.
"""

import numpy as np

from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Clip, Poses
from .. import contacts
from ..body import Body
from ..extraction import trunk_axis
from ..ik import planting
from ..roles import MAIN, SIDES, Roles
from . import denoising, floor

_VISIBLE_JITTER = 0.002  # on each axis of a joint's position
_WHITENESS = 0.85  # noise measures the same in differences of any order, and brisk motion does not
_LONGEST_FLIGHT = 1.0  # seconds; nobody jumps for longer
_HOVERING = 0.05  # a body whose lowest point is higher than this is off the floor
_UPRIGHT = np.radians(45)  # a trunk that leans further may be swimming or flying
_SHORTEST_HOLD = 1.5  # seconds for which a hand or the hips stay put to count as bearing the body
_SETTLE = 0.15  # seconds over which a correction eases in and out
_LEAST_UNREST = 0.03  # m/s; feet that turn and rise more slowly are all alike flat
_DRIFT_SECONDS = 0.4  # each way: about a step, so that a flat foot is always in reach
_ODOMETRY_ROUNDS = 2  # contacts are easier to find once most of the drift is gone


def jitters(clip: Clip, roles: Roles) -> bool:
    """Whether a take, in metres, has white noise that would show."""
    if len(clip) < max(denoising.LEAST_FRAMES, clip.fps):
        return False
    joints = [roles[role] for role in MAIN if role in roles]
    part, places = clip.part(joints)
    positions = part.poses.positions[:, [places[joint] for joint in joints]]
    fine, coarse = (np.median(denoising.noise_level(positions, order)) for order in (4, 2))
    return bool(fine > _VISIBLE_JITTER and fine > _WHITENESS * coarse)


def floats(body: Body, clip: Clip) -> bool:
    """Whether an upright body stays in the air for longer than a jump, with nothing still that could bear it."""
    positions = clip.poses.positions
    hovering = floor.ground_level(body, clip, _LONGEST_FLIGHT) > _HOVERING * body.scale
    hovering &= rot.angle_between(trunk_axis(positions, body.roles), rot.UP) < _UPRIGHT
    if not hovering.any():
        return False
    holds = [body.roles[role] for role in ("hips", "hand.L", "hand.R") if role in body.roles]
    borne = floor.still(floor.balls(body, clip), body, clip).any(axis=1)
    for held in floor.still(positions[:, holds], body, clip).T:
        borne |= signals.without_short(held, _SHORTEST_HOLD * clip.fps)
    stretches = signals.spans(hovering & ~borne)
    return bool((np.diff(stretches) > 2 * _LONGEST_FLIGHT * clip.fps).any())


def landed(body: Body, clip: Clip) -> Clip:
    """A body's clip brought down, or up, to the floor at every moment. Jumps keep their height."""
    level = signals.smooth(floor.ground_level(body, clip, _LONGEST_FLIGHT), _SETTLE * clip.fps)
    return clip.moved(shift=-level[:, None] * rot.UP)


def _without_drift(body: Body, clip: Clip) -> Clip:
    """Leg odometry: what a planted foot seems to move over the floor is error in the root's path."""
    planted = contacts.find(body, clip)
    ankles = clip.poses.positions[:, [body.roles[f"foot.{side}"] for side in SIDES]]
    ankle_steps, ball_steps = np.diff(ankles, axis=0), np.diff(floor.balls(body, clip), axis=0)
    # A foot that rolls or lands moves in earnest, so the frames in which it lies flat count the most.
    unrest = rot.length(ankle_steps - ball_steps) + np.abs(ankle_steps[..., 2]) + _LEAST_UNREST * body.scale / clip.fps
    weights = (planted[1:] & planted[:-1]) / unrest**4
    total = signals.smooth(weights.sum(axis=1), _DRIFT_SECONDS * clip.fps)
    slip = signals.smooth((weights[..., None] * ball_steps).sum(axis=1), _DRIFT_SECONDS * clip.fps) * [1, 1, 0]
    slip = signals.smooth(slip / np.maximum(total, 1e-30)[:, None], _SETTLE * clip.fps)
    return clip.moved(shift=-np.concatenate([np.zeros((1, 3)), np.cumsum(slip, axis=0)]))


def anchored(body: Body, clip: Clip) -> Clip:
    """A body's clip on the floor, with its root's drift taken out and its feet planted."""
    if len(clip) < denoising.LEAST_FRAMES:
        return clip
    belt = np.arange(len(clip))[:, None] / clip.fps * contacts.treadmill_velocity(body, clip)
    clip = clip.moved(shift=belt)  # a cycle that is played in place stays so
    if not floor.climbs(body, clip):
        clip = landed(body, clip)
    for _ in range(_ODOMETRY_ROUNDS):
        clip = _without_drift(body, clip)
    return planting.plant(body, clip, contacts.find(body, clip)).moved(shift=-belt)


def on_rig(body: Body, clip: Clip, original: Clip) -> Clip:
    """A body's corrected clip on the whole skeleton that the body came from. Other joints keep their motion."""
    poses = Poses(original.poses.positions.copy(), original.poses.orientations.copy())
    joints = [joint for joint, origin in enumerate(body.origins) if origin >= 0]
    origins = [body.origins[joint] for joint in joints]
    poses.positions[:, origins] = clip.poses.positions[:, joints]
    poses.orientations[:, origins] = clip.poses.orientations[:, joints]
    return Clip.from_poses(original.skeleton, original.fps, poses)
