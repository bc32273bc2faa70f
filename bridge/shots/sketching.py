"""The ways of a character's steps and their times, quickly enough to follow a mark that is being dragged."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.body.body import Body
from ...core.costmap.routes import planner
from ...core.costmap.routes.natural import AlreadyThere
from ...core.costmap.routes.planner import Aim
from ...core.errors import UnderstudyError
from ...core.graph.graph import MotionGraph
from ...core.motion.ground import Placement
from ...core.par.actionary import Actionary
from ...core.par.props import MOBILE
from ...core.progress import Job, Progress
from ...core.results import Sketched
from ...core.shot import commands
from ...core.shot.commands import Act, Command, Follow, Go, Sit, Swing
from ...core.shot.memory import recalled
from ...core.shot.walker import SHUFFLE_UP_TO
from ...core.world import lines
from ...core.world.world import World
from .. import aiming
from ..rigs import rig
from ..scene import properties, regions, scene, sets
from ..scene.sets import Surroundings
from . import marks, reading, strips, suggesting


@dataclass(frozen=True, eq=False)
class Ground:
    """What is slow to read and stays as it is while marks move. It holds no Blender data."""

    body: Body
    start: Placement
    world: World


def ground_of(armature: Any, around: Surroundings, actionary: Actionary) -> Job[Ground]:
    """Doors and props that the steps move are no obstacles."""
    yield Progress(0.0, f"Reading {armature.name}")
    character = rig.read(armature)
    kinds = reading.named([one for one in suggesting.commands_of(armature, actionary) if one], actionary)
    still = ([item for item in own if kinds.get(item.name) != MOBILE] for own in (around.scenery, around.obstacles))
    start, world = strips.start_of(armature, character.placement) or character.placement, sets.read(*still, armature)
    return Ground(character.body, start, regions.added(world.under(start.origin, character.body.height)))


def _place_of(command: Command) -> str | tuple[float, float] | None:
    match command:
        case Go(target=target) | Follow(target=target):
            return target
        case Sit(seat=name) | Swing(door=name) | Act(objects=[*_, name]):
            return name
    return None


def _aim(command: Command, step: Any, start: Placement) -> Aim | None:
    """None for a step that goes nowhere, or to somebody who may not be there by then."""
    place = _place_of(command)
    if isinstance(place, tuple) or place is None:
        item = None
    elif (item := scene.current().objects.get(place)) is None or item.type == "ARMATURE":
        return None
    mark = step.mark if step and step.mark and step.text == step.baked_text else item
    if mark and (marks.has_facing(mark) or marks.is_mark(mark)):
        spot = marks.placement_of(mark)
        return Aim(spot.origin[None], heading=spot.heading)
    if item and item.type == "EMPTY" and not item.children:
        return Aim(scene.in_metres(item.matrix_world)[None, :3, 3])
    if item:
        return aiming.aim_of([item], None, None, start)
    return Aim(np.array([[*place, np.nan]])) if place else None


def ways(armature: Any, graph: MotionGraph | None, ground: Ground, actionary: Actionary) -> Job[list[Sketched]]:
    """A way that is asked for again is remembered."""
    own, steps = suggesting.commands_of(armature, actionary), list(properties.lists_of(armature).steps)
    aims, start, found = [], ground.start, []
    for number, command in enumerate(own):
        last = commands.parts(command)[-1] if command else None
        if last and (aim := _aim(last, steps[number] if len(steps) == len(own) else None, start)):
            aims.append((number + 1, aim, last))
    for number, aim, last in aims:
        behavior = last.behavior if isinstance(last, Go) else None
        yield Progress(number / len(own), "Finding the way")
        known = graph if graph and behavior in (None, *graph.frames.behaviors) else None
        try:
            points, seconds, start = recalled(planner.sketch, known, ground.body, aim, behavior, start, ground.world)
            is_a_walk = isinstance(last, Go) or lines.lengths_along(points)[-1] > SHUFFLE_UP_TO * ground.body.scale
            found += [Sketched(number, points, seconds, "")] if is_a_walk else []
        except UnderstudyError as error:
            end = aim.thing[1].mean(axis=(0, 1)) if aim.thing else [*aim.targets, start.origin][0]
            ends = np.array([start.origin, np.nan_to_num(end, nan=start.floor)])
            found += [] if isinstance(error, AlreadyThere) else [Sketched(number, ends, float("inf"), error.problem)]
    return found
