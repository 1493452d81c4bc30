"""The results of one assessment, and what the results of every job have in common."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from rcbayes.case import Case
from rcbayes.errors import InputError, Notice

FORMAT = 1
"""The format of summary.json and results.nc."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Record:
    """What any job found: `summary` is the content of its JSON file, `tables` of its CSV files."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]

    @property
    def converged(self) -> bool:
        """If false, no figure here is fit for use."""
        return bool(self.summary["converged"])

    @property
    def warnings(self) -> list[Notice]:
        return [Notice(**notice) for notice in self.summary["warnings"]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Results(Record):
    """Everything that the report is made from. docs/results.md describes each part."""

    idata: xr.DataTree
    """The draws and the readings, for ArviZ."""
    provenance: Mapping[str, Any]
    """The case as it was given, versions, seed, date and timings."""

    @property
    def case(self) -> Case:
        return Case(**self.provenance["case"])

    @property
    def stage(self) -> str:
        """'posterior', or 'prior' for a design-stage analysis."""
        return "posterior" if "posterior" in self.idata.children else "prior"

    def draws(self, stage: str | None = None) -> dict[str, NDArray[np.float64]]:
        """The structure-wide parameters, chains joined, in the case file's units."""
        stage = stage or self.stage
        if stage not in ("prior", self.stage):
            raise InputError(f"these results have no '{stage}' draws", remedy="Ask for 'prior'.")
        names = self.idata["prior"].data_vars
        return {str(name): self.idata[stage][str(name)].to_numpy().ravel() for name in names}

    def report(self) -> str:
        """The report, as one self-contained HTML page."""
        from rcbayes.report import page

        return page.render(self)

    def save(self, folder: str | Path) -> None:
        """Write report.html, results.nc, summary.json and the tables: all of them or none."""
        from rcbayes.report import exports

        exports.export(self, Path(folder))

    def __repr__(self) -> str:
        from rcbayes.report.verdict import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from rcbayes.report import notebook

        return notebook.of_results(self)
