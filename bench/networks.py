"""Kuramoto networks that are traced from NumPy, beside a loop over SciPy's solve_ivp."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from report import Row, duration, versus
from scipy.integrate import solve_ivp
from scipy.sparse import csr_array
from timing import Array, Timing, best_seconds, one_core

import thetasweep

END, COUPLINGS = 50, np.linspace(0, 4, 32)
TOLERANCE = 1e-6  # SciPy's; ours is the loosest that is as accurate


class Kuramoto:
    def __init__(self, nodes: int, density: float) -> None:
        random = np.random.default_rng(1)
        above = np.triu(random.random((nodes, nodes)) < density, 1) * random.uniform(0.5, 1.5, (nodes, nodes))
        self.matrix = (above + above.T) / (density * nodes)
        self.sparse = csr_array(self.matrix)
        self.speeds, self.start = random.normal(0, 0.5, nodes), random.uniform(0, 2 * np.pi, nodes)

    def products(self, matrix: Any) -> Callable[..., Any]:
        def rates(_t: Any, y: Any, k: Any) -> Any:
            sines, cosines = np.sin(y), np.cos(y)
            return self.speeds + k * (cosines * (matrix @ sines) - sines * (matrix @ cosines))

        return rates

    def differences(self, _t: Any, y: Any, k: Any) -> Any:
        return self.speeds + k * np.sum(self.matrix * np.sin(y[None, :] - y[:, None]), axis=1)

    def model(self, rates: Callable[..., Any]) -> thetasweep.Model:
        return thetasweep.Model.from_function(rates, {"phase": self.start}, {"k": 1})

    def ours(
        self, rates: Callable[..., Any], tolerance: float, couplings: Array = COUPLINGS, end: float = END
    ) -> Array:
        options: dict[str, Any] = {"method": "tsit5", "rtol": tolerance, "atol": tolerance, "device": "cpu"}
        return thetasweep.sweep(self.model(rates), t_end=end, vary={"k": couplings}, **options)["phase"]

    def scipy(self, matrix: Any, method: str, tolerance: float) -> Array:
        runs = (
            solve_ivp(self.products(matrix), (0, END), self.start, method, args=(k,), rtol=tolerance, atol=tolerance)
            for k in COUPLINGS
        )
        return np.array([run.y[:, -1] for run in runs])


def afresh(*arguments: object) -> tuple[float, int]:
    """The seconds from the function to the result, and the peak in MB, in a new process with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, __file__, *map(str, arguments)]
        environment = {**os.environ, "THETASWEEP_CACHE": cache}
        seconds, megabytes = subprocess.run(command, env=environment, capture_output=True, check=True).stdout.split()
    return float(seconds), int(megabytes)


def beside_scipy() -> Iterator[Row]:
    network = Kuramoto(200, 0.05)
    truth = network.scipy(network.sparse, "DOP853", 1e-12)

    def error(ends: Array) -> float:
        """The median over the couplings, as some of those are chaotic."""
        return float(np.median(abs(ends - truth).max(axis=1)))

    def loosest(solve: Callable[[float], Array]) -> float:
        tolerances = TOLERANCE * 10 ** (np.arange(8, -17, -1) / 4)
        return float(next(tolerance for tolerance in tolerances if error(solve(tolerance)) <= allowed))

    def time_of(matrix: Any, method: str) -> float:
        tolerance = loosest(lambda tolerance: network.scipy(matrix, method, tolerance))
        return best_seconds(lambda: network.scipy(matrix, method, tolerance), 3)

    allowed = error(network.scipy(network.sparse, "RK45", TOLERANCE))
    peer = Timing(
        min(time_of(matrix, method) for matrix in (network.matrix, network.sparse) for method in ("RK45", "DOP853"))
    )
    model = network.model(network.products(network.matrix))
    solver = thetasweep.Solver(model, method="tsit5", t_end=END, vary={"k": COUPLINGS}, device="cpu")
    tolerance = loosest(lambda tolerance: solver.sweep(rtol=tolerance, atol=tolerance)["phase"])
    for form in ("products", "differences"):
        first = min(afresh(200, 0.05, form, tolerance, len(COUPLINGS), END)[0] for _ in range(3))
        yield versus(f"200 nodes, written with {form}, with an empty cache", Timing(first), "SciPy", peer)
    compiled = Timing(best_seconds(lambda: solver.sweep(rtol=tolerance, atol=tolerance)))
    yield versus("200 nodes, compiled", compiled, "SciPy", peer)
    with one_core():
        alone = thetasweep.Solver(model, method="tsit5", t_end=END, vary={"k": COUPLINGS}, device="cpu", threads=1)
        seconds = best_seconds(lambda: alone.sweep(rtol=tolerance, atol=tolerance))
    yield versus("200 nodes, compiled, on one core", Timing(seconds), "SciPy", peer)


def rows() -> Iterator[Row]:
    yield from beside_scipy()
    for nodes, density, form in (
        (2000, 0.005, "products"),
        (2000, 0.005, "differences"),
        (500, 1, "products"),
        (500, 1, "differences"),
    ):
        seconds, megabytes = afresh(nodes, density, form, TOLERANCE, 8, 1)
        yield (
            f"{nodes} nodes, {density:.1%} dense, with {form}: 8 couplings to t = 1, with an empty cache",
            duration(seconds),
            f"{megabytes} MB",
        )


def run_once(nodes: str, density: str, form: str, tolerance: str, count: str, end: str) -> None:
    network = Kuramoto(int(nodes), float(density))
    rates = network.products(network.matrix) if form == "products" else network.differences
    start = time.perf_counter()
    network.ours(rates, float(tolerance), np.linspace(0, 4, int(count)), float(end))
    seconds = time.perf_counter() - start
    with open("/proc/self/status") as status:  # getrusage() would count the parent's peak
        print(seconds, next(int(line.split()[1]) >> 10 for line in status if line.startswith("VmHWM")))


if __name__ == "__main__":
    run_once(*sys.argv[1:])
