"""Keyword arguments, and how they become the library's options.

The library's option table says which there are. The classes here only give them types.
"""

import difflib
import json
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._model import ModelLike, Path, read
from ._monitor import Progress, ThetasweepWarning
from ._tables import Frame, TableLike, grid_of, table_of

MethodLike = Path | Mapping[str, Any]
Bounds = str | tuple[float, float] | tuple[float, float, Literal["log"]]


class Appearance(TypedDict, total=False):
    digits: int
    show: str | Sequence[str]
    title: str
    xlabel: str
    ylabel: str
    log: str | Sequence[str]
    range: tuple[float, float]
    contour: float | Sequence[float]
    legend: str | Sequence[str]
    colormap: Literal["viridis", "magma", "plasma", "cividis", "grey"]
    figure_size: str
    font_size: float
    dpi: float
    progress: Progress


class Sides(TypedDict, total=False):
    x: str
    y: str


class PlotOptions(Appearance, Sides):
    pass


class Delivery(Appearance, total=False):
    output: Path | Sequence[Path]
    device: str
    threads: int


class RunOptions(Delivery, total=False):
    method: MethodLike | Sequence[MethodLike]
    theta: ArrayLike
    coefficient: Mapping[str, ArrayLike]
    dt: ArrayLike
    steps: ArrayLike
    grid: TableLike | ArrayLike
    rtol: ArrayLike
    atol: ArrayLike
    first_step: float | str
    max_step: float | str
    max_steps: int
    history: int
    t0: float | str
    t_end: ArrayLike
    set: Mapping[str, ArrayLike]
    preset: str | Sequence[str]
    species: Literal["amount", "concentration"]
    input: Mapping[str, TableLike]
    doses: TableLike
    precision: Literal["f64", "f32"]


class SolverOptions(RunOptions, total=False):
    exact: Mapping[str, str]


class Results(TypedDict, total=False):
    after: float | str
    aux: Mapping[str, str]
    check: bool
    columns: str | Sequence[str]
    last: int
    peaks: str
    save_at: ArrayLike
    section: str
    sensitivity: str | Sequence[str]
    steady: float | str


class SolveOptions(SolverOptions, Sides, Results, total=False):
    seed: int


class EnsembleOptions(SolverOptions, Sides, total=False):
    vary: Mapping[str, ArrayLike] | Frame
    params: TableLike
    samples: int
    sampling: Literal["random", "sobol", "lhs"]
    seed: int
    paths: int


class SweepOptions(EnsembleOptions, Results, total=False):
    features: str | Sequence[str]
    data: TableLike
    gradient: str | Sequence[str]
    gradient_mode: Literal["forward", "reverse"]
    summary: bool
    quantiles: float | str | Sequence[float]
    derive: Mapping[str, str]
    where: str | Sequence[str]
    best: str | tuple[str, int]
    histogram: str | Sequence[str] | Mapping[str, str | tuple[float, float, int]]
    sobol: bool
    follow: str
    shard: tuple[int, int]
    resume: bool
    keep: bool | Literal["device"]


class ConvergeOptions(EnsembleOptions, total=False):
    bounds: bool
    lipschitz: float
    m2: float
    m3: float
    work: bool


class SearchOptions(TypedDict, total=False):
    starts: int
    iterations: int
    profile: bool
    sampling: Literal["random", "sobol", "lhs"]
    seed: int
    check: bool


class FitOptions(RunOptions, SearchOptions, total=False):
    free: Mapping[str, Bounds]
    data: TableLike
    params: TableLike
    aux: Mapping[str, str]
    steady: float | str
    gradient_mode: Literal["forward", "reverse"]


class MethodOptions(Appearance, Sides, total=False):
    coefficient: Mapping[str, ArrayLike]
    output: Path | Sequence[Path]


class StabilityOptions(Delivery, total=False):
    theta: ArrayLike
    coefficient: Mapping[str, ArrayLike]
    re: tuple[float, float]
    im: tuple[float, float]
    size: tuple[int, int]
    at: ArrayLike
    measured: bool
    locus: bool
    order_star: bool
    bare: bool
    layout: Literal["overlay", "panels"]
    noise: bool
    delay: bool
    hmu: float
    lag_steps: float
    model: ModelLike
    dt: float
    set: Mapping[str, float]
    keep: bool


def _spec_of(values: ArrayLike) -> object:
    if isinstance(values, str | float):
        return values
    if np.iscomplexobj(values) or np.ndim(values) > 1:
        raise _core.InputError("an axis is a SPEC, a real number, or a one-dimensional array of them")
    if np.ma.is_masked(values):
        advice = "an axis ignores the mask of its array; .compressed() leaves those values out"
        warnings.warn(advice, ThetasweepWarning, stacklevel=5)
    if (dtype := np.asarray(values).dtype).kind in "mM":
        advice = f"an axis takes {dtype} as a count of its unit; give it numbers in the model's unit of time"
        warnings.warn(advice, ThetasweepWarning, stacklevel=5)
    array = np.asarray(values, dtype=np.float64)
    return float(array) if array.ndim == 0 else np.ascontiguousarray(array)


def _listed(value: Any) -> list[str]:
    return [os.fspath(item) for item in ([value] if isinstance(value, str | os.PathLike) else value)]


def _names(value: Any) -> list[str]:
    return [name.strip() for names in _listed(value) for name in names.split(",")]


def _with_colons(value: Any) -> str:
    return value if isinstance(value, str) else ":".join(map(str, value))


def _assignments(value: Any, text_of: Callable[[Any], str] = str) -> list[str]:
    """Each as NAME=TEXT."""
    if isinstance(value, str | list | tuple):
        return _listed(value)
    return [f"{name}={text_of(given)}" for name, given in value.items()]


def _numbers(value: Any) -> list[float]:
    return [float(number) for number in (value.split(",") if isinstance(value, str) else np.atleast_1d(value))]


def _as_json(value: Any) -> Any:
    """A fraction becomes a string such as "1/3"."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def methods_of(value: Any) -> str:
    """As --method takes them. A dictionary holds what a method's file does, and may have a `name`."""
    methods = [value] if isinstance(value, str | os.PathLike | Mapping) else list(value)
    names = []
    for number, method in enumerate(methods, 1):
        if not isinstance(method, Mapping):
            names.append(os.fspath(method))
            continue
        name = str(method.get("name", "custom" if len(methods) == 1 else f"custom_{number}"))
        if set(name) & set(",{}"):
            raise _core.InputError(f"the name of a method cannot hold a comma or a brace, as {name!r} does")
        names.append(name + json.dumps({key: method[key] for key in method if key != "name"}, default=_as_json))
    return ",".join(names)


def _axes_of(value: Any) -> dict[str, object]:
    if len(getattr(value, "columns", ())) > 1:
        advice = "vary runs every combination of the frame's columns; params=frame runs its rows"
        warnings.warn(advice, ThetasweepWarning, stacklevel=5)
    axes = ((name, value[name]) for name in value.columns) if hasattr(value, "columns") else value.items()
    return {name: _spec_of(values) for name, values in axes}


def are_points(at: Any) -> bool:
    """Whether `at` lists points. Two real numbers are the parts of one."""
    return np.ndim(at) == 1 and (len(at) != 2 or np.iscomplexobj(at))


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


# By keyword or, failing that, by the form of the value.
_CONVERSIONS: dict[str, Callable[[Any], object]] = {
    "method": methods_of,
    "grid": grid_of,
    "features": _listed,
    "output": _listed,
    "show": _names,
    "columns": _names,
    "log": _names,
    "legend": lambda value: _names(value) if isinstance(value, str) else list(value),
    "preset": _names,
    "sensitivity": _names,
    "gradient": _names,
    "params": table_of,
    "data": table_of,
    "doses": table_of,
    "input": lambda value: {name: table_of(table) for name, table in value.items()},
    "contour": lambda value: np.atleast_1d(value).tolist(),
    "quantiles": _numbers,
    "where": _listed,
    "best": _with_colons,
    "histogram": lambda value: _assignments(value, _with_colons),
    "free": lambda value: dict(text.partition("=")[::2] for text in _assignments(value, _with_colons)),
    "model": read,
    "shard": tuple,
    "N": _whole,
    "SPEC": _spec_of,
    "NAME=SPEC": _axes_of,
    "NAME=VALUE": lambda value: list(value.items()),
    "NAME=FORMULA": _assignments,
    "RE,IM": lambda value: (value.real, value.imag) if np.isscalar(value) else value,  # type: ignore[union-attr]
}

_OF_OTHER_SOLVERS = {
    **dict.fromkeys(("t_eval", "saveat"), "the times of the rows are save_at=[...]"),
    **dict.fromkeys(("t_span", "tspan"), "the run goes from t0= to t_end="),
    **dict.fromkeys(("y0", "u0"), "start values go by name, as in set={'x': 1}"),
    "args": "parameters go by name, as in set={'k': 2}",
}

# Release 0.1.0 took these.
WITHOUT_EFFECT = {"inspect": ["exact", "show"], "stability": ["show"]}

_Filled = TypeVar("_Filled", bound="_core._Arguments")


def filled(arguments: _Filled, command: str, given: Mapping[str, Any]) -> _Filled:
    """Sets the keywords, all but `progress`, in their order."""
    forms = _core.FORMS[command]
    for name, value in given.items():
        if name in WITHOUT_EFFECT.get(command, ()):
            if value is not None:
                warnings.warn(f"{name} has no effect on {command}", ThetasweepWarning, stacklevel=4)
        elif name not in forms and name != "progress":
            near = [f"did you mean {near!r}?" for near in difflib.get_close_matches(name, [*forms, "progress"], n=1)]
            advice = [_OF_OTHER_SOLVERS[name]] if name in _OF_OTHER_SOLVERS else near
            raise TypeError("; ".join([f"unknown option {name!r}", *advice]))
        elif value is not None and name != "progress":
            convert = _CONVERSIONS.get(name) or _CONVERSIONS.get(forms[name])
            try:
                arguments.set(name, convert(value) if convert else value)
            except (TypeError, AttributeError) as error:
                raise TypeError(f"{name} cannot be {value!r}") from error
    return arguments
