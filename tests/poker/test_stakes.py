"""Rake, tournament prizes and the pot limit."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import Explicit, holds, rows_of
from reference_variants import icm

import egt

RAKE = {"rake": "5%", "rake_cap": 30}
TOURNAMENT = {"prizes": [50, 30, 20], "other_stacks": [300, 50]}
SPOT = {"board": "9s7h4d3c2s", "pot": 100, "stack": 100, "bets": "allin"}


@pytest.mark.parametrize(
    ("name", "uniform", "solved"),
    [  # from postflop-solver
        ("river", (324.9406, -3.4180, -12.3242), (-6.840, -0.688)),
        ("small-turn.toml", (387.3025, -67.1939, 47.6106), (-74.163, 59.511)),
    ],
)
def test_raked_spots(name, uniform, solved, data):
    game = egt.load_game(data / name if "." in name else name, **RAKE)
    found, solution = egt.evaluate(game, "uniform"), egt.solve(game, "0.05%")
    assert (found.nash_conv, *found.values) == pytest.approx(uniform, abs=1e-4)
    assert solution.status == "converged" and solution.value_bounds is None
    assert solution.values == pytest.approx(solved, abs=0.1)


def test_a_tournament_spot():
    game = egt.load_game("holdem", ranges=["AA,QQ", "KK,QQ"], **SPOT, **TOURNAMENT)
    found = egt.evaluate(game, "uniform")
    assert (*found.values, found.nash_conv) == pytest.approx((0.3343393, -6.1196351, 5.5360743))
    for method in ("egt", "dcfr", "cfr+", "pcfr+", "mirror-prox"):
        assert egt.solve(game, "0.1%", method=method).status == "converged"


@given(st.lists(st.integers(1, 10**6), min_size=3, max_size=6), st.floats(0, 1))
def test_prizes_equal_a_sum_over_every_order(stacks, share):
    prizes, stake = [50, 30, 20], min(stacks[:2])
    game = egt.load_game("kuhn", stack=stacks[:2], prizes=prizes, other_stacks=stacks[2:])
    won = (2 * share - 1) * stake
    after = icm([stacks[0] + won, stacks[1] - won, *stacks[2:]], prizes)
    expected = after[0] - icm(stacks, prizes)[0]
    assert game.index.betting.stakes.payoff(stake, 0, share) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("keys", [{"rake": "10%"}, {"stack": 9, **TOURNAMENT}])
def test_cards_that_come_after_the_betting(keys, data):
    game = egt.load_game(data / "silent-end.toml", **keys)
    solution, (rules, root) = egt.solve(game, "1%"), game.rules()
    rows = rows_of(solution.strategy)
    for player in (0, 1):

        def own(state, player=player):
            node = rules(state)
            return egt.Terminal(node.payoff[player]) if isinstance(node, egt.Terminal) else node

        form = Explicit(own, root)
        value = form.plan(0, rows[0]) @ form.gradient(0, rows[1])
        assert solution.values[player] == pytest.approx(value, abs=1e-11)


def test_buckets_that_lose_nothing_have_the_real_values():
    real, bucketed = (egt.load_game("kuhn", rake="20%", **keys) for keys in ({}, {"buckets": 3}))
    figures = [egt.evaluate(game, "uniform") for game in (real, bucketed)]
    assert figures[1].values == pytest.approx(figures[0].values, abs=1e-6)
    assert figures[1].nash_conv == pytest.approx(figures[0].nash_conv, abs=1e-6)


@pytest.mark.parametrize(
    "keys", [{"rake": "0%"}, {"rake": "5%", "rake_cap": 0}, {"prizes": [7], "other_stacks": [30]}]
)
def test_no_rake_or_one_prize_gives_the_plain_strategy(keys):
    plain, other = (egt.solve(egt.load_game("leduc", stack=20, **k)) for k in ({}, keys))
    assert np.array_equal(plain.strategy.table(0), other.strategy.table(0))


def test_a_solve_that_circles_says_so(monkeypatch):
    monkeypatch.setattr("egt.run.precision.GapHistory.is_circling", lambda _, steps: steps > 5)
    assert egt.solve(egt.load_game("leduc", **RAKE)).status == "circling"
    assert holds(egt.solve(egt.load_game("leduc")), -0.085606424078)


def test_commands_claim_no_bounds(cli):
    printed = cli("solve", "leduc:rake=5%", "-o", "r.egt").out
    assert "not zero-sum" in printed and "value is from" not in printed
    found = json.loads(cli("exploit", "r.egt", "r.egt", "--real", "--json").out)
    assert found["value_bounds"] is None and sum(found["values"]) < 0
    assert egt.load_strategy("r.egt").result.values == tuple(found["values"])
    match = egt.match(game := egt.load_game("r.egt"), "r.egt", "r.egt", hands=4000, log="log")
    assert match.by_seat == pytest.approx(found["values"])
    assert match.interval[0] < match.value < match.interval[1]
    assert egt.Bot("r.egt").act("Ks:") in "cr"
    assert "value of" in cli("show", "r.egt", "--line", "Qh:rc/").out
    cli("report", "r.egt", "-o", "r.html")
    for refused in ({"method": "lp"}, {"method": "smoothing"}, {"temperature": 1}):
        with pytest.raises(egt.GameError, match="needs a zero-sum game"):
            egt.solve(game, **refused)
    with pytest.raises(egt.EgtError, match="without rake or prizes"):
        egt.evaluate(game, "uniform", local=10)


def test_no_bet_is_above_the_pot():
    game = egt.load_game(
        "holdem", **SPOT | {"stack": 1000, "bets": "50%,200%,allin"}, pot_limit=True
    )
    assert game.index.locate("AsAh/9s7h4d3c2s:").actions == ("c", "r50", "r100")
    assert game.index.locate("AsAh/9s7h4d3c2s:r100").actions == ("f", "c", "r400")


PIO = "#Range0#AA,QQ\n#Range1#KK,QQ\n#Board#9s 7h 4d 3c 2s\n#Pot#100\n#EffectiveStacks#100\n"
SIZES = "#RiverConfig.BetSize#100\n#RiverConfigIP.BetSize#300\n"
LINES = "clear_lines\nadd_line 100 100\nadd_line 0 100 100\n"
ICM = "#ICM.Enabled#True\n#ICM.ICMFormat#Pio ICM structure\n#ICM.Payouts#50\\n30\\n20\n#ICM.Stacks#"


@pytest.mark.parametrize("tree", [SIZES, LINES])
@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("#Rake.Enabled#True\n#Rake.Fraction#0.05\n#Rake.Cap#7\n", {"rake": "5%", "rake_cap": 7}),
        ("set_rake 0.05 7\n", {"rake": "5%", "rake_cap": 7}),
        (ICM + "100\\n100\\n300\\n50\n", TOURNAMENT),
        (ICM + "400\\n100\\n300\\n50\n", TOURNAMENT | {"stack": [400, 100]}),
    ],
)
def test_pios_files(tree, text, keys, write):
    parts = sorted([text, tree], key=lambda part: part[0] != "#")
    theirs = egt.load_game(write("spot.txt", PIO + "".join(parts)))
    ours = egt.load_game("holdem", ranges=["AA,QQ", "KK,QQ"], **SPOT | keys)
    found, expected = (egt.evaluate(game, "uniform") for game in (theirs, ours))
    assert (*found.values, found.nash_conv) == pytest.approx((*expected.values, expected.nash_conv))
