"""Run inside the desktop program with --enable-event-simulate: a new user's first minutes, by mouse and keys."""

import sys

import bpy
from bl_ext.user_default.understudy import api, panels
from bl_ext.user_default.understudy.bridge.rigs import armature
from bl_ext.user_default.understudy.core.gait.sample_body import sample_body
from bl_ext.user_default.understudy.operators.base import Running
from bl_ext.user_default.understudy.operators.live import Live
from mouse import click, confirm_file_browser, open_tab, point_at_floor, press, region, seen, start, until, window

TAKES = sys.argv[-1]


def hips_at_the_end(rig):
    bpy.context.scene.frame_set(int(rig.animation_data.action.frame_range[1]))
    return list(rig.pose.bones["hips"].head.xy)


def first_minutes():
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    armature.mannequin_of("Hero", sample_body(1.4)).select_set(True)
    view = region("UI")[0].spaces.active.region_3d
    view.view_rotation, view.view_location, view.view_distance = (1, 0, 0, 0), (2, 0, 0), 20
    yield from open_tab()

    yield from click("import_takes")
    yield from confirm_file_browser(TAKES)
    yield from until(lambda: bpy.context.scene.understudy.source and not Running.active)
    yield from point_at_floor(-2, -3)
    yield from press("RIGHTMOUSE", shift=True)
    yield from click("move_to")
    yield from until(lambda: not Running.active)
    seen["clicks_to_a_walk"], seen["walked_to"] = seen["clicks"], hips_at_the_end(bpy.data.objects["Hero"])

    count, bpy.context.scene.understudy.cells = len(bpy.data.objects), 12  # many spheres draw slowly without a GPU
    yield from click("cost_map", 0.6)
    yield from until(lambda: Running.message == "Searching", pause=0.0)
    yield from press("ESC")
    yield from until(lambda: not Running.active)
    seen["left_by_esc"] = len(bpy.data.objects) - count
    yield from click("cost_map", 0.6)
    yield from until(lambda: not Running.active)
    seen["cells"] = api.cost_map_of("Hero").summary()["reached_cells"]
    yield from point_at_floor(0, 0)
    yield from press("Z", ctrl=True)
    yield 0.5
    seen["left_by_undo"] = len(bpy.data.objects) - count

    with bpy.context.temp_override(window=window()):
        bpy.ops.object.empty_add(location=(-3, 0, 0))
    yield from click("live", 0.83)
    yield from until(lambda: "to the target" in Live.message)
    yield from point_at_floor(-3, 0)
    yield from press("G")
    yield from point_at_floor(-3, 3)
    yield from until(lambda: bpy.data.curves["Live Way"].splines[0].points[-1].co.y > 2.5)
    seen["followed_while_dragging"] = [item.bl_idname for item in window().modal_operators]
    yield from press("LEFTMOUSE")
    yield from click("live", 0.83)

    for panel in reversed(panels._CLASSES):
        bpy.utils.unregister_class(panel)
    for panel in panels._CLASSES:
        if getattr(panel, "bl_category", ""):
            panel.bl_options, panel.mode = {"HIDE_HEADER"}, ""  # which cannot be folded, so all of them draw
        bpy.utils.register_class(panel)
    yield 1.0
    with bpy.context.temp_override(window=window()):
        bpy.ops.understudy.crowd("INVOKE_DEFAULT")
    yield from until(lambda: Running.fraction > 0.1, pause=0.0)
    bpy.ops.wm.read_homefile()
    yield 0.5
    seen["after_loading"] = [Running.active, sorted(bpy.data.objects.keys())]


start(first_minutes())
