"""The last steps: keys, the quality report, previews, export and batches."""

import json
from typing import Any

from ..api import FAULTS
from ..core.options import KEYING, RETARGET
from ..operators import inputs, properties
from .base import Folded, main_button, note, progress

# Each measure's label, its factor and unit on screen, and the value above which it shows to the eye.
_MEASURES = {
    "slide": ("Slide", 100, " cm/s", 0.3),
    "sink": ("Sink", 100, " cm", 0.02),
    "pop": ("Pop", 1, "", 1.5),
    "buried": ("Buried", 100, "%", 0.02),
    "frozen": ("Frozen", 100, "%", 0.1),
    "inside": ("In Set", 100, " cm", 0.02),
    "contact": ("Contact", 1000, " mm", 0.015),
}


class UNDERSTUDY_PT_result(Folded):
    bl_label, mode = "Result", "shot"

    def fill(self, layout: Any, settings: Any) -> None:
        main_button(layout, "understudy.preview", "RENDER_ANIMATION")
        column = layout.column(align=True)
        row = column.row(align=True)
        row.operator("understudy.make_loop", icon="FILE_REFRESH")
        row.operator("understudy.export_motion", icon="EXPORT")
        row = column.row(align=True)
        row.operator("understudy.batch", icon="LINENUMBERS_ON")
        row.operator("understudy.finish_shot", icon="BRUSH_DATA")
        progress(layout, "understudy.make_loop", "understudy.batch")


class UNDERSTUDY_PT_keying(Folded):
    bl_label, bl_parent_id = "Keys", "UNDERSTUDY_PT_result"

    def fill(self, layout: Any, settings: Any) -> None:
        column = properties.draw(layout, settings, KEYING, RETARGET.only("as_strips"))
        column.prop(settings, "travel")
        if settings.performer:
            column.prop(settings.performer.understudy, "has_volume")


class UNDERSTUDY_PT_quality(Folded):
    bl_label, bl_parent_id = "Quality", "UNDERSTUDY_PT_result"

    def fill(self, layout: Any, settings: Any) -> None:
        main_button(layout, "understudy.check_quality", "CHECKMARK")
        report, column = json.loads(settings.report or "{}"), layout.column(align=True)
        if not settings.performer:
            note(layout, "Choose an animated character first.")
        elif report.get("of") != inputs.of_motion(settings):
            note(layout, "Checks what the character plays for sliding feet, pops, buried arms and missed props.")
            report = {}
        for name, (label, factor, unit, limit) in _MEASURES.items():
            if name == "slide" and report.get(name, 0) is None:
                note(column, "Slide: no foot is ever on the floor.", "ERROR")
            elif name in report:
                split = column.split(factor=0.42, align=True)
                split.label(text=label, icon="ERROR" if report[name] > limit else "BLANK1")
                text = f"{factor * report[name]:.1f}{unit}"
                row = split.row(align=True)
                row.operator("understudy.go_to_frame", text=text, icon="TIME").frame = report[f"{name}_frame"]
                if name in FAULTS:
                    row.operator("understudy.mend", text="", icon="MODIFIER").faults = {name}
        if report:
            layout.operator("understudy.mend", text="Mend All", icon="MODIFIER").faults = set(FAULTS)


CLASSES = (UNDERSTUDY_PT_result, UNDERSTUDY_PT_quality, UNDERSTUDY_PT_keying)
