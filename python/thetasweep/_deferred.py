"""Formulas over pairs of cells, such as sin(y[None, :] - y[:, None]), which are written only where they are needed."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import Expression
from ._formulas import IN_LOOPS, Rule, add, divide, formula_of, multiply, negative, subtract, where

_DEEPEST = 30
# Of a loop: its term's operations, and its entries, in all and for each row and column.
_MOST_OPERATIONS, _FEWEST_ENTRIES, _FEWEST_PER_CELL = 30, 1000, 2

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
        self.operations: int = 1 + sum(getattr(each, "operations", 0) for each in operands)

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

    def sums(self, axis: int, formula_in: Callable[[Any], Any]) -> list[Expression] | None:
        """Along an axis of a matrix, as one loop; None if they must be written cell by cell."""
        if len(self.shape) != 2 or self.operations > _MOST_OPERATIONS or not self._rules() <= IN_LOOPS:
            return None

        def by_rows(cells: Cells) -> Cells:
            return np.atleast_2d(cells) if axis == 1 else np.atleast_2d(cells).T

        support = by_rows(self.support)
        index = np.nonzero(support)
        if len(index[0]) < max(_FEWEST_ENTRIES, _FEWEST_PER_CELL * sum(self.shape)):
            return None
        lists: list[dict[int, list[Any]]] = [{}, {}, {}]  # of entries, columns and rows, by their arrays
        for leaf in self._leaves():
            cells = by_rows(leaf)
            if leaf.dtype != object and leaf.size > 1:
                values = np.broadcast_to(cells, support.shape)[index]
                if values.dtype.kind not in "biuf" or not (values.all() and np.isfinite(values).all()):
                    return None  # a factor of 0 must make its term vanish
                lists[0][id(leaf)] = values.astype(float).tolist()
            elif leaf.dtype == object:
                if min(cells.shape) > 1:
                    return None
                is_of_columns = cells.shape[1] > 1
                own = np.broadcast_to(cells.ravel(), support.shape[1 if is_of_columns else 0])
                lists[1 if is_of_columns else 2][id(leaf)] = [formula_of(formula_in(cell)) for cell in own]
        starts = np.concatenate([[0], support.sum(axis=1).cumsum()])
        keys = [key for kind in lists for key in kind]
        of_entries, of_columns, of_rows = ([*kind.values()] for kind in lists)
        return Expression.sums(
            starts.tolist(),
            index[1].tolist(),
            of_entries,
            of_columns,
            of_rows,
            lambda stand_ins: self._term(dict(zip(keys, stand_ins, strict=True))),
        )

    def _rules(self) -> set[Rule]:
        return {self._rule}.union(*(each._rules() for each in self._operands if isinstance(each, Deferred)))

    def _leaves(self) -> list[Cells]:
        return [leaf for each in self._operands for leaf in (each._leaves() if isinstance(each, Deferred) else [each])]

    def _term(self, stand_ins: dict[int, Expression]) -> Expression:
        def of(operand: Deferred | Cells) -> Any:
            if isinstance(operand, Deferred):
                return operand._term(stand_ins)
            return stand_ins[id(operand)] if id(operand) in stand_ins else operand.item()

        return self._rule(*map(of, self._operands))

    def _at(self, index: Index, shape: tuple[int, ...], known: dict[int, Cells]) -> Cells:
        if id(self) not in known:
            known[id(self)] = self._apply(
                *(
                    each._at(index, shape, known) if isinstance(each, Deferred) else np.broadcast_to(each, shape)[index]
                    for each in self._operands
                )
            )
        return known[id(self)]
