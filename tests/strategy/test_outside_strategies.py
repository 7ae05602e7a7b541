import csv
import json
import random
import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest
from reference import Explicit, rows_of

import egt
from egt.analysis.evaluation import completed
from egt.analysis.values import leaks

KUHN = egt.load_game("kuhn")
FIRST = {"J:": {"c": 1}, "Q:": {"c": 1}, "K:": {"c": 1}, "J:cr": {"f": 1}, "K:cr": {"c": 1}}
FIRST["Q:cr"] = {"f": 2 / 3, "c": 1 / 3}


def test_one_player_gets_only_that_players_bound():
    for fill in (None, "uniform"):
        result = egt.evaluate(KUHN, FIRST, fill=fill)
        assert result.value_bounds == (pytest.approx(-1 / 18), None)
        assert result.value is result.nash_conv is result.exploitability is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Q:cr": {"f": 0.4, "c": 0.4}}, "'Q:cr'.*sum to 0.8"),
        ({"Q:cr": {"f": 1.5, "c": -0.5}}, "-0.5 is not a probability"),
        ({"Q:cr": {"f": float("nan")}}, "not a probability"),
        ({"Q:cr": {"r": 1}}, "no action 'r'"),
        ({"Q:cr": 1}, "maps actions"),
        ({"Q:crr": {"f": 1}}, "did you mean 'Q:cr'"),
        ({"q:cr": {"f": 1}}, "twice"),
        ({"A:": {"c": 1}}, "not in the deck"),
    ],
)
def test_bad_rows(change, message):
    with pytest.raises(egt.StrategyError, match=message):
        egt.evaluate(KUHN, FIRST | change)


def test_rounded_rows_are_normalised():
    result = egt.evaluate(egt.matrix_game(np.eye(3)), {"row": dict.fromkeys("123", 0.333)})
    assert result.value_bounds[0] == pytest.approx(1 / 3, abs=1e-15)


def test_only_unreached_rows_may_be_missing():
    assert egt.evaluate(KUHN, {f"{card}:": {"r": 1} for card in "JQK"}).value_bounds[
        0
    ] == pytest.approx(-1 / 3)
    partial = {key: row for key, row in FIRST.items() if key != "Q:cr"}
    with pytest.raises(egt.StrategyError, match="'Q:cr'.*--fill"):
        egt.evaluate(KUHN, partial)
    filled = egt.evaluate(KUHN, FIRST | {"Q:cr": {"f": 0.5, "c": 0.5}})
    assert egt.evaluate(KUHN, partial, fill="uniform") == filled


def test_symmetry_is_not_assumed(leduc):
    game, rows = leduc.strategy.game, rows_of(leduc.strategy)
    rows[0]["Ks:"], rows[0]["Kh:"] = {"c": 1, "r": 0}, {"c": 0, "r": 1}
    rows[1]["Kh:r"] = {"f": 1, "c": 0, "r": 0}
    exact = Explicit(*game.rules()).bounds(rows)
    for form in (rows, rows[0] | rows[1], {"players": rows}, (rows[0] | rows[1]).get):
        assert egt.evaluate(game, form).value_bounds == pytest.approx(exact, abs=1e-12)
    response = dict(egt.best_response(game, rows, player=0).rows(0))
    assert egt.evaluate(game, [response, rows[1]]).value == pytest.approx(exact[1], abs=1e-12)
    found = leaks(completed(game, rows), 10_000)
    assert (found[0].key, found[0].player) == ("Kh:r", 1)
    assert sum(leak.loss for leak in found) == pytest.approx(exact[1] - exact[0])


@pytest.mark.parametrize("name", ["leduc", "nolimit-leduc", "goofspiel:cards=3"])
@pytest.mark.slow
def test_action_values_equal_a_plain_walk(name):
    game = egt.load_game(name)
    rules, root = game.rules()
    rows = Explicit(rules, root).random_strategy(np.random.default_rng(0))
    sums, masses = {}, {}

    def walk(state, reach):
        node = rules(state)
        if isinstance(node, egt.Terminal):
            return node.payoff
        if isinstance(node, egt.Chance):
            return sum(p * walk(s, reach * p) for s, p in node.outcomes.items())
        row = rows[node.player][node.infoset]
        values = np.array([walk(s, reach * row[a]) for a, s in node.actions.items()])
        sums[node.infoset] = sums.get(node.infoset, 0) + reach * values * (1 - 2 * node.player)
        masses[node.infoset] = masses.get(node.infoset, 0) + reach
        return values @ list(row.values())

    walk(root, 1.0)
    values = egt.action_values(game, rows)
    assert set(values) == set(sums)
    for key, total in sums.items():
        assert list(values[key].values()) == pytest.approx(total / masses[key], abs=1e-8)


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize("name", ["leduc", "nolimit-leduc", "goofspiel:cards=3", "river"])
@pytest.mark.slow
def test_exports_read_back(name, suffix, write):
    game = egt.load_game(name)
    solution = egt.solve(game, "1%")
    egt.export(solution.strategy, f"out.{suffix}", values=True)
    assert egt.evaluate(game, f"out.{suffix}").value_bounds == pytest.approx(
        solution.value_bounds, abs=1e-9
    )


def test_the_python_export_stands_alone(leduc, write):
    egt.export(leduc.strategy, "bot.py")
    assert "import egt" not in Path("bot.py").read_text()
    module, rng = runpy.run_path("bot.py"), random.Random(0)
    assert egt.evaluate(leduc.strategy.game, module["probabilities"]).nash_conv == pytest.approx(
        leduc.nash_conv, abs=1e-9
    )
    raises = sum(module["sample"]("ks:", rng) == "r" for _ in range(4000)) / 4000
    assert raises == pytest.approx(leduc.strategy.probabilities("Ks:")["r"], abs=0.03)


def test_labels_stay_text(write):
    labels = ["=1+1", "+x", "@cmd", "'quoted", "-1", ' a,"b";\nc']
    game = egt.matrix_game(np.diag(range(1, 7)), rows=labels, columns=labels)
    solution = egt.solve(game)
    egt.export(solution.strategy, "out.csv")
    with open("out.csv", newline="") as file:
        assert not any(cell[0] in "=+-@" for row in csv.reader(file) for cell in row)
    again = egt.load_strategy("out.csv", game).probabilities("row")
    assert again == pytest.approx(solution.strategy.probabilities("row"))


CSV = "player,infoset,action,probability\n0,K:,r,0.75\n0,K:,c,0.25\n1,Q:r,f,1\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "s.csv",
            "\ufeffMy bot, v2;;;\r\n\r\n"
            + CSV.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        ),
        ("s.csv", CSV.upper().replace(",", "\t").encode("utf-16")),
        ("s.csv", CSV.partition("\n")[2]),
        ("s.txt", "Probability, Action, Infoset\n75%, r, K:\n1, f, Q:r\n1/4, c, K: \n,,\n"),
        ("s.json", '\ufeff{"K:": {"r": "0.75", "c": 0.25},\r\n "Q:r": {"F": 1, "r": 0}}'),
    ],
)
def test_files_as_people_save_them(name, text, write):
    clean = rows_of(egt.load_strategy(write("clean.csv", CSV), KUHN))
    assert rows_of(egt.load_strategy(write(name, text), KUHN)) == clean


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.csv", CSV.replace("0.75", "0,75"), "line 2: this row has 5"),
        ("s.csv", CSV.replace("1,Q", "2,Q"), "line 4: the players are 0 and 1"),
        ("s.csv", CSV.replace("Q:r", "Q:rr"), "line 4.*did you mean 'Q:r'"),
        ("s.csv", "", "no rows"),
        ("s.json", '{"K:": {"r": 1},}', "line 1, column 17"),
        ("s.json", '{"K:": {"r": 1}, "K:": {"c": 1}}', "twice"),
        ("s.json", json.dumps([1]), "two mappings"),
    ],
)
def test_bad_files(name, text, message, write):
    with pytest.raises(egt.StrategyError, match=message):
        egt.load_strategy(write(name, text), KUHN)


@pytest.mark.parametrize("spelling", [str, str.upper])
def test_a_wide_row_is_not_searched_for_each_action(spelling, write):
    touches = []

    class Label(str):
        __hash__ = str.__hash__

        def __eq__(self, other):
            touches.append(self)
            return str.__eq__(self, other)

    labels = tuple(Label(f"{spelling.__name__.lower()}{n}") for n in range(500))
    game = egt.matrix_game(np.zeros((500, 1)))
    game.index.actions[0][0] = labels
    row = dict.fromkeys(map(spelling, labels), 1 / 500)
    lines = "".join(f"row,{action},{share}\n" for action, share in row.items())
    for source in (write("s.csv", lines), write("s.json", json.dumps({"row": row})), {"row": row}):
        touches.clear()
        assert egt.evaluate(game, source).value_bounds[0] == 0
        assert len(touches) < 10 * len(labels)


@pytest.mark.parametrize(
    ("name", "to"), [("k.json", "json"), ("k.csv", "csv"), ("k.txt", "csv"), ("k", "openspiel")]
)
def test_text_needs_its_game(name, to, kuhn, cli):
    egt.export(kuhn.strategy, name, to)
    with pytest.raises(egt.StrategyError, match="JSON or CSV needs its game"):
        egt.load_strategy(name)
    assert "needs its game" in cli("show", name, status=2).err


def test_a_stored_strategy_opens_under_any_name(kuhn, write):
    kuhn.strategy.save("stored.json")
    assert egt.load_strategy("stored.json").players == (0, 1)


def test_an_unknown_suffix_is_refused_unless_a_format_is_named(kuhn, write):
    with pytest.raises(egt.EgtError, match=r"'\.txt'.*json.*csv.*openspiel.*python"):
        egt.export(kuhn.strategy, "bot.txt")
    with warnings.catch_warnings(action="error"):
        for name, to in (("bot.js", "json"), ("bot.JSON", None), ("bot", None)):
            egt.export(kuhn.strategy, name, to)
