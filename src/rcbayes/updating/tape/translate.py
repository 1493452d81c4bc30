"""Translates a PyTensor graph into instructions for the interpreter.

Every tensor becomes an integer array of its entries' slots in the workspace. Indexing and
broadcasting then happen here, once, on those arrays. Each instruction is run as it is written,
so whatever does not depend on the inputs is computed now and leaves no instruction.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from pytensor.graph.traversal import toposort

from rcbayes.updating.tape import machine
from rcbayes.updating.tape.machine import Code, Integers, Vector


class UnsupportedOperation(NotImplementedError):
    """The graph has an operation that the interpreter lacks."""


@dataclass(frozen=True)
class Tape:
    """A function of one flat vector, which fills the first slots of the workspace."""

    program: Integers
    slots: Integers
    work: Vector
    outputs: tuple[Integers, ...]

    def evaluator(self) -> Callable[[Vector], list[Vector]]:
        """A function that gives every output. It has its own workspace: make one a thread."""
        work = self.work.copy()

        def evaluate(x: Vector) -> list[Vector]:
            work[: len(x)] = x
            machine.forward(self.program, self.slots, work)
            return [np.asarray(work[output]) for output in self.outputs]

        return evaluate

    def tabulate(self, points: Vector) -> list[Vector]:
        """Every output at many points. Their last axis gives way to each output's own."""
        wanted = np.concatenate([np.ravel(output) for output in self.outputs])
        rows = np.ascontiguousarray(points).reshape(-1, points.shape[-1])
        found = np.empty((len(rows), wanted.size))
        machine.tabulate(self.program, self.slots, self.work.copy(), wanted, rows, found)
        parts = np.split(found, np.cumsum([output.size for output in self.outputs])[:-1], axis=1)
        return [
            np.ascontiguousarray(part).reshape(*points.shape[:-1], *output.shape)
            for part, output in zip(parts, self.outputs, strict=True)
        ]

    def differentiator(self) -> Callable[[Vector], tuple[float, Vector]]:
        """Like `evaluator`, for the first output, which is a scalar, and its gradient."""
        work, adjoint = self.work.copy(), np.zeros_like(self.work)
        fixed = (self.program, self.slots, work, adjoint, int(self.outputs[0]))

        def differentiate(x: Vector) -> tuple[float, Vector]:
            return machine.value_and_gradient(*fixed, x), adjoint[: len(x)].copy()

        return differentiate


_SCALAR_CODES = {
    "Sub": Code.SUB,
    "TrueDiv": Code.DIV,
    "GT": Code.GT,
    "GE": Code.GE,
    "Switch": Code.SWITCH,
    "Exp": Code.EXP,
    "Log": Code.LOG,
    "Log1p": Code.LOG1P,
    "Sqrt": Code.SQRT,
    "Erfc": Code.ERFC,
    "Erfcinv": Code.ERFCINV,
    "Sigmoid": Code.SIGMOID,
    "Softplus": Code.SOFTPLUS,
    "ArcSin": Code.ARCSIN,
    "ArcSinh": Code.ARCSINH,
    "Floor": Code.FLOOR,
}
_CHAINED_CODES = {
    "Add": Code.ADD,
    "Mul": Code.MUL,
    "Maximum": Code.MAXIMUM,
    "Minimum": Code.MINIMUM,
}
_NO_DERIVATIVE = (Code.GT, Code.GE, Code.COPY, Code.FLOOR, Code.TAKE, Code.MAX)
_NEUTRAL = {Code.ADD: 0.0, Code.SUB: 0.0, Code.MUL: 1.0, Code.DIV: 1.0}
_VIEWS = ("DimShuffle", "Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Reshape")
_UNCHANGED = ("ViewOp", "ScalarFromTensor", "TensorFromScalar", "SpecifyShape")


class _Writer:
    def __init__(self, inputs: int) -> None:
        self.work: Vector = np.zeros(inputs + 4096)
        self.used = inputs
        self.varies = np.arange(len(self.work)) < inputs
        self.rows: list[tuple[int, ...]] = []
        self.tables: list[Integers] = []
        self.table_size = 0
        self.made: dict[Any, int] = {}

    def _reserve(self, size: int) -> int:
        start, self.used = self.used, self.used + size
        if self.used > len(self.work):
            self.work = np.pad(self.work, (0, self.used))
            self.varies = np.pad(self.varies, (0, self.used))
        return start

    def constant(self, value: Any) -> Integers:
        array = np.asarray(value, dtype=float)
        key = array.tobytes()
        if key not in self.made:
            self.made[key] = start = self._reserve(array.size)
            self.work[start : self.used] = array.ravel()
        return self.made[key] + np.arange(array.size).reshape(array.shape)

    def fixed(self, slots: Integers) -> bool:
        return not self.varies[slots].any()

    def _write(
        self, code: Code, size: int, operands: Sequence[int], sources: Sequence[Integers]
    ) -> int:
        """Run one instruction, and keep it if any of its `sources` varies."""
        key = (code, size, *operands)
        if key not in self.made:
            live = sum(1 << k for k, source in enumerate(sources) if not self.fixed(source))
            self.made[key] = out = self._reserve(size * (3 if code >= Code.NORMAL_MASS else 1))
            padded = (*operands, 0, 0)[:3]
            row = (int(code), size, out, *padded, 0 if code in _NO_DERIVATIVE else live)
            if code == Code.GATHER:
                self.work[out : out + size] = self.work[sources[0]]
            else:
                machine.forward(np.array([row], dtype=np.int64), np.zeros(0, np.int64), self.work)
            if live:
                self.varies[out : out + size] = True
                self.rows.append(row)
        return self.made[key]

    def run(self, slots: Integers) -> int:
        """The offset of these entries as one unbroken run, copying them if need be."""
        flat = np.ravel(slots)
        steps = np.diff(flat)
        if np.all(steps == 1):
            return int(flat[0])
        if self.fixed(flat):
            return int(self.constant(self.work[flat])[0])
        if not steps.any():
            return self._write(Code.SPREAD, flat.size, [int(flat[0])], [flat])
        key = (Code.GATHER, flat.tobytes())
        if key not in self.made:
            self.made[key] = self._write(Code.GATHER, flat.size, [self.table_size], [flat])
            self.tables.append(flat)
            self.table_size += flat.size
        return self.made[key]

    def apply(self, code: Code, *operands: Integers) -> Integers:
        shape = np.broadcast_shapes(*map(np.shape, operands))
        for keep in (0, 1) if code in (Code.ADD, Code.MUL) else (0,) if code in _NEUTRAL else ():
            other = operands[1 - keep]
            if self.fixed(other) and np.all(self.work[other] == _NEUTRAL[code]):
                return np.broadcast_to(operands[keep], shape)
        runs = [self.run(np.broadcast_to(operand, shape)) for operand in operands]
        size = math.prod(shape)
        return self._write(code, size, runs, operands) + np.arange(size).reshape(shape)

    def fold(self, code: Code, slots: Integers, axes: Sequence[int] | None) -> Integers:
        axes = range(np.ndim(slots)) if axes is None else axes
        moved = np.moveaxis(slots, axes, range(-len(axes), 0))
        shape = moved.shape[: moved.ndim - len(axes)]
        size = math.prod(shape)
        if size == moved.size:
            return moved.reshape(shape)
        out = self._write(code, size, [self.run(moved), moved.size // size], [moved])
        return out + np.arange(size).reshape(shape)

    def _elementwise(self, op: Any, x: list[Integers]) -> Integers:
        name = type(op).__name__.removeprefix("Scalar")
        if name in _SCALAR_CODES:
            return self.apply(_SCALAR_CODES[name], *x)
        if name in _CHAINED_CODES:
            return reduce(lambda a, b: self.apply(_CHAINED_CODES[name], a, b), x)
        match name:
            case "Identity" | "Cast":  # integers and truth values are held as floats
                return x[0]
            case "Second":
                return np.broadcast_arrays(*x)[1]
            case "LT" | "LE":
                return self.apply(Code.GT if name == "LT" else Code.GE, x[1], x[0])
            case "Neg":
                return self.apply(Code.MUL, x[0], self.constant(-1.0))
            case "Abs":
                return self.apply(
                    Code.MAXIMUM, x[0], self.apply(Code.MUL, x[0], self.constant(-1.0))
                )
            case "Clip":
                return self.apply(Code.MINIMUM, self.apply(Code.MAXIMUM, x[0], x[1]), x[2])
            case "Sqr":
                return self.apply(Code.MUL, x[0], x[0])
            case "Pow":
                return self._power(*x)
        raise UnsupportedOperation(str(op))

    def _power(self, base: Integers, exponent: Integers) -> Integers:
        if np.size(exponent) == 1 and self.fixed(exponent):
            match self.work[exponent].item():
                case 1.0:
                    return base
                case 2.0:
                    return self.apply(Code.MUL, base, base)
                case 0.5:
                    return self.apply(Code.SQRT, base)
        return self.apply(Code.POW, base, exponent)

    def _whole(self, slots: Integers) -> Integers:
        if not self.fixed(slots):
            raise UnsupportedOperation("an index or a shape that depends on the parameters")
        return np.asarray(self.work[slots]).astype(np.int64)

    def _view(self, node: Any, x: list[Integers]) -> Integers:
        table = x[0]
        if len(x) == 2 and not self.fixed(x[1]) and np.ndim(table) == 1 and self.fixed(table):
            operands = [self.run(table), self.run(x[1]), len(table)]
            out = self._write(Code.TAKE, np.size(x[1]), operands, [x[1]])
            return out + np.arange(np.size(x[1])).reshape(np.shape(x[1]))
        result: list[list[Any]] = [[None]]
        node.op.perform(node, [np.array(table), *(self._whole(i)[()] for i in x[1:])], result)
        return np.asarray(result[0][0]).astype(np.int64)

    def translate(self, node: Any, x: list[Integers]) -> Integers:
        """The slots of a node's first output."""
        op, name = node.op, type(node.op).__name__
        if name in _VIEWS:
            return self._view(node, x)
        if name in _UNCHANGED or name == "CheckParameterValue":
            return x[0]  # a parameter out of range gives NaN, which the sampler rejects
        match name:
            case "Elemwise":
                return self._elementwise(op.scalar_op, x)
            case "Kernel":
                return self.apply(Code[op.kernel.upper()], *x)
            case "Sum" | "Max":
                return self.fold(Code[name.upper()], x[0], op.axis)
            case "DisconnectedGrad":
                return self.apply(Code.COPY, x[0])
            case "MakeVector":
                return np.array(x, dtype=np.int64)
            case "Alloc":
                return np.broadcast_to(x[0], [int(self._whole(size)) for size in x[1:]])
            case "Shape":
                return self.constant(np.shape(x[0]))
            case "All":  # only ever the condition of a CheckParameterValue
                return self.constant(1.0)
        raise UnsupportedOperation(str(op))


def record(
    inputs: Sequence[Any], shapes: Sequence[tuple[int, ...]], outputs: Sequence[Any]
) -> Tape:
    """The tape of `outputs`, as a function of `inputs` laid end to end."""
    ends = np.cumsum([0, *map(math.prod, shapes)])
    writer = _Writer(int(ends[-1]))
    known = {
        variable: np.arange(start, end).reshape(shape)
        for variable, shape, start, end in zip(inputs, shapes, ends[:-1], ends[1:], strict=True)
    }

    def slots_of(variable: Any) -> Integers:
        if variable not in known:
            if variable.owner is not None:
                raise UnsupportedOperation(f"a further output of {variable.owner.op}")
            shared = hasattr(variable, "get_value")
            known[variable] = writer.constant(variable.get_value() if shared else variable.data)
        return known[variable]

    for node in toposort(outputs, blockers=inputs):
        known[node.outputs[0]] = np.asarray(
            writer.translate(node, [slots_of(v) for v in node.inputs])
        )
    results = tuple(slots_of(output) for output in outputs)
    return Tape(
        np.array(writer.rows, dtype=np.int64).reshape(-1, 7),
        np.concatenate([np.zeros(0, np.int64), *writer.tables]),
        writer.work[: writer.used].copy(),
        results,
    )
