"""How long the interface waits: the longest step of each button's job, and a new way for a dragged mark."""

import tempfile
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest import mock

import houses
import material
import numpy as np
import steps
import understudy
from steps import Row
from understudy import api
from understudy.core.motion.ground import Placement
from understudy.core.progress import Job, Progress, run

_AIM = 0.15  # seconds of one step
_DRAGS = 40  # places on the way from each of the flat's places to the next


def clocked(job: Job[None], times: list[float]) -> Job[None]:
    """Adds the seconds of each of the job's steps to `times`."""
    progress: Progress | None = Progress(0.0, "")
    while progress:
        yield progress
        start, progress = time.perf_counter(), next(job, None)
        times.append(time.perf_counter() - start)


def _pressed(button: str, **given: Any) -> Row:
    import bpy
    from understudy.operators import base

    times: list[float] = []
    operator = getattr(bpy.ops.understudy, button)
    with mock.patch.object(base, "_in_ticks", lambda job: clocked(job, times)):
        operator(**given)
    over = f"{sum(seconds > _AIM for seconds in times)} of {len(times):,} over"
    return operator.get_rna_type().name, f"{1000 * max(times):.0f} ms at the most", f"{1000 * _AIM:.0f} ms", over


def buttons() -> Iterator[Row]:
    """One session, so that each button is pressed for the first time, with nothing worked out ahead."""
    import bpy
    from understudy.bridge import sample_scenes

    understudy.register()
    rig, settings = steps.character(), bpy.context.scene.understudy
    with tempfile.TemporaryDirectory() as scratch:
        yield _pressed("import_takes", directory=str(Path(steps.bvh_files(scratch)[0]).parent))
    settings.character, settings.target = rig, api.add_mark(rig, (4.0, -3.0))
    yield from map(_pressed, ("move_to", "build_graph", "cost_map", "bake_cell"))
    holder = settings.source
    (settings.source,) = api.import_takes(steps.long_take(900)).armatures
    yield from map(_pressed, ("retarget", "check_quality"))
    bpy.ops.understudy.remove_cost_map()
    settings.source, rig.animation_data.action = holder, None
    sample_scenes.add_room(Placement(0.0, -1.5))
    rig.location.xy = 0.5, -1.0
    api.set_steps(rig, steps.TEN_STEPS)
    yield _pressed("direct")
    bpy.context.scene.cursor.location = 10, 0, 0
    bpy.ops.understudy.add_demonstration(sample="DrinkFromMug")
    yield _pressed("learn")
    settings.character = settings.source
    yield _pressed("perform")
    settings.source, settings.crowd.floor = holder, api.add_floor(20.0)
    settings.crowd.floor.location.y = 30
    yield from map(_pressed, ("crowd", "scenario"))


def dragging() -> Iterator[Row]:
    """What the viewport does for each new place of a mark."""
    if not steps.IS_REAL:
        return
    from understudy.bridge.scene import scene
    from understudy.bridge.scene.sets import Surroundings
    from understudy.bridge.shots import sketching

    graph, rig, known = material.graph("accad"), steps.character(), api.Actionary()
    api.add_set(material.shared("sets/dream-apartment.glb"))
    rig.location, mark = houses.FLAT_START, api.add_mark(rig, houses.FLAT_PLACES[0])
    scene.refresh()
    ground = run(sketching.ground_of(rig, Surroundings(), known))

    def dragged_to(place: Any) -> None:
        mark.location.xy = place
        scene.refresh()
        run(sketching.ways(rig, graph, ground, known))

    first = steps.timed(lambda: dragged_to(houses.FLAT_PLACES[0]))[0]
    places = np.concatenate([np.linspace(*ends, _DRAGS)[1:] for ends in pairwise(houses.FLAT_PLACES)])
    times = 1000 * np.array([steps.timed(lambda place=place: dragged_to(place))[0] for place in places])
    ours = f"median {np.median(times):.0f} ms, longest {times.max():.0f} ms"
    yield (
        "Dragging a mark in the flat",
        ours,
        f"the first way, {first:.2f} s",
        f"{(times > 100).sum()} of {len(times)} over 100 ms",
    )


ROWS = {"waits": buttons, "drag": dragging}
