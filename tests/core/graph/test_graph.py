from dataclasses import replace

import material
import numpy as np
import pytest
from understudy import api
from understudy.core.formats import limits
from understudy.core.gait import samples, style, walker
from understudy.core.graph import building, distance, pruning, storage
from understudy.core.graph.frames import CAPTURED
from understudy.core.graph.graph import Path
from understudy.core.motion import rotations as rot
from understudy.core.progress import run


def equation_1(points, f, t, window):
    """A plain loop, with the alignment as a matrix."""
    places, headings = points.frames.track
    turn = rot.to_matrix(rot.about(rot.UP, headings[f] - headings[t]))
    origin_f, origin_t = (np.array([places[frame].real, places[frame].imag, 0]) for frame in (f, t))
    total = 0.0
    for i in range(window + 1):
        for j, weight in enumerate(points.weights):
            aligned = turn @ (points.positions[t + i, j] - origin_t) + origin_f
            total += weight * np.sum((points.positions[f + i, j] - aligned) ** 2)
    return total


@pytest.mark.parametrize("folder", ["samples", *material.LIBRARIES])
def test_distances_agree_with_a_plain_loop_over_equation_1(folder):
    graph, random = material.graph(folder), np.random.default_rng(0)
    points = run(distance.compared_points(graph.frames, {}))
    for number in random.choice(len(graph.transitions), 40):
        f, t, window, found = (values[number] for values in vars(graph.transitions).values())
        assert found == pytest.approx(np.sqrt(equation_1(points, f, t, window) / points.total_weight(window)), abs=1e-4)


def test_the_lower_bound_drops_no_pair_under_the_limit():
    points = run(distance.compared_points(material.graph("samples").frames, {"hand": 3.0}))
    firsts = np.flatnonzero(points.frames.frames_left >= 6)[::9]
    vectors = points.vectors(firsts, 6)
    exact = np.array([((vectors - row) ** 2).sum(axis=1) for row in vectors.astype(float)])
    found = np.full(exact.shape, np.inf)
    for rows, columns, block in distance.blocks(run(points.windows(firsts, 6)), firsts, firsts, 1.0):
        found[np.ix_(np.searchsorted(firsts, rows), np.searchsorted(firsts, columns))] = block
    assert np.isinf(found).mean() > 0.2
    assert np.allclose(found[exact < 1.0], exact[exact < 1.0], atol=1e-3)


@pytest.mark.parametrize(("folder", "behavior"), material.CASES)
def test_defaults_keep_three_quarters_of_each_behaviour(folder, behavior, record_property):
    counts = api.graph_report(material.graph(folder))["behaviors"][behavior]
    record_property("kept", counts["kept_frames"] / counts["frames"])
    assert counts["kept_frames"] >= 0.75 * counts["frames"]


def test_a_blend_eases_from_one_take_into_the_other():
    graph = material.graph("samples")
    number = int(graph.transitions.distance.argmax())
    f, t, window = (
        int(values[number]) for values in (graph.transitions.source, graph.transitions.target, graph.transitions.window)
    )
    clip, frames = graph.motion(Path(f, (number,), window))[0], graph.frames.clip
    share = (1 - np.cos(np.pi * np.arange(window + 1) / window)) / 2
    heights = frames.translations[0][:, 2]
    assert np.allclose(
        clip.translations[0][:, 2], (1 - share) * heights[f : f + window + 1] + share * heights[t : t + window + 1]
    )
    assert rot.angle(rot.relative(clip.rotations[[0, -1], 1:], frames.rotations[[f, t + window], 1:])).max() < 1e-3


def one_handed_take():
    take = material.library("samples").takes()[0]
    moves = [(1, 1, 0), (2, 1, 0), (1.2, 1, 90), (3, 1, 0)]
    return replace(
        take, clip=walker.walk(take.body, samples.track(moves, style.RUN), style.RUN).clip, labels=(api.Label("run"),)
    )


def test_the_report_says_what_to_capture_and_mirroring_supplies_it():
    plain, both = (
        api.graph_report(run(building.build([one_handed_take()], building.GraphOptions(mirror=m))))
        for m in (False, True)
    )
    assert "no right turn while running" in plain["advice"]
    assert "no left turn while running" not in plain["advice"]
    assert "no right turn while running" not in both["advice"]
    assert both["frames"] == 2 * plain["frames"]
    assert 0.5 < plain["takes"][0]["kept"] < 1


def test_the_user_can_set_window_threshold_and_time_ranges():
    take = replace(one_handed_take(), labels=(api.Label("run", 1.0, 3.0),))
    graph = run(building.build([take], building.GraphOptions(["Run"], False, window=5, threshold=0.03)))
    assert (graph.frames.kinds == CAPTURED).sum() == 61
    assert set(graph.transitions.window) == {5}
    assert graph.transitions.distance.max() < 0.03


def test_takes_of_other_skeletons_rates_and_units_share_a_graph():
    paths = [
        *material.accad("B03_Walk1", "B09_WalkTurnLeft90"),
        *(material.shared(f"mocap/{name}") for name in ("asf_amc/16_15.amc", "cmu69/69_01.bvh")),
    ]
    graph = api.build_graph(paths)
    graph = graph.as_captured
    kept, names = graph.transitions[graph.kept.transitions], np.array(graph.frames.take_names)
    joined = set(zip(names[graph.frames.take_of[kept.source]], names[graph.frames.take_of[kept.target]], strict=True))
    assert {source[:3] for source, target in joined if source[:3] != target[:3]} == {"Fem", "16_", "69_"}


def test_takes_that_form_no_loop_and_unknown_names_are_refused():
    take = one_handed_take()
    with pytest.raises(api.UnderstudyError, match="no loop"):
        run(building.build([replace(take, clip=take.clip.frames(slice(5, 20)))]))
    with pytest.raises(api.UnderstudyError, match="Did you mean 'run'"):
        run(building.build([take], building.GraphOptions(["runn"])))
    with pytest.raises(api.UnderstudyError, match="joint weight 'tail'"):
        run(building.build([take], building.GraphOptions(weights={"tail": 1})))


def test_a_stored_graph_comes_back_whole():
    graph = material.graph("samples")
    back = storage.from_bytes(storage.to_bytes(graph), "x")
    assert (back.fingerprint, api.graph_report(back)) == (graph.fingerprint, api.graph_report(graph))
    assert np.array_equal(back.frames.clip.rotations, graph.frames.clip.rotations)


@pytest.mark.parametrize("damage", ["cut off", "altered", "newer", "a cost map"])
def test_a_damaged_graph_is_refused(damage):
    data = storage.to_bytes(material.graph("samples"))
    data, message = {
        "cut off": (data[:-100], "not a whole motion graph"),
        "altered": (data[:9000] + b"xx" + data[9002:], "not a whole motion graph"),
        "newer": (replace(storage.FORMAT, version=99).pack({}, {}), "Update Understudy"),
        "a cost map": (replace(storage.FORMAT, kind="cost map").pack({}, {}), "not a motion graph"),
    }[damage]
    with pytest.raises(api.UnderstudyError, match=message):
        storage.from_bytes(data, "x")


def pairs(graph):
    return set(zip(graph.transitions.source.tolist(), graph.transitions.target.tolist(), strict=True))


def test_the_fast_build_finds_the_transitions_of_the_plain_one(monkeypatch, record_property):
    def plain(windows, rows, columns, _limit):
        right = windows.vectors[columns].astype(float)
        for some in np.array_split(rows, 8):
            left = windows.vectors[some].astype(float)
            yield some, columns, (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * left @ right.T

    monkeypatch.setattr(building, "_MUCH", 0)
    fast = api.build_graph(material.library("cmu16"))
    monkeypatch.setattr(building, "_MUCH", np.inf)
    monkeypatch.setattr(distance, "blocks", plain)
    slow = api.build_graph(material.library("cmu16"))
    # Loops repeat their frames exactly, so which of their equal joins is kept means nothing.
    fast, slow = (replace(graph, transitions=material.captured_transitions(graph)) for graph in (fast, slow))
    record_property("differing", (len(pairs(fast) ^ pairs(slow)), len(pairs(slow))))
    # Single precision may rank two transitions that are a micrometre apart the other way round.
    assert fast.tunings == slow.tunings and len(pairs(fast) ^ pairs(slow)) <= len(pairs(slow)) / 2000


@pytest.mark.parametrize("share", [1.0, 0.3, 0.03, 0.0])
def test_sweeps_find_the_loop_that_tarjans_algorithm_does(share):
    graph = material.graph("samples")
    frames, some = graph.frames, graph.transitions[np.random.default_rng(0).random(len(graph.transitions)) < share]
    played = np.flatnonzero(frames.frames_left > 0)
    tails, heads = np.append(played, some.source), np.append(played + 1, some.arrival)
    assert np.array_equal(
        pruning.largest_loop(frames, some, graph.usable).nodes, pruning._largest_component(tails, heads, graph.usable)
    )


def test_adding_takes_compares_no_old_pair_again(monkeypatch, tmp_path):
    takes, compared, blocks = material.library("cmu16").takes(), [], distance.blocks
    later = [take for take in takes if "run" in take.behaviors()] + takes[:1]
    api.save_graph(tmp_path / "g.npz", run(building.build([take for take in takes if take not in later])))
    old = api.load_graph(tmp_path / "g.npz")
    monkeypatch.setattr(
        distance, "blocks", lambda *given: compared.append(len(given[1]) * len(given[2])) or blocks(*given)
    )
    grown = run(building.extend(old, [take for take in takes if take not in later[:-1]]))
    assert sum(compared) <= len(grown.frames) ** 2 - len(old.frames) ** 2
    shift = (len(grown.frames) - len(old.frames)) // 2
    assert {tuple(at + shift * (2 * at >= len(old.frames)) for at in pair) for pair in pairs(old)} < pairs(grown)
    counts = api.graph_report(api.add_to_graph(grown, material.library("cmu16")))["behaviors"]
    assert all(counts[name]["kept_frames"] > 0.75 * counts[name]["frames"] for name in ("walk", "run"))
    with pytest.raises(api.UnderstudyError, match="already has all these takes"):
        run(building.extend(grown, takes[:1]))


def test_a_job_that_would_not_fit_in_memory_is_refused_with_its_estimate(monkeypatch):
    graph = material.graph("samples")
    monkeypatch.setattr(limits, "memory", lambda: 2.0**26)
    for job in (lambda: api.build_graph(material.library("samples")), lambda: api.cost_map(graph, size=200, cells=300)):
        with pytest.raises(api.UnderstudyError, match=r"would need about [\d.]+ GB"):
            job()
