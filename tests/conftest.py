"""Settings for all tests, and the fixtures of those that use Blender. They import bpy only when asked for."""

import atexit
import os
import sys

import material
import pytest
import understudy
from hypothesis import settings
from understudy import api
from understudy.core.formats import bvh_writer

IN_BLENDER = [material.ROOT / "tests" / folder for folder in ("api", "bridge", "operators", "panels")]

settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {report.longrepr}"
    return report


def pytest_sessionfinish(exitstatus):
    if "bpy" in sys.modules and "rigify" in sys.modules["bpy"].context.preferences.addons:
        # Rigify keeps references that make the bpy 4.x modules hang or crash on their way out.
        atexit.register(lambda: (sys.stdout.flush(), os._exit(exitstatus)))


@pytest.fixture(scope="session")
def add_on():
    understudy.register()
    yield
    understudy.unregister()


@pytest.fixture(autouse=True)
def empty_scene(request):
    if any(request.path.is_relative_to(folder) for folder in IN_BLENDER):
        request.getfixturevalue("add_on")
        api.new_file()


@pytest.fixture(scope="session")
def rigify_file(tmp_path_factory, add_on):
    import scenes

    path = tmp_path_factory.mktemp("rigify") / "rigify.blend"

    @material.built_once
    def generated_rigify():
        api.new_file()
        scenes.generated_rigify()
        api.save_blend(path)
        return path.read_bytes()

    path.write_bytes(generated_rigify())
    return path


@pytest.fixture
def actor():
    """The mannequin with the samples' graph."""
    armature = api.add_actor(material.graph("samples"))
    api.store_graph(armature, material.graph("samples"))
    return armature


@pytest.fixture(scope="session")
def walk_file(tmp_path_factory):
    """Four seconds with a start and a turn."""
    path = tmp_path_factory.mktemp("takes") / "walk.bvh"
    bvh_writer.write(path, material.library("samples").takes()[2].clip.frames(slice(20, 140)))
    return path
