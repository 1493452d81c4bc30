"""TOML files from disk, with their syntax errors in the user's words."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from rcbayes import limits
from rcbayes.case.files import decode, read_bytes
from rcbayes.errors import InputError

# What the faulty line looks like, and what to do about it. The first match is used.
_REMEDIES = (
    (r"[“”„‘’]", 'Replace the curly quotes with straight ones (").'),
    (r'"[^"]*\\', "Write paths with forward slashes, as data/cores.csv."),
    (r"[\u00a0\u200b\u202f]", "Retype the spaces on this line: one is a special character."),
    (r"[−–]\d", "Write the minus sign as a plain hyphen."),
    (r"= *-?\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"= *-?\.\d|= *-?\d+\.(?!\d)", "Put a digit on both sides of the decimal point, as 0.5."),
    (r"= *\d+[/.]\d+[/.]\d+", "Write a date year first, as 2021-06-30."),
    (r"= *(?:True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"= *[\d.]+ *(?![eE][-+\d])[A-Za-z%]", "Write the number alone; its unit has its own key."),
    (r"= *(?!true|false)[A-Za-z%]", 'Put text in double quotes, as "text".'),
    (r"\{[^}]*$", "Close the { on the same line."),
)


def read_toml(path: Path, *, limit: int = limits.CASE_BYTES) -> dict[str, Any]:
    """A file's keys. Errors do not name the file; the caller does."""
    text, assumed = decode(read_bytes(path, limit=limit))
    if assumed:
        # Names and filters would be garbled by a wrong guess, with nowhere to report it.
        line = next(n for n, line in enumerate(text.split("\n"), 1) if not line.isascii())
        raise InputError(
            "the file is not in UTF-8", where=f"line {line}", remedy="Save it as UTF-8."
        )
    return _parse(text)


def _parse(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError("the file is empty", remedy="`rcbayes init` writes a case to start from.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text.rstrip().split("\n")) from None
    except (RecursionError, ValueError):
        raise InputError(
            "a value is too long or too deeply nested", remedy="Check that this is a case file."
        ) from None


def _syntax_error(message: str, lines: list[str]) -> InputError:
    cause, _, position = message.rpartition(" (at ")
    found = re.match(r"line (\d+)", position)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1][:500].strip(" \t")
    if re.search("twice|overwrite|Duplicate", cause):
        remedy = "Give each key once; a repeated section has double brackets, as [[inspections]]."
    else:
        remedy = next(
            (remedy for pattern, remedy in _REMEDIES if re.search(pattern, line)),
            "Check the quotes, commas and brackets on this line and the one before.",
        )
    return InputError(
        f"not valid TOML ({cause[:1].lower()}{cause[1:]}) in `{line:.80}`",
        where=f"line {number}",
        remedy=remedy,
    )
