"""The registers, spills and occupancy that ptxas gives our kernels, by method, size and architecture."""

import re
import subprocess
import tempfile
from pathlib import Path

from report import table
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


def ptx_of(method: str, states: int, directory: Path) -> str:
    """Under ptxsim, a cached cubin carries its PTX. The model is a ring of quadratic reactions."""
    model = directory / "ring.ode"
    model.write_text(
        f"par a=1,b=2\nu0=u{states}\nu{states + 1}=u1\nu[1..{states}]'=a*u[j-1]*u[j+1]-b*u[j]\n@ total=0.1\n"
    )
    cache = Path(tempfile.mkdtemp(dir=directory))
    command = [
        "env",
        f"THETASWEEP_CACHE={cache}",
        SIMULATOR,
        BUILD / "thetasweep",
        "sweep",
        model,
        "--device",
        "cuda",
        "--method",
    ]
    subprocess.run([*map(str, command), *method.split()], capture_output=True, check=True)
    stored = next(cache.rglob("*.cubin")).read_bytes()
    return stored[stored.rindex(b"\n.version") :].partition(b"\0")[0].decode()


def usage(ptx: str, architecture: str, directory: Path) -> str:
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
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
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
            ptx = ptx_of(method, states, Path(name))
            rows.append([f"`{method}`", str(states), *(usage(ptx, sm, Path(name)) for sm in WARPS_PER_MULTIPROCESSOR)])
    return table(["Method", "States", *WARPS_PER_MULTIPROCESSOR], rows)
