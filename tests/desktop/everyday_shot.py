"""Run inside the desktop program: the everyday shot, typed and baked in the Shot panel."""

import sys

import bpy
from bl_ext.user_default.understudy import api
from bl_ext.user_default.understudy.bridge import sample_scenes
from bl_ext.user_default.understudy.core.motion.ground import Placement
from bl_ext.user_default.understudy.operators.base import Running
from mouse import click, open_tab, seen, start, type_into, until

STEPS = "open Door; go to Table at frame 120; drink from Mug; sit on Chair; Child: go to Corner from 3 s"


def everyday_shot():
    """The set, the cast and the takes are there."""
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.context.scene.understudy.source = actor = api.import_takes(sys.argv[-1]).armatures[0]
    actor.location.x = 8
    sample_scenes.add_room(Placement())
    man, child = sample_scenes.add_cast(Placement())
    bpy.context.view_layer.objects.active = man
    man.select_set(True)
    yield from open_tab()
    yield from type_into("command", STEPS)
    yield from click("add_steps", across=0.83)
    yield from click("direct")
    yield from until(lambda: man.animation_data and not Running.active)
    for who in (man, child):
        seen[who.name] = [(strip.name, strip.frame_end) for strip in who.animation_data.nla_tracks[0].strips]


start(everyday_shot())
