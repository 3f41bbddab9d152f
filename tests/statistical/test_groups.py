import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_vsini as bv
from bayes_vsini.nuts.internals.compiled import functions


@pytest.fixture(scope="module")
def groups():
    sizes = {"slow 10": (6, 150), "slow 9": (6, 150), "fast": (10, 150), "tiny": (6, 2), "": (6, 3)}
    rng = np.random.default_rng(1)
    values = np.concatenate([bv.MaxwellianSum(1, sigma).projected_rvs(n, rng) for sigma, n in sizes.values()])
    labels = np.repeat(list(sizes), [n for _, n in sizes.values()])
    bv.fit(values, 1, seed=1, progress=False)
    loaded = functions.cache_info().misses
    with pytest.warns(bv.VsiniWarning, match="2 groups could not be fitted"):
        found = bv.fit_groups(bv.Sample(values, groups=labels, simulated=True), [1, 2], seed=1, progress=False)
    assert functions.cache_info().misses == loaded
    return found


def test_groups_are_fitted_or_reported(groups, tmp_path):
    assert list(groups) == ["fast", "slow 9", "slow 10"]
    assert dict(groups.skipped) == {"(no group)": "3 rows with a blank group", "tiny": "2 detections"}
    np.testing.assert_allclose(groups.summary().xs("σ1", level="quantity")["mean"], [10, 6, 6], rtol=0.12)
    assert len(groups.plot(Figure().subplots()).lines) == 3
    assert list(groups.stars().groupby("group").size()) == [150] * 3
    assert bv.load(groups.save(tmp_path / "groups.nc")).to_dict() == groups.to_dict()


def test_different_populations_are_told_apart(groups):
    found = bv.contrast(groups["fast"], groups["slow 9"], progress=False)
    assert (found.differ, found.prob_faster) == (True, 1)
    band = found.band([6, 20])
    assert band.upper[0] < 0 < band.lower[1]
    drawn = [groups[name].answer.distribution.rvs(50_000, i) for i, name in enumerate(("fast", "slow 9"))]
    assert found.prob_star_faster == pytest.approx(np.mean(drawn[0] > drawn[1]), abs=0.01)


def test_one_population_is_not(groups):
    found = bv.contrast(groups["slow 9"], groups["slow 10"], progress=False)
    assert not found.differ
    assert 0.01 < found.prob_faster < 0.99
    assert "less" in found.plot(Figure().subplots()).get_title("left")


def test_another_rounding_and_cut_is_no_difference():
    true = bv.MaxwellianSum(1, 10)
    pair = bv.simulate(true, 150, step=1, maximum=20, seed=1), bv.simulate(true, 150, step=0.1, seed=2)
    found = bv.contrast(*(bv.fit(sample, 1, seed=1, progress=False) for sample in pair), progress=False)
    assert abs(found.elpd_gain) < 3
    assert "finer rounding step" in repr(found)
