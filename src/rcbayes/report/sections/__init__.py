"""The parts of the report that only some cases have.

Each module has a `TITLE`, `html(results)` and `lines(results)`, the last for a terminal. Both
functions give nothing if the results hold nothing for them.
"""

from __future__ import annotations

import importlib
from types import ModuleType

from rcbayes.results import Results

_ORDER = (
    *("visits", "priors"),
    *("safety", "form", "repairs", "strategies", "mechanics", "design_stage"),
)


def _modules() -> dict[str, ModuleType]:
    return {name: importlib.import_module(f"{__name__}.{name}") for name in _ORDER}


def rendered(results: Results) -> list[dict[str, str]]:
    return [
        {"anchor": name.replace("_", "-"), "title": module.TITLE, "html": html}
        for name, module in _modules().items()
        if (html := module.html(results))
    ]


def lines(results: Results) -> list[str]:
    return [line for module in _modules().values() for line in module.lines(results)]


def plans(results: Results) -> list[dict[str, str]]:
    """Each maintenance plan's advice in a line, from the modules that have `headlines`."""
    return [
        {"anchor": name, "name": plan, "headline": headline}
        for name, module in _modules().items()
        if hasattr(module, "headlines")
        for plan, headline in module.headlines(results).items()
    ]
