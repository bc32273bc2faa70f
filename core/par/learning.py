"""From segments to a complex action, with its places and its demonstrator's style (sections 4.4 to 4.6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..body.body import Body
from ..body.roles import SIDE_SIGN, SIDES
from ..errors import UnderstudyError
from ..motion import rotations as rot
from ..motion import signals
from . import carrying, grips, impacts, observing, relations, segments, styles
from .actionary import Actionary
from .demonstration import FPS, SUPPORT, Demonstration, effector_points
from .events import LOOK, Event
from .features import Features
from .model import AgentModel, Contact, Place, Step, Upar, primitive
from .props import FIXED, SELF, Prop
from .segments import Segment
from .sites import MOUTH, PARTS

_MOUTH_GRIP = np.radians([40.0, 85.0])  # how far the palm turns towards the face
_MOUTH_TILT = np.radians([10.0, 60.0])


class UnnamedSteps(UnderstudyError):
    """Some segments match no known action. `features` has them in the order in which names are needed."""

    def __init__(self, features: list[Features], similar: list[str]) -> None:
        like = f" It is most like {', '.join(similar)}." if similar else ""
        super().__init__(
            f"The demonstration has a new kind of step ({'; '.join(map(str, features))}).{like}", "Give each a name."
        )
        self.features = features


@dataclass(frozen=True)
class Lesson:
    actionary: Actionary
    action: Upar
    events: list[Event]
    start: float  # seconds into the demonstration at which the action begins

    def steps(self) -> list[dict[str, object]]:
        """Plain data, in order of time, with seconds into the demonstration."""
        rows = []
        for step in sorted(self.action.steps, key=lambda step: step.start):
            start, end = (
                round(self.start + share * self.action.duration, 3)
                for share in (step.start, step.start + step.duration)
            )
            rows.append(
                {
                    "action": step.action,
                    "effector": step.effector,
                    "start": start,
                    "end": end,
                    "objects": list(step.objects),
                    "purpose": step.purpose,
                    "relation": step.relation,
                    "direction": step.direction,
                }
            )
        return rows


def capabilities(body: Body) -> tuple[str, ...]:
    has = {
        kind: any(body.has(f"{middle}.{side}") and body.has(f"{kind}.{side}") for side in SIDES)
        for kind, middle in (("hand", "forearm"), ("foot", "shin"))
    }
    return tuple(name for name, able in (has | {MOUTH: "head" in body.roles}).items() if able)


def arm_length(body: Body) -> float:
    return body.limb_length(body.arm("L") or body.leg("L"))


def standing_shoulders(body: Body) -> Array:
    """Between the shoulders, in the frame of the stance."""
    feet = (body.at("foot.L") + body.at("foot.R")) / 2 * [1, 1, 0]
    return np.mean([body.skeleton.heads[(body.arm(side) or body.leg(side))[0]] for side in SIDES], axis=0) - feet


class _Lesson:
    """Reads places and styles off one demonstration."""

    def __init__(self, demo: Demonstration, found: list[Segment], tracks: dict[str, Prop]) -> None:
        self.demo, self.found, self.tracks, self.arm = demo, found, tracks, arm_length(demo.body)

    def in_stance(self, points: Array, frames: slice | int) -> Array:
        centre, facing = self.demo.stance
        return rot.unrotate(facing[frames], points - centre[frames])

    def holders(self, segment: Segment, frame: int) -> list[str]:
        near = [
            other
            for other in self.found
            if other.objects[0] == segment.objects[0] and other.first - FPS / 2 <= frame <= other.last + FPS / 2
        ]
        return sorted({other.effector for other in near} | {segment.effector})

    def grasp(self, segment: Segment, frame: int) -> Place:
        demo, tag, side = self.demo, segment.objects[0], segment.effector[-1]
        palm, turn = demo.tracks[segment.effector][frame], demo.turns(segment.effector)[frame]
        if tag in (MOUTH, *PARTS):
            part = demo.sites.part("head" if tag == MOUTH else tag)
            centre, part_turn = (values[frame] for values in part.frame(demo.clip))
            place = part.place(rot.unrotate(part_turn, palm - centre))
            along = rot.rotate(rot.relative(part_turn, turn), SIDE_SIGN[side] * rot.X)
            return Place.of("skin", place, grips.hand_turn(side, along, -part.normal(place)))
        prop = self.tracks[tag]
        if segment.features.force:
            return self._blow(segment)
        if prop.kind == FIXED and relations.is_extended(prop):
            return self._on_surface(segment, frame)
        is_carried = carrying.has_moved(prop, frame, len(demo.clip) - 1, demo.body.scale)
        return grips.observed(
            prop.at(frame), demo.stance[0][frame], side, palm, turn, len(self.holders(segment, frame)) > 1, is_carried
        )

    def _on_surface(self, segment: Segment, frame: int) -> Place:
        demo, prop, side = self.demo, self.tracks[segment.objects[0]].at(frame), segment.effector[-1]
        palm, turn = demo.tracks[segment.effector][frame], demo.turns(segment.effector)[frame]
        outside = palm + 0.08 * rot.rotate(turn, rot.UP)
        inward = rot.unit(prop.to_world(prop.shape.nearest(prop.to_local(outside)))[0] - outside)
        flat = grips.hand_turn(side, rot.rotate(turn, SIDE_SIGN[side] * rot.X), inward)
        spot = (self.in_stance(palm, frame) - standing_shoulders(demo.body)) / self.arm
        return Place.of("surface", spot, rot.relative(demo.stance[1][frame], flat))

    def slide(self, segment: Segment) -> Place | None:
        """Where a hand ends that moves along a line or plane while it touches."""
        prop, track = self.tracks.get(segment.objects[0]), self.demo.tracks[segment.effector]
        moves = rot.length(track[segment.last] - track[segment.first]) > 2 * carrying.MOVED * self.demo.body.scale
        return (
            self._on_surface(segment, segment.last)
            if prop and prop.kind == FIXED and relations.is_extended(prop) and moves
            else None
        )

    def impact(self, segment: Segment) -> impacts.Impact | None:
        is_hit = segment.features.force and segment.features.start == "0"
        return impacts.find(self.demo, segment.objects[0], [segment.effector]) if is_hit else None

    def _blow(self, segment: Segment) -> Place:
        """The palm faces the way that the prop is sent."""
        demo, last, side = self.demo, segment.last, segment.effector[-1]
        prop, impact, points = self.tracks[segment.objects[0]].at(0), self.impact(segment), self.path(segment)
        direction = impact.direction if impact else rot.unit(points[-1] - points[-2])
        # A kicker runs up and plants a foot beside the ball. One who stands kicks it straight away.
        stood = prop.positions[0] - direction if segment.effector.startswith("foot") else demo.stance[0][last]
        to_frame = rot.inverse(rot.multiply(prop.orientations[0], grips.facing(prop, stood)))
        spot = rot.rotate(to_frame, points[-1] - prop.positions[0]) / prop.shape.extent
        spot = np.array([0, 0, 0.5]) if prop.shape.is_round else np.clip(spot, [-0.9, -0.9, 0.2], 0.9)
        along = rot.rotate(demo.turns(segment.effector)[last], SIDE_SIGN[side] * rot.X)
        place = Place.of("object", spot, rot.multiply(to_frame, grips.hand_turn(side, along, direction)))
        shown = self.in_stance(points, slice(segment.first, last + 1))
        last_speed = max(float(rot.length(impacts.arrival(shown, FPS))), 1e-3)
        return replace(place, haste=round(float(np.clip(impact.speed / last_speed, 0.3, 3)), 4) if impact else 1.0)

    def relation(self, segment: Segment) -> tuple[str, str]:
        """The relation in which a moved prop ends, and its direction."""
        if "1" not in segment.features.moved:
            return "", ""
        path, other = self.tracks[segment.objects[0]].positions, segment.objects[-1]
        rise = (path[segment.last, 2] - path[segment.first, 2]) / self.demo.body.scale
        rests = segment.features.end == "101" and (other == SUPPORT or other in self.tracks)
        found = (
            relations.relation(self.tracks[other], path[segment.last])
            if rests and other != SUPPORT
            else relations.ON * rests
        )
        return found, "up" if rise > 0.08 else "down" if rise < -0.08 else ""

    def _at_mouth(self, segment: Segment) -> Place:
        demo, frames = (
            self.demo,
            slice(segment.first if segment.features.start == "101" else segment.last, segment.last + 1),
        )
        head, prop, sign = (
            demo.sites.mouth(demo.clip)[1][frames],
            self.tracks[segment.objects[0]],
            SIDE_SIGN[segment.effector[-1]],
        )
        up = rot.unrotate(head, rot.rotate(prop.orientations[frames], rot.UP))
        tilts = np.clip(signals.smooth(rot.angle_between(up, rot.UP), 1), *_MOUTH_TILT)
        normal = rot.rotate(
            rot.about(rot.X, tilts[0]),
            rot.unrotate(head[0], rot.rotate(demo.turns(segment.effector)[frames][0], -rot.UP)),
        )
        turn = np.clip(np.arctan2(normal[1], -sign * normal[0]), *_MOUTH_GRIP)
        return Place.of(
            "mouth",
            np.zeros(3),
            rot.about(rot.UP, -sign * turn),
            signals.interpolate(tilts, np.linspace(0, len(tilts) - 1, min(len(tilts), 30))),
        )

    def goal(self, segment: Segment) -> Place:
        """Where the held prop is at the end of a segment."""
        demo, prop, last = self.demo, self.tracks[segment.objects[0]], segment.last
        other = segment.objects[1] if segment.features.end == "101" else ""
        grasped = max(
            s.first
            for s in self.found
            if s.effector == segment.effector and s.first <= segment.first and self._begins_grip(s)
        )
        if other == MOUTH:
            return self._at_mouth(segment)
        if other in PARTS:
            centre, turn = (values[last] for values in demo.sites.part(other).frame(demo.clip))
            place = demo.sites.part(other).place(
                rot.unrotate(turn, prop.at(last).to_world(prop.shape.centre)[0] - centre)
            )
            return Place.of("skin", place, rot.relative(turn, demo.turns(segment.effector)[last]))
        grip = np.mean([demo.tracks[holder] for holder in self.holders(segment, last)], axis=0)
        turns = rot.relative(demo.stance[1], prop.orientations)
        inferred = not demo.props[prop.name].is_animated
        yaw = rot.about(rot.UP, rot.twist_angle(rot.multiply(turns[last], rot.inverse(turns[grasped])), rot.UP))
        # The turn of an inferred prop is mostly the noise of a captured wrist.
        yaw = rot.scaled(yaw, min(1.0, 0.35 / (float(rot.angle(yaw)) + 1e-9))) if inferred else yaw
        if not other:
            return Place.of("body", (self.in_stance(grip[last], last) - standing_shoulders(demo.body)) / self.arm, yaw)
        relation = self.relation(segment)[0]
        if other != SUPPORT and (relation != relations.ON or other != carrying.first_support(demo, prop.at(grasped))):
            table = self.tracks[other].at(last)
            frame = grips.facing(table, demo.stance[0][last])
            spot = rot.unrotate(frame, table.to_local(prop.positions[last])[0]) / np.abs(
                rot.unrotate(frame, table.shape.extent)
            )
            return Place.of(
                "under" if relation == relations.UNDER else "top", np.array([*np.clip(spot[:2], -0.9, 0.9), 1.0]), yaw
            )
        bases = grip if inferred else prop.positions
        return Place.of(
            "start",
            (self.in_stance(bases[last], last) - self.in_stance(bases[grasped], grasped)) * [1, 1, 0] / self.arm,
            yaw,
        )

    def _begins_grip(self, segment: Segment) -> bool:
        before = [other for other in self.found if other.effector == segment.effector and other.first < segment.first]
        return segment.features.start[0] == "1" and (not before or before[-1].features.start == "0")

    def path(self, segment: Segment) -> Array:
        """Of the limb, or of the point between the hands that move a prop."""
        demo, frames = self.demo, slice(segment.first, segment.last + 1)
        movers = self.holders(segment, segment.last) if "1" in segment.features.moved else [segment.effector]
        points = np.mean([effector_points(demo.body, demo.clip, name) for name in movers], axis=0)
        # Smoothing would blur the moment of a blow with what comes after.
        return (points if segment.features.force else signals.smooth(points, 1))[frames]

    def style(self, segment: Segment) -> styles.Style:
        frames = slice(segment.first, segment.last + 1)
        turns = rot.relative(self.demo.stance[1], self.demo.turns(segment.effector))[frames]
        return styles.observed(self.in_stance(self.path(segment), frames), turns, self.arm)

    def gaze(self, segment: Segment, events: list[Event]) -> tuple[str, Place] | None:
        """The point of a prop that is nearest the line of sight, if the head looked at it then."""
        for event in events:
            if (
                event.kind == LOOK
                and event.tag in self.tracks
                and abs(event.frame - segment.last) < FPS / 2
                and event.tag == segment.objects[0]
            ):
                prop, (eye, ahead) = (
                    self.tracks[event.tag].at(event.frame),
                    observing.sight_line(self.demo, event.frame),
                )
                seen = prop.to_local(eye + ahead * ((prop.to_world(prop.shape.centre)[0] - eye) @ ahead))[0]
                frame = grips.facing(prop, self.demo.stance[0][event.frame])
                return event.tag, Place.of(
                    "object", np.clip(rot.unrotate(frame, seen / prop.shape.extent), [-1, -1, 0], 1)
                )
        return None


def _purpose(segment: Segment, following: Segment | None) -> str:
    features, other = segment.features, segment.objects[-1]
    if features.force:
        return "Send"
    if features.start == "0":
        return "Touch" if following is None or following.features.moved == "0" else "PickUp"
    if features.end == "0":
        return "Release"
    if other in (MOUTH, *PARTS):
        return f"{'To' if features.start == '100' else 'At'}{other.capitalize()}"
    if features.end == "101":
        return "PutDown" if features.start == "100" else "Slide" if "1" in features.moved else "Steady"
    return "Hold" if "1" in features.moved else "Stay"


def _named(actionary: Actionary, found: list[Segment], new_names: Sequence[str]) -> tuple[Actionary, list[str]]:
    tree = actionary.feature_tree()
    new = list(dict.fromkeys(segment.features for segment in found if tree.find(segment.features)[0] is None))
    if len(new) > len(new_names):
        raise UnnamedSteps(new, tree.find(new[0])[1][:3])
    actions = dict(actionary.actions)
    for name, features in zip(new_names, new, strict=False):
        if name in actions or not name.strip():
            raise UnderstudyError(f"The name {name!r} is empty or already taken.", "Give the new step another name.")
        actions[name] = primitive(name, features, next(iter(tree.find(features)[1]), "Contact"))
    known = replace(actionary, actions=actions)
    return known, [str(known.feature_tree().find(segment.features)[0]) for segment in found]


def learn(
    actionary: Actionary,
    demo: Demonstration,
    name: str,
    events: list[Event] | None = None,
    new_names: Sequence[str] = (),
) -> Lesson:
    """The given Actionary is not changed. An action of the same name is replaced; other agents' styles of it stay."""
    if not name.strip() or (name in actionary.actions and not actionary.actions[name].steps):
        raise UnderstudyError(f"The name {name!r} is empty or belongs to a primitive action.", "Choose another.")
    events = observing.observe(demo) if events is None else events
    tracks = segments.prop_tracks(demo, events)
    found = segments.segment(demo, events, tracks)
    known, names = _named(actionary, found, new_names)
    lesson, new = (
        _Lesson(demo, found, tracks),
        Actionary(actions={}, agents={demo.agent: AgentModel(capabilities(demo.body))}),
    )
    first, length = min(s.first for s in found), max(s.last for s in found) - min(s.first for s in found)
    steps: list[Step] = []

    def keep(tag: str, purpose: str, side: str, place: Place) -> None:
        new.objects.setdefault(tag, {}).setdefault(name, {}).setdefault(purpose, {})[side] = place

    for number, (segment, action) in enumerate(zip(found, names, strict=True)):
        following = next(
            (other for other in found[number + 1 : number + 2] if other.effector == segment.effector), None
        )
        side, purpose, features = segment.effector[-1], _purpose(segment, following), segment.features
        repeats = sum(
            step.effector == segment.effector and step.purpose.rstrip("0123456789") == purpose for step in steps
        )
        purpose += str(repeats + 1) if repeats else ""
        if features.start == "0":
            keep(segment.objects[0], purpose, side, lesson.grasp(segment, segment.last))
        elif not any(step.effector == segment.effector for step in steps):
            keep(
                segment.objects[0],
                f"before {purpose}",
                side,
                lesson.grasp(replace(segment, features=replace(features, force=False)), segment.first),
            )
        if "1" in features.moved:
            keep(
                segment.objects[-1] if features.end == "101" else segment.objects[0],
                purpose,
                side,
                lesson.goal(segment),
            )
        elif features.start == features.end == "1" and (slide := lesson.slide(segment)):
            keep(segment.objects[0], purpose, side, slide)
        if (impact := lesson.impact(segment)) and impact.material:
            new.materials[segment.objects[0]] = impact.material
        if gaze := lesson.gaze(segment, events):
            keep(gaze[0], f"look {purpose}", side, gaze[1])
        new.agents[demo.agent].styles.setdefault(name, {}).setdefault(purpose, {})[side] = lesson.style(segment)
        steps.append(
            Step(
                action,
                segment.effector,
                segment.objects,
                purpose,
                round((segment.first - first) / length, 5),
                round((segment.last - segment.first) / length, 5),
                *lesson.relation(segment),
            )
        )
    tags = dict.fromkeys(tag for step in steps for tag in step.objects)
    participants = {
        tag: demo.props[tag].kind if tag in demo.props else FIXED if tag == SUPPORT else SELF for tag in tags
    }
    needs = tuple(sorted({step.effector[:4] for step in steps} | ({MOUTH} & set(tags))))
    lasts = {step.effector: (step, segment.features) for step, segment in zip(steps, found, strict=True)}
    ends = tuple(
        Contact(effector, step.objects[0], features.end[0] == "1") for effector, (step, features) in lasts.items()
    )
    new.actions[name] = Upar(
        name,
        "Complex",
        participants,
        needs,
        (),
        ends,
        ends,
        name,
        demo.agent,
        round(length / FPS, 4),
        None,
        tuple(steps),
    )
    return Lesson(
        (known.without(name, keep_styles=True) if name in known.actions else known).merged(new),
        new.actions[name],
        events,
        first / FPS,
    )
