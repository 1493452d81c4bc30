"""Repair strategies compared by cost."""

from __future__ import annotations

from rcbayes.report import dates
from rcbayes.report import strategy_words as say
from rcbayes.report.cautions import INDICATIVE, indicative
from rcbayes.report.templating import fill
from rcbayes.results import Results

TITLE = "When to repair"


def _plans(results: Results) -> dict[str, say.Entry]:
    plans = results.summary["maintenance"]
    return {
        name: dates.dated(plan, results)
        for name, plan in plans.items()
        if plan["kind"] == "strategies"
    }


def html(results: Results) -> str:
    if not (plans := _plans(results)):
        return ""
    from rcbayes.report.figures import strategies as figures

    stage, images = results.stage, {}
    for name, plan in plans.items():
        shares, options = (
            table[(table["plan"] == name) & (table["stage"] == stage)]
            for table in (results.tables["strategy_shares"], results.tables["strategy_options"])
        )
        images[name] = figures.strategies(plan, plan[stage], shares, options)
    states = results.summary["limit_states"]
    cautions = {
        name: INDICATIVE * indicative(results, [states[plan["limit_state"]]["kind"]])
        for name, plan in plans.items()
    }
    return fill(
        "strategies.html", plans=plans, stage=stage, images=images, say=say, cautions=cautions
    )


def lines(results: Results) -> list[str]:
    found = []
    for name, plan in _plans(results).items():
        own = plan[results.stage]
        found += ["", f"{name}: {say.headline(plan, own)}"]
        found += [f"  {sentence}" for sentence in say.reasons(plan, own)]
    return found


def headlines(results: Results) -> dict[str, str]:
    stage = results.stage
    return {
        name: f"{say.headline(plan, plan[stage])} {say.free_looks(plan, plan[stage])}".rstrip()
        for name, plan in _plans(results).items()
    }
