"""Time to a COV of 5 % at Pf near 2e-4: `predict_member` against compiled crude simulation.

Usage: python benchmarks/small_probabilities.py

Both run on one thread, after compiling, on the beam of inference/pitting-beam with ductile bars,
failing in flexure or shear. The crude simulation is written here on its own, so it is a check too.
`predict_member` is timed whole, pilot runs included, and holds its COV at every age, not just the
last. Its credible band, which crude simulation does not give, is left out.
"""

import math
import os
import resource
import statistics
import time
from pathlib import Path

import numba
import numpy as np

from rcbayes.case import LimitState, Variable, load_case
from rcbayes.case.problem import Problem
from rcbayes.physics.section import pit_loss
from rcbayes.reliability import prior_draws
from rcbayes.reliability.beam import predict_member

COV = 0.05
LOSS = pit_loss(attack=np.linspace(0, 1, 1025), diameter=1.0)
FORCE = (1 - LOSS) * (1 - 0.5 * LOSS)


@numba.njit
def gumbel(rng, pits, mode, rate):
    for element in range(pits.shape[0]):
        for bar in range(pits.shape[1]):
            pits[element, bar] = mode + (math.log(5) - math.log(rng.standard_exponential())) / rate


@numba.njit
def carried(pits, attack, effects, fixed, steel):
    least = np.inf
    for element in range(pits.shape[0]):
        total = 0.0
        for bar in range(pits.shape[1]):
            at = min(attack * pits[element, bar], 0.999999) * 1024
            total += FORCE[int(at)] + (at - int(at)) * (FORCE[int(at) + 1] - FORCE[int(at)])
        least = min(least, (fixed + steel * total / pits.shape[1]) / effects[element])
    return least


@numba.njit
def crude(rng, years, mean_icorr, wanted):
    """The number of beams simulated until `wanted` have failed.

    It takes the short cuts that anyone would: no pits without corrosion, and no capacity for a
    year whose load is below the last year's capacity.
    """
    x, y = (np.arange(16) + 0.5) / 16, (np.arange(12) + 0.5) / 12
    moments, shears = 4 * x * (1 - x), np.abs(1 - 2 * y)
    bars, stirrups = np.zeros((16, 6)), np.zeros((12, 2))
    beams = failed = 0
    while failed < wanted:
        beams += 1
        icorr = -1.0
        while icorr < 0:
            icorr = mean_icorr * rng.normal(1, 0.3)
        if icorr > 0:
            gumbel(rng, bars, 5.56, 1.16)
            gumbel(rng, stirrups, 5.08, 1.02)
        moment = 2.8 / 0.9 * 1.135 * rng.normal(1, 0.085)
        concrete = 1.4 / 0.75 * 1.22 * rng.normal(1, 0.2)
        steel = 1.4 / 0.75 * 1.2 * rng.normal(1, 0.15)
        dead, sustained, last = 1.05 * rng.normal(1, 0.1), 0.0, -np.inf
        for year in range(-1, years):
            load = -np.inf
            if year >= 0:
                if year % 8 == 0:
                    sustained = rng.gamma(1 / 0.6**2, 0.3 * 0.6**2)
                load = dead + sustained + rng.gamma(1 / 0.66**2, 0.19 * 0.66**2)
            if load < last:
                continue
            depth = 0.0116 * icorr * (year + 1 if year >= 0 else years)
            capacity = min(
                carried(bars, depth / 16, moments, 0.0, moment),
                carried(stirrups, depth / 10, shears, concrete, steel),
            )
            if year < 0:
                last = capacity
            elif load > capacity:
                failed += 1
                break
    return beams


def ours(years, corroding, seed):
    case = load_case(Path(__file__).parents[1] / "inference" / "pitting-beam")
    start = Variable(unit="year", value=0 if corroding else 1000)
    case = case.replace(
        structure=case.structure.model_copy(update={"design_life": years}),
        variables=case.variables | {"Ti": start},
        member=case.member.model_copy(update={"pf_cov": COV}),
        limit_states=[LimitState(name="it", kind="collapse", behaviour="ductile")],
        sampling={"seed": seed},
    )
    problem = Problem.of(case)
    draws = prior_draws(problem)
    os.environ["RCBAYES_THREADS"] = "1"
    return timed(lambda: predict_member(problem, draws, band=False)["it"])


def timed(work):
    cpu, wall = time.process_time(), time.perf_counter()
    return work(), time.process_time() - cpu, time.perf_counter() - wall


def compare(title, years, corroding):
    runs = [ours(years, corroding, seed) for seed in range(1, 6)]
    cpu, wall = (statistics.median(run[i] for run in runs) for i in (1, 2))
    curve, wanted = runs[0][0], round(COV**-2)
    rng = np.random.default_rng(1)
    beams, crude_cpu, crude_wall = timed(lambda: crude(rng, years, float(corroding), wanted))
    print(
        f"{title}\n"
        f"  crude:          Pf {wanted / beams:.2e}, COV {COV:.3f}, {beams} beams, "
        f"{crude_cpu:.2f} s of CPU ({1e6 * crude_cpu / beams:.1f} µs a beam)\n"
        f"  predict_member: Pf {curve.pf[-1]:.2e}, COV {curve.pf_se[-1] / curve.pf[-1]:.3f}, "
        f"{curve.samples} beams, {cpu:.2f} s of CPU (median of {len(runs)})\n"
        f"  faster by {crude_cpu / cpu:.0f} in CPU time and {crude_wall / wall:.0f} on the clock"
    )


if __name__ == "__main__":
    crude(np.random.default_rng(0), 50, 3.0, 1)
    ours(5, True, 1)
    compare("No corrosion, 50 years", 50, corroding=False)
    compare("icorr 1 µA/cm², 23 years", 23, corroding=True)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
