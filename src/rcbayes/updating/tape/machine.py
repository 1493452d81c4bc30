"""The interpreter: array instructions over one flat workspace, forwards and in reverse mode.

An instruction is a row (code, size, out, a, b, c, live). `out`, `a`, `b` and `c` are offsets of
runs in the workspace; bit k of `live` says whether operand k needs its derivative.
"""

from __future__ import annotations

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from rcbayes.updating import kernels
from rcbayes.updating.elementary import exp, hot, inlined, log, mills

Vector = NDArray[np.float64]
Integers = NDArray[np.int64]

_TWO_OVER_ROOT_PI = 2 / math.sqrt(math.pi)
_ROOT_TWO_OVER_PI = math.sqrt(2 / math.pi)


class Code(IntEnum):
    """Operands are runs of the same size as the result, except where noted."""

    ADD = 0
    SUB = 1
    MUL = 2
    DIV = 3
    MAXIMUM = 4
    MINIMUM = 5
    POW = 6
    GT = 7
    GE = 8
    SWITCH = 9
    COPY = 10  # passes no derivative
    EXP = 11
    LOG = 12
    LOG1P = 13
    SQRT = 14
    ERFC = 15
    ERFCINV = 16
    SIGMOID = 17
    SOFTPLUS = 18
    ARCSIN = 19
    ARCSINH = 20
    FLOOR = 21
    GATHER = 22  # a is an offset into the table of slots
    SPREAD = 23  # a is one slot
    TAKE = 24  # a is a constant table of length c; b holds positions in it
    SUM = 25  # a has b entries for each result
    MAX = 26  # the same; passes no derivative
    NORMAL_MASS = 27  # these three are followed in the workspace by their two derivatives
    HEAVY_MASS = 28
    NORMAL_DRAW = 29


@hot
def _arithmetic(code: int, y: Vector, a: Vector, b: Vector) -> None:
    if code == Code.ADD:
        for i in range(y.size):
            y[i] = a[i] + b[i]
    elif code == Code.SUB:
        for i in range(y.size):
            y[i] = a[i] - b[i]
    elif code == Code.MUL:
        for i in range(y.size):
            y[i] = a[i] * b[i]
    elif code == Code.DIV:
        for i in range(y.size):
            y[i] = a[i] / b[i]
    elif code == Code.MAXIMUM:
        for i in range(y.size):
            y[i] = b[i] if b[i] > a[i] else a[i]
    elif code == Code.MINIMUM:
        for i in range(y.size):
            y[i] = b[i] if b[i] < a[i] else a[i]
    elif code == Code.POW:
        for i in range(y.size):
            y[i] = a[i] ** b[i]
    else:
        for i in range(y.size):
            y[i] = a[i] > b[i] or (code == Code.GE and a[i] == b[i])


@inlined
def _log1p(x: float) -> float:
    whole = 1.0 + x
    return log(whole) + (x - (whole - 1.0)) / whole if abs(x) < 1.0 else log(whole)


@hot
def _function(code: int, y: Vector, x: Vector) -> None:
    if code == Code.EXP:
        for i in range(y.size):
            y[i] = exp(x[i])
    elif code == Code.LOG:
        for i in range(y.size):
            y[i] = log(x[i])
    elif code == Code.SQRT:
        for i in range(y.size):
            y[i] = math.sqrt(x[i])
    elif code == Code.ERFC:
        for i in range(y.size):
            tail = _ROOT_TWO_OVER_PI * exp(-x[i] * x[i]) * mills(math.sqrt(2) * abs(x[i]))
            y[i] = tail if x[i] > 0 else 2 - tail
    elif code == Code.ERFCINV:
        for i in range(y.size):
            y[i] = kernels.erfcinv(x[i])
    elif code == Code.SOFTPLUS:
        for i in range(y.size):
            y[i] = (0.0 if x[i] < 0 else x[i]) + _log1p(exp(-abs(x[i])))
    else:
        for i in range(y.size):
            y[i] = _rare(code, x[i])


@inlined
def _rare(code: int, x: float) -> float:
    if code == Code.LOG1P:
        return math.log1p(x)
    if code == Code.SIGMOID:
        return 1 / (1 + math.exp(-x))
    if code == Code.ARCSIN:
        return math.asin(x)
    if code == Code.ARCSINH:
        return math.asinh(x)
    return np.floor(x) if code == Code.FLOOR else x


@hot
def _function_back(code: int, g: Vector, y: Vector, x: Vector, to: Vector) -> None:
    if code == Code.EXP:
        _arithmetic_back(np.int64(Code.MUL.value), np.int64(0), g, y, x, y, to)
    elif code == Code.LOG:
        _arithmetic_back(np.int64(Code.DIV.value), np.int64(0), g, y, x, x, to)
    elif code == Code.SQRT:
        for i in range(g.size):
            to[i] += 0.5 * g[i] / y[i] if g[i] else 0.0
    elif code in (Code.ERFC, Code.ERFCINV, Code.SOFTPLUS):
        factor = 1.0 if code == Code.SOFTPLUS else -_TWO_OVER_ROOT_PI
        factor = 1 / factor if code == Code.ERFCINV else factor
        for i in range(g.size):
            power = -x[i] * x[i] if code == Code.ERFC else y[i] * y[i]
            slope = factor * exp(x[i] - y[i] if code == Code.SOFTPLUS else power)
            to[i] += g[i] * slope if g[i] else 0.0
    else:
        for i in range(g.size):
            to[i] += g[i] * _rare_derivative(code, x[i], y[i]) if g[i] else 0.0


@inlined
def _rare_derivative(code: int, x: float, y: float) -> float:
    if code == Code.LOG1P:
        return 1 / (1 + x)
    if code == Code.SIGMOID:
        return y * (1 - y)
    return 1 / math.sqrt(1 - x * x if code == Code.ARCSIN else 1 + x * x)


@hot
def forward(program: Integers, slots: Integers, work: Vector) -> None:
    for row in range(len(program)):
        code, n, out = program[row, 0], program[row, 1], program[row, 2]
        a, b, c = program[row, 3], program[row, 4], program[row, 5]
        y, x = work[out : out + n], work[a : a + n]
        if code <= Code.GE:
            _arithmetic(code, y, x, work[b : b + n])
        elif code == Code.SWITCH:
            for i in range(n):
                y[i] = work[b + i] if x[i] else work[c + i]
        elif code <= Code.FLOOR:
            _function(code, y, x)
        elif code == Code.GATHER:
            source = slots[a : a + n]
            for i in range(n):
                y[i] = work[np.uint64(source[i])]
        elif code == Code.SPREAD:
            value = work[a]
            for i in range(n):
                y[i] = value
        elif code == Code.TAKE:
            for i in range(n):
                at = work[b + i]
                y[i] = work[a + int(at)] if 0 <= at < c else math.nan
        elif code <= Code.MAX:
            for i in range(n):
                run, total = work[a + i * b : a + (i + 1) * b], 0.0
                if code == Code.MAX:
                    total = -math.inf
                for value in run:
                    total = total + value if code == Code.SUM else max(total, value)
                y[i] = total
        else:
            kind, results = code - Code.NORMAL_MASS, work[out : out + 3 * n]
            kernels.apply(kind, x, work[b : b + n], work[c : c + n], results)


@hot
def _arithmetic_back(
    code: int, side: int, g: Vector, y: Vector, a: Vector, b: Vector, to: Vector
) -> None:
    """Add the derivative by one operand. A zero in `g` gives zero, even against infinity."""
    if code <= Code.SUB:
        sign = -1.0 if side and code == Code.SUB else 1.0
        for i in range(g.size):
            to[i] += sign * g[i]
    elif code == Code.MUL:
        other = a if side else b
        for i in range(g.size):
            to[i] += g[i] * other[i] if g[i] else 0.0
    elif code == Code.DIV:
        for i in range(g.size):
            to[i] += (-g[i] * y[i] if side else g[i]) / b[i] if g[i] else 0.0
    elif code == Code.POW:
        for i in range(g.size):
            if g[i] and side:
                to[i] += g[i] * y[i] * math.log(a[i]) if y[i] else 0.0
            elif g[i]:
                to[i] += g[i] * b[i] * (y[i] / a[i] if a[i] else a[i] ** (b[i] - 1))
    else:
        for i in range(g.size):
            to[i] += g[i] if (y[i] == a[i]) != (side == 1) else 0.0


@hot
def backward(program: Integers, slots: Integers, work: Vector, adjoint: Vector) -> None:
    for row in range(len(program) - 1, -1, -1):
        code, n, out, live = program[row, 0], program[row, 1], program[row, 2], program[row, 6]
        a, b, c = program[row, 3], program[row, 4], program[row, 5]
        g, y, x = adjoint[out : out + n], work[out : out + n], work[a : a + n]
        if not live:
            continue
        if code <= Code.POW or code >= Code.NORMAL_MASS:
            for side in range(2):
                to = adjoint[b : b + n] if side else adjoint[a : a + n]
                if live >> side & 1 and code <= Code.POW:
                    _arithmetic_back(code, side, g, y, x, work[b : b + n], to)
                elif live >> side & 1:
                    by = work[out + (side + 1) * n : out + (side + 2) * n]
                    _arithmetic_back(np.int64(Code.MUL.value), np.int64(0), g, y, x, by, to)
        elif code == Code.SWITCH:
            for i in range(n):
                adjoint[(b if x[i] else c) + i] += g[i]
        elif code <= Code.FLOOR:
            _function_back(code, g, y, x, adjoint[a : a + n])
        elif code == Code.GATHER:
            source = slots[a : a + n]
            for i in range(n):
                adjoint[np.uint64(source[i])] += g[i]
        elif code == Code.SPREAD:
            total = 0.0
            for i in range(n):
                total += g[i]
            adjoint[a] += total
        elif code == Code.SUM:
            for i in range(n):
                to = adjoint[a + i * b : a + (i + 1) * b]
                for j in range(b):
                    to[j] += g[i]
        for i in range(n):  # cleared for the next call now, while it is in the cache
            g[i] = 0.0


@hot
def value_and_gradient(
    program: Integers, slots: Integers, work: Vector, adjoint: Vector, result: int, x: Vector
) -> float:
    """The value in slot `result`. Its gradient is left at the start of `adjoint`, which
    must be all zeros before the first call."""
    for i in range(x.size):
        work[i], adjoint[i] = x[i], 0.0
    forward(program, slots, work)
    adjoint[result] = 1.0
    backward(program, slots, work, adjoint)
    return float(work[result])


@hot
def tabulate(
    program: Integers, slots: Integers, work: Vector, wanted: Integers, x: Vector, out: Vector
) -> None:
    """For each row of `x`, the values in the `wanted` slots as a row of `out`."""
    for row in range(len(x)):
        for i in range(x.shape[1]):
            work[i] = x[row, i]
        forward(program, slots, work)
        for i in range(wanted.size):
            out[row, i] = work[wanted[i]]
