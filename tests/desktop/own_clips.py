"""Run inside the desktop program: from a new scene and one character's file to its walk round the cube."""

import sys

import bpy
from bl_ext.user_default.understudy import api
from bl_ext.user_default.understudy.operators.base import Running
from mouse import click, confirm_file_browser, open_tab, point_at_floor, press, region, seen, start, until


def five_clicks():
    settings, view = bpy.context.scene.understudy, region("UI")[0].spaces.active.region_3d
    view.view_rotation, view.view_location, view.view_distance = (1, 0, 0, 0), (2, 0, 0), 20
    settings.cells = 12  # many spheres draw slowly without a GPU
    yield from open_tab()
    yield from click("import_takes")
    yield from confirm_file_browser(sys.argv[-1])
    yield from until(lambda: settings.source and not Running.active)
    yield from point_at_floor(0, -3)
    yield from press("RIGHTMOUSE", shift=True)
    for operator, across in (("move_to", 0.3), ("cost_map", 0.6)):
        yield from click(operator, across)
        yield from until(lambda: not Running.active)
    rig, seen["hips"] = settings.source, []
    hips = rig.pose.bones[api.bone_map(rig)["hips"]]
    for frame in [*range(1, last := int(rig.animation_data.action.frame_range[1]), 4), last]:
        bpy.context.scene.frame_set(frame)
        seen["hips"].append(list((rig.matrix_world @ hips.head).xy))
    seen["map"], seen["meshes"] = api.cost_map_of(rig).summary(), [item.name for item in rig.children]


start(five_clicks())
