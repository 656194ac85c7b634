"""Every job beside every peer, and the README's extract of it."""

import re
from collections import defaultdict
from functools import cache

import noise_peers
import python_peers
import raster_peers
from report import digits, duration, table
from timing import Timing, compiled_jobs, fastest, one_core

PEERS = {
    "scalar": "Scalar C++",
    "rodas": "RODAS",
    "radau5": "RADAU5",
    "lsoda": "LSODA",
    "cvode": "CVODE",
    "odeint": "odeint",
    "odeint_simd": "odeint on SIMD types",
    "heyoka": "heyoka",
    "diffrax": "diffrax",
    "jitcdde": "JiTCDDE",
    "libroadrunner": "libroadrunner",
    "numba": "Numba",
}
# A user writes these for one model; the others are libraries that take a model as it is.
BY_HAND = ("scalar", "odeint_simd")

# A job's name may end in its error, as in hires_1e-8.
TITLES = {
    "robertson_euler": "Robertson, 1000 steps at theta = 1",
    "hires_trapezoid": "HIRES, 1000 steps at theta = 1/2",
    "brusselator_64_trapezoid": "Brusselator, 64 states, 1000 steps at theta = 1/2",
    "robertson": "Robertson, 3 stiff states",
    "hires": "HIRES, 8 stiff states",
    "hires_sensitivities": "HIRES with five sensitivities",
    "cascade": "An SBML kinase cascade, 6 states",
    "pollution": "Air pollution, 20 stiff states",
    "network_50": "A reaction network, 50 stiff states",
    "network_150": "A reaction network, 150 stiff states",
    "brusselator_64": "Brusselator, 64 stiff states",
    "brusselator_200": "Brusselator, 200 stiff states",
    "lorenz_rk4": "Lorenz, 1000 steps of RK4",
    "hodgkin_huxley": "Hodgkin-Huxley, 1000 steps of RK4",
    "lorenz": "Lorenz, adaptive",
    "duffing": "Forced Duffing, adaptive",
    "mackey_glass": "Mackey-Glass with a swept lag",
    "double_well": "A noisy double well, 1000 steps of Euler",
    "stability_rk4": "Stability of RK4, a million pixels",
    "stability_bdf5": "Stability of BDF5, a million pixels",
    "lorenz_alone": "Lorenz, one trajectory alone",
    "hires_alone": "HIRES, one trajectory alone",
    "brusselator_200_alone": "Brusselator, 200 states, one trajectory alone",
    "python_call": "One call from Python: 2 states, 20 saved times",
}
HEADLINES = (
    "hires_trapezoid",
    "hires_1e-5",
    "hires_1e-12",
    "network_150_1e-5",
    "cascade_1e-5",
    "lorenz_rk4",
    "lorenz_1e-6",
    "mackey_glass_1e-4",
    "hires_alone_1e-8",
)
TAKE_ENSEMBLES = ("ours", "avx2", "heyoka", "diffrax")

Times = dict[str, Timing]


def parts_of(job: str) -> tuple[str, int]:
    """Its work, and the digits of its error or 0."""
    match = re.fullmatch(r"(.*)_1e-(\d+)", job)
    return (match[1], int(match[2])) if match else (job, 0)


def title_of(job: str) -> str:
    work, error = parts_of(job)
    return TITLES[work] + (f", error 1e-{error}" if error else "")


@cache
def measured() -> dict[str, Times]:
    """By the job and the solver, in the order of the table."""
    named = [(name.split("/"), timing) for name, timing in compiled_jobs().items()]
    entries = [(parts[0], parts[1], timing) for parts, timing in named if len(parts) == 3]
    with one_core():
        entries += [*python_peers.entries(), *noise_peers.entries(), *raster_peers.entries()]
    jobs: dict[str, Times] = defaultdict(dict)
    for job, solver, timing in entries:
        jobs[job][solver] = fastest([timing, jobs[job].get(solver, timing)])
    # The other peers take one trajectory at a time anyway.
    for job in (job for job in jobs if "_alone" in job):
        ensemble = jobs[job.replace("_alone", "")]
        jobs[job].update({solver: timing for solver, timing in ensemble.items() if solver not in TAKE_ENSEMBLES})
    return {job: jobs[job] for job in sorted(jobs, key=lambda job: ([*TITLES].index(parts_of(job)[0]), parts_of(job)))}


def fastest_peer(times: Times, without: tuple[str, ...] = ()) -> str | None:
    peers = [peer for peer in PEERS if peer in times and peer not in without and times[peer].meets_target]
    return min(peers, key=lambda peer: times[peer].seconds, default=None)


def lead(times: Times, peer: str | None, own: str = "ours") -> str:
    if peer is None or own not in times:
        return ""
    return f"{digits(times[peer].seconds / times[own].seconds, 2)}x" if times[own].meets_target else "none"


def microseconds(timing: Timing | None) -> str:
    if timing is None:
        return ""
    return digits(1e6 * timing.seconds) if timing.meets_target else f"stops at {timing.error:.0e}"


def whole() -> str:
    def row(job: str, times: Times) -> list[str]:
        best = fastest_peer(times)
        cells = [("**{}**" if peer == best else "{}").format(microseconds(times.get(peer))) for peer in PEERS]
        return [
            title_of(job),
            f"**{lead(times, best)}**",
            lead(times, best, "avx2"),
            microseconds(times["ours"]),
            *cells,
        ]

    headings = ["Job", "Lead", "With AVX2", "thetasweep", *PEERS.values()]
    return table(headings, (row(job, times) for job, times in measured().items()))


def headlines() -> str:
    def row(job: str, times: Times) -> list[str]:
        def over(peer: str | None) -> str:
            return f"{lead(times, peer)} {PEERS[peer]}" if peer else ""

        best, library = fastest_peer(times), fastest_peer(times, BY_HAND)
        return [title_of(job), duration(times["ours"].seconds), over(best), lead(times, best, "avx2"), over(library)]

    headings = ["Job", "Time", "Lead over the fastest peer", "With AVX2", "Over the fastest library"]
    return table(headings, (row(job, measured()[job]) for job in HEADLINES))
