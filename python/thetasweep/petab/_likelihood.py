"""From readings to -2 times the log-likelihood and the log-prior, with a gradient and a curvature."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ._formulas import Array, Expression, Scope, chained, compiled, names_in, replaced, slopes_of
from ._priors import SCALES
from ._simulation import Readings, Simulation
from ._tables import Tables

_SHARPEST_KINK = 1e-9


@dataclass
class Score:
    """Each has the points as its first axis. The matrices come of a forward pass only."""

    of_data: Array
    of_priors: dict[str, Array]
    chi2: Array
    simulations: Array
    deviations: Array
    noise: Array
    gradient_of_data: Array
    gradient_of_priors: Array
    curvature: Array | None
    information: Array | None
    statuses: NDArray[Any]
    failure: str

    @property
    def misfit(self) -> Array:
        return self.of_data + sum(self.of_priors.values())

    @property
    def gradient(self) -> Array:
        return self.gradient_of_data + self.gradient_of_priors


class _Series:
    """The measurements of one observable."""

    def __init__(self, tables: Tables, name: str) -> None:
        observable = tables.observables[name]
        self.name, self.is_laplace = name, observable.is_laplace
        self.formula, self.noise = (_in_full(own, tables) for own in (observable.formula, observable.noise))
        self.rows = [row for row, measurement in enumerate(tables.measurements) if measurement.observable == name]
        own = [tables.measurements[row] for row in self.rows]
        self.times = np.array([measurement.time for measurement in own])
        self.scaled, self.stretch = compiled(SCALES[observable.scale]), slopes_of(SCALES[observable.scale])["x"]
        values = {"x": np.array([measurement.value for measurement in own])}
        if observable.scale != "lin" and not (values["x"] > 0).all():
            raise _core.InputError(f"{name} is on a logarithmic scale, so its measurements must be positive")
        self.targets = self.scaled(values)
        self.constants = (math.log(4) if self.is_laplace else math.log(2 * math.pi)) - 2 * np.log(self.stretch(values))
        # The measurements that share each meaning of a placeholder.
        self.placeholders: dict[str, dict[Expression, list[int]]] = {}
        for k, measurement in enumerate(own):
            for placeholder, meaning in measurement.placeholders.items():
                self.placeholders.setdefault(placeholder, {}).setdefault(meaning, []).append(k)
        for meaning in (meaning for meanings in self.placeholders.values() for meaning in meanings):
            for unknown in set(names_in(meaning)) - tables.parameters.keys():
                raise _core.InputError(f"a measurement of {name} names {unknown}; add it to the table of parameters")

    @property
    def names(self) -> list[str]:
        return [name for own in (self.formula, self.noise) for name in names_in(own) if name not in self.placeholders]


def _in_full(formula: Expression, tables: Tables) -> Expression:
    """It may name observables."""
    for _ in range(len(tables.observables) + 1):
        if not (named := tables.observables.keys() & set(names_in(formula))):
            return formula
        formula = replaced(formula, {name: tables.observables[name].formula for name in named})
    raise _core.InputError(f"the observable {min(named)} is defined by way of itself")


class Likelihood:
    def __init__(self, tables: Tables, options: dict[str, Any]) -> None:
        self._tables = tables
        self._estimated = {name: k for k, name in enumerate(tables.estimated)}
        self._series = [_Series(tables, name) for name in dict.fromkeys(own.observable for own in tables.measurements)]
        self._simulation = Simulation(tables, (name for series in self._series for name in series.names), options)
        self._readings = np.array(self._simulation.legs.of_measurements)
        self._priors = {name: own.prior for name, own in tables.parameters.items() if own.prior is not None}
        self._has_kinks = any(series.is_laplace for series in self._series) or any(
            prior.kink is not None for prior in self._priors.values()
        )

    @property
    def cells_per_point(self) -> int:
        return len(self._readings) * (len(self._simulation.outputs) + 4) * (len(self._estimated) + 1)

    def of_priors(self, points: Array) -> Any:
        parameters = dict(zip(self._tables.parameters, points.T, strict=True))
        return sum(-2 * prior.at(parameters[name]) for name, prior in self._priors.items())

    @np.errstate(all="ignore")
    def score(self, points: Array, rtol: float, with_slopes: bool) -> Score:
        """A point has all parameters of the table, in its order."""
        count, size = len(points), len(self._estimated)
        parameters = dict(zip(self._tables.parameters, points.T, strict=True))
        readings = self._simulation.run(parameters, count, rtol, with_slopes)
        cells = (count, len(self._readings))
        score = Score(
            of_data=np.zeros(count),
            of_priors={name: -2 * prior.at(parameters[name]) for name, prior in self._priors.items()},
            chi2=np.zeros(count),
            simulations=np.empty(cells),
            deviations=np.empty(cells),
            noise=np.zeros(count),
            gradient_of_data=np.zeros((count, size)),
            gradient_of_priors=np.zeros((count, size)),
            curvature=None if readings.slopes is None else np.zeros((count, size, size)),
            information=None if readings.slopes is None or not self._has_kinks else np.zeros((count, size, size)),
            statuses=readings.statuses,
            failure=readings.failure,
        )
        weights = np.zeros_like(readings.values) if with_slopes and readings.slopes is None else None
        columns = {name: cells[:, None] for name, cells in parameters.items()}
        for series in self._series:
            self._add_series(score, series, columns, readings, weights, with_slopes)
        if weights is not None:
            score.gradient_of_data += self._simulation.pull_back(readings, weights)
        if with_slopes:
            self._add_priors(score, parameters)
        score.noise *= 10 * rtol
        for result in (score.of_data, score.chi2, score.gradient_of_data):
            result[readings.statuses != 0] = np.nan
        return score

    def _add_series(
        self,
        score: Score,
        series: _Series,
        parameters: Scope,
        readings: Readings,
        weights: Array | None,
        with_slopes: bool,
    ) -> None:
        own = self._readings[series.rows]
        shape = (len(score.of_data), len(own))
        outputs = self._simulation.outputs
        scope = {**parameters, "time": series.times}
        scope |= {name: readings.values[:, own, outputs[name]] for name in series.names if name in outputs}
        for placeholder, meanings in series.placeholders.items():
            scope[placeholder] = np.empty(shape)
            for meaning, places in meanings.items():
                scope[placeholder][:, places] = compiled(meaning)(parameters)
        value, width = (np.broadcast_to(compiled(formula)(scope), shape) for formula in (series.formula, series.noise))
        residual = (series.scaled({"x": value}) - series.targets) / width
        penalty = 2 * np.abs(residual) if series.is_laplace else residual**2
        terms = penalty + 2 * np.log(width) + series.constants
        if not np.isfinite(terms).all():
            score.failure = (
                score.failure or f"{series.name} or its noise is not finite, or not positive where it must be"
            )
        score.of_data += terms.sum(axis=1)
        score.chi2 += (residual**2).sum(axis=1)
        score.simulations[:, series.rows], score.deviations[:, series.rows] = value, width
        if not with_slopes:
            return

        stretch = series.stretch({"x": value}) / width
        pull = 2 * (np.sign(residual) if series.is_laplace else residual)
        score.noise += np.abs(pull * stretch * value).sum(axis=1)
        # Each formula has the misfit's slope by it, a curvature to step by, and Fisher's information. That of the
        # width grows with the residuals as the true one does, and is Fisher's at an optimum.
        fisher = 2 * stretch**2
        bend = fisher / np.maximum(np.abs(residual), _SHARPEST_KINK) if series.is_laplace else fisher
        of_width = (1 + np.abs(residual) if series.is_laplace else 2 + 2 * residual**2) / width**2
        for formula, slope, bends in (
            (series.formula, pull * stretch, (bend, fisher)),
            (series.noise, (2 - pull * residual) / width, (of_width, of_width)),
        ):
            moves = np.zeros((*shape, len(self._estimated)))
            for name, function in slopes_of(formula).items():
                factor = np.broadcast_to(function(scope), shape)
                if name in series.placeholders:
                    self._add_placeholder(moves, factor, series.placeholders[name], parameters)
                elif name in self._estimated:
                    moves[..., self._estimated[name]] += factor
                elif name in outputs and readings.slopes is not None:
                    moves += chained(factor[..., None], readings.slopes[:, own, outputs[name]])
                elif name in outputs and weights is not None:
                    np.add.at(weights[..., outputs[name]].T, own, np.where(np.isinf(factor), 0, slope * factor).T)
            score.gradient_of_data += (slope[:, None, :] @ moves)[:, 0]
            for matrix, factor in zip((score.curvature, score.information), bends, strict=True):
                if matrix is not None:
                    matrix += moves.transpose(0, 2, 1) @ (factor[..., None] * moves)

    def _add_placeholder(
        self, moves: Array, factor: Array, meanings: dict[Expression, list[int]], parameters: Scope
    ) -> None:
        for meaning, places in meanings.items():
            for name, function in slopes_of(meaning).items():
                if name in self._estimated:
                    moves[:, places, self._estimated[name]] += factor[:, places] * function(parameters)

    def _add_priors(self, score: Score, parameters: Scope) -> None:
        for name, prior in self._priors.items():
            k, scope = self._estimated[name], {"x": parameters[name]}
            score.gradient_of_priors[:, k] = -2 * compiled(prior.slope)(scope)
            bend = fisher = np.maximum(-2 * compiled(prior.bend)(scope), 0)
            if prior.kink is not None:
                fisher = 2 * slopes_of(prior.kink)["x"](scope) ** 2
                bend = fisher / np.maximum(np.abs(compiled(prior.kink)(scope)), _SHARPEST_KINK)
            for matrix, factor in ((score.curvature, bend), (score.information, fisher)):
                if matrix is not None:
                    matrix[:, k, k] += factor
