"""Elementary functions that follow their arguments: NumPy for arrays, PyTensor for tensors.

PyTensor is never imported here. If an argument is a tensor, the caller has imported it.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

Array: TypeAlias = Any
"""A number, a NumPy array or a PyTensor variable."""

_PLAIN = {float, np.float64, np.ndarray}  # told apart far quicker than by isinstance


def is_tensor(*values: Array) -> bool:
    """Whether any of the values is a PyTensor variable."""
    module = sys.modules.get("pytensor.tensor")
    if module is not None:
        for value in values:
            if type(value) not in _PLAIN and isinstance(value, module.TensorVariable):
                return True
    return False


def _either(numeric: Callable[..., Array], name: str) -> Callable[..., Array]:
    def function(*args: Array) -> Array:
        if is_tensor(*args):
            # PyTensor would store a plain 0.5 in single precision, and refuses a plain True.
            doubles = (np.asarray(a) if isinstance(a, float | bool) else a for a in args)
            return getattr(sys.modules["pytensor.tensor"], name)(*doubles)
        return numeric(*args)

    function.__name__ = name
    return function


exp = _either(np.exp, "exp")
log = _either(np.log, "log")
log1p = _either(np.log1p, "log1p")
sqrt = _either(np.sqrt, "sqrt")
arcsin = _either(np.arcsin, "arcsin")
erfc = _either(special.erfc, "erfc")
erfcinv = _either(special.erfcinv, "erfcinv")
sigmoid = _either(special.expit, "sigmoid")
softplus = _either(lambda x: np.logaddexp(0.0, x), "softplus")
logaddexp = _either(np.logaddexp, "logaddexp")
maximum = _either(np.maximum, "maximum")
minimum = _either(np.minimum, "minimum")
clip = _either(np.clip, "clip")
where = _either(np.where, "where")
arcsinh = _either(np.arcsinh, "arcsinh")
floor = _either(np.floor, "floor")


def total(values: Array, axis: int | None = None) -> Array:
    """The sum over one axis, or over all."""
    return values.sum(axis=axis) if is_tensor(values) else np.sum(values, axis=axis)


def take(rows: Array, index: Array) -> list[Array]:
    """The entries of each row of a constant table, at positions that are whole numbers."""
    index = index.astype("int64")
    if is_tensor(index):
        return [sys.modules["pytensor.tensor"].constant(row)[index] for row in rows]
    return [row[index] for row in rows]
