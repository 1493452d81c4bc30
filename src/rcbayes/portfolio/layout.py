"""Finds the cases under a folder, and names a folder for the results of each."""

from __future__ import annotations

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from rcbayes.errors import InputError, Notice, listing

RESULT_FILES = re.compile(
    r"report\.html|summary\.json|results\.nc|results-.*\.csv|pooling.*\.(?:html|json|csv)", re.I
)
MEMBERS = "members"
"""The folder, among the results of a pooled case, that has one for each member."""
_OVERVIEW_FILES = re.compile(r"portfolio.*\.(?:html|json|csv)", re.I)
_CASE_LIKE = re.compile(r"(?!\.|priors\.|calibration\.|pyproject\.).*\.toml(?:\.|$)", re.I)


@dataclass(frozen=True)
class Entry:
    name: str
    """The folder of its results within the portfolio's, with forward slashes."""
    path: Path
    fault: str = ""
    """Set for a folder that could not be searched, and so may hold cases."""


def find_cases(cases: Path, out: Path) -> tuple[list[Entry], list[Notice]]:
    if not cases.is_dir():
        raise InputError(
            "this is a file, not a folder" if cases.exists() else "there is no such folder",
            where=str(cases),
            remedy="Name the folder that holds the cases, each as NAME/case.toml.",
        )
    found, repeated, stray = _search(cases)
    if not found:
        raise InputError(
            "there is no case.toml under this folder",
            where=str(cases),
            remedy="Give each structure a folder of its own, with its case file named case.toml.",
        )
    names = _names([entry.name for entry in found], cases.resolve().name.lstrip(".") or "case")
    entries = [Entry(n, entry.path, entry.fault) for n, entry in zip(names, found, strict=True)]
    _keep_apart(entries, cases, out)
    notices = []
    if repeated:
        message = (
            f"These lead to cases that are listed already, and count once: {listing(repeated)}."
        )
        notices.append(Notice("repeated_case", message))
    if stray:
        message = (
            f"These are not assessed, since only a file named case.toml is: {listing(stray)}. "
            "Rename any that is a case."
        )
        notices.append(Notice("case_skipped", message))
    return entries, notices


def _search(cases: Path) -> tuple[list[Entry], list[str], list[str]]:
    """The cases, the links that repeat one, and the files that may be misnamed ones.

    Links are followed last, so that a case is known by its own folder where it has one.
    """
    found: list[Entry] = []
    seen: dict[Path, str] = {}
    links, repeated, stray = [cases], [], []

    def unreadable(error: OSError) -> None:
        folder = Path(error.filename)
        fault = f"{folder}: this folder cannot be read ({error.strerror}). Check its permissions."
        found.append(Entry(folder.relative_to(cases).as_posix(), folder / "case.toml", fault))

    for top in links:
        for place, inner, files in os.walk(top, onerror=unreadable):
            folder, below = Path(place), sorted(n for n in inner if not n.startswith("."))
            name, inner[:] = folder.relative_to(cases).as_posix(), []
            if (first := seen.setdefault(folder.resolve(), name)) != name:
                if any(PurePosixPath(entry.name).is_relative_to(first) for entry in found):
                    repeated.append(name)
                continue
            inner += [n for n in below if not (folder / n).is_symlink()]
            links += [folder / n for n in below if n not in inner]
            if own := [file for file in files if file.lower() == "case.toml"]:
                found.append(Entry(name, folder / max(own)))
            else:
                stray += [PurePosixPath(name, file) for file in files if _CASE_LIKE.match(file)]
    # Within a case's own folder, a file of another name is a member or a variant.
    homes = {entry.name for entry in found}
    misnamed = [
        str(file)
        for file in sorted(stray)
        if file.name.lower().startswith("case") or homes.isdisjoint(map(str, file.parents))
    ]
    return sorted(found, key=lambda entry: entry.name), repeated, misnamed


def _folded(name: str) -> str:
    """Names that Windows or macOS would take for one folder."""
    parts = unicodedata.normalize("NFC", name).casefold().split("/")
    return "/".join(part.rstrip(". ") for part in parts)


def _names(paths: list[str], top: str) -> list[str]:
    """Each case's own path, with a mark where that could clash with another or with a file."""

    plain = [top if path == "." else path for path in paths]
    plain = [name.encode(errors="replace").decode().replace("?", "_") for name in plain]
    reserved = {_folded(f"{name}/{MEMBERS}") for name in plain}

    def marked(name: str) -> Iterator[str]:
        parts = name.split("/")
        for count, part in enumerate(parts, 1):
            file = RESULT_FILES.fullmatch(part) or _OVERVIEW_FILES.fullmatch(part)
            yield part + "~" * bool(file or _folded("/".join(parts[:count])) in reserved)

    names = ["/".join(marked(name)) for name in plain]
    counts = Counter(map(_folded, names))
    return [
        name
        if counts[_folded(name)] == 1
        else f"{name}~{hashlib.sha256(os.fsencode(path)).hexdigest()[:6]}"
        for name, path in zip(names, paths, strict=True)
    ]


def _keep_apart(entries: list[Entry], cases: Path, out: Path) -> None:
    homes = {entry.path.parent.resolve() for entry in entries}
    shared = homes & {(out / entry.name).resolve() for entry in entries}
    if (target := out.resolve()).is_relative_to(cases.resolve()):
        shared |= {home for home in homes if home.is_relative_to(target)}
    if shared:
        raise InputError(
            f"the results would be mixed with the case in {min(shared)}",
            where=str(out),
            remedy="Give the results a folder of their own. It may be inside that of the cases.",
        )
