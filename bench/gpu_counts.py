"""The registers, spills and occupancy that ptxas gives our kernels, and the instructions that ptxsim counts."""

import json
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from networks import Kuramoto
from report import table
from stiff_models import MODELS
from timing import BUILD

SIMULATOR = BUILD / "tests/ptxsim/run"
BLOCK_WARPS = 4
WARPS_PER_MULTIPROCESSOR = {"sm_75": 32, "sm_80": 64, "sm_90": 64, "sm_120": 48}
CASES = [
    ("rk4", [3, 8]),
    ("tsit5", [3, 8]),
    ("theta", [3, 8]),
    ("theta --rtol 1e-3", [3, 8]),
    ("trapezoid-euler", [3, 8]),
    ("rodas5p", [3, 4, 8]),
    ("bdf3", [3, 8]),
]


def ring(states: int) -> str:
    return f"par a=1,b=2\nu0=u{states}\nu{states + 1}=u1\nu[1..{states}]'=a*u[j-1]*u[j+1]-b*u[j]\n@ total=0.1\n"


def ptx_of(method: str, text: str, directory: Path) -> str:
    """Under ptxsim, a cached cubin carries its PTX. The rows and the counts stay in the directory."""
    model = directory / "model.ode"
    model.write_text(text)
    (directory / "counts.jsonl").unlink(missing_ok=True)
    cache = Path(tempfile.mkdtemp(dir=directory))
    command = [
        "env",
        f"THETASWEEP_CACHE={cache}",
        f"PTXSIM_STATS={directory / 'counts.jsonl'}",
        SIMULATOR,
        BUILD / "thetasweep",
        "sweep",
        model,
        "--device",
        "cuda",
        "--no-check",
        "-o",
        directory / "rows.npy",
        "--method",
    ]
    subprocess.run([*map(str, command), *method.split()], capture_output=True, check=True)
    stored = next(cache.rglob("*.cubin")).read_bytes()
    return stored[stored.rindex(b"\n.version") :].partition(b"\0")[0].decode()


def log_of_ptxas(ptx: str, architecture: str, directory: Path) -> str:
    source = directory / "kernel.ptx"
    source.write_text(ptx.replace(".target sm_80", f".target {architecture}"))
    command = [
        "ptxas",
        "-v",
        "--fmad=false",
        f"-arch={architecture}",
        str(source),
        "-o",
        str(directory / "kernel.cubin"),
    ]
    return subprocess.run(command, capture_output=True, text=True, check=True).stderr


def usage(ptx: str, architecture: str, directory: Path) -> str:
    log = log_of_ptxas(ptx, architecture, directory)
    registers, stack = (
        int(re.findall(pattern, log)[0]) for pattern in (r"Used (\d+) registers", r"(\d+) bytes stack frame")
    )
    # Each quarter of a multiprocessor has 16384 registers, and gives them to warps in units of 256.
    warps = min(16384 // (-(-registers // 8) * 256) * BLOCK_WARPS, WARPS_PER_MULTIPROCESSOR[architecture])
    return f"{registers}, {warps / WARPS_PER_MULTIPROCESSOR[architecture]:.0%}" + (f", {stack} B" if stack else "")


def registers() -> str:
    with tempfile.TemporaryDirectory() as name:
        rows = []
        for method, states in ((method, states) for method, sizes in CASES for states in sizes):
            ptx = ptx_of(method, ring(states), Path(name))
            rows.append([f"`{method}`", str(states), *(usage(ptx, sm, Path(name)) for sm in WARPS_PER_MULTIPROCESSOR)])
    return table(["Method", "States", *WARPS_PER_MULTIPROCESSOR], rows)


def counts_of_step(title: str, method: str, text: str, directory: Path) -> list[str]:
    """Of each thread of a full warp. The spills are those of the whole kernel, most of which is the step."""
    log = log_of_ptxas(ptx_of(method, text, directory), "sm_80", directory)
    spills = sum(map(int, re.findall(r"(\d+) bytes spill", log))) // 8
    rows = np.load(directory / "rows.npy")
    count = int(rows["steps"].sum() + rows["rejected"].sum())
    events = map(json.loads, (directory / "counts.jsonl").read_text().splitlines())
    (launch,) = (event for event in events if event.get("kernel") == "thetasweep_kernel")
    operations = sum(launch["fp64"][kind] for kind in ("add", "mul", "fma", "div", "rcp")) / count
    instructions = launch["thread_instructions"] / count
    accesses = (
        sum(launch[f"local_{kind}"] + 32 * launch[f"global_{kind}"]["requests"] for kind in ("loads", "stores")) / count
    )
    ratios = (f"{total / operations:.1f}" for total in (instructions, instructions + spills))
    return [title, *(f"{value:,.0f}" for value in (operations, instructions, accesses, spills)), *ratios]


def steps() -> str:
    network = Kuramoto(200, 0.05)
    stiff = {
        "Pollution": "Air pollution, 20",
        "Network50": "A reaction network, 50",
        "Brusselator200": "Brusselator, 200",
    }
    cases = [
        (f"{title} states, `rodas5p`", f"rodas5p --t-end {MODELS[name].end}:{MODELS[name].end}:32", MODELS[name].text())
        for name, title in stiff.items()
    ]
    cases.append(
        ("Kuramoto, 200 nodes, `tsit5`", "tsit5 --t-end 10:10:32", network.model(network.products(network.matrix)).text)
    )
    with tempfile.TemporaryDirectory() as name:
        rows = [counts_of_step(*case, Path(name)) for case in cases]
    return table(
        ["A step of", "Operations", "Instructions", "Memory accesses", "Spills", "Per operation", "With spills"], rows
    )
