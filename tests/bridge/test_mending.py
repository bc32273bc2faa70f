"""Check Motion's measures of the skin, and mending."""

import bpy
import material
import numpy as np
import pytest
from understudy import api
from understudy.bridge import compat
from understudy.bridge.keys import baking
from understudy.bridge.rigs import rig
from understudy.bridge.scene import props
from understudy.core.motion import rotations as rot
from understudy.core.motion.clip import Clip
from understudy.core.motion.ground import Placement
from understudy.core.par import sample_props
from understudy.core.progress import run

WALK = "accad/Female1_B03_Walk1"


def knight_with_a_poor_walk():
    """As a user might have keyed it: the arms in the body, the feet sliding and sunk, a jolt, and a property."""
    armature = api.open_rig(material.shared("characters/Knight.glb"))
    api.set_volume(armature, False)
    api.retarget(material.shared(f"mocap/{WALK}.bvh"), armature, tolerance=0)
    action = armature.animation_data.action
    action.name, armature["glow"] = "Mine", 0.0
    hips = armature.pose.bones[rig.read(armature).body.bone_map["hips"]].path_from_id("location")
    for curve in compat.curves_of(action, armature):
        for number, key in enumerate(curve.keyframe_points if curve.data_path == hips else ()):
            key.co.y = key.co.y - 0.04 if curve.array_index == 1 else 1.15 * key.co.y + 0.03 * (number == 100)
        curve.update()
    for frame, glow in ((1, 0.0), (101, 1.0)):
        armature["glow"] = glow
        armature.keyframe_insert('["glow"]', frame=frame)
    return armature, action


def test_the_users_own_action_is_mended_as_a_new_one():
    armature, own = knight_with_a_poor_walk()
    keys_before = [[tuple(key.co) for key in curve.keyframe_points] for curve in compat.curves_of(own, armature)]
    before = api.quality(armature)
    baked = api.mend(armature)
    after = api.quality(armature)
    for name, limit in (("slide", 0.02), ("sink", 0.01), ("pop", 1.5), ("buried", 0.02)):
        assert after[name] <= limit < before[name], (name, before, after)
    assert baked.action != own and armature.animation_data.action == baked.action and own.use_fake_user
    assert keys_before == [[tuple(key.co) for key in one.keyframe_points] for one in compat.curves_of(own, armature)]
    bpy.context.scene.frame_set(51)
    assert armature["glow"] == pytest.approx(0.5, abs=0.01)


def test_only_what_is_asked_for_is_mended():
    armature, _ = knight_with_a_poor_walk()
    api.mend(armature, ["buried"])
    found = api.quality(armature)
    assert found["buried"] <= 0.02 and found["sink"] > 0.02
    with pytest.raises(api.UnderstudyError, match="slide"):
        api.mend(armature, ["wobble"])


def test_a_frozen_body_and_skin_in_the_set_are_reported():
    demonstrator, _ = api.add_demonstration("TouchFromRest")
    character = rig.read(demonstrator)
    still = Clip.at_rest(character.body.skeleton, 20)
    baking.deliver(character, {"still": run(baking.key(character, still, Placement(5, 0), api.KeyOptions()))})
    found = api.quality(demonstrator)
    assert found["frozen"] == 1 and found["inside"] == 0 and found["buried"] == 0
    props.add(sample_props.box(np.array([5, -0.5, 0]), np.array([1.0, 0.9, 1.2]), name="Cupboard"), Placement())
    assert 0.04 < api.quality(demonstrator)["inside"] < 0.2


def test_a_push_walks_behind_its_crate_and_ends_on_the_mark():
    character, _ = api.add_demonstration("TouchFromRest", (20, 0, 0))
    crate = props.add(sample_props.box(np.array([17, 2, 0]), np.array([0.7, 0.7, 1.0]), name="Crate"), Placement())
    mark = bpy.data.objects.new("Mark", None)
    bpy.context.scene.collection.objects.link(mark)
    mark.location = (14, 2, 0)
    with pytest.raises(api.UnderstudyError, match="needs a motion graph"):
        api.perform("Push", character, {"object": crate, "to": mark})
    done = api.perform("Push", character, {"object": crate, "to": mark}, graph=material.graph("samples"))
    bpy.context.scene.frame_set(round(done.action.frame_range[1]))
    assert done.reached and rot.length(np.array(crate.matrix_world.translation) - (14, 2, 0)) < 0.005
    assert api.quality(character)["slide"] < 0.02
