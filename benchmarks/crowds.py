"""Background people beside full ones, the plot of flow, and the sweeps of the basketball policies."""

import os
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import material
import numpy as np
import streets
from steps import IS_REAL, Row
from understudy import api
from understudy.core.agents import basketball
from understudy.core.formats import charts
from understudy.core.formats.picture import Picture
from understudy.core.progress import run

PEOPLE, SECONDS = 1000, 30.0
# A thousand full people need about 8 GB and some minutes, so by default fewer are measured and scaled up.
FULL_PEOPLE = int(os.environ.get("UNDERSTUDY_FULL_PEOPLE", "100"))
TUNING_SEED, TUNING_GAMES, REPORTED_SEED, REPORTED_GAMES = 1, 80, 2, 500
_RADII, _MARGINS, _RANGES = (2.5, 4.0, 5.5, 7.0), (0.2, 0.5, 0.8, 1.1), (2.0, 3.5)
_BOTTLENECK = (0.5, 1.16)  # metres and people a second in the Jülich run 040_c_56_h-


def _made_and_played(count: int, background: float) -> tuple[float, float]:
    """CPU seconds to make a crowd, and to evaluate one of its frames."""
    import bpy

    api.new_file()
    start = time.process_time()
    api.crowd(count, SECONDS, background=background)
    made = time.process_time()
    bpy.context.scene.frame_set(2)
    first = time.process_time()
    for frame in range(3, 33):
        bpy.context.scene.frame_set(frame)
    return made - start, (time.process_time() - first) / 30


def background() -> Iterator[Row]:
    """Its peak memory is that of the background alone."""
    made, _ = _made_and_played(PEOPLE, 1.0)
    with tempfile.TemporaryDirectory() as folder:
        api.save_blend(path := Path(folder, "crowd.blend"))
        yield "1,000 background people for 30 s", f"{made:.1f} s", "their file", f"{path.stat().st_size / 1e6:.0f} MB"


def background_and_full() -> Iterator[Row]:
    ours, full = _made_and_played(PEOPLE, 1.0), np.array(_made_and_played(FULL_PEOPLE, 0.0)) * PEOPLE / FULL_PEOPLE
    for step, own, theirs in zip(("Making", "A frame of"), ours, full, strict=True):
        beside = f"full people, {theirs:.3g} s, from {FULL_PEOPLE}"
        yield f"{step} 1,000 background people", f"{own:.3g} s", beside, f"{theirs / own:.1f} times as fast"


def flow() -> Iterator[Row]:
    """Draws docs/images/flow.svg."""
    if not IS_REAL:
        return
    real, widths = streets.real_corridor(material.shared("pedestrians/uo-100-180-180.txt")), np.arange(8, 21, 2) / 10
    flows = [streets.flow(streets.crossings(streets.one_way(width, 1, 50).points, -0.1)) for width in widths]
    ours, stations = streets.one_way(1.0, 1, 60, corridor=True).points, np.array([1.0, 3, 5, 7])
    lines = {"ours": np.column_stack([widths, flows]), "real (Jülich)": np.array([_BOTTLENECK, (1.0, real[0])])}
    lines |= {f"{rate} a metre": widths[[0, -1], None] * [1, rate] for rate in (1.3, 2.3)}
    speeds = {
        "ours": np.array([(at, streets.speed_between(ours, -3 - at, -5 - at)) for at in stations]),
        "real (Jülich), mean": np.array([(at, real[1]) for at in stations]),
    }
    pictures = [
        charts.chart("One-way flow", ("width of the opening, m", "people a second"), lines, True),
        charts.chart("Speed in the corridor", ("metres along it", "metres a second"), speeds, True),
    ]
    Picture.side_by_side(pictures).write(material.ROOT / "docs/images/flow.svg")
    shares = ", ".join(f"{value:.2f}" for value in flows / widths)
    yield "People a metre a second, at 0.8 to 2 m", shares, "1.3 to 2.3", ""


def _rates(roles: dict, policy: str, tactics: basketball.Tactics | None, seed: int, games: int) -> dict[str, float]:
    outcomes = [basketball.play(roles, policy, seed, number, tactics, whole=False).outcome for number in range(games)]
    return {name: outcomes.count(name) / games for name in basketball.OUTCOMES}


def tactics() -> Iterator[Row]:
    """Every policy gets the same number of settings and of games. The best is then played on another seed."""
    folders = ["samples", "basketball"] if IS_REAL else ["samples"]
    courts = {folder: run(basketball.prepare(material.graph(folder), 0)) for folder in folders}
    for policy in basketball.POLICIES:
        scored = {}
        for setting in product(_MARGINS if policy == basketball.COST_MAP else _RADII, _RANGES):
            own = basketball.Tactics(*setting)
            scored[own] = [_rates(roles, policy, own, TUNING_SEED, TUNING_GAMES)["scored"] for roles in courts.values()]
            yield f"{policy}, {setting}", ", ".join(f"{rate:.0%}" for rate in scored[own]), "scored in tuning", ""
        best = max(scored, key=lambda own: sum(scored[own]))
        for folder, roles in courts.items():
            rates = _rates(roles, policy, best, REPORTED_SEED, REPORTED_GAMES)
            spans = {
                name: basketball.wilson(round(rate * REPORTED_GAMES), REPORTED_GAMES) for name, rate in rates.items()
            }
            shown = [
                f"{name} {rates[name]:.0%} ({spans[name][0]:.0%} to {spans[name][1]:.0%})" for name in list(rates)[:2]
            ]
            yield (
                f"{policy}, {folder}, {best}",
                *shown,
                "in use" if best == basketball.TACTICS[policy] else "not in use",
            )


ROWS = {"background": background, "background_and_full": background_and_full, "flow": flow, "tactics": tactics}
