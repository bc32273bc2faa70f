"""The steps that change the posture: sit on, and stand up."""

import numpy as np

from ...errors import UnderstudyError
from ...motion import rotations as rot
from ...motion.ground import Placement
from ...progress import Job, Progress
from ...world.places import seats
from ...world.places.presence import PERSON
from .. import travel
from ..commands import Sit, Stand
from ..memory import recalled
from ..posture import sitting
from ..posture.sitting import Sitter
from ..stage import Obstructed, Stage, is_mark
from ..timeline import Timeline, going_on
from ..travel import Destination
from ..walker import Walker, point_of

_MARK_PRICE = 10.0  # seconds of walking that a metre nearer the user's mark is worth


def places_on(stage: Stage, name: str) -> list[seats.Seat]:
    """Raises if the object has no seat."""
    if name not in stage.props or is_mark(prop := stage.now(name)):
        raise UnderstudyError("This has no seat.", "Name a mesh, such as a chair.", name)
    return recalled(seats.find, name, prop.to_world(prop.shape.triangles))


def _free_places(timeline: Timeline, name: str) -> list[seats.Seat]:
    others = {who: seat for who, seat in timeline.stage.sitters.items() if who != timeline.name}
    places = places_on(timeline.stage, name)
    takers = [
        [who for who, seat in others.items() if rot.length(seat.middle - place.middle) < 2 * PERSON] for place in places
    ]
    if all(takers):
        raise Obstructed(
            f"{takers[0][0]} sits there.", f"Have {takers[0][0]} stand up first, or choose another seat.", name
        )
    return [place for place, who in zip(places, takers, strict=True) if not who]


def sit(timeline: Timeline, command: Sit) -> Job[None]:
    """Walks to the nearest free place of a seat, turns its back to it, and sits down."""
    body, stage = timeline.body, timeline.stage
    if timeline.sitter and timeline.sitter.seat.name == command.seat:
        return
    shown = [
        action
        for action in stage.actionary.actions.values()
        if action.postures and command.action in (None, action.name)
    ]
    learned = shown[-1].postures if shown else ()
    down, up = (*learned, *(sitting.DOWN, sitting.UP)[len(learned) :])
    places = _free_places(timeline, command.seat)
    stand = recalled(Walker.stand, timeline.bare_walker, Placement())
    spots = [sitting.standing_spot(body, place, stand) for place in places]
    prices = [_MARK_PRICE * abs(point_of(spot) - point_of(command.mark)) if command.mark else 0.0 for spot in spots]
    try:
        spot = yield from travel.best_spot(timeline, list(zip(spots, prices, strict=True)), command.seat)
    except UnderstudyError as error:
        if "any free spot" not in error.problem:
            raise
        cure = f"Leave {2 * sitting.STANDING_ROOM * body.height:.2f} m clear there, and a way to it."
        raise type(error)("There is no room to stand before the seat.", cure, command.seat) from error
    seat = places[int(np.argmin([abs(point_of(one) - point_of(spot)) for one in spots]))]
    natural = timeline.frames_of(sitting.seconds_of(body, down) * command.slowness)
    frames = yield from travel.go(timeline, Destination.at(spot, then=seat.middle), natural)
    yield Progress(1.0, f"Sitting on {seat.name}")
    sitter = recalled(Sitter.of, body, seat, timeline.before, timeline.bare_walker.world)
    yield Progress(1.0, f"Sitting on {seat.name}")
    timeline.seated_from = timeline.now
    timeline.lay(going_on(timeline.base, recalled(Sitter.sit_down, sitter, frames + 1, down)))
    yield from timeline.commit()
    timeline.sitter, timeline.rising, stage.sitters[timeline.name] = sitter, up, seat
    if sitter.fault > sitting.FITS:
        timeline.notes.append(f"{timeline.name} does not fit {seat.name}, by {100 * sitter.fault:.0f} cm.")


def stand(timeline: Timeline, command: Stand) -> Job[None]:
    """Nothing happens to one who stands already."""
    if timeline.sitter:
        seconds = sitting.seconds_of(timeline.body, timeline.rising or sitting.UP) * command.slowness
        yield from travel.stand_up(timeline, travel.in_time(timeline, timeline.frames_of(seconds), 1.5))
