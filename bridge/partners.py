"""Actions of two characters who stand face to face."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.errors import UnderstudyError
from ..core.motion.ground import Placement
from ..core.par.actionary import Actionary
from ..core.par.learn.demonstration import PARTNER
from ..core.par.perform.instantiation import Request
from ..core.par.props import MOBILE
from ..core.progress import Job, stage
from ..core.results import Performed
from ..core.shot import together
from . import acting
from .keys import baking, keys
from .keys.baking import KeyOptions
from .rigs import rig, sites
from .scene import props, scene


def perform(
    actionary: Actionary, request: Request, pair: Sequence[Any], item: Any, scenery: Sequence[Any], options: KeyOptions
) -> Job[list[Performed]]:
    """A handover of the item from the first to the second, or an action that was learned with a partner."""
    is_handover, start = request.action == together.HANDOVER, float(scene.current().frame_start)
    if pair[0] == pair[1]:
        raise UnderstudyError("A character cannot be its own partner.", "Choose another.", pair[0].name)
    if is_handover and item is None:
        raise UnderstudyError("A handover needs an object.", "Name the one that changes hands.")
    if not is_handover and PARTNER not in actionary.action(request.action).participants:
        raise UnderstudyError("This action is for one character.", "Learn it with a partner.", request.action)
    objects = {item.name: item} if is_handover else {}
    for keyed in (*pair, *objects.values()):
        keys.require_keyable(keyed)
    props.keep_moves(objects.values())
    with scene.same_frame():
        scene.current().frame_set(int(start))
        characters = [rig.read(armature) for armature in pair]
        spots = [acting.where_it_stands(character) for character in characters]
        floor = Placement(floor=spots[0].floor)
        parties = [
            together.Party(character.armature.name, sites.of(character), Placement(spot.x, spot.y, spot.heading))
            for character, spot in zip(characters, spots, strict=True)
        ]
        stood = {tag: props.read(item, MOBILE, np.array([start]), floor, []) for tag in objects}
        furniture = props.scenery(scenery, floor, [*objects.values()], [party.placement.origin for party in parties])
    if is_handover:
        job = together.hand_over(stood[item.name], furniture, request.side or "R", parties, scene.fps())
    else:
        job = together.meet_hands(actionary, request, parties, scene.fps())
    shown = yield from stage(job, 0.05, 0.9)
    with scene.all_or_nothing():
        actions = []
        for character, one in zip(characters, shown, strict=True):
            actions.append(
                (yield from stage(baking.key(character, one.clip, floor, options, start, one.touches), 0.9, 1.0))
            )
            acting.mark(actions[-1], one, objects)
        moves = props.key_all(objects, stood, {tag: shown[0].props[tag] for tag in objects}, floor, start, options)
    props.play(moves, request.action)
    return [
        acting.result(character, baking.deliver(character, {request.action: action}), one, objects)
        for character, action, one in zip(characters, actions, shown, strict=True)
    ]
