import pytest

import wearwise as ww


@pytest.fixture
def read(tmp_path):
    """Reads a file with this content. In text, | stands for a line break."""

    def read(content, **options):
        path = tmp_path / "wear.csv"
        path.write_bytes(
            content.replace("|", "\n").encode() if isinstance(content, str) else content
        )
        return ww.read_inspections(path, **options)

    return read


@pytest.fixture
def listing():
    """Writes records as "unit:time=level", then r (repair), R (replacement) or F (failure)."""

    def listing(data):
        columns = zip(data.unit, data.time, data.level, data.event, strict=True)
        return " ".join(
            f"{data.units[unit]}:{time:g}={level:g}{('', 'r', 'R', 'F')[event]}"
            for unit, time, level, event in columns
        )

    return listing
