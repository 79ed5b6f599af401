"""Independently computed values, from tests/reference, and the optional public data."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "reference"
PUBLIC_DATA = Path(__file__).parents[2] / "shared" / "data"


def cases(*names):
    return [case for name in names for case in json.loads((FOLDER / f"{name}.json").read_text())]


def each_case(*names):
    return pytest.mark.parametrize("case", cases(*names), ids=lambda case: case["name"])


def public_data(name):
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not distributed with wearwise")
    return path
