"""What pip's extras bring. scripts/check-install tries them with a real wheel."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import BUILD, Command

MODEL = "x'=tanh(a)*y^a-mod(x,2)+besselj(1,x)+atan2(x,a)+flr(a)\ny'=sqrt(1+x^2)-y\npar a\ninit y=1\n@ total=1"


@pytest.mark.parametrize(
    ("flags", "settings"),
    [("", {}), ("--precision f32", {"THETASWEEP_COMPILE": "best", "THETASWEEP_SIMD": "sse2"})],
)
def test_without_a_compiler_zig_gives_the_same_bits(cpu, flags, settings):
    Path("m.ode").write_text(MODEL)
    line = f"sweep m.ode --method heun-euler --vary a=0.1:3:70 --no-check {flags}"
    # With neither a compiler nor a home.
    bare = {"PATH": "/nowhere", "HOME": "/dev/null", "PYTHONPATH": str(BUILD / "python"), "THETASWEEP_CACHE": "cache"}
    command = [sys.executable, "-m", "thetasweep", *line.split()]
    assert subprocess.check_output(command, env=bare | settings, text=True) == cpu(line, env=settings).stdout


def test_without_zig_either_the_error_names_the_extra(cpu):
    bare = {"PATH": str(BUILD), "THETASWEEP_PACKAGES": "/nowhere"}
    assert "thetasweep[compiler]" in cpu("solve examples/lnln.ode", env=bare, status=1).stderr


def test_a_zig_in_the_working_directory_is_not_run(cpu):
    Path("ziglang").mkdir()
    Path("ziglang/zig").write_text("#!/bin/sh\n: >ran\n")
    Path("ziglang/zig").chmod(0o755)
    cpu("solve examples/lnln.ode", env={"PATH": str(BUILD), "THETASWEEP_PACKAGES": ":."}, status=1)
    assert not Path("ran").exists()


def test_nvidias_wheels_stand_in_for_the_toolkit(gpu):
    linked = subprocess.getoutput(f"ldd {BUILD}/libthetasweep_cuda.so")
    name, nvrtc = re.findall(r"(libnvrtc\S+) => (\S+)", linked)[0]
    Path(name).write_text("The loader finds this first, so the toolkit is of no use.")
    Path("site/nvidia/cu13/lib").mkdir(parents=True)
    Path("site/nvidia/cu13/lib", name).symlink_to(nvrtc)
    machine = Command(*gpu.launcher, **gpu.environment, LD_LIBRARY_PATH=os.getcwd())
    assert "thetasweep[cuda13]" in machine("devices").stderr
    assert "NVRTC 13" in machine("devices", env={"THETASWEEP_PACKAGES": os.path.abspath("site")}).stdout
