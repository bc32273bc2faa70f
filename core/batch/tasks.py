"""One command of a batch, and the receipt by which it is known to be up to date."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..formats import files, labels

_READ_WITH_A_TAKE = (".asf", ".bin", labels.FILE_NAME)


@dataclass(frozen=True)
class Task:
    """Its paths are relative to the job file's folder, or absolute."""

    name: str
    words: Sequence[str]
    inputs: Sequence[str]
    out: str
    after: Sequence[int]  # the places of the tasks that write its inputs


def _states(paths: Iterable[Path], folder: Path) -> list[list[object]]:
    found: list[list[object]] = []
    for path in paths:
        try:
            status = (folder / path).stat()
            found.append([str(path), status.st_size, status.st_mtime_ns])
        except OSError:
            found.append([str(path)])
    return found


@lru_cache(maxsize=64)
def _companions(folder: Path, _changed_at: int) -> list[str]:
    return sorted(file.name for file in folder.iterdir() if file.name.lower().endswith(_READ_WITH_A_TAKE))


def _read_with(path: Path, folder: Path) -> list[Path]:
    """A folder's files, or a file with those beside it that its reader also opens."""
    if (folder / path).is_dir():
        return [path / file.name for file in sorted((folder / path).iterdir()) if not file.name.startswith(".")]
    if path.suffix.lower() not in (".bvh", ".amc", ".fbx", ".glb", ".gltf") or not (folder / path).parent.is_dir():
        return [path]
    home = (folder / path).parent
    return [path, *map(path.with_name, _companions(home, home.stat().st_mtime_ns))]


class Receipts:
    """A file for each output, written only once that is whole, so a batch may be killed at any moment."""

    def __init__(self, jobs: Path, release: str) -> None:
        self.folder, self._home, self._release = jobs.parent, jobs.with_name(f".{jobs.stem}.done"), release

    def _path(self, task: Task) -> Path:
        return self._home / f"{hashlib.sha256(ascii(task.out).encode()).hexdigest()[:20]}.json"

    def order(self, task: Task) -> list[object]:
        """All that the task's result depends on."""
        read = [file for path in task.inputs for file in _read_with(Path(path), self.folder)]
        return [self._release, list(task.words), _states(read, self.folder)]

    def is_up_to_date(self, task: Task) -> bool:
        try:
            order, written = json.loads(self._path(task).read_bytes())
            return bool([order, written] == [self.order(task), _states((Path(n) for n, *_ in written), self.folder)])
        except (OSError, ValueError, TypeError, RecursionError):
            return False

    def write(self, task: Task, order: list[object], written: Sequence[str]) -> None:
        paths = [Path(name) for name in written or [task.out]]
        for path in paths:
            files.remove_drafts(self.folder / path)
        files.write(self._path(task), json.dumps([order, _states(paths, self.folder)]))
