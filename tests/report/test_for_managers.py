import os
import pickle
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import wearwise as ww
from fleets import MONDAY, daily_study
from wearwise._data.phrases import option
from wearwise._forecast.fleet import Fleet
from wearwise._messages import in_level_unit, prefixed
from wearwise._planning.example import simulated_inspections
from wearwise._planning.policies.problem import Limits
from wearwise._report import sensitivity, units
from wearwise._report.words import Words, prose

pytest.importorskip("jinja2")
pytest.importorskip("matplotlib")

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
PLAIN = {"process": "gamma", "power": False, "noise": False, "spread": False}


def make_plan(downtime):
    data = simulated_inspections(ww.GammaProcess(shape=0.1, rate=5), np.arange(0, 400, 40), 10)
    table = {
        "unit": [f"Feed_water_pump_with_a_long_tag_{unit}" for unit in data.unit],
        "date": (np.datetime64(MONDAY) + (data.time - 360).astype("timedelta64[D]")).astype(str),
        "wear (mm)": data.level,
    }
    costs = ww.Costs(inspection=3e3, preventive=1e5, corrective=5e5, downtime=downtime)
    return ww.plan(table, 10, costs, **PLAIN)


@pytest.fixture(scope="module")
def plan():
    return make_plan(2e3)


@pytest.fixture(scope="module")
def path(plan, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "plan.html"
    ww.write_report(plan, path, currency="EUR", as_of=MONDAY)
    return path


def words_of(html):
    html = re.sub(r"<(style|pre)>.*?</\1>", "", html, flags=re.S)
    return " ".join(re.sub(r"<[^>]+>", " ", html).replace("&#39;", "'").split())


def first_screen(path):
    return path.read_text("utf-8").partition("</section>")[0].partition("</style>")[2]


def test_the_first_screen_has_the_decision_its_money_and_the_next_jobs(plan, path):
    text = words_of(first_screen(path))
    yearly = 10 * 365.25 * plan.cost_rate
    saved = yearly * plan.saving / (1 - plan.saving)
    for money, meaning in ((yearly, "a year for 10 units"), (saved, "saved a year")):
        assert f"{float(f'{money:.3g}'):,.0f} EUR {meaning}" in text
    assert f"replace at {plan.study.policy.trigger.level:.3g} mm" in text
    for wanted in ("1 March 2021", "3,000 EUR for an inspection", plan.advice[0].unit, "passed"):
        assert wanted in text
    assert plan.notes
    assert "caution" not in first_screen(path)


def test_a_serious_warning_stands_on_the_first_screen_in_full(tmp_path, no_pictures):
    plan = make_plan(1)
    ww.write_report(plan, tmp_path / "plan.html", as_of=MONDAY)
    assert plan.alerts[0] in words_of(first_screen(tmp_path / "plan.html"))
    assert 'class="caution"' in first_screen(tmp_path / "plan.html")


def test_readings_in_the_plans_own_sentences_have_their_unit(plan, path):
    text = words_of(path.read_text("utf-8"))
    level = f"level {plan.backtest.level:g} mm"
    for wanted in ("at 0 mm and fails at 10 mm,", "rise from 0 mm.", f"lives to the {level} fell"):
        assert wanted in text
    first = pickle.loads(pickle.dumps(plan.assumptions[0]))
    assert first == "A unit starts at 0 and fails at 10, and in no other way."
    assert in_level_unit(prefixed("For A: ", first), "%").startswith("For A: A unit starts at 0 % ")


def test_the_prose_names_no_option(path):
    text = re.sub(r"Feed_water\w+", "", words_of(path.read_text("utf-8")))
    assert not re.findall(r"--\w|\w=|\w_\w|\bnan\b|\binf\b", text)
    for message, plain in (
        (f"Try {option('spread', 'auto')}.", "Try the spread setting ('auto')."),
        (f"Set {option('where', {'a': 'b (c)'})}.", "Set the where setting ({'a': 'b (c)'})."),
        (f"Give {option('new_level')}, or 'a_b'.", "Give the new level setting, or 'a_b'."),
    ):
        assert prose(message) == plain


def test_numbers_come_at_a_human_scale():
    words = Words("days", "mm", "$", life=600)
    assert words.how_often(1 / 610) == "about every 20 months"
    assert words.how_often(1 / 527_000) == "less than once in 100 years"
    assert words.how_often(0.1) == "about 37 a year"
    assert words.interval(1_500) == "1,500 days (about 4.1 years)"
    assert [words.money(v) for v in (0.1234, 82.9, 12_345, 2.816e7)] == [
        "$0.123", "$83", "$12,300", "$28.2 million",
    ]  # fmt: skip
    assert Words("cycles", "", "", life=2e5).rate(0.5) == "50,000 per 100,000 cycles"


def test_a_fan_crosses_the_failure_level_at_the_predicted_lives(plan):
    row = plan.advice[3]
    fleet = Fleet.of(plan, None, "test")
    fan = units._fan(fleet, plan.data.units.index(row.unit), row)
    crossings = [np.interp(10, fan.points[point], fan.ages) - 360 for point in (4, 2)]
    assert crossings == pytest.approx([row.life_05, row.life_50], rel=0.04)
    assert len(fan.readings) == 10


def test_a_sensitivity_is_what_a_full_search_finds():
    free = daily_study(ww.Periodic(ww.Free(20, 120)))
    free = free.updated({"policy.trigger.level": ww.Free(6, 9.5)})
    best = ww.optimize(free, workers=1)
    found = {effect.input: effect for effect in sensitivity.effects(best.study, Limits())}
    effect = found["the cost of an inspection"]
    change = {"costs.inspection": 30 * {"doubled": 2, "halved": 0.5}[effect.change]}
    kept = ww.evaluate(best.study.updated(change)).cost_rate
    least = ww.optimize(free.updated(change), workers=1).cost_rate
    assert effect.cost == pytest.approx(kept / best.cost_rate - 1, rel=0.01)
    assert effect.loss == pytest.approx((kept - least) / best.cost_rate, rel=0.1)


def browse(folder, *arguments):
    command = [BROWSER, "--headless", "--disable-gpu", "--disable-background-networking"]
    command += [f"--user-data-dir={folder / 'profile'}", *arguments]
    if getattr(os, "geteuid", lambda: 1)() == 0:
        command.append("--no-sandbox")  # without which it refuses to start for the root user
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


@pytest.mark.skipif(BROWSER is None, reason="no Chromium or Chrome is installed")
def test_a_browser_needs_no_sideways_scrolling_and_prints_on_a4(path, tmp_path):
    # The page runs no script, so a second page holds it in frames and measures it.
    content = path.read_text("utf-8").replace("&", "&amp;").replace('"', "&quot;")
    frames = "".join(
        f'<iframe style="width:{width}px;height:800px;border:0" srcdoc="{content}"></iframe>'
        for width in (390, 1280)
    )
    script = """onload = () => { document.body.textContent = 'sizes ' + [0, 1].map(i => {
        const page = frames[i].document, root = page.documentElement;
        return [root.scrollWidth - root.clientWidth,
                page.getElementById('recommendation').getBoundingClientRect().bottom]; }); }"""
    holder = tmp_path / "holder.html"
    holder.write_text(f'<meta charset="utf-8">{frames}<script>{script}</script>', "utf-8")
    sizes = re.search(r"sizes ([\d.,]+)", browse(tmp_path, "--dump-dom", holder.as_uri()))[1]
    phone_overflow, _, desk_overflow, desk_height = map(float, sizes.split(","))
    assert (phone_overflow, desk_overflow) == (0, 0)
    assert desk_height < 800

    browse(tmp_path, f"--print-to-pdf={tmp_path / 'plan.pdf'}", Path(path).as_uri())
    pages = re.findall(
        rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "plan.pdf").read_bytes()
    )
    assert 4 <= len(pages) <= 10
    assert np.array(pages, dtype=float) == pytest.approx(
        np.tile([595, 842], (len(pages), 1)), abs=2
    )
