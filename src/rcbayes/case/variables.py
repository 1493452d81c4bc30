"""The tables that say which laws apply, and what is believed about their variables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, cast

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from rcbayes.case.base import NonNegative, Number, Positive, Table
from rcbayes.case.distributions import Distribution
from rcbayes.case.sources import SCATTER, Source, take
from rcbayes.errors import InputError
from rcbayes.models import LAWS, PRESETS, VARIABLES, Chain
from rcbayes.models.laws import ROLES, Law
from rcbayes.models.onsets import FirstOf

Scatter = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[Distribution, Tag("<table>")],
    Discriminator(lambda x: "<table>" if isinstance(x, dict | Distribution) else "<number>"),
]


class Models(Table):
    """The law chosen for each stage of degradation."""

    initiation: str | tuple[str, ...] | None = None
    """One law, or several, of which the first to start corrosion counts."""
    corrosion: str | None = None
    section: str | None = None
    cracking: str | None = None
    bond: str | None = None
    resistance: str | None = None
    humidity_function: tuple[tuple[Number, Positive], ...] | None = None
    """Pairs of relative humidity in % and f, for `papadakis-carbonation`."""

    @field_validator(*ROLES, mode="before")
    @classmethod
    def _registered(cls, given: Any, info: Any) -> Any:
        several = info.field_name == "initiation" and isinstance(given, list | tuple) and given
        if given is None:
            return None
        names = [LAWS[info.field_name][str(name)].name for name in several or [given]]
        return tuple(dict.fromkeys(names)) if several else names[0]

    @model_validator(mode="after")
    def _usable_table(self) -> Self:
        if self.humidity_function is None:
            return self
        humidities = [humidity for humidity, _ in self.humidity_function]
        if "papadakis-carbonation" not in self.names("initiation"):
            raise InputError(
                "only papadakis-carbonation has a humidity_function", remedy="Remove the key."
            )
        rising = len(humidities) > 1 and humidities == sorted(set(humidities))
        if not (rising and humidities[0] >= 0 and 1 < humidities[-1] <= 100):
            raise InputError(
                "humidity_function needs two or more pairs, with humidity rising and in %",
                remedy="Write it as [[50, 0.5], [70, 0.47], [93, 0.43]].",
            )
        return self

    def names(self, role: str) -> tuple[str, ...]:
        given = getattr(self, role) or ()
        return (given,) if isinstance(given, str) else given

    def chain(self, variables: Iterable[str] = ()) -> Chain:
        """The laws themselves, for a case that gives these variables."""
        chosen: dict[str, Law] = {}
        for role in ROLES:
            if laws := [LAWS[role][name] for name in self.names(role)]:
                chosen[role] = FirstOf(*cast(Any, laws)) if len(laws) > 1 else laws[0]
        return Chain(chosen, frozenset(variables), self.humidity_function)


class Variable(Table):
    """One of `value` (known), `varies` (known scatter) or `prior` (belief about the median)."""

    unit: str | None = None
    value: Number | None = None
    varies: Distribution | None = None
    prior: Distribution | None = None
    scatter: Scatter | None = None
    family: Literal["lognormal", "gumbel"] = "lognormal"
    """The family of the scatter around the median."""
    preset: str | None = None
    """The preset that the value or the distribution came from; set from those keys."""
    source: Source | None = None
    """The posterior that the prior was exported from; set by `from`."""
    widen: Annotated[NonNegative, Field(le=3)] | None = None
    """The COV by which another structure's median and scatter may differ from the source's."""

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if "from" in data:
            raise InputError(
                "from is resolved only where the variable's name is known",
                remedy="Use it in a case file, or take load_priors(path).variables[name].",
            )
        data = take(data, "")
        for key in ("value", "varies", "prior"):
            if isinstance(data.get(key), dict) and "preset" in data[key]:
                return data | _expanded(key, data[key], data.get("unit"))
        if data.get("preset") and not data.keys() & {"value", "varies", "prior"}:
            raise InputError(
                "a preset goes inside prior, varies or value",
                remedy=f'Write prior = {{ preset = "{data["preset"]}" }}.',
            )
        return data

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = [key for key in ("value", "varies", "prior") if getattr(self, key) is not None]
        if len(given) != 1:
            raise InputError(
                f"a variable takes one of value, varies and prior, but has {len(given)}",
                remedy="Use value if it is known, varies if its scatter is known, "
                "and prior if readings should update it.",
            )
        if self.scatter is not None and self.prior is None:
            raise InputError(f"scatter goes with prior, not with {given[0]}", remedy="Remove it.")
        if self.prior is None and (self.source or self.widen is not None):
            raise InputError("source and widen go with prior", remedy="Remove them.")
        if self.varies and self.varies.dist == "quantiles":
            raise InputError("quantiles cannot be used in varies", remedy="Choose a family.")
        if self.family != "lognormal" and self.prior is None:
            raise InputError("family goes with prior", remedy="In varies, set dist instead.")
        if isinstance(self.scatter, float) and self.scatter > 3:
            raise InputError(
                f"scatter is {self.scatter:g}", remedy="It is a COV, as a fraction: 25 % is 0.25."
            )
        return self


def _expanded(key: str, given: dict[str, Any], unit: Any) -> dict[str, Any]:
    """A variable's keys from a preset. Keys given beside the preset override its own."""
    preset = PRESETS[str(given["preset"])]
    if unit is not None and unit != preset.unit:
        raise InputError(
            f"the preset '{preset.name}' is in {preset.unit or 'no unit'}, not in {unit}",
            remedy="Leave unit out, and give any overriding figures in the preset's unit.",
        )
    changes = {name: value for name, value in given.items() if name != "preset"}
    spreads = {"sd", "cov"}
    keys = {k: v for k, v in preset.keys.items() if not (k in spreads and spreads & changes.keys())}
    found: Any = keys | changes
    if key == "value":
        if changes or "mean" not in keys:
            raise InputError(
                "a value takes a preset's mean, and no other key", remedy="Give the number itself."
            )
        found = keys["mean"]
    return {key: found, "unit": preset.unit, "preset": preset.name}


class Correlation(Table):
    """The correlation between the normal scores of two variables (a Gaussian copula).

    A name such as `D_scatter` stands for a learnt scatter, and links priors only.
    """

    between: tuple[str, str]
    rho: Annotated[Number, Field(gt=-1, lt=1)]
    level: Literal["both", "local", "prior"] = "both"
    """Whether it links their variation from place to place, their priors, or both."""

    @field_validator("between")
    @classmethod
    def _two_variables(cls, names: tuple[str, str]) -> tuple[str, str]:
        for name in names:
            VARIABLES[name if name in VARIABLES else name.removesuffix(SCATTER)]
        if names[0] == names[1]:
            raise InputError(f"{names[0]} is named twice", remedy="Name two variables.")
        return names
