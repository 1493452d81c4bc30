"""What a pooled case's readings cannot teach, which is known before any sampling."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from rcbayes.case.quantities import Parameter
from rcbayes.errors import Notice, listing
from rcbayes.updating.hierarchy import Hierarchy, Part
from rcbayes.updating.stock import reads_between_cores

FEW = 5
"""Fewer members than this say little about a spread, or about a slope across members."""
_WITHIN = 0.1
"""With less of its variance inside members, a covariate counts as one that members have."""
_COLLINEAR = 0.9


def doubts(hierarchy: Hierarchy) -> Iterator[Notice]:
    yield from _few_members(hierarchy)
    for variable, name in hierarchy.slopes:
        read = {p: _read_at(p, name, variable) for p in hierarchy.parts if p.is_read(variable)}
        yield from _confounded(hierarchy, variable, name, read)
        if read:
            yield from _extrapolated(hierarchy, variable, name, np.hstack(list(read.values())))
    yield from _collinear(hierarchy)


def _read_at(part: Part, name: str, variable: str) -> NDArray[np.float64]:
    """The values of a covariate at which a member's readings of a variable were taken."""
    own = name not in part.cores or reads_between_cores(part.problem, part.evidence, variable)
    return np.array([*part.cores.get(name, ()), *[part.at[name]] * own])


def _few_members(hierarchy: Hierarchy) -> Iterator[Notice]:
    lacking: dict[tuple[str, str], list[str]] = {}
    for (name, level), spread in hierarchy.spreads.items():
        read = [part.entry for part in hierarchy.parts if part.is_read(name)]
        count = structures = len({entry.structure for entry in read})
        if level == "zones":  # each further structure takes up one zone's worth
            count = len(read) - max(count - 1, 0)
        compared = f"only {count} {level.removesuffix('s' * (count == 1))}"
        if level == "zones" and structures > 1:
            compared = f"{len(read)} zones in {structures} structures, worth {compared} in one"
        if isinstance(spread, Parameter) and count < FEW:
            lacking.setdefault((level, compared), []).append(name)
    for (level, compared), names in lacking.items():
        yield Notice(
            "few_members",
            f"The readings of {listing(names)} come from {compared}: "
            f"too few to learn how {level} differ. How much they share, and the range for a new "
            f"one, rest on the prior of that spread. State between_{level} if you know better.",
        )


def _confounded(
    hierarchy: Hierarchy, variable: str, name: str, read: dict[Part, NDArray[np.float64]]
) -> Iterator[Notice]:
    covariate = hierarchy.pooling.covariates[name]
    terms = [covariate.term(values) for values in read.values()]
    if not terms or np.ptp(every := np.hstack(terms)) < 1e-12:
        yield Notice(
            "confounded_covariate",
            f"No readings of {variable} differ in {name}, so that slope is its prior's alone.",
        )
        return
    if sum(own.var() * len(own) for own in terms) > _WITHIN * every.var() * len(every):
        return
    means = {part: float(own.mean()) for part, own in zip(read, terms, strict=True)}
    groups, what = list(means.values()), "members"
    by_structure = {(part.entry.structure, round(mean, 9)) for part, mean in means.items()}
    if len(by_structure) == len({structure for structure, _ in by_structure}):
        groups, what = [mean for _, mean in by_structure], "structures"
    if variable not in hierarchy.pooled:
        reason = f"{variable} is not pooled"
    elif len(groups) < FEW:
        reason = f"there are only {len(groups)} {what}"
    elif max(Counter(groups).values()) == len(groups) - 1:
        reason = f"only one of the {what} differs in it"
    else:
        return
    yield Notice(
        "confounded_covariate",
        f"The effect of {name} on {variable} cannot be told from other differences between "
        f"{what}: it hardly varies inside them, and {reason}. The priors share it out.",
    )


def _extrapolated(
    hierarchy: Hierarchy, variable: str, name: str, read: NDArray[np.float64]
) -> Iterator[Notice]:
    covariate, (low, high) = hierarchy.pooling.covariates[name], (read.min(), read.max())
    slack = 1e-9 * max(abs(low), abs(high), 1.0)
    outside = [
        f"'{part.name}' ({covariate.stated(part.at[name])})"
        for part in hierarchy.parts
        if variable in part.problem.quantities and not low - slack <= part.at[name] <= high + slack
    ]
    if outside:
        yield Notice(
            "extrapolation",
            f"The readings span {name} from {low:.3g} to {covariate.stated(high)}, and "
            f"{listing(outside)} lies outside that. The slope is carried on there, untested.",
        )


def _collinear(hierarchy: Hierarchy) -> Iterator[Notice]:
    covariates = hierarchy.pooling.covariates
    for (variable, a), (other, b) in combinations(hierarchy.slopes, 2):
        pairs = [
            np.broadcast_arrays(
                *(covariates[n].term(np.atleast_1d(p.cores.get(n, p.at[n]))) for n in (a, b))
            )
            for p in hierarchy.parts
            if variable == other and p.is_read(variable)
        ]
        if not pairs or not np.ptp(terms := np.hstack(pairs), axis=1).all():
            continue
        if abs(rho := np.corrcoef(terms)[0, 1]) > _COLLINEAR:
            yield Notice(
                "confounded_covariate",
                f"Where {variable} was read, {a} and {b} go together (correlation {rho:+.2f}), so "
                "their slopes cannot be told apart. The priors share the effect out.",
            )
