"""NumPy's functions as the library's expressions, and a model that is being built of those."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ._cells import names_of_cells, prefix_of
from ._core import Expression, InputError, ModelBuilder


def real_of(value: Any, what: str) -> float:
    try:
        if not isinstance(value, str) and not getattr(value, "imag", 0):
            real = float(value)
            if not math.isnan(real):
                return real
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a real number, not {value!r}")


ZERO = Expression(0)


def formula_of(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    real = real_of(value, "a constant in a rate")
    return Expression(real) if real != 0 or math.copysign(1, real) < 0 else ZERO


def is_zero(value: Any) -> bool:
    return value is ZERO or (isinstance(value, float | int) and value == 0)


Rule = Callable[..., Expression]


def _call(name: str) -> Rule:
    return lambda *operands: Expression.call(name, [*map(formula_of, operands)])


_plus, _minus, _times, _over, power, _if, delayed = map(_call, [*"+-*/^", "if", "delay"])


def where(condition: Any, a: Any, b: Any) -> Expression:
    if isinstance(condition, Expression):
        return _if(condition, a, b)
    return formula_of(a if real_of(condition, "a condition") else b)


# Terms that are zero vanish, whatever the other factor is.
def add(a: Any, b: Any) -> Expression:
    return formula_of(b) if is_zero(a) else formula_of(a) if is_zero(b) else _plus(a, b)


def subtract(a: Any, b: Any) -> Expression:
    return formula_of(a) if is_zero(b) else _minus(a, b)


def multiply(a: Any, b: Any) -> Expression:
    return ZERO if is_zero(a) or is_zero(b) else _times(a, b)


def divide(a: Any, b: Any) -> Expression:
    return ZERO if is_zero(a) else _over(a, b)


def negative(a: Any) -> Expression:
    return ZERO if is_zero(a) else _minus(a)


_exp, _ln, _sqrt, _abs, _sign, _floor, _tanh = map(_call, ("exp", "ln", "sqrt", "abs", "sign", "flr", "tanh"))
marked_stiff = _call("stiff")
_less, _not = _call("<"), _call("not")


def _log1p(x: Expression) -> Expression:
    series: Expression | float = 0
    for k in range(6, 0, -1):
        series = multiply(x, subtract(1 / k, series))
    return where(_less(_abs(x), 1e-3), series, _ln(add(1, x)))


def _arcsinh(x: Expression) -> Expression:
    def of_positive(a: Expression) -> Expression:
        square = multiply(a, a)
        return _log1p(add(a, divide(square, add(1, _sqrt(add(1, square))))))

    return where(_less(x, 0), negative(of_positive(negative(x))), of_positive(x))


def _logaddexp(x: Expression, y: Expression) -> Expression:
    """Written with max and abs, it would have the wrong slope where x = y."""
    return where(_less(x, y), *(add(b, _log1p(_exp(subtract(a, b)))) for a, b in ((x, y), (y, x))))


def _trunc(x: Expression) -> Expression:
    return multiply(_sign(x), _floor(_abs(x)))


def _rint(x: Expression) -> Expression:
    """A half goes to the even neighbour."""
    nearest = _floor(add(x, 0.5))
    return where(_less(subtract(nearest, x), 0.5), nearest, multiply(2, _floor(divide(nearest, 2))))


_SAME_NAME = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log10", "sqrt", "sign", "erf", "erfc")

# By the names of NumPy's and SciPy's universal functions.
RULES: dict[str, Rule] = {
    **{name: _call(name) for name in _SAME_NAME},
    **{f"arc{name}": _call(f"a{name}") for name in ("sin", "cos", "tan")},
    **dict.fromkeys(("absolute", "fabs"), _abs),
    **dict.fromkeys(("power", "float_power"), power),
    **dict.fromkeys(("divide", "true_divide"), divide),
    **dict.fromkeys(("maximum", "fmax"), _call("max")),
    **dict.fromkeys(("minimum", "fmin"), _call("min")),
    **dict.fromkeys(("logical_and", "bitwise_and"), _call("&")),
    **dict.fromkeys(("logical_or", "bitwise_or"), _call("|")),
    **dict.fromkeys(("logical_not", "invert"), _not),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), lambda x, y: _call("!=")(_not(x), _not(y))),
    **dict.fromkeys(("positive", "conjugate"), formula_of),
    "add": add,
    "subtract": subtract,
    "multiply": multiply,
    "negative": negative,
    "less": _less,
    "less_equal": _call("<="),
    "greater": _call(">"),
    "greater_equal": _call(">="),
    "equal": _call("=="),
    "not_equal": _call("!="),
    "log": _ln,
    "floor": _floor,
    "arctan2": _call("atan2"),
    "gammaln": _call("lgamma"),
    "log1p": _log1p,
    "arcsinh": _arcsinh,
    "arccosh": lambda x: _ln(add(x, multiply(_sqrt(subtract(x, 1)), _sqrt(add(x, 1))))),
    "arctanh": lambda x: divide(subtract(_log1p(x), _log1p(negative(x))), 2),
    "expm1": lambda x: multiply(_tanh(divide(x, 2)), add(_exp(x), 1)),
    "exp2": lambda x: power(2, x),
    "log2": lambda x: divide(_ln(x), math.log(2)),
    "expit": lambda x: divide(1, add(1, _exp(negative(x)))),
    "square": lambda x: multiply(x, x),
    "reciprocal": lambda x: divide(1, x),
    "cbrt": lambda x: multiply(_sign(x), power(_abs(x), 1 / 3)),
    "hypot": lambda x, y: _sqrt(add(multiply(x, x), multiply(y, y))),
    "ceil": lambda x: negative(_floor(negative(x))),
    "trunc": _trunc,
    "rint": _rint,
    "fmod": lambda x, y: subtract(x, multiply(y, _trunc(divide(x, y)))),
    "logaddexp": _logaddexp,
    "floor_divide": lambda x, y: _floor(divide(x, y)),
    "remainder": lambda x, y: subtract(x, multiply(y, _floor(divide(x, y)))),
    "heaviside": lambda x, at_zero: where(_less(x, 0), 0, where(_less(0, x), 1, at_zero)),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: multiply(x, math.pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: multiply(x, 180 / math.pi)),
}

# Those that give booleans in NumPy.
CONDITIONS = {
    rule for name, rule in RULES.items() if name.startswith(("less", "greater", "equal", "not_equal", "logical_"))
}

# Those that the term of a loop may have.
IN_LOOPS = {
    where,
    power,
    add,
    subtract,
    multiply,
    divide,
    negative,
    *(RULES[name] for name in ("square", "sin", "cos", "tanh", "exp")),
}

TIME = Expression.time()


def name_of(name: object) -> str:
    if not isinstance(name, str):
        raise InputError(f"{name!r} cannot be a name; give a string")
    return name


class Variables:
    """The states or the parameters: each of their cells by name, and the shape of each that was declared."""

    def __init__(self, values: Mapping[str, Any], declare: Callable[[str, float], Expression], what: str) -> None:
        self.shapes = {name_of(name): np.shape(value) for name, value in values.items()}
        self.cells: dict[str, Expression] = {}
        for name, value in values.items():
            if len(self.shapes[name]) > 2 or 0 in self.shapes[name]:
                raise InputError(
                    f"{what} {name} has the shape {self.shapes[name]}; give cells in one or two dimensions"
                )
            for cell, number in zip(
                self.names_in(name), np.ravel(value) if self.shapes[name] else [value], strict=True
            ):
                if cell in self.cells:
                    raise InputError(
                        f"{cell} is a name twice, as an array's cells are named by their indices; rename one"
                    )
                self.cells[cell] = declare(cell, real_of(number, f"{what} {cell}"))

    def names_in(self, name: str) -> list[str]:
        shape = self.shapes.get(name)
        return names_of_cells(prefix_of(name), shape) if shape else [name]


class Draft:
    """A builder, with its states and parameters."""

    def __init__(self, states: Mapping[str, Any], parameters: Mapping[str, Any]) -> None:
        self.builder = ModelBuilder()
        self.parameters = Variables(parameters, self.builder.parameter, "the parameter")
        self.states = Variables(states, self.builder.state, "the start of")

    def in_order(self, rates: Mapping[str, Any]) -> list[Any]:
        names = [*self.states.shapes]
        if rates.keys() != self.states.shapes.keys():
            raise InputError(f"there are rates of {[*rates]}, but the states are {names}; give one rate for each")
        return [rates[name] for name in names]

    def set_rates(self, rates: Sequence[Any]) -> None:
        names, count = [*self.states.shapes], len(self.states.cells)
        if len(rates) != count:
            raise InputError(f"there are {len(rates)} rates for {count} states; give one for each of {names}")
        for state, rate in zip(self.states.cells.values(), rates, strict=True):
            self.builder.rate(state, formula_of(rate))

    def text(self) -> str:
        shapes = [*self.parameters.shapes.items(), *self.states.shapes.items()]
        arrays = (f"#@ array {name} {' '.join(map(str, shape))}\n" for name, shape in shapes if shape)
        return "".join(arrays) + self.builder.text()
