from typing import NamedTuple

import pytest

import wearwise as ww
from wearwise._cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    def run(line, *more):
        return Run(main([*line.split(), *more]), *capsys.readouterr())

    return run


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A study with free numbers, saved in the working folder as free.toml and fixed.toml."""
    monkeypatch.chdir(tmp_path)
    study = ww.Study(
        ww.Asset(ww.GammaProcess(shape=2, rate=2), 10, durations=ww.Durations(0.01, 0, 0.1, 0.5)),
        ww.InspectionPolicy(ww.Periodic(ww.Free()), ww.AtLevel(ww.Free())),
        ww.Costs(inspection=0.5, preventive=10, corrective=20, downtime=8),
    )
    study.save("free.toml")
    study.updated({"policy.schedule.interval": 2, "policy.trigger.level": 7}).save("fixed.toml")
    return study
