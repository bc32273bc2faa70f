"""A body with only the joints that matter to its motion."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .body import Body, Skin
from .roles import SIDES, is_finger


def pruned(body: Body, extra: Iterable[int] = ()) -> tuple[Body, list[int]]:
    """The body with its roles, some extra joints and all that lie between; and those joints' old numbers.

    The skin of a joint that is left out goes to the nearest one above it.
    """
    whole = body.skeleton
    kept = sorted({joint for leaf in (*body.roles.values(), *extra) for joint in whole.lineage(leaf)})
    place = {joint: number for number, joint in enumerate(kept)}
    nearest = np.zeros(len(whole), int)
    for joint, parent in enumerate(whole.parents):
        nearest[joint] = place.get(joint, nearest[parent])
    skin = Skin(body.skin.points, nearest[body.skin.joints], body.skin.triangles) if body.skin else None
    roles = {role: place[joint] for role, joint in body.roles.items()}
    return Body(whole.only(kept), roles, tuple(body.origins[joint] for joint in kept), skin), kept


def without_fingers(body: Body) -> Body:
    """Enough to tell how a body stands on the floor, which is far less to pose in a detailed rig."""
    roles = {role: joint for role, joint in body.roles.items() if not is_finger(role)}
    ends = [joint for side in SIDES for joint in body.skeleton.subtree(body.leg(side)[2])]
    ends += body.skeleton.children[body.roles["head"]] if "head" in roles else []
    return pruned(replace(body, roles=roles), ends)[0]
