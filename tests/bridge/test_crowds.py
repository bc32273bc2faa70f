import json

import bpy
import material
import numpy as np
import pytest
import scenes
import streets
from understudy import api
from understudy.bridge.rigs import rig
from understudy.bridge.scene import scene, sets
from understudy.cli import main
from understudy.core.world.world import World

ops = bpy.ops.understudy


def empty(*location):
    bpy.ops.object.empty_add(location=location)
    return bpy.context.object


def shown(frame):
    """By person, the instances of its meshes, each with its part: 0 for the trunk, then the left and right leg."""
    bpy.context.scene.frame_set(frame)
    found = [
        (one.persistent_id[2], np.array(one.matrix_world), scene.read(one.object.data.vertices, "co", 3))
        for one in bpy.context.evaluated_depsgraph_get().object_instances
        if one.is_instance and one.object.type == "MESH"
    ]
    count = (max(number for number, _, _ in found) + 1) // 3
    return [[(n // count, *rest) for n, *rest in found if n % count == person] for person in range(count)]


def instances(frame):
    """The vertices (V, 3) of each person."""
    return [np.concatenate([scene.apply(matrix, points) for _, matrix, points in own]) for own in shown(frame)]


def feet(behind, frames):
    """(F, N, 4, 3) the ankles and toes of the posed armatures, under the matrices that Blender gives their legs."""
    rigs = sorted((item for item in behind["understudy_rigs"].objects if " Pose " in item.name), key=lambda x: x.name)
    rigs, depsgraph = [item for item in rigs if item.type == "ARMATURE"], bpy.context.evaluated_depsgraph_get()
    names = [api.bone_map(rigs[0])[f"{part}.{side}"] for side in "LR" for part in ("foot", "toe")]
    joints = np.array([[item.evaluated_get(depsgraph).pose.bones[name].head for name in names] for item in rigs])
    poses = scene.read(behind.data.attributes["pose"].data, "value", kind=np.int32).reshape(-1, len(shown(1)))
    return np.array(
        [
            [
                [scene.apply(own[1 + joint // 2][1], joints[pose % len(rigs), joint]) for joint in range(4)]
                for own, pose in zip(shown(frame), poses[frame - 1], strict=True)
            ]
            for frame in frames
        ]
    )


@pytest.mark.parametrize("name", [None, pytest.param("man.glb", marks=pytest.mark.figures)])
def test_a_full_person_takes_under_a_megabyte_a_minute(name, tmp_path, record_property):
    cast, floor, sizes = [api.add_rig(material.shared(f"characters/{name}"))] if name else [], api.add_floor(8, 20), []
    for seconds in (0.5, 60):
        person = api.crowd(1, seconds, cast, floor).armatures[0].name
        api.save_blend(tmp_path / "a.blend")
        sizes.append((tmp_path / "a.blend").stat().st_size)
    api.open_scene(tmp_path / "a.blend")
    record_property("bytes_and_slide", (sizes[1] - sizes[0], slide := api.quality(person)["slide"]))
    assert sizes[1] - sizes[0] < 1e6 and slide < 0.02


def test_background_people_play_after_reopening_and_one_becomes_a_full_person(tmp_path):
    made = api.crowd(6, 4, floor=api.add_floor(8, 12), background=1.0)
    assert not made.armatures and made.people == 6 and made.background not in sets.visible()
    api.save_blend(tmp_path / "a.blend")
    api.open_scene(tmp_path / "a.blend")
    early, late = instances(10), instances(70)
    assert len(late) == 6 and all(abs(one[:, 2].min()) < 0.04 and 1.4 < one[:, 2].max() < 2 for one in late)
    assert np.median([np.linalg.norm(a.mean(axis=0) - b.mean(axis=0)) for a, b in zip(early, late, strict=True)]) > 1.5
    assert np.ptp([np.ptp(one[one[:, 2] < 0.3, :2], axis=0).max() for one in late]) > 0.15  # they are not in step
    bpy.context.scene.cursor.location = place = late[3].mean(axis=0)
    ops.make_full()
    person = bpy.data.objects["Crowd 004"]
    assert len(instances(70)) == 5 and api.quality(person)["slide"] < 0.01
    assert np.linalg.norm(scenes.evaluated(person, ["hips"], [70])[0, 0, :2] - place[:2]) < 0.15
    with pytest.raises(api.UnderstudyError, match="is a full person already"):
        api.make_full(4)
    before = scenes.contents()[0]
    api.crowd(6, 4, floor="Floor", background=5 / 6)
    assert [len(names) for names in scenes.contents()[0].values()] == [len(names) for names in before.values()]


def mesh_of(world):
    mesh = bpy.data.meshes.new("Set")
    mesh.from_pydata(world.triangles.reshape(-1, 3), [], np.arange(3 * len(world.triangles)).reshape(-1, 3).tolist())
    return scene.add_object("Set", mesh)


@pytest.mark.parametrize(
    "place", ["street", *(pytest.param(name, marks=pytest.mark.figures) for name in ("door", "stairs"))]
)
def test_the_feet_of_background_people_are_planted(place, record_property):
    worlds = {"street": streets.floor(-3, -6, 3, 6), "stairs": streets.staircase()}
    world = worlds.get(place) or streets.floor(-3, -5, 3, 5) + World.of_boxes(streets.wall_with_door(0.8, 3))
    goals = [empty(0, -3, 0), empty(0, 4.5, world.triangles[..., 2].max() * (place == "stairs"))]
    behind = api.crowd(14 if place == "door" else 5, 9, floor=mesh_of(world), goals=goals, background=1.0).background
    at = feet(behind, range(1, 271))
    example = next(item for item in behind["understudy_rigs"].objects if "understudy_cast" in item)
    body = rig.read(example).body
    standing = body.skeleton.heads[[body.roles[f"{part}.{side}"] for side in "LR" for part in ("foot", "toe")], 2]
    over = at[..., 2] - world.floor_at(at, 0.05) - standing
    is_down, slowest = (
        (np.abs(over[:-1]) < 0.03).any(axis=2),
        np.linalg.norm(np.diff(at[..., :2], axis=0), axis=3).min(2),
    )
    slides = (slowest * is_down).sum(axis=0) / is_down.sum(axis=0) * 30
    sunk = np.nanmax(world.floor_at(at, 0.3) - at[..., 2])
    record_property("slide_and_sink", (slides.max(), sunk))
    assert slides.max() < 0.02 and is_down.mean() > 0.9 and sunk < 0.01
    assert place != "stairs" or np.ptp(at[..., 2], axis=0).max() > 1.2


def test_the_background_of_a_users_character_stands_on_the_floor_at_its_size():
    kid = api.add_rig(material.shared("characters/kid.glb"))
    kid.location = 30, 2, 1
    api.crowd(3, 2, kid, api.add_floor(8), background=1.0)
    api.remove_rigs([kid])
    points = np.concatenate(found := instances(20))
    assert len(found) == 3 and np.abs(points[:, :2]).max() < 4.5 and 0.9 < points[:, 2].max() < 1.6
    assert api.quality(api.make_full(2).armatures[0])["slide"] < 0.01


def test_people_are_seen_only_between_their_entrance_and_their_exit():
    own = bpy.context.scene.understudy.crowd
    for name, y in (("entrances", -4), ("exits", 4)):
        setattr(own, name, bpy.data.collections.new(name))
        getattr(own, name).objects.link(empty(0, y, 0))
    own.count, own.seconds, own.inflow = 3, 12, 0.5
    for _ in range(2):
        ops.crowd()
    person = bpy.data.objects["Crowd 002"]
    (mesh,), (first, last) = person.children, map(int, person.animation_data.action.frame_range)
    for frame, is_hidden in ((first - 1, True), (first, False), (last, False), (last + 1, True)):
        bpy.context.scene.frame_set(frame)
        assert mesh.hide_render == mesh.hide_viewport == is_hidden
    ends = scenes.evaluated(person, ["hips"], [first, last])[:, 0, 1]
    assert 20 < first < last < 340 and ends[0] < -2 and ends[1] > 1.5 and len(bpy.data.actions) == 6


def test_a_booked_gesture_changes_nobody_else_and_no_footstep():
    made = api.crowd(3, 6, rates=dict.fromkeys(api.gesture_rates(), 0))
    person, others = made.armatures[0], [item.animation_data.action for item in made.armatures[1:]]
    before = scenes.evaluated(person, ["foot.L", "hand.L", "hand.R"], range(1, 180, 15))
    done = api.update_person(person, planned=[(2.0, "Yawn")])
    moved = np.linalg.norm(scenes.evaluated(person, ["foot.L", "hand.L", "hand.R"], range(1, 180, 15)) - before, axis=2)
    assert done.gestures == {"Yawn": 1} and others == [item.animation_data.action for item in made.armatures[1:]]
    assert moved[:, 0].max() < 1e-4 and moved[:3].max() < 1e-3 and moved[7].max() > 0.4
    assert api.update_person(person, pace=0.9).gestures == {"Yawn": 1}
    with pytest.raises(api.UnderstudyError, match="second at which to Yawn"):
        api.update_person(person, planned=[(9.0, "Yawn")])


def test_a_crowd_makes_way_for_a_character_who_was_moved():
    hero = api.add_actor(graph := material.graph("samples"))
    api.move_to(graph, (0, -5), hero)
    made = api.crowd(10, 5, floor=api.add_floor(2.6, 13))
    way, *others = (scenes.evaluated(one, ["hips"], range(1, 150, 3))[:, 0, :2] for one in (hero, *made.armatures))
    assert 0.42 < np.linalg.norm(np.array(others) - way, axis=2).min() < 1.0


def test_the_commands_make_a_background_and_book_a_gesture_for_one_of_it(tmp_path, capfd):
    def command(*words):
        capfd.readouterr()
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    first, second = tmp_path / "a.blend", tmp_path / "b.blend"
    made = command("crowd", "--count", 9, "--seconds", 4, "--background", 1, "--groups", 0.5, "--out", first)
    assert made["people"] == 9 and made["background"] == "Crowd Background" and bpy.context.scene.frame_end == 121
    made = command("person", first, "--number", 3, "--do", "Shrug@0.5", "--out", second)
    assert made["armatures"] == ["Crowd 003"] and "Shrug" in made["gestures"]
