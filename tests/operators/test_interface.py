"""Operators and commands. The real window is tested in tests/desktop."""

import json
import os
import re
import subprocess
import sys
import time

import bpy
import material
import numpy as np
import pytest
import scenes
import understudy
from understudy import api
from understudy.bridge.display import spheres
from understudy.cli.main import main, parser
from understudy.core.formats import bvh_writer
from understudy.operators import inputs, live

ops = bpy.ops.understudy


def test_the_main_flow_by_operators(tmp_path):
    for number, take in enumerate(material.library("samples").takes()[:3]):
        bvh_writer.write(tmp_path / f"walk_{number}.bvh", take.clip)
    settings = bpy.context.scene.understudy
    assert not ops.build_graph.poll()
    ops.import_takes(directory=str(tmp_path))
    ops.add_label(behavior="Walk")
    ops.suggest_labels()
    assert sum(map(len, api.labels(settings.source).values())) == 1
    ops.accept_labels(all_takes=True)
    ops.build_graph()
    assert [item.name for item in settings.behaviors if item.use] == ["walk"]
    bpy.ops.mesh.primitive_cube_add(location=(0, -2.5, 0.5), size=1)
    bpy.ops.object.empty_add(location=(0.2, -3.7, 0))
    settings.size, settings.cells = 8, 16
    ops.cost_map()
    assert not api.cost_map_of(settings.source).free.all()
    ops.show_path()
    ops.bake_cell()
    ops.move_to()
    end = settings.source.animation_data.action.frame_range[1]
    assert np.allclose(scenes.evaluated(settings.source, ["hips"], [end])[0, 0, :2], (0.2, -3.7), atol=0.01)
    for operator, name in (
        (ops.export_cost_map, "m.npz"),
        (ops.export_graph, "g.npz"),
        (ops.export_labels, "l.csv"),
        (ops.export_motion, "a.bvh"),
        (ops.save_bone_map, "b.json"),
    ):
        operator(filepath=str(tmp_path / name))
        assert (tmp_path / name).stat().st_size > 30
    api.new_file()
    ops.import_graph(filepath=str(tmp_path / "g.npz"))
    ops.import_cost_map(filepath=str(tmp_path / "m.npz"))
    ops.load_bone_map(filepath=str(tmp_path / "b.json"))
    assert ops.bake_cell.poll() and ops.move_to.poll()


def test_retargeting_onto_the_selected_character_is_one_click(walk_file):
    character = scenes.metarig()
    ops.import_takes(directory=str(walk_file.parent), files=[{"name": walk_file.name}])
    ops.retarget()
    assert bpy.context.scene.understudy.character == character
    assert np.ptp(scenes.evaluated(character, ["spine"], [1, 120])[:, 0, 0]) > 1


def test_an_operator_reports_an_error_and_changes_nothing(tmp_path):
    (tmp_path / "a.bvh").write_text("")
    before = scenes.contents()
    with pytest.raises(RuntimeError, match="The file is empty"):
        ops.import_takes(directory=str(tmp_path))
    assert scenes.contents() == before


@pytest.mark.once
def test_load_demo_opens_a_scene_of_its_own():
    own = bpy.context.scene
    ops.load_demo()
    settings = bpy.context.scene.understudy
    assert bpy.context.scene != own and not own.objects
    assert np.allclose(
        scenes.evaluated(settings.source, ["hips"], [bpy.context.scene.frame_end])[0, 0, :2],
        settings.target.location.xy,
        atol=0.01,
    )


def traces():
    handlers = {name: len(getattr(bpy.app.handlers, name)) for name in dir(bpy.app.handlers) if "_p" in name[1:]}
    owners = [hasattr(getattr(bpy.types, name), "understudy") for name in ("Scene", "Object", "Armature")]
    classes = [name for name in dir(bpy.types) if name.lower().startswith("understudy")]
    return handlers, owners, classes, len(bpy.types.TOPBAR_MT_file_import._dyn_ui_initialize())


def test_disabling_leaves_nothing_behind_even_in_live_mode(actor):
    understudy.unregister()
    clean = traces()
    for _ in range(2):
        understudy.register()
        bpy.context.scene.understudy.source = actor
        ops.live()
        assert bpy.app.timers.is_registered(live.tick) and all(
            now != was for now, was in zip(traces(), clean, strict=True)
        )
        understudy.unregister()
        left = traces(), bpy.app.timers.is_registered(live.tick)
        assert left == (clean, False) and not any(clean[1]) and not clean[2]
    understudy.register()


def settled():
    """Runs the timer by hand, as there is no window, until it has been idle for a while."""
    idle = 0
    while idle < 12:
        time.sleep(pause := live.tick())
        idle = idle + 1 if pause >= 0.05 else 0
    return np.array([point.co[:2] for spline in bpy.data.curves["Live Way"].splines for point in spline.points])


def test_in_live_mode_the_way_and_the_spheres_follow(actor):
    settings, (wall,) = bpy.context.scene.understudy, api.add_obstacles([(2, -2.2, 3, -1.8)]).objects
    bpy.ops.object.empty_add(location=(0, -4, 0))
    settings.source, settings.size, settings.cells = actor, 8, 16
    ops.live()
    assert np.abs(settled()[:, 0]).max() < 0.3 and api.cost_map_of(actor).seconds_to(0, -2) < 4
    wall.location.x, settings.target.location.y = 0, -5
    way = settled()
    assert np.abs(way[:, 0]).max() > 0.7 and np.allclose(way[-1], (0, -5), atol=0.01)
    assert np.isinf(api.cost_map_of(actor).seconds_at(np.array([-2j])))
    settings.target.location.y = -2
    assert not len(settled()) and "in an obstacle" in live.Live.message
    api.new_file()
    assert not bpy.app.timers.is_registered(live.tick)


def test_a_result_knows_when_it_is_out_of_date_and_is_replaced_by_the_next(actor):
    settings, (wall,) = bpy.context.scene.understudy, api.add_obstacles([(2, -2.2, 3, -1.8)]).objects
    bpy.ops.object.empty_add(location=(0, -3, 0))
    settings.source, settings.target, settings.size, settings.cells = actor, bpy.context.object, 3, 4

    def are_current():
        return (
            inputs.is_current(spheres.find(actor), inputs.of_map(settings)),
            inputs.is_current(actor.animation_data.action, inputs.of_way(settings), "_move"),
        )

    ops.cost_map(), ops.move_to()
    first, wall.name = scenes.contents()[0], "Renamed"
    bpy.context.scene.frame_set(20)
    assert are_current() == (True, True)
    settings.target.location.x = 1
    assert are_current() == (True, False)
    wall.scale.x = 2
    assert are_current() == (False, False)
    ops.cost_map(), ops.move_to()
    assert are_current() == (True, True) and all(len(scenes.contents()[0][kind]) == len(first[kind]) for kind in first)


def test_the_quality_report_finds_a_jolt_and_a_moved_prop_and_goes_there():
    settings = bpy.context.scene.understudy
    ops.add_demonstration(sample="DrinkFromMug"), ops.learn(), ops.perform(), ops.check_quality()
    good = json.loads(settings.report)
    assert good["contact"] < 0.01 and good["slide"] < 0.02 and good["pop"] < 2
    bpy.data.objects["Mug"].delta_location.x = 0.2
    hips = settings.source.pose.bones["hips"]
    for frame, jolt in ((49, 0.0), (51, 0.0), (50, 0.1)):
        bpy.context.scene.frame_set(frame)
        hips.location.x += jolt
        hips.keyframe_insert("location")
    ops.check_quality()
    bad = json.loads(settings.report)
    assert bad["contact"] > 0.08 and bad["pop"] > 5 and bad["pop_frame"] == 50
    ops.go_to_frame(frame=bad["contact_frame"])
    assert bpy.context.scene.frame_current == bad["contact_frame"]


def command(capfd, *words):
    capfd.readouterr()
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


def test_a_motion_with_no_foot_down_fails_the_check_for_slide(walk_file, tmp_path, capfd):
    (take,) = api.load_takes(walk_file).takes()
    armature = bpy.context.scene.understudy.source = api.import_takes(walk_file).armatures[0]
    assert api.quality(armature)["slide"] < 0.02
    hips = armature.pose.bones[api.bone_map(armature)["hips"]]
    lift = hips.constraints.new("LIMIT_LOCATION")
    lift.use_min_z, lift.min_z = True, take.body.at("hips")[2] + 0.5
    assert api.quality(armature)["slide"] == np.inf
    ops.check_quality()
    assert json.loads(bpy.context.scene.understudy.report)["slide"] is None
    api.save_blend(tmp_path / "a.blend")
    found = command(capfd, "quality", tmp_path / "a.blend")
    assert found["slide"] is None and "No foot" in found["warnings"][0]


def test_import_retarget_bones_and_quality_commands(walk_file, tmp_path, capfd):
    (take,) = command(capfd, "import", walk_file, "--out", tmp_path / "a.blend")["takes"]
    assert (take["name"], take["seconds"], take["height"]) == (
        "walk",
        pytest.approx(119 / 30, abs=1e-3),
        pytest.approx(1.75, abs=0.01),
    )
    assert command(capfd, "bones", tmp_path / "a.blend", "--role", "neck=", "--out", tmp_path / "map.json")[
        "roles"
    ].keys() == take["roles"].keys() - {"neck"}
    made = command(
        capfd,
        "retarget",
        walk_file,
        "--rig",
        tmp_path / "a.blend",
        "--bone-map",
        tmp_path / "map.json",
        "--out",
        tmp_path / "b.blend",
    )
    assert "neck" not in made["roles"]
    assert command(capfd, "quality", tmp_path / "b.blend")["slide"] < 0.01


@pytest.mark.parametrize("rig", [None, "kid.glb"])
@pytest.mark.once
def test_the_move_command_walks_a_rig_to_its_target(rig, tmp_path, capfd):
    api.save_graph(tmp_path / "g.npz", material.graph("samples"))
    words = ["--obstacle", 1, -3, 1.05, 1, *(["--rig", material.shared(f"characters/{rig}")] if rig else [])]
    made = command(capfd, "move", tmp_path / "g.npz", "--to", 3, -1, *words, "--out", tmp_path / "a.blend")
    armature, scene = api.open_rig(tmp_path / "a.blend", made["armature"]), bpy.context.scene
    hips = scenes.evaluated(armature, [made["roles"]["hips"]], range(scene.frame_start, scene.frame_end + 1))[:, 0]
    assert (len(hips) - 1) / 30 == pytest.approx(made["seconds"], abs=1e-3) and np.allclose(
        hips[-1, :2], (3, -1), atol=0.01
    )
    assert material.distance_to_box(hips, (1, -3, 1.05, 1)).min() > 0.2 and api.quality(armature)["slide"] < 0.02
    shown = command(
        capfd,
        "costmap",
        tmp_path / "g.npz",
        "--size",
        4,
        "--cells",
        6,
        "--path-to",
        -1,
        -1,
        *words,
        "--out",
        tmp_path / "m.blend",
    )
    assert api.cost_map_of(api.open_rig(tmp_path / "m.blend")).reached.sum() == shown["reached_cells"]


def test_a_script_that_used_the_api_exits_cleanly():
    code = "from understudy import api; api.new_file(); api.add_demonstration('TouchCycle')"
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0


@pytest.mark.once
def test_the_manuals_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, take in enumerate(material.library("samples").takes()[:5]):
        bvh_writer.write(f"takes/{number or 'jump'}.bvh", take.clip)
    api.export_motion("hero.glb", api.add_demonstration("TouchCycle")[0])
    pages = "".join((material.ROOT / name).read_text() for name in ("README.md", "docs/scripting.md"))
    lines = re.findall(r"^understudy (.*)$", pages, re.MULTILINE)
    assert len(lines) > 10 and [line for line in lines if main(line.split())] == []


def test_the_manual_lists_every_command():
    page = (material.ROOT / "docs/scripting.md").read_text()
    names = parser()._subparsers._group_actions[0].choices
    assert [name for name in names if not re.search(f"`{name}[` ]", page)] == []


def test_a_preset_brings_its_settings_back(tmp_path):
    code = """
import bpy, glob, os, understudy
understudy.register()
settings = bpy.context.scene.understudy
settings.cells, settings.crowd.mix.fear = 11, 7
bpy.ops.understudy.map_preset(name="Mine"), bpy.ops.understudy.crowd_preset(name="Mine")
settings.cells, settings.crowd.mix.fear = 30, 0
for kind, folder in (("map", "cost_map"), ("crowd", "crowd")):
    (path,) = glob.glob(os.environ["BLENDER_USER_SCRIPTS"] + f"/presets/understudy/{folder}/*.py")
    bpy.ops.script.execute_preset(filepath=path, menu_idname=f"UNDERSTUDY_PT_{kind}_presets")
assert (settings.cells, settings.crowd.mix.fear) == (11, 7)
"""
    subprocess.run([sys.executable, "-c", code], env={**os.environ, "BLENDER_USER_SCRIPTS": str(tmp_path)}, check=True)


def test_new_takes_are_added_to_the_graph_by_button_and_command(tmp_path, capfd):
    for number, take in enumerate(material.library("samples").takes()[:3]):
        bvh_writer.write(tmp_path / ("old" if number else "new") / f"{number}.bvh", take.clip)
    ops.import_takes(directory=str(tmp_path / "old")), ops.build_graph()
    actor = bpy.context.scene.understudy.source
    api.save_graph(tmp_path / "g.npz", actor)
    ops.import_takes(directory=str(tmp_path / "new"))
    ops.add_to_graph()
    grown = command(capfd, "graph", tmp_path / "new", "--add-to", tmp_path / "g.npz", "--out", tmp_path / "g.npz")
    for report in (api.graph_report(actor), grown):
        assert [take["name"] for take in report["takes"] if take["kept"] > 0.7] == ["1", "2", "0"]
