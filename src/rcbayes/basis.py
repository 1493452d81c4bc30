"""Where the jobs beside `assess` start: the case, its draws, and what goes with them."""

from __future__ import annotations

from dataclasses import dataclass, field

from rcbayes.analyses import mechanics
from rcbayes.assessment import updated
from rcbayes.case import Case
from rcbayes.case.problem import Draws
from rcbayes.errors import Notice, listing
from rcbayes.progress import Listener, Progress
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
    """Targets that `compare`, `design` and `rank` do not look at."""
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
