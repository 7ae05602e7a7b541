import numpy as np
import pytest

import egt

TABLE = [[1.5, -1], [-0.25, 2]]
PLAIN = egt.matrix_game(TABLE)
LABELLED = egt.matrix_game(TABLE, rows=["up", "down"], columns=["left", "right"])


@pytest.mark.parametrize(
    ("text", "game"),
    [
        ("1.5,-1\n-0.25,2", PLAIN),
        ("\ufeff1,5;-1\r\n\r\n-0,25;2\r\n;\r\n", PLAIN),
        ("3/2\t−1\n-1/4\t2\n", PLAIN),
        ("1.5  -1\n-25%  2\n", PLAIN),
        ('"1,5",-1,\n"-0,25",2,\n', PLAIN),
        ("My game\n1 1/2,-1\n(0.25),2", PLAIN),
        (",left,right\nup,1.5,-1\ndown,-0.25,2\n", LABELLED),
        ("left,right\nup,1.5,-1\ndown,-0.25,2\n", LABELLED),
        ("sep=;\nPayoffs, 2026;;\n;;\nme;left;right\nup;1,5;-1\ndown;-0,25;2\n", LABELLED),
        ("Payoffs, in chips\n\n,,left,right\n,up,1.5,-1\n,down,-0.25,2\n", LABELLED),
        ("up,1.5,-1\ndown,-0.25,2\n", egt.matrix_game(TABLE, rows=["up", "down"])),
        ("left,right\n1.5,-1\n-0.25,2\n", egt.matrix_game(TABLE, columns=["left", "right"])),
        (",1,2\n1,1.5,-1\n2,-0.25,2\n", PLAIN),
    ],
)
def test_tables_as_spreadsheets_save_them(text, game, write):
    assert egt.load_game(write("table.csv", text)).fingerprint == game.fingerprint


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("1,2\n3", "line 2: this row has 1"),
        ("1,x\n3,4", "line 1: cell 2.*'x'"),
        ("x,2\n3,4", "line 1: cell 1"),
        ("nan,2\n3,4", "finite"),
        ("1,2,3\n4,,6", "line 2: cell 2: is empty"),
        ('"1,234",2\n3,4', "ambiguous"),
        ("a,b", "no payoffs"),
        ("up,1,2\ndown,3,4\nTotal,4,6", "line 3: 'Total' looks like a summary"),
        (",a,b\n,kg,kg\nup,1,2\ndown,3,4", "line 2"),
    ],
)
def test_bad_tables(text, message, write):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(write("table.csv", text))


@pytest.mark.parametrize("array", [[1, 2], [[1, 2], [3]], [[]], [[np.inf]], [["x"]], [[1j]], None])
def test_bad_arrays(array):
    with pytest.raises(egt.GameError):
        egt.matrix_game(array)
