"""The nodes that show background people: they look up the current frame's points, and put a pose on each.

A pose comes in three parts, the trunk and each leg, so that the legs can be sheared onto their prints.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import bpy

POSE, HEADING, SIZE, CROTCH = "pose", "heading", "size", "crotch"  # of the points; a pose of -1 shows nobody
SHEARS = ("left_shear", "right_shear")  # likewise: see core/pedestrian/people/leg_shears.py
PARTS = {"Trunk": 0, "Left Leg": 1, "Right Leg": -1}  # each with the value that its faces have
_PART = "understudy_part"  # an attribute of faces, and the mark of our node groups
_COLUMN, _ROW = 200, 170  # between two nodes in the editor
_NODES_IN_A_COLUMN = 4


class _Builder:
    def __init__(self, name: str) -> None:
        self.tree: Any = bpy.data.node_groups.new(name, "GeometryNodeTree")
        for direction in ("INPUT", "OUTPUT"):
            self.tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
        self.tree[_PART], self.given = True, self.add("NodeGroupInput")[0]

    def add(self, kind: str, inputs: dict[str | int, Any] | None = None, **settings: Any) -> Any:
        """A node's outputs. Its inputs are sockets to link, or values."""
        column, row = divmod(len(self.tree.nodes), _NODES_IN_A_COLUMN)
        node = self.tree.nodes.new(kind)
        node.location = column * _COLUMN, -row * _ROW
        for name, value in settings.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, node.inputs[key])
            else:
                node.inputs[key].default_value = value
        return node.outputs

    def math(self, operation: str, *values: Any) -> Any:
        return self.add("ShaderNodeMath", dict(enumerate(values)), operation=operation)[0]

    def vector(self, operation: str, *values: Any) -> Any:
        return self.add("ShaderNodeVectorMath", dict(enumerate(values)), operation=operation)[0]

    def attribute(self, name: str, kind: str = "FLOAT") -> Any:
        return self.add("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=kind)["Attribute"]

    def stored(self, geometry: Any, name: str, value: Any, kind: str, domain: str = "POINT") -> Any:
        inputs: dict[str | int, Any] = {"Geometry": geometry, "Name": name, "Value": value}
        return self.add("GeometryNodeStoreNamedAttribute", inputs, data_type=kind, domain=domain)[0]

    def joined(self, geometries: Sequence[Any]) -> Any:
        joined = self.add("GeometryNodeJoinGeometry")[0]
        for one in reversed(geometries):  # the link made last comes first
            self.tree.links.new(one, joined.node.inputs[0])
        return joined

    def finished(self, geometry: Any) -> Any:
        self.add("NodeGroupOutput", {0: geometry})
        return self.tree


def is_ours(tree: Any) -> bool:
    return _PART in tree


def marking(name: str, left: Iterable[str], right: Iterable[str], rigid: int = 0) -> Any:
    """Gives each face of a mesh its part, by the vertex groups of each leg. A mesh on a bone has the part `rigid`."""
    nodes = _Builder(name)
    lead: Any = float(rigid)
    for sign, groups in ((1, left), (-1, right)):
        for group_name in groups:
            lead = nodes.math("MULTIPLY_ADD", nodes.attribute(group_name), sign, lead)
    return nodes.finished(nodes.stored(nodes.given, _PART, lead, "FLOAT", "FACE"))


def library(name: str, poses: Any, clothes: Sequence[Any], part: int) -> Any:
    """One part of every pose as an instance, and with `clothes` all of them again in each of those materials.

    Nothing in it depends on the frame, so Blender evaluates it once.
    """
    nodes = _Builder(name)
    whole = nodes.add("GeometryNodeCollectionInfo", {"Collection": poses, "Separate Children": True})[0]
    is_own = nodes.math("COMPARE", nodes.math("SIGN", nodes.math("ROUND", nodes.attribute(_PART))), part, 0.5)
    plain = nodes.add("GeometryNodeSeparateGeometry", {"Geometry": whole, "Selection": is_own}, domain="FACE")[0]
    dressed = [nodes.add("GeometryNodeSetMaterial", {"Geometry": plain, "Material": one})[0] for one in clothes]
    return nodes.finished(nodes.joined(dressed) if dressed else plain)


def _sheared(nodes: _Builder, legs: Any, attribute: str) -> Any:
    """A point at the height z moves by (crotch - z) times the gradient."""
    gradient = nodes.attribute(attribute, "FLOAT_VECTOR")
    columns = {
        3: nodes.vector("SUBTRACT", (0, 0, 1), gradient),
        4: nodes.vector("MULTIPLY", gradient, nodes.attribute(CROTCH)),
    }
    entries: dict[str | int, Any] = {
        f"Column {number} Row {row + 1}": value
        for number, column in columns.items()
        for row, value in enumerate(nodes.add("ShaderNodeSeparateXYZ", {0: column}))
    }
    factors = nodes.add("GeometryNodeInstanceTransform")[0], nodes.add("FunctionNodeCombineMatrix", entries)[0]
    product = nodes.add("FunctionNodeMatrixMultiply", dict(enumerate(factors)))[0]
    return nodes.add("GeometryNodeSetInstanceTransform", {"Instances": legs, "Transform": product})[0]


def group(name: str, libraries: Sequence[Any], start: float, frames: int, people: int) -> Any:
    """For a mesh that has all the people of the frame `start`, then those of the next frame, and so on.

    `libraries` are the objects that hold the poses of each of `PARTS`.
    """
    nodes = _Builder(name)
    index = nodes.add("GeometryNodeInputIndex")[0]
    time = nodes.math("SUBTRACT", nodes.add("GeometryNodeInputSceneTime")["Frame"], start)
    time = nodes.math("MINIMUM", nodes.math("MAXIMUM", time, 0), frames - 1)
    # Sums of floats are exact up to 2 ** 24, so a mesh may have no more points than that.
    before, after = (nodes.math("MULTIPLY_ADD", nodes.math(way, time), people, index) for way in ("FLOOR", "CEIL"))

    def sampled(attribute: str, kind: str, at: Any = before) -> Any:
        inputs: dict[str | int, Any] = {"Geometry": nodes.given, "Value": nodes.attribute(attribute, kind), "Index": at}
        return nodes.add("GeometryNodeSampleIndex", inputs, data_type=kind)[0]

    here, there = (sampled("position", "FLOAT_VECTOR", at) for at in (before, after))
    place = nodes.vector("MULTIPLY_ADD", nodes.vector("SUBTRACT", there, here), nodes.math("FRACT", time), here)
    points, pose = nodes.add("GeometryNodePoints", {"Count": people, "Position": place})[0], sampled(POSE, "INT")
    for attribute, kind in ((CROTCH, "FLOAT"), *((one, "FLOAT_VECTOR") for one in SHEARS)):
        points = nodes.stored(points, attribute, sampled(attribute, kind), kind)
    inputs: dict[str | int, Any] = {
        "Points": points,
        "Selection": nodes.math("GREATER_THAN", pose, -0.5),
        "Pick Instance": True,
        "Instance Index": pose,
        "Rotation": nodes.add("ShaderNodeCombineXYZ", {"Z": sampled(HEADING, "FLOAT")})[0],
        "Scale": sampled(SIZE, "FLOAT"),
    }
    parts = (nodes.add("GeometryNodeObjectInfo", {"Object": one})["Geometry"] for one in libraries)
    trunks, *legs = (nodes.add("GeometryNodeInstanceOnPoints", {**inputs, "Instance": one})[0] for one in parts)
    return nodes.finished(nodes.joined([trunks, *(_sheared(nodes, *one) for one in zip(legs, SHEARS, strict=True))]))
