import json
import re
import zipfile

import material


def test_the_zip_is_valid_and_holds_only_the_add_on(desktop):
    checked = desktop.run("--command", "extension", "validate", "understudy.zip")
    assert checked.returncode == 0 and "warn" not in (checked.stdout + checked.stderr).lower(), checked.stdout
    policy = "import addon_utils; print('warnings:', addon_utils._extensions_warnings_get())"
    assert "warnings: {}" in desktop.run("-b", "--python-expr", policy).stdout
    assert not [
        name
        for name in zipfile.ZipFile(desktop.folder / "understudy.zip").namelist()
        if name.startswith(("tests", "tools", "."))
    ]


def test_the_demo_command_prints_json_alone(desktop):
    done = desktop.run("--command", "understudy", "demo", "--out", "demo", "--samples", 1, "--json")
    assert done.returncode == 0, done.stderr
    sizes = {name: (desktop.folder / name).stat().st_size for name in json.loads(done.stdout)["files"]}
    assert (
        sizes.keys() == {f"demo/{name}" for name in ("demo.blend", "demo.png", "drink.png", "street.png")}
        and min(sizes.values()) > 100_000
    )
    assert sizes["demo/demo.blend"] < 15e6


def test_a_failed_command_exits_2(desktop):
    done = desktop.run("--command", "understudy", "graph", "nowhere", "--out", "g.npz")
    assert done.returncode == 2 and "no such file" in done.stderr and "Traceback" not in done.stderr


def test_the_manuals_script_runs_in_the_background(desktop):
    script = re.search(r"```python\n(.*?)```", (material.ROOT / "docs" / "scripting.md").read_text(), re.DOTALL)[1]
    (desktop.folder / "script.py").write_text(script)
    done = desktop.run("-b", "--python-exit-code", "1", "-P", "script.py")
    assert done.returncode == 0, done.stdout + done.stderr
    assert (desktop.folder / "walk.blend").is_file()


def test_the_manuals_batch_script_starts_workers_of_the_desktop_program(desktop):
    script = re.search(r"```python\n(.*?)```", (material.ROOT / "docs" / "batches.md").read_text(), re.DOTALL)[1]
    (desktop.folder / "batch.py").write_text(script)
    job = '[[job]]\ncommand = "sample"\neach = ["SlideObject", "TouchCycle"]\nwhat = "{each}"\nout = "{each}.blend"'
    (desktop.folder / "jobs.toml").write_text(job)
    done = desktop.run("-b", "--python-exit-code", "1", "-P", "batch.py")
    assert "2 0 []" in done.stdout and (desktop.folder / "TouchCycle.blend").is_file(), done.stdout + done.stderr
