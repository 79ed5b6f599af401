"""Every example in the manual runs, in order, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

from wearwise._cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {"__name__": "example"}
    text = page.read_text(encoding="utf-8")
    assert text.startswith("# ")
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif file := re.match(r"# (\S+\.toml)\n", code):  # a file that later examples read
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language in ("sh", "console", "bash", "shell"):
            for line in code.replace("\\\n", " ").splitlines():
                words = (
                    shlex.split(line.removeprefix("$ "), comments=True)
                    if "wearwise " in line[:11]
                    else []
                )
                assert not words or main(words[1:]) == 0, line


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
