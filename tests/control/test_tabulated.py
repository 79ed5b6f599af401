"""A table is a policy like any other."""

import json
import math
import pickle
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import wearwise as ww
from wearwise import plots
from wearwise._cli import main

ASSET = ww.Asset(ww.GammaProcess(shape=2, rate=2), 10, repair=ww.ProportionalRepair(2, 2))
COSTS = ww.Costs(inspection=0.2, repair=3, preventive=7, corrective=20, downtime=10)
TABLE = ww.TabulatedPolicy(
    levels=[0, 3, 6, 7.5, 9],
    actions=["nothing", "nothing", "nothing", "repair", "replace"],
    intervals=[4, 2, 1, 0.5, 0.5],
    planned=[False, False, True, False, False],
    planned_actions=["repair"] * 4 + ["replace"],
)
STUDY = ww.Study(ASSET, TABLE, COSTS)
FALLING = STUDY.updated(
    {
        "asset.new_level": 12,
        "asset.failure_level": 2,
        "policy.levels": [12 - level for level in TABLE.levels],
    }
)


def cost_rate(policy):
    return ww.evaluate(replace(STUDY, policy=policy)).cost_rate


def test_a_table_can_say_what_the_simple_rules_say():
    zones = ww.InspectionPolicy(ww.Zones([3], 2), ww.AtLevel(6), action=ww.RepairBelow(8))
    actions = ["nothing", "nothing", "repair", "replace"]
    table = ww.TabulatedPolicy([0, 3, 6, 8], actions, [4, 2, 1, 1])
    assert cost_rate(table) == pytest.approx(cost_rate(zones), rel=2e-6)
    age = ww.TabulatedPolicy([0], ["nothing"], [7], planned=[True])
    assert cost_rate(age) == pytest.approx(cost_rate(ww.AgeReplacement(7)), rel=2e-6)


def test_a_falling_signal_costs_what_its_mirror_image_does():
    exact = ww.evaluate(STUDY).cost_rate
    assert ww.evaluate(FALLING).cost_rate == pytest.approx(exact, rel=1e-9)
    run = ww.simulate(FALLING, cycles=20_000, seed=1, workers=1)
    assert abs(run.cost_rate - exact) < 4 * run.standard_error


@pytest.mark.parametrize("name", ["study.toml", "study.json"])
def test_it_survives_files_and_pickling(tmp_path, name):
    study = STUDY.updated({"asset.failures": "announced", "policy.intervals.1": math.inf})
    study.save(tmp_path / name)
    assert ww.Study.load(tmp_path / name) == pickle.loads(pickle.dumps(study)) == study
    assert eval(repr(TABLE), vars(ww).copy()) == TABLE


def test_a_batch_varies_the_costs_under_a_table():
    batch = ww.evaluate_many(STUDY, {"costs.repair": [2, 3]}, workers=1)
    assert batch.cost_rate[0] < batch.cost_rate[1] == pytest.approx(cost_rate(TABLE), rel=1e-9)


def test_the_look_up_table():
    assert [line.split() for line in str(FALLING.policy).splitlines()[2:7]] == [
        ["12", "nothing", "repair", "keep", "inspect", "in", "4"],
        ["9", "nothing", "repair", "keep", "inspect", "in", "2"],
        ["6", "nothing", "repair", "keep", "planned", "visit", "in", "1"],
        ["4.5", "repair", "repair", "replace"],
        ["3", "replace", "replace", "replace"],
    ]
    assert STUDY.describe("h").startswith("inspect 4 h after a replacement")


BY_AGE = ww.Study(
    ww.Asset(ww.GammaProcess(shape=2, rate=2, spread=0.3), 10),
    ww.TabulatedPolicy(
        ages=[0, 0, 5, 5],
        levels=[0, 6, 0, 8],
        actions=["nothing", "replace"] * 2,
        intervals=[4, 4, 1, 1],
    ),
    COSTS,
)


def test_a_table_with_ages_is_priced_followed_and_saved():
    run = ww.simulate(BY_AGE, cycles=20_000, seed=1, workers=1)
    assert abs(run.cost_rate - ww.evaluate(BY_AGE, 1e-4).cost_rate) < 4 * run.standard_error
    records = {"unit": list("aabb"), "time": [0, 4, 0, 8], "level": [0, 7, 0, 7]}
    steps = {row.unit: (row.action, row.due_in) for row in ww.advise(BY_AGE, records)}
    assert steps == {"a": ("replace", 0), "b": ("inspect", pytest.approx(1))}
    assert ww.Study.from_dict(BY_AGE.to_dict()) == BY_AGE
    steady = BY_AGE.updated({"asset.process.spread": 0})
    assert (steady.to_dict()["format"], STUDY.to_dict()["format"]) == (2, 1)
    assert [line.split() for line in str(BY_AGE.policy).splitlines()[2:6]] == [
        ["0", "0", "nothing", "inspect", "in", "4"],
        ["0", "6", "replace"],
        ["5", "0", "nothing", "inspect", "in", "1"],
        ["5", "8", "replace"],
    ]


def test_a_table_with_ages_is_drawn_as_a_map():
    ax = plots.policy_table(BY_AGE, Figure().subplots())
    replaced, inspected = ax.collections
    corners = [path.vertices.min(axis=0).tolist() for path in replaced.get_paths()]
    assert corners == [[0, 6], [5, 8]]
    assert inspected.get_array().tolist() == [4, 1]


def test_close_levels_print_apart():
    table = ww.TabulatedPolicy([1000, 1000.0012, 1000.0024], ["nothing"] * 3, [3, 2, 1])
    assert "1000.0012" in str(table)


@pytest.mark.parametrize("study", [STUDY, FALLING])
@pytest.mark.parametrize(
    ("wear", "action", "due_in"),
    [
        (1, "inspect", 4),
        (3, "inspect", 2),
        (6.5, "repair or replace", 1),
        (8, "repair", 0),
        (9.5, "replace", 0),
    ],
)
def test_advice_follows_the_table(study, wear, action, due_in):
    levels = [study.asset._level(amount) for amount in (0, wear)]
    (row,) = ww.advise(study, {"unit": ["a", "a"], "time": [0, 5], "level": levels})
    assert (row.action, row.due_in) == (action, pytest.approx(due_in))


def test_the_plot_shows_the_intervals_and_the_actions():
    ax = plots.policy_table(FALLING, Figure().subplots())
    shown = {patch.get_label(): patch for patch in ax.patches}
    assert shown["next: inspection"].get_data().values[:2].tolist() == [4, 2]
    assert shown["next: planned action"].get_data().values[2] == 1
    assert shown["repair at an inspection"].get_x() == 4.5
    assert ax.get_xlim() == (12, 2)
    with pytest.raises(ww.InputError, match="TabulatedPolicy"):
        plots.policy_table(replace(STUDY, policy=ww.AgeReplacement(3)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"policy.levels": []}, "levels is empty"),
        ({"policy.keeps": [True]}, "keeps has 1"),
        ({"policy.actions.0": "wait"}, r"actions\[0\] cannot be 'wait'"),
        ({"policy.intervals.0": 0}, r"intervals\[0\] must be a number above 0"),
        ({"policy.intervals.0": ww.Free()}, "cannot be Free"),
        ({"policy.intervals.1": math.inf}, "never be found"),
        ({"policy.levels.0": 1}, "Start it at the new level"),
        ({"policy.levels.2": 2}, "3 is not short of 2"),
        ({"policy.levels.4": 10}, "10 is not short of 10"),
        ({"asset.repair": None}, "the asset has none"),
        ({"asset.repair": ww.ControlledRepair()}, "ControlledRepair"),
        ({"policy.ages": [0, 0]}, "ages has 2"),
        ({"policy.ages": [1] * 5}, "ages starts at 1"),
        ({"policy.ages": [0, 2, 1, 2, 2]}, "ages falls from 2 to 1"),
        ({"policy.ages": [0, 0, 0, 4, 4]}, "starts at 7.5 at the age 4"),
    ],
)
def test_a_bad_table_is_explained(changes, message):
    with pytest.raises(ww.InputError, match=message):
        STUDY.updated(changes)


def test_the_command_prints_saves_and_draws(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ww.Study(ASSET, None, COSTS).save("pump.toml")
    assert main(["best-possible", "pump.toml", "--out", "best.toml", "--plot", "best.png"]) == 0
    assert "Look-up table" in capsys.readouterr().out
    assert ww.Study.load("best.toml") == ww.best_possible(STUDY).study
    assert (tmp_path / "best.png").read_bytes().startswith(b"\x89PNG")

    assert main(["best-possible", "pump.toml", "--no-planned-visits", "--json"]) == 0
    printed, best = json.loads(capsys.readouterr().out), ww.best_possible(STUDY, False)
    assert (printed["cost_rate"], printed["lower_bound"]) == (best.cost_rate, best.lower_bound)
    assert ww.Study.from_dict(printed["study"]) == best.study

    assert main(["best-possible", "pump.toml", "--out", "pump.toml"]) == 1
    assert "overwrite" in capsys.readouterr().err
