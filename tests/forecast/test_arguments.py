import datetime
import json
import tracemalloc

import numpy as np
import pytest

import wearwise as ww
from fleets import MONDAY, daily_study, dated_records
from wearwise._forecast.summary import Histograms

DATA = dated_records({"a": (0, 1), "b": (40, 6), "c": (10, 7.5)})


def quick(study=None, data=DATA, **arguments):
    return ww.forecast(study or daily_study(), data, **({"futures": 256} | arguments))


def test_the_threads_do_not_matter_and_the_seed_does():
    one, three, other = (
        quick(horizon=900, periods=5, futures=1_000, **options).to_dict()
        for options in ({"workers": 1}, {"workers": 3}, {"seed": 1})
    )
    assert one == three
    assert one["cost"] != other["cost"]
    assert sum(one["cost"]) == pytest.approx(one["total"]["cost"])
    assert json.loads(json.dumps(one))["start"] == "2021-03-01"


def test_periods_follow_the_calendar():
    result = quick(horizon="1 year", periods="quarters")
    assert result.periods == ("Q1 2021 (part)", "Q2 2021", "Q3 2021", "Q4 2021", "Q1 2022 (part)")
    assert result.edges.tolist() == [0, 31, 122, 214, 306, 365]
    assert result.columns()["last_day"][[0, -1]].tolist() == ["2021-03-31", "2022-02-28"]
    result = quick(start="2022-01-01", horizon=datetime.date(2024, 12, 31), periods="yearly")
    assert result.periods == ("2022", "2023", "2024")
    assert result.edges.tolist() == [0, 365, 730, 1096]


def test_work_on_the_first_of_a_month_belongs_to_that_month():
    data = dated_records({"a": (29, 1)})  # due again on 1 April
    result = quick(data=data, start=MONDAY, horizon="2 months", periods="months")
    assert dict(zip(result.periods, result.inspections, strict=True)) == {
        "Mar 2021": 0,
        "Apr 2021": 1,
    }


def test_a_period_includes_its_end_in_spite_of_rounding():
    result = quick(daily_study(ww.Periodic(0.1)), None, horizon=0.9, periods=3)
    assert result.inspections.tolist() == [3, 3, 3]


def test_undated_periods_go_by_the_unit_of_time():
    result = quick(data=None, horizon="2.5 years", periods="years")
    assert result.periods == ("year 1", "year 2", "year 3 (part)")
    assert result.edges / 365.25 == pytest.approx([0, 1, 2, 2.5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a horizon"),
        ({"horizon": -1}, "horizon must be"),
        ({"horizon": "soon"}, "horizon must be a time"),
        ({"horizon": "2020-01-01"}, "after the start"),
        ({"horizon": 1e9}, "year 9999"),
        ({"horizon": 9, "periods": 0}, "periods must be"),
        ({"horizon": 9, "periods": "often"}, "periods must be"),
        ({"horizon": 9, "start": "03/01/2021"}, "start must be a date"),
        ({"horizon": 9, "ages": [1]}, "not both"),
        ({"horizon": 9, "data": None, "ages": [1]}, "ParallelSystem"),
        ({"horizon": "2030-01-01", "data": None}, "give start"),
        ({"horizon": 9, "futures": 1}, "futures must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ww.InputError, match=message):
        quick(**arguments)


def test_a_horizon_in_years_needs_a_unit_of_time():
    with pytest.raises(ww.InputError, match="time_unit"):
        quick(daily_study().updated({"time_unit": None}), None, horizon="2 years")


def test_records_after_the_start_are_flagged():
    (warning,) = quick(horizon=30, start="2021-02-25").warnings
    assert "1 unit" in warning
    assert "'a'" in warning


def test_a_standard_error_that_is_not_reached_is_flagged(monkeypatch):
    monkeypatch.setattr("wearwise._forecast.verb._MOST_WORK", 100_000)
    result = ww.forecast(daily_study(), DATA, 100, rtol=1e-5)
    assert "standard error" in result.warnings[0]


def test_memory_does_not_grow_with_the_futures():
    def peak(futures):
        tracemalloc.start()
        quick(data=None, horizon=100, futures=futures, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(300_000) < 1.1 * peak(60_000)


def test_quantiles_of_blocks_are_those_of_all():
    values = np.random.default_rng(0).lognormal(0, 2, (9_000, 3)) * [1, 1e-9, 1e12]
    histograms = Histograms()
    for block in np.split(values, 9):
        histograms.add(block)
    for share in (0.05, 0.95):
        exact = np.quantile(values, share, axis=0, method="inverted_cdf")
        assert histograms.quantile(share) == pytest.approx(exact, rel=2**-13, abs=0)
