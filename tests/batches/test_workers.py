"""Threads, executors and a Dask cluster all give the same results."""

import _thread
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import wearwise as ww


def columns(count):
    return {"asset.process.mu": np.where(np.arange(count) == 7, -1, np.linspace(0.5, 2, count))}


def assert_identical(batch, other):
    for name, column in batch.columns().items():
        np.testing.assert_array_equal(column, other.columns()[name], err_msg=name)


@pytest.fixture(scope="module")
def expected(fixed, free):
    return ww.evaluate_many(fixed, columns(500), 1), ww.optimize_many(free, columns(40), 1)


@pytest.fixture(params=[2, 5, "threads", "processes"])
def workers(request):
    if isinstance(request.param, int):
        yield request.param
        return
    spawn = multiprocessing.get_context("spawn")
    threads = request.param == "threads"
    with ThreadPoolExecutor(2) if threads else ProcessPoolExecutor(2, spawn) as executor:
        yield executor


def test_results_do_not_depend_on_the_workers(fixed, free, expected, workers):
    assert_identical(ww.evaluate_many(fixed, columns(500), workers), expected[0])
    assert_identical(ww.optimize_many(free, columns(40), workers), expected[1])


def test_a_dask_cluster_loses_no_row_when_a_worker_is_killed(free, tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(1) as caller,
    ):
        address, victim = next(iter(client.run(os.getpid).items()))
        batch = caller.submit(ww.optimize_many, free, columns(320), client)

        def midway(dask_worker):
            return dask_worker.state.executed_count >= 1 and dask_worker.state.executing_count > 0

        while not client.run(midway, workers=[address])[address]:
            assert not batch.done(), "the batch ended before a worker could be killed"
        os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
        assert not batch.done()
        result = batch.result(timeout=120)
    assert result.ok.sum() == 319
    assert_identical(result, ww.optimize_many(free, columns(320)))


def test_an_executor_that_has_stopped_is_reported(fixed):
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    with pytest.raises(ww.WearwiseError, match="The workers failed"):
        ww.evaluate_many(fixed, columns(10), executor)


@pytest.mark.parametrize("workers", [0, 2.5, "4", True])
def test_bad_workers_are_named(fixed, workers):
    with pytest.raises(ww.InputError, match="workers must be a number of threads"):
        ww.evaluate_many(fixed, columns(10), workers)


@pytest.mark.usefixtures("_heed_ctrl_c")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("verb", ["evaluate_many", "optimize_many"])
def test_ctrl_c_stops_the_work_and_its_threads(fixed, free, verb, threads):
    study, rows = (fixed if verb == "evaluate_many" else free), columns(2_000_000)
    before, interrupted = threading.active_count(), []
    timer = threading.Timer(
        0.5, lambda: (interrupted.append(time.process_time()), _thread.interrupt_main())
    )
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        getattr(ww, verb)(study, rows, threads)
    timer.join()
    assert time.process_time() - interrupted[0] < threads  # CPU time, which no load can stretch
    assert threading.active_count() <= before


@pytest.mark.parametrize("terminal", [True, False])
def test_a_progress_bar_shows_only_on_a_terminal(free, capsys, monkeypatch, terminal):
    monkeypatch.setattr("wearwise._progress._QUIET_SECONDS", 0.0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    ww.optimize_many(free, columns(20))
    printed = capsys.readouterr()
    assert (printed.out, "Optimising" in printed.err) == ("", terminal)
    assert terminal or not printed.err


def test_a_cluster_that_cannot_work_says_so(fixed, tmp_path, monkeypatch):
    monkeypatch.setattr("wearwise._batches.cluster._CHECK_SECONDS", 0.05)
    monkeypatch.setattr("wearwise._batches.cluster._GRACE_SECONDS", 0.2)
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=0, **options) as cluster,
        Client(cluster) as client,
    ):
        with (
            pytest.warns(RuntimeWarning, match="has no workers. Waiting"),
            pytest.raises(ww.WearwiseError, match=r"no workers.*cluster\.scale"),
        ):
            ww.evaluate_many(fixed, columns(10), client)
        monkeypatch.setattr("wearwise._batches.cluster._GRACE_SECONDS", 60)
        closer = threading.Timer(0.3, client.close)
        closer.start()
        with pytest.warns(RuntimeWarning), pytest.raises(ww.InputError, match="is closed"):
            ww.evaluate_many(fixed, columns(10), client)
        closer.join()
        with pytest.raises(ww.InputError, match="Dask client that is closed"):
            ww.evaluate_many(fixed, columns(10), client)


@pytest.mark.parametrize(
    "method", [None, "differential_evolution", "shgo", "direct", "dual_annealing"]
)
@pytest.mark.usefixtures("_heed_ctrl_c")
def test_ctrl_c_stops_a_long_search(free, method):
    ww.optimize(free, method=method, effort=0.1)  # so that Ctrl-C does not break off an import
    # With a spread and a gauge, each of these searches would take many seconds.
    slow = free.updated({"asset.process.spread": 0.3, "policy.gauge": ww.NoisyGauge(0.3)})
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        ww.optimize(slow, method=method, effort=1 if method == "dual_annealing" else 200)
    timer.join()
