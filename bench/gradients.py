"""The gradient of a misfit by 100 parameters, beside diffrax's reverse mode and the adjoint of CVODES."""

import ctypes
import re
import subprocess
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from json import loads
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from generate import Printer
from report import Row, digits, duration, versus
from scipy.integrate import solve_ivp
from timing import BUILD, ROOT, Array, Timing, best_seconds, fastest, one_core

import thetasweep

ERROR = 1e-4  # of a gradient by the parameters' logarithms, relative to its length
CHECKED = 16
# The gradients for some rows of parameters, at a tolerance.
Gradients = Callable[[Array, float], Array]


class Fit:
    """The parameters lie a few percent off those that made the data, which are all states at some times."""

    def __init__(self, name: str, times: Array, spread: float) -> None:
        self.name, self.times, self.spread = name, times, spread
        self.file = ROOT / f"bench/{name}.ode"
        text = self.file.read_text()
        self.own = np.array([float(value) for value in re.findall(r"^par p\d+=(.*)", text, re.MULTILINE)])
        self.start = np.array([float(value) for value in re.findall(r"^init y\d+=(.*)", text, re.MULTILINE)])
        self.y, self.p = sympy.symbols(f"y:{len(self.start)}"), sympy.symbols(f"p:{len(self.own)}")
        known = {name: sympy.parse_expr(formula) for name, formula in re.findall(r"^(r\d+)=(.*)", text, re.MULTILINE)}
        self.rates = sympy.Matrix([sympy.parse_expr(rate, known) for rate in re.findall(r"'=(.*)", text)])
        self.by_states, self.by_parameters = self.rates.jacobian(self.y), self.rates.jacobian(self.p)
        rates = sympy.lambdify([self.y, self.p], list(self.rates))
        self.data = solve_ivp(
            lambda _, y: rates(y, self.own), (0, times[-1]), self.start, "LSODA", times, rtol=1e-10, atol=1e-12
        ).y.T

    def rows(self, count: int) -> Array:
        return np.asarray(
            self.own * (1 + self.spread * np.random.default_rng(1).uniform(-1, 1, (count, len(self.own))))
        )

    @cache  # noqa: B019
    def truth(self) -> Array:
        return self.cvodes("klu", "hermite")(self.rows(CHECKED), 1e-10)

    def error(self, gradients: Gradients, tolerance: float) -> float:
        rows = self.rows(CHECKED)
        off = np.linalg.norm((gradients(rows, tolerance) - self.truth()) * rows, axis=1)
        return float(np.max(off / np.linalg.norm(self.truth() * rows, axis=1)))

    def tolerance_for(self, gradients: Gradients) -> float:
        """The loosest of four per decade that, with the next two, meets the error."""
        passing: list[float] = []
        for tolerance in (10 ** (-level / 4) for level in range(8, 44)):
            passing = [*passing, tolerance] if self.error(gradients, tolerance) <= ERROR else []
            if len(passing) == 3:
                return passing[0]
        raise RuntimeError(f"no tolerance meets the error on {self.name}")

    def timing(self, gradients: Gradients, count: int, tolerance: float | None = None) -> Timing:
        rows, chosen = self.rows(count), tolerance or self.tolerance_for(gradients)
        gradients(rows, chosen)
        return Timing(best_seconds(lambda: gradients(rows, chosen)) / count)

    def ours(self, method: str, gradient: tuple[str, ...] = ("all",)) -> Gradients:
        """Without a gradient, it is a plain solve for the misfit."""
        data = {"t": self.times} | {str(state): column for state, column in zip(self.y, self.data.T, strict=True)}
        columns = ["misfit", *(f"misfit_by_{name}" for name in self.p if gradient)]
        solver = thetasweep.Solver(
            self.file, method=method, data=data, gradient=gradient, columns=columns, threads=1, device="cpu"
        )

        def run(rows: Array, tolerance: float) -> Array:
            params = {str(name): column for name, column in zip(self.p, rows.T, strict=True)}
            return np.stack([*solver.sweep(params=params, rtol=tolerance, atol=tolerance / 100).values()], axis=1)[
                :, 1:
            ]

        return run

    def diffrax(self, method: str, checkpoints: int) -> Gradients:
        """For the community, whose rates are one product with a matrix."""
        import diffrax
        import jax

        jax.config.update("jax_enable_x64", True)
        size = len(self.start)
        growth = np.array(self.by_states.diagonal().subs(dict.fromkeys(self.y, 0)), dtype=float).ravel()
        term = diffrax.ODETerm(lambda _, y, matrix: y * (growth + matrix @ y))
        options = {
            "saveat": diffrax.SaveAt(ts=self.times),
            "adjoint": diffrax.RecursiveCheckpointAdjoint(checkpoints),
            "throw": False,
        }

        def misfit(values: Any, tolerance: Any) -> Any:
            control = diffrax.PIDController(rtol=tolerance, atol=tolerance / 100)
            problem = (
                term,
                getattr(diffrax, method)(),
                0,
                self.times[-1],
                None,
                self.start,
                values.reshape(size, size),
            )
            return ((diffrax.diffeqsolve(*problem, stepsize_controller=control, **options).ys - self.data) ** 2).sum()

        compiled = jax.jit(jax.vmap(jax.grad(misfit), (0, None)))
        return lambda rows, tolerance: np.asarray(compiled(rows, tolerance))

    def source(self) -> str:
        """The struct that cvodes_adjoint.hpp takes."""
        printed = Printer({"order": "none"}).doprint
        costates = sympy.Matrix(sympy.symbols(f"w:{len(self.y)}"))

        def function(name: str, formulas: list[Any]) -> str:
            shared, values = sympy.cse(formulas, sympy.numbered_symbols("s"), order="none")
            lines = [f"const double {symbol} = {printed(value)};" for symbol, value in shared]
            lines += [f"out[{i}] = {printed(value)};" for i, value in enumerate(values)]
            body = re.sub(r"\b([ypw])(\d+)\b", r"\1[\2]", "\n".join(lines))
            arguments = "const double* y, const double* p, const double* w, double* __restrict out"
            return f"static void {name}({arguments}) {{\n{body}\n}}"

        size = len(self.y)
        entries = [(i, j) for j in range(size) for i in range(size) if i == j or self.by_states[i, j] != 0]
        return "\n".join(
            [
                '#include "bench/cvodes_adjoint.hpp"\nnamespace {\nstruct Model {',
                f"static constexpr int states = {size}, parameters = {len(self.p)};",
                f"static constexpr int places[][2] = {{{', '.join(f'{{{i}, {j}}}' for i, j in entries)}}};",
                function("rates", list(self.rates)),
                function("jacobian", [self.by_states[entry] for entry in entries]),
                function("byStates", list(-self.by_states.T * costates)),
                function("byParameters", list(-self.by_parameters.T * costates)),
                "};\n}",
                'extern "C" { auto gradients = bench::gradients<Model>; }',
            ]
        )

    @cache  # noqa: B019
    def library(self) -> Any:
        sundials = BUILD / "peers/sundials"
        source = Path(f"{self.name}.cpp")
        source.write_text(self.source())
        flags = loads((BUILD / "bench/compilers.json").read_text())["flags"].split()
        flags += [f"-I{folder}" for folder in (ROOT, sundials / "include", sundials / "include/suitesparse")]
        flags += [f"-L{sundials}/lib", f"-Wl,-rpath,{sundials}/lib", "-lsundials_cvodes", "-lsundials_sunlinsolklu"]
        shared = source.with_suffix(".so").resolve()
        subprocess.run(["g++", "-std=c++20", "-shared", "-fPIC", source, "-o", shared, *flags], check=True)
        function = ctypes.c_void_p.in_dll(ctypes.CDLL(str(shared)), "gradients")
        return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 7)(function.value or 0)

    def cvodes(self, solver: str, interpolation: str, slack: float = 1) -> Gradients:
        """`solver` is dense or klu for BDF, or adams. The costate's tolerance is looser by the slack."""
        choices = [("dense", "klu", "adams").index(solver), ("hermite", "polynomial").index(interpolation)]

        def run(rows: Array, tolerance: float) -> Array:
            gradients = np.empty_like(rows)
            settings = np.array([*choices, len(self.times), len(rows)], np.intc)
            given = (settings, [tolerance, slack * tolerance], self.times, self.data, self.start, rows, gradients)
            self.library()(*(np.ascontiguousarray(array).ctypes for array in given))
            return gradients

        return run


def compared(fit: Fit, title: str, methods: list[str], peers: dict[str, list[Timing]]) -> Iterator[Row]:
    tolerances = {method: fit.tolerance_for(fit.ours(method)) for method in methods}
    timings = {method: fit.timing(fit.ours(method), 4096, tolerances[method]) for method in methods}
    best = min(methods, key=lambda method: timings[method].seconds)
    ours, plain = timings[best], fit.timing(fit.ours(best, ()), 4096, tolerances[best])
    for name, variants in peers.items():
        yield versus(f"{title}, by `{best}`", ours, name, fastest(variants))
    measured = f"{duration(ours.seconds)}; the misfit alone: {duration(plain.seconds)}"
    yield f"{title}, by `{best}`", measured, f"{digits(ours.seconds / plain.seconds, 2)} solves"


def rows() -> Iterator[Row]:
    community = Fit("community", np.arange(1.0, 21), 0.01)
    network = Fit("network", np.geomspace(0.01, 10, 10), 0.1)

    def by_cvodes(fit: Fit, solvers: list[str]) -> list[Timing]:
        variants = product(solvers, ("hermite", "polynomial"), (1, 10, 100))
        return [fit.timing(fit.cvodes(*variant), CHECKED) for variant in variants]

    with one_core():
        variants = [
            community.diffrax(method, checkpoints) for method in ("Tsit5", "Dopri8") for checkpoints in (32, 256)
        ]
        tolerances = [community.tolerance_for(variant) for variant in variants]
        by_diffrax = [
            community.timing(variant, count, tolerance)
            for variant, tolerance in zip(variants, tolerances, strict=True)
            for count in (CHECKED, 256)
        ]
        peers = {"diffrax": by_diffrax, "CVODES": by_cvodes(community, ["dense", "adams"])}
        yield from compared(community, "Ten species", ["tsit5", "dop853"], peers)
        peers = {"CVODES": by_cvodes(network, ["dense", "klu"])}
        yield from compared(network, "A stiff network of 50 states", ["rodas4", "rodas5p"], peers)
