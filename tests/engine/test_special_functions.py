"""The core's special functions against mpmath, directly and through the remaining life."""

import mpmath as mp
import numpy as np
import pytest

import wearwise as ww
from wearwise import _core

mp.mp.dps = 60
SIGNED = np.concatenate(
    [np.geomspace(1e-300, 700, 150), -np.geomspace(1e-300, 700, 150), np.linspace(-40, 40, 201)]
)


@pytest.mark.parametrize(
    ("name", "exact", "points", "rtol"),
    [
        ("exp", mp.exp, SIGNED, 5e-16),
        ("expm1", mp.expm1, SIGNED, 3e-15),
        ("log1p", mp.log1p, SIGNED[SIGNED > -1], 1e-15),
        ("erfcx", lambda x: mp.exp(x * x) * mp.erfc(x), np.r_[abs(SIGNED), 1e4, 1e10], 2e-15),
        ("normal_cdf", mp.ncdf, SIGNED[SIGNED > -37], 2e-13),
    ],
)
def test_elementary_functions(name, exact, points, rtol):
    expected = [float(exact(mp.mpf(x))) for x in points]
    assert _core.studies.special(name, points) == pytest.approx(expected, rel=rtol, abs=0)


def gamma_tails(shape, z):
    if shape > z:
        below = mp.exp(shape * mp.log(z) - z - mp.loggamma(shape + 1)) * mp.hyp1f1(
            1, shape + 1, z, maxterms=10**6
        )
        return 1 - below, below
    above = mp.gammainc(shape, z, mp.inf, regularized=True)
    return above, 1 - above


def inverse_gaussian_tails(shape, z):
    gap, mirror = (z - shape) / mp.sqrt(z), mp.exp(2 * shape) * mp.ncdf(-(z + shape) / mp.sqrt(z))
    return mp.ncdf(-gap) - mirror, mp.ncdf(gap) + mirror


FAMILIES = pytest.mark.parametrize(
    ("process", "tails"),
    [
        (ww.GammaProcess(shape=1, rate=1), gamma_tails),
        (ww.InverseGaussianProcess(mu=1, lam=1), inverse_gaussian_tails),
    ],
    ids=["gamma", "inverse Gaussian"],
)


@FAMILIES
@pytest.mark.parametrize("z", [1e-7, 1e-3, 0.5, 2.9, 3.1, 9, 60, 500, 1e4])
def test_both_tails_and_their_quantiles(process, tails, z):
    life = ww.remaining_life(ww.Asset(process, z))
    around = z + np.sqrt(z) * np.array([-30, -10, -3, -1, 0, 0.5, 1.2, 3, 10, 30])
    times = np.r_[1e-12, 1e-6, 1e-3, 0.04, 0.06, 1, 7.9, 8.1, 25, around[around > 0]]
    failed, survived = np.array([tails(mp.mpf(t), mp.mpf(z)) for t in times], dtype=float).T
    assert life.cdf(times) == pytest.approx(failed, rel=3e-11, abs=1e-290)
    assert life.sf(times) == pytest.approx(survived, rel=3e-11, abs=1e-290)
    early, late = (failed > 1e-100) & (failed < 0.6), (survived > 1e-100) & (survived < 0.6)
    assert life.ppf(failed[early]) == pytest.approx(times[early], rel=1e-9)
    assert life.isf(survived[late]) == pytest.approx(times[late], rel=1e-9)


@FAMILIES
@pytest.mark.parametrize(
    ("z", "power", "age"), [(0.01, 1, 0), (6, 1, 0), (6, 1.5, 0), (6, 0.6, 0), (4, 2, 3)]
)
def test_moments_and_density(process, tails, z, power, age):
    asset = ww.Study(ww.Asset(process, 10)).updated({"asset.process.power": power}).asset
    life = ww.remaining_life(asset, level=10 - z, age=age)

    def survival(t):
        return tails((age + t) ** power - mp.mpf(age) ** power + 1e-30, mp.mpf(z))[1]

    with mp.workdps(18):
        knots = [0, *life.isf([0.9, 0.5, 0.01, 1e-6, 1e-18])]
        mean = mp.quad(survival, knots)
        variance = mp.quad(lambda t: 2 * t * survival(t), knots) - mean**2
    assert life.mean() == pytest.approx(float(mean), rel=1e-9)
    assert life.var() == pytest.approx(float(variance), rel=1e-9)
    times = life.ppf([1e-6, 0.3, 0.999])
    assert life.pdf(times) == pytest.approx([-float(mp.diff(survival, t)) for t in times], rel=1e-8)


def test_quantiles_that_another_package_gives():
    life = ww.remaining_life(ww.Asset(ww.GammaProcess(shape=2, rate=4), 10), level=4)
    assert life.ppf([0.05, 0.5, 0.95]) == pytest.approx([8.374686, 12.166255, 16.410828], abs=1e-6)
    assert (life.ppf(0), life.ppf(1), life.sf(-1), life.sf(np.inf)) == (0, np.inf, 1, 0)


@pytest.mark.parametrize(
    "state", [{"level": 10}, {"level": -1}, {"age": -1}, {"level": np.nan}, {"levle": 1}]
)
def test_a_bad_state_is_named(state):
    with pytest.raises(ww.InputError, match=next(iter(state))):
        ww.remaining_life(ww.Asset(ww.GammaProcess(shape=2, rate=4), 10), **state)
