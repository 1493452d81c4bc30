"""Local values at one or many locations, built up one variable at a time."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rcbayes.case.marginals import Marginal
from rcbayes.case.quantities import Quantity
from rcbayes.physics.ops import Array


@dataclass(frozen=True)
class Copula:
    """Correlations between normal scores. Pairs that are not listed are independent."""

    pairs: Mapping[frozenset[str], float]

    def matrix(self, names: list[str]) -> NDArray[np.float64]:
        rows = [[self.pairs.get(frozenset((a, b)), a == b) for b in names] for a in names]
        return np.array(rows, dtype=float).reshape(len(names), len(names))

    def linked(self, names: Iterable[str]) -> set[str]:
        """These names, and all that a chain of correlations ties to them."""
        found = set(names)
        for _ in self.pairs:
            found |= {name for pair in self.pairs if pair & found for name in pair}
        return found

    def conditional(self, name: str, scores: Mapping[str, Array]) -> tuple[Array, float]:
        """The mean and sd of one score, given some of the others."""
        linked = {member for pair in self.pairs for member in pair}
        given = [other for other in scores if other in linked] if name in linked else []
        if not given:
            return 0.0, 1.0
        matrix = self.matrix([*given, name])
        slopes = np.linalg.solve(matrix[:-1, :-1], matrix[:-1, -1])
        mean = sum(slope * scores[other] for slope, other in zip(slopes, given, strict=True))
        return mean, float(np.sqrt(1 - slopes @ matrix[:-1, -1]))


class Site:
    """Starts with the variables that are the same everywhere; `place` adds the others.

    A variable is placed by its innovation: a standard normal number that is independent of
    the variables placed before it.
    """

    def __init__(
        self, quantities: Mapping[str, Quantity], copula: Copula, theta: Mapping[str, Array]
    ) -> None:
        self.copula = copula
        self.values: dict[str, Array] = {}
        self.scores: dict[str, Array] = {}
        self.marginals: dict[str, Marginal] = {}
        for name, quantity in quantities.items():
            (self.marginals if quantity.scatters else self.values)[name] = quantity.local(theta)

    def fork(self) -> Site:
        twin = copy.copy(self)
        twin.values, twin.scores = dict(self.values), dict(self.scores)
        return twin

    def open(self, names: Iterable[str]) -> list[str]:
        """Those of `names` that are not placed yet, each once."""
        return [name for name in dict.fromkeys(names) if name not in self.values]

    def place(self, name: str, innovation: Array) -> None:
        mean, sd = self.copula.conditional(name, self.scores)
        self.scores[name] = mean + sd * innovation
        self.values[name] = self.marginals[name].value(self.scores[name])

    def fix(self, name: str, value: Array) -> None:
        """Place a variable at a known value."""
        self.scores[name] = self.marginals[name].score(value)
        self.values[name] = value

    def innovation(self, name: str, log_value: Array) -> Array:
        """The innovation that would give a variable this logarithm."""
        mean, sd = self.copula.conditional(name, self.scores)
        return (self.marginals[name].score_of_log(log_value) - mean) / sd
