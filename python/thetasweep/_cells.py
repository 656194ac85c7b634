"""The names of an array's cells, as the library has them: u0, u1 and so on or, in two dimensions, u0_0, u0_1."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _core


def prefix_of(name: str) -> str:
    return name + "_" if name[-1:].isdigit() else name


def names_of_cells(prefix: str, shape: Sequence[int], first: int = 0) -> list[str]:
    return [prefix + "_".join(str(first + i) for i in index) for index in np.ndindex(*shape)]


def cells_of_array(model: _core.Model, name: str) -> tuple[list[str], tuple[int, ...]] | None:
    """Their names and its shape, if the model has an array of this name."""
    for own, (prefix, first, shape) in model.arrays.items():
        if own.lower() == name.lower():
            return names_of_cells(prefix, shape, first), tuple(shape)
    return None


def split_into_cells(model: _core.Model, arrays: Mapping[str, Any]) -> dict[str, Any]:
    """An entry that names one of the model's arrays has its cells along its last axes. It may be of any library."""
    cells: dict[str, Any] = {}
    for name, values in arrays.items():
        names, shape = cells_of_array(model, name) or ([name], ())
        if shape and tuple(values.shape[-len(shape) :]) != shape:
            raise _core.InputError(f"{name} has the shape {tuple(values.shape)}, which must end with {shape}")
        cells.update(
            (cell, values[(..., *index)] if shape else values)
            for cell, index in zip(names, np.ndindex(*shape), strict=True)
        )
    return cells


def with_cells_set(options: Mapping[str, Any], model: _core.Model) -> Mapping[str, Any]:
    """Where `set` gives an array of values, it gets one entry for each cell."""
    given = options.get("set")
    if not isinstance(given, Mapping) or all(isinstance(value, float | int) for value in given.values()):
        return options
    values: dict[str, Any] = {}
    for name, value in given.items():
        array = cells_of_array(model, str(name))
        if array is None or np.ndim(value) == 0:
            values[name] = value
            continue
        cells, shape = array
        if np.shape(value) != shape:
            raise _core.InputError(f"set gives {name} the shape {np.shape(value)}, and it has {shape}")
        values.update(zip(cells, np.ravel(value).tolist(), strict=True))
    return {**options, "set": values}
