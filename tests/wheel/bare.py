"""What the wheel must do on a machine with only Python. scripts/check-wheel runs this there."""

import glob
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np

import thetasweep

assert os.confstr("CS_GNU_LIBC_VERSION") == "glibc 2.28"
assert not any(shutil.which(compiler) for compiler in ("cc", "c++", "g++", "clang++", "ld"))
assert not glob.glob("/usr/share/fonts/*") and not glob.glob("/lib64/libglib*")
warnings.simplefilter("error")  # a character without a font is a warning, and so is a broken CUDA

k = np.linspace(0, 2, 5000)
rows = thetasweep.sweep("x'=-tanh(k)*x\npar k\ninit x=1", method="tsit5", vary={"k": k}, t_end=1, rtol=1e-10)
np.testing.assert_allclose(rows["x"], np.exp(-np.tanh(k)), rtol=1e-8)

# The values are those of libroadrunner 2.12.
rows = thetasweep.sweep("cascade.xml", vary={"signal": [1, 1]}, t_end=20)
np.testing.assert_allclose([rows["A1"], rows["A3"]], [[0.128789] * 2, [0.584978] * 2], rtol=1e-4)

command = [Path(sys.executable).with_name("thetasweep"), "sweep", "vanderpol.ode", "--method", "tsit5"]
command += ["--vary", "mu=0.1:5:100", "--vary", "x=1:2:100", "--show", "x", "--title", "λ ≤ 5"]
command += ["-o", "figure.png", "-o", "figure.pdf"]
said = subprocess.run(command, check=True, capture_output=True, text=True).stderr
assert len(said.splitlines()) == 1, said
assert b"DejaVuSans" in Path("figure.pdf").read_bytes()
