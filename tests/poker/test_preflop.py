"""Rounds without betting, and the equities that take their place."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import Explicit, cut, hand_rank, poker, poker_definitions, poker_rules, rows_of

import egt
from egt.poker.cards.deck import card_text, cards_in
from egt.poker.indexing.equity import net_wins


@given(poker_definitions(), st.lists(st.booleans(), min_size=4, max_size=4), st.booleans())
def test_silent_rounds_store_nothing_and_change_nothing(keys, silent, in_pieces):
    for rules, quiet in zip(keys["rounds"], silent, strict=False):
        rules["max_raises"] *= not quiet
    explicit, game = Explicit(*poker_rules(keys)), poker(**keys)
    rows = explicit.random_strategy(np.random.default_rng(0))
    assert game.sequences == explicit.matrix.shape
    points = game.index.tree.points.values()
    assert all(
        len(point.actions) > 1 for point in points if game.definition.silent[point.state.round]
    )
    if all(rows):
        assert egt.evaluate(game, rows).value_bounds == pytest.approx(
            explicit.bounds(rows), abs=1e-9
        )
    solution = egt.solve(cut(game) if in_pieces else game, max_iterations=6)
    assert explicit.bounds(rows_of(solution.strategy)) == pytest.approx(
        solution.value_bounds, abs=1e-9
    )


@pytest.mark.parametrize("cached_from", [0, 10_000])
@pytest.mark.parametrize("board", ["", "Ks"])
def test_equities_match_a_plain_count(cached_from, board, monkeypatch):
    monkeypatch.setattr("egt.poker.indexing.equity._CACHED_RUNOUTS", cached_from)
    rounds = [{"bet": 1, "max_raises": 1}, {"board_cards": 3, "max_raises": 0}]
    game = poker(
        ranks="QKA", suits="dhs", ante=1, board=board, ranges=["random", "AK,QQ"], rounds=rounds
    )
    deals, deck = game.index.deals, [card_text([card]) for card in game.definition.deck]
    net, runouts = net_wins(game.definition, 0, deals.hand_masks)
    for (i, first), (j, second) in itertools.product(*map(enumerate, deals.hand_masks)):
        hands = [
            tuple(card_text([card]) for card in cards_in(int(mask))) for mask in (first, second)
        ]
        boards = [*itertools.combinations(set(deck) - {*hands[0], *hands[1]}, 3)] * (
            not first & second
        )
        ranks = [
            [hand_rank((*hand, *b, *[board] * bool(board)), 5) for hand in hands] for b in boards
        ]
        assert net[i, j] == sum((a > b) - (a < b) for a, b in ranks)
        assert len(boards) in (0, runouts)


@pytest.mark.slow
def test_push_fold_and_its_relatives(cli):
    """The values are from a linear program, and from b-inary/poker-cfr, on exact equities."""
    for name, value in [
        ("push-fold", -0.0453708),
        ("push-fold:stack=5", 0.0562007),
        ("push-fold:stack=20", -0.1831897),
        ("preflop:chip=0.0001", -0.027984),
    ]:
        low, high = egt.solve(egt.load_game(name), 1e-5).value_bounds
        assert low - 1e-6 <= value <= high + 1e-6
    screen = cli("solve", "push-fold", "-o", "out.egt").out
    assert "58.3% of hands\n  AA " in screen and len(screen.splitlines()) <= 24
    printed = cli("show", "out.egt").out
    assert "all-in 10 (r10): 58.3% of hands" in printed and "call (c): 36.6% of hands" in printed
    assert "A2o K2o . . . . . . . . . . 22" in " ".join(printed.split())
    assert " AA 6.00 85.2% " in " ".join(cli("show", "out.egt", "--line", "").out.split())
    cli("report", "out.egt", "-o", "out.html")

    strategy = egt.solve(egt.load_game("preflop"), "1%").strategy
    assert strategy.probabilities("AsAh/2c3c4c5c7d:cc/") == {"c": 1}
    assert all("/" not in key for key, _ in strategy.rows(0))
    assert egt.evaluate(strategy.game, strategy, real=True).exact
    assert egt.match(strategy.game, strategy, "call", hands=4).value > 0


def test_a_charts_share_is_the_ranges_frequency_with_card_removal(cli):
    cli("solve", "push-fold:ranks=5", "-o", "a.egt")
    calls = egt.load_strategy("a.egt").at("r10").frequencies[1]
    assert f"call (c): {100 * calls:.1f}% of hands" in cli("show", "a.egt").out
