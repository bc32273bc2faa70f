"""What the api hands back from the jobs that change a scene."""

from dataclasses import dataclass
from typing import Any

from .arrays import Array


@dataclass(frozen=True)
class Imported:
    armatures: list[Any]
    takes: list[dict[str, Any]]  # name, seconds, height, roles and more
    warnings: list[str]


@dataclass(frozen=True)
class Baked:
    armature: Any
    actions: list[Any]
    roles: dict[str, str]
    seconds: float  # of all the actions together
    notes: list[str]

    @property
    def action(self) -> Any:
        return self.actions[0]


@dataclass(frozen=True)
class Performed(Baked):
    reached: bool
    contact_error: float  # metres; how far out of reach, if it was
    gaze_error: float  # radians
    steps: list[dict[str, Any]]


@dataclass(frozen=True)
class Directed(Baked):
    reached: bool
    contact_error: float
    ends: list[float]  # the second at which each step is done
    baked: int = 0  # how many of its actions were keyed anew


@dataclass(frozen=True)
class Layered(Baked):
    gestures: dict[str, int]  # count by name


@dataclass(frozen=True)
class Populated:
    armatures: list[Any]
    roles: list[dict[str, str]]  # of each armature
    gestures: dict[str, int]
    seconds: float
    closest: float  # metres between the two people who come nearest
    notes: list[str]
    background: Any = None  # the object that shows the background people, if there are any
    people: int = 0  # in the whole crowd, full and background


@dataclass(frozen=True)
class Moved(Baked):
    generated: float  # the share of the new frames that show generated, not captured, motion
    cuts: int  # how often it jumps from one captured frame to another
    start_frame: float  # at which it sets off; a motion that it continues lies before that


@dataclass(frozen=True, eq=False)
class Sketched:
    """The way of one step, before it is baked.

    Attributes:
        step: The step's place in the list, from 1.
        points: The way (N, 3) on the floor, in metres. Where there is none, they are its two ends.
        seconds: About how long the walk takes, which is infinite where there is no way.
        problem: Why there is none, or else an empty text.
    """

    step: int
    points: Array
    seconds: float
    problem: str
