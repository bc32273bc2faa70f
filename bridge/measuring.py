"""The quality of what an armature plays."""

from typing import Any

import numpy as np

from ..core.body import planting, quality
from ..core.progress import Job
from . import rig, sampling, scene, stored
from .moving import graph_of


def measure(armature: Any) -> Job[dict[str, Any]]:
    """Pop needs source takes, so it is given for an armature that has a graph."""
    character, played = rig.read(armature), sampling.played_frames(armature)
    step = scene.fps() / quality.RATE
    frames = played[0] + step * np.arange(int((played[-1] - played[0]) / step + 1e-6) + 1)
    clip = yield from sampling.body_clip(character, frames, quality.RATE)
    slide, sunk = (
        quality.slide(character.body, clip.poses.positions),
        -planting.clearances(character.body, clip).min(axis=1),
    )
    found = {
        "slide": slide.value,
        "slide_frame": round(frames[slide.worst_frame]),
        "sink": max(float(sunk.max()), 0.0),
        "sink_frame": round(frames[sunk.argmax()]),
    }
    if stored.holder(armature, stored.GRAPH):
        pop = quality.pop(clip.poses.positions, float(np.median(graph_of(armature).frames.usual_jolts)))
        found |= {"pop": pop.value, "pop_frame": round(frames[pop.worst_frame])}
    return found
