"""A Solver as a function between dictionaries of arrays, and its derivative: what JAX and PyTorch share."""

from __future__ import annotations

import math
import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._cells import cells_of_array, split_into_cells
from ._monitor import ThetasweepWarning
from ._results import Result
from ._solver import Solver

Arrays = dict[str, Any]
Shape = tuple[int, ...]

_HARMLESS = ("ok", "stopped", "steady")


@dataclass(frozen=True)
class Library:
    """NumPy or PyTorch, whose functions agree as far as they are used here."""

    module: Any
    take: Callable[[Any], Any]  # a column of a Result, as one of its arrays
    options: Mapping[str, Any]  # of each call


NUMPY = Library(np, np.asarray, {})


class Batches:
    """All arrays start with the axes of one batch. Those of the results go on with any paths, the saved times, and
    the axes of the model's array."""

    _known: weakref.WeakKeyDictionary[Solver, tuple[Shape, Any, dict[str, Shape]]] = weakref.WeakKeyDictionary()

    def __init__(self, solver: Solver) -> None:
        if not isinstance(solver, Solver):
            raise TypeError(f"this takes a thetasweep.Solver, not {type(solver).__name__}")
        self._solver = solver
        self._model = solver._model
        if solver not in self._known:
            self._known[solver] = self._survey()
        self._saved, self.dtype, self._columns = self._known[solver]

    def _survey(self) -> tuple[Shape, Any, dict[str, Shape]]:
        """JAX needs the shapes before the values, so the model runs once as it stands."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ThetasweepWarning)
            rows = self._solver.sweep()
        for axis in (dim for dim in rows.dims if dim not in ("path", "t", "row")):
            raise _core.InputError(f"the Solver has the axis {axis}; give its values among the arrays")
        if not rows.statuses:
            raise _core.InputError("the Solver's rows have no status, which tells of failures; add it to `columns`")
        own = [*self._model.states, *self._model.auxes, *self._solver._made_with["options"].get("aux", ())]
        names = [name for name in own if name in rows]
        columns: dict[str, Shape] = {}
        for array in self._model.arrays:
            cells, shape = cells_of_array(self._model, array) or ([], ())
            if set(cells) <= set(names):
                columns[array] = shape
                names = [name for name in names if name not in cells]
        columns |= dict.fromkeys(names, ())
        if not columns:
            raise _core.InputError("the Solver's `columns` have no state or aux")
        saved = tuple(size for size, dim in zip(rows.shape, rows.dims, strict=True) if dim != "row")
        return saved, rows[next(iter(columns))].dtype, columns

    def own_shape(self, name: str) -> Shape:
        return (cells_of_array(self._model, name) or ([], ()))[1]

    def batch_of(self, params: Mapping[str, Any]) -> Shape:
        if not params:
            raise _core.InputError("give at least one parameter or start value")
        batches = []
        for name, values in params.items():
            shape, own = tuple(values.shape), self.own_shape(name)
            if shape[len(shape) - len(own) :] != own:
                raise _core.InputError(f"{name} has the shape {shape}, which must end with {own}")
            batches.append(shape[: len(shape) - len(own)])
        return tuple(np.broadcast_shapes(*batches))

    def shapes(self, batch: Shape) -> dict[str, Shape]:
        """Of the results."""
        return {name: (*batch, *self._saved, *own) for name, own in self._columns.items()}

    def values(self, params: Arrays, library: Library) -> Arrays:
        batch = self.batch_of(params)
        table, is_finite = self._table_of(params, library)
        rows = self._solver.sweep(params=table, **library.options)
        is_good = self._are_good(rows, is_finite, library)
        return {
            name: self._joined([library.take(rows[cell]) for cell in self._cells_of(name)], is_good, library).reshape(
                shape
            )
            for name, shape in self.shapes(batch).items()
        }

    def gradients(self, params: Arrays, weights: Arrays, wanted: Sequence[str], library: Library) -> Arrays:
        """Of the sum of the results times these weights, by some of the arrays."""
        table, is_finite = self._table_of(params, library)
        count = len(is_finite)
        flat = {name: values.reshape(count, *self._saved, *self._columns[name]) for name, values in weights.items()}
        cells = [cell for name in wanted for cell in self._cells_of(name)]
        rows = self._solver.vjp(flat, params=table, gradient=cells, **library.options)
        is_good = self._are_good(rows, is_finite, library)
        columns = iter(rows.values())
        gradients = {}
        for name in wanted:
            of_paths = self._joined([library.take(next(columns)) for _ in self._cells_of(name)], is_good, library)
            gradients[name] = of_paths.reshape(count, -1, of_paths.shape[-1]).sum(1).reshape(params[name].shape)
        return gradients

    def _cells_of(self, name: str) -> list[str]:
        return (cells_of_array(self._model, name) or ([name], ()))[0]

    def _table_of(self, params: Arrays, library: Library) -> tuple[Arrays, Any]:
        """With the rows that are finite. An optimiser that has diverged in one must not end the others."""
        count = math.prod(self.batch_of(params))
        table = {name: cells.reshape(count) for name, cells in split_into_cells(self._model, params).items()}
        is_finite = library.module.isfinite(library.module.stack(list(table.values()))).all(0)
        if not is_finite.all():
            bad = count - int(is_finite.sum())
            warnings.warn(
                f"{bad} of {count} trajectories have values that are not finite", ThetasweepWarning, stacklevel=2
            )
            good = int((1 * is_finite).argmax())
            stand_ins = {name: cells[good] if bad < count else 1.0 for name, cells in table.items()}
            table = {name: library.module.where(is_finite, cells, stand_ins[name]) for name, cells in table.items()}
        return table, is_finite

    @staticmethod
    def _are_good(rows: Result, is_finite: Any, library: Library) -> Any:
        status = library.take(rows[[name for name in rows if rows._columns[name].type == "status"][0]])
        is_harmless = sum(1 * (status == rows.statuses.index(name)) for name in _HARMLESS) > 0
        return is_harmless & is_finite.reshape(-1, *[1] * (status.ndim - 1))

    @staticmethod
    def _joined(cells: list[Any], is_good: Any, library: Library) -> Any:
        return library.module.where(is_good[..., None], library.module.stack(cells, -1), math.nan)
