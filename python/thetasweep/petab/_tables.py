"""What the two versions of PEtab have in common, from what the package `petab` has read."""

from __future__ import annotations

import copy
import functools
import logging
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import petab.v1
import petab.v1.math
import petab.v1.priors
import petab.v2
import petab.v2.lint
import petab.versions
import sympy

from .. import _core
from ._formulas import Expression, names_in, replaced, symbol
from ._priors import Prior, prior_of


@dataclass(frozen=True)
class Parameter:
    nominal: float
    is_estimated: bool
    low: float
    high: float
    scale: str
    prior: Prior | None


@dataclass(frozen=True)
class Observable:
    formula: Expression
    noise: Expression
    scale: str
    is_laplace: bool


@dataclass(frozen=True)
class Period:
    start: float  # minus infinity for a pre-equilibration
    changes: tuple[tuple[str, Expression], ...] = ()


@dataclass(frozen=True)
class Measurement:
    observable: str
    experiment: str
    time: float
    value: float
    placeholders: dict[str, Expression]


@dataclass
class Tables:
    name: str
    version: int
    document: Any  # libSBML's
    frame: Any  # of the measurements
    parameters: dict[str, Parameter] = field(default_factory=dict)
    observables: dict[str, Observable] = field(default_factory=dict)
    experiments: dict[str, list[Period]] = field(default_factory=dict)
    measurements: list[Measurement] = field(default_factory=list)
    places_starts: bool = False  # it has priors for them

    @property
    def estimated(self) -> list[str]:
        return [name for name, parameter in self.parameters.items() if parameter.is_estimated]


def read_tables(path: str | os.PathLike[str]) -> Tables:
    path = os.fspath(path)
    if not os.path.isfile(path):
        raise _core.InputError(f"there is no file {path!r}; give the YAML file of a PEtab problem")
    try:
        read = {1: _version_1, 2: _version_2}.get(petab.versions.get_major_version(path))
        if read is None:
            raise ValueError("only the versions 1 and 2 of PEtab are supported")
        tables = read(path)
        if not tables.measurements:
            raise ValueError("it has no measurements; add some to its table of them")
        return tables
    except Exception as error:  # the package has no exception of its own
        raise _core.InputError(f"{path}: {error}") from error


def _document_of(model: Any, extensions: Iterable[Any]) -> Any:
    if not hasattr(model, "sbml_document"):
        raise ValueError(f"only SBML models are supported, and this one is {getattr(model, 'type_id', 'missing')}")
    if extensions:
        raise ValueError(f"extensions of PEtab are not supported, and this problem has {extensions}")
    return model.sbml_document


def _is_empty(cell: Any) -> bool:
    return cell is None or cell == "" or (isinstance(cell, float) and math.isnan(cell))


def _cell(row: Mapping[str, Any], column: str, default: Any) -> Any:
    return default if _is_empty(row.get(column)) else row[column]


def _as_number(formula: Expression) -> Expression:
    """A comparison counts as 1 or 0."""
    if formula.has(sympy.zoo, sympy.I):
        raise ValueError(f"a formula comes to {formula}; look for a division by 0, or a root of a negative number")
    return formula if isinstance(formula, sympy.Expr) else sympy.Piecewise((1, formula), (0, True))


def _lint_version_1(problem: Any) -> None:
    """The linter only logs what it finds. It does not know that a noise formula may name an observable."""
    problem = copy.copy(problem)
    own = problem.observable_df = problem.observable_df.copy()

    def in_full(word: re.Match[str]) -> str:
        return f"({own['observableFormula'][word[0]]})" if word[0] in own.index else word[0]

    own["noiseFormula"] = [re.sub(r"\w+", in_full, c) if isinstance(c, str) else c for c in own["noiseFormula"]]
    faults: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        faults.extend([record.getMessage()] if record.levelno >= logging.ERROR else [])
        return False

    logger = logging.getLogger("petab.v1.lint")
    logger.addFilter(note)
    try:
        if petab.v1.lint_problem(problem):
            raise ValueError("; ".join(faults[:-1]) or "its SBML model is not valid")
    finally:
        logger.removeFilter(note)


def _prior_of_version_1(row: dict[str, Any]) -> Prior | None:
    if _is_empty(row.get("objectivePriorType")):
        return None
    given = petab.v1.priors.Prior.from_par_dict(row, "objective")
    kind = given.type.removeprefix("parameterScale")
    scale = given.transformation if kind != given.type else "lin"

    def density(value: float) -> Any:
        return given.pdf(petab.v1.scale(value, scale), x_scaled=scale != "lin", rescale=True)

    return prior_of(kind, given.parameters, given.bounds, density, scale)


def _version_1(path: str) -> Tables:
    problem = petab.v1.Problem.from_yaml(path)
    tables = Tables(
        os.path.basename(path), 1, _document_of(problem.model, problem.extensions_config), problem.measurement_df
    )
    _lint_version_1(problem)

    @functools.cache
    def formula(cell: Any) -> Expression:
        return replaced(_as_number(petab.v1.math.sympify_petab(cell)), {})

    for name, row in problem.parameter_df.to_dict("index").items():
        if float(row["estimate"]) not in (0, 1):
            raise ValueError(f"the parameter {name} has {row['estimate']} as its estimate; write 0 or 1")
        is_estimated = float(row["estimate"]) == 1
        numbers = [float(_cell(row, column, math.nan)) for column in ("nominalValue", "lowerBound", "upperBound")]
        prior = _prior_of_version_1(row) if is_estimated else None
        tables.parameters[name] = Parameter(
            numbers[0], is_estimated, numbers[1], numbers[2], row["parameterScale"], prior
        )
        tables.places_starts |= not _is_empty(row.get("initializationPriorType"))
    for name, row in problem.observable_df.to_dict("index").items():
        scale = _cell(row, "observableTransformation", "lin")
        is_laplace = row.get("noiseDistribution") == "laplace"
        tables.observables[name] = Observable(
            formula(row["observableFormula"]), formula(row["noiseFormula"]), scale, is_laplace
        )

    conditions = {
        name: tuple((target, formula(cell)) for target, cell in row.items() if not _is_empty(cell))
        for name, row in problem.condition_df.drop(columns="conditionName", errors="ignore").to_dict("index").items()
    }
    for row in problem.measurement_df.to_dict("records"):
        before, during = _cell(row, "preequilibrationConditionId", None), row["simulationConditionId"]
        experiment = during if before is None else f"{during} after {before}"
        tables.experiments[experiment] = [Period(-math.inf, conditions[before])] if before is not None else []
        tables.experiments[experiment].append(Period(0, conditions[during]))
        placeholders = {
            f"{kind}Parameter{number}_{row['observableId']}": formula(cell)
            for kind in ("observable", "noise")
            for number, cell in enumerate(petab.v1.split_parameter_replacement_list(row.get(f"{kind}Parameters")), 1)
        }
        tables.measurements.append(
            Measurement(row["observableId"], experiment, float(row["time"]), float(row["measurement"]), placeholders)
        )
    return tables


def _parameter_of_version_2(given: Any, has_priors: bool) -> Parameter:
    nominal, low, high = (math.nan if _is_empty(cell) else cell for cell in (given.nominal_value, given.lb, given.ub))
    prior = None
    if given.estimate and given.prior_distribution is not None:
        kind = getattr(given.prior_distribution, "value", given.prior_distribution)
        prior = prior_of(kind, given.prior_parameters, (low, high), given.prior_dist.pdf)
    elif given.estimate and has_priors and math.isfinite(high - low):
        prior = prior_of("uniform", (low, high), (low, high), lambda _: 1 / (high - low))
    return Parameter(nominal, given.estimate, low, high, "lin", prior)


def _lint_version_2(problem: Any) -> None:
    """One of its checks takes `time` for a missing parameter, and so is left to us. Another only warns."""
    lint = petab.v2.lint
    tasks = [t for t in problem.validation_tasks if not isinstance(t, lint.CheckAllParametersPresentInParameterTable)]
    faults = [
        str(fault.message)
        for fault in problem.validate(tasks)
        if fault.level >= lint.ValidationIssueSeverity.ERROR or fault.task == "CheckUndefinedExperiments"
    ]
    if faults:
        raise ValueError("; ".join(faults))


def _refuse_idle_parameters(problem: Any) -> None:
    """A misspelt one would leave the model's own value in place."""
    formulas = [
        *(own for given in problem.observables for own in (given.formula, given.noise_formula)),
        *(own for given in problem.measurements for own in (*given.observable_parameters, *given.noise_parameters)),
        *(change.target_value for given in problem.conditions for change in given.changes),
    ]
    used = {name for own in formulas for name in names_in(sympy.sympify(own))}
    used |= {entry.petab_id for entry in problem.mappings if entry.model_id}
    for given in problem.parameters:
        if given.id not in used and not problem.model.has_entity_with_id(given.id):
            raise ValueError(f"the parameter {given.id} is neither in the model nor in a formula; rename or drop it")


def _version_2(path: str) -> Tables:
    problem = petab.v2.Problem.from_yaml(path)
    if len(problem.models) != 1:
        raise ValueError(f"only problems with one model are supported, and this one has {len(problem.models)}")
    tables = Tables(
        os.path.basename(path), 2, _document_of(problem.model, problem.config.extensions), problem.measurement_df
    )
    _lint_version_2(problem)
    _refuse_idle_parameters(problem)
    renamed = {entry.petab_id: entry.model_id for entry in problem.mappings if entry.model_id}
    meanings = {name: symbol(own) for name, own in renamed.items()}
    for name in renamed.keys() & set(problem.x_ids):
        del meanings[name]

    def formula(given: Any) -> Expression:
        return replaced(_as_number(sympy.sympify(given)), meanings)

    for given in problem.parameters:
        tables.parameters[given.id] = _parameter_of_version_2(given, problem.has_map_objective)
    for given in problem.observables:
        scale, _, family = getattr(given.noise_distribution, "value", given.noise_distribution).rpartition("-")
        tables.observables[given.id] = Observable(
            formula(given.formula), formula(given.noise_formula), scale or "lin", family == "laplace"
        )

    conditions = {
        given.id: [
            (renamed.get(change.target_id, change.target_id), formula(change.target_value)) for change in given.changes
        ]
        for given in problem.conditions
    }
    aliases = [(own, symbol(name)) for name, own in renamed.items() if name in tables.parameters]
    for name, periods in {"": [], **{given.id: given.sorted_periods for given in problem.experiments}}.items():
        changes: dict[float, list[tuple[str, Expression]]] = {} if periods else {0: []}
        for period in periods:
            changes.setdefault(period.time, []).extend(c for key in period.condition_ids for c in conditions[key])
        changes[min(changes)] += aliases
        tables.experiments[name] = [Period(start, tuple(own)) for start, own in changes.items()]
    observables = {given.id: given for given in problem.observables}
    for given in problem.measurements:
        own = observables[given.observable_id]
        names = [free.name for free in (*own.observable_placeholders, *own.noise_placeholders)]
        placeholders = dict(
            zip(names, map(formula, (*given.observable_parameters, *given.noise_parameters)), strict=True)
        )
        tables.measurements.append(
            Measurement(own.id, given.experiment_id or "", given.time, given.measurement, placeholders)
        )
    return tables
