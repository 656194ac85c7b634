"""How near our kernels come to what the processor can do."""

import json
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

from gpu_counts import SIMULATOR
from report import Row, duration, versus
from stiff_models import MODELS, Model
from timing import BUILD, ROOT, Timing, compiled_jobs

COUNTED_TRAJECTORIES = 32


def operations(*sweep: str) -> tuple[float, float]:
    """The FP64 arithmetic of a trajectory of 1000 steps, and the divisions in it. ptxsim counts the same source."""
    counts = Path("counts.jsonl")
    counts.unlink(missing_ok=True)
    command = [
        str(SIMULATOR),
        str(BUILD / "thetasweep"),
        "sweep",
        *sweep,
        "--steps=1000",
        "--device=cuda",
        "--no-check",
    ]
    environment = {**os.environ, "PTXSIM_STATS": str(counts), "THETASWEEP_CACHE": "cache"}
    subprocess.run(command, env=environment, capture_output=True, check=True)
    events = map(json.loads, counts.read_text().splitlines())
    launches = [event["fp64"] for event in events if event.get("kernel") == "thetasweep_kernel"]

    def each(*kinds: str) -> float:
        return float(sum(launch[kind] for launch in launches for kind in kinds) / COUNTED_TRAJECTORIES)

    return each("add", "mul", "fma", "div", "rcp"), each("div", "rcp")


def theta_sweep(model: Model, theta: float) -> list[str]:
    Path("model.ode").write_text(model.text())
    vary = f"{model.parameter}={model.span[0]}:{model.span[1]}:{COUNTED_TRAJECTORIES}"
    return ["model.ode", f"--theta={theta}", f"--t-end={model.end}", f"--vary={vary}"]


def share(work: str, job: str, *sweep: str) -> Row:
    """Divisions have a unit of their own, so the slower of the two sets the limit."""
    times = compiled_jobs()
    arithmetic, divisions = operations(*sweep)
    limit = max(arithmetic * times["fma/one_core"].seconds, divisions * times["division/one_core"].seconds)
    measured = f"A step has {arithmetic / 1000:.0f} operations, {divisions / 1000:.0f} of them divisions"
    taken = times[f"{job}/ours/only"].seconds
    return f"{work}: share of the limit", f"{measured}; {duration(limit)} at the limit", f"{limit / taken:.0%}"


def rows() -> Iterator[Row]:
    times = compiled_jobs()
    if SIMULATOR.exists():
        lorenz = [str(ROOT / "examples/lorenz.ode"), "--t-end=10", f"--vary=rho=0:21:{COUNTED_TRAJECTORIES}"]
        yield share("Lorenz, RK4", "lorenz_rk4", *lorenz, "--method=rk4")
        for work, job, model, theta in (
            ("Robertson, theta = 1", "robertson_euler", "RobertsonAfterTransient", 1),
            ("HIRES, theta = 1/2", "hires_trapezoid", "Hires", 0.5),
            ("Brusselator, 64 states, theta = 1/2", "brusselator_64_trapezoid", "Brusselator64", 0.5),
        ):
            yield share(work, job, *theta_sweep(MODELS[model], theta))
    rk4 = times["lorenz_rk4/ours/only"]
    yield versus("Lorenz, RK4, two cores", times["lorenz_rk4/two_cores"], "one", rk4)
    on_two, on_one = (Timing(1e6 * times[f"fma/{name}"].seconds) for name in ("two_cores", "one_core"))
    yield versus("A million bare FMAs, two cores", on_two, "one", on_one)
    yield versus("Lorenz, RK4, f32", times["lorenz_rk4/f32"], "f64", rk4)
    yield versus("Van der Pol, mu shuffled", times["van_der_pol/shuffled"], "sorted", times["van_der_pol/sorted"])
    alone, with_five = (times[f"{job}_1e-5/ours/only"].seconds for job in ("hires", "hires_sensitivities"))
    measured = f"{duration(with_five)}; without them: {duration(alone)}"
    yield "HIRES with five sensitivities", measured, f"{with_five / alone:.1f} solves"
