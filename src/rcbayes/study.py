"""A case with its tables read and everything checked that can be without sampling."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from rcbayes.case import Case, densities, fingerprints, load_case
from rcbayes.case.pooling import refusal
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Remarks
from rcbayes.criticism import copies, identifiability, questions, readings
from rcbayes.errors import InputError, Notice, listing
from rcbayes.inspections import read_surveys
from rcbayes.inspections.members import latest_age, member_place, read_members
from rcbayes.inspections.survey import Survey
from rcbayes.updating import stock, stock_doubts
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.hierarchy import Hierarchy
from rcbayes.updating.likelihood import Likelihood, prior_state

if TYPE_CHECKING:
    import pymc as pm

CaseLike = Case | str | Path
"""A case, a case file, or a folder that holds `case.toml`."""


@dataclass(frozen=True)
class Study:
    """What `check` returns, and what an assessment starts from."""

    problem: Problem
    evidence: Evidence

    @property
    def case(self) -> Case:
        return self.problem.case

    @property
    def surveys(self) -> tuple[Survey, ...]:
        return self.evidence.surveys

    @property
    def today(self) -> float:
        """The age from which remaining life counts."""
        if self.case.structure.age is not None:
            return self.case.structure.age
        return self._last_reading

    @property
    def _last_reading(self) -> float:
        return latest_age(self.surveys)

    @property
    def assumptions(self) -> list[str]:
        found = [*self.problem.assumptions, *self.evidence.remarks.assumptions]
        found += self._conversions()
        if any(survey.kind.name == "crack_width" for survey in self.surveys):
            found.append(
                "Every crack that was measured is taken to be caused by corrosion. Cracks from "
                "shrinkage, heat or load must be left out, or they count as corroding bars."
            )
        if self.surveys and self.case.structure.age is None and self.case.limit_states:
            found.append(
                f"Today's age is {self.today:.4g} years, that of the latest dated reading. "
                "Set age under [structure] if time has passed since."
                if self.today
                else "No reading has an age, so the structure is taken to be new. "
                "Set age under [structure] to get its state today and its remaining life."
            )
        if shared := self._shared_locations():
            found.append(
                f"Readings with the same location name are of the same spot: {listing(shared)}."
            )
        return found

    def _conversions(self) -> list[str]:
        problem = self.problem
        written = [
            *(q.unit for q in problem.quantities.values() if q.spec.quantity == "chloride"),
            *(s.written_unit for s in self.surveys if s.kind.column.quantity == "chloride"),
            *(campaign.units.get("chloride") for campaign in self.case.campaigns),
        ]
        keys = {key for unit in written if unit for key in problem.units.keys_used(unit)}
        used = [
            f"a {key.replace('_', ' ')} of {densities.describe(number)}"
            for key in sorted(keys)
            if (number := getattr(self.case.structure, key))
        ]
        sentence = f"Chloride is converted to {problem.units.chloride} with {listing(used)}."
        return [sentence] if used else []

    def _shared_locations(self) -> list[str]:
        seen: set[str] = set()
        shared: set[str] = set()
        for survey in self.surveys:
            names = set(survey.table["location"]) - {""}
            shared |= seen & names
            seen |= names
        return sorted(shared)

    @property
    def warnings(self) -> list[Notice]:
        return [
            *self.problem.warnings,
            *questions.doubts(self.case, today=self.today, last_reading=self._last_reading),
            *(notice for survey in self.surveys for notice in survey.warnings),
            *self.evidence.remarks.warnings,
            *readings.doubts(self.problem, self.evidence),
            *(notice for _, notice in identifiability.structural(self.problem, self.evidence)),
        ]

    def __repr__(self) -> str:
        readings = {survey.name: survey.count for survey in self.surveys}
        return f"Study({self.case.structure.name!r}, readings={readings})"

    def _repr_html_(self) -> str:
        from rcbayes.report import notebook

        return notebook.of_study(self)


class PooledStudy(Study):
    """What `check` returns for a case with `[pooling]`.

    It has no one `problem` or `evidence`. Asking for either raises `InputError`, so a job that
    takes one structure cannot pass over the members.
    """

    def __init__(
        self, case: Case, members: Mapping[str, Study], hierarchy: Hierarchy, remarks: Remarks
    ) -> None:
        self._case, self._remarks = case, remarks
        self.members, self.hierarchy = members, hierarchy

    @property
    def case(self) -> Case:
        return self._case

    @property
    def problem(self) -> Problem:
        raise refusal(self.case.path)

    @property
    def evidence(self) -> Evidence:
        raise refusal(self.case.path)

    @property
    def assumptions(self) -> list[str]:
        """Those of the hierarchy. Each member has its own besides."""
        return list(self._remarks.assumptions)

    @property
    def own_warnings(self) -> list[Notice]:
        """Those of the hierarchy, without the members'."""
        return list(dict.fromkeys([*self._remarks.warnings, *stock_doubts.doubts(self.hierarchy)]))

    @property
    def warnings(self) -> list[Notice]:
        members: dict[Notice, list[str]] = {}
        for name, member in self.members.items():
            for notice in dict.fromkeys(member.warnings):
                members.setdefault(notice, []).append(name)
        named = [Notice(w.code, f"{listing(names)}: {w.message}") for w, names in members.items()]
        return [*self.own_warnings, *named]

    def __repr__(self) -> str:
        return f"PooledStudy({self.case.structure.name!r}, members={list(self.members)})"

    def _repr_html_(self) -> str:
        from rcbayes.report import notebook

        return notebook.of_members(self, self.members)


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def check(case: CaseLike) -> Study:
    """Read and validate a case and its tables, without sampling. Raises `InputError`."""
    case = as_case(case)
    if case.pooling:
        return _check_pooled(case)
    problem = Problem.of(case)
    return _checked(problem, read_surveys(case))


def _check_pooled(case: Case) -> PooledStudy:
    assert case.pooling is not None
    remarks, members, parts = Remarks(), {}, []
    for member in read_members(case, remarks):
        try:
            members[member.entry.name] = own = _checked(Problem.of(member.case), member.surveys)
            parts.append(stock.part_of(member, own.problem, own.evidence, case.pooling, remarks))
        except InputError as error:
            raise error.within(member_place(case.pooling, member.entry)) from None
    remarks.warnings += copies.between({name: own.surveys for name, own in members.items()})
    try:
        return PooledStudy(case, members, stock.hierarchy_of(case.pooling, parts, remarks), remarks)
    except InputError as error:
        raise error.within("pooling") from None


def _checked(problem: Problem, surveys: Sequence[Survey]) -> Study:
    evidence = Evidence.of(problem, surveys)
    fingerprints.refuse_counted(problem, surveys, evidence.remarks)
    if evidence.surveys:
        if not problem.parameters:
            raise InputError(
                "there are readings, but no variable has a prior for them to update",
                where=str(problem.case.path or "variables"),
                remedy="Use prior in place of value or varies for what was measured.",
            )
        readings.refuse_contradictions(problem, evidence)
        prior = prior_state(problem, evidence)
        Likelihood.plan(problem, evidence, prior).refuse_impossible(prior)
    from rcbayes import analyses

    study = Study(problem, evidence)
    analyses.validate(study)
    return study


def build_model(case: CaseLike) -> pm.Model:
    """The case's PyMC model, with its nodes placed and counted by a short pilot run."""
    from rcbayes.progress import Progress
    from rcbayes.updating import model, posterior

    study = check(case)
    return model.build_model(posterior.settle(study.problem, study.evidence, Progress()))
