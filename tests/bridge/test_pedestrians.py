import json

import bpy
import material
import numpy as np
import pytest
import scenes
from mathutils import Vector
from mathutils.bvhtree import BVHTree
from understudy import api
from understudy.bridge.keys import baking, layers, overlay
from understudy.bridge.rigs import rig, skin
from understudy.cli import main
from understudy.core.body import surface
from understudy.core.gait.footsteps import Track
from understudy.core.motion import rotations as rot
from understudy.core.pedestrian import arms, conduct, gaze, limb_goals, repertoire, walking
from understudy.core.pedestrian.conduct import Manners
from understudy.core.pedestrian.traits import Traits
from understudy.core.progress import run
from understudy.core.shot.execution import ScheduledGesture

ops = bpy.ops.understudy
QUIET = dict.fromkeys(repertoire.NAMES, 0)


class Skin:
    """The deformed mesh, as Blender evaluates it."""

    def __init__(self, character):
        self.meshes, body = skin.meshes_of(character.armature), character.body
        joints, faces = [], []
        for item in self.meshes:
            faces += [[v + len(joints) for v in face.vertices] for face in item.data.polygons]
            names = [group.name for group in item.vertex_groups]
            strongest = [
                names[max(v.groups, key=lambda g: g.weight).group] if v.groups else "" for v in item.data.vertices
            ]
            joints += [body.skeleton.index.get(name, -1) for name in strongest]
        self.hand = np.isin(joints, body.skeleton.subtree(body.roles["hand.R"]))
        trunk = np.isin(
            joints, [*body.skeleton.chain(0, body.roles["head"]), *body.skeleton.subtree(body.roles["head"])]
        )
        self.trunk = [face for face in faces if trunk[face].all()]

    def at(self, frame):
        bpy.context.scene.frame_set(frame)
        parts = []
        for item in self.meshes:
            mesh = item.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
            points = np.empty(3 * len(mesh.vertices), np.float32)
            mesh.vertices.foreach_get("co", points)
            parts.append(points.reshape(-1, 3) @ np.array(item.matrix_world)[:3, :3].T + item.matrix_world.translation)
        points = np.concatenate(parts)
        return points[self.hand], BVHTree.FromPolygons(points.tolist(), self.trunk)


def depth_inside(tree, point):
    """A point is inside if every way out meets the skin. Hair and clothes are open sheets, so normals cannot tell."""
    ways = [sign * Vector(axis) for axis in np.eye(3) for sign in (1, -1)]
    return tree.find_nearest(point)[3] if all(tree.ray_cast(point, way)[0] for way in ways) else 0.0


@pytest.mark.figures
@pytest.mark.parametrize("name", ["kid.glb", "man.glb", "Knight.glb"])
def test_a_scratching_hand_keeps_its_place_on_the_skin_while_the_head_turns(name, record_property):
    character = rig.read(api.open_rig(material.shared(f"characters/{name}")))
    body, known = character.body, {item.name: item for item in Manners().table}
    wanted = [
        ("HeadScratch", 0.1),
        ("HeadScratch", 0.5),
        ("HeadScratch", 0.9),
        ("BodyScratch", 0.2),
        ("BodyScratch", 0.8),
    ]
    schedule = [
        ScheduledGesture(known[n], "R", 4 * k, 4 * k, 4 * k + 3, chance) for k, (n, chance) in enumerate(wanted)
    ]
    clip = walking.in_stride(
        body, Track(-1j * np.arange(600) / 30 * body.scale, np.zeros(600), 30), Traits(), Manners()
    )
    clip = gaze.bent(body, clip, "chest", "head", rot.about(rot.UP, np.radians(35) * np.sin(np.arange(600) / 7)))
    clip = conduct.perform(body, clip, schedule, np.zeros((0, 3)))
    baking.deliver(
        character, {"Scratch": run(baking.key(character, clip, character.placement, baking.KeyOptions(), 0))}
    )
    mesh, gaps, depths = Skin(character), [], []
    for hold in limb_goals.goals_of(schedule, "R", 600, 30):
        centre, turn = surface.parts(body)[hold.move.part].frame(clip)
        places = character.placement.to_world(centre + rot.rotate(turn, arms.contact_of(body, "R", hold).point))
        for frame, held in list(zip(hold.frames.tolist(), hold.held, strict=True))[::3]:
            hand, tree = mesh.at(frame)
            depths.append(max(depth_inside(tree, Vector(point)) for point in hand[:: 1 + len(hand) // 150]))
            if held == 1:
                gaps.append(rot.length(hand - np.array(tree.find_nearest(Vector(places[frame]))[0])).min())
    record_property("gap_and_depth", (max(gaps), max(depths)))
    assert max(gaps) < 0.02 and max(depths) < 0.01


def test_a_crowd_of_the_users_rigs_plays_after_reopening(tmp_path):
    cast = [api.add_rig(material.shared(f"characters/{name}")) for name in ("kid.glb", "Knight.glb")]
    cast[0].location, cast[0].rotation_mode, cast[0].rotation_euler.z = (30, 2, 1), "XYZ", 1.0
    made = api.crowd(4, 4, cast, api.add_floor(8, 12), size_spread=0.15)
    names, roles = [item.name for item in made.armatures], made.roles
    api.remove_rigs(cast)
    api.save_blend(tmp_path / "a.blend")
    api.open_scene(tmp_path / "a.blend")
    for name, own in zip(names, roles, strict=True):
        person = bpy.data.objects[name]
        hips, meshes = scenes.evaluated(person, [own["hips"]], [1, 60, 120])[:, 0], skin.meshes_of(person)
        assert np.abs(hips[:, :2]).max() < 6 and rot.length(np.diff(hips, axis=0)).sum() > 1
        assert (
            np.abs(scenes.lowest_skin(meshes, range(1, 120, 17), scenes.sole_masks(person, own, meshes))).max() < 0.02
        )
        assert api.quality(person)["slide"] < 0.01
    others = {name: bpy.data.objects[name].animation_data.action for name in names[1:]}
    api.set_mood(names[0], sad=1.0)
    assert [item.name for item in api.update_person(names[0], size=1.2).armatures] == names[:1]
    assert others == {name: bpy.data.objects[name].animation_data.action for name in others}
    assert api.quality(names[0])["slide"] < 0.01 and bpy.data.objects[names[0]].scale.x == pytest.approx(1.2)


def test_a_crowd_of_rigify_rigs_moves_its_own_meshes(rigify_file):
    for person in api.crowd(2, 2, api.open_rig(rigify_file)).armatures:
        (mesh,) = skin.meshes_of(person)
        assert abs(scenes.lowest_skin([mesh], [20, 50])).max() < 0.02 and api.quality(person)["slide"] < 0.01
        assert rot.length(np.diff(scenes.evaluated(person, ["DEF-spine"], [1, 60]), axis=0)).max() > 1


def test_one_click_fills_a_sloping_floor_along_a_curve_and_a_second_replaces_it():
    bpy.ops.mesh.primitive_plane_add(size=16, rotation=(0, np.radians(-15), 0))
    floor = bpy.context.object
    bpy.ops.curve.primitive_bezier_circle_add(radius=5)
    bpy.context.object.data.bevel_depth = 0.1
    floor.select_set(True)
    own = bpy.context.scene.understudy.crowd
    own.count, own.seconds = 5, 4
    ops.crowd()
    first = scenes.contents()[0]
    ops.crowd()
    assert [len(names) for names in scenes.contents()[0].values()] == [len(names) for names in first.values()]
    for person in (item for item in bpy.data.objects if item.type == "ARMATURE"):
        toes = scenes.evaluated(person, ["toe.L", "toe.R"], range(1, 121))
        assert np.abs(np.hypot(toes[..., 0], toes[..., 1]) - 5).max() < 2.2  # half the width, and a step to overtake
        heights = (toes[..., 2] - np.tan(np.radians(15)) * toes[..., 0]).min(axis=1)
        assert heights.min() > 0.01 and np.median(heights) < 0.035


def test_a_crowd_that_is_too_large_or_cancelled_leaves_nothing():
    floor, before = api.add_floor(4), scenes.contents()
    with pytest.raises(api.UnderstudyError, match="do not fit"):
        api.crowd(40, 2, floor=floor)
    with pytest.raises(api.UnderstudyError, match=r"would need about [\d,.]+ GB"):
        api.crowd(2000, 3600)
    job = api.crowd.steps(3, 2, floor=floor)
    while next(job).fraction < 0.6:
        pass
    job.close()
    assert scenes.contents() == before


def test_a_rig_without_arms_walks_and_says_what_it_leaves_out(actor):
    def remove_arms(bones):
        for bone in [bone for bone in bones if bone.name.startswith(("shoulder", "upper_arm", "forearm", "hand"))]:
            bones.remove(bone)

    scenes.edit_bones(actor, remove_arms)
    made = api.crowd(2, 2, actor)
    assert any("has no arms, so it goes without HeadTouch" in note for note in made.notes)
    with pytest.raises(api.UnderstudyError, match="has no arms, so it cannot do Yawn"):
        api.mood_layer(made.armatures[0], planned=[(0, "Yawn")])


@pytest.mark.parametrize("name", ["mannequin", "rigify"])
def test_a_keyed_mood_is_a_layer_that_can_be_muted_replaced_and_removed(name, walk_file, rigify_file):
    armature = api.open_rig(walk_file if name == "mannequin" else rigify_file)
    baked, frames = api.retarget(walk_file, armature), range(1, 121, 7)
    bones = [baked.roles[role] for role in ("foot.L", "foot.R", "head")]
    before = scenes.evaluated(armature, bones, frames)
    api.set_mood(armature, frame=30, sad=0)
    api.set_mood(armature, frame=60, sad=1)
    for _ in range(2):
        api.mood_layer(armature, rates=QUIET)
    moved = rot.length(scenes.evaluated(armature, bones, frames) - before)
    assert moved[:, :2].max() < 1e-3 and moved[:4, 2].max() < 3e-3 and moved[-5:, 2].min() > 0.05
    assert len([track for track in armature.animation_data.nla_tracks if "Mood" in track.name]) == 1
    overlay.track_of(armature).mute = True
    assert np.allclose(scenes.evaluated(armature, bones, frames), before, atol=1e-5)
    api.remove_mood_layer(armature)
    assert armature.animation_data.action == baked.action and not armature.animation_data.nla_tracks


def test_muting_the_layer_frees_bones_that_the_users_action_does_not_key(actor):
    for frame in (1, 60):
        actor.location.y = -frame / 30
        actor.keyframe_insert("location", frame=frame)
    before = scenes.evaluated(actor, ["hand.L", "head"], [40])
    api.mood_layer(actor, {"sad": 1.0})
    assert rot.length(scenes.evaluated(actor, ["hand.L", "head"], [40]) - before).min() > 0.05
    api.remove_mood_layer(actor)
    assert np.allclose(scenes.evaluated(actor, ["hand.L", "head"], [40]), before, atol=1e-5)


def test_a_layer_respects_the_hand_and_head_of_a_drink():
    teacher, tags = api.add_demonstration("DrinkFromMug")
    api.learn(teacher, tags, "Drink")
    frames = range(1, int(api.perform("Drink", teacher).action.frame_range[1]), 5)
    before = scenes.evaluated(teacher, ["hand.R", "head", "hand.L"], frames)
    api.mood_layer(teacher, {"angry": 1.0, "itch": 1.0})
    moved = rot.length(scenes.evaluated(teacher, ["hand.R", "head", "hand.L"], frames) - before).max(axis=0)
    assert moved[0] < 1e-3 and moved[1] < 1e-3 and moved[2] > 0.05


def test_a_learned_touch_serves_as_a_gesture_on_a_walk():
    (take,) = api.import_takes(material.shared("mocap/actions/13_04.bvh")).armatures
    api.learn(take, {"head": "self"}, "Chin")
    ops.edit_rates()
    assert bpy.context.scene.understudy.crowd.rates["Chin"].rate == 0
    walker = api.crowd(1, 20, rates=QUIET).armatures[0]
    assert api.mood_layer(walker, planned=[(0, "Chin")], rates=QUIET).gestures == {"Chin": 1}
    at = scenes.evaluated(walker, ["hand.L", "hand.R", "head"], range(1, 600, 5))
    gaps = rot.length(at[:, :2] - at[:, 2:]).min(axis=1)
    assert gaps.min() < 0.25 and gaps[0] > 0.5


def test_editing_a_style_changes_the_preview_at_once():
    own = bpy.context.scene.understudy.crowd
    own.style = "sadness"
    ops.edit_styles()
    heights = []
    for crouch in (0.0, 0.2):
        own.styles["sadness"].crouch = crouch
        heights.append(scenes.evaluated(layers.preview(), ["hips"], [30])[0, 0, 2])
    ops.edit_styles(reset=True)
    assert heights[0] - heights[1] > 0.15 and own.styles["sadness"].crouch == pytest.approx(0.015)


def test_the_crowd_person_and_mood_commands(walk_file, tmp_path, capfd):
    def command(*words):
        capfd.readouterr()
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    (tmp_path / "seen.csv").write_text("action,count,seconds\nyawn,15,60\n")
    words = ["--mood", "sad=1", "--counts", tmp_path / "seen.csv", "--size", 8, 10, "--rig", walk_file]
    made = command(
        "crowd", "--count", 3, "--seconds", 12, *words, "--style", "sad.speed=0.5", "--out", tmp_path / "a.blend"
    )
    api.open_scene(tmp_path / "a.blend")
    assert sorted(item.name for item in bpy.data.objects if item.type == "ARMATURE") == made["armatures"]
    assert made["gestures"]["Yawn"] > 1 and bpy.context.scene.frame_end == 361 and made["roles"]["hips"] == "hips"
    words = ["--agent", made["armatures"][1], "--mood", "sad=0", "--out", tmp_path / "b.blend"]
    assert made["armatures"][1] in command("person", tmp_path / "a.blend", *words)["armatures"]
    assert (
        "Shrug"
        in command("mood", walk_file, "--mood", "angry=1", "--do", "Shrug@0.5", "--out", tmp_path / "c.fbx")["gestures"]
    )
