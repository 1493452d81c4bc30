"""The joint prior of a pooled case's members.

    log median = log stock median + slopes × covariates + structure effect + zone effect

`Hierarchy.unfold` writes it once, for tensors and for arrays.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcbayes.case.pooling import Pooling, PoolMember
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Parameter, Quantity
from rcbayes.case.site import Copula
from rcbayes.physics import ops
from rcbayes.physics.ops import Array
from rcbayes.updating.evidence import Evidence

Normals = Callable[..., Array]
"""Gives the next unknown: a standard normal, or a normal of the mean and sd that are passed."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    """One member, ready for computing."""

    entry: PoolMember
    problem: Problem
    evidence: Evidence
    at: Mapping[str, float]
    """The value of each covariate for which its results hold."""
    cores: Mapping[str, NDArray[np.float64]]
    """For a covariate that cores have, each one's value, in the order of `evidence.cores`."""

    @property
    def name(self) -> str:
        return self.entry.name

    def is_read(self, name: str) -> bool:
        """Whether any of its readings bears on a variable or a parameter."""
        if any(parameter.name == name for parameter in self.evidence.parameters):
            return True
        variable = name.removesuffix("_scatter")
        return any(variable in s.kind.variables(self.problem.chain) for s in self.evidence.surveys)


class Guide(NamedTuple):
    """A normal approximation to what readings alone say of a `Node`."""

    mean: Array = 0.0
    precision: Array = 0.0


class Node(NamedTuple):
    """A log median or a score, with the mean and sd that the level above gives it."""

    value: Array
    mean: Array
    sd: Array


@dataclass
class Unfolded:
    """Every unknown of a hierarchy, in the case file's units."""

    shared: dict[str, Array] = field(default_factory=dict)
    """By the names of `Hierarchy.parameters`."""
    members: dict[str, dict[str, Array]] = field(default_factory=dict)
    structures: dict[tuple[str, str], Node] = field(default_factory=dict)
    """By structure and variable, at the reference covariates. Only if structures have zones."""
    leaves: dict[tuple[str, str], Node] = field(default_factory=dict)
    """By member and variable, at the covariates where the member was read."""
    scores: dict[tuple[str, str], Node] = field(default_factory=dict)
    """By member and parameter, the prior scores of what members learn partly together."""


def to_log(quantity: Quantity, median: Array) -> Array:
    """The scale on which effects add: the logarithm, or the log odds below a physical bound."""
    upper = quantity.in_case_unit(quantity.spec.upper)
    return ops.log(median if math.isinf(upper) else median / (1 - median / upper))


def from_log(quantity: Quantity, log: Array) -> Array:
    upper = quantity.in_case_unit(quantity.spec.upper)
    return ops.exp(log) if math.isinf(upper) else upper * ops.sigmoid(log - math.log(upper))


@dataclass(frozen=True, kw_only=True, eq=False)
class Hierarchy:
    pooling: Pooling
    parts: tuple[Part, ...]
    levels: tuple[str, ...]
    """'structures', 'zones' or both, from the top. There are none if no variable is pooled."""
    pooled: Mapping[str, Quantity]
    copula: Copula
    """Between the priors of the stock's medians."""
    spreads: Mapping[tuple[str, str], float | Parameter]
    """COVs, by variable and level."""
    slopes: Mapping[tuple[str, str], Parameter]
    """By variable and covariate."""

    @property
    def medians(self) -> list[Parameter]:
        return [quantity.median for quantity in self.pooled.values() if quantity.median]

    @property
    def parameters(self) -> list[Parameter]:
        """The unknowns that belong to no one member."""
        learnt = [spread for spread in self.spreads.values() if isinstance(spread, Parameter)]
        return [*self.medians, *learnt, *self.slopes.values()]

    def terms(self, part: Part, *, as_read: bool = False) -> dict[str, float]:
        """Each covariate's term where a member's results hold, or else where it was read."""
        covariates = self.pooling.covariates
        found = {name: float(covariates[name].term(value)) for name, value in part.at.items()}
        own = part.cores if as_read else {}
        return found | {name: float(covariates[name].term(own[name]).mean()) for name in own}

    def conditions(self, part: Part) -> str:
        """The covariates for which a member's results hold, in words."""
        covariates = self.pooling.covariates
        return ", ".join(f"{name} {covariates[name].stated(x)}" for name, x in part.at.items())

    def shift(
        self, shared: Mapping[str, Array], variable: str, terms: Mapping[str, Array]
    ) -> Array:
        """What covariates add to a log median."""
        return sum(
            shared[slope.name] * terms[covariate]
            for (name, covariate), slope in self.slopes.items()
            if name == variable and np.any(terms.get(covariate, 0.0))
        )

    def core_factors(self, part: Part, shared: Mapping[str, Array]) -> dict[str, Array]:
        """For each variable that follows a core's covariates: its medians over the member's."""
        own, covariates = self.terms(part), self.pooling.covariates
        terms = {name: covariates[name].term(x) - own[name] for name, x in part.cores.items()}
        names = dict.fromkeys(name for name, covariate in self.slopes if covariate in terms)
        return {name: ops.exp(self.shift(shared, name, terms)) for name in names}

    def unfold(
        self, normal: Normals, guides: Mapping[tuple[str, str], Guide] | None = None
    ) -> Unfolded:
        """The unknowns, from as many calls of `normal`. `guides` leave the prior as it is."""
        found, guides = Unfolded(), guides or {}
        scores = _scores(self.copula, self.parameters, {}, lambda _: normal())
        found.shared = {p.name: p.prior.value(scores[p.name]) for p in self.parameters}
        for name in self.pooled:
            self._effects(found, name, normal, guides)

        share = self.pooling.common_share if sum(not p.entry.new for p in self.parts) > 1 else 0.0
        common: dict[str, Array] = {}

        def innovation(member: str, parameter: Parameter) -> Array:
            if not share or not self.is_common(parameter):
                return normal()
            if parameter.name not in common:
                common[parameter.name] = math.sqrt(share) * normal()
            if share == 1:
                return common[parameter.name]
            key = member, parameter.name
            node = _node(common[parameter.name], math.sqrt(1 - share), guides.get(key), normal)
            found.scores[key] = node
            return node.value

        stock = {name: scores[name] for name in self.pooled}
        for part in self.parts:
            problem = part.problem
            unknowns = (*problem.parameters, *part.evidence.parameters)
            own = [p for p in unknowns if p.name not in self.pooled]
            placed = _scores(
                problem.prior_copula, own, stock, functools.partial(innovation, part.name)
            )
            theta = {p.name: p.prior.value(placed[p.name]) for p in own}
            for name in (name for name in self.pooling.linked if name in problem.quantities):
                quantity = problem.quantities[name]
                if name in self.pooled:
                    log = found.leaves[part.name, name].value + self.move(part, found.shared, name)
                else:
                    shift = self.shift(found.shared, name, self.terms(part))
                    log = to_log(quantity, theta[name]) + shift
                theta[name] = from_log(quantity, log)
            found.members[part.name] = theta
        return found

    def move(self, part: Part, shared: Mapping[str, Array], variable: str) -> Array:
        """From a member's log median where it was read to that where its results hold."""
        stated, read = self.terms(part), self.terms(part, as_read=True)
        return self.shift(shared, variable, {name: stated[name] - read[name] for name in stated})

    def is_common(self, parameter: Parameter) -> bool:
        """Whether members learn a parameter partly together: see `Pooling.common_share`."""
        if parameter.role == "scatter":
            return parameter.name.removesuffix("_scatter") in self.pooled
        return parameter.role == "reading" and "_error" in parameter.name

    def _effects(
        self, found: Unfolded, name: str, normal: Normals, guides: Mapping[tuple[str, str], Guide]
    ) -> None:
        def sd(level: str) -> Array:
            spread = self.spreads[name, level]
            cov = found.shared[spread.name] if isinstance(spread, Parameter) else spread
            return ops.sqrt(ops.log1p(cov * cov))

        stock = to_log(self.pooled[name], found.shared[name])
        top, last = sd(self.levels[0]), sd(self.levels[-1])
        families: dict[str, list[Part]] = {}
        for part in (part for part in self.parts if name in part.problem.quantities):
            families.setdefault(part.entry.structure or "", []).append(part)
        for structure, parts in families.items():
            shifts = {
                p.name: self.shift(found.shared, name, self.terms(p, as_read=True)) for p in parts
            }
            own = {p.name: guides[p.name, name] for p in parts if (p.name, name) in guides}
            above = stock
            if len(self.levels) == 2:
                # Each zone tells of its structure through its own uncertainty and the spread.
                weights = {key: 1 / (1 / guide.precision + last**2) for key, guide in own.items()}
                total = sum(weights.values())
                pull = sum(weights[key] * (own[key].mean - shifts[key]) for key in own)
                node = _node(stock, top, Guide(pull / total, total) if own else None, normal)
                found.structures[structure, name], above = node, node.value
            for key, shift in shifts.items():
                found.leaves[key, name] = _node(above + shift, last, own.get(key), normal)


def _scores(
    copula: Copula,
    parameters: Iterable[Parameter],
    given: Mapping[str, Array],
    innovation: Callable[[Parameter], Array],
) -> dict[str, Array]:
    scores = dict(given)
    for parameter in parameters:
        mean, sd = copula.conditional(parameter.name, scores)
        own = innovation(parameter)
        scores[parameter.name] = own if sd == 1 else mean + sd * own
    return scores


def _node(mean: Array, sd: Array, guide: Guide | None, normal: Normals) -> Node:
    """A normal unknown, which the sampler moves as a score of its expected conditional posterior.

    That is the centred form where readings are strong and the non-centred where they are weak.
    It follows `sd` as that moves, so no funnel forms at either end.
    """
    if guide is None:
        return Node(mean + sd * normal(), mean, sd)
    variance = 1 / (1 / sd**2 + guide.precision)
    middle, width = mean + variance * guide.precision * (guide.mean - mean), ops.sqrt(variance)
    return Node(middle + width * normal((mean - middle) / width, sd / width), mean, sd)


def guide_of(node: Node) -> Guide | None:
    """What a member's own readings say, recovered from posterior draws; None if next to nothing.

    It is the normal likelihood that best explains how each draw stands to its `mean` and `sd`.
    """
    value, mean, sd = np.broadcast_arrays(*node)
    prior = sd**-2.0
    precision = np.median(prior) * np.geomspace(0.02, 1e6, 180)[:, None]
    total = prior + precision
    weight, rest = precision / total, value - mean * prior / total
    centre = (precision * rest).sum(axis=1) / (precision * weight).sum(axis=1)
    fit = (np.log(total) - total * (rest - weight * centre[:, None]) ** 2).sum(axis=1)
    best = int(np.argmax(fit))
    return Guide(float(centre[best]), float(precision[best, 0])) if best else None
