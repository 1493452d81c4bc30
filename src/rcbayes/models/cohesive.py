"""Nepal's mechanics of one corroding bar, at any mass loss and without a case."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rcbayes.errors import InputError, listing, suggest
from rcbayes.models.cohesive_cover import DEFECTS, CohesiveCracking, breaches, gauge
from rcbayes.models.cohesive_strength import CohesiveBond, CohesiveResistance, CohesiveStrength
from rcbayes.models.laws import Values
from rcbayes.models.variables import VARIABLES
from rcbayes.physics import cohesive, flexure
from rcbayes.physics.cohesive_stages import STAGES

__all__ = ["cohesive_response"]

Vector = NDArray[np.float64]
CLASSES = ("none", *DEFECTS)


def defect_class(width: ArrayLike) -> NDArray[np.intp]:
    """The index into `CLASSES` of each surface width in mm."""
    return np.searchsorted(list(DEFECTS.values()), np.asarray(width), side="right")


@dataclass(frozen=True, kw_only=True)
class CohesiveResponse:
    """Arrays of one shape, in mm, MPa and kN·m. The last three are None without a section."""

    stage: NDArray[np.str_]
    """'elastic', 'partly cracked', 'cracked through' or 'open'."""
    front: Vector
    """The radius that the cracks have reached."""
    width: Vector
    """At the surface, by the exact solution."""
    smooth_width: Vector
    """The same by the smooth form, which `cracking = "cohesive"` uses."""
    bar_width: Vector
    defect: NDArray[np.str_]
    """The class of `width`: 'none', 'hairline', 'minor', 'major' or 'spalling'."""
    pressure: Vector
    bond: Vector
    bond_ratio: Vector
    """Over the bond of the uncorroded bar."""
    moment: Vector | None
    moment_ratio: Vector | None
    mode: NDArray[np.str_] | None
    """'yield', 'bond' or 'crushing'."""


def cohesive_response(mass_loss: ArrayLike, **variables: ArrayLike) -> CohesiveResponse:
    """Cracking, bond and moment at shares of the bar's mass lost, from 0 to 1.

    `variables` are those of the `cohesive` laws, in mm, mm², MPa and N/mm. They broadcast with
    `mass_loss` and with each other. Bond and moment are indicative: see docs/mechanics.md.
    """
    section = set(CohesiveResistance().optional) - set(CohesiveBond().optional)
    section |= set(CohesiveResistance.variables) - {*CohesiveBond.variables, "fy"}
    law = CohesiveResistance() if section & set(variables) else CohesiveBond()
    v, loss = _checked(law, variables), _numbers("mass_loss", mass_loss)
    if not np.all((loss >= 0) & (loss <= 1)):
        raise InputError(
            "must be from 0 to 1", where="mass_loss", remedy="It is a fraction: 5 % is 0.05."
        )
    penetration = cohesive.loss_penetration(loss=loss, diameter=v["bar_diameter"])
    beam = law.beam(v)
    state = beam.cylinder.state(beam.cylinder.ring.full_load * loss)
    bond = beam.bond(penetration, state)
    found = beam.resistance(penetration, bond) if beam.section else None

    def whole(values: ArrayLike) -> NDArray:
        return np.broadcast_to(values, bond.shape).copy()

    width = whole(gauge(v) * state.surface_opening)
    return CohesiveResponse(
        stage=whole(np.take(STAGES, state.stage)),
        front=whole(state.front),
        width=width,
        smooth_width=whole(CohesiveCracking().damage(penetration, v)),
        bar_width=whole(gauge(v) * state.bar_opening),
        defect=whole(np.take(CLASSES, defect_class(width))),
        pressure=whole(state.pressure),
        bond=bond,
        bond_ratio=whole(bond / beam.intact_bond),
        moment=whole(found.moment / 1e6) if found else None,
        moment_ratio=whole(found.moment / beam.intact) if found else None,
        mode=whole(np.take(flexure.MODES, found.mode)) if found else None,
    )


def refuse_outside(v: Values, *, tolerated: float = 0.0) -> None:
    """Raise `InputError` if more than a share of these locations are outside the laws."""
    for breach in breaches(v):
        if breach.remedy and (share := np.mean(breach.where)) > tolerated:
            extent = f", at {100 * share:.2g} % of locations" if share < 1 else ""
            raise InputError(breach.cause + extent, where="variables", remedy=breach.remedy)


def _numbers(name: str, given: ArrayLike) -> Vector:
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError("is not a number", where=name, remedy="Give it without a unit.") from None


def _checked(law: CohesiveStrength, given: dict[str, ArrayLike]) -> dict[str, Vector]:
    known = CohesiveResistance().given(VARIABLES).variables
    for name in (name for name in given if name not in known):
        raise InputError(f"unknown variable '{name}'", remedy=suggest(name, known))
    values = {name: given.get(name, VARIABLES[name].default) for name in law.given(given).variables}
    if missing := [name for name, value in values.items() if value is None]:
        raise InputError(f"missing {listing(missing)}", remedy="Give each as a keyword argument.")
    v = {name: _numbers(name, value) for name, value in values.items() if value is not None}
    for name, value in v.items():
        spec = VARIABLES[name]
        if not np.all(((value > 0) | ((value == 0) & spec.may_be_zero)) & (value < spec.upper)):
            raise InputError(
                f"is impossible for the {spec.description}", where=name, remedy="Correct it."
            )
    refuse_outside(v)
    return v
