"""The library of laws, variables, kinds of reading and kinds of limit state.

Subclass one of the bases in `__all__` and pass an instance to `rcbayes.register` to add your own.
The other names here are for rcbayes itself.
"""

from __future__ import annotations

from rcbayes import identity
from rcbayes.models import (  # noqa: F401  (importing a module registers what it defines)
    cohesive,
    concrete,
    cracks,
    cylinders,
    fib_carbonation,
    onsets,
    papadakis,
    rates,
    resistance,
    sections,
    ultimate,
)
from rcbayes.models.chain import Chain as Chain
from rcbayes.models.criteria import CRITERIA, Criterion
from rcbayes.models.diffusion import Fick
from rcbayes.models.fronts import FrontLaw
from rcbayes.models.laws import (
    LAWS,
    BondLaw,
    CorrosionLaw,
    CrackingLaw,
    DamageLaw,
    InitiationLaw,
    ResistanceLaw,
    SectionLaw,
)
from rcbayes.models.presets import PRESETS, Preset
from rcbayes.models.readings import (
    KINDS,
    Column,
    DamageReading,
    DirectReading,
    Precision,
    ReadingKind,
)
from rcbayes.models.variables import VARIABLES, VariableSpec

__all__ = [
    "BondLaw",
    "Column",
    "CorrosionLaw",
    "CrackingLaw",
    "Criterion",
    "DamageLaw",
    "DamageReading",
    "DirectReading",
    "Fick",
    "FrontLaw",
    "InitiationLaw",
    "Precision",
    "Preset",
    "ResistanceLaw",
    "SectionLaw",
    "VariableSpec",
]

_Law = InitiationLaw | CorrosionLaw | SectionLaw | CrackingLaw | BondLaw | ResistanceLaw


def register(*entries: VariableSpec | Preset | _Law | ReadingKind | Criterion) -> None:
    """Make variables, presets, laws, kinds of reading or kinds of limit state available by name."""
    for entry in entries:
        if not isinstance(entry, VariableSpec | Preset):  # those are only data
            identity.disown(entry)
        if isinstance(entry, VariableSpec):
            VARIABLES.add(entry)
        elif isinstance(entry, Preset):
            PRESETS.add(entry)
        elif isinstance(entry, ReadingKind):
            KINDS.add(entry)
        elif isinstance(entry, Criterion):
            CRITERIA.add(entry)
        elif isinstance(entry, _Law):
            LAWS[entry.role].add(entry)
        else:
            raise TypeError(f"cannot register {entry!r}: pass an instance of one of the bases")
