import base64
import html.parser
import math
import os
import sys
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import wearwise as ww
from wearwise._planning.example import simulated_inspections
from wearwise._report import wear, write_report
from wearwise._report.slices import Slice, slices

pytest.importorskip("jinja2")
matplotlib = pytest.importorskip("matplotlib")

NAMES = ["<script>alert(1)</script>", "=1+1", '"><img src=x>', "{{ 7 * 7 }}", "a & b"]
HEADING = r"<b>wear</b> $\x$ 摩耗"
COSTS = ww.Costs(inspection=1, preventive=40, corrective=200, downtime=20)


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.sections = [], [], {}
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self.texts = self.sections[dict(attributes)["id"]] = []

    def handle_data(self, data):
        self.texts.append(data)

    def links(self):
        keys = ("src", "srcset", "href")
        return [found[key] for _, found in self.tags for key in keys if key in found]


def records(start=0.0, sign=1):
    data = simulated_inspections(ww.GammaProcess(shape=2, rate=4), range(12), len(NAMES), seed=1)
    level = start + sign * data.level
    table = {"unit": np.array(NAMES)[data.unit], "hours": data.time, HEADING: level}
    return ww.read_inspections(table | {"<i>remark</i>": ["x"] * len(data)}, level_column=HEADING)


@pytest.fixture(scope="module")
def plan():
    return ww.plan(records(), 10, COSTS, process="gamma", power=False, noise=False)


@pytest.fixture(scope="module")
def page(plan, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "plan.html"
    with matplotlib.rc_context({"text.usetex": True}):  # a user's settings must not matter
        write_report(plan, path)
        assert matplotlib.rcParams["text.usetex"]
    return Page(path)


def test_the_sections_come_in_order_and_hold_the_plan(page, plan):
    assert list(page.sections) == [
        "recommendation", "budget", "rule", "units", "trust", "policies", "causes", "optimum",
        "assumptions", "data",
    ]  # fmt: skip
    assert plan.recommendation in page.sections["recommendation"]
    assert {option.description for option in plan.options} <= set(page.sections["policies"])
    assert set(plan.assumptions) <= set(page.sections["assumptions"])
    shares = [text for text in page.sections["causes"] if text.endswith(" %")]
    assert sum(float(share[:-2]) for share in shares) == pytest.approx(100, abs=0.05 * len(shares))
    listed = [text for text in page.sections["units"] if text in NAMES]
    assert listed[-len(NAMES) :] == [row.unit for row in plan.advice]


def test_a_short_life_is_not_priced_by_the_year(page, plan):
    value = f"{float(f'{10 * len(NAMES) * plan.cost_rate:.3g}'):,.0f}"
    first = page.sections["recommendation"]
    assert first[first.index(value) + 1].startswith("per 10 hours for 5 units")


def test_the_study_on_the_page_is_the_plans(page, plan):
    (text,) = (text for text in page.sections["data"] if text.startswith("format"))
    assert ww.Study.from_dict(tomllib.loads(text)) == plan.study


def test_a_risk_based_schedule_is_tabulated(page, plan):
    cells = [text for text in page.sections["rule"] if text.strip()]
    cells = [cell.removesuffix(" hours") for cell in cells[cells.index("next visit in") + 1 :]]
    levels, times = np.array(cells[:14], dtype=float).reshape(7, 2).T
    risks = [
        stats.gamma.sf(10 - levels, plan.process.shape * times * slack, scale=1 / plan.process.rate)
        for slack in (1, 1.1)  # the times are rounded down to two digits
    ]
    assert (risks[0] < plan.study.policy.schedule.risk).all()
    assert (risks[1] > plan.study.policy.schedule.risk).all()


def test_the_page_needs_nothing_else(page):
    kinds = {link.partition(",")[0] for link in page.links()}
    assert kinds - {"#assumptions"} == {"data:image/svg+xml;base64"}


def test_users_text_stays_text(page):
    assert not {"script", "i"} & {tag for tag, _ in page.tags}
    assert set(NAMES) <= set(page.sections["units"])
    assert any("<i>remark</i>" in text for text in page.sections["assumptions"])
    charts = [link.partition(",")[2] for link in page.links() if link.startswith("data:")]
    assert HEADING in ElementTree.fromstring(base64.b64decode(charts[-1])).itertext()


def test_a_failed_write_leaves_the_old_page(plan, tmp_path, monkeypatch, no_pictures):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.html"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ww.InputError, match="No space left"):
        write_report(plan, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_wrong_arguments_and_a_missing_extra_are_named(plan, tmp_path, monkeypatch):
    with pytest.raises(ww.InputError, match="plan must be"):
        write_report(plan.study, tmp_path / "plan.html")
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ww.MissingExtraError, match=r"wearwise\[report\]"):
        write_report(plan, tmp_path / "plan.html")


def test_a_plan_with_no_visits_is_drawn(tmp_path):
    costs = ww.Costs(inspection=5, preventive=40, corrective=40)
    plan = ww.plan(records(20, -1), 10, costs, failures="announced", power=False, noise=False)
    write_report(plan, tmp_path / "plan.html")
    assert "Replacement age: never." in "".join(Page(tmp_path / "plan.html").sections["optimum"])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_band_holds_nine_in_ten(sign):
    fit = ww.fit(records(20, sign), "gamma", power=True, noise=False)
    band, process = wear.band(fit, 15), fit.process
    law = stats.gamma(process.shape * band.age[1:] ** process.power, scale=1 / process.rate)
    assert sign * (band.mean[1:] - 20) == pytest.approx(law.mean())
    ends = np.sort([law.cdf(sign * (end[1:] - 20)) for end in (band.low, band.high)], axis=0)
    standard_error = math.sqrt(0.05 * 0.95 / 10_000)
    assert np.abs(ends - [[0.05], [0.95]]).max() < 4 * standard_error


def test_traces_restart_with_age_and_are_thinned():
    events = ["", "", "repair", "", "replaced", ""]
    table = {"time": [0, 1, 1, 2, 3, 4], "level": [0, 5, 2, 4, 0, 3], "event": events}
    traces = wear.traces(ww.read_inspections(table))
    assert traces.repaired[1:-1].tolist() == [[1, 2], [2, 4]]
    np.testing.assert_equal(traces.unrepaired[1:-1, 0], [0, 1, np.nan, 0, 1])
    many = wear.traces(simulated_inspections(ww.GammaProcess(shape=1, rate=1), range(100), 1000))
    assert (many.shown, many.total) == (8_000, 100_000)


def test_slices_pass_through_the_optimum(plan):
    cuts = slices(plan)
    assert len(cuts) == 2
    for cut in cuts:
        assert cut.cost_rates[cut.values == cut.chosen] == pytest.approx(plan.cost_rate, rel=1e-4)
        assert cut.cost_rates.min() >= plan.cost_rate * (1 - 1e-4)


def test_the_leeway_stops_at_the_first_dear_or_unpriced_value():
    costs = np.array([1.0, 1.2, 1.04, 1.0, 1.01, np.nan, 1.0])
    assert Slice("age", "time", np.arange(7.0), costs, 3.0, 1.0).leeway() == (2.0, 4.0)
