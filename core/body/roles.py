"""The humanoid roles. A role names the bone whose head is that joint."""

from typing import TypeAlias

SIDES = ("L", "R")
SIDE_SIGN = {"L": 1.0, "R": -1.0}  # the left side is at +X
FINGERS = ("thumb", "index", "middle", "ring", "little")
LEG = ("thigh", "shin", "foot")
ARM = ("upper_arm", "forearm", "hand")
REQUIRED = ("hips", "thigh.L", "thigh.R")

BoneMap: TypeAlias = dict[str, str]  # role to bone name
Roles: TypeAlias = dict[str, int]  # role to joint


def _parents() -> dict[str, str]:
    parents = {"hips": "", "spine": "hips", "chest": "spine", "neck": "chest", "head": "neck"}
    for top, line in (("chest", ("shoulder", *ARM)), ("hips", (*LEG, "toe")), ("head", ("eye",))):
        for side in SIDES:
            sided = [f"{part}.{side}" for part in line]
            parents.update(zip(sided, [top, *sided], strict=False))
    for side in SIDES:
        for finger in FINGERS:
            sided = [f"{finger}{number}.{side}" for number in (1, 2, 3)]
            parents.update(zip(sided, [f"hand.{side}", *sided], strict=False))
    return parents


PARENT = _parents()
ALL = tuple(PARENT)  # parents first
MAIN = ("hips", "head", *(f"{part}.{side}" for part in (*ARM, *LEG) for side in SIDES))


def sided(parts: tuple[str, ...], side: str) -> list[str]:
    return [f"{part}.{side}" for part in parts]


def part_of(role: str) -> str:
    return role.partition(".")[0]


def is_finger(role: str) -> bool:
    return part_of(role)[:-1] in FINGERS


def opposite(role: str) -> str:
    part, _, side = role.partition(".")
    return f"{part}.{'R' if side == 'L' else 'L'}" if side else role


def mapped_parent(role: str, roles: Roles) -> str:
    """The nearest role above this one that has a joint, or ""."""
    role = PARENT[role]
    while role and role not in roles:
        role = PARENT[role]
    return role
