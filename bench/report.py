"""The rows of the report, and what all its sections share."""

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from python_peers import Timing

ROOT = Path(__file__).resolve().parent.parent

# The work, what was measured, and the result.
Row = tuple[str, str, str]


def duration(seconds: float) -> str:
    scale, unit = next(
        (s, u) for s, u in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"), (1e-12, "ps")) if seconds >= s
    )
    return f"{seconds / scale:.3g} {unit}"


def versus(work: str, ours: Timing, name: str, peer: Timing) -> Row:
    def shown(timing: Timing) -> str:
        return duration(timing.seconds) + (f" (error {timing.error:.0e})" if timing.error else "")

    ratio = peer.seconds / ours.seconds
    return work, f"{shown(ours)}; {name}: {shown(peer)}", f"{ratio:.3g}x" if ratio < 100 else f"{ratio:.0f}x"


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@cache
def compiled(pattern: str = "-^curve/", repetitions: int = 5) -> dict[str, Timing]:
    """The best of several interleaved runs of each Google Benchmark."""
    flags = [f"--benchmark_filter={pattern}", f"--benchmark_repetitions={repetitions}"]
    flags += ["--benchmark_format=json", "--benchmark_enable_random_interleaving"]
    printed = subprocess.check_output([ROOT / "build/bench/thetasweep_bench", *flags], stderr=subprocess.DEVNULL)
    runs = [run for run in json.loads(printed)["benchmarks"] if run["run_type"] == "iteration"]
    runs.sort(key=lambda run: run["items_per_second"])
    return {
        run["name"].split("/iterations")[0]: Timing(1 / run["items_per_second"], run.get("error", 0)) for run in runs
    }
