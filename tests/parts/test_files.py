"""Study files: what is saved opens again, and a damaged file gets only our own errors."""

import contextlib
import json
import math
import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearwise as ww
from random_studies import random_study
from references import cases

SAVED = Path(__file__).parent / "format_1"
SAMPLES = [case["study"] for case in cases("optima", "mixed") + cases("ahmadi_2022")[:1]]
QUICK = settings(max_examples=300, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_saved_study_opens_unchanged(tmp_path, suffix):
    endless = random_study(0).updated(
        {"policy": ww.AgeReplacement(math.inf), "asset.durations": ww.Durations()}
    )
    for study in [
        endless,
        *map(ww.Study.from_dict, SAMPLES),
        *(random_study(seed, wide=True) for seed in range(40)),
    ]:
        study.save(tmp_path / f"study{suffix}")
        assert ww.Study.load(tmp_path / f"study{suffix}") == study


@pytest.mark.parametrize(
    "name", json.loads((SAVED / "expected.txt").read_text()).items(), ids=lambda item: item[0]
)
def test_files_that_format_1_saved(name):
    """These files are never regenerated: every later release must open them to the same study."""
    file, expected = name
    assert repr(ww.Study.load(SAVED / file)) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding):
    text = "# coût\n" + (SAVED / "huynh.toml").read_text()
    (tmp_path / "s.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert ww.Study.load(tmp_path / "s.toml") == ww.Study.load(SAVED / "huynh.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "failure_level",
            "failure_levle",
            "'failure_levle' in asset. Did you mean 'failure_level'",
        ),
        ('"periodic"', '"periodical"', "policy.schedule.kind .* Did you mean 'periodic'"),
        ("lam = 4.0", "", "'lam' is missing from asset.process"),
        ("lam = 4.0", "lam = -4.0", "asset.process.lam must be"),
        ("lam = 4.0", "lam = nan", "asset.process.lam .* nan"),
        ("lam = 4.0", "lam = 4,0", "not valid TOML.*line"),
        ("format = 1", "format = 3", "newer .* Upgrade"),
        ('"periodic"', "\"__import__('os')\"", "kind cannot be"),
    ],
)
def test_a_slip_is_named(tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text((SAVED / "huynh.toml").read_text().replace(old, new))
    with pytest.raises(ww.InputError, match=f"s.toml.*{message}"):
        ww.Study.load(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("large.toml", "# padding\n" * 200_000),
        ("deep.json", "[" * 200_000),
        ("deep.toml", "a = " + "[" * 200_000),
        ("dotted.toml", "a." * 200_000 + "a = 1"),
    ],
    ids=["large", "deep JSON", "deep TOML", "dotted"],
)
def test_limits(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(ww.LimitError):
        ww.Study.load(tmp_path / name)


def test_a_failed_save_leaves_the_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "s.toml").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ww.InputError, match="No space"):
        random_study(0).save(tmp_path / "s.toml")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("s.toml", "old")]


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["free", "inf", "", "periodic", 10**400]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["kind", "min", "max", "level", "x"]), inner)
    ),
    max_leaves=4,
)


def survives(load):
    """Whether a damaged study is either refused by us, or is one that saves and opens again."""
    with contextlib.suppress(ww.InputError):
        study = load()
        return ww.Study.from_dict(study.to_dict()) == study
    return True


@QUICK
@given(st.data())
def test_damaged_values(data):
    study = node = json.loads(json.dumps(data.draw(st.sampled_from(SAMPLES))))
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or data.draw(st.integers(0, 5)) == 0:
            break
        node = node[key]
    node[key] = data.draw(JUNK)
    assert survives(lambda: ww.Study.from_dict(study))


@QUICK
@given(
    st.sampled_from(sorted(SAVED.glob("*.*[nl]"))),
    st.floats(0, 1),
    st.integers(0, 9),
    st.binary(max_size=4),
)
def test_damaged_bytes(tmp_path_factory, source, place, length, junk):
    content = source.read_bytes()
    start = int(place * len(content))
    path = tmp_path_factory.getbasetemp() / source.name
    path.write_bytes(content[:start] + junk + content[start + length :])
    assert survives(lambda: ww.Study.load(path))
