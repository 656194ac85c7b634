"""A model that is compiled once and called many times."""

from __future__ import annotations

import copy
import hashlib
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._cells import split_into_cells, with_cells_set
from ._model import ModelLike, model_of, read
from ._monitor import QUIET, monitoring
from ._options import SolveOptions, SweepOptions, filled
from ._results import Result
from ._tables import weights_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The library cannot tell summary=False from no word of it, so each call is given these anew.
_CARRIED = ("summary", "quantiles", "sobol", "shard")
_OF_KERNEL = frozenset(_core.OF_KERNEL)
_FIXED_IN_VJP = _OF_KERNEL - {"gradient", "gradient_mode"}


def _digests_of_files(options: Mapping[str, Any]) -> dict[str, str]:
    """Of those that are read only when a Solver is made."""
    digests = {}
    for file in (options.get("method"), options.get("data"), options.get("doses"), *options.get("input", {}).values()):
        if isinstance(file, str | os.PathLike) and os.path.isfile(file):
            with open(file, "rb") as content:
                digests[os.fspath(file)] = hashlib.sha256(content.read()).hexdigest()
    return digests


class Solver:
    """A model, compiled and open, for calling many times with new values. Threads may share one.

    It takes the options of `sweep` but for those of the output. A call's options change the Solver's for
    that call alone; `set` and `vary` change only what they name. What decides the columns cannot change,
    nor can the method, precision, presets, inputs, doses, data, `steady` and device. A copy or a pickle of it opens
    the model anew, with the same options.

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
        self._made_with: dict[str, Any] = {
            "model": model,
            "options": copy.deepcopy(options),
            "files": _digests_of_files(options),
        }

    def solve(self, **changes: Unpack[SolveOptions]) -> Result:
        """One trajectory over time, as `thetasweep.solve` gives it."""
        return self._call(self._solver.solve, "solve", changes)

    def sweep(self, **changes: Unpack[SweepOptions]) -> Result:
        """Many trajectories, as `thetasweep.sweep` gives them."""
        return self._call(self._solver.sweep, "sweep", changes)

    def vjp(self, weights: Mapping[str, ArrayLike], **changes: Unpack[SweepOptions]) -> Result:
        """For each trajectory of that sweep, the gradient of the sum of its values times these weights.

        The weights go by the names of states or aux. They have the shape of the sweep's columns, or its last part.
        The result has `status`, and a column for each name in `gradient`: by default all parameters, and the
        constants and start values that are given. A trajectory that fails has NaN.

        >>> solver = Solver("x'=-k*x\\npar k=1\\ninit x=1", method="tsit5", save_at=[0, 1])
        >>> solver.vjp({"x": [0, 1]}, vary={"k": [1, 2]})["k"].round(4).tolist()
        [-0.3679, -0.1353]
        """
        arrays = {name: cells if hasattr(cells, "shape") else np.asarray(cells) for name, cells in weights.items()}
        columns, shape = weights_of(split_into_cells(self._model, arrays))
        return self._call(lambda *rest: self._solver.vjp(columns, shape, *rest), "vjp", changes)

    def _call(
        self, study: Callable[[_core.Arguments, _core.Monitor], _core.Table], command: str, changes: Mapping[str, Any]
    ) -> Result:
        fixed = _FIXED_IN_VJP if command == "vjp" else _OF_KERNEL
        if not fixed.isdisjoint(changes):
            for name in (name for name in changes if name in fixed and changes[name] is not None):
                raise _core.InputError(f"{name} is fixed when a Solver is made; leave it out, or make another Solver")
        arguments = _core.Arguments()
        if self._carried and command != "vjp":
            filled(arguments, "sweep", self._carried)
        filled(arguments, "solve" if command == "solve" else "sweep", with_cells_set(changes, self._model))
        if not changes.get("progress"):
            return Result(study(arguments, QUIET))
        with monitoring(changes["progress"]) as monitor:
            return Result(study(arguments, monitor))
