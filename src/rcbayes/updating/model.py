"""The PyMC model of a case."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import NDArray

from rcbayes.case.marginals import Lognormal
from rcbayes.physics import ops
from rcbayes.physics.ops import Array
from rcbayes.updating import profiles
from rcbayes.updating.instruments import Theta
from rcbayes.updating.likelihood import Likelihood, parameters
from rcbayes.updating.relevance import derived_values


def build_model(likelihood: Likelihood, *, centring: float = 1.0) -> pm.Model:
    """The free variables are standard normal `scores` and, with cores, one vector a variable.

    Parameters, each core's values and the derived times are named deterministics. `centring`
    below 1 moves the cores' vectors towards standard normals, which suits weak profiles.
    """
    problem, evidence = likelihood.problem, likelihood.evidence
    unknowns = parameters(problem, evidence)
    coords: dict[str, Any] = {"parameter": [parameter.name for parameter in unknowns]}
    if evidence.cores:
        coords["core"] = list(evidence.cores)
    with pm.Model(coords=coords) as model:
        theta = {}
        if unknowns:
            scores = pm.Normal("scores", dims="parameter")
            values = problem.prior(unknowns, (scores[i] for i in range(len(unknowns))))
            theta = {name: pm.Deterministic(name, value) for name, value in values.items()}

        def raw(name: str, mean: Array, sd: Array) -> Array:
            return pm.Normal(f"{name}_raw", mean, sd, dims="core")

        cores = core_values(likelihood, theta, centring, raw)
        for name, own in cores.items():
            pm.Deterministic(
                f"{name}_core", problem.quantities[name].in_case_unit(own), dims="core"
            )
        pm.Potential("readings", _double(likelihood(theta, cores)))
        for name, value in derived_values(problem, theta).items():
            if name not in theta:
                pm.Deterministic(name, _double(value))
    return model


def starting_points(
    likelihood: Likelihood, *, centring: float = 1.0
) -> Callable[[np.random.Generator], NDArray[np.float64]]:
    """Draws the free variables of `build_model` from near the prior, as one flat vector."""
    problem = likelihood.problem
    unknowns = parameters(problem, likelihood.evidence)

    def draw(rng: np.random.Generator) -> NDArray[np.float64]:
        # A small scatter has a high density but little mass, and would attract the best start.
        parts = [
            rng.standard_normal(len(unknowns))
            * [1 if p.role == "median" else 0.3 for p in unknowns]
        ]

        def raw(name: str, mean: Array, sd: Array) -> Array:
            parts.append(mean + sd * rng.uniform(-0.5, 0.5, len(likelihood.evidence.cores)))
            return parts[-1]

        core_values(likelihood, problem.prior(unknowns, parts[0]), centring, raw)
        return np.concatenate(parts)

    return draw


def _double(value: Array) -> Array:
    return value if ops.is_tensor(value) else pt.constant(np.float64(value))


def core_values(
    likelihood: Likelihood, theta: Theta, centring: float, raw: Callable[[str, Array, Array], Array]
) -> dict[str, Array]:
    """Each core's own values, from normal vectors that `raw` makes with a mean and an sd."""
    problem, slices = likelihood.problem, likelihood.evidence.slices
    if not likelihood.evidence.cores:
        return {}
    law, site = profiles.diffusion_law(problem), problem.site(theta)
    detected = (slices["lo"] > 0).groupby(slices["core"]).sum().to_numpy()
    centred = centring * np.select([detected >= 3, detected == 2], [1.0, 0.5], 0.0)
    age = slices.groupby("core")["age"].mean().to_numpy()
    names = profiles.core_variables(problem)
    for name in names:
        local, scatter = site.marginals[name], problem.quantities[name].scatter
        narrow = isinstance(scatter, float) and 0 < scatter < 0.1
        middle, width = 0.0, 1.0
        if name in (law.scale, "Cs") and isinstance(local, Lognormal) and not narrow:
            # A profile pins Cs and the apparent D, so those are what the sampler moves.
            mean, sd = site.copula.conditional(name, site.scores)
            middle, width = local.mu + local.sigma * mean, local.sigma * sd
            if name == law.scale:
                middle = middle + ops.log(law.spread(age, site.values | {name: 1.0}) / age)
            middle, width = centred * middle, width**centred
        site.place(name, (raw(name, middle, width) - middle) / width)
    return {name: site.values[name] for name in names}
