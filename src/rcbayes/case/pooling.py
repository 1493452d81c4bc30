"""The `[pooling]` table of a case file: members that share strength, and covariates."""

from __future__ import annotations

import datetime
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from rcbayes import limits
from rcbayes.case.analysis import Switch
from rcbayes.case.base import NonNegative, Number, Positive, Table
from rcbayes.case.inspection import Inspection
from rcbayes.case.variables import Scatter, Variable
from rcbayes.errors import InputError, listing, suggest
from rcbayes.models import VARIABLES

Name = Annotated[str, Field(min_length=1, max_length=200)]


def _by_variable(given: Any) -> Any:
    if isinstance(given, dict):
        return {VARIABLES[name].name: item for name, item in given.items()}
    return given


class Slope(Table):
    """A normal prior on the change in a median's logarithm for one unit of a covariate."""

    mean: Number = 0.0
    sd: Positive


class Covariate(Table):
    """Something known that medians depend on. The case's priors hold at its `reference`."""

    unit: str = ""
    reference: Number
    slopes: Annotated[dict[str, Slope], Field(min_length=1)]
    column: Name | None = None
    """The column of the profile tables that gives each core its own value."""
    log_offset: Number | None = None
    """If given, the covariate enters as the logarithm of itself plus this."""

    _variables = field_validator("slopes", mode="before")(_by_variable)

    @model_validator(mode="after")
    def _usable_reference(self) -> Self:
        self.require_usable(self.reference)
        return self

    def require_usable(self, value: float) -> None:
        if self.log_offset is not None and value + self.log_offset <= 0:
            raise InputError(
                f"{value:g} plus the log_offset of {self.log_offset:g} has no logarithm",
                remedy="Raise log_offset, or remove it.",
            )

    def term(self, value: Any) -> Any:
        """What a slope multiplies. It is 0 at the reference."""
        if self.log_offset is None:
            return value - self.reference
        return np.log((value + self.log_offset) / (self.reference + self.log_offset))

    def value(self, term: float) -> float:
        """The inverse of `term`."""
        if self.log_offset is None:
            return term + self.reference
        return float((self.reference + self.log_offset) * np.exp(term) - self.log_offset)

    def form(self, name: str) -> str:
        """What a log median is linear in, in words."""
        if self.log_offset is None:
            return name
        return f"ln({name}{f' + {self.log_offset:g}' * bool(self.log_offset)})"

    def stated(self, value: float) -> str:
        return f"{value:.3g} {self.unit}".strip()


class PoolMember(Table):
    """A structure, or one zone of a structure."""

    structure: Name | None = None
    zone: Name | None = None
    new: Switch = False
    """Whether it has no readings, and is predicted from the others."""
    where: dict[str, Any] | None = None
    """Its rows of the case's own inspections."""
    inspections: tuple[Inspection, ...] = ()
    case: Any = None
    """A case file or a `Case`, in place of `where`, `inspections`, `variables`, `age`, `built`."""
    variables: dict[str, Variable] = Field(default_factory=dict)
    age: Annotated[NonNegative, Field(le=limits.HORIZON)] | None = None
    built: datetime.date | Annotated[int, Field(strict=True)] | None = None
    covariates: dict[str, Number] = Field(default_factory=dict)

    _variables = field_validator("variables", mode="before")(_by_variable)

    @field_validator("case")
    @classmethod
    def _file_or_case(cls, given: Any) -> Any:
        from rcbayes.case.schema import Case  # which holds this table

        if given is None or isinstance(given, Case):
            return given
        if isinstance(given, str | Path) and str(given).isprintable():
            return Path(given)
        raise InputError(f"{given!r:.40} is not a path", remedy='Write case = "pier/case.toml".')

    @field_validator("where")
    @classmethod
    def _conditions(cls, where: dict[str, Any] | None) -> dict[str, Any] | None:
        return Inspection.checked_conditions(where)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.name:
            raise InputError("a member needs a name", remedy="Give structure, zone or both.")
        own = ("where", "inspections", "variables", "age", "built")
        if self.case and (
            clash := [key for key in own if getattr(self, key) not in (None, (), {})]
        ):
            raise InputError(
                f"{listing(clash)} cannot go with case", remedy="State that in the member's file."
            )
        if self.new and (self.where or self.inspections):
            raise InputError("a new member has no readings", remedy="Remove new, or the readings.")
        return self

    @property
    def name(self) -> str:
        return " / ".join(filter(None, (self.structure, self.zone)))


class Pooling(Table):
    """Which medians are pooled, over which members. docs/pooling.md describes the keys."""

    variables: tuple[str, ...] = ()
    structure_column: Name | None = None
    zone_column: Name | None = None
    between_structures: dict[str, Scatter] = Field(default_factory=dict)
    between_zones: dict[str, Scatter] = Field(default_factory=dict)
    """For a pooled variable, the COV of its median: a number if known, or else a prior."""
    common_share: Annotated[NonNegative, Field(le=1)] = 0.5
    """The correlation between members' priors on a learnt scatter or reading error."""
    covariates: dict[Name, Covariate] = Field(default_factory=dict)
    members: tuple[PoolMember, ...] = ()

    _spreads = field_validator("between_structures", "between_zones", mode="before")(_by_variable)

    @field_validator("variables")
    @classmethod
    def _known_variables(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(VARIABLES[name].name for name in names))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.linked:
            raise InputError(
                "nothing is pooled", remedy='Give variables, such as ["D", "Cs"], or a covariate.'
            )
        for key in ("between_structures", "between_zones"):
            for name, spread in getattr(self, key).items():
                if name not in self.variables:
                    raise InputError(
                        f"{name} is not pooled", where=key, remedy="Add it to pooling.variables."
                    )
                if isinstance(spread, float) and not 1e-3 <= spread <= 3:
                    raise InputError(
                        f"the spread of {name} is {spread:g}",
                        where=key,
                        remedy="It is a COV, from 0.001 to 3: 25 % is 0.25.",
                    )
        for number, member in enumerate(self.members, 1):
            try:
                self._check_member(member)
            except InputError as error:
                raise error.within(f"members[{number}]") from None
        return self

    def _check_member(self, member: PoolMember) -> None:
        if [other.name.casefold() for other in self.members].count(member.name.casefold()) > 1:
            raise InputError(f"two members are named '{member.name}'", remedy="Rename one.")
        spellings = {other.structure or "" for other in self.members}
        if sum(name.casefold() == (member.structure or "").casefold() for name in spellings) > 1:
            raise InputError(f"'{member.structure}' is spelt in two ways", remedy="Keep one.")
        if member.where and self.columns:
            raise InputError(
                "rows are shared out both by a column and by where", remedy="Keep one way."
            )
        if clash := [name for name in member.variables if name in self.variables]:
            raise InputError(
                f"{listing(clash)} is pooled, so a member cannot state its own",
                remedy="Remove it here, or from pooling.variables. A covariate can shift a member.",
            )
        for name, value in member.covariates.items():
            if name not in self.covariates:
                hint = suggest(name, self.covariates) if self.covariates else ""
                raise InputError(
                    f"unknown covariate '{name}'",
                    remedy=f"Describe it under [pooling.covariates]. {hint}".strip(),
                )
            self.covariates[name].require_usable(value)

    @property
    def columns(self) -> dict[str, str]:
        """The columns that name each row's member, by level."""
        given = {"structure": self.structure_column, "zone": self.zone_column}
        return {level: column for level, column in given.items() if column}

    @property
    def linked(self) -> tuple[str, ...]:
        """The variables that are pooled or have a slope."""
        sloped = (name for covariate in self.covariates.values() for name in covariate.slopes)
        return tuple(dict.fromkeys((*self.variables, *sloped)))


def refusal(path: Path | None) -> InputError:
    """For a job that takes one structure, and was given a pooled case."""
    return InputError(
        "this case has a [pooling] table, and this job would ignore its members and covariates",
        where=str(path or ""),
        remedy="Run 'rcbayes pool', or give this job a case of one member.",
    )
