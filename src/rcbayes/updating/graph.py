"""The kernels as PyTensor operations."""

from __future__ import annotations

import inspect
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, disconnected_grad
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from rcbayes.physics.ops import Array
from rcbayes.updating import elementary, kernels


class Kernel(Op):
    """Applies a kernel to tensors of one shape. It has first derivatives only."""

    __props__ = ("kernel",)

    def __init__(self, kernel: str) -> None:
        self.kernel = kernel

    def make_node(self, *inputs: Array) -> Apply:
        tensors = [pt.as_tensor_variable(x).astype("float64") for x in inputs]
        if len({tensor.type.broadcastable for tensor in tensors}) > 1:
            tensors = list(pt.broadcast_arrays(*tensors))
        return Apply(self, tensors, [tensors[0].type() for _ in range(3)])

    def perform(self, node: Apply, inputs: Sequence[Array], outputs: Sequence[list[Array]]) -> None:
        for output, result in zip(outputs, kernels.evaluate(self.kernel, *inputs), strict=True):
            output[0] = np.array(result)

    def infer_shape(self, *args: Any) -> list[Any]:
        return [args[-1][0]] * 3  # the input shapes come last in every PyTensor version

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[index < 2, False, False] for index in range(len(node.inputs))]

    def pullback(self, inputs: Array, outputs: Array, cotangents: Array) -> list[Array]:
        fixed = [DisconnectedType()() for _ in inputs[2:]]
        return [cotangents[0] * outputs[1], cotangents[0] * outputs[2], *fixed]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@register_funcify_default_op_cache_key(Kernel)
def _numba_kernel(op: Kernel, node: Apply, **_: Any) -> tuple[Callable[..., Any], int]:
    kernel, apply = kernels.KERNELS.index(op.kernel), kernels.apply

    @numba.njit
    def of_three(lo: Array, hi: Array, u: Array) -> Array:
        n = lo.size
        results = np.empty(3 * n)
        apply(kernel, lo.flatten(), hi.flatten(), u.flatten(), results)
        return (
            results[:n].reshape(lo.shape),
            results[n : 2 * n].reshape(lo.shape),
            results[2 * n :].reshape(lo.shape),
        )

    @numba.njit
    def of_two(lo: Array, hi: Array) -> Array:
        return of_three(lo, hi, hi)

    # PyTensor's cache must not outlive a change to the kernels.
    version = zlib.crc32("".join(map(inspect.getsource, (kernels, elementary))).encode())
    return of_two if len(node.inputs) == 2 else of_three, version


def log_sum(values: Array, axis: int) -> Array:
    """log Σ exp along an axis, which is kept."""
    top = disconnected_grad(values.max(axis=axis, keepdims=True))
    return top + pt.log(pt.exp(values - top).sum(axis=axis, keepdims=True))
