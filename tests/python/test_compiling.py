"""Which kernel a job gets, one that compiles fast or one that runs fast, and what is said meanwhile."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import Command

SMALL = "sweep examples/lorenz.ode --method euler --vary rho=0:20:9"
LARGE = "sweep examples/lorenz.ode --method euler --vary rho=0:20:1e5 --summary"
# Its functions are long enough to become tables.
CELLS = """par drive=3
v0=v5
v[1..5]'=drive*(1+[j]/9)-v[j]^3/3-w[j]+(v[j-1]-v[j])*heav(t-0.5)+1e-3*tanh(v[j])-2.5e+1*w[j]^1.5
w[1..5]'=(v[j]+0.7)/(1-exp(-(v[j]+0.7)/2))*(1-w[j])-w[j]*ln(2+sin(t*v[j]))
w[1..5](0)=drive/([j]+9)
global 1 v1-0.1 {v2=-v2}
@ total=1,dt=0.02
"""


@pytest.fixture
def watched():
    """The command with an empty cache. `efforts()` has the -O flags of the compilations so far."""
    Path("cxx").write_text(
        '#!/bin/bash\nfor word; do [[ $word == -O? ]] && echo "$word" >>efforts; done\nexec g++ "$@"\n'
    )
    Path("cxx").chmod(0o755)
    return Command(CUDA_VISIBLE_DEVICES="", THETASWEEP_CXX="./cxx", THETASWEEP_CACHE="cache")


def efforts():
    return Path("efforts").read_text().split()


@pytest.mark.parametrize(
    "line",
    [
        "sweep cells.ode --method rodas5p --vary drive=0:4:19 --feature max:v2",
        "solve cells.ode --precision f32",
        "sweep examples/hires.ode --method bdf3 --t-end 1 --steps 50,60",
        "solve examples/hodgkin_huxley.ode --method dop853 --save-at 0:20:9",
        "sweep examples/mackey_glass.ode --vary tau=10:20:5",
    ],
)
def test_a_quick_kernel_gives_the_same_bits(cpu, line):
    Path("cells.ode").write_text(CELLS)
    quick, best = (cpu(f"{line} --no-check", env={"THETASWEEP_COMPILE": effort}).stdout for effort in ("quick", "best"))
    assert quick == best
    assert len(set(quick.splitlines())) > 2 and "nan" not in quick


def test_tables_of_other_lengths_and_values_share_a_kernel(watched):
    Path("m.ode").write_text("x'=u\npar u\n@ total=1")
    for rows, slope in ((2, 1), (3, 0), (50, 4)):
        times = [k / (rows - 1) for k in range(rows)]
        Path("u.csv").write_text("t,u\n" + "".join(f"{t},{slope * t}\n" for t in times))
        Path("x.csv").write_text("t,x\n" + "".join(f"{t},{slope * t * t / 2 + 1}\n" for t in times))
        row = watched("sweep m.ode --method tsit5 --input u=u.csv --data x.csv --columns x,misfit --no-check").stdout
        assert [*map(float, row.split()[1].split(","))] == pytest.approx([slope / 2, rows])
    assert len(efforts()) == 1


def test_a_small_job_waits_only_for_a_quick_kernel_but_takes_the_best_if_it_is_there(watched):
    watched(SMALL)
    assert efforts() == ["-O1"]
    (quick,) = Path("cache/kernels").iterdir()
    watched(LARGE)
    quick.unlink()
    watched(SMALL)
    assert efforts() == ["-O1", "-O2"]


def test_small_jobs_that_add_up_get_the_best_kernel(watched):
    while sum(count.stat().st_size for count in Path("cache/counts").glob("*")) < 120:  # of 25 ms each
        watched(LARGE, env={"THETASWEEP_COMPILE": "quick"})
    assert efforts() == ["-O1"]
    watched(SMALL)
    assert efforts() == ["-O1", "-O2"]


def test_a_solver_gets_the_best_kernel(watched):
    script = "import thetasweep; thetasweep.Solver('dx/dt=-x', method='euler', save_at=[1]).solve()"
    subprocess.run([sys.executable, "-c", script], env={**os.environ, **watched.environment}, check=True)
    assert set(efforts()) == {"-O2"}


def test_an_unknown_effort_is_refused(cpu):
    assert "use auto, quick or best" in cpu(SMALL, env={"THETASWEEP_COMPILE": "fast"}, status=2).stderr


def test_only_a_terminal_is_told_of_compiling(watched):
    def on_terminal(*words, **environment):
        reader, terminal = pty.openpty()
        environment = {**os.environ, **watched.environment, **environment}
        subprocess.run(words, env=environment, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
        os.write(terminal, b".")
        return os.read(reader, 4096)

    assert b"compiling the kernel...\r\x1b[K" in on_terminal("thetasweep", *SMALL.split())
    assert b"compiling" not in on_terminal("thetasweep", *SMALL.split())
    script = "import thetasweep; thetasweep.solve('dx/dt=-x', method='euler')"
    assert b"compiling the kernel..." in on_terminal(sys.executable, "-c", script)
    assert "compiling" not in watched(SMALL, env={"THETASWEEP_CACHE": "other"}).stderr
