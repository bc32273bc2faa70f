"""How time grows at ten times the usual size, and how long one step of a job holds the interface."""

import time
from collections.abc import Iterator
from dataclasses import replace

import material
import numpy as np
import staged
from steps import IS_REAL, Row, character, drinker, long_take, timed
from understudy import api
from understudy.core.progress import Job


def _tenfold(step: str, small: float, large: float) -> Row:
    return step, f"{large:.1f} s", f"a tenth of it, {small:.1f} s", f"{large / small:.1f} times that"


def takes() -> Iterator[Row]:
    actors = material.library("cmu69" if IS_REAL else "samples").actors
    clips = [clip.resampled(30) for clip in actors[0].motion.clips]
    frames = np.cumsum([len(clip) for clip in clips])
    times = []
    for count in (int(np.searchsorted(frames, frames[-1] / 10)) + 1, len(clips)):
        names, labels = actors[0].take_names[:count], actors[0].labels[:count]
        actor = replace(
            actors[0], motion=replace(actors[0].motion, clips=clips[:count]), take_names=names, labels=labels
        )
        seconds, built = timed(lambda actor=actor: api.build_graph(api.Library([actor], [])))
        times.append((seconds, len(built.frames)))
    (small, few), (large, many) = times
    yield f"Graph of {many:,} frames", f"{large:.1f} s", f"of {few:,}, {small:.1f} s", f"{large / small:.1f} times that"


def cells() -> Iterator[Row]:
    graph = material.graph("accad" if IS_REAL else "samples")
    api.cost_map(graph, cells=4, rounds=1)
    times = [timed(lambda n=n: api.cost_map(graph, cells=n, size=0.508 * n, rounds=1))[0] for n in (30, 95)]
    yield _tenfold("Map of 9,000 cells, on ten times the floor", *times)


def people() -> Iterator[Row]:
    times = [api.new_file() or timed(lambda count=count: api.crowd(count, 5.0))[0] for count in (100, 1000)]
    yield _tenfold("1,000 pedestrians for 5 s", *times)


def _pauses(name: str, job: Job[object]) -> Row:
    gaps, message, last = [], "the start", time.perf_counter()
    for progress in job:
        gaps.append((time.perf_counter() - last, message))
        message, last = progress.message, time.perf_counter()
    gaps.append((time.perf_counter() - last, f"{message}, at the end"))
    over = sum(gap > 0.1 for gap, _ in gaps)
    return (
        f"Longest step of {name}",
        f"{1000 * max(gaps)[0]:.0f} ms",
        max(gaps)[1],
        f"{over} of {len(gaps)} over 100 ms",
    )


def pauses() -> Iterator[Row]:
    armature = character()
    source = material.SHARED / "mocap/accad" if IS_REAL else api.sample_takes()
    yield _pauses("Import Takes", api.import_takes.steps(source))
    actor = next(item for item in armature.users_scene[0].objects if item.type == "ARMATURE" and item != armature)
    yield _pauses("Build Graph", api.build_graph.steps(actor))
    yield _pauses("Cost Map", api.cost_map.steps(actor, armature, [material.OBSTACLE], show="colour"))
    yield _pauses("Move To", api.move_to.steps(actor, (6, -4), armature, [material.OBSTACLE]))
    yield _pauses("Retarget, 30 s", api.retarget.steps(long_take(900), armature))
    if IS_REAL:
        armature, objects = drinker()
        yield _pauses("Perform", api.perform.steps("Drink", armature, objects, staged.real_actionary()))
    api.new_file()
    yield _pauses("Make Crowd", api.crowd.steps(20, 20.0))


ROWS = {"takes": takes, "cells": cells, "people": people, "pauses": pauses}
