"""Writes the SYNTHETIC workbook into this folder: python generate.py"""

from pathlib import Path

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Font
from scipy.special import erfc

AGE, CORES, COVERS, BREAK_OUTS = 26, 8, 30, 12
SLICES = [(0, 5), (5, 15), (15, 25), (25, 35), (35, 50), (50, 70)]  # mm
D, CS, CCR, COVER = (12.0, 0.35), (2.2, 0.3), (0.7, 0.3), (48.0, 0.15)  # median and COV
C0 = 0.03  # % cement, as are CS and CCR; D is in mm²/year
TO_CONCRETE, DETECTION, WASHED = 340 / 2350, 0.01, 0.6
ERROR_SD, ERROR_COV = 0.02, 0.06

rng = np.random.default_rng(1)


def local(median, cov):
    return median * rng.lognormal(0, np.log1p(cov**2) ** 0.5)


def chloride(depth):
    """At one new location, in % cement."""
    return C0 + (local(*CS) - C0) * erfc(depth / (2 * np.sqrt(local(*D) * AGE)))


def profile():
    true = chloride(np.mean(SLICES, axis=1))
    true[0] *= WASHED
    read = TO_CONCRETE * rng.normal(true, np.hypot(ERROR_SD, ERROR_COV * true))
    return [round(value, 3) if value >= DETECTION else f"< {DETECTION}" for value in read]


def add(book, name, title, header, rows):
    sheet = book.create_sheet(name)
    for row in ([f"{title} (synthetic)"], [], header, *rows):
        sheet.append(row)
    for cell in (sheet["A1"], *sheet[3]):
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = 14


if __name__ == "__main__":
    cores = [[f"C{i + 1}", *profile()] for i in range(CORES)]
    cores[4][4] = "n/a"
    covers = [[f"P{i + 1}", round(local(*COVER) + rng.normal())] for i in range(COVERS)]
    covers.append(["Mean", round(np.mean([cover for _, cover in covers]), 1)])
    bars = [
        [f"B{i + 1}", "yes" if chloride(local(*COVER)) > local(*CCR) else "no"]
        for i in range(BREAK_OUTS)
    ]
    book = Workbook()
    book.remove(book.active)
    slices = [f"{top}-{bottom} mm" for top, bottom in SLICES]
    add(book, "Chlorides", "Chloride, % by mass of concrete", ["Core", *slices], cores)
    add(book, "Covers", "Cover meter survey", ["Point", "Cover (mm)"], covers)
    add(book, "Break-outs", "Bars exposed at random spots", ["Point", "Corroding"], bars)
    book.save(Path(__file__).with_name("survey.xlsx"))
