"""Writes the output folder, so that a failure or Ctrl-C leaves earlier results whole."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from rcbayes.errors import InputError
from rcbayes.progress import uninterrupted
from rcbayes.results import Results
from rcbayes.results.outcome import Outcome
from rcbayes.results.storage import write_netcdf


def table_file(name: str) -> str:
    return f"results-{name.replace('_', '-')}.csv"


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    risky = isinstance(cell, str) and (
        cell[:1] in tuple("\t\r") or cell.lstrip()[:1] in tuple("=+-@")
    )
    return f"'{cell}" if risky else cell


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    text = [name for name, column in table.items() if not pd.api.types.is_numeric_dtype(column)]
    safe = table.assign(**{str(name): table[name].map(_inert) for name in text})
    # The byte-order mark makes Excel read the file as UTF-8.
    safe.rename(columns=_inert).to_csv(path, index=False, float_format="%.8g", encoding="utf-8-sig")


def _write_json(data: Any, path: Path) -> None:
    path.write_text(json.dumps(data, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def _write_tables(tables: Mapping[str, pd.DataFrame], folder: Path, *, unfit: bool) -> None:
    for file, table in tables.items():
        _write_csv(table.assign(unfit_for_use=True) if unfit else table, folder / file)


def export(results: Results, folder: Path) -> None:
    tables = {table_file(name): table for name, table in results.tables.items()}
    with staged(folder, obsolete=_earlier_tables(folder)) as stage:
        (stage / "report.html").write_text(results.report(), encoding="utf-8")
        write_netcdf(results, stage / "results.nc")
        _write_tables(tables, stage, unfit=not results.converged)
        _write_json(results.summary, stage / "summary.json")


def export_outcome(
    outcome: Outcome, folder: Path, texts: Mapping[str, str], *, mark_unfit: bool = True
) -> None:
    """Its JSON file and its tables, with its page and any other `texts`, by file name."""
    tables = {f"{name}.csv": table for name, table in outcome.tables.items()}
    with staged(folder) as stage:
        for file, text in texts.items():
            (stage / file).write_text(text, encoding="utf-8")
        _write_json(outcome.summary, stage / f"{outcome.name}.json")
        _write_tables(tables, stage, unfit=mark_unfit and not outcome.converged)


def replace_file(text: str, path: Path) -> None:
    """Write one file, whole or not at all."""
    with staged(path.parent) as stage:
        (stage / path.name).write_text(text, encoding="utf-8")


def _earlier_tables(folder: Path) -> list[str]:
    """The tables of the results now in a folder, which would pass for part of the new ones."""
    try:
        names = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["tables"]
        return [Path(table_file(name)).name for name in names]
    except (OSError, ValueError, KeyError, TypeError):
        return []


@contextmanager
def staged(folder: Path, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files replace those in `folder` once all are written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".rcbayes-", dir=folder) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            old.mkdir()
            yield new
            with uninterrupted():
                _swap(folder, new, old, obsolete)
    except OSError as error:
        raise InputError(
            f"cannot write here ({error.strerror or error})",
            where=str(error.filename2 or folder),
            remedy="Close any program that has these files open, or choose another folder.",
        ) from error


def _swap(folder: Path, new: Path, old: Path, obsolete: Iterable[str]) -> None:
    written = sorted(path.name for path in new.iterdir())
    moves = [(folder / n, old / n) for n in {*written, *obsolete} if (folder / n).is_file()]
    moves += [(new / name, folder / name) for name in written]
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError:
            for origin, moved in reversed(moves[:done]):
                moved.replace(origin)
            raise


def require_writable(folder: Path) -> None:
    """Fail now, not after a long run, if results could not be written. Creates nothing."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(
            "this is a file, not a folder",
            where=str(nearest),
            remedy="Name a folder for the results; it is made if need be.",
        )
    with staged(nearest):
        pass
