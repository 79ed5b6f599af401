"""A progress bar for long work: on a terminal, and never in a pipe."""

import contextlib
import contextvars
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

_QUIET_SECONDS = 1.0
_running = contextvars.ContextVar("running", default=False)


@contextlib.contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Give a function to call with the work done. The bar shows once the work proves long."""
    if _running.get():  # inside other long work, whose bar is the one that matters
        yield lambda _: None
        return
    token = _running.set(True)
    start = time.monotonic()
    bar: Any = None

    def report(done: int) -> None:
        nonlocal bar
        if bar is None:
            if time.monotonic() - start < _QUIET_SECONDS or not (
                sys.stderr and sys.stderr.isatty()
            ):
                return
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bar.add_task(label, total=total, completed=done)
            bar.start()
        bar.update(bar.task_ids[0], completed=done)

    try:
        yield report
    finally:
        _running.reset(token)
        if bar is not None:
            bar.stop()
