"""The spine, head and arms of a gait, from the style's sine curves."""

import numpy as np

from ..arrays import Array
from ..body import t_pose
from ..body.body import Body
from ..body.roles import SIDE_SIGN, SIDES
from ..motion import euler
from ..motion import rotations as rot
from .style import WALK, Style, UpperBody

_STANDING = UpperBody().waves() | {"elbow": UpperBody().elbow._replace(offset=14.0)}


def turns(
    body: Body, style: Style, pelvis: Array, facing: Array, phase: Array, vigour: Array, posture: Array
) -> dict[int, Array]:
    """Each joint's (F, 4) turn away from the T-pose.

    `vigour` scales the swings, and `posture` goes from plain standing at 0 to the style's at 1.
    """
    waves = style.upper.waves()

    def angle(name: str, shift: float = 0.0) -> Array:
        offset = _STANDING[name].offset + posture * (waves[name].offset - _STANDING[name].offset)
        return vigour * waves[name].swing(phase + shift) + np.radians(offset)

    def spine_turn(half: str) -> Array:
        return euler.to_quaternions(
            np.stack([angle(f"{half}_{name}") for name in ("twist", "bend", "tilt")], axis=1), "ZXY"
        )

    # The lower spine cancels the pelvis, so that its rocking does not reach the chest.
    waist = rot.multiply(facing, spine_turn("lower"))
    chest = rot.multiply(waist, spine_turn("upper"))
    head = rot.multiply(rot.slerp(facing, chest, 0.25), rot.about(rot.X, np.radians(style.head_bend) * posture))
    found = {0: pelvis}
    spine = body.skeleton.chain(0, body.roles.get("chest", 0))
    for number, joint in enumerate(spine, 1):
        share = 2 * number / len(spine)
        found[joint] = rot.slerp(pelvis, waist, share) if share <= 1 else rot.slerp(waist, chest, share - 1)
    neck = body.skeleton.chain(body.roles.get("chest", 0), body.roles.get("head", 0))
    found |= {joint: rot.slerp(chest, head, number / len(neck)) for number, joint in enumerate(neck, 1)}
    inward = np.radians(WALK.arm_turn + posture * (style.arm_turn - WALK.arm_turn))
    for side, shift in zip(SIDES, (0.0, np.pi), strict=True):
        if not body.arm(side):
            continue
        sign, (upper_arm, forearm, hand) = SIDE_SIGN[side], body.arm(side)
        if f"shoulder.{side}" in body.roles:
            shrug = -sign * np.stack([angle("clavicle_forward", shift), angle("clavicle_raise", shift)], axis=1)
            found[body.roles[f"shoulder.{side}"]] = rot.multiply(chest, euler.to_quaternions(shrug, "ZY"))
        hang = np.stack(
            [-angle("shoulder_swing", shift), sign * (np.pi / 2 - angle("shoulder_spread", shift)), 0 * phase + inward],
            axis=1,
        )
        found[upper_arm] = rot.multiply(chest, euler.to_quaternions(hang, "XYX"))
        if body.origins[forearm] >= 0:
            found[forearm] = found[hand] = rot.multiply(
                found[upper_arm], rot.about(t_pose.elbow_axis(side), angle("elbow", shift))
            )
    return found
