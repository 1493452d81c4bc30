"""Masses in a volume of concrete, given as a number in kg/m³ or as `{ value, unit }`."""

from __future__ import annotations

from typing import Any

from rcbayes.case.base import Positive, Table
from rcbayes.case.units import Units
from rcbayes.errors import InputError

POSSIBLE = {"cement_content": (50, 1500), "concrete_density": (500, 6000)}
"""kg/m³."""


class Density(Table):
    """A mass in a volume, as the case states it."""

    value: Positive
    unit: str


class Converted(float):
    """A number in kg/m³ that remembers how it was stated, so that it is saved that way."""

    stated: Density

    def __repr__(self) -> str:
        """Unlike a plain number's, so that a case's digest tells the two apart."""
        return f"{float(self)!r} (from {self.stated.value!r} {self.stated.unit})"

    def __str__(self) -> str:
        return str(float(self))


def convert(stated: Density) -> Converted:
    number = Converted(stated.value * Units().conversion(stated.unit, "density").scale)
    number.stated = stated
    return number


def as_stated(number: float | None) -> Any:
    return number.stated.model_dump() if isinstance(number, Converted) else number


def describe(number: float) -> str:
    text = f"{number:.4g} kg/m³"
    if isinstance(number, Converted) and number != number.stated.value:
        text += f" ({number.stated.value:g} {number.stated.unit})"
    return text


def refuse_impossible(key: str, number: float) -> None:
    low, high = POSSIBLE[key]
    if low <= number <= high:
        return
    remedy = "Correct the value or its unit."
    if not isinstance(number, Converted):
        unit = "pcf" if number < low else "lb/yd3"
        remedy = (
            "A plain number is in kg/m³. Give any other unit with it, as "
            f'{key} = {{ value = {number:g}, unit = "{unit}" }}.'
        )
    raise InputError(f"{describe(number)} is outside {low} to {high} kg/m³", remedy=remedy)
