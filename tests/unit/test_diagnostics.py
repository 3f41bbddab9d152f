"""The ends of a 90 % interval need enough independent draws too."""

import numpy as np
import pytest
from scipy.signal import lfilter

from bayes_vsini import compat
from bayes_vsini.nuts.diagnostics import diagnose
from bayes_vsini.nuts.graph import Chains
from bayes_vsini.nuts.mixing import tail_ess


@pytest.mark.parametrize("draws", [101, 1000])
def test_tail_ess_is_arviz_s(draws):
    noise = np.random.default_rng(draws).standard_normal((4, draws))
    chains = [lfilter([1], [1, -memory], noise) for memory in (-0.7, 0, 0.6, 0.99)]
    expected = [compat.arviz().ess(one, method="tail", prob=(0.05, 0.95)) for one in chains]
    np.testing.assert_allclose(tail_ess(np.array(chains)), expected, rtol=1e-9)


def test_chains_that_stick_in_a_tail_have_not_converged():
    draws = np.random.default_rng(1).standard_normal((4, 1000))
    for start in (200, 700):
        draws[:, start : start + 25] = 4 + draws[:, start : start + 25] / 100
    found = diagnose(Chains({"x": draws}, {"diverging": np.zeros((4, 1000), dtype=bool)}))[0]
    assert (found.r_hat < 1.01, found.ess_tail < 400 < found.ess_bulk, found.converged) == (True, True, False)
    assert "for the ends of an interval" in found.complaint("K = 1").words
