"""A case made ready for computing: its laws chosen, its variables checked and converted."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rcbayes.case import reuse
from rcbayes.case.quantities import Parameter, Quantity, Remarks, resolve
from rcbayes.case.schema import Case
from rcbayes.case.site import Copula, Site
from rcbayes.case.sources import SCATTER
from rcbayes.case.units import Units
from rcbayes.case.variables import Variable
from rcbayes.errors import InputError, Notice, listing
from rcbayes.models import CRITERIA, KINDS, LAWS, VARIABLES, Chain, Criterion, ReadingKind
from rcbayes.models.laws import Law
from rcbayes.physics.ops import Array

Draws = Mapping[str, NDArray[np.float64]]
"""Structure-wide parameters by name, one value a draw, in the case file's units."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The degradation model of a case. It holds only the variables that the case uses."""

    case: Case
    units: Units
    chain: Chain
    roles: tuple[str, ...]
    """The roles of the laws in use."""
    quantities: Mapping[str, Quantity]
    local_copula: Copula
    prior_copula: Copula
    assumptions: tuple[str, ...]
    warnings: tuple[Notice, ...]

    @classmethod
    def of(cls, case: Case) -> Problem:
        """Raises `InputError` for a missing model or variable, a bad unit or a bad range."""
        try:
            return _build(case)
        except InputError as error:
            raise (error.within(str(case.path)) if case.path else error) from None

    @property
    def parameters(self) -> list[Parameter]:
        return [p for quantity in self.quantities.values() for p in quantity.parameters]

    @property
    def scattering(self) -> list[str]:
        return [name for name, quantity in self.quantities.items() if quantity.scatters]

    def site(self, theta: Mapping[str, Array]) -> Site:
        return Site(self.quantities, self.local_copula, theta)

    def locations(
        self, theta: Mapping[str, Array], innovations: Iterable[Array]
    ) -> dict[str, Array]:
        """Local values, from one innovation for each variable in `scattering`."""
        site = self.site(theta)
        for name, innovation in zip(self.scattering, innovations, strict=True):
            site.place(name, innovation)
        return site.values

    def prior(
        self,
        parameters: Iterable[Parameter],
        innovations: Iterable[Array],
        given: Mapping[str, Array] | None = None,
    ) -> dict[str, Array]:
        """Values of structure-wide parameters, from one standard normal innovation each.

        `given` holds the prior scores of others, whose values are settled.
        """
        scores = dict(given or {})
        values = {}
        for parameter, innovation in zip(parameters, innovations, strict=True):
            mean, sd = self.prior_copula.conditional(parameter.name, scores)
            scores[parameter.name] = mean + sd * innovation
            values[parameter.name] = parameter.prior.value(scores[parameter.name])
        return values

    def sample(self, draws: Draws, size: int, seed: int = 0) -> dict[str, NDArray[np.float64]]:
        """Local values at `size` random locations, each on a random one of the draws.

        This is plain Monte Carlo, for checks and tables. Probabilities use `sample_locations`, in
        `reliability`, which follows the case's sampling method.
        """
        rng = np.random.default_rng(seed)
        pick = rng.integers(draw_count(draws), size=size)
        theta = {name: values[pick] for name, values in draws.items()}
        values = self.locations(theta, rng.standard_normal((len(self.scattering), size)))
        return {name: np.broadcast_to(value, size) for name, value in values.items()}


def draw_count(draws: Draws) -> int:
    """The number of draws; a case with no priors has one, which is empty."""
    return max((len(values) for values in draws.values()), default=1)


def _build(case: Case) -> Problem:
    remarks, units = Remarks(), Units.of(case)
    chain = case.models.chain(case.variables)
    users: list[tuple[str, ReadingKind | Criterion]] = [
        *((f"inspections[{i}]", KINDS[e.kind]) for i, e in enumerate(case.inspections, 1)),
        *((f"limit_states[{i}]", CRITERIA[e.kind]) for i, e in enumerate(case.limit_states, 1)),
    ]
    for key in ("form", "maintenance", "campaigns"):
        for i, entry in enumerate(getattr(case, key), 1):
            users += [(f"{key}[{i}]", KINDS.get(kind) or CRITERIA[kind]) for kind in entry.needs()]
    needed: dict[str, str] = {}
    for key, user in users:
        try:
            needed = dict.fromkeys(user.variables(chain), f"{key} ({user.name})") | needed
        except InputError as error:
            raise error.within(f"{key} ({user.name})") from None
    roles = tuple(role for role in LAWS if any(role in _roles(user, chain) for _, user in users))
    for role in roles:
        if role not in chain.chosen:
            remarks.assume(f"The {role} model is '{chain.law(role).name}', the default.")

    given = _with_defaults(case, needed, units, remarks)
    quantities = {}
    for name in (name for name in VARIABLES if name in given):
        try:
            quantity = resolve(
                VARIABLES[name], given[name], units, remarks if name in needed else Remarks()
            )
        except InputError as error:
            raise error.within(f"variables.{name}") from None
        if name in needed:
            quantities[name] = quantity
    if unused := [name for name in case.variables if name not in needed]:
        remarks.warn(
            "unused_variable",
            f"No reading or limit state of this case depends on {listing(unused)}.",
        )
    reuse.review(case, quantities, chain, roles, remarks)
    local, prior = _copulas(case, quantities, [chain.law(role) for role in roles])
    return Problem(
        case=case,
        units=units,
        chain=chain,
        roles=roles,
        quantities=quantities,
        local_copula=local,
        prior_copula=prior,
        assumptions=tuple(remarks.assumptions),
        warnings=tuple(remarks.warnings),
    )


def _roles(user: ReadingKind | Criterion, chain: Chain) -> tuple[str, ...]:
    timed = isinstance(user, ReadingKind) and user.timed(chain)
    beneath = (role for own in user.roles for role in chain.law(own).builds_on)
    return (*user.roles, *beneath, *["initiation"] * timed)


def _has_default(name: str) -> bool:
    return VARIABLES[name].default is not None or VARIABLES[name].default_preset is not None


def _with_defaults(
    case: Case, needed: Mapping[str, str], units: Units, remarks: Remarks
) -> dict[str, Variable]:
    given = dict(case.variables)
    missing = [name for name in needed if name not in given and not _has_default(name)]
    if missing:
        causes = [f"{n} ({VARIABLES[n].description}), for {needed[n]}" for n in missing]
        raise InputError(
            "missing " + "; ".join(causes),
            where="variables",
            remedy="Give each a value, a varies or a prior.",
        )
    for name in (name for name in VARIABLES if name in needed and name not in given):
        spec = VARIABLES[name]
        if spec.default_preset:
            given[name] = Variable.model_validate({"varies": {"preset": spec.default_preset}})
            remarks.assume(
                f"{name} ({spec.description}) varies as in the preset {spec.default_preset}."
            )
            continue
        unit = units.base(spec.quantity)
        given[name] = Variable(value=spec.default, unit=unit or None)
        stated = f"{spec.default:g} {unit}".strip()
        remarks.assume(f"{name} ({spec.description}) is {stated} ({spec.default_source}).")
    return given


def _copulas(
    case: Case, quantities: Mapping[str, Quantity], laws: Iterable[Law]
) -> tuple[Copula, Copula]:
    levels: dict[str, dict[frozenset[str], float]] = {"local": {}, "prior": {}}
    parameters = {p.name: p for quantity in quantities.values() for p in quantity.parameters}
    for number, correlation in enumerate(case.correlations, 1):
        where, pair = f"correlations[{number}]", frozenset(correlation.between)
        owners = {name if name in VARIABLES else name.removesuffix(SCATTER) for name in pair}
        if absent := sorted(owners - quantities.keys()):
            if len(reuse.taken(case, absent)) == len(absent):
                continue  # pasted with a prior that is already reported as unused
            raise InputError(
                f"the case does not use {listing(absent)}", where=where, remedy="Remove this entry."
            )
        possible = {
            "local": all(name in quantities and quantities[name].scatters for name in pair),
            "prior": pair <= parameters.keys(),
        }
        chosen = [k for k in levels if possible[k] and correlation.level in (k, "both")]
        if not chosen:
            raise InputError(
                f"{listing(correlation.between)} are not both random at this level",
                where=where,
                remedy="'local' needs both to scatter, and 'prior' needs both to have a prior "
                "(for a scatter, to be learnt).",
            )
        for level in chosen:
            if pair in levels[level]:
                raise InputError("this pair is listed twice", where=where, remedy="Keep one.")
            levels[level][pair] = correlation.rho
    for law in laws:
        for names, rho in law.correlations.items():
            if all(name in quantities and name not in case.variables for name in names):
                levels["local"].setdefault(frozenset(names), rho)
    pairs = {
        pair: rho * math.prod(parameters[name].kept for name in pair)
        for pair, rho in (reuse.correlations(case, quantities) | levels["prior"]).items()
    }
    local, prior = (
        Copula(reuse.local_correlations(case, quantities) | levels["local"]),
        Copula(pairs),
    )
    for copula, members in ((local, list(quantities)), (prior, list(parameters))):
        if np.linalg.eigvalsh(copula.matrix(members)).min(initial=1) < 1e-6:
            raise InputError(
                "these correlations contradict one another (their matrix is not positive definite)",
                where="correlations",
                remedy="Weaken them, or add the pairs that they imply.",
            )
    return local, prior
