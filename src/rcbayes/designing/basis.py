"""What `compare` and `design` share: the draws that they start from, and their results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from rcbayes.analyses import mechanics
from rcbayes.assessment import updated
from rcbayes.case import Case, LimitState
from rcbayes.case.problem import Draws
from rcbayes.errors import Notice, listing
from rcbayes.progress import Listener, Progress
from rcbayes.reliability.curves import Curve, reliability_index
from rcbayes.results import describe
from rcbayes.results.record import FORMAT, Record
from rcbayes.study import Study


@dataclass
class Basis:
    """A case's posterior, if it has inspections, and what a reader must know about it."""

    posterior: Draws | None = None
    converged: bool = True
    warnings: list[Notice] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    @property
    def stage(self) -> str:
        return "prior" if self.posterior is None else "posterior"

    @classmethod
    def of(cls, study: Study, progress: Listener | None) -> Basis:
        basis = cls(warnings=study.warnings, assumptions=study.assumptions)
        if study.surveys:
            draft = updated(study, Progress(progress))
            basis.posterior, basis.converged = draft.draws["posterior"], draft.summary["converged"]
            basis.warnings = draft.warnings
        basis.warnings += [*mechanics.caveats(study.problem), *mechanics.unsplit(study)]
        return basis


def left_out(case: Case) -> list[Notice]:
    """Targets that `compare` and `design` do not look at."""
    kinds = {
        "Limit states of a whole member": [
            state.name for state in case.limit_states if state not in case.local_states
        ],
        "FORM checks": [check.name for check in case.form],
    }
    return [
        Notice(
            "left_out", f"{kind} are left out here: {listing(names)}. 'rcbayes assess' covers them."
        )
        for kind, names in kinds.items()
        if names
    ]


def reaching_design_life(case: Case) -> Case:
    structure = case.structure
    horizon = max(structure.horizon or 0.0, structure.design_life)
    return case.replace(structure=structure.model_copy(update={"horizon": horizon}))


def at_design_life(curve: Curve, state: LimitState, design_life: float) -> dict[str, Any]:
    """Pf, β and whether the target is `met`: None if there is none, or a bound cannot tell."""
    point = describe.curve(curve, 0.0, design_life)["design_life"]
    pf, target = float(point["pf"]), state.target_beta
    bound = float(reliability_index(curve.pf_bound))
    met = None if target is None else bool(point["beta"] >= target)
    if pf == 0 and target is not None and bound < target:
        met = None
    return {
        "pf": pf,
        "pf_se": float(point["pf_se"]),
        "beta": float(point["beta"]) if 0 < pf < 1 else None,
        "beta_above": bound if pf == 0 else None,
        "beta_below": -bound if pf == 1 else None,
        "met": met,
    }


def summary(
    content: Mapping[str, Any], converged: bool, warnings: Iterable[Notice], notes: Iterable[str]
) -> dict[str, Any]:
    head = {"format": FORMAT, "version": metadata.version("rcbayes"), "converged": converged}
    remarks = {
        "warnings": [asdict(notice) for notice in dict.fromkeys(warnings)],
        "assumptions": list(dict.fromkeys(notes)),
    }
    return dict(describe.plain({**head, **content, **remarks}))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outcome(Record):
    """What a job with a page of its own returns."""

    name: ClassVar[str]
    """The stem of its files, and the key of its main table."""

    @property
    def table(self) -> pd.DataFrame:
        """The main table."""
        return self.tables[self.name]

    def report(self) -> str:
        """One self-contained HTML page."""
        from rcbayes.report import designing

        return designing.render(self)

    def save(self, folder: str | Path) -> None:
        """Write the page, the JSON file and the tables: all of them or none."""
        from rcbayes.report import designing

        designing.export(self, Path(folder))

    def __repr__(self) -> str:
        from rcbayes.report import designing

        return designing.as_text(self)

    def _repr_html_(self) -> str:
        from rcbayes.report import notebook

        title = self.name.replace("-", " ").capitalize()
        return notebook.of_text(title, repr(self), self.warnings, unfit=not self.converged)
