"""How a hand lies on a prop, in a form that holds for a prop of another size, place and turn."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..body import hands
from ..body.body import Body
from ..body.roles import FINGERS, SIDE_SIGN
from ..motion import ground
from ..motion import rotations as rot
from ..motion.clip import Clip
from .model import Place
from .props import Prop, Shape

_ROUND_GRIP = np.radians([0.0, 50.0])  # how far behind a mug's side the palm may lie
_FINGER_RADIUS = 0.045  # of the hand's length


@dataclass(frozen=True, eq=False)
class Grip:
    """The palm's point and the hand's turn from the T-pose, in the prop's own frame."""

    point: Array
    turn: Array

    def in_world(self, positions: Array, orientations: Array) -> tuple[Array, Array]:
        return positions + rot.rotate(orientations, self.point), rot.multiply(orientations, self.turn)


def hand_turn(side: str, along: Array, normal: Array) -> Array:
    """The turn from the T-pose of a hand whose palm faces along `normal`, with its fingers near `along`."""
    return rot.align(-rot.UP, SIDE_SIGN[side] * rot.X, normal, along)


def facing(prop: Prop, seen_from: Array) -> Array:
    """The turn, in the prop's frame, that has the agent at +Y: any turn for a round prop, else to a side."""
    away = ground.flat(-prop.at(0).to_local(seen_from)[0]) / ground.AHEAD
    angle = float(np.angle(away))
    return rot.about(rot.UP, angle if prop.shape.is_round else round(angle / (np.pi / 2)) * np.pi / 2)


def _extent(shape: Shape, turn: Array) -> Array:
    return shape.extent if shape.is_round else np.abs(rot.unrotate(turn, shape.extent))


def side_grip(side: str, behind: float = 0.0, droop: float = 0.0, height: float = 0.5) -> Place:
    """A hand on its own side of a prop, thumb up; `behind` takes it round towards the far side."""
    out = rot.rotate(rot.about(rot.UP, -SIDE_SIGN[side] * behind), SIDE_SIGN[side] * rot.X)
    along = np.cos(droop) * SIDE_SIGN[side] * rot.cross(out, rot.UP) - np.sin(droop) * rot.UP
    return Place.of("object", out + height * rot.UP, hand_turn(side, along, -out))


def observed(prop: Prop, seen_from: Array, side: str, palm: Array, turn: Array, paired: bool, carried: bool) -> Place:
    """Captured wrists are noisy and props are placed by eye, so the palm is laid flat on the nearest side."""
    frame = facing(prop, seen_from)
    to_frame = rot.inverse(rot.multiply(prop.orientations[0], frame))
    spot = rot.rotate(to_frame, palm - prop.positions[0]) / _extent(prop.shape, frame)
    along, normal = rot.rotate(rot.multiply(to_frame, turn), np.array([SIDE_SIGN[side] * rot.X, -rot.UP]))
    on_top = spot[2] > 0.9 and normal[2] < -0.6 and not paired
    if prop.shape.is_round and carried and not (paired or on_top):
        behind = np.clip(np.arctan2(normal[1], -SIDE_SIGN[side] * normal[0]), *_ROUND_GRIP)
        return side_grip(
            side, float(behind), float(np.clip(-np.arcsin(along[2]), -0.2, 0.35)), float(np.clip(spot[2], 0.35, 0.7))
        )
    centred = spot * [1, 1, 2] - rot.UP
    axis = 0 if paired else 2 if on_top else int(np.abs(centred).argmax())
    out = np.eye(3)[axis] * (SIDE_SIGN[side] if paired else np.sign(centred[axis]) or 1.0)
    centred = np.where(out != 0, out, np.clip(centred, -0.9, 0.9) if not paired else np.clip(centred, -0.4, 0.6))
    return Place.of("object", (centred + rot.UP) / [1, 1, 2], hand_turn(side, along, -out))


def on_prop(prop: Prop, seen_from: Array, place: Place, swivel: float = 0.0) -> Grip:
    """`swivel` eases the wrist: it takes the hand round a round prop, or turns it on a flat side."""
    frame = facing(prop, seen_from)
    spot, turn = np.array(place.position) * _extent(prop.shape, frame), np.array(place.orientation)
    normal = rot.rotate(turn, -rot.UP)
    if prop.shape.is_round and abs(normal[2]) < 0.5:
        frame = rot.multiply(frame, rot.about(rot.UP, swivel * np.sign(normal[0])))
    else:
        turn = rot.multiply(rot.about(normal, swivel * (np.sign(normal[0]) if abs(normal[0]) > 0.5 else 1)), turn)
    return Grip(prop.shape.touch_point(rot.rotate(frame, spot), rot.rotate(frame, normal)), rot.multiply(frame, turn))


def closures(body: Body, clip: Clip, side: str, prop: Prop) -> dict[str, float]:
    """How far each finger closes before it meets a prop, for a clip of one frame in which the palm is on it."""
    tried, found = np.linspace(0, 1, 21), {}
    closing = hands.closed(body, clip.frames(np.zeros(len(tried), int)), side, tried).poses
    for finger in FINGERS:
        if len(joints := hands.finger_joints(body, side, finger)) > 1:
            last, before = body.skeleton.heads[joints[-1]], body.skeleton.heads[joints[-2]]
            points = closing.carry(body.skeleton, joints[-1], np.array([last, 1.8 * last - 0.8 * before]))
            local = prop.to_local(points.reshape(-1, 3))
            gaps = rot.length(local - prop.shape.nearest(local)).reshape(len(tried), -1).min(axis=1)
            touching = np.flatnonzero(gaps < _FINGER_RADIUS * hands.hand_of(body, side).length * 1.3)
            found[finger] = float(tried[touching[0]] if len(touching) else min(tried[gaps.argmin()], 0.7))
    return found
