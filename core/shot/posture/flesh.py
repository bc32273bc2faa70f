"""A few hundred points of a body's skin, which bend with it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Array, chunks
from ...body.body import Body, Skin
from ...body.mannequin import skin_of
from ...body.roles import SIDES
from ...motion import rotations as rot
from ...motion.clip import Clip

_SPACING = 0.018  # of the body's height, between points
_CHUNK_POINTS = 64  # whose distances to all others fit the processor's cache
_RUMP = 0.2  # of the leg's length, down from the hips
_BLEND = 0.03  # of its height: the standard deviation over which one bone's pull gives way to the next's


@dataclass(frozen=True, eq=False)
class Flesh:
    """`weights` (P, J) blend the joints, as a skinned mesh does. The flags (P,) tell the parts."""

    points: Array
    weights: Array
    is_shank: Array  # below the knee
    is_arm: Array
    is_rump: Array  # what is sat on

    def posed(self, clip: Clip, which: Array | slice = slice(None)) -> Array:
        """(F, P, 3) by linear blend skinning, as one product: of all points, or of some."""
        turns = rot.to_matrix(clip.poses.orientations)
        shifts = clip.poses.positions - np.einsum("fjab,jb->fja", turns, clip.skeleton.heads)
        joints = np.concatenate([turns, shifts[..., None]], axis=-1).transpose(1, 3, 0, 2).reshape(-1, 3 * len(clip))
        points = np.pad(self.points[which], ((0, 0), (0, 1)), constant_values=1)
        weighted = (self.weights[which, :, None] * points[:, None]).reshape(len(points), -1)
        return (weighted @ joints).reshape(len(points), len(clip), 3).swapaxes(0, 1)


def _islands(skin: Skin) -> Array:
    """(P,) a number for each connected piece of the surface. Points without faces count as one."""
    welded = np.unique(skin.points.round(4), axis=0, return_inverse=True)[1].ravel()
    corners, labels = welded[skin.triangles], np.arange(len(welded))
    while (labels[corners] != labels[corners[:, :1]]).any():
        np.minimum.at(labels, labels[corners], labels[corners].min(axis=1, keepdims=True))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return np.where(np.isin(welded, corners), labels[welded], -1)


@lru_cache(maxsize=32)
def flesh_of(body: Body) -> Flesh:
    """A body knows only the strongest bone of each point, so the weights are those bones blurred over the skin."""
    skin, skeleton = skin_of(body), body.skeleton
    legs = [joint for side in SIDES for joint in skeleton.subtree(body.leg(side)[0])]
    # What a root bone holds at the floor, such as a marker or a shadow, is no part of the body.
    skin = skin.only(np.isin(skin.joints, legs) | (skin.points[:, 2] > body.ankle_height))
    # Of each cell, the point farthest from its bone's head and tail stands for the rest.
    outward = rot.length(skin.points - (skeleton.heads + skeleton.tails)[skin.joints] / 2)
    order = np.argsort(-outward, kind="stable")
    cells = np.floor(skin.points[order] / (_SPACING * body.height)).astype(int)
    kept = order[np.unique(cells, axis=0, return_index=True)[1]]
    points, joints = skin.points[kept], skin.joints[kept]
    limbs = [skeleton.subtree(limb[0]) for side in SIDES for limb in (body.arm(side), body.leg(side)) if limb]
    limb_of = sum((number * np.isin(joints, limb) for number, limb in enumerate(limbs, 1)), np.zeros(len(joints), int))
    is_arm = np.isin(joints, [joint for side in SIDES for top in body.arm(side)[:1] for joint in skeleton.subtree(top)])
    squares, islands, strongest = rot.dot(points, points), _islands(skin)[kept], np.eye(len(skeleton))[joints]
    weights = np.empty_like(strongest)
    for some in chunks(np.arange(len(points)), _CHUNK_POINTS):
        nearness = np.exp(
            (2 * points[some] @ points.T - squares - squares[some, None]) / (2 * (_BLEND * body.height) ** 2)
        )
        # A leg blends with the trunk, and an arm only with itself, as it may hang close beside the body.
        limb = limb_of[some, None]
        is_joined = (limb_of == limb) | ((limb_of * limb == 0) & ~is_arm & ~is_arm[some, None])
        weights[some] = (nearness * (is_joined & (islands == islands[some, None]))) @ strongest
    is_shank = np.isin(joints, [joint for side in SIDES for joint in skeleton.subtree(body.leg(side)[1])])
    is_rump = ~is_arm & ~is_shank & (~np.isin(joints, legs) | (points[:, 2] > body.pelvis[2] - _RUMP * body.leg_length))
    return Flesh(points, weights / weights.sum(axis=1, keepdims=True), is_shank, is_arm, is_rump)
