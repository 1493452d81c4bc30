"""What every job but `assess` returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from rcbayes.errors import Notice
from rcbayes.results import describe
from rcbayes.results.record import FORMAT, Record


def summary(
    content: Mapping[str, Any], converged: bool, warnings: Iterable[Notice], notes: Iterable[str]
) -> dict[str, Any]:
    """A job's JSON file: its own `content`, within what all jobs have."""
    head = {"format": FORMAT, "version": metadata.version("rcbayes"), "converged": converged}
    remarks = {
        "warnings": [asdict(notice) for notice in dict.fromkeys(warnings)],
        "assumptions": list(dict.fromkeys(notes)),
    }
    return dict(describe.plain({**head, **content, **remarks}))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outcome(Record):
    """What a job with a page of its own returns. A subclass writes `report` and `__repr__`."""

    name: ClassVar[str]
    """The stem of its files, and the key of its main table."""

    @property
    def table(self) -> pd.DataFrame:
        """The main table."""
        return self.tables[self.name]

    def report(self) -> str:
        """One self-contained HTML page."""
        raise NotImplementedError

    def save(self, folder: str | Path) -> None:
        """Write the page, the JSON file and the tables: all of them or none."""
        from rcbayes.report import exports

        exports.export_outcome(self, Path(folder), {f"{self.name}.html": self.report()})

    def _repr_html_(self) -> str:
        from rcbayes.report import notebook

        title = self.name.replace("-", " ").capitalize()
        return notebook.of_text(title, repr(self), self.warnings, unfit=not self.converged)
