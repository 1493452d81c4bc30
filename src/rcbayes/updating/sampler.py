"""One run of nutpie's NUTS on a PyMC model. Differences between library versions end here."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import xarray as xr
from nutpie.compiled_pyfunc import from_pyfunc

from rcbayes.case.schema import Sampling
from rcbayes.errors import InputError
from rcbayes.progress import uninterrupted
from rcbayes.threads import one_blas_thread, thread_count
from rcbayes.updating.relevance import SAMPLER_KEYS
from rcbayes.updating.tape import Tape, UnsupportedOperation, record
from rcbayes.updating.whitening import Density, Vector, Whitening

_CANDIDATES = 12
_LOW_RANK_MOST = 80
"""With more unknowns, adapting a low-rank mass matrix costs more than the steps that it saves."""
_WHITENED_MOST, _WHITENED_FROM_DRAWS = 1200, 1000
"""Larger models are whitened instead, while the matrix is cheaper than a gradient, and if the run
is long enough to repay a scouting chain."""
_SCOUT = {"chains": 1, "tune": 100, "draws": 20}


def tapes(model: pm.Model) -> tuple[Tape, Tape]:
    """The log-density; and the free variables followed by the deterministics."""
    shapes = [
        tuple(len(model.coords[dim]) for dim in model.named_vars_to_dims[rv.name])
        for rv in model.free_RVs
    ]
    inputs = model.value_vars
    named = [*inputs, *model.replace_rvs_by_values(model.deterministics)]
    return record(inputs, shapes, [model.logp()]), record(inputs, shapes, named)


@dataclass(frozen=True)
class Prepared:
    """A model in the form that nutpie samples, and the way from its draws to named variables."""

    compiled: Any
    named: Callable[[xr.Dataset], xr.Dataset] = lambda draws: draws
    whitened: Callable[[Vector], Any] | None = None
    """From some draws of the free variables, a `compiled` that is quicker to sample."""


def prepare(model: pm.Model, starts: Callable[[np.random.Generator], np.ndarray]) -> Prepared:
    """`starts` draws a candidate starting point."""
    try:
        density, expansion = tapes(model)
    except UnsupportedOperation:
        return Prepared(nutpie.compile_pymc_model(model))
    names = [variable.name for variable in (*model.free_RVs, *model.deterministics)]
    size = sum(output.size for output in expansion.outputs[: len(model.free_RVs)])

    def named(draws: xr.Dataset) -> xr.Dataset:
        variables = {}
        for name, values in zip(names, expansion.tabulate(draws["x"].to_numpy()), strict=True):
            unnamed = (f"{name}_dim_{axis}" for axis in range(values.ndim - 2))
            dims = model.named_vars_to_dims.get(name) or unnamed
            variables[name] = (("chain", "draw", *dims), values)
        coords: dict[str, Any] = {dim: list(labels) for dim, labels in model.coords.items()}
        coords |= {dim: draws[dim] for dim in ("chain", "draw")}
        return xr.Dataset(variables, coords, draws.attrs)

    def start(seed: int) -> np.ndarray:
        # The best of a few keeps chains apart, and off the plateaus far from the readings.
        rng, evaluate = np.random.default_rng(seed), density.evaluator()
        candidates = [starts(rng) for _ in range(_CANDIDATES)]
        return max(candidates, key=lambda x: np.nan_to_num(evaluate(x)[0], nan=-math.inf).item())

    def compiled(
        differentiator: Callable[[], Density],
        first: Callable[[int], Vector],
        unknowns: Callable[[Vector], Vector] = lambda x: x,
    ) -> Any:
        return from_pyfunc(
            size,
            differentiator,
            lambda *seeds: lambda y: {"x": unknowns(y)},
            [np.dtype("float64")],
            [(size,)],
            ["x"],
            make_initial_point_fn=first,
        )

    def whitened(draws: Vector) -> Any:
        if (change := Whitening.of(density.differentiator(), draws)) is None:
            return plain
        # The chains start as far apart as ever, so that R-hat can still see a second mode.
        return compiled(
            lambda: change.density(density.differentiator()),
            lambda seed: change.whitened(start(seed)),
            change.unknowns,
        )

    plain = compiled(density.differentiator, start)
    return Prepared(plain, named, whitened)


def run(prepared: Prepared, settings: Sampling, advance: Callable[[float], None]) -> xr.DataTree:
    """The groups `posterior` and `sample_stats`. `advance` is told the share done."""
    compiled, keys = prepared.compiled, {key: getattr(settings, key) for key in SAMPLER_KEYS}
    long = settings.chains * settings.draws >= _WHITENED_FROM_DRAWS
    with one_blas_thread():
        if prepared.whitened and long and _LOW_RANK_MOST < compiled.n_dim <= _WHITENED_MOST:
            scouted = _groups(compiled, keys | _SCOUT, lambda _: None)
            compiled = prepared.whitened(scouted["posterior"]["x"].to_numpy()[0])
        groups = _groups(compiled, keys, advance)
    return xr.DataTree.from_dict(groups | {"posterior": prepared.named(groups["posterior"])})


def _groups(
    compiled: Any, keys: dict[str, Any], advance: Callable[[float], None]
) -> dict[str, xr.Dataset]:
    low_rank = compiled.n_dim <= _LOW_RANK_MOST
    options: dict[str, Any] = {"low_rank_modified_mass_matrix": low_rank}
    accepted = inspect.signature(nutpie.sample).parameters
    if "adaptation" in accepted:
        options = {"adaptation": "low_rank" if low_rank else "diag"}
    if "progress_callback" in accepted:
        options["progress_callback"] = lambda chains: advance(
            sum(chain.finished_draws for chain in chains) / sum(c.total_draws for c in chains)
        )
    options |= keys | {"cores": min(thread_count(), keys["chains"])}
    try:
        trace = _interruptibly(compiled, options)
    except RuntimeError as error:
        raise InputError(
            f"the sampler could not proceed ({error})",
            remedy="The readings may be impossible under these priors: check units and ranges.",
        ) from error
    groups = {name: trace[name] for name in ("posterior", "sample_stats")}
    return {n: g.to_dataset() if isinstance(g, xr.DataTree) else g for n, g in groups.items()}


def _interruptibly(compiled: Any, options: dict[str, Any]) -> Any:
    """Left to itself, nutpie answers Ctrl-C with a panic, or with a partial trace as if whole."""
    with uninterrupted() as caught:
        sampler = nutpie.sample(
            compiled, save_warmup=False, progress_bar=False, blocking=False, **options
        )
        while not caught:
            with suppress(TimeoutError):
                return sampler.wait(timeout=0.2)
        sampler.cancel()
    raise KeyboardInterrupt
