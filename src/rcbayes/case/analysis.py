"""The `[analysis]` and `[[alternatives]]` tables of a case file."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from rcbayes import limits
from rcbayes.case.base import Positive, Table
from rcbayes.case.variables import Models, Variable
from rcbayes.errors import InputError
from rcbayes.models import VARIABLES

INITIATION = "initiation_time"
Switch = Annotated[bool, Field(strict=True)]
Age = Annotated[Positive, Field(le=limits.HORIZON)]


class FitRequest(Table):
    """What to fit distributions to: an `output`, or the age at which a `limit_state` is reached."""

    output: str | None = None
    limit_state: str | None = None
    ages: Annotated[tuple[Age, ...], Field(max_length=50)] = ()

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        if (self.output is None) == (self.limit_state is None):
            raise InputError(
                "a fit takes one of output and limit_state",
                remedy=f'Write {{ output = "{INITIATION}" }} or {{ limit_state = "its name" }}.',
            )
        if self.ages and self.output in (None, INITIATION):
            raise InputError("a time is not taken at ages", remedy="Remove ages.")
        return self


class Analysis(Table):
    """What is computed beside each limit state's reliability."""

    sensitivity: Switch = True
    resistance_ratio: Switch | None = None
    fragility: Switch | None = None
    """Left out, these two are on if a limit state uses a resistance model."""
    fits: Annotated[tuple[FitRequest, ...], Field(max_length=50)] = ()
    prior_sensitivity: Switch = True
    visits: Switch = True
    """Whether to fit the earlier visits too, to show how the prediction moved."""
    log_likelihood: Switch = False
    """Whether to keep each location's log-likelihood with the draws, for ArviZ."""


class Alternative(Table):
    """The case with some variables or models replaced, for `rcbayes compare` and `rank`."""

    name: Annotated[str, Field(min_length=1)]
    variables: dict[str, Variable] = Field(default_factory=dict)
    models: Models = Field(default_factory=Models)
    rival: Switch | None = None
    """True for another account of the same structure, which `rank` weighs; false for another
    design. Left out, it is a rival if it changes a law."""

    @field_validator("variables", mode="before")
    @classmethod
    def _known_variables(cls, variables: Any) -> Any:
        for name in variables if isinstance(variables, dict) else ():
            VARIABLES[name]
        return variables

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.variables and not self.changed_models:
            raise InputError(
                f"'{self.name}' changes nothing",
                remedy="Give it variables or models. The case itself is always compared.",
            )
        return self

    @property
    def changed_models(self) -> dict[str, Any]:
        return {key: value for key, value in self.models if value is not None}
