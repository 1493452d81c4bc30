"""Each test over its prediction, on the quantity that the model's factor acts on."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from rcbayes.calibrating.request import Request
from rcbayes.calibrating.specimens import Specimens
from rcbayes.case import unit_words
from rcbayes.errors import InputError
from rcbayes.inspections.log import Log
from rcbayes.models.factors import FACTORS

_CAPACITIES = ("kN", "kN m", "MPa", "kN/m")
_SHARES = {"%": 0.01, "percent": 0.01, "-": 1.0, "1": 1.0, "fraction": 1.0}
_MASS = "a share in a column named as mass loss"
_ACTED_ON = {
    "chloride_factor": ("times", ("year",)),
    "carbonation_factor": ("depths or coefficients", ("mm", "mm/year^0.5")),
    "corrosion_factor": (f"penetrations, rates or {_MASS}", ("mm", "mm/year", "uA/cm2", "%")),
}
_CORROSION = (f"penetrations, times or {_MASS}", ("mm", "year", "%"))
"""What a factor's tests can be, in words and units. The last is for every factor on damage."""


@dataclass(frozen=True, kw_only=True)
class Ratios:
    """The tests, ready for fitting.

    `table` has `place`, `test`, `series`, `observed` and `predicted` in `unit`, and the `ratio`
    between `lower` and `upper`. Those are equal unless the result is only bounded.
    """

    table: pd.DataFrame
    subject: str
    """What is compared, in words."""
    unit: str
    factor: str | None = None
    capacity: bool = False
    time_power: float | None = None
    models: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, float] = field(default_factory=dict)
    inputs: Mapping[str, np.ndarray] = field(default_factory=dict)
    """What the ratio is checked against, beside the prediction."""
    inverted: bool = False
    """Whether the prediction is itself computed from a measured damage."""
    measured: tuple[str, str, np.ndarray] | None = None
    """That damage's kind of reading, unit and values, if inspections have it too."""


def assemble(
    specimens: Specimens, observed: pd.DataFrame, predicted: pd.DataFrame, power: float = 1.0
) -> pd.DataFrame:
    """The table of `Ratios`, from both sides' `value`, `lower` and `upper`."""
    upper = np.where(specimens.run_outs(), math.inf, observed["upper"])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = {
            "ratio": observed["value"] / predicted["value"],
            "lower": np.maximum(observed["lower"], 0) / predicted["upper"],
            "upper": upper / np.maximum(predicted["lower"], 0),
        }
    table = pd.DataFrame(
        {
            "place": specimens.places,
            "test": specimens.labels("test"),
            "series": specimens.labels("series"),
            "observed": observed["value"],
            "predicted": predicted["value"],
            **{key: values ** (1 / power) for key, values in ratios.items()},
        }
    )
    for at in np.flatnonzero((table["lower"] == 0) & np.isinf(table["upper"])):
        raise InputError(
            "this test's bounds allow any ratio",
            where=specimens.places[at],
            remedy="Correct it, or leave it out with where.",
        )
    for at in np.flatnonzero(~table["ratio"].between(1e-8, 1e8)):
        raise InputError(
            "test and prediction differ beyond all reason",
            where=specimens.places[at],
            remedy="Check the figures and their units.",
        )
    return table


def known(values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(dict.fromkeys(("value", "lower", "upper"), values))


def require_positive(specimens: Specimens, role: str, values: np.ndarray) -> None:
    specimens.refuse(
        role,
        ~(values > 0),
        "a lognormal ratio needs a figure above 0",
        "Correct it, write a result too small to measure as a bound such as < 0.05, "
        "or leave the test out with where.",
    )


def of_predictions(request: Request, folder: Path, log: Log) -> Ratios:
    """From a table that has both sides."""
    specimens = Specimens(request.tests, folder, ("observed", "predicted"), ("observed",), log)
    if "predicted" not in specimens.headers:
        raise InputError(
            "there is no column 'predicted'",
            remedy='Name it with columns = { predicted = "its header" }, or choose a law under '
            "[models] to predict the tests.",
        )
    specimens.leave_out_missing("observed")
    observed, predicted = specimens.bounds("observed"), specimens.exact("predicted")
    require_positive(specimens, "observed", observed["value"].to_numpy())
    require_positive(specimens, "predicted", predicted)
    unit, other = specimens.unit("observed"), specimens.unit("predicted")
    if (scale := _scale(other, unit)) is None:
        raise InputError(
            f"observed is in '{unit}' and predicted in '{other}', which do not convert",
            remedy="Give both in one unit.",
        )
    if scale != 1:
        log.note(f"Predictions were converted from {other} to {unit}.")
    header = specimens.headers["observed"]
    pure = _SHARES.get(unit_words.normalise(unit)) == 1
    capacity = any(unit_words.ratio(unit, base) for base in _CAPACITIES)
    if request.factor and not _measures(request.factor, header.name, unit):
        raise InputError(
            f"{request.factor} acts on {FACTORS[request.factor][0]}, not on '{header.text}'",
            remedy=f"Give {_ACTED_ON.get(request.factor, _CORROSION)[0]}; or remove factor, or "
            "let a law under [models] predict the tests.",
        )
    damage = request.factor is not None and request.factor not in _ACTED_ON
    return Ratios(
        table=assemble(specimens, observed, known(scale * predicted)),
        subject=FACTORS[request.factor][0] if request.factor else f"'{header.name}'",
        unit=unit,
        factor=request.factor,
        capacity=not request.factor and (capacity or pure),
        time_power=1.0 if damage else None,
        inputs=specimens.covariates(),
    )


def _measures(factor: str, name: str, unit: str) -> bool:
    """Whether a column can be what a factor multiplies. On its inverse, the error is unsafe."""
    units = _ACTED_ON.get(factor, _CORROSION)[1]
    if unit_words.normalise(unit) in _SHARES:
        return "%" in units and any(word in name for word in ("mass", "weight", "corrosion"))
    return "width" not in name and any(unit_words.ratio(unit, base) for base in units)


def _scale(unit: str, base: str) -> float | None:
    one, other = unit_words.normalise(unit), unit_words.normalise(base)
    if one in _SHARES and other in _SHARES:
        return _SHARES[one] / _SHARES[other]
    return 1.0 if one == other else unit_words.ratio(unit, base)
