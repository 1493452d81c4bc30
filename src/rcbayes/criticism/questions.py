"""Doubts about what a case asks: its ages, its concrete and its limits."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

from rcbayes.case import Case, densities
from rcbayes.errors import Notice

FINEST_CRACK_LIMIT = 0.04
"""mm. Usual limits are 0.1 to 1 mm, which is 0.004 to 0.039 in inches."""
FIRST_CRACK = 0.05
"""mm. The one limit under 0.1 in common use; any other with no unit may be inches, as 0.0625."""
THINNEST_BAR = 2.5
"""mm. In inches, the thickest bar is 2.26."""
HIGHEST_USUAL = {"cement_content": 460, "concrete_density": 3000}
"""kg/m³. In lb/yd³, mixes have 470 or more of cement, and ordinary concrete weighs about 4000."""


def doubts(case: Case, *, today: float, last_reading: float) -> Iterator[Notice]:
    """`last_reading` is the age at the latest reading, or 0 if none has one."""
    structure = case.structure
    # An age given in whole years may be up to one short of that counted from a date.
    if today < last_reading - 1:
        yield Notice(
            "check_ages",
            f"Today's age is given as {today:g} years, but readings were taken at "
            f"{last_reading:.3g}. Remaining life counts from {today:g}, so it may look too long. "
            "Correct age under [structure], or leave it out.",
        )
    # A bare year may mean its start, and a whole age may have been rounded up.
    built = int(str(structure.built or 0)[:4])
    if built and last_reading and built + last_reading > datetime.date.today().year + 2:
        yield Notice(
            "check_ages",
            f"Readings at an age of {last_reading:.3g} years, in a structure built in {built}, "
            "would be from the future. Correct built, or the ages.",
        )
    if case.limit_states and structure.last_year <= today:
        yield Notice(
            "check_ages",
            f"The predictions end at {structure.last_year} years, and the structure is already "
            f"{today:.3g} years old, so they say nothing about the years to come. "
            "Set a later horizon under [structure].",
        )
    yield from _concrete(case)
    yield from _limits(case)


def _concrete(case: Case) -> Iterator[Notice]:
    for key, highest in HIGHEST_USUAL.items():
        number = getattr(case.structure, key)
        if number and number > highest and not isinstance(number, densities.Converted):
            meant = densities.convert(densities.Density(value=number, unit="lb/yd3"))
            yield Notice(
                "suspect_unit",
                f"{key} is read as {number:g} kg/m³, which is unusually high. If it is {number:g} "
                f"lb/yd³ ({meant:.0f} kg/m³), write {key} = {{ value = {number:g}, "
                'unit = "lb/yd3" }. If it is right, write it so with the unit "kg/m3".',
            )


def _limits(case: Case) -> Iterator[Notice]:
    for state in case.limit_states:
        limit, bare = state.limit or 0.0, state.unit is None
        if state.kind == "crack_width" and limit < FINEST_CRACK_LIMIT:
            doubt = "finer than a visible crack"
        elif state.kind == "crack_width" and bare and limit < 0.1 and limit != FIRST_CRACK:
            doubt = "finer than the usual limits"
        elif state.kind == "remaining_diameter" and bare and limit < THINNEST_BAR:
            doubt = "thinner than any bar"
        else:
            continue
        remedy = (
            "A limit with no unit is in mm, whatever the unit of the readings: "
            'for inches, add unit = "in".'
            if bare
            else "Check its unit."
        )
        yield Notice(
            "suspect_unit", f"The limit of '{state.name}' is {limit:g} mm, {doubt}. {remedy}"
        )
