"""The steps that suit a thing, judged by its shape alone. In each, `{}` stands for its name."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import UnderstudyError
from ..par.props import MOBILE, Prop
from ..world.places import doors, seats
from .commands import PICK_UP, PUT, Act, Command, Give, parts

# Shares of the body's height, for a thing's longest side.
_CUP, _PORTABLE, _FURNITURE = 0.17, 0.3, 2.5
_ATTENDING = ("look at {}", "point at {}")
FOR_A_MARK = ("go to {}", "face {}", *_ATTENDING)
FOR_A_CURVE = ("follow {}",)


def _finds(find: Callable[[str, Array], Any], triangles: Array) -> bool:
    try:
        find("", triangles)
    except UnderstudyError:
        return False
    return True


def is_scenery(triangles: Array, height: float) -> bool:
    """Whether a mesh (T, 3, 3) is a floor or a whole set, and no thing to name in a step."""
    sides = np.ptp(triangles.reshape(-1, 3), axis=0)
    return bool(sides.max() > _FURNITURE * height or sides[2] < 1e-3 * height)


def held_after(commands: Sequence[Command]) -> str | None:
    """The name of what a character has in its hand after some steps."""
    held = None
    for command in (part for step in commands for part in parts(step)):
        if isinstance(command, Give) or (isinstance(command, Act) and command.action == PUT):
            held = None
        elif isinstance(command, Act) and command.action == PICK_UP:
            held = command.objects[0]
    return held


def for_a_mesh(triangles: Array, origin: Array, height: float, held: str | None) -> list[str]:
    """The likeliest first, for a body of some height. `held` is how the steps write what it has in its hand."""
    if is_scenery(triangles, height):
        return []
    longest, found = float(np.ptp(triangles.reshape(-1, 3), axis=0).max()), []
    if longest < _PORTABLE * height:
        shape = Prop.from_world("", MOBILE, triangles).shape
        is_cup = longest < _CUP * height and (shape.is_round or shape.handle is not None)
        found += ["pick up {}", *(["drink from {}"] if is_cup else [])]
    elif _finds(lambda name, faces: doors.find(name, faces, origin), triangles):
        found += ["open {}", "close {}"]
    if longest > _CUP * height and _finds(seats.find, triangles):
        found += ["sit on {}"]
    putting = [f"put {held} on {{}}"] if held and longest >= _PORTABLE * height and "open {}" not in found else []
    return [*found, *putting, "go to {}", *_ATTENDING]


def for_a_character(held: str | None) -> list[str]:
    giving = [f"give {held} to {{}}"] if held else []
    return [*giving, "go to {}", "shake hands with {}", "walk with {}", "wait for {}", *_ATTENDING]
