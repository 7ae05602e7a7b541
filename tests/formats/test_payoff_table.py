import csv
import io
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import egt
from egt.formats.payoff_table import read_table
from egt.support.spreadsheet import Sheet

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
        ("１．５,－１\n-0.25,２", PLAIN),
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
    return game.payoffs.tolist()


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
        ("half,pot,max // 3,-1,5 // -2,1,0", [[3, -1, 5], [-2, 1, 0]], 0),
        ("A,1,2 // B,3,-1", [[1, 2], [3, -1]], 0),
        ("bet/call,bet/fold // 3,-1 // -2,1", BOOK, 0),
        ('"1",3,-1 // "2",-2,1', BOOK, 0),
        ("Rose\\Colin,L,R, // U,3,-1,-1 // D,-2,1,-2", BOOK, 0),
        ("U,3,-1,-1 // D,-2,1,-2 // col max,3,1,", BOOK, 0),
        ('"0,55","0,4" // "0,3","0,65"', [[0.55, 0.4], [0.3, 0.65]], 0),
        ("1/2,1/3 // 1/4,1/5", [[1 / 2, 1 / 3], [1 / 4, 1 / 5]], 0),
    ],
)
def test_tables_with_one_reading(text, table, constant, write):
    game = load(write, text)
    assert (payoffs(game), game.constant) == (table, constant)


@pytest.mark.parametrize(
    ("text", "keys", "if_yes"),
    [
        ("1,2,3 // 4,5,6 // 7,8,9", "header", [[4, 5, 6], [7, 8, 9]]),
        ("1,3,-1 // 2,-2,1", "index", BOOK),
        ("10,20 // 3.0,-1.0 // -2.0,1.0", "header", BOOK),
        ("9,1,2 // 1,3,-1 // 2,-2,1", "header index", BOOK),
        ("3,-1,-1 // -2,1,-2", "margins", BOOK),
        ("3,-1 // -2,1 // 3,1", "margins", BOOK),
        ("3,-1,2 // -2,1,-1", "margins", BOOK),
    ],
)
def test_bare_numbers_are_payoffs_unless_the_user_says_otherwise(text, keys, if_yes, write):
    whole = [list(map(float, row.split(","))) for row in text.split(" // ")]
    assert payoffs(load(write, text)) == whole
    assert payoffs(egt.load_game("t.csv", **dict.fromkeys(keys.split(), True))) == if_yes


@pytest.mark.parametrize(
    ("text", "key", "if_yes", "if_no"),
    [
        ("0,1,2 // 0,-1,1 // 1,0,-1 // -1,1,0", "header", RPS, [[0, 1, 2], *RPS]),
        ("name,10,20 // U,3,-1 // D,-2,1", "header", BOOK, [[10, 20], *BOOK]),
        ("bet,10,20 // U,3.0,-1.0 // D,-2.0,1.0", "header", BOOK, [[10, 20], *BOOK]),
        ("check/fold,1,5 // U,3,-1 // D,-2,1", "header", BOOK, [[1, 5], *BOOK]),
        ('"(2,0)","(1,1)" // 3,-1 // -2,1', "header", BOOK, [[-2, -1.1], *BOOK]),
        ("0,3,-1 // 1,-2,1", "index", BOOK, [[0, 3, -1], [1, -2, 1]]),
        ("X,L,R // 1,3,-1 // 2,-2,1", "index", BOOK, [[1, 3, -1], [2, -2, 1]]),
        ("id,L,R // 7,3,-1 // 5,-2,1", "index", BOOK, [[7, 3, -1], [5, -2, 1]]),
        ('"7,3","2,8" // "4,6","9,1"', "pairs", PAIRS, [[7.3, 2.8], [4.6, 9.1]]),
        ("7,3;2,8 // 4,6;9,1", "pairs", PAIRS, [[7.3, 2.8], [4.6, 9.1]]),
        ("7;3,2;8 // 4;6,9;1", "pairs", PAIRS, [[7, 3.2, 8], [4, 6.9, 1]]),
        ("7/3,2/8 // 4/6,9/1", "pairs", PAIRS, [[7 / 3, 2 / 8], [4 / 6, 9]]),
        ("L,R,Zeilenminimum // 3,-1,-1 // -2,1,-2", "margins", BOOK, [[3, -1, -1], [-2, 1, -2]]),
        ("L,R,maximin // 3,-1,5 // -2,1,0", "margins", BOOK, [[3, -1, 5], [-2, 1, 0]]),
        ("U,3,-1 // D,-2,1 // Total,1,7", "margins", BOOK, [*BOOK, [1, 7]]),
        ("half,pot,max // 3,-1,3 // -2,1,1", "margins", BOOK, [[3, -1, 3], [-2, 1, 1]]),
        ("L,R,p // 3,-1,.4 // -2,1,.6", "margins", BOOK, [[3, -1, 0.4], [-2, 1, 0.6]]),
    ],
)
def test_tables_with_two_likely_readings_are_refused(text, key, if_yes, if_no, write):
    with pytest.raises(egt.GameError, match=f"may hold .*{key}=yes.* or .*{key}=no.*{key}=True"):
        load(write, text)
    assert payoffs(load(write, text, f":{key}=yes")) == if_yes
    assert payoffs(egt.load_game("t.csv", **{key: False})) == if_no


@pytest.mark.parametrize(
    ("text", "parameters", "message"),
    [
        ('"(3,3)","(0,5)" // "(5,0)","(1,1)"', "", "line 1: cell 2: not constant-sum.*pairs=no"),
        ('"1,-1","-1,1" // 1,"1,-1"', "", "line 2: cell 1: cannot read '1' as two payoffs"),
        ('"500,500","300,700"', "", "pairs=yes"),
        ('"3,3","0,5" // "5,0","1,1"', "", "pairs=yes.*pairs=no"),
        (",L,R,row min // U,3,-1,-1 // D,-2,1,2", "", "'row min'.*margins=yes.*margins=no"),
        ("10,20 // U,3,-1 // D,-2,1", "", "header=yes"),
        (",L,R,min // U,3,-1,-1 // D,-2,1,-2 // max,3,7", "", "margins=yes.*margins=no"),
        ("3,-1 // -2,1", ":margins=yes", "no margins"),
        ("3,-1 // -2,1", ":header=0", "header must be yes or no"),
        ("3,-1 // -2,1", ":heder=yes", "did you mean 'header'"),
    ],
)
def test_refusals_say_what_to_do(text, parameters, message, write):
    with pytest.raises(egt.GameError, match=message):
        load(write, text, parameters)


@pytest.mark.parametrize("edges", [(-1, 12, 4, 5), (1, 12, 5, 4)])
def test_an_empty_corner_may_be_a_missing_payoff(edges, write):
    with pytest.raises(egt.GameError, match="line 1 may hold the columns' labels"):
        load(write, ",{},{} // {},3,-1 // {},-2,1".format(*edges))
    assert payoffs(egt.load_game("t.csv", header=True)) == BOOK


@pytest.mark.parametrize(("height", "width"), [(230, 230), (1, 52_900)])
def test_a_table_past_the_limit_is_refused_before_its_numbers_are_read(
    height, width, write, monkeypatch
):
    table = write("t.csv", ("1.5," * width + "\n") * height)
    assert egt.load_game(table, max_nodes=height * width).sequences == (height + 1, width + 1)
    monkeypatch.delattr(Sheet, "numbers")
    with pytest.raises(egt.TooLargeError):
        egt.load_game(table, max_nodes=45_000)


@st.composite
def written_tables(draw):
    """A table, its constant, its text in some layout, and the choices that say which."""
    height, width = draw(st.integers(2, 4)), draw(st.integers(2, 4))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    table = rng.integers(draw(st.sampled_from([-9, 0])), 10, (height, width))
    # With margins=yes, no reader could tell these from margins without labels.
    for side in (table, table.T):
        summaries = (f(side[:-1], axis=0) for f in (np.min, np.max, np.sum))
        assume(len(side) == 2 or not any((side[-1] == x).all() for x in summaries))
    assume(table.min() < table.max())
    pair = draw(st.sampled_from(["", "", "", "{},{}", "({},{})", "({}, {})", "{};{}", "[{}; {}]"]))
    number = "{}" if pair else draw(st.sampled_from(["{}", "{:.1f}", "{:.18e}"]))
    constant = draw(st.sampled_from([0, 10])) if pair else 0
    cells = [[(pair or number).format(x, constant - x) for x in row] for row in table.tolist()]

    def labels(count):
        forms = ["0 1 2 3", "1 2 3 4", "V1 V2 V3 V4", "rock paper scissors well", ""]
        return draw(st.sampled_from(forms)).split()[:count]

    header, index = labels(width), labels(height)
    assume((header and index) or "1" not in (header + index)[:1])  # or they are bare numbers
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


@settings(max_examples=300, derandomize=True)
@given(written_tables())
def test_every_layout_is_read_as_itself_or_refused_with_a_parameter_that_does(case):
    table, constant, text, facts = case

    def read(**choices):
        found = read_table(text, "t", **choices)
        return found.payoffs.tolist(), found.constant

    assert read(**facts) == (table, constant)
    answers = {}
    while True:
        try:
            assert read(**answers) == (table, constant)
            return
        except egt.GameError as refusal:
            asked = {key for key in facts if f"{key}=yes" in str(refusal)} - set(answers)
            assert asked
            answers |= {key: facts[key] for key in asked}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",L,R\n0,3,-1\n1,-2,1", {}),
        ("who,L,R\nU,3,-1\nD,-2,1", {}),
        ("check,3,-1\nall,-2,1", {"header": None}),
        (",L,R,row min\nU,3,-1,-1\nD,-2,1,-2\ncol max,3,1,", {"index_col": 0}),
        (",L,R,All\nU,3,-1,2\nD,-2,1,-1\nAll,1,0,1", {}),
        ("0,1\n3,-1\n-2,1", {}),
    ],
)
def test_a_frame_loses_its_index_and_margins(text, options):
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(text), **options)
    assert payoffs(egt.matrix_game(frame)) == BOOK


@pytest.mark.parametrize(
    ("text", "remedy", "other"),
    [
        ("X,L,R\n1,3,-1\n2,-2,1", "frame.set_index('X')", BOOK),
        ("L,R,least\n3,-1,-1\n-2,1,-2", "frame.drop(columns='least')", BOOK),
        (",L,R\nU,3,-1\nD,-2,1\nTotal,1,7", "frame.drop(frame.index[2])", BOOK),
        ("3,3\n-2,1\n5,0", "read_csv(path, header=None)", [[3, 3], [-2, 1], [5, 0]]),
    ],
)
def test_a_frame_with_two_readings_is_refused_with_the_code_for_each(text, remedy, other, write):
    read_csv, path = pytest.importorskip("pandas").read_csv, write("t.csv", text)
    frame = read_csv(path)
    with pytest.raises(egt.GameError, match=re.escape(remedy) + ".*rows=frame.index, columns="):
        egt.matrix_game(frame)
    mended = eval(remedy, {"frame": frame, "read_csv": read_csv, "path": path})
    assert payoffs(egt.matrix_game(mended)) == other
    frame = frame.select_dtypes("number")
    whole = egt.matrix_game(frame, rows=frame.index, columns=frame.columns)
    assert payoffs(whole) == frame.to_numpy().tolist()


@pytest.mark.parametrize("table", [[[0, 5], [1, 7]], [[1, 5, 1], [2, 7, 2]], [[True, False]] * 2])
def test_a_frame_of_bare_numbers_is_payoffs(table):
    assert payoffs(egt.matrix_game(pytest.importorskip("pandas").DataFrame(table))) == table


def test_a_frame_of_pairs():
    frame = pytest.importorskip("pandas").DataFrame
    game = egt.matrix_game(frame([[(7, 3), (2, 8)], [(4, 6), (9, 1)]]))
    assert (payoffs(game), game.constant) == (PAIRS, 10)
    with pytest.raises(egt.GameError, match="row 1, column 2: not constant-sum"):
        egt.matrix_game(frame([[(3, 3), (0, 5)]]))


def test_a_point_that_may_separate_thousands_is_refused_among_semicolons(write):
    with pytest.raises(egt.GameError, match="'100.000' is ambiguous"):
        egt.load_game(write("german.csv", "100.000;-3\n-2;49\n"))
    assert egt.load_game(write("plain.csv", "1.125;-3\n-2;0.5\n")).payoffs.max() == 1.125
