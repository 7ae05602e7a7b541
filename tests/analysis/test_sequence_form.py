import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import (
    Explicit,
    cut,
    dealt,
    poker,
    poker_definitions,
    poker_rules,
    random_public_game,
    random_rules,
)
from scipy.special import logsumexp, softmax

import egt


def plain_prox(firsts, parents, gradient, centre, weights):
    values, plan = gradient.copy(), np.ones(len(gradient))
    rows = list(map(slice, firsts, firsts[1:]))
    weights = np.broadcast_to(weights, len(rows))
    for row, parent, weight in reversed(list(zip(rows, parents, weights, strict=True))):
        with np.errstate(divide="ignore"):
            shares = centre[row] / centre[row].sum() if centre[row].any() else 1 / len(plan[row])
            logits = values[row] / weight + np.log(shares)
        plan[row] = softmax(logits)
        values[parent] += weight * logsumexp(logits)
    for row, parent in zip(rows, parents, strict=True):
        plan[row] *= plan[parent]
    return plan


def check_against(explicit, game, rng):
    form, rows = egt.sequence_form(game), explicit.random_strategy(rng)
    orders = [[explicit.sequences[p][s] for s in form.sequences(p)] for p in (0, 1)]
    assert [sorted(order) for order in orders] == [list(range(n)) for n in explicit.matrix.shape]
    matrix = explicit.matrix[orders[0]][:, orders[1]]
    x, y = (rng.normal(size=n) for n in matrix.shape)
    assert form.payoff @ y == pytest.approx(matrix @ y)
    assert form.payoff.T @ x == pytest.approx(matrix.T @ x)
    assert form.matrix().toarray() == pytest.approx(matrix.toarray())
    plans = [explicit.plan(p, rows[p])[orders[p]] for p in (0, 1)]
    for player, plan in enumerate(plans):
        matrix, right = form.constraints(player)
        assert matrix.shape == explicit.constraints(player).shape
        assert matrix @ plan == pytest.approx(right)
        assert form.plan(rows, player) == pytest.approx(plan)
        gradient = explicit.gradient(player, rows[1 - player])[orders[player]]
        value, best = form.best_response(player, gradient)
        assert value == pytest.approx(explicit.best_response_value(player, rows[1 - player]))
        assert gradient @ best == pytest.approx(value) and set(best) <= {0, 1}
        assert matrix @ best == pytest.approx(right)
        weights = rng.uniform(0.1, 2, len(right) - 1)
        for each in (weights, 0.7):
            expected = plain_prox(*form.infosets(player), (x, y)[player], plan, each)
            assert form.prox(player, (x, y)[player], plan, each) == pytest.approx(expected, 1e-9)
    shares = [[1, *(rows[p][key][a] for key, a in form.sequences(p)[1:])] for p in (0, 1)]
    for vectors in (plans, shares):
        found = egt.evaluate(game, form.strategy(*vectors))
        assert found.value_bounds == pytest.approx(explicit.bounds(rows), abs=1e-9)


@given(poker_definitions(), st.integers(0, 99))
def test_poker_matches_the_plain_sequence_form(keys, seed):
    check_against(Explicit(*poker_rules(keys)), poker(**keys), np.random.default_rng(seed))


@given(st.integers(0, 999))
def test_a_tree_matches_the_plain_sequence_form(seed):
    rules = random_rules(seed)
    check_against(Explicit(*rules), egt.build_game(*rules), np.random.default_rng(seed))


@given(st.integers(0, 999))
def test_a_game_with_public_moves_matches_the_plain_sequence_form(seed):
    rules, root, keywords = random_public_game(seed)
    game = egt.build_game(rules, root, **keywords)
    check_against(Explicit(*dealt(rules, root, keywords)), game, np.random.default_rng(seed))


def test_the_matrix_of_a_game_in_pieces():
    whole = egt.sequence_form(egt.load_game("leduc:suits=1,ranks=5")).matrix()
    pieces = egt.sequence_form(cut(egt.load_game("leduc:suits=1,ranks=5"))).matrix()
    assert whole.nnz == pieces.nnz > 0 and abs(whole - pieces).max() < 1e-14


def test_a_matrix_that_does_not_fit_is_refused(monkeypatch):
    form = egt.sequence_form(egt.load_game("river"))
    monkeypatch.setattr("egt.support.machine.free_bytes", lambda: 10**6)
    with pytest.raises(egt.TooLargeError, match=r"form\.payoff"):
        form.matrix()


@given(st.integers(0, 999), st.sampled_from([1, 300, 1e5]))
def test_the_prox_step_takes_steep_gradients_and_centres_at_the_edge(seed, steepness):
    form, rng = egt.sequence_form(egt.load_game("kuhn")), np.random.default_rng(seed)
    odds = rng.choice([0, 1e-75, 1e-20, 1], (6, 2))
    odds[np.arange(6), rng.integers(2, size=6)] = 1
    shares = np.append(1, odds / odds.sum(axis=1, keepdims=True))
    centre, gradient = form.plan(form.strategy(shares, None), 0), steepness * rng.normal(size=13)
    found = form.prox(0, gradient, centre)
    assert found == pytest.approx(plain_prox(*form.infosets(0), gradient, centre, 1), 1e-7, 1e-30)
    assert not found[centre == 0].any()


def test_without_weights_the_prox_step_is_a_best_response():
    form, gradient = egt.sequence_form(egt.load_game("kuhn")), np.sin(np.arange(13) ** 2)
    found = form.prox(1, gradient, form.plan("uniform", 1), 0)
    assert found == pytest.approx(form.best_response(1, gradient)[1])


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"weights": [1, 1, -2, 1, 1, 1]}, "weights, row 2: .*not negative, unlike -2"),
        ({"weights": -1}, "weights: .*not negative"),
        ({"weights": [1, 1]}, r"shape \(2,\), and player 0 has 6 infosets"),
        ({"centre": np.zeros(13)}, "not a plan"),
        ({"centre": -np.eye(13)[4]}, "centre, row 4"),
        ({"gradient": np.where(np.arange(13) == 7, np.nan, 0)}, "gradient, row 7: .*finite"),
        ({"gradient": np.ones(12)}, r"gradient has the shape \(12,\)"),
    ],
)
def test_bad_arguments_of_the_prox_step_are_named(changed, message):
    given = {"gradient": np.zeros(13), "centre": np.ones(13)} | changed
    with pytest.raises(egt.EgtError, match=message):
        egt.sequence_form(egt.load_game("kuhn")).prox(0, **given)


def test_a_game_with_rake_has_no_sequence_form():
    with pytest.raises(egt.GameError, match="zero-sum"):
        egt.sequence_form(egt.load_game("leduc:rake=5%"))


@pytest.mark.parametrize(
    "name",
    ["kuhn", "leduc", "openspiel:kuhn_poker", "openspiel:goofspiel(num_cards=3,imp_info=true)"],
)
def test_a_network_plays_alike_in_batches_and_state_by_state(name):
    pytest.importorskip("pyspiel")
    form = egt.sequence_form(egt.load_game(name))
    layer = np.random.default_rng(0).normal(size=(form.observations(0)[0][0].shape[1], 3))

    class Network:
        def action_probabilities(self, state):
            logits = (state.information_state_tensor() @ layer)[legal := state.legal_actions()]
            return dict(zip(legal, softmax(logits), strict=True))

    for player in (0, 1):
        batches, ids = form.observations(player, batch=5)
        logits, firsts = np.concatenate(list(batches)) @ layer, form.infosets(player)[0]
        rows = [softmax(logits[n, ids[a:b]]) for n, (a, b) in enumerate(pairwise(firsts))]
        given = [np.concatenate([[1], *rows]) if p == player else None for p in (0, 1)]
        plan = form.plan(form.strategy(*given), player)
        assert ids[0] == -1 and plan == pytest.approx(form.plan(Network(), player))


@pytest.mark.parametrize("name", ["akq", "leduc:buckets=2x2"])
def test_a_game_without_tensors_says_so(name):
    with pytest.raises(egt.GameError, match="no tensors"):
        egt.sequence_form(egt.load_game(name)).observations(0)


def test_a_bucketed_game_lists_its_buckets():
    game = egt.load_game("leduc", buckets="2,2")
    form = egt.sequence_form(game)
    assert form.sequences(0)[:3] == [None, ("#1:", "c"), ("#1:", "r")]
    assert form.payoff.shape == game.stored_sequences


def test_what_a_plan_never_reaches_is_uniform():
    form = egt.sequence_form(egt.load_game("kuhn"))
    plan = [1, *(key.endswith(":") and action == "r" for key, action in form.sequences(0)[1:])]
    strategy = form.strategy(plan, None)
    assert strategy.players == (0,) and strategy.probabilities("K:cr") == {"f": 0.5, "c": 0.5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x[1:], r"x has the shape \(12,\), and player 0 has 13 sequences"),
        (lambda x: np.where(np.arange(13) == 3, np.nan, x), "x, at infoset 'Q:'"),
        (lambda x: np.where(np.arange(13) == 12, 0.9, x), "x, at infoset 'J:cr'.*neither"),
        (lambda x: x + np.eye(13)[1] - np.eye(13)[2], "x, at infoset 'K:'"),
        (lambda x: "text", "not an array of numbers"),
    ],
)
def test_bad_vectors_are_refused(change, message):
    form, half = egt.sequence_form(egt.load_game("kuhn")), np.full(13, 0.5)
    with pytest.raises(egt.StrategyError, match=message):
        form.strategy(change(half), half)


def test_it_can_be_sent_to_another_process():
    form = egt.sequence_form(egt.load_game("kuhn"))
    product = form.payoff @ np.arange(13.0)
    assert pickle.loads(pickle.dumps(form)).payoff @ np.arange(13.0) == pytest.approx(product)
