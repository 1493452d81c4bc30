"""Sorts histories into the groups that are integrated together."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rcbayes.updating.batches import may_be_quiet, visits
from rcbayes.updating.evidence import History, Reading
from rcbayes.updating.schemes import Assigned, Planner, Scheme

MOST_ROWS = 256
"""Bounds the memory that one batch needs."""
Key = tuple[Any, ...]
"""What a group's histories share, with their scheme first."""


def group(planner: Planner, histories: Sequence[History]) -> list[tuple[Scheme, list[Assigned]]]:
    """Histories by scheme. Few groups keep the graph small; alike rows keep it fast."""
    assigned = [planner.assign(history) for history in histories if history.weight > 0]
    crowds = Counter((scheme, visits(member)) for scheme, member in assigned)
    groups = defaultdict(list)

    def key(scheme: Scheme, member: Assigned) -> Key:
        crowd = visits(member) if crowds[scheme, visits(member)] >= 50 else None
        # Sound locations are few histories of great weight, which deserve nodes of their own.
        sound = may_be_quiet(member) or member.history.weight < 0
        return scheme, crowd, sound and scheme.mode in ("rate", "time"), len(member.compared) > 6

    keyed = [(key(scheme, member), member) for scheme, member in assigned]
    paired, unpaired = _selections(histories, keyed)
    for own, member in (*keyed, *paired):
        groups[own].append(member)
    for scheme, member in map(planner.assign, unpaired):
        groups[key(scheme, member)].append(member)
    return [
        (own[0], members[first : first + rows])
        for own, members in groups.items()
        for rows in [len(members) if own[0].mode == "state" and own[1] else MOST_ROWS]
        for first in range(0, len(members), rows)
    ]


def _selections(
    histories: Sequence[History], keyed: Sequence[tuple[Key, Assigned]]
) -> tuple[list[tuple[Key, Assigned]], list[History]]:
    """The chances of being selected for damage: those that join a group, and the rest.

    A reading and the chance of its selection share nodes, so that their errors cancel. Apart,
    their ratio is unbounded where damage is rare, and the sampler is drawn there.
    """
    selections = {h.readings[0]: h for h in histories if h.weight < 0}
    left = {event: history.weight for event, history in selections.items()}
    weights = defaultdict[tuple[Key, Reading], float](float)
    for key, member in keyed:
        for event, weight in member.history.selections.items():
            if event in selections and _is_alone(member, event):
                weights[key, event] -= weight
                left[event] += weight
    paired = []
    for (key, event), weight in weights.items():
        anchor, compared = (event, ()) if key[0].anchor else (None, (event,))
        history = replace(selections[event], weight=weight)
        paired.append((key, Assigned(history, (), anchor, compared)))
    return paired, [
        history if left[event] == history.weight else replace(history, weight=left[event])
        for event, history in selections.items()
        if left[event] < -1e-9
    ]


def _is_alone(member: Assigned, event: Reading) -> bool:
    """Whether a history is one reading of damage, by the instrument of that event."""
    first, *others = member.history.readings
    plain = member.history.core is None and not (others or first.may_be_zero)
    return plain and first.instrument == event.instrument
