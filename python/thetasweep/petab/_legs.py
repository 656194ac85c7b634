"""A problem's experiments as a tree of legs. Each is one trajectory, which starts from the end of its parent."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from .. import _core
from ._formulas import Expression
from ._tables import Period, Tables


@dataclass(eq=False)
class Leg:
    experiment: str  # the first that has it
    parent: Leg | None
    start: float
    is_steady: bool
    changes: dict[str, Expression]
    origin: int  # the reading that it starts from, or -1
    readings: dict[float, int] = field(default_factory=dict)  # by their times

    @property
    def depth(self) -> int:
        return 0 if self.parent is None else self.parent.depth + 1


class Legs:
    """A reading is a leg at one time. `of_measurements` has the number of each measurement's."""

    def __init__(self, tables: Tables, has_events: bool) -> None:
        self._has_events = has_events
        self._known: dict[tuple[int, Period, bool], Leg] = {}
        self.reading_count = 0
        self.of_measurements = []
        for measurement in tables.measurements:
            periods = tables.experiments[measurement.experiment]
            if len(periods) == 1 and periods[0].start == -math.inf:
                periods = [*periods, Period(0)]
            passed = [period for period in periods if period.start <= measurement.time]
            if not passed or passed[-1].start == -math.inf:
                raise _core.InputError(
                    f"{measurement.observable} is measured at t = {measurement.time}, before its experiment "
                    f"{measurement.experiment} starts; drop that row"
                )
            leg = self._last_of(measurement.experiment, passed, measurement.time == math.inf)
            self.of_measurements.append(self._reading(leg, measurement.time))
        self.all = list(self._known.values())

    def groups(self) -> list[list[Leg]]:
        """Those that can run as one ensemble, parents first."""
        found: dict[tuple[int, float, bool], list[Leg]] = {}
        for leg in self.all:
            found.setdefault((leg.depth, leg.start, leg.is_steady), []).append(leg)
        return [found[key] for key in sorted(found)]

    def _reading(self, leg: Leg, time: float) -> int:
        if time not in leg.readings:
            leg.readings[time] = self.reading_count
            self.reading_count += 1
        return leg.readings[time]

    def _last_of(self, experiment: str, periods: list[Period], settles: bool) -> Leg:
        leg: Leg | None = None
        for period in periods:
            origin = -1 if leg is None else self._reading(leg, self._end_before(leg, period.start))
            is_before = period.start == -math.inf
            is_steady = is_before or (settles and period is periods[-1])
            new = Leg(experiment, leg, 0 if is_before else period.start, is_steady, dict(period.changes), origin)
            leg = self._known.setdefault((origin, period, is_steady), new)
        assert leg is not None
        return leg

    def _end_before(self, leg: Leg, time: float) -> float:
        """An event that is due when a period starts comes after the changes of that period."""
        if leg.is_steady:
            return math.inf
        return max(time - 1e-12 * (abs(time) + abs(leg.start)), leg.start) if self._has_events else time
