import pytest

import wearwise as ww


@pytest.fixture(scope="session")
def fixed():
    return ww.Study(
        ww.Asset(ww.InverseGaussianProcess(mu=1, lam=1), 9, repair=ww.ProportionalRepair(2, 5)),
        ww.InspectionPolicy(ww.Periodic(2), ww.AtLevel(6), action=ww.RepairBelow(8)),
        ww.Costs(inspection=0.2, repair=4, preventive=7, corrective=10, downtime=4),
    )


@pytest.fixture(scope="session")
def free(fixed):
    return fixed.updated(
        {"policy": ww.InspectionPolicy(ww.Periodic(ww.Free()), ww.AtLevel(ww.Free()))}
    )
