"""Formulas over pairs of cells, such as sin(y[None, :] - y[:, None]), which are written only where they are needed."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._formulas import Rule, add, divide, multiply, negative, subtract, where

_DEEPEST = 30

Cells = NDArray[Any]
Index = tuple[NDArray[np.intp], ...]


class Deferred:
    """A rule over operands that broadcast together. Each is an array of numbers, of stand-ins, or another of these."""

    def __init__(
        self, rule: Rule, apply: Callable[..., Cells], operands: Sequence[Deferred | Cells], zero: Any
    ) -> None:
        self._rule, self._apply, self._zero = rule, apply, zero
        self._operands = [each if isinstance(each, Deferred) else each.copy() for each in operands]
        self.shape: tuple[int, ...] = np.broadcast_shapes(*(each.shape for each in operands))
        self.depth: int = 1 + max(getattr(each, "depth", 0) for each in operands)

    @staticmethod
    def is_worthwhile(operands: Sequence[Deferred | Cells]) -> bool:
        """Whether there would be more cells than any of the operands has stand-ins."""
        depths = [each.depth for each in operands if isinstance(each, Deferred)]
        if depths:
            return max(depths) < _DEEPEST
        traced = [each.size for each in operands if isinstance(each, np.ndarray) and each.dtype == object]
        shape = np.broadcast_shapes(*(each.shape for each in operands))
        return len(shape) > 1 and bool(traced) and math.prod(shape) > max(traced)

    @functools.cached_property
    def support(self) -> NDArray[np.bool_]:
        """Where it may be other than 0."""
        masks = [
            each.support if isinstance(each, Deferred) else np.True_ if each.dtype == object else each != 0
            for each in self._operands
        ]
        mask: Any = True
        if self._rule is multiply:
            mask = masks[0] & masks[1]
        elif self._rule in (add, subtract):
            mask = masks[0] | masks[1]
        elif self._rule in (divide, negative):
            mask = masks[0]
        elif self._rule is where:
            mask = masks[0] & masks[1] | masks[2]
        return np.broadcast_to(mask, self.shape)

    @functools.cached_property
    def cells(self) -> Cells:
        cells = np.full(self.shape, None, dtype=object)
        cells.fill(self._zero)
        index = np.nonzero(self.support)
        cells[index] = self._at(index, self.shape, {})
        return cells

    def _at(self, index: Index, shape: tuple[int, ...], known: dict[int, Cells]) -> Cells:
        if id(self) not in known:
            known[id(self)] = self._apply(
                *(
                    each._at(index, shape, known) if isinstance(each, Deferred) else np.broadcast_to(each, shape)[index]
                    for each in self._operands
                )
            )
        return known[id(self)]
