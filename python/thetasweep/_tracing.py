"""A right-hand side in Python as a model. It is called once, with stand-ins for its arguments."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ._core import InputError
from ._formulas import TIME, text_of
from ._stand_ins import Number, formula_in, named


def _called(function: Callable[..., Any], states: Sequence[str], parameters: Sequence[str]) -> Any:
    """The parameters come as one array or, where the function has arguments of their names, one by one."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except ValueError:  # some compiled functions do not tell
        arguments = []
    names = [argument.name for argument in arguments]
    if names[1:2] in (["t"], ["time"]):
        raise InputError("the function takes the time second, as for odeint; give lambda t, y, p: function(y, t, p)")
    t, y, p = Number(TIME), named(states), named(parameters)
    if names[2:] != ["p"] and set(names[2:]) & set(parameters):
        if left_out := [name for name in parameters if name not in names[2:]]:
            raise InputError(f"the function takes parameters by name, but not {left_out}; add those, or take one `p`")
        return function(t, y, **dict(zip(parameters, p, strict=True)))
    needs_p = any(third.default is third.empty and third.kind < third.VAR_POSITIONAL for third in arguments[2:3])
    return function(t, y, p) if parameters or needs_p else function(t, y)


def in_order(rates: Mapping[str, Any], states: Mapping[str, Any]) -> list[Any]:
    if rates.keys() != states.keys():
        raise InputError(f"there are rates of {[*rates]}, but the states are {[*states]}; give one rate for each")
    return [rates[name] for name in states]


def traced(function: Callable[..., Any], states: Mapping[str, Any], parameters: Mapping[str, Any]) -> str:
    """The text of the model whose rates the function returns."""
    rates = _called(function, [*states], [*parameters])
    if rates is None:
        raise InputError("the function returns nothing; it must return a rate for each state")
    if hasattr(type(rates), "keys") and set(rates.keys()) == set(states):  # such as a Series of pandas
        rates = dict(rates)
    cells = np.array(in_order(rates, states) if isinstance(rates, Mapping) else rates, dtype=object)
    return text_of([formula_in(cell) for cell in cells.flat], states, parameters)
