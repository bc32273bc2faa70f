"""The simulation of a crowd on the floor plan, step by step.

Each step asks `errands` where people want to go, and applies the rules of `manoeuvres`. N is the number of people,
and T of steps.
"""

from dataclasses import dataclass, fields

import numpy as np

from ...arrays import Array
from ...motion import ground
from ...motion import rotations as rot
from ...progress import Job, Progress
from ...world.free_space import FreeSpace
from . import manoeuvres, neighbours
from .doors import Advice, Doors
from .errands import RATE, Errands, Wishes
from .manoeuvres import Neighbours, dot

_NEIGHBOURS = 9  # how many of the nearest each person heeds, which bounds the work in a dense crowd
_SPEEDING_UP, _SLOWING = 0.3, 0.18  # seconds: the time constants with which the velocity follows the chosen one
_PATIENCE = 0.5  # seconds: the time constant of the running mean of a person's headway
_HELD_UP = 0.45  # the share of the preferred speed under which one's delay grows, and one presses on others
_FORGETTING = 1.5  # seconds of free walking in which a delay fades
_IN_THE_DOOR = 5.0  # seconds of delay that being in a narrow place is worth, so that those outside wait their turn
_EDGING = 0.22  # m/s at which one with the better claim edges on
_OVERTAKING = 0.45  # of the veering, from those who go the same way
# Seconds of standing: more than a neighbour, to be let in; to step back for one who crosses; to try another way.
_KEPT_WAITING, _WEDGED, _GIVING_UP = 3.0, 3.0, 5.0
_LAST_TRY = 2.0  # seconds longer for one who has the right of way
_INSISTING = 5.0  # seconds of claim gained in each second after that
_STANDING = 1.3 * neighbours.STANDING  # metres round a spot within which one has not moved on
_SPOTS, _SPOT_STEPS = 30, 5  # how many of a person's last spots are remembered, and the steps between two
_GIVING_WAY = 0.6  # of the preferred speed
_FASTEST_TURN = np.radians(130)  # a second
_FACING_BIAS = 0.5  # m/s towards one's goal in the facing, so that one who stops or gives way faces onward
_NOT_WORTH_A_STEP, _NOT_WORTH_A_TURN = 0.07, np.radians(25)  # m/s, and an angle: for less, one stands still
_ABREAST = 0.4  # metres ahead or behind within which a neighbour is beside one's shoulder
_SHOULDER = 0.17  # metres from a neighbour's hips that count as a wall
_ENTRY_GAP = 0.15  # metres between bodies that one needs to come in
AMPLE_ROOM = 1.0  # metres beside the hips, beyond which the room is of no interest
_PRECISION = 2.0**-12  # metres and radians to which tracks are rounded, so that they compress well


@dataclass(frozen=True, eq=False)
class Tracks:
    """All arrays are (T, N), at RATE."""

    points: Array
    facings: Array  # radians from +X
    floors: Array
    side_room: Array  # metres from the hips to a wall, or to a neighbour's shoulder
    is_present: Array  # each person is there for one unbroken stretch, or never

    def of(self, people: Array | slice | int) -> "Tracks":
        return Tracks(*(getattr(self, item.name)[:, people] for item in fields(self)))

    @property
    def storeys(self) -> Array:
        """The floors, as `neighbours` takes them."""
        return neighbours.absent(self.floors, self.is_present)


@dataclass(frozen=True, eq=False)
class Kept:
    """Tracks that are given. Their people are avoided, and never give way."""

    people: Array  # (M,) indices
    tracks: Tracks  # (T, M)


def _rounded(values: Array) -> Array:
    return np.round(values / _PRECISION) * _PRECISION


class _Simulation:
    def __init__(self, space: FreeSpace, errands: Errands, kept: Kept | None) -> None:
        self.space, self.errands, self.kept, walkers = space, errands, kept, errands.walkers
        self.points, self.floors = ground.flat(walkers.starts), walkers.starts[:, 2].copy()
        self.radii, count = walkers.radii, len(walkers.radii)
        self.is_present, self.has_come = walkers.due == 0, walkers.due == 0
        self.is_kept = np.isin(np.arange(count), kept.people if kept else [])
        self.keep(0)
        self.going = errands.begin(self.points, self.floors)
        self.velocities, self.facings = walkers.speeds[0] * self.going, np.angle(self.going)
        self.headway, self.delay, self.pressing = np.ones(count), np.zeros(count), np.full(count, -np.inf)
        self.stood, self.stood_at = np.zeros(count), self.points.copy()
        self.spots, self.ages = np.tile(self.points, (_SPOTS, 1)), np.full((_SPOTS, count), -np.inf)
        self.side_room, self.doors = np.full(count, AMPLE_ROOM), Doors(space, count)

    def keep(self, step: int) -> None:
        if self.kept:
            people, tracks = self.kept.people, self.kept.tracks
            step = min(step, len(tracks.points) - 1)
            self.points[people], self.floors[people] = tracks.points[step], tracks.floors[step]
            self.is_present[people], self.has_come[people] = tracks.is_present[step], True

    def let_in(self, step: int) -> None:
        """Those who are due come in, as soon as their spots are free."""
        for one in np.flatnonzero(~self.has_come & (self.errands.walkers.due <= step)).tolist():
            gaps = np.abs(self.points - self.points[one]) - self.radii - self.radii[one]
            is_near = self.is_present & (np.abs(self.floors - self.floors[one]) < neighbours.STOREY)
            if not (is_near & (gaps < _ENTRY_GAP)).any():
                self.is_present[one] = self.has_come[one] = True

    def neighbours(self) -> Neighbours:
        storeys = neighbours.absent(self.floors, self.is_present)
        others = neighbours.nearest(self.points, min(_NEIGHBOURS, len(storeys) - 1), storeys)
        gaps = neighbours.gaps_between(self.points, storeys, others)
        return Neighbours(others, gaps, self.radii[:, None] + self.radii[others])

    def claims(self, wishes: Wishes, speeds: Array, advice: Advice) -> Array:
        """(N,) each one's right of way, in seconds of delay. Whoever rests or waits its turn has none."""
        progress = np.clip(dot(self.velocities, advice.directions) / (speeds + 1e-9), 0, 1)
        is_idle, is_narrow = wishes.is_resting | advice.waits, advice.has_way
        self.headway += (np.where(is_idle, 1.0, progress) - self.headway) / (_PATIENCE * RATE)
        faded = np.where(is_narrow, self.delay, self.delay * (1 - 1 / (_FORGETTING * RATE)))
        self.delay = np.where(self.headway < _HELD_UP, self.delay + 1 / RATE, faded) * self.is_present
        claims = self.delay + np.where(is_narrow, _IN_THE_DOOR, 0.0) + self.errands.walkers.chances[:, 1] / RATE
        return np.where(self.is_kept | wishes.is_seated, np.inf, np.where(is_idle, -1.0, claims))

    def headed(self, near: Neighbours, wishes: Wishes, advice: Advice, speeds: Array) -> tuple[Array, Array, Array]:
        """The directions (N,) for those who need not give way, and (N, K) who is in the same line and who opposed."""
        doors, leaders = advice.mouths, self.errands.walkers.leaders
        moving = np.where(self.is_kept, manoeuvres.unit(self.velocities), advice.directions)
        in_line = (doors[:, None] == doors[near.others]) & (doors >= 0)[:, None]
        is_opposed = (dot(moving[:, None], moving[near.others]) < 0) & ~in_line
        heed = np.where(is_opposed | (wishes.is_resting | advice.waits | self.is_kept)[near.others], 1.0, _OVERTAKING)
        # One queues behind those who make for the same door, and keeps beside one's friends.
        heed = np.where(in_line | (leaders[near.others] == leaders[:, None]) | wishes.is_exact[:, None], 0.0, heed)
        self.going = moving
        return manoeuvres.veered(near, moving, speeds, self.velocities, heed), in_line, is_opposed

    def yielding(self, near: Neighbours, wishes: Wishes, advice: Advice, own: Array) -> tuple[Array, Array, Array]:
        """As `manoeuvres.giving_way`. Besides, one who has got nowhere for long tries another spot, so knots loosen."""
        ahead, is_wedged = np.where(wishes.is_resting | advice.waits, 0, advice.directions), self.stood > _WEDGED
        is_wedged &= ~advice.has_way
        claims, yields, aside = manoeuvres.giving_way(near, ahead, self.going, own, self.pressing, is_wedged)
        tired = np.flatnonzero((self.stood > _GIVING_UP + np.where(advice.has_way, _LAST_TRY, 0.0)) & np.isfinite(own))
        if len(tired):
            liked = manoeuvres.unit(self.points - self.stood_at) + self.going / 2
            gaps = near.gaps[tired] + self.velocities[near.others[tired]] / 2
            aside[tired] = manoeuvres.roomiest(self.space, self.points[tired], self.floors[tired], gaps, liked[tired])
            yields[tired], claims[tired] = (
                True,
                np.maximum(claims[tired], _INSISTING * (self.stood[tired] - _GIVING_UP)),
            )
        return claims, yields, aside

    def choose(self, near: Neighbours, wishes: Wishes, away: Array, spare: Array) -> tuple[Array, Array]:
        """The velocity (N,) that each would take now, and each one's claim. The rest is as from `walls_near`."""
        points, floors, is_going = self.points, self.floors, ~(wishes.is_resting | wishes.is_exact) & self.is_present
        ways = self.errands.guide.ways(points, floors)
        advice = self.doors.advice(points, floors, wishes.directions, ways, is_going & ~self.is_kept, 1 / RATE)
        usual = wishes.speeds * self.space.surfaces.pace_in(self.space.spans_at(points, floors), advice.directions)
        speeds = usual * wishes.haste * advice.haste
        claims, yields, aside = self.yielding(near, wishes, advice, self.claims(wishes, speeds, advice))
        directions, in_line, is_opposed = self.headed(near, wishes, advice, speeds)
        sliding = manoeuvres.along_walls(np.where(yields, aside, directions), away, spare, advice.mouths >= 0)
        directions = np.where(wishes.is_exact & ~yields, directions, sliding)
        is_rival = is_opposed & (np.abs(near.gaps) < 2 * near.contact) & (claims[near.others] > claims[:, None])
        edges_on = yields | (~is_rival.any(axis=1) & (self.headway < _HELD_UP / 2))
        free = np.maximum(manoeuvres.free_speeds(near, directions, self.velocities, is_opposed), _EDGING * edges_on)
        is_owed = in_line & (self.stood[near.others] > self.stood[:, None] + _KEPT_WAITING)
        lets_in = (is_owed & manoeuvres.converging(near, directions, self.going)).any(axis=1) & ~advice.has_way
        is_pressing = ((self.headway < _HELD_UP) | advice.has_way | yields) & np.isfinite(claims)
        self.pressing, self.going = np.where(is_pressing, claims, -np.inf), np.where(yields, directions, self.going)
        # One whose track is given presses on all in its way, with a claim that is high but can be passed on.
        self.pressing[self.is_kept & (np.abs(self.velocities) > _EDGING)] = self.delay.max() + 2 * _IN_THE_DOOR
        speeds = np.minimum(np.where(yields, _GIVING_WAY * usual, np.where(lets_in, 0.0, speeds)), free)
        return np.where((speeds < _NOT_WORTH_A_STEP) & ~wishes.is_exact, 0, directions * speeds), claims

    def turn(self, wishes: Wishes) -> None:
        onward = np.where(dot(self.velocities, wishes.directions) > 0, self.velocities, 0)
        turn = rot.wrap(np.angle(onward + _FACING_BIAS * wishes.facings) - self.facings)
        is_content = (np.abs(self.velocities) < _NOT_WORTH_A_STEP) & (np.abs(turn) < _NOT_WORTH_A_TURN)
        self.facings += np.where(is_content & ~wishes.is_exact, 0.0, turn).clip(
            -_FASTEST_TURN / RATE, _FASTEST_TURN / RATE
        )

    def note_stands(self, step: int, wishes: Wishes) -> None:
        """How long each has been near one spot, and which. Recent spots are kept until the person leaves them."""
        if step % _SPOT_STEPS == 0:
            slot = step // _SPOT_STEPS % _SPOTS
            self.spots[slot], self.ages[slot] = self.points, 0.0
        stays = (np.abs(self.points - self.spots) < _STANDING) & self.is_present & ~wishes.is_resting
        self.ages = np.where(stays, self.ages + 1 / RATE, -np.inf)
        oldest = self.ages.argmax(axis=0), np.arange(len(self.points))
        self.stood, self.stood_at = np.maximum(self.ages[oldest], 0), self.spots[oldest]

    def advance(self, step: int) -> None:
        wishes, near = self.errands.wishes(step, self.points, self.floors, self.is_present), self.neighbours()
        away, spare = manoeuvres.walls_near(self.space, self.points, self.floors)
        chosen, claims = self.choose(near, wishes, away, spare)
        lag = np.where(np.abs(chosen) < np.abs(self.velocities), _SLOWING, _SPEEDING_UP)
        velocities, before = self.velocities + (chosen - self.velocities) / (lag * RATE), self.points
        moved = manoeuvres.stepped(self.space, before, self.floors, velocities / RATE)
        moved = manoeuvres.off_the_walls(self.space, moved, self.floors, self.doors.is_at_one(moved) | wishes.is_exact)
        self.points = np.where(self.is_present & ~wishes.is_seated, moved, before)
        self.is_present = self.is_present & ~wishes.is_done
        self.keep(step + 1)
        self.points = manoeuvres.separated(self.space, self.points, self.floors, near, claims)
        self.velocities = np.where(self.is_present, (self.points - before) * RATE, chosen)
        self.floors = np.where(self.is_kept, self.floors, self.space.floors_at(self.points, self.floors))
        self.note_stands(step, wishes)
        self.turn(wishes)
        local = near.gaps * np.exp(-1j * self.facings)[:, None]
        is_beside = (np.abs(local.real) < _ABREAST) & (np.abs(local.imag) > np.abs(local.real))
        beside = np.where(is_beside, np.abs(local.imag) - _SHOULDER, np.inf).min(axis=1, initial=AMPLE_ROOM)
        self.side_room = np.minimum(beside, np.abs(away))


def steer(space: FreeSpace, errands: Errands, kept: Kept | None = None) -> Job[Tracks]:
    """Simulates the crowd for as many steps as its walkers have speeds."""
    simulation, rows, count = _Simulation(space, errands, kept), [], len(errands.walkers.speeds)
    for step in range(count):
        simulation.let_in(step)
        rows.append([getattr(simulation, item.name).copy() for item in fields(Tracks)])
        if simulation.is_present.any() or not simulation.has_come.all():
            simulation.advance(step)
        if step % 5 == 0:
            yield Progress(step / count, "Steering the crowd")
    *measures, is_present = map(np.array, zip(*rows, strict=True))
    points, facings, floors, side_room = map(_rounded, measures)
    tracks = Tracks(points, facings, floors, side_room, is_present)
    if kept:
        for item in fields(Tracks):
            getattr(tracks, item.name)[:, kept.people] = getattr(kept.tracks, item.name)
    return tracks
