"""Passes and shots as the last step of a PAR's Throw: its style is learned from the takes, and its end is aimed.

A take labelled `pass` gives the style of passes. Without one, a pass has the timing of the shooting takes' push.
"""

from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...body import hands
from ...body.ik import joint_limits
from ...body.roles import SIDES
from ...graph.frames import CAPTURED, Frames
from ...motion import rotations as rot
from ...motion import signals
from ...par import styles
from ...par.measures import arm_length
from ...par.model import StepStyle
from . import shots

PASS = "pass"  # the behaviour
PUSH = 6  # frames before the release in which the arms straighten
_SMOOTHING = 1.5  # frames
_SPEEDING_UP = styles.observed(np.linspace(0, 1, PUSH + 1)[:, None] ** 2 * rot.FORWARD, rot.identity(PUSH + 1), 1.0)


def _style(frames: Frames, release: int, side: str) -> StepStyle:
    """Of the push that ends in a frame of the graph, seen from the shoulder and the way that the body then faces."""
    body, clip = frames.body, frames.clip.frames(slice(release - PUSH, release + 1))
    back = rot.about(rot.UP, -frames.track[1][release])
    points = hands.palm_track(body, clip, side) - clip.poses.positions[:, body.arm(side)[0]]
    turns = joint_limits.turns(body, clip, body.arm(side)[2])
    return styles.observed(rot.rotate(back, points), rot.multiply(back, turns), arm_length(body))


def _captured_pass(frames: Frames) -> StepStyle | None:
    """The ball leaves as a hand is fastest away from its shoulder."""
    if PASS not in frames.behaviors:
        return None
    own = frames.shows[:, frames.behaviors.index(PASS)] & (frames.kinds == CAPTURED)
    releases = np.flatnonzero(own & (np.arange(len(frames)) - frames.take_starts[frames.take_of] >= PUSH))
    if not len(releases):
        return None
    body, reaches = frames.body, []
    for clip in (frames.clip.frames(releases - 1), frames.clip.frames(releases)):
        arms = [hands.palm_track(body, clip, side) - clip.poses.positions[:, body.arm(side)[0]] for side in SIDES]
        reaches.append(rot.length(np.stack(arms, axis=1)))
    speeds = signals.smooth(reaches[1] - reaches[0], _SMOOTHING)
    number, side = divmod(int(speeds.argmax()), len(SIDES))
    return _style(frames, int(releases[number]), SIDES[side])


@lru_cache(maxsize=2)
def pass_style(frames: Frames) -> tuple[StepStyle, str]:
    """The style, a generated one where no take throws, and the kind of style that carries over to a pass."""
    if style := _captured_pass(frames):
        return style, styles.PATH
    found = shots.shots_in(frames)[0]
    return _style(frames, found[0].release, found[0].side) if found else _SPEEDING_UP, styles.VELOCITY


def aimed(style: StepStyle, kind: str, start: Array, direction: Array, length: float, arm: float) -> Array:
    """(PUSH + 1, 3) a push of some metres from a point, which ends going along a unit direction."""
    end = start + length * direction
    for _ in range(3):  # a curved path ends in another direction than its chord's
        path = styles.path(style, kind, start, end, arm, PUSH + 1)
        end = start + rot.rotate(rot.between(rot.unit(path[-1] - path[-3]), direction), end - start)
    return styles.path(style, kind, start, end, arm, PUSH + 1)


def reaimed(points: Array, direction: Array, arm: float) -> Array:
    """A captured push (PUSH + 1, 3) in its own style, but ending along a unit direction."""
    style = styles.observed(points, rot.identity(len(points)), arm)
    return aimed(style, styles.PATH, points[0], direction, float(rot.length(points[-1] - points[0])), arm)
