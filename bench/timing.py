"""Timing on one core, and at equal measured error."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"

Array = NDArray[np.float64]
# The end states for these parameters, at this tolerance.
Solver = Callable[[Array, float], Array]

CHECKED = 64


@dataclass(frozen=True)
class Timing:
    seconds: float
    error: float = 0
    meets_target: bool = True


def fastest(timings: Iterable[Timing]) -> Timing:
    """Of those that meet their target. If none does, it is the most accurate one."""
    return min(timings, key=lambda timing: (0, timing.seconds) if timing.meets_target else (1, timing.error))


def best_seconds(work: Callable[[], object], repetitions: int = 5) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repetitions))


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@dataclass(frozen=True)
class Ensemble:
    """A parameter's range, and the true ends at CHECKED values in it. Errors are relative to 1 + |true value|."""

    span: tuple[float, float]
    truth: Array

    @staticmethod
    def of(span: tuple[float, float], reference: Solver, tolerance: float) -> "Ensemble":
        return Ensemble(span, reference(np.linspace(*span, CHECKED), tolerance))

    def error(self, solver: Solver, tolerance: float) -> float:
        got = solver(np.linspace(*self.span, CHECKED), tolerance)
        return float(np.max(abs(got - self.truth) / (1 + abs(self.truth))))

    def with_tolerance(self, solver: Solver, count: int, tolerance: float) -> Timing:
        parameters = np.linspace(*self.span, count)
        return Timing(best_seconds(lambda: solver(parameters, tolerance)) / count, self.error(solver, tolerance))

    def at(self, solver: Solver, count: int, error: float) -> Timing:
        """The rule of harness.cpp: the loosest of eight tolerances per decade that, with the next two, meets it."""
        passing: list[float] = []
        for tolerance in (10 ** (-level / 8) for level in range(16, 8 * 15)):
            passing = [*passing, tolerance] if self.error(solver, tolerance) <= error else []
            if len(passing) == 3:
                return self.with_tolerance(solver, count, passing[0])
        return Timing(np.inf, self.error(solver, tolerance), meets_target=False)


@cache
def compiled(name: str, pattern: str) -> dict[str, Timing]:
    """The best of several interleaved runs of each Google Benchmark that matches. All runs stay in NAME.json."""
    file = BUILD / f"bench/{name}.json"
    flags = [f"--benchmark_filter={pattern}", f"--benchmark_out={file}"]
    flags += ["--benchmark_repetitions=7", "--benchmark_enable_random_interleaving"]
    with file.with_suffix(".log").open("w") as log:
        subprocess.run([BUILD / "bench/thetasweep_bench", *flags], stdout=log, stderr=log, check=True)
    runs = [run for run in json.loads(file.read_text())["benchmarks"] if run["run_type"] == "iteration"]
    runs.sort(key=lambda run: run["items_per_second"])
    return {
        run["name"].split("/iterations")[0]: Timing(
            1 / run["items_per_second"], run.get("error", 0), bool(run.get("meets_target", True))
        )
        for run in runs
    }


def compiled_jobs() -> dict[str, Timing]:
    return compiled("jobs", "-^curve/")


# A job, a solver, and the time of one of its variants.
Entry = tuple[str, str, Timing]


def ours(job: str, timed: Callable[[], Timing]) -> Iterator[Entry]:
    """Also with AVX2, where the processor's own vectors are wider."""
    yield job, "ours", timed()
    if "avx512dq" in Path("/proc/cpuinfo").read_text():
        os.environ["THETASWEEP_SIMD"] = "avx2"
        narrow = timed()
        del os.environ["THETASWEEP_SIMD"]
        yield job, "avx2", narrow
