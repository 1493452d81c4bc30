"""The job behind `rcbayes pool`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rcbayes.errors import InputError
from rcbayes.pooling import overview
from rcbayes.pooling.members import results_of
from rcbayes.progress import Listener, Progress
from rcbayes.results import Results, outcome
from rcbayes.study import CaseLike, PooledStudy, as_case, check
from rcbayes.threads import one_blas_thread


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PooledResults(outcome.Outcome):
    """The overview of a pooled case. docs/pooling.md describes each part."""

    members: Mapping[str, Results]
    """The full results of each member, new ones last."""
    name = "pooling"

    def report(self) -> str:
        """The overview, as one HTML page. It links to the members' reports as `save` lays them."""
        from rcbayes.report import pooling

        return pooling.render(self.summary)

    def save(self, folder: str | Path) -> None:
        """Write the overview, and each member's results into a folder under `members`."""
        from rcbayes.report import pooling

        pooling.export(self, Path(folder))

    def __repr__(self) -> str:
        from rcbayes.report import pooling

        return pooling.as_text(self)


def pool(case: CaseLike, *, progress: Listener | None = None) -> PooledResults:
    """Update all the members of a case with `[pooling]` together, and assess each.

    Raises `InputError` for bad input. A run that does not converge is returned all the same,
    with `converged` false in the overview and in every member.
    """
    with one_blas_thread():
        return _pool(case, Progress(progress))


def _pool(case: CaseLike, clock: Progress) -> PooledResults:
    with clock.phase("read"):
        case = as_case(case)
        if not case.pooling:
            raise InputError(
                "the case has no [pooling] table",
                where=str(case.path or ""),
                remedy="Add one that names the members, or run 'rcbayes assess'.",
            )
        study = check(case)
        assert isinstance(study, PooledStudy)
    with clock.phase("import"):
        from rcbayes.updating.joint import update_jointly
    joint = update_jointly(study.hierarchy, case.sampling, clock)
    warnings = [*study.own_warnings, *overview.criticise(study.hierarchy, joint.state)]

    members = {}
    for number, part in enumerate(study.hierarchy.parts):
        clock.listener("Assessing the members", number / len(study.members))
        own = Progress()
        own.seconds |= clock.seconds
        members[part.name] = results_of(study, part, joint, warnings, own)
    unfit = [
        w for results in members.values() for w in results.warnings if w.code == "not_converged"
    ]
    summary = outcome.summary(
        overview.content(study, joint.state, members),
        all(results.converged for results in members.values()),
        [*unfit, *warnings],
        study.assumptions,
    )
    return PooledResults(
        summary=summary, tables=overview.tables(summary, joint.state), members=members
    )
