"""The scene's objects as props, and props' motion as keys."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Array
from ...core.errors import UnderstudyError, unknown
from ...core.motion import rotations as rot
from ...core.motion.ground import Placement
from ...core.options import KeyOptions
from ...core.par import sample_props
from ...core.par.props import FIXED, Prop
from ..display import materials
from ..keys import keys, posing, sampling
from ..rigs.bones import rotations_of
from . import scene, sets

_COLOURS = {"Mug": (0.2, 0.45, 0.75), "Table": (0.55, 0.38, 0.26), "Wall": (0.9, 0.9, 0.86)}
_COLOURS |= {"Door": (0.25, 0.5, 0.45), "Chair": (0.7, 0.2, 0.15)}
_CARDBOARD = (0.75, 0.6, 0.4)
_MARK = np.full(3, 0.001)  # metres: the size of the box that stands for an empty
_KEYED_WITHIN = 2e-5  # metres; a prop has few curves, so they can be as good as exact
_FLAT = 0.02  # metres above the floor


def object_named(given: Any) -> Any:
    if isinstance(given, str) and given not in scene.current().objects:
        raise unknown("object", given, scene.current().objects.keys())
    return scene.current().objects[given] if isinstance(given, str) else given


def keep_moves(items: Iterable[Any]) -> None:
    """A baked prop that the user has since moved by hand starts from there, and not from its old keys."""
    placed = {item: item.matrix_basis.copy() for item in items if keys.plays_result(item)}
    scene.current().frame_set(scene.current().frame_current)
    for item, basis in placed.items():
        if not np.allclose(basis, item.matrix_basis, atol=1e-5):
            keys.play(item, None)
            item.matrix_basis = basis
    scene.refresh()


def scenery(objects: Iterable[Any], placement: Placement, others: list[Any], spots: list[Array]) -> dict[str, Prop]:
    """What limbs and flying props can meet, as it stands now. A floor and a room round the spots are left out."""
    items, found = [item for item in objects if isinstance(item, bpy.types.Object)], {}
    for item in items:
        if item not in others and not any(item in other.children_recursive for other in others):
            triangles = placement.to_local(sets.triangles_of([item]))
            if len(triangles) and triangles[..., 2].max() > _FLAT:
                prop = _standing(item, FIXED, triangles, placement)
                local, (low, high) = prop.to_local(np.array(spots)), prop.shape.bounds
                if not ((low < local) & (local < high))[:, :2].all(axis=1).any():
                    found[item.name] = prop
    return found


def _standing(item: Any, kind: str, triangles: Array, placement: Placement) -> Prop:
    level = next(axis for axis in rot.unit(scene.in_metres(item.matrix_world)[:3, :3].T) if abs(axis[2]) < 0.6)
    return Prop.from_world(item.name, kind, triangles, float(np.arctan2(level[1], level[0])) - placement.heading)


def _matrices(item: Any, frames: Array) -> Array:
    """(F, 4, 4) in metres. The scene is left on the first frame."""
    found = []
    for frame in frames[::-1].tolist():
        scene.current().frame_set(int(frame))
        found.append(scene.in_metres(item.matrix_world))
    return np.array(found[::-1])


def read(item: Any, kind: str, frames: Array, placement: Placement, others: list[Any]) -> Prop:
    """In a placement's frame, with its child meshes unless they are props themselves. It needs `scene.same_frame`."""
    matrices = _matrices(item, frames if sampling.object_moves(item) else frames[:1])
    taken = {
        member
        for other in others
        if other != item and other in item.children_recursive
        for member in (other, *other.children_recursive)
    }
    triangles = sets.triangles_of(part for part in (item, *item.children_recursive) if part not in taken)
    if not len(triangles):
        raise UnderstudyError(
            "The object has no visible surface.", "Tag a mesh, and make sure that it is not hidden.", item.name
        )
    prop = _standing(item, kind, placement.to_local(triangles), placement)
    changes = matrices @ np.linalg.inv(matrices[0])
    if np.abs(changes - np.eye(4)).max() < 1e-5:
        return prop
    positions = changes[:, :3, :3] @ placement.to_world(prop.positions[0]) + changes[:, :3, 3]
    turns = rot.conjugate(rot.inverse(placement.rotation), rotations_of(changes))
    return replace(prop, positions=placement.to_local(positions), orientations=rot.multiply(turns, prop.orientations))


def mark(item: Any, placement: Placement) -> Prop:
    """An object's origin, as a tiny prop in a placement's frame: all that an empty has."""
    return sample_props.box(placement.to_local(scene.in_metres(item.matrix_world)[:3, 3]), _MARK, name=item.name)


def key(item: Any, stood: Prop, track: Prop, placement: Placement, frames: Array, is_dense: bool) -> Any:
    """A new action that moves the object, which is now where `stood` was read, as the prop moves."""
    keys.require_keyable(item)
    turns = rot.conjugate(placement.rotation, rot.multiply(track.orientations, rot.inverse(stood.orientations[:1])))
    changes = np.tile(np.eye(4), (len(turns), 1, 1))
    changes[:, :3, :3] = rot.to_matrix(turns)
    changes[:, :3, 3] = (
        placement.to_world(track.positions) - rot.rotate(turns, placement.to_world(stood.positions[0]))
    ) / scene.metres_per_unit()
    world, basis = np.array(item.matrix_world), np.array(item.matrix_basis)
    bases = basis @ np.linalg.inv(world) @ changes @ world
    own_turns = rotations_of(bases @ np.diag([*np.sign(item.scale), 1.0]))
    channels = [
        keys.Channel(None, ".location", bases[:, :3, 3]),
        replace(posing.rotation_channel(item, own_turns, 1.0), bone=None),
    ]
    within = _KEYED_WITHIN / scene.metres_per_unit()
    return keys.write(
        item, "Understudy", channels, frames, None if is_dense else lambda _: np.full(len(frames), within)
    )


def key_all(
    objects: Mapping[str, Any],
    stood: Mapping[str, Prop],
    tracks: Mapping[str, Prop],
    placement: Placement,
    start: float,
    options: KeyOptions,
) -> dict[Any, Any]:
    """Each moved object's new action."""
    with scene.same_frame():
        scene.current().frame_set(int(start))
        frames = {tag: keys.frames_for(len(track.positions), scene.fps(), start) for tag, track in tracks.items()}
        return {
            objects[tag]: key(objects[tag], stood[tag], track, placement, frames[tag], options.tolerance == 0)
            for tag, track in tracks.items()
        }


def play(moves: Mapping[Any, Any], name: str) -> None:
    for item, action in moves.items():
        keys.play(item, action, f"{item.name} {name}")
    # Until the keys are evaluated, `keep_moves` would take the objects to have been moved by hand.
    scene.current().frame_set(scene.current().frame_current)


def add(prop: Prop, placement: Placement) -> Any:
    """A mesh object for one of the sample props."""
    corners, faces = np.unique(prop.shape.triangles.reshape(-1, 3).round(6), axis=0, return_inverse=True)
    mesh: Any = bpy.data.meshes.new(prop.name)
    mesh.from_pydata((corners / scene.metres_per_unit()).tolist(), [], faces.reshape(-1, 3).tolist())
    mesh.materials.append(materials.plain(prop.name, _COLOURS.get(prop.name, _CARDBOARD), 0.4))
    mesh.shade_smooth()
    mesh.set_sharp_from_angle(angle=0.9)
    item = scene.add_object(prop.name, mesh)
    turn = float(rot.twist_angle(prop.orientations[0], rot.UP)) + placement.heading
    item.matrix_world = Matrix.Translation(
        placement.to_world(prop.positions[0]) / scene.metres_per_unit()
    ) @ Matrix.Rotation(turn, 4, "Z")
    return item
