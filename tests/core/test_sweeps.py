import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import poker, poker_definitions, random_rules

import egt
from egt.core.layout import LANES
from egt.core.visits.egt import Learn, Measure, Recentre, Respond, Side
from egt.core.visits.prox import DISTANCES, Entropy, ProxResponse
from egt.core.visits.regret import RegretUpdate
from egt.core.workspace import Workspace
from egt.model.setup import compile_game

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
    value = domain.sweep(ProxResponse(distance, gradient, mu, weight, centre, best))
    problem = (gradient, mu, weight, centre)
    assert value == pytest.approx(objective(distance, domain.treeplex, best, *problem), abs=1e-9)
    for spread in (1e-3, 0.1, 2):
        other = (best + spread * centre) * np.exp(spread * rng.normal(size=len(best)))
        assert objective(distance, domain.treeplex, other, *problem) <= value + 1e-10


@given(games, st.integers(0, 999), distances)
def test_fused_sweeps_equal_their_parts(game, seed, distance):
    rng, domain, average, centre, weight = random_problem(game, seed)
    plan, trial, latest, fresh = rng.random((4, domain.treeplex.size))
    pending, tau, mu, growth, mix = 0.3, 0.2, 0.7, 0.25, 0.02
    gradient = average + pending * (latest - average)
    gradient[:LANES] = 0

    def applied(visit, *arguments):
        side = Side(*(v.copy() for v in (plan, average, trial, latest, centre, weight)))
        value = domain.sweep(visit(side, *arguments))
        np.testing.assert_allclose(side.gradient[LANES:], gradient[LANES:], atol=1e-14)
        np.testing.assert_allclose(side.plan[LANES:], (plan + pending * (trial - plan))[LANES:])
        return side, value

    assert applied(Measure, pending)[1] == pytest.approx(domain.best_response(gradient))
    best = domain.vector(1.0)
    mean = gradient + tau * (fresh - gradient)
    expected = domain.sweep(ProxResponse(distance, mean, mu, weight, centre, best))

    def respond(side, set_trial):
        return Respond(distance, side, fresh, pending, tau, mu, set_trial)

    for set_trial in (True, False):
        for visit in (respond, lambda *arguments: Learn(respond(*arguments), growth, mix)):
            side, value = applied(visit, set_trial)
            assert value == pytest.approx(expected)
            found, wanted = (
                plain_plan(domain.treeplex, b) for b in (side.trial, best if set_trial else trial)
            )
            np.testing.assert_allclose(found, wanted, atol=1e-14)

    surprise, grown = fresh - latest, weight.copy()
    for entries, parents, infosets in reversed(list(domain.treeplex.infoset_batches())):
        b = (1 - mix) * best[entries] / best[entries].sum(1, keepdims=True) + mix / entries.shape[1]
        mean = (b * surprise[entries]).sum(1)
        variance = (b * (surprise[entries] - mean[:, None]) ** 2).sum(1)
        grown[infosets] = np.sqrt(weight[infosets] ** 2 + growth * variance)
        np.add.at(surprise, parents, mean)
    np.testing.assert_allclose(side.weight, grown)


@given(games, st.integers(0, 999))
def test_recentring(game, seed):
    rng, domain, _, centre, weight = random_problem(game, seed)
    plan, trial = rng.random((2, domain.treeplex.size)) ** 4
    side, mass = (
        Side(plan, plan, trial, plan, centre.copy(), weight.copy()),
        rng.random(len(weight)),
    )
    domain.sweep(Recentre(side, mass, 0.3, 0.1, 0.2, 0.5, 0.8, 3.0, domain.tiny))
    np.testing.assert_allclose(side.weight, mass * np.minimum(0.5 * weight / mass, 3) ** 0.8)
    for entries, _, _ in domain.treeplex.infoset_batches():
        b = (plan + 0.3 * trial)[entries] / centre[entries] ** 0.1
        b = np.maximum(b / b.sum(1, keepdims=True), 0.2 / b.shape[1])
        np.testing.assert_allclose(side.centre[entries], b / b.sum(1, keepdims=True))


@given(games, st.integers(0, 999), st.booleans())
def test_the_regret_update(game, seed, predictive):
    rng, domain, gradient, trial, _ = random_problem(game, seed)
    regrets, played, average = before = rng.normal(size=(3, domain.treeplex.size))
    after, following = before.copy(), trial.copy()
    vectors = (gradient, after[0], after[2], following, after[1] if predictive else domain.nothing)
    domain.sweep(RegretUpdate(*vectors, 0.25, (0.9, 0.5), domain.tiny))
    np.testing.assert_allclose(after[2, LANES:], (0.75 * average + 0.25 * trial)[LANES:])
    for entries, parents, _ in reversed(list(domain.treeplex.infoset_batches())):
        odds = np.maximum((played if predictive else regrets)[entries], 1e-99)
        mean = (odds * gradient[entries]).sum(1) / odds.sum(1)
        surplus = gradient[entries] - mean[:, None]
        total = regrets[entries] + surplus
        total *= np.where(total > 0, 0.9, 0.5)
        np.testing.assert_allclose(after[0][entries], total, atol=1e-12)
        np.testing.assert_allclose(
            following[entries], np.maximum(total + predictive * surplus, 0), atol=1e-12
        )
        np.add.at(gradient, parents, mean)
