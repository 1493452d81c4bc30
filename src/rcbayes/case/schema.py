"""The tables of a case file. The Python API takes the same objects."""

from __future__ import annotations

import datetime
import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializeAsAny,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)

from rcbayes import limits
from rcbayes.case import densities, repair_plans, strategy_plans
from rcbayes.case.analysis import Alternative, Analysis
from rcbayes.case.base import Count, NonNegative, Number, Positive, Table
from rcbayes.case.form import FormCheck
from rcbayes.case.inspection import Inspection
from rcbayes.case.limit_state import LimitState
from rcbayes.case.member import Member
from rcbayes.case.plan import Plan
from rcbayes.case.pooling import Pooling
from rcbayes.case.strategy_plans import Campaign
from rcbayes.case.variables import Correlation, Models, Variable
from rcbayes.errors import InputError, suggest
from rcbayes.models import CRITERIA, VARIABLES

Years = Annotated[Positive, Field(le=limits.HORIZON)]


class Structure(Table):
    """What is assessed.

    `cement_content` and `concrete_density` read as kg/m³, and may be given as `{ value, unit }`.
    """

    name: str
    design_life: Years
    horizon: Years | None = None
    age: Annotated[NonNegative, Field(le=limits.HORIZON)] | None = None
    """Today's age, from which remaining life counts; by default the latest inspection's."""
    built: datetime.date | int | None = None
    """The date, or the year, from which ages count."""
    cement_content: Number | None = None
    concrete_density: Number | None = None

    @field_validator(*densities.POSSIBLE, mode="wrap")
    @classmethod
    def _in_base_unit(
        cls, given: Any, as_number: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> float | None:
        if isinstance(given, dict):
            given = densities.convert(densities.Density.model_validate(given))
        elif isinstance(given, str):
            raise InputError(
                f"{given!r:.40} is not a number",
                remedy='Write a number in kg/m³, or { value = ..., unit = "lb/yd3" }.',
            )
        number = given if isinstance(given, densities.Converted) else as_number(given)
        if number is not None:
            densities.refuse_impossible(str(info.field_name), number)
        return number

    @field_serializer(*densities.POSSIBLE)
    def _as_stated(self, number: float | None) -> Any:
        return densities.as_stated(number)

    @field_validator("age", mode="before")
    @classmethod
    def _in_years(cls, age: Any) -> Any:
        if isinstance(age, datetime.date) or (type(age) is int and 1800 <= age <= 2300):
            raise InputError(
                f"{age} is a date, not an age", remedy="Give the years from construction to then."
            )
        return age

    @field_validator("built", mode="before")
    @classmethod
    def _date_or_year(cls, built: Any) -> datetime.date | int | None:
        if built is None or (type(built) is int and 1800 <= built <= 2300):
            return built
        try:
            return datetime.date.fromisoformat(str(built)[:10])
        except ValueError:
            raise InputError(
                f"{built!r} is neither a year nor a date", remedy="Write 1998 or 1998-06-30."
            ) from None

    @property
    def last_year(self) -> int:
        """The last whole year of the predictions."""
        return math.ceil(self.horizon or self.design_life)


class Sampling(Table):
    """Settings of the posterior sampler and of the predictive simulation."""

    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 1
    draws: Annotated[Count, Field(ge=10, le=limits.DRAWS)] = 1000
    tune: Annotated[Count, Field(ge=10, le=limits.DRAWS)] = 400
    chains: Annotated[Count, Field(ge=2, le=limits.CHAINS)] = 4
    target_accept: Annotated[Number, Field(ge=0.5, lt=1)] = 0.85
    samples: Annotated[Count, Field(ge=100, le=limits.SAMPLES)] = 2**22
    """Simulated locations behind each Pf curve."""
    method: Literal["sobol", "latin-hypercube", "monte-carlo"] = "sobol"


def _plan(given: Any) -> Any:
    """A `[[maintenance]]` table as the class of its kind."""
    kinds = repair_plans.PLANS | strategy_plans.PLANS
    if not isinstance(given, dict):
        return given
    if (kind := str(given.get("kind"))) not in kinds:
        cause = f"unknown kind of plan '{kind}'" if "kind" in given else "kind is missing"
        raise InputError(cause, remedy=suggest(kind, kinds))
    return kinds[kind].model_validate(given)


class Case(Table):
    """A structure, what is believed about it, what was measured, and what is asked."""

    format: Annotated[Count, Field(ge=1)] = 1
    structure: Structure
    models: Models = Field(default_factory=Models)
    variables: dict[str, Variable] = Field(default_factory=dict)
    correlations: tuple[Correlation, ...] = ()
    inspections: tuple[Inspection, ...] = ()
    limit_states: tuple[LimitState, ...] = ()
    member: Member | None = None
    analysis: Analysis = Field(default_factory=Analysis)
    alternatives: tuple[Alternative, ...] = ()
    form: tuple[FormCheck, ...] = ()
    maintenance: tuple[Annotated[SerializeAsAny[Plan], BeforeValidator(_plan)], ...] = ()
    campaigns: tuple[Campaign, ...] = ()
    pooling: Pooling | None = None
    sampling: Sampling = Field(default_factory=Sampling)
    path: Path | None = Field(default=None, exclude=True)
    """The case file, if there is one. Tables are found relative to it."""

    @model_validator(mode="before")
    @classmethod
    def _readable_format(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("format"), int) and data["format"] > 1:
            raise InputError(
                f"the case is in format {data['format']}, and this version reads format 1",
                remedy="Upgrade rcbayes.",
            )
        return data

    @field_validator("variables", mode="before")
    @classmethod
    def _known_variables(cls, variables: Any) -> Any:
        if isinstance(variables, dict):
            return {VARIABLES[name].name: given for name, given in variables.items()}
        return variables

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        if not (self.inspections or self.limit_states or self.form or self.pooling):
            raise InputError(
                "there is nothing to assess", remedy="Add [[limit_states]] or [[inspections]]."
            )
        for key in (
            "limit_states",
            "inspections",
            "alternatives",
            "form",
            "maintenance",
            "campaigns",
        ):
            names = [entry.name for entry in getattr(self, key) if entry.name]
            for name in names:
                if names.count(name) > 1:
                    raise InputError(f"two are named '{name}'", where=key, remedy="Rename one.")
        return self

    @property
    def local_states(self) -> tuple[LimitState, ...]:
        """The limit states that are reached location by location, not by a whole member."""
        return tuple(state for state in self.limit_states if CRITERIA[state.kind].local)

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def replace(self, **changes: Any) -> Case:
        """A copy with some top-level tables replaced, checked again."""
        return Case(**(dict(self) | changes))
