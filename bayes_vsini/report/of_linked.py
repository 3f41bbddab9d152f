"""What a trend and a pool of groups say: in sentences, tables and plain values."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import speeds
from ..errors import Finding, listed
from ..likelihood.ensemble import Interval
from ..linked.linked import Linked
from ..linked.pool import Pool
from ..linked.trend import Curve, Trend
from ..tables import to_precision
from .account import Account, Section, call, csv, faults, latex, run_dict, with_interval
from .exports import answer_dict
from .words import TextTable, skipped_lines

_QUANTILES = (0.1, 0.25, 0.75, 0.9)
_ELPD = (
    "elpd says how well a model predicts each star from all the others; higher is better. A difference is taken as a "
    "finding if it exceeds both 2 and its own error."
)
_TEST = (
    "The Anderson-Darling (AD) statistic measures how far the stars lie from the model. p is the share of simulated "
    "samples, each fitted again, that lie at least as far. At 0.01 or less the fit is rejected."
)


def _quoted(found: Any) -> str:
    return with_interval(found.mean, found.lower, found.upper)


def _fits(result: Linked) -> dict[str, Any]:
    return dict(zip(result.labels, (result.fit, result.single), strict=True))


def _common(result: Linked) -> dict[str, Any]:
    found = {"elpd_gain": result.gain.elpd, "elpd_gain_se": result.gain.se, "check": result.check.to_dict()}
    found |= {name: getattr(result, name) for name in ("differs", "converged", "rejected", "seed")}
    return found | run_dict(result.fit) | {"sample": result.sample.to_dict()}


def _state(result: Linked) -> list[str]:
    said = {"It is REJECTED by its test of fit.": result.rejected, "The chains did NOT converge.": not result.converged}
    return [sentence for sentence, holds in said.items() if holds]


def concerns(result: Linked, parts: list[str]) -> Iterator[Finding]:
    """Yield the faults of the fit, whose parts have these names, then of the chains and of LOO."""
    failed = [name for name, test in zip(parts, result.tests[1:], strict=True) if test.rejected]
    remedy = (
        "Run `fit` on those stars, with --where: it looks for a floor, a cut or other errors that would explain this, "
        "and its options serve here too."
    )
    if result.rejected:
        worst = parts[int(np.argmax([test.ad for test in result.tests[1:]]))]
        words = (
            f"The fit of {result.labels[0]} is rejected (Anderson-Darling p ≤ {result.check.ad_p:.2f}), so its bands "
            f"may be too confident. The misfit is worst for {worst}."
        )
        yield Finding("misfit", words, remedy)
    elif failed:
        yield Finding(
            "part",
            f"The fit passes as a whole, but is rejected for {listed(failed)}, as one part in 100 is by chance.",
            remedy,
        )
    yield from faults(result.sample, _fits(result), result.loo)


def part_names(trend: Trend) -> list[str]:
    """Return the ranges of x that the fit is tested in."""
    return [f"{trend.along} from {x.min():.4g} to {x.max():.4g}" for x in trend.parts]


def curves(trend: Trend, above: Any, x: Any = None, prob: float = 0.9) -> dict[str, Curve]:
    """Return the median, the mean, four quantiles and the shares above some speeds, by name."""
    found = {"median": trend.median(x, prob), "mean": trend.mean(x, prob)}
    found |= {f"quantile {q}": trend.quantile(q, x, prob) for q in _QUANTILES}
    return found | {f"share above {v:g} km/s": trend.fraction_above(v, x, prob) for v in np.atleast_1d(speeds(above))}


def _trend_table(trend: Trend, above: Any) -> TextTable:
    x = trend.x[:: len(trend.x) // 8]
    found = {name: curve for name, curve in curves(trend, above, x).items() if not name.endswith("5")}
    names = {"quantile 0.1": "slowest tenth under", "quantile 0.9": "fastest tenth over"}
    cells = [[with_interval(*point) for point in zip(*curve[1:], strict=True)] for curve in found.values()]
    places = to_precision(float(np.diff(x).min()), *x)
    return (trend.along, *(names.get(name, name) for name in found)), list(zip(places, *cells, strict=True))


def _tests_table(result: Linked, names: list[str], sizes: list[int]) -> TextTable:
    lines = zip(["all", *names], [len(result.sample), *sizes], result.tests, strict=True)
    return ("part", "stars", "AD statistic", "p", "simulations"), [
        (name, n, f"{test.ad:.2f}", f"{test.ad_p:.2f}", test.n_simulations) for name, n, test in lines
    ]


def of_trend(trend: Trend, above: Any) -> Account:
    """Return the account of a trend."""
    name, inner = trend.along, trend.median(np.quantile(np.asarray(trend.sample.along), np.linspace(0.05, 0.95, 31)))
    ends = np.transpose(inner)[[inner.mean.argmin(), inner.mean.argmax()]]
    least, most = (f"{with_interval(*band)} km/s at {x:.4g}" for x, *band in ends)
    verdict = f"The true speeds change with {name}" if trend.differs else f"The data do not show a change with {name}"
    sentences = [
        *_state(trend),
        f"{verdict}: a trend scores {trend.gain} in elpd against none.",
        f"Among the central 90 % of the stars, the median true speed runs from {least} to {most}. Intervals hold 90 %.",
    ]
    if trend.differs:
        sentences.append(f"The median changes fastest, in proportion, at {name} = {_quoted(trend.steepest())}.")
    figures = {
        "trend": "The points are v sin i. The curves are of the true speed v, which is higher, with 90 % bands.",
        "slices": "The density of true speeds at several values, with 90 % bands.",
    }
    about = (
        f"One shape shifts and changes smoothly along {name}, which is taken as exact. Spin axes are taken to point "
        f"at random. {_ELPD}"
    )
    tests = _tests_table(trend, part_names(trend), list(map(len, trend.parts)))
    sections = [
        Section("True speeds in km/s", _trend_table(trend, above), about, figures),
        Section("The test of fit", tests, _TEST),
    ]
    title = f"True rotation speeds along {name}: {trend.sample.label} (seed {trend.seed})"
    return Account(title, sentences, sections, _fits(trend), call("fit_trend", trend.fit))


def trend_dict(trend: Trend, above: Any) -> dict[str, Any]:
    """Return the output of `trend --json`, less its warnings."""
    bands = {
        name: {part: getattr(c, part).tolist() for part in c._fields[1:]} for name, c in curves(trend, above).items()
    }
    parts = zip(trend.parts, trend.tests[1:], strict=True)
    return {
        "along": trend.along,
        "x": trend.x.tolist(),
        **bands,
        "steepest": trend.steepest()._asdict(),
        "parts": [{"from": float(x.min()), "to": float(x.max()), "stars": len(x)} | t.to_dict() for x, t in parts],
        **_common(trend),
    }


def trend_tables(trend: Trend, above: Any) -> dict[str, str]:
    """Return the files of a trend's folder."""
    rows = [(x, name, *band) for name, c in curves(trend, above).items() for x, *band in np.transpose(c).tolist()]
    caption = f"True rotation speeds of {trend.sample.label} in km/s, with 90 % intervals. {' '.join(_state(trend))}"
    return {
        "trend.csv": csv(trend.sample, ("x", "quantity", "mean", "lower", "upper"), rows),
        "trend.tex": latex(_trend_table(trend, above), caption.strip()),
    }


def of_pool(pool: Pool, above: Any) -> Account:
    """Return the account of pooled groups."""
    verdict = "The groups differ" if pool.differs else "The data do not show that the groups differ"
    out, over = [f"{name} is {how}" for name, how in pool.standing_out.items()], pool.gain_over_separate
    worse = over._replace(elpd=-over.elpd).is_finding
    sentences = [
        *_state(pool),
        f"{verdict}: pooling scores {pool.gain} in elpd against one population for all.",
        f"Against separate fits it scores {over}"
        + (", so the groups gain nothing from pooling." if worse else ".")
        + " Some of those did not converge." * (not pool.separate_converged),
        f"Against the typical group, {listed(out, most=20)}." if out else "No group stands out from the typical one.",
        *skipped_lines(pool.skipped),
    ]
    limits, rows = np.atleast_1d(speeds(above)), []
    for name, group in pool.members.items():
        own = [Interval.of(group.quantities[f"{which} of v"][1], 0.9) for which in ("mean", "median")]
        own += [pool.departures[name].speed, *map(group.fraction_above, limits)]
        test = "REJECTED" if group.rejected else "passes"
        rows.append(
            (
                name,
                len(group.sample),
                *map(_quoted, own),
                f"{100 * group.weights['separate']:.0f} %",
                pool.departures[name].stands_out or "no",
                test,
            )
        )
    shares = (f"share above {v:g}" for v in limits)
    header = ("group", "stars", "mean v", "median v", "over the typical", *shares, "own fit", "stands out", "test")
    figures = {
        "departures": "Each group's median true speed, with its 90 % interval.",
        "groups": "The distribution of true speeds in each group.",
    }
    about = (
        "The groups share one shape, from which each departs by an amount that is inferred. Each group's speeds are "
        "averaged with its own separate fit, whose weight grows as it predicts the group better. The typical group "
        "is the median of them. A group stands out if a 98 % interval of its median speed, or of its sd over its mean, "
        f"leaves out the typical one's. {_ELPD} {_TEST}"
    )
    sections = [Section("True speeds in km/s, with 90 % intervals", (header, rows), about, figures)]
    title = f"True rotation speeds of {len(rows)} pooled groups: {pool.sample.label} (seed {pool.seed})"
    return Account(title, sentences, sections, _fits(pool), call("fit_groups", pool.fit, "pool=True, "))


def pool_dict(pool: Pool, above: Any) -> dict[str, Any]:
    """Return the output of `fit --pool --json`, less its warnings."""
    groups = {}
    for name, group in pool.members.items():
        speed, width, how = pool.departures[name]
        groups[name] = {"answer": answer_dict(group, above), "n_used": len(group.sample), "stands_out": how or None}
        groups[name] |= {"speed_ratio": speed._asdict(), "width_ratio": width._asdict()}
    over = pool.gain_over_separate
    separate = {"elpd_gain": over.elpd, "elpd_gain_se": over.se, "converged": pool.separate_converged}
    return {"groups": groups, "skipped": dict(pool.skipped), "separate": separate, **_common(pool)}


def departures_csv(pool: Pool) -> str:
    """Return each group's ratios to the typical group."""
    header = (
        "group",
        *(f"{name}_ratio_{part}" for name in ("speed", "width") for part in Interval._fields),
        "stands_out",
    )
    return csv(
        pool.sample, header, ((name, *one.speed, *one.width, one.stands_out) for name, one in pool.departures.items())
    )
