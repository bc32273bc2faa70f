"""Measuring what Blender itself evaluates, without the add-on's own readers."""

import bpy
import numpy as np


def evaluated(armature, bones, frames):
    """(F, B, 3) world positions of bone heads, in Blender units."""
    scene, rows = bpy.context.scene, []
    for frame in frames:
        scene.frame_set(int(frame), subframe=float(frame % 1))
        rows.append([armature.matrix_world @ armature.pose.bones[name].head for name in bones])
    return np.array(rows)


def frames_at_30(action):
    scene = bpy.context.scene
    first, last = action.frame_range
    return np.arange(first, last + 1e-3, scene.render.fps / scene.render.fps_base / 30)


def body_positions(armature, body, frames):
    """In the order of the body's joints. A stand-in joint takes the hips' place."""
    names = [
        name if origin >= 0 else body.skeleton.names[0]
        for name, origin in zip(body.skeleton.names, body.origins, strict=True)
    ]
    return evaluated(armature, names, frames)


def lowest_skin(meshes, frames, masks=None):
    """(F,) the height of the lowest skinned vertex."""
    lows = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame))
        heights = []
        for item in meshes:
            mesh = item.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
            points = np.empty(3 * len(mesh.vertices), np.float32)
            mesh.vertices.foreach_get("co", points)
            z = points.reshape(-1, 3) @ np.array(item.matrix_world)[2, :3] + item.matrix_world[2][3]
            heights.append(z[masks[item] if masks else slice(None)].min(initial=np.inf))
        lows.append(min(heights))
    return np.array(lows)


def contents():
    """What a failed step must leave as it was."""
    kinds = ("objects", "collections", "actions", "armatures", "meshes", "curves", "materials", "node_groups", "scenes")
    scene = bpy.context.scene
    state = {kind: sorted(block.name for block in getattr(bpy.data, kind)) for kind in kinds}
    actions = {item.name: item.animation_data.action for item in bpy.data.objects if item.animation_data}
    selection = sorted(item.name for item in bpy.context.selected_objects)
    return state, actions, selection, bpy.context.mode, scene.render.fps, scene.frame_current, scene.frame_end


def edit_bones(armature, change):
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    change(armature.data.edit_bones)
    bpy.ops.object.mode_set(mode="OBJECT")


def metarig():
    bpy.ops.preferences.addon_enable(module="rigify")
    bpy.ops.object.armature_human_metarig_add()
    return bpy.context.object


def generated_rigify():
    """With a mannequin on its DEF bones, so that a mesh shows whether the controls work."""
    from understudy import api

    template = metarig()
    figure = api.add_mannequin(template)
    bpy.ops.pose.rigify_generate()
    rig = bpy.context.object
    figure.parent = figure.modifiers[0].object = rig
    del figure["understudy_mannequin"]
    for group in figure.vertex_groups:
        group.name = f"DEF-{group.name}"
    bpy.data.objects.remove(template)
    return rig


def sole_masks(armature, bone_map, meshes):
    """For each mesh, the vertices that the feet move the most."""
    feet = [armature.data.bones[bone_map[role]] for role in ("foot.L", "foot.R", "toe.L", "toe.R") if role in bone_map]
    names = {bone.name.replace("ORG-", "DEF-") for foot in feet for bone in (foot, *foot.children_recursive)}
    return {
        item: np.array(
            [
                bool(v.groups) and item.vertex_groups[max(v.groups, key=lambda g: g.weight).group].name in names
                for v in item.data.vertices
            ]
        )
        for item in meshes
    }
