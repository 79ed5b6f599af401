"""Programs and files from release 0.1.0 keep working. See released/record.py for the records."""

import json
import pickle
import shutil

import pytest

import wearwise as ww
from package.released import record

RELEASED = json.loads((record.HERE / "interface.json").read_text())

# These defaults now depend on the study. Every study that the release took still gets the old one.
RELEASED["names"]["wearwise.best_possible"][-1] = "rtol KEYWORD_ONLY None"
RELEASED["flags"]["best-possible --rtol"] = "None"


def test_names_and_arguments():
    now = record.names(ww) | record.names(ww.papers) | record.names(ww.plots)
    assert not RELEASED["names"].keys() - now.keys()
    for name, then in RELEASED["names"].items():
        # An argument that was required may since have been given a default.
        bare = {" ".join(argument.split()[:2]): argument for argument in now[name]}
        then = [bare.get(argument, argument) for argument in then]
        by_place = [argument for argument in then if "POSITIONAL" in argument]
        assert now[name][: len(by_place)] == by_place, name
        assert set(then) <= set(now[name]), name
        for added in set(now[name]) - set(then) if then else ():
            assert len(added.split()) > 2 or "VAR_" in added, f"{name}: {added} has no default"


def test_flags():
    now = record.flags()
    for flag, default in RELEASED["flags"].items():
        assert now.get(flag) == default or (default == "required" and flag in now), flag
    released = {flag.split()[0] for flag in RELEASED["flags"]}
    for flag in now.keys() - RELEASED["flags"].keys():
        assert now[flag] != "required" or flag.split()[0] not in released, flag


def test_json_keys_and_csv_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = record.outputs()
    for source, keys in RELEASED["outputs"].items():
        assert not set(keys) - set(now[source]), source


def test_a_fleet_run_resumes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record.write_inputs()
    shutil.copy(record.HERE / "half_done.csv", "plans.csv")
    written = record.run(f"{record.FLEET} --out plans.csv")
    assert (written["resumed"], written["rows"], written["failed"]) == (1, 2, 0)


def test_pickles_open():
    studies, results = pickle.loads((record.HERE / "results.pickle").read_bytes())
    for name, study in studies.items():
        assert study == ww.Study.load(record.HERE.parents[1] / "parts" / "format_1" / name)
        assert study.updated({"costs.repair": 1}).to_dict()["format"] == 1
    for result in results:
        assert repr(result)
        assert result.to_dict()["cost_rate"]
    best = results[0]
    assert ww.evaluate(best.study).cost_rate == pytest.approx(best.cost_rate, rel=1e-6)
