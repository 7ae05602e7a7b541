import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import poker, poker_definitions, random_rules, without_first_actions
from scipy.special import logsumexp

import egt
from egt.core.cpu.threads import record
from egt.core.layout import LANES
from egt.core.visits.prox import DISTANCES, Entropy, ProxResponse
from egt.core.visits.regret import Discount, RegretUpdate
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.solvers.egt.kernels import FIRST_ODDS, Recentre, Respond, Side, Step

games = st.one_of(
    poker_definitions().map(lambda keys: poker(**keys)),
    st.integers(0, 999).map(lambda seed: egt.build_game(*random_rules(seed))),
)


def random_problem(game, seed):
    rng, domain = (
        np.random.default_rng(seed),
        Workspace(compile_game(game).problem).domains[seed % 2],
    )
    size = domain.treeplex.size
    gradient = rng.normal(size=size)
    gradient[:LANES] = 0
    centre = domain.behaviour(rng.random(size) + 0.05, domain.vector())
    return rng, domain, gradient, centre, rng.random(domain.treeplex.infosets) + 0.1


def plain_plan(treeplex, behaviour):
    plan = np.ones(treeplex.size)
    for entries, parents, _ in treeplex.infoset_batches():
        shares = behaviour[entries] / behaviour[entries].sum(axis=1, keepdims=True)
        plan[entries] = shares * plan[parents, None]
    return plan


def objective(distance, treeplex, behaviour, gradient, mu, weight, centre):
    plan, penalty = plain_plan(treeplex, behaviour), 0
    for entries, parents, infosets in treeplex.infoset_batches():
        b, c = behaviour[entries] / behaviour[entries].sum(1, keepdims=True), centre[entries]
        terms = b * np.log(b / c) if isinstance(distance, Entropy) else (b - c) ** 2 / 2
        penalty += (weight[infosets] * plan[parents]) @ terms.sum(1)
    return gradient @ plan - mu * penalty


distances = st.sampled_from(list(DISTANCES.values()))


@given(games, st.integers(0, 999))
def test_forward_sweep_gives_the_realization_plan(game, seed):
    rng, domain, *_ = random_problem(game, seed)
    behaviour = rng.random(domain.treeplex.size)
    np.testing.assert_allclose(
        domain.realize(behaviour.copy()), plain_plan(domain.treeplex, behaviour)
    )


@given(games, st.integers(0, 999), st.floats(0.5, 5), distances)
def test_the_prox_function_solves_its_maximisation(game, seed, mu, distance):
    rng, domain, gradient, centre, weight = random_problem(game, seed)
    best = domain.vector(1.0)
    value = domain.sweep(ProxResponse(distance, mu, weight, centre, best), gradient)
    problem = (gradient, mu, weight, centre)
    assert value == pytest.approx(objective(distance, domain.treeplex, best, *problem), abs=1e-9)
    for spread in (1e-3, 0.1, 2):
        other = (best + spread * centre) * np.exp(spread * rng.normal(size=len(best)))
        assert objective(distance, domain.treeplex, other, *problem) <= value + 1e-10


def plain_response(distance, gains, heat, centre):
    """max <gains, b> - heat * D(b, centre), for each row, and the b that attains it."""
    if isinstance(distance, Entropy):
        value = heat * logsumexp(gains / heat[:, None], b=centre, axis=1)
        return value, centre * np.exp((gains - value[:, None]) / heat[:, None])
    point = centre + gains / heat[:, None]
    levels = (np.cumsum(-np.sort(-point), axis=1) - 1) / np.arange(1, point.shape[1] + 1)
    b = np.maximum(point - levels.max(axis=1, keepdims=True), 0)
    return (b * gains).sum(1) - heat * ((b - centre) ** 2).sum(1) / 2, b


@given(games, st.integers(0, 999), distances)
def test_the_default_methods_step(game, seed, distance):
    rng, domain, gradient, centre, weight = random_problem(game, seed)
    treeplex, before, behaviour = domain.treeplex, rng.normal(size=len(centre)), centre.copy()
    eta, growth, mix, least, foresight, caution = 1.4, 0.25, 0.02, 1e-3, 0.3, 1.5
    step = record(Step(0.0, eta, growth, mix, least, foresight, caution))
    kept = (
        without_first_actions(treeplex, centre, FIRST_ODDS),
        without_first_actions(treeplex, before),
    )
    after = Respond(distance, *kept, weight.copy(), step, True, domain.tiny)
    found = domain.sweep(after, gradient)
    for entries, parents, infosets in reversed(list(treeplex.infoset_batches())):
        b, q = centre[entries], gradient[entries]
        surprise, shares = q - before[entries], (1 - mix) * b + mix / b.shape[1]
        variance = (shares * surprise**2).sum(1) - (shares * surprise).sum(1) ** 2
        grown, gains = np.sqrt(weight[infosets] ** 2 + growth * variance), q + foresight * surprise
        most, best = plain_response(distance, gains, grown / eta, b)
        np.testing.assert_allclose(after.weight[infosets], grown)
        behaviour[entries], lead = np.maximum(best, least), most - (b * gains).sum(1)
        np.add.at(gradient, parents, (b * q).sum(1) + (1 - caution * foresight) * lead)
    advantage = without_first_actions(treeplex, gradient)
    np.testing.assert_allclose(after.advantage[LANES:], advantage[LANES:], atol=1e-11)
    np.testing.assert_allclose(after.odds, without_first_actions(treeplex, behaviour, FIRST_ODDS))
    assert found == pytest.approx(gradient[:LANES].sum())


@given(games, st.integers(0, 999))
def test_recentring(game, seed):
    rng, domain, _, latest, weight = random_problem(game, seed)
    average = rng.random(domain.treeplex.size) ** 4 + 1e-9
    treeplex = domain.treeplex
    odds = without_first_actions(treeplex, latest, FIRST_ODDS)
    side = Side(average, odds, domain.nothing, weight.copy())
    domain.sweep(Recentre(side, 0.3, 0.2, 1e-9, 0.5, domain.tiny))
    np.testing.assert_allclose(side.weight, 0.5 * weight)
    for entries, _, _ in treeplex.infoset_batches():
        b = 0.7 * average[entries] / average[entries].sum(1, keepdims=True) + 0.3 * latest[entries]
        latest[entries] = np.maximum(b, 0.2 / b.shape[1])
    np.testing.assert_allclose(side.odds, without_first_actions(treeplex, latest, FIRST_ODDS))


@given(games, st.integers(0, 999), st.booleans())
def test_the_regret_update(game, seed, predictive):
    rng, domain, gradient, *_ = random_problem(game, seed)
    regrets, predicted = before = rng.normal(size=(2, domain.treeplex.size))
    after = before.copy()
    vectors = after[0], after[1] if predictive else domain.nothing
    domain.sweep(
        RegretUpdate(*vectors, record(Discount(0.9, 0.5)), np.zeros(1), domain.tiny, 0.0), gradient
    )
    for entries, parents, _ in reversed(list(domain.treeplex.infoset_batches())):
        odds = np.maximum((predicted if predictive else regrets)[entries], 1e-99)
        mean = (odds * gradient[entries]).sum(1) / odds.sum(1)
        surplus = gradient[entries] - mean[:, None]
        total = regrets[entries] + surplus
        total *= np.where(total > 0, 0.9, 0.5)
        np.testing.assert_allclose(after[0][entries], total, atol=1e-12)
        if predictive:
            np.testing.assert_allclose(after[1][entries], total + surplus, atol=1e-12)
        np.add.at(gradient, parents, mean)
