"""Failure of a pitted beam under its loads, after Stewart (2008). docs/safety.md has the model.

Numba is imported only when beams are simulated.
"""

from rcbayes.reliability.beam.curves import MemberCurve as MemberCurve
from rcbayes.reliability.beam.prediction import bar_condition, predict_member

__all__ = ["bar_condition", "predict_member"]
