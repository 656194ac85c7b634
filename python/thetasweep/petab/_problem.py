"""A PEtab problem as its user sees it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._monitor import Progress, ThetasweepWarning, monitoring
from .._options import Bounds, SearchOptions, filled
from .._results import Result, with_column
from ._formulas import Array
from ._likelihood import Likelihood, Score
from ._tables import Tables

if TYPE_CHECKING:
    from typing_extensions import Unpack

Values = Mapping[str, float] | Sequence[float] | None

_BASES = {"lin": math.nan, "log": math.e, "log10": 10.0}
_BATCH_CELLS = 2e7  # of the derivatives of one batch of points


class Problem:
    """What `load` gives. Values are on the linear scale, whatever the table says, except in `objective`.

    They are a dictionary that changes some nominal values, or a sequence in the order of `parameters`.
    """

    def __init__(self, tables: Tables, options: dict[str, Any]) -> None:
        self._tables = tables
        self._rtol = float(options.pop("rtol"))
        self._likelihood = Likelihood(tables, options)
        self._places = [k for k, own in enumerate(tables.parameters.values()) if own.is_estimated]
        self._bases = np.array([_BASES[tables.parameters[name].scale] for name in tables.estimated])

    @property
    def parameters(self) -> list[str]:
        """The names of those that are estimated."""
        return self._tables.estimated

    def evaluate(self, values: Values = None) -> dict[str, Any]:
        """`llh`, `chi2`, and `simulations`, which is the table of measurements with the column `simulation`.

        With priors, there are also `log_prior` by parameter, and `unnorm_log_posterior`. A failed simulation gives NaN
        and a warning.
        """
        point = self._point(values)
        score = self._checked(self._likelihood.score(point, self._rtol, False))
        llh = -float(score.of_data[0]) / 2
        finer = -float(self._likelihood.score(point, self._finer_rtol, False).of_data[0]) / 2
        if abs(finer - llh) > 1e-3 + 1e-5 * abs(llh):
            advice = (
                f"the log-likelihood {llh:.8g} is inaccurate, as smaller steps give {finer:.8g}; use a smaller rtol"
            )
            warnings.warn(advice, ThetasweepWarning, stacklevel=2)
        table = self._tables.frame.rename(columns={"measurement": "simulation"}).assign(simulation=score.simulations[0])
        found = {"llh": llh, "chi2": float(score.chi2[0]), "simulations": table}
        if score.of_priors:
            found["log_prior"] = {name: -float(own[0]) / 2 for name, own in score.of_priors.items()}
            found["unnorm_log_posterior"] = -float(score.misfit[0]) / 2
        return found

    def gradient(self, values: Values = None) -> dict[str, float]:
        """Of `llh`, by each estimated parameter."""
        score = self._checked(self._likelihood.score(self._point(values), self._rtol, True))
        return dict(zip(self.parameters, (-score.gradient_of_data[0] / 2).tolist(), strict=True))

    def objective(self, x: ArrayLike) -> tuple[float, Array]:
        """The negative log-posterior and its gradient, over `parameters` on the scales of their table.

        It is infinite where a simulation fails. SciPy's `minimize` takes it with `jac=True`, as does pyPESTO.
        """
        is_log = ~np.isnan(self._bases)
        values = np.where(is_log, self._bases ** np.asarray(x, float), x)
        score = self._likelihood.score(self._point(values.tolist()), self._rtol, True)
        slopes = np.where(is_log, values * np.log(self._bases), 1)
        return float(np.nan_to_num(score.misfit[0] / 2, nan=np.inf, posinf=np.inf)), score.gradient[0] * slopes / 2

    def to_pypesto(self) -> Any:
        """A `pypesto.Problem` with that objective, and the table's names, scales and bounds."""
        import pypesto

        own = [self._tables.parameters[name] for name in self.parameters]
        bounds = np.array([[parameter.low, parameter.high] for parameter in own]).T
        with np.errstate(all="ignore"):
            low, high = np.where(np.isnan(self._bases), bounds, np.log(bounds) / np.log(self._bases))
        objective = pypesto.Objective(fun=_Shared(self), grad=True, x_names=self.parameters)
        return pypesto.Problem(objective, low, high, x_scales=[parameter.scale for parameter in own])

    def fit(
        self, *, free: Mapping[str, Bounds] | None = None, progress: Progress = None, **options: Unpack[SearchOptions]
    ) -> Result:
        """As `thetasweep.fit`, with the column `llh`. The misfit is -2 times the log-posterior.

        `free` replaces the bounds of some parameters. The nominal values are not among the starts.
        """
        for name in options.keys() - SearchOptions.__annotations__.keys():
            raise TypeError(f"unknown option {name!r}; those of the integration belong to load()")
        for name in (free or {}).keys() - set(self.parameters):
            raise _core.InputError(f"free names {name!r}, which the problem does not estimate")
        if self._tables.places_starts:
            warnings.warn(
                "the starts are spread over the bounds, not by initializationPriorType", ThetasweepWarning, stacklevel=2
            )
        bounds = {name: (free or {}).get(name) or self._bounds_of(name) for name in self.parameters}
        arguments = filled(_core.FitArguments(), "fit", {"free": bounds, **options})
        with monitoring(progress, stops_gently=True) as monitor:
            rows = Result(_core.fit_objective(self._tables.name, self._evaluations, self._overlays, arguments, monitor))
        if options.get("profile"):
            return rows
        points = self._points(np.column_stack([rows[name] for name in self.parameters]))
        misfit = list(rows)[len(self.parameters)]
        return with_column(rows, "llh", (self._likelihood.of_priors(points) - rows[misfit]) / 2, after=misfit)

    @property
    def _finer_rtol(self) -> float:
        return max(self._rtol / 100, 1e-13)

    def _bounds_of(self, name: str) -> Bounds:
        """Version 2 has no scales, so a range of decades gets a logarithmic one."""
        own = self._tables.parameters[name]
        low, high = (own.low, own.high) if own.prior is None else (own.prior.low, own.prior.high)
        if not math.isfinite(high - low):
            raise _core.InputError(
                f"{name} has no finite bounds to spread the starts over; add free={{{name!r}: (A, B)}}"
            )
        is_log = own.scale != "lin" if self._tables.version == 1 else 0 < 100 * low <= high
        return (low, high, "log") if is_log else (low, high)

    def _points(self, estimated: ArrayLike) -> Array:
        points = np.tile([own.nominal for own in self._tables.parameters.values()], (np.shape(estimated)[0], 1))
        points[:, self._places] = estimated
        return points

    def _point(self, values: Values) -> Array:
        named = {name: own.nominal for name, own in self._tables.parameters.items()}
        if values is not None and not hasattr(values, "items"):
            if len(values) != len(self.parameters):
                raise _core.InputError(f"there are {len(values)} values for the parameters {self.parameters}")
            values = dict(zip(self.parameters, values, strict=True))
        for name, value in values.items() if values is not None else ():
            if name not in named:
                raise _core.InputError(f"the problem has no parameter {name!r}; it has {list(named)}")
            named[name] = float(value)
        for name in (name for name, value in named.items() if not math.isfinite(value)):
            raise _core.InputError(f"{name} has no finite value; give it one, here or as its nominalValue")
        return np.array([list(named.values())])

    @staticmethod
    def _checked(score: Score) -> Score:
        if score.failure:
            warnings.warn(f"there is no likelihood, as {score.failure}", ThetasweepWarning, stacklevel=3)
        return score

    def _evaluations(self, estimated: list[list[float]], is_finer: bool) -> list[Array]:
        points = self._points(estimated)
        batches = min(len(points), math.ceil(len(points) * self._likelihood.cells_per_point / _BATCH_CELLS))
        rtol = self._finer_rtol if is_finer else self._rtol
        scores = [self._likelihood.score(batch, rtol, True) for batch in np.array_split(points, batches)]
        parts = [(s.misfit, s.noise, s.statuses, s.gradient, s.curvature, s.information) for s in scores]
        return [
            np.zeros(0) if own[0] is None else np.concatenate(own, axis=None, dtype=float)
            for own in zip(*parts, strict=True)
        ]

    def _overlays(self, estimated: list[float]) -> list[tuple[Any, ...]]:
        """One for each observable. Its curve joins the simulations of each experiment."""
        score = self._likelihood.score(self._points([estimated]), self._rtol, False)
        measurements = self._tables.measurements
        times, values = np.array([(own.time, own.value) for own in measurements]).T
        courses: dict[str, dict[str, list[int]]] = {}
        for row in (row for row in np.argsort(times).tolist() if times[row] < math.inf):
            courses.setdefault(measurements[row].observable, {}).setdefault(measurements[row].experiment, []).append(
                row
            )
        overlays = []
        for name, of_experiments in courses.items():
            rows = [row for course in of_experiments.values() for row in course]
            broken = [row for course in of_experiments.values() for row in (*course, -1)]
            deviations = score.deviations[0, rows if self._tables.observables[name].scale == "lin" else []]
            curve = [np.append(cells, np.nan)[broken] for cells in (times, score.simulations[0])]
            overlays.append(("", name, times[rows], values[rows], deviations, *curve))
        return overlays


class _Shared:
    """pyPESTO copies its objective, and a copy of a problem would open the model anew."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        return self._problem.objective(x)

    def __deepcopy__(self, _memo: object) -> _Shared:
        return self
