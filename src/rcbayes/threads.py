"""How many threads a computation may use. No result depends on it."""

from __future__ import annotations

import os
from contextlib import AbstractContextManager

from rcbayes.errors import InputError

SETTING = "RCBAYES_THREADS"


def thread_count() -> int:
    """The cores that this process may run on, unless the environment sets fewer or more."""
    if not (given := os.environ.get(SETTING)):
        own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return own or 1
    if not (given.isdecimal() and int(given) > 0):
        raise InputError(f"it is '{given}'", where=SETTING, remedy="Give a whole number above 0.")
    return int(given)


def one_blas_thread() -> AbstractContextManager[object]:
    """Our matrices are too small to gain from threads, which could also change their rounding."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")
