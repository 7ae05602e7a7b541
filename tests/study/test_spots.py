"""The spot that starts at a round of a solution."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, poker, poker_definitions

import egt
from egt.poker.cards.deck import card_text
from egt.poker.rules.keys import every_board, line_text
from egt.strategy.sources import as_strategy


@st.composite
def shaped_games(draw):
    """With the keys that a spot must translate."""
    keys = draw(poker_definitions())
    if "bets" in keys["rounds"][0]:
        keys["stack"] = [3 * chips for chips in keys["stack"]]
        shaping = {"allin_threshold": ["20%", "67%"], "add_allin": ["150%"], "min_bet": [1, 3]}
        keys |= {k: draw(st.sampled_from(v)) for k, v in shaping.items() if draw(st.booleans())}
    if len(keys["rounds"]) > 1 and draw(st.booleans()):
        keys["rounds"][1]["donk"] = ["30%"] if "bets" in keys["rounds"][1] else []
    whole, rng = poker(**keys), draw(st.randoms(use_true_random=False))
    points, keys["add"] = list(whole.index.tree.points.values()), []
    for point in rng.sample(points, min(len(points), 3)):
        if bounds := whole.index.betting.raise_bounds(point.state):
            action = whole.index.betting.raise_to(point.state, rng.randint(*bounds))
            keys["add"].append(point.history + action)
    choices = [point for point in points if len(point.actions) > 2]
    keys["remove"] = [p.history + p.actions[-1] for p in rng.sample(choices, min(len(choices), 1))]
    return poker(**keys)


@settings(max_examples=60)
@given(shaped_games(), st.randoms(use_true_random=False))
@pytest.mark.filterwarnings("ignore::egt.EgtWarning")
@pytest.mark.slow
def test_a_spot_is_the_rest_of_the_game(game, rng):
    index, numbers = game.index, np.random.default_rng(rng.randrange(999))
    starts = [point for point in index.tree.points.values() if not point.state.opened]
    if not starts:
        return
    strategy = egt.Strategy(game, [numbers.random(index.table_size(p)) + 0.1 for p in (0, 1)])
    start = rng.choice(starts)
    dealt = rng.choice(list(every_board(game.definition, start.state.round)))
    position = strategy.at(line_text(game.definition, dealt, start.history))
    spot, cards = position.game(), [card_text(group) for group in dealt if group]

    pairs, stack = {}, [("", spot.index.betting.start(), start.history, start.state)]
    while stack:
        ours, here, theirs, there = stack.pop()
        assert here.player == there.player
        assert spot.index.betting.pot(here) == index.betting.pot(there)
        if here.player >= 0:
            actions = zip(
                spot.index.betting.actions(here), index.betting.actions(there), strict=True
            )
            pairs[ours] = theirs, (actions := dict(actions))
            for a, b in actions.items():
                stack.append(
                    (*spot.index.betting.step(ours, here, a), *index.betting.step(theirs, there, b))
                )

    def as_in_whole(key):
        (hand, *groups), history = key.split(":")[0].split("/"), key.split(":")[1]
        theirs, actions = pairs[history]
        row = strategy.probabilities(
            "/".join([hand, *cards, *groups[bool(cards) :]]) + ":" + theirs
        )
        return {a: row[b] for a, b in actions.items()}

    played, chances = egt.evaluate(spot, as_in_whole), position.chances(0)
    assert played.value == pytest.approx(np.nan_to_num(position.worth(0)) @ chances / chances.sum())
    low, high = played.value_bounds
    assert low - 1e-9 <= Explicit(*spot.rules()).value() <= high + 1e-9


def test_a_spot_takes_new_sizes_and_locks_and_is_stored(cli, write):
    cli("solve", "nolimit-leduc", "--target", "1%", "-o", "whole.egt")
    write("lock.csv", "infoset,action,probability\n*:,c,1\n")
    spot = "whole.egt", "--line", "Qh:cc/", "--bets", "100%"
    assert json.loads(cli("solve", *spot, "--lock", "lock.csv", "-o", "spot.egt", "--json").out)[
        "locked"
    ]
    position = egt.load_strategy("spot.egt").at("")
    assert (
        position.actions == ["c", f"r{position.pot}"]
        and position.hands[0]["probabilities"]["c"] == 1
    )
    assert position.range(1) == egt.load_strategy("whole.egt").at("Qh:cc/").range(1)
    cli("convert", *spot, "-o", "spot.toml")
    assert egt.load_game("spot.toml").fingerprint == egt.load_game("spot.egt").fingerprint


@pytest.mark.parametrize(
    ("name", "line"), [("leduc:ranks=20", "12s:rc/"), ("leduc:buckets=2,2", "Qh:rc/")]
)
def test_a_spot_has_real_cards_of_any_deck(name, line, write):
    spot = as_strategy(egt.load_game(name), "uniform").at(line).game()
    egt.solve(spot, "1%").strategy.save("spot.egt")
    assert not spot.abstract and egt.load_strategy("spot.egt").at("r").pot == 10


def test_the_least_bet():
    keys = {"ranks": "JQK", "hole_cards": 1, "pot": 10, "stack": 20, "bets": ["10%"], "chip": 1}
    assert poker(**keys, min_bet=3).index.point("r3").actions == ("f", "c", "r6")
    assert poker(**keys, min_bet=1).fingerprint == poker(**keys).fingerprint


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("call.egt --line Qh:cc/c", "is within one; that round starts at 'Qh:cc/'"),
        ("call.egt --line cc/", "needs its board cards"),
        ("call.egt --line Qh:rc/", "play never comes to 'Qh:rc/'"),
        ("call.egt --line Qh:cc/ --bets 50%", "from Qh:cc/: stack: is missing"),
        ("call.egt --line Qh:cc/ --range K", "give both players' ranges"),
        ("call.egt --line Qh:cc/ --lock whole.json", "a spot's keys count from its own start"),
        ("leduc --line Qh:cc/", "--line needs a saved strategy"),
    ],
)
def test_mistakes_are_named(arguments, message, cli, write):
    write("whole.json", '{"Ks/Qh:cc/r": {"c": 1}}')
    as_strategy(egt.load_game("leduc"), "call").save("call.egt")
    assert message in cli("solve", *arguments.split(), status=2).err
