import pytest

import wearwise as ww


@pytest.fixture
def study():
    """Periodic inspection with repair, on wear whose steps are exponential."""
    return ww.Study(
        ww.Asset(ww.GammaProcess(shape=1, rate=1), 10, repair=ww.ProportionalRepair(2, 3)),
        ww.InspectionPolicy(ww.Periodic(1), ww.AtLevel(6), action=ww.RepairBelow(8)),
        ww.Costs(
            inspection=0.3, noisy_inspection=0.3, repair=3, preventive=8, corrective=20, downtime=5
        ),
    )
