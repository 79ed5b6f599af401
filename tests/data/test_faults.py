"""Small made-up files, laid out as real ones are, each of which hides a way to misread it."""

import re
from pathlib import Path

import numpy as np
import pytest

import wearwise as ww

FAULTS = Path(__file__).parent / "faults"


def fault(name, **options):
    if not name.endswith(".csv"):
        pytest.importorskip("python_calamine")
    return ww.read_inspections(FAULTS / name, **options)


@pytest.mark.parametrize(
    ("name", "options", "units", "readings", "said"),
    [
        ("left_right.csv", {"level_column": "rough_mean"}, 3, 15, "'rough_mean' as the level"),
        ("constant_column_as_level.csv", {}, 2, 5, "'Measured' as the level"),
        ("own_limits.csv", {}, 6, 36, "'years' as the time, 'thickness' as the level"),
        ("stress_first.csv", {}, 4, 20, "'brightness' as the level"),
        ("time_per_unit.csv", {}, 3, 15, "'CrackLength' as the level"),
        ("several_quantities.csv", {"where": {"quantity": "diameter"}}, 3, 15, "Kept 15 of 45"),
        ("mixed_units.csv", {"level_unit": "mm"}, 5, 30, "from 'mm' and 'in' to 'mm'"),
        ("comment_over_lines.csv", {}, 2, 6, "column 'comment'"),
        ("inch_mark_in_name.csv", {}, 2, 6, "'wear' as the level"),
        ("js_dates.csv", {}, 2, 8, "Time is in days"),
        ("event_failed_ignored.csv", {}, 2, 5, "A failure is marked in row 4"),
    ],
)
def test_files_that_are_read_with_no_warning(name, options, units, readings, said):
    data = fault(name, **options)
    assert (len(data.units), len(data), data.warnings) == (units, readings, ())
    assert not data.event.any()
    assert said in repr(data)


@pytest.mark.parametrize(
    ("name", "units", "warning"),
    [
        ("same_id_two_sites.csv", 4, "'site' and 'tag_id' together.*--unit-column tag_id"),
        ("future_date.csv", 2, "future in row 4: 2034-07-22"),
        ("name_missing_space.csv", 3, "'Pump B' and 'PumpB'"),
        ("shared_counter.csv", 4, "first record.*--age-from zero"),
        ("error_as_event.xlsx", 2, "'#REF!'.* row 5"),
        ("error_as_unit.csv", 2, "'#N/A'.* rows 5 and 6"),
    ],
)
def test_files_that_get_a_warning(name, units, warning):
    data = fault(name)
    assert len(data.units) == units
    assert re.search(warning, data.warnings[0])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("empty_unit_column.csv", "the column 'unit' is empty"),
        ("mixed_units.csv", "'UoM' mixes 'mm' and 'in'.*--level-unit mm"),
        ("several_quantities.csv", "'quantity' names several.*--where quantity=diameter"),
        ("levels_only.csv", "has no time column, only 'diameter'. Add a column"),
        ("left_right.csv", "--level-column rough_mean"),
        ("stray_far_cell.ods", "limit of 20,000,000 cells.*row 1,000,011"),
    ],
)
def test_files_that_are_refused(name, message):
    with pytest.raises(ww.InputError, match=message) as refusal:
        fault(name)
    assert "duplicates" not in str(refusal.value)


def test_the_values_that_are_read():
    assert fault("js_dates.csv").time.tolist() == [0, 182, 366, 547] * 2
    assert fault("inch_mark_in_name.csv").units == ("B", 'pipe 6" , north')
    assert fault("event_failed_ignored.csv").down.tolist() == [True, False]
    assert fault("mixed_units.csv", level_unit="mm").level[-1] == pytest.approx(0.2327 * 25.4)
    cracks = fault("time_per_unit.csv")
    assert (cracks.time[5:10].tolist(), cracks.time_unit) == (
        [0, 4700, 8500, 11900, 14300],
        "cycles",
    )
    pipes = fault("own_limits.csv")
    assert pipes.per_unit("t_min").values.tolist() == [3, 3, 5, 5, 8, 8]
    assert pipes.per_unit("nominal").values.tolist() == [6, 6, 9.5, 9.5, 12.7, 12.7]


def test_a_shared_counter_gives_ages():
    data = fault("shared_counter.csv")
    assert (data.start.tolist(), data.time[6:9].tolist()) == ([1, 8, 16, 23], [6, 0, 1])
    assert ww.fit(data, "gamma", power=True, noise=False).process.power == pytest.approx(
        0.5, abs=0.05
    )
    assert fault("shared_counter.csv", age_from="zero").time.tolist() == list(range(1, 31))


def test_the_wear_rates_that_are_fitted():
    def mean(data):
        found = ww.fit(data, "gamma", power=False, noise=False)
        return found.increments, found.process.mean

    assert mean(fault("left_right.csv", level_column="rough_mean")) == (
        12,
        pytest.approx(0.122, abs=0.001),
    )
    assert mean(fault("same_id_two_sites.csv"))[0] == 12
    single = fault("one_reading_each.csv")
    rate = np.sum(single.level) / np.sum(single.time)  # the gamma process's own estimate
    assert mean(single.starting_at(0)) == (12, pytest.approx(rate, rel=1e-4))
