"""Bone maps, retargeting and the quality of a motion."""

from collections.abc import Mapping, Sequence

from ..core.body.mapping import mapping, presets
from ..core.body.mending import FAULTS
from ..core.body.retarget.retargeting import RetargetOptions
from ..core.errors import unknown
from ..core.formats.files import PathLike
from ..core.options import RETARGET, KeyOptions
from ..core.progress import Job, Stepped, stage
from ..core.results import Baked
from .aliases import (
    Character,
    Object,
    Report,
    Scenery,
    Takes,
)
from .given import armature_of, is_in_scene, listed_items, set_of
from .keywords import KEYS, filled, key_options, with_options
from .takes import load_takes


def bone_map(armature: Character, redetect: bool = False) -> dict[str, str]:
    """The bone's name for each role: the stored map, or else the detected one.

    Args:
        armature: The rig.
        redetect: Detect it even if one is stored.
    """
    owner = armature_of(armature)
    from ..bridge.rigs import rig

    return rig.bone_map_of(owner, redetect)


def set_bone_map(armature: Character, roles: Mapping[str, str], merge: bool = True) -> dict[str, str]:
    """Stores a bone map with a rig, and returns the whole map.

    Args:
        armature: The rig.
        roles: The bone's name for each role. An empty name leaves a role without a bone.
        merge: Keep the roles that are not given as they are.
    """
    owner = armature_of(armature)
    from ..bridge.rigs import bones, rig

    chosen = mapping.overridden(bone_map(owner) if merge else {}, roles)
    mapping.resolve(bones.read(owner).tree, chosen, owner.name)
    rig.store_bone_map(owner, chosen)
    return chosen


def save_bone_map(path: PathLike, roles: Mapping[str, str], controls: Mapping[str, str] | None = None) -> None:
    """Writes a bone map as a preset for other rigs with the same names.

    Args:
        path: The .json file to write.
        roles: The bone's name for each role.
        controls: The control's name for some roles, as `chosen_controls` or `controls` gives them.
    """
    presets.write(path, dict(roles), controls)


def load_bone_map(path: PathLike) -> dict[str, str]:
    """Reads a bone map for `set_bone_map`.

    Args:
        path: The .json file.
    """
    return presets.read(path)[0]


def load_controls(path: PathLike) -> dict[str, str]:
    """Reads the controls that were saved with a bone map, for `set_controls`.

    Args:
        path: The .json file.
    """
    return presets.read(path)[1]


@Stepped
def controls(armature: Character, rigify: str = "keep") -> Job[dict[str, str]]:
    """The control that a bake keys for each role, found by probing the rig. It is empty for a plain skeleton.

    On a limb in IK, the foot or hand has the target, and the shin or forearm has the pole.

    Args:
        armature: The rig.
        rigify: "keep", "fk" or "ik", for the limbs that have an IK/FK switch.
    """
    owner = armature_of(armature)
    from ..bridge.rigs import controls as finding
    from ..bridge.rigs import rig

    return (yield from finding.by_role(rig.read(owner), KeyOptions(rigify=rigify).rigify))


def chosen_controls(armature: Character) -> dict[str, str]:
    """The controls that have been named for a rig, by role.

    Args:
        armature: The rig.
    """
    owner = armature_of(armature)
    from ..bridge.rigs import rig

    return rig.chosen_controls(owner)


def set_controls(armature: Character, roles: Mapping[str, str], merge: bool = True) -> dict[str, str]:
    """Names controls to key in place of those that would be found, and returns all that are named.

    Args:
        armature: The rig.
        roles: The control's name for each role. With an empty name, that role's control is found again.
        merge: Keep the roles that are not given as they are.
    """
    owner = armature_of(armature)
    from ..bridge.rigs import rig

    chosen = mapping.overridden({}, {**(rig.chosen_controls(owner) if merge else {}), **roles})
    for role, bone in chosen.items():
        if bone not in owner.data.bones:
            raise unknown("bone", bone, owner.data.bones.keys(), f"{owner.name}, control for {role}")
    if chosen or rig.chosen_controls(owner):
        rig.store_bone_map(owner, bone_map(owner))
        rig.store_controls(owner, chosen)
    return chosen


def set_reference_pose(armature: Character, use_current: bool = True) -> None:
    """Chooses the pose by which a rig is aligned with takes. Its rest pose is not changed.

    Args:
        armature: The rig.
        use_current: True for the pose that it has now, and False to go back to its rest pose.
    """
    owner = armature_of(armature)
    from ..bridge.rigs import bones

    bones.set_reference_pose(owner, use_current)


def set_volume(armature: Character, is_on: bool = True) -> None:
    """Chooses whether a character's limbs are kept out of its body, in retargeting, walks, gestures and actions.

    Args:
        armature: The character. The choice is saved with it, and is on at first.
        is_on: False to leave the arms as the takes have them.
    """
    owner = armature_of(armature)
    from ..bridge.scene import properties

    properties.set_volume(owner, bool(is_on))


def add_mannequin(armature: Character) -> Object:
    """Gives a bare skeleton a body, and returns that mesh.

    Args:
        armature: The skeleton.
    """
    owner = armature_of(armature)
    from ..bridge.rigs import armature as armatures

    return armatures.add_mannequin(owner)


@Stepped
@with_options(RETARGET, KEYS)
def retarget(
    source: Takes | Character,
    character: Character,
    takes: str | Sequence[str] | None = None,
    plant_feet: bool = True,
    keep_touches: bool = True,
    in_place: bool = False,
    root_motion: bool = False,
    rigify: str = "keep",
    tolerance: float | None = None,
    as_strips: bool = False,
    *,
    keying: KeyOptions | None = None,
) -> Job[Baked]:
    """Puts takes onto a character, with an action for each. It takes the retargeting and keying options.

    Args:
        source: The takes, or an armature that has them.
        character: Who gets them.
        takes: The names of the takes to use. By default all those of files are, or what an armature plays now.
    """
    options, keying = filled(RetargetOptions, locals()), key_options(locals())
    armature, names = armature_of(character), None if takes is None else listed_items(takes)
    from ..bridge.rigs import retargeting

    if is_in_scene(source):
        sources = yield from stage(
            retargeting.sources_in_scene(armature_of(source, "source"), names, plant_feet), 0.0, 0.3
        )
    else:
        sources = retargeting.sources_in_library((yield from stage(load_takes.steps(source), 0.0, 0.3)), names)
    return (yield from stage(retargeting.retarget(sources, armature, options, keying, as_strips), 0.3, 1.0))


@Stepped
def quality(armature: Character, scenery: Scenery = True) -> Job[Report]:
    """Measures a motion's `slide` (m/s), `sink` (m), `pop`, `frozen` and, for a performed action, `contact` (m).

    A character with a mesh also gets `buried`, the share of its forearms and hands that is inside its own body, and
    `inside`, the most metres by which its skin is in the set.

    Each has its worst frame beside it, as in `slide_frame`. If no foot is ever on the floor, `slide` is infinite.

    Args:
        armature: The character, playing the motion.
        scenery: The set, on whose surfaces slide and sink are measured. By default it is all that is visible.
    """
    owner = armature_of(armature)
    from ..bridge.keys import measuring

    return (yield from measuring.measure(owner, set_of(scenery)))


@Stepped
def mend(armature: Character, faults: Sequence[str] = FAULTS, *, keying: KeyOptions | None = None) -> Job[Baked]:
    """Mends what a character plays, which may be the user's own action, as a new action. The old one is kept.

    Args:
        armature: The character, playing the motion.
        faults: Any of "slide", "sink", "pop" and "buried".
        keying: How the result is keyed.
    """
    owner = armature_of(armature)
    from ..bridge.keys import mending

    return (yield from mending.mend(owner, listed_items(faults), keying or KeyOptions()))
