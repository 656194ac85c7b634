"""Ensembles of ordinary and delay differential equations, on GPUs and SIMD CPUs.

>>> import thetasweep
>>> rows = thetasweep.sweep("x'=-k*x\\npar k\\ninit x=1", vary={"k": "0:1:50"}, theta=[0.5, 1])
>>> rows["x"].shape
(50, 2)

Options are named after the command line's flags. Axes multiply in the order of the keywords.
"""

import importlib

from . import _extras
from ._core import Error, InputError, RunError
from ._core import version as _version
from ._device import DeviceArray
from ._figures import Figure
from ._model import Model
from ._monitor import ThetasweepWarning
from ._results import Region, Result
from ._solver import Solver
from ._stand_ins import delay, stiff, wiener
from ._studies import converge, devices, fit, inspect, load, method, plot, solve, stability, sweep
from ._tracing import Event

_extras.announce()

__version__: str = _version()


def __getattr__(name: str) -> object:
    """`jax`, `petab` and `torch` are imported on first use, as they need those packages."""
    if name in ("jax", "petab", "torch"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "DeviceArray",
    "Error",
    "Event",
    "Figure",
    "InputError",
    "Model",
    "Region",
    "Result",
    "RunError",
    "Solver",
    "ThetasweepWarning",
    "converge",
    "delay",
    "devices",
    "fit",
    "inspect",
    "load",
    "method",
    "plot",
    "solve",
    "stability",
    "stiff",
    "sweep",
    "wiener",
]
