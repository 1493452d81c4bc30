"""What an assessment computes from its draws, beyond each limit state's curve.

Each module has `validate(study)`, which raises `InputError` before anything is sampled, and
`run(draft, progress)`, which adds to the results. Both do nothing if they do not apply.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rcbayes.progress import Progress
    from rcbayes.results.draft import Draft
    from rcbayes.study import Study

_ORDER = (
    *("checks", "safety", "form", "repairs", "strategies", "mechanics", "design_stage"),
    *("prior_sensitivity", "visits"),
)


def validate(study: Study) -> None:
    for name in _ORDER:
        importlib.import_module(f"{__name__}.{name}").validate(study)


def run(draft: Draft, progress: Progress) -> None:
    for name in _ORDER:
        importlib.import_module(f"{__name__}.{name}").run(draft, progress)
