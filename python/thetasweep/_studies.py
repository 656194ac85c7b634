"""The commands, as functions. All release the GIL while they run, and stop on Ctrl-C."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, overload

from . import _core
from ._monitor import monitoring
from ._options import (
    ConvergeOptions,
    ModelLike,
    Path,
    PlotOptions,
    SolveOptions,
    SolverOptions,
    StabilityOptions,
    SweepOptions,
    filled,
    model_of,
)
from ._results import Region, Result, region_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

_Outcome = TypeVar("_Outcome")


def _run(
    study: Callable[..., _Outcome], models: list[ModelLike], arguments: _core._Arguments, given: Mapping[str, Any]
) -> _Outcome:
    filled(arguments, study.__name__, given)
    with monitoring(given.get("progress")) as monitor:
        return study(*map(model_of, models), arguments, monitor)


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
    files to write as well; with `keep=False` the rows go only there.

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


def stability(method: Path | Sequence[Path] = "theta", **options: Unpack[StabilityOptions]) -> Region:
    """The growth factor of some methods over a window of the plane; `size` is (width, height).

    >>> stability("theta", theta=[0, 1], size=(30, 20)).growth.shape
    (2, 20, 30)
    """
    return region_of(_run(_core.stability, [], _core.StabilityArguments(), {"method": method, **options}))


@overload
def method() -> Result: ...
@overload
def method(name: Path, theta: float | None = None) -> dict[str, Any]: ...
def method(name: Path | None = None, theta: float | None = None) -> Result | dict[str, Any]:
    """A method's coefficients, order and stability; without a name, the list of methods.

    >>> method("bdf3")["order"]
    3
    """
    if name is None:
        return Result(_core.list_methods())
    with monitoring(False) as monitor:
        facts: dict[str, Any] = json.loads(_core.method(os.fspath(name), theta, monitor).json)
    return facts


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


def plot(path: Path, output: Path | Sequence[Path], **options: Unpack[PlotOptions]) -> None:
    """Draws an NPY file that a study wrote, or writes its rows as text."""
    arguments = filled(_core.Arguments(), "plot", {"output": output, **options})
    with monitoring(options.get("progress")) as monitor:
        _core.plot(path, arguments, monitor)
