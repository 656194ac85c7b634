"""generate.py HEADER: writes the stiff models as C++, for the peers and the scalar code.

As with KPP, the rates, the Jacobian and a sparse LU without pivoting are straight code. None of it comes from
thetasweep's own generator.
"""

import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import sympy
from stiff_models import MODELS, Model
from sympy.printing.c import C99CodePrinter

# The compiler's time grows faster than a function's length.
LONGEST_FUNCTION = 600

Entry = tuple[int, int]  # a row and a column


class Printer(C99CodePrinter):  # type: ignore[misc]
    def _print_Pow(self, power: sympy.Pow) -> str:
        product = "*".join([f"({self._print(power.base)})"] * abs(int(power.exp)))
        return f"({product})" if power.exp > 0 else f"(1/({product}))"


def expressions_of(model: Model) -> list[sympy.Expr]:
    known = {name: sympy.Symbol(name) for name in (*model.rates, *model.constants, model.parameter)}

    def parsed(formula: str) -> sympy.Expr:
        used = {name: known[name] for name in re.findall(r"\w+", formula) if name in known}
        return sympy.parse_expr(formula, used)

    for name, formula in model.quantities.items():
        known[name] = parsed(formula)
    return [parsed(rate) for rate in model.rates.values()]


def jacobian_of(model: Model) -> dict[Entry, sympy.Expr]:
    """By columns, with the whole diagonal."""
    rates = expressions_of(model)
    reads = [rate.free_symbols for rate in rates]
    return {
        (i, j): rate.diff(state)
        for j, state in enumerate(map(sympy.Symbol, model.rates))
        for i, rate in enumerate(rates)
        if i == j or state in reads[i]
    }


def with_sensitivities(model: Model) -> Model:
    """After the states come their derivatives by each parameter, times that parameter."""
    states, rates, jacobian = list(model.rates), expressions_of(model), jacobian_of(model)
    more = {}
    for by in map(sympy.Symbol, (model.parameter, *model.constants)):
        for i, state in enumerate(states):
            terms = [slope * sympy.Symbol(f"{states[j]}_{by}") for (row, j), slope in jacobian.items() if row == i]
            more[f"{state}_{by}"] = Printer().doprint(sympy.Add(by * rates[i].diff(by), *terms))
    return replace(model, rates=model.rates | more, start=model.start + [0] * len(more))


def eliminate(size: int, entries: set[Entry]) -> tuple[list[int], list[list[int]]]:
    """Markowitz's order of the diagonal, and each row's columns in the factors, in that order."""
    rows = [{j for i, j in entries if i == row} for row in range(size)]
    columns = [{i for i, j in entries if j == column} for column in range(size)]
    order, left = [], set(range(size))
    while left:
        pivot = min(left, key=lambda k: ((len(rows[k] & left) - 1) * (len(columns[k] & left) - 1), k))
        order.append(pivot)
        left.remove(pivot)
        for i in columns[pivot] & left:
            for j in rows[pivot] & left:
                rows[i].add(j)
                columns[j].add(i)
    return order, [sorted(row, key=order.index) for row in rows]


def function(head: str, blocks: list[list[str]]) -> str:
    """A long one is kept out of line, in pieces of whole blocks."""
    pieces: list[list[str]] = [[]]
    for block in blocks:
        if len(pieces[-1]) > LONGEST_FUNCTION:
            pieces.append([])
        pieces[-1] += block
    bodies = ["\n".join(piece) for piece in pieces]
    apart = "[&]() __attribute__((noinline)) {{\n{}\n}}();"
    body = bodies[0] if len(pieces) == 1 else "\n".join(map(apart.format, bodies))
    return f"{head} {{\n{body}\n}}"


def linear_algebra(size: int, entries: list[Entry]) -> list[str]:
    """The factors of shift I - J, row by row, with the inverses of the pivots."""
    order, rows = eliminate(size, set(entries))
    given = {entry: k for k, entry in enumerate(entries)}
    place = {entry: k for k, entry in enumerate((i, j) for i in order for j in rows[i])}
    lower = [row[: row.index(i)] for i, row in enumerate(rows)]
    upper = [row[row.index(i) + 1 :] for i, row in enumerate(rows)]

    def factor_row(i: int) -> list[str]:
        lines = [f"Real w{j} = {f'-jacobian[{given[i, j]}]' if (i, j) in given else '0'};" for j in rows[i]]
        lines.append(f"w{i} += shift;")
        for k in lower[i]:
            lines.append(f"w{k} *= lu[{place[k, k]}];")
            lines += [f"w{j} -= w{k} * lu[{place[k, j]}];" for j in upper[k]]
        return ["{", *lines, *(f"lu[{place[i, j]}] = {'1 / ' * (i == j)}w{j};" for j in rows[i]), "}"]

    def less(i: int, columns: list[int]) -> str:
        return f"x[{i}]" + "".join(f" - lu[{place[i, j]}] * x[{j}]" for j in columns)

    forward = [f"x[{i}] = {less(i, lower[i])};" for i in order]
    backward = [f"x[{i}] = ({less(i, upper[i][::-1])}) * lu[{place[i, i]}];" for i in reversed(order)]
    head = f"template <class Real> {inlining(size)} static void"
    return [
        f"static constexpr int factorEntries = {len(place)};",
        function(
            f"{head} factor(const Real* __restrict jacobian, Real shift, Real* __restrict lu)",
            [factor_row(i) for i in order],
        ),
        function(f"{head} solve(const Real* __restrict lu, Real* __restrict x)", [forward + backward]),
    ]


def inlining(size: int) -> str:
    return "[[gnu::always_inline]]" if size <= 20 else "[[gnu::noinline]]"


def struct(name: str, model: Model) -> str:
    size, jacobian = len(model.rates), jacobian_of(model)
    named = [f"[[maybe_unused]] const Real {constant} = {value!r};" for constant, value in model.constants.items()]
    named += [f"[[maybe_unused]] const Real {state} = y[{i}];" for i, state in enumerate(model.rates)]
    rates = [f"const Real {quantity} = {formula};" for quantity, formula in model.quantities.items()]
    rates += [f"f[{i}] = {rate};" for i, rate in enumerate(model.rates.values())]
    shared, slopes = sympy.cse(list(jacobian.values()), sympy.numbered_symbols("shared"), order="none")
    printed = Printer({"order": "none"}).doprint
    puts = [f"const Real {symbol} = {printed(value)};" for symbol, value in shared]
    puts += [f"put({k}, {i}, {j}, Real({printed(slopes[k])}));" for k, (i, j) in enumerate(jacobian)]
    family = (model.file, model.parameter, *model.span, model.end, model.text(), model.floor, model.absolute)
    return "\n".join(
        [
            f"struct {name} {{",
            f"static inline const Family family{{{json.dumps(family)[1:-1]}}};",
            f"static constexpr State<{size}> start{{{json.dumps(model.start)[1:-1]}}};",
            f"static constexpr int entries = {len(jacobian)}, bandwidth = {max(abs(i - j) for i, j in jacobian)};",
            f"double {model.parameter};",
            function(
                f"template <class Real> {inlining(size)} void rates(const Real* y, Real* f) const", [named + rates]
            ),
            function(
                f"template <class Real, class Put> {inlining(size)} void jacobian(const Real* y, Put put) const",
                [named + puts],
            ),
            *linear_algebra(size, list(jacobian)),
            "};",
        ]
    )


def main() -> None:
    models = {**MODELS, "HiresSensitivities": with_sensitivities(MODELS["HiresWithConstants"])}
    structs = "\n\n".join(struct(name, model) for name, model in models.items())
    header = Path(sys.argv[1])
    header.parent.mkdir(parents=True, exist_ok=True)
    header.write_text(f'#pragma once\n#include "bench/problem.hpp"\nnamespace bench {{\n{structs}\n}}\n')


if __name__ == "__main__":
    main()
