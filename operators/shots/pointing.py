"""Directing with the mouse: a click on the floor adds a mark, and one on a thing offers the steps that suit it."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

from ... import api
from ...bridge.scene import picking, scene
from ...bridge.scene.properties import lists_of, lists_to_change
from ...bridge.shots import marks
from ...core.motion import ground
from ..base import Base, Running, redraw_sidebars
from ..directing import directed, needs_character

_DRAG = 12  # pixels from which a press has become a drag
_HINT = "Click the floor for a mark, and drag for its facing. Click a prop or a seat for its steps.    Esc ends"


class UNDERSTUDY_OT_add_mark(Base):
    """Add a mark on the floor, and a step that goes to it"""

    bl_idname, bl_label = "understudy.add_mark", "Add Mark"
    obstacle = staticmethod(needs_character)

    location: FloatVectorProperty(
        name="Location", description="By default it is at the 3D cursor", subtype="TRANSLATION", options={"SKIP_SAVE"}
    )
    use_facing: BoolProperty(name="Use Facing", description="End the walk with a given facing", options={"SKIP_SAVE"})
    facing: FloatProperty(name="Facing", description="Anticlockwise from -Y", unit="ROTATION")

    def act(self, settings: Any) -> None:
        at = self.location if self.properties.is_property_set("location") else scene.current().cursor.location
        _add(settings, np.array(at) * scene.metres_per_unit(), self.facing if self.use_facing else None)


def _add(settings: Any, point: Any, facing: float | None) -> Any:
    mark = api.add_mark(who := directed(settings), point.tolist(), facing)
    lists_to_change(who).active_step = len(lists_of(who).steps) - 1
    return mark


def _ray(context: Any, event: Any) -> tuple[Any, Any] | None:
    """Under the pointer, in metres. None where that is not over a 3D view, or is over its sidebar or its header."""
    for area in (area for area in context.window.screen.areas if area.type == "VIEW_3D"):
        under = [
            one
            for one in area.regions
            if 0 <= event.mouse_x - one.x < one.width and 0 <= event.mouse_y - one.y < one.height
        ]
        if under and all(one.type == "WINDOW" for one in under):
            view = under[0], under[0].data, (event.mouse_x - under[0].x, event.mouse_y - under[0].y)
            return np.array(region_2d_to_origin_3d(*view)) * scene.metres_per_unit(), np.array(
                region_2d_to_vector_3d(*view)
            )
    return None


class UNDERSTUDY_OT_point(Base):
    """Click on the floor to add a mark, and drag for its facing. Click a prop or a seat for the steps that suit it"""

    bl_idname, bl_label = "understudy.point", "Click to Direct"
    bl_options: Any = set()  # noqa: RUF012
    obstacle = staticmethod(needs_character)
    is_on = False

    def act(self, _settings: Any) -> None:
        raise api.UnderstudyError("This tool needs a window and a mouse.", "Use understudy.add_mark in a script.")

    def invoke(self, context: Any, _event: Any) -> Any:
        if bpy.app.background or type(self).is_on:
            return self.execute(context) if bpy.app.background else {"CANCELLED"}
        self._dragged: tuple[str, complex] | None = None  # the mark's name, and the pixel at which it was added
        self._offered: tuple[str, list[str]] | None = None  # the name of the thing that was clicked, and its steps
        type(self).is_on = True
        context.window_manager.modal_handler_add(self)
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(_HINT)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        type(self).is_on = False
        if context.window:
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
        redraw_sidebars(context)

    def _press(self, context: Any, ray: tuple[Any, Any], pixel: complex) -> None:
        settings = context.scene.understudy
        hit = picking.first_hit(*ray, who := directed(settings))
        if hit and hit.item and (steps := api.suggest_steps(who, hit.item)):
            self._offered = hit.item.name, steps
        elif hit and hit.is_floor:
            self._dragged = _add(settings, hit.point, None).name, pixel

    def _drag(self, ray: tuple[Any, Any], pixel: complex) -> None:
        if self._dragged and abs(pixel - self._dragged[1]) > _DRAG and (mark := bpy.data.objects.get(self._dragged[0])):
            middle = np.array(mark.location) * scene.metres_per_unit()
            if (point := picking.on_level(*ray, middle[2])) is not None:
                marks.turn(mark, float(np.angle(ground.flat(point - middle) / ground.AHEAD)))

    def _release(self, context: Any) -> None:
        if self._dragged:
            bpy.ops.ed.undo_push(message=UNDERSTUDY_OT_add_mark.bl_label)
        elif offered := self._offered:
            context.window_manager.popup_menu(lambda menu, _: draw_steps(menu.layout, offered[1]), title=offered[0])
        self._dragged = self._offered = None

    def modal(self, context: Any, event: Any) -> Any:
        ray, pixel = _ray(context, event), complex(event.mouse_x, event.mouse_y)
        is_click = event.type == "LEFTMOUSE" and event.value == "PRESS" and not event.alt
        is_over = event.type in ("ESC", "RIGHTMOUSE", "RET") and event.value == "PRESS"
        if is_over or (is_click and ray is None) or Running.active or not directed(context.scene.understudy):
            self.cancel(context)
            return {"FINISHED"} if is_over else {"FINISHED", "PASS_THROUGH"}
        try:
            if is_click and ray:
                self._press(context, ray, pixel)
                return {"RUNNING_MODAL"}
            if event.type == "MOUSEMOVE" and ray:
                self._drag(ray, pixel)
            elif event.type == "LEFTMOUSE" and event.value == "RELEASE":
                self._release(context)
        except api.UnderstudyError as error:
            self.report({"WARNING"}, str(error))
        return {"PASS_THROUGH"}


def draw_steps(layout: Any, steps: list[str]) -> None:
    """A button for each, which adds it."""
    layout.operator_context = "INVOKE_DEFAULT"
    for step in steps:
        layout.operator("understudy.add_step", text=step, translate=False).text = step


CLASSES = (UNDERSTUDY_OT_add_mark, UNDERSTUDY_OT_point)
