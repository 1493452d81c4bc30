"""A table of tests, through the readers of inspections."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from rcbayes import limits
from rcbayes.calibrating.request import TestTable
from rcbayes.case.files import read_bytes
from rcbayes.case.unit_words import normalise
from rcbayes.case.units import Units
from rcbayes.errors import InputError, listing, suggest
from rcbayes.inspections import body as bodies
from rcbayes.inspections.columns import Scale
from rcbayes.inspections.delimited import read_delimited
from rcbayes.inspections.filters import filter_rows
from rcbayes.inspections.frames import read_frame
from rcbayes.inspections.headers import Header, looks_like_unit, named, one_named
from rcbayes.inspections.log import Log
from rcbayes.inspections.numbers import Numbers, plain
from rcbayes.inspections.sheet import HEAD_ROWS, Cell, Sheet, show
from rcbayes.inspections.values import HAIRLINE, YES_NO, Values, is_missing
from rcbayes.inspections.workbooks import is_workbook, read_workbook

T = TypeVar("T")
MOST_TESTS = 5000
LABELS = ("test", "series")


class Specimens:
    """One row a test, with columns found by role. One of `anchors` marks the header row."""

    def __init__(
        self, given: TestTable, folder: Path, roles: Sequence[str], anchors: Sequence[str], log: Log
    ) -> None:
        self.given, self.log = given, log
        known = [*roles, *LABELS, "run_out"]
        for table, keys in (("columns", known), ("units", roles)):
            for role in (role for role in getattr(given, table) if role not in keys):
                raise InputError(f"'{role}' is not a key of {table}", remedy=suggest(role, keys))
        wanted = [given.columns.get(role, role) for role in anchors]
        entries = [given.inspection(columns={"cover": name}) for name in wanted]

        def is_header(cells: list[Cell]) -> bool:
            return any(bodies.is_header(cells, entry) for entry in entries)

        self.sheet = sheet = self._sheet(folder, is_header)
        head = sheet.rows[: max(HEAD_ROWS, given.header_row or 0)]
        entry = next((e for e in entries if any(bodies.is_header(row, e) for row in head)), None)
        if entry is None:
            widest = max(map(sheet.filled, range(len(head))), key=len, default=[])
            raise InputError(
                f"there is no column {' or '.join(map(repr, wanted))}; the table has "
                + (listing(f"'{show(cell):.40}'" for cell in widest) or "no cells"),
                remedy=f'Rename one, or name it with columns = {{ {anchors[0]} = "its header" }}.',
            )
        self.body = body = bodies.find_body(sheet, entry, log)
        body.roles = self.headers = self._assign(known)
        self.trends = [body.column(name, asked_by="trends") for name in given.trends]
        results = ("observed", "width", "loss", "moment", "run_out")
        bodies.fill_names(
            body, entry, {h.column for role, h in self.headers.items() if role in results}, log
        )
        numeric = [*(h for role, h in self.headers.items() if role in roles), *self.trends]
        self.numbers = self._numbers(numeric)
        self.rows = list(body.rows)
        failed = filter_rows(body, given.where or {}, lambda h: self._numbers([h, *numeric]))
        for reason in dict.fromkeys(failed.values()):
            self.leave_out(
                f"filtered out, as {reason}", [failed.get(r) == reason for r in self.rows]
            )
        if len(self.rows) > MOST_TESTS:
            raise InputError(
                f"there are {len(self.rows):,} tests, above the limit of {MOST_TESTS:,}",
                remedy="Choose some with where.",
            )
        used = {*self.headers.values(), *self.trends}
        used |= {body.column(name, asked_by="where") for name in given.where or ()}
        if unused := [f"'{header.text}'" for header in body.headers if header not in used]:
            log.note(f"Columns not used: {listing(unused, most=40)}.")
        if hidden := sorted(sheet.hidden & set(self.rows)):
            log.note(f"Hidden rows were read too: {listing(map(sheet.row_name, hidden))}.")

    def _sheet(self, folder: Path, is_header: Callable[[list[Cell]], bool]) -> Sheet:
        entry = self.given.inspection()
        if entry.file is None:
            return read_frame(entry)[0]
        raw = read_bytes(folder / entry.file, limit=limits.FILE_BYTES)
        if is_workbook(raw):
            return read_workbook(raw, entry.sheet)
        if entry.sheet is not None:
            raise InputError("this is a text file, and has no sheets", remedy="Remove sheet.")
        sheet = read_delimited(raw, entry, is_header)
        if sheet.assumed_encoding:
            self.log.note(f"The file is not Unicode, and was read as {sheet.assumed_encoding}.")
        return sheet

    def _assign(self, roles: Sequence[str]) -> dict[str, Header]:
        every = self.body.headers
        found = {
            role: one_named(every, name, asked_by=f"columns.{role}")
            for role, name in self.given.columns.items()
        }
        free = [header for header in every if header not in found.values()]
        for role in (role for role in roles if role not in found):
            for name in (name for name in (role, role.replace("_", "-")) if named(free, name)):
                found[role] = one_named(free, name, asked_by=role)
        if len(set(found.values())) < len(found):
            raise InputError("columns gives one column two roles", remedy="Name each column once.")
        return found

    def _numbers(self, headers: Sequence[Header]) -> Numbers:
        cells = (self.sheet.get(r, h.column) for r, h in itertools.product(self.body.rows, headers))
        return Numbers.of(cells, stated=self.given.decimal, delimiter=self.sheet.delimiter)

    @property
    def places(self) -> list[str]:
        return [self.sheet.row_name(row) for row in self.rows]

    def leave_out(self, reason: str, which: Sequence[bool]) -> None:
        self.log.leave_out(reason, itertools.compress(self.places, which))
        self.rows = [row for row, out in zip(self.rows, which, strict=True) if not out]
        if not self.rows:
            raise InputError(f"every test is left out ({reason})", remedy="Fill in the table.")

    def leave_out_missing(self, role: str) -> None:
        """Tests without a result."""
        reader = self._reader(role, lambda unit: True, 1.0)
        absent = self._parse(self.headers[role], lambda cell: reader.read(cell) is None)
        self.leave_out(f"no result in '{self.headers[role].text}'", absent)

    def _parse(self, header: Header, read: Callable[[Cell], T]) -> list[T]:
        found = []
        for row in self.rows:
            try:
                found.append(read(self.sheet.get(row, header.column)))
            except InputError as error:
                raise error.within(self.body.place(row, header)) from None
        return found

    def refuse(self, role: str, wrong: np.ndarray, cause: str, remedy: str) -> None:
        """Raise at the first of the rows that are `wrong`, if any is."""
        if np.any(wrong):
            where = self.body.place(self.rows[int(np.argmax(wrong))], self.headers[role])
            raise InputError(cause, where=where, remedy=remedy)

    def unit(self, role: str, *, needed: bool = True) -> str:
        """A column's unit, from its header or from `units`. If both give one, they must agree."""
        header, keyed = self.headers[role], self.given.units.get(role)
        own = header.unit
        if keyed and own and looks_like_unit(own) and normalise(own) != normalise(keyed):
            raise InputError(
                f"the table says '{own}' and units says '{keyed}'",
                where=f"column '{header.text}'",
                remedy="Correct one of them, or remove the key.",
            )
        if not (keyed or own) and needed:
            raise InputError(
                f"{role} has no unit",
                where=f"column '{header.text}'",
                remedy=f'Put it in the header, in brackets, or add units = {{ {role} = "..." }}. '
                'A pure number has the unit "-".',
            )
        return keyed or own or ""

    def _reader(self, role: str, same: Callable[[str], bool], scale: float) -> Values:
        entry = self.given.inspection("crack_width" if role == "width" else "cover")
        hairline = (HAIRLINE[0] / scale, HAIRLINE[1] / scale)
        return Values(entry, self.numbers, functools.cache(same), hairline)

    def bounds(self, role: str, quantity: str | None = None) -> pd.DataFrame:
        """`value`, `lower` and `upper`: in a quantity's base unit, or else as they are written."""
        unit, header = self.unit(role, needed=quantity != "number"), self.headers[role]
        scale, offset = 1.0, 0.0

        def same(written: str) -> bool:
            return normalise(written) == normalise(unit)

        if quantity:
            try:
                to_base = Units().conversion(unit, quantity)
            except InputError as error:
                raise error.within(f"column '{header.text}'") from None
            scale, offset = to_base.scale, to_base.offset
            if scale != 1:
                self.log.note(f"'{header.text}' was converted to {Units().base(quantity)}.")
        reader = self._reader(
            role, Scale(unit, quantity, to_base, Units()).same if quantity else same, scale
        )

        def read(cell: Cell) -> tuple[float, float, float]:
            if (found := reader.read(cell)) is None:
                raise InputError(
                    "this test has a result but not this figure",
                    remedy="Fill it in, or leave the test out with where.",
                )
            return found

        table = pd.DataFrame(self._parse(header, read), columns=["value", "lower", "upper"])
        if reader.hairlines_seen:
            self.log.note("'Hairline' was read as a width between 0.01 and 0.1 mm.")
        return table * scale + offset

    def exact(self, role: str, quantity: str | None = None) -> np.ndarray:
        table = self.bounds(role, quantity)
        self.refuse(
            role, table["lower"] < table["upper"], "this cannot be a bound", "Give a number."
        )
        return table["value"].to_numpy()

    def run_outs(self) -> np.ndarray:
        """Whether each test was stopped before its result was reached."""

        def read(cell: Cell) -> bool:
            if cell != "" and plain(cell) not in YES_NO:
                raise InputError(f"'{show(cell):.40}' is neither yes nor no", remedy="Correct it.")
            return YES_NO.get(plain(cell), False)

        header = self.headers.get("run_out")
        return np.array(self._parse(header, read) if header else [False] * len(self.rows))

    def labels(self, role: str) -> list[str]:
        if (header := self.headers.get(role)) is None:
            return [""] * len(self.rows)
        return self._parse(header, lambda cell: " ".join(show(cell).split()))

    def covariates(self) -> dict[str, np.ndarray]:
        """The columns named in `trends`, as they are written; NaN where a cell is blank."""

        def column(header: Header) -> np.ndarray:
            def read(cell: Cell) -> float:
                if is_missing(cell) or plain(cell) in map(plain, self.given.missing or ()):
                    return math.nan
                return self.numbers.number(cell, lambda unit: unit == normalise(header.unit or "%"))

            return np.array(self._parse(header, read))

        return {header.text: column(header) for header in self.trends}
