"""An empty workbook to fill in, and the case-file blocks that read it."""

from __future__ import annotations

import io
import json
from pathlib import Path

from rcbayes.case.units import QUANTITIES
from rcbayes.errors import InputError
from rcbayes.inspections.sheet import letters
from rcbayes.inspections.values import HAIRLINE
from rcbayes.models import KINDS, ReadingKind

_NOTES = (
    "Each sheet takes one kind of reading, one reading a row.",
    "In the case file, keep only the [[inspections]] blocks of the sheets that you fill in.",
    "If your readings are in another unit, change the unit in the header.",
    "Age is the age of the structure at the inspection.",
    "Use one location name for the same spot on every sheet and at every visit.",
    "Write 0 where you looked and found no crack, pit or loss. A blank is not inspected.",
    "Every crack is taken to be caused by corrosion: leave out shrinkage, heat and load cracks.",
    "Write a reading beyond an instrument's range as a bound, such as < 0.02 or > 99.",
    "Write a slice as its range of depth, such as 10-20, or as the depth of its centre.",
    f"A crack width of hairline stands for {HAIRLINE[0]} to {HAIRLINE[1]} mm.",
    "Under corroding, write yes or no.",
    "Potentials are against Cu/CuSO4 (CSE); the header also takes SCE, Ag/AgCl and SHE.",
    "x and y are optional, and give a map.",
)


def write_workbook(path: str | Path) -> None:
    """Write an xlsx workbook with a sheet for each kind of reading. Never overwrites."""
    from openpyxl import Workbook  # slow to import, and not needed to read
    from openpyxl.styles import Font

    book = Workbook()
    notes = book.worksheets[0]
    notes.title = "notes"
    notes.column_dimensions["A"].width = 100
    for line in _NOTES:
        notes.append([line])
    for kind in KINDS.values():
        sheet = book.create_sheet(_sheet_name(kind))
        sheet.freeze_panes = "A2"
        for at, header in enumerate(_headers(kind)):
            sheet.cell(1, at + 1, header).font = Font(bold=True)
            column = sheet.column_dimensions[letters(at)]
            column.width = max(14, len(header) + 4)
            if at == 0 or (kind.name == "chloride_profile" and header.startswith("depth")):
                column.number_format = "@"  # as text, or 10-20 would turn into a date
    content = io.BytesIO()
    book.save(content)
    try:
        with Path(path).open("xb") as file:
            file.write(content.getvalue())
    except FileExistsError:
        raise InputError(
            "the file already exists", where=str(path), remedy="Move it, or choose another name."
        ) from None
    except OSError as error:
        raise InputError(
            f"the file cannot be written ({error.strerror})",
            where=str(path),
            remedy="Choose a folder that exists and that you can write to.",
        ) from None


def workbook_inspections(filename: str) -> str:
    """An `[[inspections]]` block in TOML for each sheet that `write_workbook` writes."""
    file = json.dumps(str(filename), ensure_ascii=False)
    return "\n".join(
        f'[[inspections]]\nkind = "{kind.name}"\nfile = {file}\nsheet = "{_sheet_name(kind)}"\n'
        for kind in KINDS.values()
    )


def _sheet_name(kind: ReadingKind) -> str:
    return kind.name[:31]  # Excel's limit


def _headers(kind: ReadingKind) -> list[str]:
    column = kind.column
    unit = "%" if column.quantity == "fraction" else QUANTITIES.get(column.quantity)
    return [
        "location",
        *(["age (year)"] if kind.needs_age else []),
        *(["depth (mm)"] if kind.name == "chloride_profile" else []),
        f"{column.name} ({unit})" if unit else column.name,
        *(["x (m)", "y (m)"] if kind.name == "half_cell" else []),
    ]
