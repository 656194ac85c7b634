"""Our methods beside one another: Radau at tight tolerances, and auto beside the better method of each trajectory."""

from collections.abc import Iterator

import numpy as np
from peer_table import PEERS, TITLES
from report import Row, digits, duration, versus
from timing import ROOT, Array, Timing, best_seconds, compiled, fastest, one_core

import thetasweep

TIGHT_JOBS = ("robertson", "hires", "pollution")
MUS = np.geomspace(0.1, 1000, 64)
COPIES = 64


def radau() -> Iterator[Row]:
    times = compiled("radau", f"^({'|'.join(TIGHT_JOBS)})_1e-12/")
    for job in TIGHT_JOBS:
        best = {
            solver: fastest(timing for name, timing in times.items() if name.startswith(f"{job}_1e-12/{solver}/"))
            for solver in {name.split("/")[1] for name in times}
        }
        if not best["our_radau"].meets_target:
            raise RuntimeError(f"Radau misses the error of 1e-12 on {job}")
        peer = min((name for name in PEERS if name in best and best[name].meets_target), key=lambda p: best[p].seconds)
        others = {peer: f"the fastest peer, {PEERS[peer]}", "radau5": "RADAU5", "ours": "our `rodas5p`"}
        for solver, name in others.items():
            yield versus(f"{TITLES[job]}, error 1e-12, by Radau", best["our_radau"], name, best[solver])


def mean_seconds(solver: thetasweep.Solver, mus: Array, repetitions: int = 3) -> float:
    if solver.sweep(vary={"mu": mus})["status"].any():
        raise RuntimeError("a trajectory has failed")
    return best_seconds(lambda: solver.sweep(vary={"mu": mus}), repetitions) / len(mus)


def auto(rtol: float, pair: tuple[str, str]) -> Row:
    """Each method of the pair runs each mu in full lanes, which a sweep that chose between them could not."""

    def solver_of(method: str) -> thetasweep.Solver:
        model = ROOT / "examples/vanderpol.ode"
        return thetasweep.Solver(model, method=method, rtol=rtol, t_end=200, threads=1, device="cpu")

    solvers = [*map(solver_of, pair)]
    each = np.array([[mean_seconds(solver, np.full(4 * COPIES, mu)) for solver in solvers] for mu in MUS])
    shuffled = np.random.default_rng(1).permutation(np.geomspace(MUS[0], MUS[-1], len(MUS) * COPIES))
    ours, ideal = Timing(mean_seconds(solver_of("auto"), shuffled, 9)), float(each.min(axis=1).mean())
    alone = ", ".join(f"`{name}`: {duration(mean)}" for name, mean in zip(pair, each.mean(axis=0), strict=True))
    return (
        f"Van der Pol to t = 200, mu from 0.1 to 1000, shuffled, rtol {rtol:.0e}, by `auto`",
        f"{duration(ours.seconds)}; the better method of each: {duration(ideal)}; {alone}",
        f"{digits(ours.seconds / ideal)} times as long",
    )


def rows() -> Iterator[Row]:
    yield from radau()
    with one_core():
        yield auto(1e-6, ("tsit5", "rodas5p"))
        yield auto(1e-10, ("dop853", "radau13"))
