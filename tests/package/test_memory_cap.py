"""Oversized work under a cap on memory: a LimitError, after which the process still works."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

SCRIPT = """
import resource, sys
import numpy as np
import wearwise as ww

def study(interval=1.0, power=1.0, shape=1.0, spread=0.0, gauge=None):
    wear = ww.GammaProcess(shape=shape, rate=shape, power=power, spread=spread)
    return ww.Study(
        ww.Asset(wear, 10, repair=ww.PastDependentRepair(b=16, acceleration=0.5)),
        ww.InspectionPolicy(ww.Periodic(interval), ww.AtLevel(9), action=ww.Repair(), gauge=gauge),
        ww.Costs(inspection=0.3, repair=3, preventive=8, corrective=20),
    )

before = ww.evaluate(study()).cost_rate
axis = np.linspace(1, 2, 10_000)
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + int(sys.argv[2]) * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    {call}
except ww.LimitError as error:
    print(error)
assert ww.evaluate(study()).cost_rate == before
"""


def refusal(call, megabytes=100, path=""):
    command = [sys.executable, "-c", SCRIPT.format(call=call), str(path), str(megabytes)]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.mark.parametrize(
    ("reader", "name"), [("ww.Study.load", "huge.toml"), ("ww.read_inspections", "huge.csv")]
)
def test_size(tmp_path, reader, name):
    path = tmp_path / name
    with path.open("wb") as file:
        file.truncate(2**28 + 1)
    assert "bytes" in refusal(f"{reader}(sys.argv[1])", path=path)


def test_nesting(tmp_path):
    (tmp_path / "deep.json").write_text("[" * 200_000)
    assert "nest" in refusal("ww.Study.load(sys.argv[1])", path=tmp_path / "deep.json")


def test_grid_points():
    call = "ww.sweep(study(), {'costs.repair': axis, 'costs.inspection': axis})"
    assert "100,000,000 rows, and the limit is 20,000,000" in refusal(call)


def test_inspections_in_a_life():
    assert "million" in refusal("ww.evaluate(study(interval=1e-7))")


def test_equations_that_outgrow_the_memory():
    assert "more memory than is free" in refusal("ww.evaluate(study(interval=0.01, power=1.7))")


@pytest.mark.parametrize(
    "changes",
    [
        "interval=0.01, power=1.7",  # too large once its mesh is refined
        "interval=0.02, shape=1e4",  # too many restart levels
        "interval=0.05, shape=100, spread=0.4",  # too many paces at each of them
        "interval=2e-4, gauge=ww.NoisyGauge(0.3, first=100_000)",  # too many inspections
        "interval=0.01, gauge=ww.NoisyGauge(0.3, first=3000)",  # too many lives in a cycle
        "interval=0.1, shape=10, spread=0.3, power=1.3",  # too many ages at each pace
    ],
)
def test_equations_past_the_limit_are_refused_long_before_they_reach_it(changes):
    assert "1 GB of coefficients" in refusal(f"ww.evaluate(study({changes}))", megabytes=700)
