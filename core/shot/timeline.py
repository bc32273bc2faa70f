"""One character's steps as one seamless motion."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..body.body import Body
from ..body.ik import reaching
from ..motion import rotations as rot
from ..motion import signals
from ..motion.clip import Clip, concatenate
from ..motion.ground import Placement
from ..par import styles
from ..par.model import Material, PostureStyle
from ..par.perform import performing
from ..par.perform.instantiation import BoundStep, Ipar
from ..par.props import FIXED, MOBILE, Prop
from ..par.sites import Sites
from ..progress import Job, Progress
from ..world.places.presence import Presence
from . import resources
from .memory import recalled, recalled_job
from .posture.sitting import Sitter
from .stage import Stage, is_mark
from .walker import Walker

NEARBY = 1.5  # metres for an adult, within which furniture matters to the arms
_LEAD_SECONDS = 0.3  # of earlier motion, from which a new one takes its pose and speed
_MERGE_SECONDS = 0.4  # over which a stretch that was performed again takes over from what was shown
_LEAVING = 0.45  # share of a hand's way home during which the body may already walk off
_SIGNED_ROLES = ("hips", "head", "hand.L", "hand.R", "forearm.L", "forearm.R", "foot.L", "foot.R", "shin.L", "shin.R")
_SIGNED_PARTS, _SAME_MOTION = 8, 1e-4  # a signature's stretches of time; metres within which two are alike


@dataclass(frozen=True, eq=False)
class Piece:
    """The frames of one step. Its first is the last of the piece before."""

    step: int | None  # its place in the script; None for an idle, or for a part in another's step
    label: str
    first: int
    last: int
    spot: Placement  # where it ends
    signature: Array  # see `signature_of`
    stands_free: bool  # at both ends it stands with empty hands


def signature_of(body: Body, clip: Clip) -> Array:
    """A few hundred numbers by which to tell, with `is_same_motion`, whether a motion has changed."""
    at = clip.poses.positions[:, [body.roles[role] for role in _SIGNED_ROLES if role in body.roles]]
    return np.concatenate([part.mean(axis=0).ravel() for part in np.array_split(at, min(_SIGNED_PARTS, len(at)))])


def is_same_motion(a: Array, b: Array) -> bool:
    return a.shape == b.shape and bool(np.abs(a - b).max() < _SAME_MOTION)


def _merged(last: Array, values: Array, kept: Array, are_turns: bool) -> Array:
    """Values (F, ...) that begin as `last` and keep the shares (F,) of that difference."""
    if are_turns:
        gap = rot.to_rotation_vector(rot.multiply(last, rot.inverse(values[0])))
        return rot.multiply(rot.from_rotation_vector(np.multiply.outer(kept, gap)), values)
    return values + np.multiply.outer(kept, last - values[0])


def _kept(count: int, fps: float) -> Array:
    return 1 - signals.ease(np.arange(count) / min(_MERGE_SECONDS * fps, max(count - 1, 1)))


def going_on(shown: Clip, clip: Clip) -> Clip:
    """A clip that begins exactly with the last frame of `shown`, which it nearly did."""
    kept = _kept(len(clip), clip.fps)
    rotations = _merged(shown.rotations[-1], clip.rotations, kept, True)
    root = _merged(shown.translations[0][-1], clip.translations[0], kept, False)
    return replace(clip, rotations=rotations).with_root(root)


def _performed(ipar: Ipar, sites: Sites, base: Clip, floor: float) -> Job[tuple[performing.Performance, Clip]]:
    """The performance, which takes the floor to be at z = 0, and its clip in the world."""
    level = floor * rot.UP
    props = {name: replace(prop, positions=prop.positions - level) for name, prop in ipar.props.items()}
    eyes = None if ipar.eye_contact is None else ipar.eye_contact - level
    shown = yield from performing.perform(replace(ipar, props=props, eye_contact=eyes), sites, base.moved(shift=-level))
    clip = shown.clip.frames(np.minimum(np.arange(max(len(base), len(shown.clip))), len(shown.clip) - 1))
    props = {name: replace(prop, positions=prop.positions + level) for name, prop in shown.props.items()}
    return replace(shown, props=props), clip.moved(shift=level)


class Timeline:
    """Builds one character's motion, step by step. A frame that is committed never changes.

    Walks, stands and seats are laid down in `base`, while the arms' steps gather in `steps`. `commit` performs those
    over the stretch since the hands were last empty, and adds the new frames to `shown`.
    """

    def __init__(self, name: str, sites: Sites, walker: Walker, spot: Placement, stage: Stage) -> None:
        self.name, self.sites, self.bare_walker, self.spot, self.stage = name, sites, walker, spot, stage
        self.body, self.fps = sites.body, walker.fps
        self.done: list[Clip] = []  # before the open stretch
        self.first = 0  # the frame at which that begins
        self.base = self.shown = recalled(Walker.stand, walker, spot)
        self.tail: Clip | None = None  # the rest of a hand's way home, which a walk cuts short
        self.steps: list[BoundStep] = []
        self.props: dict[str, Prop] = {}  # those of the steps, as they were when first needed
        self.taken_at: dict[str, int] = {}  # the frame from which each one's motion is ours
        self.stands_for: dict[str, str] = {}  # the object that a made-up prop, such as a handle, is part of
        self.materials: dict[str, Material] = {}
        self.eye_contact: Array | None = None
        self.layers: list[Callable[[Clip, int], Clip]] = []  # over the new frames, given the number of their first
        self.held: dict[str, str] = {}  # effector to prop
        self.taken_turns: dict[str, Array] = {}  # each held prop's turn from the way the body faces
        self.sitter: Sitter | None = None
        self.seated_from = 0  # the frame on which it began to sit down
        self.rising: PostureStyle | None = None  # how it will stand up
        self.deadline: int | None = None  # the frame on which the present step is to end
        self.pieces: list[Piece] = []
        self.misses: dict[str, float] = {}
        self.notes: list[str] = []
        self.busy: list[resources.Busy] = []
        self.contacts: list[performing.HandContact] = []
        self.moods: list[tuple[float, str]] = []  # from a second on
        self.gestures: list[tuple[float, str]] = []
        self._closed = 0, 0  # how many of `busy` and `contacts` are from earlier stretches
        self._track, self._eyes, self._stood_free = np.zeros((0, 3)), np.zeros((0, 3)), True
        self._publish(self.shown)

    @property
    def now(self) -> int:
        """The number of its last frame."""
        return self.first + len(self.base) - 1

    @property
    def walker(self) -> Walker:
        return replace(self.bare_walker, world=self.stage.furnished(self.bare_walker.world))

    @property
    def before(self) -> Clip:
        """The last moments of the base motion."""
        return self.base.frames(slice(-round(_LEAD_SECONDS * self.fps), None))

    @property
    def clip(self) -> Clip:
        return concatenate([*self.done, self.shown])

    def frames_of(self, seconds: float) -> int:
        return round(seconds * self.fps)

    def lay(self, clip: Clip) -> None:
        """Adds a base motion, whose first frame is the present one."""
        self.base, self.tail = concatenate([self.base, clip.frames(slice(1, None))]), None

    def settle(self, most: int | None = None) -> None:
        """Lets a hand finish its way home, or go on for at most so many frames."""
        if (tail := self.tail) is not None:
            count = len(tail) if most is None else min(most + 1, len(tail))
            self.lay(tail.frames(slice(count)))
            self.tail = tail.frames(slice(count - 1, None)) if count < len(tail) else None

    def wait(self, frames: int) -> None:
        """Idles for so many frames, if that is more than none."""
        end = self.now + frames
        self.settle(max(frames, 0))
        if end > self.now and self.sitter:
            self.lay(going_on(self.base, recalled(Sitter.sitting, self.sitter, end - self.now + 1)))
        elif end > self.now:
            self.lay(recalled(Walker.idle, self.bare_walker, self.before, self.spot, end - self.now))

    def hold(self, frames: int) -> None:
        """Keeps still for so many frames, as the ground for an action, which brings its own sway."""
        if self.sitter:
            self.wait(frames)
        elif frames > 0:
            still = self.base.frames(np.full(frames + 1, -1))
            self.lay(recalled(Walker.joined, self.bare_walker, self.before, still, self.spot.floor))

    def book(self, busy: resources.Busy) -> None:
        """Takes a part of the body for something other than the arms' steps."""
        self.busy.insert(0, busy)
        self._closed = self._closed[0] + 1, self._closed[1]

    def _moved(self) -> set[str]:
        """The names of the props that the open stretch moves or strikes."""
        moved = {step.objects[0] for step in self.steps if step.features.moves_object}
        return moved | {step.objects[-1] for step in self.steps if step.features.force}

    def add(self, steps: list[BoundStep], frame: int, props: Mapping[str, Prop] | None = None) -> None:
        """Adds the arms' steps, whose second 0 is at a frame, and a way home for each hand that ends up empty.

        `props` are made up for them, or stand in for those of the stage. Their tracks begin at that frame.
        """
        offset = frame - self.first
        for name, prop in (props or {}).items():
            index = np.maximum(np.arange(offset + len(prop.positions)) - offset, 0) if prop.is_animated else [0]
            self.props[name] = replace(prop, positions=prop.positions[index], orientations=prop.orientations[index])
        for step in sorted(steps, key=lambda step: step.end):
            for name in (name for name in step.objects if name in self.stage.props):
                self.props.setdefault(name, self.stage.now(name))
                self.taken_at.setdefault(name, frame)
            self.steps.append(replace(step, start=step.start + offset / self.fps, end=step.end + offset / self.fps))
            self.held.pop(step.effector, None)
            if step.features.ends_on_object and step.objects[0] in self._moved() and not step.features.force:
                self.held[step.effector] = step.objects[0]
        for step in {step.effector: step for step in self.steps}.values():
            if not step.features.ends_free and step.effector not in self.held:
                self.steps.append(step.going_home())
        self.hold(int(np.ceil(max(step.end for step in self.steps) * self.fps - 1e-6)) + 1 - len(self.base))
        others = {prop: who for prop, who in self.stage.holders.items() if who != self.name}
        self.stage.holders = others | dict.fromkeys(self.held.values(), self.name)

    def _ipar(self) -> Ipar:
        at = self.base.translations[0][[min(self.frames_of(step.end), len(self.base) - 1) for step in self.steps]]
        near = [
            self.stage.now(name) for name in self.stage.props if name not in (*self.stage.holders, *self.stage.doors)
        ]
        reach, moved = NEARBY * self.body.scale, self._moved()
        props = {prop.name: prop for prop in near if not is_mark(prop) and prop.distance_from(at) < reach} | self.props
        props = {name: replace(prop, kind=MOBILE if name in moved else FIXED) for name, prop in props.items()}
        if self.sitter and self.sitter.seat.name not in self.props:  # the hands are within its bounds already
            props.pop(self.sitter.seat.name, None)
        ipar = Ipar(self.steps, props, styles.PATH, materials=self.materials, eye_contact=self.eye_contact)
        return replace(ipar, legs_fixed=self.sitter is not None)

    def _perform(self) -> Job[Clip]:
        """The open stretch with its steps. The props' motion, the contacts and the misses are recorded."""
        shown, clip = yield from recalled_job(_performed, self._ipar(), self.sites, self.base, self.spot.floor)
        yield Progress(1.0, "Moving the props")
        for name, track in shown.props.items():
            first = max(self.taken_at[name], self.first + len(self.shown) - 1)
            if name in self.held.values() or np.ptp(track.positions[first - self.first :], axis=0).any():
                was, own = self.stage.props[name].at(first), slice(first - self.first, None)
                kept = _kept(len(track.positions[own]), self.fps)
                positions = _merged(was.positions[0], track.positions[own], kept, False)
                turns = _merged(was.orientations[0], track.orientations[own], kept, True)
                self.stage.record(name, first, replace(track, positions=positions, orientations=turns))
        names = {name: name for name in self.props if name in self.stage.props} | self.stands_for
        for tag, gap in shown.misses.items():
            self.misses[names.get(tag, tag)] = max(gap, self.misses.get(names.get(tag, tag), 0.0))
        # A hand that still holds something is busy to the end.
        end, start = len(clip) / self.fps, self.first / self.fps
        holding = [replace(step, start=end, end=end) for step in self.steps if step.effector in self.held]
        self.busy = self.busy[: self._closed[0]] + resources.used_by(self.steps + holding, start)
        self.contacts = self.contacts[: self._closed[1]] + shown.contacts(names, start)
        return clip

    def _publish(self, new: Clip) -> None:
        """Tells the stage where the body is in some new frames."""
        hips, head = self.body.pelvis_track(new.poses), self.body.roles.get("head")
        feet = new.poses.positions[:, [self.body.roles["foot.L"], self.body.roles["foot.R"]], 2].min(axis=1)
        eyes = hips if head is None else new.poses.carry(self.body.skeleton, head, reaching.head_centre(self.body))
        self._track = np.concatenate([self._track, np.column_stack([hips[:, :2], feet - self.body.ankle_height])])
        self._eyes = self.stage.eyes[self.name] = np.concatenate([self._eyes, eyes])
        self.stage.presences[self.name] = [Presence(self.name, self._track)]
        if self.sitter:  # it will need the place before its seat again
            place = np.concatenate([self._track[: self.seated_from], self.spot.origin[None]])
            self.stage.presences[self.name].append(Presence(self.name, place))

    def commit(self, may_leave: bool = False) -> Job[None]:
        """Makes the frames so far final. If it `may_leave`, the end of a hand's way home is left to the next step."""
        clip = (yield from self._perform()) if self.steps else self.base
        new = clip.frames(slice(len(self.shown) - 1, None))
        if self.steps:
            new = going_on(self.shown, new)
        for layer in self.layers:
            new = layer(new, self.first + len(self.shown) - 1)
        last = max(self.steps, key=lambda step: step.end, default=None)
        if may_leave and last and last.features.ends_free and not (self.held or self.sitter or self.layers):
            cut = self.frames_of(last.end - _LEAVING * (last.end - last.start)) - len(self.shown) + 1
            if last.effector.startswith("hand") and not last.features.force and 0 < cut < len(new) - 1:
                new, self.tail = new.frames(slice(cut + 1)), new.frames(slice(cut, None))
        self.shown, self.layers = concatenate([self.shown, new.frames(slice(1, None))]), []
        self._publish(new.frames(slice(1, None)))
        if not self.held:
            lead = max(len(self.shown) - round(_LEAD_SECONDS * self.fps), 0)
            self.done.append(self.shown.frames(slice(lead)))
            self.first += lead
            self.base = self.shown = self.shown.frames(slice(lead, None))
            self.steps, self.props, self.taken_at, self.stands_for, self.eye_contact = [], {}, {}, {}, None
            self._closed = len(self.busy), len(self.contacts)

    def close_piece(self, step: int | None, label: str) -> None:
        """Names the committed frames since the last piece."""
        first, is_free = self.pieces[-1].last if self.pieces else 0, not self.held and self.sitter is None
        signature = signature_of(self.body, self.clip.frames(slice(first, None)))
        self.pieces.append(Piece(step, label, first, self.now, self.spot, signature, is_free and self._stood_free))
        self._stood_free = is_free
