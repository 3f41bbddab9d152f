"""The row selection language."""

import pytest

from bayes_vsini.errors import InputError

TABLE = """source_id,SpT,Teff,[Fe/H],star group,vsini,e_vsini,ok
4472832130942575872,O9 V,33000,-0.5,Sim 1,100,10,True
4472832130942575873,B2 III,21000,0.1,Sim 2,50,60,False
4472832130942575874,G2 V,5700,,Sim 1,2,1,True
4472832130942575875,,-9999,0,,7,1,False
"""


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("Teff > 6000", [1, 2]),
        ("teff<=2.1e4", [2, 3]),
        ("col3 = 5700.0", [3]),
        ("3 >= 21000", [1, 2]),
        ("SpT ^= O or SpT STARTSWITH 'B'", [1, 2]),
        ("SpT endswith V and not SpT contains 9", [3]),
        ("SpT ^= O or SpT ^= B and Teff < 0 ", [1]),
        ("(SpT ^= O || SpT ^= B) && !(Teff > 30000)", [2]),
        ("[Fe/H] < -0.1", [1]),
        ("star group == Sim 1", [1, 3]),
        ('`star group` != "Sim 1"', [2, 4]),
        ("SpT == ''", [4]),
        ("SpT in (O9 V, 'G2 V')", [1, 3]),
        ("Teff not in (5700, 33000)", [2, 4]),
        ("e_vsini < vsini", [1, 3, 4]),
        ("source_id == 4472832130942575873", [2]),
        ("ok == true", [1, 3]),
    ],
)
def test_selection(read, where, rows):
    catalogue = read(TABLE, where=where)
    assert (catalogue.rows.tolist(), catalogue.n_unselected) == (rows, 4 - len(rows))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("", "expected a column"),
        ("Teff", "expected an operator"),
        ("Teff >", "expected a value"),
        ("(Teff > 1", r"expected '\)'"),
        ("1 < Teff < 9000", "Put the column first"),
        ("SpT == 'O", "closing quote"),
        ("SpT > B", "needs a number"),
        ("mass > 1", "no column 'mass'"),
        ("SpT ^= o", "No row .*'O9 V'"),
        ("(" * 5000, "fewer levels"),
        ("len('abc') > 1", "expected an operator"),
    ],
)
def test_refusals(read, where, message):
    with pytest.raises(InputError, match=message):
        read(TABLE, where=where)


def test_only_selected_rows_are_judged_and_keep_their_numbers(read):
    text = "kind,vsini\na,oops\nb,2\nc,-3\n"
    assert read(text, where="kind == b").values.tolist() == [2]
    with pytest.raises(InputError, match="row 3"):
        read(text, where="kind != a")
