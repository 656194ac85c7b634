"""A model that is compiled once and called many times."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from . import _core
from ._monitor import QUIET, monitoring
from ._options import ModelLike, SolveOptions, SweepOptions, filled, model_of
from ._results import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The library cannot tell summary=False from no word of it, so each call is given these anew.
_CARRIED = ("summary", "shard")
_OF_KERNEL = frozenset(_core.OF_KERNEL)


class Solver:
    """A model, compiled and open, for calling many times with new values. Threads may share one.

    It takes the options of `sweep` but for those of the output. A call's options change the Solver's for
    that call alone; `set` and `vary` change only what they name. What decides the columns cannot change,
    nor can the method, precision, presets, inputs, data, `steady` and device.

    >>> solver = Solver("x'=-k*x\\npar k=1\\ninit x=1", method="tsit5", save_at=[0, 1])
    >>> solver.solve(set={"k": 2})["x"].round(4).tolist()
    [1.0, 0.1353]
    >>> solver.sweep(vary={"k": [1, 2, 3]})["x"].shape
    (3, 2)
    """

    def __init__(self, model: ModelLike, **options: Unpack[SweepOptions]) -> None:
        given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() & {*_core.OF_OUTPUT, "progress"}:
            raise TypeError(f"{name} belongs to a call; give it to solve() or sweep()")
        self._carried = {name: given.pop(name) for name in _CARRIED if name in given}
        self._open(model, given)

    def _open(self, model: ModelLike, given: Mapping[str, Any]) -> None:
        filled(_core.Arguments(), "sweep", self._carried)
        arguments = filled(_core.Arguments(), "sweep", given)
        with monitoring(None) as monitor:
            self._solver = _core.Solver(model_of(model), arguments, monitor)

    def solve(self, **changes: Unpack[SolveOptions]) -> Result:
        """One trajectory over time, as `thetasweep.solve` gives it."""
        return self._call(self._solver.solve, "solve", changes)

    def sweep(self, **changes: Unpack[SweepOptions]) -> Result:
        """Many trajectories, as `thetasweep.sweep` gives them."""
        return self._call(self._solver.sweep, "sweep", changes)

    def _call(
        self, study: Callable[[_core.Arguments, _core.Monitor], _core.Table], command: str, changes: Mapping[str, Any]
    ) -> Result:
        if not _OF_KERNEL.isdisjoint(changes):
            for name in (name for name in changes if name in _OF_KERNEL and changes[name] is not None):
                raise _core.InputError(f"{name} is fixed when a Solver is made; leave it out, or make another Solver")
        arguments = _core.Arguments()
        if self._carried:
            filled(arguments, "sweep", self._carried)
        filled(arguments, command, changes)
        if not changes.get("progress"):
            return Result(study(arguments, QUIET))
        with monitoring(changes["progress"]) as monitor:
            return Result(study(arguments, monitor))
