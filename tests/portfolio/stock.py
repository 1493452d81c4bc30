"""Small stocks of structures on disk. All their data are synthetic.

Corrosion starts at (30 / k)² years, with k lognormal, so each service life has a closed form.
"""

import time

import numpy as np
from scipy import special

CASE = """
[structure]
name = "{name}"
design_life = 50
horizon = 100
{structure}

[models]
initiation = "{law}"

[variables]
cover = {{ unit = "mm", value = 30 }}
k = {{ unit = "mm/year^0.5", {key} = {{ dist = "lognormal", mean = {k}, cov = 0.2 }} }}

[[limit_states]]
name = "initiation"
kind = "depassivation"
{target}

[analysis]
sensitivity = false
prior_sensitivity = false

[sampling]
samples = 16384
{more}
"""
PLAN = """
[[maintenance]]
name = "{name}"
kind = "strategies"
limit_state = "initiation"
currency = "{currency}"
discount_rate = 0.03
repair_cost = 1000
damage_cost = 50
thresholds = []
"""
SURVEY = """
chains = 2
draws = {draws}
tune = {draws}

[[inspections]]
kind = "carbonation_depth"
file = "{file}"
age = 20
"""
DEPTHS = "depth (mm)\n" + "\n".join(map(str, (14, 19, 16.5, 21, 12.5, 17, 23, 15, 18.5, 20))) + "\n"


def write(folder, k=4.0, **keys):
    defaults = {"name": folder.name, "structure": "", "law": "sqrt-time", "key": "varies"}
    folder.mkdir(parents=True, exist_ok=True)
    text = CASE.format(k=k, **defaults | {"target": "target_beta = 1.3", "more": ""} | keys)
    (folder / "case.toml").write_text(text, encoding="utf-8")
    return folder / "case.toml"


def surveyed(folder, file, draws=500):
    (folder / file).parent.resolve().mkdir(parents=True, exist_ok=True)
    path = write(folder, key="prior", more=SURVEY.format(file=file, draws=draws))
    (folder / file).write_text(DEPTHS)
    return path


def plan(currency, name="plan"):
    return PLAN.format(name=name, currency=currency)


def life(k):
    sd = np.sqrt(np.log1p(0.2**2))
    return (30 / (k * np.exp(-(sd**2) / 2 + 1.3 * sd))) ** 2


def share(age, k):
    sd = np.sqrt(np.log1p(0.2**2))
    return special.ndtr((np.log(k * np.sqrt(age) / 30) - sd**2 / 2) / sd)


def rows(portfolio):
    return {row["name"]: row for row in portfolio.summary["structures"]}


def until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)
    return found
