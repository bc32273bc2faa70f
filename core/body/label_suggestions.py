"""Suggesting behaviour labels for takes, from the nearest frames that have one."""

import numpy as np

from ..arrays import Array
from ..errors import UnderstudyError
from ..formats.labels import Label
from ..motion import ground, signals
from ..motion import rotations as rot
from . import contacts
from .take import Take

_RATE = 30.0
_STRIDE = 3  # frames between examples
_MOST_EXAMPLES = 2000  # of each behaviour
_SHORTEST = 0.7  # seconds
_TOO_UNLIKE = 3.5  # in the units of `_features`


def _features(take: Take) -> Array:
    """(F, 7) how the body moves over about a second, each in steps that tell behaviours apart."""
    body, clip = take.body, take.clip.resampled(_RATE)
    positions, planted = clip.poses.positions, contacts.find(body, clip)
    pelvis = body.pelvis_track(clip.poses)
    speed = np.abs(signals.velocity(ground.flat(pelvis), _RATE)) / body.scale
    back = positions[:, body.roles.get("head", 0)] - pelvis
    wrists = positions[:, [(body.arm(side) or body.leg(side))[2] for side in "LR"], 2].mean(axis=1)
    columns = [
        np.sqrt(speed) / 0.2,
        (pelvis[:, 2] - body.ankle_height) / body.leg_length / 0.07,
        rot.angle_between(back, rot.UP) / 0.25,
        ~planted.any(axis=1) / 0.15,
        planted.all(axis=1) / 0.4,
        np.abs(signals.velocity(pelvis[:, 2], _RATE)) / body.scale / 0.15,
        (wrists - pelvis[:, 2]) / body.leg_length / 0.2,
    ]
    return signals.smooth(np.stack(columns, axis=1), 0.7 * _RATE)


def _ranges(distances: Array, names: list[str]) -> tuple[Label, ...]:
    distances = signals.smooth(distances, _SHORTEST * _RATE)
    choice = np.where(distances.min(axis=1) < _TOO_UNLIKE, distances.argmin(axis=1), -1)
    labels = [
        Label(name, round(start / _RATE, 2), None if stop == len(choice) else round(stop / _RATE, 2))
        for index, name in enumerate(names)
        for start, stop in signals.spans(choice == index).tolist()
        if stop - start >= min(_SHORTEST * _RATE, len(choice))
    ]
    return tuple(sorted(labels, key=lambda label: label.start))


def suggest(takes: list[Take]) -> dict[str, tuple[Label, ...]]:
    """Labels for each take that has none. Motion unlike every example gets no label."""
    examples: dict[str, list[Array]] = {}
    for take in takes:
        if take.labels:
            features = _features(take)
            for name, frames in Take(take.name, take.body, take.clip.resampled(_RATE), take.labels).behaviors().items():
                if frames.any():
                    examples.setdefault(name, []).append(features[frames][::_STRIDE])
    if not examples:
        raise UnderstudyError("No take has a label to learn from.", "Label a range of each behaviour first.")
    banks = [np.concatenate(parts) for parts in examples.values()]
    banks = [bank[:: 1 + len(bank) // _MOST_EXAMPLES] for bank in banks]
    suggestions = {}
    for take in takes:
        if not take.labels:
            features = _features(take)
            nearest = [((bank**2).sum(axis=1) - 2 * features @ bank.T).min(axis=1) for bank in banks]
            squares = np.stack(nearest, axis=1) + (features**2).sum(axis=1)[:, None]
            suggestions[take.name] = _ranges(np.sqrt(np.maximum(squares, 0)), list(examples))
    return suggestions
