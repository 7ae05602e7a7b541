"""Positions as data, against plain walks of the whole tree."""

import json
import os
import pickle
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import (
    Explicit,
    hand_rank,
    in_pieces,
    poker,
    poker_definitions,
    poker_rules,
    random_rules,
)

import egt
from egt.poker.cards.deck import card_text
from egt.strategy.sources import as_strategy


def random_strategy(game, seed, pure=False):
    """With the game's own symmetry. A pure one leaves most lines behind a mistake."""
    rng, tables = np.random.default_rng(seed), []
    for player in (0, 1):
        tables.append(table := rng.random(game.index.table_size(player)) + 0.01)
        for _, row in game.index.stored_rows(player) if pure else ():
            table[row.entries] = table[row.entries] == table[row.entries].max()
    return egt.Strategy(game, tables)


def visits(rules, root, strategy):
    """By (board, history), each deal that comes there: (hands, chance, reach, first's payoff)."""
    found = defaultdict(list)

    def walk(state, chance, reach):
        node = rules(state)
        if isinstance(node, egt.Terminal):
            return node.payoff
        if isinstance(node, egt.Chance):
            return sum(p * walk(s, chance * p, reach) for s, p in node.outcomes)
        shares = strategy.probabilities(node.infoset)
        value = sum(shares[a] * walk(s, chance, reach * shares[a]) for a, s in node.actions.items())
        found[state[2], state[3]].append((state[1], chance, reach, value))
        return value

    walk(root, 1.0, 1.0)
    return found


def line_of(board, history):
    return "/".join("".join(group) for group in board if group) + ":" + history


def some_positions(keys, strategy, rng, count=5):
    """Each from a strategy that has worked nothing out yet, with the deals that come there."""
    found = visits(*poker_rules(keys), strategy)
    stored = [key for key in found if key[1] in strategy.game.index.tree.points]
    for board, history in rng.sample(stored, min(count, len(stored))):
        fresh = egt.Strategy(strategy.game, strategy.tables)
        yield fresh.at(line_of(board, history)), board, found[board, history]


@settings(max_examples=25)
@given(poker_definitions(), st.randoms(use_true_random=False))
@pytest.mark.slow
def test_a_position_equals_a_plain_walk(keys, rng):
    game, size = poker(**keys), 3 if keys["ranking"] == "three-card" else 5
    strategy = random_strategy(game, rng.randrange(999))
    for position, board, deals in some_positions(keys, strategy, rng):
        hands, chances, reach, payoffs = zip(*deals, strict=True)
        joint = np.multiply(chances, reach)
        assert position.reach == pytest.approx(joint.sum() / sum(chances))
        for player in (0, 1):
            names = [card_text(hand) for hand in game.index.deals.hands[player]]
            for hand in {pair[player] for pair in hands}:
                held = joint * [pair[player] == hand for pair in hands]
                n, sign = names.index("".join(hand)), 1 - 2 * player
                expected = sign * held @ payoffs / held.sum()
                assert position.worth(player)[n] == pytest.approx(expected, abs=1e-9)
                if len(board) == len(keys["rounds"]):
                    ranks = [[hand_rank(h + sum(board, ()), size) for h in pair] for pair in hands]
                    wins = [(1 + sign * ((a > b) - (a < b))) / 2 for a, b in ranks]
                    assert position.equity(player)[n] == pytest.approx(held @ wins / held.sum())


@settings(max_examples=25)
@given(poker_definitions(), st.randoms(use_true_random=False), st.booleans())
@pytest.mark.slow
def test_a_positions_values_are_the_action_values(keys, rng, pure):
    strategy = random_strategy(poker(**keys), rng.randrange(999), pure)
    expected = egt.action_values(strategy.game, strategy)
    for position, *_ in some_positions(keys, strategy, rng):
        cards, _, history = position.line.rpartition(":")
        for hand in position.hands:
            key = f"{hand['hand']}{'/' * bool(cards)}{cards}:{history}"
            assert hand["probabilities"] == pytest.approx(strategy.probabilities(key))
            if key in expected:
                assert hand["values"] == pytest.approx(expected[key], abs=1e-8)
            else:
                assert set(hand["values"].values()) == {None}


@settings(max_examples=25)
@given(poker_definitions(), st.randoms(use_true_random=False))
def test_a_range_reads_back_as_the_same_weights(keys, rng):
    strategy = random_strategy(poker(**keys), rng.randrange(999))
    for position, board, _ in some_positions(keys, strategy, rng, 2):
        dealt = {"board": "".join(sum(board, ())), "rounds": [{"board_cards": 0, "max_raises": 0}]}
        read = poker(**keys | dealt | {"ranges": [position.range(0), position.range(1)]})
        suited, weights = len(keys["suits"]) > 1, read.definition.ranges[position.player]
        assert {card_text(hand, suited): weight for hand, weight in weights.items()} == {
            hand["hand"]: hand["weight"] for hand in position.hands
        }


@pytest.mark.parametrize(
    ("name", "line", "key"),
    [
        ("leduc:ranks=20", "12s:rc/r", "7h/12s:rc/r"),
        ("leduc:buckets=2,2", "Qh:rc/r", "Ks/Qh:rc/r"),
        ("kuhn:max_raises=150", "r" * 149, "Q:" + "r" * 149),
    ],
)
def test_toy_decks_buckets_and_long_lines(name, line, key):
    strategy = random_strategy(egt.load_game(name), 0, pure=name.startswith("kuhn"))
    (hand,) = (
        h for h in strategy.at(line).hands if key.startswith((h["hand"] + "/", h["hand"] + ":"))
    )
    assert hand["values"] == pytest.approx(egt.action_values(strategy.game, strategy)[key])


def test_values_are_the_same_by_every_route(leduc, cli, monkeypatch):
    leduc.strategy.save("leduc.egt")
    lines = [("show", "leduc.egt", "--line", line) for line in ("", "r", "Qh:rc/r", "cc/cr")]
    by_subgames = [cli(*command).out for command in lines]
    monkeypatch.setattr("egt.poker.views.play._MOST_KEPT", 0)
    monkeypatch.setattr("egt.poker.views.play.ActionValueCache._work_out_subgame", lambda *_: {})
    with in_pieces():
        assert [cli(*command).out for command in lines] == by_subgames


@pytest.mark.slow
def test_a_late_position_reads_little_of_the_file(write, monkeypatch):
    game, rng = egt.load_game("rhode-island"), np.random.default_rng(0)
    tables = [rng.integers(1, 60_000, game.index.table_size(p), np.uint16) for p in (0, 1)]
    egt.Strategy(game, tables).save("large.egt")
    counts, read_at = [], os.pread
    monkeypatch.setattr(os, "pread", lambda *a: (counts.append(a[1]), read_at(*a))[1])
    for line, share in (("Ks/2h:rc/cc/r", 0.1), ("Ks:rc/", 0.25)):
        counts.clear()
        assert egt.load_strategy("large.egt").at(line).hands[0]["values"]["c"] is not None
        assert 0 < sum(counts) < share * Path("large.egt").stat().st_size


def test_json_and_the_data_frame_hold_the_position(leduc, cli):
    leduc.strategy.save("leduc.egt")
    printed = json.loads(cli("show", "leduc.egt", "--line", "qh:RC/r", "--json").out)
    position = egt.load_strategy("leduc.egt").at("Qh:rc/r")
    assert printed == {key: getattr(position, key) for key in printed}
    assert (printed["player"], printed["actions"], printed["pot"]) == (1, ["f", "c", "r"], 10)
    assert [hand["hand"] for hand in printed["hands"]] == ["Ks", "Kh", "Qs", "Js", "Jh"]
    assert json.loads(cli("show", "leduc.egt", "--json").out)["reach"] == pytest.approx(1)
    assert pickle.loads(pickle.dumps(leduc.strategy)).at("r").pot == 4
    pytest.importorskip("pandas")
    queen = position.to_dataframe().set_index("hand").loc["Qs"]
    assert (queen.equity, queen.value_c) == pytest.approx((1, 7))
    assert queen.probability_r == leduc.strategy.probabilities("Qs/Qh:rc/r")["r"]


def test_a_range_is_exported_even_where_nobody_acts(leduc, cli):
    leduc.strategy.save("leduc.egt")
    export, strategy = ("export", "leduc.egt", "--to", "range"), leduc.strategy
    assert cli(*export).out == "K, Q, J\n"
    cli(*export, "--line", "r", "--player", 0, "-o", "bettor.txt")
    assert Path("bettor.txt").read_text() == cli(*export, "--line", "rf", "--player", 0).out
    weights = egt.load_game("leduc", ranges=[{"file": "bettor.txt"}, "K"]).definition.ranges[0]
    assert max(weights.values()) == max(strategy.probabilities(f"{r}s:")["r"] for r in "JQK")
    called = strategy.probabilities("Js:r")["c"]
    assert cli(*export, "--line", "rc/").out.endswith(f"J:{called!r}\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("show --json --line rc/r", "needs its board cards before a colon, as in Ks:rc/r"),
        ("show --json --line rf", "nobody acts after 'rf': the betting is over"),
        ("show --json --line As:rc/", "As in 'As' is not in the deck"),
        ("show --json --line r --player 0", "it is player 1's turn"),
        ("export --to range --line rrrr", "no line 'rrrr'"),
        ("export --to range --line f", "no line 'f'"),
        ("export --to range --player 2", "the player must be 0 or 1"),
        ("export --to csv --player 1", "only for a range"),
        ("export --to range --values", "no place for action values"),
        ("export --to range --line r --player 0", "the range is empty"),
    ],
)
def test_mistakes_are_named(arguments, message, cli):
    as_strategy(egt.load_game("leduc"), "call").save("call.egt")
    assert message in cli(*arguments.split(), "call.egt", status=2).err


def test_a_line_that_is_barely_reached_is_marked(cli):
    as_strategy(egt.load_game("leduc"), "call").save("call.egt")
    assert "hardly ever" in cli("show", "call.egt", "--line", "Qh:rc/").out
    assert "hardly ever" not in cli("show", "call.egt", "--line", "Qh:cc/").out
    rows = lambda key: {"c": 0.9999, "r": 0.0001} if key.endswith(":") else {"c": 1}  # noqa: E731
    as_strategy(egt.load_game("leduc"), rows).save("shy.egt")
    for command in ("export --to range --line rc/", "info --line Qh:rc/"):
        assert "has a reach of only 0.0001" in cli(*command.split(), "shy.egt").err
    assert not cli("export", "shy.egt", "--to", "range", "--line", "cc/").err


def test_a_line_with_this_rounds_amounts_is_explained(cli):
    as_strategy(egt.load_game("nolimit-leduc"), "call").save("call.egt")
    printed = cli("show", "call.egt", "--line", "Qh:r2c/r2", status=2).err
    assert "total for the hand, so r10 is 'all-in 8'" in printed


def test_what_is_not_known_is_none(leduc, monkeypatch):
    half = egt.Strategy(leduc.strategy.game, [leduc.strategy.tables[0], None]).at("Qh:rc/")
    king = half.hands[0]
    assert half.reach is king["equity"] is king["values"]["c"] is None
    assert king["probabilities"] == leduc.strategy.probabilities("Ks/Qh:rc/")
    with pytest.raises(egt.StrategyError, match="player 1's range at 'Qh:rc/' is not known"):
        half.range(1)
    monkeypatch.setattr("egt.support.machine.fits_in_memory", lambda needed: False)
    with pytest.warns(egt.EgtWarning, match="action values are left out"):
        king = egt.Strategy(leduc.strategy.game, leduc.strategy.tables).at("").hands[0]
    assert king["values"]["c"] is None and king["equity"] > 0.5


def test_a_card_that_leaves_no_deal():
    game = egt.load_game("leduc", ranges=["Ks", "Q"])
    with warnings.catch_warnings(action="error"):
        strategy = as_strategy(game, "uniform")
        assert (strategy.at("Ks:cc/").hands, strategy.at("Ks:cc/").reach) == ([], 0)
        assert strategy.at("Ks:cc/c").hands[0]["values"] == {"c": None, "r": None}


@given(st.integers(0, 999))
def test_an_infoset_is_a_position(seed):
    rules, root = random_rules(seed)
    if not all(rows := Explicit(rules, root).random_strategy(np.random.default_rng(seed))):
        return
    strategy, reach = as_strategy(egt.build_game(rules, root), rows), defaultdict(float)

    def walk(state, chance):
        if isinstance(node := rules(state), egt.Chance):
            for following, p in node.outcomes.items():
                walk(following, chance * p)
        elif isinstance(node, egt.Decision):
            reach[node.infoset] += chance
            for action, following in node.actions.items():
                walk(following, chance * rows[node.player][node.infoset][str(action)])

    walk(root, 1.0)
    values = egt.action_values(strategy.game, strategy)
    for key, chance in reach.items():
        assert strategy.at(key).reach == pytest.approx(chance)
        assert strategy.at(key).hands[0]["values"] == pytest.approx(values[key])


def test_outside_poker_a_line_must_name_one_infoset():
    strategy = as_strategy(egt.load_game("goofspiel:cards=3"), "uniform")
    assert (strategy.at("P2 1").player, strategy.at("").line) == (1, "P1 1")
    with pytest.raises(egt.StrategyError, match="keys contain 'P2'; give a whole one"):
        strategy.at("P2")
    with pytest.raises(egt.StrategyError, match="not poker"):
        strategy.at("P2 1").range()
