"""Records that contradict the model that is fitted to them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wearwise as ww
from wearwise._planning.example import simulated_inspections

FAULTS = Path(__file__).parents[1] / "data" / "faults"
STEADY = simulated_inspections(ww.GammaProcess(shape=8, rate=8), np.arange(9), 6)


def warning(found, words):
    return next((text for text in found.warnings if words in text), "")


def test_records_that_start_late_get_the_life_that_they_show():
    found = ww.fit(FAULTS / "late_start.csv", failure_level=6)
    assert ww.remaining_life(ww.Asset(found.process, 6)).median() == pytest.approx(240, rel=0.03)
    straight = ww.fit(FAULTS / "late_start.csv", "gamma", power=False, noise=False)
    assert "levels contradict the model" in warning(straight, "near the age")


def test_too_few_late_steps_for_a_power_are_helped_by_the_levels():
    process = ww.GammaProcess.from_moments(mean=1e-4, variance=2e-6, power=4)
    found = ww.fit(simulated_inspections(process, [14, 16, 18], 4))
    assert found.process.power == pytest.approx(4, rel=0.15)
    assert warning(found, "taken to start at 0")


def test_a_slipped_decimal_point_is_named_with_what_it_changes():
    text = warning(ww.fit(FAULTS / "slipped_decimal.csv", noise=False), "dominated by")
    assert "row 7 (unit 'Pump A'), which reads 76.9" in text
    assert "would be 6.65" in text


@pytest.mark.parametrize(("record", "factor"), [(13, 10), (24, 0.1)])
def test_a_wrong_reading_in_the_middle_of_a_history_is_named_alone(record, factor):
    level = STEADY.level.copy()
    level[record] *= factor
    text = warning(ww.fit(replace(STEADY, level=level), "gamma", power=False), "dominated by")
    assert f"by row {record + 2} (" in text
    assert text.count("row") == 1


def test_units_that_never_wear_are_told_from_those_that_do():
    found = ww.fit(FAULTS / "few_units_wear.csv", "gamma", power=False)
    assert "only 'P1' and 'P2' show wear" in warning(found, "Units differ")
    idle = replace(STEADY, level=np.where(STEADY.unit == 2, 0.0, STEADY.level))
    assert "'3' never changes" in warning(ww.fit(idle, "gamma", power=False), "Units differ")


def test_a_new_level_beyond_every_reading_names_its_option():
    found = ww.fit(FAULTS / "new_level_above_one.csv", "gamma", power=True, noise=True)
    assert "beyond every reading" in warning(found, "--new-level")


def test_one_reading_each_starts_from_the_given_new_level():
    found = ww.fit(FAULTS / "one_reading_each.csv", new_level=0)
    assert found.increments == 12
    assert found.process.mean == pytest.approx(0.16, abs=0.01)
    assert repr(found).startswith("Read 12 readings of 12 units")
    with pytest.raises(ww.InputError, match="--new-level"):
        ww.fit(FAULTS / "one_reading_each.csv")


def test_warnings_do_not_depend_on_the_unit_of_time():
    process = ww.GammaProcess(shape=2, rate=4, power=1.3)
    data = simulated_inspections(process, np.arange(9), 20, noise=0.4)
    for factor in (1, 1e9):
        found = ww.fit(replace(data, time=data.time * factor), "gamma", power=True, noise=True)
        assert not warning(found, "cannot be told apart")
