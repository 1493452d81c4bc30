"""Turns a pooled case into an ordinary case, with its readings, for each member."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcbayes.case import Case, Correlation, Inspection, Structure, load_case
from rcbayes.case.pooling import Pooling, PoolMember
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Remarks
from rcbayes.case.sources import SCATTER
from rcbayes.errors import InputError, listing
from rcbayes.inspections.roster import roster
from rcbayes.inspections.sharing import MemberReader, Rows, Source
from rcbayes.inspections.survey import Survey


@dataclass(frozen=True)
class MemberCase:
    entry: PoolMember
    case: Case
    """It has no `pooling`, and its priors on pooled variables are still the stock's."""
    surveys: tuple[Survey, ...]
    core_covariates: Mapping[str, Mapping[str, float]]
    """By covariate and then by core."""


def input_files(case: Case) -> list[Path]:
    """Every file that a case reads, other than itself: tables, and members' case files."""
    members = case.pooling.members if case.pooling else ()
    entries = [*case.inspections, *(entry for member in members for entry in member.inspections)]
    files = [case.folder / entry.file for entry in entries if entry.file]
    for own in (_own_file(case, member.case) for member in members if member.case):
        files += [*filter(None, [own.path]), *input_files(own)]
    return list(dict.fromkeys(files))


def read_members(case: Case, remarks: Remarks) -> list[MemberCase]:
    """Members with readings come first. Raises `InputError`."""
    pooling = case.pooling
    assert pooling is not None
    for name in pooling.variables:
        if name not in case.variables or case.variables[name].prior is None:
            raise InputError(
                f"{name} is pooled, but has no prior under [variables]",
                where="pooling.variables",
                remedy="Give it one: it is the belief about the median of the whole stock.",
            )
    entries, rows = roster(case, pooling, remarks)
    owners: dict[Hashable, dict[Hashable, str]] = {}
    members: list[MemberCase] = []
    for entry in sorted(entries, key=lambda entry: entry.new):
        try:
            members.append(_member(case, pooling, entry, rows, owners, members, remarks))
        except InputError as error:
            raise error.within(member_place(pooling, entry)) from None
    if not members or members[0].entry.new:
        raise InputError(
            "no member has readings, so there is nothing to pool",
            where="pooling",
            remedy="Add inspections, or remove [pooling] for a design-stage analysis.",
        )
    undated = {m.entry.structure for m in members if not (m.entry.built or m.entry.case)}
    if case.structure.built and len(undated) > 1:
        remarks.assume(
            f"Every structure that states no built of its own dates from {case.structure.built}."
        )
    return members


def member_place(pooling: Pooling, entry: PoolMember) -> str:
    """A member, for messages."""
    default = entry.new and not any(member.new for member in pooling.members)
    hint = " (the default; state your own with new = true)"
    return f"member '{entry.name}'{hint * default}"


def _member(
    case: Case,
    pooling: Pooling,
    entry: PoolMember,
    rows: Rows | None,
    owners: dict[Hashable, dict[Hashable, str]],
    earlier: Sequence[MemberCase],
    remarks: Remarks,
) -> MemberCase:
    shared: Mapping[int, set[int] | None] = (rows or {}).get(entry.name, {})
    if rows is None and not entry.new:
        shared = dict.fromkeys(range(len(case.inspections)))
    if shared and entry.case:
        raise InputError(
            "it is a case file of its own, but the shared tables have readings of it too",
            remedy="Move those readings into its file.",
        )
    siblings = [m for m in earlier if m.entry.structure == entry.structure and not m.entry.new]
    dated = (
        max(map(_dated, siblings), key=lambda s: s.age or 0.0) if entry.new and siblings else None
    )
    if entry.case:
        own = _from_file(case, pooling, entry, remarks)
    else:
        inspections = [*(case.inspections[number] for number in shared), *entry.inspections]
        _require_readings(entry, inspections)
        own = _from_entry(case, entry, inspections, dated)
    _require_readings(entry, own.inspections)
    if own.analysis.log_likelihood:
        raise InputError(
            "a pooled member's log-likelihood cannot be kept",
            where="analysis.log_likelihood",
            remedy="Remove the key.",
        )
    if entry.new and own.structure.age is None and dated:
        own = own.replace(structure=own.structure.model_copy(update={"age": dated.age}))
    if entry.new and entry.age is None and (own.structure.age is None or dated):
        same = bool(dated and dated.age and dated.age == own.structure.age)
        remarks.assume(
            f"Today's age of '{entry.name}' is {own.structure.age or 0:.4g} years"
            f"{', that of its structure' * same}. Set its age if that is wrong."
        )

    sources = [Source(f"inspections[{number + 1}]", shared[number]) for number in shared]
    count = len(own.inspections) - len(sources)
    sources += [Source(f"inspections[{i + 1}] of '{entry.name}'") for i in range(count)]
    reader = MemberReader(own, pooling, sources, owners)
    surveys = reader.read_all()
    # So that the member's saved case says which rows were its own.
    picks = entry.where or {c: getattr(entry, level) for level, c in pooling.columns.items()}
    stated = [
        given.model_copy(update={"where": (given.where or {}) | picks}) if source.rows else given
        for given, source in zip(own.inspections, sources, strict=True)
    ]
    return MemberCase(entry, own.replace(inspections=stated), surveys, reader.covariates)


def _require_readings(entry: PoolMember, inspections: Sequence[Inspection]) -> None:
    if entry.new and inspections:
        raise InputError("it is marked new, but has readings", remedy="Remove new.")
    if not entry.new and not inspections:
        raise InputError(
            "no reading belongs to it",
            remedy="Check its name and its where. To predict it from the others, set new = true.",
        )


def _from_entry(
    case: Case, entry: PoolMember, inspections: Sequence[Inspection], dated: Structure | None
) -> Case:
    """A new zone's age and date default to those of `dated`, and any other's to the case's."""
    name, usual = case.structure.name, dated or case.structure
    changes: dict[str, Any] = {"age": usual.age, "built": usual.built}
    own = {key: value for key in changes if (value := getattr(entry, key)) is not None}
    if len(own) == 1 and None not in changes.values() and changes | own != changes:
        (given,), (other,) = own, changes.keys() - own
        raise InputError(
            f"it has its own {given}, but would keep {other} = {changes[other]} of "
            f"{'its structure' if dated else '[structure]'}, which goes with another {given}",
            remedy="Give it both age and built.",
        )
    changes |= own
    changes["name"] = name if entry.name == name else f"{name}: {entry.name}"
    keys = case.structure.model_dump(exclude_unset=True) | changes
    return case.replace(
        pooling=None,
        structure=Structure(**{key: value for key, value in keys.items() if value is not None}),
        variables=case.variables | entry.variables,
        inspections=inspections,
    )


def _own_file(case: Case, given: Path | Case) -> Case:
    own = given if isinstance(given, Case) else load_case(case.folder / given)
    if own.pooling:
        raise InputError(
            "a member's file cannot have a [pooling] table of its own",
            where=str(own.path or ""),
            remedy="List its zones as members of this case, each with its structure.",
        )
    return own


def _from_file(case: Case, pooling: Pooling, entry: PoolMember, remarks: Remarks) -> Case:
    assert entry.case is not None
    own = _own_file(case, entry.case)
    pooled = {name: case.variables[name] for name in pooling.variables}
    if changed := [
        name for name in pooled if own.variables.get(name, pooled[name]) != pooled[name]
    ]:
        remarks.warn(
            "prior_replaced",
            f"The file of '{entry.name}' states its own {listing(changed)}. A pooled variable "
            "takes the stock's prior and scatter instead.",
        )
    remarks.assume(
        "A member that is a case file keeps all that it states, other than its sampling settings "
        "and the pooled variables with their correlations. If it has no limit states, it takes "
        "the pooled case's."
    )
    own = own.replace(
        variables=own.variables | pooled,
        limit_states=own.limit_states or case.limit_states,
        sampling=case.sampling,
    )
    return own.replace(correlations=_correlations(case, own, pooled)) if case.correlations else own


def _correlations(case: Case, own: Case, pooled: Collection[str]) -> list[Correlation]:
    """A member file's own, and the stock's between the pooled variables that it takes."""
    stated = {frozenset(given.between): given for given in own.correlations}
    used = Problem.of(own).quantities
    for given in case.correlations:
        names = {name.removesuffix(SCATTER) for name in given.between}
        if names <= set(pooled) & used.keys():
            kept = stated.setdefault(frozenset(given.between), given)
            if (kept.rho, kept.level) != (given.rho, given.level):
                raise InputError(
                    f"its file and the pooled case correlate {listing(given.between)} differently",
                    remedy="They are pooled, so state that correlation in the pooled case alone.",
                )
    return list(stated.values())


def _dated(member: MemberCase) -> Structure:
    """Its `[structure]`, with today's age filled in."""
    structure = member.case.structure
    return structure.model_copy(update={"age": structure.age or latest_age(member.surveys) or None})


def latest_age(surveys: Sequence[Survey]) -> float:
    """The age at the latest reading, or 0 if none has one."""
    ages = [s.summary_age if s.summary else s.table["age"].max() for s in surveys]
    return float(max((age for age in ages if age is not None and age > 0), default=0.0))
