"""Digests that tell whether the code, or an input, is the same as before."""

from __future__ import annotations

import functools
import hashlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from importlib import metadata
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel

_outside: dict[int, object] = {}


@functools.cache
def version() -> str:
    """The release and a digest of its code, since installs from git can differ under one number."""
    package, found = Path(__file__).parent, hashlib.sha256()
    files = {file.relative_to(package).as_posix(): file for file in package.rglob("*")}
    for name in sorted(files):
        if name.endswith((".py", ".html", ".css")) and not name.startswith("_examples"):
            found.update(name.encode() + files[name].read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('rcbayes')}+{found.hexdigest()[:10]}"


def is_ours(entry: object) -> bool:
    """Whether `version` covers an object's code. Nothing tells whether a user's own has changed."""
    return type(entry).__module__.startswith("rcbayes.") and id(entry) not in _outside


def disown(entry: object) -> None:
    """Mark an object as a user's, though its class may be ours."""
    _outside[id(entry)] = entry


def parts(value: Any) -> Iterator[Any]:
    """A value and everything in it, with the fields that a dump of a case leaves out."""
    yield value
    inner: Any = ()
    if isinstance(value, BaseModel):
        inner = (sorted(value.model_fields_set), dict(value), value.__pydantic_private__)
    elif is_dataclass(value):
        inner = (vars(value),)
    elif isinstance(value, Mapping):
        inner = value.items()
    elif isinstance(value, list | tuple):
        inner = value
    elif isinstance(value, frozenset | set):
        inner = sorted(value)
    elif _is_table(value):
        inner = ((name, column.to_numpy()) for name, column in value.items())
    for item in inner:
        yield from parts(item)


def _is_table(value: Any) -> bool:
    pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
    return pandas is not None and isinstance(value, pandas.DataFrame)


def _signature(part: Any) -> bytes:
    if isinstance(part, np.ndarray):
        return ascii(part.tolist()).encode()
    if isinstance(part, BaseModel) or is_dataclass(part):
        return type(part).__name__.encode()
    if isinstance(part, Mapping | list | tuple | frozenset | set):
        return f"[{len(part)}]".encode()
    if _is_table(part):
        return f"[{part.shape}]".encode()
    return ascii(part.as_posix() if isinstance(part, PurePath) else part).encode()


def digest(pieces: Iterable[Any]) -> str:
    """Of this version and some `parts`."""
    found = hashlib.sha256(version().encode())
    for part in pieces:
        found.update(_signature(part) + b"\0")
    return found.hexdigest()
