import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from understudy.core.arrays import rank_in_group
from understudy.core.gait.sample_body import sample_body
from understudy.core.graph.pruning import strong_components
from understudy.core.motion import euler, key_reduction, signals
from understudy.core.motion import rotations as rot
from understudy.core.motion.clip import Clip, posed, rebased

randoms = st.integers(0, 2**32).map(np.random.default_rng)
orders = st.permutations("XYZ").map("".join)
BODY = sample_body()


def turns(random, *shape):
    return rot.unit(random.normal(size=(*shape, 4)))


def same_turns(a, b):
    return rot.angle(rot.relative(a, b)).max() < 1e-7


@given(randoms)
def test_quaternions_compose_as_their_matrices(random):
    a, b = turns(random, 2, 20)
    assert np.allclose(rot.to_matrix(rot.multiply(a, b)), rot.to_matrix(a) @ rot.to_matrix(b))
    assert same_turns(rot.from_matrix(rot.to_matrix(a)), a)
    assert same_turns(rot.from_rotation_vector(rot.to_rotation_vector(a)), a)


@given(randoms, st.sampled_from([0.0, 1.0]))
def test_between_turns_one_direction_into_another_even_its_opposite(random, apart):
    a = rot.unit(random.normal(size=(10, 3)))
    b = rot.unit(-a + apart * random.normal(size=(10, 3)))
    assert np.allclose(rot.rotate(rot.between(a, b), a), b)


@given(randoms, orders, st.sampled_from([None, np.pi / 2, -np.pi / 2]))
def test_euler_angles_come_back_even_at_gimbal_lock(random, order, middle):
    angles = random.uniform(-3, 3, (10, 3))
    angles[:, 1] = middle or angles[:, 1]
    q = euler.to_quaternions(angles, order)
    by_axis = [rot.to_matrix(rot.about(np.eye(3)["XYZ".index(axis)], angles[:, i])) for i, axis in enumerate(order)]
    assert np.allclose(rot.to_matrix(q), by_axis[0] @ by_axis[1] @ by_axis[2])
    assert same_turns(euler.to_quaternions(euler.from_quaternions(q, order), order), q)


@given(orders)
def test_euler_curves_do_not_flip_in_a_tumble(order):
    angles = np.linspace([0.3, 0, -0.2], [2, 9, 1], 200)
    assert np.abs(np.diff(euler.curves(euler.to_quaternions(angles, order), order), axis=0)).max() < 0.06


@given(randoms)
def test_another_rest_pose_leaves_the_motion_alone(random):
    skeleton = BODY.skeleton
    clip, rest = (
        Clip(skeleton, 30, turns(random, 3, len(skeleton)), {0: random.normal(size=(3, 3))}),
        turns(random, len(skeleton)),
    )
    assert np.allclose(rebased(clip, posed(skeleton, rest), rest).poses.positions, clip.poses.positions)
    assert np.allclose(Clip.from_poses(skeleton, 30, clip.poses).poses.positions, clip.poses.positions)


@given(st.floats(10, 240), st.floats(10, 240))
def test_resampling_keeps_the_seconds(fps, new_fps):
    clip = Clip.at_rest(BODY.skeleton, 100, fps).with_root(np.arange(100)[:, None] / fps * rot.X)
    resampled = clip.resampled(new_fps)
    assert abs(resampled.seconds - clip.seconds) < 1 / new_fps + 1e-3
    assert np.allclose(resampled.translations[0][:, 0], np.arange(len(resampled)) / new_fps, atol=2e-3)


@given(randoms, st.floats(0.01, 2), st.integers(2, 450), st.sampled_from([24, 30]))
def test_fitted_curves_stay_within_each_frames_tolerance(random, tolerance, count, fps):
    values = random.normal(size=(3, count)).cumsum(axis=1) + 1000
    tolerances = tolerance * random.choice([0.1, 1, 1, 1], values.shape)
    for own, allowed, fit in zip(values, tolerances, key_reduction.fit(values, tolerances, fps), strict=True):
        assert fit.frames[[0, -1]].tolist() == [0, count - 1] and (np.diff(fit.frames) > 0).all()
        assert (np.abs(bezier(own, fit) - own) <= allowed + 1e-4).all()


def bezier(values, fit):
    key = np.minimum(np.searchsorted(fit.frames, np.arange(len(values)), "right"), len(fit.frames) - 1) - 1
    t, (a, d) = (
        (np.arange(len(values)) - fit.frames[key]) / np.diff(fit.frames)[key],
        values[fit.frames[[key, key + 1]]],
    )
    b, c = a + fit.after[key], d + fit.before[key + 1]
    return (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d


def test_a_smooth_curve_needs_few_keys_and_a_hold_none_inside():
    values = np.sin(np.minimum(np.arange(900), 150) / 10)[None]
    (fit,) = key_reduction.fit(values, np.full(values.shape, 1e-3), 30)
    assert (
        len(fit.frames) < 20 and (fit.frames > 170).sum() == 1 and np.abs(bezier(values[0], fit) - values).max() <= 1e-3
    )


@given(randoms, st.floats(0, 6))
def test_an_envelope_covers_its_values_and_bridging_keeps_known_frames(random, reach):
    values, known = random.normal(size=40), random.random(40) < 0.5
    assert (signals.envelope(values, reach) >= values - 1e-9).all()
    assert np.allclose(signals.bridge_gaps(values, known, reach + 0.5)[known], values[known])


@given(randoms)
def test_rank_in_group_counts_lower_scores(random):
    groups, scores = random.integers(0, 5, 50), random.normal(size=50)
    assert rank_in_group(groups, scores).tolist() == [
        ((groups == g) & (scores < s)).sum() for g, s in zip(groups, scores, strict=True)
    ]


@given(randoms, st.integers(0, 60))
def test_strong_components_are_the_mutually_reachable_nodes(random, edges):
    tails, heads = random.integers(0, 25, (2, edges))
    reach = np.eye(25, dtype=bool)
    reach[tails, heads] = True
    reach = np.linalg.matrix_power(reach, 32)
    component = strong_components(25, tails, heads)
    assert ((component[:, None] == component) == (reach & reach.T)).all()
