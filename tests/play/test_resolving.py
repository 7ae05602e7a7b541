"""Bots as strategies, and re-solving."""

import json
import random
from collections import Counter
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, poker, poker_definitions

import egt
from egt.play import resolving
from egt.play.gadget import TARGET
from egt.poker.cards.deck import mask_of
from egt.poker.indexing.deals import SampledDeals
from egt.poker.subgame import Horizon, Subgame
from egt.strategy.sources import as_strategy

SMALL = {"ranks": "JQK", "suits": "hs", "hole_cards": 1, "ante": 1, "stack": 5, "max_raises": 2}
SMALL["rounds"] = [{}, {"board_cards": 1}]


@pytest.fixture(scope="module")
def blueprint():
    return egt.solve(poker(**SMALL, bets=["100%", "allin"]), "0.1%").strategy


def test_probabilities_weigh_each_reading_by_the_bots_own_play():
    game = poker(**SMALL | {"stack": 30}, bets=["50%", "200%"], raises=[])
    rng = np.random.default_rng(0)
    strategy = egt.Strategy(game, [rng.random(game.index.table_size(p)) for p in (0, 1)])
    small = (2 - 1) * (1 + 0.5) / ((2 - 0.5) * (1 + 1))  # a bet of the pot, read as half of it
    weights = {
        line: chance * strategy.probabilities(f"Ks:{line}")["c"]
        for line, chance in (("r2", small), ("r5", 1 - small))
    }
    checks = sum(w * strategy.probabilities(f"Ks/Qh:{line}c/c")["c"] for line, w in weights.items())
    bot = egt.Bot(strategy, seed=1)
    found = bot.probabilities("Ks/Qh:r3c/c")
    assert found["c"] == pytest.approx(checks / sum(weights.values()))
    assert set(found) == {"c", "r6", "r15"} and sum(found.values()) == pytest.approx(1)
    played = Counter(bot.act("Ks/Qh:r3c/c") for _ in range(2000))
    assert {action: n / 2000 for action, n in played.items()} == pytest.approx(found, abs=0.04)


@pytest.mark.parametrize("resolve", [None, pytest.param(2, marks=pytest.mark.slow)])
def test_exploit_measures_what_the_bot_really_plays(resolve, blueprint):
    game, bot = poker(**SMALL, bets="any"), egt.Bot(blueprint, resolve=resolve)
    explicit = Explicit(*game.rules())
    rows = [
        {
            key: dict.fromkeys(numbers, 0.0) | bot.probabilities(key)
            for key, (_, numbers) in side.items()
        }
        for side in explicit.infosets
    ]
    expected = pytest.approx(explicit.bounds(rows), abs=1e-9)
    assert egt.evaluate(game, bot, real=True).value_bounds == expected
    assert egt.evaluate(game, bot).value_bounds == expected
    assert egt.evaluate(game, bot, local=300).interval[0] < egt.evaluate(game, bot).exploitability


@pytest.mark.slow
def test_nested_solving_beats_translation(blueprint):
    game = poker(**SMALL, bets="any")
    translating, solving = (egt.evaluate(game, egt.Bot(blueprint, resolve=r)) for r in (None, 1))
    assert solving.exploitability < translating.exploitability / 3


@pytest.mark.slow
@settings(max_examples=40)
@given(poker_definitions(), st.integers(0, 999), st.sampled_from([0, 3, 15, 10**9]))
def test_resolving_is_safe(keys, seed, steps):
    """A promise is kept to within twice a target, however soon each re-solve has to stop."""
    game, rng = poker(**keys), random.Random(seed)
    if not all(game.index.table_size(player) for player in (0, 1)):
        return
    blueprint = egt.solve(
        game, 0, max_iterations=rng.choice([0, 2, 10, 300]), method="cfr+"
    ).strategy
    resolve = rng.randint(1, len(keys["rounds"]))
    segments = game.index.tree.segments
    pots = [game.index.betting.pot(s.state) for s in (*segments, [], [], [])[resolve - 1]]
    low, high = egt.evaluate(game, blueprint).value_bounds
    with mock.patch.object(resolving, "_MOST_STEPS", steps):
        found = egt.evaluate(game, egt.Bot(blueprint, resolve=resolve)).value_bounds
    allowance = 2 * TARGET * sum(pots) + 1e-9
    assert found[0] >= low - allowance and found[1] <= high + allowance


@pytest.mark.slow
def test_resolving_mends_coarse_buckets(cli):
    name = "leduc:ranks=5,buckets=2x2"
    cli("solve", name, "-o", "coarse.egt")
    figures = [
        json.loads(cli("exploit", name, "coarse.egt", *flags, "--json").out)["exploitability"]
        for flags in ([], ["--bot"], ["--resolve", 2], ["--resolve", 1])
    ]
    assert figures[0] == pytest.approx(figures[1]) and figures[2] < 0.7 * figures[0]
    assert figures[3] <= 2 * TARGET * 1.01


@pytest.mark.slow
def test_resolving_guards_against_hands_that_are_not_expected():
    """Holding those only to their promises leaves 0.3 of the blueprint's exploitability."""
    name = "rhode-island:ranks=7,suits=3,max_raises=2"
    game, coarse = egt.load_game(name), egt.solve(egt.load_game(name, buckets="4,3,3")).strategy
    before, after = (egt.evaluate(game, s) for s in (coarse, egt.Bot(coarse, resolve=2)))
    assert after.exploitability < 0.2 * before.exploitability


def test_a_bot_out_of_time_or_memory_plays_its_blueprint(blueprint, monkeypatch):
    plain = egt.Bot(blueprint).probabilities("Ks:r2")
    with pytest.warns(egt.EgtWarning, match="after 'r2', the bot plays its blueprint: .*too long"):
        assert egt.Bot(blueprint, resolve=2, think=0).probabilities("Ks:r2") == pytest.approx(plain)
    monkeypatch.setattr("egt.play.resolving._WORK_A_SECOND", 1e18)
    with pytest.warns(egt.EgtWarning, match="the time ran out"):
        assert egt.Bot(blueprint, resolve=2, think=1e-9).probabilities("Ks:r2") == pytest.approx(
            plain
        )

    def no_memory(*_):
        raise MemoryError

    monkeypatch.setattr("egt.play.resolving.resolved", no_memory)
    with pytest.warns(egt.EgtWarning, match="memory ran out"):
        assert egt.Bot(blueprint, resolve=2).probabilities("Ks:r2") == pytest.approx(plain)


def test_out_of_steps_a_bot_keeps_what_it_safely_can(monkeypatch):
    game = egt.load_game("leduc:ranks=5")
    coarse = egt.solve(egt.load_game("leduc:ranks=5,buckets=2x2")).strategy
    figures = [egt.evaluate(game, coarse).exploitability]
    for steps in (0, 20):
        monkeypatch.setattr(resolving, "_MOST_STEPS", steps)
        figures.append(egt.evaluate(game, egt.Bot(coarse, resolve=2)).exploitability)
    assert figures[1] == pytest.approx(figures[0], abs=0.02) and figures[2] < 0.8 * figures[0]


DEEP = {"ranks": "9TJQK", "suits": "hs", "hole_cards": 1, "ante": 1, "stack": 12, "max_raises": 2}
DEEP |= {"rounds": [{}, {"board_cards": 1}, {"board_cards": 1}], "ranking": "three-card"}


def within(monkeypatch, *horizon):
    """Make every re-solve before the last round take a horizon, as a larger game's would."""

    def chosen(_, spot):
        return (
            resolving.Horizon(spot.state.round + 1, *horizon)
            if spot.state.round < 2
            else resolving.WHOLE
        )

    monkeypatch.setattr(resolving.Resolver, "_horizon", chosen)


@pytest.mark.slow
def test_a_coarse_last_round_is_solved_again(monkeypatch):
    keys = DEEP | {"ranks": "JQKA", "bets": ["50%", "100%", "allin"], "raises": ["allin"]}
    game, coarse = poker(**keys), egt.solve(poker(**keys, buckets=[4, 2, 2]), "0.3%").strategy
    within(monkeypatch)
    bot = egt.Bot(coarse, resolve=2)
    assert list(bot.probabilities("As/Ks/Qh:cc/cc/")) == ["c", "r2", "r3", "r12"]
    assert egt.evaluate(game, bot).exploitability < 0.6 * egt.evaluate(game, coarse).exploitability


@pytest.mark.slow
def test_a_limited_depth_answers_an_odd_bet_better_than_translation(monkeypatch):
    later = [{"board_cards": 1, "bets": ["100%", "allin"]}] * 2
    solved, played = (
        poker(**DEEP | {"rounds": [{"bets": sizes}, *later]}, raises=["allin"])
        for sizes in (["100%", "allin"], ["100%", "250%", "allin"])
    )
    blueprint = egt.solve(solved, "0.3%").strategy
    within(monkeypatch, True)
    translating, solving = (egt.evaluate(played, egt.Bot(blueprint, resolve=r)) for r in (None, 3))
    assert solving.exploitability < translating.exploitability


def test_the_budget_chooses_the_horizon():
    game = egt.load_game("nolimit-holdem:buckets=1x1x1x1")
    resolver = resolving.Resolver(mock.Mock(tables=[None, None]), game.index, 2, think=None)
    cards = [mask_of(game.definition.deck[part]) for part in np.s_[:0, :9:3, 10:11, 13:14]]
    found = []
    for line in ("", "cc/cc/", "cc/cc/cc/"):
        state = resolving.replay(game.index.betting, line).state
        found.append(
            resolver._horizon(resolving._Spot(0, tuple(cards[: state.round + 1]), line, state))
        )
    assert found == [(1, True), (3, False), resolving.WHOLE]


def test_sampled_runouts_stand_for_all_the_boards():
    definition = egt.load_game("limit-holdem", buckets="none", board="Ks7h2d", pot=20).definition
    boards = SampledDeals(definition, (), 48).boards(2)
    assert len(boards.masks) <= 48 and boards.multiplicities.sum() == pytest.approx(49 * 48)
    held = [(boards.masks >> card & 1) @ boards.multiplicities / 49 for card in range(52)]
    assert sorted(held)[5:] == pytest.approx([2] * 47)


def test_bots_with_different_sizes_play_a_match(blueprint):
    other = egt.Bot(as_strategy(poker(**SMALL, bets=["50%"]), "uniform"))
    results = [
        egt.match(game, egt.Bot(blueprint), other, hands=2000)
        for game in (blueprint.game, poker(**SMALL, bets="any"))
    ]
    assert results[0].value == pytest.approx(results[1].value)
    assert results[0].interval[0] - 0.05 < results[0].value < results[0].interval[1] + 0.05


def test_what_a_bot_refuses(blueprint, cli):
    with pytest.raises(egt.StrategyError, match="solved with other stack than this game has"):
        egt.evaluate(poker(**SMALL | {"stack": 6}, bets="any"), egt.Bot(blueprint))
    with pytest.raises(egt.EgtError, match="resolve is round 3, and test has only 2"):
        egt.Bot(blueprint, resolve=3)
    with pytest.raises(egt.StrategyError, match="no infoset 'As:'"):
        egt.Bot(blueprint, resolve=1).act("As:")
    assert "need an .egt file" in cli("exploit", "leduc", "call", "--bot", status=2).err


def test_a_limited_depth_has_tables_though_all_its_runouts_would_not_fit():
    index = egt.load_game("nolimit-holdem").index
    limited = Subgame(index, (0,), index.betting.start(), horizon=Horizon(1, is_limited=True))
    assert sum(len(limited.index.filled(player, 1.0)) for player in (0, 1)) == limited.entries()
