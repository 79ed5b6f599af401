import numpy as np
import pytest

import wearwise as ww

HEAD = "time,level,event|0,0,|1,3,|"
BOTH = "1:0=0 1:1=3 1:2=6 1:2=2r 1:3=4"


@pytest.mark.parametrize(
    ("content", "records"),
    [
        (HEAD + "2,6,|2,2,repair|3,4,", BOTH),
        (HEAD + "2,6,Repaired|2,2,|3,4,", BOTH),
        (HEAD + "3,4,|2,2,minor repair|2,6,inspection", BOTH),
        (HEAD + "2,6,|2,,repair|2,2,|3,4,no action", BOTH),
        (HEAD + "2,2,after repair|2,6,before repair|3,4,", BOTH),
        ("time,level,event,level_after|0,0|1,3|2,6,repair,2|3,4", BOTH),
        ("time,level,event,level before|0,0|1,3|2,2,repair,6|3,4", BOTH),
        ("time,level,before,after|0,0|1,3|2,,6,2|3,4", BOTH),
        ("time,as found,as left|0,0,0|1,3,3|2,6,2|3,4,4", BOTH),
        (HEAD + "2,4,|2,4.1,after repair", "1:0=0 1:1=3 1:2=4 1:2=4.1r"),
        (HEAD + "2,6,replaced|3,2,", "1:0=0 1:1=3 1:2=6 1:2=nanR 1:3=2"),
        (HEAD + "2,6,replaced", "1:0=0 1:1=3 1:2=6 1:2=nanR"),
        (HEAD + "2,0,replacement|3,2,", "1:0=0 1:1=3 1:2=0R 1:3=2"),
        (HEAD + "2,,replaced|3,2,", "1:0=0 1:1=3 1:2=nanR 1:3=2"),
        ("time,level,replaced|0,0,0|1,3,no|2,0,1", "1:0=0 1:1=3 1:2=0R"),
        ("time,level,status|0,0,ok|1,3,ok|2,0,replaced", "1:0=0 1:1=3 1:2=0R"),
        ("time,level,event|0,9,|1,8,|2,6,|2,9,renewed|3,8,", "1:0=9 1:1=8 1:2=6 1:2=9R 1:3=8"),
        (HEAD + "2,6,replaced|0,0,|1,2,", "1:0=0 1:1=3 1:2=6 1:2=0R 1:3=2"),
        (HEAD + "4,2,|2,,replaced", "1:0=0 1:1=3 1:2=nanR 1:4=2"),
    ],
)
def test_marks_take_one_form(content, records, read, listing):
    data = read(content)
    assert listing(data) == records
    assert "large drop" not in repr(data)


def test_the_side_of_a_lone_level_is_noted_or_asked_for(read, listing):
    assert "row 4 as read just before the replacement" in repr(read(HEAD + "2,6,replaced|3,2,"))
    unclear = HEAD + "2,4,repair|3,5,"
    with pytest.raises(ww.InputError, match=r"row 4.*--event-level"):
        read(unclear)
    assert listing(read(unclear, event_level="after")) == "1:0=0 1:1=3 1:2=4r 1:3=5"


@pytest.mark.parametrize("word", ["PM", "repair needed", "no repair", "not replaced", "1"])
def test_an_unknown_event_must_be_explained(word, read):
    content = HEAD + f"2,1,{word}"
    with pytest.raises(ww.InputError, match=f"row 4.*'{word}'.*--event"):
        read(content)
    assert read(content, events={word.upper(): "repair"}).event.tolist() == [0, 0, 1]


def test_age_restarts_at_a_replacement_only(read):
    data = read("unit,time,level,event|A,1,1|A,2,3|A,3,1,repair|A,4,5|A,5,0,replaced|A,7,1|B,9,1")
    assert data.age.tolist() == [1, 2, 3, 4, 0, 2, 9]
    assert list(data.by_unit()) == [("A", slice(0, 6)), ("B", slice(6, 7))]


@pytest.mark.parametrize("levels", [(0, 3, 6, 0.5, 3), (10, 8, 6, 9.9, 8)])
def test_a_large_unmarked_drop_is_reported_with_its_row(levels, read):
    content = "unit,time,level|" + "|".join(f"A,{t},{level}" for t, level in enumerate(levels))
    assert "row 5 (unit 'A', from 6 to" in read(content).notes[0]
    assert read(content, drops="replacement").event.tolist() == [0, 0, 0, 2, 0]


@pytest.mark.parametrize("noise", [0.0, 0.3, 1.0])
def test_noise_is_no_drop_and_hides_none(noise):
    random = np.random.default_rng(5)
    level = random.gamma(2, 0.25, (50, 20)).cumsum(axis=1) + random.normal(0, noise, (50, 20))
    table = {"unit": np.repeat(range(50), 20), "time": np.tile(range(20), 50)}
    assert ww.read_inspections(table | {"level": level.ravel()}).notes == ()
    level[7, 19] = 0
    assert "row 160 " in ww.read_inspections(table | {"level": level.ravel()}).notes[0]
