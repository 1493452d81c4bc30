"""Measures whether pooling and elevation improve the prediction of left-out Florida cores.

python pooling.py DATA_FOLDER [--scores FILE]

It reaches into private modules, so run it with the version of rcbayes that it came with.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from study import crps

import rcbayes
from rcbayes.progress import Progress
from rcbayes.updating.forward import replicate
from rcbayes.updating.joint import update_jointly
from rcbayes.updating.posterior import update

FOLDS = 5
VARIANTS = ("unpooled", "pooled", "unpooled + elevation", "pooled + elevation")
SCORES = ("CRPS", "CRPS past 25 mm", "CRPS of log")
PAIRS = [(1, 0), (2, 0), (3, 0), (3, 1), (3, 2)]


def case_for(data, variant, cores=None):
    """pooled.toml, with only these cores and only what the variant uses."""
    case = rcbayes.load_case(Path(__file__).with_name("pooled.toml"))
    given = case.inspections[0].model_dump(exclude_unset=True) | {"file": data / "profiles.csv"}
    given["where"] |= {"core": cores} if cores else {}
    pooling = case.pooling.model_dump(exclude_unset=True)
    unused = ["covariates"] * ("elevation" not in variant)
    unused += ["variables", "members"] * variant.startswith("unpooled")
    pooling = {key: value for key, value in pooling.items() if key not in unused}
    return case.replace(inspections=[given], pooling=pooling or None)


def fitted(case):
    """Whether it converged, and for each member: its study, and its draws at an elevation."""
    study = rcbayes.check(case)
    if not case.pooling:
        posterior = update(study.problem, study.evidence, Progress())
        return not posterior.diagnostics.faults, {"": (study, lambda _: posterior.state.theta)}
    hierarchy = study.hierarchy
    joint = update_jointly(hierarchy, case.sampling, Progress())

    def draws_of(part):
        def at(elevation):
            theta, own = joint.members[part.name].state.theta, hierarchy.terms(part)
            terms = {n: c.term(elevation) - own[n] for n, c in case.pooling.covariates.items()}
            shifts = {name: hierarchy.shift(joint.state.shared, name, terms) for name in theta}
            return {name: theta[name] * np.exp(shifts[name]) for name in theta}

        return at

    members = {part.name: (study.members[part.name], draws_of(part)) for part in hierarchy.parts}
    return not joint.diagnostics.faults, members


def scored(study, theta, core):
    """A row for each reading of a core. Every variant draws the same random numbers for it."""
    survey, rng = study.surveys[0], np.random.default_rng(int(core["location"].iloc[0]))
    gauge, seen = study.evidence.instruments[survey.name], core["value"].to_numpy()
    samples = replicate(study.problem, survey.kind, gauge, core, theta, len(theta["D"]), rng)
    low, high = np.quantile(samples, [0.05, 0.95], axis=0)
    return pd.DataFrame(
        {
            "concrete": core["concrete"],
            "core": core["location"],
            "inside 90 %": (low <= seen) & (seen <= high),
            "CRPS": crps(samples, seen),
            "CRPS past 25 mm": np.where(core["top"] > 25, crps(samples, seen), np.nan),
            "CRPS of log": crps(np.log(samples + 0.1), np.log(seen + 0.1)),
        }
    )


def dealt(data):
    """Every reading, with its fold. Each concrete's cores are shuffled, then dealt out in turn."""
    rng, tables, turn = np.random.default_rng(1), [], 0
    parts = rcbayes.check(case_for(data, "pooled + elevation")).hierarchy.parts
    for part in (part for part in parts if not part.entry.new):
        table, cores = part.evidence.surveys[0].table, part.evidence.cores
        folds = dict(zip(rng.permutation(cores), range(turn, turn + len(cores)), strict=True))
        heights = dict(zip(cores, part.cores["elevation"], strict=True))
        turn += len(cores)
        tables.append(
            table.assign(
                concrete=part.name,
                fold=table["location"].map(folds) % FOLDS,
                elevation=table["location"].map(heights),
            )
        )
    return pd.concat(tables, ignore_index=True)


def left_out(data, variant, readings, fold):
    together = variant.startswith("pooled")
    for _, group in [("", readings)] if together else readings.groupby("concrete"):
        out = group["fold"] == fold
        if not out.any():
            continue
        converged, members = fitted(case_for(data, variant, list(group["location"][~out].unique())))
        for _, core in group[out].groupby("location"):
            study, at = members[core["concrete"].iloc[0] if together else next(iter(members))]
            found = scored(study, at(core["elevation"].iloc[0]), core)
            yield found.assign(variant=variant, converged=converged)


def report(table):
    means = table.drop(columns=["concrete", "core"]).groupby("variant", sort=False).mean()
    print(
        f"\n{table['core'].nunique()} left-out cores; CRPS in lb/yd3\n{means.round(3).to_string()}"
    )
    print("\nChange in a core's mean score, with its standard error; below 0 is better")
    for new, old in ((VARIANTS[a], VARIANTS[b]) for a, b in PAIRS):
        changes = []
        for score in SCORES:
            by_core = table.pivot_table(score, "core", "variant")
            change = by_core[new] - by_core[old]
            changes.append(f"{score} {change.mean():+.3f} ± {change.sem():.3f}")
        print(f"{new} against {old}: {'; '.join(changes)}")
    by_concrete = table.pivot_table("CRPS", "concrete", "variant", sort=False)
    print(f"\nCRPS by concrete\n{by_concrete.round(2).to_string()}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="holds profiles.csv")
    parser.add_argument("--scores", type=Path, help="a CSV file for every reading's scores")
    options = parser.parse_args()
    data = options.data.resolve()
    if not (data / "profiles.csv").is_file():
        sys.exit(f"{data} lacks profiles.csv. README.md says where it is.")
    readings, scores = dealt(data), []
    for fold in range(FOLDS):
        for variant in VARIANTS:
            scores += left_out(data, variant, readings, fold)
            print(f"Fold {fold + 1}, {variant}: {time.process_time():.0f} s of CPU", flush=True)
    table = pd.concat(scores)
    if options.scores:
        table.to_csv(options.scores, index=False)
    report(table)
    print("\nWithout SSK, the only concrete with cores above 5 ft:")
    report(table[table["concrete"] != "SSK"])


if __name__ == "__main__":
    main()
