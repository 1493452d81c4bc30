"""A loaded case with the bytes of its tables: all that a worker needs, and all that can change."""

from __future__ import annotations

import hashlib
import io
import pickle
import uuid
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import cloudpickle

from rcbayes import identity, limits, models
from rcbayes.case import Case, Inspection, load_case
from rcbayes.case.files import read_bytes
from rcbayes.errors import InputError

_REGISTRIES: list[Any] = [
    *(models.VARIABLES, models.PRESETS, models.KINDS, models.CRITERIA),
    *models.LAWS.values(),
]


@dataclass(frozen=True)
class Parcel:
    case: Case
    members: dict[str, Case]
    """Those members of a pooled case that are case files of their own, by name."""
    tables: dict[Path, bytes]
    """By where each really is, so that two ways to write one path stay one file."""
    slots: dict[int, int]
    """The place among the tables of each inspection's `file`, by that object's identity."""

    @classmethod
    def of(cls, path: Path) -> Parcel:
        """Raises `InputError`."""
        case, tables, slots = load_case(path), dict[Path, bytes](), {}
        listed = case.pooling.members if case.pooling else ()
        members = {own.name: load_case(case.folder / own.case) for own in listed if own.case}
        for own in (case, *members.values()):
            for entry in identity.parts(own):
                if isinstance(entry, Inspection) and entry.file:
                    file = own.folder / entry.file
                    try:
                        content = read_bytes(file, limit=limits.FILE_BYTES)
                    except InputError as error:
                        raise error.within(f"{own.path}, {entry.file.as_posix()}") from None
                    tables.setdefault(file.resolve(), content)
                    slots[id(entry.file)] = list(tables).index(file.resolve())
        return cls(case, members, tables, slots)

    def fingerprint(self) -> str:
        """The same for the same inputs, wherever they are kept and whenever they were saved."""
        cases = (self.case, *self.members.values())
        parts = [part for case in cases for part in identity.parts(case) if part is not case.path]
        words = {part for part in parts if isinstance(part, str)}
        entries = [own[name] for own in _REGISTRIES for name in sorted(words & own.keys())]
        if not all(map(identity.is_ours, entries)):
            return uuid.uuid4().hex
        parts += [repr(entry) for entry in entries if is_dataclass(entry)]
        parts += [hashlib.sha256(content).hexdigest() for content in self.tables.values()]
        return identity.digest([*parts, *self.slots.values()])

    def packed(self, library: list[dict[str, bytes]]) -> bytes:
        buffer = io.BytesIO()
        _Packer(buffer, self.slots).dump((self.case, self.members))
        return pickle.dumps((library, list(self.tables.values()), buffer.getvalue()))


def library() -> list[dict[str, bytes]]:
    """All that is registered in this process, so that workers have a script's own laws too."""
    found: list[dict[str, bytes]] = [{} for _ in _REGISTRIES]
    for packed, registry in zip(found, _REGISTRIES, strict=True):
        for name, entry in registry.items():
            with suppress(Exception):  # only a case that uses it fails, and the error names it
                packed[name] = cloudpickle.dumps(entry)
    return found


class _Packer(pickle.Pickler):
    """Paths go as text, since those of Windows cannot be made on Linux, nor the reverse."""

    def __init__(self, file: io.BytesIO, slots: dict[int, int]) -> None:
        super().__init__(file)
        self.slots = slots

    def persistent_id(self, value: Any) -> tuple[str, int | None] | None:
        return (
            (value.as_posix(), self.slots.get(id(value))) if isinstance(value, PurePath) else None
        )


class _Unpacker(pickle.Unpickler):
    def __init__(self, content: bytes, scratch: Path) -> None:
        super().__init__(io.BytesIO(content))
        self.scratch = scratch

    def persistent_load(self, given: tuple[str, int | None]) -> Path:
        text, slot = given
        if slot is None:
            return Path(text)
        path = _SentTable(text)
        path.sent = self.scratch / str(slot)
        return path


if TYPE_CHECKING:
    _NativePath = Path
else:
    _NativePath = type(Path())


class _SentTable(_NativePath):
    """A table's path that reads as the case wrote it, but from any folder leads to the copy sent.

    So results and errors name the user's files, even those with an absolute path.
    """

    sent: Path

    def __rtruediv__(self, folder: Any) -> Any:
        return self.sent


def unpack(packed: bytes, scratch: Path) -> tuple[Case, dict[str, Case]]:
    """The case and its members, with their tables written to an empty folder."""
    entries, tables, cases = pickle.loads(packed)
    for sent, registry in zip(entries, _REGISTRIES, strict=True):
        for name in sent:
            if name not in registry:
                with suppress(Exception):  # as in `library`
                    registry[name] = pickle.loads(sent[name])
    for slot, content in enumerate(tables):
        (scratch / str(slot)).write_bytes(content)
    found: tuple[Case, dict[str, Case]] = _Unpacker(cases, scratch).load()
    return found
