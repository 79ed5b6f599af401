import csv
import json

import pytest

import wearwise as ww
from wearwise._cli import main

PRICES = "--failure-level 1 --inspection-cost 150 --preventive-cost 4000 --corrective-cost 15000"
PLAN = f"plan pumps.csv {PRICES} --downtime-cost 25"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo")
    assert (
        main(["demo", "--save-data", str(path / "pumps.csv"), "--save", str(path / "demo.toml")])
        == 0
    )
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


def test_the_demo_says_that_it_is_simulated(run):
    text = run("demo")
    assert text.startswith("Simulated records")
    assert f"wearwise plan FILE {PRICES} --downtime-cost 25" in text


def test_the_demos_file_gives_the_demos_plan(run, folder):
    result = json.loads(run(f"{PLAN} --json --save plan.json"))
    study = ww.Study.load("plan.json")
    assert study == ww.Study.from_dict(result["study"]) == ww.Study.load("demo.toml")
    assert result["cost_rate"] == pytest.approx(ww.evaluate(study).cost_rate)
    assert result["process"]["kind"] == "gamma_process"
    assert "hours" in result["options"][-1]["description"]


def test_the_report_is_written(run, folder):
    pytest.importorskip("matplotlib")
    pytest.importorskip("jinja2")
    run(f"{PLAN} --report plan.html")
    assert "pump 10" in (folder / "plan.html").read_text(encoding="utf-8")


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
        ("demo --save-data pumps.csv", "exists already"),
        ("fit absent.csv", "Cannot read absent.csv"),
    ],
)
def test_mistakes_get_one_line_and_harm_nothing(run, folder, line, message):
    before = (folder / "pumps.csv").read_bytes()
    error = run(line, status=1)
    assert message in error
    assert len(error.splitlines()) == 1
    assert (folder / "pumps.csv").read_bytes() == before
