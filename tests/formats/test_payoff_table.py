import csv
import io

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import egt
from egt.support.spreadsheet import Sheet
from egt.tree.tree import LEAF

pytestmark = pytest.mark.filterwarnings("error::egt.EgtWarning")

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
        pytest.param("1,2\n3," + "4" * 100_000 + "x", "line 2: cell 2", id="endless digits"),
        ("up,1,2\ndown,3,4\nTotal,4,7", "line 3: 'Total' looks like a summary"),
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


def payoffs(game):
    return game.tree.payoffs[game.tree.movers == LEAF].reshape(-1, game.sequences[1] - 1).tolist()


def load(write, text, parameters=""):
    """In `text`, " // " is a line break."""
    return egt.load_game(write("t.csv", text.replace(" // ", "\n")) + parameters)


BOOK = [[3, -1], [-2, 1]]
PAIRS = [[7, 2], [4, 9]]
RPS = [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]


@pytest.mark.parametrize(
    ("text", "table", "constant"),
    [
        ('"(58,42)","(95,5)" // "(93,7)","(70,30)"', [[58, 95], [93, 70]], 100),
        ("(3, -3), (-1, 1) // (-2, 2), (1, -1)", BOOK, 0),
        ("L R // U (3,-3) (-1,1) // D (-2,2) (1,-1)", BOOK, 0),
        (",L,R // U,[7; 3],[2; 8] // D,[4; 6],[9; 1]", PAIRS, 10),
        (",L,R // U,7;3,2;8 // D,4;6,9;1", PAIRS, 10),
        ('"7, 3","2, 8" // "4, 6","9, 1"', PAIRS, 10),
        ("3,-3;-1,1 // -2,2;1,-1", BOOK, 0),
        ("3;-3,-1;1 // -2;2,1;-1", BOOK, 0),
        ("3,-3 -1,1 // -2,2 1,-1", BOOK, 0),
        ('0,1 // "(7,3)","(2,8)" // "(4,6)","(9,1)"', PAIRS, 10),
        ('sep=, // "(7,3)","(2,8)" // "(4,6)","(9,1)"', PAIRS, 10),
        (",10,20 // 0.5,3,-1 // 1.5,-2,1", BOOK, 0),
        ("# my payoffs // 3 -1 // -2 1", BOOK, 0),
        ("mid,high,all // 5,7,6 // -2,-1,-1", [[5, 7, 6], [-2, -1, -1]], 0),
        ("3/-3,-1/1 // -2/2,1/-1", BOOK, 0),
        ("(0,5; 0,5)\t(1; 0) // (0; 1)\t(0,25; 0,75)", [[0.5, 1], [0, 0.25]], 1),
        (',L,R,min // U,"(7,3)","(2,8)",2 // D,"(4,6)","(9,1)",4 // max,7,9', PAIRS, 10),
        ('"(2, 0)","(1, 1)" // 3,-1 // -2,1', BOOK, 0),
        ("1,5;2,25 // 0,5;3,1", [[1.5, 2.25], [0.5, 3.1]], 0),
        (",L,R,row min // U,3,-1,-1 // D,-2,1,-2", BOOK, 0),
        (
            ",L,R,Row Min.,maximin // U,3,-1,-1,* // D,-2,1,-2 // Col. max,3,1 // minimax,,1",
            BOOK,
            0,
        ),
        (",L,R,Total // U,3,-1,2 // D,-2,1,-1 // Total,1,0,1", BOOK, 0),
        (",L,R,All // U,3,-1,1 // D,-2,1,-0.5 // All,0.5,0,0.25", BOOK, 0),
        (",prob,L,R // U,3/7,3,-1 // D,4/7,-2,1 // probability,,0.29,0.71", BOOK, 0),
        (",L,R, // U,3,-1,-1 // D,-2,1,-2 // ,3,1,", BOOK, 0),
        ("3,-1,-1 // -2,1,-2 // 3,1,", BOOK, 0),
        ("0,1,min // 3,-1,-1 // -2,1,-2", BOOK, 0),
        ("0,3,-1 // 1,-2,1 // max,3,1", BOOK, 0),
        ("Unnamed: 0,L,R // 0,3,-1 // 1,-2,1", BOOK, 0),
        (",Unnamed: 0,0,1 // 0,0,3,-1 // 1,1,-2,1", BOOK, 0),
        ("row,0,1 // 0,3,-1 // 1,-2,1", BOOK, 0),
        ('"V1" "V2" // "1" 3 -1 // "2" -2 1', BOOK, 0),
        ("   0  1 // 0  3 -1 // 1 -2  1", BOOK, 0),
        ("# payoffs, in chips // 3 -1 // -2 1", BOOK, 0),
        (",,Colin, // ,,L,R // Rose,U,3,-1 // ,D,-2,1", BOOK, 0),
        ("0,1 // 1,0", [[0, 1], [1, 0]], 0),
        ("p,q // 0,1 // 1,0", [[0, 1], [1, 0]], 0),
        ("low,average,high // 1,2,3 // 6,4,2", [[1, 2, 3], [6, 4, 2]], 0),
        ("L,M,R // 3,-1,-1 // -2,1,-2", [[3, -1, -1], [-2, 1, -2]], 0),
    ],
)
def test_tables_with_one_reading(text, table, constant, write):
    game = load(write, text)
    assert (payoffs(game), game.constant) == (table, constant)


@pytest.mark.parametrize(
    ("text", "keys", "if_yes", "if_no"),
    [
        ("0,1,2 // 0,-1,1 // 1,0,-1 // -1,1,0", "header", RPS, [[0, 1, 2], *RPS]),
        ("1,2 // 3,-1 // -2,5", "header", [[3, -1], [-2, 5]], [[1, 2], [3, -1], [-2, 5]]),
        ("10,20 // 3.0,-1.0 // -2.0,1.0", "header", BOOK, [[10, 20], *BOOK]),
        ("name,10,20 // U,3,-1 // D,-2,1", "header", BOOK, [[10, 20], *BOOK]),
        ('"(2,0)","(1,1)" // 3,-1 // -2,1', "header", BOOK, [[-2, -1.1], *BOOK]),
        ("0,3,-1 // 1,-2,1", "index", BOOK, [[0, 3, -1], [1, -2, 1]]),
        ("X,L,R // 1,3,-1 // 2,-2,1", "index", BOOK, [[1, 3, -1], [2, -2, 1]]),
        ("id,L,R // 7,3,-1 // 5,-2,1", "index", BOOK, [[7, 3, -1], [5, -2, 1]]),
        ("9,1,2 // 1,3,-1 // 2,-2,1", "header index", BOOK, [[9, 1, 2], [1, 3, -1], [2, -2, 1]]),
        ('"7,3","2,8" // "4,6","9,1"', "pairs", PAIRS, [[7.3, 2.8], [4.6, 9.1]]),
        ("7,3;2,8 // 4,6;9,1", "pairs", PAIRS, [[7.3, 2.8], [4.6, 9.1]]),
        ("7;3,2;8 // 4;6,9;1", "pairs", PAIRS, [[7, 3.2, 8], [4, 6.9, 1]]),
        ("7/3,2/8 // 4/6,9/1", "pairs", PAIRS, [[7 / 3, 2 / 8], [4 / 6, 9]]),
        ("3,-1,-1 // -2,1,-2", "margins", BOOK, [[3, -1, -1], [-2, 1, -2]]),
        ("3,-1 // -2,1 // 3,1", "margins", BOOK, [*BOOK, [3, 1]]),
        ("3,-1,2 // -2,1,-1", "margins", BOOK, [[3, -1, 2], [-2, 1, -1]]),
        ("L,R,Zeilenminimum // 3,-1,-1 // -2,1,-2", "margins", BOOK, [[3, -1, -1], [-2, 1, -2]]),
        ("L,R,minimax // 3,-1,5 // -2,1,0", "margins", BOOK, [[3, -1, 5], [-2, 1, 0]]),
        ("half,pot,max // 3,-1,3 // -2,1,1", "margins", BOOK, [[3, -1, 3], [-2, 1, 1]]),
        ("L,R,p // 3,-1,.4 // -2,1,.6", "margins", BOOK, [[3, -1, 0.4], [-2, 1, 0.6]]),
    ],
)
def test_tables_with_two_readings(text, keys, if_yes, if_no, write):
    advice = ".*".join(f"but may be .*{key}=yes or {key}=no" for key in keys.split())
    with pytest.warns(egt.EgtWarning, match=advice):
        assert payoffs(load(write, text)) == if_no
    assert payoffs(load(write, text, ":" + ",".join(f"{k}=yes" for k in keys.split()))) == if_yes
    assert payoffs(egt.load_game("t.csv", **dict.fromkeys(keys.split(), False))) == if_no


@pytest.mark.parametrize(
    ("text", "parameters", "message"),
    [
        ('"(3,3)","(0,5)" // "(5,0)","(1,1)"', "", "line 1: cell 2: not constant-sum.*pairs=no"),
        ('"1,-1","-1,1" // 1,"1,-1"', "", "line 2: cell 1: cannot read '1' as two payoffs"),
        ('"500,500","300,700"', "", "ambiguous.*pairs=yes"),
        (",L,R,row min // U,3,-1,-1 // D,-2,1,2", "", "'row min'.*margins=yes.*margins=no"),
        ("10,20 // U,3,-1 // D,-2,1", "", "header=yes"),
        ("3,-1 // -2,1", ":margins=yes", "no margins"),
        ("3,-1 // -2,1", ":header=0", "header must be yes or no"),
        ("3,-1 // -2,1", ":heder=yes", "did you mean 'header'"),
    ],
)
def test_refusals_say_what_to_do(text, parameters, message, write):
    with pytest.raises(egt.GameError, match=message):
        load(write, text, parameters)


def test_an_empty_corner_may_be_a_missing_payoff(write):
    with pytest.warns(egt.EgtWarning, match="may be payoffs that lack the first"):
        assert payoffs(load(write, ",-1,12 // 5,3,-1 // 4,-2,1")) == BOOK
    assert payoffs(egt.load_game("t.csv", header=True)) == BOOK


def test_a_table_past_the_limit_is_refused_before_its_numbers_are_read(write, monkeypatch):
    table = write("t.csv", ("1.5," * 229 + "2\n") * 230)
    assert egt.load_game(table, max_nodes=230 * 230, margins=False).sequences == (231, 231)
    monkeypatch.delattr(Sheet, "number")
    with pytest.raises(egt.TooLargeError):
        egt.load_game(table, max_nodes=45_000)


@st.composite
def written_tables(draw):
    """A table, its constant, its text in some layout, and the choices that say which."""
    height, width = draw(st.integers(2, 4)), draw(st.integers(2, 4))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    table = rng.integers(draw(st.sampled_from([-9, 0])), 10, (height, width))
    # No reader could tell these from margins without labels.
    for side in (table, table.T):
        summaries = (f(side[:-1], axis=0) for f in (np.min, np.max, np.sum))
        assume(len(side) == 2 or not any((side[-1] == x).all() for x in summaries))
    assume(table.min() < table.max())
    pair = draw(st.sampled_from(["", "", "", "{},{}", "({},{})", "({}, {})", "{};{}", "[{}; {}]"]))
    number = "{}" if pair else draw(st.sampled_from(["{}", "{:.1f}", "{:.18e}"]))
    constant = draw(st.sampled_from([0, 10])) if pair else 0
    cells = [[(pair or number).format(x, constant - x) for x in row] for row in table.tolist()]

    def labels(stem, count):
        form = draw(st.sampled_from([None, ("", 0), ("", 1), (stem, 1)]))
        return form and [f"{form[0]}{form[1] + at}" for at in range(count)]

    header, index = labels("V", width), labels("r", height)
    right = header and draw(st.sampled_from([None, "row min", "Maximin", "Total"]))
    bottom = index and draw(st.sampled_from([None, "col max", "minimax", "sum"]))
    bare = not (header or index or pair) and draw(st.booleans())
    if right or bare:
        for row, x in zip(cells, table.sum(1) if right == "Total" else table.min(1), strict=True):
            row.append(number.format(x))
    if bottom or bare:
        cells.append(
            [number.format(x) for x in (table.sum(0) if bottom == "sum" else table.max(0))]
        )
    if index:
        cells = [[label, *row] for label, row in zip([*index, bottom], cells, strict=False)]
    if header:
        corner = draw(st.sampled_from([[""], ["Unnamed: 0"], ["row"], []])) if index else []
        cells.insert(0, [*corner, *header, *[right] * bool(right)])
    text = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=draw(st.sampled_from(",;\t ")), quoting=quoting).writerows(cells)
    facts = {"header": header, "index": index, "margins": right or bottom or bare, "pairs": pair}
    return table.tolist(), constant, text.getvalue(), {key: bool(x) for key, x in facts.items()}


@pytest.mark.slow
@settings(max_examples=600)
@given(written_tables())
def test_every_layout_is_read_right_or_questioned(write, case):
    table, constant, text, choices = case
    game = egt.load_game(write("t.csv", text), **choices)
    assert (payoffs(game), game.constant) == (table, constant)
    try:
        game = egt.load_game("t.csv")
    except (egt.EgtWarning, egt.GameError) as message:
        assert any(f"{key}=yes" in str(message) for key in choices)
    else:
        assert (payoffs(game), game.constant) == (table, constant)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",L,R\n0,3,-1\n1,-2,1", {}),
        ("who,L,R\nU,3,-1\nD,-2,1", {}),
        (",L,R,row min\nU,3,-1,-1\nD,-2,1,-2\ncol max,3,1,", {"index_col": 0}),
        (",L,R,All\nU,3,-1,2\nD,-2,1,-1\nAll,1,0,1", {}),
        ("0,1\n3,-1\n-2,1", {}),
    ],
)
def test_a_frame_loses_its_index_and_margins(text, options):
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(text), **options)
    assert payoffs(egt.matrix_game(frame)) == BOOK


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("X,L,R\n1,3,-1\n2,-2,1", "may be an index"),
        ("3,3\n-2,1\n5,0", "header=None"),
        ("L,R,least\n3,-1,-1\n-2,1,-2", "may be margins"),
    ],
)
def test_a_doubtful_frame_is_kept_whole(text, doubt):
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(text))
    with pytest.warns(egt.EgtWarning, match=doubt):
        assert payoffs(egt.matrix_game(frame)) == frame.to_numpy().tolist()
    assert egt.matrix_game(frame, rows=frame.index, columns=frame.columns)


def test_a_frame_of_pairs():
    frame = pytest.importorskip("pandas").DataFrame
    game = egt.matrix_game(frame([[(7, 3), (2, 8)], [(4, 6), (9, 1)]]))
    assert (payoffs(game), game.constant) == (PAIRS, 10)
    with pytest.raises(egt.GameError, match="row 1, column 2: not constant-sum"):
        egt.matrix_game(frame([[(3, 3), (0, 5)]]))
