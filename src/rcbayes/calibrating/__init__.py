"""Calibrating a model against tests, and turning any posterior into priors."""

from rcbayes.calibrating.exporting import export_prior
from rcbayes.calibrating.job import Calibration, calibrate
from rcbayes.calibrating.priors import Priors, load_priors

__all__ = ["Calibration", "Priors", "calibrate", "export_prior", "load_priors"]
