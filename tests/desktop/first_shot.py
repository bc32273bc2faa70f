"""Run inside the desktop program: the README's first shot by mouse alone, and then the tool that adds marks."""

import sys

import bpy
import numpy as np
from bl_ext.user_default.understudy import api
from bl_ext.user_default.understudy.bridge.rigs import armature
from bl_ext.user_default.understudy.bridge.scene import props
from bl_ext.user_default.understudy.core.gait.sample_body import sample_body
from bl_ext.user_default.understudy.core.motion.ground import Placement
from bl_ext.user_default.understudy.core.par import sample_props
from bl_ext.user_default.understudy.operators.base import Running
from bl_ext.user_default.understudy.operators.shots.ways import Ways
from mouse import click, click_tab, confirm_file_browser, point_at_floor, press, region, seen, start, until, window

SPOTS = {"Table": (2.9, -0.2, 0.76), "Mug": (2.38, -0.3, 0.82), "Chair": (1.8, -2.4, 0.45)}  # that are clicked


def furnish():
    """The user's own work, which is not counted. The default cube stays."""
    table = sample_props.table(np.array([2.7, -0.3, 0.0]), np.array([0.8, 1.1, 0.76]))
    for prop in (
        table,
        sample_props.mug(np.array([2.38, -0.3, 0.76])),
        sample_props.chair(np.array([1.8, -2.4, 0]), heading=2.4),
    ):
        props.add(prop, Placement())
    view = region("UI")[0].spaces.active.region_3d
    view.view_rotation, view.view_location, view.view_distance = (0.92, 0.39, 0, 0), (2.2, -0.6, 0.3), 9


def finished():
    yield from until(lambda: Running.active, pause=0.0)
    yield from until(lambda: not Running.active)


def the_shot():
    yield from click_tab()
    yield from click("import_takes")
    yield from confirm_file_browser(sys.argv[-1], choose=True)
    yield from until(lambda: bpy.context.scene.understudy.source and not Running.active)
    for name, step in (("Table", "go to"), ("Mug", "pick up"), ("Chair", "sit on")):
        yield from point_at_floor(*SPOTS[name])
        yield from press("LEFTMOUSE")
        yield from until(lambda name=name: Ways.suggested[0] == name and Ways.suggested[1])
        yield from click("add_step", words=f"{step} {name}")
    yield from click("direct", stay=True)
    yield from finished()
    rig = bpy.context.scene.understudy.performer
    (track,) = [track for track in rig.animation_data.nla_tracks if not track.mute]
    seen["clicks_to_a_shot"], seen["strips"] = seen["clicks"], [strip.name for strip in track.strips]
    yield from press("LEFTMOUSE")  # the pointer has not moved since the job
    yield from finished()
    seen["baked_again"] = True
    bones = [rig.pose.bones[api.bone_map(rig)[role]] for role in ("hips", "hand.L", "hand.R")]
    bpy.context.scene.frame_set(int(track.strips[-1].frame_end))
    hips, *hands = (rig.matrix_world @ bone.head for bone in bones)
    seen["hips_and_chair"] = list(hips.xy), SPOTS["Chair"][:2]
    seen["mug_from_hand"] = min((bpy.data.objects["Mug"].matrix_world.translation - hand).length for hand in hands)
    bpy.context.scene.frame_set(1)
    return rig


def the_tool(rig):
    with bpy.context.temp_override(window=window()):
        bpy.ops.ed.undo_push(message="Baked")
    name = rig.name
    yield from click("point")
    yield from point_at_floor(-1, -3)
    window().event_simulate("LEFTMOUSE", "PRESS", **seen["at"])
    yield from until(lambda: Ways.legs and Ways.legs[-1].step == 4)
    yield from point_at_floor(0, -3)
    window().event_simulate("LEFTMOUSE", "RELEASE", **seen["at"])
    yield 0.3
    mark = bpy.data.objects["Mark1"]
    seen["mark"] = [*mark.location.xy, mark.rotation_euler.z]
    yield from point_at_floor(*SPOTS["Mug"])
    yield from press("LEFTMOUSE")
    yield 0.5
    yield from press("L")  # the menu's key for "look at"
    yield from until(lambda: len(api.steps(name)) == 5)
    seen["offered"] = api.steps(name)[-1]
    yield from press("ESC")
    yield from point_at_floor(-0.8, -3)
    yield from press("LEFTMOUSE")
    yield from press("G")
    yield from point_at_floor(0.2, -3)
    yield from until(lambda: Ways.legs[3].points[-1, 0] > -0.1)
    seen["way_ends_at"] = Ways.legs[3].points[-1, :2].tolist()
    yield from press("ESC")
    for _ in range(3):  # the selection, the step and the mark
        yield from press("Z", ctrl=True)
    yield 0.5
    seen["steps_after_undo"] = len(api.steps(name))


def selecting():
    armature.mannequin_of("Other", sample_body(), Placement(4.5, -2.5))
    seen["characters"] = []
    for spot in ((4.5, -2.5, 1.2), SPOTS["Table"]):
        yield from point_at_floor(*spot)
        yield from press("LEFTMOUSE")
        yield 0.5
        seen["characters"].append(bpy.context.scene.understudy.character.name)


def first_shot():
    furnish()
    yield from the_tool((yield from the_shot()))
    yield from selecting()


start(first_shot())
