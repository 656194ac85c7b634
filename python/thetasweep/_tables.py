"""Tables that a study reads: files, or columns in memory."""

import contextlib
import os
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._device import column_on_gpu, on_cpu


class Frame(Protocol):
    """Such as a DataFrame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


TableLike = str | os.PathLike[str] | Mapping[str, ArrayLike] | NDArray[Any] | Frame
_Column = tuple[str, NDArray[np.float64], list[str]]


def _is_missing(cell: object) -> bool:
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")  # pandas need not be there


def _column_of(name: object, cells: ArrayLike) -> _Column:
    array = np.atleast_1d(on_cpu(cells))
    if array.ndim > 1 or np.iscomplexobj(array):
        raise _core.InputError(f"the column {name!r} must be one-dimensional and real")
    if array.dtype.kind == "O" and not any(isinstance(cell, str) for cell in array):
        with contextlib.suppress(TypeError, ValueError):  # what is no number is a label
            array = np.array([np.nan if _is_missing(cell) else float(cell) for cell in array])
    masked = np.ma.getmaskarray(cells) if np.ma.isMaskedArray(cells) else False
    if array.dtype.kind in "biuf":
        return str(name), np.where(masked, np.nan, array.astype(np.float64)), []
    texts = [str(cell) for cell in array] if array.dtype.kind == "O" else array.astype(str)
    labels, places = np.unique(np.where(masked, "", texts), return_inverse=True)
    return str(name), places.astype(np.float64), labels.tolist()


def _named_cells(table: Any) -> list[tuple[object, Any]]:
    if isinstance(table, np.ndarray):
        table = table.ravel()
        names = table.dtype.names or ()
    else:
        names = table.columns if hasattr(table, "columns") else table.keys()
    if len(names) == 0:
        raise _core.InputError("a table needs named columns: give a DataFrame, a dict or a structured array")
    # An index with a name was a column before set_index() or groupby().
    index: Any = getattr(table, "index", None) if hasattr(table, "columns") else None
    levels = [level for level in getattr(index, "names", ()) if level is not None and level not in names]
    return [(level, index.get_level_values(level)) for level in levels] + [(name, table[name]) for name in names]


def table_of(table: Any) -> object:
    """In the form that the library takes."""
    if isinstance(table, str | os.PathLike):
        return table
    return [column_on_gpu(str(name), cells) or _column_of(name, cells) for name, cells in _named_cells(table)]


def weights_of(weights: Mapping[str, Any]) -> tuple[list[object], list[int]]:
    """Their flat columns and their common shape, in the form that the library takes."""
    shape = np.broadcast_shapes(*(tuple(np.shape(cells)) for cells in weights.values()))
    columns: list[object] = []
    for name, cells in weights.items():
        on_gpu = column_on_gpu(name, cells.ravel()) if hasattr(cells, "ravel") and tuple(cells.shape) == shape else None
        columns.append(on_gpu or _column_of(name, np.broadcast_to(on_cpu(cells), shape).ravel()))
    return columns, list(shape)


def grid_of(grid: Any) -> object:
    """A path, or the times: those of an array, or of a table's only column or its column t."""
    if isinstance(grid, str | os.PathLike):
        return grid
    if isinstance(grid, Mapping) or hasattr(grid, "columns") or getattr(getattr(grid, "dtype", None), "names", None):
        columns = [_column_of(name, cells) for name, cells in _named_cells(grid)]
        columns = [column for column in columns if len(columns) == 1 or column[0].lower() in ("t", "time")]
    else:
        columns = [_column_of("grid", np.squeeze(grid))]
    if len(columns) != 1 or columns[0][2]:
        raise _core.InputError("grid needs the times as numbers: an array, or a table with one column t")
    return columns[0][1]
