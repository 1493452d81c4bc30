"""The `[[form]]` table of a case file."""

from __future__ import annotations

import keyword
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Discriminator, Field, Tag, field_validator, model_validator

from rcbayes.case.base import Count, Number, Positive, Table
from rcbayes.case.distributions import Distribution
from rcbayes.case.form_expression import CONSTANTS, parse
from rcbayes.case.member import ModelError
from rcbayes.case.site import Copula
from rcbayes.case.sources import Ratio
from rcbayes.errors import InputError, suggest
from rcbayes.models import VARIABLES

AGE = "age"
DERIVED = {
    "initiation_time": ("year", ("depassivation",)),
    "penetration": ("mm", ("depassivation", "corrosion_rate")),
    "pit_depth": ("mm", ("pit_depth",)),
    "crack_width": ("mm", ("crack_width",)),
    "section_loss": ("fraction", ("section_loss",)),
    "resistance_loss": ("fraction", ("resistance_loss",)),
    "bond_loss": ("fraction", ("bond_loss",)),
}
"""What the case's laws give a limit state: its unit, and the kinds that bring those laws in."""

NOWAK = {
    "resistance": ("lognormal", 1.14, 0.13),
    "dead": ("normal", 1.05, 0.10),
    "live": ("normal", 1.2, 0.18),
}
"""Family, bias and COV. Recalled, not confirmed. The live load is a 75-year maximum."""
RESISTANCE_FACTOR, DEAD_FACTOR, LIVE_FACTOR = 0.9, 1.25, 1.75


class FormVariable(Ratio):
    """A check's own random variable. Its `unit` is a label: nothing is converted."""

    unit: str = ""


Own = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[FormVariable, Tag("<table>")],
    Discriminator(lambda x: "<table>" if isinstance(x, dict | Distribution) else "<number>"),
]


class OwnCorrelation(Table):
    """The correlation between the normal scores of two of a check's own variables."""

    between: tuple[str, str]
    rho: Annotated[Number, Field(gt=-1, lt=1)]


class OwnVariables(Table):
    """The variables of one limit state. They are independent of the case's."""

    variables: dict[str, Own] = Field(default_factory=dict)
    correlations: tuple[OwnCorrelation, ...] = ()
    uses: tuple[str, ...] = ()
    """Derived quantities whose models and variables are needed, though `g` does not name them."""

    @field_validator("variables", mode="before")
    @classmethod
    def _usable_names(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for name in map(str, given):
            taken = name in (AGE, *DERIVED, *CONSTANTS) or keyword.iskeyword(name)
            if taken or not name.isidentifier():
                raise InputError(
                    f"'{name}' is {'reserved' if taken else 'not a name'}",
                    remedy="Choose another, of letters, digits and underscores.",
                )
        return {
            name: own.model_dump(exclude_unset=True) if isinstance(own, Distribution) else own
            for name, own in given.items()
        }

    @field_validator("uses")
    @classmethod
    def _derived(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in DERIVED:
                raise InputError(f"unknown quantity '{name}'", remedy=suggest(name, DERIVED))
        return names

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        random = [name for name, own in self.variables.items() if isinstance(own, Distribution)]
        for number, correlation in enumerate(self.correlations, 1):
            if len(set(correlation.between) & set(random)) != 2:
                raise InputError(
                    "between must name two of this check's own random variables",
                    where=f"correlations[{number}]",
                    remedy="The case's variables are correlated under [[correlations]].",
                )
        if len(self.copula.pairs) < len(self.correlations):
            raise InputError("a pair is listed twice", where="correlations", remedy="Keep one.")
        if self.correlations and np.linalg.eigvalsh(self.copula.matrix(random)).min() < 1e-6:
            raise InputError(
                "no variables can have all these correlations at once",
                where="correlations",
                remedy="Weaken them, or add the pairs that they imply.",
            )
        return self

    @property
    def copula(self) -> Copula:
        return Copula({frozenset(c.between): c.rho for c in self.correlations})


class Statistics(Table):
    """A moment's mean over its nominal value, and its COV."""

    bias: Annotated[Number, Field(ge=0.1, le=5)]
    cov: Annotated[Number, Field(ge=0.001, le=1)]
    dist: Literal["normal", "lognormal", "gamma", "weibull", "gumbel"] | None = None


class Girder(Table):
    """A girder that just meets 0.9 Mn = 1.25 MD + 1.75 ML (Saket and Talvade, section 4.1)."""

    model_config = ConfigDict(protected_namespaces=())  # for model_factor, before pydantic 2.10

    nominal_moment: Positive
    """Mn, in kN·m."""
    dead_to_live: Annotated[Number, Field(ge=0.01, le=100)]
    resistance: Statistics | None = None
    dead: Statistics | None = None
    live: Statistics | None = None
    loss: Literal["section_loss", "resistance_loss"] = "section_loss"
    """The share of the resistance that corrosion takes."""
    model_factor: ModelError = None
    """True over calculated resistance, on top of the statistics of `resistance`."""

    @property
    def nominal(self) -> dict[str, float]:
        """Mn, MD and ML, in kN·m."""
        factored = RESISTANCE_FACTOR * self.nominal_moment
        live = factored / (DEAD_FACTOR * self.dead_to_live + LIVE_FACTOR)
        return {"resistance": self.nominal_moment, "dead": self.dead_to_live * live, "live": live}

    @property
    def g(self) -> str:
        factor = "model_factor * " * (self.model_factor is not None)
        return f"{factor}resistance * (1 - {self.loss}) - dead - live"

    @property
    def own(self) -> OwnVariables:
        variables: dict[str, Any] = {}
        for name, (dist, bias, cov) in NOWAK.items():
            if given := getattr(self, name):
                dist, bias, cov = given.dist or dist, given.bias, given.cov
            mean = bias * self.nominal[name]
            variables[name] = {"dist": dist, "mean": mean, "cov": cov, "unit": "kN·m"}
        if self.model_factor:
            variables["model_factor"] = self.model_factor
        return OwnVariables(variables=variables)


class FormCheck(OwnVariables):
    """One limit state for FORM: a `girder`, or an expression `g` that is below 0 at failure."""

    name: Annotated[str, Field(min_length=1)]
    girder: Girder | None = None
    g: str | None = None
    target_beta: Annotated[Number, Field(ge=-3, le=6)] | None = None
    step: Annotated[Count, Field(ge=1)] | None = None
    """Years between the ages analysed; by default a twentieth of the horizon, rounded up."""

    @model_validator(mode="after")
    def _one_limit_state(self) -> Self:
        if (self.girder is None) == (self.g is None):
            raise InputError(
                "a FORM check takes one of girder and g",
                remedy='Write g = "R - S" or girder = { nominal_moment = 3885, dead_to_live = 1 }.',
            )
        if self.girder and (self.variables or self.uses):
            raise InputError(
                "a girder takes neither variables nor uses",
                remedy="Set resistance, dead and live inside girder, or write g in its place.",
            )
        try:
            names = parse(self.expression).names
        except InputError as error:
            raise error.within("g") from None
        known = [*self.own.variables, AGE, *DERIVED, *VARIABLES]
        for name in (name for name in names if name not in known):
            hint = suggest(name, known)
            remedy = hint if hint.startswith("Did") else "Add it to this check's variables."
            raise InputError(f"unknown name '{name}'", where="g", remedy=remedy)
        for name in (name for name in self.variables if name not in names):
            raise InputError(f"g does not use {name}", where="variables", remedy="Remove it.")
        return self

    @property
    def expression(self) -> str:
        return self.girder.g if self.girder else self.g or ""

    @property
    def own(self) -> OwnVariables:
        return self.girder.own if self.girder else self

    def needs(self) -> tuple[str, ...]:
        """The kinds of limit state or reading whose models and variables the check uses."""
        names = (*parse(self.expression).names, *self.uses)
        return tuple(kind for name in names if name in DERIVED for kind in DERIVED[name][1])
