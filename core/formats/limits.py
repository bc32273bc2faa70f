"""Sizes past which input is refused at once. All are far above real use."""

import os

from ..errors import UnderstudyError

MAX_FILE_BYTES = 512 * 2**20
MAX_TABLE_BYTES = 64 * 2**20
MAX_SCRIPT_BYTES = 2**20
MAX_STORED_BYTES = 4 * 2**30
MAX_JOINTS = 2000
MAX_DEPTH = 200
MAX_JOINT_FRAMES = 50_000_000
MAX_NUMBER = 1e9
MIN_FPS, MAX_FPS = 1.0, 10_000.0
_USUAL_MEMORY, _MEMORY_SHARE = 32.0 * 2**30, 0.8


def check_joints(count: int, depth: int, where: str) -> None:
    cure = "Export the body's bones alone."
    if count > MAX_JOINTS:
        raise UnderstudyError(f"The skeleton has more than {MAX_JOINTS} joints, the limit.", cure, where)
    if depth > MAX_DEPTH:
        raise UnderstudyError(f"Joints are nested more than {MAX_DEPTH} deep, the limit.", cure, where)


def check_length(frames: int, joints: int, where: str) -> None:
    if frames * joints > MAX_JOINT_FRAMES:
        raise UnderstudyError(
            f"{frames:,} frames of {joints} joints pass the limit of {MAX_JOINT_FRAMES:,} joint poses.",
            "Split the take into shorter ones.",
            where,
        )


def memory() -> float:
    """The machine's bytes, or a guess where it does not tell."""
    try:
        return float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        return _USUAL_MEMORY


def check_memory(needed: float, job: str, cure: str) -> None:
    if needed > _MEMORY_SHARE * memory():
        problem = f"{job} would need about {needed / 2**30:,.1f} GB of memory; there are {memory() / 2**30:.0f} GB."
        raise UnderstudyError(problem, cure)
