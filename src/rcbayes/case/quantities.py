"""One variable of a case, checked against its physical range and put into base units."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rcbayes.case.distributions import Distribution
from rcbayes.case.marginals import Gumbel, Lognormal, Marginal, marginal
from rcbayes.case.units import Conversion, Units
from rcbayes.case.variables import Variable
from rcbayes.case.widening import widened
from rcbayes.errors import InputError, Notice
from rcbayes.models import PRESETS, VariableSpec
from rcbayes.physics import ops
from rcbayes.physics.ops import Array

SCATTER_PRIOR_LOG_SD = 0.5
"""The default prior on a scatter holds 95 % between its median over 2.7 and times 2.7."""

NEGLIGIBLE_TAIL = 1e-3
"""A distribution may have this much outside the physical range, and is then truncated there."""


@dataclass(frozen=True)
class Parameter:
    """A structure-wide unknown, with its prior, in the unit in which it is reported."""

    name: str
    prior: Marginal
    role: Literal["median", "scatter", "reading"]
    description: str
    unit: str = ""
    kept: float = 1.0
    """The share of its correlations that is left after widening."""


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A variable's distribution from place to place, given the structure-wide parameters."""

    spec: VariableSpec
    unit: str
    conversion: Conversion
    statement: str
    """The variable in words, as the case gives it."""
    value: float | None = None
    varies: Marginal | None = None
    median: Parameter | None = None
    scatter: float | Parameter = 0.0
    family: str = "lognormal"

    @property
    def scatters(self) -> bool:
        return self.varies is not None or self.scatter != 0

    @property
    def parameters(self) -> list[Parameter]:
        return [p for p in (self.median, self.scatter) if isinstance(p, Parameter)]

    def local(self, theta: Mapping[str, Array]) -> Array | Marginal:
        """A `Marginal` if the quantity scatters, and otherwise its one value, in base units."""
        if self.median is None:
            return self.value if self.varies is None else self.varies
        median = self.in_base_unit(theta[self.median.name])
        if not self.scatters:
            return median
        cov = theta[self.scatter.name] if isinstance(self.scatter, Parameter) else self.scatter
        if self.family == "gumbel":
            return Gumbel.around(median, cov)
        return Lognormal(ops.log(median), ops.sqrt(ops.log1p(cov * cov)))

    def in_base_unit(self, given: Array) -> Array:
        return given * self.conversion.scale + self.conversion.offset

    def in_case_unit(self, base: Array) -> Array:
        return (base - self.conversion.offset) / self.conversion.scale


@dataclass
class Remarks:
    """Collects what a report must list: defaults that were assumed, and warnings."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def warn(self, code: str, message: str) -> None:
        if Notice(code, message) not in self.warnings:
            self.warnings.append(Notice(code, message))


def resolve(spec: VariableSpec, given: Variable, units: Units, remarks: Remarks) -> Quantity:
    """Check a variable and convert it. Errors do not name the variable; the caller does."""
    if given.preset and PRESETS[given.preset].variable != spec.name:
        raise InputError(
            f"the preset '{given.preset}' is for another variable",
            remedy=f"'rcbayes models {spec.name}' lists this one's.",
        )
    conversion = units.conversion(given.unit, spec.quantity)
    unit = given.unit or ""
    low, high = ((end - conversion.offset) / conversion.scale for end in (0.0, spec.upper))

    def quantity(statement: str, **form: Array) -> Quantity:
        if given.preset:
            statement += f" (from the preset {given.preset}: {PRESETS[given.preset].source})"
        if given.source:
            statement += f" (from {given.source.describe()})"
        if given.widen:
            statement += f"; widened by a COV of {given.widen:g}"
        return Quantity(spec=spec, unit=unit, conversion=conversion, statement=statement, **form)

    def question(centre: float, note: str = "") -> None:
        _question(spec, centre, unit, conversion, units, note, remarks)

    if given.value is not None:
        ends = [low] * spec.may_be_zero + [high] * spec.may_be_upper
        if not (low < given.value < high or given.value in ends):
            raise InputError(
                f"{given.value:g} is impossible for the {spec.description}",
                remedy=f"It must be {_range(low, high, spec.may_be_zero)}.",
            )
        question(given.value)
        return quantity(
            f"{given.value:g}", value=given.value * conversion.scale + conversion.offset
        )

    stated = given.varies or given.prior
    assert stated is not None
    bounded = _bounded(stated, low, high, spec.name, remarks)
    centre = marginal(bounded, 1.0, -low).value(0.0) + low
    question(centre, _logarithm_note(stated, spec, conversion, units))
    if given.varies is not None:
        varies = marginal(bounded, conversion.scale, conversion.offset)
        return quantity(f"varies: {stated.describe()}", varies=varies)

    if conversion.offset:
        raise InputError(
            f"a prior in {unit} has no meaningful COV", remedy="Give this variable in kelvin."
        )
    prior, kept = widened_prior(bounded, given.widen, high)
    median = Parameter(spec.name, prior, "median", spec.description, unit, kept)
    scatter, wording = _scatter(spec, given.scatter, given.widen, remarks)
    statement = f"prior: {stated.describe()}; {'Gumbel ' * (given.family == 'gumbel')}{wording}"
    return quantity(statement, median=median, scatter=scatter, family=given.family)


def widened_prior(
    stated: Distribution, widen: float | None, upper: float = math.inf
) -> tuple[Marginal, float]:
    """A prior's map, and the share of its correlations that widening leaves."""
    stated, kept = widened(stated, widen, upper) if widen else (stated, 1.0)
    return marginal(stated), kept


def _scatter(
    spec: VariableSpec, given: float | Distribution | None, widen: float | None, remarks: Remarks
) -> tuple[float | Parameter, str]:
    if isinstance(given, float):
        return given, f"scatter {given:g}"
    name, kept = f"{spec.name}_scatter", 1.0
    if given is None:
        typical = spec.typical_scatter
        prior: Marginal = Lognormal(math.log(typical), SCATTER_PRIOR_LOG_SD)
        wording = "scatter learnt from the default prior"
        remarks.assume(
            f"The scatter (COV) of {spec.name} is learnt, from the default prior: lognormal with "
            f"median {typical:g}, 90 % between {prior.value(-1.645):.2f} and "
            f"{prior.value(1.645):.2f}."
        )
    else:
        prior, kept = widened_prior(_bounded(given, 0.0, math.inf, name, remarks), widen)
        wording = f"scatter learnt from: {given.describe()}"
    description = f"place-to-place COV of {spec.name}"
    return Parameter(name, prior, "scatter", description, kept=kept), wording


def _range(low: float, high: float, closed: bool = False) -> str:
    above = f"{'at least' if closed else 'above'} {low:g}"
    return above if math.isinf(high) else f"{above} and below {high:g}"


def _bounded(
    stated: Distribution, low: float, high: float, name: str, remarks: Remarks
) -> Distribution:
    """The distribution, truncated to the physical range if that changes next to nothing."""
    start, end = stated.support()
    if low <= start and end <= high:
        return stated
    lower, upper = max(low, start), min(high, end)
    inside = stated.mass_between(lower, upper) if lower < upper else 0.0
    outside = 1 - inside / stated.mass_between(start, end)
    if stated.dist in ("beta", "uniform", "quantiles") or outside > NEGLIGIBLE_TAIL:
        keys = f"lower = {low:g}" if start < low else f"upper = {high:g}"
        raise InputError(
            f"{100 * outside:.2g} % of this {stated.dist} distribution is impossible, since {name} "
            f"must be {_range(low, high)}",
            remedy=f"Set {keys}, or choose a family that stays in range.",
        )
    if outside > 1e-9:
        remarks.assume(
            f"The {stated.dist} distribution of {name} is truncated to stay {_range(low, high)}, "
            f"which removes a probability of {outside:.1g}."
        )
    return stated.model_copy(update={"lower": lower, "upper": None if math.isinf(upper) else upper})


def plausible_range(
    spec: VariableSpec, conversion: Conversion, units: Units
) -> tuple[float, float]:
    """The usual range, in the case's unit."""
    factor = units.typical_chloride() if spec.quantity == "chloride" else 1.0
    low, high = spec.plausible or (0.0, math.inf)
    scale, offset = conversion.scale, conversion.offset
    return (low * factor - offset) / scale, (high * factor - offset) / scale


def _logarithm_note(
    stated: Distribution, spec: VariableSpec, conversion: Conversion, units: Units
) -> str:
    low, high = plausible_range(spec, conversion, units)
    if stated.dist != "lognormal" or not low < math.exp(min(stated.mean or 0, 50)) < high:
        return ""
    return " If that mean is a logarithm, give the mean of the quantity itself."


def _question(
    spec: VariableSpec,
    centre: float,
    unit: str,
    conversion: Conversion,
    units: Units,
    note: str,
    remarks: Remarks,
) -> None:
    low, high = plausible_range(spec, conversion, units)
    if not low <= centre <= high:
        remarks.warn(
            "suspect_unit",
            f"{spec.name} is about {f'{centre:.3g} {unit}'.strip()}, outside the usual range of "
            f"{low:.3g} to {high:.3g}. Check the value and its unit.{note}",
        )
