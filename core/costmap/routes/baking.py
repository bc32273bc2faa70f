"""A route as motion on a body, with planted feet."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...body.body import Body
from ...body.retarget.retargeting import grounded, with_touches, with_volume
from ...body.retarget.transfer import travel_scale
from ...errors import UnderstudyError
from ...gait.warp import crawling, joining, stooping
from ...graph.frames import FPS
from ...graph.graph import MotionGraph, Path
from ...motion import ground, signals
from ...motion import rotations as rot
from ...motion.clip import Clip, concatenate
from ...progress import Job, Progress, Stepped
from ..costmap import CostMap
from . import restepping, walks
from .route import Route, in_world
from .walks import PlannedWalk

_UNSEEN_DRIFT = 0.003  # m/s


def route_to_cell(graph: MotionGraph, cost_map: CostMap, cell: int) -> Route:
    """The path that the map keeps for a cell. It ends as it enters the cell, at the promised time."""
    if cost_map.graph_fingerprint != graph.fingerprint or not graph.has(cost_map.paths.get(cell, Path(0, (), 0))):
        raise UnderstudyError("The cost map was made from another graph.", "Make the cost map again.")
    if cell not in cost_map.paths:
        raise UnderstudyError(
            "The cost map holds no motion for this cell.", "Use a reached cell of a search or sample map."
        )
    points, headings = graph.track(cost_map.paths[cell])
    floors = cost_map.floors.get(cell, np.full(len(points), cost_map.cells.height[cell]))
    points = points * cost_map.scale
    if cell in cost_map.clocks:
        points[-1] = cost_map.tracks[cell][-1]  # a slow last step is cut short
    route = Route(graph, cost_map.paths[cell], points, headings, (), floors, cost_map.clocks.get(cell))
    return in_world(route, cost_map.world)


@dataclass(frozen=True, eq=False)
class Animated:
    clip: Clip
    contacts: Array  # (F, 2)
    generated: float  # the share of its frames that were not captured
    tightness: Array | float = 0.0  # (F,) how far the walls have placed the hands


def _walked(walk: PlannedWalk, body: Body, fps: float) -> Job[Animated]:
    clip, planted = yield from walks.animate(walk, body, fps)
    around = walk.surroundings.at(np.linspace(0, len(walk.stretch.points) - 1 - walk.overrun, len(clip)))
    tightness = stooping.tightness(body, around.side_room, fps)
    return Animated(clip, planted, float(walk.stretch.generated.mean()), tightness)


def _played(route: Route, body: Body, fps: float) -> Job[Animated]:
    """A searched path with its own footsteps. The hips follow the route exactly, whatever the body."""
    actor, due = route.graph.frames.body, route.frame_times
    source, planted, usual_acceleration = route.graph.motion(route.searched)
    scale = travel_scale(actor, body)
    frames = np.interp(walks.scene_seconds(float(due[-1]), fps), due, np.arange(len(due)))
    source = ground.on_track(source, route.points / scale, route.headings).sampled(frames, fps)
    planted, usual = walks.sampled_contacts(planted, frames, fps), usual_acceleration * scale
    clip, around = walks.on_body(actor, source, body), restepping.surroundings(route, body)
    if around is None:
        clip = yield from grounded.steps(body, clip, planted, usual)
    else:
        clip = yield from walks.in_surroundings(body, clip, planted, usual, around.at(frames), may_duck=False)
    yield Progress(0.7, "Placing the hands")
    if around is None or not around.floors.any():
        clip = crawling.elbows_off_the_floor(body, with_touches(actor, source, body, clip, usual))
    if around is None and route.floors is not None:  # the map's set is not at hand, but its heights are
        heights = signals.smooth(np.interp(frames, np.arange(len(due)), route.floors), 0.3 * fps)
        clip = clip.with_root(clip.translations[0] + heights[:, None] * rot.UP)
    tightness = 0.0 if around is None else stooping.tightness(body, around.at(frames).side_room, fps)
    return Animated(clip, planted, float(route.graph.generated(route.searched).mean()), tightness)


def _ending_at(clip: Clip, end: complex) -> Clip:
    """New footsteps leave the hips some millimetres off a path, which may only graze its cell, so they drift back."""
    miss = end - ground.flat(clip.translations[0][-1])
    if abs(miss) > _UNSEEN_DRIFT * clip.seconds:
        return clip
    return clip.with_root(clip.translations[0] + ground.lifted(np.linspace(0, miss, len(clip))))


def animate(route: Route, body: Body, fps: float) -> Job[Animated]:
    """In the agent's frame."""
    walk = route.walk or restepping.restepped(route, body)
    made = yield from (_walked(walk, body, fps) if walk else _played(route, body, fps))
    if walk and not route.walk:
        made = replace(made, clip=_ending_at(made.clip, route.points[-1]))
    actor = route.graph.frames.body
    usual = route.usual_acceleration * travel_scale(actor, body)
    made = replace(made, clip=(yield from with_volume(actor, body, made.clip, usual, made.tightness)))
    if route.before is not None:
        made = replace(made, clip=joining.continued(body, route.before, made.clip, made.contacts))
    if route.turn is None:
        return made
    turn = yield from _walked(route.turn, body, fps)
    turn = replace(turn, clip=(yield from with_volume(actor, body, turn.clip, usual, turn.tightness)))
    clip = concatenate([made.clip, joining.continued(body, made.clip, turn.clip, turn.contacts).frames(slice(1, None))])
    generated = (made.generated * len(made.clip) + len(turn.clip) - 1) / len(clip)
    return Animated(clip, np.concatenate([made.contacts, turn.contacts[1:]]), generated)


@Stepped
def bake(route: Route, body: Body | None = None, fps: float = FPS) -> Job[Clip]:
    """Just the motion of `animate`, by default on the takes' own actor."""
    return (yield from animate(route, body or route.graph.frames.body, fps)).clip
