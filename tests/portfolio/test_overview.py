"""The ranking, the calendar and the totals, as the owner reads them."""

import re
from urllib.parse import unquote

import pandas as pd
import pytest
from portfolio import stock

import rcbayes
from rcbayes.portfolio import assess_portfolio
from rcbayes.portfolio.overview import overview
from rcbayes.portfolio.parcels import Parcel
from rcbayes.portfolio.processes import LocalPool

pytestmark = pytest.mark.usefixtures("in_process")

RENEWAL = """
[[maintenance]]
name = "renew"
kind = "renewal"
limit_state = "initiation"
preventive_cost = 100
failure_cost = 900
discount_rate = 0.03
"""


def codes(entry):
    return {warning["code"] for warning in entry["warnings"]}


def test_structures_are_ranked_by_the_life_left_in_a_common_year(tmp_path):
    cases = tmp_path / "cases"
    stock.write(cases / "young", 4.0, structure="age = 5")
    # Its own report, at 10 years, has it sound. Thirty years have passed since.
    stock.write(cases / "stale", 4.0, structure="age = 10\nbuilt = 1990")
    stock.write(cases / "dense", 1.0, structure="age = 20\nbuilt = 2010-01-01")
    stock.write(cases / "a #1 & 50%", 4.4, name="=<b>Pier</b>", structure="age = 20", key="prior")
    stock.write(cases / "aimless", target="")
    stock.write(cases / "ancient", 1.0, structure="built = 1900")
    found = assess_portfolio(cases, tmp_path / "out", year=2030)

    rows = stock.rows(found)
    assert [name for name in rows if rows[name]["rank"]] == [
        "stale",
        "a #1 & 50%",
        "young",
        "dense",
    ]
    assert rows["stale"]["remaining_life"] == pytest.approx(stock.life(4.0) - 40, abs=0.1)
    assert rows["stale"]["target_year"] == int(1990.5 + stock.life(4.0))
    assert (rows["stale"]["status"], codes(rows["stale"])) == ("past_target", {"other_year"})
    assert rows["young"]["remaining_life"] == pytest.approx(stock.life(4.0) - 5, abs=0.1)
    assert (rows["young"]["dated"], rows["young"]["has_range"]) == (False, False)
    assert (rows["dense"]["remaining_life"], rows["dense"]["years_to_horizon"]) == (None, 79.5)
    own = rcbayes.assess(cases / "a #1 & 50%").summary["limit_states"]["initiation"]["prior"]
    for level in ("q05", "q95"):
        expected = own[f"service_life_{level}"] - 20
        assert rows["a #1 & 50%"][f"remaining_life_{level}"] == pytest.approx(expected)
    assert rows["aimless"]["status"] == rows["ancient"]["status"] == "not_judged"
    assert not found.faults
    assert codes(found.summary) == {"undated", "costs_missing"}

    page = (tmp_path / "out/portfolio.html").read_text("utf-8")
    links = re.findall(r'href="([^"#]+report.html)"', page)
    assert len(links) == 6
    assert all((tmp_path / "out" / unquote(link)).is_file() for link in links)
    assert "<b>Pier" not in page
    assert "over 80" in page
    table = pd.read_csv(tmp_path / "out/portfolio.csv")
    assert table["structure"][1] == "'=<b>Pier</b>"
    found.save(tmp_path / "board")
    assert 'href="../out/young/report.html"' in (tmp_path / "board/portfolio.html").read_text(
        "utf-8"
    )


def test_costs_are_added_by_currency_and_calendar_year(tmp_path):
    cases = tmp_path / "cases"
    stock.write(cases / "a", 4.0, structure="age = 20\nbuilt = 2010", more=stock.plan("EUR"))
    stock.write(cases / "b", 6.0, structure="age = 25\nbuilt = 2000", more=stock.plan("EUR"))
    stock.write(cases / "c", structure="age = 10", more=stock.plan("NOK") + stock.plan("NOK", "2"))
    stock.write(cases / "d", structure="age = 10", more=RENEWAL)
    stock.write(cases / "e", structure="age = 10", more=RENEWAL + 'currency = "GBP"')
    found = assess_portfolio(cases, tmp_path / "out", year=2030)
    rows, costs = stock.rows(found), found.tables["portfolio-costs"].set_index(["currency", "year"])

    def own(name, built):
        results = rcbayes.assess(cases / name)
        plan, table = (
            results.summary["maintenance"]["plan"]["prior"],
            results.tables["strategy_costs"],
        )
        table = table[(table["plan"] == "plan") & (table["strategy"] == plan["recommended"])]
        expected = plan["strategies"][plan["recommended"]]["cost"]["mean"]
        assert table["discounted"].sum() == pytest.approx(expected)
        assert rows[name]["next_repair_year"] == built + plan["repair_ages"][0]
        return table["cost"].set_axis(built + table["age"].astype(int))

    euros = own("a", 2010).add(own("b", 2000), fill_value=0)
    assert costs.loc["EUR", "cost"].to_dict() == pytest.approx(euros.to_dict())
    assert costs.loc["NOK", "cost"].to_dict() == pytest.approx(own("c", 2020).to_dict())
    assert costs.loc["EUR", "structures"][[2025, 2030, 2055]].tolist() == [1, 2, 1]
    assert costs.loc[("EUR", 2030), "structures_left_out"] == 1
    assert costs.loc["EUR", "undated_cost"].sum() == 0
    assert costs.loc["NOK", "undated_cost"].equals(costs.loc["NOK", "cost"])
    due = rows["e"]["next_repair_age"]
    first = costs.loc[("GBP", rows["e"]["next_repair_year"]), "repairs"]
    assert first == pytest.approx(100 * (1 - stock.share(due, 4.0)), rel=0.01)

    assert (rows["a"]["repair"], rows["b"]["repair"]) == ("planned", "overdue")
    assert "several_plans" in codes(rows["c"])
    assert "no_currency" in codes(rows["d"])
    assert "1 of 5 structures (d)" in found.warnings[0].message
    assert "Before 2030" in found.report()
    owed = costs.loc["EUR", "repairs"].loc[:2029].sum()
    assert found.summary["overdue"]["EUR"] == pytest.approx(owed) and owed >= 1000
    assert "still to be paid for" in repr(found)


def finding(*lives, **changes):
    keys = ("name", "safety", "life", "q05", "q95")
    return {
        **{"member": "", "report": "report.html", "structure": "S", "stage": "posterior"},
        **{"converged": True, "age": 30, "horizon": 100, "origin": None},
        **{"warnings": [], "plans": [], "imagined": False},
        "lives": [dict(zip(keys, life, strict=True), ranged=True) for life in lives],
    } | changes


def test_the_first_limit_state_governs_and_the_others_are_not_hidden():
    finished = {
        "both": [finding(("shear", True, 28, 5, 60), ("rust", False, 20, 15, 25))],
        "short horizon": [finding(("rust", False, None, None, None), horizon=35)],
        "later": [finding(("cracks", False, None, 90, None), ("rust", False, 50, 40, None))],
        "unfit": [finding(("rust", False, 99, 98, 100), converged=False)],
    }
    summary = overview(finished, [], [], 2030, {})["summary"]
    both, short, later, unfit = summary["structures"]
    assert (both["limit_state"], both["remaining_life"]) == ("rust", -10)
    assert both["safety_target_missed"]
    assert codes(both) == {"other_limit_state"}
    assert (short["name"], short["remaining_life"]) == ("short horizon", None)
    assert (later["remaining_life_q05"], later["remaining_life_q95"]) == (10, None)
    assert (unfit["rank"], unfit["remaining_life"], unfit["status"]) == (
        None,
        None,
        "not_converged",
    )
    assert not summary["converged"]


@pytest.mark.sampler
def test_a_pooled_case_has_a_row_for_each_member_and_none_counts_twice(tmp_path, monkeypatch):
    cases, out = tmp_path / "cases", tmp_path / "out"
    members = """
    chains = 2
    draws = 600
    tune = 300
    target_accept = 0.95
    [pooling]
    variables = ["k"]
    between_structures = { k = 0.2 }
    members = [
        { structure = "East", case = "members/east" },
        { structure = "West", case = "../../west" },
    ]
    """
    stock.write(cases / "quay", key="prior", more=members)
    stock.surveyed(cases / "quay/members/east", "depths.csv")
    stock.surveyed(tmp_path / "west", "depths.csv")
    deeper = "depth (mm)\n25\n21.5\n28\n19.5\n24\n31\n22\n26.5\n"
    (tmp_path / "west/depths.csv").write_text(deeper)
    before, submit = Parcel.of(cases / "quay").fingerprint(), LocalPool.submit

    def without_files(self, packed):
        (tmp_path / "west").rename(tmp_path / "away")
        try:
            return submit(self, packed)
        finally:
            (tmp_path / "away").rename(tmp_path / "west")

    monkeypatch.setattr(LocalPool, "submit", without_files)
    found = assess_portfolio(cases, out)
    assert found.table[["name", "member", "status"]].to_numpy()[2:].tolist() == [
        ["quay", "New structure", "imagined"],
        ["quay/members~/east", "", "pooled"],
    ]
    assert found.table["member"][:2].tolist() == ["West", "East"]
    assert all((out / report).is_file() for report in found.table["report"])
    assert "Portfolio of 2 structures" in found.report()
    whole = (east := cases / "quay/members/east/case.toml").read_text()
    east.write_text(re.sub(r"(?m)^\s*k = .*$", "", whole))  # its pool supplies k
    assert east.read_text() != whole and not assess_portfolio(cases, out).faults
    east.write_text(whole)
    (tmp_path / "west/depths.csv").write_text(deeper + "20\n")
    assert Parcel.of(cases / "quay").fingerprint() != before

    (out / "quay/.receipt.json").write_text("damaged")
    (tmp_path / "west/case.toml").unlink()
    again = assess_portfolio(cases, out)
    assert (list(again.faults), again.table["rank"][0]) == (["quay"], 1)
    assert [path.name for path in (out / "quay").iterdir()] == ["members~"]


def test_copied_and_misnamed_cases_are_pointed_out(tmp_path):
    cases = tmp_path / "cases"
    for folder in ("school", "school - Copy"):
        stock.write(cases / folder, name="School")
    for name in ("pier/case.toml.txt", "quay/quay.toml", "school/old/a.toml", "priors.toml"):
        (cases / name).parent.mkdir(exist_ok=True)
        (cases / name).write_text("")
    said = {w.code: w.message for w in assess_portfolio(cases, tmp_path / "out").warnings}
    assert ": pier/case.toml.txt and quay/quay.toml." in said["case_skipped"]
    assert ": school and school - Copy." in said["repeated_case"]
    with pytest.raises(rcbayes.InputError, match="one case's folder"):
        rcbayes.load_results(tmp_path / "out")
