import numpy as np
import pytest
from scipy import stats

from bayes_vsini.nuts.jumps import jumped
from bayes_vsini.nuts.modes import find_modes, weigh


def log_density(x):
    return np.logaddexp(np.log(0.8) - 0.5 * x @ x, np.log(0.2) - 0.5 * (x - 6) @ (x - 6))


@pytest.mark.parametrize("share", [0.2, 0.5])
def test_jumps_keep_a_posterior_and_mend_the_weights_of_its_modes(share):
    rng = np.random.default_rng(1)
    draws = rng.standard_normal((4000, 2)) + 6 * (rng.random((4000, 1)) < share)
    moved, heights = jumped(log_density, draws, np.array([log_density(x) for x in draws]), rng)
    far = moved.sum(axis=1) > 6
    assert np.mean(np.abs(moved - draws).max(axis=1) > 1e-9) > 0.9
    assert far.mean() == pytest.approx(0.2, abs=0.025)
    assert stats.kstest(moved[~far, 0], "norm").statistic < 0.035
    np.testing.assert_allclose(heights, [log_density(x) for x in moved])


def with_gradient(x):
    far = np.exp(np.log(0.2) - 0.5 * (x - 6) @ (x - 6) - log_density(x))
    return log_density(x), 6 * far - x


def test_chains_that_all_sit_in_the_lighter_mode_are_brought_out_of_it():
    rng = np.random.default_rng(1)
    modes = find_modes(with_gradient, rng.normal(3, 4, (200, 2)))
    np.testing.assert_allclose([mode.position for mode in modes], [[0, 0], [6, 6]], atol=0.01)
    assert modes[0].log_mass - modes[1].log_mass == pytest.approx(np.log(4), abs=0.01)
    starts, offers = weigh(with_gradient, modes, rng)
    assert np.mean(starts.sum(axis=1) > 6) == pytest.approx(0.2, abs=0.06)
    stuck = 6 + rng.standard_normal((4000, 2))
    moved, _ = jumped(log_density, stuck, np.array([log_density(x) for x in stuck]), rng, offers)
    assert np.mean(moved.sum(axis=1) > 6) == pytest.approx(0.2, abs=0.04)
