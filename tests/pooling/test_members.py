"""How a pooled case is shared out among its members, and what is refused or doubted."""

import datetime

import numpy as np
import pandas as pd
import pytest
from builders import INITIATION, case, codes, inspection, known, prior, profiles

import rcbayes
from rcbayes import InputError
from rcbayes.inspections.members import input_files
from rcbayes.pooling import pool

COUNTS = {("A", "deck"): 3, ("A", "pier"): 2, ("B", "deck"): 4}
COLUMNS = {"structure_column": "bridge", "zone_column": "part"}
A, B = ({"structure": name, "where": {"bridge": name}} for name in "AB")
W_C = {"w_c": {"reference": 0.5, "slopes": {"k": {"sd": 3}}}}
OWN_FILE = """
structure = { name = "Far bridge", design_life = 80 }
models = { initiation = "sqrt-time" }
inspections = [{ kind = "carbonation_depth", file = "depths.csv", age = 40 }]
[variables]
cover = { unit = "mm", value = 45 }
k = { unit = "mm/year^0.5", prior = { dist = "lognormal", mean = 9, cov = 0.2 } }
"""


def counts(study):
    return {name: sum(s.count for s in own.surveys) for name, own in study.members.items()}


def test_columns_name_the_members_and_entries_add_to_them(stock, depths):
    table, cover = depths(COUNTS), {"cover": {"unit": "mm", "value": 55}}
    entry = {"structure": "a", "zone": "PIER", "age": 31, "variables": cover}
    study = rcbayes.check(stock(table, COLUMNS | {"members": [entry]}))
    assert counts(study) == {"a / deck": 3, "a / PIER": 2, "B / deck": 4, "New structure": 0}
    pier = study.members["a / PIER"]
    assert list(pier.surveys[0].table["value"]) == pytest.approx(list(table["depth (mm)"][3:5]))
    assert (pier.today, pier.problem.quantities["cover"].value) == (31, 55)
    assert study.members["B / deck"].today == 25
    # The entry's spelling does not make a third structure.
    assert len({part.entry.structure for part in study.hierarchy.parts if not part.entry.new}) == 2
    # A member's own case picks out its own rows.
    assert rcbayes.check(pier.case).surveys[0].count == 2


def test_members_by_where_by_own_inspections_and_by_file(stock, depths, tmp_path):
    (tmp_path / "far").mkdir()
    (tmp_path / "far/case.toml").write_text(OWN_FILE)
    (tmp_path / "far/depths.csv").write_text("depth (mm)\n11\n17\n")
    own = {"structure": "C", "inspections": [inspection("carbonation_depth", [9.0], age=12)]}
    members = [A, B, own, {"structure": "D", "case": "far"}]
    given = stock(depths(COUNTS), {"members": members}, path=tmp_path / "case.toml")
    study = rcbayes.check(given)
    assert counts(study) == {"A": 5, "B": 4, "C": 1, "D": 2, "New structure": 0}
    assert study.hierarchy.levels == ("structures",)
    far = study.members["D"].case
    assert (far.structure.design_life, far.variables["k"]) == (80, given.variables["k"])
    assert "prior_replaced" in codes(study)
    assert input_files(given) == [tmp_path / "far/case.toml", tmp_path / "far/depths.csv"]

    members[-1]["case"] = rcbayes.load_case(tmp_path / "far")
    assert counts(rcbayes.check(stock(depths(COUNTS), {"members": members}))) == counts(study)


def test_a_new_zone_is_as_old_as_its_structure(stock, depths):
    study = rcbayes.check(stock(depths(COUNTS), {"zone_column": "part"}))
    assert counts(study) == {"deck": 7, "pier": 2, "New zone": 0}
    assert (study.hierarchy.levels, study.members["New zone"].today) == (("zones",), 25)


@pytest.mark.parametrize("usual", [{}, {"built": 2005}, {"age": 30}, {"built": 2005, "age": 30}])
def test_a_new_zone_takes_its_own_structures_dates_before_the_stocks(stock, depths, usual):
    old = [{"structure": "A", "zone": z, "built": 1970, "age": 55} for z in ("deck", "pier")]
    members = [*old, {"structure": "A", "zone": "wing", "new": True}]
    study = rcbayes.check(stock(depths(COUNTS), COLUMNS | {"members": members}, structure=usual))
    wing = study.members["A / wing"]
    assert (wing.today, wing.case.structure.built) == (55, 1970)
    assert any("55 years, that of its structure" in sentence for sentence in study.assumptions)


@pytest.mark.parametrize("own", [{"built": 1970}, {"age": 55}])
def test_a_member_cannot_keep_half_of_the_stocks_dates(stock, depths, own):
    pooling, usual = {"members": [A | own, B]}, {"built": 1995, "age": 30}
    with pytest.raises(InputError, match="both age and built"):
        rcbayes.check(stock(depths(COUNTS), pooling, structure=usual))


def test_members_that_are_cases_take_the_stocks_correlations(stock):
    variables = {"k": prior(3, 0.6, 0.3), "cover": prior(30, 0.2, 0.1)}
    link = {"between": ["k", "cover"], "rho": -0.8, "level": "prior"}

    def pooled(**keys):
        members = []
        for name, depth in (("A", 9.0), ("B", 12.0)):
            read = [inspection("carbonation_depth", [depth], age=12)]
            own = case(
                variables,
                read,
                models={"initiation": "sqrt-time"},
                limit_states=[INITIATION],
                **keys,
            )
            members.append({"structure": name, "case": own})
        pooling = {"variables": ["k", "cover"], "members": members}
        return rcbayes.check(stock(None, pooling, variables, correlations=[link]))

    assert pooled().hierarchy.copula.pairs == {frozenset(["k", "cover"]): -0.8}
    with pytest.raises(InputError, match="differently"):
        pooled(correlations=[link | {"rho": 0.3}])


@pytest.mark.parametrize(
    ("pooling", "message"),
    [
        ({"members": [A, {"structure": "B", "where": {"bridge": "b2"}}]}, "falls in no member"),
        ({"members": [A, {"structure": "B", "where": {"part": "deck"}}]}, "falls in 'A' and 'B'"),
        (COLUMNS | {"members": [{"structure": "C", "zone": "deck"}]}, "no reading belongs to it"),
        (COLUMNS | {"members": [{"structure": "B", "zone": "deck", "new": True}]}, "marked new"),
        ({"structure_column": "span"}, "no column 'span'"),
        (COLUMNS | {"members": [A]}, "both by a column and by where"),
        ({}, "two or more members"),
        ({"members": [A, {"zone": "B", "where": {"bridge": "B"}}]}, "some members name their"),
        (COLUMNS | {"variables": ["cover"]}, "no prior under"),
        (COLUMNS | {"variables": []}, "nothing is pooled"),
        ({"members": [A | {"variables": {"k": {"value": 3}}}, B]}, "cannot state its own"),
        ({"members": [A, B], "between_zones": {"k": 0.2}}, "not from several zones"),
        ({"members": [A, B], "between_structures": {"k": 30}}, "It is a COV"),
        ({"members": [A, B, {"structure": "A", "zone": "x", "new": True}]}, "how zones differ"),
        ({"members": [A, B], "covariates": W_C}, "member 'A': it has no w_c"),
        ({"members": [A | {"covariates": {"wc": 1}}, B], "covariates": W_C}, "mean 'w_c'"),
        (
            {"members": [m | {"covariates": {"w_c": 45}} for m in (A, B)], "covariates": W_C},
            "beyond all reason",
        ),
    ],
)
def test_bad_pooling_is_refused(stock, depths, pooling, message):
    with pytest.raises(InputError, match=message):
        rcbayes.check(stock(depths(COUNTS), pooling))


def test_a_blank_name_and_a_reading_in_two_members_are_refused(stock, depths):
    table = depths(COUNTS)
    table.loc[4, "part"] = None
    with pytest.raises(InputError, match="falls in no member"):
        rcbayes.check(stock(table, COLUMNS))
    same = [inspection("carbonation_depth", [9.0, 12.0], age=12)]
    twins = [{"structure": name, "inspections": same} for name in "AB"]
    with pytest.raises(InputError, match="of 'A' has the same reading"):
        rcbayes.check(stock(None, {"members": twins}))


@pytest.mark.parametrize("job", ["assess", "compare", "design", "plan", "build_model"])
def test_no_other_job_passes_over_the_members(stock, depths, job):
    plan = {"name": "Repair", "kind": "strategies", "limit_state": "initiation"}
    plan |= {"currency": "EUR", "discount_rate": 0.02, "repair_cost": 100}
    keys = {"maintenance": [plan]} if job == "plan" else {}
    with pytest.raises(InputError, match="Run 'rcbayes pool'"):
        getattr(rcbayes, job)(stock(depths(COUNTS), COLUMNS, **keys))


def test_pool_needs_a_pooling_table(stock, depths):
    with pytest.raises(InputError, match=r"no \[pooling\] table"):
        pool(stock(depths(COUNTS), COLUMNS).replace(pooling=None))


@pytest.mark.parametrize(
    ("ratios", "new", "expected"),
    [
        ([0.4, 0.45, 0.5, 0.55, 0.6], 0.6, set()),
        ([0.4, 0.45, 0.5, 0.55, 0.6], 0.7, {"extrapolation"}),
        ([0.4, 0.4, 0.4, 0.4, 0.6], 0.5, {"confounded_covariate"}),
        ([0.5] * 5, 0.5, {"confounded_covariate"}),
        ([0.4, 0.5, 0.6], 0.5, {"confounded_covariate", "few_members"}),
    ],
)
def test_what_the_members_cannot_teach_is_doubted(stock, depths, ratios, new, expected):
    members = [{"structure": f"S{i}", "covariates": {"w_c": x}} for i, x in enumerate(ratios)]
    table = depths({(member["structure"], ""): 5 for member in members})
    members.append({"structure": "Next", "new": True, "covariates": {"w_c": new}})
    pooling = {"structure_column": "bridge", "members": members, "covariates": W_C}
    assert codes(rcbayes.check(stock(table, pooling))) == expected


def cored(change=lambda table: table, *, others=(), member=None, Cs=0.2, **covariate):
    v = {"D": np.full(4, 30.0), "Cs": np.full(4, 3.0), "C0": 0.0}
    read = profiles(v, 20, [10, 20, 30])
    table = read["data"].assign(**{"height (ft)": np.repeat([0.0, 10, 5, 20], 3)})
    table["zone"] = np.repeat(["low", "high"], 6)
    table["location"] = np.repeat(["C1", "C2"] * 2, 3)
    elevation = {"unit": "m", "reference": 1, "column": "height", "slopes": {"Cs": {"sd": 0.3}}}
    low = {"zone": "low", "inspections": list(others), **(member or {})}
    return case(
        {
            "D": prior(30, 0.5),
            "Cs": prior(3, 0.5, Cs),
            **known({"cover": (50, 0.1), "Ccr": (0.6, 0.2)}),
        },
        [read | {"data": change(table)}],
        models={"initiation": "fick"},
        limit_states=[INITIATION],
        pooling={
            "variables": ["D"],
            "zone_column": "zone",
            "covariates": {"elevation": elevation | covariate},
            "members": [low],
        },
    )


def test_each_core_has_its_covariate_in_the_stated_unit():
    low, high, new = rcbayes.check(cored()).hierarchy.parts
    assert list(low.cores["elevation"]) == pytest.approx([0, 3.048])
    assert list(high.cores["elevation"]) == pytest.approx([1.524, 6.096])
    assert [part.at["elevation"] for part in (low, high, new)] == pytest.approx([1.524, 3.81, 1])
    logged = rcbayes.check(cored(log_offset=1)).hierarchy.parts[0]
    assert logged.at["elevation"] == pytest.approx(np.sqrt(4.048) - 1)


STATES = [inspection("corrosion_state", [True, False], age=20)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"change": lambda t: t.assign(**{"height (ft)": range(12)})}, "two values of elevation"),
        ({"change": lambda t: t.replace({"height (ft)": {20.0: pd.NA}})}, "'C2' has no elevation"),
        ({"change": lambda t: t.rename(columns={"height (ft)": "height"})}, "in no unit"),
        ({"unit": "kg"}, "do not convert"),
        ({"log_offset": 0}, "has no logarithm"),
        ({"Cs": 0.0}, "cannot follow each core's"),
        ({"slopes": {"cover": {"sd": 0.1}}}, "but no prior"),
        ({"others": STATES}, "away from its cores"),
    ],
)
def test_bad_core_covariates_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        rcbayes.check(cored(**keys))


def test_readings_between_cores_take_their_members_covariate():
    study = rcbayes.check(cored(others=STATES, member={"covariates": {"elevation": 2}}))
    assert "Readings that are not at a core have their member's elevation." in study.assumptions


def test_a_rate_is_not_pooled_between_different_exponents(stock, depths):
    slower = B | {"variables": {"carbonation_exponent": {"value": 0.3}}}
    with pytest.raises(InputError, match="their k does not mean the same"):
        rcbayes.check(stock(depths(COUNTS), {"members": [A, slower]}))


def test_an_entry_for_a_structure_speaks_for_all_its_zones(stock, depths):
    thick, thin = ({"cover": {"unit": "mm", "value": value}} for value in (55, 20))
    members = [
        {"structure": "a", "built": 1975, "age": 45, "variables": thick},
        {"structure": "a", "zone": "pier", "variables": thin},
        {"structure": "a", "zone": "wing", "new": True},
    ]
    study = rcbayes.check(stock(depths(COUNTS), COLUMNS | {"members": members}))
    found = {
        name: (own.today, own.case.structure.built, own.problem.quantities["cover"].value)
        for name, own in study.members.items()
    }
    assert found == {
        "a / deck": (45, 1975, 55),
        "a / pier": (45, 1975, 20),
        "B / deck": (25, None, None),
        "a / wing": (45, 1975, 55),
    }


@pytest.mark.parametrize(
    ("names", "alike"),
    [
        (("Birch", "Brich"), True),
        (("Ash", "Ash."), True),
        (("Cedar", "Ceder"), True),
        (("Damson", "Damsonn"), True),
        (("Span 11", "Span 12"), False),
        (("Block A", "Block B"), False),
        (("Span II", "Span III"), False),
        (("North pier", "South pier"), False),
        (("Ash", "Oak"), False),
    ],
)
def test_names_that_differ_by_a_slip_are_doubted(stock, depths, names, alike):
    table = depths({(name, ""): 3 for name in names})
    pooling = {"structure_column": "bridge"}
    assert ("similar_names" in codes(rcbayes.check(stock(table, pooling)))) is alike
    listed = pooling | {"members": [{"structure": name} for name in names]}
    assert "similar_names" not in codes(rcbayes.check(stock(table, listed)))


def test_readings_pasted_under_a_second_member_are_doubted(stock, depths):
    table = depths({("A", "deck"): 8, ("B", "deck"): 8})
    assert "counted_twice" not in codes(rcbayes.check(stock(table, COLUMNS)))
    pasted = pd.concat([table, table[:8].assign(part="pier")], ignore_index=True)
    assert "counted_twice" in codes(rcbayes.check(stock(pasted, COLUMNS)))


def test_a_year_of_building_that_the_readings_contradict_is_doubted(stock, depths):
    def doubted(table, built, members=()):
        pooling = {"structure_column": "bridge", "members": members}
        return "check_ages" in codes(
            rcbayes.check(stock(table, pooling, structure={"built": built}))
        )

    table = depths(COUNTS)
    assert not doubted(table, 1985)
    assert doubted(table, datetime.date.today().year - 10)  # the readings are at 25 years
    table["Year built"] = table["bridge"].map({"A": 1985, "B": 1970})
    assert doubted(table, 1985)
    assert not doubted(table, 1985, [{"structure": "B", "built": 1970}])
