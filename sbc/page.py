"""Judges the kept trials, and writes them up as docs/coverage.md."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rcbayes.simulating.trials import tally
from sbc.running import Record, descriptions

LEAST_TRIALS, COVERAGE, LEVEL = 200, (0.85, 0.95), 0.05
"""`LEVEL` is the chance that a correct method fails the rank test somewhere in one survey."""
_START, _END = "<!-- figures -->\n", "<!-- end of figures -->\n"


def trials_of(records: Sequence[Record]) -> pd.DataFrame:
    return pd.DataFrame([row for record in records for row in record["rows"]])


def judged(records: Sequence[Record]) -> pd.DataFrame:
    table = tally(trials_of(records))
    return table.assign(
        covers=table["coverage"].between(*COVERAGE),
        uniform=table["uniformity_p"] >= LEVEL / len(table),
    )


def misses(name: str, records: Sequence[Record]) -> list[str]:
    table = judged(records)
    return [
        f"{name}, {row.quantity}: coverage {100 * row.coverage:.1f} %, p = {row.uniformity_p:.2g}"
        for row in table[~(table["covers"] & table["uniform"])].itertuples()
    ]


def _span(coverage: pd.Series) -> str:
    return " to ".join(
        dict.fromkeys(f"{100 * end:.1f}" for end in (coverage.min(), coverage.max()))
    )


def markdown(found: Mapping[str, Sequence[Record]]) -> str:
    lines = [
        "| Survey | Trials | Not converged | Parameters (%) | Shares and lives (%) | Least p |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    for name, records in found.items():
        table = judged(records)
        derived = table["quantity"].str.contains(":")
        cells = [
            f"`{name}`: {descriptions()[name]}",
            str(len(records)),
            str(sum(bool(record["fault"]) for record in records)),
            _span(table["coverage"][~derived]),
            _span(table["coverage"][derived]) if derived.any() else "",
            f"{table['uniformity_p'].min():.2g} of {len(table)}",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    missed = [miss for name, records in found.items() for miss in misses(name, records)]
    count = sum(len(judged(records)) for records in found.values())
    hours = sum(record["seconds"] for records in found.values() for record in records) / 3600
    lines += [
        "",
        f"Of {count} quantities, {count - len(missed)} pass both checks. "
        f"The trials took {hours:.1f} hours of CPU.",
    ]
    return (
        "\n".join([*lines, *([""] * bool(missed)), *(f"- **Missed**: {miss}" for miss in missed)])
        + "\n"
    )


def figure(found: Mapping[str, Sequence[Record]]) -> Figure:
    """Each quantity's ranks less a uniform distribution, inside the band of the rank test."""
    from scipy import stats

    drawn = Figure(figsize=(10, 1.9 * -(-len(found) // 5)), layout="constrained")
    grid = drawn.subplots(-(-len(found) // 5), 5, sharex=True, sharey=True, squeeze=False)
    u = np.linspace(0, 1, 101)
    for axes, (name, records) in zip(grid.flat, found.items(), strict=False):
        quantities = trials_of(records).groupby("quantity")["rank"]
        bound = stats.kstwo.isf(LEVEL / len(quantities), len(records))
        axes.axhspan(-bound, bound, color="#e8eaed")
        for _, ranks in quantities:
            axes.plot(u, (ranks.to_numpy()[:, None] <= u).mean(axis=0) - u, "#1f5fa8", lw=0.6)
        axes.set_title(name, fontsize=9)
        axes.tick_params(labelsize=8)
    drawn.supxlabel("rank of the truth among the draws", fontsize=9)
    drawn.supylabel("share of trials below, less the rank", fontsize=9)
    return drawn


def write(found: Mapping[str, Sequence[Record]], docs: Path) -> None:
    page = docs / "coverage.md"
    head, rest = page.read_text("utf-8").split(_START)
    page.write_text(head + _START + markdown(found) + _END + rest.split(_END)[1], "utf-8")
    figure(found).savefig(docs / "images" / "coverage.png", dpi=90)
