"""Runs thetasweep beside its peers and prints the tables of docs/performance.md. Arguments choose sections."""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import noise_peers
import numpy as np
import processes
import python_peers as peers
import work_precision
from python_peers import Array, Timing, best_seconds
from report import ROOT, Row, compiled, duration, one_core, versus

import thetasweep

LORENZ_OPERATIONS = 45 * 1000  # per trajectory


def cpp_peers() -> Iterator[Row]:
    """Beside Boost.odeint and CVODE"""
    times = compiled()
    for work, title, peer in (
        ("lorenz_rk4", "Lorenz, RK4, 1000 steps", "odeint"),
        ("robertson_euler", "Robertson, backward Euler, 1000 steps", "odeint"),
        ("hodgkin_huxley", "Hodgkin-Huxley, RK4, 1000 steps", "odeint"),
        ("lorenz_1e-6", "Lorenz, `tsit5`", "odeint"),
        ("robertson_1e-5", "Robertson to 1e5, `rodas5p`", "CVODE"),
        ("hires_1e-5", "HIRES, 8 states, `rodas5p`", "CVODE"),
        ("hires_sensitivities", "HIRES with five sensitivities, `rodas5p`", "CVODES"),
        ("pollution", "Air pollution, 20 states, `rodas5p`", "CVODE with KLU"),
        ("network_50", "A reaction network, 50 states, `rodas5p`", "CVODE with KLU"),
        ("network_150", "A reaction network, 150 states, `rodas5p`", "CVODE with KLU"),
        ("brusselator_64", "Brusselator on a line, 64 states, `rodas5p`", "CVODE with KLU"),
        ("brusselator_200", "Brusselator on a line, 200 states, `rodas5p`", "CVODE with KLU"),
    ):
        yield versus(title, times[f"{work}/ours"], peer, times[f"{work}/{peer.split()[0].lower()}"])
    cost = times["hires_sensitivities/ours"].seconds / times["hires_1e-5/ours"].seconds
    yield "The cost of those five sensitivities", "Beside HIRES alone, at the same error", f"{cost:.1f} solves"


def the_processor() -> Iterator[Row]:
    """The use of the processor"""
    times = compiled()
    rk4 = Timing(times["lorenz_rk4/ours"].seconds)
    peak, on_two = (Timing(LORENZ_OPERATIONS * times[f"fma/{name}"].seconds) for name in ("one_core", "two_cores"))
    share = f"{peak.seconds / rk4.seconds:.0%}"
    yield "Lorenz, RK4: share of the FMA rate", f"{duration(peak.seconds)} at that rate", share
    yield versus("Lorenz, RK4, two cores", times["lorenz_rk4/two_cores"], "one", rk4)
    yield versus("As many bare FMAs, two cores", on_two, "one", peak)
    yield versus("Lorenz, RK4, f32", times["lorenz_rk4/f32"], "f64", rk4)
    yield versus("Van der Pol, mu shuffled", times["van_der_pol/shuffled"], "sorted", times["van_der_pol/sorted"])


def mackey_glass() -> Row:
    lines = (ROOT / "examples/mackey_glass.ode").read_text().splitlines()
    model = "\n".join(line for line in lines if "peak" not in line)
    solver = thetasweep.Solver(model, method="tsit5", device="cpu", threads=1)

    def ours(lags: Array, tolerance: float) -> Array:
        rows = solver.sweep(vary={"tau": lags}, rtol=tolerance, atol=tolerance)
        return np.asarray(rows["x"][:, None], dtype=np.float64)

    def truth(lags: Array, _: float) -> Array:
        return ours(lags, 1e-13)

    return versus(
        "Mackey-Glass to 500, a swept lag, `tsit5`",
        peers.Ensemble(ours, truth, (10, 22), 1, 4096).at(1e-4),
        "JiTCDDE",
        peers.jitcdde_mackey_glass(truth, 1e-4),
    )


def sbml_scan() -> Row:
    model = ROOT / "examples/cascade.xml"
    solver = thetasweep.Solver(model, t_end=100, device="cpu", threads=1)

    def ours(signals: Array, tolerance: float) -> Array:
        rows = solver.sweep(vary={"signal": signals}, rtol=tolerance, atol=tolerance)
        return np.column_stack([rows[name] for name in ("A1", "A2", "A3")])

    theirs = peers.roadrunner_scan(str(model))
    return versus(
        "An SBML kinase cascade to 100, a swept signal, `rodas5p`",
        peers.Ensemble(ours, theirs, (0.5, 2), 1, 2048).at(1e-5),
        "libroadrunner",
        peers.Ensemble(theirs, theirs, (0.5, 2), 1, 128).at(1e-5),
    )


def python_peers() -> Iterator[Row]:
    """Beside diffrax, heyoka, LSODA, JiTCDDE and libroadrunner"""
    times = compiled()
    with one_core():
        yield versus("Lorenz, `tsit5`", times["lorenz_1e-6/ours"], "diffrax", peers.diffrax_lorenz())
        for title, work, error, timed in (
            ("Lorenz, `tsit5`", "lorenz", "1e-6", peers.heyoka_lorenz),
            ("Lorenz, `dop853`", "lorenz", "1e-10", peers.heyoka_lorenz),
            ("Forced Duffing, `dop853`", "duffing", "1e-10", peers.heyoka_duffing),
            ("Forced Duffing, `dop853`", "duffing", "1e-12", peers.heyoka_duffing),
        ):
            heyoka = min((timed(batch).at(float(error)) for batch in (8, 16)), key=lambda timing: timing.seconds)
            yield versus(title, times[f"{work}_{error}/ours"], "heyoka", heyoka)
        yield versus("Robertson to 1e5, `rodas5p`", times["robertson_1e-5/ours"], "LSODA", peers.lsoda("robertson"))
        yield versus("HIRES, `rodas5p`", times["hires_1e-5/ours"], "LSODA", peers.lsoda("hires"))
        yield mackey_glass()
        yield sbml_scan()


def rasters() -> Iterator[Row]:
    """Stability rasters"""

    def ours(method: str, side: int) -> thetasweep.Region:
        return thetasweep.stability(method, re=(-5, 5), im=(-5, 5), size=(side, side), device="cpu", threads=1)

    for method, growth, side, their_side in (
        ("rk4", peers.numpy_rk4_growth, 4096, 2048),
        ("bdf5", peers.numpy_bdf5_growth, 1500, 150),
    ):
        np.testing.assert_allclose(ours(method, 100).growth, growth(100), rtol=1e-5)
        with one_core():
            theirs = Timing(best_seconds(partial(growth, their_side)) / their_side**2)
            yield versus(
                f"Stability of {method}, per pixel",
                Timing(best_seconds(partial(ours, method, side), 5) / side**2),
                "NumPy",
                theirs,
            )


def single_calls() -> Iterator[Row]:
    """One call after another, from Python"""
    times, rates = np.linspace(0, 10, 20), np.linspace(1, 2, 200).tolist()
    model = "x'=x*(a-y)\ny'=y*(x-3)\npar a\ninit x=1,y=1"
    options: dict[str, Any] = {"method": "tsit5", "t_end": 10, "save_at": times, "rtol": 1e-7, "device": "cpu"}
    solver = thetasweep.Solver(model, **options)
    truth = np.array([peers.odeint_predators(a, times, 1e-13) for a in rates])

    def timed(call: Callable[[float], Array]) -> Timing:
        error = float(np.max(abs(np.array([call(a) for a in rates]) / truth - 1)))
        return Timing(best_seconds(lambda: [call(a) for a in rates], 9) / len(rates), error)

    with one_core():
        theirs = timed(lambda a: peers.odeint_predators(a, times, 1e-7))
        ours = timed(lambda a: solver.solve(set={"a": a})["x"])
        yield versus("One call of a `Solver`: two states, 20 saved times", ours, "SciPy's odeint", theirs)
        plain = timed(lambda a: thetasweep.solve(model, set={"a": a}, **options)["x"])
        yield versus("The same by `solve`, from the model's text", plain, "SciPy's odeint", theirs)


SECTIONS: list[Callable[[], Iterator[Row]]] = [
    cpp_peers,
    python_peers,
    noise_peers.noise,
    single_calls,
    rasters,
    processes.start_up,
    the_processor,
    processes.long_runs,
    processes.keeping_up,
]


def main() -> None:
    warnings.simplefilter("ignore")
    known = [*(section.__name__ for section in SECTIONS), "work_precision"]
    chosen = sys.argv[1:] or known
    if not {*chosen} <= {*known}:
        sys.exit(f"the sections are {', '.join(known)}")
    with tempfile.TemporaryDirectory() as directory:
        os.chdir(directory)
        for section in (section for section in SECTIONS if section.__name__ in chosen):
            print(f"### {section.__doc__}\n\n| Work | Measured | Result |\n|---|---|---|")
            for row in section():
                print("|", " | ".join(row), "|", flush=True)
            print()
    if "work_precision" in chosen:
        work_precision.draw(ROOT / "build/work-precision.png")
        print("The figure is build/work-precision.png.", file=sys.stderr)


if __name__ == "__main__":
    main()
