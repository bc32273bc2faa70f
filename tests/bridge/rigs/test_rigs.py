"""What goes wrong for users of other tools."""

import bpy
import material
import numpy as np
import pytest
import scenes
from mathutils import Euler, Matrix
from understudy import api
from understudy.bridge import compat
from understudy.bridge.rigs import rig
from understudy.core.body import roles
from understudy.core.motion import rotations as rot

FRAMES = np.arange(1, 121, 6)


def mannequin():
    return api.add_actor(material.graph("samples"))


def played(armature, names=None, frames=FRAMES):
    return scenes.evaluated(armature, names or api.bone_map(armature).values(), frames)


def exactly(*given, **options):
    """Retargets with a key on every frame, as fitted curves would blur a comparison to the millimetre."""
    return api.retarget(*given, tolerance=0, **options)


def worst(a, b):
    return rot.length(a - b).max()


def add_root(bones):
    root = bones.new("root")
    root.tail, bones["hips"].parent = (0, 0.3, 0), root


def scramble(armature, random):
    """The same character with other names, rolls and bone axes, and an unapplied scale and rotation."""
    change = Matrix.LocRotScale(None, Euler(random.uniform(-3, 3, 3)), [0.01] * 3)
    children = {child: child.matrix_world.copy() for child in armature.children}
    armature.animation_data_clear()
    armature.data.transform(change.inverted())
    armature.matrix_world = armature.matrix_world @ change

    def twist(bones):
        for bone in bones:
            bone.use_connect = False
        for bone in bones:
            bone.tail, bone.roll = np.array(bone.head) + random.normal(size=3) * 5, random.uniform(-3, 3)

    scenes.edit_bones(armature, twist)
    names = {bone.name: f"{random.integers(1e9):x}" for bone in armature.data.bones}
    for old, new in names.items():
        armature.data.bones[old].name = new
    armature.data.understudy.roles.clear()
    for child, matrix in children.items():
        child.matrix_world = matrix
    return names


@pytest.mark.parametrize(
    "name",
    ["kid.glb", "Knight.glb", "human-male.glb", "CesiumMan.glb", "mannequiny-0.3.0.glb", "character-soldier.glb"],
)
def test_names_rolls_axes_scale_and_rotation_do_not_change_the_result(name, walk_file, record_property):
    armature = api.open_rig(material.shared(f"characters/{name}"))
    bones = list(exactly(walk_file, armature).roles.values())
    expected = played(armature, bones)
    armature = api.open_rig(material.shared(f"characters/{name}"))
    names = scramble(armature, np.random.default_rng(3))
    exactly(walk_file, armature)
    record_property("change", worst(played(armature, [names[bone] for bone in bones]), expected))
    assert worst(played(armature, [names[bone] for bone in bones]), expected) < 1e-3


@pytest.mark.parametrize("importer", ["ours", "Blender's"])
def test_a_take_on_its_own_skeleton_comes_back(importer):
    path = material.shared("mocap/cmu16/16_35.bvh")

    def load():
        if importer == "ours":
            return api.import_takes(path).armatures[0]
        bpy.ops.import_anim.bvh(filepath=str(path), global_scale=0.056444, use_fps_scale=True)
        return bpy.context.object

    source, target = load(), load()
    target.animation_data_clear()
    exactly(source, target, plant_feet=False)
    assert worst(*(played(item, source.data.bones.keys(), np.arange(2, 40)) for item in (source, target))) < 1e-3


@pytest.mark.parametrize("carrier", ["object", "root bone", "parent", "constraint", "NLA"])
def test_a_source_is_sampled_in_the_world_as_evaluated(carrier, walk_file):
    source, target = mannequin(), mannequin()
    scenes.edit_bones(source, add_root)
    exactly(walk_file, source, in_place=True, as_strips=carrier == "NLA")
    helper = bpy.data.objects.new("Helper", None)
    bpy.context.scene.collection.objects.link(helper)
    mover = {"object": source, "root bone": source.pose.bones["root"]}.get(carrier, helper)
    for frame, place in ((1, (0, 0, 0)), (60, (1, -2, 0.1)), (120, (0, -4, 0))):
        mover.location = place
        mover.keyframe_insert("location", frame=frame)
    if carrier == "constraint":
        source.constraints.new("COPY_LOCATION").target = helper
    elif mover is helper:
        source.parent = helper
    bpy.context.scene.frame_set(47)
    exactly(source, target, plant_feet=False)
    assert bpy.context.scene.frame_current == 47
    assert worst(played(source), played(target)) < 1e-3 < 3 < np.ptp(played(target)[:, 0, 1])


def test_location_keys_on_inner_bones_and_feet_on_the_root_work_both_ways(walk_file):
    def detach(bones):
        add_root(bones)
        bones["foot.L"].parent = bones["foot.R"].parent = bones["root"]

    plain, detached, again = mannequin(), mannequin(), mannequin()
    scenes.edit_bones(detached, detach)
    for target in (plain, detached):
        exactly(walk_file, target)
    exactly(detached, again, plant_feet=False)
    assert max(worst(played(plain), played(other)) for other in (detached, again)) < 2e-3


def euler_at(armature, bone, frame):
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    return armature.pose.bones[bone].rotation_euler


def test_each_bone_is_keyed_in_its_own_mode_without_flips_and_the_rest_pose_stays():
    turning, (plain, mixed) = api.Library([material.library("samples").actors[0]], []), (mannequin(), mannequin())
    modes = ["XYZ", "QUATERNION", "ZXY", "AXIS_ANGLE", "YZX", "XZY", "YXZ", "ZYX"] * 3
    for bone, mode in zip(mixed.pose.bones, modes, strict=False):
        bone.rotation_mode = mode
    rest = [bone.matrix_local.copy() for bone in mixed.data.bones]
    for target in (plain, mixed):
        exactly(turning, target, "Generated walk, sharp turns")
    between_keys = np.arange(1.5, 400, 3)
    gaps = rot.length(played(plain, frames=between_keys) - played(mixed, frames=between_keys)).max(axis=1)
    # Blender blends Euler angles one by one. Near gimbal lock that leaves the shortest arc, whatever the keys are.
    is_near_lock = np.array([abs(np.cos(euler_at(mixed, "hips", frame).y)) < 0.25 for frame in between_keys])
    assert gaps[~is_near_lock].max() < 0.01 and gaps.max() < 0.02 and is_near_lock.mean() < 0.5
    assert worst(played(plain), played(mixed)) < 1e-4
    assert [bone.rotation_mode for bone in mixed.pose.bones] == modes[: len(rest)]
    assert [bone.matrix_local for bone in mixed.data.bones] == rest


def test_a_reference_pose_stands_in_for_an_unusable_rest_pose(walk_file):
    plain, folded = mannequin(), mannequin()
    standing = {bone.name: bone.matrix_local.copy() for bone in folded.data.bones}

    def fold(bones):
        for bone in [bones["spine"], *bones["spine"].children_recursive]:
            bone.transform(
                Matrix.Translation((0, 0, 1.05)) @ Matrix.Rotation(2.0, 4, "X") @ Matrix.Translation((0, 0, -1.05))
            )

    scenes.edit_bones(folded, fold)
    with pytest.raises(api.UnderstudyError, match="reference pose"):
        exactly(walk_file, folded)
    folded.pose.bones["spine"].matrix = standing["spine"]
    api.set_reference_pose(folded)
    for target in (plain, folded):
        exactly(walk_file, target)
    assert worst(played(plain), played(folded)) < 1e-3


def test_travel_can_go_on_the_root_bone(walk_file):
    plain, rooted = mannequin(), mannequin()
    scenes.edit_bones(rooted, add_root)
    api.retarget(walk_file, plain)
    api.retarget(walk_file, rooted, root_motion=True)
    root, hips = played(rooted, ["root", "hips"]).transpose(1, 0, 2)
    assert worst(played(plain), played(rooted)) < 1e-3
    assert np.abs(root[:, 2]).max() < 1e-5 and worst(root[:, :2], hips[:, :2]) < 0.15 < np.ptp(root[:, 0])


def test_fewer_keys_stay_within_the_tolerance(walk_file):
    full, thin = mannequin(), mannequin()
    actions = [api.retarget(walk_file, full, tolerance=0).action, api.retarget(walk_file, thin, tolerance=0.01).action]
    counts = [sum(len(curve.keyframe_points) for curve in compat.curves_of(action, full)) for action in actions]
    assert counts[1] < 0.5 * counts[0]
    assert worst(played(full, frames=np.arange(1, 121)), played(thin, frames=np.arange(1, 121))) <= 0.01


def test_many_takes_are_mapped_once_laid_as_strips_and_give_the_rig_a_graph(monkeypatch):
    target, library, calls = mannequin(), material.library("samples"), []
    target.data.understudy.roles.clear()
    detect = rig.mapping.detect
    monkeypatch.setattr(rig.mapping, "detect", lambda *given: calls.append(1) or detect(*given))
    baked = api.retarget(library, target, [take.name for take in library.takes()[:3]], as_strips=True)
    strips = target.animation_data.nla_tracks[0].strips
    assert len(calls) == 1 and [strip.action for strip in strips] == baked.actions
    assert np.ptp(played(target, frames=strips[2].frame_start + FRAMES)[:, 0, 0]) > 1
    assert list(api.graph_report(api.build_graph(target))["behaviors"]) == ["walk"]


def test_a_new_result_replaces_our_last_one_and_spares_the_users(walk_file):
    target = mannequin()
    target.keyframe_insert("location", frame=1)
    own = target.animation_data.action
    api.retarget(walk_file, target).action.name = "Keeper"
    for _ in range(2):
        api.retarget(walk_file, target)
    assert sorted(bpy.data.actions.keys()) == sorted([own.name, "Keeper", "Actor walk"]) and own.use_fake_user


def test_the_map_can_be_edited_stays_with_the_armature_and_is_a_preset(tmp_path):
    armature = mannequin()
    edited = api.set_bone_map(armature, {"toe.L": "", "toe.R": ""})
    api.save_bone_map(tmp_path / "map.json", edited)
    api.save_blend(tmp_path / "a.blend")
    armature = api.open_rig(tmp_path / "a.blend")
    assert (
        api.bone_map(armature)
        == edited
        == api.load_bone_map(tmp_path / "map.json")
        != api.bone_map(armature, redetect=True)
    )
    armature.data.bones["head"].name = "Kopf"
    assert api.bone_map(armature) == {**edited, "head": "Kopf"}


def test_the_rigify_metarig_is_mapped():
    found = api.bone_map(scenes.metarig())
    assert all(found[role] == role for role in roles.MAIN if "." in role)
    assert [found[role] for role in ("hips", "chest", "head", "thumb1.L", "little3.R")] == [
        "spine",
        "spine.003",
        "spine.006",
        "thumb.01.L",
        "f_pinky.03.R",
    ]


@pytest.mark.parametrize("mode", ["keep", "fk", "ik"])
def test_rigify_gets_only_its_controls_keyed_and_stays_editable(mode, rigify_file, walk_file):
    armature = api.open_rig(rigify_file)
    baked = api.retarget(walk_file, armature, rigify=mode, root_motion=mode == "ik")
    keyed = {curve.data_path.split('"')[1] for curve in compat.curves_of(baked.action, armature)}
    assert not any(name.startswith(("ORG", "DEF", "MCH")) or "tweak" in name for name in keyed)
    assert ("foot_ik.L" in keyed, "thigh_fk.L" in keyed) == (mode != "fk", mode == "fk")
    assert api.quality(armature)["slide"] < 0.01
    assert np.abs(scenes.lowest_skin(armature.children, FRAMES)).max() < 0.012
    assert np.ptp(played(armature, ["DEF-hand.L"])[:, 0, 0]) > 1.5
    before = played(armature, ["DEF-foot.L"], [1])
    for curve in compat.curves_of(baked.action, armature):
        if (
            curve.data_path in ('pose.bones["foot_ik.L"].location', 'pose.bones["thigh_fk.L"].rotation_quaternion')
            and curve.array_index == 2
        ):
            curve.keyframe_points[0].co.y += 0.3
    assert worst(played(armature, ["DEF-foot.L"], [1]), before) > 0.005


def test_unusable_rigs_are_named(walk_file):
    bpy.ops.object.armature_add()
    stick, squashed = bpy.context.object, mannequin()
    squashed.scale.z = 2
    for target, message in ((stick, "No bone was found"), (squashed, "scale is uneven"), ("Nobody", "not an armature")):
        with pytest.raises(api.UnderstudyError, match=message):
            api.retarget(walk_file, target)
    with pytest.raises(api.UnderstudyError, match="not animated"):
        api.retarget(mannequin(), mannequin())
