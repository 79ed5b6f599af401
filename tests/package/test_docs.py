"""The manual's examples run, the output that it shows is real, and its reference is complete."""

import datetime
import re
import tomllib

import pytest

import wearwise as ww
from docstrings import ENTRY, with_docstrings
from examples import CONTINUATION, PAGES, ROOT, with_real_output

REFERENCE = sorted((ROOT / "docs" / "reference").glob("*.md"))
REMEDY = "Run `python docs/tools/refresh.py`, and check that the prose still agrees."
FIGURE = re.compile(r"(\d{4}-\d\d-\d\d|\d[\d,]*(?:\.\d+)?(?:e[+-]\d+)?)")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def agree(shown, real):
    """Whether two lines have the same words, and the same figures but for their last digits.

    A cost is flat near its optimum, so the numbers of a plan differ a little between processors.
    """
    shown, real = (FIGURE.split(" ".join(line.split())) for line in (shown, real))
    return shown[::2] == real[::2] and all(map(figures_agree, shown[1::2], real[1::2]))


def figures_agree(shown, real):
    if shown.count("-") == real.count("-") == 2:
        return abs(datetime.date.fromisoformat(shown) - datetime.date.fromisoformat(real)).days <= 3
    return float(shown.replace(",", "")) == pytest.approx(float(real.replace(",", "")), rel=0.05)


@each_page
def test_examples_run_and_print_what_is_shown(page, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    texts = page.read_text("utf-8"), with_real_output(page)
    shown, real = (text.replace(CONTINUATION, " ").splitlines() for text in texts)
    assert shown[0].startswith("# ")
    assert len(shown) == len(real), REMEDY
    assert [pair for pair in zip(shown, real, strict=True) if not agree(*pair)] == [], REMEDY


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    links = [f"({page.relative_to(ROOT).as_posix()})" for page in PAGES[1:]]
    assert [link for link in links if link not in readme] == []


@pytest.mark.parametrize("page", REFERENCE, ids=lambda page: page.name)
def test_the_reference_follows_the_docstrings(page):
    text = page.read_text("utf-8")
    assert text == with_docstrings(text), REMEDY


def test_every_public_name_has_an_entry_with_an_example():
    text = "".join(page.read_text("utf-8") for page in REFERENCE)
    public = [
        *ww.__all__,
        *(f"plots.{name}" for name in ww.plots.__all__),
        *(f"papers.{name}" for name in ww.papers.__all__ if name != "NAMES"),
    ]
    assert sorted(entry[2] for entry in ENTRY.finditer(text)) == sorted(public)


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    latest = re.search(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)[1]
    assert ww.__version__ == project["version"] == latest
