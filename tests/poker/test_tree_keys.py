"""Decimal amounts, and the keys that shape a betting tree."""

import copy
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import poker, poker_definitions

import egt

SPOT = {"board": "Td9d6hQc", "pot": 100, "stack": 400, "ranges": ["AA,87s", "KK"], "bets": ["50%"]}
BLINDS = {
    "ranks": "JQK",
    "hole_cards": 1,
    "blinds": [0.5, 1],
    "stack": 10,
    "bets": ["2.5x", "allin"],
}


def actions(keys, history, **more):
    return poker(**keys | more).index.point(history).actions


@given(poker_definitions())
def test_smaller_chips_give_the_same_game_in_another_unit(keys):
    small = copy.deepcopy(keys) | {"chip": 0.05, "ante": keys["ante"] / 20}
    small |= {
        key: [chips / 20 for chips in keys[key]] for key in ("blinds", "stack") if key in keys
    }
    for rules in small["rounds"]:
        rules |= {"bet": rules["bet"] / 20} if "bet" in rules else {}
    whole, decimal = poker(**keys), poker(**small)
    lines = [
        re.sub(r"\d+", lambda n: f"{int(n[0]) / 20:g}", line) for line in whole.index.tree.points
    ]
    assert list(decimal.index.tree.points) == lines
    assert poker(**decimal.definition.as_keys()).fingerprint == decimal.fingerprint
    expected = [bound / 20 for bound in egt.evaluate(whole, "uniform").value_bounds]
    assert egt.evaluate(decimal, "uniform").value_bounds == pytest.approx(expected, abs=1e-12)


def test_decimal_amounts_keep_the_users_unit(cli, write):
    assert actions(BLINDS, "") == ("f", "c", "r2.5", "r10")
    assert actions(BLINDS, "R2.50") == ("f", "c", "r6.25", "r10")
    assert actions(BLINDS, "r2.5", chip=0.5) == ("f", "c", "r6.5", "r10")
    assert actions(BLINDS, "", bets=["1.25c"]) == ("f", "c", "r2.25")
    spot = ["holdem", "--board", "Td9d6hQc2s", "--pot", "5.5", "--stack", "7.25", "--bets", "33%"]
    assert "r1.82  player 1 bet 1.82: pot 7.32" in cli("info", *spot, "--tree").out
    bot = egt.Bot(egt.solve(poker(**BLINDS), "1%").strategy, seed=0)
    assert re.fullmatch(r"f|c|r\d+(\.\d\d?)?", bot.act("Ks:r3.33"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stack": 10.005}, "stack: 10.005 is not a whole number of chips of 0.01"),
        ({"chip": 1}, "blinds: 0.5 is not a whole number of chips of 1"),
        ({"chip": 0}, "chip: must be positive"),
        ({"stack": float("inf")}, "stack: must be a number"),
        ({"limp": "maybe"}, "limp: must be true or false"),
        ({"allin_threshold": 0.67}, 'must be one percentage, like "67%", not 0.67'),
        ({"add_allin": "3x"}, "add_allin: must be one percentage"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(egt.GameError, match=message):
        poker(**BLINDS | keys)


def test_no_limping():
    assert actions(BLINDS, "", limp=False) == ("f", "r2.5", "r10")
    assert actions(BLINDS, "r2.5", limp=False)[:2] == ("f", "c")
    assert actions(BLINDS, "", limp=False, stack=1) == ("f", "c")
    strategy = egt.solve(poker(**BLINDS, limp=False), "1%").strategy
    assert egt.Bot(strategy, seed=0).act("Ks:c")[0] in "cr"
    assert egt.evaluate(strategy.game, "call", local=50).lower_bound > 0


def test_donk_bets_follow_only_a_call():
    assert actions(SPOT, "cr50c/", donk=[]) == ("c",)
    assert actions(SPOT, "cr50c/", donk=["25%"]) == ("c", "r100")
    for line in ("cr50c/c", "r50c/"):
        assert actions(SPOT, line, donk=[]) == ("c", "r150")
    assert actions(SPOT, "cc/", donk=[]) == ("c", "r50")
    assert egt.load_game("leduc:donk=none").index.point("crc/").actions == ("c",)


def test_thresholds():
    assert actions(SPOT, "r50", allin_threshold="37.5%") == ("f", "c", "r150")
    assert actions(SPOT, "r50", allin_threshold="37%") == ("f", "c", "r400")
    assert actions(SPOT, "r50c/", allin_threshold="37%") == ("c", "r400")
    assert actions(SPOT, "r50", add_allin="175%") == ("f", "c", "r150", "r400")
    assert actions(SPOT, "r50", add_allin="174%") == ("f", "c", "r150")
    assert actions(SPOT, "", add_allin="400%", bets=[]) == ("c", "r400")


@pytest.mark.parametrize(
    ("keys", "nash_conv"),
    [({"donk": []}, 393.01758), ({"donk": ["25%"]}, 429.8637), ({"add_allin": "200%"}, 406.55634)],
)
def test_trees_agree_with_postflop_solver(keys, nash_conv, data):
    game = egt.load_game(data / "small-turn.toml", **keys)
    assert egt.evaluate(game, "uniform").nash_conv == pytest.approx(nash_conv, abs=1e-4)


def test_lines_are_added_and_removed():
    edits = {"add": ["cr120", "CR120 r300", "ccr7"], "remove": ["r50", "cr120f", "cr50c/c"]}
    game = poker(**SPOT | edits)
    found = {line: game.index.point(line).actions for line in ("", "c", "cr120", "cc/", "cr50c/")}
    assert found == {
        "": ("c",),
        "c": ("c", "r50", "r120"),
        "cr120": ("c", "r290", "r300"),
        "cc/": ("c", "r7", "r50"),
        "cr50c/": ("r150",),
    }
    assert game.stored_sequences == tuple(1 + game.index.table_size(p) for p in (0, 1))
    assert (
        poker(**game.definition.as_keys()).fingerprint
        == game.fingerprint
        != poker(**SPOT).fingerprint
    )


@given(poker_definitions(), st.randoms(use_true_random=False))
def test_any_removal_leaves_a_game_that_solves(keys, rng):
    points = [point for point in poker(**keys).index.tree.points.values() if len(point.actions) > 1]
    lines = [p.history + rng.choice(p.actions) for p in rng.sample(points, min(len(points), 3))]
    game = poker(**keys, remove=lines)
    assert not any(
        history.startswith(line + "/") or history == line
        for history in game.index.tree.points
        for line in lines
    )
    solution = egt.solve(game, max_iterations=8)
    listed = egt.evaluate(
        egt.build_game(*game.rules()), [dict(solution.strategy.rows(p)) for p in (0, 1)]
    )
    assert listed.value_bounds == pytest.approx(solution.value_bounds, abs=1e-9)
    walked = egt.evaluate(game, solution.strategy, real=True)
    assert walked.value_bounds == pytest.approx(solution.value_bounds, abs=1e-9)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (
            {"add": ["r50r60"]},
            "add: in 'r50r60', r60 is not legal after 'r50': raises are from r100 to r400",
        ),
        ({"add": ["f"]}, "in 'f', f is not legal at the start: there is nothing to call"),
        ({"add": ["r50fc"]}, "in 'r50fc', c is not legal after 'r50f': the betting is over"),
        ({"add": ["r60r200"]}, "'r60r200' follows a line that is not in the tree.*add 'r60' too"),
        ({"add": ["bet 50"]}, "'bet50' is no action"),
        ({"add": ["c/cr50"]}, "'c/cr50' should be written 'cc/r50'"),
        ({"add": 5}, "must be a list of betting lines"),
        (
            {"remove": ["cr60"]},
            "remove: 'cr60' is not in the tree: the actions after 'c' are c, r50",
        ),
        ({"remove": ["cc", "cr50"]}, "'cc' leaves player 1 no action after 'c'"),
    ],
)
def test_a_bad_line_is_named(edits, message):
    with pytest.raises(egt.GameError, match=message):
        poker(**SPOT | edits)


def test_the_akq_game():
    solution = egt.solve(egt.load_game("akq"), method="lp")
    assert solution.value == pytest.approx(-1 / 18)
    assert solution.strategy.probabilities("Q:c")["r"] == pytest.approx(1 / 3)


def test_a_spot_that_is_too_large_says_what_costs_most(cli):
    spot = ["holdem", "--board", "Ks7s2d", "--pot", 10, "--stack", 2000, "--bets", "20%,70%,allin"]
    message = cli("solve", *spot, status=2).err
    assert "are in round 3 (the river)" in message
    assert re.search(r"shrink to [\d.]+% without the (bet|raise) \d+% in round", message)


def test_convert_writes_a_definition_that_reads_back(cli, write):
    cli(
        "convert",
        "preflop:add=r2.2,limp=false,add_allin=150%",
        "--range",
        "22+:0.5,AhKh",
        "--range",
        "A2s+",
        "-o",
        "out.toml",
    )
    given = egt.load_game(
        "preflop", add=["r2.2"], limp=False, add_allin="150%", ranges=["22+:0.5,AhKh", "A2s+"]
    )
    assert egt.load_game("out.toml").fingerprint == given.fingerprint
    assert json.loads(cli("info", "out.toml", "--json").out)["exact"]
    assert "only poker" in cli("convert", "goofspiel", "-o", "out.toml", status=2).err
