from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, holds, random_rules

import egt
from egt.formats.efg_writer import write_efg
from egt.formats.gambit import parse_efg, parse_nfg
from egt.formats.payoff_table import read_table

EFG = """EFG 2 R "Café \\"bluff\\"" { "A" "B" } "two
lines"
c "" 1 "" { "high" 1/2 "low" .5 } 1 "fee" {1,2}
p "" 1 1 "élevé" { "raise" "stop" } 0
p "" 2 7 "" { "" "" } 0
t "" 2 "" { 2, -2 }
t "" 3 "" { 1 -1 }
t "" 3
p "" 1 2 "low" { "raise" "stop" } 0
p "" 2 7 0
t "" 4 "" { -2e0 2 }
t "" 3
t "" 5 "" { -1 1 }
"""
NFG = 'NFG 1 R "" { "A" "B" } { 2 3 }\n3 -3 -2 2 -1 1 1 -1 9 -9 9 -9\n'
NFG_OUTCOMES = """NFG 1 D "" { "A" "B" } { { "up" "down" } { "l" "m" "r" } } "note"
{ { "" 3, -3 } { "" -2, 2 } { "" -1, 1 } { "" 1, -1 } { "" 9, -9 } } 1 2 3 4 5 5"""


@pytest.mark.parametrize(
    "content",
    [
        EFG,
        "\ufeff" + EFG.replace("\n", "\r\n"),
        EFG.encode("latin-1"),
        EFG.replace("\n", " ") + "the end",
    ],
)
def test_efg(content, write):
    game = egt.load_game(write("game.efg", content))
    solution = egt.solve(game, 1e-6)
    assert game.name == 'Café "bluff"'
    assert holds(solution, 1 + 1 / 3)
    assert solution.strategy.probabilities("élevé")["raise"] == pytest.approx(1, abs=1e-3)
    assert solution.strategy.probabilities("7")["1"] == pytest.approx(2 / 3, abs=1e-3)
    assert egt.action_values(game, solution.strategy)["7"]["2"] == pytest.approx(1)


def test_thirds_written_as_decimals():
    chance = " ".join(['"" 0.3333333333333333'] * 3)
    text = f'EFG 2 R "" {{ "" "" }} c "" 1 "" {{ {chance} }} 0 t "" 0 t "" 0 t "" 1 "" {{ 3 -3 }}'
    assert holds(egt.solve(parse_efg(text, "thirds")), 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"A" "B"', '"A" "B" "C"', "line 1: .*two players, not 3"),
        ("-1 1 }", "-1 2 }", "line 13: not constant-sum.*line 6"),
        ("2 7 0", "1 1 0", "line 10: imperfect recall.*line 4"),
        ("2 7 0", '2 7 "" { "x" } 0', "line 10: inconsistent actions.*line 5"),
        (".5", ".4", "line 3: the probabilities .* sum to 0.9"),
        ("1/2", "-1/2", "line 3: probabilities must be"),
        ("-2e0", "nan", "line 11: .*finite"),
        ("-2e0", "1e999", "line 11: .*finite"),
        ('t "" 5 "" { -1 1 }', "", "the end of the file"),
        ("-1 1 }", '-1 1 } t "" 0', "already complete"),
    ],
)
def test_bad_efg(old, new, message):
    with pytest.raises(egt.GameError, match=message):
        parse_efg(EFG.replace(old, new), "bad")


@pytest.mark.parametrize(("text", "action"), [(NFG, "1"), (NFG_OUTCOMES, "up")])
def test_nfg_is_column_major(text, action, write):
    solution = egt.solve(egt.load_game(write("game.nfg", text)), 1e-6)
    assert holds(solution, 1 / 7)
    assert solution.strategy.probabilities("row")[action] == pytest.approx(3 / 7, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9 -9\n", "9 9", "not constant-sum"),
        ("9 -9\n", "9 -9 0", "expected the end"),
        ("2 3", "99999999 99999999", "too large"),
    ],
)
def test_bad_nfg(old, new, message):
    with pytest.raises(egt.GameError, match=message):
        parse_nfg(NFG.replace(old, new), "bad")


@settings(max_examples=15)
@given(seed=st.integers(0, 999))
def test_written_trees_read_back(seed, tmp_path):
    game = egt.build_game(*random_rules(seed))
    write_efg(game, tmp_path / "out.efg")
    again = egt.load_game(tmp_path / "out.efg")
    assert egt.evaluate(again, "uniform").value_bounds == pytest.approx(
        egt.evaluate(game, "uniform").value_bounds
    )


@pytest.mark.parametrize("name", ["kuhn", "leduc", "goofspiel:cards=3", "game.efg", "game.nfg"])
def test_openspiel_reads_what_convert_writes(name, cli, write):
    pyspiel = pytest.importorskip("pyspiel")
    write("game.efg", EFG), write("game.nfg", NFG)
    cli("convert", name, "-o", "out.efg")
    with open("out.efg", encoding="utf-8") as file:
        theirs = egt.load_game(pyspiel.load_efg_game(file.read()))
    assert theirs.sequences == egt.load_game(name).sequences
    assert holds(egt.solve(egt.load_game(name)), Explicit(*theirs.rules()).value(), 1e-7)


def test_sums_of_unlike_fractions_stay_small(monkeypatch):
    sizes, add = [], Fraction.__add__

    def measured(a, b):
        sizes.append(a.denominator.bit_length())
        return add(a, b)

    monkeypatch.setattr(Fraction, "__add__", measured)
    nodes = (f'p "" 1 {n} "" {{ "a" }} {n} "" {{ 1/{10**200 + n} 0 }} ' for n in range(1, 51))
    game = parse_efg(f'EFG 2 R "" {{ "A" "B" }} {"".join(nodes)} t "" 0', "chain")
    assert game.tree.payoffs[-1] == pytest.approx(50e-200, rel=1e-12, abs=0)
    assert max(sizes) <= 4000


PIECES = st.sampled_from(
    [
        '"',
        "{",
        "}",
        " ",
        "\n",
        ",",
        ";",
        "0",
        "1",
        "-",
        "/",
        "e",
        "9" * 30,
        "p",
        "c",
        "t",
        "\\",
        "\0",
        "²",
        "",
    ]
)


def parse_table(text, name):
    return egt.matrix_game(read_table(text, name).payoffs, name=name)


@settings(max_examples=1500)
@given(
    st.sampled_from(
        [
            (parse_efg, EFG),
            (parse_nfg, NFG),
            (parse_nfg, NFG_OUTCOMES),
            (parse_table, ',a,b\nx,1,-2\ny,"3,5",1/2\n'),
        ]
    ),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 9), PIECES | st.text(max_size=3)), max_size=4
    ),
)
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::egt.EgtWarning")
def test_any_text_gives_a_game_or_an_error(sample, edits):
    parse, text = sample
    for where, length, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + length :]
    try:
        game = parse(text, "fuzzed")
    except egt.EgtError as error:
        assert str(error).startswith("fuzzed")
    else:
        assert egt.evaluate(game, "uniform").nash_conv >= 0
