"""A study's notes, warnings and progress, in Python's terms."""

import logging
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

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
def _noting_interrupts(noted: list[bool]) -> Iterator[None]:
    """The first Ctrl-C is only noted, unless the program handles that itself."""

    def note(*_: object) -> None:
        noted.append(True)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield
    except _core.Error:
        if noted:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def monitoring(progress: Progress, *, stops_gently: bool = False) -> Iterator[_core.Monitor]:
    """By default a bar shows on a terminal and in a notebook. A study that stops gently returns after Ctrl-C."""
    interrupts: list[bool] = []
    bar = _Bar()
    if progress is None:
        progress = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    report = progress if callable(progress) else bar if progress else None

    # The interpreter handles Ctrl-C whenever it runs this, so it is called even without a bar.
    def on_progress(done: int, total: int) -> bool:
        if report is not None:
            report(done, total)
        return not interrupts

    def on_warning(message: str) -> None:
        bar.show("")
        warnings.warn(message, ThetasweepWarning, stacklevel=4)

    def on_waiting(what: str) -> None:
        bar.show(what and f"{what}...")

    try:
        with _noting_interrupts(interrupts) if stops_gently else nullcontext():
            yield _core.Monitor(
                logging.getLogger("thetasweep").info, on_warning, on_progress, on_waiting if report is bar else None
            )
    finally:
        bar.show("")
