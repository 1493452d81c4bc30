"""Units as people type them, converted to the base units that the equations use."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rcbayes.case.unit_words import normalise, parse, ratio
from rcbayes.errors import InputError

if TYPE_CHECKING:
    from rcbayes.case.schema import Case

QUANTITIES: dict[str, str] = {
    "number": "",
    "fraction": "fraction",
    "length": "mm",
    "time": "year",
    "diffusivity": "mm2/year",
    "carbonation_rate": "mm/year^0.5",
    "corrosion_rate": "uA/cm2",
    "chloride": "% cement",
    "potential": "mV CSE",
    "stress": "MPa",
    "density": "kg/m3",
    "temperature": "K",
    "molarity": "mol/m3",
    "area": "mm2",
    "carbonation_resistance": "(mm2/year)/(kg/m3)",
    "fracture_energy": "N/mm",
}
"""The base unit of each quantity. Chloride's is whichever unit the case gives Cs in.

A new quantity needs only a line here, if its unit is made of `unit_words.WORDS`.
"""

_EXAMPLES = {
    "fraction": "fraction or %",
    "length": "mm, cm, m, in, ft or mil",
    "time": "year, month or day",
    "diffusivity": "mm2/year, m2/s, 1e-12 m2/s, cm2/year or in2/year",
    "carbonation_rate": "mm/year^0.5 or in/year^0.5",
    "corrosion_rate": "uA/cm2, mA/m2, um/year, mm/year or mpy",
    "chloride": "% cement, % binder, % concrete, ppm, kg/m3 or lb/yd3",
    "potential": "mV or V, followed by CSE, SCE, Ag/AgCl or SHE",
    "stress": "MPa, GPa, psi or ksi",
    "density": "kg/m3, lb/yd3 or pcf",
    "temperature": "K, °C or °F",
    "molarity": "mol/m3 or mol/L",
    "area": "mm2, cm2 or in2",
    "carbonation_resistance": "(mm2/year)/(kg/m3) or 1e-11 (m2/s)/(kg/m3)",
    "fracture_energy": "N/mm, N/m, J/m2 or lbf/in",
}

PENETRATION_PER_CURRENT = 11.6
"""µm/year for 1 µA/cm², by Faraday's law for iron."""

ELECTRODES = {"CSE": 316.0, "SCE": 241.0, "Ag/AgCl": 199.0, "SHE": 0.0}
"""Each saturated reference electrode against the standard hydrogen electrode, in mV."""

_ELECTRODE_NAMES = {
    "CSE": r"cse|cu(cu)?so4|copper(copper)?sul(f|ph)ate",
    "SCE": r"sce|calomel",
    "Ag/AgCl": r"(ag)?agcl(kcl)?|silver(silver)?chloride",
    "SHE": r"she|nhe|hydrogen",
}
_NO_UNIT = ("", "-", "1", "none", "dimensionless")
_TEMPERATURES = {
    "k|kelvin": (1.0, 0.0),
    "c|celsius": (1.0, 273.15),
    "f|fahrenheit": (5 / 9, 459.67 * 5 / 9),
}
_MASS_SHARES = {"%": 1e-2, "percent": 1e-2, "ppm": 1e-6, "mg/kg": 1e-6, "g/kg": 1e-3}
_FILLER = r"\b(?:by|of|the|mass|weight|wt|w/w|m/m|m|cl|chlorides?|dry)\b|[-.,()_]"
_MASS_KEYS = {"cement": "cement_content", "concrete": "concrete_density"}
_TYPICAL = {"cement": 350.0, "concrete": 2350.0, "volume": 1.0}


@dataclass(frozen=True)
class Conversion:
    """base = scale × given + offset. Spreads convert by `scale` alone."""

    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Units:
    """Converts to base units, with what one case knows of its concrete."""

    chloride: str = "% cement"
    cement_content: float | None = None
    concrete_density: float | None = None

    @classmethod
    def of(cls, case: Case) -> Units:
        """The units of a case, with chloride in the unit of Cs, or else of Ccr."""
        chloride = QUANTITIES["chloride"]
        for name in ("Cs", "Ccr"):
            if name in case.variables and (unit := case.variables[name].unit):
                try:
                    _chloride_basis(unit)
                except InputError as error:
                    raise error.within(f"variables.{name}.unit") from None
                chloride = unit.strip()
                break
        return cls(
            chloride=chloride,
            cement_content=case.structure.cement_content,
            concrete_density=case.structure.concrete_density,
        )

    def base(self, quantity: str) -> str:
        return self.chloride if quantity == "chloride" else QUANTITIES[quantity]

    def conversion(self, unit: str | None, quantity: str) -> Conversion:
        """Raises `InputError` for a unit that is missing, unknown, ambiguous or of another kind."""
        unit = (unit or "").strip()
        if quantity == "number":
            if normalise(unit) not in _NO_UNIT:
                raise InputError(
                    f"this is a pure number, but has the unit '{unit:.40}'",
                    remedy="Remove the unit, and give the number itself.",
                )
            return Conversion()
        if not unit:
            raise InputError("the unit is missing", remedy=_choices(quantity))
        if len(unit) > 80:
            raise _unknown(unit, quantity)
        if quantity == "chloride":
            return Conversion(self._chloride_scale(unit))
        found = _SPECIAL.get(quantity, _dimensional)(unit, QUANTITIES[quantity])
        if found is None:
            raise _unknown(unit, quantity)
        return found

    def typical_chloride(self) -> float:
        """About what 1 % of cement is in the base unit. For defaults and range checks only."""
        basis, share = _chloride_basis(self.chloride)
        if basis == "cement":
            return 0.01 / share
        cement, own = (self._mass(name) or _TYPICAL[name] for name in ("cement", basis))
        return 0.01 * cement / (share * own)

    def keys_used(self, unit: str) -> list[str]:
        """The keys of `[structure]` that converting from a unit of chloride rests on."""
        bases = {_chloride_basis(unit)[0], _chloride_basis(self.chloride)[0]}
        return [key for basis, key in _MASS_KEYS.items() if basis in bases and len(bases) > 1]

    def _mass(self, basis: str) -> float | None:
        return {"cement": self.cement_content, "concrete": self.concrete_density}.get(basis, 1.0)

    def _chloride_scale(self, unit: str) -> float:
        (basis, share), (base, base_share) = _chloride_basis(unit), _chloride_basis(self.chloride)
        if basis == base:
            return share / base_share
        mass, base_mass = self._mass(basis), self._mass(base)
        if mass is None or base_mass is None:
            needed = " and ".join(
                _MASS_KEYS[name] for name in (basis, base) if not self._mass(name)
            )
            raise InputError(
                f"converting chloride from '{unit}' to '{self.chloride}' needs {needed}",
                remedy=f"Add {needed}, in kg/m3 or as {{ value, unit }}, to [structure].",
            )
        return share * mass / (base_share * base_mass)


def electrode_name(text: str) -> str:
    """The key of `ELECTRODES` that a name such as 'Cu/CuSO₄' stands for."""
    letters = re.sub(r"[\W_]|saturated|sat|standard|electrode", "", normalise(text))
    for name, pattern in _ELECTRODE_NAMES.items():
        if re.fullmatch(pattern, letters):
            return name
    raise InputError(
        f"unknown reference electrode '{text:.40}'",
        remedy=f"Choose from: {', '.join(ELECTRODES)}. Convert readings against any other.",
    )


def split_potential(unit: str) -> tuple[float, str | None] | None:
    """A unit of potential as its size in mV, and its electrode if it names one."""
    found = re.fullmatch(
        r"(-?) ?(m|milli)?v(?:olts?)?[ ,_/]*(?:(?:vs|versus|against|wrt)\b\.?)?(.*)",
        normalise(unit),
    )
    if not found:
        return None
    size = (-1.0 if found[1] else 1.0) * (1.0 if found[2] else 1000.0)
    return size, electrode_name(found[3].strip()) if found[3].strip() else None


def _choices(quantity: str) -> str:
    return f"Use {_EXAMPLES.get(quantity, f'a unit such as {QUANTITIES[quantity]}')}."


def _unknown(unit: str, quantity: str) -> InputError:
    noun = quantity.replace("_", " ")
    return InputError(f"'{unit:.40}' is not a known unit of {noun}", remedy=_choices(quantity))


def _chloride_basis(unit: str) -> tuple[str, float]:
    """What a chloride unit is a share of (cement, concrete, or 1 kg/m³), and the share."""
    text = normalise(unit[:81])
    if re.search(r"mol|solution|pore|/ ?[md]?l\b|^m?m$", text):
        raise InputError(
            f"'{unit:.40}' is a concentration in solution, which does not convert to a content",
            remedy=_choices("chloride"),
        )
    words = re.sub(_FILLER, " ", text.replace("bwoc", "cement").replace("%", " % ")).split()
    if words and words[0] in _MASS_SHARES:
        share, of = _MASS_SHARES[words[0]], " ".join(words[1:])
        if of in ("cement", "cem", "binder", "cementitious", "cementitious material"):
            return "cement", share
        if of in ("concrete", "conc", "sample") or (not of and share != 1e-2):
            return "concrete", share
        if not of:
            raise InputError(
                f"'{unit}' does not say of what, and cement and concrete differ about sevenfold",
                remedy="Write '% cement' or '% concrete'.",
            )
    text = re.sub(r" (?:of )?concrete$", "", text)
    if parse(text) == parse("lb/yd3"):  # common as a base unit, so spare it the wait for pint
        return "volume", 0.45359237 / 0.9144**3
    if size := ratio(text, "kg/m3"):
        return "volume", size
    raise _unknown(unit, "chloride")


def _dimensional(unit: str, base: str) -> Conversion | None:
    scale = ratio(unit, base)
    return Conversion(scale) if scale else None


def _fraction(unit: str, base: str) -> Conversion | None:
    text = normalise(unit)
    if text in ("fraction", "ratio", "-", "1"):
        return Conversion()
    return Conversion(0.01) if text in ("%", "percent", "per cent") else None


def _corrosion_rate(unit: str, base: str) -> Conversion | None:
    if same_kind := _dimensional(unit, base):
        return same_kind
    penetration = ratio(unit, "um/year")
    return Conversion(penetration / PENETRATION_PER_CURRENT) if penetration else None


def _potential(unit: str, base: str) -> Conversion | None:
    parts = split_potential(unit)
    if parts is None:
        return None
    if parts[1] is None:
        raise InputError(
            f"'{unit}' names no reference electrode, and they differ by tens of mV",
            remedy=f"Write it as '{unit} CSE' (or SCE, Ag/AgCl, SHE), "
            'or add electrode = "CSE" to the inspection.',
        )
    return Conversion(parts[0], ELECTRODES[parts[1]] - ELECTRODES["CSE"])


def _temperature(unit: str, base: str) -> Conversion | None:
    text = re.sub(r"^(?:°|degrees?|deg)[ ._]*", "", normalise(unit))
    found = [numbers for names, numbers in _TEMPERATURES.items() if text in names.split("|")]
    return Conversion(*found[0]) if found else None


def _molarity(unit: str, base: str) -> Conversion | None:
    return _dimensional({"M": "mol/l", "mM": "mmol/l"}.get(unit, unit), base)


_SPECIAL: dict[str, Callable[[str, str], Conversion | None]] = {
    "fraction": _fraction,
    "corrosion_rate": _corrosion_rate,
    "potential": _potential,
    "temperature": _temperature,
    "molarity": _molarity,
}
