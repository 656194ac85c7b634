"""The names of an array's cells, as the library has them: u0, u1 and so on or, in two dimensions, u0_0, u0_1."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _core


def prefix_of(name: str) -> str:
    return name + "_" if name[-1:].isdigit() else name


def names_of_cells(prefix: str, shape: Sequence[int], first: int = 0) -> list[str]:
    return [prefix + "_".join(str(first + i) for i in index) for index in np.ndindex(*shape)]


def with_cells_set(options: Mapping[str, Any], model: _core.Model) -> Mapping[str, Any]:
    """Where `set` gives an array of values, it gets one entry for each cell."""
    given = options.get("set")
    if not isinstance(given, Mapping) or all(isinstance(value, float | int) for value in given.values()):
        return options
    arrays = {name.lower(): array for name, array in model.arrays.items()}
    values: dict[str, Any] = {}
    for name, value in given.items():
        if str(name).lower() not in arrays or np.ndim(value) == 0:
            values[name] = value
            continue
        prefix, first, shape = arrays[name.lower()]
        if np.shape(value) != tuple(shape):
            raise _core.InputError(f"set gives {name} the shape {np.shape(value)}, and it has {tuple(shape)}")
        values.update(zip(names_of_cells(prefix, shape, first), np.ravel(value).tolist(), strict=True))
    return {**options, "set": values}
