"""Tests that one of the registered laws predicts from their inputs.

A damage factor multiplies the corrosion that a damage needs. So a test that showed damage d at
mean penetration x has the ratio x / x_law(d), and not d / d_law(x), which runs the other way.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from rcbayes.calibrating.ratios import Ratios, assemble, known, require_positive
from rcbayes.calibrating.request import Request
from rcbayes.calibrating.specimens import Specimens
from rcbayes.case.quantities import Remarks, resolve
from rcbayes.case.reuse import is_setting
from rcbayes.case.unit_words import ratio
from rcbayes.case.units import Units
from rcbayes.errors import InputError, listing
from rcbayes.inspections.log import Log
from rcbayes.models import VARIABLES, Chain, DamageLaw
from rcbayes.models.cohesive import refuse_outside
from rcbayes.models.cohesive_cover import CohesiveLaw
from rcbayes.models.factors import FACTORS
from rcbayes.models.resistance import Rectangular
from rcbayes.physics import member, section
from rcbayes.physics.ops import Array

Inputs = dict[str, Array]
CORROSION = {"penetration": "length", "mass_loss": "fraction", "time": "time"}
_RESULTS = {"cracking": ("width",), "resistance": ("loss", "moment")}
_READINGS = {"cracking": ("crack_width", "mm"), "section": ("section_loss", "fraction")}
_NEVER = 1e6
"""A penetration in mm beyond which a law does not reach a damage at all."""


def of_law(request: Request, folder: Path, log: Log, remarks: Remarks) -> Ratios:
    role = cast(str, request.role)
    results = _RESULTS.get(role, ("loss",))
    names = [name for name in VARIABLES if name not in FACTORS]
    widest = request.models.chain(names)
    possible = [*widest.law(role).variables, *widest.corrosion.variables, "bar_diameter"]
    roles = [*CORROSION, *results, *dict.fromkeys(possible)]
    specimens = Specimens(request.tests, folder, roles, list(CORROSION), log)
    cause, result = (_one_of(specimens, among) for among in (CORROSION, results))
    assert cause
    if result is None and role != "cracking":
        raise InputError(
            f"there is no column {' or '.join(map(repr, results))}",
            remedy=f'Rename one, or name it with columns = {{ {results[0]} = "its header" }}.',
        )
    specimens.leave_out_missing(result or cause)
    amount = specimens.bounds(cause, CORROSION[cause])["value"].to_numpy()
    wrong = (amount < 0) | ((amount >= 1) & (cause == "mass_loss"))
    specimens.refuse(cause, wrong, "this is impossible", "Correct it, or the column's unit.")
    if result is None:
        require_positive(specimens, cause, amount)
    elif result != "moment":
        specimens.leave_out("uncorroded, so that no factor on corrosion acts", list(amount == 0))

    chain = request.models.chain([*request.variables, *specimens.headers])
    law, used = cast(DamageLaw, chain.law(role)), [role, *chain.law(role).builds_on]
    used += ["corrosion"] * (cause == "time")
    needed = [n for one in used for n in chain.law(one).variables]
    v = _inputs(request, specimens, needed + ["bar_diameter"] * (cause == "mass_loss"), remarks)
    if isinstance(law, CohesiveLaw):
        refuse_outside(v)
    for one in used:
        if one not in chain.chosen:
            remarks.assume(f"The {one} model is '{chain.law(one).name}', the default.")
        for sentence in chain.law(one).concerns(v):
            remarks.warn("outside_validity", sentence)
    x = _penetration(specimens, cause, chain, v, remarks)
    varying = {n: values for n, values in v.items() if n in specimens.headers}
    common: dict = {
        "models": {one: chain.law(one).name for one in used if one != "corrosion"},
        "settings": {
            name: float(f"{np.median(values):.6g}")
            for name, values in v.items()
            if name not in varying and is_setting(name, map(chain.law, used))
        },
        "inputs": varying | specimens.covariates(),
    }
    if result == "moment":
        specimens.exact(cause, CORROSION[cause])
        common["inputs"] = {specimens.headers[cause].text: amount} | common["inputs"]
        table = _moments(specimens, law, x["value"].to_numpy(), v)
        return Ratios(
            table=table, subject="the moment resistance", unit="kN·m", capacity=True, **common
        )
    damage = known(np.zeros(len(x)))
    if result:
        damage = specimens.bounds(result, "length" if result == "width" else "fraction")
        if role in _READINGS:
            common["measured"] = (*_READINGS[role], damage["value"].to_numpy())
        predicted = _needed(specimens, result, law, damage, v, remarks)
    else:
        remarks.assume("With no column of widths, each test is the corrosion at first cracking.")
        predicted = known(_invert(law, damage["value"].to_numpy(), v))
    specimens.refuse(
        result or cause,
        ~(predicted["value"] > 0) | (predicted["value"] > _NEVER),
        f"no factor on corrosion makes '{law.name}' give this result",
        "Check the inputs. Write a loss too small to measure as a bound, such as < 2 %.",
    )
    power = chain.corrosion.time_power
    if power != 1:
        remarks.assume(
            f"Under '{chain.corrosion.name}' penetration grows as time to the power {power:g}. The "
            f"factor acts on time, so it is the ratio of penetrations to the power {1 / power:g}."
        )
    return Ratios(
        table=assemble(specimens, x, predicted, power),
        subject=FACTORS[f"{role}_factor"][0] if result else "the corrosion needed for cracking",
        unit="mm",
        factor=f"{role}_factor",
        time_power=power,
        inverted=result is not None,
        **common,
    )


def _one_of(specimens: Specimens, roles: Iterable[str]) -> str | None:
    found = [role for role in roles if role in specimens.headers]
    found = [role for role in found if role in specimens.given.columns] or found
    if len(found) > 1:
        raise InputError(
            f"the table has {listing(found)}, and only one can be used",
            remedy=f'Choose with columns = {{ {found[0]} = "its header" }}.',
        )
    return found[0] if found else None


def _inputs(request: Request, specimens: Specimens, names: list[str], remarks: Remarks) -> Inputs:
    """Each variable for each test, in base units: from its column, the file or its default."""
    v, units = {}, Units()
    for name in dict.fromkeys(names):
        spec = VARIABLES[name]
        if name in specimens.headers and name in request.variables:
            raise InputError(f"{name} is both a column and a variable", remedy="Keep one.")
        if name in specimens.headers:
            v[name] = x = specimens.exact(name, spec.quantity)
            ends = ((x == 0) & spec.may_be_zero) | ((x == spec.upper) & spec.may_be_upper)
            wrong = ~(((x > 0) & (x < spec.upper)) | ends)
            specimens.refuse(name, wrong, f"this is no possible {spec.description}", "Correct it.")
            low, high = spec.plausible or (0, math.inf)
            if not low <= np.median(x) <= high:
                remarks.warn(
                    "suspect_unit",
                    f"{name} is about {np.median(x):.3g} {units.base(spec.quantity)}, outside the "
                    f"usual range of {low:g} to {high:g}. Check the column's unit.",
                )
            continue
        value = spec.default
        if name in request.variables:
            try:
                value = resolve(spec, request.variables[name], units, remarks).value
            except InputError as error:
                raise error.within(f"variables.{name}") from None
            given = f"{value:g} {units.base(spec.quantity)}".strip()
            remarks.assume(f"{name} ({spec.description}) is {given} in every test, as given.")
        elif value is None:
            raise InputError(
                f"{name} ({spec.description}) is missing",
                remedy="Give it a column, or a value under [variables].",
            )
        else:
            stated = f"{value:g} {units.base(spec.quantity)}".strip()
            remarks.assume(f"{name} ({spec.description}) is {stated} ({spec.default_source}).")
        v[name] = np.full(len(specimens.rows), value)
    if unused := [name for name in request.variables if name not in v]:
        remarks.warn("unused_variable", f"The predictions do not depend on {listing(unused)}.")
    return v


def _penetration(
    specimens: Specimens, cause: str, chain: Chain, v: Inputs, remarks: Remarks
) -> pd.DataFrame:
    """Each test's mean penetration in mm, with its bounds."""
    given = specimens.bounds(cause, CORROSION[cause])
    if cause == "penetration":
        return given
    value = given["value"].to_numpy()
    if cause == "time":
        remarks.assume(f"Time counts from the start of corrosion, by '{chain.corrosion.name}'.")
        x = chain.corrosion.penetration(value, v)
    else:
        remarks.assume("Mass is lost evenly round the bar, which gives the mean penetration.")
        x = section.reduced_diameter_attack(value) * v["bar_diameter"] / 2
    return given.where(np.isinf(given), known(x))


def _invert(law: DamageLaw, damage: np.ndarray, v: Inputs) -> np.ndarray:
    return np.array(np.broadcast_to(law.penetration(law.level(damage), v), damage.shape))


def _needed(
    specimens: Specimens,
    result: str,
    law: DamageLaw,
    damage: pd.DataFrame,
    v: Inputs,
    remarks: Remarks,
) -> pd.DataFrame:
    """The penetration that the law needs for each test's damage, with its bounds."""
    value, lower, upper = (damage[key].to_numpy() for key in ("value", "lower", "upper"))
    wrong = (value < 0) | ((value > 1) & (result == "loss"))
    remedy = "Check the unit. Write a gain in strength as a small bound, such as < 2 %."
    specimens.refuse(result, wrong, f"this is no possible {result}", remedy)
    if beyond := int(np.sum(value > law.valid_to)):
        remarks.warn(
            "outside_validity",
            f"In {beyond} tests the {result} is beyond {law.valid_to:g}, the most that "
            f"'{law.name}' was fitted to.",
        )
    # No damage yet says only that the test had less corrosion than any damage needs.
    # And a total loss says only that it had at least as much as that needs.
    least, most = lower <= 0, np.isinf(upper) | ((value == 1) & (result == "loss"))
    return pd.DataFrame(
        {
            "value": _invert(law, value, v),
            "lower": np.where(least, 0.0, _invert(law, np.where(least, value, lower), v)),
            "upper": np.where(most, math.inf, _invert(law, np.where(most, value, upper), v)),
        }
    )


def _moments(specimens: Specimens, law: DamageLaw, x: np.ndarray, v: Inputs) -> pd.DataFrame:
    if not isinstance(law, Rectangular):
        raise InputError(
            f"'{law.name}' predicts a loss of resistance, and not a test's moment",
            remedy="Give a column of loss, or use the law 'rectangular' or 't-section'.",
        )
    if (scale := ratio(unit := specimens.unit("moment"), "kN m")) is None:
        raise InputError(f"'{unit:.40}' is not a unit of moment", remedy="Use kN m or kip ft.")
    observed = specimens.bounds("moment") * scale
    require_positive(specimens, "moment", observed["value"].to_numpy())
    force = member.yield_force(count=v["bar_count"], diameter=v["bar_diameter"], fy=v["fy"])
    predicted = law.cross_section(v).moment(force) * (1 - law.damage(x, v)) / 1e6
    cause = f"'{law.name}' leaves this beam no resistance"
    specimens.refuse("moment", ~(predicted > 0), cause, "Check its corrosion and its section.")
    return assemble(specimens, observed, known(predicted))
