"""optimize --fleet and sweep --out: reading, writing and resuming."""

import csv
import io
import json
from pathlib import Path

import pytest
from distributed import LocalCluster

import wearwise as ww
from wearwise._cli.journal import Journal

pytestmark = pytest.mark.usefixtures("study")

FLEET = "optimize free.toml --fleet assets.csv --out plans.csv"
SWEEP = (
    "sweep fixed.toml --vary costs.downtime=1:9:5 --vary policy.trigger.level=5:9:9 --out plans.csv"
)
ASSETS, PLANS = Path("assets.csv"), Path("plans.csv")


def plans():
    return list(csv.DictReader(io.StringIO(PLANS.read_bytes().decode("utf-8-sig"), newline="")))


def write_assets(count):
    rows = (f'"pump\n{i}",{1 + i / 10},{5 + i}\n' for i in range(count))
    ASSETS.write_text("name,asset.process.shape,costs.downtime\n" + "".join(rows))


def test_each_asset_gets_its_own_optimum_and_keeps_its_other_columns(run, study):
    ASSETS.write_text(
        "tag,asset.process.shape,status,Costs.Downtime ,offset,ref.no\n"
        "007,2,in use,8,-1.50,1e5\n"
        "=SUM(A1),3.5,Müller,20,+44 20 x,@home\n",
        encoding="utf-8",
    )
    assert run(FLEET) == (0, "plans.csv has 2 rows.\n", "")
    first, second = plans()
    passed = ("tag", "status (input)", "offset", "ref.no")
    assert [first[name] for name in passed] == ["007", "in use", "-1.50", "1e5"]
    assert [second[name] for name in passed] == ["'=SUM(A1)", "Müller", "'+44 20 x", "'@home"]
    best = ww.optimize(study.updated({"asset.process.shape": 3.5, "costs.downtime": 20}))
    assert float(second["cost_rate"]) == pytest.approx(best.cost_rate, rel=1e-6)
    assert (second["policy"], second["status"]) == (best.study.describe(), "ok")


def test_a_european_spreadsheet_gives_the_same_plans(run):
    ASSETS.write_text("name,asset.process.shape\nPumpe Süd,2.5\n", encoding="utf-8")
    run(FLEET)
    expected = plans()
    ASSETS.write_bytes(
        "Anlagen\r\nname;asset.process.shape\r\nPumpe Süd;2,5\r\n;\r\n".encode("cp1252")
    )
    assert run(FLEET, "--overwrite").status == 0
    assert plans() == expected


def test_bad_rows_are_explained_and_the_rest_finish(run):
    ASSETS.write_text(
        "name,costs.downtime,min_availability\na,8,0.975\nb,,0\nc,=ten,0\nd,-1,0\ne,8,1\n"
    )
    result = run(FLEET)
    assert (result.status, "4 failed" in result.out) == (0, True)
    rows = plans()
    assert float(rows[0]["availability"]) >= 0.975
    assert rows[1]["message"] == "costs.downtime is empty in row 3. Give a number."
    assert (rows[2]["costs.downtime"], rows[2]["cost_rate"]) == ("'=ten", "")
    assert "downtime must be" in rows[3]["message"]
    assert "the highest found" in rows[4]["message"]


def test_a_fleet_with_no_good_row_is_a_failure(run):
    ASSETS.write_text("name,costs.downtime\na,-1\n")
    assert run(FLEET).status == 1


def test_without_a_file_the_plans_are_printed(run):
    write_assets(2)
    run(FLEET)
    printed = run("optimize free.toml --fleet assets.csv").out
    assert list(csv.DictReader(io.StringIO(printed))) == plans()
    data = json.loads(run("optimize free.toml --fleet assets.csv --json").out)
    assert data["cost_rate"] == [float(row["cost_rate"]) for row in plans()]
    assert data["other_columns"] == {"name": ["pump\n0", "pump\n1"]}


def test_a_heading_that_looks_like_a_number_of_the_study_gets_a_note(run):
    ASSETS.write_text("failure level,costs.downtime\n12,8\n")
    assert "head it asset.failure_level" in run(FLEET).err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("name,cost.downtime\na,1\n", "", "Did you mean 'costs'"),
        ("name,asset.process.shap\na,1\n", "", "Did you mean 'shape'"),
        ("name,size\na,1\n", "", "no column whose heading is a path"),
        ("costs.downtime,costs.downtime\n1,2\n", "", "two columns"),
        ("name,costs.downtime\n", "", "no rows"),
        ("name,costs.downtime\na,5 %\n", "", "has a unit"),
        ("name\tcosts.downtime\na\t1,250\n", "", "--decimal"),
        ("name,costs.downtime\na,1\n", "--decimal x", "decimal"),
        ("name,costs.downtime\na,1\n", "--delimiter ab", "delimiter"),
        ("name,costs.downtime\na,1\n", "--encoding nope", "encoding"),
    ],
)
def test_a_bad_fleet_file_is_refused_before_anything_is_written(run, text, options, message):
    ASSETS.write_text(text)
    result = run(f"{FLEET} {options}")
    assert (result.status, PLANS.exists()) == (1, False)
    assert message in result.err


@pytest.mark.parametrize("line", [FLEET, SWEEP])
def test_an_interrupted_run_resumes_to_the_same_file(run, monkeypatch, line):
    write_assets(20)
    run(line)
    whole = PLANS.read_bytes()
    PLANS.unlink()
    append = Journal.append

    def append_then_stop(journal, rows):
        append(journal, rows)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "append", append_then_stop)
        stopped = run(line)
    assert (stopped.status, len(plans())) == (130, 16)
    assert "again to resume" in stopped.err
    assert "16 of them from an earlier run" in run(line).out
    assert PLANS.read_bytes() == whole


def test_a_file_cut_at_any_byte_resumes(run):
    write_assets(3)
    run(FLEET)
    whole = PLANS.read_bytes()
    last = whole.index(b'"pump\n2')
    for size in (whole.index(b"\n") + 1, last, last + 3, last + 6, last + 40, -5, -2, -1, None):
        PLANS.write_bytes(whole[:size])
        assert run(FLEET).status == 0
        assert PLANS.read_bytes() == whole


@pytest.mark.parametrize("change", ["study", "row", "fewer rows", "option", "other file", "note"])
def test_results_of_another_question_are_neither_resumed_nor_lost(run, study, change):
    write_assets(3)
    run(FLEET)
    if change == "study":
        study.updated({"policy.schedule.interval": ww.Free(max=1)}).save("free.toml")
    elif change == "row":
        ASSETS.write_text(ASSETS.read_text().replace("1.1,", "1.15,"))
    elif change == "fewer rows":
        write_assets(2)
    elif change == "other file":
        PLANS.write_text("a year's work")
    elif change == "note":
        PLANS.write_bytes(PLANS.read_bytes() + b"checked on site\n")
    line = FLEET + " --objective availability" * (change == "option")
    before = PLANS.read_bytes()
    refused = run(line)
    assert (refused.status, PLANS.read_bytes()) == (1, before)
    assert "--overwrite" in refused.err
    assert run(line, "--overwrite").status == 0
    assert PLANS.read_bytes() != before


def test_the_plans_cannot_overwrite_the_fleet(run):
    write_assets(1)
    result = run("optimize free.toml --fleet assets.csv --out ./assets.csv --overwrite")
    assert "would overwrite an input" in result.err


def test_a_scheduler_gives_the_same_plans(run, tmp_path):
    write_assets(20)
    run(FLEET)
    local = PLANS.read_bytes()
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **options) as cluster:
        assert run(FLEET, "--overwrite", "--scheduler", cluster.scheduler_address).status == 0
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 2
    assert PLANS.read_bytes() == local
