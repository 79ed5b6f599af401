"""Long work shows a progress bar, on a terminal and never in a pipe, and stops on Ctrl-C."""

import concurrent.futures
import contextlib
import contextvars
import functools
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

POLL_SECONDS = 0.1
"""A wait this short lets Ctrl-C through on every platform."""

_QUIET_SECONDS = 1.0
_BAR_WIDTH = 40
_unfinished: set[object] = set()
_terminal = threading.Lock()  # held by the one bar that is drawn, if several threads have work


class _Bar:
    """The state of one piece of work, which a thread of its own draws once `show` is called."""

    def __init__(self, label: str, total: int | None) -> None:
        self.label, self.total, self.done = label, total, 0
        self._start = time.monotonic()
        self._live: Any = None

    def report(self, done: int) -> None:
        self.done = done
        if self._live is None and time.monotonic() - self._start >= _QUIET_SECONDS:
            self.show()

    def show(self) -> None:
        from rich.console import Console
        from rich.live import Live

        if _terminal.acquire(blocking=False):
            self._live = Live(
                console=Console(stderr=True),
                get_renderable=self._line,
                transient=True,
                redirect_stdout=False,
            )
            self._live.start(refresh=True)

    def close(self) -> None:
        if self._live is not None:
            _terminal.release()
            self._live.stop()

    def _line(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        total, done, line = self.total, self.done, Table.grid(padding=(0, 1))
        line.add_row(
            self.label,
            ProgressBar(total, done, _BAR_WIDTH),
            f"{min(done / total, 1):.0%}" if total else "",
            f"{time.monotonic() - self._start:.0f} s",
        )
        return line


_running: contextvars.ContextVar[_Bar | None] = contextvars.ContextVar("running", default=None)


def unwatched(_: int) -> None:
    """Take a report of progress that nobody follows."""


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # it is closed, or None, or a logger's stand-in
        return False


def progress_bar(
    label: str, total: int | None = None, *, usually_instant: bool = False
) -> contextlib.AbstractContextManager[Callable[[int], None]]:
    """Give a function to call with the work done. The bar shows once the work proves long.

    With no `total`, it shows only the time taken. Within other work, it lends its count to that
    work's bar, if that has none of its own.

    A timer brings up the bar even if nothing is reported. Work that is `usually_instant` would be
    slowed by starting one, so it must report instead.
    """
    bar = _running.get()
    if bar is None and _on_terminal():
        return _own_bar(_Bar(label, total), timed=not usually_instant)
    if bar is not None and bar.total is None and total is not None:
        return _counted(bar, total)
    return contextlib.nullcontext(unwatched)


@contextlib.contextmanager
def _own_bar(bar: _Bar, *, timed: bool) -> Iterator[Callable[[int], None]]:
    timer = threading.Timer(_QUIET_SECONDS, bar.show) if timed else None
    token = _running.set(bar)
    try:
        if timer:
            timer.start()
        yield bar.report
    finally:
        if timer:
            timer.cancel()
            if timer.is_alive():
                timer.join()
        bar.close()
        _running.reset(token)


@contextlib.contextmanager
def _counted(bar: _Bar, total: int) -> Iterator[Callable[[int], None]]:
    bar.total, bar.done = total, 0
    try:
        yield bar.report
    finally:
        bar.total = None


def shows_progress(verb: F) -> F:
    """Put all of a function under a `progress_bar` that has its name, and no total."""
    label = verb.__name__.replace("_", " ").capitalize()

    @functools.wraps(verb)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with progress_bar(label):
            return verb(*arguments, **keywords)

    return cast("F", call)


def interruptible(work: Callable[[], T]) -> T:
    """The result of compiled `work` that pays no heed to Ctrl-C, and so runs on another thread.

    After Ctrl-C, it is left to end by itself, so it must have a time limit of its own. Python waits
    for it before exiting, since a thread that is cut off in compiled code aborts the process.
    """

    def run() -> T:
        try:
            return work()
        finally:
            _unfinished.discard(run)

    _unfinished.add(run)
    pool = concurrent.futures.ThreadPoolExecutor(1, "wearwise")
    future = pool.submit(run)
    pool.shutdown(wait=False)
    while not concurrent.futures.wait([future], POLL_SECONDS).done:
        pass
    return future.result()


def exit_without_waiting(status: int) -> None:
    """End the process now, if `interruptible` work would otherwise hold it up."""
    if _unfinished:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
