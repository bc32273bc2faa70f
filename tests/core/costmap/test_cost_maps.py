import csv
import json
from dataclasses import replace

import material
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from understudy import api
from understudy.core.costmap import moves
from understudy.core.costmap.routes import baking
from understudy.core.graph.network import network
from understudy.core.motion import ground
from understudy.core.motion.ground import Placement
from understudy.core.world.size import Size
from understudy.core.world.survey import survey
from understudy.core.world.world import World

cases = pytest.mark.parametrize(("folder", "behavior"), material.CASES)
SMALL = {"size": 6.0, "cells": 12}


def mean_cost(cost_map, where):
    return cost_map.costs[where & cost_map.reached].mean()


@pytest.mark.once
@cases
def test_search_reaches_the_free_cells_and_beats_sampling(folder, behavior, record_property):
    searched, sampled = (
        material.cost_map(folder, behavior),
        material.cost_map(folder, behavior, method="sample", walks=30_000),
    )
    record_property("reached", searched.reached.sum() / searched.free.sum())
    assert searched.reached.sum() >= 0.99 * searched.free.sum()
    assert mean_cost(searched, sampled.reached) <= 0.9 * mean_cost(sampled, searched.reached)


def exhaustive(net, grid, depth, alpha):
    """Every path, one frame at a time."""
    graph, best, limit, count = net.graph, np.full(len(grid) + 1, np.inf), moves.spin_limit(net), 0
    shifts, turns = graph.frames.steps
    ways_out = {}
    for number in np.flatnonzero(net.loop.transitions):
        ways_out.setdefault(graph.transitions.source[number], []).append(
            (graph.transitions.target[number], graph.transitions.window[number])
        )
    pending = [(frame, 0j, 0.0, 0.0, 0) for frame in net.starts]
    best[grid.cell_of(0j)] = alpha * abs(grid.centre_of(grid.cell_of(0j))) ** 2
    while pending:
        frame, *state = pending.pop()
        for target, window in ways_out.get(frame, []) + [(frame, 1)] * int(net.loop.plays[frame]):
            point, heading, spin, time = state
            for step in range(window):
                share = (1 - np.cos(np.pi * (step + 0.5) / window)) / 2
                shift, turn = (
                    (1 - share) * values[frame + step] + share * values[target + step] for values in (shifts, turns)
                )
                point, heading, time = point + shift * np.exp(1j * heading), heading + turn, time + 1
                spin = moves.SPIN_KEPT * spin + (1 - moves.SPIN_KEPT) * turn
                if time > depth or abs(spin) > limit:
                    count += 1
                    break
                cell = grid.cell_of(point)
                best[cell] = min(best[cell], time / 30 + alpha * abs(point - grid.centre_of(cell)) ** 2)
            else:
                pending.append((target + window, point, heading, spin, time))
    return best[:-1], count


@pytest.mark.parametrize("alpha", [0.0, 4.0])
def test_search_equals_the_exhaustive_answer_on_a_small_graph(alpha):
    whole = material.graph("samples")
    transitions = material.captured_transitions(whole)
    graph = replace(whole, transitions=transitions[np.arange(0, len(transitions), 16)])
    found = api.cost_map(graph, behaviors=["run"], size=14, cells=28, depth=1.8, alpha=alpha, start="moving")
    expected, paths = exhaustive(network(graph, ["run"], start="moving"), found.grid, 54, alpha)
    assert paths > 100 and np.isfinite(expected).sum() > 30
    assert np.allclose(found.costs, expected)


@cases
def test_the_map_tells_the_truth(folder, behavior):
    graph, cost_map = material.graph(folder), material.cost_map(folder, behavior)
    for cell in np.random.default_rng(1).choice(np.flatnonzero(cost_map.reached), 50, replace=False).tolist():
        hips = baking.bake(baking.route_to_cell(graph, cost_map, cell)).poses.positions[:, 0]
        entered = np.flatnonzero(cost_map.grid.cell_of(ground.flat(hips)) == cell)[0]
        assert abs(entered - cost_map.costs[cell] * 30) <= 1
        assert material.distance_to_box(hips, material.OBSTACLE).min() > 0.25


@pytest.mark.parametrize("folder", ["samples", "accad", "cmu16"])
@pytest.mark.parametrize("method", ["search", "sample"])
def test_no_running_path_crosses_a_thin_wall(folder, method):
    wall = (-2.0, -3.05, 2.0, -3.0)
    cost_map = api.cost_map(
        material.graph(folder),
        obstacles=[wall],
        behaviors=["run"],
        size=10,
        cells=20,
        radius=0.01,
        method=method,
        walks=12_000,
    )
    assert cost_map.seconds_to(0.2, -4.2) > 0
    for points in cost_map.tracks.values():
        dense = np.interp(np.arange(0, len(points) - 1, 0.05), np.arange(len(points)), points)
        assert material.distance_to_box(ground.lifted(dense), wall).min(initial=1) > 0


@cases
def test_behind_costs_more_than_ahead_and_time_is_not_distance(folder, behavior):
    cost_map = material.cost_map(folder, behavior)
    centres = cost_map.grid.centres
    clear = centres.real < 0  # of the obstacle
    assert mean_cost(cost_map, clear & (centres.imag > 0)) > 1.05 * mean_cost(cost_map, clear & (centres.imag < 0))
    paces = (cost_map.costs / np.abs(centres))[clear & cost_map.reached & (np.abs(centres) > 1)]
    assert paces.max() > 1.4 * paces.min()


@pytest.mark.once
@pytest.mark.parametrize(("slow", "fast"), [("samples", "samples"), ("cmu17", "accad"), ("cmu17", "cmu16")])
def test_sneaking_costs_more_than_running(slow, fast):
    sneak, run = material.cost_map(slow, "sneak"), material.cost_map(fast, "run")
    assert mean_cost(sneak, run.reached) > 2 * mean_cost(run, sneak.reached)


def test_grassfire_is_distance_over_speed_round_obstacles():
    cost_map = material.cost_map("samples", "walk", method="grassfire")
    paces = cost_map.costs / np.abs(cost_map.grid.centres)
    open_side = cost_map.grid.centres.real < -1
    assert paces[open_side] == pytest.approx(1 / network(material.graph("samples"), ["walk"]).speed, rel=0.08)
    assert paces[cost_map.cell_at(4.2, -3)] > 1.15 / 1.34


def test_a_seed_repeats_a_map_and_sampling_stops_when_converged_or_asked():
    graph = material.graph("samples")
    first, again, other = (api.cost_map(graph, method="sample", walks=500, seed=seed, **SMALL) for seed in (1, 1, 2))
    assert np.array_equal(first.costs, again.costs) and not np.array_equal(first.costs, other.costs)
    converged, stop = api.cost_map(graph, method="sample", size=2, cells=4), api.Stop()
    assert converged.reached.all()
    stop.requested = True
    assert 0 < api.cost_map(graph, method="sample", stop=stop).reached.sum() < 100


def test_a_top_speed_is_kept_and_several_behaviours_give_the_cheapest():
    graph = material.graph("samples")
    limited, both = (
        api.cost_map(graph, behaviors=["walk", "run"], top_speed=top, size=12, cells=12) for top in (1.5, None)
    )
    assert max(np.abs(np.diff(points)).max(initial=0) for points in limited.tracks.values()) * 30 <= 1.5
    assert mean_cost(both, limited.reached) < 0.8 * mean_cost(limited, both.reached)
    with pytest.raises(api.UnderstudyError, match=r"no loop under 0\.01 m/s"):
        api.cost_map(graph, behaviors=["run"], top_speed=0.01)


def test_only_a_map_without_obstacles_can_be_placed_elsewhere():
    cost_map = api.cost_map(material.graph("samples"), **SMALL)
    assert cost_map.placed(Placement(10, 5, np.pi / 2)).seconds_to(12.2, 5.2) == cost_map.seconds_to(0.2, -2.2)
    with pytest.raises(api.UnderstudyError, match="only where it was made"):
        material.cost_map("samples", "run").placed(Placement(1, 0))


def test_exports(tmp_path):
    cost_map = material.cost_map("samples", "run")
    for suffix in ("csv", "json", "npz", "png"):
        api.save_cost_map(tmp_path / f"map.{suffix}", cost_map)
    rows = list(csv.DictReader((tmp_path / "map.csv").read_text().splitlines()))
    assert list(rows[0]) == ["x", "y", "seconds", "z"] and len(rows) == 900
    assert sum(row["seconds"] == "" for row in rows) == (~cost_map.reached).sum() > 30
    corner = json.loads((tmp_path / "map.json").read_text())["cells"][0]
    assert corner["path"][0] == [0, 0] and len(corner["path"]) == round(corner["seconds"] * 30) + 1
    assert np.abs(np.subtract(corner["path"][-1], [corner["x"], corner["y"]])).max() <= 0.255
    back = api.load_cost_map(tmp_path / "map.npz")
    assert (
        np.array_equal(back.costs, cost_map.costs) and back.paths == cost_map.paths and back.options == cost_map.options
    )
    assert (tmp_path / "map.png").read_bytes()[:4] == b"\x89PNG"


@given(st.integers(0, 2**32))
def test_clearance_from_any_triangle_is_right_to_about_half_a_column(seed):
    random = np.random.default_rng(seed)
    triangles = random.uniform([-3, -3, -1], [3, 3, 3], (3, 3, 3))
    surfaces = survey(
        World.of([("Shards", triangles)], as_obstacles=True), Size.upright(1.7), np.zeros(1, complex), 4.0
    )
    surface = (random.dirichlet([0.4] * 3, 500) @ triangles).reshape(-1, 3)
    surface = ground.flat(surface[(surface[:, 2] > 0.06) & (surface[:, 2] < 1.7)])
    near = surface + 0.3 * np.exp(1j * random.uniform(0, 7, len(surface)))
    assert (surfaces.clearance_at(ground.lifted(near)) < 0.3 + 0.6 * surfaces.grid.spacing).all()


def test_floors_and_high_beams_are_no_obstacles():
    flat = np.array([[[-9, -9, 0], [9, -9, 0], [0, 9, 0.0]]])
    for heights, is_free in (([0, 2.0], True), ([1.0], False)):
        world = World.of(((str(height), flat + [0, 0, height]) for height in heights), as_obstacles=True)
        assert (survey(world, Size.upright(1.7), np.zeros(1, complex), 1.0).clearance_at(np.zeros(3)) > 1) == is_free


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"behaviors": ["fly"]}, "no behaviour 'fly'"),
        ({"cells": 5000}, "from 2 to 300"),
        ({"size": float("nan")}, "size is nan"),
        ({"obstacles": [(-1, -1, 1, 1)]}, "starts in an obstacle"),
    ],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(api.UnderstudyError, match=message):
        api.cost_map(material.graph("samples"), **options)
