"""MkDocs hooks that add the README, as the home page, and the changelog to the site."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_ROOT = Path(__file__).parents[2]
_PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add both pages, with their links restated from inside `docs`."""
    for source, target in _PAGES.items():
        text = (_ROOT / source).read_text("utf-8")
        text = re.sub(r"\[([^]]*)\]\((?!https?:|#)([^)]+)\)", _link_in_site, text)
        files.append(File.generated(config, target, content=text))
    return files


def _link_in_site(link: re.Match[str]) -> str:
    words, target = link.groups()
    if target in _PAGES or target.startswith("docs/"):
        return f"[{words}]({_PAGES.get(target, target.removeprefix('docs/'))})"
    return words  # The site does not hold the repository's other files, such as the licence.
