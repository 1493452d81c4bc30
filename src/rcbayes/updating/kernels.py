"""Compiled probabilities of intervals, with their derivatives, exact far into the tails.

Each kernel returns a value and its derivatives by the two ends of the interval.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbayes.updating.elementary import exp, hot, inlined, log, mills

Vector = NDArray[np.float64]
Result = tuple[float, float, float]

KERNELS = ("normal_mass", "heavy_mass", "normal_draw")

EMPTY = -1e9
"""The log-probability of an empty interval. It is finite so that sums of them stay so."""

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_FARTHEST_DRAW = 35.0

# Each kernel works out all of its cases and then picks one, since a loop with a real branch in
# it does not vectorise.


@inlined
def _log_pdf(z: float) -> float:
    return -0.5 * z * z - _LOG_ROOT_2PI


@inlined
def _normal_mass(lo: float, hi: float) -> Result:
    """log P(lo < Z < hi) for a standard normal Z."""
    width, middle = hi - lo, 0.5 * (lo + hi)
    flip = middle > 0.0
    a, b = (-hi if flip else lo), (-lo if flip else hi)
    drop = exp(-width * abs(middle))  # φ(a)/φ(b)
    drop = drop if width < math.inf else 0.0
    below, beside = drop * mills(-a), mills(abs(b))
    # Wholly in the tail, the mass is taken over φ(b), which may itself underflow.
    scale, offset = exp(_log_pdf(b)), _log_pdf(b)
    scale, offset = (scale if b > 0.0 else 1.0), (0.0 if b > 0.0 else offset)
    mass = 1.0 - scale * (beside + below) if b > 0.0 else beside - below
    by_b = scale / mass
    by_lo, by_hi = -by_b * (1.0 if flip else drop), by_b * (drop if flip else 1.0)

    # Where that difference would cancel, the series about the midpoint.
    narrow = width * (abs(middle) + 1.0) < 1e-3
    bend = width * (middle * middle - 1.0) / 12.0
    by_width, by_middle = 1.0 / width + bend, middle * (width * width / 12.0 - 1.0)
    mass = width * (1.0 + 0.5 * width * bend) if narrow else mass
    value = log(mass) + (_log_pdf(middle) if narrow else offset)
    by_lo = 0.5 * by_middle - by_width if narrow else by_lo
    by_hi = 0.5 * by_middle + by_width if narrow else by_hi
    some = width > 0.0
    return (value if some else EMPTY), (by_lo if some else 0.0), (by_hi if some else 0.0)


@inlined
def _heavy_mass(a: float, b: float) -> Result:
    """log P(a < T < b) for Student's T with 4 degrees of freedom, scaled to variance 1.

    With u = t/√(2 + t²), its distribution function is (1 + u)² (2 − u)/4.
    """
    ra, rb = math.sqrt(2.0 + a * a), math.sqrt(2.0 + b * b)
    ia, ib = 1.0 / ra, 1.0 / rb
    gap = b * ib - a * ia
    rationalised = 2.0 * (b - a) * (b + a) * ia * ib / (b * ra + a * rb)  # where those cancel
    gap = rationalised if a * b > 0.0 else gap
    mass = gap * (3.0 * ia * ia + 3.0 * ib * ib + 0.5 * gap * gap) / 4.0
    value, scale, some = log(mass), 3.0 / mass, b > a
    by_a, by_b = -scale * (ia * ia) * (ia * ia) * ia, scale * (ib * ib) * (ib * ib) * ib
    return (value if some else EMPTY), (by_a if some else 0.0), (by_b if some else 0.0)


@inlined
def _lower_quantile(p: float) -> float:
    """Φ⁻¹(p) for p up to 0.5: Abramowitz and Stegun 26.2.23, then a Halley step on log Φ."""
    log_p = log(p)
    t = math.sqrt(-2.0 * log_p)
    z = (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    ) - t
    ratio = mills(-z)
    step = (log(ratio) + _log_pdf(z) - log_p) * ratio
    return z - step / (1.0 + 0.5 * step * (z + 1.0 / ratio))


@inlined
def _normal_draw(a: float, b: float, u: float) -> Result:
    """The u-quantile of a standard normal truncated to (a, b), kept within about ±35."""
    at_a, at_b = exp(_log_pdf(a)), exp(_log_pdf(b))
    tail_a, tail_b = at_a * mills(abs(a)), at_b * mills(abs(b))
    rest_a, rest_b, v = 1.0 - tail_a, 1.0 - tail_b, 1.0 - u
    below = v * (tail_a if a < 0.0 else rest_a) + u * (tail_b if b < 0.0 else rest_b)
    above = v * (rest_a if a < 0.0 else tail_a) + u * (rest_b if b < 0.0 else tail_b)
    z = _lower_quantile(below if below < above else above)
    z = z if below < above else -z
    thinness = exp(-_log_pdf(z))
    by_a, by_b = v * at_a * thinness, u * at_b * thinness

    width, bend = b - a, 0.25 * u * v
    narrow = width * (abs(a) + abs(b) + 1.0) < 0.01  # the density is linear across it
    turn, sag = 2.0 * bend * width * (a + b), bend * width * width
    z = a + u * width - sag * (a + b) if narrow else z
    by_a, by_b = (v + turn - sag if narrow else by_a), (u - turn - sag if narrow else by_b)
    far, edge = (b < -_FARTHEST_DRAW) | (a > _FARTHEST_DRAW), math.copysign(_FARTHEST_DRAW, a)
    return (edge if far else z), (0.0 if far else by_a), (0.0 if far else by_b)


@inlined
def erfcinv(x: float) -> float:
    y = (1.0 - x) * (math.sqrt(math.pi) / 2)
    near_one = y * (1.0 + y * y / 3.0)
    z = _lower_quantile(0.5 * (x if x < 1.0 else 2.0 - x)) * _ROOT_HALF
    z = -z if x < 1.0 else z
    return near_one if abs(x - 1.0) < 1e-3 else z


@hot
def apply(kernel: int, lo: Vector, hi: Vector, u: Vector, results: Vector) -> None:
    """Fill `results` with a kernel's values, then its derivatives by `lo`, then by `hi`."""
    n = lo.size
    value, by_lo, by_hi = results[:n], results[n : 2 * n], results[2 * n :]
    if kernel == 0:
        for i in range(n):
            value[i], by_lo[i], by_hi[i] = _normal_mass(lo[i], hi[i])
    elif kernel == 1:
        for i in range(n):
            value[i], by_lo[i], by_hi[i] = _heavy_mass(lo[i], hi[i])
    else:
        for i in range(n):
            value[i], by_lo[i], by_hi[i] = _normal_draw(lo[i], hi[i], u[i])


def evaluate(name: str, *arrays: Any) -> Vector:
    """A kernel on arrays that broadcast; its three results are on a new first axis."""
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    flat = [np.broadcast_to(np.asarray(x, dtype=float), shape).flatten() for x in arrays]
    results = np.empty(3 * math.prod(shape))
    apply(KERNELS.index(name), flat[0], flat[1], flat[-1], results)
    return results.reshape(3, *shape)
