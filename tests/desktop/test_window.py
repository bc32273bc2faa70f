import json
import shutil
from pathlib import Path

import material
import numpy as np
import pytest
from understudy.core.formats import bvh_writer


def clicked(desktop, script, *arguments):
    """What a script saw that ran in the real window."""
    if not shutil.which("xvfb-run"):
        pytest.skip("needs xvfb-run, for a window that nobody has to look at")
    for name in ("mouse.py", script):
        shutil.copy(Path(__file__).with_name(name), desktop.folder)
    (desktop.folder / "seen.json").unlink(missing_ok=True)
    window = ["--enable-event-simulate", "--window-geometry", 0, 0, 1400, 800]
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x800x24", "timeout", "550"]
    beside = ["--python-expr", "import os, sys; sys.path.append(os.getcwd())"]
    done = desktop.run(*window, *beside, "-P", script, "--", *arguments, inside=screen)
    assert "Traceback" not in done.stdout + done.stderr and done.returncode == 0, done.stdout + done.stderr
    return json.loads((desktop.folder / "seen.json").read_text())


def test_the_main_flow_is_clicked_through_in_the_real_window(desktop):
    for number, take in enumerate(material.library("samples").takes()[:5]):
        bvh_writer.write(desktop.folder / "takes" / f"walk_{number}.bvh", take.clip)
    seen = clicked(desktop, "clicking.py", desktop.folder / "takes")
    assert seen["clicks_to_a_walk"] == 4 and seen["walked_to"] == pytest.approx([-2, -3], abs=0.1)
    assert seen["left_by_esc"] == seen["left_by_undo"] == 0 and seen["cells"] == 144
    assert seen["followed_while_dragging"] == ["TRANSFORM_OT_translate"]
    assert seen["after_loading"] == [False, ["Camera", "Cube", "Light"]]


def test_five_clicks_lead_from_a_characters_file_to_its_walk_round_an_obstacle(desktop):
    (folder := desktop.folder / "download").mkdir()
    for suffix in ("gltf", "bin"):
        shutil.copy(material.shared(f"characters/AnimationLibrary_Godot_Standard.{suffix}"), folder)
    seen = clicked(desktop, "own_clips.py", folder)
    hips = np.array(seen["hips"])
    assert seen["clicks"] == 5 and seen["meshes"] and hips[0, 1] > 1 and hips[-1] == pytest.approx([0, -3], abs=0.1)
    assert material.distance_to_box(hips, (-1, -1, 1, 1)).min() > 0.25
    assert seen["map"]["reached_cells"] >= 0.99 * seen["map"]["free_cells"] > 100


def test_the_everyday_shot_is_clicked_together(desktop):
    for suffix in ("bin", "gltf"):
        takes = shutil.copy(material.shared(f"characters/AnimationLibrary_Godot_Standard.{suffix}"), desktop.folder)
    seen = clicked(desktop, "everyday_shot.py", takes)
    names, ends = zip(*seen["Man"], strict=True)
    assert names[:4] == ("1 open Door", "2 go to Table at frame 120", "3 drink from Mug", "4 sit on Chair")
    assert ends[1] == 120 and ends[-1] < 15 * 24 and seen["Child"][-1][1] == ends[-1] and seen["clicks"] == 3


def test_the_readmes_first_shot_takes_at_most_twelve_clicks(desktop):
    (folder := desktop.folder / "character").mkdir()
    for suffix in ("gltf", "bin"):
        shutil.copy(material.shared(f"characters/AnimationLibrary_Godot_Standard.{suffix}"), folder)
    seen = clicked(desktop, "first_shot.py", folder)
    assert seen["clicks_to_a_shot"] <= 12 and seen["strips"] == ["1 go to Table", "2 pick up Mug", "3 sit on Chair"]
    assert np.linalg.norm(np.subtract(*seen["hips_and_chair"])) < 0.25 and seen["mug_from_hand"] < 0.2
    assert (
        seen["baked_again"]
        and seen["offered"] == "look at Mug"
        and seen["way_ends_at"] == pytest.approx([0, -3], abs=0.1)
    )
    assert seen["mark"] == pytest.approx([-1, -3, np.pi / 2], abs=0.15) and seen["steps_after_undo"] == 3
    assert seen["characters"] == ["Other", "Other"]
