"""The folder of results, which is also the record of what is finished.

Beside each case's results lies a receipt: the fingerprint of its inputs, a digest of each file,
and what the overview needs. It is written first and removed last, so whenever a run is cut short,
every file is accounted for, and a case is finished only if all of its files match.
"""

from __future__ import annotations

import hashlib
import json
import os
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from rcbayes.errors import InputError
from rcbayes.portfolio.layout import MEMBERS, RESULT_FILES

RECEIPT = ".receipt.json"
_ASIDE = ".outdated"
_PARTIAL = ".partial"
_OWNED = ".portfolio"

Findings = list[dict[str, Any]]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _receipt(content: bytes) -> dict[str, Any] | None:
    """None if it is damaged."""
    try:
        receipt: dict[str, Any] = json.loads(content)
        whole = receipt.pop("digest") == _digest(json.dumps(receipt).encode())
        inside = not any(Path(n).anchor or ".." in Path(n).parts for n in receipt["files"])
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
    return receipt if whole and inside else None


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system lets go of the lock when its holder ends, so none is ever left behind."""
        lock = filelock.FileLock(self.folder / ".lock", timeout=0)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            raise InputError(
                "another run is writing to this folder",
                where=str(self.folder),
                remedy="Wait for it to end, or choose another folder.",
            ) from None
        except OSError as error:
            raise unwritable(error, self.folder) from None
        try:
            yield
        finally:
            lock.release()

    def _read(self, name: str) -> dict[str, Any] | None:
        try:
            return _receipt((self.folder / name / RECEIPT).read_bytes())
        except OSError:
            return None

    def finished(self, name: str, fingerprint: str) -> Findings | None:
        """The findings of a case whose results are whole and come from these very inputs."""
        receipt = self._read(name)
        if receipt is None or receipt["fingerprint"] != fingerprint:
            return None
        try:
            found = {f: _digest((self.folder / name / f).read_bytes()) for f in receipt["files"]}
        except OSError:
            return None
        return receipt["findings"] if found == receipt["files"] else None

    def keep(
        self, name: str, fingerprint: str, files: Mapping[str, bytes], findings: Findings
    ) -> None:
        receipt = {
            "fingerprint": fingerprint,
            "files": {file: _digest(content) for file, content in files.items()},
            "findings": findings,
        }
        signed = json.dumps(receipt | {"digest": _digest(json.dumps(receipt).encode())})
        for file, content in {RECEIPT: signed.encode(), **files}.items():
            path = self.folder / name / file
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = self.folder / name / _PARTIAL
            partial.write_bytes(content)
            partial.replace(path)
        self._archive(name).unlink(missing_ok=True)

    def _archive(self, name: str) -> Path:
        label = "".join(c if c.isalnum() else "-" for c in name)[-40:]
        return self.folder / _ASIDE / f"{label}-{_digest(name.encode())[:10]}.zip"

    def withdraw(self, name: str) -> None:
        """Moves a case's results into an archive, where they cannot pass for current ones."""
        folder, receipt = self.folder / name, self._read(name)
        if not folder.is_dir():
            return
        named = sorted(
            path.relative_to(folder).as_posix()
            for path in (*folder.iterdir(), *folder.glob(f"{MEMBERS}/*/*"))
            if RESULT_FILES.fullmatch(path.name)
            and (path.parent == folder or not (path.parent / RECEIPT).exists())
        )
        listed = dict.fromkeys([*named, *(receipt["files"] if receipt else ()), RECEIPT])
        files = [file for file in listed if (folder / file).is_file()]
        archive = self._archive(name)
        # What is left of an interrupted withdrawal must not replace the whole.
        if files and (len(files) == len(listed) or not archive.exists()):
            archive.parent.mkdir(exist_ok=True)
            partial = archive.with_name(_PARTIAL)
            with zipfile.ZipFile(partial, "w", strict_timestamps=False) as packed:
                for file in files:
                    packed.write(folder / file, file)
            partial.replace(archive)
        for file in (_PARTIAL, *files):
            (folder / file).unlink(missing_ok=True)
        for file in files:
            for parent in Path(name, file).parents[:-1]:
                with suppress(OSError):  # it holds something else
                    (self.folder / parent).rmdir()

    def restore(self, name: str, fingerprint: str) -> Findings | None:
        """Takes withdrawn results back, if the inputs are again those that gave them."""
        try:
            with zipfile.ZipFile(self._archive(name)) as packed:
                receipt = _receipt(packed.read(RECEIPT))
                if receipt is None or receipt["fingerprint"] != fingerprint:
                    return None
                files = {file: packed.read(file) for file in receipt["files"]}
        except (OSError, KeyError, zipfile.BadZipFile):
            return None
        if {file: _digest(content) for file, content in files.items()} != receipt["files"]:
            return None
        self.withdraw(name)
        self.keep(name, fingerprint, files, receipt["findings"])
        return self.finished(name, fingerprint)

    def others(self, names: Collection[str]) -> list[str]:
        """Folders with a receipt that belong to none of these cases."""

        def identity(folder: Path) -> Any:
            # Not by name, which some disks match in either case and others do not.
            status = folder.stat()
            return (status.st_dev, status.st_ino) if status.st_ino else folder.resolve()

        known = {identity(f) for name in names if (f := self.folder / name).is_dir()}
        found = []
        for place, inner, files in os.walk(self.folder):
            folder = Path(place)
            # Another portfolio's results may be kept inside these.
            inner[:] = [n for n in inner if n[0] != "." and not (folder / n / _OWNED).exists()]
            if RECEIPT in files and folder != self.folder and identity(folder) not in known:
                found.append(folder.relative_to(self.folder).as_posix())
        return sorted(found)

    def begin(self) -> None:
        """Removes the overview, which would outlive the results it was made from."""
        (self.folder / _OWNED).touch()
        for file in ("portfolio.html", "portfolio.json", "portfolio.csv", "portfolio-costs.csv"):
            (self.folder / file).unlink(missing_ok=True)


def unwritable(error: OSError, folder: Path) -> InputError:
    return InputError(
        f"cannot write here ({error.strerror or error})",
        where=str(error.filename2 or error.filename or folder),
        remedy="Close any program that has these files open, or choose another folder.",
    )
