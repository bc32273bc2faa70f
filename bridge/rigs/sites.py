"""Sites on a rig, such as its mouth, as empties that the user can move."""

from typing import Any

import numpy as np
from mathutils import Matrix

from ...core.arrays import Array
from ...core.body import surface
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.par.sites import MOUTH, PARTS, Sites, estimated_mouth
from ..scene import scene
from .rig import Rig

_SITE = "understudy_site"
_AT_MOUTH = 0.05  # metres for an adult


def _posed_from_rest(character: Rig, bone: str) -> Array:
    """From the body's space to where a bone has taken it in the world now."""
    posed = np.array(character.armature.pose.bones[bone].matrix) @ np.linalg.inv(
        character.bones.reference[character.bones.index[bone]]
    )
    return character.to_world @ posed @ np.linalg.inv(character.to_body)


def _at_rest(character: Rig, item: Any) -> Array:
    bone = (
        item.parent_bone
        if item.parent == character.armature and item.parent_bone
        else character.body.bone_map.get("head", character.body.skeleton.names[0])
    )
    return scene.apply(np.linalg.inv(_posed_from_rest(character, bone)), scene.in_metres(item.matrix_world)[:3, 3])


def is_site(item: Any) -> bool:
    return _SITE in item


def of(character: Rig) -> Sites:
    return Sites(
        character.body,
        {item[_SITE]: _at_rest(character, item) for item in character.armature.children if _SITE in item},
    )


def part_under(character: Rig, item: Any) -> tuple[str, Array]:
    """The site or part of the body that an object tagged SELF stands for, and its place at rest."""
    point, sites, rest = _at_rest(character, item), Sites(character.body, {}), Clip.at_rest(character.body.skeleton)
    if (
        MOUTH in item.name.lower()
        or rot.length(point - estimated_mouth(character.body)) < _AT_MOUTH * character.body.scale
    ):
        return MOUTH, point
    return min(
        (part for part in PARTS if part in surface.parts(character.body)),
        key=lambda part: sites.gap(rest, part, point)[0],
    ), point


def add_mouth(character: Rig) -> Any:
    """An empty on the head at the estimated mouth, or the one that is there already."""
    armature = character.armature
    if found := next((item for item in armature.children if item.get(_SITE) == MOUTH), None):
        return found
    point, head = estimated_mouth(character.body), character.body.bone_map["head"]
    site = scene.add_object(f"{armature.name} Mouth", None, parent=armature)
    site[_SITE], site.parent_type, site.parent_bone, site.show_in_front = MOUTH, "BONE", head, True
    site.empty_display_type, site.empty_display_size = "SPHERE", 0.015 * character.body.scale / scene.metres_per_unit()
    scene.refresh()
    site.matrix_world = Matrix.Translation(
        scene.apply(_posed_from_rest(character, head), point) / scene.metres_per_unit()
    )
    return site
