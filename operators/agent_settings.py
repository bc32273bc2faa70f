"""The settings of the Agents panels."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import PropertyGroup

from .. import api


class UnderstudyAgents(PropertyGroup):
    plans: StringProperty(name="Plans", description="The last comparison of plans", options={"HIDDEN"})

    count: IntProperty(name="Individuals", description="How many to make", default=5, min=1, soft_max=50, max=1000)
    measure: EnumProperty(
        name="Measure",
        description="What decides which joins between takes an individual loses",
        items=[
            ("speed", "Speed", "Metres a second"),
            ("turn", "Turning", "Degrees a second"),
            ("lean", "Lean", "Degrees from upright"),
            ("hip_height", "Hip Height", "As a share of the standing one"),
        ],
    )
    low: FloatProperty(name="Lowest", description="Motion below this is culled; 0 for no limit", min=0.0)
    high: FloatProperty(
        name="Highest", description="Motion above this is culled. With no limit at all, the fastest is", min=0.0
    )
    probability: FloatProperty(
        name="Chance", description="That such a join is lost", default=0.9, min=0.0, max=1.0, subtype="FACTOR"
    )
    frames: BoolProperty(name="Frames Too", description="Also bar the frames themselves, as for a wounded character")
    individual: IntProperty(
        name="Move As", description="The individual that maps and moves are made for; 0 for the whole graph", min=0
    )

    strategy: EnumProperty(
        name="Take",
        description="How a spot is chosen",
        items=[("cheapest", "Quickest", "Always the best"), ("weighted", "By Chance", "Quick spots are likelier")],
    )
    threat: PointerProperty(name="Threat", description="What to hide from and keep away from", type=bpy.types.Object)
    hide: BoolProperty(name="Take Cover", description="Only spots close behind an obstacle", default=True)
    danger: FloatProperty(name="Danger", description="Seconds added at the threat, falling to none 5 m off", soft_min=0)
    weights: StringProperty(name="Weights", description="A table of x, y and seconds to add", subtype="FILE_PATH")
    objective: EnumProperty(
        name="Team",
        description="What a team's assignment keeps low",
        items=[("total", "Least Total", "The sum of the times"), ("latest", "All Early", "The last one's time")],
    )

    opponent: PointerProperty(
        name="Opponent",
        description="The other character",
        type=bpy.types.Object,
        poll=lambda _self, item: item.type == "ARMATURE",
    )
    acting_time: FloatProperty(
        name="To Act",
        description="The time needed at the spot, as for a shot",
        default=0.6,
        min=0,
        unit="TIME_ABSOLUTE",
    )
    margin: FloatProperty(name="Margin", description="Time to spare", default=0.2, min=0, unit="TIME_ABSOLUTE")

    use_trails: BoolProperty(name="Follow Trails", description="Move To prefers the ways people took", default=True)
    trials: IntProperty(
        name="Trials", description="Games, or individuals; 0 for the usual number", min=0, soft_max=1000
    )

    def cull(self) -> Any:
        return api.Cull(self.measure, self.low or None, self.high or None, self.probability, frames=self.frames)


CLASSES = (UnderstudyAgents,)
