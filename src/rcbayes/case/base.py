"""The base of every table in a case file, and its errors in the user's words."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from rcbayes.errors import InputError, suggest

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, Field(strict=True)]

_building = threading.local()


class Table(BaseModel):
    """Immutable, strict about keys, and raising `InputError` whether from TOML or Python."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    def __init__(self, /, **data: Any) -> None:
        # Pydantic calls this for nested tables too; only the outermost call translates, so
        # that every error keeps its whole path.
        if "kind" in type(self).model_fields and not type(self).model_fields["kind"].is_required():
            data.setdefault("kind", type(self).model_fields["kind"].default)  # so a dump keeps it
        if getattr(_building, "active", False):
            super().__init__(**data)
            return
        _building.active = True
        try:
            super().__init__(**data)
        except ValidationError as error:
            raise _translate(error.errors()) from None
        finally:
            _building.active = False

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(f"unknown key '{key}'", remedy=suggest(key, cls.model_fields))
        return data


def key_path(parts: Sequence[str | int]) -> str:
    """A key as the user finds it, such as `inspections[2].file`, counting from 1."""
    text = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in parts)
    return text.lstrip(".")


def _translate(details: list[ErrorDetails]) -> InputError:
    return together([_one(detail) for detail in details])


def together(errors: Sequence[InputError]) -> InputError:
    """One error that lists them all."""
    if len(errors) == 1:
        return errors[0]
    return InputError(f"{len(errors)} problems" + "".join(f"\n  {error}" for error in errors))


def _one(detail: ErrorDetails) -> InputError:
    # Labels in angle brackets are the branches of a union, not keys.
    where = key_path([part for part in detail["loc"] if not str(part).startswith("<")])
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause.within(where) if where else cause
    if detail["type"] == "missing":
        return InputError("this key is missing", where=where, remedy="Add it.")
    found = detail["input"]
    message = detail["msg"].removeprefix("Input ").removeprefix("Value error, ")
    if detail["type"] in ("model_type", "dict_type"):
        message = "should be a table, written as { key = value, ... }"
    elif detail["type"] == "tuple_type":
        message = "should be a list (a repeated section has double brackets, as [[inspections]])"
    remedy = "Correct the value."
    if detail["type"] == "literal_error" and isinstance(found, str):
        choices = detail["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        remedy = suggest(found, choices)
    elif isinstance(found, str) and detail["type"] in ("float_type", "int_type"):
        remedy = "Write a number with a decimal point, without quotes or a unit."
    return InputError(f"{message}, but is {found!r:.60}", where=where, remedy=remedy)
