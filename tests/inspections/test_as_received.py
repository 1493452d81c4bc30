"""Tables as laboratories and inspectors hand them over."""

import datetime

import pytest

from rcbayes.errors import InputError

BUILT = {"structure": {"built": 1990}, "age": None}


def messages(survey, code):
    return " ".join(w.message for w in survey.warnings if w.code == code)


@pytest.mark.parametrize(
    ("depth", "top", "bottom"),
    [
        ("1/4 - 3/4", 0.25, 0.75),
        ("1 1/4 - 1 3/4", 1.25, 1.75),
        ("½", 0.5, 0.5),
        ("1⅛ to 1 ½", 1.125, 1.5),
        ("0-1/2", 0, 0.5),
        ("1-1/2", 1.5, 1.5),
        ("1-1 1/2", 1, 1.5),
        ("1/2-1-1/2", 0.5, 1.5),
        ("11/16 in", 0.6875, 0.6875),
        ('1/4" – 3/4"', 0.25, 0.75),
    ],
)
def test_fractions_of_an_inch(site, depth, top, bottom):
    cell = depth.replace('"', '""')
    survey = site.read("chloride_profile", f'depth (in.);chloride (% cement)\n"{cell}";0,5\n')
    assert survey.table.loc[0, ["top", "bottom"]].tolist() == pytest.approx(
        [25.4 * top, 25.4 * bottom]
    )
    assert any("fractions of an inch" in note for note in survey.notes)


@pytest.mark.parametrize(
    ("unit", "depth"),
    [("mm", "1/4")] + [("in", d) for d in ("11/2", "2/4", "1/5", "1/4/2020", "4-Jan", "3/4 - 1/4")],
)
def test_what_only_resembles_a_fraction_of_an_inch(site, unit, depth):
    table = f"depth ({unit}),chloride (% cement)\n{depth},1\n"
    assert f"'{depth}'" in site.refusal("chloride_profile", table)


def test_readings_can_be_fractions_too(site):
    table = site.read("crack_width", "width (in)\n1/16\n<1/64\n1/32-1/16\n").table
    assert table["upper"].tolist() == pytest.approx([25.4 / 16, 25.4 / 64, 25.4 / 16])


@pytest.mark.parametrize(
    ("kind", "header", "word"),
    [
        ("crack_width", "width (mm)", "No visible cracks"),
        ("crack_width", "width (mm)", "uncracked"),
        ("pit_depth", "depth (mm)", "none found"),
        ("section_loss", "loss (%)", "No loss"),
    ],
)
def test_words_for_no_damage(site, kind, header, word):
    survey = site.read(kind, f"{header}\n1\n{word}\n")
    assert survey.table["upper"][1] == 0
    assert f"Read as 0: '{word}'." in survey.notes
    assert "write 0: that is evidence" in site.refusal(kind, f"{header}\n1\nnone\n")
    discarded = site.read(kind, f"{header}\n1\nNone\n", missing=["none"])
    assert "that is evidence" in messages(discarded, "check_readings")


def test_a_table_has_its_own_words_for_findings(site):
    table, words = "corroding\nCLEAN\nyes\n\nLight rust\n", {"Clean": "passive"}
    survey = site.read("corrosion_state", table, findings=words | {"light rust": "corroding"})
    assert survey.table["value"].tolist() == [0, 1, 1]
    assert 'findings = { "CLEAN" =' in site.refusal("corrosion_state", table)
    clash = words | {"clean": "corroding"}
    assert "two meanings" in site.refusal("corrosion_state", table, findings=clash)
    assert "does not apply" in site.refusal("cover", "cover (mm)\n1\n", findings=words)


@pytest.mark.parametrize(
    "headers", ["Core No.,Date sampled", "core_id,Inspection Date", "Location #,Date of survey"]
)
def test_usual_headers_for_locations_and_dates(site, headers):
    table = site.read("crack_width", f"{headers},width (mm)\nB4,2020-07-01,0\n", **BUILT).table
    assert (table["location"][0], round(table["age"][0], 2)) == ("B4", 30)


def test_errors_show_the_line_that_settles_them(site):
    two = "depth (mm),Chloride (lb/cy),Chloride (ppm)\n5,1,2\n"
    assert 'columns = { chloride = "Chloride (lb/cy)" }' in site.refusal("chloride_profile", two)
    for header in ("Date tested", "When"):
        text = site.refusal("crack_width", f"{header},width (mm)\n5/16/2014,0\n", **BUILT)
        assert f'columns = {{ date = "{header}" }}' in text


def test_every_inspection_gives_its_first_error(site):
    files = [site.write(f"cover (mm)\n{cell}\n", f"{cell}.csv") for cell in ("4x", "40", "-5")]
    with pytest.raises(InputError, match=r"2 problems\n  inspections\[1\].*\n  inspections\[3\]"):
        site.surveys(*({"kind": "cover", "file": file} for file in files))


def test_a_date_in_the_future(site):
    today = datetime.date.today()
    later = today + datetime.timedelta(days=30)
    for date, warned in ((later, True), (today, False), (today.year, False)):
        survey = site.read("crack_width", f"date,width (mm)\n{date},0\n", **BUILT)
        assert ("future" in messages(survey, "check_ages")) == warned
    survey = site.read("crack_width", "width (mm)\n0\n", date=later, **BUILT)
    assert "future" in messages(survey, "check_ages")


@pytest.mark.parametrize(
    ("table", "warned"),
    [
        ("location,cover (in)\nA,2\nB,3\nC,2.5\n,2.5\n", True),
        ("location,cover (in)\nA,2\nB,3\nC,2.5\nD,2.5\n", False),
        ("cover (mm)\n40\n52\n47\n46.3\n", True),
        ("cover (mm)\n40\n52\n47\n\n46\n", True),
        ("cover (mm)\n40\n52\n47\n46\n", False),
        ("cover (mm)\n40\n40\n40\n40\n40\n", False),
    ],
)
def test_an_unlabelled_average(site, table, warned):
    survey = site.read("cover", table)
    remedy = f"last_row = {table.count(chr(10)) - 1}"
    assert (remedy in messages(survey, "check_readings")) == warned
