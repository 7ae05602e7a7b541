"""Best responses board by board, from a sample of boards, and local."""

import functools
import json
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, poker, poker_definitions, poker_rules

import egt
from egt.analysis.sampling import draw_sample
from egt.poker.cards.deck import mask_of
from egt.poker.indexing.equity import net_wins
from egt.poker.walk.ranges import Meetings
from egt.poker.walk.stage import HandList
from egt.strategy.sources import as_strategy

NO_LIMIT = """GAMEDEF
nolimit
numPlayers = 2
numRounds = 4
stack = 4000 4000
blind = 100 50
firstPlayer = 2 1 1 1
numSuits = 4
numRanks = 13
numHoleCards = 2
numBoardCards = 0 3 1 1
END GAMEDEF
"""


def figures(evaluation):
    return [evaluation.value, *evaluation.value_bounds]


def small_island(**keys):
    return egt.load_game("rhode-island", ranks="9TJQKA", max_raises=1, **keys)


def by_suit(query):
    """It raises with spades, and so has no symmetry."""
    seed = zlib.crc32(f"{query.board}:{query.betting}".encode())
    odds = np.random.default_rng(seed).random((len(query.hands), len(query.actions)))
    odds[:, -1] += 3 * (query.cards[:, 0] % 4 == 3)
    return odds / odds.sum(axis=1, keepdims=True)


def calling(query):
    row = np.array(query.actions) == "c"
    return np.broadcast_to(row, (len(query.hands), len(row)))


def sparse_strategy(explicit, rng):
    """Some actions are never taken at a betting line, and others not with some hands."""
    strategy = explicit.random_strategy(rng)
    for key, row in (item for side in strategy for item in side.items()):
        line = zlib.crc32(key.partition(":")[2].encode())
        dropped = list(row)[line % len(row) if line % 3 else rng.integers(len(row))]
        if len(row) > 1:
            row.update({a: (a != dropped) * p / (1 - row[dropped]) for a, p in dict(row).items()})
    return strategy


@given(poker_definitions(), st.integers(0, 99), st.booleans())
def test_the_walk_matches_a_plain_best_response(keys, seed, sparse):
    explicit, rng = Explicit(*poker_rules(keys)), np.random.default_rng(seed)
    rows = sparse_strategy(explicit, rng) if sparse else explicit.random_strategy(rng)
    value = explicit.plan(0, rows[0]) @ explicit.gradient(0, rows[1])
    expected = pytest.approx([value, *explicit.bounds(rows)], abs=1e-9)

    def asked(query):
        board = f"/{query.board}" * bool(query.board)
        found = (rows[query.player][f"{hand}{board}:{query.betting}"] for hand in query.hands)
        return [[row[action] for action in query.actions] for row in found]

    game = poker(**keys)
    assert figures(egt.evaluate(game, egt.RangePolicy(asked), real=True)) == expected
    assert figures(egt.evaluate(game, egt.RangePolicy(asked))) == expected
    if all(rows):
        assert figures(egt.evaluate(game, rows, real=True)) == expected


@given(poker_definitions(), st.sampled_from(["uniform", "call", "raise", "solved"]))
def test_suit_symmetry_changes_nothing(keys, name):
    game = poker(**keys)
    strategy = egt.solve(game, max_iterations=5).strategy if name == "solved" else name
    expected = figures(egt.evaluate(game, strategy))
    assert figures(egt.evaluate(game, strategy, real=True)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("single", [False, True])
def test_a_spot_with_narrow_ranges_and_all_ins(single, monkeypatch):
    monkeypatch.setattr("egt.poker.walk.walk.FLOAT32_ENTRIES", 0 if single else np.inf)
    ranges = ["TT+,AQs+,76s:0.5", "99-JJ,AK,KQs:0.2"]
    game = egt.load_game("holdem", board="Ks7s2d", pot=10, stack=14, ranges=ranges, bets="60%")
    strategy = egt.solve(game, max_iterations=8).strategy
    found = egt.evaluate(game, strategy, real=True)
    assert figures(found) == pytest.approx(
        figures(egt.evaluate(game, strategy)), abs=3e-6 if single else 1e-9
    )
    assert found.exact and found.boards == (36, 36)


def test_a_bucketed_strategy_is_measured_with_real_cards():
    game = small_island(buckets="3,2,2")
    solution = egt.solve(game, "1%")
    found = egt.evaluate(game, solution.strategy, real=True, threads=1)
    assert figures(found) == pytest.approx(figures(egt.evaluate(game.real, solution.strategy)))
    assert not found.abstract and found.exploitability > 3 * solution.exploitability
    assert egt.evaluate(game, solution.strategy, real=True, threads=2) == found


def test_one_players_rows_give_one_bound(leduc):
    game = leduc.strategy.game
    second = [None, dict(leduc.strategy.rows(1))]
    found = egt.evaluate(game, second, real=True)
    assert found.value_bounds == (None, pytest.approx(leduc.value_bounds[1]))
    assert found.exploitability is None
    with pytest.raises(egt.StrategyError, match="needs both players' rows"):
        egt.evaluate(game, second, local=10)


def test_raise_takes_the_least_size():
    game = egt.load_game("nolimit-leduc")
    table = as_strategy(game, "raise")
    assert table.probabilities("Ks:")["r2"] == 1 and table.probabilities("Ks:r10")["c"] == 1


def test_lines_that_a_policy_never_takes_are_not_asked_about():
    asked = []
    policy = egt.RangePolicy(lambda query: asked.append(query) or calling(query), symmetric=True)
    game = egt.load_game("leduc")
    found = egt.evaluate(game, policy, real=True)
    assert figures(found) == pytest.approx(figures(egt.evaluate(game, "call")))
    places = [(query.board, query.betting) for query in asked]
    assert len(set(places)) == len(places) and not any("rr" in line for _, line in places)
    assert len({board for board, _ in places}) == 1 + 3
    last = asked[-1]
    assert last.board not in last.hands and len(last.hands) == len(last.cards) == 5
    assert (last.betting, last.pot, last.to_call, len(last.board_cards)) == ("rc/r", 10, 4, 1)


@pytest.mark.parametrize("way", [{}, {"real": True}, {"sample": 2}, {"local": 200}])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: rows.T, r"the shape \(2, 5\), not \(5, 2\)"),
        (lambda rows: rows * np.nan, "holds NaN"),
        (lambda rows: rows * 0.9, "sums to 0.9, not 1"),
        (lambda rows: rows + [0.5, -0.5], "the negative number -0.5"),
        (lambda rows: None, "not an array of numbers"),
        (lambda rows: [[1], [0, 1]], "not an array"),
    ],
)
def test_a_bad_answer_is_refused_with_its_place(way, spoil, cause):
    def policy(query):
        return spoil(calling(query)) if query.betting == "cc/" else calling(query)

    with pytest.raises(
        egt.StrategyError, match=f"at board '[JQK][hs]' and betting 'cc/': .*{cause}"
    ):
        egt.evaluate(egt.load_game("leduc"), egt.RangePolicy(policy), **way)


@pytest.mark.parametrize("way", [{"real": True}, {"sample": 9}])
def test_a_checkpoint_survives_the_policys_own_exception(way, tmp_path):
    game, boards = small_island(), []

    def policy(query, limit=100):
        if len(query.board) == 2 and query.board not in boards:
            boards.append(query.board)
        if len(boards) > limit:
            raise ZeroDivisionError("the network broke")
        return by_suit(query)

    options = {"checkpoint": tmp_path / "run", **way}
    with pytest.raises(ZeroDivisionError, match="the network broke"):
        egt.evaluate(game, egt.RangePolicy(lambda query: policy(query, 6)), **options)
    boards.clear()
    resumed = egt.evaluate(game, egt.RangePolicy(policy), **options)
    assert len(boards) <= resumed.boards[0] - 4
    assert resumed == egt.evaluate(game, egt.RangePolicy(by_suit), **way)
    with pytest.raises(egt.EgtError, match="is a checkpoint of another strategy"):
        egt.evaluate(game, egt.RangePolicy(calling), **options)
    with pytest.raises(egt.EgtError, match="is a checkpoint of another game"):
        egt.evaluate(egt.load_game("leduc"), egt.RangePolicy(by_suit), **options)


def test_a_run_that_is_out_of_time_gives_no_figure(tmp_path, monkeypatch):
    monkeypatch.setattr("egt.run.tally._MEETING_SECONDS", 0)
    game, options = small_island(), {"real": True, "checkpoint": tmp_path / "run"}
    stopped = egt.evaluate(game, "uniform", time=0, threads=1, **options)
    assert (stopped.exact, stopped.boards, stopped.exploitability) == (False, (0, 6), None)
    assert egt.evaluate(game, "uniform", **options) == egt.evaluate(game, "uniform", real=True)
    with pytest.raises(egt.EgtError, match="holds a checkpoint of exploit, not a checkpoint"):
        egt.solve(game, checkpoint=options["checkpoint"])


@given(st.lists(st.sampled_from([1, 4, 12, 24]), min_size=1, max_size=40), st.integers(1, 40))
def test_a_sample_has_one_part_from_each_stratum(copies, count):
    shares, count = np.array(copies) / sum(copies), min(count, len(copies))
    sample = draw_sample(shares, count, np.random.default_rng(count))
    assert len(set(sample.parts)) == count and sample.masses.sum() == pytest.approx(1)
    ends = np.cumsum(sample.masses)
    assert (np.cumsum(shares)[sample.parts] <= ends + 1e-9).all()
    assert (np.cumsum(shares)[sample.parts] > ends - sample.masses + 1e-9).all()


@pytest.mark.slow
def test_a_samples_interval_covers_the_truth():
    game = egt.load_game("rhode-island", buckets="4,3,3", max_raises=1)
    strategy = egt.solve(game, "1%").strategy
    truth = egt.evaluate(game, strategy, real=True).exploitability
    found = [egt.evaluate(game, strategy, sample=7, seed=seed) for seed in range(30)]
    assert sum(low <= truth <= high for low, high in (f.interval for f in found)) >= 27
    assert np.median([f.estimate for f in found]) == pytest.approx(truth, rel=0.5)
    assert np.median([f.interval[0] for f in found]) > 0
    assert {(f.exact, f.boards, f.exploitability, f.value) for f in found} == {
        (False, (7, 13), None, None)
    }
    whole = egt.evaluate(game, strategy, sample=99)
    assert whole.exact and whole.interval[0] < truth < whole.interval[1] < truth + 1e-6


@settings(max_examples=15)
@given(poker_definitions(), st.sampled_from(["uniform", "call", "raise"]))
def test_a_local_response_wins_no_more_than_the_best(keys, name):
    game = poker(**keys)
    found = egt.evaluate(game, name, local=200)
    low, high = found.interval
    assert low - (high - low) / 2 <= egt.evaluate(game, name).exploitability + 1e-9
    assert (found.exact, found.hands, found.exploitability) == (False, 200, None)


@pytest.mark.parametrize("hole_cards", [1, 2])
def test_what_hands_get_against_a_range_equals_the_tables(hole_cards):
    definition = egt.load_game(
        "limit-holdem", buckets="none", ranks=4, hole_cards=hole_cards
    ).definition
    hands, rng = HandList(definition), np.random.default_rng(0)
    meetings, board = Meetings(definition, hands, rng), mask_of(definition.deck[::4])
    other = rng.random(len(hands)) * (free := (hands.masks & board) == 0)
    net, count = net_wins(definition, board, [hands.masks] * 2)
    assert meetings.leads(meetings.runouts(board), other) == pytest.approx(net @ other / count)
    apart = (hands.masks[:, None] & hands.masks) == 0
    assert meetings.met(other)[free] == pytest.approx((apart @ other)[free])
    net, count = net_wins(definition, 0, [hands.masks] * 2)
    sampled = np.mean([meetings.leads(meetings.runouts(0), other) for _ in range(300)], axis=0)
    assert sampled == pytest.approx(net @ other / count, abs=0.03 * other.sum())


def plain_local_response(game, strategy, seat, own, board, belief, history, state):
    """In Leduc: what one hand wins, summed over the other's hands by their weights in `belief`."""
    betting, deck = game.index.betting, [rank + suit for rank in "JQK" for suit in "hs"]
    onward = functools.partial(plain_local_response, game, strategy, seat, own)

    def checked_down(end, weights):
        if end.folder is not None:
            return betting.stake(end) * sum(weights.values()) * (-1 if end.folder == seat else 1)
        total = 0
        for other, weight in weights.items():
            for card in (cards := [board] if board else set(deck) - {own, other}):
                mine, theirs = ((h[0] == card[0], "JQK".index(h[0])) for h in (own, other))
                total += weight * ((mine > theirs) - (mine < theirs)) / len(cards)
        return betting.stake(end) * total

    def after(line, action):
        rows = {h: strategy.probabilities(f"{h}{board and '/' + board}:{line}") for h in belief}
        return {hand: weight * rows[hand][action] for hand, weight in belief.items()}

    def worth(action):
        line, facing = betting.step(history, state, action)
        if action != "r":
            return checked_down(facing, belief)
        folding = after(line, "f")
        calling = {hand: belief[hand] - folding[hand] for hand in belief}
        return sum(map(checked_down, (betting.after(facing, a) for a in "fc"), (folding, calling)))

    if state.player == -1:
        return checked_down(state, belief)
    if state.round and not board:
        dealt = {c: {h: w / 4 for h, w in belief.items() if h != c} for c in deck if c != own}
        return sum(onward(card, left, history, state) for card, left in dealt.items())
    actions = betting.actions(state)
    if state.player == seat:
        best = max((a for a in actions if state.round or a != "r"), key=worth)
        return onward(board, belief, *betting.step(history, state, best))
    return sum(onward(board, after(history, a), *betting.step(history, state, a)) for a in actions)


def test_a_local_response_agrees_with_a_plain_one_for_each_hand():
    game, rng = egt.load_game("leduc"), np.random.default_rng(0)
    strategy = egt.Strategy(game, [rng.random(game.index.table_size(p)) for p in (0, 1)])
    deck, start = [rank + suit for rank in "JQK" for suit in "hs"], game.index.betting.start()
    beliefs = {own: {other: 1 / 60 for other in deck if other != own} for own in deck}
    expected = sum(
        plain_local_response(game, strategy, seat, own, "", belief, "", start)
        for seat in (0, 1)
        for own, belief in beliefs.items()
    )
    low, high = egt.evaluate(game, strategy, local=1600).interval
    assert low < expected < high < 1.1 * low


def test_a_late_response_lies_between_nothing_and_the_best():
    game = egt.load_game("nolimit-leduc")
    rough = egt.solve(game, 0, max_iterations=8).strategy
    exact = egt.evaluate(game, rough).exploitability
    whole, late = (egt.evaluate(game, rough, local=n, exact_from=r) for n, r in ((4, 1), (400, 2)))
    assert whole.interval == pytest.approx((exact, exact))
    free = {key: rough.probabilities(key) for p in (0, 1) for key, _ in game.index.rows(p)}
    first = {key: row for key, row in free.items() if "/" not in key}
    won = []
    for seat in (0, 1):  # by a solve in which only that seat's last round is free
        others = {key: free[key] for key, _ in game.index.rows(1 - seat)}
        won.append(egt.solve(game, 1e-6, lock=first | others).value)
    assert late.interval[0] < (won[0] - won[1]) / 2 < late.interval[1] < exact
    assert late.interval[1] - late.interval[0] < 0.4 * late.lower_bound


def test_a_local_response_is_the_best_where_one_action_ends_the_hand(kuhn):
    game = kuhn.strategy.game
    low, high = egt.evaluate(game, "call", local=2000).interval
    assert (low, high) == pytest.approx([egt.evaluate(game, "call").exploitability] * 2)
    assert egt.evaluate(game, kuhn.strategy, local=2000).interval[0] < kuhn.exploitability


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["call", "uniform", egt.RangePolicy(calling)])
def test_weak_play_loses_heavily_at_no_limit(strategy, write):
    game = egt.load_game(write("no-limit.game", NO_LIMIT))
    assert egt.evaluate(game, strategy, local=120).interval[0] > 200


def test_a_policy_plays_a_match_in_a_game_of_any_size():
    policy, game = egt.RangePolicy(calling), egt.load_game("limit-holdem")
    assert egt.match(game, policy, "call", hands=20).interval == (0, 0)
    assert egt.match(egt.load_game("leduc"), policy, "call").value == pytest.approx(0)
    with pytest.raises(egt.StrategyError, match="too large for an exact value; give hands"):
        egt.match(game, policy, "call")
    with pytest.raises(egt.TooLargeError, match="real=True, sample=N or local=N"):
        egt.evaluate(game, policy)


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ("leduc", {"real": True, "local": 9}, "choose one"),
        ("leduc", {"time": 5}, "time is for a measurement that goes through boards"),
        ("leduc", {"local": 9, "checkpoint": "x"}, "checkpoint is for"),
        ("leduc", {"sample": 0}, "sample must be a whole number from 1 up"),
        ("leduc", {"exact_from": 2}, "give local a number of hands"),
        ("leduc", {"local": 9, "exact_from": 3}, "has only 2"),
        ("goofspiel", {"local": 9}, "needs a poker definition"),
    ],
)
def test_options_that_do_not_fit(game, options, message):
    with pytest.raises(egt.EgtError, match=message):
        egt.evaluate(egt.load_game(game), "uniform", **options)


def test_the_command(cli, write, monkeypatch):
    printed = cli("exploit", "leduc", "raise", "--real", "--json")
    found = json.loads(printed.out)
    assert (found["exact"], found["boards"]) == (True, [3, 3])
    assert found["exploitability"] == pytest.approx(71 / 30)
    assert "3 classes of first board to go through, which should take about" in printed.err
    assert "95% interval" in cli("exploit", "leduc", "call", "--sample", 2).out
    assert "Lower bound" in cli("exploit", "leduc", "call", "--local", 20).out
    write("no-limit.game", NO_LIMIT)
    assert "--local N" in cli("exploit", "no-limit.game", "call", status=2).err
    monkeypatch.setattr("egt.strategy.sources.fits_in_memory", lambda _: False)
    assert "--real measures it" in cli("exploit", "leduc:buckets=2x2", "call").out


def test_an_interval_holds_a_leak_on_few_boards():
    game = egt.load_game("leduc:ranks=13")
    solved = egt.solve(game, "0.1%").strategy

    def folds_on_a_seven(key):
        row = solved.probabilities(key)
        return {"f": 1} if "/7" in key.partition(":")[0] and "f" in row else row

    strategy = egt.solve(game, max_iterations=0, lock=folds_on_a_seven).strategy
    truth = egt.evaluate(game, strategy).exploitability
    found = [egt.evaluate(game, strategy, sample=6, seed=seed) for seed in range(30)]
    assert min(each.estimate for each in found) < truth / 10  # where the sample missed the leak
    assert sum(each.interval[0] <= truth <= each.interval[1] for each in found) >= 29
