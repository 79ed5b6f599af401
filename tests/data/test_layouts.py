"""Other shapes of table, row filters, and the tidy table."""

import csv
import json

import numpy as np
import pytest

import wearwise as ww
from wearwise._cli import main

ROWS = ["5,0,0,0", "6,41,47,38", "7,76,85,73", "8,104,119,"]
CRACKS = [0, 41, 76, 104, 0, 47, 85, 119, 0, 38, 73], [5, 6, 7, 8, 5, 6, 7, 8, 5, 6, 7]
NUMBERED = [f"{number},{row}" for number, row in enumerate(ROWS, 1)]


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        ("CrackLength,CycleCount1,CycleCount2,CycleCount3", ROWS, {}),
        (",CrackLength,CycleCount1,CycleCount2,CycleCount3", NUMBERED, {}),
        ("No.,a (mm),time A (h),time B (h),time C (h)", NUMBERED, {}),
        ("Unnamed: 0,crack length,specimen 1,specimen 2,specimen 3", NUMBERED, {}),
        ("Risslänge,Zyklen_1,Zyklen_2,Zyklen_3", ROWS, {}),
        ("depth,1,2,3", ROWS, {}),
        ("a,hours east,hours north,hours west", ROWS, {}),
        ("t1,t2,t3,wear", [f"{row[2:]},{row[0]}" for row in ROWS], {}),
        ("CrackLength,Cycles1,Cycles2,Cycles3", ROWS, {"level_column": "crack length"}),
        ("size,Alpha,Beta,Gamma", ROWS, {"layout": "time_per_unit"}),
        (
            "time 1,wear 1,time 2,wear 2,time 3,wear 3",
            ["0,5,0,5,0,5", "41,6,47,6,38,6", "76,7,85,7,73,7", "104,8,119,8,,"],
            {},
        ),
    ],
)
def test_a_column_of_times_for_each_unit(header, rows, options, read):
    data = read("|".join([header, *rows]), **options)
    assert (data.time.tolist(), data.level.tolist()) == CRACKS
    assert (len(data.units), data.row[:4].tolist(), data.warnings) == (3, [2, 3, 4, 5], ())


def test_one_of_several_time_columns_gets_a_warning(read):
    data = read("|".join(["length,cycles 1,cycles 2,cycles 3", *ROWS]), time_column="cycles 1")
    assert "may be a unit each" in data.warnings[0]
    with pytest.raises(ww.InputError, match="--layout time_per_unit"):
        read("|".join(["crack length,Alpha,Beta,Gamma", *ROWS]))


@pytest.mark.parametrize(
    ("content", "records"),
    [
        ("No,time,A,B|1,0,0,0|2,5,1,2|3,9,2,3", "A:0=0 A:5=1 A:9=2 B:0=0 B:5=2 B:9=3"),
        ("time,A,B,max|0,0,0,4|5,1,2,4|9,2,3,4", "A:0=0 A:5=1 A:9=2 B:0=0 B:5=2 B:9=3"),
        (
            "time,north,south|0,0,0|5,1,0|9,2,0",
            "north:0=0 north:5=1 north:9=2 south:0=0 south:5=0 south:9=0",
        ),
        ("hours,celsius,glow|0,40,1|5,40,0.9|9,40,0.8", "1:0=1 1:5=0.9 1:9=0.8"),
        ("Year,Month,Day,wear|2024,1,30,0|2024,2,2,1", "1:0=0 1:3=1"),
        ("date,t|2024-01-01,9|2024-01-03,8|2024-01-04,7", None),
        ("date,days,wear|2024-01-11,10,1|2024-01-14,13,2", "1:10=1 1:13=2"),
    ],
)
def test_columns_that_are_no_units(content, records, read, listing):
    if records is None:
        assert listing(read(content, level_column="t")) == "1:0=9 1:2=8 1:3=7"
    else:
        assert listing(read(content)) == records


SITES = (
    "tag,load,part,time,wear|A,1.50,rim,0,0|,,hub,0,7|B,2,rim,0,1|,,hub,0,8|C,1.5,Rim,0,2|,,hub,0,9"
)


@pytest.mark.parametrize(
    ("where", "records"),
    [
        ({"part": "hub"}, "A:0=7 B:0=8 C:0=9"),
        ({"Part": "RIM", "tag": ["A", "C"]}, "A:0=0 C:0=2"),
        ({"load": 1.5, "part": "hub"}, "A:0=7 C:0=9"),
    ],
)
def test_where_selects_rows(where, records, read, listing):
    assert listing(read(SITES, where=where)) == records


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"part": "hubs"}, "Did you mean 'hub'"),
        ({"parts": "hub"}, "Did you mean 'part'"),
        ({"tag": "A", "load": 2}, "no row in which 'tag' is 'A' and 'load' is '2'"),
        ({"tag": []}, "is empty"),
        ("part=hub", "where must be a dict"),
    ],
)
def test_a_wrong_selection_is_explained(where, message, read):
    with pytest.raises(ww.InputError, match=message):
        read(SITES, where=where)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "Tag;Datum;wear;depth;site|A;13.01.2024;0,5;1;n|A;20.02.2024 08:30;1,5;2;n",
            {"level_column": "wear"},
        ),
        (
            "tag,installed,date,wear|A,2020-01-01,2020-01-31,2|B,2020-03-01,2020-03-11,1",
            {"time_unit": "years"},
        ),
        ("time,level,event|0,0,|1,3,|2,4,repair|3,5,", {"event_level": "before"}),
        ("time,level,event|0,0,|1,3,|2,4,repair|3,5,", {"event_level": "after"}),
        (
            "time,level,event,after|0,0|1,3,failed and replaced,0|2,,failed|3,,replaced|4,2,failed",
            {},
        ),
        (
            "asset,hours,cycles,value,unit|A,0,0,1,mm|A,5,9,1,in",
            {"level_unit": "mm", "time_column": "cycles"},
        ),
        ("length,cycles 1,cycles 2|5,0,0|6,41,47", {}),
    ],
)
def test_the_tidy_table_reads_back_with_no_option(content, options, read, tmp_path):
    data = read(content, **options)
    data.to_csv(tmp_path / "tidy.csv")
    again = ww.read_inspections(tmp_path / "tidy.csv")
    for name in ("units", "time_unit", "level", "event", "origin", "down"):
        np.testing.assert_array_equal(getattr(again, name), getattr(data, name), name)
    np.testing.assert_allclose(again.time, data.time, atol=1e-9)
    np.testing.assert_allclose(again.failures.age, data.failures.age)


def test_the_read_command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(
        "tag,part,date,wear,event,offset\n=A1,rim,2024-01-01,0,,-1\n=A1,rim,2024-01-05,2,failed,-1\n"
        "$x^$,rim,2024-01-01,0,,@a\nB,hub,2024-01-01,9,,\n"
    )
    command = ["read", "in.csv", "--where", "part=rim", "--out", "tidy.csv"]
    assert main([*command, "--plot", "in.png"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("Read 3 readings of 2 units from in.csv: 'tag' as the unit")
    assert "2024-01-01 to 2024-01-05  failed" in printed
    assert (tmp_path / "in.png").read_bytes().startswith(b"\x89PNG")
    assert list(csv.reader((tmp_path / "tidy.csv").read_text().splitlines())) == [
        ["unit", "time (days)", "level", "event", "date", "part", "offset"],
        ["$x^$", "0", "0", "", "2024-01-01", "rim", "'@a"],
        ["'=A1", "0", "0", "", "2024-01-01", "rim", "-1"],
        ["'=A1", "4", "2", "failed", "2024-01-05", "rim", "-1"],
    ]
    assert main(command) == main(["read", "in.csv", "--out", "in.csv", "--overwrite"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert main([*command, "--overwrite", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["failures"]["time"] == [4]


@pytest.mark.parametrize(
    "header",
    [
        "tag,t_min,date 1,thickness 1,date 2,thickness 2",
        "CML,t_min,Previous Date,Previous Thickness,Last Date,Last Thickness",
    ],
)
def test_a_row_for_each_unit_with_a_time_and_a_level_for_each_visit(header, read, listing):
    rows = "|A,3,2020-01-01,9,2020-01-11,8|B,4,2020-02-01,7,2020-02-21,6|C,4,,,2020-03-01,5"
    data = read(header + rows)
    assert (listing(data), data.warnings) == ("A:0=9 A:10=8 B:0=7 B:20=6 C:0=5", ())
    assert data.per_unit("t_min").values.tolist() == [3, 4, 4]
