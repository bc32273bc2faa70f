"""Shots in a scene: strips, edits that survive, locks, marks, seats on real skin, and the everyday shot."""

import json

import bpy
import libraries
import material
import numpy as np
import pytest
import scenes
import seating
import shots
import staged
from understudy import api
from understudy.bridge import compat, sample_scenes
from understudy.bridge.keys import sampling
from understudy.bridge.rigs import rig
from understudy.bridge.scene import props, sets
from understudy.bridge.shots import strips
from understudy.cli import main
from understudy.core.motion import ground
from understudy.core.motion import rotations as rot
from understudy.core.motion.ground import Placement
from understudy.core.par import actionary_file, sample_props
from understudy.core.par.learn import learning
from understudy.core.par.learn.demonstration import Demonstration
from understudy.core.par.props import Prop
from understudy.core.progress import run
from understudy.core.shot import memory
from understudy.core.shot.posture import sitting

ops = bpy.ops.understudy
TEN = "go to 1 -1; face 0; wait 0.5; pick up Mug; go to -1 0; put Mug on Table; look at Chair; sit on Chair; stand up"


@pytest.fixture
def room(actor):
    things = (
        sample_props.table(np.array([0, -2.0, 0]), np.array([1.0, 0.6, 0.76])),
        sample_props.mug(np.array([-0.1, -1.82, 0.76])),
        sample_props.chair(np.array([-2.0, 0.5, 0])),
    )
    return {prop.name: props.add(prop, Placement()) for prop in things}


def bake(actor, steps=None):
    if steps:
        api.set_steps(actor, steps, actor)
    return next(done for done in api.direct(actor, strips=True) if done.armature == actor)


def keys_of(action):
    return [[tuple(key.co) for key in curve.keyframe_points] for curve in compat.all_curves(action)[:12]]


def played(armature, frames=None):
    frames = sampling.played_frames(armature) if frames is None else np.array(frames, float)
    return run(sampling.world_clip(rig.read(armature), frames, bpy.context.scene.render.fps))


def hips_at(armature, frame):
    return complex(ground.flat(played(armature, [frame]).translations[0])[0])


def test_steps_are_named_strips_that_play_as_the_one_action_does(actor, room):
    api.set_steps(actor, "go to 1 -1 at frame 90; drink from Mug", actor)
    (whole,) = api.direct(actor, tolerance=0)
    frames = np.arange(1, whole.action.frame_range[1], 15)
    expected = played(actor, frames).poses.positions
    api.direct(actor, strips=True, tolerance=0)
    laid, listed = strips.track_of(actor).strips, actor.understudy.steps
    assert [strip.name for strip in laid] == ["1 go to 1 -1 at frame 90", "2 drink from Mug"]
    assert [(s.frame_start, s.frame_end) for s in laid] == [(s.first_frame, s.last_frame) for s in listed]
    assert listed[0].last_frame == 90 and np.allclose(listed[0].mark.location, (1, -1, 0), atol=0.01)
    assert np.abs(played(actor, frames).poses.positions - expected).max() < 1e-3
    assert room["Mug"].animation_data.action and api.direct(actor, tolerance=0)[0].baked == 0


def test_a_change_to_the_last_of_ten_steps_keeps_the_other_nine(actor, room, tmp_path):
    first, name = bake(actor, f"{TEN}; go to 0 1"), actor.name
    before = [(action.name, keys_of(action)) for action in first.actions[:9]]
    second = bake(actor, f"{TEN}; go to 1 2")
    assert second.baked == 1 and second.actions[:9] == first.actions[:9] and len(bpy.data.actions) == 11
    api.save_blend(tmp_path / "a.blend")
    memory.forget()
    third = bake(api.open_rig(tmp_path / "a.blend", name), f"{TEN}; wait 1")
    assert third.baked == 1 and [(action.name, keys_of(action)) for action in third.actions[:9]] == before


def test_a_moved_mark_redoes_only_what_follows(actor):
    first = bake(actor, "go to 1 -1; go to 2 -3; wait 1")
    kept, step = first.actions[0], actor.understudy.steps[1]
    step.mark.location, step.mark.rotation_euler.z = (-1, -3, 0), 1.0
    for baked in (2, 0):
        done = bake(actor)
        assert done.baked == baked and done.actions[0] == kept and tuple(step.mark.location) == (-1, -3, 0)
    assert abs(hips_at(actor, step.last_frame) - (-1 - 3j)) < 0.03
    api.set_steps(actor, "go to 1 -1")
    assert len(bpy.data.collections["Step Marks"].objects) == 1


def test_corrections_and_edited_steps_survive(actor):
    done = bake(actor, "go to 1 -1; wait 1; go to 0 1")
    plain, head = played(actor, [20]), actor.pose.bones["head"]
    bpy.context.scene.frame_set(20)
    head.rotation_quaternion = rot.multiply(np.array(head.rotation_quaternion), rot.about(rot.Y, 0.5))
    head.keyframe_insert("rotation_quaternion")
    corrections = actor.animation_data.action
    for action in (done.actions[0], done.actions[2]):
        compat.all_curves(action)[0].keyframe_points[3].co.y += 0.001
    edited = [keys_of(action) for action in done.actions]
    again = bake(actor, "go to 1 -1; wait 1; go to 0 2")
    assert actor.animation_data.action == corrections and again.actions[0] == done.actions[0]
    assert [keys_of(action) for action in done.actions] == edited and done.actions[2].name in again.notes[0]
    joint = rig.read(actor).body.roles["head"]
    turn = rot.relative(plain.rotations[0, joint], played(actor, [20]).rotations[0, joint])
    assert rot.angle(turn) == pytest.approx(0.5, abs=0.02)


def test_a_locked_step_stays_and_is_joined(actor):
    done = bake(actor, "go to 0 -4; go to 2 -4; wait 1")
    api.lock_step(actor, 2)
    keys, steps = keys_of(done.actions[1]), actor.understudy.steps
    span = steps[1].first_frame, steps[1].last_frame
    assert bake(actor).baked == 0
    again = bake(actor, "wait 0.5; go to 2 -4; wait 1")
    assert done.actions[1] in again.actions and keys_of(done.actions[1]) == keys
    assert (steps[1].first_frame, steps[1].last_frame) == span
    slide, pop, _ = shots.figures(material.graph("samples"), rig.read(actor).body, played(actor))
    assert slide <= 0.02 and pop <= 1.5
    api.set_steps(actor, "wait 9; go to 2 -4; wait 1")
    before = scenes.contents()
    with pytest.raises(api.UnderstudyError, match=r"step 2.*locked"):
        bake(actor)
    assert scenes.contents() == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wait 3; wait 1 from 1 s", "start at"),
        ("sit on Table", "no seat"),
        ("sit on Chair; B: wait 4; sit on Chair", "sits there"),
    ],
)
def test_a_refused_shot_changes_nothing(actor, room, text, message):
    other = api.add_actor(material.graph("samples"))
    other.name, other.location.x = "B", 2.0
    kept = keys_of(bake(actor, "go to 1 -1").action)
    api.set_script(text, actor)
    before = scenes.contents()
    with pytest.raises(api.UnderstudyError, match=message):
        bake(actor)
    assert scenes.contents() == before and keys_of(strips.laid(actor)[0][0].action) == kept


def test_what_the_user_has_animated_is_avoided(actor):
    cart = props.add(sample_props.box(np.zeros(3), np.array([0.6, 0.6, 1.0]), name="Cart"), Placement())
    for frame, x in ((1, 2.0), (150, -2.0)):
        cart.location = x, -2.5, 0
        cart.keyframe_insert("location", frame=frame)
    done, gaps = bake(actor, "go to 0 -5"), []
    for frame in range(1, round(30 * done.seconds), 4):
        hips = hips_at(actor, frame)
        bpy.context.scene.frame_set(frame)
        gaps.append(abs(hips - complex(*cart.location.xy)))
    assert min(gaps) > 0.6 and not done.notes


def test_a_mood_a_gesture_and_a_take_are_steps(actor):
    take = api.retarget(material.library("samples"), actor, [material.library("samples").takes()[0].name]).action
    take.name, actor.animation_data.action = "Stroll", None
    plain = bake(actor, "wait 1; wait 3; play Stroll")
    head, pose = rig.read(actor).body.roles["head"], played(actor, [100]).poses
    done = bake(actor, "wait 1; feel sad; wait 3; play Stroll; head scratch")
    assert done.actions[0] == plain.actions[0] and plain.ends[2] - plain.ends[1] > 2
    assert rot.angle(rot.relative(pose.orientations[0, head], played(actor, [100]).poses.orientations[0, head])) > 0.15
    last = actor.understudy.steps[-1]
    at, body = played(actor, range(last.first_frame, last.last_frame, 5)).poses.positions, rig.read(actor).body
    assert at[:, [body.roles["hand.L"], body.roles["hand.R"]], 2].max() > 0.8 * body.height


@pytest.mark.once
def test_the_operators_and_the_command(actor, room, tmp_path, capsys):
    settings, other = bpy.context.scene.understudy, api.add_actor(material.graph("samples"))
    settings.source, other.name, other.location.x = actor, "Kid", 2.0
    settings.acting.command = "sit on Chair; Kid: wait 2"
    ops.add_steps()
    ops.direct(strips=True)
    assert api.steps(other) == ["wait 2"] and [s.name for s in strips.track_of(other).strips] == ["1 wait 2", "idle"]
    api.save_blend(tmp_path / "a.blend")
    words = ["direct", tmp_path / "a.blend", "--agent", "Kid", "--lock", 1, "--json", "--out", tmp_path / "b.blend"]
    capsys.readouterr()
    assert main(list(map(str, words))) == 0
    assert json.loads(capsys.readouterr().out)["characters"]["Kid"]["ends"] == [2.0]
    assert api.open_rig(tmp_path / "b.blend", "Kid").understudy.steps[0].is_locked


@pytest.mark.once
def test_strips_are_measured_exported_and_given_a_mood(actor, room, tmp_path):
    done = bake(actor, "drink from Mug; go to 2 0")
    assert api.quality(actor)["slide"] <= 0.02
    api.export_motion(tmp_path / "a.bvh", actor)
    assert api.load_takes(tmp_path / "a.bvh").takes()[0].clip.seconds == pytest.approx(done.seconds, abs=0.1)
    api.mood_layer(actor, {"sad": 1.0})
    assert room["Mug"].animation_data.action and bake(actor).baked == 0


@pytest.mark.figures
@pytest.mark.parametrize("verb", ["push", "pull"])
def test_the_man_opens_a_downloaded_door(verb, record_property):
    man = api.open_rig(material.shared("characters/man.glb"))
    bpy.context.scene.render.fps, man.location = 30, (0.6, 1.5, 0)
    bpy.ops.import_scene.gltf(filepath=str(material.shared("sets/kaykit/door_A.gltf")))
    leaf = bpy.data.objects["door_A"]
    leaf.scale = 0.6, 0.25, 0.8
    props.add(shots.wall(0.96), Placement())
    api.set_steps(man, f"{verb} door_A open")
    (done,) = api.direct(material.graph("samples"))
    depths = []
    for frame in range(1, round(30 * done.seconds), 6):
        points = seating.skin_at(man, frame)
        depths.append(seating.depths(points[::3], sets.triangles_of([leaf]))[1].max(initial=0.0))
    contact = api.quality(man)["contact"]
    record_property("contact and depth", [contact, max(depths)])
    bpy.context.scene.frame_set(round(30 * done.seconds))
    assert leaf.matrix_world.to_euler().z * (1 if verb == "pull" else -1) > 1.1
    assert contact <= 0.01 and max(depths) <= 0.02 and not done.notes


@pytest.mark.figures
@pytest.mark.parametrize("library", ["godot", "accad"])
def test_the_everyday_shot(library, record_property):
    graph = libraries.graph(library)
    api.new_file()
    bpy.context.scene.render.fps = 24
    man, child = run(sample_scenes.add_shot(graph, Placement(), 0))
    clips = [played(done.armature).resampled(30) for done in (man, child)]
    bodies = [rig.read(done.armature).body for done in (man, child)]
    gap = np.abs(shots.hips(bodies[0], clips[0]) - shots.hips(bodies[1], clips[1])).min()
    figures = np.max([shots.figures(graph, *pair) for pair in zip(bodies, clips, strict=True)], axis=0)
    record_property("seconds, gap, slide, pop, frozen", [man.seconds, gap, *figures])
    assert man.seconds < 15 and man.armature.understudy.steps[1].last_frame == 120 and 0.5 <= gap < 1.5
    assert man.reached and not man.notes + child.notes and (figures <= [0.02, 1.5, 0.1]).all()


@pytest.mark.figures
@pytest.mark.parametrize(("library", "seeds"), [("godot", range(10)), ("accad", range(10, 20))], ids=["godot", "accad"])
def test_twenty_furnished_rooms(library, seeds, record_property):
    record_property("figures", shots.check_rooms(libraries.graph(library), seeds))


@pytest.mark.figures
@pytest.mark.parametrize("name", ["kid.glb", "man.glb", "Knight.glb"])
def test_skin_rests_on_every_seat(name, record_property):
    armature, found = api.open_rig(material.shared(f"characters/{name}")), {}
    bpy.context.scene.render.fps, armature.location.y = 30, -0.6
    for kind in (*seating.GENERATED, *seating.KAYKIT):
        furniture = seating.triangles(kind)
        furniture = furniture - [0, furniture[..., 1].min() + 0.3, 0]
        seat = props.add(Prop.from_world("Seat", "fixed", furniture), Placement())
        api.set_steps(armature, "sit on Seat; stand up")
        down, up = (1 + round(30 * end) for end in api.direct(material.graph("samples"), scenery=[seat])[0].ends)
        moving = [*range(down - 24, down, 6), *range(down + 6, up, 6)]
        found[kind] = seating.figures(armature, furniture, moving, down)
        bpy.data.objects.remove(seat)
    record_property("gap and depth", found)
    assert np.max(list(found.values())) <= 0.02, found


@pytest.mark.figures
@pytest.mark.parametrize(("take", "height"), [("113_15", 0.33), ("143_18", 0.36), ("143_19", 0.68), ("75_19", 0.16)])
def test_sitting_is_learned_from_a_real_take(take, height, record_property):
    body, clip = staged.real_take(f"sitting/{take}")
    pelvis = body.pelvis_track(clip.poses)
    seat = sample_props.chair(pelvis[pelvis[:, 2].argmin()] * [1, 1, 0], height * body.scale, back=0, name="Stool")
    lesson = learning.learn(api.Actionary(), Demonstration("Actor", body, clip, {"Stool": seat}), "Sit")
    assert [(step["action"], step["objects"]) for step in lesson.steps()] == [
        ("SitDown", ["Stool"]),
        ("StandUp", ["Stool"]),
    ]
    known = actionary_file.from_json(actionary_file.to_json(lesson.actionary), "")
    down, up = known.action("Sit").postures
    record_property(
        "seconds and lean", [(one.seconds, np.degrees(max(one.lean))) for one in (down, up, sitting.DOWN, sitting.UP)]
    )
    chair, graph = sample_props.chair(np.array([0, 0.45, 0])), material.graph("samples")
    part = shots.direct(graph, {"A": (shots.ADULT, Placement())}, "sit on Chair; stand up", [chair], actionary=known)[
        0
    ]["A"]
    assert part.ends[1] - part.ends[0] == pytest.approx(sitting.seconds_of(shots.ADULT, up), abs=0.04)
    heights = shots.ADULT.pelvis_track(part.clip.poses)[:, 2]
    assert 0.45 < heights[round(30 * part.ends[0])] < 0.6 and heights[-1] > 0.8
    assert shots.figures(graph, shots.ADULT, part.clip)[1] <= 1.5
