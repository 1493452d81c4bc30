"""Reading a case file from disk."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from rcbayes.case import sources
from rcbayes.case.documents import read_toml
from rcbayes.case.schema import Case
from rcbayes.errors import InputError


def load_case(path: str | Path) -> Case:
    """Read and validate a case file, or the `case.toml` in a folder.

    The priors files that it refers to are read, and its tables are not.
    """
    path = Path(path)
    if path.is_dir():
        path /= "case.toml"
    try:
        keys = read_toml(path)
        if "path" in keys:
            raise InputError(
                "unknown key 'path'", remedy="Remove it: tables are found relative to this file."
            )
        with sources.beside(path, keys.pop("sources", None)):
            _take_variables(keys, "variables")
            pooling = keys.get("pooling")
            for key, others in (
                ("alternatives", keys.get("alternatives")),
                ("pooling.members", isinstance(pooling, dict) and pooling.get("members")),
            ):
                for number, other in enumerate(others if isinstance(others, list) else (), 1):
                    _take_variables(other, f"{key}[{number}].variables")
            return Case(**keys, path=path)
    except InputError as error:
        raise error.within(str(path)) from None


def _take_variables(table: Any, where: str) -> None:
    if isinstance(table, dict) and "variables" in table:
        try:
            table["variables"] = sources.take_variables(table["variables"])
        except InputError as error:
            raise error.within(where) from None
