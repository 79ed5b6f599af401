"""Work that lasts shows a progress bar on a terminal, and stops on Ctrl-C."""

import _thread
import datetime
import sys
import threading
import time

import numpy as np
import pytest

import wearwise as ww
from wearwise import _progress
from wearwise._optimize.goal import Goal

COSTS = ww.Costs(inspection=1, preventive=20, corrective=100, downtime=30)
ASSET = ww.Asset(ww.GammaProcess(shape=0.5, rate=5), 10)
STUDY = ww.Study(ASSET, ww.InspectionPolicy(ww.Periodic(20), ww.AtLevel(7)), COSTS, "days")
FREE = STUDY.updated({"policy.schedule.interval": ww.Free()})
START = datetime.date(2025, 3, 3)


@pytest.fixture(scope="module")
def records():
    wear = np.random.default_rng(0).gamma(5, 0.2, (6, 6)) * (np.arange(6) > 0)
    dates = np.datetime64(START) + 10 * np.arange(-6, 0)
    table = {"unit": np.repeat(list("abcdef"), 6), "date": np.tile(dates, 6).astype(str)}
    return ww.read_inspections(table | {"level": wear.cumsum(axis=1).ravel()})


@pytest.fixture
def terminal(capsys, monkeypatch):
    """Make standard error a terminal. It must be called in the test, which has its own stream."""

    def attach(quiet_seconds=0.0):
        monkeypatch.setattr(_progress, "_QUIET_SECONDS", quiet_seconds)
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        monkeypatch.setenv("TERM", "xterm")

    return attach


VERBS = {
    "Read inspections": ww.read_inspections,
    "Fit": lambda records: ww.fit(records, "gamma"),
    "Backtest": lambda records: ww.backtest(records, process="gamma"),
    "Advise": lambda records: ww.advise(STUDY, records),
    "Forecast": lambda records: ww.forecast(STUDY, records, 30),
    "Worklist": lambda records: ww.worklist(STUDY, records, START),
    "Best possible": lambda _: ww.best_possible(STUDY),
    "Simulating": lambda _: ww.simulate(STUDY, 100),
    "Optimising": lambda _: ww.optimize(FREE),
    "Evaluating": lambda _: ww.evaluate_many(STUDY, {"costs.inspection": [1, 2]}),
    "Frontier": lambda _: ww.frontier(FREE, 2),
}


@pytest.mark.parametrize("label", VERBS)
def test_each_verb_works_under_one_bar(label, records, terminal, monkeypatch):
    terminal(quiet_seconds=60)
    closed = []
    monkeypatch.setattr(_progress._Bar, "close", lambda bar: closed.append(bar.label))
    VERBS[label](records)
    assert closed == [label]


def test_a_bar_shows_though_nothing_is_reported_and_takes_the_count_of_work_within(
    terminal, capsys
):
    terminal()
    printed = ""

    def wait_for(text):
        nonlocal printed
        deadline = time.monotonic() + 60
        while text not in printed and time.monotonic() < deadline:
            time.sleep(0.01)
            printed += capsys.readouterr().err
        assert text in printed

    with _progress.progress_bar("Outer"):
        wait_for("Outer")
        with _progress.progress_bar("Inner", 4) as report:
            report(3)
            wait_for("75%")
    assert "Inner" not in printed
    assert not _progress._terminal.locked()


@pytest.mark.usefixtures("_heed_ctrl_c")
@pytest.mark.parametrize("evaluations", [1, 8, 30])
def test_ctrl_c_stops_a_plan_and_takes_its_bar_away(
    records, evaluations, terminal, capsys, monkeypatch
):
    terminal()
    evaluate, calls = Goal.evaluate, []

    def press_ctrl_c(*arguments, **keywords):
        calls.append(None)
        if len(calls) == evaluations:
            _thread.interrupt_main()
        return evaluate(*arguments, **keywords)

    monkeypatch.setattr(Goal, "evaluate", press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        ww.plan(records, 10, COSTS, process="gamma")
    assert len(calls) == evaluations
    printed = capsys.readouterr().err
    assert "Planning" in printed
    assert printed.rindex("\x1b[?25h") > printed.rindex("\x1b[?25l")  # the cursor is back
    assert not _progress._terminal.locked()


@pytest.mark.usefixtures("_heed_ctrl_c")
def test_ctrl_c_does_not_wait_for_the_solver_of_a_worklist(records, monkeypatch):
    released, solvers, returned = threading.Event(), [], []

    def deaf_solver(*_, **__):
        solvers.append(threading.current_thread())
        assert solvers[0] is not threading.main_thread()
        _thread.interrupt_main()
        returned.append(released.wait(60))

    monkeypatch.setattr("scipy.optimize.milp", deaf_solver)
    with pytest.raises(KeyboardInterrupt):
        ww.worklist(STUDY, records, START, capacity=1, visit_cost=5)
    assert not returned
    exits = []
    monkeypatch.setattr("os._exit", exits.append)
    _progress.exit_without_waiting(130)
    released.set()
    solvers[0].join()
    _progress.exit_without_waiting(1)
    assert exits == [130]


def test_standard_error_need_not_be_a_file(monkeypatch):
    expected = ww.evaluate(STUDY).cost_rate
    monkeypatch.setattr(sys, "stderr", object())  # as when a program sends it to a logger
    assert ww.evaluate(STUDY).cost_rate == expected
