"""Writes the SYNTHETIC cores and their truth into this folder: python generate.py"""

import json
from pathlib import Path

import numpy as np
from scipy.special import erfc

STOCK = {"D": 18.0, "Cs": 2.4}  # mm2/year and % cement, at an elevation of 2 m
# Standard deviations of logarithms.
BETWEEN_STRUCTURES = {"D": 0.45, "Cs": 0.2}
BETWEEN_ZONES = {"D": 0.2, "Cs": 0.15}
SCATTER = {"D": 0.3, "Cs": 0.2}
SLOPE = {"D": 0.0, "Cs": -0.2}  # of the logarithm, per metre of elevation
DEPTHS = np.array([8, 16, 26, 38, 52])
# Each viaduct's age, and its number of cores in each zone.
VIADUCTS = {
    "Alder": (28, {"seaward": 6, "landward": 4}),
    "Birch": (22, {"seaward": 5, "landward": 1}),
    "Cedar": (15, {"seaward": 2, "landward": 2}),
}

if __name__ == "__main__":
    rng = np.random.default_rng(1)

    def around(medians, sds):
        return {name: medians[name] * rng.lognormal(0, sds[name]) for name in medians}

    rows, truth = [], {"stock": STOCK, "slopes": SLOPE, "zones": {}}
    for viaduct, (age, zones) in VIADUCTS.items():
        structure = around(STOCK, BETWEEN_STRUCTURES)
        for zone, count in zones.items():
            medians = truth["zones"][f"{viaduct} / {zone}"] = around(structure, BETWEEN_ZONES)
            for number in range(1, count + 1):
                height, own = round(rng.uniform(0.5, 5), 1), around(medians, SCATTER)
                D, Cs = (own[name] * np.exp(SLOPE[name] * (height - 2)) for name in ("D", "Cs"))
                true = Cs * erfc(DEPTHS / (2 * np.sqrt(D * age)))
                read = true + np.hypot(0.01, 0.05 * true) * rng.standard_normal(len(true))
                core = f"{viaduct},{zone},{viaduct[0]}{zone[0].upper()}{number},{age},{height}"
                rows += [f"{core},{x},{max(c, 0):.3f}\n" for x, c in zip(DEPTHS, read, strict=True)]
    header = "viaduct,face,core,age (year),elevation (m),depth (mm),chloride (% cement)\n"
    Path(__file__).with_name("cores.csv").write_text(header + "".join(rows))
    Path(__file__).with_name("truth.json").write_text(json.dumps(truth, indent=1) + "\n")
