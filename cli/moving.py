"""The commands graph, costmap and move."""

from argparse import ArgumentParser, Namespace
from typing import Any

from .. import api
from . import arguments


def _graph(options: Namespace) -> dict[str, Any]:
    library = arguments.load_takes(options)
    graph = api.build_graph(
        library,
        options.behavior,
        not options.no_mirror,
        options.window,
        options.threshold,
        arguments.numbers(options.weight, "--weight"),
    )
    api.save_graph(options.out, graph)
    return {**api.graph_report(graph), "files": [str(options.out)], "warnings": library.warnings}


def _travel(options: Namespace) -> dict[str, Any]:
    shared = {name: getattr(options, name) for name in ("top_speed", "start", "radius", "seed")}
    return {**shared, "behaviors": options.behavior, "obstacles": options.obstacle, "at": (0.0, 0.0, 0.0)}


def _character(options: Namespace, graph: api.MotionGraph) -> Any:
    if options.rig:
        return arguments.open_rig(options)
    api.new_file()
    return api.add_actor(graph)


def _furnish(armature: Any, graph: api.MotionGraph, boxes: list[list[float]]) -> None:
    api.store_graph(armature, graph)
    if boxes:
        api.add_obstacles(boxes)


def _costmap(options: Namespace) -> dict[str, Any]:
    graph, to_blend = api.load_graph(options.graph), options.out.suffix.lower() == ".blend"
    character = _character(options, graph) if options.rig or to_blend else None
    settings = {
        name: getattr(options, name) for name in ("size", "cells", "method", "alpha", "seconds", "walks", "depth")
    }
    cost_map = api.cost_map(graph, character, **_travel(options), **settings)
    if to_blend:
        display = api.show_cost_map(cost_map, character, options.ramp)
        if options.path_to:
            api.show_path(display, options.path_to)
        _furnish(character, graph, options.obstacle)
        api.save_blend(options.out)
    else:
        api.save_cost_map(options.out, cost_map, options.ramp)
    return {**cost_map.summary(), "behaviors": list(cost_map.options.behaviors), "files": [str(options.out)]}


def _move(options: Namespace) -> dict[str, Any]:
    graph = api.load_graph(options.graph)
    character = _character(options, graph)
    if options.map:
        if len(options.to) > 1:
            raise api.UnderstudyError("A cost map's path goes to one cell.", "Give --to once, or leave out --map.")
        baked = api.bake_cell(
            graph, api.load_cost_map(options.map), options.to[0], character, **arguments.keying(options)
        )
    else:
        baked = api.move_to(
            graph, options.to, character, stop=not options.no_stop, **_travel(options), **arguments.keying(options)
        )
    _furnish(character, graph, options.obstacle)
    return arguments.baked_result(baked, options.out, [])


def _add_travel(command: ArgumentParser) -> None:
    command.add_argument("graph", metavar="G.npz", help="a motion graph")
    arguments.add_behaviors(command, "walk, or else all that are labelled")
    arguments.add_obstacles(command)
    command.add_argument("--top-speed", type=float, metavar="M/S", help="leave out faster motion")
    command.add_argument("--radius", type=float, metavar="M", help="the body's radius (default: 0.17 of its height)")
    command.add_argument(
        "--start", choices=("stand", "moving"), default="stand", help="start from a stand or in full stride"
    )
    arguments.add_rig(command, required=False)


def add_commands(commands: Any) -> None:
    graph = commands.add_parser("graph", help="build a motion graph")
    arguments.add_takes(graph)
    arguments.add_behaviors(graph, "all")
    graph.add_argument("--no-mirror", action="store_true", help="keep the actor's own handedness")
    graph.add_argument(
        "--window", type=int, metavar="FRAMES", help="length of a blend at 30 fps (default: from the data)"
    )
    graph.add_argument(
        "--threshold", type=float, metavar="M", help="largest RMS distance of a transition (default: from the data)"
    )
    graph.add_argument(
        "--weight", action="append", default=[], metavar="PART=W", help="a joint's weight, such as foot=2"
    )
    arguments.add_out(graph, ".npz")
    graph.set_defaults(run=_graph)

    costmap = commands.add_parser("costmap", help="find how long the body needs to reach each spot")
    _add_travel(costmap)
    costmap.add_argument("--size", type=float, default=15.24, metavar="M", help="side of the map")
    costmap.add_argument("--cells", type=int, default=30, metavar="N", help="cells along a side")
    costmap.add_argument(
        "--method", choices=("search", "sample", "grassfire"), default="search", help="how to find the paths"
    )
    costmap.add_argument(
        "--alpha", type=float, default=0.0, help="seconds added for each square metre off a cell's centre"
    )
    costmap.add_argument(
        "--seconds", type=float, metavar="S", help="time to spend (default: a fixed, repeatable amount of work)"
    )
    costmap.add_argument(
        "--walks", type=int, metavar="N", help="random walks for `sample` (default: until it converges)"
    )
    costmap.add_argument("--depth", type=float, metavar="S", help="longest path (default: from the actor's speed)")
    costmap.add_argument("--ramp", choices=("colour", "grey"), default="colour", help="colours of a .png or .blend")
    costmap.add_argument(
        "--path-to", nargs=2, type=float, metavar=("X", "Y"), help="draw the path to this spot in a .blend"
    )
    arguments.add_out(costmap, ".csv", ".npz", ".json", ".png", ".blend")
    costmap.set_defaults(run=_costmap)

    move = commands.add_parser("move", help="bake a way to a target")
    _add_travel(move)
    move.add_argument(
        "--to",
        nargs=2,
        type=float,
        action="append",
        required=True,
        metavar=("X", "Y"),
        help="a target; repeat it to pass through several",
    )
    move.add_argument("--no-stop", action="store_true", help="arrive in full stride")
    move.add_argument("--map", metavar="M.npz", help="bake this cost map's own path into the target's cell")
    arguments.add_keying(move)
    move.set_defaults(run=_move)
