import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import bayes_vsini as bv
from bayes_vsini.likelihood.rows import ABOVE, BELOW, POINT, ROUNDED, distinct_rows


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([], {}, "empty"),
        ([1, "fast", 3], {}, "not a number in row 2"),
        ([1, -2, 3, -4], {}, "negative in rows 2, 4"),
        ([1, 2, np.inf], {}, "infinite in row 3"),
        ([1, 1e300], {}, "absurdly large or small in row 2"),
        ([0, 0], {}, "no detection.*zero: rows 1, 2"),
        ([5, 6], {"upper_limits": [True, True]}, "no detection.*upper limit: rows 1, 2"),
        ([[1, 2], [3, 4]], {}, "shape"),
        ("table.csv", {}, "read"),
        ([1, 2], {"errors": [1, -1]}, "error is negative or infinite in row 2"),
        ([1, 2], {"errors": [1, 1, 1]}, "one for each star"),
        ([1, 2], {"upper_limits": [7.0, 0]}, "True or False"),
        ([1, 2], {"upper_limits": [1, 0], "lower_limits": [1, 0]}, "Both"),
        ([1, 2], {"minimum": 5, "maximum": 3}, "below --max"),
        ([1, 2], {"minimum": 5}, "Widen"),
        ([1, 2], {"step": -1}, "step"),
        ([1, 2] * u.kg, {}, "not a speed"),
    ],
)
def test_bad_input_is_named(values, options, message):
    with pytest.raises(bv.InputError, match=message):
        bv.Sample(values, **options)


@pytest.mark.parametrize(
    "values",
    [
        [1.5, None, 7.3],
        np.ma.array([1.5, 0, 7.3], mask=[0, 1, 0]),
        np.array([1.5, np.nan, 7.3], dtype=np.float32),
        pd.Series([1.5, pd.NA, 7.3], dtype="Float64"),
        [1500, np.nan, 7300] * u.m / u.s,
        MaskedColumn([1500, 0, 7300], mask=[0, 1, 0], unit="m/s"),
    ],
)
def test_blanks_and_units_in_any_container(values):
    sample = bv.Sample(values)
    np.testing.assert_allclose(sample.values, [1.5, 7.3], rtol=1e-14)
    assert (sample.n_missing, sample.n_zeros, sample.step, list(sample.rows)) == (1, 0, 0.1, [1, 3])


def test_every_row_is_accounted_for():
    options = {"upper_limits": [0, 1, 0, 0, 0, 0], "lower_limits": [0, 0, 0, 0, 1, 0], "errors": 1, "maximum": 30}
    values = [3, 6, 0, np.nan, 20, 99]
    sample = bv.Sample(values, **options)
    roles = ["detection", "upper limit", "zero", "missing", "lower limit", "out of range"]
    assert list(sample.to_frame().role) == roles
    assert (len(sample), sum(n for _, n, _ in sample.usage())) == (4, 6)
    paper = bv.Sample(values, as_paper=True, **options)
    assert (list(paper.values), paper.errors.any(), paper.step, paper.cut) == ([3], False, 0, (-np.inf, np.inf))
    assert str(paper).count("left out, as in the paper") == 3


def test_blank_labels_are_blank():
    sample = bv.Sample([1, 2], groups=pd.Series(["a", None]), names=np.ma.array(["x", "y"], mask=[1, 0]))
    assert (list(sample.groups), sample.name_of(0), sample.name_of(1)) == (["a", ""], "row 1", "y")


def test_a_sample_neither_changes_nor_freezes_its_input():
    values = np.array([1.0, 2.0])
    sample = bv.Sample(values)
    values[0] = 9
    assert sample.values[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.values[0] = 9


@given(st.sampled_from([1, 2, 2.5, 5]), st.integers(-3, 3), st.integers(0, 99))
def test_the_rounding_step_is_detected(mantissa, exponent, seed):
    step = float(f"{mantissa}e{exponent}")
    assert bv.Sample(np.random.default_rng(seed).integers(1, 200, 40) * step).step == step


def test_unrounded_values_have_no_step_unless_told():
    values = np.random.default_rng(0).rayleigh(10, 50)
    assert (bv.Sample(values).step, bv.Sample(values, step=0.5).step, bv.Sample([1, 2, 3], step=0).step) == (0, 0.5, 0)


def test_the_cut_of_rounded_values_lies_half_a_step_out():
    assert bv.Sample([3, 10, 29], minimum=3, maximum=29).cut == (2.5, 29.5)
    assert bv.Sample([3, 10, 29], minimum=2.2, maximum=29.9).cut == (2.5, 29.5)
    assert bv.Sample([3, 10, 29], minimum=0).cut == (-np.inf, np.inf)


def test_what_each_row_stands_for():
    def rows(values, **options):
        found = distinct_rows(bv.Sample(values, **options))[0]
        return list(zip(found.kind.tolist(), found.value.tolist(), found.count.tolist(), strict=True))

    limits = {"upper_limits": [0, 0, 0, 1, 0], "lower_limits": [0, 0, 0, 0, 1]}
    assert rows([4, 4, 0, 7, 9], **limits) == [(ROUNDED, 4, 2), (BELOW, 0.5, 1), (BELOW, 7, 1), (ABOVE, 9, 1)]
    assert rows([2.5, 0], step=0) == [(POINT, 2.5, 1), (BELOW, 2.5, 1)]
    assert rows([2.5, 0], step=0, errors=1) == [(POINT, 2.5, 1), (BELOW, 0, 1)]


def test_cuts_draw_a_warning_and_free_tails_do_not(truth):
    values = truth.projected_rvs(3000, 1)
    assert bv.Sample(values).warnings == ()
    with pytest.warns(bv.VsiniWarning, match="--max"):
        bv.Sample(values[values < 25])
    with pytest.warns(bv.VsiniWarning, match="--min"):
        bv.Sample(values[values > 6])
    assert bv.Sample(values, minimum=6, maximum=25).warnings == ()


def test_simulated_samples_say_so(truth):
    sample = bv.simulate(truth, 10, label="cluster A", seed=0)
    assert "simulated" in repr(sample)
    assert "simulated" in sample._repr_html_()


def test_a_masked_flag_is_no_limit_whatever_lies_under_the_mask():
    flags, names = Masked(np.array([True, True, False]), mask=[0, 1, 0]), Masked(np.array(list("abc")), mask=[1, 0, 0])
    sample = bv.Sample([3, 4, 5], upper_limits=flags, names=names)
    assert (list(sample.upper_limits), list(sample.names)) == ([True, False, False], ["", "b", "c"])
