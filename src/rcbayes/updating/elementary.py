"""exp, log and the normal tail without calls or branches, so that loops over them vectorise.

Numba would call the C library once for each element, and those calls were two thirds of a
gradient's time. Tests hold these to NumPy and SciPy to 13 digits or better.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.polynomial import chebyshev
from scipy import special


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile with Numba on first use, and keep the machine code on disk."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write the cache
        return numba.njit(**options)(function)


def hot(function: Callable[..., Any]) -> Any:
    """Likewise, for code that allocates nothing: counting references would double its time."""
    return compiled(function, _nrt=False, fastmath={"contract"})


def inlined(function: Callable[..., Any]) -> Any:
    """For a function of numbers that only compiled loops call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(forceinline=True, error_model="numpy", fastmath={"contract"}, **options)(
        function
    )


def _reinterpreting(source: Any, target: Any) -> Any:
    def typed(context: Any, value: Any) -> Any:
        return target(source), lambda c, builder, _, x: builder.bitcast(
            x[0], c.get_value_type(target)
        )

    return intrinsic(typed)


_bits, _number = (
    _reinterpreting(*pair) for pair in ((numba.float64, numba.int64), (numba.int64, numba.float64))
)


def _horner(coefficients: Any) -> Any:
    """The polynomial with these coefficients, lowest power first, as unrolled instructions."""

    def generate(context: Any, builder: Any, signature: Any, x: Any) -> Any:
        *rest, total = (context.get_constant(numba.float64, float(c)) for c in coefficients)
        for coefficient in reversed(rest):
            product = builder.fmul(total, x[0], flags=("contract",))
            total = builder.fadd(product, coefficient, flags=("contract",))
        return total

    return intrinsic(lambda context, x: (numba.float64(numba.float64), generate))


def _scaled_mills(u: Any) -> Any:
    z = _KNEE * (1 - u) / (1 + u)
    return math.sqrt(math.pi / 2) * special.erfcx(z / math.sqrt(2)) * (z + _KNEE)


_KNEE = 5.0
"""z from 0 to infinity maps to u = (5 − z)/(5 + z), in which (5 + z) × Mills' ratio is smooth."""
_mills_series = _horner(chebyshev.cheb2poly(chebyshev.chebinterpolate(_scaled_mills, 21)))
_exp_series = _horner([1 / math.factorial(n) for n in range(13)])
_atanh_series = _horner([2 / (2 * n + 1) for n in range(10)])

_LN2 = math.log(2)
_LN2_HEAD = float(np.float32(_LN2))  # short, so that its whole multiples are exact
_LN2_TAIL = (_LN2 - _LN2_HEAD) + 2.3190468138462996e-17  # and what a double loses of ln 2
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest whole number in the low bits
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@inlined
def exp(x: float) -> float:
    """It is 0 below −708, where results would be subnormal, and infinite above 709."""
    shifted = x * (1 / _LN2) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = x - twos * _LN2_HEAD - twos * _LN2_TAIL
    y = _exp_series(rest) * _number((_bits(shifted) + 1023) << 52)
    y = 0.0 if x < -708.0 else y
    return math.inf if x > 709.0 else y


@inlined
def log(x: float) -> float:
    tiny = x < 1e-300
    bits = _bits(x * (2.0**100 if tiny else 1.0))
    power = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = _number(bits - (power << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    twos = np.int32(power) - (100.0 if tiny else 0.0)
    y = twos * _LN2 + s * _atanh_series(s * s)
    y = y if x < math.inf else x
    y = math.nan if x < 0.0 else y
    return -math.inf if x == 0.0 else y


@inlined
def mills(z: float) -> float:
    """Mills' ratio Φ(−z)/φ(z), for z of 0 or more."""
    inverse = 1.0 / (z + _KNEE)
    return _mills_series(2.0 * _KNEE * inverse - 1.0) * inverse
