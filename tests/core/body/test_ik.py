"""The two-bone solver, the palm, and the posture solver."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from understudy.core.body import hands
from understudy.core.body.ik import posture, reaching, tasks, trunk, two_bone
from understudy.core.body.stance import stance
from understudy.core.gait.sample_body import sample_body
from understudy.core.motion import rotations as rot
from understudy.core.motion.clip import Clip
from understudy.core.par.perform.performing import standing
from understudy.core.progress import run

randoms = st.integers(0, 2**32).map(np.random.default_rng)
BODY = sample_body()
ARM, REST = BODY.arm("L"), Clip.at_rest(BODY.skeleton)
SHOULDER, ARM_LENGTH = BODY.at("upper_arm.L"), BODY.limb_length(ARM)


@given(randoms, st.floats(0.3, 0.98), st.booleans())
def test_ik_meets_a_target_in_reach_without_stretching(random, share, leg):
    limb, clip = BODY.leg("L") if leg else BODY.arm("R"), Clip.at_rest(BODY.skeleton, 8)
    target = BODY.skeleton.heads[limb[0]] + rot.unit(random.normal(size=(8, 3))) * share * BODY.limb_length(limb)
    solution = two_bone.solve(BODY, clip, limb, target)
    solved = solution.clip.poses
    assert solution.reached.all()
    assert np.allclose(solved.positions[:, limb[2]], target, atol=1e-6)
    assert rot.angle(solved.orientations[:, limb[2]]).max() < 1e-7


def test_ik_bends_a_straight_knee_forward_and_softens_at_full_reach():
    leg, lengths = BODY.leg("L"), np.linspace(0.8, 1.3, 400) * BODY.leg_length
    bent = two_bone.reach(
        BODY, Clip.at_rest(BODY.skeleton, 400), leg, np.tile(BODY.at("thigh.L") - 0.6 * rot.UP, (400, 1))
    )
    knees = two_bone.reach(BODY, bent, leg, BODY.at("thigh.L") - lengths[:, None] * rot.UP).poses.positions[:, leg[1]]
    assert knees[0, 1] < -0.2
    assert rot.length(np.diff(knees, axis=0)).max() < 0.004


def test_a_target_out_of_reach_is_pointed_at_and_reported():
    solution = two_bone.solve(BODY, REST, ARM, (SHOULDER + (ARM_LENGTH + 0.2) * rot.FORWARD)[None])
    assert not solution.reached[0] and solution.error[0] == pytest.approx(0.2, abs=1e-4)


def test_a_target_at_the_top_joint_folds_the_limb_to_its_limit():
    solution = two_bone.solve(BODY, REST, ARM, SHOULDER[None], pole=rot.X[None])
    upper, lower = np.diff(solution.clip.poses.positions[0, ARM], axis=0)
    assert rot.angle_between(upper, lower) == pytest.approx(two_bone.MAX_BEND, abs=1e-3)
    assert not solution.reached[0]


@pytest.mark.parametrize("pole", [rot.X, -rot.X, np.zeros(3)], ids=["along", "against", "zero"])
def test_a_pole_in_line_with_the_target_still_arrives(pole):
    assert two_bone.solve(BODY, REST, ARM, (SHOULDER + 0.3 * rot.X)[None], pole=pole[None]).error[0] < 1e-6


def test_a_target_straight_behind_the_limb_is_met():
    span = BODY.at("hand.L") - SHOULDER
    assert two_bone.solve(BODY, REST, ARM, (SHOULDER - span)[None]).error[0] < 1e-6


@pytest.mark.parametrize("elbow_at", [0, 2], ids=["upper", "lower"])
def test_a_bone_of_zero_length_leaves_one_that_points_at_the_target(elbow_at):
    heads = BODY.skeleton.heads.copy()
    heads[ARM[1]] = heads[ARM[elbow_at]]
    body = replace(BODY, skeleton=replace(BODY.skeleton, heads=heads))
    solution = two_bone.solve(body, Clip.at_rest(body.skeleton), ARM, (SHOULDER + 0.3 * rot.FORWARD)[None])
    assert solution.error[0] == pytest.approx(body.limb_length(ARM) - 0.3, abs=1e-6)


def test_a_palm_says_in_which_frames_it_arrived():
    clip = standing(BODY, 1 / 30, 30)
    palms = clip.poses.positions[:, ARM[0]] + np.outer([0.7, 2.0], ARM_LENGTH * rot.FORWARD)
    solution = reaching.place_palm(BODY, clip, "L", palms, rot.identity(2), np.ones(2))
    assert solution.reached.tolist() == [True, False]
    assert np.allclose(solution.error, rot.length(hands.palm_track(BODY, solution.clip, "L") - palms))


def reaching_for(offset):
    """A standing trunk, and a wrist's goal so many arm's lengths from the shoulder."""
    base = standing(BODY, 0.3, 30)
    wrists = base.poses.positions[:, ARM[0]] + np.array(offset) * ARM_LENGTH
    model = trunk.Trunk(BODY, base, *stance(BODY, base))
    return model, tasks.ArmGoal("L", wrists, np.ones(len(base)), 0, np.zeros(len(base)))


def solved_for(offset):
    model, goal = reaching_for(offset)
    solution = run(posture.solve(model, [goal], model.at_ease(), model.at_ease()))
    return solution, two_bone.solve(BODY, model.posed(solution.posture), ARM, goal.wrists)


def test_a_goal_in_easy_reach_leaves_the_posture_alone():
    solution, _ = solved_for([0, -0.6, -0.3])
    assert solution.reached.all() and np.abs(solution.posture).max() < 1e-6


@pytest.mark.parametrize("offset", [[0, -1.3, -0.3], [0, -0.6, -2.0]], ids=["far", "low"])
def test_the_body_leans_until_the_arm_arrives_and_keeps_its_feet(offset):
    solution, arm = solved_for(offset)
    feet = [BODY.roles["foot.L"], BODY.roles["foot.R"]]
    assert solution.reached.all() and arm.reached.all()
    assert np.abs(arm.clip.poses.positions[:, feet] - solution.trunk.base.poses.positions[:, feet]).max() < 0.005


def test_a_goal_beyond_any_posture_is_reported_within_the_joint_limits():
    solution, arm = solved_for([0, -5, 0])
    assert not solution.reached.any() and np.allclose(solution.error, arm.error, atol=1e-3)
    assert ((solution.posture >= trunk.LOWEST) & (solution.posture <= trunk.HIGHEST)).all()


def test_a_goal_at_the_shoulder_gives_a_finite_posture():
    assert np.isfinite(solved_for([0, 0, 0])[0].posture).all()


def test_the_jacobian_predicts_a_small_change_of_the_residuals():
    model, goal = reaching_for([0, -2, 0])
    problem = [tasks.ReachTask(model, goal, model.configuration(model.at_ease())), tasks.BalanceTask(model)]
    start = model.at_ease() + 0.5 * trunk.SCALES
    change = np.random.default_rng(0).normal(0, 1e-3, len(trunk.SCALES))
    residuals, jacobian = posture.linearise(model, problem, start)
    actual = posture.linearise(model, problem, start + change * trunk.SCALES)[0] - residuals
    assert np.abs(actual - jacobian @ change).max() < 0.01 * np.abs(actual).max()
