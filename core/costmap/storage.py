"""A cost map as bytes for a .npz file or a .blend, and its exports."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import Array
from ..formats import files, limits, tables
from ..formats.container import Format, require
from ..formats.picture import Lettering
from ..graph.frames import FPS
from ..graph.graph import Path
from ..motion import ground
from ..motion.ground import Placement
from ..world.grid import Grid
from ..world.world import World
from . import plot
from .cells import Cells
from .costmap import CostMap, MapOptions

FORMAT = Format("cost map", 2)
_COLUMNS = ("x", "y", "seconds", "z")
SUFFIXES = (".csv", ".npz", ".json", ".png", ".svg")


def _header(cost_map: CostMap) -> dict[str, Any]:
    return {
        "options": asdict(cost_map.options),
        "placement": asdict(cost_map.placement),
        "scale": cost_map.scale,
        "has_obstacles": cost_map.has_obstacles,
        "graph": cost_map.graph_fingerprint,
        "missing": cost_map.missing,
    }


def _split(values: Array, counts: Array) -> list[Array]:
    require(counts.sum() == len(values))
    return np.split(values, np.cumsum(counts))[:-1]


def to_bytes(cost_map: CostMap) -> bytes:
    paths, tracks, cells, world = cost_map.paths, cost_map.tracks, cost_map.cells, cost_map.world
    arrays = {
        "centres": cost_map.in_world(cells.centres)[:, :2],
        "z": cost_map.heights,
        "cell_squares": cells.square,
        "cell_floors": np.stack([cells.height, cells.leeway], axis=1),
        "seconds": cost_map.costs,
        "free": cost_map.free,
        "paths": np.array([(cell, p.start, p.length, len(p.transitions)) for cell, p in paths.items()], int).reshape(
            -1, 4
        ),
        "path_transitions": np.array([number for path in paths.values() for number in path.transitions], np.int32),
        "tracks": np.array([(cell, len(points)) for cell, points in tracks.items()], int).reshape(-1, 2),
        "track_points": ground.lifted(np.concatenate([np.zeros(0), *tracks.values()]))[:, :2].astype(np.float32),
    }
    for name, values in (("track_floors", cost_map.floors), ("track_clocks", cost_map.clocks)):
        if values:
            arrays[name] = np.concatenate([values[cell] for cell in tracks])
    if world is None:
        return FORMAT.pack(_header(cost_map), arrays)
    arrays |= {"triangles": world.triangles.astype(np.float32), "owners": world.owners, "obstacles": world.is_obstacle}
    return FORMAT.pack({**_header(cost_map), "names": world.names, "plane": world.plane}, arrays)


def _is_real(values: Array) -> bool:
    return bool((np.abs(values) < limits.MAX_NUMBER).all())


def _cells(grid: Grid, arrays: dict[str, Array]) -> Cells:
    """Format 1 has one level floor."""
    if "cell_squares" not in arrays:
        return Cells.level(grid)
    square, (height, leeway) = arrays["cell_squares"], arrays["cell_floors"].T
    require(square.dtype.kind == "i" and square.shape == height.shape and _is_real(height) and (leeway >= 0).all())
    require(np.array_equal(square[: len(grid)], np.arange(len(grid))) and 0 <= square.min() <= square.max() < len(grid))
    return Cells(grid, square, height, leeway)


def _along_tracks(arrays: dict[str, Array], name: str) -> dict[int, Array]:
    if name not in arrays:
        return {}
    require(_is_real(arrays[name]) and arrays[name].ndim == 1)
    return dict(zip(arrays["tracks"][:, 0].tolist(), _split(arrays[name], arrays["tracks"][:, 1]), strict=True))


def _world(header: dict[str, Any], arrays: dict[str, Array]) -> World | None:
    if "triangles" not in arrays:
        return None
    triangles, owners, is_obstacle, names = arrays["triangles"], arrays["owners"], arrays["obstacles"], header["names"]
    require(triangles.shape == (len(owners), 3, 3) and owners.shape == is_obstacle.shape and _is_real(triangles))
    require(owners.dtype.kind == "i" and is_obstacle.dtype == bool and ((owners >= 0) & (owners < len(names))).all())
    plane = None if header["plane"] is None else float(header["plane"])
    return World(triangles.astype(float), owners, is_obstacle, tuple(map(str, names)), plane)


def from_bytes(data: bytes, where: str) -> CostMap:
    header, arrays = FORMAT.unpack(data, where)
    with FORMAT.reading(where):
        options = MapOptions(**{**header["options"], "behaviors": tuple(header["options"]["behaviors"])})
        grid, costs, free = Grid(options.size, options.cells), arrays["seconds"], arrays["free"]
        cells = _cells(grid, arrays)
        require(costs.shape == free.shape == (len(cells),) and (costs >= 0).all())
        taken = _split(arrays["path_transitions"], arrays["paths"][:, 3])
        paths = {
            cell: Path(start, tuple(numbers.tolist()), length)
            for (cell, start, length, _), numbers in zip(arrays["paths"].tolist(), taken, strict=True)
        }
        points = _split(ground.flat(arrays["track_points"]), arrays["tracks"][:, 1])
        tracks = dict(zip(arrays["tracks"][:, 0].tolist(), points, strict=True))
        placement, scale = Placement(**header["placement"]), header["scale"]
        require(all(abs(number) < limits.MAX_NUMBER for number in (*vars(placement).values(), scale)) and scale > 0)
        require(np.isfinite(arrays["track_points"]).all() and set(paths) <= set(tracks) <= set(range(len(cells))))
        require(arrays["paths"].dtype.kind == arrays["path_transitions"].dtype.kind == "i" and free.dtype == bool)
        return CostMap(
            grid,
            placement,
            costs,
            free,
            options,
            scale,
            header["has_obstacles"],
            header["graph"],
            paths,
            tracks,
            tuple(map(str, header.get("missing", ()))),
            cells,
            _along_tracks(arrays, "track_floors"),
            _along_tracks(arrays, "track_clocks"),
            _world(header, arrays),
        )


def read(path: files.PathLike) -> CostMap:
    return from_bytes(files.read_bytes(path, limits.MAX_STORED_BYTES), str(path))


def _rows(cost_map: CostMap, seconds: Array) -> list[tuple[float, float, float | None, float]]:
    centres = (cost_map.in_world(cost_map.cells.centres, cost_map.cells.height).round(6) + 0.0).tolist()
    return [
        (x, y, round(cost, 4) if np.isfinite(cost) else None, z)
        for (x, y, z), cost in zip(centres, seconds.tolist(), strict=True)
    ]


def _to_json(cost_map: CostMap) -> str:
    tracks = {cell: cost_map.in_world(points)[:, :2].round(4).tolist() for cell, points in cost_map.tracks.items()}
    cells: list[dict[str, Any]] = [
        {"x": x, "y": y, "seconds": seconds, "free": bool(cost_map.free[cell]), "path": tracks.get(cell), "z": z}
        for cell, (x, y, seconds, z) in enumerate(_rows(cost_map, cost_map.costs))
    ]
    for cell, floors in cost_map.floors.items():
        cells[cell]["path_z"] = (floors + cost_map.placement.floor).round(4).tolist()
    for cell, clock in cost_map.clocks.items():
        cells[cell]["path_seconds"] = clock.round(4).tolist()
    return FORMAT.to_json(
        {**_header(cost_map), "path_fps": FPS if cost_map.paths else None, "cells": cells}, indent=None
    )


def write(path: files.PathLike, cost_map: CostMap, ramp: str = "colour", lettering: Lettering | None = None) -> None:
    match files.require_suffix(path, *SUFFIXES):
        case ".csv":
            tables.write(path, _COLUMNS, _rows(cost_map, cost_map.costs))
        case ".npz":
            files.write(path, to_bytes(cost_map))
        case ".json":
            files.write(path, _to_json(cost_map))
        case _:
            plot.draw(cost_map, ramp).write(path, lettering)


def write_difference(
    path: files.PathLike, cost_map: CostMap, seconds: Array, lettering: Lettering | None = None
) -> None:
    """`seconds` are for the map's cells."""
    if files.require_suffix(path, ".csv", ".png", ".svg") == ".csv":
        tables.write(path, _COLUMNS, _rows(cost_map, seconds))
    else:
        plot.draw_difference(cost_map, seconds).write(path, lettering)
