"""Finding where in its cycle any walk is, from the way the feet pass each other."""

import numpy as np

from ..arrays import Array
from ..body.body import Body
from ..motion import ground, signals
from ..motion.clip import Clip

_STEP, _FULL_STEP = 0.07, 0.55  # metres for an adult by which one foot must lead, and does in a usual walk


def of_walk(body: Body, clip: Clip) -> tuple[Array, Array]:
    """The phase (F,), 0 at the left foot's mid-stance, and the vigour (F,), 0 where the body does not step."""
    feet, frames = ground.flat(clip.poses.positions[:, [body.leg("L")[2], body.leg("R")[2]]]), np.arange(len(clip))
    ahead = ground.AHEAD * np.exp(1j * signals.smooth(ground.track(clip)[1], 0.3 * clip.fps))
    lead = ((feet[:, 0] - feet[:, 1]) / ahead).real / body.scale
    clear = np.flatnonzero(np.abs(lead) > _STEP)
    changes = np.flatnonzero(np.diff(np.sign(lead[clear])))
    if len(changes) < 2:
        return np.zeros(len(clip)), np.zeros(len(clip))
    before, after = clear[changes], clear[changes + 1]
    passes = before + (after - before) * lead[before] / (lead[before] - lead[after])
    # The left foot falls behind while it stands.
    first = np.pi * (lead[before[0]] < 0)
    knots = np.concatenate([[2 * passes[0] - passes[1]], passes, [2 * passes[-1] - passes[-2]]])
    phase = np.interp(frames, knots, first + np.pi * np.arange(-1, len(passes) + 1))
    swing = (signals.widen(lead, 0.7 * clip.fps) + signals.widen(-lead, 0.7 * clip.fps)) / 2
    return phase, signals.smooth(np.clip((swing - _STEP) / (_FULL_STEP - _STEP), 0, 1.1), 0.5 * clip.fps)
