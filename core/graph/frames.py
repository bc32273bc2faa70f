"""All takes as one run of frames at the graph's rate, with what is known of each frame."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, chunks
from ..body import contacts, quality
from ..body.body import Body
from ..body.retarget.despiking import despiked
from ..body.retarget.mirroring import mirrored
from ..body.retarget.retargeting import RetargetOptions, retarget
from ..body.take import Take
from ..formats.labels import Label
from ..motion import ground, signals
from ..motion import rotations as rot
from ..motion.clip import Clip, concatenate
from ..progress import Job, Progress

FPS = 30.0
UNLABELLED = "unlabelled"  # by the user; such frames also show the behaviour that we guessed
CAPTURED, LOOPED, GENERATED = range(3)  # a take as it came; one of its strides, closed and repeated; made from that
_STILL_SPEED, _STILL_TURN = 0.13, 0.5  # m/s and rad/s
_ONE_STRIDE = 2.6  # seconds at the most
_SETTLE_FRAMES = 3
_LEVEL_FEET = 0.3  # metres for an adult by which one foot may be ahead of the other
_CHUNK = 1500


@dataclass(frozen=True, eq=False)
class Frames:
    """With `is_mirrored`, the second half of the frames and takes mirrors the first."""

    body: Body
    clip: Clip
    take_names: tuple[str, ...]
    take_starts: Array  # (takes + 1,)
    is_mirrored: bool
    contacts: Array  # (N, 2)
    behaviors: tuple[str, ...]
    shows: Array  # (N, behaviours)
    usual_accelerations: Array  # (behaviours,) see `quality.usual_acceleration`
    take_kinds: tuple[int, ...]  # CAPTURED, LOOPED or GENERATED

    def __len__(self) -> int:
        return len(self.clip)

    @cached_property
    def take_of(self) -> Array:
        return np.repeat(np.arange(len(self.take_names)), np.diff(self.take_starts))

    @cached_property
    def kinds(self) -> Array:
        """(N,) the kind of each frame's take."""
        return np.array(self.take_kinds)[self.take_of]

    @cached_property
    def frames_left(self) -> Array:
        """How many frames of its take follow each frame."""
        return self.take_starts[self.take_of + 1] - 1 - np.arange(len(self))

    @cached_property
    def main_behavior(self) -> Array:
        return self.shows.argmax(axis=1)

    @cached_property
    def track(self) -> tuple[Array, Array]:
        return ground.track(self.clip)

    def travel(self, count: int) -> tuple[Array, Array]:
        """The shift, in its own ground frame, and the turn from each frame to `count` later in its take."""
        points, headings = self.track
        later = np.arange(len(self)) + np.minimum(count, self.frames_left)
        return (points[later] - points) * self._unturned, headings[later] - headings

    @cached_property
    def standing_level(self) -> Array:
        """(N,) whether a frame stands with its feet side by side."""
        flags, ankles = np.zeros(len(self), bool), [self.body.roles["foot.L"], self.body.roles["foot.R"]]
        for some in chunks(np.flatnonzero(self.standing), _CHUNK) if self.standing.any() else ():
            left, right = ground.flat(self.clip.frames(some).poses.positions[:, ankles]).T
            flags[some] = np.abs(((left - right) * self._unturned[some]).imag) < _LEVEL_FEET * self.body.scale
        return flags

    @cached_property
    def _unturned(self) -> Array:
        return np.exp(-1j * self.track[1])

    @cached_property
    def steps(self) -> tuple[Array, Array]:
        return self.travel(1)

    @cached_property
    def speeds(self) -> Array:
        """The root's speed over the floor."""
        return np.abs(self.steps[0])[np.maximum(np.arange(len(self)) - (self.frames_left == 0), 0)] * FPS

    @cached_property
    def standing(self) -> Array:
        """Frames in which the body has come to rest on both feet."""
        calm = signals.smooth(self.speeds, 2) < _STILL_SPEED * self.body.scale
        calm &= np.abs(signals.smooth(self.steps[1], 2)) * FPS < _STILL_TURN
        moving = ~(calm & self.contacts.all(axis=1))
        return np.concatenate(
            [~signals.widen(part, _SETTLE_FRAMES) for part in np.split(moving, self.take_starts[1:-1])]
        )

    def all_of(self, flags: Array, first: Array, count: Array | int) -> Array:
        """Whether the flags hold from each first frame through `count` frames later."""
        missing = np.concatenate([[0], np.cumsum(~flags)])
        return missing[np.minimum(first + count + 1, len(self))] == missing[first]


def originals(frames: Frames) -> Frames:
    """Without the mirrored half."""
    takes = len(frames.take_names) // (1 + frames.is_mirrored)
    own = slice(int(frames.take_starts[takes]))
    return replace(
        frames,
        clip=frames.clip.frames(own),
        take_names=frames.take_names[:takes],
        take_starts=frames.take_starts[: takes + 1],
        is_mirrored=False,
        contacts=frames.contacts[own],
        shows=frames.shows[own],
        take_kinds=frames.take_kinds[:takes],
    )


def joined(first: Frames, second: Frames) -> Frames:
    """Of one body, and not mirrored. A behaviour that both have keeps the usual acceleration of the first."""
    names = tuple(dict.fromkeys(first.behaviors + second.behaviors))
    shows, accelerations = np.zeros((len(first) + len(second), len(names)), bool), np.zeros(len(names))
    for part, start in ((second, len(first)), (first, 0)):
        columns = [names.index(name) for name in part.behaviors]
        shows[start : start + len(part), columns], accelerations[columns] = part.shows, part.usual_accelerations
    return Frames(
        first.body,
        concatenate([first.clip, second.clip]),
        first.take_names + second.take_names,
        np.concatenate([first.take_starts, second.take_starts[1:] + len(first)]),
        False,
        np.concatenate([first.contacts, second.contacts]),
        names,
        shows,
        accelerations,
        first.take_kinds + second.take_kinds,
    )


def with_mirror(frames: Frames) -> Job[Frames]:
    parts = []
    for some in chunks(np.arange(len(frames)), _CHUNK):
        yield Progress(some[0] / len(frames), "Mirroring the takes")
        twins = mirrored(frames.body, frames.clip.frames(some))
        parts.append(replace(twins, rotations=twins.rotations.astype(frames.clip.rotations.dtype)))
    return Frames(
        frames.body,
        concatenate([frames.clip, *parts]),
        frames.take_names * 2,
        np.concatenate([frames.take_starts, frames.take_starts[1:] + len(frames)]),
        True,
        np.concatenate([frames.contacts, frames.contacts[:, ::-1]]),
        frames.behaviors,
        np.concatenate([frames.shows, frames.shows]),
        frames.usual_accelerations,
        frames.take_kinds * 2,
    )


def _pieces(
    take: Take, guesses: tuple[Label, ...], body: Body, wanted: list[str]
) -> list[tuple[Clip, dict[str, Array]]]:
    """The parts of a take that show a wanted behaviour, on the graph's body."""
    clip, shown = take.clip, take.behaviors()
    shown[UNLABELLED] = ~np.any([np.zeros(len(clip), bool), *shown.values()], axis=0)
    shown |= replace(take, labels=guesses).behaviors()
    shown = {name: flags for name, flags in shown.items() if name in wanted and flags.any()}
    if not shown:
        return []
    if take.body.skeleton.matches(body.skeleton) and np.allclose(
        take.body.skeleton.heads, body.skeleton.heads, atol=1e-4
    ):
        clip = replace(clip, skeleton=body.skeleton)
    else:
        # The planter would hold a foot that is lifting at the end of a lone stride, which then could not be closed.
        clip = retarget(take.body, clip, body, RetargetOptions(plant_feet=clip.seconds > _ONE_STRIDE))
    return [
        (clip.frames(slice(start, stop)), {name: flags[start:stop] for name, flags in shown.items()})
        for start, stop in signals.spans(np.any(list(shown.values()), axis=0))
    ]


def gather(takes: list[Take], guesses: list[tuple[Label, ...]], body: Body, wanted: list[str]) -> Job[Frames | None]:
    """From takes at the graph's rate, with their guessed labels. None if no frame shows a wanted behaviour."""
    names, pieces = [], []
    accelerations: dict[str, list[Array]] = {}
    for number, take in enumerate(takes):
        yield Progress(0.5 * number / len(takes), f"Preparing {take.name}")
        for clip, shown in _pieces(take, guesses[number], body, wanted):
            names.append(take.name)
            pieces.append((clip, shown))
            for name, flags in shown.items():
                accelerations.setdefault(name, []).extend(
                    clip.poses.positions[start:stop] for start, stop in signals.spans(flags)
                )
    if not pieces:
        return None
    usual = {name: quality.usual_acceleration(accelerations[name]) for name in wanted if name in accelerations}
    clips, planted, shows = [], [], []
    for number, (clip, shown) in enumerate(pieces):
        yield Progress(0.5 + 0.5 * number / len(pieces), "Finding footsteps")
        clip = despiked(clip, max(usual[name] for name, flags in shown.items() if flags.any()))
        planted.append(contacts.find(body, clip))
        clips.append(Clip(body.skeleton, FPS, rot.unit(clip.rotations).astype(np.float32), clip.translations))
        shows.append(np.stack([shown.get(name, np.zeros(len(clip), bool)) for name in usual], axis=1))
    starts = np.cumsum([0, *map(len, clips)])
    return Frames(
        body,
        concatenate(clips),
        tuple(names),
        starts,
        False,
        np.concatenate(planted),
        tuple(usual),
        np.concatenate(shows),
        np.array(list(usual.values())),
        (CAPTURED,) * len(names),
    )
