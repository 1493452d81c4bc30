"""Starting points for a new case: copies of the shipped studies, or an empty workbook."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

from rcbayes.errors import InputError, listing, suggest

_FILE = re.compile(r'^(file = )"(.+?)"', re.MULTILINE)
_WORKBOOK = "readings.xlsx"
_BLANK_CASE = """\
# Every figure below is a placeholder. Replace it with what you know of the structure.

[structure]
name = "New assessment"
design_life = 100            # years
# built = 1990               # a year or a date; needed if readings have dates
# age = 35                   # years, today; by default the age at the latest reading
# horizon = 120              # the last year predicted; by default the design life
# These two convert between chloride units. They also take lb/yd3 and pcf.
# cement_content = { value = 350, unit = "kg/m3" }
# concrete_density = { value = 2350, unit = "kg/m3" }

[models]
initiation = "fick"          # or "sqrt-time" for carbonation, with k in place of D, Cs and Ccr
# cracking = "rodriguez-pitting"

[variables]
cover = { unit = "mm", prior = { dist = "lognormal", mean = 50, cov = 0.15 } }
D = { unit = "mm2/year", prior = { dist = "lognormal", mean = 40, cov = 1.0 } }
Cs = { unit = "% cement", prior = { dist = "lognormal", mean = 2.5, cov = 0.6 } }
Ccr = { unit = "% cement", prior = { dist = "lognormal", mean = 0.6, cov = 0.25 } }
# k = { unit = "mm/year^0.5", prior = { dist = "lognormal", mean = 3, cov = 0.6 } }
# For cracks, pits and section loss:
# bar_diameter = { unit = "mm", value = 20 }
# icorr = { unit = "uA/cm2", prior = { dist = "lognormal", mean = 1, cov = 0.9 } }
# pitting_factor = { prior = { dist = "uniform", lower = 4, upper = 8 }, scatter = 0 }

[[limit_states]]
name = "initiation"
kind = "depassivation"
target_beta = 1.3

# Remove the leading # from the block of each sheet that you fill in.

"""


def _studies() -> Path:
    """The folder of studies: inside the package in a wheel, beside `src` in a checkout."""
    package = Path(__file__).parent
    shipped = package / "_examples" / "inference"
    return shipped if shipped.is_dir() else package.parents[1] / "inference"


def names() -> list[str]:
    """The studies that come with all their tables."""
    return sorted(
        case.parent.name
        for case in _studies().glob("*/case.toml")
        if all((case.parent / m[2]).is_file() for m in _FILE.finditer(case.read_text("utf-8")))
    )


def copy(name: str, folder: Path) -> list[str]:
    """Write a study's case, and any calibration, with the tables. Returns the files' names."""
    if name not in names():
        hint = suggest(name, names())
        everything = f" There are: {', '.join(names())}." * hint.startswith("Did")
        raise InputError(f"there is no example '{name}'", remedy=hint + everything)
    study, files = _studies() / name, {}

    def beside(match: re.Match[str]) -> str:
        table = study / match[2]
        files[table.name] = table.read_bytes()
        return f'{match[1]}"{table.name}"'

    texts = {
        file: _FILE.sub(beside, (study / file).read_text(encoding="utf-8")).encode()
        for file in ("case.toml", "calibration.toml", "priors.toml")
        if (study / file).is_file()
    }
    return _write(texts | files, folder)


def blank(folder: Path) -> list[str]:
    """Write an empty workbook, and a case file that can read each of its sheets."""
    from rcbayes.inspections import workbook_inspections, write_workbook

    with tempfile.TemporaryDirectory() as scratch:
        write_workbook(Path(scratch, _WORKBOOK))
        workbook = Path(scratch, _WORKBOOK).read_bytes()
    blocks = re.sub(r"^(?=[^#\n])", "# ", workbook_inspections(_WORKBOOK), flags=re.MULTILINE)
    return _write({"case.toml": (_BLANK_CASE + blocks).encode(), _WORKBOOK: workbook}, folder)


def _write(files: Mapping[str, bytes], folder: Path) -> list[str]:
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(
            f"{listing(taken)} would be overwritten",
            where=str(folder),
            remedy="Choose a new folder.",
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"cannot write here ({error.strerror})",
            where=str(folder),
            remedy="Choose another folder.",
        ) from error
    return list(files)
