"""A right-hand side in Python as a model. It is called once, with stand-ins for its arguments."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ._cells import names_of_cells, prefix_of
from ._core import Expression, InputError
from ._formulas import TIME, Draft, Variables, formula_of
from ._stand_ins import Number, formula_in, named


@dataclass(frozen=True)
class Event:
    """For `Model.from_function`. Both functions take the arguments of the model's own.

    It fires where `condition` passes through 0: upwards for the `direction` 1, and downwards for -1.
    `assign` returns new values of states or parameters by name. With `stops`, the trajectory ends there.
    An array of conditions is an event for each cell, which assigns only that cell of the arrays of its shape.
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
    t, y, p, parameters = Number(TIME), named(draft.states), named(draft.parameters), [*draft.parameters.shapes]
    if names[2:] != ["p"] and set(names[2:]) & set(parameters):
        if left_out := [name for name in parameters if name not in names[2:]]:
            raise InputError(f"the function takes parameters by name, but not {left_out}; add those, or take one `p`")
        return function(t, y, **{name: p[name] for name in parameters})
    needs_p = any(third.default is third.empty and third.kind < third.VAR_POSITIONAL for third in arguments[2:3])
    return function(t, y, p) if parameters or needs_p else function(t, y)


def _cells_for(name: str, value: Any, shape: tuple[int, ...], what: str) -> list[Any]:
    """The value may be flat, or one number for all."""
    cells = np.array(value, dtype=object)
    if cells.shape not in (shape, (), (math.prod(shape),)) and (shape or cells.size != 1):
        raise InputError(f"{what} gives {name} the shape {cells.shape}, and it has {shape}")
    return [formula_in(cell) for cell in (cells.flat if cells.size > 1 else [cells.flat[0]] * math.prod(shape))]


def _pairs(
    values: Any, among: Sequence[Variables], what: str, shape: tuple[int, ...] = ()
) -> list[list[tuple[Expression, Expression]]]:
    """For each cell of this shape, the variables with their new values. A cell that keeps its own is left out."""
    shapes = {name: own for variables in among for name, own in variables.shapes.items()}
    cells = {name: cell for variables in among for name, cell in variables.cells.items()}
    if not isinstance(values, Mapping) or not values.keys() <= shapes.keys() | cells.keys():
        given = [*values] if isinstance(values, Mapping) else "no dictionary"
        raise InputError(f"{what} gives {given}; it must return a dictionary with names among {[*shapes]}")
    lists: list[list[tuple[Expression, Expression]]] = [[] for _ in range(math.prod(shape))]
    for name, value in values.items():
        own = shapes.get(name, ())
        names = names_of_cells(prefix_of(name), own) if own else [name]
        pairs = [
            (cells[cell], formula_of(new)) for cell, new in zip(names, _cells_for(name, value, own, what), strict=True)
        ]
        for k, assignments in enumerate(lists):
            assignments.extend(
                pair for pair in ([pairs[k]] if own == shape else pairs) if not own or pair[0] is not pair[1]
            )
    return lists


def _add_event(draft: Draft, event: Event) -> None:
    if not isinstance(event, Event):
        raise TypeError(f"an event is a thetasweep.Event(condition, assign, direction=...), not {event!r}")
    if event.direction not in (-1, 1):
        raise InputError(f"an event's direction is 1 or -1, not {event.direction!r}; for both, give two events")
    conditions = np.array(_called(event.condition, draft), dtype=object)
    values = {} if event.assign is None else _called(event.assign, draft)
    assignments = _pairs(values, [draft.states, draft.parameters], "an event's assign", conditions.shape)
    for condition, own in zip(conditions.flat, assignments, strict=True):
        draft.builder.event(formula_of(formula_in(condition)), int(event.direction), own, bool(event.stops))


def _flat(rates: Any, draft: Draft) -> list[Any]:
    shapes = draft.states.shapes
    if hasattr(type(rates), "keys") and set(rates.keys()) == set(shapes):  # such as a Series of pandas
        rates = dict(rates)
    is_by_state = isinstance(rates, Mapping)
    if is_by_state:
        rates = draft.in_order(rates)
    elif len(shapes) == 1 and np.ndim(rates := np.array(rates, dtype=object)) == 2 and len(*shapes.values()) == 2:
        rates, is_by_state = [rates], True
    if any(shapes.values()) and (is_by_state or (isinstance(rates, list | tuple) and len(rates) == len(shapes))):
        pairs = zip(shapes.items(), rates, strict=True)
        return [cell for (name, shape), rate in pairs for cell in _cells_for(name, rate, shape, "the function")]
    return [formula_in(cell) for cell in np.array(rates, dtype=object).flat]


def traced(
    function: Callable[..., Any], draft: Draft, events: Sequence[Event], history: Callable[..., Any] | None
) -> str:
    """The text of the model whose rates the function returns."""
    rates = _called(function, draft)
    if rates is None:
        raise InputError("the function returns nothing; it must return a rate for each state")
    draft.set_rates(_flat(rates, draft))
    for event in [events] if isinstance(events, Event) else events:
        _add_event(draft, event)
    if history is not None:
        for state, value in _pairs(history(Number(TIME), named(draft.parameters)), [draft.states], "the history")[0]:
            draft.builder.history(state, value)
    return draft.text()
