"""What a result was made from, as a short text, so that a panel can say when it is out of date.

They are worked out at every redraw, so they look at settings, places and the checksums of shapes, and not at keys.
"""

import zlib
from collections.abc import Iterable
from typing import Any

import bpy

from ..bridge.display import spheres
from ..bridge.keys import takes
from ..bridge.scene import edits, sets, stored
from ..bridge.scene.properties import lists_of
from ..bridge.shots.marks import is_added
from ..core.graph.distance import WEIGHTS
from ..core.options import CONTROL, CROWD, GRAPH, LIFE, MAP, TRAVEL, VARIETY, WAY, Group
from . import properties

_INPUTS = "understudy_inputs"
# How many of each group's first properties the marks of release 0.1.0 cover. Files keep those marks.
_RELEASED = {GRAPH: 3, TRAVEL: 4, MAP: 4, WAY: 1, CROWD: 2, VARIETY: 6}
_RELEASED_OF_MAP = ("size", "cells", "method", "alpha")
_RELEASED_OF_CROWD = (
    "count",
    "seconds",
    "seed",
    "speaking",
    "left_handed",
    "size_spread",
    "speed_spread",
    "moods",
    "width",
)


def _digest(*values: Any) -> str:
    return f"{zlib.crc32(ascii(values).encode()):08x}"


def _named(owner: Any, *names: str) -> list[Any]:
    return [getattr(owner, name) for name in names]


def _released(owner: Any, group: Group) -> list[Any]:
    return _named(owner, *properties.names(group)[: _RELEASED[group]])


def _added(owner: Any, *groups: Group) -> list[Any]:
    """The later options, where they are set. At their defaults they leave the marks of older files current."""
    found = []
    for group in groups:
        for name in properties.names(group)[_RELEASED.get(group, 0) :]:
            value = getattr(owner, name)
            if isinstance(value, bpy.types.Collection):
                found.append((name, _places(value.all_objects)))
            elif isinstance(value, bpy.types.Object):
                found.append((name, place_of(value)))
            elif value is not None and value != owner.bl_rna.properties[name].default:
                found.append((name, value))
    return found


def place_of(item: Any) -> Any:
    """An object's transform and bounds, or a point itself. Animated objects give a constant, so frames do not count."""
    if isinstance(item, tuple) or item is None:
        return item
    if item.constraints or (item.type != "ARMATURE" and item.animation_data and item.animation_data.action):
        return "animated"
    rows = [*item.matrix_basis, *(() if item.type == "ARMATURE" else list(item.bound_box)[::6])]
    return [round(value, 3) + 0.0 for row in rows for value in row], place_of(item.parent)


def _places(items: Iterable[Any]) -> list[str]:
    """A sorted digest of each solid object's place and region. Names are left out, as renaming changes no result."""
    solid = [
        item for item in items if (item.type in sets.SURFACES or item.is_instancer) and not spheres.is_display(item)
    ]
    return sorted(_digest(place_of(item), item.understudy.region, item.understudy.region_behavior) for item in solid)


def _with_shapes(digest: str, items: Iterable[Any], target: Any = None) -> str:
    """Adds a digest of the vertices of those objects that stay where they are."""
    solid = [item for item in items if item.type in sets.SURFACES or item.is_instancer]
    still = [item for item in solid if item != target and not spheres.is_display(item) and not _is_animated(item)]
    return f"{digest}:{_digest(edits.checksums(still))}"


def _is_animated(item: Any) -> bool:
    return item is not None and (place_of(item) == "animated" or _is_animated(item.parent))


def of_graph(settings: Any) -> str:
    listed = [entry for actor in settings.actors() for entry in lists_of(actor).takes if entry.use and entry.action]
    lengths = [round(entry.action.frame_range[1] - entry.action.frame_range[0], 2) for entry in listed]
    tuning = _released(settings, GRAPH) + _named(settings.weights, *WEIGHTS)
    return _digest(lengths, list(map(takes.labels_of, listed)), tuning, *_added(settings, GRAPH))


def _of_travel(settings: Any) -> list[Any]:
    graph = stored.holder(settings.source, stored.GRAPH)
    return [
        graph["token"] if graph else None,
        settings.agents.individual,
        [item.name for item in settings.behaviors if item.use],
        _released(settings, TRAVEL),
        place_of(settings.performer),
        _places(item for item in settings.scenery() if item != settings.target),
        *_added(settings, TRAVEL),
    ]


def of_map(settings: Any) -> str:
    options = settings.map_options()
    digest = _digest(_of_travel(settings), {name: options[name] for name in _RELEASED_OF_MAP}, *_added(settings, MAP))
    return _with_shapes(digest, settings.scenery(), settings.target)


def of_way(settings: Any) -> str:
    stops = [place_of(item) for item in (*(via.target for via in settings.vias), settings.target)]
    digest = _digest(_of_travel(settings), stops, *_released(settings, WAY), *_added(settings, WAY, CONTROL))
    return _with_shapes(digest, settings.scenery(), settings.target)


def of_performance(settings: Any) -> str:
    acting = settings.acting
    bound = [place_of(item.object) for item in acting.bindings]
    return _digest(_named(acting, "action", "side", "duration", "style"), bound, place_of(settings.performer))


def of_steps(settings: Any) -> str:
    scene: Any = bpy.context.scene
    cast = [item for item in scene.objects if item.type == "ARMATURE" and lists_of(item).steps]
    steps = sorted(_digest([step.text for step in lists_of(item).steps], place_of(item)) for item in cast)
    marks = [place_of(step.mark) for item in cast for step in lists_of(item).steps if step.mark]
    marks += sorted(_digest(place_of(item), item.empty_display_type) for item in scene.objects if is_added(item))
    digest = _digest(steps, _places(settings.scenery()), settings.seed, *marks)
    return _with_shapes(digest, settings.scenery())


def of_ground(settings: Any, character: Any) -> str:
    """Of what a sketch of the steps reads once: the body, the set, and the steps that may move parts of it."""
    handling = [step.text for step in lists_of(character).steps if not step.text.startswith("go ")]
    digest = _digest(character.session_uid, place_of(character), handling, _places(scenery := settings.scenery()))
    return _with_shapes(digest, scenery)


def of_crowd(settings: Any) -> str:
    own = settings.crowd
    around = [*settings.scenery(), *([own.floor] if own.floor else ()), *(own.ways.all_objects if own.ways else ())]
    around += [item for marks in (own.entrances, own.exits) if marks for item in marks.all_objects]
    options = own.options()
    released = {name: options[name] for name in _RELEASED_OF_CROWD}
    digest = _digest(released, own.use_graph, _places(set(around)), *_added(own, CROWD, VARIETY, LIFE))
    return _with_shapes(digest, set(around))


def action_of(settings: Any) -> Any:
    data = settings.performer.animation_data if settings.performer else None
    return data.action if data else None


def of_motion(settings: Any) -> str:
    return _digest(getattr(action_of(settings), "session_uid", None), of_performance(settings))


def mark(result: Any, inputs: str, kind: str = "") -> None:
    """Stores the inputs' digest on a result. `kind` names the step, as several steps make actions."""
    result[_INPUTS + kind] = inputs


def is_marked(result: Any, kind: str = "") -> bool:
    return bool(result) and _INPUTS + kind in result


def is_current(result: Any, inputs: str, kind: str = "") -> bool:
    """The marks of release 0.1.0 end before the shapes."""
    return is_marked(result, kind) and result[_INPUTS + kind] in (inputs, inputs.partition(":")[0])
