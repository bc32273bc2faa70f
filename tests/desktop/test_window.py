import json
import shutil
from pathlib import Path

import material
import pytest
from understudy.core.formats import bvh_writer


def test_the_main_flow_is_clicked_through_in_the_real_window(desktop):
    if not shutil.which("xvfb-run"):
        pytest.skip("needs xvfb-run, for a window that nobody has to look at")
    for number, take in enumerate(material.library("samples").takes()[:5]):
        bvh_writer.write(desktop.folder / "takes" / f"walk_{number}.bvh", take.clip)
    shutil.copy(Path(__file__).with_name("clicking.py"), desktop.folder)
    window = ["--enable-event-simulate", "--window-geometry", 0, 0, 1000, 1100]
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1000x1200x24", "timeout", "400"]
    done = desktop.run(*window, "-P", "clicking.py", "--", desktop.folder / "takes", inside=screen)
    assert "Traceback" not in done.stdout + done.stderr and done.returncode == 0, done.stdout + done.stderr
    seen = json.loads((desktop.folder / "seen.json").read_text())
    assert seen["clicks_to_a_walk"] == 4 and seen["walked_to"] == pytest.approx([-2, -3], abs=0.1)
    assert seen["left_by_esc"] == seen["left_by_undo"] == 0 and seen["cells"] == 144
    assert seen["followed_while_dragging"] == ["TRANSFORM_OT_translate"]
    assert seen["after_loading"] == [False, ["Camera", "Cube", "Light"]]
