"""The least cover that meets each target β at the design life."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from scipy import special

from rcbayes.basis import Basis, left_out, reaching_design_life
from rcbayes.case import LimitState
from rcbayes.case.problem import Draws, Problem
from rcbayes.criticism import priors
from rcbayes.designing.covers import Covers, Hold, covers_of
from rcbayes.designing.judging import Judgement, at_design_life
from rcbayes.errors import InputError, Notice, listing
from rcbayes.models import CRITERIA
from rcbayes.progress import Listener, Progress
from rcbayes.reliability import predict, prior_draws
from rcbayes.results import describe, outcome
from rcbayes.study import CaseLike, as_case, check

LOWEST, HIGHEST, _MOST = 10, 150, 1000
_SCAN_STEPS, _SCAN_SAMPLES = 28, 2**16
_HELD = {
    None: "Cover is the same everywhere, with no allowance for tolerances.",
    "sd": "The standard deviation of cover is held as its mean changes.",
    "cov": "The COV of cover is held as its mean changes.",
}


class CoverDesign(Judgement):
    """What `design` returns. `table` has a row for each limit state with a target."""

    name = "design"

    @property
    def cover(self) -> int | None:
        """The least mean cover in mm that meets every target; None if none in the range does."""
        found: int | None = self.summary["cover"]
        return found


@dataclass
class _Trials:
    """Figures at the design life, each computed once and with the same random numbers."""

    covers: Covers
    draws: Draws
    samples: int
    known: dict[tuple[int, str], dict[str, Any]] = field(default_factory=dict)

    def at(self, cover: int, states: Sequence[LimitState]) -> list[dict[str, Any]]:
        if missing := [state for state in states if (cover, state.name) not in self.known]:
            problem = self.covers.at(cover)
            curves = predict(problem, self.draws, missing, samples=self.samples, bands=False)
            for state in missing:
                self.known[cover, state.name] = at_design_life(
                    curves[state.name], state, problem.case.structure.design_life
                )
        return [self.known[cover, state.name] for state in states]

    def test(self, states: Sequence[LimitState]) -> Callable[[int], bool]:
        # No failure at all passes: `_refuse` has made sure that the samples can see the target.
        return lambda cover: all(row["met"] is not False for row in self.at(cover, states))


def _least(meets: Callable[[int], bool], guess: int, lowest: int, highest: int) -> int | None:
    """The nearest cover to a guess that meets the targets while 1 mm less does not."""
    step, low, high = 1, guess, guess
    if meets(guess):
        while meets(low):
            if low == lowest:
                return lowest
            low, high, step = max(low - step, lowest), low, 2 * step
    else:
        while not meets(high):
            if high == highest:
                return None
            low, high, step = high, min(high + step, highest), 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high


def _refuse(problem: Problem, states: Sequence[LimitState], hold: str | None) -> None:
    case = problem.case
    if not states:
        raise InputError(
            "no limit state that a location reaches has a target_beta",
            where="limit_states",
            remedy="Add one, such as 1.3 for depassivation.",
        )
    if not any("cover" in CRITERIA[state.kind].variables(problem.chain) for state in states):
        raise InputError(
            "no limit state with a target depends on cover",
            where="models",
            remedy="Choose an initiation model that does.",
        )
    if hold == "sd" and case.variables["cover"].prior is not None:
        raise InputError(
            "a cover with a prior scatters by a COV, so its sd cannot be held",
            where="variables.cover",
            remedy="Hold the COV, or give cover as varies.",
        )
    for state in states:
        needed = math.ceil(10 / special.ndtr(-(state.target_beta or 0.0)))
        if case.sampling.samples < needed:
            raise InputError(
                f"too few samples to see the target of '{state.name}'",
                where="sampling.samples",
                remedy=f"It takes at least {needed}, and better ten times that.",
            )


def design(
    case: CaseLike,
    *,
    lowest: int = LOWEST,
    highest: int = HIGHEST,
    hold: Hold | None = None,
    progress: Listener | None = None,
) -> CoverDesign:
    """The least mean cover, in whole mm from `lowest` to `highest`, that meets each target.

    `hold` says whether the "sd" or the "cov" of cover stays as its mean changes: by default the
    sd if cover is given as `varies`, and the COV if it has a prior. A case with inspections is
    updated first. Raises `InputError` for bad input.
    """
    if hold not in (None, "sd", "cov"):
        raise InputError(f"cannot hold '{hold}'", remedy="Choose sd or cov.")
    if not 1 <= lowest < highest <= _MOST or lowest % 1 or highest % 1:
        raise InputError(
            f"the range of covers is {lowest:g} to {highest:g} mm",
            remedy=f"Give whole mm from 1 to {_MOST}, the lower first.",
        )
    study = check(reaching_design_life(as_case(case)))
    problem, settings = study.problem, study.case.sampling
    states = [state for state in study.case.local_states if state.target_beta is not None]
    draws = prior_draws(problem)
    try:
        _refuse(problem, states, hold)
        covers = covers_of(problem, draws, hold)
        lowest, highest = max(int(lowest), covers.least), int(highest)
        if lowest >= highest:
            raise InputError(
                f"with its sd held, this cover cannot have a mean below {lowest} mm",
                where="variables.cover",
                remedy="Widen the range of covers, or hold the COV.",
            )
        for end in (lowest, highest):
            covers.at(end)
    except InputError as error:
        raise (error.within(str(study.case.path)) if study.case.path else error) from None
    own = Basis.of(study, progress)
    if own.posterior is not None:
        draws = own.posterior
        covers = covers_of(problem, draws, hold)

    rough = _Trials(covers, draws, min(settings.samples, _SCAN_SAMPLES))
    full = _Trials(covers, draws, settings.samples)
    scan = [*range(lowest, highest, math.ceil((highest - lowest) / _SCAN_STEPS)), highest]

    def solve(wanted: Sequence[LimitState]) -> int | None:
        guess = next((cover for cover in scan if rough.test(wanted)(cover)), highest)
        guess = _least(rough.test(wanted), guess, lowest, highest) or highest
        return _least(full.test(wanted), guess, lowest, highest)

    with Progress(progress).phase("predict") as advance:
        curves = [
            {"limit_state": state.name, "cover": cover, **row}
            for cover in scan
            for state, row in zip(states, rough.at(cover, states), strict=True)
        ]
        found = {}
        for done, state in enumerate(states):
            advance(done / len(states))
            found[state.name] = solve([state])
        cover = None if None in found.values() else solve(states)
        rows = [
            {"limit_state": s.name, "target_beta": s.target_beta, "cover": found[s.name]}
            | full.at(found[s.name] or highest, [s])[0]
            for s in states
        ]
    _remark(own, covers, states, rows, curves)
    own.warnings += priors.validity(covers.at(cover or highest), draws, "prior")
    most = None if None in found.values() else max(filter(None, found.values()))
    content = {
        "structure": study.case.structure.name,
        "stage": own.stage,
        "design_life": study.case.structure.design_life,
        "cover": cover,
        "governing": [name for name, needed in found.items() if needed == most],
        "present_cover": covers.present,
        "lowest": lowest,
        "highest": highest,
        "held": covers.hold,
        "held_statement": _HELD[covers.hold],
        "limit_states": {
            state.name: {"description": state.describe(), **dict(list(row.items())[1:])}
            for state, row in zip(states, rows, strict=True)
        },
        **describe.inputs(problem),
    }
    return CoverDesign(
        summary=outcome.summary(content, own.converged, own.warnings, own.assumptions),
        tables={"design": pd.DataFrame(rows), "design-curves": pd.DataFrame(curves)},
    )


def _remark(
    own: Basis,
    covers: Covers,
    states: Sequence[LimitState],
    rows: list[dict[str, Any]],
    curves: list[dict[str, Any]],
) -> None:
    case, varies = covers.problem.case, covers.given.varies
    own.warnings += left_out(case)
    own.assumptions.append("Only cover changes: every other variable is as the case gives it.")
    if covers.given.prior is not None:
        own.assumptions.append(
            "Cover has a prior, so each cover here is the expected median of the structure. "
            "Its uncertainty and its scatter change in proportion."
        )
    elif varies is not None and varies.dist not in ("lognormal", "uniform", "beta"):
        own.assumptions.append("Each cover is a mean before truncation, which is at 0 or above.")
    if own.posterior is not None:
        own.assumptions.append("The cover applies from age 0, in the concrete that was inspected.")
    if case.alternatives:
        own.assumptions.append("The cover is for the case itself, not for its alternatives.")
    rare = [
        s.name for s in states if case.sampling.samples * special.ndtr(-(s.target_beta or 0)) < 100
    ]
    if rare := list(dict.fromkeys(rare + [r["limit_state"] for r in rows if r["met"] is None])):
        message = f"Few simulated locations stand for the target of {listing(rare)}, so the cover"
        own.warnings.append(Notice("few_samples", f"{message} is rough. Raise samples."))
    for row in (row for row in rows if row["cover"]):
        limit, name = special.ndtr(-row["target_beta"]), row["limit_state"]
        beyond = [c for c in curves if c["limit_state"] == name and c["cover"] > row["cover"]]
        if worse := [c["cover"] for c in beyond if c["pf"] - 4 * c["pf_se"] > limit]:
            message = (
                f"More cover is not always better: '{name}' misses its target at {worse[0]} mm."
            )
            own.warnings.append(Notice("not_monotonic", message))
