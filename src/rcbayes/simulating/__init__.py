"""Surveys carried out on imagined structures, to see what an assessment recovers from them."""

from rcbayes.simulating.job import Simulation, simulate

__all__ = ["Simulation", "simulate"]
