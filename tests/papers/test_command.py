"""`wearwise papers`."""

import json
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import wearwise as ww
from paper_figures import drawn
from wearwise import papers
from wearwise._cli import main
from wearwise.plots._gallery import pictures

SAMPLE_PATH = "castanier_2003-sample-path.png"


def test_it_prints_published_ours_and_the_reason(capsys):
    assert main(["papers", "Castanier"]) == 0
    printed = capsys.readouterr()
    for words in ("Applied Stochastic", "published", "1.35", "ours", "10.504", "never repairs"):
        assert words in printed.out
    assert not printed.err


def test_json_holds_studies_that_load(capsys):
    assert main(["papers", "castanier_2003", "--json"]) == 0
    (paper,) = json.loads(capsys.readouterr().out)["papers"]
    row = paper["tables"][0]["rows"][0]
    assert ww.evaluate(ww.Study.from_dict(row["study"])).cost_rate == row["ours"]["cost"]


def test_a_misspelt_name_is_corrected(capsys):
    assert main(["papers", "hyunh_2021"]) == 1
    assert "Did you mean 'huynh_2021'?" in capsys.readouterr().err


def test_a_figure_is_replaced_only_on_request(tmp_path, capsys, monkeypatch):
    two = {name: pictures("castanier_2003")[name] for name in ("sample-path", "cost-surface")}
    monkeypatch.setattr("wearwise.plots._gallery.pictures", lambda paper: two)
    (tmp_path / SAMPLE_PATH).write_text("mine")
    command = ["papers", "castanier", "--plots", str(tmp_path), "--json"]
    assert main(command) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]

    assert main([*command, "--overwrite"]) == 0
    written = json.loads(capsys.readouterr().out)["plots"]
    assert sorted(written) == sorted(map(str, tmp_path.iterdir()))
    assert len(written) == 2
    assert all(imread(file).std() > 0.05 for file in written)


def test_a_file_is_no_folder(tmp_path, capsys):
    (file := tmp_path / "notes").write_text("mine")
    assert main(["papers", "castanier", "--plots", str(file)]) == 1
    printed = capsys.readouterr()
    assert "Give a writable folder" in printed.err
    assert (printed.out, file.read_text()) == ("", "mine")


def test_without_matplotlib_only_the_figures_are_refused(tmp_path):
    script = (
        "import sys; sys.modules['matplotlib'] = None\n"
        "import wearwise.plots; from wearwise._cli import main\n"
        "assert main(['papers', 'castanier']) == 0\n"
        "sys.exit(main(['papers', 'castanier', '--plots', sys.argv[1]]))"
    )
    folder = tmp_path / "figures"
    run = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, text=True)
    assert run.returncode == 1
    assert 'pip install "wearwise[report]"' in run.stderr
    assert not folder.exists()


@pytest.mark.parametrize(
    ("paper", "name"),
    [
        (paper, name)
        for paper in papers.NAMES
        for name in pictures(paper)
        # Huynh's Figure 11a is slow, and is drawn as 11b is.
        if (paper, name) != ("huynh_2021", "sensitivity")
    ],
)
def test_a_figure_has_a_title_labels_and_no_gaps(paper, name):
    ax = drawn(paper, name)
    assert all((ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), ax.lines or ax.images))
    assert "policy." not in ax.get_xlabel() + ax.get_ylabel()
    assert all(np.isfinite(line.get_ydata()).all() for line in ax.lines)
