"""Whatever a source holds, the result is sound records or one of our own errors."""

import io
import os
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearwise as ww
from wearwise._data.tidy import tidy_csv

seeded = settings(
    max_examples=int(os.environ.get("WEARWISE_EXAMPLES", "100")),
    derandomize=True,
    database=None,
    deadline=None,
)

TABLES = [
    "unit,time,level,event|A,0,0,|A,1,2.5,|A,2,6,|A,2,1,repair|A,3,4,replaced|B,0,0,|B,4,1,",
    "Wear log,,|date,north,south|2024-01-05,9,9.5|13/02/2024,8,|2024-03-01T08:00,7,8",
    "pipe,2019,2020,2021|P1,10,9,8|P2,10,,9",
    "id,date,time,wear,after|a,2024-01-05,08:00,1,|a,2024-01-06,09:00,5,2|b,2024-01-06,,1,",
    "site,tag,km,value,unit,status|n,T,0,0,mm,ok|n,T,2,1,mm,ok|s,T,1,0,in,ok|s,T,2,4,in,failed",
    "no,crack length,cycles 1,cycles 2|1,5,0,0|2,6,41,47|3,7,76,",
    "tag,installed,date 1,wear 1,date 2,wear 2|A,2019-05-01,2020-01-01,1,2021-01-01,2",
    "tool,cycles,wear|A,1,0|A,2,4|A,3,6|B,4,0|B,5,5|B,6,7",
]
ODD_CELLS = st.sampled_from(
    [
        *("", " ", "-", "nan", "inf", "1e999", "1e100", "1e-320", "-0", "-3", "0", "2", "9" * 400),
        *("1,250", "1.250", "1 mm", '"', "#", "\0", "\r", "\ufeff", "²", "٣", "Total", "12:30"),
        *("0001-01-01T00:00+23:00", "9999-12-31", "01/02/03", "2024-02-30", "5 Jan", "45000"),
        *("unit", "time", "level", "date", "event", "before", "repair", "new", "after repair"),
        *("failed", "#REF!", "mm", "uom", "t_min", "site", "quantity", "days", "as left", "year"),
    ]
) | st.text(max_size=4)
VALUES = ODD_CELLS | st.one_of(
    st.none(),
    st.booleans(),
    st.floats(),
    st.integers(),
    st.just(10**5000),
    st.decimals(),
    st.dates(),
    st.timedeltas(),
    st.binary(max_size=2),
    st.lists(st.integers(), max_size=2),
)
OPTIONS = st.dictionaries(st.just("layout"), st.sampled_from(["long", "wide", "transposed"])) | (
    st.sampled_from(
        [
            {"layout": "single", "duplicates": "mean"},
            {"header_row": 0, "time_column": 2, "level_column": 3},
            {"unit_column": [1, 2], "time_column": 3},
            {"level_column": [2, 3], "drops": "repair", "duplicates": "last"},
            {"date_format": "%Y-%m-%d", "time_unit": "years"},
            {"decimal": ",", "missing": ["0", "repair"], "event_level": "after"},
            {"delimiter": "space"},
            {"layout": "time_per_unit"},
            {"where": {1: ["A", "n"]}, "level_unit": "mm"},
            {"age_from": 2},
            {"age_from": "first", "level_unit": "in"},
        ]
    )
)


@st.composite
def damaged_rows(draw, cells):
    rows = [row.split(",") for row in draw(st.sampled_from(TABLES)).split("|")]
    for _ in range(draw(st.integers(1, 4))):
        row = draw(st.sampled_from(rows))
        place = draw(st.integers(0, len(row) - 1))
        match draw(st.integers(0, 5)):
            case 0:
                rows.append(list(row))
            case 1:
                rows = rows[: rows.index(row) + 1]
            case 2:
                value = draw(cells)
                for each in rows[1:]:
                    each[place] = value
            case _:
                row[place] = draw(cells)
    return rows


def check(source, options):
    try:
        data = ww.read_inspections(source, **options)
    except ww.WearwiseError as error:
        message = str(error)
    else:
        same_unit, step = np.diff(data.unit) == 0, np.diff(data.time)
        assert np.array_equal(np.unique(data.unit), range(len(data.units)))
        assert (np.diff(data.unit) >= 0).all()
        assert (np.isfinite(data.time) & (data.time >= 0)).all()
        assert np.isfinite(data.level[data.event == data.READING]).all()
        assert ((step > 0) | ((step == 0) & (data.event[1:] != data.READING)))[same_unit].all()
        assert data.to_dict()["units"] == list(data.units)
        assert tidy_csv(data).startswith("unit,time")
        message = repr(data).partition("\n")[0]
    assert 0 < len(message) < 1500


@seeded
@given(damaged_rows(ODD_CELLS), st.sampled_from(",;\t"), OPTIONS)
def test_damaged_cells(rows, delimiter, options):
    check(io.StringIO("\n".join(map(delimiter.join, rows))), options)


@seeded
@given(damaged_rows(VALUES), OPTIONS)
def test_damaged_frames(rows, options):
    columns = zip(*rows, strict=True)
    check({h if isinstance(h, str | float) else None: values for h, *values in columns}, options)


@seeded
@given(
    st.sampled_from(TABLES),
    st.sampled_from(["utf-8", "utf-16", "utf-16-le"]),
    st.lists(st.tuples(st.integers(0, 120), st.integers(0, 30), st.binary(max_size=6)), max_size=3),
)
def test_damaged_bytes(table, encoding, splices):
    content = bytearray(table.replace("|", "\n").encode(encoding))
    for start, length, patch in splices:
        content[start : start + length] = patch
    check(io.BytesIO(content), {})


@seeded
@given(
    st.dictionaries(
        st.tuples(st.sampled_from(["A", "=1+1", "b, c", 'd"', "7"]), st.floats(0, 1e9)),
        st.floats(-1e9, 1e9),
        min_size=1,
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
)
def test_sound_records_come_back_exactly(readings, dialect):
    delimiter, decimal = dialect
    lines = [delimiter.join(["unit", "time", "level"])]
    for (unit, time), level in readings.items():
        numbers = (repr(number).replace(".", decimal) for number in (time, level))
        lines.append(delimiter.join(['"' + unit.replace('"', '""') + '"', *numbers]))
    data = ww.read_inspections(io.StringIO("\n".join(lines)))
    records = zip(data.unit, data.time, data.level, strict=True)
    assert {(data.units[unit], time): level for unit, time, level in records} == readings


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(2**28 + 1)
    tracemalloc.start()
    try:
        with pytest.raises(ww.LimitError, match="268,435,456 bytes"):
            ww.read_inspections(path)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: io.StringIO("time,level\n" + "1\n" * 5_000_001), "5,000,000 rows"),
        (lambda: io.StringIO("time,level" + ",x" * 16_384), "16,384 columns"),
        (lambda: io.StringIO("time,level" + ",\n" * 100 + "," * 20_000_000), "20,000,000 cells"),
        (lambda: io.StringIO("time,level" + ",x" * 10_000 + "\n1" * 3000), "20,000,000 cells"),
        (lambda: {"time": range(5_000_001)}, "5,000,000 rows"),
    ],
)
def test_limits(build, message):
    with pytest.raises(ww.LimitError, match=message):
        ww.read_inspections(build())
