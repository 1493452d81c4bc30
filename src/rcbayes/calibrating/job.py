"""The job behind `calibrate`: from a table of tests to a model factor."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from rcbayes.calibrating import beliefs, checks, factor, laws, ratios
from rcbayes.calibrating.grid import Grid
from rcbayes.calibrating.priors import Priors
from rcbayes.calibrating.request import FILE, Request, TestTable, load_request
from rcbayes.case.quantities import Remarks
from rcbayes.errors import InputError, Notice
from rcbayes.inspections.log import Log
from rcbayes.results.outcome import Outcome, summary

DESIGN_SCORE = -0.8 * 3.8
"""EN 1990's design value of a resistance: α = 0.8 at β = 3.8, about 0.1 %."""
_LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Calibration(Outcome):
    """A model's bias and scatter. docs/calibration.md describes `summary` and `tables`."""

    name = "calibration"
    table_file: Path | None = None
    """The table that was read, which `save` will not overwrite."""

    @property
    def priors(self) -> Priors:
        """The outcome as a model factor: the content of priors.toml."""
        return priors_of(self.summary)

    def report(self) -> str:
        from rcbayes.report import calibrating

        return calibrating.render(self)

    def save(self, folder: str | Path) -> None:
        """Write the page, the JSON file, the tables and priors.toml: all of them or none."""
        from rcbayes.report import calibrating

        calibrating.export(self, Path(folder))

    def __repr__(self) -> str:
        from rcbayes.report import calibrating

        return calibrating.as_text(self)


def priors_of(found: Mapping[str, Any]) -> Priors:
    warnings = [Notice(**notice) for notice in found["warnings"]]
    return Priors(found["priors"], factor.notes(found), warnings, found["fidelity"])


def calibrate(tests: str | Path | pd.DataFrame, **keys: Any) -> Calibration:
    """Estimate the bias and scatter of a model from tests. Raises `InputError`.

    `tests` is a calibration file or its folder. Or it is a DataFrame, and `keys` are those of
    such a file and of its `[tests]` table, as `columns={"observed": "load"}`.
    """
    if isinstance(tests, pd.DataFrame):
        table = {key: keys.pop(key) for key in TestTable.model_fields if key in keys}
        return _run(Request(**keys, tests=TestTable(**table | {"data": tests})), Path())
    if keys or not isinstance(tests, str | Path):
        raise InputError(
            "calibrate takes a calibration file alone, or a DataFrame with keys",
            remedy="Put the keys in the file, or pass the tests as a DataFrame.",
        )
    path = Path(tests, FILE) if Path(tests).is_dir() else Path(tests)
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"):
        return _run(Request(name=path.stem, tests=TestTable(file=Path(path.name))), path.parent)
    try:
        return _run(load_request(path), path.parent)
    except InputError as error:
        raise error.within(str(path)) from None


def _read(request: Request, folder: Path, log: Log, remarks: Remarks) -> ratios.Ratios:
    try:
        if request.role:
            return laws.of_law(request, folder, log, remarks)
        return ratios.of_predictions(request, folder, log)
    except InputError as error:
        remedy = error.remedy.replace("the inspection's", "the").replace(
            "the inspection", "[tests]"
        )
        remedy = remedy.replace(", or remove this inspection from the case", "")
        raise InputError(error.cause, where=error.where, remedy=remedy).within(log.source) from None


def _run(request: Request, folder: Path) -> Calibration:
    file, remarks = request.tests.file, Remarks()
    log = Log(file.as_posix() if file else "DataFrame")
    tests = _read(request, folder, log, remarks)
    table = tests.table
    prior, statement = beliefs.prior_for(request, tests, remarks)
    grid = Grid.fit(table["lower"].to_numpy(), table["upper"].to_numpy(), prior)
    beliefs.question(grid, prior, remarks)

    mu, sigma = math.log(grid.median(0.0)), float(grid.log_scatter(0.0))
    z = checks.residuals(table, mu=mu, sigma=sigma)
    checks.copies(table, remarks)
    found = {
        "trends": checks.trends(tests, z, sigma, remarks),
        "outliers": checks.outliers(table, z, remarks),
        "series": checks.series(table, z, sigma, remarks),
    }
    figures = _figures(request, table, grid)
    _question(figures, remarks, capacity=tests.capacity)
    content, fidelity = factor.exported(request, tests, grid, remarks)
    about = {
        "name": request.name,
        "subject": tests.subject,
        "unit": tests.unit,
        "factor": tests.factor,
        "capacity": tests.capacity,
        "models": tests.models,
        "time_power": tests.time_power,
        "prior": statement,
        **figures,
        "checks": found,
        "fidelity": fidelity,
        "source": log.source,
        "notes": log.notes,
        "left_out": [asdict(part) for part in log.left_out],
    }
    whole = summary(about, True, [*remarks.warnings, *log.warnings], remarks.assumptions)
    return Calibration(
        summary=whole | {"priors": content},
        tables={"calibration": _tests(tests, z), "calibration-curves": _curves(grid)},
        table_file=file and (folder / file).resolve(),
    )


def _figures(request: Request, table: pd.DataFrame, grid: Grid) -> dict[str, Any]:
    z = special.ndtri([*_LEVELS.values(), request.fractile])
    exact = np.log(table["ratio"][table["lower"] == table["upper"]].to_numpy())
    sample = None
    if len(exact) == len(table) > 1:
        mean, sd = exact.mean(), exact.std(ddof=1)
        at = np.exp(mean + sd * np.r_[z, DESIGN_SCORE])
        sample = dict(zip([*_LEVELS, "characteristic", "design"], at, strict=True))
        sample["cov"] = math.sqrt(math.expm1(min(sd**2, 100)))
    new = grid.new_member(np.r_[z, DESIGN_SCORE])
    return {
        "tests": len(table),
        "censored": len(table) - len(exact),
        "fractile": request.fractile,
        "median": dict(zip(_LEVELS, grid.median(z[:3]), strict=True)),
        "scatter": dict(zip(_LEVELS, grid.scatter(z[:3]), strict=True)),
        "new_member": dict(zip([*_LEVELS, "characteristic", "design"], new, strict=True))
        | {"below_one": grid.chance_below([1.0])[0]},
        "sample": sample,
    }


def _question(figures: Mapping[str, Any], remarks: Remarks, *, capacity: bool) -> None:
    median, scatter = figures["median"]["q50"], figures["scatter"]
    most = 2 if capacity else 10  # laws of damage err far more than those of strength
    if not 1 / most < median < most:
        remarks.warn(
            "suspect_unit",
            f"The tests are about {median:.3g} times the predictions. Check the units.",
        )
    if scatter["q95"] > 3 * scatter["q05"]:
        remarks.warn(
            "few_tests",
            f"The tests leave the scatter anywhere between {scatter['q05']:.2g} and "
            f"{scatter['q95']:.2g} (90 %), so a new member's range is wide and its tails rest on "
            "the prior. Add tests, or state what is known of the scatter under [ratio].",
        )


def _tests(tests: ratios.Ratios, z: np.ndarray) -> pd.DataFrame:
    table = tests.table
    bound = np.select(
        [table["lower"] == table["upper"], np.isinf(table["upper"]), table["lower"] == 0],
        ["", "at least", "at most"],
        "between",
    )
    table = table.assign(upper=table["upper"].replace(np.inf, np.nan), bound=bound, residual=z)
    return table.assign(**{f"input {name}": values for name, values in tests.inputs.items()})


def _curves(grid: Grid) -> pd.DataFrame:
    z = np.linspace(-3.5, 3.5, 71)
    columns = {"median": grid.median(z), "scatter": grid.scatter(z)}
    return pd.DataFrame(
        {"probability": special.ndtr(z), **columns, "new_member": grid.new_member(z)}
    )
