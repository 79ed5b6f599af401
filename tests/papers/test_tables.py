"""The recomputed tables, and the claims that their notes make."""

import functools

import pytest

import wearwise as ww
from references import cases
from wearwise import papers
from wearwise.papers import Row, Table, castanier_2003, huynh_2021

recomputed = functools.cache(papers.recompute)
BEST = {case["name"]: case["best_known_cost_rate"] for case in cases("optima")}


def table(paper, start):
    (found,) = (each for each in recomputed(paper).tables if each.title.startswith(start))
    return {row.case: row for row in found.rows}


def test_a_table_sets_ours_beside_the_published():
    rows = [Row("a", {"k": 1, "cost": 6881.87}, {"cost": 1.234567}), Row("b", {"k": 2}, {"x": 3})]
    assert [line.split() for line in str(Table("Title", rows, ["Why."])).splitlines()] == [
        ["Title"],
        ["published", "|", "ours"],
        ["case", "k", "cost", "|", "cost", "x"],
        ["a", "1", "6881.87", "|", "1.2346", "-"],
        ["b", "2", "-", "|", "-", "3"],
        ["Why."],
    ]


@pytest.mark.parametrize("name", ["h", "", "hoa_2020", 3, None])
def test_a_name_must_pick_one_paper(name):
    with pytest.raises(ww.InputError, match=r"name must name one paper.*hao_2020"):
        papers.recompute(name)


@pytest.mark.parametrize("paper", ["omshi", "castanier", "hao"])
def test_every_table_has_a_reason_and_no_optimum_loses_to_a_published_policy(paper):
    for each in recomputed(paper).tables:
        assert each.notes
        for row in each.rows:
            if row.study:
                assert row.ours.get("best cost", 0) <= row.ours["cost"]


def test_omshi_and_grall_did_not_charge_every_inspection():
    for row in (table("omshi", "Table 1") | table("omshi", "Table 2")).values():
        printed = row.published["cost"]
        assert row.ours["all charged"] > 1.02 * printed
        assert row.ours["cost"] == pytest.approx(printed, rel=0.015)
        assert ww.evaluate(row.study).cost_rate == row.ours["all charged"]
    for a in (0.5, 2, 3, 5):
        found = table("omshi", "Table 3")[f"alpha = {a}"].ours["best cost"]
        assert found == pytest.approx(BEST[f"omshi_grall_2021, table 3, a = {a}"], rel=1e-5)


def test_castaniers_best_policy_never_repairs():
    ours = table("castanier", "Figure 4")["N = 2"].ours
    assert ours["best cost"] == pytest.approx(BEST["castanier_2003"], rel=1e-5)
    assert ours["xi_3"] <= ours["xi_2"] * (1 + 1e-9)


def test_castaniers_unit_is_cheapest_if_it_never_leaves_the_workshop():
    idle = ww.evaluate(castanier_2003.study((1e-6, 1e-6, 1e-6), 1e-6))
    assert idle.cost_rate == pytest.approx(10, rel=1e-4)
    assert idle.availability < 1e-4


def test_haos_optima_are_local():
    rows = table("hao", "Section 4.1")
    for name in ("S_0", "S_A", "S_B"):
        assert rows[name].ours["best cost"] == pytest.approx(BEST[f"hao_2020, {name}"], rel=1e-5)
        blade = table("hao", "Table 10")[name].ours["best cost"]
        assert blade == pytest.approx(BEST[f"blade, {name}"], rel=1e-5)
    assert rows["S_B"].ours["M"] == 4
    for name in ("S_0", "S_A"):
        assert rows[f"{name}, no bounds"].ours["best cost"] < 0.97 * rows[name].ours["best cost"]


def test_haos_slices_and_misjudged_gauges_are_near_the_printed_ones():
    for number in (2, 3, 4, 5, 6, 8, 9):
        for row in table("hao", f"Table {number}:").values():
            for column, printed in row.published.items():
                if printed != 7.32:  # the misprint that Table 9's note names
                    assert row.ours[column] == pytest.approx(printed, rel=0.01)


def test_haos_table_3_is_nearer_to_a_lower_level():
    rows = table("hao", "Table 3").values()
    worst = [
        max(abs(row.ours[column] / row.published["cost"] - 1) for row in rows)
        for column in ("cost", "at d_PM - 0.1")
    ]
    assert worst == pytest.approx([0.008, 0.003], abs=5e-4)


def test_haos_tables_8_and_9_disagree_on_one_policy():
    noisy, mixed = (table("hao", f"Table {number}")["true 3.5"] for number in (8, 9))
    assert mixed.ours["0.5"] == pytest.approx(noisy.ours["0.5"], rel=1e-5)
    assert noisy.published["0.5"] - mixed.published["0.5"] == pytest.approx(0.03)


def test_haos_crossings():
    found = [row.ours["crossing"] for row in table("hao", "Section 4.2").values()]
    assert found == pytest.approx([2.62, 2.19, 2.22], abs=0.005)


def test_omshi_and_gralls_gains():
    found = [row.ours["per cent"] for row in table("omshi", "Figure 6").values()]
    assert found == pytest.approx([33, 17], abs=0.5)


def test_haos_table_7_has_slipped_by_a_row():
    for row in table("hao", "Table 7").values():
        printed = row.published["cost"]
        assert row.ours["at sigma - 0.5"] == pytest.approx(printed, rel=0.006)
        assert row.ours["cost"] > 1.009 * printed


def test_huynhs_adaptive_optimum_lies_beyond_the_papers_ranges():
    assert huynh_2021.TABLES[0]().rows[2].ours["cost"] == pytest.approx(6.5270, abs=5e-5)
    ours = huynh_2021.TABLES[1]().rows[0].ours
    assert (ours["best cost"], ours["delta"]) == pytest.approx((6.4696, 11.405), rel=1e-4)


def test_huynhs_static_optimum_beats_the_published_policy():
    ours = huynh_2021.TABLES[2]().rows[0].ours
    assert ours["best cost"] == pytest.approx(BEST["huynh_2021, static"], rel=1e-5)
    assert ours["cost"] == pytest.approx(6.97065, abs=1e-5)


def test_huynhs_equation_37_explains_part_of_the_gap():
    row = huynh_2021.TABLES[0]().rows[1]
    assert row.ours == pytest.approx({"cost": 6.6557, "by equation 37": 6.7111}, abs=5e-5)
    assert row.published["cost"] == 6.8085
