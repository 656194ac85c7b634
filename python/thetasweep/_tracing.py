"""A right-hand side in Python as a model. It is called once, with stand-ins for its arguments."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ._core import Expression, InputError
from ._formulas import TIME, Draft, formula_of
from ._stand_ins import Number, formula_in, named


@dataclass(frozen=True)
class Event:
    """For `Model.from_function`. Both functions take the arguments of the model's own.

    It fires where `condition` passes through 0: upwards for the `direction` 1, and downwards for -1.
    `assign` returns new values of states or parameters by name. With `stops`, the trajectory ends there.
    """

    condition: Callable[..., Any]
    assign: Callable[..., Mapping[str, Any]] | None = None
    _: KW_ONLY
    direction: int
    stops: bool = False


def _called(function: Callable[..., Any], draft: Draft) -> Any:
    """The parameters come as one array or, where the function has arguments of their names, one by one."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except ValueError:  # some compiled functions do not tell
        arguments = []
    names = [argument.name for argument in arguments]
    if names[1:2] in (["t"], ["time"]):
        raise InputError("the function takes the time second, as for odeint; give lambda t, y, p: function(y, t, p)")
    t, y, p, parameters = Number(TIME), named(draft.states), named(draft.parameters), [*draft.parameters]
    if names[2:] != ["p"] and set(names[2:]) & set(parameters):
        if left_out := [name for name in parameters if name not in names[2:]]:
            raise InputError(f"the function takes parameters by name, but not {left_out}; add those, or take one `p`")
        return function(t, y, **dict(zip(parameters, p, strict=True)))
    needs_p = any(third.default is third.empty and third.kind < third.VAR_POSITIONAL for third in arguments[2:3])
    return function(t, y, p) if parameters or needs_p else function(t, y)


def _pairs(values: Any, variables: Mapping[str, Expression], what: str) -> list[tuple[Expression, Expression]]:
    if not isinstance(values, Mapping) or not values.keys() <= variables.keys():
        given = [*values] if isinstance(values, Mapping) else "no dictionary"
        raise InputError(f"{what} gives {given}; it must return a dictionary with names among {[*variables]}")
    return [(variables[name], formula_of(formula_in(value))) for name, value in values.items()]


def _add_event(draft: Draft, event: Event) -> None:
    if not isinstance(event, Event):
        raise TypeError(f"an event is a thetasweep.Event(condition, assign, direction=...), not {event!r}")
    if event.direction not in (-1, 1):
        raise InputError(f"an event's direction is 1 or -1, not {event.direction!r}; for both, give two events")
    condition = formula_of(formula_in(_called(event.condition, draft)))
    values = {} if event.assign is None else _called(event.assign, draft)
    assignments = _pairs(values, draft.states | draft.parameters, "an event's assign")
    draft.builder.event(condition, int(event.direction), assignments, bool(event.stops))


def traced(
    function: Callable[..., Any], draft: Draft, events: Sequence[Event], history: Callable[..., Any] | None
) -> str:
    """The text of the model whose rates the function returns."""
    rates = _called(function, draft)
    if rates is None:
        raise InputError("the function returns nothing; it must return a rate for each state")
    if hasattr(type(rates), "keys") and set(rates.keys()) == set(draft.states):  # such as a Series of pandas
        rates = dict(rates)
    cells = np.array(draft.in_order(rates) if isinstance(rates, Mapping) else rates, dtype=object)
    draft.set_rates([formula_in(cell) for cell in cells.flat])
    for event in [events] if isinstance(events, Event) else events:
        _add_event(draft, event)
    if history is not None:
        for state, value in _pairs(history(Number(TIME), named(draft.parameters)), draft.states, "the history"):
            draft.builder.history(state, value)
    return draft.builder.text()
