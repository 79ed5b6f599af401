"""The package as a whole: its layers, its public names, and its two builds."""

import ast
import inspect
import os
import subprocess
import sys
from pathlib import Path

import pytest

import wearwise as ww

PACKAGE = Path(ww.__file__).parent
LAYERS = [
    "_arrays", "_errors", "_extras", "_files", "_display",
    "_messages", "_progress", "_parts", "_core",
    "_bridge", "_verbs", "_optimize", "_batches", "_control", "_data", "_dates", "_fleet_study",
    "_fitting",
    "_exports", "_advice", "_planning", "_forecast", "_worklist",
    "_report", "_moved", "_keywords", "__init__", "papers", "plots", "_cli", "__main__",
]  # fmt: skip


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_run_one_way():
    for file in PACKAGE.rglob("*.py"):
        layer = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for top, *rest in imports(file):
            if top == "wearwise":
                used = rest[0] if rest and rest[0] in LAYERS else "__init__"
                lazily = layer == "__init__" and used in ("papers", "plots")
                assert lazily or LAYERS.index(used) <= LAYERS.index(layer), (file, used)
                assert used != "_core" or layer == "_bridge", file


@pytest.mark.parametrize("module", [ww, ww.papers, ww.plots], ids=lambda module: module.__name__)
def test_every_public_name_has_a_docstring(module):
    for name in module.__all__:
        value = getattr(module, name)
        if callable(value):
            assert value.__doc__, name
            assert not value.__doc__.startswith(f"{name}("), name  # a dataclass's stand-in
        if inspect.isclass(value):
            for method, member in inspect.getmembers(value, inspect.isfunction):
                assert method.startswith("_") or inspect.getdoc(member), (name, method)


def test_the_import_loads_nothing_heavy():
    loaded = python("import sys, wearwise; print(*sys.modules)").stdout.split()
    assert "wearwise" in loaded
    heavy = {"scipy.stats", "matplotlib", "typer", "rich", "narwhals", "jinja2", "distributed"}
    assert not heavy.intersection(loaded)
    assert "wearwise._planning" not in loaded


def test_everything_else_works_without_the_extras(tmp_path):
    hidden = (
        "matplotlib",
        "jinja2",
        "python_calamine",
        "xlsxwriter",
        "icalendar",
        "distributed",
        "dask",
        "pandas",
        "polars",
        "pyarrow",
    )
    start = (
        f"import sys; sys.modules.update(dict.fromkeys({hidden})); from wearwise._cli import main; "
    )
    assert python(start + "sys.exit(main(['demo']))").returncode == 0
    refused = python(start + f"sys.exit(main(['demo', '--report', {str(tmp_path / 'r.html')!r}]))")
    assert refused.returncode == 1
    assert "pip install" in refused.stderr


def test_the_baseline_can_be_forced():
    code = "import wearwise; print(wearwise.vector_path())"
    assert python(code, WEARWISE_VECTOR_PATH="baseline").stdout.strip() == "baseline"
    assert (
        "WEARWISE_VECTOR_PATH cannot be 'sse9'" in python(code, WEARWISE_VECTOR_PATH="sse9").stderr
    )


def test_the_baseline_build_matches_the_references():
    tests = Path(__file__).parents[1] / "engine"
    arguments = [
        "-q",
        "-p",
        "no:cacheprovider",
        str(tests / "test_reference.py"),
        str(tests / "test_closed_forms.py"),
    ]
    run = python(
        f"import sys, pytest; sys.exit(pytest.main({arguments}))", WEARWISE_VECTOR_PATH="baseline"
    )
    assert run.returncode == 0, run.stdout
