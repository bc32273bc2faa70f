"""A population as bytes, for a .npz file or a .blend."""

import numpy as np

from ..costmap import storage as map_storage
from ..formats import files, limits
from ..formats.container import Format, require
from .population import Individual, Population

FORMAT = Format("population", 1)


def to_bytes(population: Population) -> bytes:
    people = population.individuals
    header = {
        "graph": population.graph_fingerprint,
        "culls": population.culls,
        "sizes": [len(people[0].kept), len(people[0].barred)],
        "individuals": [{"name": one.name, "seed": one.seed, "maps": list(one.maps)} for one in people],
    }
    arrays = {name: np.packbits([getattr(one, name) for one in people], axis=1) for name in ("kept", "barred")}
    for number, one in enumerate(people):
        for place, own in enumerate(one.maps.values()):
            arrays[f"map_{number}_{place}"] = np.frombuffer(map_storage.to_bytes(own), np.uint8)
    return FORMAT.pack(header, arrays)


def from_bytes(data: bytes, where: str) -> Population:
    header, arrays = FORMAT.unpack(data, where)
    with FORMAT.reading(where):
        people = []
        for number, one in enumerate(header["individuals"]):
            kept, barred = (
                np.unpackbits(arrays[name][number])[:size].astype(bool)
                for name, size in zip(("kept", "barred"), header["sizes"], strict=True)
            )
            maps = {
                str(name): map_storage.from_bytes(arrays[f"map_{number}_{place}"].tobytes(), where)
                for place, name in enumerate(one["maps"])
            }
            require(maps)
            people.append(Individual(str(one["name"]), int(one["seed"]), kept, barred, maps))
        require(people)
        return Population(str(header["graph"]), tuple(header["culls"]), people)


def write(path: files.PathLike, population: Population) -> None:
    files.require_suffix(path, ".npz")
    files.write(path, to_bytes(population))


def read(path: files.PathLike) -> Population:
    return from_bytes(files.read_bytes(path, limits.MAX_STORED_BYTES), str(path))
