"""Formulas as a graph, and the .ode text of a model made of them."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ._core import InputError

# How tightly a formula's outermost operator binds.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_next_number = itertools.count().__next__


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """Its operands go into the template. Each comes with the loosest binding that needs no parentheses there."""

    template: str
    operands: tuple[tuple[Formula, int], ...] = ()
    binding: int = _ATOM
    number: int = field(default_factory=_next_number)  # above those of its operands


def real_of(value: Any, what: str) -> float:
    try:
        if not isinstance(value, str) and not getattr(value, "imag", 0):
            real = float(value)
            if not math.isnan(real):
                return real
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a real number, not {value!r}")


def _formula_of(value: Any) -> Formula:
    if isinstance(value, Formula):
        return value
    text = repr(real_of(value, "a constant in a rate")).removesuffix(".0")
    text = text.replace("inf", "(1/0)")  # a model may have that name
    return Formula(f"({text})" if text.startswith("-") else text)


Rule = Callable[..., Formula]


def _operator(template: str, binding: int, *needs: int) -> Rule:
    return lambda *operands: Formula(template, tuple(zip(map(_formula_of, operands), needs, strict=True)), binding)


def _call(name: str, count: int = 1) -> Rule:
    return _operator(f"{name}({','.join(['{}'] * count)})", _ATOM, *[_SUM] * count)


def _test(symbol: str) -> Rule:
    return _operator(f"({{}}{symbol}{{}})", _ATOM, _ATOM, _ATOM)


add = _operator("{}+{}", _SUM, _SUM, _PRODUCT)
subtract = _operator("{}-{}", _SUM, _SUM, _PRODUCT)
multiply = _operator("{}*{}", _PRODUCT, _PRODUCT, _POWER)
divide = _operator("{}/{}", _PRODUCT, _PRODUCT, _POWER)
power = _operator("{}^{}", _POWER, _ATOM, _ATOM)
negative = _operator("(-{})", _ATOM, _ATOM)
where = _operator("if({})then({})else({})", _ATOM, _SUM, _SUM, _SUM)
_exp, _ln, _sqrt, _abs, _sign, _floor, _tanh = map(_call, ("exp", "ln", "sqrt", "abs", "sign", "flr", "tanh"))
_less, _not = _test("<"), _call("not")


def _log1p(x: Formula) -> Formula:
    series: Formula | float = 0
    for k in range(6, 0, -1):
        series = multiply(x, subtract(1 / k, series))
    return where(_less(_abs(x), 1e-3), series, _ln(add(1, x)))


def _arcsinh(x: Formula) -> Formula:
    def of_positive(a: Formula) -> Formula:
        square = multiply(a, a)
        return _log1p(add(a, divide(square, add(1, _sqrt(add(1, square))))))

    return where(_less(x, 0), negative(of_positive(negative(x))), of_positive(x))


def _logaddexp(x: Formula, y: Formula) -> Formula:
    """Written with max and abs, it would have the wrong slope where x = y."""
    return where(_less(x, y), *(add(b, _log1p(_exp(subtract(a, b)))) for a, b in ((x, y), (y, x))))


def _trunc(x: Formula) -> Formula:
    return multiply(_sign(x), _floor(_abs(x)))


def _rint(x: Formula) -> Formula:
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
    **dict.fromkeys(("maximum", "fmax"), _call("max", 2)),
    **dict.fromkeys(("minimum", "fmin"), _call("min", 2)),
    **dict.fromkeys(("logical_and", "bitwise_and"), _test("&")),
    **dict.fromkeys(("logical_or", "bitwise_or"), _test("|")),
    **dict.fromkeys(("logical_not", "invert"), _not),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), lambda x, y: _test("!=")(_not(x), _not(y))),
    **dict.fromkeys(("positive", "conjugate"), _formula_of),
    "add": add,
    "subtract": subtract,
    "multiply": multiply,
    "negative": negative,
    "less": _less,
    "less_equal": _test("<="),
    "greater": _test(">"),
    "greater_equal": _test(">="),
    "equal": _test("=="),
    "not_equal": _test("!="),
    "log": _ln,
    "floor": _floor,
    "arctan2": _call("atan2", 2),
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

TIME = Formula("t")


def variable(name: object) -> Formula:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise InputError(f"{name!r} cannot be a name; start with a letter, and use only a to z, digits and _")
    return Formula(name)


def _uses(rates: Sequence[Formula]) -> Counter[Formula]:
    uses: Counter[Formula] = Counter()
    waiting = list(rates)
    while waiting:
        formula = waiting.pop()
        uses[formula] += 1
        if uses[formula] == 1:
            waiting += [operand for operand, _ in formula.operands]
    return uses


def text_of(rates: Sequence[Any], states: Mapping[str, Any], parameters: Mapping[str, Any]) -> str:
    """A formula that is used twice gets a name, so the text grows no faster than the graph."""
    if len(rates) != len(states):
        raise InputError(f"there are {len(rates)} rates for {len(states)} states; give one for each of {[*states]}")
    lines = [f"par {name}={real_of(value, f'the parameter {name}')!r}" for name, value in parameters.items()]
    lines += [f"init {name}={real_of(value, f'the start of {name}')!r}" for name, value in states.items()]
    prefix = "shared"
    while any(name.lower().startswith(prefix) for name in [*states, *parameters]):
        prefix += "_"

    roots = [_formula_of(rate) for rate in rates]
    uses = _uses(roots)
    written: dict[Formula, tuple[str, int]] = {}

    def take(formula: Formula, needs: int) -> str:
        text, binding = written[formula] if uses[formula] > 1 else written.pop(formula)
        return text if binding >= needs else f"({text})"

    for formula in sorted(uses, key=lambda formula: formula.number):
        text = formula.template.format(*itertools.starmap(take, formula.operands))
        written[formula] = text, formula.binding
        if uses[formula] > 1 and formula.operands:
            written[formula] = f"{prefix}{len(lines)}", _ATOM
            lines.append(f"{written[formula][0]}={text}")
    lines += [f"{name}'={take(root, _SUM)}" for name, root in zip(states, roots, strict=True)]
    return "\n".join(lines) + "\n"
