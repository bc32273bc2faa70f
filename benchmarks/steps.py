"""The steps, each beside its peer or limit. A row is the step, our figure, the peer's, and the ratio."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import material
import numpy as np
import staged
from understudy import api
from understudy.core.body.calibration.calibration import Calibrated
from understudy.core.body.calibration.loading import Actor
from understudy.core.formats import bvh, bvh_writer
from understudy.core.gait.sample_body import sample_body
from understudy.core.motion.clip import concatenate
from understudy.core.motion.ground import Placement
from understudy.core.shot import memory

Row = tuple[str, str, str, str]
IS_REAL = (material.SHARED / "mocap").is_dir()
_MAPS = {"accad": ("walk", "run"), "cmu16": ("walk", "run"), "cmu17": ("sneak",)} if IS_REAL else {"samples": ("run",)}
_MAIN = "accad" if IS_REAL else "samples"
_BLOCK, _WINDOW_NUMBERS = 2048, 400  # of the plain product that a graph is set beside
_NINE_STEPS = (
    "open Door; go to Table; drink from Mug; face Chair; wait 1; sit on Chair; look at Mug; stand up; go to -1.5 -2"
)
TEN_STEPS = f"{_NINE_STEPS}; go to 2 -3"


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least seconds of some tries, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def _faster(step: str, ours: float, peer: str, theirs: float) -> Row:
    return step, f"{ours:.2f} s", f"{peer}, {theirs:.2f} s", f"{theirs / ours:.1f} times faster"


def bvh_files(scratch: str) -> list[Path]:
    if IS_REAL:
        return sorted((material.SHARED / "mocap/accad").glob("*.bvh"))
    for take in api.sample_takes().takes():
        bvh_writer.write(Path(scratch, f"{take.name}.bvh"), take.clip)
    return sorted(Path(scratch).iterdir())


def character() -> Any:
    """In a new file."""
    if IS_REAL:
        return api.open_rig(material.SHARED / "characters/man.glb")
    from understudy.bridge.rigs import armature

    api.new_file()
    return armature.mannequin_of("Child", sample_body(1.2))


def _by_blender(files: list[Path]) -> None:
    import bpy

    for file in files:
        (bpy.ops.import_scene.fbx if file.suffix == ".fbx" else bpy.ops.import_anim.bvh)(filepath=str(file))


def importing() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryDirectory() as out:
        files = bvh_files(scratch)

        def saved(work: Callable[[], Any]) -> tuple[float, float]:
            """The seconds of the work, and with those of saving a compressed file."""
            api.new_file()
            seconds = timed(work)[0]
            return seconds, seconds + timed(lambda: api.save_blend(Path(out, "takes.blend")))[0]

        rig, start = character(), time.perf_counter()
        api.move_to(api.build_graph(api.import_takes(files).armatures, walks_only=True), (4.0, -3.0), rig)
        first_walk = time.perf_counter() - start
        ours = np.min([saved(lambda: api.import_takes(files)) for _ in range(3)], axis=0)
        theirs = saved(lambda: _by_blender(files))
    yield _faster("Import to armature and actions", ours[0], "Blender's importer", theirs[0])
    yield _faster("Import, saving included", ours[1], "Blender's importer", theirs[1])
    yield _faster("From the files to a first baked walk", first_walk, "Blender's importer", theirs[0])


def reading_fbx() -> Iterator[Row]:
    if IS_REAL:
        files = sorted(material.shared("mocap/o3de").glob("*.fbx"))
        ours = min(api.new_file() or timed(lambda: api.load_takes(files))[0] for _ in range(2))
        api.new_file()
        yield _faster("Read FBX takes", ours, "Blender's Python importer", timed(lambda: _by_blender(files))[0])


def reading() -> Iterator[Row]:
    import pybvh
    from pymotion.io.bvh import BVH
    from pymotion.ops.skeleton import fk

    def by_pymotion(file: Path) -> Any:
        (take := BVH()).load(str(file))
        rotations, positions, parents, offsets, *_ = take.get_data()
        return fk(rotations, positions[:, 0], offsets, parents)

    with tempfile.TemporaryDirectory() as scratch:
        files = bvh_files(scratch)
        ours = timed(lambda: [bvh.read(file, []).poses.positions for file in files], 3)[0]
        for peer, read in (
            ("pybvh", lambda file: pybvh.read_bvh_file(file).node_positions()),
            ("upc-pymotion", by_pymotion),
        ):
            yield _faster("Read BVH, joint positions", ours, peer, timed(lambda r=read: list(map(r, files)), 3)[0])


def _product_seconds(frames: int) -> float:
    """Of one float32 product of that many windows with each other, in blocks that fit the cache."""
    vectors = np.random.default_rng(0).random((frames, _WINDOW_NUMBERS), np.float32)
    blocks, out = np.array_split(vectors, -(-frames // _BLOCK)), np.empty(_BLOCK**2, np.float32)
    start = time.perf_counter()
    for rows, columns in product(blocks, blocks):
        np.matmul(rows, columns.T, out=out[: len(rows) * len(columns)].reshape(len(rows), -1))
    return time.perf_counter() - start


def _graph_of(*folders: str) -> Iterator[Row]:
    library = api.load_takes([material.shared(f"mocap/{name}") for name in folders]) if IS_REAL else api.sample_takes()
    ours, built = timed(lambda: api.build_graph(library))
    theirs = _product_seconds(len(built.frames))
    step = f"Graph of {' and '.join(folders) if IS_REAL else 'the samples'}, {len(built.frames):,} frames"
    yield step, f"{ours:.1f} s", f"one product, {theirs:.1f} s", f"{ours / theirs:.2f} of it"


def cost_maps() -> Iterator[Row]:
    for folder, behaviors in _MAPS.items():
        stored = material.graph(folder)

        def made(stored: Any = stored, behaviors: Any = behaviors, **options: Any) -> api.CostMap:
            # A graph of its own, so that no method profits from another's tables.
            fresh = api.MotionGraph(stored.frames, stored.transitions, stored.tunings)
            return api.cost_map(fresh, obstacles=[material.OBSTACLE], behaviors=behaviors, **options)

        theirs, sampled = timed(lambda made=made: made(method="sample", walks=1_000_000))
        ours, first = timed(lambda made=made: made(rounds=1))
        both = first.reached & sampled.reached
        yield (
            f"Cost map of {folder}, one round",
            f"{ours:.1f} s, mean {first.costs[both].mean():.2f}",
            f"a million walks, {theirs:.0f} s, mean {sampled.costs[both].mean():.2f}",
            f"{ours / theirs:.3f} of the time",
        )
        quick = {"from a new graph": made(seconds=1.0)}
        api.cost_map(stored, behaviors=behaviors, rounds=1)
        quick["after another map"] = api.cost_map(
            stored, obstacles=[material.OBSTACLE], behaviors=behaviors, seconds=1.0
        )
        long = [made(seconds=60.0, method=method) for method in ("search", "sample")]
        best = np.min([one.costs for one in (*quick.values(), first, sampled, *long)], axis=0)
        for when, one in quick.items():
            counted = one.reached & (best > 0)
            yield (
                f"Cost map of {folder}, after 1 s, {when}",
                f"{one.reached.sum() / one.free.sum():.1%} of cells",
                "the best after 60 s",
                f"{(one.costs[counted] / best[counted]).mean() - 1:.1%} excess cost"
                if counted.any()
                else "no path yet",
            )


def moving() -> Iterator[Row]:
    built, rig = material.graph(_MAIN), character()
    around = {"character": rig, "obstacles": [material.OBSTACLE]}
    cost_map, targets = api.cost_map(built, **around), [(6, -4), (-5, 6), (0, -7), (6, 6), (-7, -2)]
    for step, bake in (
        ("Bake Path, from the map", lambda target: api.bake_cell(built, cost_map, target, rig)),
        ("Move To", lambda target: api.move_to(built, target, **around)),
        ("Move To, Quickest, map already built", lambda target: api.move_to(built, target, quickest=True, **around)),
    ):
        ours, baked = timed(lambda bake=bake: list(map(bake, targets)), 7)
        yield _faster(step, ours, "the motion", sum(one.seconds for one in baked))


def long_take(frames: int) -> api.Library:
    """One actor's takes end to end, at 30 fps."""
    actor = material.library("cmu69" if IS_REAL else "samples").actors[0]
    clip = concatenate([clip.resampled(30) for clip in actor.motion.clips])
    motion = Calibrated([clip.frames(np.arange(frames) % len(clip))], actor.motion.bone_map, 1.0, "Z", [])
    return api.Library([Actor("Source", motion, ["Long"], [()])], [])


def retargeting() -> Iterator[Row]:
    import bpy

    rig, frames = character(), 10_000
    (source,) = api.import_takes(long_take(frames), mannequin=False).armatures
    ours = timed(lambda: api.retarget(source, rig), 2)[0]
    rig.animation_data.action, theirs = None, api.bone_map(source)
    for role, bone in api.bone_map(rig).items():
        if role in theirs:
            constraint = rig.pose.bones[bone].constraints.new("COPY_ROTATION")
            constraint.target, constraint.subtarget = source, theirs[role]
    bpy.ops.object.select_all(action="DESELECT")
    rig.select_set(True)
    bpy.context.view_layer.objects.active = rig
    options = {"only_selected": False, "visual_keying": True, "clear_constraints": True, "bake_types": {"POSE"}}
    baking = timed(lambda: bpy.ops.nla.bake(frame_start=1, frame_end=frames, **options))[0]
    yield _faster("Retarget 10,000 frames", ours, "Copy Rotation and nla.bake", baking)


def drinker() -> tuple[Any, dict[str, Any]]:
    """A character that has not been read yet, and props that suit it."""
    from understudy.bridge.rigs import rig
    from understudy.bridge.scene import props

    body = rig.read(character())
    given, armature = staged.random_props(body.body, "Drink", np.random.default_rng(1)), character()
    return armature, {tag: props.add(prop, body.placement) for tag, prop in given.items()}


def drinking() -> Iterator[Row]:
    known = staged.real_actionary() if IS_REAL else None
    if known is None:
        api.new_file()
        known = api.learn(*api.add_demonstration("DrinkFromMug"), "Drink").actionary
    armature, objects = drinker()
    for step, repeats in (("Perform a learned drink, the first time on a rig", 1), ("Perform a learned drink", 7)):
        ours, done = timed(lambda: api.perform("Drink", armature, objects, known), repeats)
        yield _faster(step, ours, "the motion", done.seconds)


def crowd() -> Iterator[Row]:
    import bpy
    from understudy.bridge import compat

    api.new_file()
    ours, made = timed(lambda: api.crowd(200, 30.0))
    counts = [
        [len(curve.keyframe_points) for curve in compat.curves_of(one.animation_data.action, one)]
        for one in made.armatures
    ]
    keys = np.repeat(np.arange(max(map(max, counts)), dtype=np.float32), 2)
    start = time.perf_counter()
    for armature, own in zip(made.armatures, counts, strict=True):
        curves = compat.new_curves(bpy.data.actions.new("Plain"), armature)
        for number, count in enumerate(own):
            curve = curves.new(f'["{number}"]')
            curve.keyframe_points.add(count)
            curve.keyframe_points.foreach_set("co", keys[: 2 * count])
            curve.update()
    theirs = time.perf_counter() - start
    written = f"{sum(map(sum, counts)) / 1e6:.1f} million keys, {theirs:.1f} s"
    yield "200 pedestrians for 30 s", f"{ours:.1f} s", written, f"{ours / theirs:.1f} times that"


def shot() -> Iterator[Row]:
    graph = material.graph(_MAIN)
    api.new_file()
    from understudy.bridge import sample_scenes  # only a row's own process may load Blender

    sample_scenes.add_room(Placement())
    man, child = sample_scenes.add_cast(Placement())
    child.hide_set(True)

    def bake(last: str) -> api.Directed:
        api.set_steps(man, f"{_NINE_STEPS}; {last}")
        return api.direct(graph, strips=True)[0]

    bake("wait 1")  # so that what is worked out once for a graph and a rig does not count
    memory.forget()
    man.location.y += 0.05
    whole, done = timed(lambda: bake("go to 2 -3"))
    yield _faster("Bake a shot of ten steps", whole, "the motion", done.seconds)
    lasts = iter(("go to -1 -4", "go to 2 -3.5", "go to 1 -4"))
    yield _faster("Bake it again with another last step", timed(lambda: bake(next(lasts)), 3)[0], "all ten", whole)


ROWS = {
    "import": importing,
    "read": reading,
    "fbx": reading_fbx,
    "graph": partial(_graph_of, "accad"),
    "graph_o3de": partial(_graph_of, "o3de"),
    "graph_cmu": partial(_graph_of, "cmu69", "cmu17"),
    "maps": cost_maps,
    "move": moving,
    "retarget": retargeting,
    "drink": drinking,
    "shot": shot,
    "crowd": crowd,
}
