"""Results while they are being gathered."""

from __future__ import annotations

import datetime
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib import metadata
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from rcbayes.case.problem import Draws
from rcbayes.errors import Notice, listing
from rcbayes.results import describe
from rcbayes.results.record import FORMAT, Results
from rcbayes.results.storage import as_dataset
from rcbayes.study import Study

if TYPE_CHECKING:
    from rcbayes.criticism.influence import Belief
    from rcbayes.updating.posterior import Posterior

_PACKAGES = ("rcbayes", "pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")


class Draft:
    """Each analysis adds to `summary`, `tables` and `warnings`; `finish` freezes them."""

    def __init__(self, study: Study, draws: dict[str, Draws]) -> None:
        self.study, self.draws = study, draws
        self.posterior: Posterior | None = None
        self.pooled = False
        """Whether the posterior is one member's part of a joint one, not that of `study` alone."""
        self.beliefs: Sequence[Belief] = ()
        """If so, the priors behind it, of which some are the stock's."""
        self.warnings, self.assumptions = study.warnings, study.assumptions
        self.tables: dict[str, pd.DataFrame] = {"readings": describe.readings_table(study.surveys)}
        structure = study.case.structure
        self.summary: dict[str, Any] = {
            "format": FORMAT,
            "converged": True,
            "structure": {
                "name": structure.name,
                "age": study.today,
                "design_life": structure.design_life,
                "horizon": structure.last_year,
            },
            "diagnostics": {"r_hat_max": None, "ess_bulk_min": None, "divergences": 0},
            "warnings": [],
            "assumptions": [],
            **describe.inputs(study.problem),
            "inspections": [describe.inspection(survey) for survey in study.surveys],
            "parameters": {},
            "scatter": {},
            "instruments": {},
            "limit_states": {state.name: {} for state in study.case.limit_states},
            "maintenance": {},
        }

    @property
    def stage(self) -> str:
        """The best-informed draws that there are."""
        return "posterior" if "posterior" in self.draws else "prior"

    def condemn(self, faults: Sequence[str], remedy: str, subject: str = "") -> None:
        """Mark the results unfit for use, since sampling had these faults."""
        self.summary["converged"] = False
        message = (
            f"These results are unfit for use. Even after a more careful second run{subject}, "
            f"{listing(faults)}. {remedy}"
        )
        self.warnings.insert(0, Notice("not_converged", message))

    def finish(self, seconds: Mapping[str, float]) -> Results:
        study, summary = self.study, self.summary
        groups = {"median": "parameters", "scatter": "scatter", "reading": "instruments"}
        for unknown in (*study.problem.parameters, *study.evidence.parameters):
            entry = describe.parameter(unknown, self.draws.get("posterior"))
            summary[groups[unknown.role]][unknown.name] = entry
        summary["warnings"] = [asdict(notice) for notice in dict.fromkeys(self.warnings)]
        summary["assumptions"] = list(dict.fromkeys(self.assumptions))
        tables = self.tables | {"parameters": describe.parameter_table(summary)}
        tables = {name: table for name, table in tables.items() if len(table)}

        summary["tables"] = sorted(tables)

        prior = {n: (("chain", "draw"), values[None]) for n, values in self.draws["prior"].items()}
        datasets = {"prior": xr.Dataset(prior)}
        if self.posterior is not None:
            datasets |= {name: g.to_dataset() for name, g in self.posterior.tree.children.items()}
        if "readings" in tables:
            datasets["observed_data"] = as_dataset(tables["readings"])
        provenance = {
            "case": study.case.model_dump(mode="json", exclude_unset=True),
            "case_file": study.case.path.name if study.case.path else None,
            "seed": study.case.sampling.seed,
            "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "versions": {"python": platform.python_version()}
            | {name: metadata.version(name) for name in _PACKAGES},
            "seconds": dict(seconds),
        }
        return Results(
            summary=describe.plain(summary),
            tables=tables,
            idata=xr.DataTree.from_dict(datasets),
            provenance=provenance,
        )
