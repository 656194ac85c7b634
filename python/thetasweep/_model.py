"""A model, from a file, a text, a Python function or SymPy's expressions."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._formulas import Draft
from ._symbolic import from_expressions
from ._tracing import Event, traced

Path = str | os.PathLike[str]


class Model:
    """A model that has been read. It never changes, and a pickle of it holds every file that it refers to."""

    def __init__(self, read: _core.Model) -> None:
        if not isinstance(read, _core.Model):
            raise TypeError("make a Model with Model.from_file, from_text, from_function or from_sympy")
        self._read = read

    @staticmethod
    def from_file(path: Path) -> Model:
        """Reads an XPPAUT or SBML file."""
        return Model(_core.Model.from_file(path))

    @staticmethod
    def from_text(text: str) -> Model:
        """Reads the text of such a file."""
        return Model(_core.Model.from_text(text))

    @staticmethod
    def from_function(
        function: Callable[..., Any],
        states: Mapping[str, ArrayLike],
        parameters: Mapping[str, ArrayLike] | None = None,
        *,
        events: Sequence[Event] = (),
        history: Callable[..., Mapping[str, Any]] | None = None,
    ) -> Model:
        """Traces `function(t, y, p)`, which returns a rate for each state, in their order or by name.

        `states` has the start values, each a number or an array. `y` and `p` act as arrays, and also give their parts
        by name. The function is called once, so it cannot branch on them: write `np.where`. It may use
        `thetasweep.delay` and `thetasweep.wiener`. `history(t, p)` returns the delayed states before the start, by
        name.

        >>> print(Model.from_function(lambda t, y, p: [y.v, -p.k * y.x], {"x": 1, "v": 0}, {"k": 2}).text, end="")
        par k=2.0
        init x=1.0
        init v=0.0
        x'=v
        v'=(-k)*x
        """
        draft = Draft(_with_values(states), _with_values(parameters or {}))
        return Model.from_text(traced(function, draft, events, history))

    @staticmethod
    def from_sympy(rates: Any, states: Mapping[Any, float], parameters: Mapping[Any, float] | None = None) -> Model:
        """Takes SymPy's expressions for the rates, in the order of the states or by state. The symbol t is the time."""
        return Model.from_text(from_expressions(rates, _with_values(states), _with_values(parameters or {})))

    @property
    def states(self) -> list[str]:
        """Their names, in the order of the model."""
        return self._read.states

    @property
    def parameters(self) -> list[str]:
        """Their names, in the order of the model."""
        return self._read.parameters

    @property
    def text(self) -> str:
        """The model's own file, which the command line takes too."""
        return self._read.copy[0][1]

    def __repr__(self) -> str:
        return f"<thetasweep.Model with the states {self.states} and the parameters {self.parameters}>"

    def __getstate__(self) -> list[tuple[str, str]]:
        return [(os.fspath(path), text) for path, text in self._read.copy]

    def __setstate__(self, files: list[tuple[str, str]]) -> None:
        self._read = _core.Model.from_copy(files)


ModelLike = Path | Model


def _with_values(named: Mapping[Any, Any]) -> Mapping[Any, Any]:
    if not isinstance(named, Mapping):
        raise TypeError(f"states and parameters are dictionaries from names to values, not {named!r}")
    return named


def model_of(model: ModelLike) -> Model:
    """A string is a model's text if it has an equation in it and names no file."""
    if isinstance(model, Model):
        return model
    if callable(model):
        raise TypeError("a function becomes a model by Model.from_function(function, states, parameters)")
    if isinstance(model, str) and ("\n" in model or ("=" in model and not os.path.exists(model))):
        return Model.from_text(model)
    return Model.from_file(model)


def read(model: ModelLike) -> _core.Model:
    """As the library takes it."""
    return model_of(model)._read
