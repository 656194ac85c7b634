"""The readings of all legs at many points at once, and their derivatives by the estimated parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from .. import _core
from ._formulas import Array, Expression, Scope, compiled, names_in, replaced, slopes_of, symbol
from ._legs import Leg, Legs
from ._runner import Ensemble, Runner
from ._sbml import Sbml
from ._tables import Tables

_MOST_DIRECTIONS, _MOST_STATES = 48, 2048  # of a forward pass


@dataclass
class _Run:
    """Of a group of legs. A trajectory is one leg at one point, unless that has failed before."""

    legs: list[Leg]
    points: NDArray[np.intp]
    by_parameters: Array  # of the directions, by leg and point
    by_origin: Array
    ensemble: Ensemble
    horizons: Array | None = None

    def places_of(self, leg: Leg) -> tuple[NDArray[np.intp], Any]:
        """Of its readings: among the times of the ensemble, and among those of all legs at the points."""
        times = np.searchsorted(self.ensemble.times, list(leg.readings))
        return times, np.ix_(self.points, np.fromiter(leg.readings.values(), int))


@dataclass
class Readings:
    values: Array  # by point, reading and output
    slopes: Array | None  # and by parameter, after a forward pass
    statuses: NDArray[Any]
    failure: str = ""
    runs: list[_Run] = field(default_factory=list)


class Simulation:
    def __init__(self, tables: Tables, observed: Iterable[str], options: dict[str, Any]) -> None:
        self._tables = tables
        self._estimated = {name: k for k, name in enumerate(tables.estimated)}
        sbml = Sbml(tables.document)
        self.legs = Legs(tables, sbml.has_events)
        self._groups = self.legs.groups()
        self._starts = self._starts_of_legs(sbml)
        read = dict.fromkeys(observed) | {
            name: None for starts in self._starts.values() for start in starts.values() for name in names_in(start)
        }
        wanted = [name for name in read if name not in tables.parameters and name != "time"]
        for name in (name for name in wanted if not sbml.has(name)):
            raise _core.InputError(f"{name} is in a formula, but neither in the model nor in the table of parameters")
        self.outputs = {name: k for k, name in enumerate(wanted)}
        columns = [sbml.add_output(name) for name in wanted] or [sbml.add_constant_output()]

        self._inputs: dict[str, tuple[str, str | None]] = {}
        self._directions: dict[str, int] = {}
        for name in dict.fromkeys(name for starts in self._starts.values() for name in starts):
            given = [starts[name] for starts in self._starts.values() if name in starts]
            self._inputs[name] = sbml.add_input(name, self._usual(name), len(given) < len(self._starts))
            moves = {own for start in given for own in names_in(start)} & {*self._estimated, *self.outputs}
            if moves and name not in self._latches:
                self._directions[name] = len(self._directions)
        mode = options.pop("gradient_mode", None)
        if mode not in (None, "forward", "reverse"):
            raise _core.InputError(f"unknown gradient_mode {mode!r}; use forward or reverse")
        self._runner = Runner(sbml.text, columns, [self._inputs[name][0] for name in self._directions], options)
        states = len(self._runner.model.states) * (len(self._directions) + 1)
        self.is_forward = (
            mode == "forward" if mode else len(self._directions) <= _MOST_DIRECTIONS and states <= _MOST_STATES
        )

    def _starts_of_legs(self, sbml: Sbml) -> dict[Leg, dict[str, Expression]]:
        """In the parameters, and in the outputs at the leg's origin."""
        tables = self._tables
        is_chained = any(leg.parent for leg in self.legs.all)
        carried = sbml.carried(with_derived_constants=tables.version > 1) if is_chained else []
        self._latches = sbml.add_latches() if is_chained else {}
        of_table = {name: symbol(name) for name in tables.parameters if sbml.has(name)}
        for name in of_table.keys() & sbml.moved:
            raise _core.InputError(
                f"{name} is in the table of parameters, and the model changes it; give it by a condition"
            )
        starts: dict[Leg, dict[str, Expression]] = {}
        for leg in self.legs.all:
            own = {name: replaced(start, {"time": sympy.Float(leg.start)}) for name, start in leg.changes.items()}
            if leg.parent is None:
                starts[leg] = of_table | {name: self._without_model(start, sbml) for name, start in own.items()}
                continue
            # A constant keeps its formula if it can, as it then needs no derivative of its own. In version 1, each
            # condition has all of them.
            kept = {
                name: start if set(names_in(start)) <= tables.parameters.keys() else symbol(name)
                for name, start in starts[leg.parent].items()
                if tables.version > 1
            }
            latches = {name: symbol(trigger) for name, trigger in self._latches.items()}
            starts[leg] = kept | {name: symbol(name) for name in carried} | latches | of_table | own
        return starts

    def _without_model(self, start: Expression, sbml: Sbml) -> Expression:
        numbers = {name: sbml.constant_value(name) for name in names_in(start) if name not in self._tables.parameters}
        for name in (name for name, number in numbers.items() if number is None):
            raise _core.InputError(
                f"the first condition of an experiment uses {name}, which is no parameter with a value"
            )
        return replaced(start, {name: sympy.Float(number) for name, number in numbers.items()})

    def _usual(self, name: str) -> float | None:
        """The model's absolute tolerance goes by its own start, which is therefore that of a first leg."""
        start = self._starts[self.legs.all[0]].get(name)
        nominal = {key: np.float64(parameter.nominal) for key, parameter in self._tables.parameters.items()}
        with np.errstate(all="ignore"):
            value = math.nan if start is None else float(compiled(start)(nominal))
        return None if start is None else value if math.isfinite(value) else 1.0

    def run(self, parameters: Scope, count: int, rtol: float, with_slopes: bool) -> Readings:
        shape = (count, self.legs.reading_count, max(len(self.outputs), 1))
        slopes = np.zeros((*shape, len(self._estimated))) if with_slopes and self.is_forward else None
        readings = Readings(np.full(shape, np.nan), slopes, np.zeros(count, np.uint8))
        for legs in self._groups:
            if readings.statuses.all():
                break
            self._advance(self._run_of(legs, parameters, readings, rtol), readings)
        return readings

    def _run_of(self, legs: list[Leg], parameters: Scope, readings: Readings, rtol: float) -> _Run:
        points = np.flatnonzero(readings.statuses == 0)
        shape = (len(legs), len(points))
        table = {name: np.zeros(shape) for names in self._inputs.values() for name in names if name is not None}
        table["t_end"] = np.repeat([[max(leg.readings)] for leg in legs], len(points), axis=1).astype(float)
        by_parameters = np.zeros((*shape, len(self._directions), len(self._estimated)))
        by_origin = np.zeros((*shape, len(self._directions), readings.values.shape[2] if legs[0].parent else 0))
        alive = {name: cells[points] for name, cells in parameters.items()}
        for k, leg in enumerate(legs):
            scope = alive | {
                name: readings.values[points, leg.origin, j] for name, j in self.outputs.items() if leg.parent
            }
            for name, start in self._starts[leg].items():
                value, counts = self._inputs[name]
                table[value][k] = compiled(start)(scope)
                if counts is not None:
                    table[counts][k] = 1
                for own, slope in slopes_of(start).items() if name in self._directions else ():
                    if own in self._estimated:
                        by_parameters[k, :, self._directions[name], self._estimated[own]] = slope(scope)
                    elif own in self.outputs:
                        by_origin[k, :, self._directions[name], self.outputs[own]] = slope(scope)
        for name, (value, _) in self._inputs.items():
            if not (is_finite := np.isfinite(table[value])).all():
                readings.statuses[points[~is_finite.all(axis=0)]] = 1
                readings.failure = readings.failure or f"a condition gives {name} no finite value"
                table[value][~is_finite] = 0
        times = sorted({time for leg in legs for time in leg.readings})
        ensemble = Ensemble(legs[0].start, {name: cells.ravel() for name, cells in table.items()}, times, rtol)
        return _Run(legs, points, by_parameters, by_origin, ensemble)

    def _advance(self, run: _Run, readings: Readings) -> None:
        runner = self._runner
        found = (runner.settle if run.legs[0].is_steady else runner.run)(run.ensemble, readings.slopes is not None)
        run.horizons = found.horizons
        readings.runs.append(run)
        statuses = found.statuses.reshape(len(run.legs), -1)
        for k, (leg, cells) in enumerate(zip(run.legs, np.split(found.cells, len(run.legs)), strict=True)):
            times, places = run.places_of(leg)
            own = cells[:, times]
            readings.values[places] = own[..., 0]
            if readings.slopes is not None:
                moves = run.by_parameters[k]
                if leg.parent is not None:
                    moves = moves + run.by_origin[k] @ readings.slopes[run.points, leg.origin]
                readings.slopes[places] = own[..., 1:] @ moves[:, None]
            if statuses[k].any():
                readings.statuses[run.points] = np.maximum(readings.statuses[run.points], statuses[k])
                status = runner.statuses[statuses[k].max()]
                readings.failure = readings.failure or f"the experiment {leg.experiment!r} ended as {status}"

    def pull_back(self, readings: Readings, weights: Array) -> Array:
        """The gradient of the weighted sum of the values, by a reverse pass. It uses up the weights."""
        gradient = np.zeros((len(weights), len(self._estimated)))
        weights[(readings.statuses != 0) | ~np.isfinite(weights).all(axis=(1, 2))] = 0
        for run in reversed(readings.runs):
            listed = np.zeros((len(run.legs), len(run.points), len(run.ensemble.times), weights.shape[2]))
            for k, leg in enumerate(run.legs):
                times, places = run.places_of(leg)
                listed[k][:, times] = np.nan_to_num(weights[places])
            found = self._runner.pull_back(run.ensemble, listed.reshape(-1, *listed.shape[2:]), run.horizons)
            for k, (leg, own) in enumerate(zip(run.legs, np.split(found[:, None, :], len(run.legs)), strict=True)):
                gradient[run.points] += (own @ run.by_parameters[k])[:, 0]
                if leg.parent is not None:
                    weights[run.points, leg.origin] += (own @ run.by_origin[k])[:, 0]
        return gradient
