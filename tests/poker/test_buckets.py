import contextlib
import itertools
import json
import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from reference import Explicit, hand_rank, holds, in_pieces, rows_of
from scipy.linalg import block_diag

import egt
from egt.poker.buckets import boards, chance_tables
from egt.poker.buckets.buckets import rater_for
from egt.poker.buckets.counts import OPPONENTS, UNIT
from egt.poker.cards.deck import card_text, mask_of, parse_cards
from egt.poker.rules.definition import LIKENESSES
from egt.solvers.catalogue import METHODS

SMALL = 'ranks = "TJQKA"\nsuits = "hs"\nante = 1\nstack = 4\nbet = 2\n'
SMALL += 'max_raises = 1\nranking = "three-card"\n'
SMALL += "[[rounds]]\n[[rounds]]\nboard_cards = 1\n[[rounds]]\nboard_cards = 1\n"


@pytest.mark.parametrize("hole_cards", [1, 2])
def test_ratings_equal_a_plain_count(hole_cards, write):
    definition = egt.load_game(write("small.toml", SMALL), hole_cards=hole_cards).definition
    board = definition.deck[3]
    by_strength, rater = (rater_for(replace(definition, likeness=name)) for name in LIKENESSES)
    equities = rater.rate(1, np.array([mask_of([board])]))
    squares, counts, _ = by_strength.scores(1, np.array([mask_of([board])]))
    found = zip(rater.hands, equities[0], squares[0, :, 0], counts[0], strict=True)
    for hand, equity, square, count in found:
        scores = []
        for last in set(definition.deck) - {board, *hand} if board not in hand else ():
            mine, *others = (
                hand_rank([card_text([card]) for card in (*held, board, last)], 3)
                for held in (hand, *(h for h in rater.hands if not {*h} & {board, last, *hand}))
            )
            scores.append(1 + sum((mine > other) + (mine >= other) for other in others))
        assert (square, count) == (sum(score**2 for score in scores), len(scores))
        shares = np.array(scores)[:, None] / (1 + 2 * math.comb(8 - hole_cards, hole_cards))
        expected = UNIT * (shares**OPPONENTS).mean(axis=0) if scores else -1
        assert equity == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(("ranks", "buckets"), [(3, "3,3"), (5, "5,7")])
def test_a_lossless_bucketing_of_leduc(ranks, buckets):
    real = egt.load_game("leduc", ranks=ranks)
    solution = egt.solve(egt.load_game("leduc", ranks=ranks, buckets=buckets))
    assert solution.abstract
    assert holds(solution, egt.solve(real, method="lp").value)
    measured = egt.evaluate(real, solution.strategy)
    assert not measured.abstract
    assert measured.value_bounds == pytest.approx(solution.value_bounds, abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"board_classes": "1,3,2"}])
def test_the_bucketed_game_is_the_real_one_with_less_knowledge(write, keys):
    keys = keys | {"ranges": ["random,As:0.3", "K+,Th:0.5"], "buckets": "2,2,3"}
    game = egt.load_game(write("small.toml", SMALL), hole_cards=1, **keys)
    rules, root = game.rules()

    def coarse(state):
        node = rules(state)
        if isinstance(node, egt.Decision):
            node.infoset = game.index.key_at(node.player, game.index.locate(node.infoset).start)
        return node

    tree = egt.build_game(coarse, root)  # which checks perfect recall
    solution = egt.solve(game)
    rows = [
        {key: solution.strategy.probabilities(key) for key, _ in tree.index.rows(p)} for p in (0, 1)
    ]
    assert solution.value_bounds == pytest.approx(Explicit(coarse, root).bounds(rows), abs=1e-12)
    real = egt.evaluate(game.real, solution.strategy)
    assert real.value_bounds == pytest.approx(
        Explicit(rules, root).bounds(rows_of(solution.strategy))
    )


def plain_tables(game):
    """B and W over all of the last round's buckets, from every deal."""
    definition, index = game.definition, game.index
    count, hands = index.holding_count(2, 0), index.deals.hands
    met, won = np.zeros((2, count, count))
    for cards in itertools.permutations(definition.deck, 2):
        buckets = [index.holdings_on(p, (0, *(mask_of([c]) for c in cards))) for p in (0, 1)]
        ranks = [
            [hand_rank([card_text([c]) for c in (*h, *cards)], 3) for h in side] for side in hands
        ]
        for (i, ours), (j, theirs) in itertools.product(*map(enumerate, hands)):
            if len({*ours, *theirs, *cards}) == 6:
                weight = definition.ranges[0][ours] * definition.ranges[1][theirs]
                met[buckets[0][i], buckets[1][j]] += weight
                lead = (ranks[0][i] > ranks[1][j]) - (ranks[0][i] < ranks[1][j])
                won[buckets[0][i], buckets[1][j]] += weight * lead
    return met / met.sum(), won / met.sum()


def test_classes_of_board_make_the_tables_block_diagonal(write):
    game = egt.load_game(write("small.toml", SMALL), buckets="5,2,2", board_classes="1,3,2")
    found = chance_tables.chance_tables(game.index, 1, lambda *_: None)
    for blocks, plain in zip(found, plain_tables(game), strict=True):
        assert block_diag(*blocks.reshape(6, 20, 20)) == pytest.approx(plain, abs=1e-15)
    assert np.count_nonzero(found[0].reshape(6, -1).sum(axis=1)) > 3


@pytest.mark.parametrize("ranges", [["random"] * 2, ["random", "AA,KK,AK,QJs,JTo:0.5"]])
@pytest.mark.parametrize("cut", [False, True])
def test_the_dense_product_agrees_with_real_cards(write, ranges, cut):
    """A bucketed strategy has one value in both games. A block is deeper than a panel."""
    keys = {"buckets": "11,5,5", "board_classes": "1,2,3", "ranges": ranges, "max_raises": 2}
    game, rng = egt.load_game(write("small.toml", SMALL), stack=9, **keys), np.random.default_rng(0)
    strategy = egt.Strategy(game, [rng.random(game.index.table_size(p)) for p in (0, 1)])
    real = egt.evaluate(game.real, strategy)
    with in_pieces() if cut else contextlib.nullcontext():
        found, solution = egt.evaluate(game, strategy), egt.solve(game, "1%")
    assert found.abstract and found.value == pytest.approx(real.value, abs=1e-12)
    assert 0.7 * real.nash_conv < found.nash_conv <= real.nash_conv + 1e-12
    assert egt.evaluate(game.real, solution.strategy).value == pytest.approx(solution.value)


@pytest.mark.slow
def test_each_starting_hand_can_have_its_own_bucket():
    game = egt.load_game("push-fold", buckets="169,1", samples=1000, likeness="equities")
    names = [card_text(hand) for hand in game.index.deals.hands[0]]
    buckets = dict(zip(names, game.index.holdings_on(0, (0,)), strict=True))
    assert len(set(buckets.values())) == 169
    assert buckets["AsAh"] == buckets["AdAc"] == 168 and buckets["AsKs"] > buckets["AsKh"]


def test_equities_tell_a_draw_from_a_made_hand():
    game = egt.load_game(
        "turn", board="Kh 9h 5c 2d", ranges=["random"] * 2, buckets="4,2", likeness="equities"
    )
    rater = game.index.buckets().rater
    rated = dict(zip(map(frozenset, rater.hands), rater.rate(0, np.zeros(1, int))[0], strict=True))
    draw, made = (rated[frozenset(parse_cards(hand))] / UNIT for hand in ("QhJh", "4s4d"))
    assert abs(draw[0] - made[0]) < 0.1 and draw[-1] > 3 * made[-1]


def test_classes_of_board_are_named_stored_and_checked(write):
    path = write("small.toml", SMALL)
    game = egt.load_game(path, buckets="3,2,2", board_classes="1,1,4")
    egt.solve(game, "1%", lock={"#3.2.2@4:cc/cc/": {"c": 1}}).strategy.save("classes.egt")
    strategy = egt.load_strategy("classes.egt")
    assert strategy.game.index.order == game.index.order
    assert strategy.probabilities("#3.2.2@4:cc/cc/")["c"] == 1
    with pytest.raises(egt.StrategyError, match="run up to #3.2.2@4"):
        strategy.probabilities("#3.2.2:cc/cc/")
    for keys, message in (
        ({"board_classes": "2,1,1"}, "must be 1 for round 1, which has no board cards"),
        ({"board_classes": "1,2"}, "each of 3 rounds"),
        ({"board_classes": "1,2,2", "likeness": "strength"}, "need that likeness"),
        ({"likeness": "shape"}, "must be 'strength' or 'equities'"),
    ):
        with pytest.raises(egt.GameError, match=message):
            egt.load_game(path, buckets="3,2,2", **keys)
    assert not egt.load_game("limit-holdem", buckets="8,5,5,5").definition.board_classes


def test_sampled_tables_approach_the_exact_ones(write, monkeypatch):
    game = egt.load_game(write("small.toml", SMALL), buckets="3,2,2", samples=40_000)
    arguments = (game.definition, game.index.buckets())
    exact = chance_tables.count_deals(*arguments, 1, lambda *_: None)
    monkeypatch.setattr(boards, "_MOST_EXACT_DEALS", 0)
    one, two = (chance_tables.count_deals(*arguments, n, lambda *_: None) for n in (1, 2))
    assert np.array_equal(one, two)
    assert 0 < abs(np.subtract(one, exact)).max() < 1e-3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_every_method_runs_on_buckets(method):
    solution = egt.solve(egt.load_game("leduc", buckets="3,3"), 0.05, method=method)
    assert holds(solution, -0.085606424078)


@pytest.mark.slow
def test_on_rhode_island_more_buckets_are_less_exploitable():
    real = egt.load_game("rhode-island", max_raises=1)
    coarse, middling, fine = (
        egt.evaluate(
            real, egt.solve(egt.load_game("rhode-island", max_raises=1, buckets=b), "0.2%").strategy
        ).exploitability
        for b in ("2,2,2", "5,4,4", "13,8,8")
    )
    assert coarse > middling > fine


@pytest.mark.slow
def test_a_file_carries_its_buckets(cli, monkeypatch):
    solved = cli(
        "solve", "rhode-island:ranks=6,max_raises=1", "--buckets", "4,3,3", "-o", "b.egt"
    ).out
    assert "in the abstract game" in solved
    assert len(os.listdir(os.environ["EGT_CACHE"])) >= 2
    monkeypatch.setenv("EGT_CACHE", str(Path("b.egt/unwritable")))
    strategy = egt.load_strategy("b.egt")
    for suits in itertools.permutations("shdc", 2):
        assert strategy.probabilities(
            "A{0}/K{0}/9{1}:cc/cc/".format(*suits)
        ) == strategy.probabilities("As/Ks/9h:cc/cc/")
    assert egt.evaluate(strategy.game, strategy).exploitability == strategy.result.exploitability
    name = "rhode-island:ranks=6,max_raises=1,buckets=4,3,3"
    assert "in the real game" in cli("exploit", name, "b.egt").out
    played = json.loads(cli("match", name, "b.egt", "call", "--hands", 4000, "--json").out)
    assert 0 < played["interval"][0] < played["value"] < played["interval"][1]
    assert "Equity" in cli("show", "b.egt", "--line", "Ks/9h:cc/cc/r").out


def test_limit_holdem_is_sized_without_building(cli):
    info = json.loads(cli("info", "limit-holdem", "--buckets", "8,8,16,20", "--json").out)
    assert sum(info["stored_sequences"]) > 3e8
    assert "each of 4 rounds" in cli("solve", "limit-holdem", "--buckets", "8,5", status=2).err
    assert "too large" in cli("solve", "limit-holdem", "--buckets", "99,99,99,99", status=2).err


def test_a_lock_holds_for_the_whole_bucket():
    lock = {"#3:": {"c": 1}, "J:r": {"r": 1}}
    strategy = egt.solve(egt.load_game("leduc", buckets="3,3"), lock=lock).strategy
    assert strategy.probabilities("Kh:")["c"] == strategy.probabilities("Jh:r")["r"] == 1


def test_a_strategy_is_measured_in_the_game_that_is_given():
    coarse, middling, fine = (egt.load_game("leduc", buckets=b) for b in ("1,1", "2,2", "3,3"))
    blind = egt.solve(coarse).strategy
    measured = egt.evaluate(fine, blind)
    assert measured.abstract
    assert measured.exploitability > 2 > 1000 * egt.evaluate(coarse, blind).exploitability
    assert measured.value_bounds == pytest.approx(egt.evaluate(fine.real, blind).value_bounds)
    for finer in (egt.solve(fine).strategy, egt.solve(fine.real).strategy):
        assert egt.evaluate(fine, finer).abstract
        with pytest.raises(egt.StrategyError, match="played alike"):
            egt.evaluate(middling, finer)


def test_other_samples_are_another_game(tmp_path, monkeypatch):
    monkeypatch.setattr(boards, "_MOST_EXACT_DEALS", 0)
    few, many = (egt.load_game("leduc", buckets="3,3", samples=n) for n in (10, 500))
    solution = egt.solve(few, checkpoint=tmp_path / "run")
    with pytest.raises(egt.EgtError, match="another game"):
        egt.solve(many, checkpoint=tmp_path / "run")
    assert egt.evaluate(many, solution.strategy).exploitability > 10 * solution.exploitability


def test_a_real_game_that_is_too_large_is_not_swapped_for_the_strategys_own(monkeypatch):
    game = egt.load_game("rhode-island:ranks=8,buckets=2,2,2")
    strategy = egt.solve(game, "5%").strategy
    monkeypatch.setattr("egt.support.machine.free_bytes", lambda: 20_000_000)
    with pytest.raises(egt.TooLargeError):
        egt.evaluate(game.real, strategy)
    played = egt.match(game.real, strategy, "call", hands=10)
    assert (played.abstract, played.hands) == (True, 10)
