"""LaTeX tables are read as they are printed."""

import io

import numpy as np
import pytest
from astropy.table import Table

from bayes_vsini.errors import InputError


def tabular(rows, columns="lc", head=r"Star & $v\sin i$"):
    body = "".join(f"Sim {number} & {row} \\\\\n" for number, row in enumerate(rows, 1))
    return f"\\begin{{tabular}}{{{columns}}}\n\\hline\n{head} \\\\\n\\hline\n{body}\\hline\n\\end{{tabular}}\n"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *[(rf"\{name}{{1}}12", "12") for name in ("phantom", "hphantom", "vphantom", "phm", "hspace*")],
        *[(rf"$\{name} 12$", "<12") for name in ("lt", "leqq", "lessapprox", "lsim", "ll", "ltsim", "la")],
        *[(rf"$\{name}12$", ">12") for name in ("geqq", "gtrapprox", "gsim", "gg")],
        (r"\phantom112", "12"),
        (r"\phantom {$<$}12\phantom{.{0}}", "12"),
        (r"\llap{$<$}12\rlap{$^{1}$}", "<12"),
        (r"$\stackrel{<}{\sim}12$", "<12"),
        (r"$<\!\sim$\,12", "<12"),
        (r"\kern5pt 12\hskip 1em", "12"),
        (r"12$^\dagger$", "12"),
        (r"12$^\mathrm{1}$", "12"),
        (r"12\dag\footnotemark[3]", "12"),
        (r"12$^{2,3}$", "12"),
        (r"\textcolor{blue!50}{\textbf{12}}", "12"),
        (r"\cellcolor[gray]{0.9}12", "12"),
        (r"\multirow{2}{*}{12}", "12"),
        (r"\raisebox{1ex}[0pt]{12}", "12"),
        (r"\makebox[2em][r]{12}", "12"),
        (r"$1.2\times10^{1}$", "12"),
        (r"$\approx$12", "12"),
        (r"$12_{-1}^{+3}$", "12±2"),
        (r"$12^{\pm 2}$", "12±2"),
        (r"12 \\% 13 & 14" + "\n Sim & 5", "12 5"),
        (r"\nodata", "nan"),
    ],
)
def test_cells(read, spelled, cell, expected):
    assert spelled(read(tabular([cell, "7"]))) == f"{expected} 7"


@pytest.mark.parametrize(
    ("columns", "rows", "expected"),
    [
        ("l r@{.}l", ["2 & 9", "$<$3 & 5", r"\multicolumn{2}{c}{4}", r"\ldots & ", "-- & --"], "2.9 <3.5 4 nan nan"),
        ("|p{2cm}|*{1}{r@{.}l}|", ["2 & 9", "3 & 05"], "2.9 3.05"),
        ("@{}l>{$}r<{$}@{,}l@{}", ["2 & 9", "3 & 5"], "2.9 3.5"),
        ("l r@{}l", ["2 & .9", "3 & "], "2.9 3"),
        ("l r@{}l", ["$<$ & 5", " & 6"], "<5 6"),
        (r"l r@{\,$\pm$\,}l", ["12 & 3", r"$<$5 & \nodata"], "12±3 <5"),
        ("lrl", [r"12 & $\pm$ 3", "5 & "], "12±3 5"),
        ("lrl", [r"12 & $^{+3}_{-1}$", "5 & "], "12±2 5"),
        ("lrl", ["$<$ & 5", " & 6"], "<5 6"),
        ("lrcl", [r"12 & $\pm$ & 3", "5 & & "], "12±3 5"),
        (r"l r@{.}l@{$\pm$}r@{.}l", ["12 & 5 & 0 & 4", "5 & 0 & &"], "12.5±0.4 5"),
    ],
)
def test_cells_that_are_printed_as_one(read, spelled, columns, rows, expected):
    span = rows[0].count("&") + 1
    head = rf"Star & \multicolumn{{{span}}}{{c}}{{$v\sin i$}}"
    assert spelled(read(tabular(rows, columns, head))) == expected
    units = head + rf"\\ & \multicolumn{{{span}}}{{c}}{{(km\,s$^{{-1}}$)}}"
    assert spelled(read(tabular(rows, columns, units))) == expected


def test_columns_that_only_touch_stay_apart(read, spelled):
    assert spelled(read(tabular(["12 & 3"], "l@{}r@{}r", r"Star & $v\sin i$ & error"))) == "12±3"


def test_two_numbers_under_one_head_are_not_guessed_at(read):
    with pytest.raises(InputError, match="several columns"):
        read(tabular(["12 & 3"], "lrr", r"Star & \multicolumn{2}{c}{$v\sin i$}"))


@pytest.mark.parametrize(
    "head",
    [
        r" & $v\sin i$ & $\sigma$ \\ Star & (m\,s$^{-1}$) & (m\,s$^{-1}$)",
        r"Star & \multicolumn{2}{c}{Rotation} \\ \cmidrule(lr){2-3} & $v\sin i$ (m/s) & error",
        r"Star & \multicolumn{2}{c}{$v\sin i$ (m/s)} \\ & value & error",
        r"Star & $v\sin i$ & $v\sin i$ \\ & & error \\ & m/s & m/s \\ (1) & (2) & (3)",
        r"{\bf Star} & \makecell{$v\sin i$ \\ (m/s)} & $\pm$",
        r"Star & \begin{tabular}[c]{@{}c@{}}\Vsini\\ (\mps)\end{tabular} & $\Delta v\sin i$",
    ],
)
def test_heads_of_several_rows(read, spelled, head):
    catalogue = read(tabular(["12000 & 3000", "5000 & 1000"], "lcc", head))
    assert (spelled(catalogue), catalogue.name_column) == ("12±3 5±1", "Star")


@pytest.mark.parametrize(
    ("row", "head"),
    [
        (r"\below 10 & 1", "vsini & err"),
        (r"10$^\below$ & 1", "vsini & err"),
        (r"\below{1}0 & 1", "vsini & err"),
        (r"10 & \below 1", "vsini & err"),
        (r"\below & 10", " & vsini"),
        (r"10 & \below", r"vsini & limit"),
    ],
)
def test_an_unknown_command_is_refused_by_name(read, row, head):
    with pytest.raises(InputError, match=r"unknown LaTeX command \(\\below\) in row 1"):
        read(tabular([row], "lcc", f"Star & {head}"))


def test_an_unknown_command_elsewhere_does_no_harm(read, spelled):
    text = tabular([r"5 & \cite{a}", r"\none & b"], "lcc", "Star & vsini & Ref")
    assert spelled(read(text, missing=r"\none")) == "5 nan"


def test_a_first_star_is_never_taken_into_the_head(read, spelled):
    text = r"\begin{tabular}{lc} Star & vsini \\ A & \nodata \\ \hline B & 5 \end{tabular}"
    assert spelled(read(text)) == "nan 5"
    with pytest.raises(InputError, match=r"\\below\) in row 1"):
        read(r"\begin{tabular}{lc} A & \below 3 \\ B & 5 \\ C & 6 \end{tabular}")


def test_a_sign_in_the_specification_and_a_bare_power(read, spelled):
    assert spelled(read(tabular(["5", ""], "l@{$<$}r"))) == "<5 nan"
    with pytest.raises(InputError, match="not a number"):
        read(tabular(["$10^{2}$"]))


@pytest.mark.parametrize("span", [r"\twocolhead", r"\multicolumn2c"])
def test_decimal_columns_of_aastex(read, spelled, span):
    head = rf"\tablehead{{\colhead{{Star}} & {span}{{P}} & {span}{{vsini}} & \colhead{{T}}}}"
    text = rf"\begin{{deluxetable}}{{lDDc}}{head}\decimals\startdata A & 1.5 & 3.5 & 5000 \enddata\end{{deluxetable}}"
    assert (spelled(read(text)), read(text).warnings) == ("3.5", ())


def test_a_lost_brace_swallows_no_rows(read):
    with pytest.raises(InputError, match="brace"):
        read(tabular([r"\textbf{5", "6"]))


@pytest.mark.parametrize("kind", ["ascii.latex", "ascii.aastex"])
def test_agrees_with_astropy(read, kind):
    rng = np.random.default_rng(1)
    table = Table({"Name": [f"Sim {n}" for n in range(30)], "vsini": rng.rayleigh(30, 30), "e_vsini": rng.random(30)})
    table.write(stream := io.StringIO(), format=kind)
    theirs, ours = Table.read(stream.getvalue(), format=kind), read(stream.getvalue())
    assert [ours.names.tolist(), ours.values.tolist(), ours.errors.tolist()] == [c.tolist() for c in theirs.itercols()]
