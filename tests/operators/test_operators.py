"""What must hold for every operator: it can be undone and cancelled, and anywhere it works or says why not."""

from contextlib import suppress
from itertools import islice

import bpy
import pytest
import studio
from understudy import api, operators
from understudy.operators import base

CLASSES = {item.bl_idname.partition(".")[2]: item for item in operators._CLASSES if issubclass(item, base.Base)}
NAMES = sorted(set(CLASSES) - studio.APART)
LONG = [name for name in NAMES if issubclass(CLASSES[name], base.Long)]
CHANGE_NOTHING = {
    "preview",
    "find_controls",
    "find_events",
    "detect_bones",
    "load_bone_map",
    "import_actionary",
    "accept_labels",
    "add_take",
}


@pytest.fixture(scope="module")
def furnished(tmp_path_factory, add_on):
    return studio.furnish(tmp_path_factory.mktemp("studio"))


@pytest.fixture(scope="module")
def in_centimetres_at_24_fps(tmp_path_factory, add_on):
    return studio.furnish(tmp_path_factory.mktemp("other"), 24, 0.01)


def opened(path, name):
    api.open_scene(path)
    studio.prepare(name)
    return getattr(studio.ops, name), studio.arguments(name, path.parent)


def stepped(monkeypatch, steps, then=None):
    """Has jobs go so many steps. Then they are cancelled as by Esc, or else something happens and they go on."""

    def run(job):
        if len(list(islice(job, steps))) < steps:
            return
        if then:
            then()
            list(islice(job, 12))
        job.close()
        raise api.UnderstudyError("Stopped by the test.")

    monkeypatch.setattr(base, "run", run)
    monkeypatch.setattr(base, "_STEP_SECONDS", 0)


def outcome(operator, arguments):
    """True if it worked; otherwise it must have said why in our own words."""
    if not operator.poll():
        assert CLASSES[operator.idname_py().partition(".")[2]].obstacle(bpy.context.scene.understudy)
        return False
    try:
        return operator(**arguments) == {"FINISHED"}
    except RuntimeError as error:
        assert "Traceback" not in str(error), error
        return False


def test_no_property_hides_a_method_that_only_a_click_calls():
    methods = {name for kind in (base.Base, base.Long) for name, member in vars(kind).items() if callable(member)}
    assert [name for name, kind in CLASSES.items() if methods & set(vars(kind).get("__annotations__", ()))] == []


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.once] * (name == "load_demo")) for name in NAMES if name != "figures"],
)
def test_undo_and_redo(name, furnished):
    operator, arguments = opened(furnished, name)
    bpy.ops.ed.undo_push(message="Opened")
    before = studio.state()
    assert operator("EXEC_DEFAULT", True, **arguments) == {"FINISHED"}
    after = studio.state()
    assert after != before or name in CHANGE_NOTHING or name.startswith(("export", "save"))
    bpy.ops.ed.undo()
    assert not studio.differences(before)
    bpy.ops.ed.redo()
    assert not studio.differences(after)


@pytest.mark.once
@pytest.mark.parametrize("name", LONG)
def test_esc_at_any_point_restores_the_scene(name, furnished, monkeypatch):
    operator, arguments = opened(furnished, name)
    before = studio.state()
    for power in range(12):
        stepped(monkeypatch, 3**power)
        if outcome(operator, arguments) or (name in studio.SLOW and power == 3):
            break
        assert not studio.differences(before), f"after {3**power} steps"
    assert 0 < power < 11


def _each_rig_and_prop(change):
    for name in ("Actor", "Adult", "Child", "Mug", "Target", "Post", "Crowd 001", "Tracker head"):
        change(bpy.data.objects[name])


MEDDLING = {
    "rename": lambda: _each_rig_and_prop(lambda item: setattr(item, "name", f'"{item.name}" 2')),
    "duplicate": lambda: _each_rig_and_prop(lambda item: bpy.context.scene.collection.objects.link(item.copy())),
    "delete": lambda: _each_rig_and_prop(bpy.data.objects.remove),
}


@pytest.mark.once
@pytest.mark.parametrize("change", MEDDLING)
def test_meddling_during_a_job_or_before_it_gives_no_traceback(change, furnished, monkeypatch):
    for name in LONG:
        operator, arguments = opened(furnished, name)
        stepped(monkeypatch, 1, MEDDLING[change])
        assert not (outcome(operator, arguments) and change == "delete"), name
    api.open_scene(furnished)
    MEDDLING[change]()
    stepped(monkeypatch, 6)
    assert sum(outcome(getattr(studio.ops, name), studio.arguments(name, furnished.parent)) for name in NAMES) > 10


def test_closing_a_job_after_another_file_was_opened_leaves_that_file_whole(furnished):
    job = api.crowd.steps(2, 1.0)
    next(job)
    api.open_scene(furnished)
    before = studio.state()
    with suppress(ReferenceError):
        job.close()
    assert not studio.differences(before)


@pytest.mark.parametrize("chosen", ["nothing", "mesh", "camera", "stick", "boneless"])
def test_in_an_empty_scene_and_on_a_wrong_object(chosen, furnished, monkeypatch):
    stepped(monkeypatch, 6)
    worked = 0
    for name in NAMES:
        api.new_file()
        adders = {"mesh": bpy.ops.mesh.primitive_cube_add, "camera": bpy.ops.object.camera_add, "nothing": list}
        adders.get(
            chosen, bpy.ops.object.armature_add if chosen == "stick" else lambda: bpy.ops.object.add(type="ARMATURE")
        )()
        settings = bpy.context.scene.understudy
        settings.source = settings.agents.opponent = settings.crowd.floor = bpy.context.object
        worked += outcome(getattr(studio.ops, name), studio.arguments(name, furnished.parent))
    assert 5 < worked < len(NAMES) / 2


@pytest.mark.parametrize("mode", ["EDIT", "POSE"])
def test_in_edit_and_pose_mode(mode, furnished, monkeypatch):
    refused = []
    for name in NAMES:
        operator, arguments = opened(furnished, name)
        bpy.context.view_layer.objects.active = bpy.context.scene.understudy.performer
        if name in ("update_person", "remove_mood_layer"):
            studio.prepare(name)
        bpy.ops.object.mode_set(mode=mode)
        stepped(monkeypatch, 6 if name in studio.SLOW else 10**9)
        refused += [name] * (not outcome(operator, arguments))
        if name == "finish_shot":  # which removes the actor
            assert bpy.context.mode == "OBJECT"
        else:
            assert bpy.context.object.mode == mode or name in studio.SLOW, name
    assert set(refused) == studio.SLOW - {"preview"}  # one picture takes fewer steps


@pytest.mark.once
def test_in_other_units_and_at_another_rate(in_centimetres_at_24_fps):
    for name in sorted(set(NAMES) - studio.SLOW):
        operator, arguments = opened(in_centimetres_at_24_fps, name)
        assert operator(**arguments) == {"FINISHED"} and bpy.context.scene.render.fps == 24, name


def test_everything_has_a_tooltip():
    for item in operators._CLASSES:
        is_operator = issubclass(item, bpy.types.Operator)
        described = getattr(studio.ops, item.bl_idname.partition(".")[2]).get_rna_type() if is_operator else item.bl_rna
        assert described.description or not is_operator, item
        for name in vars(item).get("__annotations__", {}):
            one = described.properties.get(name)
            is_group = one is None or one.type == "COLLECTION" or (one.type == "POINTER" and one.name == name)
            assert is_group or one.is_hidden or one.description, (item, name)
