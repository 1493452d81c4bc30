"""Readings still as cells, in one shape whatever the layout they came in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from rcbayes import limits
from rcbayes.errors import InputError
from rcbayes.inspections.body import Body
from rcbayes.inspections.numbers import Numbers
from rcbayes.inspections.sheet import Cell, Sheet

T = TypeVar("T")


@dataclass
class Field:
    """What one role holds for each reading."""

    cells: list[Cell]
    unit: str | None
    label: str
    """The column, for messages."""
    place: Callable[[int], str]
    """Where the cell of a reading stands."""


@dataclass(kw_only=True)
class Records:
    sheet: Sheet
    numbers: Numbers
    positions: list[tuple[int, int]]
    """The row and column of each reading."""
    places: list[str]
    fields: dict[str, Field]
    kept: list[int] = field(init=False)
    """The readings not yet left out."""
    grid_steps: bool = False
    """Whether x and y only count a grid's columns and rows."""
    body: Body | None = None
    """The table with its headers; a grid has none."""

    def __post_init__(self) -> None:
        self.kept = list(range(len(self.positions)))

    def parse(self, role: str, read: Callable[[Cell], T]) -> list[T]:
        """Read a role's cell of each kept reading. Equal cells are read once."""
        source = self.fields[role]
        known: dict[tuple[type, Cell], T] = {}
        found = []
        for at in self.kept:
            cell = source.cells[at]
            if (key := (type(cell), cell)) not in known:
                try:
                    known[key] = read(cell)
                except InputError as error:
                    raise error.within(source.place(at)) from None
            found.append(known[key])
        return found


def check_count(readings: int) -> None:
    if readings > limits.ROWS:
        raise InputError(
            f"the table has {readings:,} readings, above the limit of {limits.ROWS:,}",
            remedy="Split it, or thin it out.",
        )
