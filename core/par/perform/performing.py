"""Performing an IPAR: plan the paths, solve the posture and then the limbs, and measure the misses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...body.body import Body
from ...body.ik import joint_limits, posture, reaching, two_bone
from ...body.ik.solution import TOLERANCE, Solution
from ...body.ik.tasks import ArmGoal, KneeTask
from ...body.ik.trunk import Trunk
from ...body.roles import SIDES
from ...body.stance import stance
from ...body.volume import clearing
from ...gait import style as gait_style
from ...gait.footsteps import Track
from ...gait.walker import walk
from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Clip
from ...progress import Job, Progress, run, stage
from ..learn.demonstration import effector_at_rest, effector_points
from ..model import Place
from ..physics import launching
from ..props import MOBILE, Prop
from ..sites import Sites
from . import leaning, living, planning, secondary, termination
from .action_plan import ActionPlan
from .draft import Draft
from .instantiation import Ipar

REACHED = TOLERANCE  # metres of contact error up to which an action has succeeded
_GOOD = 0.002  # metres of contact error below which no other variation is tried
_WORTH_A_SQUAT = 0.005  # metres of contact error that remain after a second try
# Tried in turn, the first thrice (see `_attempt`): the angle of the grips in radians (see `grips.on_prop`),
# and the share of a sip's tilt and turn.
_VARIATIONS = (
    (0.0, 1.0),
    (0.0, 1.0),
    (0.0, 1.0),
    (0.0, 0.55),
    (0.45, 1.0),
    (-0.45, 1.0),
    (0.0, 0.2),
    (0.9, 0.55),
    (-0.9, 0.55),
)
_IDLE_BLEND = 0.45  # seconds over which a hand passes between its path and hanging idle
_SAME_TIME = 0.05  # seconds, over a frame, within which a step counts as ending at a contact


class HandContact(NamedTuple):
    """A hand is on the object named `tag`, from one second to another."""

    effector: str
    tag: str
    start: float  # seconds
    end: float


@dataclass(frozen=True, eq=False)
class Performance:
    """A solved action, with the plan that it follows and by how much it missed."""

    clip: Clip
    props: dict[str, Prop]  # the MOBILE ones, with a pose for each frame
    ipar: Ipar
    plan: ActionPlan
    misses: dict[str, float]  # by tag, the most metres that a palm or the prop stayed from its goal
    gaze_error: float  # radians, the most by which the head missed what it looked at
    unmet: tuple[termination.Unmet, ...] = ()  # the termination conditions that do not hold

    @property
    def contact_error(self) -> float:
        return max(self.misses.values(), default=0.0)

    def contacts(self, names: Mapping[str, str], start: float = 0.0) -> list[HandContact]:
        """The hands' contacts with the tags in `names`, under those names, if the clip begins at second `start`."""
        fps = self.clip.fps
        return [
            HandContact(span.effector, names[span.tag], start + span.first / fps, start + span.last / fps)
            for span in self.plan.spans
            if span.tag in names and span.is_by_hand
        ]

    @property
    def touches(self) -> list[HandContact]:
        """All of the hands' contacts, also those with the own body."""
        return self.contacts({span.tag: span.tag for span in self.plan.spans})

    @property
    def reached(self) -> bool:
        return self.contact_error <= REACHED and not self.unmet


@lru_cache(maxsize=16)
def _still(body: Body, fps: float) -> Clip:
    return walk(body, Track(np.zeros(3, complex), np.zeros(3), fps), gait_style.WALK).clip


def standing(body: Body, seconds: float, fps: float) -> Clip:
    """The body at ease at the origin."""
    return _still(body, fps).frames(np.zeros(round(seconds * fps) + 1, int))


def _with_limbs(body: Body, clip: Clip, plan: ActionPlan) -> Clip:
    """The posed body with each planned hand and foot put on its path by two-bone IK."""
    for effector, limb in plan.limbs.items():
        side = effector[-1]
        if effector.startswith("hand"):
            # An idle hand hangs from the shoulder, wherever the other arm's work has taken that.
            away = signals.widen(limb.effort, _IDLE_BLEND * clip.fps) > 0
            idle = signals.smooth((~away).astype(float), _IDLE_BLEND * clip.fps)[:, None]
            points = limb.points + idle * (effector_points(body, clip, effector) - limb.points)
            hits = any(one.effector == effector and one.speed is not None for one in plan.launches)
            clip = reaching.place_palm(body, clip, side, points, limb.turns, limb.effort, minds_turn=hits).clip
        else:
            ankles = clip.poses.positions[:, body.leg(side)[2]] + limb.points - effector_points(body, clip, effector)
            clip = two_bone.reach(body, clip, body.leg(side), ankles)
    return clip


def _held_props(body: Body, clip: Clip, plan: ActionPlan, ipar: Ipar) -> dict[str, Prop]:
    """The mobile props' tracks. One that is moved goes where the hand really went, so it cannot drift in it.

    One that is pushed or pulled keeps to its floor.
    """
    hauled = {step.objects[0] for step in ipar.steps if step.features.is_stepping}
    props = {
        tag: replace(p, positions=p.positions.copy(), orientations=p.orientations.copy())
        for tag, p in plan.props.items()
        if p.kind == MOBILE
    }
    for span in plan.spans:
        if span.grip and span.tag in props and span.tag not in hauled and span.is_by_hand:
            prop, frames = props[span.tag], slice(span.first, span.last + 1)
            if np.ptp(plan.props[span.tag].positions[frames], axis=0).max() > 1e-6:
                prop.orientations[frames] = rot.multiply(
                    joint_limits.turns(body, clip, body.roles[span.effector])[frames], rot.inverse(span.grip.turn)
                )
                prop.positions[frames] = effector_points(body, clip, span.effector)[frames] - rot.rotate(
                    prop.orientations[frames], span.grip.point
                )
    return props


def _solution(body: Body, clip: Clip, effector: str, target: Array) -> Solution:
    """How near an effector comes to points (F, 3) in the finished clip."""
    return Solution(clip, body.roles[effector], effector_at_rest(body, effector), target)


def _arrival_errors(body: Body, clip: Clip, plan: ActionPlan) -> list[float]:
    """For each contact span, the metres by which its effector misses its path on arriving."""
    return [
        float(_solution(body, clip, span.effector, plan.limbs[span.effector].points).error[span.first])
        for span in plan.spans
    ]


def _misses(body: Body, clip: Clip, plan: ActionPlan, props: dict[str, Prop]) -> dict[str, float]:
    """By tag, the most metres that an effector is off its grip, or a prop off its plan where it touches something."""
    misses: dict[str, float] = {}

    def note(tag: str, errors: Array | float) -> None:
        misses[tag] = max(misses.get(tag, 0.0), float(np.max(errors)))

    for span, on_arrival in zip(plan.spans, _arrival_errors(body, clip, plan), strict=True):
        note(span.tag, on_arrival)
        goal = plan.limbs[span.effector].points
        if span.grip and span.tag in props:
            goal = props[span.tag].to_world(span.grip.point)
        note(span.tag, _solution(body, clip, span.effector, goal).error[span.first : span.last + 1])
    takings = [(span.tag, span.first, span.first) for span in plan.spans if span.tag in props]
    for tag, first, last in [*plan.meetings, *takings]:
        for corner in (np.zeros(3), props[tag].shape.extent * rot.UP):
            note(tag, rot.length((props[tag].to_world(corner) - plan.props[tag].to_world(corner))[first : last + 1]))
    return misses


def _held_hands(plan: ActionPlan, count: int, fps: float) -> dict[str, Array]:
    """By side, the shares (F,) by which a hand must keep to its path: wholly in a contact, and less around it."""
    held = {side: np.zeros(count) for side in SIDES}
    for span in plan.spans:
        if span.is_by_hand:
            held[span.effector[-1]][span.first : span.last + 1] = 1
    return {side: np.minimum(signals.envelope(shares, _IDLE_BLEND * fps / 2), 1) for side, shares in held.items()}


def _arm_goals(body: Body, plan: ActionPlan) -> list[ArmGoal]:
    arms = {name[-1]: limb for name, limb in plan.limbs.items() if name.startswith("hand")}
    return [
        ArmGoal(side, reaching.wrists_for(body, side, arm.points, arm.turns), arm.effort, arm.anchor, arm.anchored)
        for side, arm in arms.items()
    ]


def _attempt(ipar: Ipar, sites: Sites, base: Clip, swivel: float, missed_by: float = 0.0) -> Job[Performance]:
    """One performance with the grips at the angle `swivel`, without fingers or flight.

    After tries that `missed_by` some metres, the lean is smoothed less, and then the knees are freed.
    """
    body, stood = sites.body, stance(sites.body, base)
    trunk = Trunk(body, base, *stood, ipar.legs_fixed)
    posed, lean = base, trunk.at_ease()
    plan = planning.plan_steps(Draft(ipar, sites, base, posed, stood, swivel))
    # Goals on the own body move as the body leans to them, so planning and leaning take turns.
    for _ in range(2 if any(limb.anchored.any() for limb in plan.limbs.values()) else 1):
        goals, gaze = _arm_goals(body, plan), secondary.gaze(plan, len(base), base.fps)
        yield Progress(0.3, "Solving the body")
        preferred = secondary.preferred_posture(trunk, goals, *gaze) + leaning.preferred(ipar, trunk, plan)
        further = leaning.tasks(ipar, trunk, plan, goals)
        if missed_by > _WORTH_A_SQUAT:
            further = [task for task in further if not isinstance(task, KneeTask)]
        solving = posture.solve(trunk, goals, lean, preferred, further, is_exact=missed_by > 0)
        lean = (yield from stage(solving, 0.3, 0.3)).posture
        yield Progress(0.6, "Solving the body")
        posed = reaching.look(body, trunk.posed(lean), *gaze)
        plan = planning.plan_steps(Draft(ipar, sites, base, posed, stood, swivel))
    yield Progress(0.8, "Solving the limbs")
    clip = _with_limbs(body, posed, plan)
    props = _held_props(body, clip, plan, ipar)
    looks = [reaching.gaze_error(body, clip, point)[last] for _, last, point in plan.glances if "head" in body.roles]
    return Performance(clip, props, ipar, plan, _misses(body, clip, plan, props), float(max(looks, default=0.0)))


def first_try(ipar: Ipar, sites: Sites, base: Clip) -> Performance:
    """A quick performance, to see whether it works from where the body stands."""
    return run(_attempt(ipar, sites, base, 0.0))


def _with_smaller_sip(ipar: Ipar, share: float) -> Ipar:
    """The IPAR with only a share of each tilt and turn at the mouth, which is easier on the wrist."""

    def smaller(place: Place) -> Place:
        return Place.of(
            "mouth", np.zeros(3), rot.scaled(np.array(place.orientation), share), np.array(place.tilts) * share
        )

    return replace(
        ipar,
        steps=[replace(s, place=smaller(s.place)) if s.place and s.place.frame == "mouth" else s for s in ipar.steps],
    )


def _given_up(ipar: Ipar, seconds: float) -> Ipar:
    """The IPAR up to the reach that misses at `seconds`, and home from there, so that no prop jumps to the hand."""
    steps = [
        step
        for step in ipar.steps
        if step.start < seconds - _SAME_TIME and (step.features.starts_free or step.end < seconds + _SAME_TIME)
    ]
    lasts = {step.effector: step for step in steps}.values()
    steps = [replace(step, features=replace(step.features, force=False)) for step in steps]
    homes = [step.going_home() for step in lasts if not step.features.ends_free]
    return replace(ipar, steps=steps + homes)


def perform(ipar: Ipar, sites: Sites, base: Clip) -> Job[Performance]:
    """Lays an action over `base`, the body's motion without it, which must be at least as long.

    Variations are tried until one is good, and the best is taken. Nothing stretches: if a limb cannot arrive, the
    action is given up there and the result says by how much it missed.
    """
    tries: list[tuple[Performance, float]] = []
    still, base = base, living.under(ipar, sites.body, base)
    has_sip = any(step.place and step.place.frame == "mouth" for step in ipar.steps)
    for number, (swivel, sip) in enumerate(_VARIATIONS):
        yield Progress(number / len(_VARIATIONS), "Solving the body")
        if sip == 1 or swivel or has_sip:
            missed_by = min((attempt.contact_error for attempt, _ in tries), default=0.0)
            missed_by = min(missed_by, _WORTH_A_SQUAT) if len(tries) < 2 else missed_by
            job = _attempt(_with_smaller_sip(ipar, sip), sites, base, swivel, missed_by)
            tries.append(((yield from stage(job, number / len(_VARIATIONS), (number + 1) / len(_VARIATIONS))), swivel))
        if tries[-1][0].contact_error < _GOOD:
            break
    best, swivel = min(tries, key=lambda attempt: attempt[0].contact_error)
    errors = _arrival_errors(sites.body, best.clip, best.plan)
    if missed := [(span, error) for span, error in zip(best.plan.spans, errors, strict=True) if error > REACHED]:
        shortened = _given_up(ipar, min(span.first for span, _ in missed) / base.fps)
        frames = np.minimum(np.arange(round(shortened.seconds * base.fps) + 1), len(base) - 1)
        misses = {span.tag: error for span, error in missed}
        base = living.under(shortened, sites.body, still.frames(frames))
        return replace((yield from stage(_attempt(shortened, sites, base, swivel), 1.0, 1.0)), misses=misses)
    yield Progress(1.0, "Closing the fingers")
    clip = secondary.with_fingers(sites.body, best.clip, best.plan, best.props)
    yield Progress(1.0, "Clearing the arms")
    held = _held_hands(best.plan, len(clip), clip.fps)
    clip = yield from stage(clearing.within_limits(sites.body, clip, held), 1.0, 1.0)
    unmet = termination.unmet(ipar, sites, clip, {**best.plan.props, **best.props})
    # A blow that does not land sends nothing off.
    missed_blows = {ipar.steps[one.step].objects[-1] for one in unmet if ipar.steps[one.step].features.force}
    plan = replace(best.plan, launches=[one for one in best.plan.launches if one.tag not in missed_blows])
    clip, props = launching.flown(sites.body, clip, ipar, plan, best.props)
    misses = dict(best.misses)
    for one in unmet:
        misses[one.tag] = max(misses.get(one.tag, 0.0), one.gap)
    return replace(best, clip=clip, props=props, misses=misses, unmet=tuple(unmet))
