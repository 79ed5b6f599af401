"""Running the examples of a page, and keeping the output that it shows true.

A page's blocks run in order, in a folder that holds the files of `docs/examples`:

- A `python` block runs, and the blocks of a page share their names.
- In an `sh` block, each line that starts with `wearwise` runs.
- A `toml` block whose first line is a comment with a file's name is saved as that file.
- A `csv` block must be the start of one of the example files.
- An `output` block shows paragraphs of what the last block that ran printed. A paragraph that ends
  with the line `...` is cut short there. Long sentences are wrapped.
"""

import contextlib
import difflib
import io
import re
import shlex
import shutil
import tempfile
import textwrap
from pathlib import Path

from wearwise._cli import main

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs" / "examples"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
CONTINUATION = "\n    "  # between the pieces of a wrapped line
_WIDTH = 96
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.S | re.M)


def with_real_output(page: Path) -> str:
    """Run a page's examples, and give its text with what they printed in its `output` blocks."""
    names: dict[str, object] = {"__name__": "example"}
    printed = ""

    def visit(block: re.Match[str]) -> str:
        nonlocal printed
        language, code = block.groups()
        if language == "output":
            return f"```output\n{_excerpt(printed, like=code)}\n```"
        if language == "csv":
            files = (file.read_text("utf-8") for file in EXAMPLES.glob("*.csv"))
            assert any(text.startswith(code) for text in files), f"No example file starts {code}"
        elif file := re.match(r"# (\S+\.toml)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language in ("python", "sh"):
            with contextlib.redirect_stdout(io.StringIO()) as stream:
                if language == "python":
                    exec(compile(code, page.name, "exec"), names)
                else:
                    _run_commands(code)
            printed = stream.getvalue()
        return block[0]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
        return _BLOCK.sub(visit, page.read_text("utf-8"))


def _run_commands(code: str) -> None:
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("wearwise "):
            assert main(shlex.split(line, comments=True)[1:]) == 0, line


def _excerpt(printed: str, like: str) -> str:
    """The printed paragraphs that begin most like those shown, cut short where those are."""
    paragraphs = [text.splitlines() for text in printed.strip().split("\n\n")]
    kept = []
    for paragraph in like.replace(CONTINUATION, " ").strip().split("\n\n"):
        shown = paragraph.splitlines()
        likeness = [_likeness(shown[0], lines[0]) for lines in paragraphs]
        lines = paragraphs[likeness.index(max(likeness))]
        if shown[-1] == "...":
            lines = [*lines[: len(shown) - 1], "..."]
        kept.append("\n".join(map(_wrapped, lines)))
    return "\n\n".join(kept)


def _wrapped(line: str) -> str:
    is_table_row = line.startswith(" ")
    pieces = [line] if is_table_row else textwrap.wrap(line, _WIDTH, break_on_hyphens=False)
    return CONTINUATION.join(pieces)


def _likeness(shown: str, printed: str) -> float:
    return difflib.SequenceMatcher(None, shown, printed[: len(shown)]).ratio()
