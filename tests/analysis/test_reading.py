"""The figures that a strategy is shown with."""

import csv
import io
import json

import pytest

import egt
from egt.strategy.sources import as_strategy

KUHN = egt.load_game("kuhn")


def test_a_row_is_given_over_its_sum():
    assert as_strategy(egt.load_game("leduc"), "uniform").probabilities("Ks:r") == pytest.approx(
        dict.fromkeys("fcr", 1 / 3)
    )


def test_exports_carry_the_action_values():
    strategy, texts = as_strategy(KUHN, "uniform"), {to: io.StringIO() for to in ("csv", "json")}
    for to, text in texts.items():
        egt.export(strategy, text, to, values=True)
    rows = csv.DictReader(texts["csv"].getvalue().splitlines())
    found = {row["action"]: float(row["value"]) for row in rows if row["infoset"] == "K:r"}
    assert found == pytest.approx({"f": -1, "c": 2})
    assert json.loads(texts["json"].getvalue())["action_values"][1]["K:r"] == pytest.approx(found)


def test_combos_count_how_often_a_hand_comes_this_way(cli):
    rows = {
        f"{card}:": {"c": share, "r": 1 - share}
        for card, share in zip("KQJ", (0.25, 1, 0.5), strict=True)
    }
    as_strategy(KUHN, rows | {f"{card}:cr": {"c": 1} for card in "KQJ"}).save("own.egt")
    printed = " ".join(cli("show", "own.egt", "--line", "cr").out.split())
    assert all(part in printed for part in ("K 0.25", "Q 1.00", "J 0.50", "All 1.75"))


def test_the_printed_exploitability_is_half_the_gap(cli):
    assert "Exploitability  0.458 (22.9% of the pot" in cli("exploit", "kuhn", "uniform").out


def test_the_interval_of_a_match_is_as_wide_as_it_should_be():
    """A pair of hands wins 1, 0 or -1, with a variance of a half."""
    played = egt.match(egt.matrix_game([[1, -1], [-1, 1]]), "uniform", "uniform", hands=4000)
    low, high = played.interval
    assert (high - low) / 2 == pytest.approx(1.96 * (0.5 / 2000) ** 0.5, rel=0.05)


def test_a_bots_bet_keeps_its_share_of_the_real_pot():
    game = egt.load_game("nolimit-leduc:ante=50,stack=5000,bets=100%,raises=100%,max_raises=2")
    bot = egt.Bot(as_strategy(game, {"Ks:r150": {"r450": 1}}))
    assert bot.act("Ks:r250") == "r750"


def test_tune_seeks_the_second_players_own_good(cli, write):
    spot = 'board = "Ts3h2h5c9s"\npot = 100\nstack = 300\nbets = [[], ["50%"]]\nraises = []\n'
    write("spot.toml", spot + 'ranges = ["KK", "AA,QQ"]')
    best = json.loads(cli("tune", "spot.toml", "--player", 1, "--json").out)
    assert (best["sizes"], best["value"]) == (["allin"], pytest.approx(37.5, abs=0.02))


def test_the_value_lies_where_it_should_between_the_bounds():
    result = egt.evaluate(egt.matrix_game([[103, 99], [98, 101]]), "uniform")
    assert (result.value, *result.value_bounds) == pytest.approx((100.25, 100, 101))
