"""Ensembles of the model that runs the legs, as arrays."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model import Model
from .._solver import Solver
from ._formulas import Array

_HORIZONS = (1e3, 1e6, 1e9)  # how long it runs to find a steady state


@dataclass(frozen=True)
class Ensemble:
    start: float
    table: dict[str, Array]
    times: list[float]
    rtol: float

    def of_rows(self, rows: NDArray[Any], horizon: float) -> Ensemble:
        end = self.start + horizon
        table = {**{name: cells[rows] for name, cells in self.table.items()}, "t_end": np.full(len(rows), end)}
        return Ensemble(self.start, table, [self.start + horizon / np.pi, end], self.rtol)


@dataclass(frozen=True)
class Outcome:
    cells: Array  # by trajectory, time and output; the last axis has the value, and then any derivatives
    statuses: NDArray[Any]
    horizons: Array | None = None


class Runner:
    def __init__(self, text: str, outputs: list[str], directions: list[str], options: dict[str, Any]) -> None:
        self.model = Model.from_text(text)
        self._outputs, self._directions = outputs, directions
        self._options: dict[str, Any] = {**options, "params": {"t_end": [1]}}  # each call has a table of its own
        self._of_values = Solver(self.model, columns=[*outputs, "status"], **self._options)
        self.statuses: list[str] = []

    @functools.cached_property
    def _of_slopes(self) -> Solver:
        columns = [*self._columns(True), "status"]
        return Solver(self.model, columns=columns, sensitivity=self._directions, **self._options)

    def _columns(self, with_slopes: bool) -> list[str]:
        endings = ["", *(f"_by_{name}" for name in self._directions if with_slopes)]
        return [name + ending for name in self._outputs for ending in endings]

    @staticmethod
    def _call(ensemble: Ensemble) -> dict[str, Any]:
        return {
            "params": ensemble.table,
            "t0": ensemble.start,
            "save_at": np.array(ensemble.times),
            "rtol": ensemble.rtol,
        }

    def run(self, ensemble: Ensemble, with_slopes: bool) -> Outcome:
        rows = (self._of_slopes if with_slopes and self._directions else self._of_values).sweep(**self._call(ensemble))
        self.statuses = rows.statuses
        shape = (-1, len(ensemble.times))
        cells = np.stack([rows[name].reshape(shape) for name in self._columns(with_slopes)], axis=-1)
        return Outcome(
            cells.reshape(*cells.shape[:2], len(self._outputs), -1), rows["status"].reshape(shape).max(axis=1)
        )

    def settle(self, ensemble: Ensemble, with_slopes: bool) -> Outcome:
        """Each trajectory runs to the first horizon at which its last two thirds have changed nothing."""
        count = len(ensemble.table["t_end"])
        sizes = np.abs([np.ones(count), *(ensemble.table[name] for name in self._directions if with_slopes)]).T
        cells = np.empty((count, 1, len(self._outputs), sizes.shape[1]))
        statuses, horizons = np.zeros(count, np.uint8), np.zeros(count)
        rows = np.arange(count)
        for horizon in _HORIZONS:
            found = self.run(ensemble.of_rows(rows, horizon), with_slopes)
            cells[rows], statuses[rows], horizons[rows] = found.cells[:, 1:], found.statuses, horizon
            early, late = np.moveaxis(found.cells * sizes[rows, None, None, :], 1, 0)
            own = np.abs(late[..., :1])
            floor = own.max(axis=1, keepdims=True) * (1e-8 if horizon == _HORIZONS[-1] else 1e-13) + 1e-30
            has_moved = np.abs(late - early) > 100 * ensemble.rtol * (np.abs(late) + own) + floor
            rows = rows[has_moved.any(axis=(1, 2)) & (found.statuses == 0)]
            if len(rows) == 0:
                break
        statuses[rows] = self.statuses.index("not_steady")
        return Outcome(cells, statuses, horizons)

    def pull_back(self, ensemble: Ensemble, weights: Array, horizons: Array | None) -> Array:
        """By trajectory and direction, for weights in the shape of the values."""
        gradients = np.zeros((len(weights), len(self._directions)))
        if horizons is not None:
            for horizon in np.unique(horizons):
                rows = np.flatnonzero(horizons == horizon)
                at_end = np.concatenate([np.zeros_like(weights[rows]), weights[rows]], axis=1)
                gradients[rows] = self.pull_back(ensemble.of_rows(rows, horizon), at_end, None)
        elif self._directions:
            named = {name: np.ascontiguousarray(weights[..., k]) for k, name in enumerate(self._outputs)}
            found = self._of_values.vjp(named, gradient=self._directions, **self._call(ensemble))
            gradients = np.stack([found[name] for name in self._directions], axis=-1)
        return gradients
