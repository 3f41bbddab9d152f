from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import bayes_vsini as bv
from bayes_vsini import figures
from bayes_vsini.posterior.posterior import quantities


def labels(ax):
    return " | ".join(text.get_text() for text in ax.get_legend().get_texts())


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("name", ["plot_pdf", "plot_cdf", "plot_data", "plot_qq", "plot_pit", "plot_ranks"])
def test_each_figure_takes_and_returns_axes_for_either_family(name, messy_fit, narrow_models):
    for fit in (messy_fit, narrow_models["flexible"]):
        ax = Figure().subplots()
        assert getattr(figures, name)(fit, ax) is ax
        assert "simulated" in ax.get_title("left")
        assert ("km s" in ax.get_xlabel()) == (name not in ("plot_pit", "plot_ranks"))


@pytest.mark.parametrize("name", ["plot_pdf", "plot_cdf", "plot_data", "plot_qq", "plot_pit"])
def test_figures_of_the_answer(name, split_models, ax):
    assert getattr(figures, name)(split_models.answer, ax).get_title("left") == "simulated sample, averaged over models"


def test_the_answer_is_drawn_with_its_whole_band_and_the_selected_model(split_models, ax):
    mean, _, upper, _ = figures.plot_answer(split_models, ax, log=False).lines
    band = split_models.answer.band(mean.get_xdata(), simultaneous=True)
    np.testing.assert_allclose([mean.get_ydata(), upper.get_ydata()], [band.mean, band.upper])
    assert f"selected model, {split_models.best.label}" in labels(ax)


def test_the_curves_are_the_posterior_mean_and_the_ml_fit(demo_fit, ax):
    mean, ml = demo_fit.plot(ax).lines
    np.testing.assert_allclose(mean.get_ydata(), demo_fit.band(mean.get_xdata()).mean)
    np.testing.assert_allclose(ml.get_ydata(), demo_fit.ml.distribution.pdf(ml.get_xdata()))
    assert mean.get_linestyle() != ml.get_linestyle()


def test_limits_and_cuts_show_and_the_bars_hold_every_star(messy_fit, ax):
    figures.plot_data(messy_fit, ax)
    assert all(word in labels(ax) for word in ("upper limits", "lower limits", "cut"))
    heights, edges, _ = ax.patches[-1].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1)


def test_decades_get_a_log_axis(demo_fit):
    wide = bv.fit(bv.simulate(bv.MaxwellianSum([0.5, 0.5], [2, 150]), 100, seed=1), 2, seed=1, progress=False)
    scales = [fit.plot(Figure().subplots()).get_xscale() for fit in (demo_fit, wide)]
    assert scales == ["linear", "log"]
    line = wide.plot(Figure().subplots()).lines[0]
    assert np.trapezoid(line.get_ydata(), np.log(line.get_xdata())) == pytest.approx(1, abs=0.02)


def test_a_users_text_is_not_typeset(tmp_path, ax):
    fit = bv.fit(bv.Sample([3, 8, 9], label=r"$\oops{$ 50% & <b>"), 1, seed=1, progress=False)
    figures.plot_groups({r"_a $\bad$": fit}, ax)
    assert "_a" in labels(ax)
    assert figures.save_figure(fit.plot(ax), tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert r"\$\textbackslash{}oops\{\$ 50\% \& \textless{}b\textgreater{}" in fit.to_latex()
    assert all("<b>" not in shown._repr_html_() for shown in (fit, fit.sample))


def test_the_axis_of_the_data_ignores_an_extrapolated_tail(ax):
    sample = bv.simulate(bv.MaxwellianSum([0.1, 0.9], [5, 200]), 200, maximum=32, seed=1)
    fit = bv.fit(sample, 2, prior=bv.Prior(sigma_scale=50, sigma_width=2), seed=1, retries=0, progress=False)
    assert figures.plot_data(fit, ax).get_xscale() == "linear"
    assert fit.distribution.ppf(0.99) > 3 * ax.get_xlim()[1]


def test_each_row_of_the_forest_holds_the_medians_of_its_own_quantity(demo_fit, ax):
    spread = demo_fit.spread(25)
    assert figures.plot_forest(spread, ax) is ax
    assert "simulated stars" in ax.get_title("left")
    # ArviZ 1 scatters the medians, and 0.23 plots each as a line of one point.
    points = [point for drawn in ax.collections if isinstance(drawn, PathCollection) for point in drawn.get_offsets()]
    x, y = np.transpose(points or [line.get_xydata()[0] for line in ax.lines if len(line.get_xydata()) == 1])
    rows = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    assert sorted(rows, key=rows.get, reverse=True) == list(spread.table.index)
    for name, (_, estimates) in quantities(demo_fit.family, spread.parameters).items():
        draws, nearest = demo_fit.quantities[name][1], np.argsort(np.abs(y - rows[name]))[:2]
        upper_and_lower = x[sorted(nearest, key=lambda j: -y[j])]
        expected = (np.array([np.median(draws), np.median(estimates)]) - draws.mean()) / draws.std(ddof=1)
        np.testing.assert_allclose(upper_and_lower, expected, atol=1e-6)
    with pytest.raises(bv.InputError, match=r"between 0\.5 and 1"):
        figures.plot_forest(spread, ax, prob=0.4)


def test_the_rank_plot_shows_a_chain_that_stands_apart(demo_fit):
    def unevenness(fit):
        ax = figures.plot_ranks(fit, Figure().subplots())
        # ArviZ 0.23 draws histograms, and 1 draws departures from the uniform distribution.
        if heights := [bar.get_height() for bar in ax.patches]:
            return np.std(heights)
        return max(np.abs(line.get_ydata()).max(initial=0) for line in ax.lines)

    sigmas = demo_fit.chains.parameters["sigmas"].copy()
    sigmas[0] = 3 * sigmas[0, 0]
    stuck = demo_fit.chains._replace(parameters=demo_fit.chains.parameters | {"sigmas": sigmas})
    assert unevenness(replace(demo_fit, chains=stuck)) > 3 * unevenness(demo_fit)


def test_a_long_run_is_thinned_for_the_rank_plot(demo_fit, ax, monkeypatch):
    drawn = []
    monkeypatch.setattr(figures.checks, "_MOST_RANKS", 400)
    monkeypatch.setattr(bv.compat, "draw_ranks", lambda speeds, *rest: drawn.append(speeds.shape))
    figures.plot_ranks(demo_fit, ax)
    assert drawn == [(4, 100)]
