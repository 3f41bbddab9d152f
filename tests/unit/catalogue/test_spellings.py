"""Properties: a sample reads back the same however it is spelled, and no input gives anything but an InputError."""

import gzip
from unittest import mock

from hypothesis import example, given, settings
from hypothesis import strategies as st

from bayes_vsini.catalogue.formats.text import plain
from bayes_vsini.errors import InputError

STARS = st.lists(
    st.tuples(st.sampled_from(["", "", "<", ">", "missing"]), st.integers(0, 6000), st.integers(1, 300)),
    min_size=1,
    max_size=10,
)


@st.composite
def tables(draw):
    """Return a table's bytes, and its content as `spelled` writes it."""
    stars = draw(STARS)

    def pick(*options):
        return draw(st.sampled_from(options))

    separator = pick(",", ", ", ";", "\t", "|", " ", "   ")
    spaced = separator.isspace() and separator != "\t"
    mark = pick(".", ",") if "," not in separator else "."
    blank = pick("-", "nan", "NA", "...", "-9999", *[""] * (not spaced))
    name, error_name = pick(("vsini", "e_vsini"), ("VSINI", "VSINI_ERR"), ("v sin i (km/s)", "error"))
    inline_errors, flag_column = draw(st.booleans()), draw(st.booleans())
    signs = pick({"<": "<", ">": ">"}, {"<": "< ", ">": "> "}, {"<": "<=", ">": ">="})
    plus_minus = pick(" ± ", "±", "+/-")

    def number(tenths):
        return f"{tenths / 10:.1f}".replace(".", mark)

    rows = [["name", *["l_vsini"] * flag_column, name, *[error_name] * (not inline_errors)]]
    expected = []
    for index, (kind, value, error) in enumerate(stars):
        sign = signs.get(kind, "")
        cell = blank if kind == "missing" else ("" if flag_column else sign) + number(value)
        cell += plus_minus + number(error) if inline_errors and not kind else ""
        flag = [sign.strip() or ("=" if spaced else "")] * flag_column
        rows.append([f"Simé{index}", *flag, cell, *[blank if kind else number(error)] * (not inline_errors)])
        expected.append("nan" if kind == "missing" else f"{kind}{value / 10:g}" + f"±{error / 10:g}" * (not kind))

    quote = pick("", "", '"')
    lines = [separator.join(quote + cell + quote for cell in row) for row in rows]
    lines[:0] = pick([], ["Simulated stars, run 2", ""], ["# A remark; with signs, and | more"], ["Table 1"])
    if draw(st.booleans()):
        lines.insert(draw(st.integers(0, len(lines))), "")
    ending = pick("\n", "\r\n", "\r")
    text = ending.join(lines) + ending * draw(st.integers(0, 2))
    content = text.encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))
    return gzip.compress(content) if draw(st.booleans()) else content, " ".join(expected)


@settings(max_examples=300)
@given(tables())
def test_a_sample_reads_back_the_same(read, spelled, table):
    content, expected = table
    assert spelled(read(content)) == expected


@settings(max_examples=100)
@given(tables())
def test_the_fast_way_agrees(read, spelled, table):
    content, expected = table
    with mock.patch.object(plain, "BULK_CHARACTERS", 0):
        assert spelled(read(content)) == expected


@given(st.lists(st.integers(0, 60000), min_size=1, max_size=20), st.sampled_from(["", "vsini\n", "Speed\n"]))
def test_decimal_commas_are_never_two_columns(read, hundredths, header):
    text = header + "".join(f"{n / 100:g}\n".replace(".", ",") for n in hundredths)
    assert read(text).values.tolist() == [n / 100 for n in hundredths]


PIECES = ["vsini", "err", "A", "1", "2.5", "-", "<", "±", "#", '"', "&", "\\\\", "km/s", "---", *",;|\t ", *"\n" * 4]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
@example(text="vsini,\n\n")
def test_any_text_is_read_or_refused_alike_by_both_ways(read, spelled, text):
    def outcome():
        try:
            return spelled(read(text))
        except InputError:
            return "refused"

    line_by_line = outcome()
    with mock.patch.object(plain, "BULK_CHARACTERS", 0):
        assert outcome() == line_by_line
