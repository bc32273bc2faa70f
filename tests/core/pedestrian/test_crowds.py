from dataclasses import replace
from functools import cache

import material
import numpy as np
import pytest
from streets import BODY, floor
from understudy import api
from understudy.core.body import quality
from understudy.core.motion import ground
from understudy.core.pedestrian import crowd, storage, walking
from understudy.core.pedestrian.flow import neighbours
from understudy.core.pedestrian.flow.errands import RATE
from understudy.core.pedestrian.setting import CrowdOptions, Setting
from understudy.core.pedestrian.traits import Traits
from understudy.core.progress import run
from understudy.core.world.world import World

BOXES = [(-9, -4, -5, -1), (2, 3, 4, 9), (-2, -10, 6, -9), (8, -3, 9, -2), (-11, 6, -3, 6.4), (-1, -2, 1, 0)]


SQUARE = Setting([BODY], world=floor(-15, -15, 15, 15) + World.of_boxes(BOXES))


@cache
def hundred(seed=0):
    return run(crowd.gather(SQUARE, CrowdOptions(100, 30, seed)))


def hips_of(setting, people):
    """(F, N, 3) in the world, and the worst slide."""
    walks = [walking.walk_of(setting, people, person) for person in people.people]
    hips = [w.start.to_world(w.clip.translations[0] * p.size) for w, p in zip(walks, people.people, strict=True)]
    return np.stack(hips, axis=1), max(quality.slide(BODY, w.clip.poses.positions).value for w in walks)


def closest(points):
    return min(np.abs(row - row[neighbours.nearest(row, 1)[:, 0]]).min() for row in points)


def least_headway(points, frames):
    """The least that anybody gets from where they were, at any time within so many frames."""
    return min(
        np.abs(points[at : at + frames] - points[at]).max(axis=0).min() for at in range(0, len(points) - frames, 5)
    )


@pytest.mark.once
def test_a_hundred_people_cross_a_square_in_opposing_streams(record_property):
    hips, slide = hips_of(SQUARE, hundred())
    points, clear = ground.flat(hips), min(material.distance_to_box(hips, box).min() for box in BOXES)
    record_property("crowd", (closest(points), clear, least_headway(points, 150), slide))
    assert closest(points) > 0.35 and clear > 0.25 and np.abs(hips[..., :2]).max() < 15 and slide < 0.01
    assert least_headway(points, 150) > 1.0
    northward = (points[60] - points[0]).imag > 0
    assert 30 < northward.sum() < 70 and np.median(np.ptp(points.imag, axis=0)) > 20


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_other_seeds_keep_apart_and_on_the_move(seed):
    assert hundred(seed).closest() > 0.42 and least_headway(hundred(seed).points, 50) > 0.8


def test_a_seed_repeats_the_crowd_and_its_people_differ():
    first, again = (run(crowd.gather(SQUARE, CrowdOptions(12, 5, 7))) for _ in range(2))
    assert np.array_equal(hips_of(SQUARE, first)[0], hips_of(SQUARE, again)[0])
    assert len({person.size for person in first.people}) > 8 and len({person.pace for person in first.people}) > 8


def test_neutral_people_walk_at_about_the_usual_speed():
    people = run(crowd.gather(Setting([BODY], world=floor(-5, -40, 5, 40)), CrowdOptions(40, 8, moods={"neutral": 1})))
    assert np.abs(np.diff(people.points, axis=0)).mean() * RATE == pytest.approx(1.34, abs=0.06)


def test_one_person_changes_and_the_rest_stay_even_after_storing():
    before, _, _ = storage.from_bytes(storage.to_bytes(hundred(), SQUARE.manners, 30), "crowd")
    after, moved = run(crowd.with_person(SQUARE, before, replace(before.people[3], traits=Traits(sadness=1), pace=0.8)))
    rest = np.setdiff1d(np.arange(100), moved)
    assert 3 in moved and len(moved) < 4 and after.closest() > 0.4
    assert np.array_equal(after.points[:, rest], hundred().points[:, rest])
    assert np.abs(after.points[:, 3] - before.points[:, 3]).max() > 2


def test_people_follow_curves_round_obstacles():
    turn = np.linspace(0, 2 * np.pi, 60)
    ring = np.column_stack([11 * np.cos(turn), 11 * np.sin(turn), 0 * turn])
    people = run(crowd.gather(replace(SQUARE, curves=[ring]), CrowdOptions(30, 30)))
    turned = np.diff(np.unwrap(np.angle(people.points), axis=0)[[0, -1]], axis=0)[0]
    assert (
        np.median(np.abs(np.abs(people.points) - 11)) < 1.5
        and np.abs(turned).min() > 1
        and turned.min() < 0 < turned.max()
    )
    assert min(material.distance_to_box(ground.lifted(people.points), box).min() for box in BOXES) > 0.25


def test_people_visit_goals():
    goals = np.array([[-12.0, -12, 0], [12, -12, 0], [-12, 0, 0]])
    people = run(crowd.gather(replace(SQUARE, goals=goals), CrowdOptions(15, 45, moods={"neutral": 1})))
    assert np.abs(people.points[..., None] - ground.flat(goals)).min(axis=(0, 2)).max() < 1.6


@pytest.mark.parametrize("folder", ["samples", "accad"])
def test_a_crowd_can_walk_by_a_graph(folder, record_property):
    setting = replace(SQUARE, graph=material.graph(folder))
    hips, slide = hips_of(setting, run(crowd.gather(setting, CrowdOptions(20, 12))))
    record_property("crowd", (closest(ground.flat(hips)), slide))
    assert closest(ground.flat(hips)) > 0.35 and slide < 0.03
    assert min(material.distance_to_box(hips, box).min() for box in BOXES) > 0.15


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"world": floor(0, 0, 5, 5)},
            r"50 people do not fit on \d+ m² of free floor, which holds about \d+",
        ),
        ({"world": floor(0, 0, 0.4, 9)}, "No part of the floor is free"),
        ({"world": floor(0, 0, 900, 9)}, "limit is 200 m"),
        ({"goals": np.zeros((1, 3))}, "2 to 50 goals"),
        ({"goals": np.array([[50.0, 0, 0], [60, 0, 0]])}, "beside the floor"),
    ],
)
def test_a_crowd_that_cannot_be_made_says_why(changes, message):
    with pytest.raises(api.UnderstudyError, match=message):
        run(crowd.gather(replace(SQUARE, **changes), CrowdOptions(50, 2)))
