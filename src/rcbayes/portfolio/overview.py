"""The ranked overview of a portfolio."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from rcbayes.errors import Notice, listing
from rcbayes.portfolio.findings import COSTS
from rcbayes.portfolio.rows import ASIDE, FAULTS, RANKED, Row, as_member, assessed
from rcbayes.results import outcome

_AMOUNTS = [*COSTS, "cost", "undated_cost"]
_WHOLE = ("rank", "target_year", "next_repair_year", "plan_ends")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Portfolio(outcome.Outcome):
    """`table` has a row for each structure, the most urgent first."""

    folder: Path
    """Where the results of the cases are."""
    assessed: tuple[str, ...]
    """The cases that this run assessed. The others were finished already, or are broken."""
    name: ClassVar[str] = "portfolio"

    @property
    def faults(self) -> dict[str, str]:
        """What is wrong with each case that is broken or did not converge."""
        rows = self.summary["structures"]
        return {row["name"]: row["problem"] for row in rows if row["status"] in FAULTS}

    @property
    def converged(self) -> bool:
        """Whether every case that gave results converged. Those that did not have no figures."""
        return super().converged

    def report(self) -> str:
        """The overview as one HTML page, whose links lead from `folder` to the reports."""
        from rcbayes.report import portfolio

        return portfolio.render(self, self.folder)

    def save(self, folder: str | Path) -> None:
        """Write the overview. The results of the cases stay where they are."""
        from rcbayes.report import portfolio

        portfolio.export(self, Path(folder))

    def __repr__(self) -> str:
        from rcbayes.report import portfolio_words

        return portfolio_words.as_text(self)

    def _repr_html_(self) -> str:
        from rcbayes.report import notebook

        # A case that did not converge is named and has no figures; the others' stay fit for use.
        return notebook.of_text("Portfolio", repr(self), self.warnings)


def overview(
    finished: Mapping[str, Sequence[Mapping[str, Any]]],
    faults: Sequence[Row],
    notices: Sequence[Notice],
    year: int,
    members: Mapping[str, Sequence[str]],
) -> dict[str, Any]:
    """The `summary` and `tables` of a `Portfolio`, whatever the order of the cases.

    `members` gives, for a pooled case, the other cases that are among its members.
    """
    sound = [name for name in sorted(finished) if all(one["converged"] for one in finished[name])]
    pools = {member: name for name in sound for member in members.get(name, ())}
    pairs = [
        assessed(name, one, year, pools.get(name))
        for name in sorted(finished)
        for one in finished[name]
    ]
    # A member's file need not be whole by itself, since its pool supplies the pooled variables.
    faults = [
        as_member(replace(row), pools[row.name])
        if row.name in pools and row.status == "bad_input"
        else row
        for row in faults
    ]
    rows = sorted([*(row for row, _ in pairs), *faults], key=lambda row: row.urgency)
    for rank, row in enumerate((row for row in rows if row.status in RANKED), 1):
        row.rank = rank
    costs = _totals([(row, own) for row, own in pairs if own is not None])
    real = [row for row in rows if row.status not in ASIDE]
    content = {
        "year": year,
        "counts": dict(Counter(row.status for row in rows)),
        "overdue": {
            currency: amount
            for currency, own in costs[costs["year"] < year].groupby("currency")
            if (amount := own["repairs"].sum())
        },
        "structures": [asdict(row) for row in rows],
    }
    listed = Counter(member for name in sound for member in set(members.get(name, ())))
    if twice := sorted(name for name, count in listed.items() if count > 1):
        message = f"These are ranked and costed once for each of their pools: {listing(twice)}."
        notices = [*notices, Notice("repeated_case", message)]
    converged = all(row.status != "not_converged" for row in rows)
    summary = outcome.summary(content, converged, [*_doubts(real, year), *notices], _assumed(year))
    table = pd.DataFrame(summary["structures"]).astype(dict.fromkeys(_WHOLE, "Int64"))
    table["warnings"] = [
        " ".join(dict.fromkeys(w["code"] for w in own)) for own in table["warnings"]
    ]
    costs["structures_left_out"] = len(real) - costs.groupby("year")["structures"].transform("sum")
    return {"summary": summary, "tables": {"portfolio": table, "portfolio-costs": costs}}


def _totals(costed: list[tuple[Row, pd.DataFrame]]) -> pd.DataFrame:
    """A row for each currency and year, with the number of structures whose plans cover it."""
    if not costed:
        return pd.DataFrame(columns=["currency", "year", *_AMOUNTS, "structures"])
    table = pd.concat(
        own.assign(
            currency=row.currency,
            cost=(cost := own[list(COSTS)].sum(axis=1)),
            undated_cost=cost * (not row.dated),
            structures=1,
        )
        for row, own in costed
    )
    return table.groupby(["currency", "year"])[[*_AMOUNTS, "structures"]].sum().reset_index()


def _doubts(rows: list[Row], year: int) -> list[Notice]:
    def some(chosen: list[Row]) -> str:
        return f"{len(chosen)} of {len(rows)} structures ({listing(r.label for r in chosen)})"

    found = []
    if faulty := [row for row in rows if row.status in FAULTS]:
        message = f"There are no usable results for {some(faulty)}. Any of them may be the worst."
        found.append(Notice("cases_missing", message))
    if uncosted := [row for row in rows if not row.currency]:
        message = f"The totals leave out {some(uncosted)}, whose costs are unknown, not zero."
        found.append(Notice("costs_missing", message))
    if late := [r for r in rows if r.currency and (r.next_repair_year or year) < year]:
        message = (
            f"Repairs were due before {year} on {some(late)}. The yearly costs take those as made "
            "on time, so they hold neither those repairs nor the damage that has grown since. Set "
            "each case's age to today's, to plan from now."
        )
        found.append(Notice("overdue_costs", message))
    if undated := [row for row in rows if row.dated is False]:
        message = (
            f"The year of construction is unknown for {some(undated)}, so each is taken to have "
            f"its case's age in {year}. If that age is from an earlier year, less life is left. "
            "Set built under [structure]."
        )
        found.append(Notice("undated", message))
    return found


def _assumed(year: int) -> list[str]:
    return [
        f"Remaining life runs from the middle of {year} to the age at which the first of a "
        "structure's limit states and FORM checks misses its target β, with no repair.",
        "Each case sets its own limit states and targets, so equal lives need not mean equal "
        "risk: the start of corrosion ranks beside the failure of a member.",
        "The next repair is the earliest in any of a case's plans, even if its date has passed.",
        "Costs are expected values at each case's own prices, with no discounting or inflation. "
        "A year's cost is an average over what may happen, not a budget that is sure to suffice.",
    ]
