"""How often per second a fit finds the optimum of Boehm's problem, beside pyPESTO with AMICI and Fides."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from report import Row, duration, versus
from timing import BUILD, Array, Timing, one_core

import thetasweep.petab

OPTIMUM, WITHIN = -138.221997, 0.01  # of the log-likelihood
STARTS, ROUNDS, ROUNDS_OF_PEER = 100, 10, 2


def timed(likelihoods: Callable[[int], Array], rounds: int) -> tuple[Timing, float]:
    """The time for each start that finds the optimum, and their share."""
    start = time.perf_counter()
    hits = sum(int(np.sum(likelihoods(seed) > OPTIMUM - WITHIN)) for seed in range(rounds))
    return Timing((time.perf_counter() - start) / max(hits, 1)), hits / (rounds * STARTS)


def of_pypesto(path: str) -> Iterator[tuple[str, Callable[[int], Array]]]:
    import fides
    import pypesto.optimize
    import pypesto.petab

    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # for SWIG
    os.environ["AMICI_CXXFLAGS"] = "-march=native"  # it has -O3 already
    importer = pypesto.petab.PetabImporter.from_yaml(path, output_folder=str(BUILD / "peers/boehm"))
    problem = importer.create_problem(verbose=False)
    problem.objective.amici_solver.set_relative_tolerance(1e-8)
    problem.objective.amici_solver.set_absolute_tolerance(1e-8)

    for name, update in (("Gauss-Newton", lambda: None), ("hybrid", fides.HybridFixed)):

        def likelihoods(seed: int, update: Callable[[], object] = update) -> Array:
            np.random.seed(seed)
            optimizer = pypesto.optimize.FidesOptimizer(hessian_update=update(), verbose=logging.CRITICAL)
            found = pypesto.optimize.minimize(problem, optimizer, STARTS, progress_bar=False)
            return -np.array(found.optimize_result.fval)

        yield name, likelihoods


def rows() -> Iterator[Row]:
    path = os.environ["THETASWEEP_BOEHM"]
    logging.disable(logging.ERROR)
    with one_core():
        problem = thetasweep.petab.load(path, device="cpu", threads=1)
        problem.gradient()
        ours, share = timed(lambda seed: problem.fit(starts=STARTS, seed=seed, progress=False)["llh"], ROUNDS)
        yield f"{STARTS} starts, of which {share:.0%} find it", duration(ours.seconds * share * STARTS), ""
        for name, likelihoods in of_pypesto(path):
            peer, share = timed(likelihoods, ROUNDS_OF_PEER)
            yield versus("Each time that it is found", ours, f"Fides, {name}, where {share:.0%} find it", peer)
