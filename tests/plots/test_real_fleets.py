"""Plots and commands, for studies with the parts of a real fleet."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import wearwise as ww
from wearwise import plots
from wearwise._cli import main

PLAIN = ww.Study(
    ww.Asset(ww.InverseGaussianProcess(mu=1, lam=3), 10),
    ww.InspectionPolicy(ww.Periodic(2), ww.AtLevel(7)),
    ww.Costs(inspection=0.2, preventive=7, corrective=20, downtime=10),
)
CHANGES = {
    "spread": {"asset.process.spread": 0.2},
    "learning": {"asset.process.spread": 0.2, "policy.schedule": ww.RiskBased(0.02, learning=True)},
    "half-life": {"policy.schedule": ww.HalfLife(4)},
    "wiener": {"asset.process": ww.WienerProcess(drift=1, sigma=1.2)},
    "sudden": {"asset.sudden": ww.Weibull(1.5, 8)},
    "discounting": {"costs.discount_rate": 0.2},
}
each_part = pytest.mark.parametrize("part", CHANGES)


def new_axes():
    return Figure().subplots()


@each_part
def test_the_law_of_the_level_is_drawn_as_far_as_it_is_known(part):
    ax = plots.stationary_law(PLAIN.updated(CHANGES[part]), new_axes(), cycles=300)
    heights, edges, _ = ax.patches[0].get_data()
    as_new = float(ax.patches[0].get_label().split()[-1].rstrip("%)")) / 100
    assert heights @ np.diff(edges) + as_new == pytest.approx(1, abs=1e-3)
    assert len(ax.lines) == (part in ("spread", "discounting"))
    assert (edges[0] < 0) == (part == "wiener")


@each_part
def test_a_path_tells_sudden_failures_from_wear(part):
    ax = plots.sample_path(PLAIN.updated(CHANGES[part]), new_axes(), cycles=30)
    levels = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert all(level >= 10 for level in levels.get("corrective replacement", []))
    assert ("replacement after a sudden failure" in levels) == (part == "sudden")


@each_part
def test_cost_plots_show_what_evaluate_gives(part):
    study = PLAIN.updated(CHANGES[part])
    swept = ww.sweep(study, {"costs.corrective": [20, 30]}, workers=1, rtol=1e-3)
    (line,) = plots.sensitivity(swept, new_axes()).lines
    assert line.get_ydata()[0] == pytest.approx(ww.evaluate(study, 1e-3).cost_rate, rel=2e-3)


@each_part
def test_the_commands_agree(part, tmp_path, capsys):
    def printed(command, *options):
        assert main([command, str(tmp_path / "study.toml"), *options, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    PLAIN.updated(CHANGES[part]).save(tmp_path / "study.toml")
    exact, run = (
        printed("evaluate", "--rtol", "1e-3"),
        printed("simulate", "--cycles", "3000", "--seed", "1"),
    )
    assert abs(run["cost_rate"] - exact["cost_rate"]) < 4 * run["standard_error"]
    best = printed("best-possible", "--rtol", "0.05")
    assert best["lower_bound"] < exact["cost_rate"]
    assert ("present_value" in best) == (part == "discounting")
