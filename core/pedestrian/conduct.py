"""From an agent model to a motion with gestures: `decide` schedules them, and `perform` lays them over a clip."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..body.body import Body
from ..body.roles import SIDES
from ..errors import UnderstudyError, require_range
from ..motion.clip import Clip
from ..par.actionary import Actionary
from ..progress import Job, Stepped
from ..shot import execution
from ..shot.execution import ScheduledGesture, Urge
from ..shot.gestures import Gesture, gesture
from ..shot.resources import HEAD, Busy
from . import arms, gaze, moods, rates
from .limb_goals import goals_of
from .repertoire import with_gestures
from .traits import Traits
from .urges import draw


@dataclass(frozen=True, eq=False)
class Manners:
    """What people have in common: changes to our rates and styles, and where their gestures are kept."""

    rates: Mapping[str, float] = field(default_factory=dict)
    styles: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    actionary: Actionary = field(default_factory=Actionary)

    def __post_init__(self) -> None:
        _ = self.table, self.gaits  # bad values are refused before any work

    @cached_property
    def repertoire(self) -> Actionary:
        return with_gestures(self.actionary)

    @cached_property
    def table(self) -> dict[Gesture, float]:
        """Each gesture's rate, in times a minute."""
        return {gesture(self.repertoire, name): rate for name, rate in rates.table(self.rates).items()}

    @cached_property
    def gaits(self) -> moods.Styles:
        return moods.edited(self.styles)

    def lacking(self, body: Body, name: str) -> list[str]:
        """A note for the user on the gestures that the rig `name` cannot make, or none."""
        left_out = [item.name for item in self.table if not item.sides_for(body)]
        return [f"{name} {_why_not(body)}, so it goes without {', '.join(left_out)}."] if left_out else []


def _why_not(body: Body) -> str:
    if not any(body.arm(side) for side in SIDES):
        return "has no arms"
    if not all(body.has(f"{part}.{side}") for part in ("forearm", "hand") for side in SIDES):
        return "lacks an elbow or a hand"
    return "has no head or chest with skin"


def decide(
    body: Body,
    traits: Traits,
    manners: Manners,
    count: int,
    fps: float,
    random: np.random.Generator,
    planned: Sequence[tuple[float, str]] = (),
    busy: Sequence[Busy] = (),
) -> list[ScheduledGesture]:
    """The gestures that begin within `count` frames, in order: those that the traits draw, and the planned ones.

    `planned` has seconds and names of gestures. `busy` has the times at which other actions need parts of the body.
    """
    plans = [
        Urge(time, gesture(manners.repertoire, name), traits.side_at(int(max(time, 0) * fps))) for time, name in planned
    ]
    able = {item: item.sides_for(body) for item in (*manners.table, *(plan.gesture for plan in plans))}
    for plan in plans:
        require_range(f"second at which to {plan.gesture.name}", plan.time, 0, (count - 1) / fps)
        if not able[plan.gesture]:
            raise UnderstudyError(
                f"The rig {_why_not(body)}, so it cannot do {plan.gesture.name}.", "Check its bone map."
            )
    urges = draw({item: rate for item, rate in manners.table.items() if able[item]}, traits, count, fps, random)
    return [
        scheduled for scheduled in execution.execute(urges, plans, able, busy)[0] if scheduled.start < (count - 1) / fps
    ]


@Stepped
def perform(body: Body, clip: Clip, schedule: Sequence[ScheduledGesture], sights: Array) -> Job[Clip]:
    """The clip with the scheduled gestures. `sights` (S, 3) are points to look at.

    The head moves first, since the hands' goals ride on it.
    """
    sides = [side for side in SIDES if body.has(f"forearm.{side}") and body.has(f"hand.{side}")]
    of_arms = {side: goals_of(schedule, side, len(clip), clip.fps) for side in sides}
    clip = gaze.towards_hands(
        body, gaze.look(body, clip, goals_of(schedule, HEAD, len(clip), clip.fps), sights), of_arms
    )
    for side, own in of_arms.items():
        clip = yield from arms.perform(body, clip, side, own)
    return clip


def counts(schedule: Iterable[ScheduledGesture]) -> dict[str, int]:
    """How often each gesture occurs, by name."""
    return dict(sorted(Counter(scheduled.gesture.name for scheduled in schedule).items()))
