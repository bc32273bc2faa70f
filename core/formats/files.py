"""Reading and writing whole files, with errors that a user can act on."""

import os
import secrets
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from ..errors import UnderstudyError

PathLike: TypeAlias = str | os.PathLike[str]


def read_bytes(path: PathLike, limit: int) -> bytes:
    try:
        size = os.path.getsize(path)
        if size > limit:
            raise UnderstudyError(
                f"The file has {size / 2**20:,.0f} MB and the limit is {limit // 2**20:,} MB.",
                "Split it into smaller files.",
                str(path),
            )
        return Path(path).read_bytes()
    except OSError as error:
        problem = f"The file cannot be read ({error.strerror})."
        raise UnderstudyError(problem, "Check the path and its permissions.", str(path)) from error


def require_suffix(path: PathLike, *suffixes: str) -> str:
    """The path's extension in lower case, which must be one of these."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise UnderstudyError("This kind of file cannot be used here.", f"Use {', '.join(suffixes)}.", str(path))
    return suffix


def _draft_prefix(final: Path) -> str:
    return f".draft-{zlib.crc32(os.fsencode(final.name)):08x}-"


def remove_drafts(path: PathLike) -> None:
    """Those of one file, which a process left when it was killed."""
    final = Path(os.path.realpath(path))
    for draft in final.parent.glob(f"{_draft_prefix(final)}*"):
        draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` only once it is whole."""
    final = Path(os.path.realpath(path))
    draft = final.with_name(f"{_draft_prefix(final)}{secrets.token_hex(6)}{final.suffix}")
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with open(draft, "rb+") as written:
                os.fsync(written.fileno())
            os.replace(draft, final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        problem = f"The file cannot be written ({error.strerror})."
        raise UnderstudyError(problem, "Choose another folder or free some space.", str(path)) from error


def write(path: PathLike, content: bytes | str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
