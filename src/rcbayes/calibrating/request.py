"""The tables of a calibration file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from rcbayes.case import Distribution, Inspection, Models, Variable, sources
from rcbayes.case.base import Count, NonNegative, Number, Positive, Table
from rcbayes.case.documents import read_toml
from rcbayes.case.variables import Scatter
from rcbayes.errors import InputError, suggest
from rcbayes.models import VARIABLES
from rcbayes.models.factors import FACTORS

FILE = "calibration.toml"
_READING = (
    *("file", "data", "sheet", "encoding", "delimiter", "decimal", "header_row", "last_row"),
    *("where", "missing", "fill_down"),
)


class TestTable(Table):
    """Where the test results are. Keys shared with `[[inspections]]` mean the same."""

    __test__ = False  # not one of pytest's

    file: Path | None = None
    data: Any = Field(default=None, exclude=True, repr=False)
    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    trends: tuple[str, ...] = ()
    """Further columns to check the ratio against."""
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Count | None = None
    last_row: Count | None = None
    where: dict[str, Any] | None = None
    missing: tuple[str | Number, ...] | None = None
    fill_down: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _readable(self) -> Self:
        if (self.file is None) == (self.data is None):
            raise InputError("the tests need one table", remedy='Give file = "tests.csv".')
        self.inspection()
        return self

    def inspection(self, kind: str = "cover", **keys: Any) -> Inspection:
        """What the readers of inspections need to read this table."""
        return Inspection(kind=kind, **{key: getattr(self, key) for key in _READING}, **keys)


class Belief(Table):
    """What is believed of the ratio before the tests. What is left out is uninformative."""

    prior: Distribution | None = None
    """Of the median."""
    scatter: Scatter | None = None
    """The COV from test to test: known, or a distribution."""
    source: sources.Source | None = None
    widen: Annotated[NonNegative, Field(le=3)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, data: Any) -> Any:
        if isinstance(data, dict) and "from" in data:
            factors = list(sources.read_priors(data["from"]).get("variables", ()))
            return sources.take(data, factors[0] if len(factors) == 1 else "ratio")
        return data

    @model_validator(mode="after")
    def _positive(self) -> Self:
        for key in ("prior", "scatter"):
            if isinstance(given := getattr(self, key), Distribution) and given.support()[0] < 0:
                raise InputError(
                    "this cannot be negative", where=key, remedy="Use lognormal, or set lower = 0."
                )
        if isinstance(self.scatter, float) and not 0.001 <= self.scatter <= 3:
            raise InputError(
                f"scatter is {self.scatter:g}",
                remedy="It is a COV above 0, as a fraction: 25 % is 0.25.",
            )
        if self.widen is not None and self.prior is None:
            raise InputError("widen goes with prior or from", remedy="Remove it.")
        if self.source and self.source.kind != "calibration":
            raise InputError(
                f"{self.source.describe()} is not a calibration",
                remedy="Take the priors.toml that 'rcbayes calibrate' wrote.",
            )
        return self


class Request(Table):
    """A model, the tests to hold it against, and what was believed of it."""

    format: Annotated[Count, Field(ge=1, le=1)] = 1
    name: Annotated[str, Field(min_length=1)] = "Unnamed tests"
    tests: TestTable
    models: Models = Field(default_factory=Models)
    variables: dict[str, Variable] = Field(default_factory=dict)
    factor: str | None = None
    """The model factor that observed over predicted is, where the table gives both."""
    ratio: Belief = Field(default_factory=Belief)
    fractile: Annotated[Positive, Field(ge=1e-5, lt=0.5)] = 0.05
    """The probability of the characteristic value."""

    @field_validator("variables")
    @classmethod
    def _known_values(cls, variables: dict[str, Variable]) -> dict[str, Variable]:
        for name, given in variables.items():
            if VARIABLES[name].name in FACTORS or given.value is None:
                raise InputError(
                    f"{name} cannot be given like this",
                    remedy="Give each input of the law a value, or a column in the table. "
                    "Beliefs about the model factor go under [ratio].",
                )
        return variables

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        chosen = [role for role in ("cracking", "bond", "resistance") if self.models.names(role)]
        if len(chosen) > 1 or self.models.initiation or (self.models.corrosion and not self.role):
            raise InputError(
                "a calibration is of one law of cracking, bond, resistance or section",
                where="models",
                remedy="Name that law, and any law of section or corrosion that it builds on.",
            )
        if self.variables and not self.role:
            raise InputError("there are variables but no law", remedy="Add [models].")
        if self.factor is not None and self.role:
            raise InputError("a law's factor follows from the law", remedy="Remove factor.")
        if self.factor is not None and self.factor not in FACTORS:
            raise InputError(
                f"unknown factor '{self.factor}'", remedy=suggest(self.factor, FACTORS)
            )
        return self

    @property
    def role(self) -> str | None:
        """That of the law that is calibrated; None if the table has the predictions."""
        roles = ("cracking", "bond", "resistance", "section")
        return next((role for role in roles if self.models.names(role)), None)


def load_request(path: Path) -> Request:
    """Errors do not name the file; the caller does."""
    keys = read_toml(path)
    if "structure" in keys:
        raise InputError("this is a case file", remedy=f"Name a calibration file, such as {FILE}.")
    with sources.beside(path):
        return Request(**keys)
