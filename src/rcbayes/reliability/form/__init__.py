"""The first-order reliability method, checked by importance sampling."""

from rcbayes.reliability.form.search import FormError
from rcbayes.reliability.form.solver import run_form

__all__ = ["FormError", "run_form"]
