"""What a case must be told, or refused, when its priors are other cases' posteriors."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping

from rcbayes.case.quantities import Quantity, Remarks
from rcbayes.case.schema import Case
from rcbayes.case.sources import SCATTER, Ratio, Source
from rcbayes.errors import InputError, listing
from rcbayes.models import Chain
from rcbayes.models.factors import FACTORS
from rcbayes.models.laws import InitiationLaw, Law

STRONG = 0.5
"""A correlation that it is wrong to drop in silence."""


def is_setting(name: str, laws: Iterable[Law]) -> bool:
    """Whether a variable fixes what others mean, as the exponent of age does for k."""
    parts = [part for law in laws if isinstance(law, InitiationLaw) for part in law.parts]
    ageing = {own for part in parts for own in part.ageing}
    return name in (*ageing, "reference_age", "crack_slope", *FACTORS)


def settings(quantities: Mapping[str, Quantity], laws: Collection[Law]) -> dict[str, float]:
    """The value, or the median, of each such variable that is not learnt."""
    return {
        name: float(f"{float(q.varies.value(0.0) if q.varies else q.value or 0.0):.6g}")
        for name, q in quantities.items()
        if q.median is None and is_setting(name, laws)
    }


def taken(case: Case, names: Iterable[str]) -> dict[str, Source]:
    """The source of each of these variables that has one."""
    given = {name: case.variables[name].source for name in names if name in case.variables}
    return {name: source for name, source in given.items() if source}


def _ratios(case: Case) -> Iterator[tuple[str, Source]]:
    """The model errors of the member and of the FORM checks that come from calibrations."""
    found = {f"member.strength.{k}": v for k, v in (case.member.strength if case.member else ())}
    for check in case.form:
        found |= {f"{k} of '{check.name}'": v for k, v in check.own.variables.items()}
    return ((k, v.source) for k, v in found.items() if isinstance(v, Ratio) and v.source)


def correlations(case: Case, quantities: Mapping[str, Quantity]) -> dict[frozenset[str], float]:
    """Those that came with exported priors, between parameters that both came from one."""
    origin = {
        parameter.name: source.id
        for name, source in taken(case, quantities).items()
        for parameter in quantities[name].parameters
    }
    return {
        frozenset(link.between): link.rho
        for source in taken(case, quantities).values()
        for link in source.correlations
        if link.level == "prior" and all(origin.get(name) == source.id for name in link.between)
    }


def local_correlations(
    case: Case, quantities: Mapping[str, Quantity]
) -> dict[frozenset[str], float]:
    """Those from place to place that came with exported priors, where both variables scatter."""
    return {
        frozenset(link.between): link.rho
        for source in taken(case, quantities).values()
        for link in source.correlations
        if link.level == "local"
        and all(name in quantities and quantities[name].scatters for name in link.between)
    }


def review(
    case: Case,
    quantities: Mapping[str, Quantity],
    chain: Chain,
    roles: Collection[str],
    remarks: Remarks,
) -> None:
    """Name each source among the assumptions, and question its use here."""
    sources = taken(case, quantities)
    for source in {source.id: source for source in sources.values()}.values():
        names = [name for name, other in sources.items() if other.id == source.id]
        _state(case, source, names, remarks)
        _compare_laws(source, names, chain, roles, remarks)
        _compare_settings(case, source, names, quantities, [*map(chain.law, roles)], remarks)
        pass_on_cautions(source, remarks)
    for linked, rho in local_correlations(case, quantities).items():
        if not any(set(c.between) == linked and c.level != "prior" for c in case.correlations):
            remarks.assume(
                f"From place to place, {listing(sorted(linked))} are correlated by {rho:g}, as in "
                "the case that the prior comes from."
            )
    for name, source in sources.items():
        for link in (link for link in source.correlations if link.level == "prior"):
            pair = [one.removesuffix(SCATTER) for one in link.between]
            apart = [o for o in pair if o in quantities and sources.get(o, source).id != source.id]
            apart += [o for o in pair if o in quantities and o not in sources]
            if apart and abs(link.rho) > STRONG:
                remarks.warn(
                    "prior_split",
                    f"{name} is taken from {source.describe()} without {apart[0]}, though the two "
                    f"were learnt together (correlation {link.rho:+.2f}). What the readings "
                    "showed of their combination is lost, and may be contradicted. Take both.",
                )
    for key, source in _ratios(case):
        remarks.assume(
            f"{key} is the ratio of test to model that {source.describe()} predicts for a new "
            "member, with the uncertainty of its bias and the scatter between tests. It holds "
            "only for the model that predicted those tests and for members like them, and covers "
            "no scatter of materials or dimensions that the predictions allowed for."
        )
        pass_on_cautions(source, remarks)
        if key.startswith("member.") and case.member and case.member.design:
            remarks.warn(
                "other_model",
                f"With [member.design], {key} is true over nominal capacity, the materials' bias "
                f"and scatter included. Unless {source.describe()} predicted its tests from "
                "nominal strengths, it leaves those out: use [member.section].",
            )


def pass_on_cautions(source: Source, remarks: Remarks) -> None:
    if source.cautions:
        remarks.warn(
            "doubtful_source",
            f"A prior comes from {source.describe()}, which raised {listing(source.cautions)}. "
            "Those doubts apply here too: read its report.",
        )


def _state(case: Case, source: Source, names: list[str], remarks: Remarks) -> None:
    caveat = "Another structure is not the same structure"
    if source.kind == "calibration":
        caveat = "Test specimens are not the structure"
    wide = [
        f"{n} by a COV of {case.variables[n].widen:g}" for n in names if case.variables[n].widen
    ]
    plain = [name for name in names if not case.variables[name].widen]
    ends = [f"widening is stated for {listing(wide, most=30)}"] * bool(wide)
    ends += [f"no difference is allowed for in {listing(plain, most=30)}"] * bool(plain)
    remarks.assume(
        f"The prior of {listing(names, most=30)} is the posterior of {source.describe()}. "
        f"{caveat}: {'; '.join(ends)}."
    )
    unstated = [name for name in names if case.variables[name].widen is None]
    if unstated and source.kind == "assessment" and source.name != case.structure.name:
        remarks.warn(
            "other_structure",
            f"The prior of {listing(unstated)} was learnt on '{source.name}', and is used for "
            f"'{case.structure.name}' as if they were one structure, which is overconfident if "
            "they are not. Set widen to the COV by which they may differ, or to 0 if they are one.",
        )


def _compare_settings(
    case: Case,
    source: Source,
    names: list[str],
    quantities: Mapping[str, Quantity],
    laws: list[Law],
    remarks: Remarks,
) -> None:
    related = [law for law in laws if set(names) & set(law.variables)]
    shared = {name for law in related for name in law.variables}
    now = settings(quantities, laws)
    for name, then in source.settings.items():
        absent = name in FACTORS and name not in quantities  # and so 1
        value = 1.0 if absent else now.get(name, then)
        if value == then or not (name in shared or (absent and source.kind == "assessment")):
            continue
        cause = f"The prior of {listing(names)} was learnt with {name} = {then:g}"
        if name not in case.variables and not absent:
            raise InputError(
                f"t{cause[1:]}, and the case leaves that at its default of {value:g}",
                where=f"variables.{name}",
                remedy="State it, since the prior's values mean something else under another.",
            )
        remarks.warn(
            "other_model",
            f"{cause}, and is used with {value:g}, which changes what its values mean.",
        )


def _compare_laws(
    source: Source, names: list[str], chain: Chain, roles: Iterable[str], remarks: Remarks
) -> None:
    """A parameter means what it does under the laws with which it was learnt."""
    for role in (role for role in roles if role in source.models):
        if (now := chain.law(role).name) == (then := source.models[role]):
            continue
        if source.kind == "calibration":
            raise InputError(
                f"{source.describe()} used the {role} model '{then}', and the case has '{now}'",
                where=f"variables.{names[0]}",
                remedy="A factor holds for its own model only. Calibrate this one.",
            )
        if affected := [name for name in names if name in chain.law(role).variables]:
            remarks.warn(
                "other_model",
                f"The prior of {listing(affected)} was learnt with the {role} model '{then}', and "
                f"is used with '{now}', in which the same values may mean something else.",
            )
    if source.time_power and source.time_power != chain.corrosion.time_power:
        raise InputError(
            f"{source.describe()} took penetration to grow as time to the power "
            f"{source.time_power:g}, and '{chain.corrosion.name}' has "
            f"{chain.corrosion.time_power:g}, which changes what the factor means",
            where=f"variables.{names[0]}",
            remedy=f'Calibrate the law with corrosion = "{chain.corrosion.name}" under [models].',
        )
