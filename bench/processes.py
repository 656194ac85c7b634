"""The sections that time whole processes."""

import os
import resource
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from report import Row, duration, versus
from timing import BUILD, ROOT, Timing, best_seconds

COMMAND = str(BUILD / "thetasweep")
LORENZ = [COMMAND, "sweep", str(ROOT / "examples/lorenz.ode"), "--method", "rk4", "--device", "cpu"]


def remove_outputs() -> None:
    """Replacing a file waits for the disk."""
    for stale in [*Path().glob("rows.*"), *Path().glob("bare.png")]:
        stale.unlink()


def process(*words: str, cache_directory: str | None = None) -> tuple[float, float]:
    """Seconds and peak megabytes of a command. GNU time, since a child of ours would inherit our peak."""
    remove_outputs()
    environment = {**os.environ, **({"THETASWEEP_CACHE": cache_directory} if cache_directory else {})}
    timed = ["/usr/bin/time", "-f", "%M", "-o", "peak", *words]
    quiet = subprocess.DEVNULL
    seconds = best_seconds(lambda: subprocess.run(timed, env=environment, stdout=quiet, stderr=quiet, check=True), 1)
    return seconds, float(Path("peak").read_text()) / 1024


def best_of(*commands: list[str], rounds: int = 4) -> list[tuple[float, float]]:
    results = [[process(*command) for command in commands] for _ in range(rounds)]
    return [min(runs) for runs in zip(*results, strict=True)]


def first_run(*words: str) -> Timing:
    return Timing(min(process(*words, cache_directory=tempfile.mkdtemp(dir="."))[0] for _ in range(3)))


def chain(states: int) -> Path:
    model = Path(f"chain{states}.ode")
    rate = "d*(u[j-1]-2*u[j]+u[j+1])+u[j]*(1-u[j])*exp(-u[j])"
    model.write_text(f"par d=1\nu0=1\nu{states + 1}=0\nu[1..{states}]'={rate}\n@ total=1")
    return model


def start_up() -> Iterator[Row]:
    for work, model, method in (
        ("Robertson", ROOT / "examples/robertson.ode", "theta"),
        ("HIRES", ROOT / "examples/hires.ode", "rodas5p"),
        ("20 states with exponentials and events", ROOT / "bench/cells.ode", "rodas5p"),
        ("A chain of 200 states", chain(200), "rodas5p"),
        ("A chain of 2000 states", chain(2000), "rk4"),
    ):
        solve = ["solve", str(model), "--method", method, "--device", "cpu"]
        ours = first_run(COMMAND, *solve)
        best = first_run("env", "THETASWEEP_COMPILE=best", COMMAND, *solve)
        yield versus(f"`solve`: {work}, `{method}`", ours, "with the best kernel", best)
    small = [COMMAND, "sweep", str(ROOT / "examples/robertson.ode"), "--device", "cpu"]
    yield "A small run whose kernel is in the cache", "The whole process", duration(best_of(small)[0][0])


def lorenz(count: str, *flags: str) -> list[str]:
    return [*LORENZ, "--vary", f"rho=0:21:{count}", "--no-check", *flags]


def resuming() -> Iterator[Row]:
    written = lorenz("1e6", "--summary", "-o", "rows.csv")
    without, resumable = best_of(lorenz("1e6", "--summary"), written)
    measured = f"{duration(resumable[0])}; without: {duration(without[0])}"
    yield "Being resumable", measured, f"{resumable[0] / without[0] - 1:+.1%}"

    whole = lorenz("1e6", "-o", "rows.npy")
    interrupted = ["timeout", "--signal=INT", f"{without[0] / 2}"]
    in_two = ["bash", "-c", '"$@"; shift 3; test ! -e rows.npy && "$@" --resume', "bash", *interrupted, *whole]
    once, twice = best_of(whole, in_two)
    measured = f"{duration(twice[0])}; in one go: {duration(once[0])}"
    yield "Stopping halfway and resuming", measured, f"{twice[0] / once[0] - 1:+.1%}"


def two_ranks() -> Iterator[Row]:
    def on(ranks: str, count: str) -> list[str]:
        return ["mpirun", "--allow-run-as-root", "-n", ranks, *lorenz(count, "--threads", "1", "-o", "rows.npy")]

    commands = (on(ranks, count) for count in ("2e6", "1e4") for ranks in "12")
    one, two, start_of_one, start_of_two = (seconds for seconds, _ in best_of(*commands, rounds=3))
    yield versus("Two MPI ranks", Timing(two), "one", Timing(one))
    yield versus("The same, less their start", Timing(two - start_of_two), "one", Timing(one - start_of_one))


def long_runs() -> Iterator[Row]:
    few, many = best_of(lorenz("2e5", "--summary"), lorenz("2e6", "--summary"), rounds=2)
    yield "Ten times the trajectories", f"{few[1]:.0f} MB, then {many[1]:.0f} MB", f"{many[0] / few[0]:.3g}x the time"
    yield from resuming()
    if shutil.which("mpirun"):
        yield from two_ranks()
    yield from outputs()


def reducers() -> Iterator[Row]:
    def sweep(samples: str, flags: str) -> list[str]:
        return [*LORENZ, "--vary", "rho=uniform:0:30", "--samples", samples, "--no-check", *flags.split()]

    quantiles = "--summary --quantiles 0.05,0.5,0.95"
    for samples, all_flags in (
        (
            "1e6",
            [quantiles, "--best x:10", "--histogram x=-20:20:100", "--derive r=sqrt(x^2+y^2) --where r>5 --summary"],
        ),
        ("1e6", ["--histogram x=-20:20:100 --histogram z=0:50:100", "--sobol --sampling sobol"]),
        ("4e6", [quantiles]),
    ):
        # With one random axis, --sobol runs three trajectories for each sample.
        commands = [sweep("333333" if "--sobol" in flags else samples, flags) for flags in all_flags]
        bare, *reduced = best_of(sweep(samples, "--summary --columns status"), *commands, rounds=5)
        for flags, (seconds, _) in zip(all_flags, reduced, strict=True):
            measured = f"{duration(seconds)}; without: {duration(bare[0])}"
            yield f"{float(samples):,.0f} with `{flags}`", measured, f"{seconds / bare[0] - 1:+.1%}"
    for flags in (quantiles, "--best x:10", "--histogram x=-20:20:100"):
        seconds, megabytes = process(*sweep("1e8", f"--steps 1 --t-end 0.01 {flags}"))
        yield f"10^8 of one step with `{flags}`", duration(seconds), f"{megabytes:.0f} MB"


def outputs() -> Iterator[Row]:
    cheap = [*LORENZ, "--steps", "1", "--vary", "rho=0:21:1e7", "-o"]
    bare = [
        COMMAND,
        "stability",
        "--method",
        "rk4",
        "--device",
        "cpu",
        "--size",
        "32768x32768",
        "--bare",
        "-o",
        "bare.png",
    ]
    for work, command in (
        ("10^7 rows to NPY", [*cheap, "rows.npy"]),
        ("10^7 rows to CSV", [*cheap, "rows.csv"]),
        ("32768² pixels to PNG", bare),
    ):
        one, two = best_of([*command, "--threads", "1"], [*command, "--threads", "2"], rounds=3)
        yield versus(f"{work}, two threads, {two[1]:.0f} MB", Timing(two[0]), "one", Timing(one[0]))


def cpu_seconds(*words: str) -> float:
    """The user and system time of a command."""
    remove_outputs()
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def keeping_up() -> Iterator[Row]:
    def best(*words: str) -> Timing:
        return Timing(min(cpu_seconds(*words) for _ in range(4)))

    def share(work: str, ours: Timing, name: str, other: Timing) -> Row:
        return work, versus(work, ours, name, other)[1], f"{ours.seconds / other.seconds:.2f} of that"

    sweep = [*LORENZ[1:], "--precision", "f32", "--steps", "1", "--t-end", "0.001", "--vary", "rho=0:21:8388608"]
    for work, flags in (("NPY", []), ("NPY, `--columns x,y,z`", ["--columns", "x,y,z"])):
        ours = best(COMMAND, *sweep, *flags, "-o", "rows.npy")
        size = Path("rows.npy").stat().st_size
        copy = best("dd", "if=/dev/zero", "of=rows.npy", "bs=1M", "iflag=count_bytes", f"count={size}")
        yield share(f"8,388,608 f32 rows to {work}", ours, "`dd`", copy)
    for work, flags in (("Their summary", ["--summary"]), ("Their CSV", ["-o", "rows.csv"])):
        yield work, "The whole process", duration(best(COMMAND, *sweep, *flags).seconds)

    def per_megabyte(*words: str) -> Timing:
        return Timing(best(COMMAND, *words, "-o", "rows.csv").seconds / (Path("rows.csv").stat().st_size / 1e6))

    solve = ["solve", *LORENZ[2:], "--steps", "3e6", "--t-end", "1000"]
    yield share("A long `solve`, per MB of CSV", per_megabyte(*solve), "that sweep", per_megabyte(*sweep))
