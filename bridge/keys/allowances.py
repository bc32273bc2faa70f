"""How far a fitted curve may stray in each frame: a little in the open, and next to nothing at a contact."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array
from ...core.body import contacts, quality
from ...core.body.roles import SIDES
from ...core.motion import rotations as rot
from ...core.motion import signals
from ...core.motion.clip import Clip
from ...core.par.perform.performing import HandContact
from ..rigs.rig import Rig
from ..rigs.wiring import Wiring
from .keys import Channel

# Metres for an adult, for each channel. Those along a limb add up.
_FREE, _REFITTED, _PLANTED, _HOLDING = 0.0013, 0.0006, 0.00007, 0.00015
_MOST_POP = 1.05  # times the highest acceleration of the motion itself
_ROUGHENING = 7.0  # the second difference that the errors of a limb's channels may add, over the error of one
_STILL_FOOT = 0.15  # m/s for an adult
_MOST_TURN = np.radians(0.6)  # of any bone, as a short one may carry much skin


@dataclass(frozen=True, eq=False)
class Allowance:
    """Called with a channel, it gives the metres (F,) by which that may move a joint."""

    free: Array
    held: list[tuple[set[str], Array]]  # the bones that move a foot or a hand, and their metres (F,)

    def __call__(self, channel: Channel) -> Array:
        metres = np.min([self.free, *(own for bones, own in self.held if channel.bone in bones or not channel.bone)], 0)
        # A quaternion changes by half of the angle.
        return np.minimum(metres, _MOST_TURN / 2 * channel.leverage) if "rotation" in channel.property else metres

    def within(self, metres: float) -> "Allowance":
        """With so many metres in the open."""
        return replace(self, free=np.full(len(self.free), metres))


def _without_pops(character: Rig, wired: Wiring, clip: Clip) -> list[tuple[set[str], Array]]:
    """Errors add to the joints' accelerations, so each limb gets only what is left under the motion's highest."""
    body, found = character.body, []
    limbs = [limb for side in SIDES for limb in (body.leg(side), body.arm(side)) if limb] + [
        [body.roles.get("head", 0)]
    ]
    accelerations = np.pad(quality.accelerations(clip.poses.positions), ((1, 1), (0, 0)))
    for limb in limbs if len(clip) > 2 else ():
        joints = [*body.skeleton.lineage(limb[0]), *body.skeleton.subtree(limb[0])]
        spare = _MOST_POP * accelerations.max() - signals.widen(accelerations[:, joints].max(axis=1), 1)
        bones = wired.upstream(body.skeleton.names[joint] for joint in joints)
        found.append((bones, np.maximum(spare / _ROUGHENING, _PLANTED * body.scale)))
    return found


def of(character: Rig, wired: Wiring, clip: Clip, touches: Iterable[HandContact], refitted: int = 0) -> Allowance:
    """For a clip of the character's body, whose hands are on things at some seconds of it."""
    body, seconds = character.body, np.arange(len(clip)) / clip.fps
    is_still = rot.length(contacts.foot_tracks(body, clip)[1]) < _STILL_FOOT * body.scale
    ends = [(body.leg(side)[2], is_still[:, number], _PLANTED) for number, side in enumerate(SIDES)]
    ends += [(body.roles[one.effector], (one.start <= seconds) & (seconds <= one.end), _HOLDING) for one in touches]
    held = []
    for joint, is_held, metres in ends:
        names = [body.skeleton.names[one] for one in (*body.skeleton.lineage(joint), *body.skeleton.subtree(joint))]
        held.append((wired.upstream(names), np.where(signals.widen(is_held, 1), metres * body.scale, np.inf)))
    held += _without_pops(character, wired, clip)
    return Allowance(np.where(np.arange(len(clip)) < refitted, _REFITTED, _FREE) * body.scale, held)
