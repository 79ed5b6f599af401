import pytest


@pytest.fixture
def no_pictures(monkeypatch):
    """Leave the charts undrawn, which is most of a report's time."""
    monkeypatch.setattr("wearwise._report.charts._data_url", lambda axes: "")
