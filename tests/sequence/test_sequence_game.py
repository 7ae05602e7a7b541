import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import Explicit, holds, poker, poker_definitions, random_rules
from scipy import sparse

import egt
from egt.solvers.catalogue import METHODS

PENNIES = np.array([[0, 0, 0], [0, 3, -1], [0, -2, 1]])
SIMPLEX = np.array([[1, 0, 0], [-1, 1, 1]]), [1, 0]


def copy_of(form):
    return egt.sequence_game(form.matrix(), form.constraints(0), form.constraints(1))


def check_round_trip(game):
    form = egt.sequence_form(game)
    again = egt.sequence_form(copy := copy_of(form))
    assert abs(again.matrix() - form.matrix()).max() == 0
    rough = egt.solve(game, max_iterations=3)
    found = egt.evaluate(copy, again.strategy(*(form.plan(rough.strategy, p) for p in (0, 1))))
    assert (found.value, found.nash_conv) == pytest.approx((rough.value, rough.nash_conv), abs=1e-9)
    ours, theirs = egt.solve(copy, 1e-4), egt.solve(game, 1e-4)
    assert ours.status == "converged" and ours.value == pytest.approx(theirs.value, abs=4e-4)


@given(st.integers(0, 999))
def test_a_trees_own_form_is_the_same_game(seed):
    check_round_trip(egt.build_game(*random_rules(seed)))


@given(poker_definitions())
def test_a_poker_games_own_form_is_the_same_game(keys):
    check_round_trip(poker(**keys))


@given(st.integers(0, 999), st.booleans())
def test_factors_in_any_order_and_with_either_sign(seed, negated):
    explicit, rng = Explicit(*random_rules(seed)), np.random.default_rng(seed)
    orders, constraints = [rng.permutation(n) for n in explicit.matrix.shape], []
    for player, order in enumerate(orders):
        matrix = explicit.constraints(player).toarray()[:, order]
        rows = rng.permutation(len(matrix))
        sign = -1 if negated else 1
        constraints.append((sign * matrix[rows], sign * (rows == 0)))
    u, sizes, v = np.linalg.svd(explicit.matrix.toarray()[np.ix_(*orders)], full_matrices=False)
    game = egt.sequence_game((u * sizes, sparse.coo_array(v.T)), *constraints)
    solution = egt.solve(game, 1e-5)
    assert holds(solution, explicit.value())
    form = egt.sequence_form(game)
    for player, (matrix, sums) in enumerate(constraints):  # the labels lead back to the columns
        plan = np.ones(matrix.shape[1])
        columns = [int(action) for _, action in form.sequences(player)[1:]]
        plan[columns] = form.plan(solution.strategy, player)[1:]
        assert matrix @ plan == pytest.approx(sums)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_solves_one(method):
    game = copy_of(egt.sequence_form(egt.load_game("kuhn")))
    assert holds(egt.solve(game, 2e-3, method=method), -1 / 18)


def test_the_empty_sequence_may_be_left_out():
    game = egt.sequence_game([[3, -1], [-2, 1]], ([[1, 1]], [1]), ([[1, 1]], [1]))
    solution = egt.solve(game)
    assert holds(solution, 1 / 7) and game.sequences == (3, 3)
    assert solution.strategy.probabilities("E0") == pytest.approx({"0": 3 / 7, "1": 4 / 7})


def test_a_large_table_of_low_rank_takes_few_steps():
    factors, choice = (
        np.random.default_rng(0).normal(0.5, 1, (2, 3000, 5)),
        (np.ones((1, 3000)), [1]),
    )
    found = egt.solve(egt.sequence_game(tuple(factors), choice, choice), max_iterations=400)
    assert found.status == "converged"


def test_it_does_not_matter_how_a_terms_size_is_split():
    u, v = np.random.default_rng(0).normal(size=(2, 20, 4))
    choice, sizes = (np.ones((1, 20)), [1]), np.array([1e8, 1, 1e-8, 1e30])
    v[:, 3] = 0
    found = egt.solve(egt.sequence_game((u * sizes, v / sizes), choice, choice))
    assert holds(found, egt.solve(egt.matrix_game(u @ v.T)).value, 1e-8)


def test_a_game_that_pays_only_at_the_end_of_a_long_way():
    moves = np.zeros((51, 101))
    moves[0, 0] = 1
    for n in range(50):
        moves[n + 1, 2 * n : 2 * n + 3] = -1, 1, 1
    payoff = np.outer(np.eye(101)[-1], [1, 2])
    game = egt.sequence_game(payoff, (moves, np.eye(51)[0]), ([[1, 1]], [1]))
    assert holds(egt.solve(game, max_iterations=20_000), 1)


def test_games_with_nothing_to_decide():
    assert holds(egt.solve(egt.sequence_game(0 * PENNIES, SIMPLEX, SIMPLEX)), 0)
    assert holds(egt.solve(egt.sequence_game([[1, 2, 5]], ([[1]], [1]), SIMPLEX)), 3)


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_the_default_target_follows_the_payoffs(size):
    form = egt.sequence_form(egt.load_game("leduc"))
    found = egt.solve(egt.sequence_game(size * form.matrix(), *map(form.constraints, (0, 1))))
    assert holds(found, -0.0856064 * size, 1e-7 * size) and 1e-7 < found.target / size < 1e-3


def test_neither_a_constant_nor_a_penalty_loosens_the_default_target():
    table, three = np.array([[3, -1], [-2, 1], [-1e9, -1e9]]), ([[1, 1, 1]], [1])
    two = [[1, 1]], [1]
    for game in (
        egt.sequence_game(table, three, two),
        egt.sequence_game(table[:2] + 1e4, two, two),
    ):
        assert egt.solve(game).strategy.probabilities("F0")["0"] == pytest.approx(2 / 7, abs=1e-4)


def test_it_is_stored_shown_and_resumed(cli, tmp_path):
    game = egt.sequence_game((PENNIES, np.eye(3)), SIMPLEX, SIMPLEX, name="pennies")
    egt.solve(game, max_iterations=2, checkpoint="run")
    solution = egt.solve(pickle.loads(pickle.dumps(game)), checkpoint="run")
    solution.strategy.save("pennies.egt")
    assert egt.load_game("pennies.egt").fingerprint == game.fingerprint
    assert egt.evaluate(game, "pennies.egt").value_bounds == solution.value_bounds
    assert "42.9%" in cli("show", "pennies.egt", "--line", "E1").out
    assert "0,E1,1,0.42857" in cli("export", "pennies.egt", "--to", "csv").out
    cli("report", "pennies.egt", "-o", "page.html")
    assert "F1" in (tmp_path / "page.html").read_text()
    assert "no tree" in cli("play", "pennies.egt", status=2).err
    with pytest.raises(egt.GameError, match="chance's probabilities"):
        egt.action_values(game, solution.strategy)


@pytest.mark.parametrize(
    ("payoff", "constraints", "message"),
    [
        (PENNIES, ([[1, 0, 0], [-1, 1, 2]], [1, 0]), "F, row 1, column 2: .*0, 1 or -1, unlike 2"),
        (PENNIES, (SIMPLEX[0], [1, 0.5]), "f, row 1: a sum must be 0 or 1"),
        (PENNIES, (SIMPLEX[0], [1, 0, 0]), "F has 2 rows, but f has 3"),
        (PENNIES, (SIMPLEX[0], [1, 1]), "F is not a treeplex: row 1 must either have one parent"),
        (PENNIES, ([[1, 0, 0], [0, 1, 1]], [1, 0]), "row 1 must either have one parent"),
        (PENNIES, ([[1, 0, 0], [-1, 1, 1], [0, 0, 0]], [1, 0, 0]), "row 2 has no actions"),
        (PENNIES, ([[1, 0, 0], [-1, 1, 1], [0, -1, 1]], [1, 0, 0]), "row 2 has column 2 .* row 1"),
        (PENNIES, ([[1, 0, 0], [-1, 1, 0]], [1, 0]), "no row has column 2"),
        (
            PENNIES,
            ([[1, 0, 0], [0, 1, -1], [0, -1, 1]], [1, 0, 0]),
            "row 1 is in or below a circle",
        ),
        (PENNIES, SIMPLEX[0], r"a pair \(F, f\)"),
        (PENNIES[:2], SIMPLEX, "A has 2 rows, but the rows of E have 3 columns"),
        (PENNIES[:, :2], SIMPLEX, "A has 2 columns, but the rows of F have 3"),
        ((PENNIES, np.ones((3, 2))), SIMPLEX, "U has 3 columns, but V has 2"),
        ((PENNIES, np.ones((4, 3))), SIMPLEX, "V has 4 rows"),
        (np.where(PENNIES == -2, np.inf, 0), SIMPLEX, "A, row 2, column 1: .*finite"),
        ("text", SIMPLEX, "A must be a matrix"),
        ([[1, 2, 3], [1]], SIMPLEX, "A must be a matrix"),
        (1j * PENNIES, SIMPLEX, "real numbers"),
    ],
)
def test_what_is_wrong_is_named(payoff, constraints, message):
    with pytest.raises(egt.GameError, match=f"^mine: .*{message}"):
        egt.sequence_game(payoff, SIMPLEX, constraints, name="mine")
