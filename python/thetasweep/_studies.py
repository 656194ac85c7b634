"""The commands, as functions. All release the GIL while they run, and stop on Ctrl-C."""

from __future__ import annotations

import dataclasses
import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._cells import with_cells_set
from ._figures import Figure, Output, drawn
from ._model import ModelLike, Path, read
from ._monitor import ThetasweepWarning, monitoring
from ._options import (
    ConvergeOptions,
    FitOptions,
    MethodLike,
    MethodOptions,
    PlotOptions,
    SolveOptions,
    SolverOptions,
    StabilityOptions,
    SweepOptions,
    are_points,
    filled,
    methods_of,
)
from ._results import Region, Result, joined, region_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

_Outcome = TypeVar("_Outcome")


def _run(
    study: Callable[..., _Outcome], models: list[ModelLike], arguments: _core._Arguments, given: Mapping[str, Any]
) -> _Outcome:
    opened = [*map(read, models)]
    filled(arguments, study.__name__, with_cells_set(given, opened[0]) if opened else given)
    with monitoring(given.get("progress"), stops_gently=study is _core.fit) as monitor:
        return study(*opened, arguments, monitor)


def solve(model: ModelLike, **options: Unpack[SolveOptions]) -> Result:
    """One trajectory over time: `t`, the states and the aux.

    The model is a path, or the text of an .ode file. Raises RunError if the trajectory fails. With several
    methods, thetas, steps or tolerances, the rows of each follow one another, and have a status.

    >>> solve("x'=-x\\ninit x=1", method="tsit5", save_at=[0, 1, 2])["x"].shape
    (3,)
    """
    return Result(_run(_core.solve, [model], _core.Arguments(), options))


def sweep(model: ModelLike, **options: Unpack[SweepOptions]) -> Result:
    """Many trajectories: arrays shaped like the axes, in the order of the keywords.

    `vary` maps names to arrays or SPECs such as "0:1:11"; `theta`, `dt`, `steps`, `rtol`, `atol` and
    `t_end` take those too. Failed trajectories are data: see the column `status`. `output` names
    files to write as well; with `keep=False` the rows go only there, and with `keep="device"` they stay
    on the GPU that computes them.

    >>> sweep("x'=-k*x\\npar k\\ninit x=1", dt=[0.1, 0.2], vary={"k": "0:1:5"}, features="mean:x")["x_mean"].shape
    (2, 5)
    """
    return Result(_run(_core.sweep, [model], _core.Arguments(), options))


def converge(model: ModelLike, **options: Unpack[ConvergeOptions]) -> Result:
    """Errors and observed orders, a row per method, axis point and step. `method` may be a list.

    >>> converge("x'=-x\\ninit x=1", t_end=1, steps=[50, 100], exact={"x": "exp(-t)"})["order"].round(2).tolist()
    [nan, 2.0]
    """
    table = _run(_core.converge, [model], _core.ConvergeArguments(), options)
    return Result(table, by_dt=options.get("dt") is not None)


def fit(model: ModelLike, **options: Unpack[FitOptions]) -> Result:
    """The values that fit the data best: a row for each start, best first, with `misfit` and `NAME_se`.

    `free` maps names to bounds, such as (0, 5), (0.1, 10, "log") or "0.1:10:log". With `profile=True` there is a row
    for each of them, with the ends of its 95% interval. Ctrl-C ends the fit with a warning, and keeps the best so far.

    >>> data = {"t": [1, 2, 3], "x": [0.61, 0.37, 0.22]}
    >>> float(fit("x'=-k*x\\npar k\\ninit x=1", data=data, free={"k": (0, 5)})["k"][0].round(2))
    0.5
    """
    return Result(_run(_core.fit, [model], _core.FitArguments(), options))


def stability(method: MethodLike | Sequence[MethodLike] = "theta", **options: Unpack[StabilityOptions]) -> Region:
    """The growth factor of some methods over a window of the plane; `size` is (width, height).

    `at` is a complex number or a pair (re, im). With an array of complex numbers, the table has rows for each.

    >>> stability("theta", theta=[0, 1], size=(30, 20)).growth.shape
    (2, 20, 30)
    """
    given: dict[str, Any] = {"method": method, **options}
    points = _several_points(given.get("at"))
    if points is None:
        return region_of(_run(_core.stability, [], _core.StabilityArguments(), given), given)
    if given.get("output") is not None:
        raise _core.InputError("output goes with one point in `at`; write several from the returned table")
    regions = [stability(**{**given, "at": point}) for point in points]
    return dataclasses.replace(regions[0], table=joined([region.table for region in regions]), _options=given)


def _several_points(at: Any) -> list[complex] | None:
    if np.ndim(at) == 0:
        return None
    if np.ndim(at) > 1 or len(at) == 0:
        raise _core.InputError("at is a complex number, a pair (re, im), or a one-dimensional array of complex numbers")
    if are_points(at):
        return [complex(point) for point in at]
    if not isinstance(at, tuple):
        advice = "at takes two real numbers as one point; write a tuple for that, or complex numbers for two points"
        warnings.warn(advice, ThetasweepWarning, stacklevel=3)
    return None


@overload
def method() -> Result: ...
@overload
def method(name: MethodLike, theta: float | None = None) -> dict[str, Any]: ...
@overload
def method(name: MethodLike, theta: ArrayLike | None = None, **options: Unpack[MethodOptions]) -> Any: ...
def method(name: MethodLike | None = None, theta: ArrayLike | None = None, **options: Unpack[MethodOptions]) -> Any:
    """A method's coefficients, order and stability; without a name, the list of methods.

    With several values of `theta` or of a `coefficient`, it is a Result with the facts at each.

    >>> method("bdf3")["order"]
    3
    >>> method("theta", theta=[0, 0.5, 1])["order"].tolist()
    [1, 2, 1]
    """
    if name is None and not options:
        return Result(_core.list_methods())
    arguments = filled(_core.MethodArguments(), "method", {"theta": theta, **options})
    with monitoring(options.get("progress", False)) as monitor:
        found = _core.method(methods_of([name or "theta"]), arguments, monitor)
    return json.loads(found.report.json) if found.report.json else Result(found.table)


def inspect(model: ModelLike, **options: Unpack[SolverOptions]) -> dict[str, Any]:
    """What was read, the Jacobian's eigenvalues, the stiffness ratio and the largest stable step.

    >>> inspect("x'=-4*x", method="euler")["largest_stable_step"]
    0.5
    """
    facts: dict[str, Any] = json.loads(_run(_core.inspect, [model], _core.Arguments(), options).json)
    return facts


def devices(*, test: bool = False) -> Result:
    """A row for the CPU, and one for each GPU; or with `test`, for each family of kernels on each GPU."""
    with monitoring(False) as monitor:
        return Result((_core.test_devices if test else _core.devices)(monitor))


def load(path: Path) -> Result:
    """An NPY file that a study wrote. For one larger than memory, use numpy.load with mmap_mode."""
    return Result(_core.load(path))


def plot(path: Path, output: Output = None, **options: Unpack[PlotOptions]) -> Figure | None:
    """Draws an NPY file that a study wrote, or writes its rows as text. Without `output`, it returns a Figure."""

    def draw(files: Output) -> None:
        arguments = filled(_core.Arguments(), "plot", {"output": files, **options})
        with monitoring(options.get("progress")) as monitor:
            _core.plot(path, arguments, monitor)

    return drawn(draw, output)
