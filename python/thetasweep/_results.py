"""Results as NumPy arrays."""

from __future__ import annotations

import functools
import html
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._cells import names_of_cells
from ._device import DeviceArray
from ._figures import Figure, Output, drawn
from ._monitor import monitoring
from ._options import Appearance, PlotOptions, are_points, filled

if TYPE_CHECKING:
    import pandas
    import xarray
    from typing_extensions import Unpack

_SHOWN_ROWS, _SHOWN_COLUMNS = 10, 30
_DTYPES = {"real": np.float64, "single": np.float32, "integer": np.int64, "boolean": np.bool_, "status": np.uint8}


def _array_of(column: _core.Column) -> NDArray[Any]:
    values = column.values
    if column.type == "text":
        labels: NDArray[np.str_] = np.array([*column.labels, ""])
        return labels[np.nan_to_num(values, nan=-1).astype(np.intp)]
    if column.type == "integer" and np.isnan(values).any():
        return values
    return values.astype(_DTYPES[column.type], copy=False)


def _cell_of(column: _core.Column, row: int) -> str:
    value = float(column.values[row])
    if column.labels:
        return "" if math.isnan(value) else column.labels[int(value)]
    return str(bool(value)) if column.type == "boolean" else format(value, ".0f" if column.type == "integer" else ".6g")


def _row_of(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _over_dt(shaped: xarray.Dataset) -> xarray.Dataset:
    sizes = shaped["dt"].isel({dim: 0 for dim in shaped.dims if dim != "steps"}, drop=True)
    if not (shaped["dt"] == sizes).all():
        return shaped
    return shaped.assign_coords(dt=sizes).swap_dims(steps="dt")


class Result(Mapping[str, NDArray[Any]]):
    """A study's columns by name, each an array shaped like the axes, with saved times last.

    Columns of doubles are views of the library's memory. A status is a small integer, 0 for ok;
    `statuses` has the names. After `keep="device"` on a GPU, each column of numbers is a `DeviceArray`.
    The name of one of the model's arrays gives a copy of its cells' columns, with their indices as the last axes.
    """

    def __init__(self, table: _core.Table, *, by_dt: bool = False) -> None:
        self._table = table
        self._by_dt = by_dt
        self.shape = tuple(table.shape)
        self.dims = tuple(table.dimensions)
        columns = (table.column(index) for index in range(table.width))
        self._columns = {column.name: column for column in columns}
        self._arrays: dict[str, NDArray[Any]] = {}

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            return self._cells_of(name)
        if name not in self._arrays:
            column = self._columns[name]
            if column.gpu >= 0 and column.type != "text":
                return cast("NDArray[Any]", DeviceArray(column, self.shape, _DTYPES[column.type]))
            array = _array_of(column.on_host() if column.gpu >= 0 else column)
            self._arrays[name] = array.reshape(self.shape) if array.size else array
        return self._arrays[name]

    @functools.cached_property
    def _model_arrays(self) -> dict[str, Any]:
        files = json.loads(self._table.origin or "{}").get("model")
        return dict(files[0].get("arrays", {})) if isinstance(files, list) else {}

    # Such as u, or u_max.
    def _cells_of(self, name: str) -> NDArray[Any]:
        for own, array in self._model_arrays.items():
            if not f"{name}_".startswith(f"{own}_"):
                continue
            cells = names_of_cells(array["prefix"], array["shape"], array["first"])
            columns = [cell + name.removeprefix(own) for cell in cells]
            if all(column in self._columns for column in columns):
                stacked = np.stack([np.asarray(self[column]) for column in columns], axis=-1)
                return stacked.reshape(*stacked.shape[:-1], *array["shape"])
        raise KeyError(name)

    @property
    def _is_on_gpu(self) -> bool:
        return any(column.gpu >= 0 for column in self._columns.values())

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{dim}: {size}" for dim, size in zip(self.dims, self.shape, strict=True))
        return f"<thetasweep.Result ({sizes}) with {', '.join(self)}>"

    def _repr_html_(self) -> str:
        if self._is_on_gpu:
            return f"<p>{html.escape(repr(self))}, on a GPU</p>"
        count = math.prod(self.shape) if any(column.values.size for column in self._columns.values()) else 0
        half = _SHOWN_ROWS // 2
        rows = range(count) if count <= _SHOWN_ROWS else [*range(half), None, *range(count - half, count)]
        columns = list(self._columns.values())[:_SHOWN_COLUMNS]
        lines = [_row_of("th", [column.name for column in columns])]
        lines += [
            _row_of("td", ["..." if row is None else _cell_of(column, row) for column in columns]) for row in rows
        ]
        return f"<p>{html.escape(repr(self))}</p><table>{''.join(lines)}</table>"

    # Plain data, which a later release can read. An array that is no view may have been changed, so it goes back first.
    def __getstate__(self) -> dict[str, Any]:
        def doubles(name: str, column: _core.Column) -> bytes:
            column = column.on_host() if column.gpu >= 0 else column
            values = self._arrays.get(name, column.values) if column.type != "text" else column.values
            return values.astype("<f8", copy=False).tobytes()

        columns = [(name, column.type, doubles(name, column), column.labels) for name, column in self._columns.items()]
        table = self._table
        return {
            "columns": columns,
            "shape": table.shape,
            "dims": table.dimensions,
            "record": table.origin,
            "by_dt": self._by_dt,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        columns = [(name, kind, np.frombuffer(cells, "<f8"), labels) for name, kind, cells, labels in state["columns"]]
        table = _core.Table(columns, state["shape"], state["dims"], state["record"])
        Result.__init__(self, table, by_dt=state["by_dt"])

    def plot(self, output: Output = None, **options: Unpack[PlotOptions]) -> Figure | None:
        """Draws the rows into these files, or else returns a Figure for a notebook. It takes the flags of figures."""

        def draw(files: Output) -> None:
            arguments = filled(_core.Arguments(), "plot", {"output": files, **options})
            with monitoring(options.get("progress")) as monitor:
                _core.plot_table(self._table, arguments, monitor)

        return drawn(draw, output)

    @property
    def statuses(self) -> list[str]:
        """The name of each status, by its number."""
        return next((column.labels for column in self._columns.values() if column.type == "status"), [])

    def to_pandas(self) -> pandas.DataFrame:
        """One row per trajectory and saved time. Statuses become their names."""
        import pandas

        data: dict[str, Any] = {name: np.ravel(array) for name, array in self.items()}
        for name, column in self._columns.items():
            if column.type == "status":
                data[name] = pandas.Categorical.from_codes(data[name], pandas.Index(column.labels))
        return pandas.DataFrame(data, copy=False)

    def to_xarray(self, *, unstack: bool = False) -> xarray.Dataset:
        """A variable per column, with the axes as coordinates.

        With `unstack`, the flat rows of `converge` get a dimension for the methods, each axis and the steps. The rows
        of a method without theta then stand at every theta.
        """
        import xarray

        if unstack:
            shaped = Result(_core.unstack(self._table)).to_xarray()
            return _over_dt(shaped) if self._by_dt and "steps" in shaped.dims else shaped
        coordinates = {
            dim: np.moveaxis(np.asarray(self[dim]), axis, -1)[(0,) * (len(self.dims) - 1)]
            for axis, dim in enumerate(self.dims)
            if dim in self._columns
        }
        variables = {name: (self.dims, np.asarray(array)) for name, array in self.items() if name not in coordinates}
        for name, array in self._model_arrays.items():
            if name not in self._columns and name in self:
                sides = [f"{name}_{index}" for index in "ij"[-len(array["shape"]) :]]
                variables[name] = ((*self.dims, *sides), self[name])
                coordinates |= {
                    side: array["first"] + np.arange(n) for side, n in zip(sides, array["shape"], strict=True)
                }
        return xarray.Dataset(variables, coordinates)


@dataclass(frozen=True)
class Region:
    """A stability raster.

    `growth` has shape (H, W) or (layers, H, W), at the pixel centres `im` and `re`; it is empty with
    `at` or `locus`. `table` has a row per layer with its stable area, or those points.
    """

    growth: NDArray[np.float32]
    re: NDArray[np.float64]
    im: NDArray[np.float64]
    table: Result
    _options: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def _repr_html_(self) -> str:
        return self.table._repr_html_()

    def plot(self, output: Output = None, **options: Unpack[Appearance]) -> Figure | None:
        """Draws the regions into these files, or else returns a Figure for a notebook."""

        if are_points(self._options.get("at")):
            raise _core.InputError("a figure marks only one point of `at`")

        def draw(files: Output) -> None:
            given = {**self._options, **options, "output": files, "keep": False}
            arguments = filled(_core.StabilityArguments(), "stability", given)
            with monitoring(options.get("progress")) as monitor:
                _core.stability(arguments, monitor)

        return drawn(draw, output)

    def to_pandas(self) -> pandas.DataFrame:
        """The table."""
        return self.table.to_pandas()

    def to_xarray(self) -> xarray.DataArray:
        """The growth factor over the plane."""
        import xarray

        dims = ("layer", "im", "re")[-self.growth.ndim :]
        return xarray.DataArray(self.growth, {"im": self.im, "re": self.re}, dims, name="growth")


def joined(results: Sequence[Result]) -> Result:
    """The rows of flat results that have the same columns and labels."""
    columns = [
        (name, column.type, np.concatenate([result._columns[name].values for result in results]), column.labels)
        for name, column in results[0]._columns.items()
    ]
    return Result(_core.Table(columns, [len(columns[0][2])], list(results[0].dims), ""))


def with_column(rows: Result, name: str, values: NDArray[np.float64], after: str) -> Result:
    """Flat rows with one more column."""
    columns = [(own, column.type, column.values, column.labels) for own, column in rows._columns.items()]
    columns.insert(list(rows).index(after) + 1, (name, "real", values, []))
    return Result(_core.Table(columns, list(rows.shape), list(rows.dims), rows._table.origin))


def region_of(result: _core.Stability, options: Mapping[str, Any]) -> Region:
    """The options are those that made it."""

    def centres(ends: list[float], count: int) -> NDArray[np.float64]:
        return np.linspace(ends[0], ends[1], 2 * count + 1)[1::2]

    height, width = result.shape[-2:] or (0, 0)
    growth = result.growth.reshape(result.shape) if result.growth.size else result.growth
    kept = {name: value for name, value in options.items() if name not in (*_core.OF_OUTPUT, "progress")}
    return Region(growth, centres(result.re, width), centres(result.im, height), Result(result.table), kept)
