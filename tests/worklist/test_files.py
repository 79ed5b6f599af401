import codecs
import csv
import datetime
import json
import sys
from pathlib import Path

import pytest

import wearwise as ww
from fleets import MONDAY, daily_study, dated_records
from wearwise._cli import main

NAMES = ["=1+1", "007", "Pompe à béton", "http://x.example", "a,b;c", "<r><b></r>", "@x"]
DATA = dated_records(dict.fromkeys(NAMES, (55, 3)), site=["Łódź"] * len(NAMES))


@pytest.fixture(scope="module")
def jobs():
    return ww.worklist(daily_study(), DATA, MONDAY, "1 week", capacity=1, site="site")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    daily_study().save("study.toml")
    with open("records.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([DATA, *zip(*DATA.values(), strict=True)])
    return tmp_path


def read_sheet(path):
    pytest.importorskip("xlsxwriter")
    sheet = pytest.importorskip("openpyxl").load_workbook(path).worksheets[0]
    assert sheet.freeze_panes == "A2"
    return {column[0].value: column[1:] for column in sheet.columns}


def test_a_workbook_has_real_dates_and_text_that_stays_text(jobs, tmp_path):
    jobs.to_excel(tmp_path / "jobs.xlsx")
    columns = read_sheet(tmp_path / "jobs.xlsx")
    assert {(cell.value, cell.data_type) for cell in columns["unit"]} == {(n, "s") for n in NAMES}
    dates = [cell.value and cell.value.date() for cell in columns["date"]]
    assert dates == [job.date for job in jobs] + [None, None]
    assert [cell.value for cell in columns["status"]][4:6] == ["scheduled", "does not fit"]
    assert columns["risk"][0].value == pytest.approx(jobs[0].risk)


def test_a_csv_file_marks_its_encoding_only_for_accents(jobs, tmp_path):
    path = tmp_path / "table.csv"
    jobs.to_csv(path)
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    names = {row["unit"] for row in csv.DictReader(path.read_text("utf-8-sig").splitlines())}
    assert {"'=1+1", "Pompe à béton"} < names
    ww.forecast(daily_study(), DATA, 10).to_csv(path)
    assert path.read_bytes().startswith(b"period,first_day,last_day,cost,")


def test_a_calendar_has_an_event_for_each_job_with_a_date(jobs, tmp_path):
    icalendar = pytest.importorskip("icalendar")

    def events(worklist):
        worklist.to_calendar(tmp_path / "jobs.ics")
        return icalendar.Calendar.from_ical((tmp_path / "jobs.ics").read_bytes()).walk("VEVENT")

    first = events(jobs)
    found = [(e["summary"], e["dtstart"].dt, e["location"]) for e in first]
    assert found == [(f"Inspect {job.unit}", job.date, "Łódź") for job in jobs]
    again = events(ww.worklist(daily_study(), DATA, MONDAY, site="site"))
    assert len({str(e["uid"]) for e in (*first, *again)}) == len(NAMES)


def test_a_missing_extra_is_named(jobs, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    monkeypatch.setitem(sys.modules, "icalendar", None)
    with pytest.raises(ww.MissingExtraError, match=r"wearwise\[excel\]"):
        jobs.to_excel(tmp_path / "jobs.xlsx")
    with pytest.raises(ww.MissingExtraError, match=r"wearwise\[calendar\]"):
        jobs.to_calendar(tmp_path / "jobs.ics")


def test_a_terminal_shows_the_first_rows_only():
    data = dated_records({f"u{i}": (55, 3) for i in range(500)})
    for result in (
        ww.worklist(daily_study(), data, MONDAY, "1 week", capacity=50),
        ww.forecast(daily_study(), DATA, 500, 500, futures=64),
    ):
        assert len(str(result).splitlines()) < 100
        assert " more " in str(result)


def test_the_worklist_command(folder, capsys):
    pytest.importorskip("icalendar")
    line = (
        "worklist study.toml records.csv --start 2021-03-01 --until 2021-03-31 --site site "
        "--visit-cost 50 --capacity 8 --hours inspect=2 --holiday 2021-03-08 --json "
        "--shutdown Łódź=2021-03-08..2021-03-10 --csv a.csv --excel a.xlsx --calendar a.ics"
    )
    assert main(line.split()) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {job["date"] for job in printed["jobs"]} == {"2021-03-09", "2021-03-10"}
    assert len(read_sheet("a.xlsx")["unit"]) == Path("a.ics").read_text("utf-8").count("BEGIN:VEV")


def test_the_forecast_command_starts_today(folder, capsys):
    line = "forecast study.toml records.csv --periods quarters --excel a.xlsx --json"
    before = datetime.date.today()
    assert main(line.split()) == 0
    printed = json.loads(capsys.readouterr().out)
    columns = read_sheet("a.xlsx")
    assert before <= columns["first_day"][0].value.date() <= datetime.date.today()
    assert [cell.value for cell in columns["cost"]] == pytest.approx(printed["cost"])


@pytest.mark.parametrize("command", ["forecast", "worklist"])
@pytest.mark.parametrize(
    "files",
    ["--csv records.csv", "--excel records.csv", "--excel a.xls", "--csv a.csv --excel a.csv"],
)
def test_no_command_overwrites_a_file_that_it_needs(folder, command, files):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(f"{command} study.toml records.csv {files}".split()) == 1
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_advice_keeps_its_csv_and_has_two_forms_for_excel(folder):
    for excel in ("a.xlsx", "b.csv"):
        assert main(f"advise study.toml records.csv --csv a.csv --excel {excel}".split()) == 0
    plain = Path("a.csv").read_bytes()
    assert plain.startswith(b"unit,action,due_in,")
    assert Path("b.csv").read_bytes() == codecs.BOM_UTF8 + plain
    assert read_sheet("a.xlsx")["due_date"][0].value == datetime.datetime(2021, 3, 6)
