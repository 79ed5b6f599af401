import datetime

import pytest

import wearwise as ww


def dated(*dates, heading="date"):
    return f"{heading};level|" + "|".join(f"{date};{level}" for level, date in enumerate(dates))


@pytest.mark.parametrize(
    "dates",
    [
        ("2024-01-05", "2024-02-15"),
        ("2024/1/5", "2024/2/15"),
        ("05.01.2024", "15.02.2024"),
        ("1/5/24", "2/15/24"),
        ("5-Jan-24", "15-FEB-24"),
        ("Friday, January 5th, 2024", "Feb 15 2024 12:00 AM"),
        ("2024-01-05", "15/02/2024 00:00:00.000"),
        ("2024-01-05T00:00+01:00", "2024-02-14T23:00Z"),
        ("45296", "45337"),
        ("1704412800", "1707955200"),
        ("20240105", "20240215"),
    ],
)
def test_dates_become_days_and_the_unit_is_stated(dates, read):
    data = read(dated(*dates))
    assert data.time.tolist() == [0, 41]
    assert data.date(0, 1.5) == datetime.datetime(2024, 1, 6, 12)
    assert "Time is in days" in repr(data)


def test_the_time_unit_can_be_set(read):
    text = dated("2024-01-01", "2024-01-15")
    assert read(text, time_unit="h").time.tolist() == [0, 336]
    assert read(text, time_unit="Week").time_unit == "weeks"
    with pytest.raises(ww.InputError, match="cannot be counted in 'cycles'"):
        read(text, time_unit="cycles")


def test_each_unit_counts_from_its_own_first_record(read, listing):
    data = read("unit,date,level|A,2024-01-01,0|A,2024-01-03,1|B,2024-03-01,0|B,2024-03-02,1")
    assert listing(data) == "A:0=0 A:2=1 B:0=0 B:1=1"
    assert data.to_dict()["origin"] == ["2024-01-01T00:00:00", "2024-03-01T00:00:00"]
    assert data.date(1, float("inf")) is None


def test_day_or_month_first_is_never_guessed(read):
    text = dated("01/02/2024", "01/03/2024")
    with pytest.raises(ww.InputError, match=r"row 2.*--day-first.*--month-first"):
        read(text)
    assert read(text, day_first=True).time.tolist() == [0, 29]
    assert read(text, day_first=False).time.tolist() == [0, 1]


def test_a_short_year_may_come_first(read):
    text = dated("24-01-05", "24-01-15")
    with pytest.raises(ww.InputError, match="--date-format"):
        read(text)
    assert read(text, date_format="%y-%m-%d").time.tolist() == [0, 10]


@pytest.mark.parametrize(
    "dates",
    [
        ("13/01/2024", "01/14/2024"),
        ("2024-01-05", "2024-02-30"),
        ("2024-01-05T00:00Z", "2024-01-06T00:00"),
    ],
)
def test_a_date_that_does_not_fit_is_named(dates, read):
    with pytest.raises(ww.InputError, match=f"row 3.*{dates[1]}"):
        read(dated(*dates))


def test_times_of_day_durations_and_years(read):
    assert read("date,time,level|2024-01-05,08:00,0|2024-01-05,20:00,1").time.tolist() == [0, 0.5]
    assert read(dated("0:30", "250:15:00", heading="time")).time.tolist() == [0.5, 250.25]
    years = read(dated(2015, 2018, heading="year"))
    assert (years.time.tolist(), years.time_unit) == ([0, 3], "years")


@pytest.mark.parametrize(
    ("heading", "wanted", "time", "unit"),
    [
        ("time", None, 2000, None),
        ("time", "shifts", 2000, "shifts"),
        ("Age (h)", None, 2000, "hours"),
        ("days", "hours", 48000, "hours"),
        ("time (1000 h)", None, 2000, None),
        ("million cycles", None, 2000, None),
    ],
)
def test_numbers_keep_or_convert_their_unit(heading, wanted, time, unit, read):
    data = read(dated(2000, heading=heading), time_unit=wanted)
    assert (data.time[0], data.time_unit, data.origin) == (time, unit, None)


def test_a_study_keeps_its_time_unit(tmp_path):
    plain = ww.Study(
        ww.Asset(ww.GammaProcess(shape=1, rate=1), 10),
        ww.InspectionPolicy(ww.Periodic(2), ww.AtLevel(7)),
        ww.Costs(inspection=1, preventive=5, corrective=20),
    )
    study = plain.updated({"time_unit": "years"})
    study.save(tmp_path / "study.toml")
    assert ww.Study.load(tmp_path / "study.toml") == study != plain
    assert (plain.to_dict()["format"], study.to_dict()["format"]) == (1, 2)
    assert ww.evaluate(study).cost_rate == ww.evaluate(plain).cost_rate
    assert (
        ww.optimize(study.updated({"policy.trigger.level": ww.Free()})).study.time_unit == "years"
    )
    assert "2 years" in study.describe()
    with pytest.raises(ww.InputError, match="time_unit must be a name"):
        plain.updated({"time_unit": 7})


@pytest.mark.parametrize(
    "dates",
    [
        (
            "Fri Jan 05 2024 19:00:00 GMT-0500 (EST)",
            "Mon Apr 15 2024 02:00:00 GMT+0200 (Mitteleuropäische Sommerzeit)",
        ),
        ("Fri Jan 05 2024", "Sun Apr 14 2024"),
        ("Fri, 05 Jan 2024 19:00:00 GMT", "Sun, 14 Apr 2024 19:00:00 GMT"),
        ("1/5/2024, 7:00:00\u202fPM", "4/14/2024, 7:00:00\u202fPM"),
        ("Fri Jan 05 19:00:00 EST 2024", "Sun Apr 14 20:00:00 EDT 2024"),
        ("Fri Jan  5 19:00:00 2024", "Sun Apr 14 19:00:00 2024"),
        ("2024-01-05 19:00:00-05", "2024-04-14 20:00:00.000-04"),
        ("2024-01-05 19:00:00 +0100 CET", "2024-04-14 18:00:00 UTC"),
        ("2024-01-05 19:00:00.0000000 +01:00", "2024-04-14 20:00:00.0000000 +02:00"),
        ("Jan  5 2024  7:00PM", "Apr 14 2024  7:00:00:000PM"),
        ("05-JAN-24 07.00.00.000000000 PM", "14-APR-24 07.00.00.000000000 PM"),
        ("2024-01-05-19.00.00.000000", "2024-04-14-19.00.00.000000"),
        ("05JAN2024:19:00:00", "14APR2024:19:00:00"),
        ("05JAN24", "14APR24"),
        ("/Date(1704481200000)/", "/Date(1713121200000+0200)/"),
        ("20240105190000", "20240414190000"),
        ("20240105T190000Z", "20240414T190000Z"),
        ("2024-01-05T19:00+01:00[Europe/Paris]", "2024-04-14T20:00+02:00[Europe/Paris]"),
        ("04.01.2024 24:00:00", "14.04.2024 00:00:00"),
        ("5. Januar 2024", "14 avril 2024"),
        ("5 de enero de 2024", "14-abr-2024"),
        ("2024年1月5日", "2024년 4월 14일"),
        ("2460314.5", "2460414.5"),
        ("1704412800000000", "1713052800000000"),
    ],
)
def test_dates_as_programs_print_them(dates, read):
    data = read(dated(*dates))
    assert (data.time.tolist(), data.date(0, 0).date()) == ([0, 100], datetime.date(2024, 1, 5))


def test_dates_that_cannot_be_right_are_pointed_out(read):
    soon = datetime.date.today() + datetime.timedelta(days=30)
    assert f"future in row 3: {soon}" in read(dated("2024-01-05", soon)).warnings[0]
    assert read(dated("2024-01-05", datetime.date.today())).warnings == ()
    assert (
        "row 2 is one that programs"
        in read(dated("1900-01-01", "2024-01-05", "2024-02-05")).warnings[0]
    )
    assert (
        "row 2, with no time" in read(dated("0000-00-00", "2024-01-05", "2024-02-05")).warnings[0]
    )
