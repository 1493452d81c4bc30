"""Fits every concrete of the Florida data, and predicts each core from the others.

python study.py DATA_FOLDER [--out FOLDER] [--no-holdout]

It reaches into private modules, so run it with the version of rcbayes that it came with.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import erfc

import rcbayes
from rcbayes.progress import Progress
from rcbayes.updating.forward import replicate
from rcbayes.updating.posterior import update

SQUARE_INCH = 645.16  # mm²
SAMPLES = 4000


def case_for(data, concrete, cores):
    case = rcbayes.load_case(Path(__file__).parent)
    given = case.inspections[0].model_dump(exclude_unset=True)
    given["where"] |= {"bridge": concrete[0], "core": cores}
    structure = case.structure.model_copy(update={"name": f"{concrete[0]}, {concrete[1]:g} years"})
    return case.replace(structure=structure, inspections=[given | {"file": data / "profiles.csv"}])


def profile(depth, age, D, Cs, C0):
    return C0 + (Cs - C0) * erfc(depth / (2 * np.sqrt(D * age)))


def usual_practice(others, core, rng):
    """Least squares on each core, then a lognormal for D and for Cs, and the mean C0.

    Returns predicted readings without, and with, the fits' own residuals added.
    """
    fits, residuals = [], []
    for _, own in others.groupby("location"):

        def misfit(p, own=own):
            return profile(own["top"], own["age"], *np.exp(p[:2]), p[2]) - own["value"]

        start = [np.log(20), np.log(own["value"].max()), own["value"].min() + 1e-3]
        fit = least_squares(misfit, start, bounds=([-5, -5, 0], [12, 8, np.inf]))
        fits.append(fit.x)
        residuals += list(fit.fun * np.sqrt(len(own) / max(len(own) - 3, 1)))
    mean, sd = np.mean(fits, axis=0), np.std(fits, axis=0, ddof=1)
    D, Cs = np.exp(mean[:2] + sd[:2] * rng.standard_normal((SAMPLES, 2))).T[..., None]
    plain = profile(core["top"].to_numpy(), core["age"].to_numpy(), D, Cs, mean[2])
    return plain, np.maximum(plain - rng.choice(residuals, plain.shape), 0)


def crps(samples, observed):
    """For each column: E|X − y| − E|X − X′|/2."""
    ordered, n = np.sort(samples, axis=0), len(samples)
    half_spread = (2 * np.arange(1, n + 1) - n - 1) @ ordered / (n * (n - 1))
    return np.abs(samples - observed).mean(axis=0) - half_spread


def held_out(data, concrete, readings, name, rng):
    """A row for each reading of one core and each method, from a fit that never saw the core."""
    core, others = readings[readings["location"] == name], readings[readings["location"] != name]
    study = rcbayes.check(case_for(data, concrete, list(others["location"].unique())))
    posterior = update(study.problem, study.evidence, Progress())
    draws, survey = posterior.state.thinned(SAMPLES), study.surveys[0]
    gauge = study.evidence.instruments[survey.name]
    ours = replicate(study.problem, survey.kind, gauge, core, draws.theta, draws.count, rng)
    seen = core["value"].to_numpy()
    methods = ("rcbayes", "least squares", "least squares + residuals")
    for method, samples in zip(methods, (ours, *usual_practice(others, core, rng)), strict=True):
        low, high = np.quantile(samples, [0.05, 0.95], axis=0)
        yield pd.DataFrame(
            {
                "method": method,
                "core": name,
                "inside 90 %": (low <= seen) & (seen <= high),
                "CRPS": crps(samples, seen),
                "CRPS past 25 mm": np.where(core["top"] > 25, crps(samples, seen), np.nan),
                "CRPS of log": crps(np.log(samples + 0.1), np.log(seen + 0.1)),
                "converged": not posterior.diagnostics.faults,
            }
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="holds profiles.csv and CorrosionData.csv")
    parser.add_argument("--out", type=Path, help="where to write a report for each concrete")
    parser.add_argument("--no-holdout", action="store_true", help="skip the 61 further fits")
    options = parser.parse_args()
    data = options.data.resolve()
    if not all((data / name).is_file() for name in ("profiles.csv", "CorrosionData.csv")):
        sys.exit(f"{data} lacks profiles.csv or CorrosionData.csv. README.md says where they are.")
    sound = pd.read_csv(data / "profiles.csv").query("cracked == 0")
    published = pd.read_csv(data / "CorrosionData.csv", index_col="GNumber")["CalD"]
    published = (pd.to_numeric(published, errors="coerce") * SQUARE_INCH).rename(str)

    rng, ratios, scores = np.random.default_rng(1), [], []
    for concrete, rows in sound.groupby(["bridge", "age (year)"]):
        results = rcbayes.assess(case_for(data, concrete, rows["core"].unique().tolist()))
        name, found = results.summary["structure"]["name"], results.summary["diagnostics"]
        print(
            f"{name}: converged {results.converged} in {found['attempts']} attempt(s), "
            f"R-hat {found['r_hat_max']:.3f}, ESS {found['ess_bulk_min']:.0f}, "
            f"D {results.summary['parameters']['D']['posterior']['q50']:.1f} mm2/year; warnings: "
            f"{', '.join(sorted({notice.code for notice in results.warnings})) or 'none'}",
            flush=True,
        )
        if options.out:
            results.save(options.out / f"{concrete[0]}-{concrete[1]:g}")
        ours = results.tables["cores"].query("variable == 'D'").set_index("location")["q50"]
        ratios.append((ours / published).dropna())
        readings = results.tables["readings"]
        for core in [] if options.no_holdout else readings["location"].unique():
            scores += held_out(data, concrete, readings, core, rng)

    ratio = pd.concat(ratios)
    close = ratio.between(0.5, 2)
    print(
        f"\nD within a factor 2 of the report's: {close.sum()} of {len(ratio)} cores "
        f"({close.mean():.0%}); median ratio {ratio.median():.2f}"
    )
    if scores:
        table = pd.concat(scores)
        print(f"\nLeft-out cores, {len(table) // 3} readings; CRPS in lb/yd3")
        print(table.drop(columns="core").groupby("method", sort=False).mean().round(3).to_string())
        by_core = table.pivot_table("CRPS", "core", "method")
        gain = by_core["least squares"] - by_core["rcbayes"]
        print(f"CRPS gain over least squares, by core: {gain.mean():.3f} ± {gain.sem():.3f}")


if __name__ == "__main__":
    main()
