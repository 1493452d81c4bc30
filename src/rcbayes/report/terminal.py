"""What the text of every result shares: its tables, its warnings and the mark of a failed run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rcbayes.errors import Notice

UNFIT = "UNFIT FOR USE: sampling did not converge."


def aligned(rows: Sequence[Sequence[str]], text_columns: int) -> list[str]:
    """A table whose first `text_columns` are set to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if i < text_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def warning_line(notice: Notice) -> str:
    return f"warning [{notice.code}]: {notice.message}"


def with_warnings(lines: Iterable[str], warnings: Sequence[Notice]) -> str:
    return "\n".join([*lines, *[""] * bool(warnings), *map(warning_line, warnings)])
