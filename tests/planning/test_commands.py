import contextlib
import csv
import json
from pathlib import Path

import pytest

import wearwise as ww
from wearwise._cli import main

PRICES = "--failure-level 1 --inspection-cost 150 --preventive-cost 4000 --corrective-cost 15000"
PLAN = f"plan pumps.csv {PRICES} --downtime-cost 25"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo")
    files = ["--save-data", str(path / "pumps.csv"), "--save", str(path / "demo.toml")]
    with (path / "demo.txt").open("w", encoding="utf-8") as text, contextlib.redirect_stdout(text):
        assert main(["demo", *files]) == 0
    return path


@pytest.fixture
def run(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def call(line, status=0):
        capsys.readouterr()
        assert main(line.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return call


def test_the_demo_says_that_it_is_simulated(folder):
    text = (folder / "demo.txt").read_text(encoding="utf-8")
    assert text.startswith("Simulated records")
    assert f"wearwise plan FILE {PRICES} --downtime-cost 25" in text


def test_the_demos_file_gives_the_demos_plan(run, folder):
    result = json.loads(run(f"{PLAN} --json --save plan.json"))
    study = ww.Study.load("plan.json")
    assert study == ww.Study.from_dict(result["study"]) == ww.Study.load("demo.toml")
    assert result["cost_rate"] == pytest.approx(ww.evaluate(study).cost_rate)
    assert result["process"]["kind"] == "gamma_process"
    assert result["process"]["spread"] == pytest.approx(0.3, abs=0.05)
    assert result["best_possible"]["cost_rate"] < result["cost_rate"]
    assert "hours" in result["options"][-1]["description"]


def test_own_limits_give_one_plan_one_file_and_one_report(run, folder):
    pytest.importorskip("matplotlib")
    pytest.importorskip("jinja2")
    walls = Path(__file__).parents[1] / "data" / "faults" / "own_limits.csv"
    (folder / "walls.csv").write_bytes(walls.read_bytes())
    result = json.loads(
        run(
            "plan walls.csv --failure-level t_min --new-level nominal --inspection-cost 20 "
            "--preventive-cost 1000 --corrective-cost 2000 --announced --current-interval 2 "
            "--current-limit 50% --save walls.toml --report walls.html --json"
        )
    )
    assert result["current"]["description"] == "inspect every 2 years; replace at 7.25 or below"
    assert result["saving"] > 0.3
    assert (
        json.loads(run("advise walls.toml walls.csv --json"))["units"] == result["advice"]["units"]
    )
    assert "CML6" in (folder / "walls.html").read_text(encoding="utf-8")


def test_a_rule_that_cannot_be_saved_does_not_lose_the_report(run, folder, monkeypatch):
    monkeypatch.setattr("wearwise._report.write_report", lambda _, path, **__: path.touch())
    line = f"{PLAN} --save absent.toml --save-rule cautious --report kept.html"
    assert "absent.toml was not written" in run(line, status=1)
    assert (folder / "kept.html").exists()
    assert not (folder / "absent.toml").exists()


def test_files_are_written_after_the_reader_of_the_output_has_left(run, folder, monkeypatch):
    def closed(*_, **__):
        raise BrokenPipeError

    monkeypatch.setattr("builtins.print", closed)
    run("read pumps.csv --out piped.csv")
    assert (folder / "piped.csv").exists()


def test_fit_takes_its_choices_as_words_or_numbers(run):
    result = json.loads(
        run("fit pumps.csv --process inverse_gaussian --power yes --noise 0.002 --json")
    )
    assert (result["name"], result["noise"]) == (
        "inverse Gaussian, power-law time, known noise",
        0.002,
    )
    assert "Models compared" in run("fit pumps.csv --noise no")


def test_advise_gives_a_table_csv_and_json(run, folder):
    assert "most urgent first" in run("advise demo.toml pumps.csv --csv advice.csv")
    units = json.loads(run("advise demo.toml pumps.csv --json"))["units"]
    with (folder / "advice.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(r["unit"], float(r["life_50"])) for r in rows] == [
        (u["unit"], u["life_50"]) for u in units
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"plan pumps.csv {PRICES}", "--announced"),
        (f"{PLAN} --save pumps.csv", "would overwrite an input"),
        (f"{PLAN} --save same.toml --report same.toml", "both name"),
        (f"{PLAN} --noise some", "--noise must be auto, yes, no or a number, got 'some'"),
        (f"{PLAN} --repair-cost -5", "repair must be"),
        ("advise demo.toml pumps.csv --csv pumps.csv", "would overwrite an input"),
        (f"{PLAN} --save plan.txt", "--save must end in"),
        (f"{PLAN} --current-interval 5", "needs --current-limit"),
        (f"{PLAN} --current-age 5 --current-half-life 9", "describe different policies"),
        (f"{PLAN} --current-interval 5 --current-limit high", "a share of the way to failure"),
        (f"{PLAN} --by site", "'site'"),
        ("demo --save-data pumps.csv", "exists already"),
        (f"{PLAN} --noise some --report nowhere/plan.html", "does not exist"),
        (f"{PLAN} --noise some --report .", "is a folder"),
        (f"{PLAN} --noise some --report plan.html --currency {'E' * 30}", "--currency must be"),
        ("advise demo.toml absent.csv --csv nowhere/advice.csv", "does not exist"),
        ("forecast demo.toml absent.csv --csv pumps.csv/budget.csv", "cannot write in"),
        ("demo --save-data nowhere/pumps.csv", "does not exist"),
        ("fit absent.csv", "Cannot read absent.csv"),
    ],
)
def test_mistakes_get_one_line_and_harm_nothing(run, folder, line, message):
    before = (folder / "pumps.csv").read_bytes()
    error = run(line, status=1)
    assert message in error
    assert len(error.splitlines()) == 1
    assert (folder / "pumps.csv").read_bytes() == before
