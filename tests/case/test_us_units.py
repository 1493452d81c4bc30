"""A case in US units, and what `check` says of it."""

import pickle

import pandas as pd
import pytest
from typer.testing import CliRunner

from rcbayes import Case, InputError, LimitState, Structure, check
from rcbayes.cli import app

LB_YD3 = 0.45359237 / 0.9144**3
CEMENT = {"value": 600, "unit": "lb/yd3"}
CRACKS = {"name": "cracks", "kind": "crack_width", "limit": 0.0625}


def case(*tables, state=None, **structure):
    def prior(mean, unit):
        return {"unit": unit, "prior": {"dist": "lognormal", "mean": mean, "cov": 0.5}}

    return Case(
        structure={"name": "Deck", "design_life": 75} | structure,
        models={"initiation": "fick", "cracking": "rodriguez"},
        variables={
            "cover": prior(60, "mm"),
            "D": prior(30, "mm2/year"),
            "Cs": prior(10, "lb/cy"),
            "Ccr": prior(0.6, "% cement"),
            "bar_diameter": {"unit": "mm", "value": 16},
            "icorr": prior(1, "uA/cm2"),
        },
        limit_states=[state or CRACKS | {"unit": "in"}],
        inspections=[{"kind": k, "age": 30, "data": pd.DataFrame(data)} for k, data in tables],
    )


def warned(study, code):
    return " ".join(w.message for w in study.warnings if w.code == code)


def test_stated_units_are_converted_and_survive_saving():
    given = case(cement_content=CEMENT, concrete_density={"value": 145, "unit": "pcf"})
    saved = given.model_dump(mode="json", exclude_unset=True)
    assert saved["structure"]["cement_content"] == CEMENT
    for same in (given, Case(**saved), pickle.loads(pickle.dumps(given)), given.replace()):
        assert same == given
        assert same.structure.cement_content == pytest.approx(600 * LB_YD3)
        assert same.structure.concrete_density == pytest.approx(145 * 27 * LB_YD3)
        assert same.limit_states[0].limit == 1.5875
        assert not warned(check(same), "suspect_unit")


def test_only_the_masses_that_a_conversion_uses_are_listed():
    given = {"cement_content": CEMENT, "concrete_density": 2323}
    cement = "Chloride is converted to lb/cy with a cement content of 356 kg/m³ (600 lb/yd3)"
    assert f"{cement}." in check(case(**given)).assumptions
    core = ("chloride_profile", {"depth (mm)": [10, 30], "chloride (ppm)": [1500, 400]})
    both = f"{cement} and a concrete density of 2323 kg/m³."
    assert both in check(case(core, **given)).assumptions


def test_plain_numbers_that_may_be_in_us_units():
    text = warned(check(case(state=CRACKS, cement_content=600)), "suspect_unit")
    assert "600 lb/yd³ (356 kg/m³)" in text
    assert 'add unit = "in"' in text
    for cement in (400, {"value": 600, "unit": "kg/m3"}):
        assert not warned(check(case(cement_content=cement)), "suspect_unit")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"concrete_density": 145}, 'kg/m³.*{ value = 145, unit = "pcf" }'),
        ({"cement_content": {"value": 600}}, "cement_content.unit: this key is missing"),
        ({"cement_content": {"value": 600, "unit": "psi"}}, "not a known unit of density"),
        ({"cement_content": {"value": 600, "unit": "pcf"}}, r"\(600 pcf\) is outside"),
        ({"cement_content": "600 lb/yd3"}, "value = "),
        ({"age": 2025}, "a date, not an age"),
    ],
)
def test_a_structure_is_refused_with_the_remedy(keys, message):
    with pytest.raises(InputError, match=message):
        Structure(name="Deck", design_life=75, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"unit": "psi"}, "not a known unit of length"),
        ({"unit": "in", "limit": None}, "needs a limit"),
        ({"unit": "%", "kind": "section_loss"}, "takes no unit"),
    ],
)
def test_only_a_length_takes_a_unit(keys, message):
    with pytest.raises(InputError, match=message):
        LimitState(**CRACKS | keys)


def test_cracks_and_nearly_equal_names_are_remarked_on():
    cracks = ("crack_width", {"location": ["B4", "1-12"], "width (mm)": [0, 0.2]})
    covers = ("cover", {"location": ["B-4", "11-2"], "cover (mm)": [50, 60]})
    study = check(case(cracks, covers, cement_content=350))
    assert "spaces: 'B4' / 'B-4'. " in warned(study, "check_readings")
    assert any("shrinkage" in sentence for sentence in study.assumptions)


def test_the_template_leads_to_a_check_that_lists_what_is_asked(tmp_path):
    runner, file = CliRunner(), tmp_path / "case.toml"
    assert "Next: rcbayes check" in runner.invoke(app, ["init", str(tmp_path), "--workbook"]).output
    text = file.read_text("utf-8")
    for key in ("built", "age", "horizon", "cement_content", "concrete_density"):
        text = text.replace(f"# {key} = ", f"{key} = ")
    text += '[[maintenance]]\nname = "patch"\nkind = "strategies"\nlimit_state = "initiation"\n'
    file.write_text(text + 'currency = "USD"\ndiscount_rate = 0.03\nrepair_cost = 1e5\n', "utf-8")
    output = runner.invoke(app, ["check", str(file)]).output
    assert "initiation: corrosion has started; target β = 1.3" in output
    assert "patch: strategies, against 'initiation'" in output
    assert check(file).case.variables["cover"].prior
