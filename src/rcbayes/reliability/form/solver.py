"""FORM over the years, for a check of a case or for a Python function."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rcbayes.case import Case, load_case
from rcbayes.case.form import FormCheck, OwnVariables
from rcbayes.case.pooling import refusal
from rcbayes.case.problem import Draws, Problem
from rcbayes.errors import InputError
from rcbayes.reliability.curves import Vector
from rcbayes.reliability.form.margin import Function, Margin
from rcbayes.reliability.form.result import Factor, FormPoint, FormResult
from rcbayes.reliability.form.sampling import sampled_index
from rcbayes.reliability.form.search import FormError, Surface
from rcbayes.reliability.form.space import reach

_STEPS = 20


def default_ages(case: Case, step: int | None = None, today: float | None = None) -> list[float]:
    """Even steps to the horizon, with today's age and the design life."""
    structure, last = case.structure, case.structure.last_year
    marks = (today or structure.age or 0, structure.design_life, last)
    steps = range(0, last, step or math.ceil(last / _STEPS))
    return sorted({float(age) for age in (*steps, *marks) if age <= last})


def _at_age(
    margin: Margin, age: float, hints: Sequence[Vector], seed: int
) -> tuple[FormPoint, list[Vector]]:
    space = margin.space
    surface = Surface(margin.at(age), len(space.sources), seed)
    if not (points := surface.design_points(hints)):
        beta = surface.sign * math.inf
        return FormPoint(age=age, beta=beta, beta_sampled=beta, derived={}), []
    first, draws = points[0], space.draws
    far = draws is not None and np.linalg.norm(first.u[: draws.shape[1]]) > reach(len(draws))
    sampled, error = sampled_index(surface, points, None if far else draws, seed)
    columns = zip(
        space.sources,
        space.stated(np.zeros(surface.size)),
        space.stated(first.u),
        space.sensitivities(surface.sign * first.normal).tolist(),
        strict=True,
    )
    found = FormPoint(
        age=age,
        beta=surface.sign * first.distance,
        beta_sampled=sampled,
        beta_se=error,
        beta_second=surface.sign * points[1].distance if points[1:] else math.nan,
        beyond_draws=bool(far),
        factors=tuple(
            Factor(**vars(source), median=median, value=value, alpha=alpha, importance=alpha**2)
            for source, median, value, alpha in columns
        ),
        derived=margin.derived_at(first.u, age),
    )
    return found, [point.u for point in points]


def solve(
    margin: Margin, ages: Iterable[float], *, name: str, target_beta: float | None, seed: int
) -> FormResult:
    """FORM at each age, and at more if needed to place the target to within a year."""
    points: dict[float, FormPoint] = {}
    places: dict[float, list[Vector]] = {}

    def add(age: float) -> FormResult:
        hints = places[min(places, key=lambda other: abs(other - age))] if places else []
        try:
            points[age], places[age] = _at_age(margin, age, hints, seed)
        except FormError as error:
            where = f"FORM check '{name}' at {age:g} years"
            raise FormError(error.cause, where=where, remedy=error.remedy) from None
        ordered = tuple(points[age] for age in sorted(points))
        return FormResult(name=name, points=ordered, target_beta=target_beta)

    # Oldest first: corrosion's design point is plain then, and can be followed back.
    for age in sorted(set(ages), reverse=True):
        result = add(age)
    if not any(places.values()):
        raise FormError(
            "the search for the design point did not converge, since g was never found to change "
            "sign",
            where=f"FORM check '{name}' at {result.age[-1]:g} years and every age before",
            remedy="Check g and its units: it must be below 0 at failure, and above 0 otherwise.",
        )
    for key in ("beta", "beta_sampled"):
        while (ends := result.bracket(key)) and ends[1].age - ends[0].age > 1:
            result = add(float(round((ends[0].age + ends[1].age) / 2)))
    return result


def run_form(
    g: Function | FormCheck,
    *,
    variables: Mapping[str, Any] | None = None,
    correlations: Sequence[Any] = (),
    case: Case | str | Path | None = None,
    uses: Sequence[str] = (),
    draws: Draws | None = None,
    ages: Iterable[float] | None = None,
    target_beta: float | None = None,
    seed: int | None = None,
) -> FormResult:
    """β, the design point and importance factors of a limit state, at each age.

    `g` is a `FormCheck`, or a function that is below 0 at failure. The function takes a mapping
    from names to equally long arrays: its own `variables`, `age`, the variables of the `case`,
    and the derived quantities in `uses`. Give `results.draws()` as `draws` for the posterior;
    without, the priors apply. Raises `FormError` if the search does not converge.
    """
    if isinstance(g, FormCheck):
        if variables or correlations or uses:
            raise InputError("a FormCheck has its own variables", remedy="Put them in it.")
        own: OwnVariables = g
    elif callable(g):
        keys: dict[str, Any] = {"correlations": correlations, "uses": uses}
        own = OwnVariables(variables=dict(variables or {}), **keys)
    else:
        raise InputError("g is not a function", remedy="Pass an expression as FormCheck(g=...).")
    # A function cannot stand in a case, so a check that only names its needs does.
    check = g if isinstance(g, FormCheck) else FormCheck(name="g", g="age", uses=own.uses)
    problem = None
    if case is not None:
        case = case if isinstance(case, Case) else load_case(case)
        if case.pooling:
            raise refusal(case.path)
        others = [other for other in case.form if other.name != check.name]
        problem = Problem.of(case.replace(form=(*others, check)))
        ages = default_ages(case, check.step) if ages is None else ages
        seed = case.sampling.seed if seed is None else seed
    elif draws is not None:
        raise InputError("draws are of a case's parameters", remedy="Pass that case too.")
    chosen = [0.0] if ages is None else [float(age) for age in ages]
    if not chosen or not all(0 <= age < math.inf for age in chosen):
        raise InputError("ages must be one or more, none negative", remedy="Give them in years.")
    if isinstance(g, FormCheck):
        margin = Margin.of(g, problem, draws)
    else:
        names = [*own.uses, *(problem.quantities if problem else ())]
        margin = Margin(g, own, names, problem, draws)
    target = check.target_beta if target_beta is None else target_beta
    seed = 1 if seed is None else seed
    return solve(margin, chosen, name=check.name, target_beta=target, seed=seed)
