"""Keeps what took sampling to find, on disk, under a digest of everything that it depends on.

An entry is written under another name and then renamed, so runs that share the folder need no
lock. One that is damaged, and a folder that cannot be written, only cost the time to sample again.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import platform
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from rcbayes import identity

T = TypeVar("T")

MOST_BYTES = 2**30
"""Beyond this, the entries that have gone unused the longest are removed."""
_LIBRARIES = ("numba", "numpy", "nutpie", "pandas", "pymc", "pytensor", "scipy", "xarray")
_ENTRY, _PARTIAL, _DAY = ".rcbayes", ".rcbayes-partial", 86_400


def folder() -> Path | None:
    """`RCBAYES_CACHE` names it, or is 'off'. By default it is in the user's own cache folder."""
    given = os.environ.get("RCBAYES_CACHE", "")
    if given.lower() == "off":
        return None
    return Path(given) if given else platformdirs.user_cache_path("rcbayes", appauthor=False)


def remembered(inputs: Any, compute: Callable[[], T]) -> T:
    """What `compute` returned for these inputs before, or returns now."""
    if (home := folder()) is None:
        return compute()
    setting = [platform.python_version(), platform.machine(), *map(metadata.version, _LIBRARIES)]
    path = home / (identity.digest(identity.parts([setting, inputs])) + _ENTRY)
    with suppress(Exception):  # whatever is wrong with an entry, it is made again
        return _read(path)
    found = compute()
    with suppress(OSError):
        _write(path, pickle.dumps(found))
        _prune(home)
    return found


def _seal(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _read(path: Path) -> Any:
    # Unpickling runs code, so an entry that another user could have written is not opened.
    status, stored = path.stat(), path.read_bytes()
    foreign = hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    if foreign or stored[:32] != _seal(path, stored[32:]):
        raise ValueError("not an entry of ours")
    with suppress(OSError):
        os.utime(path)
    return pickle.loads(stored[32:])


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    partial = path.with_name(uuid.uuid4().hex + _PARTIAL)
    try:
        partial.touch(mode=0o600)
        partial.write_bytes(_seal(path, content) + content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _prune(home: Path) -> None:
    found = [(file.stat(), file) for file in home.iterdir() if file.suffix in (_ENTRY, _PARTIAL)]
    room = MOST_BYTES
    for status, file in sorted(found, key=lambda pair: -pair[0].st_mtime):
        room -= status.st_size
        if status.st_mtime < time.time() - _DAY if file.suffix == _PARTIAL else room < 0:
            file.unlink(missing_ok=True)
