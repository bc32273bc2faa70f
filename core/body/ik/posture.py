"""Whole-body IK: leaning, twisting and crouching so that the hands' goals come within reach of the arms.

This is task-based IK by damped least squares (Levenberg-Marquardt). For each frame it finds the posture q (see
`trunk`) within the joint limits that minimises

    |r(x)|^2 + |x - x_preferred|^2,    x = q / SCALES,    r = _TASK_WEIGHT * (the errors of all `tasks`, stacked)

The second term is the posture regulariser, which picks the easiest of the many postures that reach. Each iteration
solves

    (J'J + I + damping * I) step = -gradient,    gradient = J'r + (x - x_preferred)

with the Jacobian J = dr/dx taken by forward finite differences. Joint limits are kept by an active set and clamping.
The damping follows a fixed schedule, and no step is rejected, so that all frames can be solved at once as arrays.

Shapes: F frames, D degrees of freedom, R residuals.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...motion import rotations as rot
from ...motion import signals
from ...progress import Job, Progress
from ..roles import SIDES
from .solution import TOLERANCE
from .tasks import ArmGoal, BalanceTask, FootTask, FurnitureTask, IkTask, KneeTask, ReachTask
from .trunk import SCALES, Trunk

_TASK_WEIGHT = 90.0  # an error of 1/90 of a limb, some 6 mm of an arm, costs as much as one unit of x
_FINITE_DIFFERENCE = 1e-4  # in x
_DAMPING_PER_ITERATION = 3  # it starts at 0 and grows, since late full steps would hop in and out of a one-sided error
_LONGEST_STEP = 1  # in x: the trust radius, beyond which the linearisation is poor
_CONVERGED = 0.004  # in x: a step that moves the trunk by about a millimetre
_FIRST_ITERATIONS, _LATER_ITERATIONS = 7, 3  # from the preferred posture, and from a smoothed solution
_SOLVED_FPS = 12.0  # a trunk moves slowly, so the frames between are interpolated
_SMOOTHINGS = (0.4, 0.3, 0.15)  # seconds over which the solution is smoothed before each later solve
_CRAMPED, _CRAMPED_SOLVES = 0.02, 4  # the error of a furniture task from which there are up to so many more solves
_LIGHT_SMOOTHING = 0.06  # seconds
_LAST_SMOOTHING = 0.12  # seconds, over one solved frame, which rounds the corners of the interpolation


@dataclass(frozen=True, eq=False)
class PostureSolution:
    """A solved posture, with the problem that it was solved for (see `solve`)."""

    posture: Array  # (F, D)
    trunk: Trunk
    goals: Sequence[ArmGoal]
    planned_on: Array

    @cached_property
    def error(self) -> Array:
        """(F,) the most metres by which the goal of an arm at work is still beyond that arm's length."""
        before, solved = self.trunk.configuration(self.planned_on), self.trunk.configuration(self.posture)
        error = np.zeros(len(self.posture))
        for goal in self.goals:
            task = ReachTask(self.trunk, goal, before)
            error = np.where(goal.effort > 0, np.maximum(error, task.distance(solved) - task.arm_length), error)
        return error

    @property
    def reached(self) -> Array:
        """(F,) whether every goal is within its arm's reach."""
        return self.error <= TOLERANCE


def linearise(trunk: Trunk, tasks: Sequence[IkTask], posture: Array) -> tuple[Array, Array]:
    """The residuals r (F, R) and their Jacobian dr/dx (F, R, D) at a posture (F, D)."""
    # The posture itself and one small change of each coordinate go through the forward kinematics together.
    changes = np.concatenate([np.zeros((1, len(SCALES))), _FINITE_DIFFERENCE * np.eye(len(SCALES))])[:, None]
    configurations = trunk.configuration(posture + changes * SCALES)
    residuals = _TASK_WEIGHT * np.stack([error for task in tasks for error in task.errors(configurations)], axis=-1)
    return residuals[0], np.moveaxis(residuals[1:] - residuals[0], 0, -1) / _FINITE_DIFFERENCE


def _damped_step(
    trunk: Trunk, residuals: Array, jacobian: Array, posture: Array, preferred: Array, damping: float
) -> Array:
    """(F, D) the Levenberg-Marquardt step in x. A coordinate that presses against its limit is held there."""
    gradient = np.einsum("frd,fr->fd", jacobian, residuals) + (posture - preferred) / SCALES
    at_limit = ((posture <= trunk.lowest) & (gradient > 0)) | ((posture >= trunk.highest) & (gradient < 0))
    jacobian, gradient = np.where(at_limit[:, None], 0.0, jacobian), np.where(at_limit, 0.0, gradient)
    hessian = jacobian.swapaxes(1, 2) @ jacobian + (1 + damping) * np.eye(len(SCALES))  # the 1 is the regulariser's
    return np.linalg.solve(hessian, -gradient[..., None])[..., 0]


def _minimise(trunk: Trunk, tasks: Sequence[IkTask], preferred: Array, iterations: int) -> Job[Array]:
    """(F, D) the posture nearest the preferred one (F, D) that satisfies the tasks, as far as any does."""
    posture = preferred
    for iteration in range(iterations):
        yield Progress(iteration / iterations, "Solving the body")
        residuals, jacobian = linearise(trunk, tasks, posture)
        step = _damped_step(trunk, residuals, jacobian, posture, preferred, _DAMPING_PER_ITERATION * iteration)
        excess = np.maximum(rot.length(step) / _LONGEST_STEP, 1)[:, None]
        posture = np.clip(posture + SCALES * step / excess, trunk.lowest, trunk.highest)
        if np.abs(step).max() < _CONVERGED:
            break
    return posture


def solve(
    trunk: Trunk,
    goals: Sequence[ArmGoal],
    planned_on: Array,
    preferred: Array,
    further: Sequence[KneeTask | FurnitureTask] = (),
    is_exact: bool = False,
) -> Job[PostureSolution]:
    """The smooth posture that brings the goals within reach, keeps the feet down and the body balanced.

    `planned_on` (F, D) is the posture in which goals on the own body were placed, and `preferred` (F, D) the one to
    stay near. Each later solve prefers the smoothed result of the last, so the body leans before the arm runs out.
    `further` tasks are on the same trunk. `is_exact` smooths less, since smoothing cuts the corner of a quick reach.
    """
    count = len(trunk.base)
    frames = np.unique(np.linspace(0, count - 1, int(count * _SOLVED_FPS / trunk.base.fps) + 2).round().astype(int))
    sparse = trunk.at_frames(frames)
    before = sparse.configuration(planned_on[frames])
    tasks: list[IkTask] = [ReachTask(sparse, goal.at_frames(frames), before) for goal in goals]
    tasks += [task.on(sparse, frames) for task in further]
    if not trunk.legs_fixed:
        tasks += [*(FootTask(sparse, side) for side in SIDES), BalanceTask(sparse)]
    if not tasks:
        return PostureSolution(np.clip(preferred, trunk.lowest, trunk.highest), trunk, goals, planned_on)
    posture = yield from _minimise(
        sparse, tasks, np.clip(preferred[frames], trunk.lowest, trunk.highest), _FIRST_ITERATIONS
    )
    for seconds in _SMOOTHINGS:
        posture = yield from _minimise(sparse, tasks, signals.smooth(posture, seconds * _SOLVED_FPS), _LATER_ITERATIONS)
    furniture = [task for task in tasks if isinstance(task, FurnitureTask)]
    for _ in range(_CRAMPED_SOLVES):  # between a goal and a cupboard, short solves hop from one to the other
        smoothed = signals.smooth(posture, _SMOOTHINGS[-1] * _SOLVED_FPS)
        errors = [error.max() for task in furniture for error in task.errors(sparse.configuration(smoothed))]
        if max(errors, default=0.0) < _CRAMPED:
            break
        posture = yield from _minimise(sparse, tasks, smoothed, _FIRST_ITERATIONS)
    dense = signals.interpolate(posture, np.interp(np.arange(count), frames, np.arange(len(frames))))
    last = _LIGHT_SMOOTHING if is_exact else _LAST_SMOOTHING
    smoothed = np.clip(signals.smooth(dense, last * trunk.base.fps), trunk.lowest, trunk.highest)
    return PostureSolution(smoothed, trunk, goals, planned_on)
