import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter

import pytest
import understudy
from material import ROOT

LAYERS = ["core", "bridge", "api", "operators", "panels"]
CORE = [
    "motion",
    "formats",
    "options",
    "world",
    "body",
    "gait",
    "graph",
    "costmap",
    "par",
    "shot",
    "agents",
    "pedestrian",
    "batch",
]
SOURCES = [file for top in (*LAYERS, "cli") for file in (ROOT / top).rglob("*.py")]
MOST_FILES = 20


def imports(file):
    """The parts of each imported name; one from this package starts with an empty part."""
    package = file.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ["", *package[: len(package) + 1 - node.level]] if node.level else []
            yield from ([*base, *(node.module.split(".") if node.module else []), alias.name] for alias in node.names)


@pytest.mark.parametrize("file", SOURCES, ids=lambda file: str(file.relative_to(ROOT)))
def test_imports_run_one_way(file):
    own = file.relative_to(ROOT).with_suffix("").parts
    for name in imports(file):
        if name[0]:
            allowed = {"numpy"} | (
                {"bpy", "bmesh", "bpy_extras", "mathutils", "bl_ui", "bl_operators", "blf", "gpu", "gpu_extras"}
                if own[0] != "core"
                else set()
            )
            assert name[0] in allowed | sys.stdlib_module_names - {"pickle", "socket", "urllib", "threading"}
        elif own[0] == "cli":
            assert name[1] in ("cli", "api", "__version__")
        elif name[1] != "__version__":
            assert LAYERS.index(name[1]) <= LAYERS.index(own[0])
            if own[0] == "core" and name[2] in CORE:
                assert own[1] in CORE and CORE.index(name[2]) <= CORE.index(own[1])


def test_api_and_commands_load_without_blender():
    code = "import sys, understudy.api, understudy.cli; sys.exit('bpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_manifest_and_package_agree():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert manifest["version"] == understudy.__version__
    assert set(packages) - {"understudy"} == {
        ".".join(["understudy", *file.relative_to(ROOT).parts[:-1]]) for file in SOURCES
    }


def test_the_architecture_page_names_only_files_that_exist():
    named = re.findall(r"`(\w+/[\w/]+(?:\.py)?)`", (ROOT / "docs" / "architecture.md").read_text())
    assert len(named) > 50
    assert [path for path in named if not ((ROOT / path).exists() or (ROOT / "core" / path).exists())] == []


def test_no_folder_is_crowded():
    files = [*SOURCES, *(ROOT / "tests").rglob("*.py")]
    counts = Counter(file.parent for file in files if file.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}


def test_no_two_classes_of_the_core_share_a_name():
    files = {}
    for file in (ROOT / "core").rglob("*.py"):
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.ClassDef):
                files.setdefault(node.name, []).append(str(file.relative_to(ROOT)))
    assert "Clip" in files
    assert {name: places for name, places in files.items() if len(places) > 1} == {}


def test_every_folder_of_the_core_has_its_place_in_the_order():
    assert {file.parent.name for file in (ROOT / "core").glob("*/__init__.py")} == set(CORE)
