"""How much of each take a graph keeps, and what to capture next."""

import re
from typing import Any

import numpy as np

from .frames import FPS, UNLABELLED
from .graph import MotionGraph

_TURN, _TURN_AROUND = np.radians(40), np.radians(120)
_MOVING = 0.2  # m/s


def _while(behavior: str) -> str:
    """ "while running" for "run"."""
    if not re.fullmatch(r"[a-z]+", behavior):
        return f"in {behavior!r}"
    stem = re.sub(r"^([^aeiou]*[aeiou])([bdgmnpt])$", r"\1\2\2", behavior).removesuffix("ing")
    return f"while {re.sub(r'([^e])e$', lambda match: match[1], stem)}ing"


def _advice(graph: MotionGraph, behavior: str) -> list[str]:
    frames, loop = graph.frames, graph.own_loops[behavior]
    own, kept = graph.showing([behavior]), loop.shown_frames(graph.transitions)
    moving = np.abs(frames.travel(int(FPS))[0]) > _MOVING * frames.body.scale
    if moving[own].mean() < 0.25:
        return []  # a behaviour that stays in place needs no turns
    if not loop.nodes.any():
        return [f"no loop {_while(behavior)}: capture several strides in one take"]
    turn, long_turn = frames.travel(int(1.5 * FPS))[1], frames.travel(int(3 * FPS))[1]
    later = np.arange(len(frames)) + np.minimum(int(FPS), frames.frames_left)
    stands = own & frames.standing
    gaps = {
        "no left turn": not (kept & moving & (turn > _TURN)).any(),
        "no right turn": not (kept & moving & (turn < -_TURN)).any(),
        "no about-turn": not (kept & (np.abs(long_turn) > _TURN_AROUND)).any(),
        "no start from a stand": not (stands & moving[later]).any(),
        "no stop to a stand": not (own & moving & stands[later]).any(),
    }
    return [f"{gap} {_while(behavior)}" for gap, missing in gaps.items() if missing]


def report(graph: MotionGraph) -> dict[str, Any]:
    """Plain data. Counts include the mirrored frames."""
    frames, kept = graph.frames, graph.kept.shown_frames(graph.transitions)
    totals: dict[str, list[int]] = {}
    for name, part in zip(frames.take_names, np.split(kept, frames.take_starts[1:-1]), strict=True):
        counts = totals.setdefault(name, [0, 0])
        counts[0], counts[1] = counts[0] + len(part), counts[1] + int(part.sum())
    behaviors = {
        name: {
            "frames": int(graph.showing([name]).sum()),
            "kept_frames": int(graph.own_loops[name].shown_frames(graph.transitions).sum()),
            "window": graph.tunings[name].window,
            "threshold": round(graph.tunings[name].threshold, 4),
        }
        for name in frames.behaviors
    }
    return {
        "frames": len(frames),
        "kept_frames": int(kept.sum()),
        "transitions": int(graph.kept.transitions.sum()),
        "mirrored": frames.is_mirrored,
        "behaviors": behaviors,
        "takes": [
            {"name": name, "frames": count, "kept": round(used / count, 3)} for name, (count, used) in totals.items()
        ],
        "advice": [
            line
            for name in frames.behaviors
            if name != UNLABELLED or len(behaviors) == 1
            for line in _advice(graph, name)
        ],
    }
