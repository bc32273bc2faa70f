"""The demo: takes, a graph, a cost map round obstacles, and a walk to a target."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.body.loading import Library
from ..core.costmap.costmap import MapOptions
from ..core.costmap.navigation import MoveOptions
from ..core.graph.building import GraphOptions
from ..core.progress import Job, stage
from . import moving, obstacles, rig, scene, scene_files, spheres, takes
from . import stage as staging
from .baking import KeyOptions

_BOXES = ((1.2, -2.9, 2.0, 1.6), (-4.4, -3.6, -2.6, -2.2), (-3.4, 2.4, 0.2, 3.0))
_TARGET = (4.6, -0.9)
_MAP = MapOptions(size=12.0, cells=26)
_AFTERIMAGES = 5


@dataclass(frozen=True)
class Demo:
    armature: Any
    obstacles: Any
    target: Any


def build(library: Library, seed: int) -> Job[Demo]:
    """In the current scene."""
    with scene.all_or_nothing():
        actors = yield from stage(takes.create(library, mannequin=True), 0.0, 0.1)
        armature = max(actors, key=lambda actor: len(takes.entries(actor)))
        others = [actor for actor in actors if actor != armature]
        graph = yield from stage(moving.build_graph([armature, *others], GraphOptions()), 0.1, 0.5)
        scene.remove_objects(others)
        boxes, target = obstacles.add_boxes(_BOXES, height=0.9), scene.add_object("Target", None)
        target.location, target.empty_display_type = (*_TARGET, 0), "SINGLE_ARROW"
        character = rig.read(armature)
        agent, blocking = moving.agent_for(graph, character, None, None), moving.obstacles_from(boxes, armature, 0.0)
        options = MapOptions(size=_MAP.size, cells=_MAP.cells, seed=seed)
        yield from stage(moving.cost_map_shown(graph, options, agent, blocking, armature, "colour", None), 0.5, 0.9)
        moving.show_path(spheres.find(armature), np.array(_TARGET))
        walk = yield from stage(
            moving.move_to(
                graph, character, agent, np.array([_TARGET]), blocking, MoveOptions(seed=seed), KeyOptions()
            ),
            0.9,
            1.0,
        )
        scene.fit_frame_range(*walk.action.frame_range)
        staging.add_floor_and_light(200.0)
        staging.add_camera((2.6, -16.8, 9.6), (0.1, -2.2, 0.0), 38.0)
    return Demo(armature, boxes, target)


def write(demo: Demo, folder: Path) -> list[Path]:
    blend, picture = folder / "demo.blend", folder / "demo.png"
    scene_files.save_blend(blend)
    frames = np.linspace(scene.current().frame_start, scene.current().frame_end, _AFTERIMAGES + 1)[1:]
    with staging.afterimages(demo.armature, frames.astype(int).tolist()):
        staging.render(picture, 1280, 720, samples=24)
    return [blend, picture]
