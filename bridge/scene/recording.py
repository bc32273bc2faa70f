"""Animated objects as trails, and trails as curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.agents import logs
from ...core.motion import ground
from ...core.motion import rotations as rot
from ...core.progress import Job, Progress
from ...core.world.trails import Trail, Trails
from ..display import materials, parts
from ..keys import sampling
from ..rigs import rig
from . import curves, scene, stored

INTERVAL = 0.5  # seconds
_MOST_SHOWN, _COLOUR = 200, (0.2, 0.6, 0.9)


def _way(item: Any, frames: Any) -> Job[tuple[Any, Any]]:
    """A character is where its hips are."""
    if item.type == "ARMATURE":
        return ground.track((yield from sampling.world_clip(rig.read(item), frames, 1 / INTERVAL)))
    matrices = []
    with scene.same_frame():
        for number, frame in enumerate(frames.tolist()):
            yield Progress(number / len(frames), f"Recording {item.name}")
            scene.current().frame_set(int(frame), subframe=frame % 1)
            matrices.append(scene.in_metres(item.matrix_world))
    return ground.flat(np.array(matrices)[:, :3, 3]), np.angle(ground.flat(np.array(matrices)[:, :3, 0]))


def record(objects: Sequence[Any]) -> Job[Trails]:
    """Over the scene's frame range."""
    current, players = scene.current(), {}
    frames = np.arange(current.frame_start, current.frame_end + 1e-6, INTERVAL * scene.fps())
    for item in objects:
        points, headings = yield from _way(item, frames)
        moves = np.abs(np.diff(points, append=points[-1])) > 0.1 * INTERVAL
        states = tuple("moving" if flag else "standing" for flag in moves)
        players[item.name] = Trail(INTERVAL * np.arange(len(frames)), points, rot.wrap(headings), states)
    return Trails(players)


def stored_trails() -> Trails | None:
    return stored.load(scene.current(), stored.TRAILS, logs.from_bytes)


def store(trails: Trails) -> list[Any]:
    """Keeps them in the scene and shows them as curves, in place of those before."""
    stored.save(scene.current(), stored.TRAILS, logs.to_bytes(trails), trails, {"players": len(trails.players)})
    scene.remove_objects([item for item in scene.current().objects if parts.TRAIL in item])
    made, unit, paint = [], scene.metres_per_unit(), materials.plain("Trail", _COLOUR)
    for name, trail in list(trails.players.items())[:_MOST_SHOWN]:
        line = curves.line(f"Trail {name}", ground.lifted(trail.points) / unit, 0.015 / unit, paint)
        made.append(scene.add_object(line.name, line))
        made[-1][parts.TRAIL] = made[-1].hide_select = made[-1].hide_render = True
    return made
