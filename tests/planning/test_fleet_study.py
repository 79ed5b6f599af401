import pytest

import wearwise as ww
from wearwise._fleet_study import load_study, studies_for


def wall(limit):
    asset = ww.Asset(ww.GammaProcess(shape=2, rate=20), limit, 10)
    policy = ww.InspectionPolicy(ww.Periodic(4), ww.AtLevel(limit + 1))
    return ww.Study(asset, policy, ww.Costs(preventive=1), "years")


FLEET = ww.FleetStudy(
    (wall(3), wall(5)),
    ({"site": "Öst", "limit": 3.0}, {"site": "West", "limit": 5.0}),
    (("A",), ("B", "C")),
)


def records(units, **columns):
    table = {"unit": units, "years": [1] * len(units), "level": [9.5] * len(units)} | columns
    return ww.read_inspections(table, time_column="years", level_column="level", unit_column="unit")


@pytest.mark.parametrize("name", ["fleet.toml", "fleet.json"])
def test_a_fleet_is_saved_whole(tmp_path, name):
    FLEET.save(tmp_path / name)
    assert ww.FleetStudy.load(tmp_path / name) == load_study(tmp_path / name) == FLEET
    assert FLEET.study_of("C") == wall(5)
    with pytest.raises(ww.InputError, match=r"FleetStudy\.load"):
        ww.Study.load(tmp_path / name)


def test_a_unit_finds_its_case_by_its_conditions_or_else_by_its_name():
    assert studies_for(FLEET, records(["A", "B"]), "advise")[2].tolist() == [0, 1]
    moved = records(["A", "B", "new"], site=["west", "", "Öst"], limit=[5, 5, 3])
    assert studies_for(FLEET, moved, "advise")[2].tolist() == [1, 1, 0]


def test_a_unit_whose_limit_has_changed_is_named_and_the_others_go_on():
    kept, _, case = studies_for(FLEET, records(["A", "B"], limit=[4, 5]), "advise")
    assert (kept.units, case.tolist()) == (("B",), [1])
    assert "no case for row 1 (unit 'A')" in kept.warnings[-1]
    with pytest.raises(ww.InputError, match="no case for"):
        studies_for(FLEET, records(["Z"]), "advise")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"cases": []}, "a study, conditions and units"),
        ({"cases": [{"units": []}]}, "case 1: Give it"),
        ({"cases": [{"conditions": {}, "units": [], "study": {}}]}, "case 1: The key 'asset'"),
        ({"format": 3, "cases": []}, "Upgrade"),
    ],
)
def test_a_damaged_file_is_explained(data, message):
    with pytest.raises(ww.InputError, match=message):
        ww.FleetStudy.from_dict(data)


def test_limits_follow_the_readings_into_another_unit_of_measure():
    table = {"unit": ["A", "B"], "years": [1, 1], "level": [9.5, 0.95], "UoM": ["mm", "cm"]}
    data = ww.read_inspections(
        table | {"limit": [3, 0.5]}, level_column="level", time_column="years", level_unit="mm"
    )
    assert studies_for(FLEET, data, "advise")[2].tolist() == [0, 1]


def test_a_new_unit_is_not_given_one_of_two_cases_that_look_alike():
    larger = wall(3).updated({"asset.new_level": 20})
    fleet = ww.FleetStudy((wall(3), larger), ({"limit": 3.0},) * 2, (("A",), ("B",)))
    found, _, cases = studies_for(fleet, records(["A", "B", "new"], limit=[3] * 3), "advise")
    assert (found.units, cases.tolist()) == (("A", "B"), [0, 1])
    assert "no case for row 3 (unit 'new')" in found.warnings[-1]


def test_a_fleet_that_could_not_be_loaded_again_is_not_saved(tmp_path):
    own_rule = wall(3).updated({"policy.schedule": ww.CustomSchedule(lambda level: level / 4)})
    FLEET.save(path := tmp_path / "fleet.toml")
    with pytest.raises(ww.UnsupportedError, match="cannot hold a CustomSchedule"):
        ww.FleetStudy((own_rule,), ({"limit": 3.0},), (("A",),)).save(path)
    assert ww.FleetStudy.load(path) == FLEET
