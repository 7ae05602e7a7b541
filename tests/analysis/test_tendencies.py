import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import egt
from egt.poker.rules.wildcards import histories_like

RANGES = ["99+,AQs-A8s,KTs+,QJs,65s", "22+,AJs+,KQs,JTs,T9s"]


@pytest.fixture(scope="module")
def river():
    keys = {"board": "Ks9h7d4c2s", "pot": 100, "stack": 200, "bets": "50%,100%", "raises": "allin"}
    return egt.solve(egt.load_game("holdem", **keys, ranges=RANGES))


def frequency(position, arriving, action):
    """Of the position's rows, over the hands as they come in another solution."""
    chances = arriving.chances(arriving.player)
    return chances @ np.nan_to_num(position.odds[position.actions.index(action)]) / chances.sum()


@pytest.mark.parametrize("line", ["r100", "cr50"])
def test_the_equilibriums_own_frequency_gains_nothing(river, line):
    row = {"f": river.strategy.at(line).frequencies[0]}
    found = egt.solve(river.strategy.game, lock={f"range:{line}": row})
    assert 0 <= found.gain <= found.target


@settings(max_examples=6)
@given(st.sampled_from(["r100", "r50", "cr100"]), st.floats(0.05, 0.9))
def test_the_weakest_calls_fold_first(river, line, more):
    before = river.strategy.at(line)
    wanted = before.frequencies[0] + more * (1 - before.frequencies[0])
    found = egt.solve(river.strategy.game, lock={f"range:{line}": {"f": wanted}})
    after = found.strategy.at(line)
    assert frequency(after, before, "f") == pytest.approx(wanted, abs=1e-5)
    pairs = [(old, new) for old, new in zip(before.hands, after.hands, strict=True)]
    assert all(new["weight"] == pytest.approx(old["weight"], abs=1e-6) for old, new in pairs)
    rows = [(old["values"]["c"], old["probabilities"], new["probabilities"]) for old, new in pairs]
    folded = max(value for value, old, new in rows if new["f"] > old["f"] + 1e-6)
    assert all(value >= folded - 1e-6 for value, _, new in rows if new["c"] > 1e-6)


def test_gain_and_risk_are_those_of_exact_responses(river, cli, write):
    game = river.strategy.game
    river.strategy.save("river.egt")
    write("lock.csv", "Infoset;Action;Probability\r\nRange:R;f;0,7\r\n")
    found = json.loads(cli("solve", "river.egt", "--lock", "lock.csv", "--json", "-o", "a.egt").out)
    exploit = egt.load_strategy("a.egt")
    for line in ("r50", "r100"):
        assert frequency(exploit.at(line), river.strategy.at(line), "f") == pytest.approx(0.7)
    worst = egt.evaluate(game, (exploit, egt.best_response(game, exploit, 1))).value
    assert found["gain"] == pytest.approx(egt.evaluate(game, exploit).value - river.value)
    assert found["risk"] == pytest.approx(river.value - worst) and found["gain"] > 1
    assert "Risk" in cli("show", "a.egt").out
    blunt = egt.solve(game, lock={"*:r": {"f": 0.7, "*": 0.3}})  # which folds the nuts too
    assert blunt.gain > 1.5 * found["gain"]


def test_fewer_folds_and_several_frequencies(river):
    found = egt.solve(river.strategy.game, lock={"range:r100": {"f": 0.1, "r": 0.25}}).strategy
    shares = [frequency(found.at("r100"), river.strategy.at("r100"), a) for a in ("f", "c", "r200")]
    assert shares == pytest.approx([0.1, 0.65, 0.25])


def test_a_hand_that_is_locked_by_name_keeps_its_row(river):
    lock = {"range:r100": {"f": 0.8}, "33:r100": {"c": 1}}
    found = egt.solve(river.strategy.game, lock=lock).strategy
    assert found.probabilities("3s3h/Ks9h7d4c2s:r100")["c"] == 1
    assert frequency(found.at("r100"), river.strategy.at("r100"), "f") == pytest.approx(0.8)


def test_a_row_that_leaves_a_share_open_goes_with_a_frequency(river):
    lock = {"*:r50": {"r": 0, "*": 1}, "top-pair:r50": {"f": 0, "*": 1}, "range:r50": {"f": 0.6}}
    found = egt.solve(river.strategy.game, lock=lock).strategy.at("r50")
    assert frequency(found, river.strategy.at("r50"), "f") == pytest.approx(0.6)
    for hand in found.hands:
        assert hand["probabilities"]["f" if hand["category"] == "top-pair" else "r200"] == 0


def test_each_board_has_the_frequency_unless_one_is_named(leduc):
    game, before = leduc.strategy.game, leduc.strategy
    every = egt.solve(game, 1e-4, lock={"range:rc/r": {"f": 0.7}})
    one = egt.solve(game, 1e-4, lock={"range/Ks:rc/r": {"f": 0.7}})
    for found, boards in ((every, ["Ks", "Kh", "Js"]), (one, ["Ks"])):
        for line in (f"{board}:rc/r" for board in boards):
            assert frequency(found.strategy.at(line), before.at(line), "f") == pytest.approx(0.7)
    assert every.strategy.game is game and 0 < one.gain < every.gain


@pytest.mark.parametrize(
    ("game", "line", "action"),
    [("liars-dice:sides=3", "1-2", "liar"), ("stud", "*r", "f"), ("leduc:buckets=2,2", "r", "f")],
)
def test_other_kinds_of_game(game, line, action):
    found = egt.solve(egt.load_game(game), "0.5%", lock=[None, {f"range:{line}": {action: 0.9}}])
    assert found.gain > 2 * found.target


def test_the_second_players_exploit_and_rake():
    for game in (egt.load_game("kuhn"), egt.load_game("kuhn", rake="5%")):
        found = egt.solve(game, 1e-3, lock={"range:cr": {"f": 0.75}})
        assert found.gain > 0.01 and found.risk > 0.01
    both = egt.solve(game, 1e-3, lock={"range:*r": {"f": 0.7}}).as_json()
    assert both["gain"] is both["risk"] is None


@pytest.mark.parametrize(
    ("lock", "message"),
    [
        ({"range:r100": {"f": 55}}, "write percentages with %"),
        ({"range:": {"f": 0.5}}, "no action is left for f"),
        ({"range:r100": {"x": 0.5}}, "no action 'x'"),
        ({"range:*r7": {"f": 0.5}}, "any betting like"),
        ({"range:r100": {"f": 0.5}, "*:r100": {"c": 1}}, "fix too much"),
    ],
)
def test_a_bad_row_is_named(river, lock, message):
    with pytest.raises(egt.StrategyError, match=message):
        egt.solve(river.strategy.game, lock=lock)


def test_wildcards():
    lines = ["", "c", "r5", "r50", "cr50", "r5r50", "cc/", "cc/r5", "r5c/r7.5"]
    assert histories_like("r", lines) == ["r5", "r50"]
    assert histories_like("*R5", lines) == ["r5", "cc/r5"]
    assert histories_like("*/r", lines) == ["cc/r5", "r5c/r7.5"]
    assert histories_like("*c*r*", lines) == ["cr50", "cc/r5", "r5c/r7.5"]
    assert histories_like("r5", lines) is histories_like("r", ["", "r", "rr"]) is None
