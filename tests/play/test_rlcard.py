import copy

import numpy as np
import pytest
import rlcard
from reference import Explicit, holds
from rlcard.games.base import Card

import egt
from egt.poker.rules.history import replay
from egt.strategy.sources import as_strategy

DECK = [suit + rank for suit in "SH" for rank in "JQK"]


class RaisesPairs:
    """It answers with ids, from the observation, and some of them are not legal."""

    use_raw = False

    def eval_step(self, state):
        held, shown = state["obs"][:3], state["obs"][3:6]
        return (1 if held @ shown else 0 if held[2] else 3), {}


def own_agent(name):
    if name == "ids":
        return RaisesPairs()
    pytest.importorskip("distutils", reason="RLCard's agents need it")
    from rlcard.agents import RandomAgent
    from rlcard.models.leducholdem_rule_models import LeducHoldemRuleAgentV2

    return RandomAgent(4) if name == "random" else LeducHoldemRuleAgentV2()


@pytest.fixture(scope="module")
def engine():
    """The whole tree as RLCard itself plays it, in chips; and a state of each infoset."""
    table, states = rlcard.make("leduc-holdem", {"seed": 0}), ({}, {})

    def rules(given):
        if not given:
            deals = [(a, b, c) for a in DECK for b in DECK for c in DECK if len({a, b, c}) == 3]
            return egt.Chance({(deal, ()): 1 / len(deals) for deal in deals})
        deal, actions = given
        while table.reset()[1]:
            pass
        first, second, board = (Card(*card) for card in deal)
        table.game.players[0].hand, table.game.players[1].hand = first, second
        table.game.dealer.deck = [board]
        for action in actions:
            table.step(action, raw_action=True)
        if table.is_over():
            return egt.Terminal(2 * table.get_payoffs()[0])
        state = table.get_state(player := table.get_player_id())
        key = f"{deal[player]} {state['raw_obs']['public_card']} {actions}"
        states[player].setdefault(key, copy.deepcopy(state))
        following = {action: (deal, (*actions, action)) for action in state["raw_legal_actions"]}
        return egt.Decision(player, key, following)

    return Explicit(rules, ()), states, table


def bounds_in(engine, agent):
    explicit, states, table = engine

    def row(state):
        (action, told), legal = agent.eval_step(state), state["raw_legal_actions"]
        if told:
            return told["probs"]
        action = action if agent.use_raw else table.actions[action]
        action = action if action in legal else "check" if "check" in legal else "fold"
        return {name: float(name == action) for name in legal}

    return explicit.bounds([{key: row(state) for key, state in side.items()} for side in states])


def test_its_leduc_is_solved_and_played(engine):
    game = egt.load_game("rlcard:leduc-holdem")
    solution = egt.solve(game, 1e-3)
    assert game.sequences == engine[0].matrix.shape and holds(solution, engine[0].value())
    agent = egt.rlcard_agent(egt.Bot(solution.strategy, 0))
    assert bounds_in(engine, agent) == pytest.approx(solution.value_bounds)
    assert egt.evaluate(game, agent).value_bounds == pytest.approx(solution.value_bounds)
    (table := rlcard.make("leduc-holdem", {"seed": 1})).set_agents([agent, RaisesPairs()])
    won = np.array([2 * table.run()[1][0] for _ in range(2000)])
    expected = egt.match(game, solution.strategy, RaisesPairs()).value
    assert won.mean() == pytest.approx(expected, abs=4 * won.std() / len(won) ** 0.5)


@pytest.mark.parametrize("name", ["random", "rules", "ids"])
def test_an_agents_exploitability_is_that_in_rlcards_own_tree(name, engine):
    game, agent = egt.load_game("rlcard:leduc-holdem"), own_agent(name)
    expected = bounds_in(engine, agent)
    assert egt.evaluate(game, agent).value_bounds == pytest.approx(expected)
    assert egt.evaluate(game, [agent, agent]).value_bounds == pytest.approx(expected)


def test_an_agent_that_draws_must_tell_its_odds():
    class Drawing(RaisesPairs):
        def eval_step(self, state):
            return rng.choice(list(state["legal_actions"])), {}

    rng = np.random.default_rng(0)
    with pytest.raises(egt.StrategyError, match="probs"):
        egt.evaluate(egt.load_game("rlcard:leduc-holdem"), Drawing())


@pytest.mark.slow
def test_its_limit_holdem_has_the_same_betting_and_payoffs(monkeypatch):
    game, rng = egt.load_game("rlcard:limit-holdem").real, np.random.default_rng(0)
    bot, keys = egt.Bot(egt.Strategy(game, [np.ones(1)] * 2)), []

    def at_random(key, stacks):
        keys.append(key)
        actions = bot.betting.actions(replay(bot.betting, key.partition(":")[2]).state)
        return {rng.choice(actions if rng.random() < 0.2 else actions[1:]): 1.0}

    monkeypatch.setattr(bot, "probabilities", at_random)
    (table := rlcard.make("limit-holdem", {"seed": 0})).set_agents([egt.rlcard_agent(bot)] * 2)
    for _ in range(300):
        payoffs = table.run()[1]
        letters = "".join({"check": "c"}.get(a, a[0]) for _, a in table.action_recorder)
        assert keys[-1].partition(":")[2].replace("/", "") == letters[:-1]
        state = replay(game.index.betting, letters).state
        assert 2 * abs(payoffs[0]) in (0, game.index.betting.stake(state))
    assert sum(key.count("/") == 6 for key in keys) > 50


def test_other_rules_are_refused(leduc):
    game = egt.load_game("rlcard:leduc-holdem")
    ours = egt.rlcard_agent(egt.Bot(as_strategy(game, "uniform")))
    for agent, name, config, message in [
        (egt.rlcard_agent(egt.Bot(leduc.strategy)), "leduc-holdem", {}, "blinds and antes"),
        (ours, "limit-holdem", {}, "ranks: 13 there"),
        (ours, "no-limit-holdem", {}, "only RLCard's"),
        (ours, "leduc-holdem", {"game_num_players": 3}, "two players"),
    ]:
        with pytest.raises(egt.StrategyError, match=message):
            agent.step(rlcard.make(name, config).reset()[0])
    with pytest.raises(egt.StrategyError, match="plays rlcard:leduc-holdem"):
        egt.evaluate(leduc.strategy.game, RaisesPairs())
    with pytest.raises(egt.GameError, match="leduc-holdem and limit-holdem"):
        egt.load_game("rlcard:uno")
