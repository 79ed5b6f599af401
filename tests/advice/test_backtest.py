import json
from dataclasses import replace

import numpy as np
import pytest

import wearwise as ww
from references import FOLDER, public_data
from wearwise._cli import main
from wearwise._planning.example import simulated_inspections

PLAIN = {"power": False, "noise": False}
FLEET = simulated_inspections(ww.GammaProcess(shape=10, rate=10, spread=0.35), np.arange(15), 80)


@pytest.mark.parametrize(("file", "level"), [("gaas_laser.csv", 6), ("alloy_a.csv", 1.25)])
def test_the_intervals_hold_on_the_public_data(file, level):
    found = ww.backtest(public_data(file), failure_level=level)
    assert (found.level, found.passed) == (level, True)
    assert found.coverage >= 0.8


def test_it_is_what_fit_and_advise_give_with_each_unit_left_out():
    data, inside, errors = FLEET.select(range(8)), [], []
    data = data.select((data.level.reshape(8, -1)[:, -1] > 6).tolist())
    for name, rows in data.by_unit():
        model = ww.fit(data.select([n for n in data.units if n != name]), "gamma", **PLAIN)
        study = ww.Study(ww.Asset(model.process, 6), ww.AgeReplacement(99))
        end = np.interp(6, data.level[rows], data.time[rows])
        for time, level in zip(data.time[rows], data.level[rows], strict=True):
            if level < 6:
                (row,) = ww.advise(study, {"time": [time], "level": [level]})
                inside.append(row.life_05 < end - time < row.life_95)
                errors.append(abs(row.life_50 / (end - time) - 1))
    found = ww.backtest(data, 6, process="gamma", **PLAIN)
    assert found.predictions == len(inside)
    assert found.coverage == pytest.approx(np.mean(inside), abs=1.01 / len(inside))
    assert found.median_error == pytest.approx(np.median(errors), rel=0.05)


def test_the_true_model_passes_though_lives_are_cut_short_and_one_with_no_spread_fails():
    found = ww.backtest(ww.fit(FLEET, "gamma", spread=True, **PLAIN), 12)
    assert (found.passed, found.coverage) == (True, pytest.approx(0.9, abs=0.06))
    wrong = ww.backtest(FLEET, 12, process="gamma", **PLAIN)
    assert wrong.passed is False
    assert "fails its backtest" in repr(wrong)


def test_a_level_that_few_reach_is_lowered_with_a_note_also_for_falling_readings():
    rising = ww.backtest(FLEET, 100, process="gamma", spread=True, **PLAIN)
    assert 8 < rising.level < 14
    assert "None of 80 units reach the failure level" in rising.notes[-1]
    data = replace(FLEET, level=50 - FLEET.level)
    falling = ww.backtest(data, -50, process="gamma", spread=True, **PLAIN)
    assert (50 - falling.level, falling.coverage) == pytest.approx((rising.level, rising.coverage))


def test_too_few_units():
    assert ww.backtest(FLEET.select([0, 1, 2]), 5, process="gamma", **PLAIN).passed is None
    with pytest.raises(ww.InputError, match="only one unit"):
        ww.backtest(FLEET.select(0), 5, **PLAIN)


def test_the_command(capsys):
    options = "--process gamma --power no --noise no --spread yes --covariate lining --json"
    main(["backtest", str(FOLDER / "simulated_sites.csv"), *options.split()])
    found = json.loads(capsys.readouterr().out)
    assert found["records"].startswith("Read 280 readings")
    assert found["coverage"] > 0.8


def test_units_that_were_replaced_are_not_counted_twice():
    data = FLEET.select(range(8))
    twice = {"unit": data.unit // 2, "time": data.time + 20 * (data.unit % 2), "level": data.level}
    twice["event"] = np.where((data.unit % 2 == 1) & (data.time == 0), "replaced", "")
    found = ww.backtest(twice, 100, process="gamma", **PLAIN)
    assert found.units == 4
    assert "None of 8 runs of readings between repairs" in found.notes[-1]
