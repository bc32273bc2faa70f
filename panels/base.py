"""What the panels share."""

import textwrap
from collections.abc import Callable
from typing import Any

import bpy
from bl_ui.utils import PresetPanel

from ..operators import inputs
from ..operators.base import Running

_CHARACTER_WIDTH, _ICON_WIDTH, _MARGINS = 6.3, 22, 60  # pixels at a scale of 1; the first is an average


class Sidebar(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Understudy"
    mode = ""  # in which alone it shows

    @classmethod
    def poll(cls, context: Any) -> bool:
        return cls.mode in ("", context.scene.understudy.mode)

    def fill(self, layout: Any, settings: Any) -> None:
        raise NotImplementedError

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        self.fill(layout, context.scene.understudy)


class Folded(Sidebar):
    bl_options: Any = {"DEFAULT_CLOSED"}  # noqa: RUF012


def note(layout: Any, text: str, icon: str = "NONE") -> None:
    """Draws a text wrapped to the sidebar's width, which Blender's labels do not do."""
    context: Any = bpy.context
    width = (
        context.region.width / context.preferences.system.ui_scale - _MARGINS - (0 if icon == "NONE" else _ICON_WIDTH)
    )
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(int(width / _CHARACTER_WIDTH), 12))):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon)


def out_of_date(layout: Any, settings: Any, result: Any, inputs_now: Callable[[Any], str], kind: str = "") -> bool:
    """Draws a warning if a result's inputs have changed since it was made, and returns whether they have."""
    if not inputs.is_marked(result, kind) or inputs.is_current(result, inputs_now(settings), kind):
        return False
    note(layout, "Out of date. Click again.", "ERROR")
    return True


class Presets(PresetPanel):
    preset_operator = "script.execute_preset"


def progress(layout: Any, *operators: str) -> None:
    """A bar, while one of them works."""
    if Running.active and Running.operator in operators:
        layout.progress(factor=Running.fraction, text=Running.message)


def main_button(layout: Any, operator: str, icon: str, text: str | None = None, **values: Any) -> Any:
    """A large button, with a progress bar under it while it works. Returns its row."""
    row = layout.row(align=True)
    row.scale_y = 1.35
    button = row.operator(operator, icon=icon, text=text)
    for name, value in values.items():
        setattr(button, name, value)
    progress(layout, operator)
    return row
