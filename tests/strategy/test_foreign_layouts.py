"""Strategies as other people's poker code writes them."""

import json

import pytest

import egt

KUHN, LEDUC = egt.load_game("kuhn"), egt.load_game("leduc")


def bounds(game, strategy):
    return pytest.approx(egt.evaluate(game, strategy).value_bounds, abs=1e-5)


def by_ranks(leduc, player):
    for key, row in leduc.strategy.rows(player):
        cards, betting = key.split(":")
        yield cards.replace("h", "").replace("s", ""), betting, row


def strat(leduc, player):
    lines = {
        f"{cards.replace('/', '')}:/{betting}: " + " ".join(f"{row.get(a, 0):.9f}" for a in "rcf")
        for cards, betting, row in by_ranks(leduc, player)
    }
    return "# Leduc, one seat\n" + "\n".join(sorted(lines)) + "\n"


def test_a_strat_file_for_each_player(leduc, cli, write):
    files = [write(f"{player}.strat", strat(leduc, player)) for player in (0, 1)]
    for source in (files, files[::-1], ",".join(files)):
        assert bounds(LEDUC, source) == leduc.value_bounds
    printed = json.loads(cli("exploit", "leduc", *files, "--json").out)
    assert printed["exploitability"] == pytest.approx(leduc.exploitability, abs=1e-6)
    assert egt.evaluate(LEDUC, files[0]).value_bounds[1] is None
    assert "both have only player 0's rows" in cli("exploit", "leduc", *files[:1] * 2, status=2).err


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n\r\n"),
        lambda text: "My bot\n" + text.upper(),
        lambda text: text.replace(" ", "\t").replace(".", ","),
        lambda text: text.replace(" ", ","),
        lambda text: text.replace(" ", ";").lower(),
    ],
)
def test_a_strat_file_as_people_save_it(change, leduc, write):
    path = write("bot.txt", change(strat(leduc, 0)))
    assert egt.evaluate(LEDUC, path).value_bounds[0] == pytest.approx(
        leduc.value_bounds[0], abs=1e-6
    )


def test_another_deck_is_matched_by_order(leduc, write):
    text = strat(leduc, 0).translate(str.maketrans("JQK", "QKA"))
    low, _ = egt.evaluate(LEDUC, write("acpc.strat", text)).value_bounds
    assert low == pytest.approx(leduc.value_bounds[0], abs=1e-6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("K:/: 0.5 0.5", "line 2: expected three numbers"),
        ("K:/: 0.5 0.2 0.3", "line 2: infoset 'Kh:': there is no action 'f'"),
        ("K:/x: 1 0 0", "line 2: no infoset"),
        ("A:/: 1 0 0", "line 2: .*Ah.* is not in the deck"),
        ("J:/: 0 1 0", "line 2: 'J:/' has another row in line 1"),
        ("nonsense", "line 2: expected a row like"),
    ],
)
def test_a_bad_strat_line_is_named(line, message, write):
    with pytest.raises(egt.StrategyError, match=message):
        egt.load_strategy(write("bad.strat", f"J:/: 1 0 0\n{line}\n"), LEDUC)


@pytest.mark.parametrize("cards", ["012", "123", "JQK", "jqk"])
@pytest.mark.parametrize("named", [False, True])
def test_the_kuhn_tutorials_rows(cards, named, kuhn):
    rows = {}
    for key, row in (item for player in (0, 1) for item in kuhn.strategy.rows(player)):
        history = key[2:].replace("c", "p").replace("r", "b")
        shares = list(row.values())
        rows[cards["JQK".index(key[0])] + history] = (
            dict(zip("pb", shares, strict=True)) if named else shares
        )
    assert bounds(KUHN, rows) == kuhn.value_bounds


@pytest.mark.parametrize("order", [None, "fcr", "rcf"])
def test_leduc_keys_without_suits(order, leduc):
    rows = {
        f"{cards}:{betting}": [row.get(action, 0) for action in order] if order else row
        for player in (0, 1)
        for cards, betting, row in by_ranks(leduc, player)
    }
    assert bounds(LEDUC, rows) == leduc.value_bounds


@pytest.mark.parametrize(
    ("game", "rows", "message"),
    [
        (KUHN, {"1": [1, 0], "2pb": [0, 1]}, "may count from 0 to 2 or from 1 to 3"),
        (KUHN, {"0": [1, 0], "3": [0, 1]}, "must count from 0 to 2 or from 1 to 3"),
        (LEDUC, {"K:r": [0.2, 0.3, 0.5]}, r"may be \[fold, call, raise\] or \[raise, call, fold\]"),
        (LEDUC, {"K:": [0.4, 0.6]}, "may be .* name the actions"),
        (LEDUC, {"K:": [0.2, 0.3, 0.5]}, "fit neither"),
    ],
)
def test_two_readings_are_both_named(game, rows, message):
    with pytest.raises(egt.StrategyError, match=message):
        egt.evaluate(game, rows, fill="uniform")


def test_a_file_for_each_player_where_both_have_the_same_keys(write):
    game = egt.build_game(
        lambda s: (
            egt.Terminal(float(s[0] == s[1]))
            if len(s) == 2
            else egt.Decision(len(s), "coin", {a: s + a for a in "HT"})
        ),
        "",
    )
    heads, tails = (write(f"{a}.json", json.dumps({"coin": {a: 1}})) for a in "HT")
    assert egt.evaluate(game, (heads, tails)).value == 0
    assert egt.evaluate(game, (heads, heads)).value == 1
