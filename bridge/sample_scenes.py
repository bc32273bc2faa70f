"""Generated demonstrations, and an everyday shot, as objects in a scene."""

from typing import Any

import numpy as np

from ..core.gait.sample_body import sample_body
from ..core.graph.graph import MotionGraph
from ..core.motion.ground import Placement
from ..core.par import sample_actions, sample_props
from ..core.par.actionary import Actionary
from ..core.par.props import FIXED, Prop
from ..core.progress import Job, run
from ..core.results import Directed
from ..core.world import triangles
from . import directing
from .keys import baking
from .keys.baking import KeyOptions
from .rigs import armature, rig
from .scene import props, scene
from .scene.sets import Surroundings

# The everyday shot, in metres. The wall runs along X, and the room lies towards -Y.
_DOOR_WIDTH, _WALL = 0.9, (-2.2, 3.4, 0.06, 2.4)  # its ends, half its thickness, and its height
_TABLE, _TABLE_SIZE = np.array([0.55, -2.15, 0.0]), np.array([1.1, 0.7, 0.76])
_MUG, _CHAIR, _CHAIR_HEADING = np.array([0.38, -1.93, 0.76]), np.array([1.45, -0.85, 0.0]), -0.3
_MAN, _CHILD, _CHILD_HEIGHT, _CHILD_GOAL = (0.5, 0.42, 0.0), (-0.7, -2.7, 3.0), 1.15, (0.45, 0.7)
_AT_TABLE = 5.0  # seconds, which is frame 120 at Blender's usual rate


def add_demonstration(name: str, placement: Placement) -> tuple[Any, dict[Any, str]]:
    """Adds a sample action's demonstrator and props, and returns it and their tags. The props are not animated."""
    demo = sample_actions.demonstration(name, fps=scene.fps())
    with scene.all_or_nothing():
        character = rig.read(armature.mannequin_of("Adult", demo.body, placement))
        clip = demo.recorded.reordered(character.body.skeleton)
        tags = {props.add(prop, placement): prop.kind for prop in demo.recorded_props.values()}
        baking.deliver(character, {f"generated {name}": run(baking.key(character, clip, placement, KeyOptions()))})
    return character.armature, tags


def _wall() -> Prop:
    left, right, half, height = _WALL
    spans = ((left, -0.02, 0.0), (_DOOR_WIDTH + 0.02, right, 0.0), (-0.02, _DOOR_WIDTH + 0.02, 2.07))
    blocks = (triangles.box((x0, -half, low), (x1, half, height)) for x0, x1, low in spans)
    return Prop.from_world("Wall", FIXED, triangles.joined(blocks))


def add_room(at: Placement) -> dict[str, Any]:
    """The set of the everyday shot and a mark for the child, by the names that they would have in an empty scene."""
    things = (
        _wall(),
        sample_props.door(np.zeros(3), width=_DOOR_WIDTH),
        sample_props.table(_TABLE, _TABLE_SIZE),
        sample_props.mug(_MUG),
        sample_props.chair(_CHAIR, heading=_CHAIR_HEADING),
    )
    room = {prop.name: props.add(prop, at) for prop in things}
    room["Corner"] = scene.add_object("Corner", None)
    room["Corner"].location = at.to_world(np.array([*_CHILD_GOAL, 0.0])) / scene.metres_per_unit()
    return room


def add_cast(at: Placement) -> list[Any]:
    """The man and the child of the everyday shot, where it begins."""
    cast = []
    for name, body, (x, y, heading) in (("Man", sample_body(), _MAN), ("Child", sample_body(_CHILD_HEIGHT), _CHILD)):
        x, y, floor = at.to_world(np.array([x, y, 0.0])).tolist()
        cast.append(armature.mannequin_of(name, body, Placement(x, y, at.heading + heading, floor)))
    return cast


def add_shot(graph: MotionGraph, at: Placement, seed: int) -> Job[list[Directed]]:
    """A man comes through a door, is at the table on time, drinks, and sits down, while a child passes him."""
    room, (man, child) = add_room(at), add_cast(at)
    door, table, mug, chair, corner = (f'"{room[name].name}"' for name in ("Door", "Table", "Mug", "Chair", "Corner"))
    frame = round(_AT_TABLE * scene.fps())
    directing.set_steps(
        man, [f"open {door}", f"go to {table} at frame {frame}", f"drink from {mug}", f"sit on {chair}"]
    )
    directing.set_steps(child, [f"go to {corner} from 3 s"])
    scripts = {who: directing.parsed(directing.steps_of(who), graph, Actionary()) for who in (man, child)}
    around = Surroundings(scenery=list(room.values()))
    return (yield from directing.direct(scripts, graph, Actionary(), around, seed, KeyOptions(), as_strips=True))
