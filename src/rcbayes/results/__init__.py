"""What an assessment found, in memory and on disk. Nothing here needs PyMC."""

from rcbayes.results.record import Results
from rcbayes.results.storage import load_results

__all__ = ["Results", "load_results"]
