"""A crowd as a collection of ordinary rigs and a background, with what it takes to change one person later."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ..core.errors import UnderstudyError, require_range
from ..core.formats import limits
from ..core.gait.sample_body import sample_body
from ..core.graph import storage as graph_storage
from ..core.graph.graph import MotionGraph
from ..core.par.actionary import Actionary
from ..core.pedestrian import conduct, storage, walking
from ..core.pedestrian import crowd as crowds
from ..core.pedestrian.conduct import Manners
from ..core.pedestrian.crowd import Crowd
from ..core.pedestrian.setting import CrowdOptions, Person, Setting
from ..core.pedestrian.walking import Walk
from ..core.progress import Job, Progress, stage
from ..core.results import Populated
from . import background, streets
from .keys import baking, compacting, keys, ownership
from .keys.baking import KeyOptions
from .rigs import armature as armatures
from .rigs import figures, rig
from .scene import moods, scene, stored
from .streets import HOME, Street

_NUMBER, _STREET = "understudy_person", "understudy_street"
_BYTES_FOR_A_JOINT = 4 * 72  # in each frame: four keys
_MOST_PLACES = 2**24  # of background people in all frames together; see display/crowd_nodes.py


@dataclass(frozen=True, eq=False)
class _Production:
    """What all the people of a crowd are made with."""

    name: str
    home: Any  # the collection
    models: Sequence[rig.Rig]
    setting: Setting
    start: float  # the scene's frame
    keying: KeyOptions

    def store(self, crowd: Crowd) -> None:
        summary = {"name": self.name, "people": len(crowd.people), "start": self.start, "keying": vars(self.keying)}
        data = storage.to_bytes(crowd, self.setting.manners, self.setting.fps)
        stored.save(self.home, stored.CROWD, data, storage.from_bytes(data, self.name), summary)

    def figure(self, person: Person) -> Any:
        figure = figures.copy(self.models[person.cast], f"{self.name} {person.number + 1:03d}", self.home)
        figure[_NUMBER], figure[HOME] = person.number, self.home
        figures.dress(figure, person.number)
        return figure

    def keyed(self, figure: Any, crowd: Crowd, person: Person) -> Job[tuple[Any, Walk]]:
        walk, model = (
            (yield from stage(walking.walk_of.steps(self.setting, crowd, person), 0.0, 0.7)),
            self.models[person.cast],
        )
        job = baking.key(
            replace(model, armature=figure), walk.clip, model.placement, self.keying, self.start + walk.first
        )
        action = yield from stage(job, 0.7, 1.0)
        if self.keying.tolerance == 0:
            compacting.compact(action)
        ownership.seal(action)
        return action, replace(walk, clip=walk.clip.frames(np.zeros(1, int)))  # a thousand clips would fill the memory

    def populate(self, cast: Mapping[int, Any], crowd: Crowd) -> Job[list[tuple[Any, Walk]]]:
        made = []
        for done, (number, figure) in enumerate(cast.items()):
            yield Progress(done / len(cast), f"Walking {figure.name}")
            job = self.keyed(figure, crowd, crowd.people[number])
            made.append((yield from stage(job, done / len(cast), (done + 1) / len(cast))))
        return made

    def deliver(self, cast: Mapping[int, Any], made: Sequence[tuple[Any, Walk]], crowd: Crowd) -> Populated:
        for (number, figure), (action, walk) in zip(cast.items(), made, strict=True):
            figures.place(figure, walk.start, crowd.people[number].size)
            baking.deliver(replace(self.models[crowd.people[number].cast], armature=figure), {"Walk": action})
            shown = crowd.shown(number, self.setting.fps)
            first = self.start + shown.start if shown.start else None
            figures.show_between(
                figure, first, self.start + shown[-1] if shown.stop < crowd.frames(self.setting.fps) else None
            )
        scene.refresh()
        return Populated(
            list(cast.values()),
            [self.models[crowd.people[number].cast].body.bone_map for number in cast],
            conduct.counts(scheduled for _, walk in made for scheduled in walk.schedule),
            crowd.options.seconds,
            crowd.closest(),
            [],
            background_of(self.home),
            len(crowd.people),
        )


def find(name: str) -> Any:
    known = scene.current().collection.children_recursive
    return next((item for item in known if stored.summary(item, stored.CROWD).get("name") == name), None)


def home_of(armature: Any) -> Any:
    """The collection of the crowd that a character belongs to, or None."""
    home = armature.get(HOME) if _NUMBER in armature else None
    return home if stored.holder(home, stored.CROWD) else None


def background_of(home: Any) -> Any:
    """The object that shows a crowd's background people, or None."""
    return next((item for item in home.objects if background.is_background(item)), None) if home else None


def person_of(armature: Any) -> Person | None:
    found = stored.load(home_of(armature), stored.CROWD, storage.from_bytes)
    return found and found[0].people[armature[_NUMBER]]


def _require_memory(options: CrowdOptions, joints: int) -> None:
    frames, full = options.seconds * scene.fps() + 1, round(options.count * (1 - options.background))
    needed = frames * (full * joints * _BYTES_FOR_A_JOINT + options.count * background.BYTES_FOR_A_FRAME)
    limits.check_memory(needed, "This crowd", "Use fewer people or seconds, or a larger share of background people.")
    if (options.count - full) * frames > _MOST_PLACES:
        problem = f"The background's people times its frames come to more than {_MOST_PLACES:,}, the limit."
        raise UnderstudyError(problem, "Use fewer people or seconds.")


def make(
    name: str,
    characters: Sequence[Any],
    street: Street,
    options: CrowdOptions,
    manners: Manners,
    graph: MotionGraph | None,
    keying: KeyOptions,
) -> Job[Populated]:
    """It replaces the scene's crowd of that name. Without characters it is made of mannequins."""
    old, start = find(name), float(scene.current().frame_start)
    with scene.all_or_nothing():
        stand_ins = [] if characters else [armatures.mannequin_of("Pedestrian", sample_body())]
        models = [rig.read(item) for item in characters or stand_ins]
        _require_memory(options, max(len(model.body.skeleton) for model in models))
        setting = yield from stage(streets.setting(street, models, manners, graph, options, start), 0.0, 0.02)
        notes = [note for one in models for note in manners.lacking(one.body, one.armature.name) + rig.notes(one)]
        crowd = yield from stage(crowds.gather(setting, options), 0.02, 0.15)
        production, cast = _Production(name, scene.add_collection(name), models, setting, start, keying), {}
        for person in (person for person in crowd.people if not person.is_background):
            cast[person.number] = production.figure(person)
            yield Progress(0.15, "Copying the characters")
        made, home = (yield from stage(production.populate(cast, crowd), 0.15, 0.9)), production.home
        if len(cast) < len(crowd.people):
            job = background.make(name, home, models, setting, crowd, start, keying)
            (yield from stage(job, 0.9, 1.0))[HOME] = home
        home[_STREET] = {kind: {str(n): item for n, item in enumerate(items)} for kind, items in vars(street).items()}
        production.store(crowd)
        if graph:
            stored.save(home, stored.GRAPH, graph_storage.to_bytes(graph), graph, {})
    if old:
        remove(old)
    scene.remove_objects(stand_ins)
    home.name = name
    for number, figure in cast.items():
        figure.name = f"{name} {number + 1:03d}"
    if behind := background_of(home):
        behind.name = f"{name} Background"
    return replace(production.deliver(cast, made, crowd), notes=notes + crowds.notes_on(setting, crowd))


def remove(home: Any) -> None:
    """What the user has put into its collection stays."""
    people = [item for item in bpy.data.objects if item.get(HOME) == home]
    actions = [item.animation_data.action for item in people if keys.plays_own_result(item)]
    actions += figures.showing_actions(item for item in home.all_objects)
    holders = [holder for key in (stored.CROWD, stored.GRAPH) if (holder := stored.holder(home, key))]
    posed, others = background.parts_of(behind) if (behind := background_of(home)) else ([], [])
    scene.remove_objects([*people, *posed])
    for key in (stored.CROWD, stored.GRAPH, _STREET):
        home.pop(key, None)
    bpy.data.batch_remove([*actions, *holders, *others, *([] if home.all_objects else [home])])


def _stored_crowd(home: Any) -> tuple[Crowd, dict[str, dict[str, Any]]]:
    found = stored.load(home, stored.CROWD, storage.from_bytes)
    assert found is not None
    crowd, habits, fps = found
    if abs(fps - scene.fps()) > 1e-3:
        raise UnderstudyError(f"The crowd was made at {fps:g} fps.", "Set that rate again, or make the crowd anew.")
    return crowd, habits


def _changed(home: Any, person: Person, actionary: Actionary, is_steered: bool, own: Any = None) -> Job[Populated]:
    """Walks a person anew as a full one, on its `own` armature if it has one. If it `is_steered`, others may move."""
    (crowd, habits), summary, behind = _stored_crowd(home), stored.summary(home, stored.CROWD), background_of(home)
    members = {item[_NUMBER]: item for item in home.all_objects if item.get(HOME) == home and _NUMBER in item}
    members |= {person.number: own} if own else {}
    street = Street(**{kind: [item for item in items.values() if item] for kind, items in home[_STREET].items()})
    manners = Manners(habits["rates"], habits["styles"], actionary)
    graph, start = stored.load(home, stored.GRAPH, graph_storage.from_bytes), summary["start"]
    with background.examples(behind, home) as posed, scene.all_or_nothing():
        examples = posed | {crowd.people[number].cast: figure for number, figure in members.items()}
        count, usual = (
            max(one.cast for one in crowd.people) + 1,
            examples.get(person.cast) or next(iter(examples.values())),
        )
        models = [figures.model_of(examples.get(number, usual)) for number in range(count)]
        setting = yield from stage(streets.setting(street, models, manners, graph, crowd.options, start), 0.0, 0.1)
        moved = [person.number]
        if is_steered:
            crowd, moved = yield from stage(crowds.with_person(setting, crowd, person), 0.1, 0.7)
        people = [person if one.number == person.number else one for one in crowd.people]
        promoted = [number for number in moved if crowd.people[number].is_background]
        crowd = replace(
            crowd, people=[replace(one, is_background=False) if one.number in moved else one for one in people]
        )
        production = _Production(summary["name"], home, models, setting, start, KeyOptions(**summary["keying"]))
        members |= {number: production.figure(crowd.people[number]) for number in promoted if behind}
        cast = {number: members[number] for number in moved if number in members}
        made = yield from stage(production.populate(cast, crowd), 0.7, 1.0)
        production.store(crowd)
    if promoted and behind:
        background.leave_out(behind, promoted)
    return production.deliver(cast, made, crowd)


def update(
    armature: Any,
    actionary: Actionary,
    size: float | None,
    pace: float | None,
    planned: Sequence[tuple[float, str]] | None = None,
) -> Job[Populated]:
    """Walks one person anew with the mood it has now. It keeps its track if it keeps its speed and size."""
    if (home := home_of(armature)) is None:
        raise UnderstudyError("This character is in no crowd.", "Choose one of a crowd's people.", armature.name)
    crowd, start = _stored_crowd(home)[0], stored.summary(home, stored.CROWD)["start"]
    old = crowd.people[armature[_NUMBER]]
    person = replace(
        old,
        traits=moods.traits_of(armature, start + np.arange(crowd.frames(scene.fps()))) or old.traits,
        size=old.size if size is None else size,
        pace=old.pace if pace is None else pace,
        planned=old.planned if planned is None else tuple((float(second), str(name)) for second, name in planned),
    )
    require_range("size", person.size, 0.4, 1.6)
    require_range("pace", person.pace, 0.3, 1.6)
    is_steered = planned is None or not person.moves_as(old)
    return (yield from _changed(home, person, actionary, is_steered, armature))


def promote(name: str, number: int | None, near: Sequence[float] | None, actionary: Actionary) -> Job[Populated]:
    """Makes a background person a full one, on the same track. `number` counts from 1, and `near` is in metres."""
    if (behind := background_of(home := find(name))) is None:
        raise UnderstudyError("There is no crowd with background people.", "Make one, or give its name.", name)
    people = _stored_crowd(home)[0].people
    if number is None:
        point = (
            np.array(scene.current().cursor.location) * scene.metres_per_unit() if near is None else np.append(near, 0)
        )
        frame = scene.current().frame_current - int(stored.summary(home, stored.CROWD)["start"])
        if (found := background.nearest(behind, point[:3], frame)) is None:
            raise UnderstudyError("No background person is there in this frame.", "Go to another frame.", name)
        number = found + 1
    require_range("person's number", number, 1, len(people))
    if not people[number - 1].is_background:
        raise UnderstudyError(f"Person {number} is a full person already.", "Choose one of the background.", name)
    return (yield from _changed(home, people[number - 1], actionary, False))
