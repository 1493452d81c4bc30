"""A calibration's posterior as the content of a priors file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import special

from rcbayes.calibrating import beliefs, shapes
from rcbayes.calibrating.grid import Grid, Vector
from rcbayes.calibrating.priors import identity, keys_of
from rcbayes.calibrating.ratios import Ratios
from rcbayes.calibrating.request import Request
from rcbayes.case import Distribution, fingerprints
from rcbayes.case.quantities import Remarks
from rcbayes.case.sources import FORMAT, SCATTER

_REACH, _LIMIT = 4.75, 0.02
_LEVELS = np.array([0.001, 0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99, 0.999])


def _table(quantile: Any) -> Distribution:
    return shapes.tabulated(quantile, reach=_REACH, tolerance=lambda z: 0.005 + 0.003 * z * z)


def exported(
    request: Request, tests: Ratios, grid: Grid, remarks: Remarks
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The priors file's keys, and how well its median and scatter predict a new member."""
    known = request.ratio.scatter if isinstance(request.ratio.scatter, float) else None
    median, scatter = _table(grid.median), known or _table(grid.scatter)
    rho = round(grid.correlation(), 3)
    found = _chance_below(grid.new_member(special.ndtri(_LEVELS)), median, scatter, rho)
    error = float(np.abs(found - _LEVELS).max())
    tail = float(found[0] / _LEVELS[0])
    if tests.factor and (error > _LIMIT or tail < 0.5):
        remarks.warn(
            "prior_unfaithful",
            f"As a variable, with median and scatter apart, the factor misplaces a new member's "
            f"probabilities by up to {error:.3f}, and gives {100 * found[0]:.2g} % where the "
            "calibration has 0.1 %. More tests would mend that.",
        )
    earlier = request.ratio.source.readings if request.ratio.source else ()
    own = [
        one
        for kind, unit, table in beliefs.readings(tests)
        for one in fingerprints.record(
            table, name="tests", structure=request.name, kind=kind, unit=unit
        )
    ]
    source = {
        "format": FORMAT,
        "name": request.name,
        "kind": "calibration",
        **({"models": dict(tests.models)} if tests.models else {}),
        **({"settings": dict(tests.settings)} if tests.settings else {}),
        **({"time_power": tests.time_power} if tests.time_power else {}),
        "capacity": tests.capacity,
        "cautions": list(dict.fromkeys(notice.code for notice in remarks.warnings)),
        "readings": [keys_of(one) for one in (*earlier, *own)],
    }
    name, part = identity(source, request.ratio), tests.factor or "ratio"
    keys = {"prior": keys_of(median), "scatter": known or keys_of(scatter), "source": name}
    content: dict[str, Any] = {"variables": {part: keys}}
    if not tests.factor:
        content = {part: keys, "new_member": keys_of(_table(grid.new_member)) | {"source": name}}
    if abs(rho) >= 0.01:
        content["correlations"] = [
            {"between": [part, part + SCATTER], "rho": rho, "level": "prior"}
        ]
    fidelity = {"error": error, "where": "a new member", "limit": _LIMIT, "tail": tail}
    return content | {"sources": {name: source}}, fidelity


def _chance_below(
    ratios: Vector, median: Distribution, scatter: Distribution | float, rho: float
) -> Vector:
    """For a new member under the exported prior, by Gauss-Hermite quadrature."""
    z, weights = hermegauss(96)
    weights = np.outer(weights, weights) / weights.sum() ** 2
    cov = scatter.at_score(z)[:, None] if isinstance(scatter, Distribution) else scatter
    mu = np.log(np.maximum(median.at_score(rho * z[:, None] + np.sqrt(1 - rho**2) * z), 1e-300))
    sigma = np.sqrt(np.log1p(np.square(cov))) + 1e-12
    return np.array([np.sum(weights * special.ndtr((y - mu) / sigma)) for y in np.log(ratios)])


def usage(summary: Mapping[str, Any]) -> tuple[str, str]:
    """Where the outcome goes in a case file, and the line to put there."""
    taken = '{ from = "priors.toml" }'
    if summary["factor"]:
        return "under [variables]", f"{summary['factor']} = {taken}"
    if summary["capacity"]:
        place = "under [member.strength] (or model_factor in a FORM check's girder)"
        return place, f"flexure = {taken}"
    return "among a FORM check's own variables", f"model_factor = {taken}"


def notes(summary: Mapping[str, Any]) -> list[str]:
    place, line = usage(summary)
    return [
        f"Test over model for {summary['subject']}, from the {summary['tests']} tests of "
        f"'{summary['name']}'. To use it, put {line} {place}.",
        "Test specimens are not the structure: it holds for this model, and members like these.",
    ]
