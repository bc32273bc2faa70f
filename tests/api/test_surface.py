"""A program written against release 0.1.0 keeps working.

released_surface.json is `surface.describe()` of that release, and is never rewritten. Keywords that it took through
`**options` stand there with the defaults that they had; None stands for an empty mapping, or for "as it is now".
"""

import copy
import json
import re
from pathlib import Path

import pytest
import surface

RELEASED = json.loads(Path(__file__).with_name("released_surface.json").read_text())
# The one default that has changed. A tolerance of 0 still keys every frame, which test_light_keys.py holds.
FITTED_BY_DEFAULT = re.compile(r"tolerance(/default)? was 0(\.0)? and is (None|-1)$")


@pytest.mark.parametrize("part", RELEASED)
def test_nothing_that_was_released_is_gone_or_changed(part):
    found = surface.breaks(RELEASED[part], surface.describe()[part])
    assert [line for line in found if not FITTED_BY_DEFAULT.search(line)] == []


@pytest.mark.parametrize(
    ("path", "change", "is_break"),
    [
        ("api", lambda calls: calls.pop("move_to"), True),
        ("api/move_to/in order", lambda names: names.insert(2, "face"), True),
        ("api/move_to/in order", lambda names: names.append("face"), False),
        ("api/move_to/parameters", lambda defaults: defaults.pop("top_speed"), True),
        ("api/move_to/parameters", lambda defaults: defaults.update(stop="False"), True),
        ("api/move_to/parameters", lambda defaults: defaults.update(face="None"), False),
        ("api/move_to/parameters", lambda defaults: defaults.update(face=surface.REQUIRED), True),
        ("api/Baked/members", lambda names: names.remove("action"), True),
        ("operators/import_takes", lambda properties: properties.pop("fps"), True),
        ("settings/Scene/of/method/items", lambda numbers: numbers.update(sample=2, grassfire=1), True),
        ("settings/Scene/of/cells", lambda one: one.update(default="31"), True),
        ("commands/move/arguments", lambda flags: flags.pop("--behaviour"), True),
        ("commands/move/arguments/--start/members", lambda choices: choices.append("seated"), False),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(path, change, is_break):
    part = changed = copy.deepcopy(RELEASED)
    for key in path.split("/"):
        part = part[key]
    change(part)
    assert bool(surface.breaks(RELEASED, changed)) == is_break
