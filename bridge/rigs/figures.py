"""Copies of a character that share its meshes and bones, each with its own place and size."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.motion.ground import Placement
from ..display import materials
from ..scene import moods, properties, scene, stored
from . import rig, skin

_STANCE = "understudy_stance"  # the copy's matrix when it stands unscaled at the origin
_SHOWING = "understudy_showing"  # on a copy that comes or goes, and on the actions that hide its meshes
_CLOTHES = (
    (0.87, 0.69, 0.47), (0.33, 0.5, 0.72), (0.78, 0.36, 0.3), (0.42, 0.62, 0.45), (0.9, 0.76, 0.32),
    (0.58, 0.45, 0.68), (0.85, 0.85, 0.82), (0.3, 0.6, 0.65), (0.5, 0.36, 0.27),
)  # fmt: skip


def _matrix(placement: Placement, size: float = 1.0) -> Any:
    shift = Matrix.Translation(placement.origin / scene.metres_per_unit())
    return shift @ Matrix.Rotation(placement.heading, 4, "Z") @ Matrix.Scale(size, 4)


def _without_motion(item: Any) -> None:
    """Drivers stay, as rigs need them."""
    if animation := item.animation_data:
        animation.action = None
        for track in list(animation.nla_tracks):
            animation.nla_tracks.remove(track)


def local_copy(item: Any) -> Any:
    """A copy of an override would be another override, which cannot be renamed, moved or rewired freely."""
    twin = item.copy()
    return twin.make_local() if twin.override_library else twin


def copy(model: rig.Rig, name: str, collection: Any) -> Any:
    properties.register()
    source = model.armature
    worn = [item for item in (*source.children_recursive, *skin.meshes_of(source)) if not moods.is_holder(item)]
    twins = {item: local_copy(item) for item in dict.fromkeys((source, *worn))}
    figure = twins[source]
    figure.name, figure.parent = name, None
    figure[_STANCE] = np.array(_matrix(model.placement).inverted() @ source.matrix_world).ravel().tolist()
    figure.constraints.clear()
    home = properties.own_home(figure)
    home.understudy.takes.clear()
    home.understudy.steps.clear()
    home.pop(stored.GRAPH, None)
    _without_motion(figure)
    for item, twin in twins.items():
        collection.objects.link(twin)
        if twin.pop(skin.OFFSTAGE, False):
            twin.hide_render = False
        if showing_actions([twin]):
            twin.animation_data_clear()
            twin.hide_render = twin.hide_viewport = False
        if item != source:
            inverse = item.matrix_parent_inverse.copy()
            twin.name, twin.parent = (
                f"{name} {item.name.removeprefix(source.name).strip()}",
                twins.get(item.parent, figure),
            )
            if item.parent not in twins:
                inverse = source.matrix_world.inverted() @ item.matrix_world @ item.matrix_basis.inverted()
            twin.matrix_parent_inverse = inverse
        for holder, slot in [*((m, "object") for m in twin.modifiers), *((c, "target") for c in twin.constraints)]:
            if getattr(holder, slot, None) in twins:
                setattr(holder, slot, twins[getattr(holder, slot)])
    return figure


def _cloth(shade: int) -> Any:
    return materials.plain(f"Mannequin {shade + 1}", _CLOTHES[shade], 0.5)


def clothes() -> list[Any]:
    """The materials that `dress` gives in turn."""
    return [_cloth(shade) for shade in range(len(_CLOTHES))]


def is_mannequin(figure: Any) -> bool:
    return any(skin.MANNEQUIN in child for child in figure.children)


def showing_actions(objects: Iterable[Any]) -> list[Any]:
    """The actions that `show_between` gave to any of some objects."""
    played = (item.animation_data.action for item in objects if item.animation_data)
    return list({action for action in played if action and _SHOWING in action})


def show_between(figure: Any, first: float | None, last: float | None) -> None:
    """Hides what a figure wears before one frame and after another. None leaves that side open."""
    if first is None and last is None and _SHOWING not in figure:
        return
    worn = [item for item in figure.children_recursive if item.type == "MESH"]
    # What the original kept hidden stays so.
    worn = [
        item
        for item in worn
        if showing_actions([item]) or not (item.hide_render or item.hide_viewport or item.animation_data)
    ]
    bpy.data.batch_remove(showing_actions(worn))
    hidden = {} if first is None else {first - 1: True, first: False}
    hidden |= {} if last is None else {last: False, last + 1: True}
    figure[_SHOWING] = True
    for item in worn:
        item.animation_data_clear()
        for name in ("hide_render", "hide_viewport"):
            for frame, value in hidden.items():
                setattr(item, name, value)
                item.keyframe_insert(name, frame=frame)
            setattr(item, name, False)
        if hidden:
            item.animation_data.action[_SHOWING] = True


def dress(figure: Any, number: int) -> None:
    """Gives a mannequin one of several colours."""
    for child in figure.children:
        if skin.MANNEQUIN in child:
            child.material_slots[0].link = "OBJECT"
            child.material_slots[0].material = _cloth(number % len(_CLOTHES))


def place(figure: Any, placement: Placement, size: float = 1.0) -> None:
    figure.matrix_basis = _matrix(placement, size) @ Matrix(np.reshape(figure[_STANCE], (4, 4)).tolist())


@contextmanager
def _unplaced(figure: Any) -> Iterator[None]:
    basis = figure.matrix_basis.copy()
    place(figure, Placement())
    try:
        yield
    finally:
        figure.matrix_basis = basis


def model_of(figure: Any) -> rig.Rig:
    """A copy's rig at the size of its original, which may be gone."""
    with _unplaced(figure):
        return rig.read(figure)
