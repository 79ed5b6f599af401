"""A wrong keyword is answered with the right one."""

import pickle

import pytest

import wearwise as ww

PROCESS = ww.GammaProcess(shape=1, rate=1)
STUDY = ww.Study(ww.Asset(PROCESS, 5), ww.AgeReplacement(3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ww.Asset(PROCESS, failure_levl=5), "Asset has no .* mean 'failure_level'"),
        (lambda: ww.Costs(inspections=1), "mean 'inspection'"),
        (lambda: ww.Free(low=1), "Use one of: min, max"),
        (lambda: ww.Replace(level=1), "takes none"),
        (lambda: ww.GammaProcess.from_moments(mean=1, varience=1), "mean 'variance'"),
        (lambda: ww.evaluate(STUDY, tol=1e-3), "evaluate has no argument 'tol'.* 'rtol'"),
        (lambda: ww.simulate(STUDY, n_cycles=10), "mean 'cycles'"),
        (lambda: ww.fit(None, proces="gamma"), "mean 'process'"),
        (lambda: ww.read_inspections("a.csv", unit_col="a"), "mean 'unit_column'"),
        (lambda: STUDY.describe(unit="h"), "mean 'time_unit'"),
    ],
)
def test_the_right_keyword_is_offered(call, message):
    with pytest.raises(ww.InputError, match=message):
        call()


def test_the_error_is_still_a_type_error():
    with pytest.raises(TypeError, match="Did you mean"):
        ww.Periodic(intervall=1)
    with pytest.raises(TypeError, match="missing 1 required"):
        ww.Periodic()


def test_verbs_can_be_sent_to_other_processes():
    assert pickle.loads(pickle.dumps(ww.evaluate)) is ww.evaluate
