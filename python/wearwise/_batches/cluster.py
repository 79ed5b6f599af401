"""A Dask client as an executor that says so when it cannot get any work done."""

import math
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

from wearwise._errors import InputError, WearwiseError

T = TypeVar("T")

_CHECK_SECONDS = 2.0  # between two questions to the scheduler
_GRACE_SECONDS = 10.0  # for a worker that nobody has asked the cluster for to join by itself


class ClusterExecutor(Executor):
    """Runs tasks through a Dask client, which would itself wait for ever for a worker."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.require_open()
        self._executor: Executor = client.get_executor(pure=False)
        self._checked = -math.inf
        self._empty_since: float | None = None
        self.check()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        """Start a task."""
        self.require_open()
        return self._executor.submit(fn, *args, **kwargs)

    def require_open(self) -> None:
        """Raise an error if the client has been closed."""
        if getattr(self._client, "status", None) in ("closed", "closing"):
            raise InputError(
                "workers is a Dask client that is closed. Make a new one with "
                "distributed.Client(...), and keep it open until the results are in."
            )

    def check(self) -> None:
        """Warn when the cluster is left with no workers, and raise an error if none will come."""
        self.require_open()
        now = time.monotonic()
        if now - self._checked < _CHECK_SECONDS:
            return
        self._checked = now
        if self._has_workers():
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            warnings.warn(
                "The Dask cluster has no workers. Waiting for one: start it with cluster.scale(n) "
                "or `dask worker`.",
                RuntimeWarning,
                stacklevel=2,
            )
        elif now - self._empty_since > _GRACE_SECONDS and not self._may_get_workers():
            raise WearwiseError(
                "The Dask cluster has no workers, and none has been asked for. Call "
                "cluster.scale(n), or client.wait_for_workers(1) if they are started elsewhere."
            )

    def _has_workers(self) -> bool:
        if getattr(self._client, "status", None) != "running":
            return True  # it is reconnecting, and closes itself if that fails
        try:
            return bool(self._client.nthreads())
        except Exception as error:
            self.require_open()
            raise WearwiseError(
                f"The Dask scheduler does not answer: {error}. Check that it is running."
            ) from error

    def _may_get_workers(self) -> bool:
        """Whether workers may be in a queue, which is not known of a cluster that is run apart."""
        cluster = getattr(self._client, "cluster", None)
        adapts = getattr(cluster, "_adaptive", None) is not None
        return adapts or bool(getattr(cluster, "plan", True))
