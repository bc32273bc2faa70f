"""The figures of Sukthankar et al., drawn from the user's own graph."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..costmap import colours, costmap, plot
from ..costmap.costmap import CostMap, MapOptions
from ..formats import charts
from ..formats.picture import SUFFIXES, Lettering, Picture
from ..graph.graph import MotionGraph, default_behaviors
from ..progress import Job, Progress, stage
from ..world.world import World
from . import population
from .population import Cull

_OBSTACLE = (1.5, -5.0, 3.5, -1.0)  # x0, y0, x1, y1 in metres
_WALKS = (10, 20, 70, 200, 700, 2000, 7000, 20_000)  # added in turn
_WATCHED = (-2j, -3 - 3j, 2 + 3j)  # points whose convergence is plotted: ahead, aside and behind


def _fast_and_slow(graph: MotionGraph) -> list[str]:
    """Running and sneaking, or the nearest that the takes have."""
    looping = [name for name in graph.frames.behaviors if (graph.own_loops[name].nodes & ~graph.frames.standing).any()]
    chosen: list[str] = [name for name in ("run", "sneak", "walk") if name in looping]
    return (chosen if chosen else default_behaviors(looping))[:2]


def _convergence(graph: MotionGraph, options: MapOptions) -> Job[Picture]:
    """A chart of how the costs of three cells fall as random walks are added."""
    costs = []
    for number, walks in enumerate(_WALKS):
        job = costmap.compute(graph, replace(options, method="sample", walks=walks, seed=options.seed + number))
        made = yield from stage(job, *(np.cumsum((0, *_WALKS))[number : number + 2] / sum(_WALKS)).tolist())
        costs.append(made.seconds_at(np.array(_WATCHED)))
    series = {
        f"({cell.real + 0:g}, {cell.imag:g}) m": np.column_stack([np.cumsum(_WALKS), best])
        for cell, best in zip(_WATCHED, np.minimum.accumulate(costs).T, strict=True)
    }
    return charts.chart(f"Three cells of {options.behaviors[0]}", ("random walks", "seconds"), series, True, log_x=True)


def _maps(named: dict[str, CostMap]) -> Picture:
    top = max(colours.top_of_scale(made.costs) for made in named.values())
    return Picture.side_by_side([plot.draw(made, "grey", title, top) for title, made in named.items()])


def draw(graph: MotionGraph, folder: Path, seed: int, lettering: Lettering | None = None) -> Job[list[Path]]:
    """Writes four pictures into a folder, as PNG and as SVG, and returns their paths."""
    names, box = _fast_and_slow(graph), World.of_boxes([_OBSTACLE])
    fast, maps = MapOptions(names[:1], seed=seed, rounds=2), {}
    pictures = {"convergence": (yield from stage(_convergence(graph, replace(fast, behaviors=names[-1:])), 0.0, 0.3))}
    maps["grassfire"] = yield from stage(costmap.compute(graph, replace(fast, method="grassfire"), None, box), 0.3, 0.3)
    for name in names:
        maps[name] = yield from stage(costmap.compute(graph, replace(fast, behaviors=[name]), None, box), 0.3, 0.8)
    scatter = {name: np.column_stack([np.abs(made.cells.centres), made.costs]) for name, made in maps.items()}
    pictures["time_and_distance"] = charts.chart("Each cell", ("distance (m)", "seconds"), scatter, joined=False)
    pictures["behaviours"] = _maps(maps)
    b = (yield from stage(population.make(graph, 1, [Cull()], 0.0, fast, None, box), 0.8, 1.0))[0].maps[names[0]]
    pictures["soldiers"] = _maps({"Soldier A": maps[names[0]], "Soldier B": b})
    written = {folder / f"{name}{suffix}": picture for suffix in SUFFIXES for name, picture in pictures.items()}
    for path, picture in written.items():
        yield Progress(1.0, f"Writing {path.name}")
        picture.write(path, lettering)
    return list(written)
