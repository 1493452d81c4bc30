"""Bayesian updating of reinforced-concrete corrosion predictions from inspection data.

    import rcbayes

    results = rcbayes.assess("case.toml")
    results.save("out")

Names load on first use, so that importing the package costs nothing.
"""

from __future__ import annotations

import importlib
from typing import Any

_HOMES = {
    "rcbayes.assessment": ("assess",),
    "rcbayes.calibrating": ("Calibration", "Priors", "calibrate", "export_prior", "load_priors"),
    "rcbayes.case": (
        "Case",
        "Correlation",
        "Distribution",
        "Inspection",
        "LimitState",
        "Models",
        "ReadingError",
        "Sampling",
        "Structure",
        "Summary",
        "Variable",
        "load_case",
    ),
    "rcbayes.case.analysis": ("Alternative", "Analysis", "FitRequest"),
    "rcbayes.case.form": ("FormCheck", "Girder"),
    "rcbayes.case.member": ("Member",),
    "rcbayes.case.pooling": ("Covariate", "PoolMember", "Pooling", "Slope"),
    "rcbayes.case.repair_plans": ("GammaProcess", "ImperfectRepair", "Renewal"),
    "rcbayes.case.strategy_plans": ("Campaign", "RepairStrategies"),
    "rcbayes.designing": ("Comparison", "CoverDesign", "compare", "design"),
    "rcbayes.errors": ("InputError", "Notice"),
    "rcbayes.models": ("register",),
    "rcbayes.planning": ("InspectionPlan", "plan"),
    "rcbayes.pooling": ("PooledResults", "pool"),
    "rcbayes.ranking": ("Ranking", "rank"),
    "rcbayes.portfolio": ("Portfolio", "assess_portfolio"),
    "rcbayes.results": ("Results", "load_results"),
    "rcbayes.simulating": ("Simulation", "simulate"),
    "rcbayes.study": ("Study", "build_model", "check"),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("rcbayes")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(home), name)
    raise AttributeError(f"module 'rcbayes' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
