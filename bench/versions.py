"""What was measured, and how it was compiled."""

import json
import os
import re
from importlib.metadata import version

from report import table
from timing import BUILD

import thetasweep


def sundials() -> tuple[str, str]:
    header = (BUILD / "peers/sundials/include/sundials/sundials_config.h").read_text()
    defined = dict(re.findall(r'#define (\w+) "(.*)"', header))
    flags = [flag for flag in defined["SUN_C_COMPILER_FLAGS"].split() if re.match("-O|-m|-ftree", flag)]
    (klu,) = (json.loads(file.read_text()) for file in (BUILD / "peers/sundials/conda-meta").glob("libklu-*.json"))
    release = f"SUNDIALS {defined['SUNDIALS_VERSION']} and KLU {klu['version']}, from conda-forge"
    return release, f"gcc {defined['SUN_C_COMPILER_VERSION']} `{' '.join(flags)}`; its callbacks as the scalar code"


def of_all() -> str:
    import jitcxde_common

    built = json.loads((BUILD / "bench/compilers.json").read_text())
    assimulo = re.findall(r"(?m)^Version: (.*)", (BUILD / "peers/assimulo/PKG-INFO").read_text())[0]
    cpu = thetasweep.devices()
    machine = f"{cpu['name'][0]}, {os.cpu_count()} cores, {cpu['detail'][0]}"
    delay_flags = " ".join(flag for flag in jitcxde_common.DEFAULT_COMPILE_ARGS if re.match("-O|-m|-f", flag))
    rows = [
        ("thetasweep", f"{thetasweep.__version__}, on {machine}", f"{built['c++']} `-O2 -march=native`"),
        ("Scalar C++", "`bench/scalar.hpp`", f"{built['c++']} `{built['flags']}`"),
        ("RODAS, RADAU5, LSODA", f"The sources in Assimulo {assimulo}", f"{built['fortran']}, the same and `-flto`"),
        ("CVODE", *sundials()),
        ("odeint", f"Boost {built['boost']}", "As the scalar code"),
        ("heyoka", version("heyoka"), "LLVM at run time, with `fast_math` and `force_avx512`"),
        ("diffrax", f"{version('diffrax')}, on JAX {version('jax')}", "XLA at run time"),
        ("JiTCDDE", version("jitcdde"), f"gcc `{delay_flags}`"),
        ("libroadrunner", version("libroadrunner"), "LLVM at run time"),
        ("Numba", f"{version('numba')}, with NumPy {version('numpy')}", "LLVM at run time, with `fastmath`"),
        ("LSODA from Python", f"`odeint` of SciPy {version('scipy')}", "Its wheel; the rates by Numba"),
    ]
    return table(["Solver", "Version", "Compiled by"], rows)
