"""Keyword arguments, and how they become the library's options."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._monitor import Progress

Path = str | os.PathLike[str]
ModelLike = Path | _core.Model


class Delivery(TypedDict, total=False):
    output: Path | Sequence[Path]
    show: str | Sequence[str]
    progress: Progress
    device: str
    threads: int


class SolverOptions(Delivery, total=False):
    method: Path | Sequence[Path]
    theta: ArrayLike
    dt: ArrayLike
    steps: ArrayLike
    grid: Path
    rtol: ArrayLike
    atol: ArrayLike
    first_step: float
    max_step: float
    max_steps: int
    t0: float
    t_end: ArrayLike
    set: Mapping[str, float]
    exact: Mapping[str, str]
    precision: Literal["f64", "f32"]


class SolveOptions(SolverOptions, total=False):
    save_at: ArrayLike


class EnsembleOptions(SolverOptions, total=False):
    vary: Mapping[str, ArrayLike]
    params: Path
    samples: int
    seed: int


class SweepOptions(EnsembleOptions, total=False):
    save_at: ArrayLike
    features: str | Sequence[str]
    after: float
    summary: bool
    shard: tuple[int, int]
    resume: bool
    keep: bool


class ConvergeOptions(EnsembleOptions, total=False):
    bounds: bool
    lipschitz: float
    m2: float
    m3: float


class StabilityOptions(Delivery, total=False):
    theta: ArrayLike
    re: tuple[float, float]
    im: tuple[float, float]
    size: tuple[int, int]
    at: complex | tuple[float, float]
    measured: bool
    locus: bool
    order_star: bool
    bare: bool
    delay: bool
    hmu: float
    lag_steps: float
    model: ModelLike
    dt: float
    keep: bool


def model_of(model: ModelLike) -> _core.Model:
    """A string is a model's text if it has an equation in it and names no file."""
    if isinstance(model, _core.Model):
        return model
    if isinstance(model, str) and ("\n" in model or ("=" in model and not os.path.exists(model))):
        return _core.Model.from_text(model)
    return _core.Model.from_file(model)


def _spec_of(values: ArrayLike) -> _core.Spec:
    if isinstance(values, str):
        return _core.Spec(values)
    if np.iscomplexobj(values) or np.ndim(values) > 1:
        raise _core.InputError("an axis is a SPEC, a real number, or a one-dimensional array of them")
    array = np.asarray(values, dtype=np.float64)
    return _core.Spec(float(array)) if array.ndim == 0 else _core.Spec.of(np.ascontiguousarray(array))


def _listed(value: Any) -> list[str]:
    return [os.fspath(item) for item in ([value] if isinstance(value, str | os.PathLike) else value)]


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


_CONVERSIONS: dict[str, Callable[[Any], object]] = {
    "method": lambda value: ",".join(_listed(value)),
    "set": lambda value: list(value.items()),
    "exact": lambda value: [f"{name}={formula}" for name, formula in value.items()],
    "features": _listed,
    "show": lambda value: [name for names in _listed(value) for name in names.split(",")],
    "save_at": _spec_of,
    "theta": _spec_of,
    "samples": _whole,
    "max_steps": _whole,
    "model": model_of,
    "at": lambda value: (value.real, value.imag) if np.isscalar(value) else value,  # type: ignore[union-attr]
}


def _axes_of(name: str, value: Any) -> list[_core.Axis]:
    if name == "vary":
        return [_core.Axis.vary(key, _spec_of(values)) for key, values in value.items()]
    return [getattr(_core.Axis, name)(value if name == "params" else _spec_of(value))]


def configure(options: _core.Options | _core.StabilityOptions, given: Mapping[str, Any]) -> _core.Output:
    """Fills in the options, and returns the output."""
    output = _core.Output()
    for name, value in given.items():
        if value is None or name == "progress":
            continue
        try:
            if isinstance(options, _core.Options) and hasattr(_core.Axis, name):
                options.axes = options.axes + _axes_of(name, value)
            elif isinstance(options, _core.Options) and name == "shard":
                options.shard, options.shards = value
            elif name == "output":
                output.files = list(_listed(value))
            else:
                owner = next(part for part in (output, options.compute, options) if hasattr(part, name))
                setattr(owner, name, _CONVERSIONS[name](value) if name in _CONVERSIONS else value)
        except (TypeError, AttributeError) as error:
            raise TypeError(f"{name} cannot be {value!r}") from error
    return output
