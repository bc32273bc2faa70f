"""Operators and commands. The real window is tested in tests/desktop."""

import json
import subprocess
import sys

import bpy
import material
import numpy as np
import pytest
import scenes
import understudy
from understudy import api
from understudy.cli import main
from understudy.core.formats import bvh_writer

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


def test_disabling_leaves_nothing_behind():
    understudy.unregister()
    try:
        assert not any(
            hasattr(owner, "understudy") for owner in (bpy.types.Scene, bpy.types.Object, bpy.types.Armature)
        )
        assert not [name for name in dir(bpy.types) if name.startswith("UNDERSTUDY")]
    finally:
        understudy.register()


def command(capfd, *words):
    capfd.readouterr()
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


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
