"""Where a body stands and which way it faces, without the sway of each step."""

import numpy as np

from ..arrays import Array
from ..motion import ground, signals
from ..motion import rotations as rot
from ..motion.clip import Clip
from .body import Body
from .roles import SIDES

_FEET_SMOOTHING = 0.5  # seconds, about one step
_CHEST_SMOOTHING, _HEADING_SMOOTHING = 0.2, 0.25  # seconds; shorter, so that a load keeps up with the chest in a turn


def stance(body: Body, clip: Clip) -> tuple[Array, Array]:
    """The point on the floor between the feet (F, 3), and the rotation (F, 4) about Z to where the toes point."""
    poses, feet = clip.poses, [body.roles[f"foot.{side}"] for side in SIDES]
    toes = sum(
        ground.flat(rot.rotate(poses.orientations[:, foot], body.ball(side) - body.skeleton.heads[foot]))
        for side, foot in zip(SIDES, feet, strict=True)
    )
    ahead = signals.smooth(ground.lifted(np.asarray(toes)), _FEET_SMOOTHING * clip.fps)
    centre = signals.smooth(poses.positions[:, feet].mean(axis=1) * [1, 1, 0], _FEET_SMOOTHING * clip.fps)
    return centre, rot.about(rot.UP, np.angle(ground.flat(ahead) / ground.AHEAD))


def chest_track(body: Body, clip: Clip) -> tuple[Array, Array]:
    """The chest's place (F, 3) and heading (F,), which a carried prop follows."""
    chest = body.roles.get("chest", 0)
    points = clip.poses.positions[:, chest]
    headings = np.unwrap(rot.twist_angle(clip.poses.orientations[:, chest], rot.UP))
    return signals.smooth(points, _CHEST_SMOOTHING * clip.fps), signals.smooth(headings, _HEADING_SMOOTHING * clip.fps)
