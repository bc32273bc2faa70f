"""One basketball trial in three dimensions: each body plays its path through the graph.

Where the takes dribble or shoot, the ball follows their hands. Elsewhere the hands are put on it by IK. Each pass and
shot is aimed so that the ball leaves the hands the way that it then flies.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..body import hands, quality
from ..body.ik import joint_limits, reaching
from ..body.retarget.despiking import despiked
from ..body.retarget.retargeting import grounded
from ..body.roles import SIDE_SIGN, SIDES
from ..gait.warp import carriage
from ..graph.frames import CAPTURED, FPS
from ..graph.graph import MotionGraph
from ..motion import ground, signals
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..par import sample_props
from ..par.model import Material
from ..par.physics import rigid_body
from ..progress import Job, Progress, Stepped, each
from .basketball import BASKET, DEFENDER, PASSING, SCORED, SHOOTING, SHOT_FLIGHT, Trial
from .court import dribbling, shots, throws
from .court.dribbling import DRIBBLE, RADIUS
from .court.players import Player
from .court.throws import PUSH

RIM_HEIGHT, RIM_RADIUS = 3.05, 0.23  # metres, by the regulations
_RIM = ground.lifted(np.array(BASKET), RIM_HEIGHT + RADIUS)  # where the ball's middle meets it
MOST_POP = 1.35  # times the takes' usual acceleration, above which a scenario's motion is smoothed
_GRAVITY = 9.81  # m/s²
_BALL = Material(restitution=0.7, damping=0.4, mass=0.6, bounce=0.7)
# From the shoulders, in arm's lengths: the ball at the chest, before a pass and before a shot; the dribbling palm.
_AT_CHEST, _DRAWN_IN, _OVERHEAD, _DRIBBLING = np.array(
    [[0.0, -0.6, -0.3], [0.0, -0.5, -0.28], [0.0, -0.36, 0.52], [-0.22, -0.52, -0.55]]
)
_PUSH = 0.22  # arm's lengths that a generated push goes down
_PUSHED, _FOLLOWING = 0.38, 14  # arm's lengths that the ball is pushed; frames in which the arms then come back
_SMOOTHING = 3  # frames, so that the ball does not shake with each step
_HAND_OVER = 8  # frames in which the hands go to the ball, or leave it
_HELD, _LETTING_GO = 10, 6  # frames from a catch to the first dribble, and those of them in which the ball leaves
_MOST_TWIST = np.radians(70)  # of the trunk, towards the other end of a pass
_TWISTING = 14  # frames that it takes
_LIFT = 0.6  # share of a generated shot's time in which the ball goes overhead
_ARMS_DOWN, _LOWERING = 32, 18  # frames after its release by which the arms are down, and that they take for it
_GATHERED = 14  # frames before the release of a captured shot from which the ball is in both hands
_FINGERS = np.array([0, -0.8, 0.6])  # the way that they point beside the ball: forward and up
_REBOUND_BACK, _REBOUND_UP, _THROUGH_NET = 1.5, 2.0, -1.5  # m/s with which the ball leaves the rim


@lru_cache(maxsize=1)
def acceleration_of_takes(graph: MotionGraph) -> float:
    """As `quality.usual_acceleration`, over all of a graph's captured takes. A single behaviour's may be higher."""
    frames = graph.frames
    takes = (slice(*ends) for ends in pairwise(frames.take_starts) if frames.kinds[ends[0]] == CAPTURED)
    return quality.usual_acceleration(frames.clip.frames(take).poses.positions for take in takes)


def _between(frames: Array, first: float, last: float, ramp: float = _HAND_OVER) -> Array:
    """(F,) 1 from one frame to another, fading to 0 outside them."""
    return signals.ease(1 + np.minimum(frames - first, last - frames) / ramp)


class _Player:
    """One player's clip, with where the ball is (`ball`) in each frame that the player has it."""

    def __init__(self, graph: MotionGraph, trial: Trial, number: int, usual_of_takes: float) -> None:
        player, self.body, self.frames = trial.players[number], graph.frames.body, np.arange(trial.end + 1)
        assert isinstance(player, Player)
        self.trial, self.number, self.shot = (
            trial,
            number,
            trial.shot if trial.shot and trial.shot[0] == number else None,
        )
        clip, planted, usual = graph.motion(player.path)
        self.pass_style = throws.pass_style(graph.frames)
        self.most_acceleration = MOST_POP * usual_of_takes
        played = np.minimum(self.frames, len(clip) - 1)
        self.is_dribbling = graph.showing([DRIBBLE])[graph.timeline(player.path)[1][played]]
        clip, planted = clip.frames(played), planted[played]
        if self.shot:
            clip, planted = shots.motion(graph.frames, self.shot[2], clip, planted, self.shot[1], len(played))
        headings = np.unwrap(np.angle([player.heading_at(frame) for frame in range(len(played))]))
        clip = ground.on_track(clip, np.array(trial.tracks[number]), headings)
        self.clip = self.turned_to_passes(grounded(self.body, clip, planted, min(usual, self.most_acceleration), 1.0))
        self.ball = self.clip.translations[0] + _AT_CHEST * self.body.scale

    def facing(self, clip: Clip) -> Array:
        """(F,) the chest's heading."""
        chest = clip.poses.orientations[:, self.body.roles.get("chest", 0)]
        return signals.smooth(np.unwrap(rot.twist_angle(chest, rot.UP)), _SMOOTHING)

    def turned_to_passes(self, clip: Clip) -> Clip:
        """With the trunk twisted towards the teammate as the ball leaves or arrives."""
        twist, facing, tracks = np.zeros(len(clip)), self.facing(clip), self.trial.tracks
        for (giver, _, release), (taker, catch, _) in pairwise(self.trial.possessions):
            if taker != DEFENDER and self.number in (giver, taker):
                way = tracks[taker][catch] - tracks[giver][release]
                frame, way = (release, way) if self.number == giver else (catch, -way)
                turn = np.clip(rot.wrap(np.angle(way / ground.AHEAD) - facing[frame]), -_MOST_TWIST, _MOST_TWIST)
                twist += turn * _between(self.frames, frame, frame, _TWISTING)
        return carriage.turned(self.body, clip, carriage.spread(self.body, "hips", "chest", rot.UP, twist))

    def plan(self) -> tuple[list[list[dribbling.Push]], Array, Array]:
        """Each possession's pushes, (F,) how far both hands are on the ball, and (F, 3) where they hold it."""
        frames, trial, clip = self.frames, self.trial, self.clip
        heights = np.stack([hands.palm_track(self.body, clip, side)[:, 2] for side in SIDES], axis=1)
        dribbles, holding, held = [], np.zeros(len(frames)), np.tile(_AT_CHEST, (len(frames), 1))
        for _, first, last in (item for item in trial.possessions if item[0] == self.number):
            is_last = (trial.is_shot or self.shot is not None) and first == max(
                one[1] for one in trial.possessions if one[0] != DEFENDER
            )
            is_captured = is_last and self.shot is not None
            stop = last - (_GATHERED + _HAND_OVER if is_captured else SHOOTING if is_last else PASSING)
            start, stop = first + (_HELD if first else 0), min(stop, trial.end)
            can_dribble = self.number != DEFENDER and stop > start
            own = (
                dribbling.pushes(heights - clip.translations[0][:, 2:], self.is_dribbling, start, stop)
                if can_dribble
                else []
            )
            dribbles += [own] if own else []
            share = _between(frames, first, last - _GATHERED - _HAND_OVER // 2 if is_captured else last)
            if own:
                share *= 1 - _between(
                    frames, own[0].frame + 2 if first else 0, len(frames) if is_captured else own[-1].frame
                )
            if is_last and not is_captured:
                raised = signals.ease((frames - last + PUSH) / (_LIFT * SHOOTING) + 1) * signals.ease(
                    (last + _ARMS_DOWN - frames) / _LOWERING
                )
                held += raised[:, None] * (_OVERHEAD - _AT_CHEST)
                share = np.maximum(share, signals.ease(2 * raised))
            elif not is_last:
                held += _between(frames, last - PUSH, last + 2, PASSING / 2)[:, None] * (_DRAWN_IN - _AT_CHEST)
            holding = np.maximum(holding, share)
        return dribbles, holding, held

    def lasting(self, change: Array, release: int) -> Array:
        """(F, 3) a change (PUSH + 1, 3) to the push before a release, which fades in the follow-through."""
        steps = (self.frames - release + PUSH).clip(0, PUSH)
        return change[steps] * _between(self.frames, 0, release + 1, _FOLLOWING)[:, None]

    def pushes(self, grip: Array, arm: float) -> Array:
        """(F, 3) what its passes, and a shot that no take shows, add to the place (F, 3) at which it holds the ball."""
        trial, added = self.trial, np.zeros_like(grip)
        flights = [
            (release, ground.lifted(np.array(trial.tracks[taker][catch]), grip[release, 2]), catch - release)
            for (giver, _, release), (taker, catch, _) in pairwise(trial.possessions)
            if giver == self.number and catch > release >= PUSH
        ]
        if trial.is_shot and not self.shot and trial.possessions[-1][0] == self.number:
            flights.append((trial.possessions[-1][2], _RIM, SHOT_FLIGHT))
        for release, target, frames in flights:
            # The body's own speed goes into the ball, and the arms add the rest.
            wanted = _arc(grip[release], target, frames)[1] - 2 * grip[release] + grip[release - 1]
            push = throws.aimed(*self.pass_style, np.zeros(3), rot.unit(wanted), _PUSHED * arm, arm)
            added += self.lasting(push, release)
        return added

    def aim_the_shot(self, side: str, release: int, arm: float) -> None:
        """Has the captured push of the shooting hand end along the ball's flight to the basket."""
        body, clip = self.body, self.clip
        palms, turns = hands.palm_track(body, clip, side), joint_limits.turns(body, clip, body.arm(side)[2])
        flight, push = _arc(palms[release], _RIM, SHOT_FLIGHT), palms[release - PUSH : release + 1]
        change = self.lasting(throws.reaimed(push, rot.unit(flight[1] - flight[0]), arm) - push, release)
        effort = _between(self.frames, release - PUSH, release + _FOLLOWING)
        self.clip = reaching.place_palm(body, clip, side, palms + change, turns, effort).clip

    def take_the_ball(self) -> None:
        """Puts the hands on the ball wherever the takes do not, and the ball where the hands are."""
        body, arm = self.body, self.body.limb_length(self.body.arm("R"))
        if self.shot and (release := self.shot[1] + self.shot[2].delay) < len(self.clip):
            self.aim_the_shot(self.shot[2].side, release, arm)
        clip, (dribbles, holding, held) = self.clip, self.plan()
        facing = rot.about(rot.UP, self.facing(clip))
        shoulders = signals.smooth(clip.poses.positions[:, [body.arm(side)[0] for side in SIDES]], _SMOOTHING - 1)
        grip = shoulders.mean(axis=1) + rot.rotate(facing, held * arm)
        grip += self.pushes(grip, arm)
        for index, side in enumerate(SIDES):
            along, palms = SIDE_SIGN[side] * rot.X, hands.palm_track(body, clip, side)
            turns, effort = joint_limits.turns(body, clip, body.arm(side)[2]), np.zeros(len(clip))
            beside, on_top = (
                rot.align(-rot.UP, along, -along, _FINGERS),
                rot.align(-rot.UP, along, -rot.UP, rot.FORWARD),
            )
            goals = []
            for own in dribbles:
                share, depth = dribbling.generated(own, side, len(clip))
                place = _DRIBBLING * [-SIDE_SIGN[side], 1, 1] - _PUSH * depth[:, None] * rot.UP
                goals.append((share, shoulders[:, index] + rot.rotate(facing, place * arm), on_top))
            for share, goal, turn in [*goals, (holding, grip + RADIUS * rot.rotate(facing, along), beside)]:
                palms, turns = (
                    palms + share[:, None] * (goal - palms),
                    rot.slerp(turns, rot.multiply(facing, turn), share),
                )
                effort += share * (1 - effort)
            clip = reaching.place_palm(body, clip, side, palms, turns, effort).clip
        self.clip = despiked(clip, self.most_acceleration, keep_root=True)
        palms = np.stack([hands.palm_track(body, self.clip, side) for side in SIDES], axis=1)
        self.ball = grip
        for own in dribbles:
            share = _between(self.frames, own[0].frame, own[-1].frame + 2, _LETTING_GO)
            self.ball = self.ball + share[:, None] * (dribbling.ball(own, palms) - self.ball)
        if self.shot:
            _, start, shot = self.shot
            shooting, other = (palms[:, SIDES.index(shot.side) ^ flip] for flip in (0, 1))
            # The ball lies on the shooting hand, on the side of the other one.
            ahead = rot.unit(other - shooting) + rot.rotate(facing, rot.FORWARD) / 2
            share = _between(self.frames, start + shot.delay - _GATHERED, len(clip))
            self.ball = self.ball + share[:, None] * (shooting + RADIUS * rot.unit(ahead) - self.ball)


def _arc(start: Array, end: Array, frames: int) -> Array:
    """(frames + 1, 3) a ballistic flight between two points."""
    share = np.linspace(0, 1, frames + 1)[:, None]
    return start + share * (end - start) + _GRAVITY / 2 * (frames / FPS) ** 2 * share * (1 - share) * rot.UP


def _loose(start: Array, velocity: Array, frames: int) -> Array:
    """(frames + 1, 3) a ball that flies and bounces freely from a point, with a velocity (3,) in m/s."""
    prop = sample_props.ball(start - RADIUS * rot.UP, RADIUS)
    bases, turns = rigid_body.simulate(prop, velocity, np.zeros(3), _BALL, [], FPS)
    return (bases + rot.rotate(turns, RADIUS * rot.UP))[np.minimum(np.arange(frames + 1), len(bases) - 1)]


@Stepped
def stage(graph: MotionGraph, trial: Trial) -> Job[tuple[list[Clip], Array]]:
    """The players' clips, and the ball's middle (F, 3), for a whole trial in which all of them move by the graph."""
    usual, progress = acceleration_of_takes(graph), Progress(0.0, "Animating one trial")
    players = yield from each(range(len(trial.players)), lambda number: _Player(graph, trial, number, usual), progress)
    ball = np.zeros((trial.end + 1, 3))
    for one in players if all(map(graph.frames.body.arm, SIDES)) else ():
        yield progress
        one.take_the_ball()
    for player, first, last in trial.possessions:
        ball[first : last + 1] = players[player].ball[first : last + 1]
    for (_, _, release), (_, catch, _) in pairwise(trial.possessions):
        ball[release : catch + 1] = _arc(ball[release], ball[catch], catch - release)
    if trial.is_shot:
        yield progress
        release = trial.possessions[-1][2]
        back = np.zeros(3) if trial.outcome == SCORED else rot.unit((ball[release] - _RIM) * [1, 1, 0])
        ball[release : release + SHOT_FLIGHT + 1] = _arc(ball[release], _RIM + RIM_RADIUS * back, SHOT_FLIGHT)
        bounce = _REBOUND_BACK * back + (_THROUGH_NET if trial.outcome == SCORED else _REBOUND_UP) * rot.UP
        ball[release + SHOT_FLIGHT :] = _loose(ball[release + SHOT_FLIGHT], bounce, trial.end - release - SHOT_FLIGHT)
    return [player.clip for player in players], ball
