"""Columns are judged by their contents, and an error's first remedy gives the right records."""

import ast
import re

import numpy as np
import pytest

import wearwise as ww

TIMES = [0, 10, 25, 30, 45]
WEAR = {
    "A": [0.0, 1.1, 2.4, 3.2, 4.9],
    "B": [0.0, 0.7, 1.9, 2.1, 3.6],
    "C": [0.0, 1.5, 3.1, 4.4, 6.2],
}
RECORDS = " ".join(f"{u}:{t}={w:g}" for u in WEAR for t, w in zip(TIMES, WEAR[u], strict=True))


def table(header, *rows, by_time=False):
    """A file with the rows for each reading: u is its unit, t its time, w its wear, n its visit,
    k its unit's number, and r a number with no trend."""
    visits = [(k, n) for k in range(3) for n in range(5)]
    lines = [header]
    for k, n in sorted(visits, key=lambda visit: visit[::-1]) if by_time else visits:
        u = "ABC"[k]
        cells = {"u": u, "t": TIMES[n], "w": WEAR[u][n], "n": n + 1, "k": k + 1}
        cells["r"] = 20.5 + (7 * n + 3 * k) % 2 * (k + n + 1)
        lines += [row(**cells) if callable(row) else row.format(**cells) for row in rows]
    return "|".join(lines)


def first_remedy(error):
    name, value = re.search(r"(\w+)=(\S.*?) \(--", str(error)).groups()
    return {name: ast.literal_eval(value)}


READ_AT_ONCE = {
    "limit first": table("tag,min thickness,time,foo", "{u},{k},{t},{w}"),
    "two limits": table("tag,time,wear limit,allowable depth,actual", "{u},{t},9,{k},{w}"),
    "plain heading over a size": table("pipe,time,diameter,measured", "{u},{t},{k}00,{w}"),
    "size and wear": table("pipe,diameter,length,time,wear", "{u},{k}00,6,{t},{w}"),
    "german": table("Anlage;Sollwert;Dicke min;Zeit;Istwert", "{u};9;{k};{t};{w}"),
    "spanish": table("equipo,espesor minimo,horas,medido", "{u},{k},{t},{w}"),
    "chinese": table("设备,温度,运行时间,磨损量", "{u},{k}0,{t},{w}"),
    "russian": table("Агрегат,Время,Нагрузка,Износ", "{u},{t},{k}0,{w}"),
    "design life": table("unit,design life (years),year,hours,wear", "{u},25,200{k},{t},{w}"),
    "tmin": table("t_min,tag,age,thickness", "{k},{u},{t},{w}"),
    "days left": table(
        "unit,days remaining,days,wear", lambda u, t, w, **_: f"{u},{50 - t},{t},{w}"
    ),
    "conditions": table("volts,grams,time,unit,glow", "{k},{k}0,{t},{u},{w}", by_time=True),
    "visit number": table("unit,visit,time,glow", "{u},{n},{t},{w}"),
    "unnamed unit": table("case,run,material,time,VB", "{u},{n},1,{t},{w}"),
    "nested names": table(
        "machine,serial,time,wear", lambda u, t, w, k, **_: f"M{k // 2},{u},{t},{w}"
    ),
    "survey number": table("asset,survey id,time,wear", "{u},S{n},{t},{w}"),
    "cuts": table("tool,cut,wear", "{u},{t},{w}"),
    "left rail": table("unit,time,left rail,right rail,wear", "{u},{t},{r},{r},{w}"),
    "life left": table("unit,time,wear,left of pad", lambda u, t, w, **_: f"{u},{t},{w},{9 - w}"),
    "mile post": table("unit,post number,time,wear", "{u},{k}7,{t},{w}"),
    "after cleaning": table(
        "unit,time,wear,after cleaning", lambda u, t, w, **_: f"{u},{t},{w},{0.9 * w}"
    ),
    "cracks found": table("unit,time,wear,found pits", "{u},{t},{w},{n}"),
    "bought overhauled": table(
        "unit,origin,time,wear",
        lambda u, t, w, k, **_: f"{u},{('new', 'overhauled')[k % 2]},{t},{w}",
    ),
    "inspectors": table(
        "unit,inspector,time,wear", lambda u, t, w, n, **_: f"{u},{'xy'[n % 2]},{t},{w}"
    ),
    "odd label": table(
        "unit,colour,time,wear", lambda u, t, w, n, **_: f"{u},{'xy'[n % 2]},{t},{w}"
    ),
    "moved unit": table(
        "unit,site,time,wear", lambda u, t, w, n, **_: f"{u},{'xy'[n > 2]},{t},{w}"
    ),
    "one unit, spelt two ways": table(
        "asset,time,value,unit", lambda u, t, w, n, **_: f"{u},{t},{w},{('mm', 'MM')[n % 2]}"
    ),
    "units of another column": table(
        "asset,time,wear,load,load unit",
        lambda u, t, w, n, **_: f"{u},{t},{w},5,{('kg', 'lb')[n % 2]}",
    ),
}


@pytest.mark.parametrize("form", READ_AT_ONCE)
def test_the_right_columns_are_found_with_no_warning(form, read, listing):
    data = read(READ_AT_ONCE[form])
    assert (listing(data), data.warnings) == (RECORDS, ())


def inches(u, t, w, k, **_):
    return f"{u},{t},{w / 25.4!r},inch" if k == 3 else f"{u},{t},{w},mm"


REFUSED = {
    "nominal size": (table("tag,time,thickness,foo", "{u},{t},9,{w}"), "'thickness' never varies"),
    "two unnamed": (table("unit,time,rpm,glow", "{u},{t},{r},{w}"), "'glow' and 'rpm'"),
    "unnamed time": (table("unit,bar,wear", "{u},{t},{w}"), "If 'bar' measures time"),
    "total hours": (table("unit,hours,bar,wear", "{u},{k}00,{t},{w}"), "'hours' never varies"),
    "parameter": (
        table("asset,time,parameter,value", "{u},{t},gap,{w}", "{u},{t},heat,{r}"),
        "'parameter'",
    ),
    "quantities as names": (
        table("asset,name,time,value", "{u},wear,{t},{w}", "{u},diameter,{t},6{r}"),
        "'name'",
    ),
    "Merkmal": (
        table("Anlage;Merkmal;Zeit;Wert", "{u};Spiel;{t};{w}", "{u};Druck;{t}1;{r}"),
        "'Merkmal'",
    ),
    "measurement": (
        table("asset,time,measurement,result", "{u},{t},depth,{w}", "{u},{t},length,{r}"),
        "'measurement'",
    ),
    "reading type": (
        table("asset,time,reading type,reading", "{u},{t},iron,{w}", "{u},{t},visc,4{r}"),
        "'reading type'",
    ),
    "kinds of measure": (
        table("asset,time,value,uom", "{u},{t},{w},mm", "{u},{t},{r},°C"),
        "do not convert",
    ),
    "inches": (table("asset,time,value,unit", inches), "'unit' mixes 'mm' and 'inch'"),
    "unheaded inches": (table("asset,time,value,mitta", inches), "'mitta' mixes"),
    "hours and minutes": (
        table(
            "asset,time,time unit,wear",
            lambda u, t, w, k, **_: f"{u},{t * 60},min,{w}" if k == 2 else f"{u},{t},h,{w}",
        ),
        "'time unit' has 'hours' and 'minutes'",
    ),
}


@pytest.mark.parametrize("form", REFUSED)
def test_the_first_remedy_gives_the_right_records(form, read, listing):
    content, message = REFUSED[form]
    with pytest.raises(ww.InputError, match=message) as refusal:
        read(content)
    assert "duplicates" not in str(refusal.value)
    assert listing(read(content, **first_remedy(refusal.value))) == RECORDS


def two_fleets(heading, delay, offset=0.0, by_time=False):
    def other(u, t, w, **_):
        return f"y,{u},{t + delay},{offset + 1.3 * w:.2f}"

    rows = table(f"{heading},tag,time,wear", "x,{u},{t},{w}", other, by_time=by_time).split("|")
    return "|".join(rows if by_time else rows[:1] + sorted(rows[1:], key=lambda row: row[0]))


@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize(("delay", "offset"), [(0, 0), (2, 0), (2, 5), (100, 0)])
@pytest.mark.parametrize("heading", ["Plant", "Standort", "location", "lohko"])
def test_equal_tags_at_two_places_are_never_one_unit(heading, delay, offset, by_time, read):
    content = two_fleets(heading, delay, offset, by_time)
    try:
        data = read(content)
    except ww.InputError as refusal:
        remedy = first_remedy(refusal)
    else:
        if len(data.units) == 3:  # one history after the other, under a heading that says nothing
            assert (heading, delay) == ("lohko", 100)
            assert "large drop" in data.warnings[0]
            return
        remedy = {}
    assert read(content, **remedy).units == tuple(f"{p} / {u}" for p in "xy" for u in "ABC")


def test_a_stated_unit_column_is_obeyed_with_a_warning(read):
    data = read(two_fleets("site", 2, 5), unit_column="tag")
    assert data.units == ("A", "B", "C")
    assert "'x' and 'y' under 'site'" in " ".join(data.warnings)


def test_repeated_readings_may_be_merged_but_quantities_may_not(read, listing):
    repeated = table(
        "unit,time,try,wear", "{u},{t},1,{w}", lambda u, t, w, **_: f"{u},{t},2,{w + 0.1}"
    )
    with pytest.raises(ww.InputError, match="--duplicates mean"):
        read(repeated)
    assert listing(read(repeated, duplicates="min")) == RECORDS
    with pytest.raises(ww.InputError, match="--where"):
        read(REFUSED["parameter"][0], duplicates="mean")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (
            table("unit,time,wear,repaired", lambda u, t, w, k, **_: f"{u},{t},{w},{k % 2}"),
            "'repaired' does not say yes",
        ),
        (
            table("unit,time,wear,replacement", "{u},{t},{w},{k}50"),
            "'replacement' does not say yes",
        ),
        (
            table("unit,time,wear,wear after", lambda u, t, w, **_: f"{u},{t},{w},{w + 0.4}"),
            "'wear after' was not taken",
        ),
        (table("unit,time,wear before,wear", "{u},{t},0,{w}"), "'wear before' was not taken"),
        (
            table(
                "unit,time,wear,notes",
                lambda u, t, w, n, k, **_: f"{u},{t},{w},{'failed' if n * k == 15 else 'dusty'}",
            ),
            "'failed'.* row 16",
        ),
    ],
)
def test_a_heading_alone_marks_no_work(content, warning, read, listing):
    data = read(content)
    assert listing(data) == RECORDS
    assert re.search(warning, " ".join(data.warnings))


def test_levels_that_behave_as_repairs_are_taken_under_other_words(read, listing):
    for header in ("time,wear,wear after grinding", "time,wear found,wear left"):
        assert listing(read(header + "|0,0,|1,3,|2,6,2|3,4,")) == "1:0=0 1:1=3 1:2=6 1:2=2r 1:3=4"


def test_work_at_every_visit_shows_in_the_levels(read, listing):
    data = read("time,wear,wear after grinding|1,3,1|2,4,0.5|3,3.5,1|4,3.2,1")
    assert listing(data).startswith("1:1=3 1:1=1r 1:2=4 1:2=0.5r")
    sparse = read("time,left path,wear|0,,0|1,0.5,1|2,,2|3,,3|4,,4")
    assert not sparse.event.any()


def test_one_reading_each_prefers_the_measured_column_to_a_limit(read):
    data = read("tag,years,t_min,min thickness,measured|A,4,3,6,18.2|B,5,3,6,17.1")
    assert (data.time.tolist(), data.level.tolist()) == ([4, 5], [18.2, 17.1])


def test_histories_with_no_names_are_not_one_unit(read):
    with pytest.raises(ww.InputError, match="'Asset ID' is empty"):
        read(table("Asset ID,time,wear", " ,{t}.{k},{w}", by_time=True))
    assert "one below another" in " ".join(read(table("time,wear", "{t}.{k},{k}{w}")).warnings)
    assert "'serial' is empty" in read("serial,time,wear|,0,0|,1,2|,2,3").warnings[0]


@pytest.mark.parametrize(
    ("names", "alike"),
    [
        *(
            (pair, True)
            for pair in [("P-01", "p 1"), ("Süd", "Sud"), ("a_b", "a.b"), ("1-2", "1_2")]
        ),
        *(
            (pair, False)
            for pair in [
                ("1-12", "11-2"),
                ("1.1", "11"),
                ("1.01", "1.1"),
                ("A+", "A-"),
                ("10", "100"),
            ]
        ),
    ],
)
def test_names_that_look_like_slips_are_pointed_out(names, alike):
    data = ww.read_inspections({"unit": list(names), "time": [0, 0], "wear": [0, 0]})
    assert bool(data.warnings) == alike


@pytest.mark.parametrize("value", ["#REF!", "#NV", "#DIV/0!", "#¡VALOR!"])
@pytest.mark.parametrize("place", range(4))
def test_an_error_value_is_named_in_any_column(value, place, read):
    row = ["A", "3", "4", ""]
    row[place] = value
    data = read("unit,time,wear,event|A,0,0,|A,1,1,|" + ",".join(row))
    assert data.units == ("A",)
    assert re.search(f"{re.escape(value)}.* row 4", data.warnings[0])


def test_a_failure_may_stand_in_place_of_a_level_or_among_other_states(read):
    wide = read("time,A,B|0,0,0|1,2,3|2,FAILED,4")
    assert (wide.down.tolist(), wide.failures.time.tolist()) == ([True, False], [2])
    states = read("unit,time,wear,Status|A,0,0,running|A,1,2,failed|B,0,0,running|B,1,1,standby")
    assert states.down.tolist() == [True, False]


def test_true_ages_are_not_taken_for_a_shared_counter(read):
    def aged(u, t, w, k, **_):  # each unit is first read when it is older, and so more worn
        return f"{u},{t + 50 * k},{w + 5 * k}"

    data = read(table("unit,time,wear", aged))
    assert (data.time[0], data.start, data.warnings) == (50, None, ())


@pytest.mark.parametrize("step", [45, 50, 40])
@pytest.mark.parametrize("first", [0, 80_000])
def test_a_shared_counter_is_found(step, first, read, listing):
    content = table("tool,km,wear", lambda u, t, w, k, **_: f"{u},{first + t + step * k},{w}")
    stated = {"age_from": "first"} if (step, first) == (40, 80_000) else {}  # like calendar years
    assert listing(read(content, **stated)) == RECORDS


def test_ages_may_count_from_a_column(read, listing):
    once = read("tag,installed,date,wear|A,2020-01-01,2020-01-31,2|B,2020-03-01,2020-03-11,1")
    assert (listing(once), str(once.origin[1])[:10]) == ("A:30=2 B:10=1", "2020-03-01")
    content = table("tag,fitted at,km,wear", lambda u, t, w, k, **_: f"{u},{7 * k},{t + 7 * k},{w}")
    assert listing(read(content, age_from="fitted at")) == RECORDS
    with pytest.raises(ww.InputError, match="row 2: unit 'A' was read before its 'fitted at'"):
        read(content.replace("A,7,", "A,8,"), age_from="fitted at")


def test_own_limits_are_converted_with_their_readings(read):
    data = read("tag,time,wall,limit,uom|A,0,10,4,mm|B,0,0.5,0.25,in", level_unit="mm")
    np.testing.assert_allclose(data.per_unit("limit", "levels").values, [4, 6.35])
    assert read("time,wear (in)|0,2", level_unit="mm").level.tolist() == [50.8]
    with pytest.raises(ww.InputError, match="states no unit"):
        read("time,wear|0,2", level_unit="mm")


def test_numbered_units_are_not_mistaken_for_their_depots():
    days = [0, 60, 120, 0, 65, 125, 2, 62, 122, 3, 68, 128]
    data = ww.read_inspections(
        {
            "Depot": np.repeat(["Hill", "Docks"], 6),
            "Tram no.": np.repeat([2200, 2201, 2202, 2203], 3),
            "Checked on": [str(np.datetime64("2025-01-06") + day) for day in days],
            "Pad left (mm)": [24 - 0.035 * day for day in days],
        }
    )
    assert data.units == ("2200", "2201", "2202", "2203")
    assert data.level_name == "Pad left (mm)"
