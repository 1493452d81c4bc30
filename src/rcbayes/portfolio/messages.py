"""What passes between the parent and its workers."""

from __future__ import annotations

import functools
import hashlib
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import IO, Any, Literal

from rcbayes.errors import InputError

_HEADER = 8


@functools.cache
def version() -> str:
    """The release and a digest of its code, since installs from git can differ under one number."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    files = {file.relative_to(package).as_posix(): file for file in package.rglob("*")}
    for name in sorted(files):
        if name.endswith((".py", ".html", ".css")) and not name.startswith("_examples"):
            digest.update(name.encode() + files[name].read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('rcbayes')}+{digest.hexdigest()[:10]}"


def refusal(worker: str, found: str) -> InputError:
    return InputError(
        f"refused, since it has {found}, and this run has rcbayes {version()}",
        where=worker,
        remedy="Install the same version on every machine, and start the workers and the run anew.",
    )


@dataclass(frozen=True, kw_only=True)
class Reply:
    """What became of one case."""

    status: Literal["done", "bad_input", "failed", "killed", "refused"]
    message: str = ""
    """The fault; for 'refused', the worker's version."""
    files: dict[str, bytes] = field(default_factory=dict)
    findings: list[dict[str, Any]] = field(default_factory=list)


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(_HEADER, "big"))
    stream.write(message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    """Raises `EOFError` once the other side has gone."""
    header = stream.read(_HEADER)
    size = int.from_bytes(header, "big")
    if len(header) < _HEADER or len(message := stream.read(size)) < size:
        raise EOFError
    return message
