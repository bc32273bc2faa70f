"""The skeleton of the built-in samples."""

import numpy as np

from ..body.body import Body
from ..body.extraction import extract
from ..body.roles import PARENT, SIDE_SIGN
from ..motion.skeleton import Skeleton

# Head and tail of each bone as shares of the standing height, in the T-pose; sided bones for the left.
_CENTRAL = {
    "hips": ((0, 0, 0.545), (0, 0, 0.6)),
    "spine": ((0, 0, 0.6), (0, 0, 0.7)),
    "chest": ((0, 0, 0.7), (0, 0.006, 0.835)),
    "neck": ((0, 0.006, 0.835), (0, 0, 0.89)),
    "head": ((0, 0, 0.89), (0, 0, 1.0)),
}
_SIDED = {
    "shoulder": ((0.018, 0, 0.808), (0.108, 0.004, 0.808)),
    "upper_arm": ((0.108, 0.004, 0.808), (0.278, 0.004, 0.808)),
    "forearm": ((0.278, 0.004, 0.808), (0.426, 0.004, 0.808)),
    "hand": ((0.426, 0.004, 0.808), (0.522, 0.004, 0.808)),
    "thigh": ((0.052, 0, 0.52), (0.052, 0, 0.282)),
    "shin": ((0.052, 0, 0.282), (0.052, 0, 0.044)),
    "foot": ((0.052, 0, 0.044), (0.052, -0.078, 0.014)),
    "toe": ((0.052, -0.078, 0.014), (0.052, -0.112, 0.014)),
}
HEIGHT = 1.75


def sample_body(height: float = HEIGHT) -> Body:
    bones = {name: np.array(ends) for name, ends in _CENTRAL.items()}
    bones |= {
        f"{name}.{side}": np.array(ends) * [sign, 1, 1]
        for side, sign in SIDE_SIGN.items()
        for name, ends in _SIDED.items()
    }
    names = tuple(bones)
    parents = tuple(names.index(PARENT[name]) if PARENT[name] else -1 for name in names)
    heads, tails = np.array(list(bones.values())).transpose(1, 0, 2) * height
    return extract(Skeleton(names, parents, heads, tails), {name: name for name in names}, "samples")
