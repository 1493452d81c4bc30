"""Numbers as people write them, with the decimal mark settled once for a whole table."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from rcbayes.errors import InputError
from rcbayes.inspections import inches
from rcbayes.inspections.sheet import Cell, Percent, fold, show

NUMBER = r"[-+]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?:e[-+]?\d{1,3})?"
_WITH_UNIT = re.compile(rf'({NUMBER}) ?\(?((?:[^\W\d]|[%"])[^()]*)?\)?')
_RANGE = re.compile(rf'({NUMBER}) ?([a-z"]*?) ?(?:-|to|~|÷) ?({NUMBER}.*)')
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d+)?", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_DASHES = str.maketrans("−–—‐‑", "-----")
_LARGEST = 1e30


def plain(cell: Cell) -> str:
    """A cell's text in lower case, with one kind of dash and of space."""
    text = show(cell)
    # Folding would turn 10² into 102, and 1½ into 11⁄2.
    if not text.isascii() and re.search(r"\d[⁰¹²³⁴-⁹⁻¼½¾]", text):
        return text
    return fold(text).translate(_DASHES).removeprefix("'")


def starts_as_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(re.match(r"[<>≤≥=]* ?[-+]?[.,]?\d", plain(cell[:20])))
    return isinstance(cell, float)


@dataclass(frozen=True)
class Numbers:
    """Reads the numbers of one table."""

    mark: str | None = None
    """The decimal mark, if it is stated or the table shows it."""
    stated: bool = False
    in_inches: bool = False
    """Whether the column is in inches, and so may hold fractions such as 1 1/4."""

    @classmethod
    def of(cls, cells: Iterable[Cell], *, stated: str | None, delimiter: str) -> Numbers:
        """Take the decimal mark from cells such as 0,35, which can be read only one way."""
        if stated:
            return cls(stated, stated=True)
        shown: dict[str, str] = {}
        for cell in cells:
            if isinstance(cell, str) and len(cell) < 50:
                for digits in re.findall(r"\d*[.,][\d.,]*\d", cell):
                    if not _EITHER.fullmatch(digits):
                        mark = re.findall("[.,]", digits)[-1]
                        if digits.count(mark) == 1:
                            shown.setdefault(mark, cell)
        if len(shown) == 2:
            raise InputError(
                f"some numbers have a decimal point ('{shown['.']}') "
                f"and some a comma ('{shown[',']}')",
                remedy="Use one of them throughout.",
            )
        # Semicolons and tabs are what spreadsheets write where 1.234 is a thousand and more.
        return cls(next(iter(shown), None if delimiter in (";", "\t") else "."))

    def number(self, cell: Cell, same_unit: Callable[[str], bool] | None = None) -> float:
        """A finite number. A unit written after it must pass `same_unit`."""
        number, unit = self.with_unit(cell)
        if unit and not (same_unit and same_unit(unit)):
            raise InputError(
                f"'{show(cell):.40}' is not a number in the unit of its column",
                remedy="Write the number alone, in that unit.",
            )
        return number

    def with_unit(self, cell: Cell) -> tuple[float, str]:
        """A finite number, and the text after it."""
        unit = ""
        if isinstance(cell, float):
            number, unit = float(cell), "%" * isinstance(cell, Percent)
        elif isinstance(cell, str) and self.mark == "." and _PLAIN.fullmatch(cell):
            return float(cell), ""
        elif m := _WITH_UNIT.fullmatch(self._text(cell)):
            number, unit = self._digits(m[1]), m[2] or ""
        else:
            raise not_a_number(cell)
        if not math.isfinite(number) or abs(number) > _LARGEST:
            raise InputError(f"{show(cell)} is not a finite number", remedy="Correct or clear it.")
        return number, unit

    def span(self, cell: Cell) -> tuple[float, float, str]:
        """A range such as '10-20 mm' as its ends and unit; a single number as equal ends."""
        found = _RANGE.fullmatch(self._text(cell))
        if not found or found[2] == "e":
            number, unit = self.with_unit(cell)
            return number, number, unit
        low, (high, unit) = self._digits(found[1]), self.with_unit(found[3])
        if low >= high or found[2] not in ("", unit):
            raise InputError(
                f"'{cell}' is not a range from a smaller to a larger number",
                remedy="Write it as 10-20.",
            )
        return low, high, unit

    def _text(self, cell: Cell) -> str:
        """The text of a cell that could spell a number; otherwise ''."""
        if not isinstance(cell, str) or len(cell) >= 60:
            return ""
        if self.in_inches:
            return inches.to_decimals(plain(inches.spell_out(cell)), self.mark or ".")
        return plain(cell)

    def _digits(self, text: str) -> float:
        digits, mark = re.sub("[ '’]", "", text), self.mark
        if _EITHER.fullmatch(text.lstrip("+-")) and not self.stated and (mark or "?") not in text:
            raise InputError(
                f"'{text}' could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}",
                remedy='Add decimal = "." or decimal = "," to the inspection, '
                "whichever is the table's decimal mark.",
            )
        mark = mark or ("," if digits.count(",") == 1 else ".")
        other = "," if mark == "." else "."
        if other in digits and _GROUPED[mark].fullmatch(digits):
            digits = digits.replace(other, "")
        if other in digits or digits.count(mark) > 1:
            raise InputError(
                f"'{text}' is not a number with the decimal mark '{mark}'",
                remedy="Correct it, or the inspection's decimal key.",
            )
        return float(digits.replace(",", "."))


def not_a_number(cell: Cell) -> InputError:
    """The error for a cell that should hold a number, with the likeliest cause."""
    text = show(cell)
    if cell == "":
        return InputError(
            "the cell is blank",
            remedy="Fill it in. If it repeats the cell above, list the column in fill_down.",
        )
    if isinstance(cell, datetime.date) or re.fullmatch(
        r"\d+[-. ]+[a-z]{3,4}\.?|[a-z]{3}[-. ]+\d+|\d+[-/]\d+[-/]\d+", plain(cell)
    ):
        return InputError(
            f"'{text}' is a date, which is what spreadsheets make of a range such as 10-20",
            remedy="Format the column as text and type it again, or use from and to columns.",
        )
    if text.startswith(("#", "Err:", "=")):
        return InputError(
            f"the cell holds a formula error or a formula with no result ({text:.20})",
            remedy="Correct or clear it in the spreadsheet, and save again.",
        )
    if inches.has_fraction(text):
        return InputError(
            f"'{text:.40}' is not a number",
            remedy="Write it with decimals. A fraction is read only in a column of inches, and "
            "in lowest terms, as 3/4 or 1 1/2.",
        )
    return InputError(
        f"'{text:.40}' is not a number",
        remedy="Correct it. A mark for no reading can be listed in missing, "
        "and last_row ends the table above a footer.",
    )
