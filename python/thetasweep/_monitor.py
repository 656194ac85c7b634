"""A study's notes, warnings and progress, in Python's terms."""

import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from . import _core

Progress = bool | Callable[[int, int], object] | None

_QUIET_SECONDS = 0.5
_BAR_WIDTH = 30


class ThetasweepWarning(UserWarning):
    """What the command line prints as a warning."""


class _Bar:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._shown = ""

    def __call__(self, done: int, total: int) -> None:
        elapsed = time.monotonic() - self._start
        if elapsed < _QUIET_SECONDS or done >= total:
            return
        left = f"  {elapsed * (total - done) / done:.0f} s left" if done else ""
        self.show(f"[{'#' * (_BAR_WIDTH * done // total):-<{_BAR_WIDTH}}] {100 * done // total:3d}%{left}")

    def show(self, text: str) -> None:
        if text != self._shown:
            print(f"\r{text:<{len(self._shown)}}", end="" if text else "\r", file=sys.stderr, flush=True)
        self._shown = text


def _warn(message: str) -> None:
    warnings.warn(message, ThetasweepWarning, stacklevel=4)


# For calls too short and too many to show notes or progress. Its function lets the interpreter handle Ctrl-C.
QUIET = _core.Monitor(None, _warn, lambda _done, _total: True, None)


@contextmanager
def monitoring(progress: Progress) -> Iterator[_core.Monitor]:
    """By default a bar shows on a terminal and in a notebook."""
    bar = _Bar()
    if progress is None:
        progress = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    report = progress if callable(progress) else bar if progress else None

    # The interpreter handles Ctrl-C whenever it runs this, so it is called even without a bar.
    def on_progress(done: int, total: int) -> bool:
        if report is not None:
            report(done, total)
        return True

    def on_warning(message: str) -> None:
        bar.show("")
        warnings.warn(message, ThetasweepWarning, stacklevel=4)

    def on_waiting(what: str) -> None:
        bar.show(what and f"{what}...")

    try:
        yield _core.Monitor(
            logging.getLogger("thetasweep").info, on_warning, on_progress, on_waiting if report is bar else None
        )
    finally:
        bar.show("")
