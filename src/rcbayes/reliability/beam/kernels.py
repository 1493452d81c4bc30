"""The compiled loops. They draw no random numbers and share nothing, so threads change nothing."""

from __future__ import annotations

import math

import numpy as np

from rcbayes.reliability.curves import Vector
from rcbayes.updating.elementary import compiled


@compiled
def look_up(table: Vector, x: float) -> float:
    """Interpolates in a table on an even grid from 0 to 1, and holds its last value beyond."""
    last = len(table) - 1
    position = min(x, 1.0) * last
    below = min(int(position), last - 1)
    return table[below] + (position - below) * (table[below + 1] - table[below])


@compiled
def parallel(attack: float, pits: Vector, force: Vector) -> tuple[float, float]:
    """The shares of their force that ductile and brittle bars keep (Stewart 2008, eq. 14, 15).

    `pits` are pitting factors in rising order, `attack` is mean penetration over diameter, and
    `force` is one bar's share by pit depth over diameter.
    """
    total = best = 0.0
    for bar in range(len(pits)):
        share = look_up(force, attack * pits[bar])
        total += share
        best = max(best, (bar + 1) * share)
    return total / len(pits), best / len(pits)


@compiled
def shares(attack: Vector, pits: Vector, force: Vector) -> Vector:
    """`parallel` for one element of each beam: [behaviour, beam, year]."""
    found = np.empty((2, *attack.shape))
    for beam in range(attack.shape[0]):
        for year in range(attack.shape[1]):
            ductile, brittle = parallel(attack[beam, year], pits[beam], force)
            found[0, beam, year], found[1, beam, year] = ductile, brittle
    return found


@compiled
def weakest(
    attack: Vector, pits: Vector, terms: Vector, effects: Vector, force: Vector
) -> tuple[Vector, np.ndarray]:
    """The load that each beam can carry each year, and the element that sets it.

    Takes attack[beam, element or 1, year], pits[beam, element, bar], and terms[beam, 3], the
    quadratic that gives capacity from the bars' share. Both results are [behaviour, beam, year],
    for uncorroded, ductile and brittle bars.
    """
    beams, elements, _ = pits.shape
    years = attack.shape[2]
    load = np.empty((3, beams, years))
    where = np.full((3, beams, years), np.argmax(effects), dtype=np.int32)
    for beam in range(beams):
        constant, linear, square = terms[beam]
        load[:, beam] = (constant + linear + square) / effects.max()
        for element in range(elements):
            if effects[element] < 1e-9:
                continue
            history = attack[beam, element if attack.shape[1] > 1 else 0]
            own, scale = pits[beam, element], 1 / effects[element]
            floor = 0.0
            # Capacity only falls, so an element is passed over in the earlier years in which
            # another is weaker than it will later be.
            for year in range(years - 1, -1, -1):
                if history[year] <= 0:
                    break
                if floor >= load[1, beam, year]:
                    continue
                kept = parallel(history[year], own, force)
                for i in range(2):
                    floor = (constant + (linear + square * kept[i]) * kept[i]) * scale
                    if floor < load[i + 1, beam, year]:
                        load[i + 1, beam, year], where[i + 1, beam, year] = floor, element
    return load, where


@compiled
def first_passage(
    spare: Vector,
    grids: np.ndarray,
    sustained: Vector,
    weights: Vector,
    renewal: int,
    exceedance: Vector,
    lowest: float,
    reach: float,
) -> Vector:
    """The chance that live load has exceeded spare[beam, year] by each age from 0 (eq. 22).

    Given the sustained load, the years are independent. It is integrated out period by period,
    on the grid that grids[beam, period] names. Failure, not survival, is what is summed, so that
    small chances keep their digits.
    """
    beams, years = spare.shape
    pf = np.zeros((beams, years + 1))
    nodes = sustained.shape[1]
    failed, chance = np.empty(nodes), np.empty(nodes)
    for beam in range(beams):
        for start in range(0, years, renewal):
            grid, before = grids[beam, start // renewal], pf[beam, start]
            failed[:] = 0.0
            for year in range(start, min(start + renewal, years)):
                if year == start or spare[beam, year] != spare[beam, year - 1]:
                    for node in range(nodes):
                        room = max(spare[beam, year] - sustained[grid, node] - lowest, 0.0)
                        chance[node] = look_up(exceedance, math.sqrt(room / reach))
                total = 0.0
                for node in range(nodes):
                    failed[node] += (1 - failed[node]) * chance[node]
                    total += weights[grid, node] * failed[node]
                pf[beam, year + 1] = before + (1 - before) * total if total < 1 - 1e-14 else 1.0
    return pf
