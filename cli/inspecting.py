"""The commands inspect and walkable."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .. import api
from . import arguments


def _as_scene(options: Namespace, maps: list[api.CostMap]) -> None:
    api.new_file()
    if options.set:
        api.add_set(options.set)
    for number, (path, one) in enumerate(zip(options.maps, maps, strict=True), 1):
        display = api.show_cost_map(one, None, options.ramp)
        if number < len(maps):
            api.keep_cost_map(display, Path(path).stem)
        if options.read:
            api.show_path(display, options.read)
        if options.contours:
            api.show_contours(display, options.contours)
    if options.difference:
        api.show_difference(*maps)
    api.save_blend(options.out)


def _inspect(options: Namespace) -> dict[str, Any]:
    maps = [api.load_cost_map(path) for path in options.maps]
    if options.difference and len(maps) != 2:
        raise api.UnderstudyError("A difference is between two cost maps.", "Give two.")
    found: dict[str, Any] = {
        "maps": [{"file": path, **one.summary()} for path, one in zip(options.maps, maps, strict=True)]
    }
    if options.read:
        for row, one in zip(found["maps"], maps, strict=True):
            row["seconds"] = round(one.seconds_to(*options.read), 4)
    if options.difference:
        found["mean_difference"] = round(float(np.nanmean(api.difference(*maps))), 4)
    if options.out is None:
        return found
    if options.out.suffix.lower() == ".blend":
        _as_scene(options, maps)
    elif options.difference:
        api.save_difference(options.out, *maps)
    else:
        api.plot_cost_maps(options.out, maps, options.ramp, options.contours)
    return {**found, "files": [str(options.out)]}


def _walkable(options: Namespace) -> dict[str, Any]:
    api.new_file()
    body = {
        "scenery": api.add_set(options.set),
        "obstacles": options.obstacle,
        "at": options.at,
        "height": options.height,
    }
    found: dict[str, Any] = api.show_walkable(within=options.within, **body)
    if options.to:
        try:
            way = api.free_way(options.to, **body)
            found |= {
                "blocked": None,
                "metres": round(float(np.linalg.norm(np.diff(way[:, :2], axis=0), axis=1).sum()), 3),
            }
        except api.Blocked as error:
            api.show_blockage(error)
            found |= {"blocked": error.report(), "warnings": [str(error)]}
    if options.out:
        api.save_blend(options.out)
        found["files"] = [str(options.out)]
    return found


def add_commands(commands: Any) -> None:
    point = {"nargs": 3, "type": float, "metavar": ("X", "Y", "Z")}
    inspect = commands.add_parser("inspect", help="read cost maps, and draw them on one colour scale")
    inspect.add_argument("maps", nargs="+", metavar="M.npz", help="the cost maps")
    inspect.add_argument("--read", **point, help="give each map's seconds at this spot, and draw its path in a .blend")
    inspect.add_argument("--contours", type=float, metavar="S", help="draw lines of equal time, so many seconds apart")
    inspect.add_argument("--difference", action="store_true", help="the first map's seconds less the second's")
    inspect.add_argument(
        "--ramp", choices=("colour", "grey"), default="colour", help="colours of a picture or a .blend"
    )
    arguments.add_set(inspect)
    arguments.add_out(inspect, ".png", ".svg", ".blend", ".csv", required=False)
    inspect.set_defaults(run=_inspect)

    walkable = commands.add_parser("walkable", help="show what can be walked on in a set, and what blocks a way")
    arguments.add_set(walkable, required=True)
    arguments.add_obstacles(walkable)
    walkable.add_argument("--at", **point, help="where the body stands (default: the origin)")
    walkable.add_argument("--to", **point, help="find the way there, or what blocks it")
    walkable.add_argument("--height", type=float, metavar="M", help="the body's height (default: 1.8)")
    walkable.add_argument("--within", type=float, default=10.0, metavar="M", help="how far round it to look")
    arguments.add_out(walkable, ".blend", required=False)
    walkable.set_defaults(run=_walkable)
