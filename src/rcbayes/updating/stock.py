"""Builds the hierarchy of a pooled case from its members, and refuses what it cannot hold."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rcbayes.case import reuse
from rcbayes.case.marginals import Lognormal, Normal, marginal
from rcbayes.case.pooling import Pooling
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Parameter, Quantity, Remarks
from rcbayes.case.site import Copula
from rcbayes.errors import InputError, listing
from rcbayes.inspections.members import MemberCase
from rcbayes.models.factors import FACTORS
from rcbayes.updating import profiles
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.hierarchy import Hierarchy, Part

SPREAD_MEDIANS = {"zones": 1.0, "structures": 1.5}
"""Medians of the default priors on the spreads, as multiples of a variable's typical scatter."""
SPREAD_LOG_SD = 0.6
_WILDEST_SHIFT = 10.0
"""A slope one sd from its prior mean may change a log median by this much, at most."""


def part_of(
    member: MemberCase, problem: Problem, evidence: Evidence, pooling: Pooling, remarks: Remarks
) -> Part:
    """Errors do not name the member; the caller does."""
    at, cores = {}, {}
    for name, covariate in pooling.covariates.items():
        sloped = [variable for variable in covariate.slopes if variable in problem.quantities]
        if bare := [variable for variable in sloped if not problem.quantities[variable].median]:
            raise InputError(
                f"{listing(bare)} has a slope on {name}, but no prior",
                remedy="Use prior in place of value or varies.",
            )
        stated = member.entry.covariates.get(name)
        if name in member.core_covariates:
            cores[name] = np.array([member.core_covariates[name][core] for core in evidence.cores])
            _check_cores(name, sloped, problem, evidence, stated, remarks)
        if stated is not None:
            at[name] = stated
        elif name in cores:
            at[name] = covariate.value(float(covariate.term(cores[name]).mean()))
            remarks.assume(
                f"A member that states no {name} is assessed at the average of its cores'. Its "
                f"results do not hold at another {name}: state the one that governs."
            )
        elif sloped:
            raise InputError(
                f"it has no {name}",
                remedy=f"Give it covariates = {{ {name} = ... }} under [[pooling.members]].",
            )
    return Part(entry=member.entry, problem=problem, evidence=evidence, at=at, cores=cores)


def reads_between_cores(problem: Problem, evidence: Evidence, variable: str) -> bool:
    """Whether a reading that is not at a core bears on a variable."""
    kinds = {
        r.kind for history in evidence.histories if history.core is None for r in history.readings
    }
    return any(variable in kind.variables(problem.chain) for kind in kinds)


def _check_cores(
    name: str,
    sloped: Sequence[str],
    problem: Problem,
    evidence: Evidence,
    stated: float | None,
    remarks: Remarks,
) -> None:
    own = [
        v for v in profiles.core_variables(problem) if math.isinf(problem.quantities[v].spec.upper)
    ]
    linked = {variable for pair in problem.local_copula.pairs for variable in pair}
    for variable in sloped:
        if variable not in own:
            raise InputError(
                f"{variable} cannot follow each core's {name}",
                remedy="That needs a variable of the profile, such as D or Cs, with scatter and "
                "no upper bound. For any other, use a covariate without a column.",
            )
        if variable in linked and any(h.core is not None for h in evidence.histories):
            raise InputError(
                f"{variable} follows each core's {name} and has a local correlation, which is not "
                "supported where cores have other readings too",
                remedy="Give the correlation the level 'prior', or the covariate no column.",
            )
        if reads_between_cores(problem, evidence, variable):
            if stated is None:
                raise InputError(
                    f"readings away from its cores depend on {variable}, but have no {name}",
                    remedy=f"State theirs for the member, as covariates = {{ {name} = ... }}.",
                )
            remarks.assume(f"Readings that are not at a core have their member's {name}.")


def hierarchy_of(pooling: Pooling, parts: Sequence[Part], remarks: Remarks) -> Hierarchy:
    """Raises `InputError` if the members do not fit together."""
    for name in pooling.linked:
        _require_one_meaning(name, parts)
    pooled = {
        name: next(p.problem.quantities[name] for p in parts if name in p.problem.quantities)
        for name in pooling.variables
    }
    levels = _levels(pooling, parts)
    spreads = {
        (name, level): _spread(pooling, quantity, level, remarks)
        for name, quantity in pooled.items()
        for level in levels
    }
    hierarchy = Hierarchy(
        pooling=pooling,
        parts=tuple(parts),
        levels=levels,
        pooled=pooled,
        copula=_copula(pooling, parts),
        spreads=spreads,
        slopes=_slopes(pooling, parts),
    )
    _state_rules(hierarchy, remarks)
    return hierarchy


def _require_one_meaning(name: str, parts: Sequence[Part]) -> None:
    if not any(name in part.problem.quantities for part in parts):
        raise InputError(
            f"no member's readings or limit states depend on {name}",
            remedy="Remove it from variables and from the slopes.",
        )
    seen: dict[str, tuple[str, str]] = {}
    values: dict[str, tuple[float, str]] = {}
    for part in parts:
        for role in part.problem.roles:
            law = part.problem.chain.law(role)
            if (
                name in law.variables
                and seen.setdefault(role, (law.name, part.name))[0] != law.name
            ):
                raise InputError(
                    f"{name} belongs to '{seen[role][0]}' in '{seen[role][1]}' and to "
                    f"'{law.name}' in '{part.name}', so it does not mean the same",
                    remedy=f"Give the members one {role} model.",
                )
            rate = any(
                name in (getattr(own, "scale", ""), *getattr(own, "powers", ()))
                for own in getattr(law, "parts", [law])
            )
            fixed = reuse.settings(part.problem.quantities, [law]) if rate else {}
            for other in (other for other in law.variables if other in fixed):
                value, first = values.setdefault(other, (fixed[other], part.name))
                if value != fixed[other] and other not in FACTORS:
                    raise InputError(
                        f"{other} is {value:g} in '{first}' and {fixed[other]:g} in "
                        f"'{part.name}', so their {name} does not mean the same",
                        remedy=f"Give the members one {other}, or do not pool {name}.",
                    )


def _levels(pooling: Pooling, parts: Sequence[Part]) -> tuple[str, ...]:
    read = [part.entry for part in parts if not part.entry.new]
    structures = {entry.structure for entry in read}
    if pooling.variables and len(read) < 2:
        raise InputError(
            "pooling needs readings from two or more members",
            remedy="Name the members, by a column or under [[pooling.members]]. "
            "For covariates alone, leave variables out.",
        )
    present = {"structures": len(structures) > 1, "zones": any(entry.zone for entry in read)}
    levels = tuple(level for level in present if present[level] and pooling.variables)
    for level in present:
        if getattr(pooling, f"between_{level}") and level not in levels:
            raise InputError(
                f"between_{level} is given, but the readings are not from several {level}",
                remedy="Remove it, or name the members' structure and zone.",
            )
    for entry in (part.entry for part in parts if part.entry.new and levels):
        level = "zones" if entry.structure in structures else "structures"
        if level not in levels:
            raise InputError(
                f"'{entry.name}' is a new {level[:-1]}, but the readings are not from several "
                f"{level}, so nothing says how {level} differ",
                remedy=f"Make it a new {levels[0][:-1]}, or add readings of other {level}.",
            )
    return levels


def _spread(
    pooling: Pooling, quantity: Quantity, level: str, remarks: Remarks
) -> float | Parameter:
    name = quantity.spec.name
    given = getattr(pooling, f"between_{level}").get(name)
    if isinstance(given, float):
        return given
    if given is None:
        typical = SPREAD_MEDIANS[level] * quantity.spec.typical_scatter
        prior = Lognormal(math.log(typical), SPREAD_LOG_SD)
        remarks.assume(
            f"The spread (COV) of {name} between {level} is learnt, from the default prior: "
            f"lognormal with median {typical:.2g}, 90 % between {prior.value(-1.645):.2g} and "
            f"{prior.value(1.645):.2g}."
        )
    elif given.support()[0] < 0:
        raise InputError(
            "this distribution allows a spread below 0",
            where=f"between_{level}.{name}",
            remedy="Set lower = 0, or choose a lognormal.",
        )
    description = f"COV of the median of {name} between {level}"
    chosen = prior if given is None else marginal(given)
    return Parameter(f"{name}_between_{level}", chosen, "scatter", description)


def _slopes(pooling: Pooling, parts: Sequence[Part]) -> dict[tuple[str, str], Parameter]:
    slopes = {}
    for name, covariate in pooling.covariates.items():
        values = np.hstack([[p.at[name], *p.cores.get(name, ())] for p in parts if name in p.at])
        reach = np.abs(covariate.term(values)).max()
        unit = f"per {covariate.unit or 'unit'}"
        if covariate.log_offset is not None:
            unit = f"per unit of {covariate.form(name)}"
        for variable, slope in covariate.slopes.items():
            if (shift := (abs(slope.mean) + slope.sd) * reach) > _WILDEST_SHIFT:
                raise InputError(
                    f"over the members' range of {name}, this prior changes the logarithm of "
                    f"{variable} by {shift:.3g}, which is beyond all reason",
                    where=f"covariates.{name}.slopes.{variable}",
                    remedy=f"A slope is the change in the logarithm {unit}. Check it, the "
                    "reference and the unit; log_offset suits a covariate with a wide range.",
                )
            slopes[variable, name] = Parameter(
                f"{variable}_slope_{name}",
                Normal(slope.mean, slope.sd),
                "median",
                f"slope of the logarithm of {variable} on {name}",
                unit,
            )
    return slopes


def _copula(pooling: Pooling, parts: Sequence[Part]) -> Copula:
    pooled = set(pooling.variables)
    pairs = {
        pair: rho
        for part in parts
        for pair, rho in part.problem.prior_copula.pairs.items()
        if pair <= pooled
    }
    for pair, rho in pairs.items():
        for part in (part for part in parts if pair <= part.problem.quantities.keys()):
            if part.problem.prior_copula.pairs.get(pair) != rho:
                raise InputError(
                    f"the members differ in the prior correlation of {listing(sorted(pair))}, "
                    "which are pooled",
                    remedy="State the same correlation in each member's file.",
                )
    return Copula(pairs)


def _state_rules(hierarchy: Hierarchy, remarks: Remarks) -> None:
    pooling, parts = hierarchy.pooling, hierarchy.parts
    if pooling.variables:
        whole = "stock" if "structures" in hierarchy.levels else "structure"
        remarks.assume(
            f"The case's prior on {listing(pooling.variables)} is for the median of the whole "
            f"{whole}. Its {' and their '.join(hierarchy.levels)} lie lognormally around that, "
            "even beyond the prior's own bounds, and are taken to be alike but for their "
            "covariates and readings."
        )
    for name, covariate in pooling.covariates.items():
        form, reference = covariate.form(name), covariate.stated(covariate.reference)
        remarks.assume(
            f"The logarithm of {listing(covariate.slopes)} is linear in {form}, with the same "
            f"slope in every member. The case's priors hold at {reference}."
        )
    read = [part for part in parts if not part.entry.new]
    if len(read) < 2:
        return
    unknowns = [p for part in parts for p in (*part.problem.parameters, *part.evidence.parameters)]
    common = dict.fromkeys(
        p.name for p in unknowns if hierarchy.is_common(p) and pooling.common_share
    )
    if common:
        remarks.assume(
            f"Members learn {listing(common)} {'partly ' * (pooling.common_share < 1)}together: "
            f"their priors have a correlation of {pooling.common_share:g} (common_share)."
        )
    if own := dict.fromkeys(
        p.name for p in unknowns if p.name not in {*common, *pooling.variables}
    ):
        remarks.assume(f"Not pooled, so each member learns its own: {listing(own, most=20)}.")
    names = [
        {n for s in part.evidence.surveys for n in s.table["location"]} - {""} for part in read
    ]
    if sum(map(len, names)) > len(set().union(*names)):
        remarks.assume("Locations of the same name in different members are different spots.")
