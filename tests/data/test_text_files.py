"""A file as people save it gives the records of the clean one."""

import io
from pathlib import Path

import numpy as np
import pytest

import wearwise as ww

CLEAN = "unit,time,level\nSüd,0,0\nSüd,250,0.5\nSüd,1000,1.25\nWest,0,0.1\nWest,1500,2\n"
RECORDS = "Süd:0=0 Süd:250=0.5 Süd:1000=1.25 West:0=0.1 West:1500=2"
HEADER, *ROWS = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SHARED = Path(__file__).parents[3] / "shared" / "data"

SAVED = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 1),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|").encode(),
    "aligned": CLEAN.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "grouped with points": GERMAN.replace("1000", "1.000").replace("1500", "1.500"),
    "grouped with spaces": GERMAN.replace("1000", "1\xa0000"),
    "grouped with commas": CLEAN.replace("1000", '"1,000"'),
    "quoted decimal commas": CLEAN.replace("0.5", '"0,5"')
    .replace("1.25", '"1,25"')
    .replace("0.1", '"0,1"'),
    "delimiter hint": "sep=;\n" + GERMAN,
    "all quoted": "|".join('"' + row.replace(",", '" , "') + '"' for row in (HEADER, *ROWS)),
    "stray spaces": CLEAN.replace(",", " , "),
    "capitals": CLEAN.replace(HEADER, " UNIT ,Time,  LeVeL"),
    "usual names": CLEAN.replace(HEADER, "Serial No.,OperatingHours,Flank wear [mm]"),
    "german names": CLEAN.replace(HEADER, "Anlage,Zeit,Verschleiß"),
    "titles": "Wear, by site, 2024|Date:,2024-01-05|Unit:,mm||" + CLEAN,
    "padded title": "Wear log,,|,,|" + CLEAN,
    "titles with commas": "Wear, north|Checked, twice|" + GERMAN,
    "row of units": "|".join((HEADER, ",h,mm", *ROWS)),
    "units in cells": "|".join((HEADER, *(row + " mm" for row in ROWS))),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "blank cells": CLEAN + "West,2000,|West,2500,n/a|,3000,4|West,,5",
    "margins": "|".join(f",{row},," for row in (HEADER, *ROWS)),
    "extra columns": "|".join(
        (f"id,{HEADER},temperature,notes", *(f"{i},{r},2{i},a; b" for i, r in enumerate(ROWS)))
    ),
    "note of two lines": "|".join((HEADER + ",notes", ROWS[0] + ',"worn,|a bit"', *ROWS[1:])),
    "unsorted": "|".join((HEADER, *ROWS[::-1])),
    "joined files": "|".join((HEADER, *ROWS[:3], "\ufeff" + HEADER, *ROWS[3:])),
    "repeated row": CLEAN + ROWS[1],
    "comment and footers": CLEAN + "# checked, twice, by, QA|Total,2750,3.85|Exported by QA",
    "merged names": "unit,time,level|Süd,0,0|,250,0.5|,1000,1.25|West,0,0.1|,1500,2",
    "wide": "time,Süd,West|0,0,0.1|250,0.5,|1000,1.25,|1500,,2",
    "transposed": "unit,0,250,1000,1500|Süd,0,0.5,1.25,|West,0.1,,,2",
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_clean_records(form, read, listing):
    assert listing(read(SAVED[form])) == RECORDS


def test_a_clean_file_has_no_notes_and_keeps_its_rows(read):
    data = read(CLEAN)
    assert (data.notes, data.source, data.row.tolist()) == ((), "wear.csv", [2, 3, 4, 5, 6])
    assert read(SAVED["titles"]).row.tolist() == [6, 7, 8, 9, 10]
    assert read(SAVED["unsorted"]).row.tolist() == [6, 5, 4, 3, 2]


@pytest.mark.parametrize(
    ("form", "phrases"),
    [
        ("cp1252", ["cp1252", "'Süd'", "--encoding"]),
        ("titles", ["rows 1, 2 and 3"]),
        ("blank cells", ["rows 7 and 8", "row 9, with no unit", "row 10, with no time"]),
        ("extra columns", ["'id', 'temperature' and 'notes'"]),
        ("repeated row", ["row 7"]),
        ("comment and footers", ["row 7", "row 8", "row 9"]),
        ("merged names", ["name above"]),
        ("grouped with points", ["'1.000' as a whole number"]),
    ],
)
def test_what_is_skipped_or_assumed_is_noted(form, phrases, read):
    shown = repr(read(SAVED[form]))
    assert [phrase for phrase in phrases if phrase not in shown] == []


@pytest.mark.parametrize(
    ("content", "message", "options", "records"),
    [
        (
            "unit,time,wear,thickness|A,0,0,9|A,1,1,8",
            "'wear' and 'thickness'.*--level-column",
            {"level_column": "THICKNESS"},
            "A:0=9 A:1=8",
        ),
        ("unit,time,level,level|A,0,1,2", "level_column=3", {"level_column": 4}, "A:0=2"),
        ("time,wear,depth|0,1,2", "--layout wide", {"layout": "wide"}, "depth:0=2 wear:0=1"),
        ("hours,cycles,wear|1,2,3", "--time-column", {"time_column": "cycles"}, "1:2=3"),
        (
            "belt,position,time,wear|a,1,0,1|a,2,0,2|b,1,0,3",
            "--unit-column",
            {"unit_column": ["belt", "position"]},
            "a / 1:0=1 a / 2:0=2 b / 1:0=3",
        ),
        ("time;level|0;0|1.000;2", "row 3.*--decimal", {"decimal": ","}, "1:0=0 1:1000=2"),
        ('time,level|0,0|1,"1,250"', "thousands", {"decimal": "."}, "1:0=0 1:1=1250"),
        ("time,level|0,0|1,<0.1", "row 3.*'<0.1'.*--missing", {"missing": "<0.1"}, "1:0=0"),
        (
            "A,0,0|A,1,2",
            "--header-row 0",
            {"header_row": 0, "unit_column": 1, "time_column": 2},
            "A:0=0 A:1=2",
        ),
        *(
            ("time,level|1,4|1,6|1,2", "rows 2, 3 and 4.*--duplicates", {"duplicates": how}, kept)
            for how, kept in zip(
                ("mean", "first", "last", "min", "max"),
                ("1:1=4", "1:1=4", "1:1=2", "1:1=2", "1:1=6"),
                strict=True,
            )
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(
    content, message, options, records, read, listing
):
    with pytest.raises(ww.InputError, match=message):
        read(content)
    assert listing(read(content, **options)) == records


@pytest.mark.parametrize(
    ("content", "records"),
    [
        ("time,level|0,0|1,2", "1:0=0 1:1=2"),
        ("time,level,temperature|0,0,20|1,2,21", "1:0=0 1:1=2"),
        ("id,time,level|1,0,0|2,1,2", "1:0=0 1:1=2"),
        ("unit,time,level|A,5,1|B,7,2", "A:5=1 B:7=2"),
        ("unit,time,level|10,0,1|9,0,2|NA,0,3|#4,0,4", "#4:0=4 9:0=2 10:0=1 NA:0=3"),
        ("asset,time,value,unit|A,0,0,mm|A,1,1,mm|B,0,2,mm", "A:0=0 A:1=1 B:0=2"),
        ("Lager,time,foo|a,0,0|a,1,1|b,0,2|b,1,3", "a:0=0 a:1=1 b:0=2 b:1=3"),
        ("time,X,Y,Z|0,1,2,3", "X:0=1 Y:0=2 Z:0=3"),
        ("time,101,102|0,1,2", "101:0=1 102:0=2"),
        ("time,wear A,wear B|0,1,2", "wear A:0=1 wear B:0=2"),
        ("time;level|0;10,125|1;9,875", "1:0=10.125 1:1=9.875"),
        ("time,level|0,−1.5E-01|１,+.5", "1:0=-0.15 1:1=0.5"),  # noqa: RUF001
    ],
)
def test_layouts_are_recognised(content, records, read, listing):
    assert listing(read(content)) == records


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of data"),
        ("unit,time,level", "no rows of data"),
        ("unit,time,level|A,0,", "no values under 'level'"),
        ("unit,level|A,0", "no time column.*--time-column"),
        ("unit,time,level|A,0,0|A,1,0,5", "row 3, has 4 cells"),
        ('unit,time,level|A,0,0|"A,1,1|A,2,2', "row 3.*quotation"),
        ('unit,time,level|A,0,0|",1,1|",2,2|B,0,0', "row 3.*quotation"),
        ("time,level|0,0|1,1_0|2,3", "row 3.*'1_0'"),
        ("time,level|0,0|1,inf", "row 3.*'inf'"),
        ("time,level|0,1 mm|1,2 in", "row 3.*'2 in'"),
        ("time,level|0,0.01|1,2%", "row 3.*'2%'"),
        ("time;level|0;0,5|1;1.5", "row 3.*'1.5'"),
        ("time,level|-1,0", "row 2.*below 0"),
        ("time,level|0,0|1,\0002", "row 3.*NUL"),
        (b"\x1f\x8b\x08\0\0\0\xff\x03", "neither text nor a workbook"),
    ],
)
def test_a_fault_is_named_with_its_row(content, message, read):
    with pytest.raises(ww.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level_column": "wear"}, "no column 'wear'.*'unit', 'time' or 'level'"),
        ({"level_column": "time", "time_column": "time"}, "already used"),
        ({"layout": "wid"}, "Did you mean 'wide'"),
        ({"encoding": "klingon"}, "'klingon'"),
        ({"encoding": "ascii"}, "cannot be read as 'ascii'"),
        ({"delimiter": ";;"}, "delimiter must be one character"),
        ({"header_row": 99}, "only 6 rows"),
        ({"events": {"PM": "fix"}}, r"events\['PM'\]"),
        ({"time_column": ["a"]}, "time_column must be a name"),
    ],
)
def test_a_wrong_option_is_named(options, message, read):
    with pytest.raises(ww.InputError, match=message):
        read(CLEAN, **options)


def test_code_pages_beyond_the_western_one(read):
    for name, encoding in (("ポンプ一号機", "cp932"), ("Подшипник", "cp1251")):
        assert read(f"unit,time,level\n{name},0,1\n".encode(encoding)).units == (name,)
    text = "unit,time,level\nŁódź,0,1\n"
    assert read(text.encode("cp1250"), encoding="cp1250").units == ("Łódź",)


def test_open_files_and_records_are_sources(listing):
    data = ww.read_inspections(io.StringIO(CLEAN))
    assert listing(data) == listing(ww.read_inspections(io.BytesIO(SAVED["utf-16"]))) == RECORDS
    assert ww.read_inspections(data) is data
    with pytest.raises(ww.InputError, match="time_unit cannot apply"):
        ww.read_inspections(data, time_unit="days")
    with pytest.raises(ww.InputError, match=r"Cannot read nowhere\.csv"):
        ww.read_inspections("nowhere.csv")


@pytest.mark.skipif(not SHARED.is_dir(), reason="the public data sets are not in the repository")
def test_public_data_sets_are_read_whole_with_no_false_alarm():
    paths = sorted(SHARED.glob("*.csv"))
    assert paths
    for path in paths:
        cells = np.loadtxt(path, delimiter=",", skiprows=1, dtype=str)
        levels = cells[:, 1:] if "wide" in path.name else cells[:, 2]
        data = ww.read_inspections(path)
        assert sorted(data.level) == sorted(levels.astype(float).ravel())
        assert "drop" not in repr(data)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Αντλία", "cp1253"),
        ("Άξονας", "cp1253"),
        ("βάνα", "cp1253"),
        ("水泵", "gbk"),
        ("轴承", "gbk"),
        ("泵", "gbk"),
        ("軸承", "cp950"),
        ("펌프", "cp949"),
        ("Вал", "cp1251"),
        ("Łódź", "cp1250"),
        ("Čerpadlo", "cp1250"),
        ("Kompresör ş", "cp1254"),
    ],
)
def test_a_code_page_is_right_or_the_warning_offers_the_right_one(name, encoding, read):
    data = read(f"unit,time,level\n{name} 1,0,1\n{name} 2,0,1\n".encode(encoding))
    assert data.units[0] == f"{name} 1" or f"{encoding} gives '{name} 1'" in data.warnings[0]


def test_a_code_page_that_cannot_matter_gets_no_warning(read):
    assert read("unit,time,wear (µm),°C\nSüd,0,1,5\n".encode("cp1252")).warnings == ()


@pytest.mark.parametrize(
    "comment",
    [
        "points:|8.1,8.3,8.0,8.2|8.2,8.3,8.1,8.2",
        "a,1,2,3|b",
        "1,2|3,4|5,6",
        "seen, 2 pits,3 cm|ok,1",
    ],
)
@pytest.mark.parametrize("unit", ["A", "7"])
def test_a_comment_of_several_lines_is_no_stray_quote(comment, unit, read):
    rows = f'unit,time,level,note|{unit},0,0,|{unit},1,1,"{comment}"|{unit},2,2,fine|{unit},3,3,ok'
    assert read(rows).row.tolist() == [2, 3, 4, 5]


def test_ditto_marks_in_a_comment_column_do_not_swallow_rows(read):
    with pytest.raises(ww.InputError, match=r"row 3.*quotation"):
        read('unit,time,level,note|A,0,0,worn|A,1,1,"|A,2,2,"|A,3,3,')


@pytest.mark.parametrize("name", ['6" , north', '"a" ,"b" ', '3/4" ; x'])
def test_a_quoted_name_is_kept_as_written(name, read):
    cell = '"' + name.replace('"', '""') + '"'
    assert read(f"unit,time,level|{cell} ,0,0|{cell},1,1").units == (name.strip(),)
