"""Live mode: the way and the spheres follow the target and the obstacles as they are dragged."""

import time
from collections.abc import Iterator
from typing import Any

import bpy

from .. import api
from ..bridge.display import spheres
from . import inputs
from .base import Base, Running, redraw_sidebars
from .settings import needs_graph

_STEP_SECONDS = 0.04  # of work in one tick, so that dragging stays smooth
_IDLE_SECONDS, _BUSY_SECONDS = 0.05, 0.001  # between ticks, with nothing to do and with more
_LEAST_MAP_SECONDS = 0.35  # that a map may grow before a change starts it again
_DRAW_SECONDS = 0.15  # between previews of a growing map


class Live:
    """The state of live mode. `work` holds no Blender data between steps, so edits and undo are safe meanwhile."""

    work: Iterator[Any] | None = None
    message = ""


def _settings() -> Any:
    context: Any = bpy.context
    return context.scene.understudy


def is_dragging() -> bool:
    manager: Any = bpy.context.window_manager
    return any(item.bl_idname.startswith("TRANSFORM") for window in manager.windows for item in window.modal_operators)


def _show_way() -> Iterator[Any]:
    settings = _settings()
    try:
        points, seconds = yield from api.find_way.steps(settings.graph(), **settings.way_options())
        Live.message = f"{seconds:.1f} s to the target"
    except api.UnderstudyError as error:
        points, Live.message = None, error.problem
    spheres.show_way(points)
    redraw_sidebars(bpy.context)


def _grow_map() -> Iterator[Any]:
    """Computes a map and previews it in the existing spheres. It is stored once nothing is being dragged."""
    settings, drawn = _settings(), 0.0
    try:
        job = api.cost_map.steps(settings.graph(), rounds=1, **settings.travel_options(), **settings.map_options())
        while True:
            partial = next(job).partial
            if partial is not None and time.perf_counter() > drawn and (shown := spheres.find(_settings().performer)):
                spheres.fill(shown, partial)
                drawn = time.perf_counter() + _DRAW_SECONDS
            yield None
    except StopIteration as finished:
        made = finished.value
    except api.UnderstudyError as error:
        Live.message = error.problem
        return
    if shown := spheres.find(_settings().performer):
        spheres.fill(shown, made)
    while is_dragging():
        yield _IDLE_SECONDS
    inputs.mark(api.show_cost_map(made, _settings().performer, _settings().ramp), inputs.of_map(_settings()))


def _follow() -> Iterator[Any]:
    way_for, map_for, growing, started = None, None, iter(()), 0.0
    while not needs_graph(_settings()):
        if (now := (inputs.of_way(_settings()), inputs.place_of(_settings().goal()))) != way_for:
            way_for = now
            yield from _show_way()
        if time.perf_counter() > started + _LEAST_MAP_SECONDS and (wanted := inputs.of_map(_settings())) != map_for:
            is_kept = map_for is None and inputs.is_current(spheres.find(_settings().performer), wanted)
            map_for, growing, started = wanted, iter(()) if is_kept else _grow_map(), time.perf_counter()
        until, pause = time.perf_counter() + _STEP_SECONDS, None
        while pause is None and time.perf_counter() < until:
            pause = next(growing, _IDLE_SECONDS)
        yield pause or _BUSY_SECONDS


def tick() -> float | None:
    """The timer: does a slice of the live work, and returns the seconds until the next, or None to end."""
    if Running.active:
        return _IDLE_SECONDS
    until, pause = time.perf_counter() + _STEP_SECONDS, None
    try:
        while Live.work and not isinstance(pause, float) and time.perf_counter() < until:
            pause = next(Live.work)
    except (StopIteration, ReferenceError, api.UnderstudyError):  # the graph or the character is gone
        stop()
    if Live.work is None:
        return None
    return pause if isinstance(pause, float) else _BUSY_SECONDS


def stop(*_: Any) -> None:
    Live.work, Live.message = None, ""
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
    if stop in bpy.app.handlers.load_pre:
        bpy.app.handlers.load_pre.remove(stop)


class UNDERSTUDY_OT_live(Base):
    """Let the way and the spheres follow while you drag the target or an obstacle. Move To then bakes the way"""

    bl_idname, bl_label = "understudy.live", "Live"

    @classmethod
    def obstacle(cls, settings: Any) -> str:
        return "" if Live.work else needs_graph(settings)

    def act(self, settings: Any) -> None:
        if Live.work:
            stop()
            spheres.remove_way()
            return
        if not settings.target and not isinstance(goal := settings.goal(), tuple):
            settings.target = goal  # or selecting an obstacle would drop it
        Live.work = _follow()
        bpy.app.timers.register(tick)
        bpy.app.handlers.load_pre.append(stop)


CLASSES = (UNDERSTUDY_OT_live,)
