"""A user's text in the CSV and LaTeX that the package writes."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_vsini import tables


@pytest.mark.parametrize(
    "name",
    ["+12 345", "-05 1234", "+12  345B", "+12 345 Ab", "+12°345", "-12.5", "+1e-3", "-", "--", "Sim=1", "", -3.5],
)
def test_what_cannot_be_a_formula_is_left_alone(name):
    assert tables.inert(name) == name


@pytest.mark.parametrize(
    "name",
    ["=1", "+1+1", "-2*3", "+12-345", "@SUM(A1)", "+A1", "-SUM(1)", "+12 345+F(1)", "-1|x!A0", "\t=1", "+1\n=2", "＝1"],
)
def test_what_could_be_a_formula_is_guarded(name):
    assert tables.inert(name) == "'" + name


def test_a_signed_name_survives_a_csv():
    text = tables.as_csv([["name"], ["+12 345"], ["=A1"]])
    assert list(csv.reader(io.StringIO(text))) == [["name"], ["+12 345"], ["'=A1"]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("α Per", r"$\alpha$ Per"),
        ("θ¹ Ori", r"$\theta$$^1$ Ori"),
        ("λ1 σ12", r"$\lambda_{1}$ $\sigma_{12}$"),
        ("Genève, Nordstro\u0308m", r"Gen\`{e}ve, Nordstr\"{o}m"),
        ("Ramírez Łąka", r"Ram\'{\i}rez \L{}aka"),
        ("50％ a_b", r"50\% a\_b"),
        ("星", "{[U+661F]}"),
    ],
)
def test_latex_spellings(text, expected):
    assert tables.latex_text(text) == expected


@given(st.text())
def test_latex_is_printable_ascii(text):
    spelled = tables.latex_text(text)
    assert spelled.isascii()
    assert spelled.isprintable()
