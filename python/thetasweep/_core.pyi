from collections.abc import Callable
from os import PathLike

import numpy as np
from numpy.typing import NDArray

_Path = str | PathLike[str]

class Error(Exception): ...
class InputError(Error, ValueError): ...
class RunError(Error, RuntimeError): ...

class Model:
    @staticmethod
    def from_file(path: _Path, /) -> Model: ...
    @staticmethod
    def from_text(text: str, /) -> Model: ...
    @property
    def states(self) -> list[str]: ...
    @property
    def parameters(self) -> list[str]: ...

class Spec:
    def __init__(self, value: float | str, /) -> None: ...
    @staticmethod
    def of(values: NDArray[np.float64], /) -> Spec: ...

class Axis:
    @staticmethod
    def vary(name: str, values: Spec, /) -> Axis: ...
    @staticmethod
    def params(path: _Path, /) -> Axis: ...

class Compute: ...

class Output:
    files: list[_Path]
    show: list[str]
    keep: bool
    resume: bool

class Monitor:
    def __init__(
        self,
        note: Callable[[str], None],
        warning: Callable[[str], None],
        progress: Callable[[int, int], bool],
        /,
    ) -> None: ...

class Options:
    axes: list[Axis]
    compute: Compute
    shard: int
    shards: int

class ConvergeOptions(Options): ...

class StabilityOptions:
    compute: Compute

class Column:
    name: str
    type: str
    labels: list[str]
    values: NDArray[np.float64]

class Table:
    shape: list[int]
    dimensions: list[str]
    width: int
    def column(self, index: int, /) -> Column: ...

class Stability:
    table: Table
    shape: list[int]
    re: list[float]
    im: list[float]
    growth: NDArray[np.float32]

class Report:
    json: str

def version() -> str: ...
def devices(output: Output, monitor: Monitor, /) -> Table: ...
def solve(model: Model, options: Options, output: Output, monitor: Monitor, /) -> Table: ...
def sweep(model: Model, options: Options, output: Output, monitor: Monitor, /) -> Table: ...
def converge(model: Model, options: ConvergeOptions, output: Output, monitor: Monitor, /) -> Table: ...
def stability(options: StabilityOptions, output: Output, monitor: Monitor, /) -> Stability: ...
def list_methods(output: Output, /) -> Table: ...
def method(name: str, theta: float | None, output: Output, monitor: Monitor, /) -> Report: ...
def inspect(model: Model, options: Options, output: Output, monitor: Monitor, /) -> Report: ...
def load(path: _Path, /) -> Table: ...
