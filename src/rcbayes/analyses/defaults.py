"""What the analyses that run unasked on every posterior share."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rcbayes.results.draft import Draft


def skipped(
    draft: Draft, what: str, *, needs_convergence: bool = True, needs_own_posterior: bool = True
) -> bool:
    """Whether the posterior rules an analysis out. If so, the draft's assumptions say why."""
    if needs_own_posterior and draft.pooled:
        reason = "the posterior comes from a model that pools this structure with others"
    elif needs_convergence and not draft.summary["converged"]:
        reason = "sampling did not converge"
    else:
        return False
    draft.assumptions.append(f"{what} left out, because {reason}.")
    return True
