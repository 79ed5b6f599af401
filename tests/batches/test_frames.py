"""Batches from data frames, and to data frames, CSV and JSON."""

import csv
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import wearwise as ww

TRIGGER = "policy.trigger.level"


def test_results_convert_to_frames_csv_and_json(fixed, tmp_path):
    levels = np.array([5.0, 99.0, 7.0])
    batch = ww.evaluate_many(fixed, {TRIGGER: levels})
    levels[:] = 0
    assert batch[TRIGGER].tolist() == [5, 99, 7]
    for library in ("pandas", "polars", "pyarrow"):
        frame = batch.to_frame(library)
        assert np.array_equal(frame["cost_rate"], batch.cost_rate, equal_nan=True)
        assert list(map(str, frame["status"])) == ["ok", "invalid", "ok"]
    batch.to_csv(tmp_path / "rows.csv")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert [row["cost_rate"] for row in rows[:2]] == [repr(float(batch.cost_rate[0])), ""]
    data = json.loads(json.dumps(batch.to_dict(), allow_nan=False))
    assert (data["cost_rate"][1], data["status"][1]) == (None, "invalid")


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_columns_can_be_a_data_frame(fixed, frame):
    batch = ww.evaluate_many(fixed, frame({TRIGGER: [5, None, 7], "costs.repair": [1.0, 2.0, 3.0]}))
    assert batch.ok.tolist() == [True, False, True]
    assert batch.study(2) == fixed.updated({TRIGGER: 7, "costs.repair": 3})
