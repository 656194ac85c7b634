"""Columns in a GPU's memory, to and from other libraries by DLPack."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core

# DLPack's numbers for kinds of memory, and for a stream.
_CPU, _CUDA, _CUDA_MANAGED = 1, 2, 13
_LEGACY_STREAM = 1


class DeviceArray:
    """A column that `keep="device"` has left on a GPU.

    `cupy.from_dlpack`, `torch.from_dlpack`, `jax.dlpack.from_dlpack` and `params=` take it without a copy, and
    `numpy.asarray` copies it to the host. Its memory lasts while any of them needs it.
    """

    def __init__(self, column: _core.Column, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self._column = column
        self.shape = shape
        self.dtype: np.dtype[Any] = np.dtype(dtype)

    def __repr__(self) -> str:
        return f"<thetasweep.DeviceArray {self.shape} of {self.dtype} on cuda:{self._column.gpu}>"

    def __len__(self) -> int:
        return self.shape[0]

    def ravel(self) -> DeviceArray:
        """The same memory, in one dimension."""
        return DeviceArray(self._column, (math.prod(self.shape),), self.dtype)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a column on a GPU reaches the host only by a copy")
        return self._column.on_host().values.astype(dtype or self.dtype, copy=False).reshape(self.shape)

    # Identity would give one False for `rows["status"] == 0`.
    def __eq__(self, other: object) -> bool:
        raise TypeError("a DeviceArray does no arithmetic; hand it to a library with from_dlpack, or to numpy.asarray")

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (np.asarray(self),)

    def __deepcopy__(self, memo: object) -> DeviceArray:
        return self

    def __dlpack_device__(self) -> tuple[int, int]:
        return _CUDA, self._column.gpu

    def __dlpack__(
        self,
        *,
        stream: int | None = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> Any:
        """A sweep returns when its values are complete, so no stream has anything to wait for."""
        if stream is not None and (not isinstance(stream, int | np.integer) or stream == 0 or stream < -1):
            raise ValueError(f"{stream!r} is no stream; DLPack has 1 and 2 for the default ones, and -1 for none")
        if dl_device is not None and dl_device[0] == _CPU and copy is not False:
            return np.asarray(self).__dlpack__()
        if copy or (dl_device is not None and tuple(dl_device) != self.__dlpack_device__()):
            raise BufferError("this column can be shared where it is, or copied to the CPU; copy it after from_dlpack")
        return self._column.capsule(list(self.shape))

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        address = self._column.address if math.prod(self.shape) else 0
        return {"version": 3, "shape": self.shape, "typestr": self.dtype.str, "data": (address, False), "stream": None}


def column_on_gpu(name: str, cells: Any) -> _core.Column | None:
    """None unless they are on one. Their producer makes the stream that the library waits for wait for its own."""
    if isinstance(cells, np.ndarray) or not hasattr(cells, "__dlpack_device__"):
        return None
    if cells.__dlpack_device__()[0] not in (_CUDA, _CUDA_MANAGED):
        return None
    return _core.Column.of_capsule(name, cells.__dlpack__(stream=_LEGACY_STREAM))


def on_cpu(cells: Any) -> NDArray[Any]:
    speaks_only_dlpack = hasattr(cells, "__dlpack__") and not hasattr(cells, "__array__")
    return np.from_dlpack(cells) if speaks_only_dlpack else np.asarray(cells)
