"""Crowds, one character's mood, gesture rates and walking styles."""

from typing import Any

import bpy

from ..bridge import crowds
from ..bridge.keys import overlay
from ..bridge.scene import moods
from ..core.options import CROWD, LIFE, VARIETY
from ..core.pedestrian.moods import RANGES
from ..core.pedestrian.traits import LEVELS
from ..operators import inputs, properties
from ..operators.crowd import subject
from ..operators.crowd_settings import LABELS
from .base import Folded, Presets, Sidebar, main_button, note, out_of_date

_WAVE_LABELS = ("Swing", "Per Cycle", "Phase", "Softness", "Mean")


class UNDERSTUDY_PT_crowd(Sidebar):
    bl_label, mode = "Crowd", "crowd"

    def fill(self, layout: Any, settings: Any) -> None:
        own, column = settings.crowd, layout.column()
        for name in ("floor", "ways", "entrances", "exits", "characters"):
            column.prop(own, name)
        properties.draw(column, own, CROWD if own.entrances else CROWD.without("inflow"))
        properties.draw(column, own, LIFE)
        if not (own.floor or own.ways or own.exits):
            note(layout, "Select a floor or curves, and any characters.")
        main_button(layout, "understudy.crowd", "COMMUNITY")
        if crowds.background_of(crowds.find("Crowd")):
            layout.operator("understudy.make_full", icon="OUTLINER_OB_ARMATURE")
        out_of_date(layout, settings, crowds.find("Crowd"), inputs.of_crowd)


class UNDERSTUDY_PT_crowd_presets(Presets, bpy.types.Panel):
    bl_label, preset_subdir, preset_add_operator = "Crowd Presets", "understudy/crowd", "understudy.crowd_preset"


class UNDERSTUDY_PT_crowd_variety(Folded):
    bl_label, bl_parent_id = "Variety", "UNDERSTUDY_PT_crowd"

    def draw_header_preset(self, _context: Any) -> None:
        UNDERSTUDY_PT_crowd_presets.draw_panel_header(self.layout)

    def fill(self, layout: Any, settings: Any) -> None:
        column = layout.column(align=True)
        for name in LABELS:
            column.prop(settings.crowd.mix, name)
        properties.draw(layout, settings.crowd, VARIETY).prop(settings.crowd, "use_graph")


class UNDERSTUDY_PT_mood(Folded):
    bl_label, mode = "Mood", "shot"

    def fill(self, layout: Any, settings: Any) -> None:
        if not (who := subject(settings)):
            note(layout, "Select a character.")
            return
        if holder := moods.holder_of(who):
            column = layout.column(align=True)
            column.use_property_decorate = True
            for name in LEVELS:
                column.prop(holder.understudy.mood, name, text=LABELS[name])
            column.separator()
            for name in ("role", "handedness", "hand_preference", "tiring"):
                column.prop(holder.understudy.mood, name)
        else:
            layout.operator("understudy.add_mood", icon="USER")
        if crowds.home_of(who):
            main_button(layout, "understudy.update_person", "FILE_REFRESH")
            return
        row = main_button(layout, "understudy.mood_layer", "NLA")
        if layer := overlay.track_of(who):
            row.prop(layer, "mute", text="", icon="HIDE_ON" if layer.mute else "HIDE_OFF")
            row.operator("understudy.remove_mood_layer", text="", icon="X")


class UNDERSTUDY_PT_gestures(Folded):
    bl_label, bl_parent_id = "Gestures", "UNDERSTUDY_PT_mood"

    def fill(self, layout: Any, settings: Any) -> None:
        own = settings.crowd
        if own.rates:
            layout.label(text="Times a minute:")
        column = layout.column(align=True)
        column.use_property_split = False
        for item in own.rates:
            column.prop(item, "rate", text=item.name, translate=False)
        row = layout.row(align=True)
        row.operator("understudy.edit_rates")
        row.operator("understudy.import_rates", text="", icon="IMPORT")
        for index, plan in enumerate(own.plans):
            row = layout.row(align=True)
            row.prop(plan, "gesture", text="")
            row.prop(plan, "time", text="")
            row.operator("understudy.plan_gesture", text="", icon="X").remove = index
        layout.operator("understudy.plan_gesture", icon="ADD")
        if (who := subject(settings)) and crowds.home_of(who):
            layout.operator("understudy.update_person", text="Book for This Person", icon="TIME").book = True


class UNDERSTUDY_PT_styles(Folded):
    bl_label, bl_parent_id = "Walking Styles", "UNDERSTUDY_PT_mood"

    def fill(self, layout: Any, settings: Any) -> None:
        own = settings.crowd
        layout.prop(own, "style")
        row = layout.row(align=True)
        row.operator("understudy.edit_styles", text="Preview" if own.styles else "Edit with Preview", icon="PLAY")
        if style := own.styles.get(own.style):
            row.operator("understudy.edit_styles", text="", icon="LOOP_BACK").reset = True
            column = layout.column(align=True)
            for name in RANGES:
                column.prop(style, name)
            layout.prop(own, "wave")
            column = layout.column(align=True)
            for index, label in enumerate(_WAVE_LABELS):
                column.prop(style, own.wave, index=index, text=label)


CLASSES = (
    UNDERSTUDY_PT_crowd,
    UNDERSTUDY_PT_crowd_presets,
    UNDERSTUDY_PT_crowd_variety,
    UNDERSTUDY_PT_mood,
    UNDERSTUDY_PT_gestures,
    UNDERSTUDY_PT_styles,
)
