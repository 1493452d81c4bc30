"""The `[member]` table of a case file: a simply supported beam under a uniform load."""

from __future__ import annotations

import functools
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rcbayes import limits
from rcbayes.case.base import Count, NonNegative, Number, Positive, Table
from rcbayes.case.distributions import Distribution
from rcbayes.case.sources import Ratio, capacity_ratio
from rcbayes.case.units import Units
from rcbayes.case.variables import Variable
from rcbayes.errors import InputError

Reduction = Annotated[Positive, Field(le=1)]
ModelError = Annotated[Ratio | None, BeforeValidator(capacity_ratio)]


@functools.lru_cache
def _millimetres(unit: str) -> float:
    return Units().conversion(unit, "length").scale


class Distance(Table):
    """A known length with its unit."""

    unit: str
    value: NonNegative

    @model_validator(mode="after")
    def _known_unit(self) -> Self:
        _millimetres(self.unit)
        return self

    @property
    def mm(self) -> float:
        return self.value * _millimetres(self.unit)


class Length(Distance):
    """A known length above 0, with its unit."""

    value: Positive


class Stirrups(Table):
    """Vertical shear reinforcement, the same all along the span."""

    diameter: Length
    spacing: Length
    length: Length | None = None
    """Of one stirrup, over which its deepest pit is taken."""
    cover_offset: Distance | None = None
    """How much less cover they have than the variable `cover`."""
    pitting_factor: Distribution | None = None
    pit_length: Length | None = None
    """The length of bar whose deepest pit `pitting_factor` describes."""

    @model_validator(mode="after")
    def _pits_have_a_length(self) -> Self:
        if (self.pitting_factor is None) != (self.pit_length is None):
            raise InputError(
                "pitting_factor and pit_length go together",
                remedy="Give both, or neither for Stewart's values.",
            )
        return self


class CodeDesign(Table):
    """A beam that just meets φ R = dead_factor × Gn + live_factor × Qn. Defaults: ACI 318."""

    live_to_dead: Annotated[Positive, Field(le=100)]
    stirrups_to_concrete: Annotated[Positive, Field(le=100)] = 1.0
    """The ratio of the two parts of the nominal shear capacity."""
    dead_factor: Positive = 1.2
    live_factor: Positive = 1.6
    phi_flexure: Reduction = 0.9
    phi_shear: Reduction = 0.75


class CrossSection(Table):
    """A real, singly reinforced section. Strengths have a `value`, or `varies` between beams."""

    width: Length
    fc: Variable
    fy: Variable
    flange_width: Length | None = None
    flange_depth: Length | None = None
    stirrup_fy: Variable | None = None
    stirrup_legs: Annotated[Count, Field(ge=1, le=20)] = 2

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("fc", "fy", "stirrup_fy"):
            if (given := getattr(self, key)) and given.prior is not None:
                raise InputError(
                    "no reading can update a strength", where=key, remedy="Write varies for prior."
                )
        if (self.flange_width is None) != (self.flange_depth is None):
            raise InputError("flange_width and flange_depth go together", remedy="Give both.")
        if self.flange_width and self.flange_width.mm < self.width.mm:
            raise InputError("the flange is narrower than the web", remedy="Check both widths.")
        return self


class Strength(Table):
    """True capacity over calculated capacity, before corrosion."""

    flexure: ModelError = None
    concrete_shear: ModelError = None
    stirrup_shear: ModelError = None


class Loads(Table):
    """Uniform loads: in `unit` on a real section, and otherwise as multiples of Gn and Qn."""

    unit: Literal["kN/m", "N/mm", "kip/ft", "lb/ft"] | None = None
    dead: Distribution | None = None
    sustained: Distribution | None = None
    sustained_years: Annotated[Count, Field(ge=1, le=limits.HORIZON)] = 8
    """How long a sustained load stays before another replaces it."""
    extraordinary: Distribution | None = None
    """The largest short-lived load of one year."""


class Member(Table):
    """The beam that `flexure`, `shear` and `collapse` are about. See docs/safety.md."""

    span: Length
    bars: Annotated[Count, Field(ge=1, le=100)]
    """The number of tension bars, each of `bar_diameter`."""
    effective_depth: Length | None = None
    pit_length: Length | None = None
    """The length of bar whose deepest pit the variable `pitting_factor` describes."""
    element_length: Length | None = None
    """Stewart's uniform capacity length, over which one pit weakens a bar."""
    exposure: Literal["element", "member"] | None = None
    """Whether each element is a location of its own, or the whole member is one."""
    yield_reduction: Annotated[NonNegative, Field(le=2)] = 0.5
    """The share of yield stress lost for each share of section."""
    brittle_loss: Annotated[Positive, Field(lt=1)] = 0.2
    """The share of its section beyond which a bar counts as brittle."""
    stirrups: Stirrups | None = None
    design: CodeDesign | None = None
    section: CrossSection | None = None
    strength: Strength = Field(default_factory=Strength)
    loads: Loads = Field(default_factory=Loads)
    pf_cov: Annotated[Number, Field(ge=0.001, le=0.5)] = 0.05
    """The sampling error wanted of Pf, as a COV."""
    most_samples: Annotated[Count, Field(ge=1000, le=limits.SAMPLES)] = 500_000
    """The number of simulated beams at which to give up on `pf_cov`."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.design is None) == (self.section is None):
            raise InputError(
                "a member takes one of design and section",
                remedy="Use [member.section] for a real section under real loads, or "
                "[member.design] for a beam that just meets the code.",
            )
        if self.design and self.loads.unit:
            raise InputError(
                "with [member.design], loads are multiples of the nominal loads",
                where="loads.unit",
                remedy="Remove the unit, or describe the beam with [member.section].",
            )
        for key in ("unit", "dead", "extraordinary") if self.section else ():
            if getattr(self.loads, key) is None:
                raise InputError(
                    "a real section needs its real loads",
                    where=f"loads.{key}",
                    remedy='Under [member.loads], give unit (such as "kN/m"), dead and '
                    "extraordinary, and sustained if there is any.",
                )
        return self
