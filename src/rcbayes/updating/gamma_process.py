"""The posterior of a gamma process's rate λ, from repeated readings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rcbayes.case.quantities import Parameter
from rcbayes.case.schema import Sampling
from rcbayes.updating import gamma_table
from rcbayes.updating.diagnostics import Diagnostics, diagnose
from rcbayes.updating.gamma_readings import Growth, Track
from rcbayes.updating.gamma_table import Table
from rcbayes.updating.instruments import Vector
from rcbayes.updating.posterior import careful

if TYPE_CHECKING:
    import pymc as pm

_CHECKED = 12
"""Draws at which the table is compared with a finer computation."""


@dataclass(frozen=True, eq=False)
class RatePosterior:
    parameters: list[Parameter]
    """λ first, then the unknowns that had to be learnt with it."""
    draws: dict[str, Vector]
    diagnostics: Diagnostics


def build_model(table: Table, parameters: Sequence[Parameter]) -> pm.Model:
    """The free variables are standard normal `scores`; each parameter is a deterministic."""
    import pymc as pm

    with pm.Model(coords={"parameter": [p.name for p in parameters]}) as model:
        scores = pm.Normal("scores", dims="parameter")
        for number, parameter in enumerate(parameters):
            pm.Deterministic(parameter.name, parameter.prior.value(scores[number]))
        pm.Potential("readings", table(scores))
    return model


def infer_rate(
    tracks: Sequence[Track],
    rate: Parameter,
    settings: Sampling,
    *,
    clock: Callable[[Vector], Vector] = lambda ages: ages,
    advance: Callable[[float], None] = lambda done: None,
) -> RatePosterior:
    """Sample λ, with one careful retry. Look at `diagnostics.faults` before using it."""
    from rcbayes.updating import sampler

    parameters = gamma_table.unknowns(Growth.of(tracks, clock), rate)
    names, refine = [parameter.name for parameter in parameters], 1
    for attempt in (1, 2):
        table = Table.of(Growth.of(tracks, clock, refine=refine), parameters, refine=refine)
        prepared = sampler.prepare(build_model(table, parameters), _starts(table))
        tree = sampler.run(prepared, settings, advance)
        scores = tree["posterior"]["scores"].to_numpy().reshape(-1, len(names))
        finer = Growth.of(tracks, clock, refine=2 * refine)
        error = _integration_error(table, finer, parameters, scores, 2 * refine)
        diagnostics = diagnose(tree, names, integration_error=error, attempts=attempt)
        if not diagnostics.faults:
            break
        refine = 1 if diagnostics.integrated else 2
        settings = careful(settings)
    draws = {name: tree["posterior"][name].to_numpy().ravel() for name in names}
    return RatePosterior(parameters, draws, diagnostics)


def _starts(table: Table) -> Callable[[np.random.Generator], Vector]:
    nodes = list(zip(table.axes, table.marginals(), strict=True))
    return lambda rng: np.array(
        [rng.choice(z, p=mass) + rng.uniform(-1, 1) * (z[1] - z[0]) for z, mass in nodes]
    )


def _integration_error(
    table: Table, finer: Growth, parameters: Sequence[Parameter], scores: Vector, refine: int
) -> float:
    """The sd of the log-likelihood's error over the posterior, which bounds any shift in sds."""
    errors = []
    for point in scores[np.linspace(0, len(scores) - 1, _CHECKED).astype(int)]:
        at = [p.prior.value(np.array([z])) for p, z in zip(parameters, point, strict=True)]
        errors.append(gamma_table.log_likelihood(finer, at, refine=refine).item() - table(point))
    return float(np.std(errors, ddof=1))
