"""Stand-ins for numbers and arrays, which note what Python and NumPy do to them."""

from __future__ import annotations

import functools
import itertools
import math
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from types import FrameType
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from ._cells import names_of_cells, prefix_of
from ._core import Expression, InputError
from ._deferred import Deferred
from ._formulas import (
    CONDITIONS,
    RULES,
    ZERO,
    Rule,
    Variables,
    add,
    delayed,
    formula_of,
    marked_stiff,
    multiply,
    name_of,
    real_of,
    where,
)
from ._monitor import ThetasweepWarning

_MOST_POINTS = 100  # each is a switch, and one more level of nesting
_is_in_numpy = ContextVar("is_in_numpy", default=False)


class _Traced(NDArrayOperatorsMixin):
    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **keywords: Any) -> Any:
        if ufunc is not np.matmul and ufunc.__name__ not in RULES:
            raise _untraceable(ufunc.__name__)
        mask = keywords.pop("where", None) if method == "__call__" else None
        result = _universal(ufunc, method, inputs, keywords)
        if mask is not None and out is not None:
            result = _where(mask, result, out[0])
        if out is None or isinstance(out[0], Number):
            return result
        out[0][...] = _plain(result)
        return out[0]

    def __array_function__(self, function: Any, _types: Any, arguments: Any, keywords: Any) -> Any:
        if function.__name__ in _WITHOUT_BRANCHES:
            return _WITHOUT_BRANCHES[function.__name__](*arguments, **keywords)
        if function.__name__ in _OF_WHOLE_ARRAYS and keywords.keys() <= {"axis", "keepdims"} and len(arguments) <= 2:
            return _OF_WHOLE_ARRAYS[function.__name__](*arguments, **keywords)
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

    def __init__(self, cells: NDArray[Any] | Deferred, named: Mapping[str, Any] | None = None) -> None:
        self._content = cells
        self._named = named

    @property
    def _cells(self) -> NDArray[Any]:
        if isinstance(self._content, Deferred):
            self._content = self._content.cells.copy()
        return self._content

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        # SciPy's sparse matrices leave a product to us only if they cannot take us for an array.
        if method := _method_of_sparse_matrix(sys._getframe(1)):
            if method != "dot" and "mul__" not in method:
                raise InputError(f"a sparse matrix's {method} cannot be traced; write A @ y, or A.toarray() * y")
            return np.array(None)
        return self._cells.copy() if copy else self._cells

    def __len__(self) -> int:
        return int(self._content.shape[0])

    def __iter__(self) -> Iterator[Any]:
        return map(_wrapped, self._cells)

    def __getitem__(self, key: Any) -> Any:
        if self._named is None or not isinstance(key, str):
            return _wrapped(self._cells[_checked(key)])
        if key not in self._named:
            raise InputError(f"the function asks for {key!r}, which is not among {[*self._named]}")
        first, shape = self._named[key]
        return _wrapped(self._cells.reshape(-1)[first : first + math.prod(shape)].reshape(shape))

    def __setitem__(self, key: Any, value: Any) -> None:
        if self._named is not None and isinstance(key, str):
            self[key]  # raises for a name that is not there
            first, shape = self._named[key]
            self._cells.reshape(-1)[first : first + math.prod(shape)].reshape(shape)[...] = _plain(value)
        else:
            self._cells[_checked(key)] = _plain(value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._named is not None and (name in self._named or not hasattr(self._cells, name)):
            return self[name]
        if name == "shape":
            return self._content.shape
        if name in _OF_WHOLE_ARRAYS:
            return functools.partial(getattr(np, name), self)
        if name in _WITHOUT_BRANCHES:
            return functools.partial(_WITHOUT_BRANCHES[name], self)
        found = getattr(self._cells, name)
        return functools.partial(_left_to_numpy, found) if callable(found) else _wrapped(found)


def _method_of_sparse_matrix(frame: FrameType | None) -> str:
    """The one that the function has called, if that is where this frame lies."""
    name = ""
    while frame is not None and frame.f_globals.get("__name__", "").startswith("scipy.sparse"):
        name, frame = frame.f_code.co_name, frame.f_back
    return name


def _checked(key: Any) -> Any:
    if isinstance(key, _Traced):
        raise InputError("an index cannot depend on the time, a state or a parameter; write np.where(mask, a, b)")
    return key


_ZERO = Number(ZERO)


def formula_in(value: Any) -> Any:
    if type(value) is Number:
        return value.formula
    value = _wrapped(value)  # a cell may be an array without dimensions
    return value.formula if isinstance(value, Number) else value


def _applied(rule: Rule, *operands: Any) -> Number:
    of_conditions = rule in (add, multiply) and all(getattr(_wrapped(each), "is_condition", False) for each in operands)
    if of_conditions and rule is add and not _is_in_numpy.get():  # np.sum does count them
        advice = "the function adds two conditions: we count them, where NumPy takes `or`; write a | b, or 1 * a + b"
        warnings.warn(advice, ThetasweepWarning, stacklevel=6)
    return Number(rule(*map(formula_in, operands)), rule in CONDITIONS or (of_conditions and rule is multiply))


def _is_sparse(value: Any) -> bool:
    return type(value).__module__.startswith("scipy.sparse")


def _operand(value: Any) -> NDArray[Any] | Deferred:
    if isinstance(value, Numbers):
        return value._content
    return np.asarray(value.toarray() if _is_sparse(value) else _plain(value))


def _cells_of(value: Any) -> NDArray[Any]:
    operand = _operand(value)
    return operand.cells if isinstance(operand, Deferred) else operand


def _each(rule: Rule, *values: Any) -> Any:
    """The rule, cell by cell."""
    if all(isinstance(value, Number | float | int) for value in values):
        return _applied(rule, *values)
    operands, apply = [*map(_operand, values)], _elementwise(rule, len(values))
    if Deferred.is_worthwhile(operands):
        return Numbers(Deferred(rule, apply, operands, _ZERO))
    return _wrapped(apply(*map(_cells_of, values)))


def _universal(ufunc: np.ufunc, method: str, inputs: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    # For SciPy's matrices, as opposed to its sparse arrays, * is the product of matrices.
    is_of_matrix = any(_is_sparse(each) and type(each).__name__.endswith("_matrix") for each in inputs)
    if ufunc is np.matmul or (ufunc is np.multiply and is_of_matrix and all(np.shape(each) for each in inputs)):
        return _product(*inputs)
    rule = RULES[ufunc.__name__]
    if method == "__call__" and not keywords:
        return _each(rule, *inputs)
    if method == "outer" and not keywords:
        left, right = map(_cells_of, inputs)
        return _each(rule, left.reshape(left.shape + (1,) * right.ndim), right)
    return _wrapped(getattr(_elementwise(rule, ufunc.nin), method)(*map(_plain, inputs), **keywords))


def _dot(weights: NDArray[Any], terms: NDArray[Any]) -> Number:
    (kept,) = np.nonzero(weights)
    pairs = (
        (weight, formula_of(formula_in(term)))
        for weight, term in zip(weights[kept].tolist(), terms[kept], strict=True)
        if term is not _ZERO
    )
    remaining = [(real_of(weight, "a constant in a rate"), term) for weight, term in pairs if term is not ZERO]
    return Number(Expression.dot(*map(list, zip(*remaining, strict=True)))) if remaining else _ZERO


def _filled(shape: tuple[int, ...], cell: Callable[..., Number]) -> Any:
    cells = np.empty(shape, dtype=object)
    for index in np.ndindex(*shape):
        cells[index] = cell(*index)
    return _wrapped(cells)


def _sum(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
    operand = _operand(a)
    along = 1 if axis is None else int(axis) % 2 if isinstance(axis, int | np.integer) and -2 <= axis < 2 else None
    if isinstance(operand, Deferred) and along is not None and (rows := operand.sums(along, formula_in)):
        sums = np.expand_dims(np.array([*map(Number, rows)], dtype=object), along)
        return _sum(sums, axis, keepdims)
    cells = _cells_of(a)
    axes = np.arange(cells.ndim) if axis is None else np.atleast_1d(axis)
    weights = operand.support if isinstance(operand, Deferred) else np.ones(cells.shape, dtype=bool)
    cells, weights = (np.moveaxis(each, axes, range(-len(axes), 0)) for each in (cells, weights))
    sums = _filled(
        cells.shape[: cells.ndim - len(axes)], lambda *at: _dot(weights[(*at, ...)].ravel(), cells[(*at, ...)].ravel())
    )
    return _wrapped(np.expand_dims(_plain(sums), tuple(axes))) if keepdims else sums


def _mean(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
    shape = np.array(_operand(a).shape, dtype=int)
    return _sum(a, axis, keepdims) / int(np.prod(shape if axis is None else shape[np.atleast_1d(axis)]))


def _times_vector(matrix: NDArray[Any], vector: NDArray[Any]) -> NDArray[Any]:
    rows = Deferred(multiply, _elementwise(multiply, 2), [matrix, vector], _ZERO).sums(1, formula_in)
    return np.array([*map(Number, rows)] if rows else [_dot(row, vector) for row in matrix], dtype=object)


def _product(a: Any, b: Any, otherwise: Callable[..., Any] = np.matmul) -> Any:
    left, right = _cells_of(a), _cells_of(b)
    if not (1 <= left.ndim <= 2 and 1 <= right.ndim <= 2 and left.shape[-1] == right.shape[0]):
        return _left_to_numpy(otherwise, left, right)
    rows, columns = np.atleast_2d(left), np.atleast_2d(right.T)
    shape = left.shape[:-1] + right.shape[1:]
    if rows.dtype != object:
        cells = np.transpose([_times_vector(rows, column) for column in columns])
    elif columns.dtype != object:
        cells = np.array([_times_vector(columns, row) for row in rows])
    else:
        times = _elementwise(multiply, 2)
        masks = np.frompyfunc(lambda cell: cell is not _ZERO, 1, 1)(rows).astype(bool)
        cells = _filled((len(rows), len(columns)), lambda i, j: _sum(times(rows[i][masks[i]], columns[j][masks[i]])))
    return _wrapped(_plain(cells).reshape(shape))


_OF_WHOLE_ARRAYS: dict[str, Callable[..., Any]] = {
    "sum": _sum,
    "mean": _mean,
    "dot": functools.partial(_product, otherwise=np.dot),
}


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
    return _each(where, condition, if_true, if_false)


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


def named(variables: Variables) -> Numbers:
    """All their cells in a row; one array alone keeps its shape."""
    firsts = itertools.accumulate(map(math.prod, variables.shapes.values()), initial=0)
    places = {name: (first, shape) for (name, shape), first in zip(variables.shapes.items(), firsts, strict=False)}
    cells = np.array([*map(Number, variables.cells.values())], dtype=object)
    shapes = [*variables.shapes.values()]
    return Numbers(cells.reshape(shapes[0]) if len(shapes) == 1 and shapes[0] else cells, places)


def delay(state: Any, lag: Any) -> Any:
    """In a function for `Model.from_function`: a state, or an array of states, at the time t - lag."""
    return _each(delayed, state, lag)


def stiff(term: Any) -> Any:
    """In a function for `Model.from_function`: a term, or an array of terms, that IMEX methods take implicitly."""
    return _each(marked_stiff, term)


def wiener(name: str, shape: int | Sequence[int] = ()) -> Any:
    """In a function for `Model.from_function`: white noise. One name is one source, or an array of this shape."""
    sizes = tuple(np.atleast_1d(np.asarray(shape, dtype=int)))
    names = names_of_cells(prefix_of(name_of(name)), sizes) if sizes else [name_of(name)]
    return _wrapped(np.array([Number(Expression.wiener(cell)) for cell in names], dtype=object).reshape(sizes))
