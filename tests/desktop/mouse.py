"""The mouse and the keys of the desktop program, for scripts that run inside it with --enable-event-simulate."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d

seen = {"clicks": 0}
found = {}  # the height at which each operator's button was last, as every move of the pointer costs a redraw


def window():
    return bpy.context.window_manager.windows[0]


def region(kind, space="VIEW_3D"):
    area = next(area for area in window().screen.areas if area.type == space)
    return area, next(item for item in area.regions if item.type == kind)


def point_at(x, y):
    seen["at"] = {"x": int(x), "y": int(y)}
    window().event_simulate("MOUSEMOVE", "NOTHING", **seen["at"])
    yield 0.01


def press(key, **held):
    seen["clicks"] += key.endswith("MOUSE")
    for value in ("PRESS", "RELEASE"):
        window().event_simulate(key, value, **seen["at"], **held)
        yield 0.05


def until(condition, pause=0.2):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline, "It never happened."
        yield 0.02
    yield pause


def click(operator, across=0.3, words="", stay=False):
    """Moves down the sidebar until the button under the mouse is the operator's, and has the words."""
    area, bar = region("UI")
    yield from point_at(bar.x - 50, bar.y + 50)
    bar.tag_redraw()
    yield 0.2
    for y in [*found.get(operator, ()), *range(bar.y + bar.height - 12, bar.y, -18)]:
        yield from point_at(bar.x + across * bar.width, y)
        with bpy.context.temp_override(window=window(), area=area, region=bar):
            is_button = bpy.ops.ui.copy_python_command_button.poll() and bpy.ops.ui.copy_python_command_button()
        if is_button and all(
            part in bpy.context.window_manager.clipboard for part in (f"understudy.{operator}(", words)
        ):
            found[operator] = [y]
            yield from press("LEFTMOUSE")
            return None if stay else (yield from point_at(bar.x - 50, bar.y + 50))  # or a tooltip opens
    raise LookupError(f"The sidebar has no button for {operator}.")


def type_into(path, text):
    """Clicks the sidebar's field for a property, and types."""
    area, bar = region("UI")
    for y in range(bar.y + bar.height - 12, bar.y, -18):
        yield from point_at(bar.x + 0.4 * bar.width, y)
        with bpy.context.temp_override(window=window(), area=area, region=bar):
            is_field = bpy.ops.ui.copy_data_path_button.poll() and bpy.ops.ui.copy_data_path_button()
        if is_field and bpy.context.window_manager.clipboard.endswith(path):
            yield from press("LEFTMOUSE")
            for letter in text:
                window().event_simulate("A", "PRESS", unicode=letter, **seen["at"])
            yield 0.3
            return (yield from press("RET"))
    raise LookupError(f"The sidebar has no field for {path}.")


def point_at_floor(x, y, z=0):
    area, view = region("WINDOW")
    at = location_3d_to_region_2d(view, area.spaces.active.region_3d, (x, y, z))
    yield from point_at(view.x + at.x, view.y + at.y)


def open_tab():
    region("UI")[0].spaces.active.show_region_ui = True
    yield 0.5
    region("UI")[1].active_panel_category = "Understudy"
    region("UI")[1].tag_redraw()
    yield 0.5


def click_tab():
    """As a user does it: N, and a click on the last of the sidebar's tabs."""
    yield from point_at_floor(0, 0)
    yield from press("N")
    yield from until(lambda: region("UI")[1].width > 100, pause=0.5)
    bar = region("UI")[1]
    yield from point_at(bar.x + bar.width - 10, bar.y + bar.height - 190)
    yield from press("LEFTMOUSE")
    yield from until(lambda: bar.active_panel_category == "Understudy")


def confirm_file_browser(folder, choose=False):
    """With `choose`, the first file is clicked first."""
    yield from until(lambda: any(area.type == "FILE_BROWSER" for area in window().screen.areas))
    region("EXECUTE", "FILE_BROWSER")[0].spaces.active.params.directory = os.fsencode(folder)
    yield 0.5
    if choose:
        files = region("WINDOW", "FILE_BROWSER")[1]
        yield from point_at(files.x + 80, files.y + files.height - 42)
        yield from press("LEFTMOUSE")
        yield from until(lambda: region("WINDOW", "FILE_BROWSER")[0].spaces.active.params.filename)
    bar = region("EXECUTE", "FILE_BROWSER")[1]
    yield from point_at(bar.x + bar.width - 50, bar.y + bar.height / 2)
    yield from press("LEFTMOUSE")


def step(steps):
    try:
        return next(steps)
    except StopIteration:
        Path("seen.json").write_text(json.dumps(seen))
    except Exception:
        traceback.print_exc()
    sys.stderr.flush()
    os._exit(0)


def start(steps):
    """Runs a generator of pauses, and then writes what it has `seen`."""
    bpy.context.preferences.view.show_splash = False
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    bpy.app.timers.register(lambda: step(steps), first_interval=1.0, persistent=True)
