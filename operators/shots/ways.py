"""Drawing the ways of the character's steps in the viewport, and following them while marks are dragged."""

import time
from collections.abc import Iterator
from typing import Any

import bpy

from ... import api
from ...bridge.display import way_drawing
from ...bridge.scene import scene, sets
from ...bridge.scene.sets import Surroundings
from ...bridge.shots import sketching
from .. import inputs
from ..base import Running
from ..directing import directed
from ..live import is_dragging

_STEP_SECONDS = 0.04  # of work in one tick
_WAITING_SECONDS = 0.2  # between ticks, while a job runs or the animation plays


class Ways:
    """What is shown. It holds no Blender data, so edits and undo are safe."""

    legs: list[api.Sketched] = []  # noqa: RUF012
    suggested: tuple[str, list[str]] = ("", [])  # the selected object's name, and the steps that suit it
    is_stale = False
    work: Iterator[Any] | None = None
    ground: tuple[str, sketching.Ground] | None = None  # with the digest of what it was read from
    suggested_for: Any = None
    handles: list[tuple[Any, str]] = []  # noqa: RUF012


def _suggest(who: Any) -> None:
    item = bpy.context.view_layer.objects.active
    if not (who and item and item.select_get()):
        Ways.suggested, Ways.suggested_for = ("", []), None
    elif (key := (who.name, item.name, tuple(item.dimensions), api.steps(who))) != Ways.suggested_for:
        Ways.suggested_for, Ways.suggested = key, (item.name, [])
        Ways.suggested = item.name, api.suggest_steps(who, item)


def _update() -> Iterator[Any]:
    settings = scene.current().understudy
    _suggest(who := directed(settings))
    if not (who and settings.show_ways and api.steps(who)):
        Ways.legs = []
        return
    known, wanted = api.actionary(), inputs.of_ground(settings, who)
    if Ways.ground is None or (Ways.ground[0] != wanted and not is_dragging()):
        around = Surroundings(settings.set_objects(), sets.objects_in(settings.obstacles))
        Ways.ground = wanted, (yield from sketching.ground_of(who, around, known))
    holder = settings.graph_source or next(iter(api.graph_holders()), None)
    Ways.legs = yield from sketching.ways(who, api.graph_of(holder) if holder else None, Ways.ground[1], known)
    Ways.is_stale |= Ways.ground[0] != wanted


def _redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in (area for area in window.screen.areas if area.type == "VIEW_3D"):
            area.tag_redraw()


def tick() -> float | None:
    """The timer: does a slice of the work, and returns the seconds until the next, or None when all is current."""
    is_playing = any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows)
    if Running.active or is_playing or bpy.context.mode != "OBJECT":
        Ways.work, Ways.is_stale = None, True
        return _WAITING_SECONDS
    if Ways.work is None:
        Ways.work, Ways.is_stale = _update(), False
    until = time.perf_counter() + _STEP_SECONDS
    try:
        while time.perf_counter() < until:
            next(Ways.work)
        return 0.0
    except StopIteration:
        Ways.work = None
    except (ReferenceError, api.UnderstudyError):  # something is gone, or it is no character; Bake says why
        Ways.work, Ways.legs, Ways.is_stale = None, [], False
    _redraw()
    return _STEP_SECONDS / 2 if Ways.is_stale else None


@bpy.app.handlers.persistent
def _changed(*_: Any) -> None:
    Ways.is_stale = True
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick)


@bpy.app.handlers.persistent
def _replaced(*_: Any) -> None:
    Ways.work, Ways.legs, Ways.suggested_for = None, [], None
    _changed()


def _handlers() -> list[tuple[Any, Any]]:
    lists = bpy.app.handlers
    return [
        (lists.depsgraph_update_post, _changed),
        *((one, _replaced) for one in (lists.load_post, lists.undo_post, lists.redo_post)),
    ]


def register() -> None:
    """Without a window there is nothing to draw in."""
    if bpy.app.background:
        return
    for handlers, handler in _handlers():
        handlers.append(handler)
    for draw, when in ((way_drawing.lines, "POST_VIEW"), (way_drawing.times, "POST_PIXEL")):
        Ways.handles.append(
            (bpy.types.SpaceView3D.draw_handler_add(lambda draw=draw: draw(Ways.legs), (), "WINDOW", when), "WINDOW")
        )


def unregister() -> None:
    for handlers, handler in _handlers():
        if handler in handlers:
            handlers.remove(handler)
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
    while Ways.handles:
        bpy.types.SpaceView3D.draw_handler_remove(*Ways.handles.pop())
    Ways.work, Ways.ground, Ways.legs = None, None, []
