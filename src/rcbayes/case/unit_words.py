"""The spelling of units: a small fixed vocabulary, handed to pint only once it is understood.

pint never sees the user's text. It would read `mil` as an angle, and evaluate arithmetic.
"""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import Any

Powers = tuple[tuple[str, float], ...]

_SPELLINGS = {
    "micrometer": "um micron microns micrometer micrometers micrometre micrometres",
    "millimeter": "mm millimeter millimeters millimetre millimetres",
    "centimeter": "cm centimeter centimeters centimetre centimetres",
    "decimeter": "dm",
    "meter": "m meter meters metre metres",
    "thou": "mil mils thou",
    "inch": "in inch inches",
    "foot": "ft foot feet",
    "yard": "yd yds yard yards",
    "second": "s sec second seconds",
    "hour": "h hr hour hours",
    "day": "d day days",
    "week": "wk week weeks",
    "month": "mo month months",
    "year": "a y yr yrs year years annum",
    "nanoampere": "na",
    "microampere": "ua microa microamp microamps",
    "milliampere": "ma",
    "milligram": "mg",
    "gram": "g",
    "kilogram": "kg",
    "pound": "lb lbs",
    "newton": "n",
    "kilonewton": "kn",
    "meganewton": "mn",
    "kip": "kip kips",
    "pound_force": "lbf",
    "pascal": "pa",
    "kilopascal": "kpa",
    "megapascal": "mpa",
    "gigapascal": "gpa",
    "psi": "psi",
    "ksi": "ksi",
    "mole": "mol",
    "millimole": "mmol",
    "liter": "l litre liter",
    "joule": "j",
    "kilojoule": "kj",
    "ohm": "ohm ω",
    "kiloohm": "kohm kω",
}
WORDS = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
"""Each lower-case spelling, with pint's name for it."""

_SHORTHAND = {
    "mpy": "mil/year",
    "ipy": "in/year",
    "mmpy": "mm/year",
    "pcy": "lb/yd3",
    "lb/cy": "lb/yd3",
    "lbs/cy": "lb/yd3",
    "pcf": "lb/ft3",
    "knm": "kn m",
    "a/m2": "1000 ma/m2",  # anywhere else, `a` is a year
    "a/cm2": "1000 ma/cm2",
    '"': "in",
    "′′": "in",
}
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺][⁰¹²³⁴⁵⁶⁷⁸⁹˙·.]*(?<![·.])")
_FACTOR = re.compile(
    r"[x*]? ?(?:10(?:\^|(?=-))\(?(?P<ten>[-+]?\d{1,2})\)?"
    r"|(?P<plain>\d{1,6}(?:\.\d{1,9})?(?:e[-+]?\d{1,2})?))[ *]*(?=[a-z])"
)
_TERM = re.compile(r"[ *.]*(/?) ?([a-zω]+)\.?(?:\^?\(?(-?\d(?:\.\d{1,2})?)\)?)?(?![\d^])")


def normalise(text: str) -> str:
    """One spelling of a unit: lower case, plain characters and single spaces."""
    text = _SUPERSCRIPTS.sub(lambda m: "^" + m[0].replace("˙", ".").replace("·", "."), text)
    text = text.replace("½", "^0.5").replace("º", "°").replace("˚", "°")
    text = unicodedata.normalize("NFKC", text).casefold()
    text = text.translate(str.maketrans("μ−–×·⋅∕⁄", "u--***//")).replace("**", "^")
    text = re.sub(r"\^+\(?(?:1/2|0[.,]5)\)?", "^0.5", text)
    return " ".join(text.split())


def parse(text: str) -> tuple[float, Powers] | None:
    """A normalised unit as a factor and powers of known units, or None if it is not one."""
    text = re.sub(r" ?(?:/|\bper\b) ?", "/", text)
    if quotient := re.fullmatch(r"([^()]*)\(([^()]+/[^()]+)\)/\((\w+)/([\w^]+)\)", text):
        text = quotient.expand(r"\1\2 \4/\3")  # (a/b)/(c/d) is a/b d/c
    text = _SHORTHAND.get(text.replace("^", ""), text)
    text = re.sub(r"(?:sqrt|√) ?\(?([a-z]+)\)?", r"\1^0.5", text)
    text = re.sub(r"\bsq\.? ?([a-z]+)", r"\g<1>2", text)
    text = re.sub(r"\bcu\.? ?([a-z]+)", r"\g<1>3", text)
    factor, at = 1.0, 0
    if prefix := _FACTOR.match(text):
        factor, at = float(prefix["plain"] or f"1e{prefix['ten']}"), prefix.end()
    powers: dict[str, float] = {}
    while at < len(text):
        term = _TERM.match(text, at)
        if not term or term[2] not in WORDS:
            return None
        name = WORDS[term[2]]
        powers[name] = powers.get(name, 0.0) + float(term[3] or 1) * (-1 if term[1] else 1)
        at = term.end()
    return (factor, tuple(sorted(powers.items()))) if powers and factor else None


def ratio(unit: str, base: str) -> float | None:
    """How many of `base` make one `unit`; None if either is unknown or they differ in kind."""
    given, wanted = parse(normalise(unit)), parse(normalise(base))
    if given is None or wanted is None:
        return None
    scale = 1.0 if given[1] == wanted[1] else _convert(given[1], wanted[1])
    # Twelve digits keep 1 in at exactly 25.4 mm, whatever order pint multiplies in.
    return None if scale is None else float(f"{scale * given[0] / wanted[0]:.12g}")


@functools.lru_cache(maxsize=256)
def _convert(given: Powers, wanted: Powers) -> float | None:
    registry = _registry()
    quotient = registry.Quantity(1.0)
    for name, power in (*given, *((name, -power) for name, power in wanted)):
        quotient *= registry.Unit(name) ** power
    try:
        return float(quotient.to("dimensionless").magnitude) if quotient.dimensionless else None
    except OverflowError:
        return None


@functools.cache
def _registry() -> Any:
    import pint  # slow to import and to build, and not needed for a case in base units

    return pint.UnitRegistry()
