"""Background people as one object, whose Geometry Nodes instance a few posed copies of each character.

The object's mesh has a point for each person in each frame. The posed copies share the character's meshes, lie in
collections that are not part of the scene, and are evaluated once.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Array
from ..core.body.roles import SIDES
from ..core.motion import rotations as rot
from ..core.motion.clip import Clip
from ..core.motion.ground import Placement
from ..core.options import KeyOptions
from ..core.pedestrian.crowd import Crowd
from ..core.pedestrian.people import background, pose_sets
from ..core.pedestrian.setting import Setting
from ..core.progress import Job, Progress, stage
from ..core.world import lines
from . import compat
from .display import crowd_nodes
from .keys import baking, paths
from .rigs import figures, rig, skin
from .scene import scene, sets

_NUMBERS = sets.PEOPLE  # on the object: the number of the person in each column
_POSES, _RIGS = "understudy_poses", "understudy_rigs"  # its two collections
_CAST = "understudy_cast"  # on one whole copy of each character
_ON_A_LEG = 0.03  # legs from the line through its joints
BYTES_FOR_A_FRAME = 250  # of memory for each person, while it is made


def is_background(item: Any) -> bool:
    return _NUMBERS in item


def _pose(figure: Any, action: Any, frame: float) -> None:
    """Puts a figure into the pose that an action has in a frame, without playing the action."""
    for curve in compat.all_curves(action):
        value, old = curve.evaluate(frame), paths.value_of(figure, curve.data_path)
        if isinstance(old, tuple):
            figure.path_resolve(curve.data_path)[curve.array_index] = value
        elif old is not None:
            paths.set_value(figure, curve.data_path, type(old)(value))


def _leg_bones(model: rig.Rig, side: str) -> set[str]:
    """The bones that begin on a leg and those under them, so also a control rig's deforming ones."""
    body, tree = model.body, model.bones.tree
    line = lines.evenly(np.array([*body.skeleton.heads[body.leg(side)], body.ball(side)]), _ON_A_LEG * body.leg_length)
    heads = scene.apply(model.to_body, model.bones.reference[:, :3, 3])
    on_it = np.flatnonzero(rot.length(heads[:, None] - line).min(axis=1) < _ON_A_LEG * body.leg_length).tolist()
    above = set(tree.lineage(body.origins[0]))
    return {tree.names[one] for bone in on_it if bone not in above for one in tree.subtree(bone)}


def _mark_parts(figure: Any, left: set[str], right: set[str], made: dict[Any, Any]) -> None:
    """Has each mesh of a figure tell its trunk from its legs. `made` keeps the nodes for the next figure."""
    for item in (item for item in figure.children_recursive if item.type == "MESH"):
        names, bone = item.vertex_groups.keys(), skin.bone_under(item)
        lefts, rights = (tuple(name for name in names if name in leg) for leg in (left, right))
        if (key := (lefts, rights, (bone in left) - (bone in right))) not in made:
            made[key] = crowd_nodes.marking(f"{figure.name} Parts", *key)
        item.modifiers.new("Parts", "NODES").node_group = made[key]


def _posed_copies(model: rig.Rig, clip: Clip, name: str, poses: Any, rigs: Any, keying: KeyOptions) -> Job[None]:
    """Adds a collection of meshes for each frame of a clip to `poses`, and their armatures to `rigs`."""
    keyed, groups = figures.copy(model, name, scene.current().collection), dict[Any, Any]()
    left, right = (_leg_bones(model, side) for side in SIDES)
    options = replace(keying, tolerance=0.0, root_motion=False)
    action = yield from baking.key(replace(model, armature=keyed), clip, model.placement, options, 0.0)
    scene.remove_objects([keyed])
    for frame in range(len(clip)):
        yield Progress(frame / len(clip), "Posing the background")
        # The nodes take the collections in the order of their names.
        holder = bpy.data.collections.new(f"{name} {len(poses.children):04d}")
        poses.children.link(holder)
        figure = figures.copy(model, holder.name, holder)
        holder.objects.unlink(figure)
        rigs.objects.link(figure)
        figures.place(figure, Placement())
        _mark_parts(figure, left, right, groups)
        _pose(figure, action, frame)
    bpy.data.actions.remove(action)


def _libraries(name: str, poses: Any, rigs: Any, clothes: Sequence[Any]) -> list[Any]:
    found = []
    for part, value in crowd_nodes.PARTS.items():
        found.append(scene.add_object(f"{name} {part}", bpy.data.meshes.new(f"{name} {part}"), collection=rigs))
        found[-1].modifiers.new("Poses", "NODES").node_group = crowd_nodes.library(
            f"{name} {part}", poses, clothes, value
        )
    return found


def _mesh(name: str, shown: background.Showing, instances: Array, sizes: Array, crotches: Array) -> Job[Any]:
    mesh: Any = bpy.data.meshes.new(name)
    mesh.vertices.add(instances.size)
    points = (shown.points / scene.metres_per_unit()).astype(np.float32)
    mesh.attributes["position"].data.foreach_set("vector", points.ravel())
    mesh.attributes.new(crowd_nodes.POSE, "INT", "POINT").data.foreach_set("value", instances.astype(np.int32).ravel())
    for key, values in (
        (crowd_nodes.HEADING, shown.headings),
        (crowd_nodes.SIZE, np.broadcast_to(sizes, instances.shape)),
        (crowd_nodes.CROTCH, np.broadcast_to(crotches / scene.metres_per_unit(), instances.shape)),
        *zip(crowd_nodes.SHEARS, np.moveaxis(shown.shears, 2, 0), strict=True),
    ):
        yield Progress(1.0, "Storing the background")
        kind, field = ("FLOAT", "value") if values.ndim == 2 else ("FLOAT_VECTOR", "vector")
        mesh.attributes.new(key, kind, "POINT").data.foreach_set(field, values.astype(np.float32).ravel())
    return mesh


def make(
    name: str, home: Any, models: Sequence[rig.Rig], setting: Setting, crowd: Crowd, start: float, keying: KeyOptions
) -> Job[Any]:
    """The object that shows all of a crowd's background people from the frame `start` on."""
    people = [person for person in crowd.people if person.is_background]
    kinds = [pose_sets.kind_of(setting, crowd.options, person) for person in people]
    climbing = {kind for kind, person in zip(kinds, people, strict=True) if background.climbs(crowd, person)}
    examples, made, firsts = dict(zip(kinds, people, strict=True)), {}, {}
    poses, rigs = bpy.data.collections.new(f"{name} Poses"), bpy.data.collections.new(f"{name} Rigs")
    for number, (kind, person) in enumerate(examples.items()):
        first, last = 0.7 * number / len(examples), 0.7 * (number + 1) / len(examples)
        made[kind] = yield from stage(
            pose_sets.poses_of(setting, crowd.options, person, kind in climbing), first, first
        )
        firsts[kind] = len(poses.children)
        job = _posed_copies(models[person.cast], made[kind].clip, f"{name} Pose", poses, rigs, keying)
        yield from stage(job, first, last)
    for cast in sorted({person.cast for person in people}):
        figures.copy(models[cast], f"{name} Example", rigs)[_CAST] = cast
    own = [made[kind] for kind in kinds]
    shown = yield from stage(background.showing(setting, crowd, people, own), 0.7, 1.0)
    clothes = figures.clothes() if all(figures.is_mannequin(model.armature) for model in models) else []
    shades = np.array([person.number % max(len(clothes), 1) for person in people])
    instances = np.where(
        shown.poses < 0, -1, shades * len(poses.children) + [firsts[one] for one in kinds] + shown.poses
    )
    sizes, crotches = np.array([one.size for one in people]), np.array([one.crotch for one in own])
    mesh = yield from _mesh(f"{name} Background", shown, instances, sizes, crotches)
    item = scene.add_object(f"{name} Background", mesh, collection=home)
    item[_NUMBERS], item[_POSES], item[_RIGS] = [person.number for person in people], poses, rigs
    group = crowd_nodes.group(f"{name} Background", _libraries(name, poses, rigs, clothes), start, *instances.shape)
    item.modifiers.new("People", "NODES").node_group = group
    return item


def _rows(item: Any, values: Array) -> Array:
    return values.reshape(len(item.data.vertices) // len(item[_NUMBERS]), len(item[_NUMBERS]), -1)


def _instances(item: Any) -> Array:
    return _rows(item, scene.read(item.data.attributes[crowd_nodes.POSE].data, "value", 1, kind=np.int32))[..., 0]


def nearest(item: Any, point: Array, frame: int) -> int | None:
    """The number of the person who is nearest a point (3,) in metres, so many frames from the start."""
    instances = _instances(item)
    frame = int(np.clip(frame, 0, len(instances) - 1))
    points = _rows(item, scene.read(item.data.attributes["position"].data, "vector", 3))[frame]
    gaps = np.linalg.norm(
        scene.apply(scene.in_metres(item.matrix_world), points * scene.metres_per_unit()) - point, axis=1
    )
    gaps[instances[frame] < 0] = np.inf
    return int(item[_NUMBERS][int(gaps.argmin())]) if np.isfinite(gaps).any() else None


def leave_out(item: Any, numbers: Sequence[int]) -> None:
    instances = _instances(item)
    instances[:, np.isin(list(item[_NUMBERS]), numbers)] = -1
    item.data.attributes[crowd_nodes.POSE].data.foreach_set("value", instances.astype(np.int32).ravel())
    item.data.update()


@contextmanager
def examples(item: Any, home: Any) -> Iterator[dict[int, Any]]:
    """A copy of each character by its place in the cast. For the while they are in the scene, so they can be read."""
    found = {figure[_CAST]: figure for figure in item[_RIGS].objects if _CAST in figure} if item else {}
    lent = [part for figure in found.values() for part in (figure, *figure.children_recursive)]
    for part in lent:
        home.objects.link(part)
    try:
        scene.refresh()
        yield found
    finally:
        for part in lent:
            home.objects.unlink(part)


def parts_of(item: Any) -> tuple[list[Any], list[Any]]:
    """The posed armatures, and the collections and nodes, that go when the object does."""
    poses, rigs = item.get(_POSES), item.get(_RIGS)
    holders = [*poses.children, poses] if poses else []
    ours = [item, *(one for holder in (*holders, rigs) if holder for one in holder.objects)]
    groups = {modifier.node_group for one in ours for modifier in one.modifiers if modifier.type == "NODES"}
    groups = {group for group in groups if group and crowd_nodes.is_ours(group)}
    return list(rigs.objects) if rigs else [], [*holders, *groups, *([rigs] if rigs else [])]
