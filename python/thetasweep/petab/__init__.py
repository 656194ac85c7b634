"""Problems of parameter estimation in PEtab, versions 1 and 2, with SBML models. It needs the extra `petab`."""

from __future__ import annotations

import importlib.util
from typing import Literal

from .._model import Path
from .._options import MethodLike

if importlib.util.find_spec("petab") is None:
    raise ModuleNotFoundError("thetasweep.petab needs the package petab; install thetasweep[petab]", name="petab")

from ._problem import Problem
from ._tables import read_tables

__all__ = ["Problem", "load"]


def load(
    path: Path,
    *,
    method: MethodLike | None = None,
    rtol: float = 1e-8,
    atol: float | None = None,
    max_steps: int = 100_000,
    gradient_mode: Literal["forward", "reverse"] | None = None,
    device: str | None = None,
    threads: int | None = None,
) -> Problem:
    """Reads the problem of a YAML file. What is invalid or not supported raises InputError, which names it."""
    options = {"method": method, "rtol": rtol, "atol": atol, "max_steps": max_steps, "gradient_mode": gradient_mode}
    return Problem(read_tables(path), {**options, "device": device, "threads": threads})
