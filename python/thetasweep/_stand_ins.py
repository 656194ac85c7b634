"""Stand-ins for numbers and arrays, which note what Python and NumPy do to them."""

from __future__ import annotations

import functools
import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from ._core import Expression, InputError
from ._formulas import CONDITIONS, RULES, Rule, add, delayed, marked_stiff, multiply, name_of, where
from ._monitor import ThetasweepWarning

_MOST_POINTS = 100  # each is a switch, and one more level of nesting
_is_in_numpy = ContextVar("is_in_numpy", default=False)


class _Traced(NDArrayOperatorsMixin):
    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **keywords: Any) -> Any:
        if ufunc is np.matmul:
            function: Any = ufunc
        elif ufunc.__name__ in RULES:
            function = _elementwise(RULES[ufunc.__name__], ufunc.nin)
        else:
            raise _untraceable(ufunc.__name__)
        mask = keywords.pop("where", None) if method == "__call__" else None
        result = _wrapped(getattr(function, method)(*map(_plain, inputs), **keywords))
        if mask is not None and out is not None:
            result = _where(mask, result, out[0])
        if out is None or isinstance(out[0], Number):
            return result
        out[0][...] = _plain(result)
        return out[0]

    def __array_function__(self, function: Any, _types: Any, arguments: Any, keywords: Any) -> Any:
        if function.__name__ in _WITHOUT_BRANCHES:
            return _WITHOUT_BRANCHES[function.__name__](*arguments, **keywords)
        return _left_to_numpy(function, *arguments, **keywords)

    def astype(self, dtype: DTypeLike) -> Any:
        """A copy; to an integer it is truncated, and to a boolean compared with 0."""
        kind = np.dtype(dtype).kind
        return self != 0 if kind == "b" else np.trunc(self) if kind in "iu" else +self

    def __bool__(self) -> bool:
        raise InputError(
            "the function branches on the time, a state or a parameter, but it is called only once, for all their "
            "values; write np.where(condition, a, b) for `if`, np.maximum and np.minimum for max and min, and "
            "& | ~ for `and`, `or` and `not`"
        )


class Number(_Traced):
    """The time, a state, a parameter, or a formula of those."""

    def __init__(self, formula: Expression, is_condition: bool = False) -> None:
        self.formula = formula
        self.is_condition = is_condition

    def __float__(self) -> float:
        raise InputError(
            "the function needs a plain number where it has the time, a state or a parameter; use NumPy's functions "
            "in place of those of `math`, and collect the rates in a list or in np.zeros_like(y)"
        )

    __int__ = __index__ = __float__

    # A universal function calls the method of its name on the cells of an array of objects.
    def __getattr__(self, name: str) -> Callable[..., Number]:
        if name not in RULES:
            raise AttributeError(f"a traced number has no attribute {name!r}")
        return functools.partial(_applied, RULES[name], self)


class Numbers(_Traced):
    """An array of those. The states and the parameters have names too, which hide NumPy's attributes."""

    def __init__(self, cells: NDArray[Any], names: Sequence[str] | None = None) -> None:
        self._cells = cells
        self._places = None if names is None else {name: place for place, name in enumerate(names)}

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self._cells.copy() if copy else self._cells

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[Any]:
        return map(_wrapped, self._cells)

    def __getitem__(self, key: Any) -> Any:
        return _wrapped(self._cells[self._place_of(key)])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._cells[self._place_of(key)] = _plain(value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._places is not None and (name in self._places or not hasattr(self._cells, name)):
            return self[name]
        if name in _WITHOUT_BRANCHES:
            return functools.partial(_WITHOUT_BRANCHES[name], self)
        found = getattr(self._cells, name)
        return functools.partial(_left_to_numpy, found) if callable(found) else _wrapped(found)

    def _place_of(self, key: Any) -> Any:
        if isinstance(key, _Traced):
            raise InputError("an index cannot depend on the time, a state or a parameter; write np.where(mask, a, b)")
        if self._places is None or not isinstance(key, str):
            return key
        if key not in self._places:
            raise InputError(f"the function asks for {key!r}, which is not among {[*self._places]}")
        return self._places[key]


def formula_in(value: Any) -> Any:
    value = _wrapped(value)  # a cell may be an array without dimensions
    return value.formula if isinstance(value, Number) else value


def _applied(rule: Rule, *operands: Any) -> Number:
    of_conditions = all(getattr(_wrapped(operand), "is_condition", False) for operand in operands)
    if of_conditions and rule is add and not _is_in_numpy.get():  # np.sum does count them
        advice = "the function adds two conditions: we count them, where NumPy takes `or`; write a | b, or 1 * a + b"
        warnings.warn(advice, ThetasweepWarning, stacklevel=4)
    return Number(rule(*map(formula_in, operands)), rule in CONDITIONS or (of_conditions and rule is multiply))


def _left_to_numpy(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Most of its functions work on arrays of objects."""
    before = _is_in_numpy.set(True)
    try:
        return _wrapped(function(*_plain(arguments), **{key: _plain(value) for key, value in keywords.items()}))
    except (TypeError, AttributeError) as error:
        raise _untraceable(function.__name__) from error
    finally:
        _is_in_numpy.reset(before)


def _untraceable(name: str) -> InputError:
    return InputError(
        f"{name} cannot be traced; write it with these: {', '.join(sorted([*RULES, *_WITHOUT_BRANCHES]))}"
    )


def _elementwise(rule: Rule, count: int) -> Any:
    return np.frompyfunc(functools.partial(_applied, rule), count, 1)


def _plain(value: Any) -> Any:
    """As arrays of objects, for which NumPy does not call us back."""
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    return np.asarray(value, dtype=object) if isinstance(value, _Traced) else value


def _wrapped(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_wrapped, value))
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    return Numbers(value) if value.ndim else _wrapped(value[()])


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return _wrapped(_elementwise(where, 3)(*_plain([condition, if_true, if_false])))


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _clip(values: Any, a_min: Any = None, a_max: Any = None) -> Any:
    values = values if a_min is None else np.maximum(values, a_min)
    return values if a_max is None else np.minimum(values, a_max)


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    if len(xp) > _MOST_POINTS:
        raise InputError(f"interp is traced up to {_MOST_POINTS} points; let a parameter follow the table, with input=")
    x = np.positive(x)  # a list becomes an array
    points = list(zip(xp, fp, strict=True))
    result = _where(x > points[-1][0], points[-1][1] if right is None else right, points[-1][1])
    for (a, at_a), (b, at_b) in reversed(list(itertools.pairwise(points))):
        if isinstance(b - a, _Traced) or b != a:
            result = _where(x < b, at_a + (at_b - at_a) / (b - a) * (x - a), result)
    return _where(x < points[0][0], points[0][1] if left is None else left, result)


def _sinc(x: Any) -> Any:
    angle = np.pi * x
    return _where(abs(angle) < 1e-4, 1 - angle * angle / 6, np.sin(angle) / angle)


def _reduction(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda values, axis=None: ufunc.reduce(np.ravel(values)) if axis is None else ufunc.reduce(values, axis)


# NumPy's own would ask a comparison for its truth.
_WITHOUT_BRANCHES: dict[str, Callable[..., Any]] = {
    "where": _where,
    "select": _select,
    "clip": _clip,
    "interp": _interp,
    "sinc": _sinc,
    **dict.fromkeys(("round", "around"), lambda a, decimals=0: np.rint(a * 10.0**decimals) / 10.0**decimals),
    **dict.fromkeys(("max", "amax"), _reduction(np.maximum)),
    **dict.fromkeys(("min", "amin"), _reduction(np.minimum)),
    "any": lambda values, axis=None: _reduction(np.logical_or)(values != 0, axis),
    "all": lambda values, axis=None: _reduction(np.logical_and)(values != 0, axis),
}


def named(variables: Mapping[str, Expression]) -> Numbers:
    return Numbers(np.array([*map(Number, variables.values())], dtype=object), [*variables])


def delay(state: Any, lag: Any) -> Any:
    """In a function for `Model.from_function`: a state, or an array of states, at the time t - lag."""
    return _wrapped(_elementwise(delayed, 2)(*_plain([state, lag])))


def stiff(term: Any) -> Any:
    """In a function for `Model.from_function`: a term, or an array of terms, that IMEX methods take implicitly."""
    return _wrapped(_elementwise(marked_stiff, 1)(*_plain([term])))


def wiener(name: str) -> Any:
    """In a function for `Model.from_function`: white noise. One name is one source."""
    return Number(Expression.wiener(name_of(name)))
