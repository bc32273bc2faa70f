"""The one scheduler: it runs several characters' lists of steps together."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from ..errors import UnderstudyError
from ..motion.clip import Clip
from ..progress import Job, Progress, stage
from ..world.places.presence import PERSON
from .commands import (
    Act,
    Command,
    Face,
    Feel,
    Follow,
    Gesticulate,
    Give,
    Go,
    Look,
    Play,
    Point,
    Sit,
    Stand,
    Swing,
    Timing,
    Wait,
    WaitFor,
    While,
)
from .memory import tentatively
from .preparation import in_step, partner_of, prepare, resolved
from .stage import Obstructed
from .steps import attention, going, handling, meeting, playing, seating
from .steps import doors as swinging
from .steps.playing import Lock
from .timeline import Piece, Timeline, is_same_motion
from .travel import TooSoon, too_soon

IDLE = "idle"
_MOST_HURRY = 0.4  # share of their time that steps can lose
_APART = 0.5  # metres between two characters' hips, under which the user is told


@dataclass(frozen=True, eq=False)
class DirectedClip:
    """One character's whole motion. `misses` has the contact error for each prop, in metres."""

    clip: Clip
    ends: list[float]  # the second at which each step is done
    misses: dict[str, float]
    pieces: list[Piece]
    notes: list[str]


class _Director:
    """The state of a shot while its steps are done one by one."""

    def __init__(
        self,
        timelines: Mapping[str, Timeline],
        scripts: Mapping[str, list[Command]],
        locks: Mapping[tuple[str, int], Lock],
        gesture_seconds: Mapping[str, float],
    ) -> None:
        self.timelines, self.locks, self.gesture_seconds = timelines, locks, gesture_seconds
        self.shared = next(iter(timelines.values())).stage
        self.scripts = {
            name: [resolved(one, self.shared.actionary) for one in scripts.get(name, ())] for name in timelines
        }
        self.given = {name: list(script) for name, script in self.scripts.items()}  # before any is hurried
        self.latest = "", 0  # the character and the step that was last tried

    @property
    def ends(self) -> dict[str, list[int]]:
        """By character, the last frame of each step that is done."""
        return {name: [p.last for p in one.pieces if p.step is not None] for name, one in self.timelines.items()}

    def upcoming(self, name: str) -> Command | None:
        done = len(self.ends[name])
        return self.scripts[name][done] if done < len(self.scripts[name]) else None

    def awaited(self, command: Command) -> int | None:
        """The frame from which a step may start, or None while it must still wait."""
        if not isinstance(command, WaitFor):
            return next(iter(self.timelines.values())).frames_of(command.timing.start or 0.0)
        count = len(self.scripts.get(command.character, ()))
        step = count if command.step is None else command.step
        if not 0 <= step <= count:
            raise UnderstudyError(f"{command.character} has only {count} steps.", "Wait for an earlier one.")
        done = [0, *self.ends.get(command.character, ())]
        return done[step] if step < len(done) else None

    def tentatively(self, keep: bool = True) -> AbstractContextManager[None]:
        return tentatively([self.shared, *self.timelines.values()], keep)

    def _with_partner(self, timeline: Timeline, command: Command, name: str) -> Job[None]:
        """The partner joins in when it has nothing else to do, waits for this, or has the same step."""
        if name == timeline.name or name not in self.timelines:
            raise UnderstudyError("This cannot be its partner.", "Name another character.", name)
        other, theirs = self.timelines[name], self.upcoming(name)
        is_mutual = (
            isinstance(theirs, Act)
            and isinstance(command, Act)
            and partner_of(theirs, self.shared.actionary) == timeline.name
        )
        if theirs and not is_mutual and self.awaited(theirs) is not None and not self.shared.is_last_try:
            raise Obstructed(f"{name} is busy.", f"Give {name} the step `wait for {timeline.name}`.")
        if isinstance(command, Give):
            yield from meeting.give(timeline, other, command)
        elif isinstance(command, Act):
            yield from meeting.meet(timeline, other, command)
        yield from other.commit()
        other.close_piece(len(self.ends[name]) if is_mutual else None, f"with {timeline.name}")

    def _lay(self, timeline: Timeline, command: Command) -> Job[None]:
        if not isinstance(command, While) and (partner := partner_of(command, self.shared.actionary)):
            return (yield from self._with_partner(timeline, command, partner))
        start = timeline.now
        match command:
            case While(upper=Act() as upper):
                yield from handling.act_during(timeline, upper, lambda: self._lay(timeline, command.lower))
            case While(upper=Gesticulate() as gesture):
                timeline.gestures.append((start / timeline.fps, gesture.gesture))
                yield from self._lay(timeline, replace(command.lower, mark=command.mark))
            case While(upper=Look() | Point() as upper):
                yield from self._lay(timeline, replace(command.lower, mark=command.mark))
                attention.lay_over(timeline, upper, start)
            case Gesticulate():
                timeline.gestures.append((start / timeline.fps, command.gesture))
                timeline.wait(
                    timeline.frames_of(self.gesture_seconds[command.gesture]) if timeline.deadline is None else 0
                )
            case Feel():
                timeline.moods.append((start / timeline.fps, command.mood))
            case WaitFor():
                timeline.wait((self.awaited(command) or 0) - start)
            case Wait():
                timeline.wait(timeline.frames_of(command.seconds))
            case Go():
                yield from going.go(timeline, command)
            case Face():
                yield from going.face(timeline, command)
            case Follow():
                yield from going.follow(timeline, command)
            case Look() | Point():
                yield from attention.attend(timeline, command)
            case Sit():
                yield from seating.sit(timeline, command)
            case Stand():
                yield from seating.stand(timeline, command)
            case Swing():
                yield from swinging.swing(timeline, command)
            case Play():
                yield from playing.play(timeline, command)
            case Act():
                yield from handling.act(timeline, command)

    def _timed(self, timeline: Timeline, command: Command) -> Job[None]:
        timing, number = command.timing, len(self.ends[timeline.name])
        if timing.start is not None:
            if timeline.now > timeline.frames_of(timing.start) + 1:
                asked, free = timing.start, timeline.now / timeline.fps
                problem = f"It is to start at {asked:.2f} s, but the step before ends at {free:.2f} s."
                raise TooSoon(problem, "Start it later, or shorten what comes before.")
            timeline.wait(timeline.frames_of(timing.start) - timeline.now)
        if timing.end is not None:
            timeline.deadline = timeline.frames_of(timing.end)
        elif timing.duration is not None:
            timeline.deadline = timeline.now + timeline.frames_of(timing.duration)
        yield Progress(0.0, f"Directing {timeline.name}")
        yield from self._lay(timeline, command)
        if timeline.deadline is not None:
            if timeline.now > timeline.deadline + 1:
                raise too_soon(timeline, timeline.now)
            timeline.wait(timeline.deadline - timeline.now)
        may_leave = timeline.deadline is None and number + 1 < len(self.scripts[timeline.name])
        timeline.deadline = None
        yield from timeline.commit(may_leave and partner_of(command, self.shared.actionary) is None)
        timeline.close_piece(number, "")

    def _locked(self, timeline: Timeline, command: Command, lock: Lock) -> Job[None]:
        """As planned, if that gives the locked motion. Otherwise the lock is played, and the way to it filled."""
        try:
            with self.tentatively():
                yield from self._timed(timeline, command)
                if timeline.pieces[-1].first != lock.first or not is_same_motion(
                    timeline.pieces[-1].signature, lock.signature
                ):
                    raise UnderstudyError("The step has changed.")
        except UnderstudyError as error:
            if isinstance(error, Obstructed) and not self.shared.is_last_try:
                raise
            yield from playing.lead_into(timeline, lock)
            yield from timeline.commit()
            timeline.close_piece(None, IDLE)
            playing.replay(timeline, lock)
            yield from timeline.commit()
            timeline.close_piece(len(self.ends[timeline.name]), "")

    def step(self, name: str, command: Command) -> Job[None]:
        timeline, number = self.timelines[name], len(self.ends[name])
        self.latest = name, number
        with in_step(name, number), self.tentatively():
            if lock := self.locks.get((name, number)):
                yield from self._locked(timeline, command, lock)
            else:
                yield from self._timed(timeline, command)

    def advance(self) -> Job[None]:
        """Does one step: of the earliest character who can. Of two who are level, one with a time goes first."""
        upcoming = {name: command for name in self.timelines if (command := self.upcoming(name))}
        ready = {name: frame for name, command in upcoming.items() if (frame := self.awaited(command)) is not None}
        if not ready:
            circle = ", ".join(
                f"{name} for {one.character}" for name, one in upcoming.items() if isinstance(one, WaitFor)
            )
            cure = "Wait for an earlier step, as in `wait for Child step 1`."
            raise UnderstudyError(f"The characters wait for each other: {circle}.", cure)
        order = sorted(
            ready,
            key=lambda name: (max(ready[name], self.timelines[name].now), upcoming[name].timing.end is None, name),
        )
        refusals = []
        for attempt in range(3 if self.shared.movers else 2):
            self.shared.is_last_try, self.shared.ignores_movers = attempt > 0, attempt > 1
            for name in order:
                try:
                    return (yield from self.step(name, upcoming[name]))
                except Obstructed as error:
                    refusals.append(error)
        raise refusals[len(order)]

    def _run_until(self, is_done: Callable[[], bool]) -> Job[None]:
        total = sum(map(len, self.scripts.values()))
        while not is_done():
            done = sum(map(len, self.ends.values()))
            yield from stage(self.advance(), done / total, (done + 1) / total)

    def _hurry(self, name: str, number: int) -> Job[bool]:
        """Gives ends to the untimed steps before a late one, in proportion. Returns whether that could help."""
        script, timing = self.scripts[name], self.scripts[name][number].timing
        first = number
        while first and script[first - 1].timing == Timing() and (name, first - 1) not in self.locks:
            first -= 1
        last, due = (number, timing.end) if timing.start is None else (number - 1, timing.start)
        if first == number or due is None:
            return False
        script[number] = replace(script[number], timing=Timing())
        with self.tentatively(keep=False):
            yield from self._run_until(lambda: len(self.ends[name]) > last)
            ends = np.array([0, *self.ends[name]])[first : last + 2] / self.timelines[name].fps
        script[number] = replace(script[number], timing=timing)
        is_fixed = [isinstance(one, Wait | WaitFor | Feel) for one in script[first : last + 1]]
        spare = np.where(is_fixed, 0.0, np.diff(ends))
        if not spare.any() or ends[-1] - due > _MOST_HURRY * spare.sum():
            return False
        ends = ends[1:] - (ends[-1] - due) * np.cumsum(spare) / spare.sum()
        for index in (index for index in range(first, number) if spare[index - first]):
            script[index] = replace(script[index], timing=Timing(end=float(ends[index - first])))
        return True

    def run(self) -> Job[None]:
        """Does all steps. If one cannot be on time, those before it are hurried, and all begins again."""
        refusal = None
        while True:
            try:
                with self.tentatively():
                    return (yield from self._run_until(lambda: not any(map(self.upcoming, self.timelines))))
            except TooSoon as error:
                late = self.latest
                refusal = error if self.given[late[0]][late[1]].timing != Timing() or refusal is None else refusal
                if not (yield from self._hurry(*late)):
                    raise refusal from None


def _close_calls(timeline: Timeline, count: int) -> list[str]:
    """A note for each whom it could not keep clear of."""
    frames, shared = np.arange(count), timeline.stage
    own = shared.presences[timeline.name][0].at(frames)
    cast = [shared.presences[name][0] for name in shared.eyes if name > timeline.name]
    gaps = {other.name: other.gaps(own, frames) for other in (*cast, *shared.movers)}
    return [
        f"{timeline.name} and {name} come very close at {gap.argmin() / timeline.fps:.1f} s."
        for name, gap in gaps.items()
        if gap.min() < _APART - PERSON
    ]


def direct(
    timelines: Mapping[str, Timeline],
    scripts: Mapping[str, list[Command]],
    locks: Mapping[tuple[str, int], Lock] | None = None,
    gesture_seconds: Mapping[str, float] | None = None,
) -> Job[dict[str, DirectedClip]]:
    """Runs each character's commands on its timeline, and returns clips of equal length by name.

    `locks` are by character and step. Whoever is done early idles.
    """
    director = _Director(timelines, scripts, locks or {}, gesture_seconds or {})
    for name, script in director.scripts.items():
        prepare(director.shared, name, script)
    yield from director.run()
    last = max(1, *(timeline.now for timeline in timelines.values()))
    for timeline in timelines.values():
        if timeline.now < last:
            timeline.wait(last - timeline.now)
            yield from stage(timeline.commit(), 1.0, 1.0)
            timeline.close_piece(None, IDLE)
    return {
        name: DirectedClip(
            timeline.clip,
            [round(end / timeline.fps, 3) for end in director.ends[name]],
            timeline.misses,
            timeline.pieces,
            timeline.notes + _close_calls(timeline, last + 1),
        )
        for name, timeline in timelines.items()
    }
