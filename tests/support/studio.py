"""A scene in which every operator can run, and what to give each one."""

import bpy
import material
import numpy as np
from small_files import vrm_extension
from understudy import api
from understudy.bridge import compat
from understudy.bridge.rigs import armature
from understudy.core.formats import bvh_writer, glb
from understudy.core.gait.sample_body import sample_body
from understudy.core.motion.ground import Placement

ops = bpy.ops.understudy
# These write to the user's own folders, start other programs or go on after they return. Tests of their own cover them.
APART = {"map_preset", "crowd_preset", "batch", "live", "point"}
SLOW = {"load_demo", "scenario", "figures", "preview"}


def _empty(name, x, y):
    item = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(item)
    item.location.xy = np.array([x, y]) / bpy.context.scene.unit_settings.scale_length
    return item


def select(*items):
    for item in bpy.context.selected_objects:
        item.select_set(False)
    for name in items:
        bpy.context.view_layer.objects.active = bpy.data.objects[name]
        bpy.data.objects[name].select_set(True)


def furnish(folder, fps=30, unit=1.0):
    """Returns the saved scene."""
    api.new_file()
    scene, settings = bpy.context.scene, bpy.context.scene.understudy
    scene.render.fps, scene.unit_settings.scale_length, scene.frame_end = fps, unit, 30
    for number, take in enumerate(material.library("samples").takes()[:5]):
        bvh_writer.write(folder / "takes" / f"walk_{number}.bvh", take.clip)
    ops.import_takes(directory=str(folder / "takes"))
    settings.source.name = "Actor"
    _write_avatar(folder / "avatar.vrm", settings.source)
    api.set_labels(settings.source, {f"walk_{number}": [api.Label("walk")] for number in (0, 1, 2, 3)})
    settings.source.understudy.takes[4].use = False
    ops.build_graph()
    settings.source.understudy.takes[4].use = True
    for item in settings.behaviors:
        item.use = True
    settings.size, settings.cells, settings.target = 3 / unit, 4, _empty("Target", 0.3, -1.2)
    ops.cost_map()
    _empty("Post", -0.4, -1.2)
    settings.agents.opponent = armature.mannequin_of("Child", sample_body(1.2), Placement(0, -3.2, np.pi))
    settings.obstacles, settings.agents.count, settings.agents.trials = api.add_obstacles([(4, 4, 5, 5)]), 1, 1
    settings.agents.acting_time, settings.agents.margin, settings.agents.probability = 0.0, 0.0, 0.1
    ops.population()
    ops.export_graph(filepath=str(folder / "graph.npz"))
    ops.export_cost_map(filepath=str(folder / "map.npz"), kind=".npz")
    api.save_library(folder / "takes.blend", settings.source)
    ops.save_bone_map(filepath=str(folder / "bones.json"))
    actor, scene.cursor.location = settings.source, (8 / unit, 0, 0)
    ops.add_demonstration(sample="DrinkFromMug")
    ops.learn()
    ops.export_actionary(filepath=str(folder / "actions.json"))
    settings.source = actor
    api.set_steps(actor, "wait 0.5 s; wait 0.2 s")
    ops.add_via()
    settings.crowd.count, settings.crowd.seconds, settings.crowd.floor = 2, 1.0, api.add_floor(5.0)
    settings.crowd.floor.location.x = -9 / unit
    select()
    ops.crowd()
    (folder / "log.csv").write_text("time,player,x,y\n0,a,5,0\n1,a,6,0\n")
    (folder / "counts.csv").write_text("action,count,seconds\nyawn,2,600\n")
    (folder / "script.txt").write_text("Child:\nwait 1 s\n")
    ops.import_trails(filepath=str(folder / "log.csv"))
    _add_trackers(folder / "trackers.csv")
    api.mood_layer("Adult", {"sad": 1.0})
    api.save_blend(folder / "studio.blend")
    return folder / "studio.blend"


def _write_avatar(path, figure):
    api.export_motion(plain := path.with_suffix(".glb"), figure)
    document, buffer = glb.unpack(plain.read_bytes(), "")
    nodes = {node["name"]: number for number, node in enumerate(document["nodes"])}
    table = {"hips": nodes["hips"], "leftUpperLeg": nodes["thigh.L"], "rightUpperLeg": nodes["thigh.R"]}
    path.write_bytes(glb.pack(document | {"extensions": vrm_extension(table, is_old=False)}, buffer))


def _add_trackers(path):
    body, rows = sample_body(), ["time,tracker,x,y,z,qw,qx,qy,qz"]
    for role in ("head", "hips", "hand.L", "hand.R", "foot.L", "foot.R"):
        item = _empty(f"Tracker {role}", 0, 0)
        for frame in (1, 4, 7):
            item.location = body.at(role) / bpy.context.scene.unit_settings.scale_length
            item.keyframe_insert("location", frame=frame)
            rows.append(f"{(frame - 1) / 30},{role},{','.join(map(str, body.at(role)))},1,0,0,0")
    path.write_text("\n".join(rows))


def arguments(name, folder):
    read = {
        "import_graph": "graph.npz",
        "import_cost_map": "map.npz",
        "load_bone_map": "bones.json",
        "import_actionary": "actions.json",
        "import_trails": "log.csv",
        "import_rates": "counts.csv",
        "import_vrm": "avatar.vrm",
        "load_script": "script.txt",
        "import_trackers": "trackers.csv",
        "link_library": "takes.blend",
    }
    written = {"export_graph": "npz", "export_actionary": "json", "save_bone_map": "json", "export_motion": "bvh"}
    if name in read or name.startswith(("export", "save")):
        return {"filepath": str(folder / read.get(name, f"written.{written.get(name, 'csv')}"))}
    if name in ("import_takes", "figures"):
        return {"directory": str(folder / "takes")}
    return {
        "add_event": {"tag": "Mug"},
        "go_to_frame": {"frame": 9},
        "move_step": {"by": 1},
        "add_step": {"text": "wait 1 s"},
        "select_character": {"name": "Child"},
        "preview": {"filepath": str(folder / "written.png"), "pictures": 1, "height": 32},
    }.get(name, {})


def prepare(name):
    """Selects and chooses what an operator needs."""
    settings, objects = bpy.context.scene.understudy, bpy.data.objects
    settings.acting.command, settings.agents.individual = "wait 1 s", name == "show_individual"
    if name in ("find_events", "learn", "imitate", "perform", "add_event", "remove_event"):
        settings.source, settings.acting.new_action = objects["Adult"], "Sip"
        api.remove_mood_layer("Adult")
    if name in ("imitate", "retarget", "add_mannequin"):
        settings.character = objects["Child"]
    if name == "remove_event":
        ops.add_event(tag="Mug")
    if name == "make_full":
        api.crowd(2, 1.0, floor=settings.crowd.floor, background=0.5)
    if name == "difference":
        api.show_cost_map(api.cost_map_of(api.keep_cost_map("Actor")), "Actor")
    if name == "clear_overlays":
        api.show_contours("Actor")
    chosen = {
        "choose": ["Post"],
        "maps_at_points": ["Post"],
        "assign_team": ["Post", "Actor"],
        "update_person": ["Crowd 001"],
        "tag_selected": ["Obstacle"],
        "remove_mood_layer": ["Adult"],
        "solve_trackers": [item.name for item in objects if item.name.startswith("Tracker")],
    }
    select(*chosen.get(name, ["Actor"]))


def _values(group):
    found = {}
    for name in group.bl_rna.properties.keys()[1:]:
        value = getattr(group, name)
        if isinstance(value, bpy.types.PropertyGroup):
            found[name] = _values(value)
        elif isinstance(value, bpy.types.bpy_prop_collection):
            found[name] = [_values(item) for item in value]
        else:
            found[name] = getattr(value, "name", list(value) if hasattr(value, "foreach_get") else value)
    return found


def _motion(item):
    animation = item.animation_data
    action, tracks = (animation.action, animation.nla_tracks.keys()) if animation else (None, [])
    curves = compat.curves_of(action, item)[:8] if action else []
    values = [round(curve.evaluate(7.0), 5) for curve in curves]
    return getattr(action, "name", None), tracks, values, bool(action) and compat.is_bound(item)


def _is_own(block):
    """Blender's undo leaves what was linked in memory."""
    return block.users and not block.library


def state():
    """All that an operator could change, by name."""
    kinds = ("objects", "collections", "actions", "armatures", "meshes", "curves", "materials", "node_groups", "scenes")
    scene = bpy.context.scene
    found = {kind: sorted(block.name for block in getattr(bpy.data, kind) if _is_own(block)) for kind in kinds}
    for item in (item for item in bpy.data.objects if not item.library):
        home = item.understudy_local or item
        own = [_values(item.understudy), _values(home.understudy), _motion(item), item.hide_viewport, item.select_get()]
        own += [item.hide_get()]
        own += [getattr(home.get(key), "get", {}.get)("token") for key in ("understudy_graph", "understudy_cost_map")]
        own += [home.get("understudy_reference_pose")]
        own += [_values(item.data.understudy), len(item.data.bones[0].keys())] if item.type == "ARMATURE" else []
        found[item.name] = own + ([] if _motion(item)[0] else [np.array(item.matrix_basis).round(5).tolist()])
    found["graphs"] = sorted(item.name for item in api.graph_holders())
    found["texts"] = [text.as_string() for text in bpy.data.texts]
    found["scene"] = scene.name, scene.frame_current, scene.frame_end, scene.render.fps, bpy.context.mode
    return found | {"markers": scene.timeline_markers.keys(), "settings": _values(scene.understudy)}


def differences(before):
    now = state()
    return [key for key in {*before, *now} if before.get(key) != now.get(key)]
