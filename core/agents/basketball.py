"""Two attackers and a defender who chases the ball (Sukthankar, Mandel and Sycara, figure 9).

Points are complex numbers in metres, and times count frames at FPS unless they say otherwise.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..costmap import costmap
from ..costmap.costmap import MapOptions
from ..costmap.moves import moves_of
from ..errors import UnderstudyError
from ..graph.frames import FPS
from ..graph.graph import MotionGraph, default_behaviors
from ..graph.network import network
from ..motion import ground
from ..progress import Job, stage
from . import opponents
from .court import shots
from .court.players import CARRIED, Player, Role, SimplePlayer
from .court.shots import Shot

RADIUS, COST_MAP, SIMPLE = POLICIES = ("radius", "cost map", "simple")
SCORED, INTERCEPTED, MISSED, TIMED_OUT = OUTCOMES = ("scored", "intercepted", "missed", "timed out")
PLAYERS = ("Attacker 1", "Attacker 2", "Defender")
DEFENDER = 2  # an index into PLAYERS
BASKET = -5.4j
COURT = 7.5 + 7j  # half its sides
PASSING, SHOOTING, SHOT_FLIGHT, AFTERMATH = 10, 26, 30, 45  # frames
# The behaviours that each role uses, of those that the graph has.
_ROLES = {"carrier": (("dribble",), ("run",)), "runner": (("run",),), "defender": (("defend", "run"),)}
_MAP = MapOptions(size=14.0, cells=28, start="moving", rounds=2)
_TICK = 3  # frames between two decisions of the carrier
_SETTLE = 12  # frames after the start or a catch before the first decision
_SHOT_CLOCK = 420  # frames after which a trial has timed out
_LONG_RANGE = 2.0  # metres beyond its range from which a carrier shoots when it can neither go on nor pass
_REACH = 0.7  # metres within which the defender takes the ball
_BALL_SPEED = 11.0  # m/s of a pass
_APART, _CROWDING_PRICE = 0.9, 6.0  # metres that players keep between them; seconds for each metre less
_TOUCHING, _COLLISION = 0.6, 12.0  # metres under which bodies meet, and how many times as dear each metre then is
_WING_ASIDE, _WING_OUT = 3.0, 3.0j  # metres from the basket at which the runner waits
_OFF_THE_LINES = 1.5  # metres that players keep from the edge of the court, which also keeps them before the board
_STEAL = 5  # frames in which the ball goes from the carrier's hands to the defender's
_DEFENDER_SPEED = 3  # m/s, which turns the defender's reach into seconds
_SHORTEST_PASS = 4  # frames
_OPEN_LANE = 1.2  # metres from the defender to a pass, for those who judge by distance
_ALONG_PASS = np.linspace(0.15, 1, 7)


@dataclass(frozen=True)
class Tactics:
    """The two numbers of a policy that can be tuned."""

    caution: float  # the metres within which the defender is a threat; for the cost map, epsilon in seconds
    shot_range: float  # metres from the basket


# The best of the sweeps of benchmarks/crowds.py, which docs/figures.md shows.
TACTICS = {RADIUS: Tactics(7.0, 2.0), COST_MAP: Tactics(0.8, 2.0), SIMPLE: Tactics(5.5, 2.0)}


def behaviors_for(graph: MotionGraph, role: str) -> list[str]:
    known = graph.frames.behaviors
    found = ([name for name in names if name in known] for names in _ROLES[role])
    return next(filter(None, found), default_behaviors(known))


def prepare(graph: MotionGraph, seed: int) -> Job[dict[str, Role]]:
    """Each role's moves and map. Roles with the same behaviours share them."""
    made: dict[tuple[str, ...], Role] = {}
    for number, role in enumerate(_ROLES):
        if (names := tuple(behaviors_for(graph, role))) not in made:
            job = costmap.compute(graph, replace(_MAP, behaviors=names, seed=seed))
            cost_map = yield from stage(job, number / 3, (number + 1) / 3)
            if not any(len(track) > SHOOTING for track in cost_map.tracks.values()):
                problem = f"The {' and '.join(names)} takes get nowhere on a court."
                raise UnderstudyError(problem, "Add takes with strides and turns, or play with the built-in ones.")
            made[names] = Role(moves_of(network(graph, names, start="moving")), cost_map)
    return {role: made[tuple(behaviors_for(graph, role))] for role in _ROLES}


@dataclass(eq=False)
class Trial:
    """One game."""

    policy: str
    players: list[SimplePlayer]
    possessions: list[list[int]] = field(default_factory=lambda: [[0, 0, _SHOT_CLOCK]])  # player, first and last frame
    outcome: str = ""
    end: int = 0
    is_shot: bool = False  # whether the ball left for the basket
    shot: tuple[int, int, Shot] | None = None  # who went into a shot of the takes, in which frame, and into which

    @property
    def tracks(self) -> list[list[complex]]:
        return [[player.at(frame) for frame in range(self.end + 1)] for player in self.players]


def _foreseen(player: SimplePlayer, now: int, frames: Array) -> Array:
    """Where a player will be: on the track that it is committed to, and then carried on by its speed."""
    first = min(now, len(player.points) - 1)
    track, speed = np.array(player.points[first:]), player.points[-1] - player.points[max(len(player.points) - 2, 0)]
    beyond = np.clip(frames - len(player.points) + 1, 0, 0 if player.has_stopped else CARRIED)
    return track[np.clip(frames - first, 0, len(track) - 1)] + speed * beyond


class _Game:
    def __init__(self, roles: Mapping[str, Role], policy: str, tactics: Tactics, random: np.random.Generator) -> None:
        # The attackers start far out on opposite sides, and the defender between them and the basket.
        side, (a, b, c, d, e, f) = random.choice([-1, 1]), random.random(6)
        starts = [side * (1 + 4 * a) + (4.5 + 2 * b) * 1j, -side * (2 + 3 * c) + (3.5 + 2 * d) * 1j, 4 * e - 2 - 4j * f]
        facings = [BASKET - starts[0], BASKET - starts[1], starts[0] - starts[2]]
        self.roles, self.tactics, self.luck, self.now, self.players = (
            roles,
            tactics,
            random.random(),
            0,
            list[SimplePlayer](),
        )
        for name, start, facing, chance in zip(_ROLES, starts, facings, random.random(3), strict=True):
            place = roles[name], complex(start), complex(facing / abs(facing) / ground.AHEAD)
            is_simple = policy == SIMPLE and name != "defender"
            self.players.append(SimplePlayer(*place) if is_simple else Player(*place, chance))
        self.trial = Trial(policy, self.players)

    def at(self, player: int, later: int = 0) -> complex:
        return self.players[player].at(self.now + later)

    def seconds_to(self, player: int, points: Array) -> Array:
        """By a player's cost map, from where it is now."""
        own = self.players[player]
        return own.role.cost_map.seconds_at((points - own.at(self.now)) / own.heading_at(self.now), estimate=True)

    def hazard(self, player: int, points: Array, frames: Array) -> Array:
        """Players stay on the court and do not run through each other. The defender may come close for the ball."""
        outside = np.maximum(np.abs(points.real) - COURT.real, np.abs(points.imag) - COURT.imag)
        costs = np.maximum(outside.max(axis=1) + _OFF_THE_LINES, 0)
        for other, theirs in enumerate(self.players):
            is_chase = (player, other) == (DEFENDER, self.trial.possessions[-1][0]) and not self.trial.outcome
            if other != player and abs(theirs.points[-1] - points[0, 0]) < COURT.imag:
                gaps = np.abs(points - _foreseen(theirs, self.now, frames)).min(axis=1)
                costs += _COLLISION * np.maximum(_TOUCHING - gaps, 0) + (
                    0 if is_chase else np.maximum(_APART - gaps, 0)
                )
        return _CROWDING_PRICE * costs

    def goal_of(self, carrier: int) -> complex:
        """The basket, or by the cost maps the cell nearest it that satisfies equation 3, if that is any nearer."""
        if self.trial.policy != COST_MAP:
            return BASKET
        own, cost_map = self.players[carrier], self.roles["carrier"].cost_map
        cells = own.at(self.now) + own.heading_at(self.now) * cost_map.centres
        value = np.where(cells.imag > BASKET.imag, -np.abs(cells - BASKET), -np.abs(COURT))
        spare = SHOOTING / FPS + self.tactics.caution
        safe = opponents.best_safe(cost_map.costs, self.seconds_to(DEFENDER, cells), value, spare)
        is_worth_it = safe is not None and -value[safe] < self.tactics.shot_range + _LONG_RANGE
        return complex(cells[safe]) if is_worth_it else BASKET

    def commit(self, number: int, until: int, ball: complex) -> None:
        """Lets a player choose until its track reaches a frame. The defender heads for `ball`."""
        player, holder, hazard = self.players[number], self.trial.possessions[-1][0], partial(self.hazard, number)
        while len(player.points) <= until and not player.has_stopped:
            if self.trial.outcome:
                player.move(player.role, player.points[-1], hazard, "stop")
            elif number == DEFENDER:
                player.move(self.roles["defender"], ball, hazard, "chase")
            elif number == holder:
                player.move(self.roles["carrier"], self.goal_of(number), hazard, "manoeuvre")
            else:  # to the wing that the teammate is not on
                wing = _WING_ASIDE * np.sign((self.at(number) - self.at(holder)).real + 1e-6) + _WING_OUT
                player.move(self.roles["runner"], BASKET + wing, hazard, "ready for pass")

    def advance(self, frames: int, start: complex | None = None, end: complex = 0j) -> bool:
        """Plays frames with the ball held, or flying from `start` to `end`. Returns False if the defender gets it."""
        holder, first = self.trial.possessions[-1][0], self.now
        for step in range(1, frames + 1):
            for number in range(len(PLAYERS)):
                if len(self.players[number].points) <= first + step:
                    self.commit(number, first + step, self.at(holder) if start is None else end)
            self.now = first + step
            ball = self.at(holder) if start is None else start + (end - start) * step / frames
            if abs(ball - self.at(DEFENDER)) < _REACH:
                if start is None:
                    self.trial.possessions[-1][2] = self.now - 1
                else:
                    self.trial.possessions.pop()
                taken = self.now + _STEAL if start is None else self.now
                self.trial.possessions.append([DEFENDER, taken, self.now + AFTERMATH])
                self.trial.outcome = INTERCEPTED
                return False
        return True

    def threat(self, carrier: int) -> tuple[bool, bool]:
        """Whether the defender is about to arrive, and whether the teammate is open: by distance, or by cost map."""
        here, there, defender = self.at(carrier), self.at(1 - carrier, PASSING), self.at(DEFENDER)
        line = here + (there - here) * _ALONG_PASS
        if self.trial.policy != COST_MAP:
            is_open = np.abs(line - defender).min() > _OPEN_LANE and abs(there - defender) > abs(here - defender)
            return abs(defender - here) < self.tactics.caution, bool(is_open)
        # The carrier will have moved on by the time that it has passed.
        ahead = here + (here - self.players[carrier].at(self.now - 1)) * np.array([0, PASSING / 2, PASSING])
        seconds = self.seconds_to(DEFENDER, np.append(line, ahead)) - _REACH / _DEFENDER_SPEED
        cuts_in, arrival = seconds[: len(line)], seconds[len(line) :].min()
        is_open = (cuts_in > PASSING / FPS + np.abs(line - here) / _BALL_SPEED).all() and cuts_in[-1] > arrival
        return bool(arrival < (PASSING + _TICK) / FPS + self.tactics.caution), bool(is_open)

    def decide(self, carrier: int) -> str:
        """What the carrier does: "pass", "shoot" or "manoeuvre"."""
        (is_threatened, is_open), distance = self.threat(carrier), abs(self.at(carrier) - BASKET)
        if is_threatened and is_open:
            return "pass"
        return "shoot" if distance < self.tactics.shot_range + (_LONG_RANGE if is_threatened else 0) else "manoeuvre"

    def go_into_shot(self, carrier: int) -> int:
        """Takes a shot of the takes where there is one, and else just stops. Returns the frames until the release."""
        player, graph = self.players[carrier], self.roles["carrier"].moves.net.graph
        self.commit(carrier, self.now + shots.WINDOW, BASKET)
        if isinstance(player, Player):
            frame, blended = int(graph.timeline(player.path)[1][self.now]), slice(self.now, self.now + shots.WINDOW + 1)
            if shot := shots.best_for(graph.frames, frame, (BASKET - self.at(carrier)) / player.heading_at(self.now)):
                before = np.array(player.points[blended]), np.unwrap(np.angle(player.headings[blended]))
                points, angles = shots.track(
                    graph.frames, shot, *before, BASKET, shot.delay + SHOT_FLIGHT + AFTERMATH + 1
                )
                player.points[self.now :], player.headings[self.now :] = points.tolist(), np.exp(1j * angles).tolist()
                player.states[self.now :], player.has_stopped = ["shoot"] * len(points), True
                self.trial.shot = carrier, self.now, shot
                return shot.delay
        player.stop("shoot")
        return SHOOTING

    def shoot(self, carrier: int) -> None:
        if self.advance(self.go_into_shot(carrier)):
            self.trial.possessions[-1][2], self.trial.is_shot = self.now, True
            self.trial.outcome = SCORED if self.luck < opponents.success(abs(self.at(carrier) - BASKET)) else MISSED

    def pass_on(self, carrier: int) -> None:
        self.commit(carrier, self.now + PASSING, BASKET)
        self.players[carrier].states[self.now + 1 : self.now + PASSING + 1] = ["pass"] * PASSING
        if self.advance(PASSING):
            mate, start = 1 - carrier, self.at(carrier)
            frames = max(round(abs(self.at(mate) - start) / _BALL_SPEED * FPS), _SHORTEST_PASS)
            self.trial.possessions[-1][2] = self.now
            self.trial.possessions.append([mate, self.now + frames, _SHOT_CLOCK + 2 * AFTERMATH])
            self.commit(mate, self.now + frames, BASKET)
            if self.advance(frames, start, self.at(mate, frames)):
                self.advance(_SETTLE)

    def play(self) -> Trial:
        trial = self.trial
        self.advance(_SETTLE)
        while not trial.outcome:
            carrier = trial.possessions[-1][0]
            if self.now >= _SHOT_CLOCK:
                trial.outcome, trial.possessions[-1][2] = TIMED_OUT, self.now + AFTERMATH
            elif (action := self.decide(carrier)) == "manoeuvre":
                self.advance(_TICK)
            elif action == "shoot":
                self.shoot(carrier)
            else:
                self.pass_on(carrier)
        trial.end = self.now + (SHOT_FLIGHT if trial.is_shot else 0) + AFTERMATH
        return trial

    def wind_down(self) -> None:
        """Everybody slows down out of each other's way until the end."""
        for self.now in range(self.now, self.trial.end, _TICK):  # noqa: B020
            for number in range(len(PLAYERS)):
                self.commit(number, self.now + _TICK, BASKET)


def play(
    roles: Mapping[str, Role], policy: str, seed: int, number: int, tactics: Tactics | None = None, whole: bool = True
) -> Trial:
    """All policies get the same starts and the same luck in a trial of the same number.

    Unless it is to be `whole`, the players' tracks end as soon as the outcome is known.
    """
    game = _Game(roles, policy, tactics or TACTICS[policy], np.random.default_rng([seed, number]))
    trial = game.play()
    if whole:
        game.wind_down()
    return trial


def wilson(count: int, total: int) -> tuple[float, float]:
    """The Wilson score interval, at 95%, of a rate of `count` in `total`."""
    z = 1.959964  # the normal distribution's 97.5th percentile
    centre, half = count + z * z / 2, z * np.sqrt(count * (total - count) / total + z * z / 4)
    return float((centre - half) / (total + z * z)), float((centre + half) / (total + z * z))
