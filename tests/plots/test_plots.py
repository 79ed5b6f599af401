"""What each plot draws, read back from its axes."""

import io
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import wearwise as ww
from wearwise import plots
from wearwise.papers import castanier_2003, hao_2020, huynh_2021, omshi_grall_2021

INTERVAL, LEVEL = "policy.schedule.interval", "policy.trigger.level"
FREE = ww.Study(
    ww.Asset(ww.GammaProcess(shape=2, rate=2), failure_level=10),
    ww.InspectionPolicy(ww.Periodic(ww.Free()), ww.AtLevel(ww.Free())),
    ww.Costs(inspection=1, preventive=20, corrective=80, downtime=30),
)
FIXED = FREE.updated({INTERVAL: 2, LEVEL: 6})
FALLING = FIXED.updated({"asset.new_level": 12, "asset.failure_level": 2})
PARALLEL = ww.Study(
    ww.ParallelSystem([ww.ComponentGroup(2, ww.Weibull(2, 1))]), ww.CountPolicy(1, None, None)
)


@pytest.fixture
def ax():
    axes = Figure(layout="constrained").subplots()
    yield axes
    axes.figure.savefig(io.BytesIO(), format="png", dpi=20)  # whatever was drawn must render


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_sample_path_marks_the_simulated_events(ax):
    study = castanier_2003.study((0.8, 1.3, 1.7), 0.65)
    assert plots.sample_path(study, ax, cycles=6, seed=4) is ax
    path, drawn = ww.simulate(study, 2, seed=4).sample_path(6), lines(ax)
    assert np.array_equal(drawn["true level"], np.c_[path.time, path.level])
    assert np.array_equal(drawn["repair"][:, 0], path.time[path.event == "repair"])
    assert drawn["failure level"][0, 1] == 2
    assert drawn["restart level"][0, 1] == 0.65
    assert "under maintenance" in legend(ax)
    assert "noisy reading" not in drawn


def test_a_sample_path_shows_only_the_noisy_readings(ax):
    plots.sample_path(hao_2020.study("S_B", 1, 9, M=3), ax, cycles=1)
    assert lines(ax)["noisy reading"][:, 0] == pytest.approx([1, 2])
    assert "under maintenance" not in legend(ax)


@pytest.mark.parametrize(
    ("study", "after"),
    [
        (FIXED, "visit"),
        (FALLING, "visit"),
        (omshi_grall_2021.study(0.07, 7.25, 7.8), "restart"),
        (hao_2020.study("S_B", 1.47, 6.5, 4), "visit"),
        (huynh_2021.study(3, 1.1, 0.95, 4), "visit"),
    ],
)
def test_the_histogram_has_the_computed_law(ax, study, after):
    plots.stationary_law(study, ax, after=after, cycles=20_000)
    law = ww.evaluate(study).stationary_law(after)
    heights, edges, _ = ax.patches[0].get_data()
    atom = law.atom * (edges >= study.asset.new_level)
    assert np.cumsum(heights * np.diff(edges)) == pytest.approx(
        (law.cdf(edges) - atom)[1:], abs=0.01
    )
    levels, density = ax.lines[0].get_data()
    assert np.trapezoid(density, levels) == pytest.approx(1 - law.atom, abs=0.005)
    assert f"computed (as new: {law.atom:.1%})" in legend(ax)


def test_a_law_that_is_all_atom_says_so(ax):
    plots.stationary_law(FIXED, ax, after="restart", cycles=100)
    assert legend(ax) == ["simulated (as new: 100.0%)", "computed (as new: 100.0%)"]


@pytest.mark.parametrize("availability", [False, True])
def test_a_surface_stars_the_best_of_an_unsorted_grid_with_bad_rows(ax, availability):
    surface = ww.sweep(FIXED, {INTERVAL: [4, 1, 3, 2], LEVEL: [7, 11, 4, 6, 5]})
    plots.cost_surface(surface, ax, availability=availability)
    at = np.nanargmax(surface.availability) if availability else np.nanargmin(surface.cost_rate)
    assert ax.lines[0].get_xydata().tolist() == [
        [surface[INTERVAL].flat[at], surface[LEVEL].flat[at]]
    ]
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xlim()) == (INTERVAL, LEVEL, (1, 4))


def test_a_surface_marks_the_optima(ax):
    free = hao_2020.study("S_A")
    best = ww.optimize(free)
    plots.cost_surface(ww.sweep(free, {INTERVAL: [1, 3, 6], LEVEL: [0, 4, 8]}), ax, optimum=best)
    star, dots = (line.get_xydata() for line in ax.lines)
    assert star.tolist() == [list(best.values.values())]
    assert dots[0] == pytest.approx([1.381, 6.3], rel=0.01)

    ax.clear()
    plots.cost_surface(ww.sweep(free, {INTERVAL: [1, 2], LEVEL: [5, 8]}), ax, optimum=best)
    assert "off the grid at (5.15" in legend(ax)[0]
    assert ax.get_xlim() == (1, 2)


def test_a_flat_surface_is_drawn(ax):
    flat = ww.sweep(FIXED, {"costs.repair": [1, 2], "costs.noisy_inspection": [1, 2]})
    plots.cost_surface(flat, ax)
    assert legend(ax) == [f"best on the grid: {ww.evaluate(FIXED).cost_rate:.5g}"]


def test_sensitivity_draws_a_line_for_each_sweep_and_second_value(ax):
    one = ww.sweep(FREE, {"costs.inspection": [2, 1]})
    two = ww.sweep(FREE, {"costs.inspection": [1, 2], LEVEL: [5, 6]})
    plots.sensitivity({"free": one, "held": two}, ax, column=INTERVAL)
    drawn = lines(ax)
    assert list(drawn) == ["free", f"held, {LEVEL} = 5", f"held, {LEVEL} = 6"]
    assert np.array_equal(drawn["free"], np.c_[[1, 2], one[INTERVAL][::-1]])
    assert np.array_equal(drawn[f"held, {LEVEL} = 6"][:, 1], two[INTERVAL][:, 1])


def test_misspecification_is_nil_where_the_assumption_holds(ax):
    best = ww.sweep(FREE, {"asset.process.rate": [3, 2, 1.5]})
    plots.misspecification(best, best.study(1), ax)
    wrong = ww.evaluate(best.study(1).updated({"asset.process.rate": 3})).cost_rate
    excess = ax.lines[0].get_ydata()
    assert excess[1:] == pytest.approx([0, 100 * (wrong / best.cost_rate[0] - 1)], abs=1e-3)
    assert excess[0] > 1


def test_the_frontier_has_its_points_and_both_ends(ax):
    front = ww.frontier(FREE, 4)
    plots.frontier(front, ax)
    points = np.c_[front.availability, front.cost_rate]
    for line, expected in zip(ax.lines, (points, points[:1], points[-1:]), strict=True):
        assert np.array_equal(line.get_xydata(), expected)


def test_without_axes_there_is_one_new_figure_and_an_error_leaves_none():
    matplotlib.use("agg")
    from matplotlib import pyplot

    before = set(pyplot.get_fignums())
    with pytest.raises(ww.InputError):
        plots.sample_path(FIXED, cycles=0)
    figure = plots.sample_path(FIXED).figure
    assert set(pyplot.get_fignums()) - before == {figure.number}
    pyplot.close(figure)


def test_a_missing_matplotlib_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ww.MissingExtraError, match=r"wearwise\[report\]"):
        plots.sample_path(FIXED)


def line(path=INTERVAL, values=(1, 2)):
    return ww.sweep(FIXED, {path: values})


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.sample_path(FIXED, "left"), "ax must be.*'left'"),
        (lambda: plots.sample_path(FREE), "Free"),
        (lambda: plots.sample_path(PARALLEL), "plots.sample_path is for a degrading Asset"),
        (lambda: plots.stationary_law(FIXED, after="repair"), "after.*'repair'"),
        (lambda: plots.cost_surface(FIXED), "surface must be the result of sweep.*got Study"),
        (lambda: plots.cost_surface(line()), r"over 2 of.*shape \(2,\)"),
        (lambda: plots.cost_surface(ww.sweep(FIXED, {INTERVAL: [1, 2], LEVEL: [6]})), "no grid"),
        (lambda: plots.sensitivity(line(), column="cost_rte"), "Did you mean 'cost_rate'"),
        (lambda: plots.sensitivity({}), "sweeps is empty"),
        (lambda: plots.sensitivity({"a": line(), "b": line(LEVEL)}), "vary different numbers"),
        (lambda: plots.sensitivity(line(values=[-1, -2])), "no row with a result.*-1"),
        (lambda: plots.misspecification(line(), 3), "tuned must be a study.*got 3"),
        (lambda: plots.frontier(FREE), "front must be the result of wearwise.frontier"),
    ],
)
def test_bad_input_is_named(draw, message):
    with pytest.raises(ww.InputError, match=message):
        draw()
