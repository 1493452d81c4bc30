"""What `compare` and `design` share: how an option is judged, and how the result is shown."""

from __future__ import annotations

from typing import Any

from rcbayes.case import LimitState
from rcbayes.reliability.curves import Curve, reliability_index
from rcbayes.results import describe
from rcbayes.results.outcome import Outcome


def at_design_life(curve: Curve, state: LimitState, design_life: float) -> dict[str, Any]:
    """Pf, β and whether the target is `met`: None if there is none, or a bound cannot tell."""
    point = describe.curve(curve, 0.0, design_life)["design_life"]
    pf, target = float(point["pf"]), state.target_beta
    bound = float(reliability_index(curve.pf_bound))
    met = None if target is None else bool(point["beta"] >= target)
    if pf == 0 and target is not None and bound < target:
        met = None
    return {
        "pf": pf,
        "pf_se": float(point["pf_se"]),
        "beta": float(point["beta"]) if 0 < pf < 1 else None,
        "beta_above": bound if pf == 0 else None,
        "beta_below": -bound if pf == 1 else None,
        "met": met,
    }


class Judgement(Outcome):
    """Options held against the targets."""

    def report(self) -> str:
        from rcbayes.report import designing

        return designing.render(self)

    def __repr__(self) -> str:
        from rcbayes.report import designing

        return designing.as_text(self)
