"""What the package tells its user: errors that stop a run and notices that do not."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy."""

    def __init__(self, cause: str, *, where: str = "", remedy: str = "") -> None:
        self.cause, self.where, self.remedy = cause, where, remedy
        text = f"{where}: {cause}" if where else cause
        super().__init__(f"{text}. {remedy}" if remedy else text)

    def within(self, place: str) -> InputError:
        """The same error, with an enclosing place (a file, a key) put before its own."""
        where = f"{place}, {self.where}" if self.where else place
        return InputError(self.cause, where=where, remedy=self.remedy)


def refuse_overwriting(tables: Iterable[Path]) -> None:
    """Stop at the first of some input tables that lie where results are written."""
    for table in tables:
        raise InputError(
            "the results could overwrite this table",
            where=str(table),
            remedy="Choose another folder for the results.",
        )


@dataclass(frozen=True)
class Notice:
    """A warning that travels with the results. docs/warnings.md lists the codes."""

    code: str
    message: str


SERIOUS = (
    *("poor_fit", "prior_data_conflict", "suspect_unit", "outside_validity"),
    *("background_too_high", "flat_profile", "below_detection", "no_sound_locations"),
    *("check_ages", "counted_twice", "not_foreseen", "unlike_the_others", "average_covariate"),
    *("doubtful_source", "other_model", "other_structure", "prior_split", "readings_reused"),
)
"""Warnings that cast doubt on a verdict itself, and on any prior that is made from it."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else all of them."""
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.6)
    if close:
        return f"Did you mean '{known[close[0]]}'?"
    return f"Choose from: {', '.join(known.values())}."


def listing(words: Iterable[str], *, most: int = 8) -> str:
    """Words joined for a sentence, as 'a, b and c'; a long list ends with a count."""
    items = list(words)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
