"""SymPy's expressions as a model. It needs no import of SymPy, as the expressions bring all that it asks."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Set
from typing import Any

from ._core import Expression, InputError
from ._formulas import RULES, TIME, Draft, divide, multiply, real_of, where

_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
# Where SymPy's names are not NumPy's.
_NAMES = {
    **_RECIPROCALS,
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    "Abs": "absolute",
    "Add": "add",
    "And": "logical_and",
    "Equality": "equal",
    "GreaterThan": "greater_equal",
    "Heaviside": "heaviside",
    "LessThan": "less_equal",
    "Max": "maximum",
    "Min": "minimum",
    "Mod": "remainder",
    "Not": "logical_not",
    "Or": "logical_or",
    "Pow": "power",
    "StrictGreaterThan": "greater",
    "StrictLessThan": "less",
    "Unequality": "not_equal",
    "Xor": "logical_xor",
    "ceiling": "ceil",
    "loggamma": "gammaln",
}


def _name_of(key: Any) -> Any:
    """Of a string, a symbol, or an unknown function such as x(t)."""
    return getattr(key, "name", key)


def _is_divisor(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp.is_number and factor.exp.is_negative)


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self._variables = {"t": TIME} | draft.states.cells | draft.parameters.cells
        self._known: dict[Any, Any] = {}

    def read(self, expression: Any) -> Any:
        if not hasattr(expression, "free_symbols"):
            return expression  # a number, or else refused as one
        if expression not in self._known:
            self._known[expression] = self._read_anew(expression)
        return self._known[expression]

    def _read_anew(self, expression: Any) -> Any:
        kind = type(expression).__name__
        if expression.is_Symbol or hasattr(expression, "name") and [*map(_name_of, expression.args)] == ["t"]:
            if expression.name not in self._variables:
                raise InputError(f"{expression} is no state, no parameter and not t; give it a value in `parameters`")
            return self._variables[expression.name]
        if kind in ("BooleanTrue", "BooleanFalse"):
            return float(bool(expression))
        if getattr(expression, "is_number", False):
            return real_of(expression.evalf(30), "a constant in a rate")
        if kind == "Mul" or _is_divisor(expression):
            return self._quotient(expression.args if kind == "Mul" else [expression])
        if kind == "Piecewise":
            return self._pieces(expression)
        rule = RULES.get(_NAMES.get(kind, kind)) if type(expression).__module__ is not None else None
        if rule is None:
            raise InputError(f"{kind} is not supported, in {expression}; write it with elementary functions")
        operands = [self.read(operand) for operand in expression.args]
        if kind in _RECIPROCALS:
            return divide(1, rule(*operands))
        if kind == "Pow" and operands[1] == 0.5:
            return RULES["sqrt"](operands[0])
        if kind == "log" and len(operands) == 2:
            return divide(*map(rule, operands))
        return functools.reduce(rule, operands) if len(operands) > 1 else rule(*operands)

    # A true division lets the poles and the limits at 0/0 be found.
    def _quotient(self, factors: Any) -> Any:
        above = [self.read(factor) for factor in factors if not _is_divisor(factor)]
        below = [self.read(factor.base**-factor.exp) for factor in factors if _is_divisor(factor)]
        product = functools.reduce(multiply, above or [1])
        return divide(product, functools.reduce(multiply, below)) if below else product

    def _pieces(self, expression: Any) -> Expression:
        *pieces, (otherwise, last) = expression.args
        if type(last).__name__ != "BooleanTrue":
            raise InputError(f"{expression} has no value where all its conditions fail; end it with (value, True)")
        result: Expression = self.read(otherwise)
        for value, condition in reversed(pieces):
            result = where(self.read(condition), self.read(value), result)
        return result


def _by_name(values: Mapping[Any, Any]) -> dict[str, Any]:
    named = {_name_of(key): value for key, value in values.items()}
    if len(named) < len(values):
        raise InputError(f"two of {[*values]} have the same name; rename one")
    return named


def from_expressions(rates: Any, states: Mapping[Any, Any], parameters: Mapping[Any, Any]) -> str:
    """The text of the model with these rates."""
    draft = Draft(_by_name(states), _by_name(parameters))
    if isinstance(rates, Mapping):
        rates = draft.in_order(_by_name(rates))
    if isinstance(rates, Set):
        raise InputError("a set of rates has no order; give a list, or a dictionary by state")
    rates = list(rates) if hasattr(rates, "__len__") else [rates]
    if any(getattr(rate, "is_Equality", False) for rate in rates):
        raise InputError("a rate is an equation; give its right-hand side, as in {x: equation.rhs}")
    draft.set_rates([*map(_Reader(draft).read, rates)])
    return draft.text()
