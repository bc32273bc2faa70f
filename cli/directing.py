"""The commands direct and trackers."""

from argparse import Namespace
from typing import Any

from .. import api
from . import arguments, flags


def _direct(options: Namespace) -> dict[str, Any]:
    text = api.load_script(options.script, encoding=options.encoding) if options.script else options.steps
    known = api.load_actionary(options.actionary) if options.actionary else None
    agent = api.open_rig(options.scene, options.agent)
    library = api.link_library(options.library) if options.library else None
    graph = options.graph or library or next(iter(api.graph_holders()), None)
    if text:
        api.set_script(text, agent if options.agent else None, graph, known)
    if options.set:
        api.add_set(options.set)
    for numbers, locked in ((options.lock, True), (options.unlock, False)):
        for number in numbers:
            api.lock_step(agent, number, locked)
    done = api.direct(graph, known, seed=options.seed, strips=options.strips or None, **arguments.keying(options))
    return {
        **arguments.baked_result(next((one for one in done if one.armature == agent), done[0]), options, []),
        "characters": {
            one.armature.name: {"ends": one.ends, "reached": one.reached, "contact_error": round(one.contact_error, 5)}
            for one in done
        },
        "warnings": [note for one in done for note in one.notes],
    }


def _trackers(options: Namespace) -> dict[str, Any]:
    done = api.solve_trackers(
        options.table or options.empties,
        arguments.open_rig(options),
        options.frame,
        flags.pairs(options.role, "--role"),
        options.unit,
        options.up,
        encoding=options.encoding,
        **arguments.keying(options),
    )
    return arguments.baked_result(done, options, [])


def add_commands(commands: Any) -> None:
    direct = commands.add_parser("direct", help="bake the characters' steps")
    direct.add_argument("scene", metavar="SCENE.blend", help="the scene with the characters and props")
    given = direct.add_mutually_exclusive_group()
    given.add_argument("--steps", metavar="TEXT", help="commands (default: the steps in the scene's file)")
    given.add_argument("--script", metavar="FILE", help="a text file of commands")
    direct.add_argument("--agent", metavar="OBJECT", help="whose steps they are, where the script does not say")
    direct.add_argument("--graph", metavar="G.npz", help="the graph to walk by (default: one in the scene's file)")
    direct.add_argument("--library", metavar="TAKES.blend", help="link this library of takes, and walk by its graph")
    direct.add_argument("--actionary", metavar="A.json", help="where the actions are (default: in the scene's file)")
    arguments.add_set(direct)
    flags.add(direct, api.options.ENCODING)
    direct.add_argument("--strips", action="store_true", help="make each step an NLA strip with a mark")
    for flag in ("lock", "unlock"):
        direct.add_argument(
            f"--{flag}", type=int, action="append", default=[], metavar="N", help=f"{flag} the agent's step N"
        )
    arguments.add_keying(direct)
    direct.set_defaults(run=_direct)

    trackers = commands.add_parser("trackers", help="solve a take from 6 to 11 trackers")
    given = trackers.add_mutually_exclusive_group(required=True)
    given.add_argument("--table", metavar="FILE.csv", help="the trackers' poses")
    given.add_argument("--empties", nargs="+", metavar="OBJECT", help="animated objects in the rig's file")
    arguments.add_rig(trackers, required=True)
    trackers.add_argument("--frame", type=int, help="in which the wearer stands upright (default: the first)")
    trackers.add_argument("--role", action="append", default=[], metavar="ROLE=TRACKER", help="where one is worn")
    trackers.add_argument("--unit", type=float, default=1.0, metavar="M", help="metres in one unit of the table")
    trackers.add_argument("--up", default="Z", metavar="AXIS", help="the table's up axis: Z or Y")
    flags.add(trackers, api.options.ENCODING)
    arguments.add_keying(trackers)
    trackers.set_defaults(run=_trackers)
