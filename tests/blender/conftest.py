import atexit
import os
import sys

import bpy
import material
import pytest
import scenes
import understudy
from understudy import api


@pytest.fixture(scope="session", autouse=True)
def add_on():
    understudy.register()
    yield
    understudy.unregister()


def pytest_sessionfinish(exitstatus):
    if "rigify" in bpy.context.preferences.addons:
        # Rigify keeps references that make the bpy 4.x modules hang or crash on their way out.
        atexit.register(lambda: (sys.stdout.flush(), os._exit(exitstatus)))


@pytest.fixture(autouse=True)
def empty_scene():
    api.new_file()


@pytest.fixture(scope="session")
def rigify_file(tmp_path_factory):
    api.new_file()
    scenes.generated_rigify()
    path = tmp_path_factory.mktemp("rigify") / "rigify.blend"
    api.save_blend(path)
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
    from understudy.core.formats import bvh_writer

    path = tmp_path_factory.mktemp("takes") / "walk.bvh"
    bvh_writer.write(path, material.library("samples").takes()[2].clip.frames(slice(20, 140)))
    return path
