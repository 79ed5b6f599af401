"""A long table on age and level is printed at some round levels."""

import wearwise as ww


def test_the_new_level_is_not_shown_with_the_last_rows_action():
    levels = [4.3 + 0.05 * step for step in range(15)]  # 4.3 / 0.1 rounds down, to under 43
    policy = ww.TabulatedPolicy(
        levels * 12,
        actions=(["nothing"] * 14 + ["replace"]) * 12,
        intervals=[20 - step + age / 10 for age in range(12) for step in range(15)],
        ages=[age for age in range(12) for _ in levels],
    )
    excerpt = policy._section()
    assert excerpt.header[1] == "4.4"
    assert "replace" not in [row[1] for row in excerpt.rows]
