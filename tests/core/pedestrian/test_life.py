from dataclasses import replace
from itertools import pairwise

import material
import numpy as np
import pytest
import streets
from streets import BODY, floor
from understudy.core.body import quality
from understudy.core.motion import ground
from understudy.core.motion import rotations as rot
from understudy.core.par import sample_props
from understudy.core.pedestrian import conduct, crowd, rates, walking
from understudy.core.pedestrian.conduct import Manners
from understudy.core.pedestrian.flow.errands import RATE
from understudy.core.pedestrian.people import background, company, pose_sets
from understudy.core.pedestrian.setting import CrowdOptions, Setting
from understudy.core.pedestrian.traits import Traits
from understudy.core.progress import run
from understudy.core.world.world import World

SQUARE = Setting([BODY], world=floor(-6, -12, 6, 12))


def graph_of(folder):
    return material.graph(folder) if folder else None


def joints_of(setting, people, numbers=None):
    """(F, N, J, 3) in the world; NaN while a person is not there."""
    chosen = [people.people[number] for number in numbers or range(len(people.people))]
    joints = np.full((people.frames(30), len(chosen), len(BODY.skeleton), 3), np.nan)
    for column, person in enumerate(chosen):
        walk = walking.walk_of(setting, people, person)
        joints[walk.first : walk.first + len(walk.clip), column] = walk.start.to_world(
            walk.clip.poses.positions * person.size
        )
    return joints


def closest_hips(joints):
    hips = joints[:, :, 0]
    return np.nanmin(rot.length((hips[:, :, None] - hips[:, None]) * [1, 1, 0.3]) + 9 * np.eye(hips.shape[1]))


def slide_on(world, joints):
    """One person's, with heights taken from the surface under each foot."""
    joints = joints[np.isfinite(joints[:, 0, 0])].copy()
    joints[..., 2] -= np.nan_to_num(world.floor_at(joints, 0.0))
    return quality.slide(BODY, joints).value


@pytest.mark.parametrize("folder", [None, "samples", pytest.param("accad", marks=pytest.mark.figures)])
def test_bodies_queue_at_a_narrow_door_with_turned_shoulders_and_still_feet(folder, record_property):
    boxes = streets.wall_with_door(0.62, 3)
    setting = Setting([BODY], world=floor(-3, -5, 3, 5) + World.of_boxes(boxes), graph=graph_of(folder))
    people = run(crowd.gather(setting, CrowdOptions(8, 14, 2)))
    joints = joints_of(setting, people)
    slide = max(slide_on(setting.world, joints[:, one]) for one in range(8))
    shoulders = ground.flat(joints[:, :, BODY.roles["upper_arm.L"]] - joints[:, :, BODY.roles["upper_arm.R"]])
    twists = np.abs(shoulders.imag) / np.abs(shoulders)
    record_property("hips_and_slide", (closest_hips(joints), slide))
    assert closest_hips(joints) > 0.35 and slide < 0.02
    assert min(material.distance_to_box(joints[:, :, 0], box).min() for box in boxes) > 0.15
    assert np.median(twists[np.abs(joints[:, :, 0, 1] + 0.1) < 0.15]) > np.sin(np.radians(15))


@pytest.mark.parametrize("folder", [None, "samples", pytest.param("accad", marks=pytest.mark.figures)])
def test_people_take_stairs_both_ways(folder, record_property):
    setting = Setting([BODY], world=streets.staircase(), graph=graph_of(folder))
    joints = joints_of(setting, run(crowd.gather(setting, CrowdOptions(6, 16))))
    feet = joints[:, :, [BODY.roles[role] for role in ("toe.L", "toe.R", "foot.L", "foot.R")]]
    slide = max(slide_on(setting.world, joints[:, one]) for one in range(6))
    over = feet[..., 2] - setting.world.floor_at(feet, 0.3)
    record_property("hips_slide_and_lowest", (closest_hips(joints), slide, np.nanmin(over)))
    assert closest_hips(joints) > 0.35 and slide < 0.02 and np.nanmin(over) > -0.01
    assert (np.ptp(joints[:, :, 0, 2], axis=0) > 1.2).sum() >= 4


def test_friends_walk_abreast_take_turns_to_speak_and_look_at_each_other():
    people = run(crowd.gather(SQUARE, CrowdOptions(16, 20, groups=0.8)))
    friends = [person for person in people.people if person.place_in_group]
    gaps = np.array([people.points[40:, one.number] - people.points[40:, one.leader] for one in friends])
    aside = np.abs((gaps * np.exp(-1j * people.tracks.facings[40:, [one.leader for one in friends]].T)).imag)
    assert len(friends) >= 5 and np.percentile(np.abs(gaps), 95) < 2.5 and np.median(aside / np.abs(gaps)) > 0.85
    one, times = next(one for one in friends if len(company.members_of(people, one)) == 2), np.arange(601) / 30
    roles = [company.in_conversation(people, people.people[n], times, Traits()).role for n in (one.leader, one.number)]
    assert (roles[0] != roles[1]).all() and 0.2 < (roles[0] == "speaking").mean() < 0.8
    walk = walking.walk_of(SQUARE, people, one)
    gaze = ground.flat(
        rot.rotate(rot.multiply(walk.start.rotation, walk.clip.poses.orientations[:, BODY.roles["head"]]), rot.FORWARD)
    )
    to_friend = people.track(one.leader, times)[0] - people.track(one.number, times)[0]
    assert (np.abs(np.angle(gaze / to_friend)) < np.radians(45)).mean() > 0.15


@pytest.mark.parametrize("folder", [None, "samples"])
def test_people_wait_or_sit_on_a_chair_and_go_on(folder, record_property):
    chair = sample_props.chair(np.array([2.0, 0, 0]), heading=-np.pi / 2)
    world = floor(-3, -6, 3, 6) + World.of([("Chair", chair.to_world(chair.shape.triangles))])
    setting = Setting([BODY], world=world, graph=graph_of(folder))
    people = run(crowd.gather(setting, CrowdOptions(4, 36, resting=1.0)))
    sits = [rest for rest in people.rests if rest.seat >= 0]
    assert len(people.rests) > len(sits) > 0 and all(a.end < b.start for a, b in pairwise(sits))
    for rest in people.rests:
        stay = people.points[rest.start + 10 : rest.end, rest.person]
        assert np.abs(stay - stay[:1]).max(initial=0) < (0.001 if rest.seat >= 0 else 1.0)
    (joints,), (first, last) = joints_of(setting, people, [sits[0].person]).swapaxes(0, 1), (sits[0].start, sits[0].end)
    seated = joints[round(((first + last) / 2 - crowd.LEAD) / RATE * 30), 0]
    assert abs(ground.flat(seated) - 2) < 0.15 and 0.5 < seated[2] < 0.65
    assert abs(people.points[last + 40, sits[0].person] - 2) > 2
    record_property("slide_and_jerk", (slide := slide_on(world, joints), quality.accelerations(joints).max()))
    assert slide < 0.02 and quality.accelerations(joints).max() < 0.08


def test_the_other_hand_is_used_more_for_a_scratch_and_by_a_weak_preference():
    def left_share(name, preference):
        manners = Manners(dict.fromkeys(rates.RATES, 0) | {name: 0.5})
        made = conduct.decide(BODY, Traits(hand_preference=preference), manners, 30_000, 1, np.random.default_rng(0))
        return np.mean([one.side == "L" for one in made])

    assert left_share("Explain", 1) < 0.15 and 0.25 < left_share("HeadScratch", 1) < 0.45
    assert left_share("Explain", 0) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("folder", [None, "samples"])
def test_the_shared_poses_keep_pace_with_the_floor_before_the_legs_are_sheared(folder, record_property):
    setting = replace(SQUARE, graph=graph_of(folder))
    people = run(crowd.gather(setting, CrowdOptions(8, 15, background=1.0, resting=1.0)))
    poses = run(pose_sets.poses_of(setting, people.options, people.people[0], with_stairs=False))
    shown = run(background.showing(setting, people, people.people, [poses] * 8))
    sizes, feet = np.array([one.size for one in people.people]), [BODY.roles[role] for role in ("toe.L", "toe.R")]
    local = poses.clip.poses.positions[:, feet][shown.poses] * sizes[:, None, None]
    toes = ground.flat(shown.points)[..., None] + ground.flat(local) * np.exp(1j * shown.headings)[..., None]
    # Over a fifth of a second, which leaves out the jitter of showing the nearest pose.
    drift = np.abs(toes[6:] - toes[:-6]).min(axis=2).mean() * 5
    record_property("drift_and_slide", (drift, np.abs(np.diff(toes, axis=0)).min(axis=2).mean() * 30))
    assert drift < 0.2 and 0.02 < (shown.poses == len(poses.clip) - 1).mean() < 0.6
