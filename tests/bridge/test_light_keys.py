import bpy
import material
import numpy as np
import pytest
import scenes
from understudy import api
from understudy.bridge import compat

ROLES = ("hips", "head", "hand.L", "hand.R", "foot.L", "foot.R")


def key_counts(action):
    return np.array([len(curve.keyframe_points) for curve in compat.all_curves(action)])


def played(armature, last):
    return scenes.evaluated(armature, [api.bone_map(armature)[role] for role in ROLES], range(1, last))


@pytest.mark.parametrize(
    ("character", "takes"),
    [
        (None, "samples"),
        pytest.param("man.glb", "accad", marks=pytest.mark.figures),
        pytest.param("kid.glb", "cmu16", marks=pytest.mark.figures),
        pytest.param("AnimationLibrary_Godot_Standard.gltf", None, marks=pytest.mark.figures),
    ],
)
def test_a_walk_has_a_fifth_of_the_keys_and_planted_feet(character, takes, tmp_path, record_property):
    rig = (
        api.open_rig(material.shared(f"characters/{character}")) if character else api.add_actor(material.graph(takes))
    )
    graph, way, name = material.graph(takes) if takes else api.build_graph(rig), [(3, -5), (8, -7)], rig.name
    full = key_counts(api.move_to(graph, way, rig, tolerance=0).action)
    exact, moved = played(rig, 280), api.move_to(graph, way, rig)
    fitted = key_counts(moved.action)
    api.save_blend(tmp_path / "a.blend")
    api.open_scene(tmp_path / "a.blend")
    error, slide = np.linalg.norm(played(bpy.data.objects[name], 280) - exact, axis=2), api.quality(name)["slide"]
    record_property("seconds_share_slide_and_error", (moved.seconds, fitted.sum() / full.sum(), slide, error.max()))
    assert set(full) <= {1, round(moved.seconds * 30) + 1} and (fitted[full == 1] == 1).all()
    assert moved.seconds > 9 and fitted.sum() <= full.sum() / 5 and slide <= 0.01 and error.max() < 0.005


@pytest.mark.figures
def test_at_a_film_rate_the_feet_hold_between_the_frames_too(record_property):
    rig, way = api.open_rig(material.shared("characters/man.glb")), [(3, -5), (8, -7)]
    bpy.context.scene.render.fps = 24
    full, fitted = (
        key_counts(api.move_to(material.graph("accad"), way, rig, tolerance=one).action) for one in (0, None)
    )
    record_property("share_and_slide", (fitted.sum() / full.sum(), slide := api.quality(rig)["slide"]))
    assert slide <= 0.01 and fitted.sum() < full.sum()


def test_a_hand_stays_on_its_prop_with_fitted_curves(record_property):
    rig, tags = api.add_demonstration("DrinkFromMug")
    api.learn(rig, tags, "Drink")
    bound = {name: bpy.data.objects[name] for name in ("Mug", "Table")}
    full = key_counts(api.perform("Drink", rig, bound, tolerance=0).action)
    fitted = key_counts(api.perform("Drink", rig, bound).action)
    record_property("share_and_contact", (fitted.sum() / full.sum(), contact := api.quality(rig)["contact"]))
    assert fitted.sum() < full.sum() / 5 and contact < 0.005


def test_a_walk_with_a_dragged_handle_is_never_replaced(actor):
    edited = api.move_to(actor, (0, -2)).action
    max(compat.all_curves(edited), key=lambda curve: len(curve.keyframe_points)).keyframe_points[
        3
    ].handle_right.y += 0.1
    name = edited.name
    assert api.move_to(actor, (1, -2)).action != edited and bpy.data.actions[name] == edited
