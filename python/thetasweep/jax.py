"""A Solver as a function that JAX can compile, map and differentiate in reverse."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp

from ._batches import NUMPY, Arrays, Batches, Shape
from ._device import on_cpu
from ._solver import Solver

__all__ = ["solve"]


def _on_host(function: Callable[..., Arrays], shapes: Mapping[str, tuple[Shape, Any]], *trees: Arrays) -> Arrays:
    """Under `vmap`, the function gets one more axis of its batch."""

    def call(*given: Arrays) -> Arrays:
        results = function(*({name: on_cpu(values) for name, values in tree.items()} for tree in given))
        return {name: results[name].astype(dtype, copy=False) for name, (_, dtype) in shapes.items()}

    types = {name: jax.ShapeDtypeStruct(shape, dtype) for name, (shape, dtype) in shapes.items()}
    results: Arrays = jax.pure_callback(call, types, *trees, vmap_method="broadcast_all")
    return results


def solve(solver: Solver, params: Mapping[str, Any]) -> Arrays:
    """The Solver's states and aux at its saved times, for parameters and start values that broadcast to one batch.

    A trajectory that fails has NaN in all its values and in its gradient, and gives a warning.
    """
    batches = Batches(solver)
    arrays = {name: jnp.asarray(values) for name, values in params.items()}
    batch = batches.batch_of(arrays)
    dtype = jax.dtypes.canonicalize_dtype(batches.dtype)
    shapes = {name: (shape, dtype) for name, shape in batches.shapes(batch).items()}

    def values(given: Arrays) -> Arrays:
        return _on_host(lambda own: batches.values(own, NUMPY), shapes, given)

    # The keys of the second residual say which derivatives are wanted.
    def forward(primals: Arrays) -> tuple[Arrays, tuple[Arrays, dict[str, None]]]:
        given = {name: primal.value for name, primal in primals.items()}
        return values(given), (given, {name: None for name, primal in primals.items() if primal.perturbed})

    def backward(kept: tuple[Arrays, dict[str, None]], cotangents: Arrays) -> tuple[Arrays]:
        given, wanted = kept
        weights = {
            name: each for name, each in cotangents.items() if not isinstance(each, jax.custom_derivatives.SymbolicZero)
        }
        of_wanted = {name: (given[name].shape, given[name].dtype) for name in wanted}
        found = (
            _on_host(lambda *own: batches.gradients(own[0], own[1], list(wanted), NUMPY), of_wanted, given, weights)
            if weights
            else {}
        )
        return ({name: found.get(name, jnp.zeros_like(each)) for name, each in given.items()},)

    function = jax.custom_vjp(values)
    function.defvjp(forward, backward, symbolic_zeros=True)
    floats = {name: each.astype(jnp.result_type(each, float)) for name, each in arrays.items()}
    results: Arrays = function(
        {name: jnp.broadcast_to(each, batch + batches.own_shape(name)) for name, each in floats.items()}
    )
    return results
