"""What the page is told of games other than hold'em, without a browser."""

import pickle

import pytest

import egt
from egt.strategy.sources import as_strategy

EFG = """EFG 2 R "Signals" { "Alice" "Bob" }
c "" 1 "" { "strong" 1/4 "weak" 3/4 } 0
p "" 1 1 "high" { "beer" "quiche" } 0
t "" 1 "" { 1 -1 }
t "" 2 "" { 0 0 }
p "" 2 1 "guess" { "fight" "flee" } 0
t "" 1
t "" 2
"""


def study_of(name):
    return as_strategy(egt.load_game(name), "uniform").study


def step(study, line=""):
    return study.answer("step", {"line": line})


def labels(found):
    return [label for label, *_ in found["moves"]]


def test_a_files_own_names_outlast_saving_and_converting(cli, write):
    cli("convert", write("a.efg", EFG), "-o", "b.efg")
    assert "Alice is player 1, and Bob is player 2" in cli("solve", "b.efg", "-o", "a.egt").out
    strategy = egt.load_strategy("a.egt")
    assert step(strategy.study)["moves"] == [("strong", "@0", 0.25), ("weak", "@1", 0.75)]
    assert step(strategy.study, "@0.0")["text"] == "Alice gets 1.0000, and Bob gets -1.0000."
    assert pickle.loads(pickle.dumps(strategy.game)).names == strategy.game.names
    unnamed = egt.load_game(write("c.efg", EFG.replace("Alice", "").replace("weak", "w")))
    assert unnamed.fingerprint == strategy.game.fingerprint and unnamed.names.players[1] != "Bob"


def test_a_tables_corner_names_the_players(cli, write):
    out = cli("solve", write("a.csv", "Kicker\\Keeper,left,right\nleft,0,1\nright,2,0\n")).out
    assert "\nKicker\n" in out and "\nKeeper\n" in out


def test_a_title_has_the_parameters_and_a_ladder_is_a_few_runs(cli):
    out = cli("solve", "kuhn:ranks=100", "-o", "a.egt").out
    assert "Kuhn poker (ranks=100)" in out and len(cli("show", "a.egt").out.splitlines()) < 48
    rows = [line.split() for line in cli("show", "a.egt", "--line", "c").out.splitlines()[7:-1]]
    spans = [[*map(int, (row[0].split("-") * 2)[:2])] for row in rows]
    assert [n for low, high in spans[::-1] for n in range(low, high + 1)] == [*range(1, 101)]
    (checking,) = [span for span, row in zip(spans, rows, strict=True) if float(row[3][:-1]) > 95]
    assert checking == pytest.approx([100 / 6, 50], abs=2)  # von Neumann's thresholds for this bet
    assert len(cli("show", "a.egt", "--line", "c", "--combos").out.splitlines()) > 100


def test_chance_is_named_for_what_the_players_see():
    study = study_of("goofspiel:cards=3")
    assert labels(step(study)) == ["1", "2", "3"] and labels(step(study, "@1.0.0")) == ["1", "3"]
    assert step(study, "@1")["unseen"] and not step(study, "@1.0")["unseen"]
    assert step(study, "P1 2(1=?) 3")["id"] == "@1.0.0.1"


def test_openspiel_names_its_own_moves(tmp_path):
    pytest.importorskip("pyspiel")
    as_strategy(egt.load_game("openspiel:kuhn_poker"), "uniform").save(tmp_path / "a.egt")
    study = egt.load_strategy(tmp_path / "a.egt").study
    assert labels(step(study))[0] == "Deal:0" and labels(step(study, "@0.0")) == ["Pass", "Bet"]


@pytest.mark.parametrize("name", ["draw", "stud", "high-low", "razz.toml", "lowball-draw.toml"])
def test_a_variants_moves_lead_to_every_decision(name, data):
    game = egt.load_game(data / name if "." in name else name)
    walk = as_strategy(game, "uniform").study.walk
    waiting, found = [walk.find("")], []
    for stop in waiting:
        mover, moves = walk.expanded(stop)
        found += [stop] * (mover < 2)
        waiting += [walk.after(stop, mover, moves, n) for n in range(len(moves))]
    assert sorted(stop.state.line for stop in found) == sorted(p.line for p in game.index.places())
    assert all(walk.find(stop.name).path == stop.path for stop in found[:: len(found) // 20 + 1])


@pytest.mark.parametrize(
    ("name", "text", "key"),
    [
        ("goofspiel:cards=3", " p1  2(1=?) ", "P1 2(1=?) 1"),
        ("liars-dice:sides=2", "LIAR ", "1-1"),
        ("liars-dice:sides=2", " 1-2 2-1", "1-2 2-1"),
        ("draw", "Stand pat", "cc/"),
        ("dark-hex:rows=2,columns=2", "x:x0 ", "x:x0"),
    ],
)
def test_a_search_forgives_spaces_and_finds_moves(name, text, key):
    assert study_of(name).answer("search", {"line": text})[0]["key"] == key


def test_a_sequence_form_is_a_list():
    side = [[1, 0, 0], [-1, 1, 1]], [1, 0]
    game = egt.sequence_game([[0, 0, 0], [0, 1, -1], [0, -1, 1]], side, side, name="pennies")
    study = egt.solve(game).strategy.study
    assert study.outline()["isList"] and [*study.excerpt([], 10**6)["answers"]["step"]][1:] == [
        "E1",
        "F1",
    ]


@pytest.mark.parametrize("line", ["@9", "@0.", "@-1", "nothing"])
def test_a_bad_place_is_refused(line):
    for name in ("goofspiel:cards=3", "liars-dice:sides=2", "draw"):
        with pytest.raises(egt.StrategyError):
            step(study_of(name), line)
