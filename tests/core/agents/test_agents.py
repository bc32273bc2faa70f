from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import permutations

import material
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from understudy import api
from understudy.core.agents import ball_play, basketball, choices, opponents, scenarios, teams
from understudy.core.agents.court import throws
from understudy.core.body import hands, quality
from understudy.core.costmap.routes import navigation
from understudy.core.costmap.routes.route import MoveOptions
from understudy.core.graph.network import network
from understudy.core.motion import ground
from understudy.core.motion import rotations as rot
from understudy.core.progress import run
from understudy.core.world.world import World

SMALL = {"size": 8.0, "cells": 16, "rounds": 1}
WIDE = (-300, -3.5, 300, -3.0)


@cache
def small_map(behavior="run", at=(0, 0, 0)):
    return api.cost_map(material.graph("samples"), behaviors=[behavior], at=at, **SMALL)


@given(st.integers(1, 5), st.integers(0, 2), st.integers(0, 10**6), st.sampled_from(teams.OBJECTIVES))
def test_the_team_assignment_matches_brute_force(members, spare, seed, objective):
    random = np.random.default_rng(seed)
    costs = np.where(
        random.random((members, members + spare)) < 0.2, np.inf, random.integers(9, size=(members, members + spare))
    )

    def worth(posts):
        own = costs[np.arange(members), list(posts)]
        return (own.max() if objective == "latest" else 0, own.sum())

    best = min(map(worth, permutations(range(members + spare), members)))
    if np.isinf(best[1]):
        with pytest.raises(api.UnderstudyError, match="Not every member"):
            teams.assign(costs, objective)
    else:
        posts = teams.assign(costs, objective)
        assert len(set(posts)) == members and worth(posts) == best


@given(st.integers(1, 40), st.integers(0, 10**6), st.floats(0, 3))
def test_equation_3_matches_brute_force(cells, seed, spare):
    own, other, value = np.random.default_rng(seed).random((3, cells)) * 5
    own[own > 4.5] = other[other > 4.5] = np.inf
    safe = [cell for cell in range(cells) if other[cell] > own[cell] + spare]
    assert opponents.best_safe(own, other, value, spare) == max(safe, key=value.__getitem__, default=None)


def test_weighted_draws_match_their_weights():
    costs, random = np.array([1.0, 2.0, np.inf, 4.0, 0.5]), np.random.default_rng(0)
    counts, shares = np.bincount([choices.draw(costs, random) for _ in range(20_000)]), 1 / costs / (1 / costs).sum()
    assert (np.abs(counts - 20_000 * shares) <= 3 * np.sqrt(20_000 * shares * (1 - shares))).all()


def test_layers_combine_with_the_cost(tmp_path):
    own, wall = small_map(), [(1.0, -2.0, 1.4, 1.0)]
    hidden = api.choose(own, [api.cover_layer((-9, 0), wall)])
    assert 1.4 < hidden.x < 2.8 and -2 < hidden.y < 1 and hidden.seconds == own.seconds_to(hidden.x, hidden.y)
    assert api.choose(own, [lambda x, y: y > 2, api.danger_layer((-2, 3), 50)]).x > 2
    (tmp_path / "w.csv").write_text("X;Y;Weight\n0;0;\n-3,5;3;-1,5\n")
    assert api.choose(own, [api.load_layer(tmp_path / "w.csv")]).x < 0
    assert api.choose(own, among=[(0, 3), (0, -3)]).y == -3
    with pytest.raises(api.UnderstudyError, match="No reached cell is acceptable"):
        api.choose(own, [lambda x, y: x > 99])


def test_the_safe_cell_is_on_ones_own_side_and_a_court_without_one_says_so():
    own = small_map("walk")
    found = api.safe_cell(own, small_map("walk", (0, -7, np.pi)), (0, -7))
    assert -3.5 < found.y < 0 and found.opponent_seconds > found.seconds + 0.8
    with pytest.raises(api.UnderstudyError, match="No cell is safe"):
        api.safe_cell(own, own, (0, -7))


def test_soldier_b_is_dearer_than_a_and_still_connected(record_property):
    graph = material.graph("accad")
    a, people = (
        api.cost_map(graph, behaviors=["run"], **SMALL),
        api.population(graph, 1, spread=0, behaviors=["run"], **SMALL),
    )
    b, own = people[0].maps["run"], api.individual_graph(graph, people, 0)
    record_property("dearer", b.costs.mean() / a.costs.mean())
    assert b.reached.all() and b.costs.mean() > 1.05 * a.costs.mean() and len(own.transitions) < len(graph.transitions)
    assert b.graph_fingerprint == own.fingerprint


def test_a_population_repeats_by_its_seeds_and_is_stored_whole(tmp_path):
    graph, options = material.graph("samples"), {"behaviors": ["run", "sneak"], "size": 4.0, "cells": 6, "rounds": 1}
    api.save_population(tmp_path / "p.npz", api.population(graph, 2, seed=5, **options))
    read, again = api.load_population(tmp_path / "p.npz"), api.population(graph, 1, seed=6, **options)
    assert np.array_equal(read[1].kept, again[0].kept) and not np.array_equal(read[0].kept, read[1].kept)
    assert np.array_equal(read["Individual 2"].maps["sneak"].costs, again[0].maps["sneak"].costs)
    with pytest.raises(api.UnderstudyError, match="another graph"):
        api.individual_graph(api.individual_graph(graph, read, 0), read, 1)


def test_any_measure_can_cull_and_one_that_leaves_no_loop_says_so():
    graph = material.graph("samples")
    calm = api.Cull(
        lambda body, clip: np.abs(np.gradient(np.unwrap(rot.twist_angle(clip.rotations[:, 0], rot.UP)))),
        high=0.07,
        probability=1,
        frames=True,
    )
    people = api.population(graph, 1, [calm], 0, behaviors=["walk"], size=4.0, cells=4, rounds=1)
    shown = network(api.individual_graph(graph, people, 0), ["walk"]).loop.nodes
    assert calm.values(graph)[shown].max() <= 0.07 < calm.values(graph)[network(graph, ["walk"]).loop.nodes].max()
    with pytest.raises(api.UnderstudyError, match=r"Culling hip_height over 0\.5 leaves no loop of walk"):
        api.population(graph, 1, [api.Cull("hip_height", high=0.5, probability=1)], behaviors=["walk"])


@pytest.mark.parametrize(("kind", "needs"), [("gap", "jump"), ("crawlway", "crawl")])
def test_without_the_takes_the_far_side_is_unreachable_and_the_behaviour_is_named(kind, needs):
    graph, regions = material.graph("samples"), [api.Region.box(kind, WIDE)]
    with pytest.raises(api.UnderstudyError, match=f"walled off.*needs {needs}, and no take is labelled so"):
        run(navigation.navigate(graph, np.array([[0.0, -6]]), MoveOptions(), world=World().with_regions(regions)))
    with pytest.raises(api.UnderstudyError, match=f"needs {needs}"):
        api.cost_map(graph, regions=regions, **SMALL).seconds_to(0, -3.9)


@pytest.mark.parametrize(("kind", "name", "inside"), [("only", "sneak", {"sneak"}), ("never", "run", {"walk"})])
def test_a_zone_is_crossed_in_the_behaviour_that_it_allows(kind, name, inside):
    graph, zone = material.graph("samples"), [api.Region.box(kind, (-30, -8, 30, -6), name)]
    route = run(
        navigation.navigate(
            graph, np.array([[0.0, -11]]), MoveOptions(["run", "walk"]), world=World().with_regions(zone)
        )
    )
    shown = np.array(graph.frames.behaviors)[graph.frames.main_behavior[graph.timeline(route.path)[1]]]
    assert set(shown[np.abs(route.points.imag + 7) < 1]) == inside and "run" in shown


def test_the_cheapest_plan_depends_on_the_hazards_width():
    def best(half):
        hazard, plans = [api.Region.box("only", (-half, -3, half, -2))], {"round": ["run"], "through": ["sneak"]}
        return api.compare_plans(material.graph("samples"), (0, -4.5), plans, regions=hazard)

    assert [row["plan"] for row in best(1.5)] == ["round", "through"]
    through, round_it = best(16)
    assert through["plan"] == "through" and through["seconds"] < round_it["seconds"]


def write_log(path, separator=",", encoding="utf-8", header="time,player,x,y,heading,state"):
    way = [complex(x, y) for x, y in [*((n / 2, 0) for n in range(8)), *((4, -n / 2) for n in range(13))]]
    rows = [
        [f"{n / 2:.1f}", who, f"{p.real:.1f}", f"{p.imag:.1f}", "90", "walk"]
        for who in ("Åsa", "=Bo")
        for n, p in enumerate(way)
    ]
    text = "\r\n".join([header.replace(",", separator), "", *(separator.join(row) for row in rows[::-1])])
    path.write_bytes((text.replace(".", ",") if separator == ";" else text).encode(encoding))
    return path


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
def test_trail_files_read_as_spreadsheets_save_them(separator, encoding, tmp_path):
    header = "Time (s),Player ID,Pos X,Pos Y,Yaw,State"
    api.save_trails(tmp_path / "b.csv", api.load_trails(write_log(tmp_path / "a.csv", separator, encoding, header)))
    trails = api.load_trails(tmp_path / "b.csv")
    assert set(trails.players) == {"Åsa", "=Bo"} and trails.players["=Bo"].points[-1] == 4 - 6j
    assert trails.players["Åsa"].headings[0] == pytest.approx(np.pi / 2) and ",=Bo" not in (
        tmp_path / "b.csv"
    ).read_text("utf-8")


def test_a_position_in_one_cell_and_bad_logs(tmp_path):
    (path := tmp_path / "a.csv").write_text('time,player,position\n0,a,"(100, 5, 200)"\n0.5,a,150 5 200\n')
    assert api.load_trails(path, 0.01, "Y").players["a"].points.tolist() == [1 - 2j, 1.5 - 2j]
    for text, message in (("0,a,1,\n", r"line 2.*no position"), ("0,a,1,1\n9,a,2,2\n", "Nobody moves")):
        path.write_text("time,player,x,y\n" + text)
        with pytest.raises(api.UnderstudyError, match=message):
            api.load_trails(path)


def test_routes_prefer_trails_and_go_straight_where_nobody_went(tmp_path):
    graph, trails = material.graph("samples"), api.load_trails(write_log(tmp_path / "a.csv"))
    along, direct = (
        run(navigation.navigate(graph, np.array([[4.0, -10]]), MoveOptions(), trails=t)) for t in (trails, None)
    )
    assert np.abs(along.points - (4 - 1j)).min() < 1 and np.abs(direct.points - (4 - 1j)).min() > 2.5
    elsewhere = run(navigation.navigate(graph, np.array([[-5.0, 2]]), MoveOptions(), trails=trails))
    assert elsewhere.points.real.max() < 1 and abs(elsewhere.points[-1] - (-5 + 2j)) < 0.01


def test_wilsons_interval():
    assert basketball.wilson(50, 100) == pytest.approx((0.4038, 0.5962), abs=1e-4)


def stride_and_pop(folder, clips):
    """Of some clips, against the takes' widest step and their usual acceleration."""
    body, takes = material.graph(folder).frames.body, material.library(folder).takes()
    sources = [take.clip.resampled(quality.RATE).poses.positions for take in takes]

    def widest(body, at):
        return rot.length((at[:, body.leg("L")[2]] - at[:, body.leg("R")[2]])[:, :2]).max() / body.leg_length

    longest = max(widest(take.body, at) for take, at in zip(takes, sources, strict=True))
    usual = quality.usual_acceleration(sources)
    return (
        max(widest(body, clip.poses.positions) for clip in clips) / longest,
        max(quality.pop(clip.poses.positions, usual).value for clip in clips),
    )


@pytest.mark.figures
@pytest.mark.parametrize("folder", ["samples", "basketball"])
def test_500_games_of_basketball(folder, tmp_path, record_property):
    played = run(scenarios.play("basketball", graph := material.graph(folder), 500, 0, 0.0))
    assert [row["policy"] for row in played.results] == ["radius", "cost map", "simple"]
    for row in played.results:
        assert sum(row[name.replace(" ", "_")] for name in basketball.OUTCOMES) == pytest.approx(1, abs=1e-3)
        assert 0.05 < row["scored"] < 0.9 and row["scored_low"] < row["scored"] < row["scored_high"]
    body, ball = graph.frames.body, played.ball
    palms = np.stack([hands.palm_track(body, clip, side) for clip in played.actors.values() for side in "LR"])
    touching = np.abs(rot.length(palms - ball) - ball_play.RADIUS) < 0.02
    assert (touching[0] & touching[1]).sum() > 3 and (touching[2] & touching[3]).sum() > 3  # both attackers hold it
    assert ball[:, 2].min() > ball_play.RADIUS - 0.01 and rot.length(np.diff(ball, axis=0)).max() < 0.6
    assert rot.length(ball - [0, basketball.BASKET.imag, ball_play.RIM_HEIGHT]).min() < 0.1
    slide = max(quality.slide(body, clip.poses.positions).value for clip in played.actors.values())
    stride, pop = stride_and_pop(folder, played.actors.values())
    record_property("slide_stride_and_pop", (slide, stride, pop))
    assert slide < 0.2 and stride <= 1.2 and pop <= 1.5
    assert len(api.load_trails(played.write(tmp_path)[1]).players) == 100 * 3 * 3  # of the first hundred games


@pytest.mark.figures
def test_players_keep_their_state_in_the_graph_and_shoot_as_the_takes_do(record_property):
    roles = run(basketball.prepare(graph := material.graph("basketball"), 0))
    trials, figures, bends = [basketball.play(roles, "cost map", 5, number) for number in range(8)], [], []
    assert sum(trial.shot is not None for trial in trials) >= 2
    for trial in trials:
        for number, player in enumerate(trial.players):
            until = trial.shot[1] if trial.shot and trial.shot[0] == number else trial.end
            own = player.points[0] + player.headings[0] * graph.track(player.path)[0]
            assert graph.has(player.path) and np.allclose(own[:until], player.points[:until], atol=1e-3)
        clips, ball = ball_play.stage(graph, trial)
        figures.append(stride_and_pop("basketball", clips))
        for _, _, release in trial.possessions[: None if trial.is_shot else -1]:
            bends.append(rot.angle_between(ball[release] - ball[release - 2], ball[release + 1] - ball[release]))
        if trial.is_shot:
            shooter, _, release = trial.possessions[-1]
            points, headings = ground.track(clips[shooter])
            aim = (basketball.BASKET - points[release]) / (ground.AHEAD * np.exp(1j * headings[release]))
            assert abs(np.angle(aim)) < 0.15 and ball[release, 2] > graph.frames.body.height
    record_property("stride_and_pop", np.max(figures, axis=0).tolist())
    record_property("bend_at_release", np.degrees([np.median(bends), max(bends)]).tolist())
    assert (np.max(figures, axis=0) <= [1.2, 1.5]).all() and np.median(bends) < np.radians(20)


@pytest.mark.figures
@pytest.mark.parametrize("folder", ["samples", "basketball"])
def test_players_mostly_keep_clear_of_each_other_and_the_game_that_is_shown_does(folder, record_property):
    roles = run(basketball.prepare(material.graph(folder), 0))
    trials = [basketball.play(roles, "cost map", 4, number) for number in range(100)]
    gaps = {trial: np.abs(trial.tracks - np.roll(trial.tracks, 1, axis=0)).min() for trial in trials}
    record_property("collisions", share := np.mean(np.array([*gaps.values()]) < 0.35))
    assert share < 0.25 and gaps[max(trials, key=scenarios._worth_showing)] > 0.6


@pytest.mark.parametrize("seed", range(5))
def test_an_aimed_push_keeps_its_start_and_its_curve_and_ends_along_the_flight(seed):
    random, times = np.random.default_rng(seed), np.linspace(0, 1, throws.PUSH + 1)[:, None]
    push = random.normal(size=3) + times * [0, -0.2, 0.3] + times**2 * random.normal(0, 0.08, 3)
    flight = rot.unit(random.normal([0, -1, 1], 0.4))
    aimed = throws.reaimed(push, flight, 0.6)
    assert np.allclose(aimed[0], push[0], atol=1e-3) and rot.angle_between(aimed[-1] - aimed[-3], flight) < 0.02
    assert rot.length(rot.reject(aimed - aimed[0], rot.unit(aimed[-1] - aimed[0]))).max() > 0.002


def test_a_take_labelled_pass_gives_its_path_to_the_passes():
    frames = material.graph("samples").frames
    named = replace(frames, behaviors=tuple("pass" if name == "run" else name for name in frames.behaviors))
    (own, kind), (generated, plain) = throws.pass_style(named), throws.pass_style(frames)
    assert (kind, plain) == ("path", "velocity") and np.abs(own.detour).max() > 0.002 > np.abs(generated.detour).max()


def test_the_simple_agent_goes_straight_at_one_speed_and_no_pass_goes_to_a_covered_teammate():
    roles = run(basketball.prepare(material.graph("samples"), 0))
    track = np.array(basketball.play(roles, "simple", 0, 1).tracks[0][:12])
    assert (
        np.allclose(np.diff(track), np.diff(track)[0])
        and abs(np.angle(np.diff(track)[0] / (basketball.BASKET - track[0]))) < 1e-6
    )
    for policy in basketball.POLICIES:
        game = basketball._Game(roles, policy, basketball.TACTICS[policy], np.random.default_rng(0))
        for mate, decision in ((6 + 4j, "pass"), (-1 + 1j, "manoeuvre")):
            for player, point in zip(game.players, (5j, mate, -0.5 + 3.5j), strict=True):
                player.points[:] = [point]
            game.players[2].headings[:] = [-1 + 0j]
            assert game.decide(0) == decision


def test_a_game_repeats_by_its_seed():
    roles = run(basketball.prepare(material.graph("samples"), 0))
    first, again, other = (basketball.play(roles, "cost map", seed, 3).tracks for seed in (0, 0, 1))
    assert first == again != other


@pytest.mark.figures
def test_twenty_individuals_choose_several_covers_and_each_repeats_its_choice(record_property):
    graph = material.graph("cmu77")
    played = run(scenarios.play("cover", graph, None, 0, np.radians(-120)))
    chosen = {name: Counter(row[f"{name}_cover"] for row in played.results) for name in choices.STRATEGIES}
    record_property("covers", chosen)
    assert len(played.results) == 20 and min(map(len, chosen.values())) >= 3
    record_property("stride_and_pop", figures := stride_and_pop("cmu77", played.actors.values()))
    assert figures[0] <= 1.2 and figures[1] <= 1.5
    frames = np.arange(max(map(len, played.actors.values())))
    hips = [ground.track(clip)[0][np.minimum(frames, len(clip) - 1)] for clip in played.actors.values()]
    assert min(np.abs(one - other).min() for one, other in permutations(hips, 2)) > 0.5
    (again,) = run(scenarios.play("cover", graph, 1, 7, np.radians(-120))).results
    assert all(again[key] == played.results[7][key] for key in ("seed", "cheapest_cover", "weighted_cover"))
    ends = np.array([clip.translations[0][-1, :2] @ [1, 1j] for clip in played.actors.values()])
    assert np.allclose(ends, played.covers[[row["team_cover"] - 1 for row in played.results[:4]]], atol=0.01)
