"""Where a prior came from, and the priors files that a case refers to with `from`.

A reference is resolved as its table is built, so a `Case` never needs the file again.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from rcbayes import limits
from rcbayes.case.base import NonNegative, Number, Positive, Table
from rcbayes.case.distributions import Distribution
from rcbayes.case.documents import read_toml
from rcbayes.errors import InputError, listing, suggest

FORMAT = 1
PRIORS_FILE = "priors.toml"
SCATTER = "_scatter"
"""What a variable's name is followed by, to name its learnt scatter."""
_PARTS = ("variables", "ratio", "new_member", "correlations", "sources")


class Readings(Table):
    """The fingerprints of one survey's readings at one age. See `case.fingerprints`."""

    name: str
    structure: str
    kind: str
    unit: str = ""
    age: NonNegative | None = None
    fingerprints: str

    @field_validator("fingerprints")
    @classmethod
    def _whole(cls, text: str) -> str:
        text = "".join(text.split())
        if not text or len(text) % 8 or not re.fullmatch(r"[A-Za-z0-9+/.]+", text):
            raise InputError("these are damaged", remedy="Export the prior again.")
        return text


class Link(Table):
    """The correlation between the normal scores of two exported parameters, or variables."""

    between: tuple[str, str]
    rho: Annotated[Number, Field(gt=-1, lt=1)]
    level: Literal["prior", "local"] = "prior"


class Source(Table):
    """The assessment or calibration whose posterior a prior is."""

    id: str
    name: str
    kind: Literal["assessment", "calibration"]
    format: int = FORMAT
    file: str | None = None
    models: dict[str, str] = Field(default_factory=dict)
    settings: dict[str, Number] = Field(default_factory=dict)
    """The values, in base units, that gave its parameters their meaning. See `reuse.settings`."""
    time_power: Positive | None = None
    """That of the corrosion law for which a damage factor was calibrated."""
    capacity: bool = False
    """Whether a calibration's ratio is one of capacities."""
    cautions: tuple[str, ...] = ()
    """The codes of the warnings that it raised."""
    correlations: tuple[Link, ...] = ()
    readings: tuple[Readings, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _readable_format(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(found := data.get("format"), int):
            if found <= FORMAT:
                return data
            raise InputError(
                f"the priors are in format {found}, and this version reads format {FORMAT}",
                remedy="Upgrade rcbayes.",
            )
        return data

    def describe(self) -> str:
        return f"the {self.kind} '{self.name}'" + (f" in {self.file}" if self.file else "")


class Ratio(Distribution):
    """A model's error for one member: stated, or a calibration's prediction taken with `from`."""

    source: Source | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, data: Any) -> Any:
        return take(data, "new_member")

    def describe(self) -> str:
        return super().describe() + (f" (from {self.source.describe()})" if self.source else "")


def capacity_ratio(given: Any) -> Ratio | None:
    """A field's validator, for true over calculated capacity."""
    if isinstance(given, Distribution):
        given = given.model_dump(exclude_unset=True)
    ratio = None if given is None else Ratio.model_validate(given)
    if ratio and ratio.source and not ratio.source.capacity:
        raise InputError(
            f"{ratio.source.describe()} is not of a capacity",
            remedy="Calibrate on tests whose results are forces, moments or stresses.",
        )
    return ratio


@dataclass
class _Scope:
    folder: Path = field(default_factory=Path)
    pasted: Any = None
    files: dict[Path, dict[str, Any]] = field(default_factory=dict)


_scope: ContextVar[_Scope | None] = ContextVar("scope", default=None)


@contextmanager
def beside(path: Path, pasted: Any = None) -> Iterator[None]:
    """Find each `from` relative to this file, and each `source` among its `[sources]`."""
    token = _scope.set(_Scope(path.parent, pasted))
    try:
        yield
    finally:
        _scope.reset(token)


def take(data: Any, part: str) -> Any:
    """A table's keys, with `from` replaced by a part of that file, and `source` spelled out."""
    if not isinstance(data, dict):
        return data
    if "from" not in data:
        return _with_source(data, (_scope.get() or _Scope()).pasted)
    own = {key: value for key, value in data.items() if key != "from"}
    taken = entry(read_priors(data["from"]), part, file=Path(data["from"]).as_posix())
    allowed = {"unit"} if part == "new_member" else {"widen", "scatter"}
    if extra := [key for key in own if key not in allowed and own[key] != taken.get(key)]:
        raise InputError(
            f"{listing(extra)} cannot be changed beside from",
            remedy="Remove it, or edit the priors file.",
        )
    return taken | own


def entry(content: Mapping[str, Any], part: str, file: str | None = None) -> dict[str, Any]:
    """One variable of a priors file, or its `ratio` or `new_member`, with source and links."""
    variables = content.get("variables", {})
    found = content.get(part) if part in _PARTS else variables.get(part)
    if not isinstance(found, dict):
        remedy = f"It holds {listing(variables)}, for use under [variables]."
        if not variables:
            remedy = (
                "It holds a ratio of test to model, for [member.strength] or [[form]]. "
                "To get a *_factor variable, calibrate a law or set factor."
            )
        what = "ratio of test to model" if part in _PARTS else part
        raise InputError(f"{file} has no {what}", remedy=remedy)
    found = _with_source(found, content.get("sources"))
    if not isinstance(found.get("source"), dict):
        raise InputError(f"{part} has no source in {file}", remedy="Export the prior again.")
    try:
        links = [Link.model_validate(link) for link in content.get("correlations", ())]
    except (ValueError, TypeError):
        raise InputError(
            f"a correlation in {file} is faulty",
            remedy='Give each between = ["a", "b"], and a rho between -1 and 1.',
        ) from None
    own = [link for link in links if {part, part + SCATTER} & set(link.between)]
    return found | {"source": found["source"] | {"file": file, "correlations": own}}


def _with_source(data: dict[str, Any], sources: Any) -> dict[str, Any]:
    if not isinstance(name := data.get("source"), str):
        return data
    if not isinstance(sources, dict) or not isinstance(sources.get(name), dict):
        raise InputError(
            f"there is no [sources.{name}]",
            remedy="Paste that part of the priors file too: it records the readings already used.",
        )
    return data | {"source": sources[name] | {"id": name}}


def read_priors(file: Any) -> dict[str, Any]:
    """The keys of a priors file, or of the priors.toml in a folder."""
    if not isinstance(file, str | Path) or not str(file).isprintable():
        raise InputError("from is not a path", remedy='Write from = "old/priors.toml".')
    scope = _scope.get() or _Scope()
    path = scope.folder / file
    if path not in scope.files:
        try:
            keys = read_toml(path / PRIORS_FILE if path.is_dir() else path, limit=limits.FILE_BYTES)
            if "sources" not in keys or not isinstance(keys.get("variables", {}), dict):
                raise InputError(
                    "this is not a priors file",
                    remedy="'rcbayes export-prior' and 'rcbayes calibrate' write them.",
                )
            for key in (key for key in keys if key not in _PARTS):
                raise InputError(f"unknown key '{key}'", remedy=suggest(key, _PARTS))
        except InputError as error:
            raise error.within(str(file)) from None
        scope.files[path] = keys
    return scope.files[path]


def take_variables(variables: Any) -> Any:
    """A `[variables]` table with each `from` resolved; its own takes all that it does not give."""
    if not isinstance(variables, dict):
        return variables
    given = dict(variables)
    if "from" in given:
        shared = {key: given.pop(key) for key in ("from", "widen") if key in given}
        names = list(read_priors(shared["from"]).get("variables", ()))
        if not names:
            entry(read_priors(shared["from"]), "variable", file=str(shared["from"]))
        if all(isinstance(given.get(name), dict) and "from" not in given[name] for name in names):
            raise InputError(
                f"nothing is taken from {shared['from']}, since the case gives its own "
                f"{listing(names)}",
                remedy="Remove the lines that those priors are to replace, or remove from.",
            )
        given = dict.fromkeys(names, shared) | given
    for name in given:
        try:
            given[name] = take(given[name], name)
        except InputError as error:
            raise error.within(name) from None
    return given
