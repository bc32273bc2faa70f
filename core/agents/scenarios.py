"""The two ready scenarios, as results, traces and motion."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..body import quality
from ..body.retarget.despiking import despiked
from ..costmap import costmap
from ..costmap.agent import Agent
from ..costmap.costmap import MapOptions
from ..costmap.routes import baking, navigation
from ..costmap.routes.route import MoveOptions
from ..errors import UnderstudyError, require_range, unknown
from ..formats import tables
from ..graph.frames import FPS
from ..graph.graph import MotionGraph, default_behaviors
from ..motion import ground
from ..motion.clip import Clip
from ..motion.ground import Placement
from ..progress import Job, Progress, stage
from ..world.places import presence
from ..world.trails import Trail
from ..world.world import World
from . import ball_play, basketball, choices, logs, population, teams
from .population import Cull

TRIALS = {"basketball": 500, "cover": 20}
_ANIMATED = 3  # trials from which the one to show is chosen
_TRACED = 100  # trials of each policy whose traces are written
_AMPLE_DRIBBLE = 90  # frames
_CLEAR = 0.6  # metres between the hips of players who do not touch
_TRACE_STEP = 3  # frames between two rows of a trace
# The building, a low wall and two crates, as footprints and heights.
BLOCKS = (
    ((-1.5, -1.0, 1.5, 2.0), 3.0),
    ((3.0, -1.2, 5.0, -0.8), 1.9),
    ((-4.8, 1.2, -3.4, 2.6), 1.9),
    ((3.4, 1.6, 4.8, 2.6), 1.9),
)
_START = 10j  # where the soldiers stand, in metres
_TEAM = 4  # of them who are animated
_THREAT_DISTANCE = 12.0  # metres from the middle of the yard
_APART = 1.5  # metres between two soldiers, and between two covers
_COVER_MAP = MapOptions(size=22.0, cells=44, rounds=1)
_COVER_DEPTH = 1.1  # metres behind an obstacle within which a spot is a cover
_COVER_ROOM = 0.6  # metres from the obstacle that a body needs to stop there
_WAIT_STEP = 5  # frames by which a start is put off
_SPREAD = 0.25  # share by which the soldiers' top speeds differ


@dataclass(frozen=True, eq=False)
class Played:
    """What a scenario gives: a table of results, traces for other simulators, and clips to show."""

    name: str
    results: list[dict[str, Any]]
    traces: list[tuple[str, str, Trail]]  # trial, player and way
    actors: dict[str, Clip]  # on the graph's body, in the world
    ball: Array | None = None
    threat: complex | None = None
    covers: Array = field(default_factory=lambda: np.zeros(0, complex))

    def write(self, folder: Path) -> list[Path]:
        results, traces = folder / f"{self.name}_results.csv", folder / f"{self.name}_traces.csv"
        tables.write(results, list(self.results[0]), [list(row.values()) for row in self.results])
        rows = ([*row, trial] for trial, player, trail in self.traces for row in logs.rows_of(player, trail))
        tables.write(traces, (*logs.HEADER, "trial"), rows)
        return [results, traces]


def _trail(points: Array, headings: Array, states: list[str]) -> Trail:
    frames = np.arange(0, len(points), _TRACE_STEP)
    return Trail(frames / FPS, points[frames], headings[frames], tuple(states[::_TRACE_STEP]))


def _traces(trial: basketball.Trial, name: str) -> list[tuple[str, str, Trail]]:
    found = []
    for number, (player, track) in enumerate(zip(basketball.PLAYERS, map(np.array, trial.tracks), strict=True)):
        own, frames = trial.players[number], np.minimum(np.arange(len(track)), len(trial.players[number].points) - 1)
        states = [own.states[frame] for frame in frames]
        for _, first, last in (item for item in trial.possessions if item[0] == number):
            states[first : last + 1] = [f"{state} with ball" for state in states[first : last + 1]]
        found.append((name, player, _trail(track, np.angle(own.headings)[frames], states)))
    return found


def _rates(policy: str, trials: list[basketball.Trial]) -> dict[str, Any]:
    """A row of results: each outcome's rate, with its confidence interval."""
    row: dict[str, Any] = {"policy": policy, "trials": len(trials)}
    for outcome in basketball.OUTCOMES:
        count, key = sum(trial.outcome == outcome for trial in trials), outcome.replace(" ", "_")
        low, high = basketball.wilson(count, len(trials))
        row |= {key: round(count / len(trials), 4), f"{key}_low": round(low, 4) + 0.0, f"{key}_high": round(high, 4)}
    return row


def _worth_showing(trial: basketball.Trial) -> tuple[bool, bool, bool, int]:
    """The best has all on the court and apart, scores after a pass, and has much dribbling."""
    tracks, longest = np.array(trial.tracks), max(last - first for _, first, last in trial.possessions)
    is_clear = np.abs(tracks - np.roll(tracks, 1, axis=0)).min() > _CLEAR
    is_clear &= (np.abs(tracks.real) < basketball.COURT.real).all() and (
        np.abs(tracks.imag) < basketball.COURT.imag
    ).all()
    return (
        bool(is_clear),
        trial.outcome == basketball.SCORED,
        len(trial.possessions) >= 2,
        min(longest, _AMPLE_DRIBBLE),
    )


def _best_animated(graph: MotionGraph, trials: list[basketball.Trial]) -> Job[tuple[list[Clip], Array]]:
    """Of the few that are most worth showing, the one whose feet slide least, as some strides of a take skid."""
    ranked, made = sorted(trials, key=_worth_showing, reverse=True)[:_ANIMATED], []
    for trial in (one for one in ranked if _worth_showing(one)[:3] == _worth_showing(ranked[0])[:3]):
        made.append((yield from ball_play.stage.steps(graph, trial)))
    return min(
        made, key=lambda one: max(quality.slide(graph.frames.body, clip.poses.positions).value for clip in one[0])
    )


def _basketball(graph: MotionGraph, count: int, seed: int) -> Job[Played]:
    roles = yield from stage(basketball.prepare(graph, seed), 0.0, 0.4)
    trials: dict[str, list[basketball.Trial]] = {policy: [] for policy in basketball.POLICIES}
    for number in range(count):
        for policy, own in trials.items():
            yield Progress(0.4 + 0.4 * number / count, "Playing the trials")
            own.append(basketball.play(roles, policy, seed, number, whole=number < _TRACED))
    yield Progress(0.8, "Animating one trial")
    clips, ball = yield from stage(_best_animated(graph, trials[basketball.COST_MAP][:_TRACED]), 0.8, 0.8)
    yield Progress(0.9, "Tracing the trials")
    traces = [
        trace
        for policy, own in trials.items()
        for number, trial in enumerate(own[:_TRACED], 1)
        for trace in _traces(trial, f"{policy} {number}")
    ]
    results = [_rates(policy, own) for policy, own in trials.items()]
    return Played("basketball", results, traces, dict(zip(basketball.PLAYERS, clips, strict=True)), ball)


def obstacles() -> World:
    return World.of_boxes([box for box, _ in BLOCKS])


def _covers(points: Array, threat: complex) -> Array:
    """(N,) those of the points that are hidden and apart from each other, the nearest to the obstacles first."""
    hidden = points[choices.cover(obstacles(), threat, within=_COVER_DEPTH)(points.real, points.imag)]
    gaps = [
        np.abs(np.clip(hidden.real, x0, x1) + 1j * np.clip(hidden.imag, y0, y1) - hidden)
        for (x0, y0, x1, y1), _ in BLOCKS
    ]
    spots = np.zeros(0, complex)
    for point, gap in sorted(
        zip(hidden.tolist(), np.min(gaps, axis=0).tolist(), strict=True), key=lambda item: item[1]
    ):
        if gap > _COVER_ROOM and (np.abs(spots - point) > _APART).all():
            spots = np.append(spots, point)
    return spots


def _cover(graph: MotionGraph, count: int, seed: int, bearing: float) -> Job[Played]:
    """A population chooses covers by its own maps, and a team of it is assigned one each and runs there."""
    known = graph.frames.behaviors
    behavior = next((name for name in ("run", "sneak") if name in known), default_behaviors(known)[0])
    options, threat = replace(_COVER_MAP, behaviors=[behavior], seed=seed), _THREAT_DISTANCE * np.exp(1j * bearing)
    start = Agent(Placement(0, _START.imag))
    # As in the paper, they choose by their captured moves. Generated ones would make them all equally nimble.
    job = population.make(graph, count, [Cull()], _SPREAD, replace(options, captured_only=True), start, obstacles())
    people = (yield from stage(job, 0.0, 0.7)).individuals
    covers = _covers(people[0].maps[behavior].centres, threat)
    if not len(covers):
        raise UnderstudyError("Nothing gives cover from that direction.", "Choose another.")
    # On the way they may also slow to a walk: a culled run alone often cannot stop, and at times cannot turn.
    gaits = [name for name in dict.fromkeys((behavior, "walk", "sneak")) if name in known][:2]
    options, results = replace(options, behaviors=gaits), list[dict[str, Any]]()
    for one in people:
        seconds = one.maps[behavior].seconds_at(covers)
        if np.isinf(seconds).all():
            slower = costmap.compute(one.graph(graph), replace(options, seed=one.seed), start, obstacles())
            seconds = (yield from stage(slower, 0.7, 0.7)).seconds_at(covers)
        results.append({"individual": one.name, "seed": one.seed})
        for strategy in choices.STRATEGIES:
            chosen = choices.pick(seconds, strategy, one.seed)
            results[-1] |= {f"{strategy}_cover": chosen + 1, f"{strategy}_seconds": round(float(seconds[chosen]), 2)}
    team, actors, traces = people[: min(_TEAM, len(covers))], dict[str, Clip](), []
    agents = [Agent(Placement(_APART * (number - (len(team) - 1) / 2), _START.imag)) for number in range(len(team))]
    graphs, costs = [one.graph(graph) for one in team], []
    for own, agent in zip(graphs, agents, strict=True):
        costs.append(
            (yield from stage(costmap.compute(own, options, agent, obstacles()), 0.7, 0.85)).seconds_at(covers)
        )
    posts = teams.assign(np.array(costs), "latest")
    for one, own, agent, post in zip(team, graphs, agents, posts, strict=True):
        job_to = navigation.navigate(
            own, ground.lifted(covers[[post]]), MoveOptions(gaits, seed=seed), agent, obstacles()
        )
        clip = baking.bake((yield from stage(job_to, 0.85, 1.0))).moved(shift=agent.placement.origin)
        # One whose way crosses a comrade's sets off later.
        others = [presence.Presence(name, ground.lifted(ground.track(own)[0])) for name, own in actors.items()]
        wait = presence.least_wait(others, ground.lifted(ground.track(clip)[0]), 0, _WAIT_STEP) or 0
        clip = clip.frames(np.maximum(np.arange(-wait, len(clip)), 0))
        actors[one.name] = despiked(clip, ball_play.MOST_POP * ball_play.acceleration_of_takes(graph), keep_root=True)
        traces.append(("team", one.name, _trail(*ground.track(clip), [behavior] * len(clip))))
    for number, row in enumerate(results):
        row["team_cover"] = posts[number] + 1 if number < len(team) else None
    return Played("cover", results, traces, actors, threat=complex(threat), covers=covers)


def play(name: str, graph: MotionGraph, trials: int | None, seed: int, threat: float) -> Job[Played]:
    """Plays a scenario, by default with its usual number of trials. `threat` is a bearing in radians from +X."""
    if name not in TRIALS:
        raise unknown("scenario", name, TRIALS)
    count = TRIALS[name] if trials is None else trials
    require_range("number of trials", count, 1, 100_000)
    require_range("seed", seed, 0, 2**62)
    require_range("threat's bearing", threat, -100, 100)
    return (yield from _basketball(graph, count, seed) if name == "basketball" else _cover(graph, count, seed, threat))
