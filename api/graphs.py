"""Building and keeping motion graphs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..core.errors import UnderstudyError
from ..core.formats.files import PathLike, require_suffix
from ..core.graph import building, report
from ..core.graph import storage as graph_storage
from ..core.graph.building import GraphOptions
from ..core.graph.graph import MotionGraph
from ..core.options import GRAPH
from ..core.progress import Job, Progress, Stepped, stage
from .aliases import (
    Character,
    GraphSource,
    Object,
    Report,
    TakeSource,
)
from .given import armature_of, is_in_scene, listed_items, need_blender
from .keywords import filled, with_options
from .takes import load_takes


@Stepped
@with_options(GRAPH)
def build_graph(
    source: TakeSource,
    behaviors: Sequence[str] = (),
    mirror: bool = True,
    window: int | None = None,
    threshold: float | None = None,
    weights: Mapping[str, float] | None = None,
    *,
    walks_only: bool = False,
) -> Job[MotionGraph]:
    """Finds where takes can be joined smoothly, with the graph options.

    Args:
        source: The takes. Of armatures, the first then stores the graph.
    """
    options = filled(GraphOptions, locals())
    if any(map(is_in_scene, listed_items(source))):
        from ..bridge import moving

        actors = [armature_of(item, "source of takes") for item in listed_items(source)]
        return (yield from moving.build_graph(actors, options))
    library = yield from stage(load_takes.steps(source), 0.0, 0.1)
    return (yield from stage(building.build(library.takes(), options), 0.1, 1.0))


@Stepped
def add_to_graph(graph: GraphSource, source: TakeSource, behaviors: Sequence[str] = ()) -> Job[MotionGraph]:
    """A graph with the takes that it lacks by name. Pairs of its old takes are not compared again.

    Args:
        graph: The graph to extend. An armature then stores the new one.
        source: The takes.
        behaviors: The behaviours to take from them. By default all are taken.
    """
    old = graph_of(graph)
    if any(map(is_in_scene, listed_items(source))):
        from ..bridge import moving

        found = yield from moving.takes_of([armature_of(item, "source of takes") for item in listed_items(source)])
    else:
        found = (yield from stage(load_takes.steps(source), 0.0, 0.1)).takes()
    grown = yield from stage(building.extend(old, found, behaviors), 0.1, 1.0)
    if is_in_scene(graph):
        store_graph(graph, grown)
    return grown


def graph_of(source: GraphSource) -> MotionGraph:
    """The graph that an armature or a file holds.

    Args:
        source: The armature or file. A graph is returned as it is.
    """
    if isinstance(source, MotionGraph):
        return source
    if not is_in_scene(source):
        return load_graph(source)
    from ..bridge import moving

    return moving.graph_of(armature_of(source))


def graph_report(graph: GraphSource) -> Report:
    """A graph's `frames`, `kept_frames` and `transitions`, what is kept of its `takes` and `behaviors`, and `advice`.

    Args:
        graph: The graph to describe.
    """
    return report.report(graph_of(graph))


def save_graph(path: PathLike, graph: GraphSource) -> None:
    """Writes a graph to a file.

    Args:
        path: The .npz file to write.
        graph: The graph.
    """
    graph_storage.write(path, graph_of(graph))


def load_graph(path: PathLike) -> MotionGraph:
    """Reads a graph from a file.

    Args:
        path: The .npz file.
    """
    return graph_storage.read(path)


def store_graph(armature: Character, graph: GraphSource) -> None:
    """Keeps a graph in the .blend.

    Args:
        armature: Any armature, which then stands for the graph in other calls.
        graph: The graph.
    """
    owner = armature_of(armature)
    from ..bridge import moving

    moving.store_graph(owner, graph_of(graph))


def add_actor(graph: GraphSource) -> Object:
    """Adds a mannequin with a graph's own skeleton, and returns its armature.

    Args:
        graph: The graph.
    """
    need_blender()
    from ..bridge import moving

    return moving.add_actor(graph_of(graph))


@Stepped
def save_library(path: PathLike, actors: Character | Sequence[Character]) -> Job[None]:
    """Writes takes, their labels and their graph to a .blend of their own, as an asset that shots can link.

    Args:
        path: The .blend to write.
        actors: The armatures with the takes. If the first stores no graph of them all, it gets one.
    """
    found = [armature_of(item, "source of takes") for item in listed_items(actors)]
    from ..bridge import moving
    from ..bridge.files import libraries
    from ..bridge.scene import stored

    require_suffix(path, ".blend")
    if not found:
        raise UnderstudyError("There are no takes for a library.", "Import some first.")
    if not stored.holder(found[0], stored.GRAPH) or moving.has_walks_only(found[0]):
        yield from stage(build_graph.steps(found), 0.0, 0.9)
    yield Progress(0.9, "Writing the library")
    libraries.save(Path(path), found)


def link_library(path: PathLike) -> Object:
    """Links a library of takes into the open file, and returns its actor, which stands for the graph in other calls.

    Args:
        path: A .blend that `save_library` wrote.
    """
    need_blender()
    from ..bridge.files import libraries

    return libraries.link(Path(path))
