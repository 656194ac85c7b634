"""SymPy's expressions, evaluated on arrays together with their derivatives."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

Array = NDArray[np.float64]
Expression = Any
Scope = Mapping[str, Any]


def symbol(name: str) -> Expression:
    return sympy.Symbol(name, real=True)


def names_in(expression: Expression) -> list[str]:
    return sorted(free.name for free in expression.free_symbols)


def replaced(expression: Expression, meanings: Mapping[str, Expression]) -> Expression:
    return expression.xreplace({free: meanings.get(free.name, symbol(free.name)) for free in expression.free_symbols})


@functools.lru_cache(maxsize=4096)
def compiled(expression: Expression) -> Callable[[Scope], Any]:
    if expression.is_Number:
        number = float(expression)
        return lambda _: number
    if expression.is_Symbol:
        return lambda scope: scope[expression.name]
    names = names_in(expression)
    smooth = expression.replace(sympy.DiracDelta, lambda *_: 0)
    function = sympy.lambdify([*map(symbol, names)], smooth, "numpy", dummify=True, cse=True)
    return lambda scope: function(*(scope[name] for name in names))


@functools.lru_cache(maxsize=4096)
def slopes_of(expression: Expression) -> dict[str, Callable[[Scope], Any]]:
    return {name: compiled(expression.diff(symbol(name))) for name in names_in(expression)}


def chained(slope: Any, change: Any) -> Any:
    """Their product. An infinite slope, as that of a root at 0, counts for nothing where nothing changes."""
    return slope * change if np.isfinite(slope).all() else np.where(change == 0, 0, slope * change)
