import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import (
    Explicit,
    holds,
    poker,
    poker_definitions,
    poker_rules,
    random_rules,
    rows_of,
    without_first_actions,
)

import egt
from egt.core.cpu.threads import Program
from egt.core.layout import LANES
from egt.core.visits.prox import Entropy, ProxResponse
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.solvers.egt.kernels import FIRST_ODDS
from egt.solvers.egt.method import ExcessiveGap
from egt.solvers.egt.settings import EgtSettings


@pytest.mark.parametrize("name", ["kuhn", "leduc", "nolimit-leduc", "liars-dice:sides=3"])
def test_the_excess_is_the_sum_of_the_smoothed_responses_to_the_averages(name, monkeypatch):
    """With fixed weights and nothing added, the steps are the excessive gap technique's own."""
    plain = dict.fromkeys(("growth", "least", "carry", "carry_share", "restart_gain"), 0.0)
    problem = compile_game(egt.load_game(name)).problem
    constants = EgtSettings(**plain, foresight=0.0, restart_share=2.0, spacing=1e9, mass_share=3.0)
    method, checker = ExcessiveGap(Workspace(problem), constants), Workspace(problem)
    added = 0.0
    steps = method.exchanges()[:-1]  # eta stays at 1
    programs = Program(method.space.team, steps), method.space.measuring(method.plans())
    monkeypatch.setattr(method, "_programs", programs)
    for _ in range(30):
        method.advance(1)
        added += method.space.totals.sum()
    excess, total = 0.0, method.state.pace.total
    for player, (domain, side) in enumerate(zip(checker.domains, method.state.sides, strict=True)):
        gradient = checker.gradient(player, method.plans()[1 - player].trunk)
        centre, response = domain.behaviour(domain.vector(1.0), domain.vector()), domain.vector()
        visit = ProxResponse(Entropy(), 1 / total, side.weight.trunk, centre, response)
        excess += total * domain.sweep(visit, gradient)
        odds = without_first_actions(domain.treeplex, response, FIRST_ODDS)
        np.testing.assert_allclose(odds[LANES:], side.odds.trunk[LANES:], rtol=1e-8)
    assert added == pytest.approx(excess, abs=1e-9)


@settings(max_examples=25)
@given(poker_definitions())
def test_poker_values_match_the_lp(keys):
    explicit, solution = Explicit(*poker_rules(keys)), egt.solve(poker(**keys), 1e-4)
    assert holds(solution, explicit.value(), 1e-7)
    exact = explicit.bounds(rows_of(solution.strategy))
    assert solution.value_bounds == pytest.approx(exact, abs=1e-11)


@given(st.integers(0, 9999))
def test_random_trees_match_the_lp(seed):
    explicit = Explicit(*random_rules(seed, 6))
    solution = egt.solve(egt.build_game(*random_rules(seed, 6)))
    assert holds(solution, explicit.value(), 1e-7)
    exact = explicit.bounds(rows_of(solution.strategy))
    assert solution.value_bounds == pytest.approx(exact, abs=1e-11)


def test_thirteen_rank_leduc_needs_few_products():
    solution = egt.solve(egt.load_game("leduc:ranks=13"), 2.4e-4)
    assert solution.status == "converged"
    assert solution.products <= 1300


def transformed(name, change):
    rules, root = egt.load_game(name).rules()

    def changed(state):
        node = rules(state)
        return egt.Terminal(change(node.payoff, state)) if isinstance(node, egt.Terminal) else node

    return egt.build_game(changed, root)


LEDUC = -0.085606424078


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e6), (1e-6, 0), (1e6, 0), (1e-100, 0)])
def test_scale_and_shift_make_no_difference(scale, shift):
    solution = egt.solve(transformed("leduc", lambda payoff, _: payoff * scale + shift))
    assert holds(solution, LEDUC * scale + shift, 1e-9 * scale)
    assert solution.products < 1500


def test_chance_branches_with_large_offsets():
    offsets = {9: 1000, 10: -1000, 11: 0}  # by the first player's rank
    game = transformed("leduc", lambda payoff, state: payoff + offsets[state.hands[0][0] // 4])
    solution = egt.solve(game, 2.4e-4)
    assert holds(solution, LEDUC)
    assert solution.products < 5000


def test_one_row_of_huge_losses():
    table = np.random.default_rng(0).normal(size=(8, 8))
    solution = egt.solve(egt.matrix_game(np.vstack([table, np.full(8, -1e6)])))
    assert holds(solution, Explicit(*egt.matrix_game(table).rules()).value(), 1e-7)
    assert solution.products < 10_000


@pytest.mark.parametrize("length", [200, 10_000])
@pytest.mark.slow
def test_a_long_chain(length):
    stops = np.random.default_rng(length).uniform(-1, 1, length + 1)

    def rules(state):
        step, stopped = state
        if stopped or step == length:
            return egt.Terminal(stops[step])
        return egt.Decision(step % 2, step, {"stop": (step, True), "go": (step + 1, False)})

    value = stops[-1]
    for step in reversed(range(length)):
        value = (min if step % 2 else max)(value, stops[step])
    solution = egt.solve(egt.build_game(rules, (0, False)))
    assert holds(solution, value)
    assert solution.products < 2000


def test_a_dense_matrix():
    game = egt.matrix_game(np.random.default_rng(1).uniform(-1, 1, (200, 200)))
    assert holds(egt.solve(game), Explicit(*game.rules()).value(), 1e-7)


def test_leduc_to_high_accuracy():
    assert holds(egt.solve(egt.load_game("leduc"), 1e-6), LEDUC)


@pytest.mark.parametrize(
    ("table", "value"), [([[0, 0], [0, 0]], 0), ([[3]], 3), ([[1, 2, -4]], -4), ([[1], [5]], 5)]
)
def test_trivial_tables(table, value):
    assert holds(egt.solve(egt.matrix_game(table)), value)


@pytest.mark.parametrize("player", [None, 0, 1])
def test_players_without_decisions(player):
    def rules(state):
        if state is not None or player is None:
            return egt.Terminal(state or 7)
        return egt.Decision(player, "only", {"a": 1, "b": 2})

    solution = egt.solve(egt.build_game(rules, None))
    assert holds(solution, {None: 7, 0: 2, 1: 1}[player])


@pytest.mark.parametrize(
    "after_mistake",
    [
        {"good": 3, "bad": 4},
        {"good": (1, "again", {"careful": 2, "careless": 9}), "bad": 5},
        {"good": (0, "blind", {"x": 2, "y": 6}), "bad": (0, "blind", {"x": 3, "y": 7})},
    ],
)
def test_a_dominating_action_is_played_behind_the_opponents_mistake(after_mistake):
    """The first player should take 10 at once, so the second's infoset is never reached."""
    root = (0, "start", {"take": 10, "mistake": (1, "unreached", after_mistake)})
    game = egt.build_game(
        lambda s: egt.Decision(*s) if isinstance(s, tuple) else egt.Terminal(s), root
    )
    assert egt.solve(game).strategy.probabilities("unreached")["good"] == pytest.approx(1)


def test_the_nuts_are_never_folded(leduc):
    for line in ("cc/r", "rc/crr", "crrc/cr"):
        assert leduc.strategy.probabilities(f"Ks/Kh:{line}")["f"] == 0


def test_the_rate_is_linear_at_tight_targets():
    game = egt.load_game("leduc")
    solution = egt.solve(game, 1e-8 * egt.evaluate(game, "uniform").exploitability)
    assert solution.status == "converged"
    assert solution.products <= 20_000


def test_a_table_takes_fewer_products_than_dcfr_unless_entropy_is_chosen():
    game = egt.matrix_game(np.random.default_rng(2).uniform(-1, 1, (100, 150)))
    target = 1e-4 * egt.evaluate(game, "uniform").exploitability
    options = {}, {"method": "dcfr"}, {"prox": "entropy"}
    default, dcfr, entropy = (egt.solve(game, target, **chosen).products for chosen in options)
    assert default < min(dcfr, entropy)
