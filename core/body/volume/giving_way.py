"""The least and smoothest turns of an arm that take it out of the body's hulls: a small spacetime optimisation.

The unknowns x (F, 7) are rotation vectors added at the shoulder (3) and the wrist (3), in the frame of the chest, and
the elbow's extra bend (1). Gauss-Newton rounds minimise, over all frames at once,

    sum over probes max(depth, 0)^2  +  weight^2 |palm's shift|^2  +  stiffness^2 (|x|^2 + |T x'|^2 + |T^2 x''|^2)

The derivatives in time make the arm give way before it arrives. Each round's banded system is solved by conjugate
gradients.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Poses
from ...progress import Job, Progress
from ..body import Body
from ..ik import two_bone
from .probes import penetrations, probes_of

GIVE = 0.004  # metres by which skin may press into skin; hulls are a little larger than what they hold
_MARGIN = 0.08  # arm's lengths outside a hull within which a probe is watched, so that a round cannot jump back in
_STIFFNESS = np.array([0.04, 0.04, 0.04, 0.04, 0.03, 0.03, 0.03])  # arm's lengths of depth that a radian is worth
_SMOOTHNESS = 0.17  # seconds, the T above
_HELD_WEIGHT, _TOUCH_WEIGHT = 8.0, 1.5  # of a palm that must stay, and of one that rests on the body; a probe's is 1
_TOUCH_SLIPS = 0.015  # metres beyond which a touch pulls no harder (Huber's loss), so that it cannot keep an arm buried
_ROUNDS, _ACTIVE_SETS, _GRADIENT_STEPS = 10, 2, 16
_ACTIVE = 0.0, -0.004  # metres of depth between which a probe's constraint fades out, as a switch amplifies noise
_LARGEST_STEP, _CONVERGED = 0.35, 0.04  # radians in one round
_AT_LIMIT = 1.0  # the weight that keeps a joint where it met its limit, so that the others take over
_DAMPING = 2.0  # Levenberg-Marquardt damping in stiffnesses, which grows by this each round so that the rounds settle
_ELBOW_RANGE = np.radians([4.0, 158.0])
_MOST_WRIST_TURN = np.radians(50)
_SHOULDER, _ELBOW, _WRIST = slice(0, 3), 3, slice(4, 7)


@dataclass(frozen=True, eq=False)
class ArmMotion:
    """One arm in the poses of a body, to which turns x (F, 7) are added."""

    body: Body
    side: str
    poses: Poses

    @property
    def chest(self) -> Array:
        return self.poses.orientations[:, self.body.roles.get("chest", 0)]

    @property
    def hinge(self) -> Array:
        """(F, 3) the elbow's axis, before any turn."""
        arm = self.body.arm(self.side)
        return rot.rotate(self.poses.orientations[:, arm[0]], two_bone.hinge_at_rest(self.body, arm))

    def turns(self, x: Array) -> tuple[Array, Array, Array]:
        """The rotations in the world (F, 4) that x adds to upper arm, forearm and hand."""
        upper = rot.from_rotation_vector(rot.rotate(self.chest, x[:, _SHOULDER]))
        lower = rot.multiply(upper, rot.about(self.hinge, x[:, _ELBOW]))
        return upper, lower, rot.multiply(rot.from_rotation_vector(rot.rotate(self.chest, x[:, _WRIST])), lower)

    def rotations(self, x: Array) -> Array:
        """(F, 3, 4) the three joints' new rotations in their parents' frames."""
        old, arm, turns = self.poses.orientations, self.body.arm(self.side), self.turns(x)
        parents = old[:, [self.body.skeleton.parents[joint] for joint in arm]]
        above = np.stack([rot.identity(len(x)), *turns[:2]], axis=1)
        return rot.relative(rot.multiply(above, parents), rot.multiply(np.stack(turns, axis=1), old[:, arm]))

    def within_limits(self, x: Array) -> Array:
        bones = np.diff(self.poses.positions[:, self.body.arm(self.side)], axis=1)
        bent, x = rot.angle_between(bones[:, 0], bones[:, 1]), x.copy()
        x[:, _ELBOW] = x[:, _ELBOW].clip(np.minimum(_ELBOW_RANGE[0] - bent, 0), np.maximum(_ELBOW_RANGE[1] - bent, 0))
        x[:, _WRIST] /= np.maximum(rot.length(x[:, _WRIST]) / _MOST_WRIST_TURN, 1)[:, None]
        return x

    def linearised(self, x: Array, points: Array) -> tuple[Array, Array]:
        """The errors (F, P + 3) and their decrease with x (F, P + 3, 7): the probes' depths, then the palm's shift.

        `points` (F, P + 1, 3) are the probes and the palm before any turn.
        """
        body, arm, (upper, lower, hand) = self.body, self.body.arm(self.side), self.turns(x)
        on_hand = np.append(probes_of(body, self.side).on_hand, [True] * 3)[:, None]
        shoulder, old_elbow, old_wrist = (self.poses.positions[:, joint, None] for joint in arm)
        elbow = shoulder + rot.rotate(upper[:, None], old_elbow - shoulder)
        wrist = elbow + rot.rotate(lower[:, None], old_wrist - old_elbow)
        points = np.concatenate([points, points[:, [-1, -1]]], axis=1)
        moved = np.where(
            on_hand,
            wrist + (points - old_wrist) @ rot.to_matrix(rot.inverse(hand)),
            elbow + (points - old_elbow) @ rot.to_matrix(rot.inverse(lower)),
        )
        depths, normals = penetrations(body, self.side, self.poses, moved[:, :-3], _MARGIN * body.limb_length(arm))
        normals = np.concatenate([normals, np.tile(np.eye(3), (len(x), 1, 1))], axis=1)
        axes, hinge = rot.to_matrix(self.chest), rot.rotate(upper, self.hinge)[..., None]
        columns = [
            rot.cross(moved - shoulder, normals) @ axes,
            rot.cross(moved - elbow, normals) @ hinge if body.origins[arm[1]] >= 0 else np.zeros_like(moved[..., :1]),
            np.where(on_hand & (body.origins[arm[2]] >= 0), rot.cross(moved - wrist, normals) @ axes, 0.0),
        ]
        return np.concatenate([depths - GIVE, (points - moved)[:, -1]], axis=1), np.concatenate(columns, axis=-1)


def _bending(values: Array) -> Array:
    """(F, N) the gradient of half the sum of the squared differences between frames."""
    steps, found = values[1:] - values[:-1], np.zeros_like(values)
    found[1:] = steps
    found[:-1] -= steps
    return found


def _conjugate_gradients(blocks: Array, stiffness: Array, frames: float, right: Array, start: Array) -> Array:
    """(F, 7) solves (blocks + the regulariser) x = right. `blocks` is (F, 7, 7), and `frames` is T."""

    def times(x: Array) -> Array:
        once = frames**2 * _bending(x)
        return (blocks @ x[..., None])[..., 0] + stiffness * (x + once + frames**2 * _bending(once))

    inverses = np.linalg.inv(blocks + np.diag(stiffness * (1 + 2 * frames**2 + 6 * frames**4)))
    x, residual, direction, size = start, right - times(start), np.zeros_like(start), 1.0
    for _ in range(_GRADIENT_STEPS):
        scaled = (inverses @ residual[..., None])[..., 0]
        size, last_size = float(np.vdot(residual, scaled)), size
        if size < 1e-14:
            break
        direction = scaled + size / last_size * direction
        change = times(direction)
        length = size / float(np.vdot(direction, change))
        x, residual = x + length * direction, residual - length * change
    return x


def solve(arm: ArmMotion, palms: Array, held: Array, touches: Array, room: Array, fps: float) -> Job[Array]:
    """(F, 7) the turns. `held` and `touches` (F,) are the shares by which the palms (F, 3) must or should stay.

    `room` (F,) is the metres by which the arm is to stay clear.
    """
    points = np.concatenate([probes_of(arm.body, arm.side).in_world(arm.poses), palms[:, None]], axis=1)
    stiffness = (_STIFFNESS * arm.body.limb_length(arm.body.arm(arm.side))) ** 2
    x, at_limit = np.zeros((2, len(palms), len(stiffness)))
    for number in range(_ROUNDS):
        yield Progress(number / _ROUNDS, "Keeping the arms out of the body")
        errors, jacobian = arm.linearised(x, points)
        errors[:, :-3] += room[:, None]
        slipping = np.maximum(rot.length(errors[:, -3:]) / _TOUCH_SLIPS, 1)
        palm_weights = (_HELD_WEIGHT * held) ** 2 + (_TOUCH_WEIGHT * touches) ** 2 / slipping
        goals, found = errors + (jacobian @ x[..., None])[..., 0], x
        activity = signals.fade(errors, *_ACTIVE)
        for _ in range(_ACTIVE_SETS):
            weights = np.concatenate([activity[:, :-3], np.outer(palm_weights, np.ones(3))], axis=1)
            weighted = (jacobian * weights[..., None]).swapaxes(1, 2)
            damping = at_limit + _DAMPING * number * stiffness
            blocks = weighted @ jacobian + damping[..., None] * np.eye(len(stiffness))
            right = (weighted @ goals[..., None])[..., 0] + damping * x
            found = _conjugate_gradients(blocks, stiffness, _SMOOTHNESS * fps, right, found)
            activity = signals.fade(goals - (jacobian @ found[..., None])[..., 0], *_ACTIVE)
        step = found - x
        wanted = x + step / np.maximum(rot.length(step) / _LARGEST_STEP, 1)[:, None]
        x = arm.within_limits(wanted)
        at_limit = np.where(x != wanted, _AT_LIMIT, at_limit)
        if np.abs(step).max() < _CONVERGED:
            break
    return x
