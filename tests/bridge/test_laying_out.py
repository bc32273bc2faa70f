"""Marks, suggested steps, sketched ways, libraries, previews and Finish Shot."""

import json
from xml.etree import ElementTree

import bpy
import material
import numpy as np
import pytest
import scenes
from understudy import api
from understudy.bridge import moving, sample_scenes
from understudy.bridge.keys import nla
from understudy.bridge.scene import picking
from understudy.cli import main
from understudy.core.formats import bvh_writer
from understudy.core.motion.ground import Placement
from understudy.operators import inputs
from understudy.operators import moving as moving_operators
from understudy.operators.shots import selection, ways

ops = bpy.ops.understudy


@pytest.fixture
def man():
    """In the room of the everyday shot, past its door."""
    sample_scenes.add_room(Placement())
    man, child = sample_scenes.add_cast(Placement())
    man.location.xy, child.location.xy = (-0.8, -0.9), (-3, -4)
    return man


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    folder, own = tmp_path_factory.mktemp("takes"), material.library("samples").takes()
    own = [*own[:4], *[take for take in own if "run" in take.behaviors()][:2]]
    for number, take in enumerate(own):
        bvh_writer.write(folder / f"{next(iter(take.behaviors()))}_{number}.bvh", take.clip)
    return folder


def command(capfd, *words):
    capfd.readouterr()
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


def hips_at(armature, frame):
    return scenes.evaluated(armature, ["hips"], [frame])[0, 0]


def test_each_thing_is_offered_the_steps_that_suit_it(man):
    def first(name):
        return api.suggest_steps(man, name)[0]

    assert [first(name) for name in ("Table", "Mug", "Chair", "Door", "Corner", "Child")] == [
        "go to Table", "pick up Mug", "sit on Chair", "open Door", "go to Corner", "go to Child",
    ]  # fmt: skip
    assert "drink from Mug" in api.suggest_steps(man, "Mug")
    assert api.suggest_steps(man, api.add_floor(20)) == api.suggest_steps(man, man.children[0]) == []
    bpy.data.objects["Mug"].name = "my mug; {0} at 5"
    api.set_steps(man, first("my mug; {0} at 5"))
    assert (first("Table"), first("Child")) == ('put "my mug; {0} at 5" on Table', 'give "my mug; {0} at 5" to Child')
    for name in ("Table", "Chair", "Door", "Corner", "Child"):
        api.add_steps("; ".join(api.suggest_steps(man, name)), man)
    bpy.data.objects["Table"].name = '24" table'
    with pytest.raises(api.UnderstudyError, match="quotation mark"):
        first('24" table')


def test_the_steps_for_kaykits_furniture(man):
    expected = {"chair": "sit on", "couch": "sit on", "mug": "pick up"}
    files = [
        file for file in sorted(material.shared("sets/kaykit").glob("*.gl*")) if file.stem.split("_")[0] in expected
    ]
    for file in files:
        known = set(bpy.data.objects)
        bpy.ops.import_scene.gltf(filepath=str(file))
        (item,) = [one for one in set(bpy.data.objects) - known if one.type == "MESH"]
        item.scale = [0.25 if "mug" in file.stem else 0.75] * 3
        assert api.suggest_steps(man, item)[0].startswith(expected[file.stem.split("_")[0]]), file.name
    assert len(files) >= 3


def test_a_marks_way_and_time_are_known_before_baking_and_its_facing_is_kept(man, record_property):
    graph = material.graph("samples")
    mark = api.add_mark(man, (0.6, -4.0), np.radians(90))
    api.add_mark(man, (-2.0, -3.0))
    first, second = api.sketch(man, graph)
    assert api.steps(man) == ["go to Mark1", "go to Mark2"] and (first.step, second.step) == (1, 2)
    assert first.points[[0, -1], :2] == pytest.approx(np.array([(-0.8, -0.9), (0.6, -4.0)]), abs=0.02)
    assert material.distance_to_box(first.points, (0, -2.5, 1.1, -1.8)).min() > 0.2
    done = api.direct(graph)[0]
    record_property("sketched_and_baked", (first.seconds, done.ends[0]))
    assert first.seconds == pytest.approx(done.ends[0], rel=0.2) == api.sketch(man)[0].seconds
    left, right = scenes.evaluated(man, ["thigh.L", "thigh.R"], [1 + round(30 * done.ends[0])])[0, :, :2]
    assert np.degrees(np.arctan2(*(left - right)[::-1])) == pytest.approx(90, abs=8)
    assert hips_at(man, 1 + round(30 * done.ends[1]))[:2] == pytest.approx((-2, -3), abs=0.03)
    mark.location.xy = 0.55, -2.15
    blocked, onward = api.sketch(man, graph)
    assert "Table" in blocked.problem and np.isinf(blocked.seconds) and not onward.problem


def test_the_viewports_ways_follow_a_mark_and_the_panel_knows_that_the_bake_is_old(man):
    def shown():
        while ways.tick() is not None:
            pass
        return [way.points[-1, :2].round(1).tolist() for way in ways.Ways.legs]

    settings = bpy.context.scene.understudy
    ops.select_character(name="Man")
    ops.add_mark(location=(-2, -2, 0))
    digest = inputs.of_steps(settings)
    assert shown() == [[-2, -2]]
    bpy.data.objects["Mark1"].location.x = -1.5
    bpy.context.view_layer.objects.active = chair = bpy.data.objects["Chair"]
    chair.select_set(True)
    selection.follow()
    assert shown() == [[-1.5, -2]] and inputs.of_steps(settings) != digest
    assert settings.character == man and ways.Ways.suggested[1][0] == "sit on Chair"
    bpy.context.view_layer.objects.active = skin = bpy.data.objects["Child"].children[0]
    skin.select_set(True)
    selection.follow()
    assert settings.character.name == "Child" and shown() == []


def test_a_ray_meets_a_prop_or_the_floor_and_passes_the_character(man):
    down = np.array([0, 0, -1.0])
    assert picking.first_hit(np.array([3, -1.93, 0.8]), np.array([-1.0, 0, 0]), man).item.name == "Mug"
    through = picking.first_hit(np.array([-0.8, -0.9, 3]), down, man)
    assert through.item is None and through.is_floor and through.point == pytest.approx((-0.8, -0.9, 0))
    assert picking.first_hit(np.array([9, 9, 3.0]), -down, man) is None


def test_a_click_builds_only_the_walks_until_a_step_runs(man, takes, monkeypatch):
    monkeypatch.setattr(moving_operators, "_MUCH_MOTION", 1.0)
    settings = bpy.context.scene.understudy
    settings.character = man
    ops.import_takes(directory=str(takes))
    api.build_graph(settings.source, walks_only=True)
    assert "run" not in api.graph_of(settings.source).frames.behaviors
    ops.add_step(text="go to -2 -2"), ops.direct()
    assert moving.has_walks_only(settings.source)
    ops.add_step(text="run to -8 -2"), ops.direct()
    assert "run" in api.graph_of(settings.source).frames.behaviors and not moving.has_walks_only(settings.source)


def test_a_linked_library_drives_a_shot_that_stays_small(man, takes, tmp_path, capfd):
    api.save_blend(tmp_path / "set.blend")
    command(capfd, "library", takes, "--out", tmp_path / "library.blend")
    words = "--agent", "Man", "--steps", "go to -2 -3", "--library", tmp_path / "library.blend"
    command(capfd, "direct", tmp_path / "set.blend", *words, "--out", tmp_path / "shot.blend")
    sizes = {name: (tmp_path / f"{name}.blend").stat().st_size for name in ("set", "library", "shot")}
    assert sizes["shot"] - sizes["set"] < sizes["library"] / 10
    api.open_scene(tmp_path / "shot.blend")
    (actor,), man = api.graph_holders(), bpy.data.objects["Man"]
    assert actor.library and actor.users_collection[0].asset_data and actor.name not in bpy.context.scene.objects
    settings = bpy.context.scene.understudy
    settings.character, bpy.context.scene.cursor.location = man, (-2, -1, 0)
    ops.link_library(filepath=str(tmp_path / "library.blend")), ops.move_to()
    assert hips_at(man, 300)[:2] == pytest.approx((-2, -1), abs=0.02) and len(api.labels(actor)) == 6
    assert api.retarget(actor, man, ["run_4"]).seconds > 1
    assert api.finish_shot()["libraries"] == 1 and not bpy.data.libraries and nla.heard_actions(man)
    for name, message in (("set.blend", "no library of takes"), ("gone.blend", "no such file")):
        with pytest.raises(api.UnderstudyError, match=message):
            api.link_library(tmp_path / name)
    (tmp_path / "cut.blend").write_bytes((tmp_path / "library.blend").read_bytes()[:300])
    with pytest.raises(api.UnderstudyError, match=r"cannot be linked|no library of takes"):
        api.link_library(tmp_path / "cut.blend")
    assert not bpy.data.libraries


def rendered_names():
    return {item.name for item in bpy.context.scene.objects if item.type in ("MESH", "CURVE") and not item.hide_render}


def test_aids_never_render_and_finish_shot_leaves_only_the_shot(man, takes, tmp_path, capfd):
    own, settings = rendered_names(), bpy.context.scene.understudy
    settings.character, settings.size, settings.cells = man, 3, 4
    ops.import_takes(directory=str(takes))
    settings.source.location.x = 9
    mark, followed = api.add_mark(man, (-1.5, -2)), api.add_mark(man, (-0.5, -1.5))
    bpy.data.objects["Corner"].constraints.new("TRACK_TO").target = followed
    api.add_steps("pick up Mug", man)
    bpy.context.scene.cursor.location = mark.location
    ops.cost_map(), ops.show_path(), ops.move_to()
    edited = man.animation_data.action
    edited.name = "My Walk"
    ops.direct(strips=True)
    assert {name for name in rendered_names() - own if "Cost Path" in name or "Mannequin" in name} == set()
    frames = [1, 40, 90, int(nla.heard_strips(man)[-1].frame_end)]
    before = scenes.evaluated(man, ["hips", "hand.R"], frames), bpy.data.objects["Mug"].matrix_world.copy()
    api.save_blend(tmp_path / "shot.blend")
    removed = command(capfd, "finish", tmp_path / "shot.blend", "--out", tmp_path / "done.blend")["removed"]
    api.open_scene(tmp_path / "done.blend")
    man = bpy.data.objects["Man"]
    assert np.array_equal(scenes.evaluated(man, ["hips", "hand.R"], frames), before[0])
    assert bpy.data.objects["Mug"].matrix_world == before[1] and rendered_names() == own
    assert set(bpy.data.objects.keys()) - own == {"Man", "Child", "Corner", "Mark2"} and "My Walk" in bpy.data.actions
    assert removed["actors"] == 1 and removed["actions"] >= 6 and not api.steps(man) and not api.graph_holders()
    assert (tmp_path / "done.blend").stat().st_size < (tmp_path / "shot.blend").stat().st_size / 4


def test_an_actor_that_gets_a_walk_renders_again(man, takes):
    (actor,) = api.import_takes(takes).armatures
    assert not actor.children[0].hide_render
    api.move_to(material.graph("samples"), (-2, -2), man)
    assert actor.children[0].hide_render
    api.move_to(material.graph("samples"), (2, 2), actor)
    assert not actor.children[0].hide_render


def test_move_to_lays_a_strip_when_that_is_ticked(actor):
    settings = bpy.context.scene.understudy
    settings.source, settings.as_strips, bpy.context.scene.cursor.location = actor, True, (1, -2, 0)
    ops.move_to()
    assert len(nla.heard_strips(actor)) == 1 and hips_at(actor, 200)[:2] == pytest.approx((1, -2), abs=0.02)


def test_an_automatic_value_is_a_tick_box_over_the_released_number():
    settings = bpy.context.scene.understudy
    assert settings.auto_radius and settings.auto_tolerance and settings.key_options()["keying"].tolerance is None
    settings.auto_radius, settings.tolerance = False, 0
    assert settings.radius == pytest.approx(0.3) and settings.key_options()["keying"].tolerance == 0
    settings.radius = 0
    assert settings.auto_radius and not settings.auto_tolerance


def pixels_of(path):
    image = bpy.data.images.load(str(path))
    return np.array(image.pixels).reshape(image.size[1], image.size[0], -1)


@pytest.mark.parametrize("renderer", ["workbench", "cycles"])
def test_a_contact_sheet_follows_the_character_and_changes_nothing(renderer, actor, tmp_path):
    api.move_to(actor, (4, -6))
    before, settings = scenes.contents(), (bpy.context.scene.render.engine, bpy.context.scene.camera)
    api.preview(tmp_path / "sheet.png", actor, pictures=3, height=80, renderer=renderer)
    assert scenes.contents() == before and settings == (bpy.context.scene.render.engine, bpy.context.scene.camera)
    pictures = np.split(pixels_of(tmp_path / "sheet.png"), 3, axis=1)
    wood = [(one[..., 0] > one[..., 2] + 0.08) for one in pictures]
    assert all(0.02 < one.mean() < 0.3 and abs(np.nonzero(one)[1].mean() - 36) < 10 for one in wood)
    assert np.abs(pictures[0] - pictures[1]).mean() > 0.005


def test_the_commands_add_a_mark_and_write_a_video(actor, tmp_path, capfd):
    with pytest.raises(api.UnderstudyError, match="Nothing in the scene moves"):
        api.preview(tmp_path / "a.png")
    with pytest.raises(api.UnderstudyError, match="no camera"):
        api.preview(tmp_path / "a.png", view="camera")
    api.move_to(actor, (0, -2))
    api.save_blend(tmp_path / "a.blend", seconds=0.2)
    found = command(capfd, "steps", tmp_path / "a.blend", "--mark", 2, 2, 90, "--suggest", "Mark1")
    assert found["steps"] == found["suggested"]["Mark1"][:1] == ["go to Mark1"] and 2 < found["ways"][0]["seconds"] < 7
    command(capfd, "preview", tmp_path / "a.blend", "--height", 36, "--out", tmp_path / "a.mp4")
    video = bpy.data.movieclips.load(str(tmp_path / "a.mp4"))
    assert (video.frame_duration, *video.size) == (7, 64, 36) and [path.name for path in tmp_path.glob(".*")] == []


def test_a_plot_has_real_text_as_svg_and_blenders_font_as_png(tmp_path):
    made = api.cost_map(material.graph("samples"), size=4, cells=6, method="grassfire")
    api.plot_cost_maps(tmp_path / "a.svg", [made, made], interval=0.5)
    texts = [one.text for one in ElementTree.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")]
    assert texts.count("x (m)") == texts.count("walk (grassfire)") == 2
    api.save_cost_map(tmp_path / "a.png", made)
    assert len(np.unique(pixels_of(tmp_path / "a.png")[-40:, 200:500, 0])) > 5  # the title's edges are smooth
