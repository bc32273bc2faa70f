from dataclasses import replace

import material
import numpy as np
import pytest
from understudy import api
from understudy.core.body import contacts, label_suggestions, quality, roles
from understudy.core.body.ik import planting
from understudy.core.body.pruning import without_fingers
from understudy.core.body.retarget.mirroring import mirrored
from understudy.core.formats import bvh_writer
from understudy.core.motion import ground
from understudy.core.motion import rotations as rot
from understudy.core.motion.clip import Clip, concatenate

FOLDERS = ["accad", "actions", "asf_amc", "basketball", "cmu16", "cmu17", "cmu69", "cmu77", "moods", "skeletons"]


def walk():
    return material.library("samples").takes()[2]


def loaded(clip, folder, **overrides):
    bvh_writer.write(folder / "take.bvh", clip)
    return api.load_takes(folder, **overrides)


def gap(take, original):
    joints = [take.body.roles[role] for role in original.body.roles]
    return rot.length(
        take.clip.poses.positions[:, joints] - original.clip.poses.positions[:, list(original.body.roles.values())]
    ).max()


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_real_take_is_upright_on_the_floor_and_mapped(folder):
    for take in api.load_takes(material.shared(f"mocap/{folder}")).takes():
        body = take.body
        assert {*roles.MAIN, "spine", "chest", "neck", "shoulder.L", "shoulder.R"} <= body.bone_map.keys()
        assert 1.45 < body.height < 1.95
        positions = take.clip.poses.positions
        lowest = np.minimum(planting.clearances(body, take.clip).min(axis=1) + 0.03, positions[:, :, 2].min(axis=1))
        assert abs(np.percentile(lowest, 3)) < 0.06, take.name
        lying = any(word in take.name for word in ("Lie", "Crawl"))
        assert lying or positions[:, body.roles["head"], 2].max() > 0.55 * body.height, take.name


@pytest.mark.parametrize(
    ("turn", "scale", "up"), [(0, 1, "Y"), (np.pi / 2, 0.01, "Z"), (0, 10, "Y"), (np.pi / 2, 1 / 2.54, "Z")]
)
def test_unit_and_up_axis_are_detected(turn, scale, up, tmp_path):
    library = loaded(walk().clip.transformed(rot.about(rot.X, turn), scale), tmp_path)
    assert (library.actors[0].motion.up, library.actors[0].motion.unit) == (up, pytest.approx(0.01 / scale))
    assert gap(library.takes()[0], walk()) < 0.004


def test_a_tilted_raised_floor_is_levelled(tmp_path):
    take = loaded(walk().clip.moved(rot.about(rot.unit(rot.X + rot.Y), 0.03), 0.4 * rot.UP), tmp_path).takes()[0]
    assert np.abs(planting.clearances(take.body, take.clip).min(axis=1)).max() < 0.008


def test_a_rest_pose_that_faces_sideways_is_turned(tmp_path):
    body = loaded(walk().clip.transformed(rot.about(rot.UP, np.pi / 2)), tmp_path).actors[0].body
    assert body.at("toe.L")[1] < -0.1 < 0.05 < body.at("thigh.L")[0]


def test_a_leading_t_pose_is_dropped_and_labels_keep_their_place(tmp_path):
    (tmp_path / "Labels.CSV").write_text("take,label,start,end\nTAKE.bvh,Walk,1,2\nghost,run,,\n")
    clip = concatenate([Clip.at_rest(walk().clip.skeleton), walk().clip])
    library = loaded(clip, tmp_path)
    assert len(library.takes()[0].clip) == len(walk().clip)
    assert library.takes()[0].labels == (api.Label("walk", pytest.approx(1 - 1 / 30), pytest.approx(2 - 1 / 30)),)
    assert "ghost" in library.warnings[0]
    assert len(loaded(clip, tmp_path, skip_frames=0).takes()[0].clip) == len(clip)


def test_detection_can_be_overridden(tmp_path):
    clip = walk().clip.moved(rot.about(rot.UP, 1.0), np.array([3.0, 2.0, 0.0]))
    take = loaded(
        clip, tmp_path, unit=0.005, up="Y", facing="Z", floor=-0.1, fps=60, roles={"head": "neck"}, center=True
    ).takes()[0]
    assert take.body.leg_length == pytest.approx(walk().body.leg_length / 2)
    assert (take.clip.fps, take.body.bone_map["head"]) == (60, "neck")
    assert take.clip.translations[0][0, 2] == pytest.approx(clip.translations[0][0, 2] / 2 + 0.1)
    assert np.allclose([values[0] for values in ground.track(take.clip)], 0, atol=1e-6)


def test_mirroring_swaps_the_sides():
    body, clip = walk().body, walk().clip
    twin = mirrored(body, clip).poses.positions
    for role, joint in body.roles.items():
        assert np.allclose(twin[:, joint] * [-1, 1, 1], clip.poses.positions[:, body.roles[roles.opposite(role)]])


def test_the_samples_walk_with_planted_feet_and_run_with_flight():
    for take in material.library("samples").takes():
        in_flight = ~contacts.find(take.body, take.clip).any(axis=1)
        assert planting.clearances(take.body, take.clip).min() > -0.005
        if "run" in take.name:
            assert in_flight.mean() > 0.02
        else:
            assert not in_flight.any()
            assert quality.slide(take.body, take.clip.poses.positions).value < 0.01


def test_the_slide_measure_sees_a_skating_walk():
    body, clip = walk().body, walk().clip
    skating = clip.with_root(clip.translations[0] + np.arange(len(clip))[:, None] / clip.fps * 0.1 * rot.X)
    assert quality.slide(body, skating.poses.positions).value == pytest.approx(0.1, abs=0.015)


def test_a_few_labels_suggest_the_rest():
    examples = ("B03_Walk1", "C11_RunTurnLeft90", "A11_CrawlForward", "A01_Stand")
    tests = {
        "B12_WalkTurnRight90": "walk",
        "B14_WalkTurnRight135": "walk",
        "C03_Run": "run",
        "C15_RunTurnRight45": "run",
        "A12_CrawlBackwards": "crawl",
        "A02_Sway": "stand",
    }
    takes = api.load_takes(material.accad(*examples, *tests)).takes()
    suggested = label_suggestions.suggest(
        [take if take.name[8:] in examples else replace(take, labels=()) for take in takes]
    )
    for take in takes[len(examples) :]:
        shown = replace(take, labels=suggested[take.name]).behaviors()
        assert max(shown, key=lambda name: shown[name].sum()) == tests[take.name[8:]]


def test_a_body_adopts_a_rigs_motion_as_if_by_its_poses():
    take = material.library("cmu16").takes()[0]
    actor = material.library("cmu16").actors[0].motion
    body, rig_clip = without_fingers(take.body), actor.clips[0].frames(slice(40))
    adopted, by_poses = body.adopt(rig_clip), body.from_rig_poses(rig_clip.poses, rig_clip.fps)
    assert len(body.skeleton) < len(rig_clip.skeleton) and adopted.translations.keys() == by_poses.translations.keys()
    assert np.allclose(adopted.poses.positions, by_poses.poses.positions, atol=1e-6)
    assert rot.angle(rot.relative(adopted.rotations, by_poses.rotations)).max() < 1e-5
