"""Trails, the ready scenarios and the papers' figures."""

from pathlib import Path
from typing import Any

from ..core.agents import figures, logs, scenarios
from ..core.errors import UnderstudyError
from ..core.formats.files import PathLike
from ..core.graph.graph import MotionGraph
from ..core.progress import Job, Stepped, stage
from ..core.world.trails import Trails
from .aliases import (
    GraphSource,
    Object,
    Objects,
    Report,
)
from .given import lettering_for, need_blender, objects_of
from .graphs import build_graph, graph_of
from .takes import sample_takes


def load_trails(
    path: PathLike, unit: float = 1.0, up: str = "Z", warnings: list[str] | None = None, *, encoding: str | None = None
) -> Trails:
    """Reads a log of where players went.

    Args:
        path: A CSV file of time, player, x, y and, optionally, heading and state.
        unit: Metres in one unit of the file.
        up: The file's up axis, "Z" or "Y".
        warnings: A list to which notes about the file are added.
        encoding: The code page of a file that is not Unicode, such as shift_jis.
    """
    return logs.read(path, unit, up, [] if warnings is None else warnings, encoding)


def save_trails(path: PathLike, trails: Trails) -> None:
    """Writes trails as a table.

    Args:
        path: The .csv file to write.
        trails: The trails.
    """
    logs.write(path, trails)


@Stepped
def record_trails(objects: Objects) -> Job[Trails]:
    """Notes where objects are at every half second of the scene's frame range.

    Args:
        objects: The animated objects.
    """
    need_blender()
    from ..bridge.scene import recording

    return (yield from recording.record(objects_of(objects)))


def store_trails(trails: Trails) -> list[Object]:
    """Keeps trails in the scene, and returns the curves that show them.

    Args:
        trails: The trails.
    """
    need_blender()
    from ..bridge.scene import recording

    return recording.store(trails)


def scene_trails() -> Trails:
    """The trails that the scene keeps."""
    need_blender()
    from ..bridge.scene import recording

    if (found := recording.stored_trails()) is None:
        raise UnderstudyError("The scene has no trails.", "Import or record some.")
    return found


def _graph_or_samples(graph: Any) -> Job[MotionGraph]:
    return graph_of(graph) if graph else (yield from stage(build_graph.steps(sample_takes()), 0.0, 0.1))


@Stepped
def scenario(
    name: str,
    folder: PathLike | None = None,
    graph: GraphSource | None = None,
    trials: int | None = None,
    seed: int = 0,
    threat: float = -2.0944,
) -> Job[Report]:
    """Plays a ready scenario in the current scene. Returns its `results`, its `armatures` and the `files`.

    Args:
        name: "basketball" or "cover".
        folder: Where to write a .blend, results and traces. By default nothing is written.
        graph: The motion graph to move by. By default it is built from the generated takes.
        trials: How many games (500 by default) or individuals (20) there are.
        seed: The seed of its random choices.
        threat: For cover, the threat's bearing from +X in radians.
    """
    need_blender()
    from ..bridge import scenarios as staging

    motion = yield from _graph_or_samples(graph)
    played = yield from stage(scenarios.play(name, motion, trials, seed, threat), 0.1, 0.95)
    armatures = yield from stage(staging.build(played, motion.frames.body), 0.95, 1.0)
    written = [staging.write(played, Path(folder)), *played.write(Path(folder))] if folder else []
    return {"results": played.results, "armatures": armatures, "files": written}


@Stepped
def draw_figures(graph: GraphSource | None, folder: PathLike, seed: int = 0) -> Job[list[Path]]:
    """Draws the figures of the cost map papers as PNG and SVG files, and returns those.

    Args:
        graph: The motion graph. With None it is built from the generated takes.
        folder: Where the files go.
        seed: The seed of the random choices.
    """
    motion = yield from _graph_or_samples(graph)
    return (yield from stage(figures.draw(motion, Path(folder), seed, lettering_for(".png")), 0.1, 1.0))
