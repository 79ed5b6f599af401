"""What `Inspections` offers beside the readings: other columns, selections, failures, messages."""

import json
import pickle

import numpy as np
import pytest

import wearwise as ww
from wearwise._messages import Caution, Information, by_meaning

FLEET = (
    "tag,years,T min (mm),Lining,thickness|"
    "B,0,4,none,9|B,2,4,None,8|A,0,3,epoxy,6|A,2,,epoxy,5|C,0,3.5,none,7|C,1,3.5,none,6"
)


def test_a_column_gives_one_value_for_each_unit(read):
    data = read(FLEET, time_column="years")
    assert data.other_columns == ("tag", "T min (mm)", "Lining")
    limits, linings = data.per_unit("t_min"), data.per_unit("LINING")
    assert (limits.name, limits.values.tolist(), limits.numeric) == (
        "T min (mm)",
        [3, 4, 3.5],
        True,
    )
    assert "row 5 (unit 'A')" in limits.notes[0]
    assert (linings.values.tolist(), linings.numeric) == (["epoxy", "none", "none"], False)
    assert data.per_unit("tmin", "categories").values.tolist() == ["3", "4", "3.5"]
    assert data.column("lining").tolist() == ["epoxy", "epoxy", "none", "None", "none", "none"]


@pytest.mark.parametrize(
    ("change", "name", "message"),
    [
        (("B,2,4", "B,2,5"), "t min", r"row 3 \(unit 'B'\).*'5' differs from '4' in row 2"),
        (("A,0,3", "A,0,"), "t min", r"no value of 'T min \(mm\)' in row 4 \(unit 'A'\)"),
        (("B,2,4", "B,2,four"), "t min", r"row 3 \(unit 'B'\).*'four' is not a number"),
        (("None", "glass"), "lining", r"row 3 \(unit 'B'\).*'glass' differs"),
        (("", ""), "linning", "Did you mean 'Lining'.*Set by to"),
        (("", ""), "thickness", "by names the column 'thickness', which was read as the level"),
        (("", ""), 3, "by must be a column's heading"),
    ],
)
def test_a_bad_value_names_its_unit_and_row(change, name, message, read):
    data = read(FLEET.replace(*change), time_column="years")
    with pytest.raises(ww.InputError, match=message):
        data.per_unit(name, keyword="by")


def test_a_value_that_is_not_required_may_be_missing(read):
    found = read(FLEET.replace("A,0,3", "A,0,"), time_column=2).per_unit("t min", required=False)
    assert np.isnan(found.values).tolist() == [True, False, False]
    assert "row 4 (unit 'A')" in by_meaning(notes=found.notes).warnings[0]


@pytest.mark.parametrize("units", [["C", "B"], [1, 2], np.array([False, True, True])])
def test_a_selection_keeps_rows_and_columns(units, read, listing):
    data = pickle.loads(pickle.dumps(read(FLEET, time_column="years").select(units)))
    assert listing(data) == "B:0=9 B:2=8 C:0=7 C:1=6"
    assert data.per_unit("t min").values.tolist() == [4, 3.5]
    assert data.place(2) == "row 6 (unit 'C')"


@pytest.mark.parametrize("units", ["D", [3], [], [True], None])
def test_a_wrong_selection_is_refused(units, read):
    with pytest.raises(ww.InputError, match="unit"):
        read(FLEET, time_column="years").select(units)


HEAD = "time,level,event|0,0,|1,3,|"


@pytest.mark.parametrize(
    ("content", "records", "ages", "levels", "down"),
    [
        (HEAD + "2,6,failed", "1:2=6", [2], [6], True),
        (HEAD + "2,,Failure", "1:2=nanF", [2], [np.nan], True),
        (HEAD + "2,6,|2,,broken", "1:2=6", [2], [6], True),
        (HEAD + "2,6,failed|3,7,failed", "1:2=6 1:3=7", [2], [6], True),
        (HEAD + "2,6,failed|3,7,", "1:2=6 1:3=7", [2], [6], True),
        (HEAD + "2,6,failed|3,0.1,", "1:2=6 1:3=0.1", [2], [6], False),
        (HEAD + "2,6,failed and replaced|3,1,", "1:2=6 1:2=nanR 1:3=1", [2], [6], False),
        (
            HEAD + "2,,replaced after failure|5,4,failed",
            "1:2=nanR 1:5=4",
            [2, 3],
            [np.nan, 4],
            True,
        ),
        (HEAD + "2,,failed|3,0,replaced", "1:2=nanF 1:3=0R", [2], [np.nan], False),
        (HEAD + "2,6,no failure", "1:2=6", [], [], False),
        (HEAD + "2,,replaced before failure", "1:2=nanR", [], [], False),
        ("time,level,failed|0,0,0|1,3,0|2,6,1", "1:2=6", [2], [6], True),
        ("time,level,failed|0,0,yes|1,3,yes|2,6,yes", "1:2=6", [2], [6], True),
        ("time,level,status|0,0,ok|1,3,ok|2,6,FAILED", "1:2=6", [2], [6], True),
        ("time,level,failure|0,0,10|1,3,10|2,6,10", "1:2=6", [], [], False),
    ],
)
def test_a_marked_failure_is_a_failure(content, records, ages, levels, down, read, listing):
    data = read(content)
    assert listing(data) == "1:0=0 1:1=3 " + records
    assert data.failures.age.tolist() == ages
    np.testing.assert_array_equal(data.failures.level, levels)
    assert data.down.tolist() == [down]


def test_a_word_of_ones_own_can_mean_a_failure(read):
    content = "unit,time,level,event|A,0,0,|A,1,2,trip|B,0,0,|B,1,2,failed"
    data = read(content, events={"trip": "failure", "failed": "reading"})
    assert (data.down.tolist(), data.select("B").down.tolist()) == ([True, False], [False])


def test_times_are_converted_to_another_unit_or_refused(read):
    data = read("date,wear|2024-01-01,0|2024-01-15,1").in_time_unit("wk")
    assert (data.time.tolist(), data.time_unit) == ([0, 2], "weeks")
    assert data.date(0, 1).day == 8
    assert "days" not in repr(data)
    assert read("time,wear|3,0").in_time_unit("years").time.tolist() == [3]
    with pytest.raises(ww.InputError, match="in cycles, which cannot be converted to hours"):
        read("cycles,wear|3,0").in_time_unit("hours")


def test_the_first_line_says_which_columns_were_used(read):
    assert repr(read(FLEET, time_column="years")).startswith(
        "Read 6 readings of 3 units from wear.csv: 'tag' as the unit, 'years' as the time, "
        "'thickness' as the level.\n"
    )


def test_messages_keep_their_meaning_and_stay_strings(read):
    messages = by_meaning(notes=["a", Caution("b"), "a"], warnings=["c", Information("d")])
    assert messages == (("c", "b"), ("d", "a"))
    assert messages.section().text() == "Note: d\nNote: a\nWarning: c\nWarning: b"
    data = read("unit,time,level,notes|a,0,0,x|A,0,0,y")
    saved = json.loads(json.dumps(pickle.loads(pickle.dumps(data)).to_dict()))
    assert (len(saved["notes"]), saved["warnings"]) == (2, [data.notes[0]])


def test_the_tidy_table_keeps_two_columns_with_one_heading(tmp_path):
    source, tidy = tmp_path / "records.csv", tmp_path / "tidy.csv"
    source.write_text("unit,time,level,Comment,Comment\na,0,0,left,right\na,1,1,up,down\n")
    ww.read_inspections(source).to_csv(tidy)
    assert "left,right" in tidy.read_text(encoding="utf-8")
