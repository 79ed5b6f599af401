"""Workbooks and data frames."""

import datetime
import gzip
import io
import sys

import numpy as np
import pytest

import wearwise as ww
from wearwise._data.tables import read_table

DAYS = [datetime.datetime(2024, 1, day) for day in (1, 3, 4, 1, 6)]
COLUMNS = {"unit": [7, 7, 7, 8, 8], "date": DAYS, "wear": [0.0, 1.125, None, 0.5, 2.0]}
ROWS = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]
RECORDS = "7:0=0 7:2=1.125 8:0=0.5 8:5=2"


def workbook(sheets, **cells):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for place, value in cells.items():
            sheet[place] = value
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("package", "build"),
    [
        ("numpy", lambda _: COLUMNS),
        ("numpy", lambda np: COLUMNS | {"date": np.array(DAYS, dtype="datetime64[ns]")}),
        ("pandas", lambda pd: pd.DataFrame(COLUMNS)),
        ("pandas", lambda pd: pd.DataFrame(COLUMNS).convert_dtypes()),
        ("pandas", lambda pd: pd.DataFrame(COLUMNS).astype({"unit": "category", "wear": object})),
        ("pandas", lambda pd: pd.DataFrame(COLUMNS).set_index(["unit", "date"])),
        ("pandas", lambda pd: pd.DataFrame(COLUMNS).pivot(index="date", columns="unit")["wear"]),
        ("pandas", lambda pd: pd.DataFrame(COLUMNS).pivot(index="unit", columns="date")["wear"]),
        ("pandas", lambda pd: dict(pd.DataFrame(COLUMNS))),
        ("polars", lambda pl: pl.DataFrame(COLUMNS)),
        ("polars", lambda pl: pl.LazyFrame(COLUMNS).cast({"date": pl.Date})),
        ("pyarrow", lambda pa: pa.table(COLUMNS)),
        ("pyarrow", lambda pa: pa.record_batch(COLUMNS)),
    ],
)
def test_frames(package, build, listing):
    assert listing(ww.read_inspections(build(pytest.importorskip(package)))) == RECORDS


def test_durations_and_long_serial_numbers(listing):
    table = {"unit": np.array([2**60, 2**60 + 1]), "level": [1, 2]}
    table["age"] = [datetime.timedelta(days=2), datetime.timedelta(minutes=90)]
    assert listing(ww.read_inspections(table)) == f"{2**60}:48=1 {2**60 + 1}:1.5=2"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "source must be"),
        ([1, 2], "source must be"),
        ({}, "no rows"),
        ({"time": [0, 1], "level": [0]}, "one length"),
        ({"time": 3}, "'time' must be a list"),
        ({"time": [0, 1], "level": [0, np.inf]}, "row 2.*'inf'"),
    ],
)
def test_what_is_no_table_is_refused(source, message):
    with pytest.raises(ww.InputError, match=message):
        ww.read_inspections(source)


def test_a_workbook_with_a_cover_a_title_and_typed_text(read, listing):
    rows = [["Wear log"], [], *([None, *row] for row in ROWS)]
    rows[-2][-1] = "0,5"
    data = read(workbook({"Cover": [["Site", "North"], ["Date", DAYS[0]]], "Log": rows}))
    assert listing(data) == RECORDS
    assert data.row.tolist() == [4, 5, 7, 8]
    assert "sheet 'Log', and not 'Cover'" in data.notes[0]


def test_two_likely_sheets_need_a_choice(read, listing):
    content = workbook({"2023": ROWS[:2], "2024": ROWS})
    with pytest.raises(ww.InputError, match=r"'2023' and '2024'.*--sheet"):
        read(content)
    assert listing(read(content, sheet=2024)) == listing(read(content, sheet=2)) == RECORDS
    with pytest.raises(ww.InputError, match="no sheet 'Log'"):
        read(content, sheet="Log")


def test_a_value_in_a_far_corner_is_refused_before_the_sheet_is_built(read):
    with pytest.raises(ww.LimitError, match="20,000,000 cells"):
        read(workbook({"Log": ROWS}, XFD1048576=1))


def test_a_damaged_workbook_gives_our_error(read):
    content = workbook({"Log": ROWS})
    for damaged in (content[:-40], content[:900] + content[950:], b"\xd0\xcf\x11\xe0" * 200):
        with pytest.raises(ww.InputError, match="cannot be read as a workbook"):
            read(damaged)


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ww.MissingExtraError, match=r"wearwise\[excel\]"):
        read(b"PK\x03\x04")


def test_any_table_can_be_read_through_the_same_layer():
    content = "Fleet;\nname;costs.repair\nSüd;4,5\nWest;dear\n".encode("utf-16")
    table = read_table(io.BytesIO(content))
    assert (table.headings, table.texts(0)) == (["name", "costs.repair"], ["Süd", "West"])
    numbers = table.numbers(1)
    assert (numbers.values[0], numbers.bad.tolist()) == (4.5, [False, True])


def test_no_error_of_another_library_gets_through(listing):
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame(
        {"unit": [2**70] * 2, "time": [0, 1], "wear": [0, 2]},
        {"unit": pl.Int128, "time": pl.Int128, "wear": pl.Float32},
    )
    assert listing(ww.read_inspections(frame)) == f"{2**70}:0=0 {2**70}:1=2"
    far = frame.with_columns(date=pl.lit(2**30).cast(pl.Date))
    with pytest.raises(ww.InputError, match="Column 'date' cannot be read"):
        ww.read_inspections(far)
    with pytest.raises(ww.InputError, match="The table cannot be read"):
        ww.read_inspections(frame.lazy().select("missing"))
    with pytest.raises(ww.InputError, match="Cannot read the file"):
        ww.read_inspections(gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(b"time,wear")[:-9])))
