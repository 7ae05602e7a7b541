"""Bots at other stacks, and in other programs."""

import random
from decimal import Decimal

import pokerkit
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import poker

import egt
from egt.poker.rules.betting import OVER
from egt.strategy.sources import as_strategy

TOY = {"ranks": 3, "suits": 1, "hole_cards": 1, "ante": 50, "stack": 2000}
AUTOMATIC = tuple(pokerkit.Automation)
# Hold'em with eight cards in buckets, but for its deck the usual game.
SMALL = {
    "ranks": "TJQKA",
    "suits": "hs",
    "blinds": [100, 50],
    "stack": 20_000,
    "bets": "100%,allin",
    "raises": "allin",
    "rounds": [{"first_player": 1}, {"board_cards": 3}, {"board_cards": 1}, {"board_cards": 1}],
}


def uniform_bot(seed=0, resolve=None, **keys):
    return egt.Bot(as_strategy(poker(**keys), "uniform"), seed, resolve=resolve)


@given(st.integers(0, 9999), st.sampled_from([{}, {"pot_limit": True}, {"low": "any"}]))
def test_every_action_is_legal_at_any_stacks(seed, keys):
    play_at_random_stacks(seed, keys)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"pot_limit": True}, {"add": ["r1500"], "limp": False}])
def test_every_re_solved_action_is_legal_at_any_stacks(keys):
    for seed in range(3):
        play_at_random_stacks(seed, keys | {"resolve": seed + 1})


def play_at_random_stacks(seed, keys):
    rounds = [{"first_player": 1}, {"max_raises": 2}, {}]
    rules = TOY | keys | {"ante": 0, "blinds": [50, 25], "bets": "100%,allin", "rounds": rounds}
    bot, rng = uniform_bot(seed, **rules | {"raises": "allin"}), random.Random(seed)
    for hand in range(15):
        stacks = [rng.choice([2000, rng.randint(51, 400), rng.randint(51, 9000)]) for _ in range(2)]
        table = bot.betting.with_stacks(tuple(stacks))
        history, state = "", table.start()
        while state.player != OVER:
            if state.player == hand % 2:
                assert sum(bot.probabilities(f"K:{history}", stacks).values()) == pytest.approx(1)
                action = bot.act(f"K:{history}", stacks)
            elif (bounds := table.raise_bounds(state)) and rng.random() < 0.6:
                action = f"r{rng.choice([*bounds, bounds[0], rng.randint(*bounds)])}"
            else:
                action = "c"
            assert table.is_legal(state, action)
            history, state = table.step(history, state, action)


def test_all_in_means_all_in_and_only_what_can_be_matched_counts():
    rows = {"K:": {"r2000": 1}, "Q:r150": {"c": 1}, "Q:r2000": {"f": 1}, "Q:c": {"c": 1}}
    bot = egt.Bot(as_strategy(poker(**TOY, bets="100%,allin", raises=[]), rows))
    for stack in (300, 2000, 5000):
        assert bot.act("K:", (stack, 2000)) == f"r{stack}"
    assert bot.act("Q:r2000") == bot.act("Q:r2000", (2000, 2000)) == "f"
    assert bot.probabilities("Q:r2000", (2000, 150))["c"] == 1
    assert bot.probabilities("Q:r60", (60, 2000))["c"] == 1


def test_a_bot_that_re_solves_keeps_to_other_stacks():
    strategy = egt.solve(egt.load_game("nolimit-leduc"), 0.01).strategy
    bot = egt.Bot(strategy, 0, resolve=2)
    own = bot.probabilities("Ks/Kh:cc/")
    assert bot.probabilities("Ks/Kh:cc/", (10, 10)) == own
    assert bot.probabilities("Ks/Kh:cc/", (30, 30)).keys() == own.keys() - {"r10"} | {"r30"}
    assert set(bot.probabilities("Ks/Kh:cc/r2", (2, 5))) == {"f", "c"}


def test_a_short_all_in_is_mostly_called_at_its_price():
    game = poker(**TOY, bets="100%,allin", raises=[])
    bot = egt.Bot(as_strategy(game, {"Q:r150": {"f": 1}, "Q:c": {"c": 1}}))
    assert bot.probabilities("Q:r60", (60, 2000))["c"] == pytest.approx(0.9 / 1.1)
    assert bot.probabilities("Q:r60", (60, 2000))["f"] == pytest.approx(0.2 / 1.1)


def test_a_stack_may_be_shorter_than_its_blind():
    bot = uniform_bot(**TOY | {"ante": 0}, blinds=[25, 50], bets="100%")
    assert set(bot.probabilities("K:", (2000, 30))) == {"f", "c"}


@pytest.mark.slow
@pytest.mark.parametrize("stacks", [(4, 6), (12, 12)])
def test_a_bot_re_solves_with_the_real_stacks(stacks):
    rules = {"ranks": 6, "suits": 1, "hole_cards": 1, "ante": 1, "max_raises": 1}
    solved = poker(**rules, stack=8 if stacks[0] > 8 else 40, bets="100%,allin")
    strategy, real = egt.solve(solved).strategy, poker(**rules, stack=list(stacks), bets="any")
    keys = [key for player in (0, 1) for key, _ in real.index.rows(player)]
    translating, solving = (
        egt.evaluate(real, {key: bot.probabilities(key, stacks) for key in keys}).exploitability
        for bot in (egt.Bot(strategy), egt.Bot(strategy, resolve=1))
    )
    assert solving < translating / 2


def test_stacks_that_limit_betting_cannot_reach_change_nothing(leduc):
    bot = egt.Bot(leduc.strategy, resolve=2)
    assert bot.probabilities("Ks/Qh:rc/r", (14, 500)) == bot.probabilities("Ks/Qh:rc/r")
    assert set(bot.probabilities("Ks/Qh:rc/r", (500, 7))) == {"f", "c"}


@pytest.mark.parametrize("key", ["Ks/zz:r3", "Ks/Qh:r3", ":r3"])
def test_the_cards_must_be_those_of_the_round(key):
    with pytest.raises(egt.StrategyError, match=f"no infoset '{key}'"):
        egt.Bot(as_strategy(egt.load_game("nolimit-leduc"), "uniform")).act(key)


@pytest.mark.parametrize("stacks", [2000, [2000], "12", (0, 2000), (2000, 99.5), (2000, None)])
def test_bad_stacks_are_refused(stacks):
    with pytest.raises(egt.StrategyError, match="stack"):
        uniform_bot(**TOY, bets="100%").act("K:", stacks)


def test_a_key_may_be_a_dealers_line(leduc):
    bot = egt.Bot(leduc.strategy)
    line = "MATCHSTATE:1:30:rc/r:|Ah/Ks\r\n"  # the dealer's deck is the top three ranks
    assert bot.probabilities(line) == pytest.approx(leduc.strategy.probabilities("Kh/Qs:rc/r"))
    with pytest.raises(egt.StrategyError, match="not the turn of seat 0"):
        bot.act("MATCHSTATE:0:30:r:Ah|")
    with pytest.raises(egt.StrategyError, match="not a state"):
        bot.act("MATCHSTATE:2:30:r:Ah|")


def small_holdem(stacks, blinds, ante=0):
    usual = pokerkit.NoLimitTexasHoldem(AUTOMATIC, True, ante, blinds, blinds[1])
    deck = tuple(card for card in usual.deck if repr(card)[0] in "TJQKA" and repr(card)[1] in "hs")
    fields = "board_dealing_count draw_status opening min_completion_betting_or_raising_amount"
    streets = tuple(
        pokerkit.Street(
            False, s.hole_dealing_statuses, *map(s.__getattribute__, fields.split()), None
        )
        for s in usual.streets
    )
    given = usual.hand_types, streets, usual.betting_structure, True, ante, blinds, 0, stacks, 2
    return pokerkit.State(AUTOMATIC, deck, *given)


def bet_at_random(state, rng):
    if state.can_complete_bet_or_raise_to() and rng.random() < 0.4:
        least = state.min_completion_betting_or_raising_to_amount
        most = state.max_completion_betting_or_raising_to_amount
        return state.complete_bet_or_raise_to(
            rng.choice([least, most, least + (most - least) // 9])
        )
    return state.check_or_call()


@pytest.mark.slow
@pytest.mark.parametrize("blind", [100, 2, 30, Decimal("0.5")])
def test_pokerkit_hands_at_random_stacks_have_no_illegal_action(blind):
    """PokerKit itself raises an error for one."""
    bot, rng, kinds = uniform_bot(**SMALL), random.Random(0), set()
    for hand in range(500):
        stacks = [blind * rng.randint(5, 300) + rng.randrange(2) for _ in range(2)]
        state = small_holdem(stacks, (blind / 2 if blind % 2 else blind // 2, blind))
        while state.status:
            if state.actor_index == hand % 2:
                kinds.add((state.street_index, type(egt.pokerkit_step(bot, state))))
            else:
                bet_at_random(state, rng)
    assert len(kinds) == 12  # it folded, called and raised on every street


@pytest.mark.parametrize("is_swapped", [False, True])
def test_pokerkit_gives_the_bot_its_key_and_takes_its_amount(is_swapped, monkeypatch):
    rounds = [r | {"first_player": r.get("first_player", 0) ^ is_swapped} for r in SMALL["rounds"]]
    bot = uniform_bot(
        **SMALL | {"rounds": rounds, "blinds": SMALL["blinds"][:: 1 - 2 * is_swapped]}
    )
    state, asked = small_holdem((300, 500), (1, 2)), []
    state.complete_bet_or_raise_to(7), state.check_or_call(), state.complete_bet_or_raise_to(5)
    monkeypatch.setattr(bot, "probabilities", lambda *given: asked.append(given) or {"r1500": 1})
    assert egt.pokerkit_step(bot, state).amount == 30 - 7
    ((key, stacks),) = asked
    hand, board, history = key.replace(":", "/", 1).split("/", 2)
    assert history == "r350c/r600" and stacks == (15_000, 25_000)[:: 1 - 2 * is_swapped]
    assert set(pokerkit.Card.parse(hand)) == set(state.hole_cards[1])
    assert set(pokerkit.Card.parse(board)) == set(state.get_board_cards(0))


def test_pokerkits_kuhn_is_played_by_the_strategy(kuhn):
    bot, answers = egt.Bot(kuhn.strategy, 0), {}
    for _ in range(60):
        (state := pokerkit.KuhnPoker.create_state(AUTOMATIC)).complete_bet_or_raise_to()
        card = repr(state.hole_cards[1][0])
        answers.setdefault(card, set()).add(type(egt.pokerkit_step(bot, state)))
    assert answers["Ks"] == {pokerkit.CheckingOrCalling} and answers["Js"] == {pokerkit.Folding}


def test_pokerkit_with_other_rules_is_refused():
    usual, omaha = pokerkit.NoLimitTexasHoldem, pokerkit.PotLimitOmahaHoldem
    for state, message in [
        (usual.create_state(AUTOMATIC, True, 0, (1, 2), 2, 200, 2), "ranks: 13 there, and 5 in"),
        (usual.create_state(AUTOMATIC, True, 0, (1, 2), 2, 200, 3), "more than two players"),
        (omaha.create_state(AUTOMATIC, True, 0, (1, 2), 2, 200, 2), "hole cards: 4 .*pot-limit"),
        (small_holdem((200, 200), (1, 3)), "blinds and antes"),
        (small_holdem((200, 200), (1, 2), ante=1), "blinds and antes"),
        ("state", "PokerKit State"),
    ]:
        with pytest.raises(egt.StrategyError, match=message):
            egt.pokerkit_step(uniform_bot(**SMALL), state)


def universal(**given):
    leduc = {"numRounds": 2, "numSuits": 2, "numRanks": 3, "numHoleCards": 1, "blind": "1 1"}
    leduc |= {"numBoardCards": "0 1", "firstPlayer": "1 1"}
    return pytest.importorskip("pyspiel").load_game("universal_poker", leduc | given)


def test_openspiel_finds_the_same_exploitability_in_universal_poker(leduc):
    game = universal(betting="limit", raiseSize="2 4", maxRaises="2 2")
    from open_spiel.python.algorithms import exploitability

    found = exploitability.nash_conv(game, egt.openspiel_policy(leduc.strategy))
    assert found == pytest.approx(leduc.nash_conv, abs=1e-7)


def test_a_bot_is_as_exploitable_there_against_every_size():
    game = universal(betting="nolimit", stack="4 4", bettingAbstraction="fullgame")
    from open_spiel.python.algorithms import exploitability

    bot = egt.Bot(
        egt.solve(egt.load_game("nolimit-leduc:stack=4,bets=allin,raises=allin")).strategy
    )
    ours = egt.evaluate(egt.load_game("nolimit-leduc:stack=4,bets=any,raises=any"), bot).nash_conv
    assert exploitability.nash_conv(game, egt.openspiel_policy(bot)) == pytest.approx(ours)


@pytest.mark.parametrize("sizes", ["fullgame", "fcpa", "fchpa"])
def test_a_bot_plays_universal_poker_at_other_stakes(sizes):
    given = {"numRounds": 4, "numRanks": 5, "numHoleCards": 2, "numBoardCards": "0 3 1 1"}
    given |= {"blind": "2 1", "firstPlayer": "2 1 1 1", "stack": "150 700"}
    game, rng = universal(betting="nolimit", bettingAbstraction=sizes, **given), random.Random(0)
    bot, actions = egt.openspiel_bot(uniform_bot(**SMALL), 0), set()
    for hand in range(60):
        state = game.new_initial_state()
        while not state.is_terminal():
            legal = state.legal_actions()
            action = rng.choice(legal if state.is_chance_node() else [1, 1, *legal[1:4]])
            if state.current_player() == hand % 2:
                actions.add(action := bot.step(state))
            assert action in legal
            state.apply_action(action)
    assert len(actions) >= 4


def test_universal_poker_with_other_rules_is_refused(leduc):
    state = universal(betting="limit", raiseSize="2 2", maxRaises="2 3").new_initial_state()
    state.apply_action(0), state.apply_action(1)
    with pytest.raises(egt.StrategyError, match=r"least bets: \[2.0, 2.0\] there.*most raises"):
        egt.openspiel_bot(leduc.strategy).step(state)


@pytest.mark.parametrize("game", ["nolimit-leduc", "nolimit-leduc:low=any"])
def test_a_person_may_bet_any_legal_amount(game, cli, monkeypatch):
    strategy = egt.solve(
        egt.load_game(f"{game}{',' if ':' in game else ':'}stack=40"), "5%"
    ).strategy
    strategy.save("bot.egt")
    typed, prompts = iter(["40", "0.5", "bet 7"]), []
    monkeypatch.setattr("builtins.input", lambda asked: prompts.append(asked) or next(typed, "c"))
    monkeypatch.setattr(egt.Bot, "act", lambda _, key: prompts.append(key) or "c")
    printed = cli("play", "bot.egt", "--hands", 1).out
    assert "any amount from 1 to 39" in prompts[0] and printed.count("not one of the actions") == 2
    assert prompts[3].endswith(":r8")
