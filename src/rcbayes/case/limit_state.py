"""The `[[limit_states]]` table of a case file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from rcbayes.case.base import Number, Positive, Table
from rcbayes.case.units import Units
from rcbayes.errors import InputError
from rcbayes.models import CRITERIA
from rcbayes.models.ultimate import MemberCriterion

Behaviour = Literal["ductile", "brittle"]
Period = Literal["cumulative", "yearly", "given_survival"]


class LimitState(Table):
    """A condition to stay clear of, with the reliability index wanted at the design life."""

    name: Annotated[str, Field(min_length=1)]
    kind: str
    limit: Positive | None = None
    unit: str | None = None
    """Of a limit that is a length. The limit is converted at once, and this then reads 'mm'."""
    target_beta: Annotated[Number, Field(ge=-3, le=6)] | None = None
    behaviour: Behaviour | None = None
    """Of a member's corroded bars. Left out, they are brittle, which is the safe bound."""
    period: Period | None = None
    """Which Pf of a member the target is for. Left out, the cumulative, which is the strictest."""

    @property
    def of_member(self) -> bool:
        """Whether it is the failure of the `[member]` under its loads."""
        return isinstance(CRITERIA[self.kind], MemberCriterion)

    @model_validator(mode="before")
    @classmethod
    def _limit_in_mm(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or not isinstance(keys.get("unit"), str):
            return keys
        kind, limit = keys.get("kind"), keys.get("limit")
        if not isinstance(kind, str) or CRITERIA[kind].limit_unit != "mm":
            return keys
        try:
            scale = Units().conversion(keys["unit"], "length").scale
        except InputError as error:
            raise error.within("unit") from None
        if scale != 1 and isinstance(limit, int | float) and not isinstance(limit, bool):
            limit = float(f"{limit * scale:.12g}")
        return keys | {"limit": limit, "unit": "mm"}

    @model_validator(mode="after")
    def _limit_suits_kind(self) -> Self:
        criterion = CRITERIA[self.kind]
        if criterion.limit_unit is None and self.limit is not None:
            raise InputError(f"{self.kind} takes no limit", remedy="Remove it, or change kind.")
        if self.unit is not None and criterion.limit_unit != "mm":
            share = " The limit is a fraction: 10 % is 0.1." * (criterion.limit_unit is not None)
            raise InputError(f"{self.kind} takes no unit", remedy=f"Remove it.{share}")
        if criterion.limit_unit is not None and self.limit is None:
            raise InputError(
                f"{self.kind} needs a limit", remedy=f"Add limit ({criterion.limit_unit})."
            )
        if self.limit is not None and self.limit >= criterion.limit_upper:
            raise InputError(
                f"limit is {self.limit:g}, but must be below {criterion.limit_upper:g}",
                remedy="It is a fraction: 10 % is 0.1.",
            )
        for key in ("behaviour", "period"):
            if getattr(self, key) is not None and not self.of_member:
                raise InputError(
                    f"{self.kind} takes no {key}",
                    remedy="Remove it: it goes with flexure, shear and collapse.",
                )
        return self

    def describe(self) -> str:
        """What has happened at a location, or to a member, that has reached this limit state."""
        limit = self.limit or 0.0
        return CRITERIA[self.kind].wording.format(limit=limit, percent=100 * limit)
