"""Leaning, twisting and crouching so that the hands' goals come within reach, with the feet kept in place.

A posture is a few numbers for each frame, added to a base motion. They are found for all frames at
once by Gauss-Newton steps on the trunk alone; the limbs then follow by two-bone IK.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..motion import ground, signals
from ..motion import rotations as rot
from ..motion.clip import Clip
from . import ik
from .body import Body
from .roles import SIDE_SIGN, SIDES

# For each number: how readily it is used, its lowest and its highest value. Lengths are shares of the leg.
_FREEDOMS = {
    "sideways": (0.06, -0.14, 0.14),
    "backward": (0.09, -0.14, 0.4),
    "crouch": (0.22, 0.0, 0.68),
    "hips bend": (0.45, -0.1, 1.05),
    "hips turn": (0.22, -0.5, 0.5),
    "spine bend": (0.35, -0.25, 0.9),
    "spine tilt": (0.15, -0.4, 0.4),
    "spine twist": (0.35, -0.7, 0.7),
    "head bend": (0.12, -0.5, 0.7),
    "head turn": (0.12, -0.7, 0.7),
    "collar.L": (0.3, -0.15, 0.4),
    "collar.R": (0.3, -0.15, 0.4),
}
NAMES = list(_FREEDOMS)
_EASE, _LOWEST, _HIGHEST = np.array(list(_FREEDOMS.values())).T
_COMFORT, _STRETCH = 0.93, 1.0  # of the arm's length, at work and hanging
_STIFFNESS = 90.0  # of a reach against the ease of a posture
_SOLVED_FPS = 12.0


@dataclass(frozen=True, eq=False)
class Demand:
    """What one arm asks of the trunk. Where `anchored` is 1, the goal moves with the anchor joint."""

    side: str
    wrists: Array  # (F, 3)
    effort: Array  # (F,) 0 where the arm is at rest
    anchor: int
    anchored: Array  # (F,)


def stance(body: Body, clip: Clip) -> tuple[Array, Array]:
    """Where the body stands (F, 3) and the turn (F, 4) that it faces, from its feet."""
    poses, feet = clip.poses, [body.roles[f"foot.{side}"] for side in SIDES]
    toes = sum(
        ground.flat(rot.rotate(poses.orientations[:, foot], body.ball(side) - body.skeleton.heads[foot]))
        for side, foot in zip(SIDES, feet, strict=True)
    )
    ahead = signals.smooth(ground.lifted(np.asarray(toes)), 0.5 * clip.fps)
    centre = signals.smooth(poses.positions[:, feet].mean(axis=1) * [1, 1, 0], 0.5 * clip.fps)
    return centre, rot.about(rot.UP, np.angle(ground.flat(ahead) / ground.AHEAD))


class Trunk:
    """The joints from the hips to the head, the shoulders and the thighs, over a base motion."""

    def __init__(self, body: Body, base: Clip, centre: Array, facing: Array) -> None:
        self.body, self.base, self.centre, self.facing = body, base, centre, facing
        chest, skeleton = body.roles.get("chest", 0), body.skeleton
        ends = [
            body.roles.get("head", 0),
            *(limb[0] for side in SIDES for limb in (body.leg(side), body.arm(side)) if limb),
        ]
        self.joints = sorted({joint for end in ends for joint in skeleton.lineage(end)})
        self.spine, self.neck = skeleton.chain(0, chest), skeleton.chain(chest, body.roles.get("head", 0))

    def turns(self, posture: Array) -> dict[int, Array]:
        """Each joint's added turn in the world, for postures (..., F, numbers)."""
        number = dict(zip(NAMES, np.moveaxis(posture, -1, 0), strict=True))

        def turn(bend: Array | float, tilt: Array | float, twist: Array) -> Array:
            tipped = rot.from_rotation_vector(np.stack(np.broadcast_arrays(bend, tilt, 0 * twist), axis=-1))
            return rot.multiply(rot.about(rot.UP, twist), tipped)

        local = {0: turn(number["hips bend"], 0.0, number["hips turn"])}
        for place, joint in enumerate(self.spine, 1):
            share = place / len(self.spine)
            local[joint] = turn(
                number["hips bend"] + share * number["spine bend"],
                share * number["spine tilt"],
                number["hips turn"] + share * number["spine twist"],
            )
        chest = local[max(local)]
        for place, joint in enumerate(self.neck, 1):
            share = place / len(self.neck)
            local[joint] = rot.multiply(chest, turn(share * number["head bend"], 0.0, share * number["head turn"]))
        for side in SIDES:
            if f"shoulder.{side}" in self.body.roles:
                local[self.body.roles[f"shoulder.{side}"]] = rot.multiply(
                    chest, rot.about(rot.UP, -SIDE_SIGN[side] * number[f"collar.{side}"])
                )
        found = {joint: rot.conjugate(self.facing, value) for joint, value in local.items()}
        for joint in self.joints:
            found.setdefault(joint, found.get(self.body.skeleton.parents[joint], found[0]))
        return found

    def positions(self, posture: Array, turns: dict[int, Array]) -> dict[int, Array]:
        at, pelvis = self.base.poses.positions, self.body.pelvis_track(self.base.poses)
        shift = rot.rotate(self.facing, posture[..., :3] * [1, 1, -1]) * self.body.leg_length
        found = {0: pelvis + shift + rot.rotate(turns[0], at[:, 0] - pelvis)}
        for joint in self.joints[1:]:
            parent = self.body.skeleton.parents[joint]
            found[joint] = found[parent] + rot.rotate(turns[parent], at[:, joint] - at[:, parent])
        return found

    def posed(self, posture: Array) -> Clip:
        """The base motion in a posture, on the same footprints."""
        body, poses, turns = self.body, self.base.poses, self.turns(posture)
        added = rot.identity(len(self.base), len(body.skeleton))
        for joint, parent in enumerate(body.skeleton.parents):
            added[:, joint] = turns.get(joint, added[:, parent])
        for side in SIDES:
            added[:, body.skeleton.subtree(body.leg(side)[0])] = rot.IDENTITY
            if body.arm(side):
                # An idle arm goes on hanging when the chest leans.
                yaw = rot.about(rot.UP, rot.twist_angle(added[:, body.arm(side)[0]], rot.UP))
                added[:, body.skeleton.subtree(body.arm(side)[0])] = rot.slerp(added[:, body.arm(side)[0]], yaw, 0.8)[
                    :, None
                ]
        clip = Clip.from_orientations(
            body.skeleton, self.base.fps, self.positions(posture, turns)[0], rot.multiply(added, poses.orientations)
        )
        for side in SIDES:
            leg = body.leg(side)
            clip = ik.reach(body, clip, leg, poses.positions[:, leg[2]], poses.orientations[:, leg[2]])
        return clip


def _strains(trunk: Trunk, posture: Array, demands: list[Demand], start: Array) -> list[Array]:
    """Each is zero while all is well, and grows with what is out of reach or out of balance."""
    body, at = trunk.body, trunk.base.poses.positions
    turns, was_turned = trunk.turns(posture), trunk.turns(start)
    now, before, strains = trunk.positions(posture, turns), trunk.positions(start, was_turned), []
    for demand in demands:
        arm, anchor = body.arm(demand.side), demand.anchor
        carried = now[anchor] + rot.rotate(
            turns[anchor], rot.unrotate(was_turned[anchor], demand.wrists - before[anchor])
        )
        goal = demand.wrists + demand.anchored[:, None] * (carried - demand.wrists)
        share, asks = rot.length(goal - now[arm[0]]) / body.limb_length(arm), np.minimum(4 * demand.effort, 1)
        strains += [
            asks * np.maximum(share - _STRETCH - (_COMFORT - _STRETCH) * demand.effort, 0),
            asks * np.maximum(0.3 - share, 0),
        ]
    for side in SIDES:
        leg = body.leg(side)
        length, own = (rot.length(hip - at[:, leg[2]]) / body.leg_length for hip in (now[leg[0]], at[:, leg[0]]))
        strains += [np.maximum(length - np.maximum(own, 0.98), 0), np.maximum(np.minimum(own, 0.36) - length, 0)]
    top = body.roles.get("neck", body.roles.get("head", 0))
    moved = rot.unrotate(trunk.facing, 0.62 * (now[0] - at[:, 0]) + 0.38 * (now[top] - at[:, top])) / body.leg_length
    return [*strains, 0.12 * moved[..., 0], 0.25 * (moved[..., 1] - np.clip(moved[..., 1], -0.08, 0.0))]


def _settled(trunk: Trunk, demands: list[Demand], start: Array, wanted: Array, rounds: int) -> Array:
    """The postures nearest the wanted ones that bear the least strain. Anchors are as they were in `start`."""
    posture, nudges = wanted, np.concatenate([np.zeros((1, len(NAMES))), 1e-4 * np.eye(len(NAMES))])[:, None]
    for number in range(rounds):
        strains = _STIFFNESS * np.stack(_strains(trunk, posture + nudges * _EASE, demands, start), axis=-1)
        slopes = np.moveaxis(strains[1:] - strains[0], 0, -1) / 1e-4
        pull = -np.einsum("fsn,fs->fn", slopes, strains[0]) - (posture - wanted) / _EASE
        blocked = ((posture <= _LOWEST) & (pull < 0)) | ((posture >= _HIGHEST) & (pull > 0))
        slopes = slopes * ~blocked[:, None]
        # Damping grows towards the end, where a full step would hop in and out of a strain.
        normal = np.einsum("fsn,fsm->fnm", slopes, slopes) + (1 + 3 * number) * np.eye(len(NAMES))
        step = np.linalg.solve(normal, (pull * ~blocked)[..., None])[..., 0]
        posture = np.clip(posture + _EASE * step / np.maximum(rot.length(step), 1)[:, None], _LOWEST, _HIGHEST)
    return posture


def solve(trunk: Trunk, demands: list[Demand], start: Array, wanted: Array) -> Array:
    """(F, numbers). Smoothing between the solves makes the body lean before the arm runs out."""
    count = len(trunk.base)
    frames = np.unique(np.linspace(0, count - 1, int(count * _SOLVED_FPS / trunk.base.fps) + 2).round().astype(int))
    few = Trunk(trunk.body, trunk.base.frames(frames), trunk.centre[frames], trunk.facing[frames])
    asked = [replace(d, wrists=d.wrists[frames], effort=d.effort[frames], anchored=d.anchored[frames]) for d in demands]
    posture = _settled(few, asked, start[frames], np.clip(wanted[frames], _LOWEST, _HIGHEST), 7)
    for seconds in (0.4, 0.3, 0.15):
        posture = _settled(few, asked, start[frames], signals.smooth(posture, seconds * _SOLVED_FPS), 3)
    dense = signals.interpolate(posture, np.interp(np.arange(count), frames, np.arange(len(frames))))
    return np.clip(signals.smooth(dense, 0.08 * trunk.base.fps), _LOWEST, _HIGHEST)
