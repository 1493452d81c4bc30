"""From draws of the structure-wide parameters to Pf, β, service life and other outputs.

Everything here takes prior and posterior draws alike. Only the names in `__all__` are public.
"""

from rcbayes.reliability.fitting import fit_distributions
from rcbayes.reliability.outputs import damage_samples
from rcbayes.reliability.prediction import failure_times as failure_times
from rcbayes.reliability.prediction import predict
from rcbayes.reliability.simulation import sample_locations as sample_locations
from rcbayes.reliability.streams import prior_draws

__all__ = ["damage_samples", "fit_distributions", "predict", "prior_draws"]
