"""Results as NumPy arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core

if TYPE_CHECKING:
    import pandas
    import xarray

_DTYPES = {"real": np.float64, "single": np.float32, "integer": np.int64, "boolean": np.bool_, "status": np.uint8}


def _array_of(column: _core.Column) -> NDArray[Any]:
    values = column.values
    if column.type == "text":
        labels: NDArray[np.str_] = np.array([*column.labels, ""])
        return labels[np.nan_to_num(values, nan=-1).astype(np.intp)]
    if column.type == "integer" and np.isnan(values).any():
        return values
    return values.astype(_DTYPES[column.type], copy=False)


def _over_dt(shaped: xarray.Dataset) -> xarray.Dataset:
    sizes = shaped["dt"].isel({dim: 0 for dim in shaped.dims if dim != "steps"}, drop=True)
    if not (shaped["dt"] == sizes).all():
        return shaped
    return shaped.assign_coords(dt=sizes).swap_dims(steps="dt")


class Result(Mapping[str, NDArray[Any]]):
    """A study's columns by name, each an array shaped like the axes, with saved times last.

    Columns of doubles are views of the library's memory. A status is a small integer, 0 for ok;
    `statuses` has the names.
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
        if name not in self._arrays:
            array = _array_of(self._columns[name])
            self._arrays[name] = array.reshape(self.shape) if array.size else array
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{dim}: {size}" for dim, size in zip(self.dims, self.shape, strict=True))
        return f"<thetasweep.Result ({sizes}) with {', '.join(self)}>"

    @property
    def statuses(self) -> list[str]:
        """The name of each status, by its number."""
        return next((column.labels for column in self._columns.values() if column.type == "status"), [])

    def to_pandas(self) -> pandas.DataFrame:
        """One row per trajectory and saved time. Statuses become their names."""
        import pandas

        data: dict[str, Any] = {name: array.ravel() for name, array in self.items()}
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
            dim: np.moveaxis(self[dim], axis, -1)[(0,) * (len(self.dims) - 1)]
            for axis, dim in enumerate(self.dims)
            if dim in self._columns
        }
        variables = {name: (self.dims, array) for name, array in self.items() if name not in coordinates}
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

    def to_pandas(self) -> pandas.DataFrame:
        """The table."""
        return self.table.to_pandas()

    def to_xarray(self) -> xarray.DataArray:
        """The growth factor over the plane."""
        import xarray

        dims = ("layer", "im", "re")[-self.growth.ndim :]
        return xarray.DataArray(self.growth, {"im": self.im, "re": self.re}, dims, name="growth")


def region_of(result: _core.Stability) -> Region:
    def centres(ends: list[float], count: int) -> NDArray[np.float64]:
        return np.linspace(ends[0], ends[1], 2 * count + 1)[1::2]

    height, width = result.shape[-2:] or (0, 0)
    growth = result.growth.reshape(result.shape) if result.growth.size else result.growth
    return Region(growth, centres(result.re, width), centres(result.im, height), Result(result.table))
