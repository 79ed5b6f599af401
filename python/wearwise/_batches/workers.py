"""Running a job's chunks: on threads here, on an executor, or on a Dask cluster."""

import collections
import concurrent.futures
import contextlib
import itertools
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeAlias

from wearwise._arrays import Floats
from wearwise._batches.cluster import ClusterExecutor
from wearwise._batches.jobs import Block, Job
from wearwise._errors import InputError, WearwiseError, shown
from wearwise._progress import POLL_SECONDS, progress_bar
from wearwise._verbs.options import thread_count

Workers: TypeAlias = int | Executor | Any | None
"""A number of threads, a `concurrent.futures` executor, or a Dask client."""

_IN_FLIGHT = 1024  # tasks that an executor of unknown size is given ahead
_AHEAD = 4  # tasks that each of our own threads is given ahead
_MANY_CHUNKS = 8  # for each thread: with so many, the threads end at about the same time


def resolve(workers: Workers) -> int | Executor:
    """A number of threads, or an executor."""
    if isinstance(workers, Executor):
        return workers
    if callable(getattr(workers, "get_executor", None)):  # a Dask client
        return ClusterExecutor(workers)
    try:
        return thread_count(workers)
    except InputError:
        raise InputError(
            "workers must be a number of threads from 1 to 1024 (or -1 for every core), a "
            f"concurrent.futures executor or a Dask client, got {shown(workers)}."
        ) from None


def run_chunks(
    job: Job, columns: Mapping[str, Floats], count: int, workers: int | Executor
) -> Generator[tuple[slice, Block]]:
    """The results of `count` rows, a chunk at a time and in order. Closing it stops the work."""
    size = job.chunk_size(count)
    chunks = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    pending: collections.deque[tuple[slice, Future[Block]]] = collections.deque()
    label = "Optimising" if job.free else "Evaluating"
    with (
        _submitter(job, workers, len(chunks)) as (submit, ahead),
        progress_bar(label, count) as bar,
    ):
        try:
            waiting = iter(chunks)
            for _ in chunks:
                for rows in itertools.islice(waiting, ahead - len(pending)):
                    part = {path: column[rows] for path, column in columns.items()}
                    pending.append((rows, submit(part, rows.stop - rows.start)))
                rows, future = pending[0]
                while not (future.done() or concurrent.futures.wait([future], POLL_SECONDS).done):
                    if isinstance(workers, ClusterExecutor):
                        workers.check()
                pending.popleft()
                yield rows, _result(future, workers)
                bar(rows.stop)
        finally:
            for _, future in pending:
                future.cancel()


class _StoppedError(Exception):
    """Nobody wants this chunk any more."""


@contextlib.contextmanager
def _submitter(
    job: Job, workers: int | Executor, chunks: int
) -> Iterator[tuple[Callable[[dict[str, Floats], int], Future[Block]], int]]:
    """A function that starts a chunk, and the number of chunks to start ahead."""
    if isinstance(workers, Executor):

        def send(columns: dict[str, Floats], count: int) -> Future[Block]:
            try:
                return workers.submit(job, columns, count)
            except WearwiseError:
                raise
            except Exception as error:
                raise _workers_failed(error) from error

        yield send, _IN_FLIGHT
        return

    stopped = threading.Event()

    def watch(_: int) -> None:
        if stopped.is_set():
            raise _StoppedError

    # With a chunk to a thread, one's Python runs while the others are in the core. With few
    # chunks, the core shares out each one's evaluations instead.
    side_by_side = (
        workers if chunks >= _MANY_CHUNKS * workers else min(workers, max(chunks // 2, 1))
    )
    threads = -(-workers // side_by_side)
    with ThreadPoolExecutor(side_by_side, thread_name_prefix="wearwise") as pool:
        try:
            ahead = _AHEAD * workers
            yield (lambda columns, n: pool.submit(job, columns, n, threads, watch)), ahead
        finally:
            stopped.set()


def _result(future: Future[Block], workers: int | Executor) -> Block:
    try:
        return future.result()
    except Exception as error:
        if isinstance(workers, int) or isinstance(error, WearwiseError):
            raise
        if isinstance(workers, ClusterExecutor):
            workers.require_open()
        raise _workers_failed(error) from error


def _workers_failed(error: Exception) -> WearwiseError:
    return WearwiseError(
        f"The workers failed with {type(error).__name__}: {error}. Check that they are running, "
        "and that each has this version of wearwise."
    )
