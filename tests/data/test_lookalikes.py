"""Files that look like something that they are not. Each is read rightly, doubted or refused."""

import pytest

import wearwise as ww

HEAD = "time,level,event|0,0,|1,3,|"


def dated(*dates):
    return "date,wear|" + "|".join(f"{date},{k / 2}" for k, date in enumerate(dates))


@pytest.mark.parametrize(
    ("word", "offered"),
    [
        ("dusty", "reading"),
        ("repair needed", "reading"),
        ("new reading", "reading"),
        ("measurement failed", "reading"),
        ("PM", "repair"),
        ("partial replacement", "repair"),
        ("ring changed", "replacement"),
        ("replaced?", "replacement"),
        ("shaft broken", "failure"),
    ],
)
def test_a_doubtful_event_is_asked_about_with_its_likeliest_meaning(word, offered, read):
    with pytest.raises(ww.InputError) as error:
        read(HEAD + f"2,4,{word}|3,5,wet")
    assert f"events={{{word!r}: {offered!r}}}" in str(error.value)
    assert "Do the same for 'wet'" in str(error.value)


@pytest.mark.parametrize(("yes", "no"), [("1.0", "0.0"), ("WAHR", "FALSCH"), ("T", "F")])
def test_failures_are_not_lost_to_the_spelling_of_yes(yes, no, read):
    content = f"time;wear;failed|0;0;{no}|1;1.5;{no}|2;3;{yes}"
    data = read(content)
    if yes == "T":  # F might as well stand for "failed"
        assert "no failure was taken" in data.warnings[0]
        data = read(content, events={"T": "failure", "F": "reading"})
    assert data.failures.time.tolist() == [2]


@pytest.mark.parametrize(
    ("heading", "hours"), [("Unit's age", 2), ("Day(s)", 48), ("Day", 48), ("time (s)", 2 / 3600)]
)
def test_not_every_s_means_seconds(heading, hours, read):
    data = read(f"unit,{heading},wear|A,0,0|A,1,1.5|A,2,2", time_unit="hours")
    assert data.time[-1] == pytest.approx(hours)


def test_a_time_of_day_may_have_am_or_pm(read):
    data = read("date,time,wear|2024-01-05,6:00 AM,0|2024-01-06,6:00 PM,1")
    assert data.time.tolist() == [0, 1.5]


@pytest.mark.parametrize("header", ["date,time", "Date of survey,Hours"])
def test_numbers_that_ignore_the_dates_are_not_taken_for_ages(header, read):
    rows = (f"2024-0{k + 1}-05,{t},{k / 2}" for k, t in enumerate((830, 1415, 910, 1100, 900)))
    with pytest.raises(ww.InputError, match=f"time_column='{header.partition(',')[0]}'"):
        read(f"{header},wear|" + "|".join(rows))


def test_a_year_and_month_in_one_number(read):
    assert read(dated(202410, 202412, 202502)).time.tolist() == [0, 61, 123]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (dated("2024-05-01", "15/02/2024", "2024-03-04", "20/05/2024"), "swapped"),
        (dated("23/01/15", "23/04/09", "23/08/20", "24/01/11", "24/05/22"), "%y/%m/%d"),
        (dated(241015, 241215, 250215), "%y%m%d"),
        (dated(0, 45337, 45400), "from 0 to 45400"),
        ("time,wear,notes|0,0,|1,1,5,|2,2,7,|3,4,dusty", "if it is 1,5"),
        ("time,wear|0,0|1,0.3|2,0.6|3,0.9|4,1.2|5,9999", "row 7 (9999) is far"),
        ("time;wear|0;0.0|1;0.310|2;0.620|3;0.930|4;1.240|5;1,550", "row 7 (1550) is far"),
    ],
)
def test_a_likely_misreading_gets_a_warning(content, warning, read):
    assert warning in " ".join(read(content).warnings)


@pytest.mark.parametrize(
    "content",
    [
        dated("15/01/20", "15/04/20", "15/08/21", "15/01/22", "15/05/23"),
        dated("2024-01-25", "15/02/2024", "2024-03-04", "02/05/2024"),
        "time,wear,notes|0,0,|1,1.5,7|2,2.5,",
        "unit,time,wall|A,0,9|A,1,8.9|A,2,8.8|A,3,8.7|A,4,8.6|B,0,600",
    ],
)
def test_a_sound_file_of_the_same_look_gets_none(content, read):
    assert read(content).warnings == ()


def test_times_that_cannot_be_converted_get_a_warning(read):
    assert "unconverted" in read("cycles,wear|0,0|1,1.5", time_unit="hours").warnings[0]


def test_quoted_decimal_commas_make_a_point_group_thousands(read):
    data = read('hours,wear|500,"0,4"|1.000,"0,9"|1.500,"1,3"')
    assert data.time.tolist() == [500, 1000, 1500]
    listing = read('hours,wear,notes|1,1.250,"3,4"|2,1.500,dry|3,1.750,wet')
    assert listing.level.tolist() == [1.25, 1.5, 1.75]


@pytest.mark.parametrize(
    "content",
    [
        "hours,A,B,Max,Std dev|0,0,0,0,0|1,1,1.2,1.2,.1|2,2,2.3,2.3,.2",
        "unit,0,1,2|A,0,1,2|B,0,1.2,2.3|Max,0,1.2,2.3|Limit,5,5,5",
        "unit,hours,wear|A,0,0|〃,1,1|〃,2,2|B,0,0|ditto,1,1.2|ditto,2,2.3",
        "unit,hours,Reading No,gap|A,0,1,0|A,1,2,1|A,2,3,2|B,0,1,0|B,1,2,1.2|B,2,3,2.3",
    ],
)
def test_statistics_dittos_and_counts_are_no_units_or_levels(content, read, listing):
    assert listing(read(content)) == "A:0=0 A:1=1 A:2=2 B:0=0 B:1=1.2 B:2=2.3"


def test_the_work_on_a_unit_named_with_a_hash_is_no_comment(read, listing):
    content = "unit,date,wear,event|#4,2024-01-05,0,|#4,2024-01-06,,replaced|# saved,2024-02-01"
    assert listing(read(content)) == "#4:0=0 #4:1=nanR"


def test_numbered_samples_are_told_from_numbered_units(read):
    pairs = [(name, number) for name in range(4) for number in (1, 2, 3)]
    visits = (f"G{g},{k},2024-0{2 * k}-1{g},{k + g / 10}" for g, k in pairs)
    data = read("Gearbox,Sample No,Date,Wear|" + "|".join(visits))
    assert data.units == ("G0", "G1", "G2", "G3")
    assert "seems to count the visits" in data.warnings[0]
    rounds = (f"R{r},{k},2024-0{2 * r + 1}-1{k},{r + k / 10}" for r, k in pairs)
    assert read("Campaign,Sample No,Date,Wear|" + "|".join(rounds)).units == ("1", "2", "3")


@pytest.mark.parametrize(
    ("content", "error"),
    [
        ("unit,hours,wear,unit,hours,wear|A,0,0,B,1,0|A,5,1,B,6,1|C,0,0,D,1,0", "side by side"),
        ("hours,A (mm),B (in),C|0,0,0,0|1,1,.04,1|2,2,.08,2.1", "'C' has no unit"),
        (
            "tag,first date,first thickness (in),last date,last thickness (mm)"
            "|A,2020-01-05,0.5,2024-01-05,12.1|B,2020-01-05,0.5,2024-01-05,11.8",
            "different units of measure",
        ),
    ],
)
def test_columns_that_cannot_be_stacked_are_refused(content, error, read):
    with pytest.raises(ww.InputError, match=error):
        read(content)


@pytest.mark.parametrize("first_life", [30, 50, 80, 200])
def test_ages_restart_at_every_replacement_however_short_the_life(first_life, read):
    lives = f"0,0,|{first_life},6,replaced|50,2,|100,4,|150,6.5,replaced|40,2.1,"
    data = read("age,wear,event|" + lives)
    assert data.age[data.event == data.READING].tolist() == [0, first_life, 50, 100, 150, 40]
    assert data.time[-1] == first_life + 190


@pytest.mark.parametrize("heading", ["unit", "Specimen", "Sample No"])
def test_numbered_units_that_were_tested_in_turn_stay_the_units(read, heading):
    rows = (f"{u},S{k},2024-0{u}-1{k},{k + u / 10}" for u in range(1, 5) for k in range(5))
    data = read(f"{heading},Stage,Date,Wear|" + "|".join(rows))
    assert (data.units, data.warnings) == (("1", "2", "3", "4"), ())


def test_commas_in_an_unused_column_do_not_turn_levels_into_thousands(read):
    data = read('hours,wear,positions|8,1.125,"1,2"|16,2.125,"1,2"|24,3.125,"2,3"')
    assert data.level.tolist() == [1.125, 2.125, 3.125]
    assert "with a decimal point" in data.warnings[0]


def test_letters_that_label_units_are_no_grams_or_metres(read):
    data = read("hours,Unit (F),Unit (G),Unit (M)|0,0.1,0.2,0.3|9,1.1,1.2,1.3|18,2.1,2.2,2.3")
    assert data.units == ("Unit (F)", "Unit (G)", "Unit (M)")


def test_a_unit_may_have_the_name_of_a_statistic(read):
    rows = "|0,0.1,0.2,0.3|9,1.1,1.2,1.3|18,2.1,2.2,2.3"
    assert read("hours,ND,SD,NE" + rows).units == ("ND", "NE", "SD")
    assert read("hours,ND,NE,Max" + rows).units == ("ND", "NE")
