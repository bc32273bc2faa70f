"""An option that is declared once gets its property, flag, batch key, range check and documentation."""

import dataclasses
import inspect
import math
from argparse import ArgumentParser
from contextlib import contextmanager

import bpy
import pytest
from understudy import api
from understudy.api import keywords
from understudy.cli import flags, job_words
from understudy.cli.main import parser
from understudy.core import options
from understudy.core.body.retarget.retargeting import RetargetOptions
from understudy.core.costmap.routes.route import MoveOptions
from understudy.core.options import Group, Kind, Option, Unit
from understudy.core.par.perform.instantiation import Request
from understudy.operators import properties

NEW = Group(
    "new",
    Option("turn", Kind.NUMBER, None, "How far to turn", label="Turn", unit=Unit.ANGLE, low=-math.pi, high=math.pi),
    Option("reach", Kind.NUMBER, None, "How far to reach", label="Reach", unit=Unit.LENGTH, low=0.01, high=2, unset=0),
    Option("tries", Kind.INTEGER, 3, "How often to try", label="Tries", low=1, high=9),
    Option("gait", Kind.CHOICE, "trot", "Which", label="Gait", choices={"amble": ("Amble", ""), "trot": ("Trot", "")}),
    Option("look", Kind.SWITCH, True, "Look ahead", label="Look"),
    Option("path", Kind.OBJECT, None, "What to follow", label="Path", object_type="CURVE"),
    Option("seats", Kind.COLLECTION, None, "Where to sit", label="Seats"),
)
DEFAULTS = {option.name: option.default for option in NEW}
CHOSEN = {"turn": pytest.approx(math.pi / 2), "reach": pytest.approx(0.5), "tries": 4, "gait": "amble", "look": False}


@contextmanager
def scene_settings(group):
    kind = properties.holds(group)(type("TrialSettings", (bpy.types.PropertyGroup,), {"__annotations__": {}}))
    bpy.utils.register_class(kind)
    bpy.types.Scene.trial = bpy.props.PointerProperty(type=kind)
    try:
        yield bpy.context.scene.trial
    finally:
        del bpy.types.Scene.trial
        bpy.utils.unregister_class(kind)


@pytest.fixture
def command():
    made = ArgumentParser()
    flags.add(made, NEW)
    return made


def test_the_properties_give_the_apis_units_and_none_for_what_is_off():
    with scene_settings(NEW) as owner:
        assert properties.values(owner, NEW) == DEFAULTS
        assert owner.bl_rna.properties["turn"].unit == "ROTATION"
        owner.use_turn, owner.reach, owner.tries = True, 0.01, 100
        at_limits = properties.values(owner, NEW)
        assert (at_limits["turn"], at_limits["reach"], at_limits["tries"]) == (0, 0.01, 9)
        bpy.context.scene.unit_settings.scale_length = 0.01
        owner.turn, owner.reach, owner.tries, owner.gait, owner.look = math.pi / 2, 50, 4, "amble", False
        path = owner.path = bpy.data.objects.new("Path", bpy.data.curves.new("Path", "CURVE"))
        seats = owner.seats = bpy.data.collections.new("Seats")
        assert properties.values(owner, NEW) == CHOSEN | {"path": path, "seats": seats}


def test_the_flags_and_the_batch_keys_take_degrees(command):
    assert flags.values(command.parse_args([]), NEW) == DEFAULTS
    job = {"turn": 90, "reach": 0.5, "tries": 4, "gait": "amble", "no_look": True, "path": "Path", "seats": "Seats"}
    known = job_words.arguments_of(command)
    words = [word for key, value in job.items() for word in job_words.words_for(known[key], value)]
    assert " ".join(words) == "--turn=90 --reach=0.5 --tries=4 --gait=amble --no-look --path=Path --seats=Seats"
    assert flags.values(command.parse_args(words), NEW) == CHOSEN | {"path": "Path", "seats": "Seats"}


def test_a_flag_and_a_batch_key_are_checked_in_their_own_unit(command):
    with pytest.raises(api.UnderstudyError, match="from -180 to 180"):
        command.parse_args(["--turn", "200"])
    with pytest.raises(api.UnderstudyError, match="from 1 to 9"):
        job_words.words_for(job_words.arguments_of(command)["tries"], 10)


def test_a_call_checks_and_documents_its_options():
    @keywords.with_options(NEW.only("turn", "gait"))
    def call(turn=None, gait="trot"):
        yield

    assert "turn: How far to turn (radians, from -3.14159 to 3.14159)." in call.__doc__
    assert list(call(3.0)) == [None]
    for bad, words in (({"turn": 4}, "turn is 4"), ({"turn": "left"}, "a number"), ({"gait": "tort"}, "amble, trot")):
        with pytest.raises(api.UnderstudyError, match=words):
            call(**bad)
    with pytest.raises(TypeError, match="Add reach"):
        keywords.with_options(NEW)(call)


def test_keying_options_may_come_together_or_singly():
    given = {"root_motion": False, "rigify": "ik", "tolerance": None, "keying": api.KeyOptions(True, "fk")}
    assert keywords.key_options(given) == api.KeyOptions(True, "ik")


def test_the_calls_have_the_declared_defaults():
    differing = {
        (name, option.name)
        for name in api.__all__
        for option in getattr(getattr(api, name), "options", ())
        if inspect.signature(getattr(api, name)).parameters[option.name].default != option.default
    }
    assert differing == {("quick_map", name) for name in ("size", "cells", "rounds", "start")}


@pytest.mark.parametrize(
    ("kind", "groups", "command", "used_elsewhere"),
    [
        (api.ImportOptions, [options.IMPORT], "import", set()),
        (api.GraphOptions, [options.GRAPH], "graph", set()),
        (api.MapOptions, [options.TRAVEL, options.MAP], "costmap", {"radius"}),
        (MoveOptions, [options.TRAVEL, options.WAY], "move", {"radius"}),
        (RetargetOptions, [options.RETARGET], "retarget", {"as_strips"}),
        (api.KeyOptions, [options.KEYING], "retarget", set()),
        (api.CrowdOptions, [options.CROWD, options.VARIETY], "crowd", set()),
        (Request, [options.MANNER], "perform", set()),
    ],
)
def test_each_option_reaches_the_code_that_uses_it_and_its_command(kind, groups, command, used_elsewhere):
    """Objects and collections are left out, as the core cannot hold them."""
    declared = [option for group in groups for option in group if option.kind not in (Kind.OBJECT, Kind.COLLECTION)]
    defaults = {field.name: field.default for field in dataclasses.fields(kind)}
    assert {option.name for option in declared} - set(defaults) <= used_elsewhere
    for option in declared:
        assert defaults.get(option.name, option.default) in (option.default, dataclasses.MISSING), option.name
    own = parser()._subparsers._group_actions[0].choices[command]
    parsed = type("Parsed", (), {action.dest: action.default for action in own._actions})
    assert set(flags.values(parsed, *groups)) >= {option.name for option in declared if option.kind is not Kind.OTHER}
