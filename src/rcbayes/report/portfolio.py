"""The page and the files of a portfolio's overview."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import pandas as pd

from rcbayes.errors import SERIOUS
from rcbayes.portfolio.findings import COSTS
from rcbayes.portfolio.rows import FAULTS
from rcbayes.report import portfolio_words as say
from rcbayes.report.exports import export_outcome
from rcbayes.report.strategy_words import money
from rcbayes.report.templating import fill

if TYPE_CHECKING:
    from rcbayes.portfolio.overview import Portfolio

_AMOUNTS = [*COSTS, "cost", "undated_cost"]


def _periods(costs: pd.DataFrame, year: int) -> list[dict[str, Any]]:
    """What has passed, then year by year, then by decades."""

    def start(own: int) -> int:
        ahead = own - year
        return -1 if ahead < 0 else ahead if ahead < say.SOON else ahead // 10 * 10

    found = []
    for ahead, part in costs.groupby(costs["year"].map(start)):
        when, counts = (
            "–".join(map(str, dict.fromkeys((part[key].min(), part[key].max()))))
            for key in ("year", "structures")
        )
        when = f"Before {year}: owed unless done" if ahead == -1 else when
        found.append({"when": when, "structures": counts, **part[_AMOUNTS].sum()})
    return found


def _base(results: Path, page: Path) -> str:
    try:
        path = Path(os.path.relpath(results, page)).as_posix()
    except ValueError:  # on another drive
        return f"{results.as_uri()}/"
    return "" if path == "." else f"{quote(path)}/"


def render(portfolio: Portfolio, folder: Path) -> str:
    """The page, as it would be kept in a folder."""
    summary, currencies = portfolio.summary, []
    rows, year = summary["structures"], summary["year"]
    for currency, costs in portfolio.tables["portfolio-costs"].groupby("currency"):
        from rcbayes.report.figures import portfolio as figures

        currencies.append(
            {
                "name": currency,
                "count": sum(row["currency"] == currency for row in rows),
                "periods": _periods(costs, year),
                "undated": costs["undated_cost"].any(),
                "image": figures.costs(costs, str(currency), year),
            }
        )
    base = _base(portfolio.folder, folder)
    return fill(
        "portfolio.html",
        summary=summary,
        count=len(say.real(summary)),
        faults=FAULTS,
        ranked=[row for row in rows if row["rank"]],
        unranked=[row for row in rows if not row["rank"]],
        currencies=currencies,
        link=lambda row: base + quote(row["report"]),
        say=say,
        money=money,
        serious=SERIOUS,
    )


def export(portfolio: Portfolio, folder: Path) -> None:
    # A case that did not converge has no figures here, so the tables stay fit for use.
    page = render(portfolio, folder)
    export_outcome(portfolio, folder, {"portfolio.html": page}, mark_unfit=False)
