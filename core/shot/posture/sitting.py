"""Fitting a body to a seat, and the way down to it and up again.

The seated pose is searched first, with the skin resting on the seat. The way there follows a style, and is then pushed
out of the furniture. A seat higher than the rump is reached with a hop. Lengths "for an adult" go by the body's scale.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...body.body import Body
from ...body.roles import SIDE_SIGN, SIDES
from ...motion import rotations as rot
from ...motion import signals
from ...motion.clip import Clip
from ...motion.ground import Placement
from ...par.model import PostureStyle, rounded
from ...world.places.height_map import HeightMap
from ...world.places.seats import Seat
from ...world.triangles import between
from ...world.world import World
from .flesh import flesh_of
from .poses import Carriage, posed

_SHARES = np.linspace(0, 1, 21)
_PACE = signals.ease(_SHARES / 0.8)
# The generated styles, which docs/figures.md sets beside those of real takes.
DOWN = PostureStyle(
    1.5, rounded(_PACE), rounded(signals.ease(_SHARES / 0.75)), rounded(0.7 * np.sin(np.pi * _SHARES) ** 2)
)
UP = PostureStyle(
    1.3, rounded(_PACE), rounded(signals.ease(_SHARES / 0.75)), rounded(0.6 * np.sin(np.pi * _SHARES) ** 2)
)

FITS = 0.03  # metres of fault up to which a body fits a seat
STANDING_ROOM = 0.125  # of the body's height, from the seat's edge to where it stands
_SUNK = 0.001  # metres by which the skin gives way to the seat
_TOLERATED = 0.008  # metres that a point may be inside, as the height map is no finer
_RESTS = 0.01  # metres over the seat within which the rump counts as on it
_DEPTHS = np.linspace(0.72, 0.15, 9)  # of the thigh's length, by which the hips are behind the edge; deepest first
_STEEPEST_THIGH = np.radians(32)  # below level, with the feet on the floor
_SEATED_LEAN = 0.06  # radians
_HANGING_SHIN = 0.2  # radians ahead of straight down
_USUAL_DROP = 0.42  # metres for an adult, for which a style's lean holds
_TOP_HEAVY = 2.3  # heights in leg lengths, beyond which a body leans less
_HOP, _CROUCH = 0.04, 0.07  # metres for an adult, over the seat and before the take-off
_STANCE, _SQUARE = 1.35, 0.09  # of the hips' width between the feet; metres for an adult that a foot may be off that
_STEPS_AT, _STEP_SHARE = (0.02, 0.62), 0.36  # shares of the way at which each foot steps, and that a step takes
_MOST_OVERHANG = 0.15  # metres by which a base or a rounded edge may stand out before the seat
_LEAST_SECONDS = 1.15  # for an adult; a style that was shown on a high stool is too quick for a chair
_TUCKED = 0.06  # share of its length by which a leg is kept short of straight in a hop
_ROUNDS = 5  # of pushing out of the furniture
_PUSH_SECONDS = 0.16  # over which a push is spread
_LEANS = (1.0, 0.6, 0.3, 0.0)  # shares of the style's lean that are tried where something stands before the seat
_BREATH_SECONDS, _BREATH, _ROCKING = 3.7, 0.012, 0.003  # radians of lean; metres that the pelvis circles


def seconds_of(body: Body, style: PostureStyle) -> float:
    """How long a body takes to sit down or to rise."""
    return max(style.seconds, _LEAST_SECONDS) * float(np.sqrt(body.scale))


def standing_spot(body: Body, seat: Seat, stand: Clip | None = None) -> Placement:
    """Where a body stands, with its back to a seat, before it sits and after it has risen.

    `stand` is how it stands at the origin, which may have one foot far behind.
    """
    room = STANDING_ROOM * body.height
    if stand is not None:
        flesh = flesh_of(body)
        room = max(room, float(flesh.posed(stand.frames(slice(1)))[0, flesh.is_shank, 1].max()) + _TOLERATED)
    room += float(np.clip(-seat.front.to_local(seat.triangles)[..., 1].min(), 0, _MOST_OVERHANG))
    x, y, _ = seat.front.to_world(room * rot.FORWARD).tolist()
    return replace(seat.front, x=x, y=y)


@dataclass(frozen=True, eq=False)
class Sitter:
    """A body fitted to a seat. Its clips are in the world."""

    body: Body
    seat: Seat
    stand: Clip  # the one frame from which it sits down, in the seat's frame
    seated: Carriage  # of one frame
    fault: float  # metres by which that pose is off the seat, or inside the furniture
    furniture: HeightMap
    others: HeightMap  # what else stands near

    @staticmethod
    def of(body: Body, seat: Seat, stand: Clip, world: World | None = None) -> "Sitter":
        """`stand` ends with the body standing on its `standing_spot`. `world` has the furniture round the seat."""
        back, reach = rot.inverse(seat.front.rotation), 0.6 * body.height
        stand = stand.frames(slice(-1, None)).moved(back, -rot.rotate(back, seat.front.origin))
        near = np.zeros((0, 3, 3)) if world is None else world.triangles[world.near(seat.front.origin[None], reach)]
        near = between(seat.front.to_local(near), seat.height + 0.1, 0.8 * body.height)
        furniture = HeightMap.of(seat.front.to_local(seat.triangles), reach)
        others = HeightMap.of(near[near[..., 1].min(axis=1) < -0.1], reach)
        return Sitter(body, seat, stand, *_seated(body, seat, stand, furniture), furniture, others)

    @property
    def feet_hang(self) -> bool:
        return bool((self.seated.ankles[0, :, 2] > _standing(self.body, self.stand).ankles[0, :, 2] + 1e-3).any())

    def _in_world(self, carriage: Carriage) -> Clip:
        return posed(self.body, self.stand, carriage).moved(self.seat.front.rotation, self.seat.front.origin)

    def _way(self, style: PostureStyle, count: int, leaning: float) -> Carriage:
        """From standing to seated, before it is pushed out of the furniture."""
        body, start, end, time = self.body, _standing(self.body, self.stand), self.seated, np.linspace(0, 1, count)
        drop, back, lean = (
            signals.interpolate(np.array(values), time * (len(values) - 1))
            for values in (style.drop, style.back, style.lean)
        )
        shift, lifted, feet = (end.pelvis - start.pelvis)[0], np.zeros(count), signals.ease((time - 0.5) / 0.45)
        if self.feet_hang:
            rising = signals.fade(np.array(shift[2]), -0.02 * body.scale, -0.12 * body.scale)
            drop = drop + rising * (signals.ease((time - 0.2) / 0.45) - drop)
            back = back + rising * (signals.ease((time - 0.3) / 0.6) - back)
            hop, crouch = (np.sin(np.pi * np.clip(x, 0, 1)) ** 2 for x in ((time - 0.3) / 0.65, time / 0.45))
            lifted = rising * body.scale * (_HOP * hop - _CROUCH * crouch)
            feet = signals.ease((back - 0.15) / 0.85)
        pelvis = start.pelvis + np.stack([back, back, drop], axis=1) * shift + lifted[:, None] * rot.UP
        ankles = start.ankles + feet[:, None, None] * (end.ankles - start.ankles)
        if not self.feet_hang:
            ankles = _stepped(body, start.ankles[0], end.ankles[0], time)
        else:
            # The feet leave the floor with the knees still bent, as a leg that dangles straight would snap.
            spans = rot.length(pelvis[:, None] - ankles)
            longest = spans[0] * (1 - _TUCKED * signals.ease(time / 0.35))[:, None]
            lift = signals.envelope(np.maximum(spans - longest, 0), 0.08 * count)
            ankles = ankles + (lift * signals.ease(np.minimum(time, 1 - time) / 0.2)[:, None])[..., None] * rot.UP
        depth = np.clip(-shift[2] / (_USUAL_DROP * body.scale), 0.4, 1.25) * min(
            _TOP_HEAVY * body.leg_length / body.height, 1
        )
        settled = signals.ease(time / 0.85)
        lean = leaning * depth * lean + settled * end.lean
        return Carriage(pelvis, lean, ankles, settled, settled[:, None] * end.hands)

    def _change(self, style: PostureStyle, count: int) -> Carriage:
        flesh, some = flesh_of(self.body), np.linspace(0, count - 1, 7).astype(int)
        for leaning in _LEANS:
            way = self._way(style, count, leaning)
            trunk = flesh.posed(posed(self.body, self.stand, way.frames(some)), ~flesh.is_shank & ~flesh.is_arm)
            if (self.others.under_top(trunk[trunk[..., 2] > self.seat.height + 0.25]) < 0).all():
                break
        return _pushed_out(self.body, self.stand, way, self.furniture)

    def sit_down(self, count: int, style: PostureStyle = DOWN) -> Clip:
        """So many frames, from the standing pose to the seated one."""
        return self._in_world(self._change(style, count))

    def stand_up(self, count: int, style: PostureStyle = UP) -> Clip:
        """So many frames, from the seated pose to the standing one."""
        return self._in_world(self._change(style, count)).frames(slice(None, None, -1))

    def sitting(self, count: int) -> Clip:
        """So many frames at ease, breathing. The first is the seated pose."""
        seconds = np.arange(count) / self.stand.fps
        phase, begun = 2 * np.pi * seconds / _BREATH_SECONDS, signals.ease(seconds / 0.5)
        still = self.seated.frames(np.zeros(count, int))
        rocking = _ROCKING * begun[:, None] * np.stack([np.sin(phase), np.cos(phase) - 1, 0 * phase], axis=1)
        return self._in_world(
            replace(still, pelvis=still.pelvis + rocking, lean=still.lean + _BREATH * np.sin(phase) * begun)
        )


def _stepped(body: Body, start: Array, end: Array, time: Array) -> Array:
    """(F, 2, 3) ankles that step one after the other: the foot that is ahead first, before the hips go back."""
    begins = np.where(np.arange(2) == start[:, 1].argmin(), *_STEPS_AT)
    shares = signals.ease((time[:, None] - begins) / _STEP_SHARE)
    lift = np.minimum(0.3 * rot.length(end - start), 0.03 * body.scale) * np.sin(np.pi * shares) ** 2
    return start + shares[..., None] * (end - start) + lift[..., None] * rot.UP


def _prints(body: Body, stood: Array) -> Array:
    """(1, 2, 3) where the ankles are while it sits: as they stood if that is side by side, and else squared."""
    half = abs(body.at("thigh.L")[0]) * _STANCE
    square = np.array([[SIDE_SIGN[side] * half, -STANDING_ROOM * body.height, 0.0] for side in SIDES]) + stood * rot.UP
    return np.where(rot.length(square - stood)[..., None] > _SQUARE * body.scale, square, stood)


def _standing(body: Body, stand: Clip) -> Carriage:
    ankles = stand.poses.positions[:, [body.leg(side)[2] for side in SIDES]]
    return Carriage(body.pelvis_track(stand.poses), np.zeros(1), ankles, np.zeros(1), np.zeros((1, 3)))


def _deepest(exits: Array, part: Array) -> Array:
    """(F, 3) of the exits (F, P, 3) of a part's (P,) points."""
    return exits[:, part].max(axis=1, initial=0.0)


def _seated(body: Body, seat: Seat, stand: Clip, furniture: HeightMap) -> tuple[Carriage, float]:
    """The deepest pose in which the rump rests on the seat: with the feet on the floor if they can be, else hanging."""
    flesh, stood = flesh_of(body), _standing(body, stand)
    thigh, shin = rot.length(np.diff(body.skeleton.heads[body.leg("L")], axis=0))
    depths = np.minimum(np.tile(_DEPTHS * thigh, 2), 0.7 * seat.depth)
    hangs, count = np.arange(len(depths)) >= len(_DEPTHS), len(depths)
    pelvis = np.stack([0 * depths, depths, np.full(count, seat.height + 0.08 * body.height)], axis=1)
    width = np.array([SIDE_SIGN[side] for side in SIDES])[:, None] * rot.X * abs(body.at("thigh.L")[0]) * 1.15
    pose = Carriage(pelvis, np.full(count, _SEATED_LEAN), stood.ankles.repeat(count, 0), np.ones(count), 0 * pelvis)
    below_knee, bears = (
        thigh * rot.FORWARD + shin * (np.sin(_HANGING_SHIN) * rot.FORWARD - rot.UP),
        ~flesh.is_arm & ~flesh.is_shank,
    )
    kicked = np.zeros((count, 3))
    for _ in range(2 * _ROUNDS):
        hanging = pose.pelvis[:, None] + width + below_knee + kicked[:, None]
        ankles = np.where(hangs[:, None, None], hanging, _prints(body, stood.ankles) + kicked[:, None] * rot.Y)
        ankles[..., 2] = np.maximum(ankles[..., 2], stood.ankles[..., 2])
        pose = replace(pose, ankles=ankles)
        clip = posed(body, stand, pose)
        skin = flesh.posed(clip)
        exits, sunk = furniture.exits(skin), furniture.under_top(skin)
        is_over_seat = np.abs(sunk + skin[..., 2] - seat.height) < 0.05
        rests = np.where(is_over_seat & flesh.is_rump, sunk, -0.1).max(axis=1)
        pressed = np.maximum(rests, np.where(is_over_seat & bears & (exits[..., 0] > 0), sunk, -0.1).max(axis=1))
        behind = _deepest(np.where(is_over_seat[..., None], 0, exits), bears)[:, 1]
        shanks, arms = _deepest(exits, flesh.is_shank), _deepest(exits, flesh.is_arm)
        kicked += shanks[:, :1] * rot.UP + shanks[:, 1:2] * rot.FORWARD
        pelvis = pose.pelvis + (pressed - _SUNK)[:, None] * rot.UP + behind[:, None] * rot.FORWARD
        tried, pose = pose, replace(pose, pelvis=pelvis, hands=pose.hands + _away(arms))
    at = clip.poses.positions
    slope = np.arcsin(np.clip((at[:, body.leg("L")[0], 2] - at[:, body.leg("L")[1], 2]) / thigh, -1, 1))
    short = rot.length(at[:, [body.leg(side)[2] for side in SIDES]] - tried.ankles).max(axis=1)
    faults = np.maximum(-rests - _RESTS, 0) + np.maximum(exits.max(axis=(1, 2)) - _TOLERATED, 0)
    faults += np.maximum(depths.min() - tried.pelvis[:, 1], 0)
    faults += np.where(hangs, 0.002, short + np.maximum(slope - _STEEPEST_THIGH, 0))
    return tried.frames(np.argmin(faults.round(3), keepdims=True)), float(faults.min())


def _away(exits: Array) -> Array:
    """Exits (F, 3) as a move of the hands."""
    return np.stack([exits[:, 2], -exits[:, 1], exits[:, 0]], axis=1)


def _pushed_out(body: Body, stand: Clip, way: Carriage, furniture: HeightMap) -> Carriage:
    """The way with the pelvis, the feet and the hands moved out of the furniture. Its ends stay."""
    flesh, frames = flesh_of(body), _PUSH_SECONDS * stand.fps
    count, prints = len(way.lean), way.ankles[0, :, 2]
    free = signals.ease(np.minimum(np.arange(count), np.arange(count)[::-1]) / (1.5 * frames))[:, None]
    for _ in range(_ROUNDS):
        exits = furniture.exits(flesh.posed(posed(body, stand, way)))
        exits = np.maximum(exits - exits[-1].max(), 0)
        if exits.max() < _TOLERATED / 2:
            break
        trunk, shanks, arms = (
            _away(signals.envelope(_deepest(exits, part), frames) * free)
            for part in (~flesh.is_arm & ~flesh.is_shank, flesh.is_shank, flesh.is_arm)
        )
        is_off = signals.ease((way.ankles[..., 2:] - prints[:, None]) / 0.03)
        # A foot on the floor stays there, and its shin is drawn away by the hips.
        trunk = np.maximum(np.abs(trunk), np.abs(shanks) * (1 - is_off.min(axis=1)) * rot.Y) * [0, -1, 1]
        ankles = way.ankles + is_off * (shanks * [0, 1, 1])[:, None]
        way = replace(way, pelvis=way.pelvis + trunk, ankles=ankles, hands=way.hands + arms)
    return way
