"""What passes between the parent and its workers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import IO, Any, Literal

from rcbayes.errors import InputError
from rcbayes.identity import version

_HEADER = 8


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
