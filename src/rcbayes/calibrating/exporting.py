"""Any posterior as the priors of another case."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rcbayes.calibrating import joints
from rcbayes.calibrating.job import Calibration, priors_of
from rcbayes.calibrating.priors import Priors, identity, keys_of
from rcbayes.case import Case, Distribution, fingerprints, reuse
from rcbayes.case.problem import Problem
from rcbayes.case.quantiles import Vector
from rcbayes.case.sources import FORMAT, SCATTER, Readings
from rcbayes.errors import SERIOUS, InputError, Notice, listing
from rcbayes.results import Results, load_results

LEAST_DRAWS = 200
FAITHFUL = 0.05
"""The error in probability that an exported prior may have, unless its draws are rougher."""
FUNNEL = 1.6
"""The most `joints.funnel` that may be lost unremarked; about that of a dozen readings."""
PASSED_ON = (*SERIOUS, "check_readings")
"""Warnings that cast doubt on a posterior, and so on any prior made of it."""


def export_prior(
    results: Results | Calibration | str | Path,
    *,
    widen: float | None = None,
    also_read: Iterable[Results] = (),
) -> Priors:
    """The posterior of an assessment or a calibration, or of the folder that holds one.

    `widen` is written into every variable: the COV by which another structure may differ.
    For a pooled member, `also_read` is the results of all the members, whose readings informed
    it too. Given its folder, they are found beside it.
    """
    if widen is not None and not 0 <= widen <= 3:
        raise InputError(f"widen is {widen:g}", remedy="It is a COV, as a fraction: 30 % is 0.3.")
    found = _opened(Path(results)) if isinstance(results, str | Path) else results
    if isinstance(found, Results):
        others = [other for other in also_read if other is not found]
        if "pooling" in found.summary and isinstance(results, str | Path) and not others:
            others = _fellow_members(Path(results).resolve(), found)
        priors = _of_results(found, others)
    else:
        priors = priors_of(found if isinstance(found, Mapping) else found.summary)
    if widen is None:
        return priors
    if "variables" not in priors.content:
        raise InputError("widen applies to variables, and this is a ratio", remedy="Leave it out.")
    variables = {n: keys | {"widen": widen} for n, keys in priors.content["variables"].items()}
    content = {**priors.content, "variables": variables}
    return Priors(content, priors.notes, priors.warnings, priors.fidelity)


def _opened(path: Path) -> Results | Mapping[str, Any]:
    saved = path / f"{Calibration.name}.json" if path.is_dir() else path
    if saved.suffix != ".json" or not saved.is_file():
        return load_results(path)
    if (path / "results.nc").is_file():
        raise InputError(
            "this folder holds both an assessment and a calibration",
            where=str(path),
            remedy=f"Name results.nc or {saved.name} in it.",
        )
    try:
        summary = json.loads(saved.read_text("utf-8"))
        priors_of(summary)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            "this is not a calibration of rcbayes, or it is damaged",
            where=str(saved),
            remedy="Name the folder of the results.",
        ) from None
    return dict(summary)


def _fellow_members(path: Path, member: Results) -> list[Results]:
    own, stock = path if path.is_dir() else path.parent, member.summary["pooling"]["stock"]
    files = sorted(own.parent.glob("*/results.nc")) if own.parent.name == "members" else []
    found = [load_results(file) for file in files if file.parent != own]
    return [other for other in found if other.summary.get("pooling", {}).get("stock") == stock]


def _of_results(results: Results, also_read: list[Results]) -> Priors:
    case = results.case
    problem = Problem.of(case)
    draws, effective = _draws(results, problem)
    ranges = {name: _range(problem, name, values) for name, values in draws.items()}
    marginals = joints.marginals(draws, ranges, effective)
    matrix, error, where = joints.copula(draws, marginals, effective)
    limit = max(FAITHFUL, 2 / math.sqrt(effective))
    finding = (
        f"Against {len(next(iter(draws.values())))} posterior draws, the largest error in "
        f"probability is {error:.3f}, for {where} (limit {limit:.3f})."
    )
    warnings = []
    if error > limit:
        message = (
            f"These priors miss part of the posterior's shape. {finding} A second update from "
            "them will differ from one on all the readings, so prefer that where you can."
        )
        warnings.append(Notice("prior_unfaithful", message))
    funnels = {
        n: joints.funnel(x, draws[n + SCATTER]) for n, x in draws.items() if n + SCATTER in draws
    }
    if steep := [name for name, ratio in funnels.items() if ratio > FUNNEL]:
        message = (
            f"With so few readings, the median of {listing(steep)} is up to "
            f"{max(funnels.values()):.1f} times as uncertain if the scatter is large as if it is "
            "small, which correlations cannot express. A second update from these priors will "
            "differ somewhat from one on all the readings."
        )
        warnings.append(Notice("prior_unfaithful", message))
    if "pooling" in results.summary and not also_read:
        message = (
            "The other members' readings informed this posterior too, but their results were not "
            "at hand, so a case that uses those readings again will not be refused. Export from "
            "the pooled results' folder, or pass also_read."
        )
        warnings.append(Notice("readings_reused", message))
    cautions = [
        n.code for n in (*results.warnings, *warnings) if n.code in PASSED_ON or n in warnings
    ]

    readings = [r for one in (results, *also_read) for r in _readings(one)]
    source = {
        "format": FORMAT,
        "name": _name(results),
        "kind": "assessment",
        "models": {role: law["name"] for role, law in results.summary["models"].items()},
        "settings": reuse.settings(problem.quantities, [*map(problem.chain.law, problem.roles)]),
        "cautions": list(dict.fromkeys(cautions)),
        "readings": [keys_of(r) for r in dict.fromkeys(readings)],
    }
    name = identity(source, [keys_of(one) for one in marginals.values()])
    content = {
        "variables": _variables(problem, marginals, name),
        "correlations": [
            {"between": [a, b], "rho": float(matrix[i, j]), "level": "prior"}
            for (i, a), (j, b) in itertools.combinations(enumerate(draws), 2)
            if matrix[i, j]
        ]
        + [
            {"between": sorted(pair), "rho": rho, "level": "local"}
            for pair, rho in problem.local_copula.pairs.items()
            if pair & draws.keys()
        ],
        "sources": {name: source},
    }
    notes = [
        f"The posterior of '{case.structure.name}', as priors. To take them all, put "
        'from = "priors.toml" under [variables]; or paste this text at the end of a case file.',
        "Another structure is not the same structure. For one, set widen to the COV by which its "
        "medians and scatters may differ from these.",
        finding,
    ]
    if fixed := [n for n, quantity in problem.quantities.items() if not quantity.median]:
        notes.append(f"They were learnt with {listing(fixed, most=30)} as that case has them.")
    return Priors(content, notes, warnings, {"error": error, "where": where, "limit": limit})


def _name(results: Results) -> str:
    """Of the structure itself, without what a pooled member's title adds."""
    return str(results.summary.get("pooling", results.summary["structure"])["name"])


def _draws(results: Results, problem: Problem) -> tuple[dict[str, Vector], float]:
    """The structure's own parameters, and how many independent draws they are worth."""
    if results.stage != "posterior":
        raise InputError(
            "these results have no posterior, since their case has no readings",
            remedy="Copy the case's own priors instead.",
        )
    if not results.converged:
        raise InputError(
            "these results are unfit for use, since sampling did not converge",
            remedy="Heed their warnings, and assess the case again.",
        )
    every = results.draws()
    draws = {p.name: every[p.name] for p in problem.parameters}
    if (count := len(next(iter(draws.values())))) < LEAST_DRAWS:
        raise InputError(
            f"{count} draws are too few to describe a posterior",
            remedy="Raise draws under [sampling].",
        )
    return draws, min(results.summary["diagnostics"].get("ess_bulk_min") or count, count)


def _range(problem: Problem, name: str, draws: Vector) -> tuple[float, float]:
    """The ends of a parameter's prior, which its posterior cannot pass."""
    owner = next(q for q in problem.quantities.values() if name in (p.name for p in q.parameters))
    given = problem.case.variables[owner.spec.name]
    stated, most = given.prior, float(owner.in_case_unit(owner.spec.upper))
    if name != owner.spec.name:
        stated, most = given.scatter if isinstance(given.scatter, Distribution) else None, math.inf
    lower, upper = stated.support() if stated and not given.widen else (0.0, most)
    if not lower <= np.min(draws) <= np.max(draws) <= upper:  # as in a pool, whose prior is shared
        lower, upper = 0.0, most
    return max(lower, 0.0), min(upper, most)


def _variables(
    problem: Problem, marginals: Mapping[str, Distribution], source: str
) -> dict[str, dict[str, Any]]:
    found = {}
    for name, quantity in problem.quantities.items():
        if quantity.median:
            scatter = quantity.scatter
            keys: dict[str, Any] = {"unit": quantity.unit} if quantity.unit else {}
            keys["prior"] = keys_of(marginals[name])
            keys["scatter"] = (
                scatter if isinstance(scatter, float | int) else keys_of(marginals[scatter.name])
            )
            keys |= {} if quantity.family == "lognormal" else {"family": quantity.family}
            found[name] = keys | {"source": source}
    return found


def _readings(results: Results) -> list[Readings]:
    """The results' own readings, and those behind any priors that they took from elsewhere."""
    case: Case = results.case
    taken = reuse.taken(case, results.summary["variables"])
    found = [readings for _, readings in fingerprints.behind(taken.values())]
    summaries = {
        hashlib.sha256(given.summary.model_dump_json().encode()).hexdigest(): given
        for given in case.inspections
        if given.summary
    }
    for entry in results.summary["inspections"]:
        if (given := summaries.get(entry["sha256"])) and given.summary:
            unit = given.units.get(entry["column"], "mm")
            scale = Problem.of(case).units.conversion(unit, "length").scale
            keys = given.summary.model_dump()
            keys["mean"] *= scale
            table = fingerprints.summary_table(**keys, age=next(iter(entry["ages"]), None))
        else:
            table = results.tables["readings"]
            table = table[table["inspection"] == entry["name"]]
        about = {key: entry[key] for key in ("name", "kind", "unit")}
        found += fingerprints.record(table, structure=_name(results), **about)
    return found
