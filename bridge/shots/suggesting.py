"""The steps that suit an object of the scene, as a character would write them."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...core.errors import UnderstudyError
from ...core.par.actionary import Actionary
from ...core.shot import suggestions
from ...core.shot.commands import Command
from .. import directing
from ..display import parts
from ..keys import takes
from ..scene import scene, sets
from . import marks

_USUAL_HEIGHT = 1.75  # metres


def commands_of(armature: Any, actionary: Actionary) -> list[Command | None]:
    """A character's steps, with None for one that is not understood."""
    found: list[Command | None] = []
    gaits = takes.behaviors_named()
    for statement in directing.steps_of(armature):
        found.append(None)
        with suppress(UnderstudyError):
            found[-1] = directing.parsed([statement], None, actionary, gaits)[0]
    return found


def written(name: str) -> str:
    """A name as a step has it: in quotes, unless it is one word that means nothing else."""
    if '"' in name or "\n" in name:
        raise UnderstudyError("A step cannot name an object that has a quotation mark in its name.", "Rename it.", name)
    with suppress(UnderstudyError):
        plain, quoted = (directing.parsed([f"go to {form}"], None, Actionary()) for form in (name, f'"{name}"'))
        if re.fullmatch(r"\w+", name) and plain == quoted:
            return name
    return f'"{name}"'


def height_of(armature: Any) -> float:
    """Roughly, from its bones at rest, as reading its skin would be too slow for a click."""
    heads = scene.apply(scene.in_metres(armature.matrix_world), scene.read(armature.data.bones, "head_local", 3))
    return float(np.ptp(heads[:, 2]) / 0.9) or _USUAL_HEIGHT


def steps_for(item: Any, armature: Any, actionary: Actionary) -> list[str]:
    """None for the character itself, a floor, a whole set, or what we only display."""
    other = item if item.type == "ARMATURE" else item.find_armature()
    if other == armature or parts.is_display(item) or marks.is_mark(item):
        return []
    held = suggestions.held_after([one for one in commands_of(armature, actionary) if one])
    held = written(held) if held and held != item.name else None
    if other:
        item, forms = other, suggestions.for_a_character(held)
    elif item.type == "CURVE":
        forms = list(suggestions.FOR_A_CURVE)
    elif len(triangles := sets.triangles_of([item, *item.children_recursive])):
        forms = suggestions.for_a_mesh(triangles, scene.in_metres(item.matrix_world)[:3, 3], height_of(armature), held)
    else:
        forms = list(suggestions.FOR_A_MARK)
    return [written(item.name).join(form.rsplit("{}", 1)) for form in forms]
