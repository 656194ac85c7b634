"""A Solver as a function that PyTorch can map and differentiate in reverse."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import torch

from ._batches import Arrays, Batches, Library
from ._solver import Solver

__all__ = ["solve"]


def _library_on(device: Any) -> Library:
    """Tensors on a GPU stay there, if the Solver runs there."""

    def take(column: Any) -> Any:
        return (torch.from_numpy(column) if isinstance(column, np.ndarray) else torch.from_dlpack(column)).to(device)

    return Library(torch, take, {"keep": "device"} if device.type == "cuda" else {})


class _Batched(torch.autograd.Function):  # type: ignore[misc]
    """Calls a function of tensors that all start with the axes of one batch, and perhaps has its derivative."""

    @staticmethod
    def forward(function: Callable[..., Sequence[Any]], _pullback: object, *tensors: Any) -> tuple[Any, ...]:
        return tuple(function(*(tensor.detach() for tensor in tensors)))

    @staticmethod
    def setup_context(context: Any, inputs: Sequence[Any], _output: object) -> None:
        context.pullback = inputs[1]
        context.set_materialize_grads(False)
        context.save_for_backward(*inputs[2:])

    @staticmethod
    def backward(context: Any, *cotangents: Any) -> tuple[Any, ...]:
        if context.pullback is None:
            raise RuntimeError("thetasweep gives first derivatives only")
        return None, None, *context.pullback(context.saved_tensors, context.needs_input_grad[2:], cotangents)

    @staticmethod
    def vmap(info: Any, dims: Sequence[int | None], *inputs: Any) -> tuple[tuple[Any, ...], tuple[int, ...]]:
        tensors = [
            tensor.expand(info.batch_size, *tensor.shape) if dim is None else tensor.movedim(dim, 0)
            for tensor, dim in zip(inputs[2:], dims[2:], strict=True)
        ]
        results = _Batched.apply(*inputs[:2], *tensors)
        return results, (0,) * len(results)


@torch.compiler.disable  # type: ignore[untyped-decorator]
def solve(solver: Solver, params: Mapping[str, Any]) -> Arrays:
    """The Solver's states and aux at its saved times, for parameters and start values that broadcast to one batch.

    A trajectory that fails has NaN in all its values and in its gradient, and gives a warning.
    """
    batches = Batches(solver)
    devices = [each.device for each in params.values() if torch.is_tensor(each)]
    library = _library_on(device := devices[0] if devices else torch.device("cpu"))
    given = {
        name: each if torch.is_tensor(each) else torch.tensor(each, dtype=torch.float64)
        for name, each in params.items()
    }
    batch = batches.batch_of(given)
    names, columns = list(given), list(batches.shapes(batch))

    def values(*tensors: Any) -> Sequence[Any]:
        return list(batches.values(dict(zip(names, tensors, strict=True)), library).values())

    def pullback(tensors: Sequence[Any], needed: Sequence[bool], cotangents: Sequence[Any]) -> list[Any]:
        wanted = [name for name, is_needed in zip(names, needed, strict=True) if is_needed]
        weights = {name: each for name, each in zip(columns, cotangents, strict=True) if each is not None}
        if not weights:
            return [None] * len(names)

        def gradients(*all_tensors: Any) -> Sequence[Any]:
            own = dict(zip(names, all_tensors, strict=False))
            of_weights = dict(zip(weights, all_tensors[len(names) :], strict=True))
            return [
                each.to(own[name].dtype) for name, each in batches.gradients(own, of_weights, wanted, library).items()
            ]

        found = dict(zip(wanted, _Batched.apply(gradients, None, *tensors, *weights.values()), strict=True))
        return [found.get(name) for name in names]

    floats = {name: each if each.dtype == torch.float32 else each.double() for name, each in given.items()}
    tensors = [each.to(device).expand(batch + batches.own_shape(name)) for name, each in floats.items()]
    return dict(zip(columns, _Batched.apply(values, pullback, *tensors), strict=True))
