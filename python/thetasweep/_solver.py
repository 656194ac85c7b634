"""A model that is compiled once and called many times."""

from __future__ import annotations

import copy
import hashlib
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from . import _core
from ._cells import with_cells_set
from ._model import ModelLike, model_of, read
from ._monitor import QUIET, monitoring
from ._options import SolveOptions, SweepOptions, filled
from ._results import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The library cannot tell summary=False from no word of it, so each call is given these anew.
_CARRIED = ("summary", "quantiles", "sobol", "shard")
_OF_KERNEL = frozenset(_core.OF_KERNEL)


def _digests_of_files(options: Mapping[str, Any]) -> dict[str, str]:
    """Of those that are read only when a Solver is made."""
    digests = {}
    for file in (options.get("method"), options.get("data"), *options.get("input", {}).values()):
        if isinstance(file, str | os.PathLike) and os.path.isfile(file):
            with open(file, "rb") as content:
                digests[os.fspath(file)] = hashlib.sha256(content.read()).hexdigest()
    return digests


class Solver:
    """A model, compiled and open, for calling many times with new values. Threads may share one.

    It takes the options of `sweep` but for those of the output. A call's options change the Solver's for
    that call alone; `set` and `vary` change only what they name. What decides the columns cannot change,
    nor can the method, precision, presets, inputs, data, `steady` and device. A copy or a pickle of it opens the
    model anew, with the same options.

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
        self._open(model, given)

    def __getstate__(self) -> dict[str, Any]:
        return self._made_with

    def __setstate__(self, made_with: dict[str, Any]) -> None:
        for file, _ in made_with["files"].items() - _digests_of_files(made_with["options"]).items():
            raise _core.InputError(
                f"{file!r} is missing, or has changed since the Solver was made; give it the contents, not a path"
            )
        self._open(made_with["model"], made_with["options"])

    def _open(self, model: ModelLike, options: Mapping[str, Any]) -> None:
        given = dict(options)
        self._carried = {name: given.pop(name) for name in _CARRIED if name in given}
        filled(_core.Arguments(), "sweep", self._carried)
        model = model_of(model)
        self._model = read(model)
        arguments = filled(_core.Arguments(), "sweep", with_cells_set(given, self._model))
        with monitoring(None) as monitor:
            self._solver = _core.Solver(self._model, arguments, monitor)
        self._made_with = {"model": model, "options": copy.deepcopy(options), "files": _digests_of_files(options)}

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
        filled(arguments, command, with_cells_set(changes, self._model))
        if not changes.get("progress"):
            return Result(study(arguments, QUIET))
        with monitoring(changes["progress"]) as monitor:
            return Result(study(arguments, monitor))
