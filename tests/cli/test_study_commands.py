"""The commands that work on one study file."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import wearwise as ww
from wearwise._display import plain

pytestmark = pytest.mark.usefixtures("study")


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("evaluate fixed.toml --rtol 1e-8", lambda s: ww.evaluate(s, 1e-8)),
        ("simulate fixed.toml --cycles 500 --seed 3", lambda s: ww.simulate(s, 500, 3)),
        ("optimize free.toml", ww.optimize),
        ("optimize free.toml --objective availability", lambda s: ww.optimize(s, "availability")),
        ("optimize free.toml --min-availability 0.975", lambda s: ww.optimize(s, "cost", 0.975)),
        ("frontier free.toml --points 4", lambda s: ww.frontier(s, 4)),
        (
            "sweep free.toml --vary costs.downtime=5,10 --vary costs.inspection=0.1:0.3:3",
            lambda s: ww.sweep(s, {"costs.downtime": [5, 10], "costs.inspection": [0.1, 0.2, 0.3]}),
        ),
        (
            "sweep fixed.toml --vary costs.downtime=1:100:3:log",
            lambda s: ww.sweep(s, {"costs.downtime": [1, 10, 100]}),
        ),
    ],
)
def test_a_command_prints_what_the_verb_returns(run, line, call):
    expected = call(ww.Study.load(line.split()[1]))
    assert run(line) == (0, f"{expected}\n", "")
    assert json.loads(run(line, "--json").out) == plain(expected)


def test_optimize_saves_the_best_study(run, study):
    assert run("optimize free.toml --out best.toml").status == 0
    assert ww.Study.load("best.toml") == ww.optimize(study).study


def test_frontier_writes_a_table_and_a_picture(run):
    assert run("frontier free.toml --points 3 --out front.csv --plot front.png").status == 0
    assert Path("front.csv").read_text().startswith("cost_rate,availability,")
    assert Path("front.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate missing.toml", "Cannot read missing.toml"),
        ("evaluate free.toml", "policy.schedule.interval, policy.trigger.level is Free"),
        ("evaluate typo.toml", "Did you mean 'inspection'"),
        ("evaluate fixed.toml --rtol nan", "rtol must be"),
        ("evaluate", "Missing argument"),
        ("evaluat fixed.toml", "No such command"),
        ("simulate fixed.toml --cycles many", "--cycles"),
        ("optimize fixed.toml", "no number to choose"),
        ("optimize free.toml --objective speed", "--objective"),
        ("optimize free.toml --min-availability 99", "min_availability must be"),
        ("optimize free.toml --out free.toml", "would overwrite an input"),
        ("optimize free.toml --out plans.csv", "must end in .toml or .json"),
        ("optimize free.toml --out nowhere/best.toml", "does not exist"),
        ("optimize free.toml --scheduler x", "Add --fleet"),
        ("sweep free.toml --vary costs.downtime", "--vary cannot be"),
        ("sweep free.toml --vary costs.downtime=0:1:5:log", "--vary cannot be"),
        ("sweep free.toml --vary costs.downtime=1:2:99999999999", "the limit"),
        ("sweep free.toml --vary costs.downtme=1", "Did you mean 'downtime'"),
        ("sweep free.toml --vary costs.downtime=1 --vary costs.downtime=2", "twice"),
        ("sweep free.toml --vary costs.downtime=1 --workers 2 --scheduler x", "Give one"),
        ("frontier free.toml --plot front.doc", "--plot must end in"),
    ],
)
def test_an_error_is_a_line_or_two_and_changes_no_file(run, line, message):
    Path("typo.toml").write_text(
        Path("fixed.toml").read_text().replace("inspection = 0.5", "inspecton = 1")
    )
    before = {file: file.read_bytes() for file in Path().iterdir()}
    result = run(line)
    assert (result.status != 0, result.out) == (True, "")
    assert message in result.err
    assert len(result.err.splitlines()) <= 2
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_the_module_runs_as_the_command():
    def command(*arguments):
        line = [sys.executable, "-m", "wearwise", *arguments]
        return subprocess.run(line, capture_output=True, text=True, check=False)

    assert command("--version").stdout.startswith(f"wearwise {ww.__version__} ")
    failed = command("evaluate", "free.toml")
    assert (failed.returncode, failed.stderr.count("\n")) == (1, 1)


def test_a_whole_number_may_have_an_exponent(run, study):
    plain = run("simulate fixed.toml --cycles 2500 --seed 10 --json")
    assert plain.status == 0
    assert run("simulate fixed.toml --cycles 2.5e3 --seed=1e1 --json") == plain
    assert "10 rows" in run("sweep fixed.toml --vary costs.preventive=1:2:1e1").out
    for wrong in ("1234.5", "1e999", "nan"):
        refused = run("simulate fixed.toml --cycles", wrong)
        assert refused.status == 2
        assert "--cycles" in refused.err
