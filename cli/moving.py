"""The commands graph, costmap and move."""

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .. import api
from . import arguments, flags


def _graph(options: Namespace) -> dict[str, Any]:
    library = arguments.load_takes(options)
    tuning = flags.values(options, api.options.GRAPH)
    if not options.add_to:
        graph = api.build_graph(library, **tuning)
    elif all(tuning[option.name] == option.default for option in api.options.GRAPH.without("behaviors")):
        graph = api.add_to_graph(api.load_graph(options.add_to), library, tuning["behaviors"])
    else:
        raise api.UnderstudyError("A graph keeps its own settings.", "Leave them out, or leave out --add-to.")
    api.save_graph(options.out, graph)
    return {**api.graph_report(graph), "files": [str(options.out)], "warnings": library.warnings}


def graph_for(options: Namespace) -> api.MotionGraph:
    graph = api.load_graph(options.graph)
    if bool(options.population) != bool(options.individual):
        raise api.UnderstudyError("--population and --individual go together.", "Give both.")
    if not options.population:
        return graph
    return api.individual_graph(graph, api.load_population(options.population), f"Individual {options.individual}")


def _regions(options: Namespace) -> list[api.Region]:
    regions = [api.Region.box("gap", box) for box in options.gap]
    regions += [api.Region.box("crawlway", box[:4], ceiling=box[4]) for box in options.crawlway]
    for kind in ("only", "never"):
        for name, *words in getattr(options, kind):
            regions.append(api.Region.box(kind, [flags.number(word, f"--{kind}") for word in words], name))
    return regions


def travel(options: Namespace) -> dict[str, Any]:
    stance = (*options.at[:2], math.radians(options.at[2]), *([] if options.floor is None else [options.floor]))
    return {
        "obstacles": options.obstacle,
        "scenery": Path(options.set) if options.set else None,
        "regions": _regions(options),
        "at": stance,
        **flags.values(options, api.options.TRAVEL),
    }


def _character(options: Namespace, graph: api.MotionGraph) -> Any:
    if options.rig:
        return arguments.open_rig(options)
    api.new_file()
    return api.add_actor(graph)


def _furnish(armature: Any, graph: api.MotionGraph, options: Namespace) -> None:
    api.store_graph(armature, graph)
    if options.obstacle:
        api.add_obstacles(options.obstacle)
    for region in _regions(options):
        api.add_region(region)


def _costmap(options: Namespace) -> dict[str, Any]:
    graph, to_blend = graph_for(options), options.out.suffix.lower() == ".blend"
    character = _character(options, graph) if options.rig or to_blend else None
    cost_map = api.cost_map(graph, character, **travel(options), **flags.values(options, api.options.MAP))
    if to_blend:
        display = api.show_cost_map(cost_map, character, options.ramp)
        if options.path_to:
            api.show_path(display, options.path_to)
        _furnish(character, graph, options)
        api.save_blend(options.out)
    else:
        api.save_cost_map(options.out, cost_map, options.ramp)
    return {
        **cost_map.summary(),
        "behaviors": list(cost_map.options.behaviors),
        "files": [str(options.out)],
        "warnings": list(cost_map.missing),
    }


def _move(options: Namespace) -> dict[str, Any]:
    graph = graph_for(options)
    character = _character(options, graph)
    settings = travel(options) | flags.values(options, api.options.WAY) | arguments.keying(options)
    control, compared = flags.values(options, api.options.CONTROL), dict[str, Any]()
    if not options.to and not options.to_object and not control["follow"]:
        raise api.UnderstudyError("There is no target.", "Give --to, --to-object or --follow.")
    options.to = [*(options.to or ()), *options.to_object]
    asked = [one.name for one in api.options.CONTROL.without("quickest") if control[one.name] != one.default]
    if (options.map or options.plan) and asked:
        raise api.UnderstudyError(
            "--map and --plan bake the quickest way as it is.", "Leave out its facing and timing."
        )
    if options.map:
        if len(options.to) > 1:
            raise api.UnderstudyError("A cost map's path goes to one cell.", "Give --to once, or leave out --map.")
        baked = api.bake_cell(
            graph, api.load_cost_map(options.map), options.to[0], character, **arguments.keying(options)
        )
    elif options.plan:
        named = {" and ".join(names): names for names in options.plan}
        baked, compared["plans"] = api.take_best_plan(graph, options.to, named, character, **settings)
    else:
        trails = api.load_trails(options.trails) if options.trails else None
        baked = api.move_to(graph, options.to, character, trails=trails, strips=options.strips, **settings, **control)
    _furnish(character, graph, options)
    return (
        arguments.baked_result(baked, options, [])
        | {"generated": round(baked.generated, 3), "cuts": baked.cuts}
        | compared
    )


def add_travel(command: ArgumentParser) -> None:
    command.add_argument("graph", metavar="G.npz", help="a motion graph")
    flags.add(command, api.options.TRAVEL)
    arguments.add_set(command)
    arguments.add_obstacles(command)
    command.add_argument("--floor", type=float, metavar="Z", help="the height at which it starts")
    command.add_argument(
        "--at", nargs=3, type=float, default=[0.0] * 3, metavar=("X", "Y", "DEG"), help="where it starts"
    )
    box = ("X0", "Y0", "X1", "Y1")
    for flag, names, meaning in (
        ("--gap", box, "must be jumped"),
        ("--crawlway", (*box, "HEIGHT"), "must be crawled through"),
        ("--only", ("NAME", *box), "is for one behaviour alone"),
        ("--never", ("NAME", *box), "forbids one behaviour"),
    ):
        kind = str if "NAME" in names else float
        command.add_argument(
            flag,
            nargs=len(names),
            type=kind,
            action="append",
            default=[],
            metavar=names,
            help=f"a region that {meaning}",
        )
    command.add_argument("--population", metavar="P.npz", help="a population of this graph")
    command.add_argument("--individual", type=int, metavar="N", help="move as this one of it, counted from 1")
    arguments.add_rig(command, required=False)


def add_commands(commands: Any) -> None:
    graph = commands.add_parser("graph", help="build a motion graph")
    arguments.add_takes(graph)
    flags.add(graph, api.options.GRAPH)
    graph.add_argument("--add-to", metavar="G.npz", help="add the takes to this graph, comparing only the new pairs")
    arguments.add_out(graph, ".npz")
    graph.set_defaults(run=_graph)

    costmap = commands.add_parser("costmap", help="find how long the body needs to reach each spot")
    add_travel(costmap)
    flags.add(costmap, api.options.MAP)
    costmap.add_argument(
        "--ramp", choices=("colour", "grey"), default="colour", help="colours of a picture or a .blend"
    )
    costmap.add_argument(
        "--path-to", nargs=2, type=float, metavar=("X", "Y"), help="draw the path to this spot in a .blend"
    )
    arguments.add_out(costmap, ".csv", ".npz", ".json", ".png", ".svg", ".blend")
    costmap.set_defaults(run=_costmap)

    move = commands.add_parser("move", help="bake a way to a target")
    add_travel(move)
    move.add_argument(
        "--to",
        nargs=2,
        type=float,
        action="append",
        metavar=("X", "Y"),
        help="a target; repeat it to pass through several",
    )
    move.add_argument(
        "--to-xyz", nargs=3, type=float, action="append", dest="to", metavar=("X", "Y", "Z"), help="one on any storey"
    )
    move.add_argument(
        "--to-object",
        action="append",
        default=[],
        metavar="NAME",
        help="a mark, mesh or curve of the rig's .blend file",
    )
    flags.add(move, api.options.WAY)
    flags.add(move, api.options.CONTROL)
    move.add_argument("--map", metavar="M.npz", help="bake this cost map's own path into the target's cell")
    move.add_argument(
        "--plan", nargs="+", action="append", metavar="NAME", help="behaviours of a plan; the quickest is baked"
    )
    move.add_argument("--trails", metavar="LOG.csv", help="prefer the ways that these players took")
    move.add_argument("--strips", action="store_true", help="lay the walk on an NLA track")
    arguments.add_keying(move)
    move.set_defaults(run=_move)
