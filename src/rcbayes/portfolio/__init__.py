"""Many cases assessed at once, on this machine or a cluster, and ranked.

Names load on first use, since a cluster's workers import this package only to pass bytes on.
"""

from __future__ import annotations

import importlib
from typing import Any

_HOMES = {"Portfolio": "overview", "assess_portfolio": "run"}
__all__ = ["Portfolio", "assess_portfolio"]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
