import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import poker, poker_definitions, random_rules

import egt
from egt.core.egt_rules import Measure, Predict, Respond, Side
from egt.core.entropy import EntropyResponse
from egt.core.layout import LANES
from egt.core.workspace import Workspace

games = st.one_of(
    poker_definitions().map(lambda keys: poker(**keys)),
    st.integers(0, 999).map(lambda seed: egt.build_game(*random_rules(seed))),
)


def random_problem(game, seed):
    rng, domain = np.random.default_rng(seed), Workspace(game.compile().form).domains[seed % 2]
    size = domain.treeplex.size
    gradient = rng.normal(size=size)
    gradient[:LANES] = 0
    centre = domain.behaviour(rng.random(size) + 0.05, domain.vector())
    return rng, domain, gradient, centre, rng.random(domain.treeplex.infosets) + 0.1


def plain_plan(treeplex, behaviour):
    plan = np.ones(treeplex.size)
    for entries, parents, _ in treeplex.infoset_rows():
        shares = behaviour[entries] / behaviour[entries].sum(axis=1, keepdims=True)
        plan[entries] = shares * plan[parents, None]
    return plan


def objective(treeplex, behaviour, gradient, mu, weight, centre):
    plan = plain_plan(treeplex, behaviour)
    distance = sum(
        (weight[infosets, None] * plan[e] * np.log(plan[e] / plan[parents, None] / centre[e])).sum()
        for e, parents, infosets in treeplex.infoset_rows()
    )
    return gradient @ plan - mu * distance


@given(games, st.integers(0, 999))
def test_forward_sweep_gives_the_realization_plan(game, seed):
    rng, domain, *_ = random_problem(game, seed)
    behaviour = rng.random(domain.treeplex.size)
    np.testing.assert_allclose(
        domain.realize(behaviour.copy()), plain_plan(domain.treeplex, behaviour)
    )


@given(games, st.integers(0, 999), st.floats(0.5, 5))
def test_the_prox_function_solves_its_maximisation(game, seed, mu):
    rng, domain, gradient, centre, weight = random_problem(game, seed)
    best = domain.vector(1.0)
    value = domain.sweep(EntropyResponse(gradient, mu, weight, centre, best))
    problem = (gradient, mu, weight, centre)
    assert value == pytest.approx(objective(domain.treeplex, best, *problem), abs=1e-9)
    for spread in (1e-3, 0.1, 2):
        other = best * np.exp(spread * rng.normal(size=len(best)))
        assert objective(domain.treeplex, other, *problem) <= value + 1e-10


@given(games, st.integers(0, 999))
def test_fused_sweeps_equal_their_parts(game, seed):
    rng, domain, average, centre, weight = random_problem(game, seed)
    plan, trial, latest, fresh = rng.random((4, domain.treeplex.size))
    pending, tau, mu, growth, mix = 0.3, 0.2, 0.7, 0.25, 0.02
    gradient = average + pending * (latest - average)
    gradient[:LANES] = 0

    def applied(rule, *arguments):
        side = Side(*(v.copy() for v in (plan, average, trial, latest, centre, weight)))
        value = domain.sweep(rule(side, *arguments))
        np.testing.assert_allclose(side.gradient[LANES:], gradient[LANES:], atol=1e-14)
        np.testing.assert_allclose(side.plan[LANES:], (plan + pending * (trial - plan))[LANES:])
        return side, value

    assert applied(Measure, pending)[1] == pytest.approx(domain.best_response(gradient))
    for newest, (side, value) in (
        (latest, applied(Predict, pending, tau, mu)),
        (fresh, applied(Respond, fresh, pending, tau, mu, growth, mix, True)),
    ):
        best = domain.vector(1.0)
        rule = EntropyResponse(gradient + tau * (newest - gradient), mu, weight, centre, best)
        assert value == pytest.approx(domain.sweep(rule))
        np.testing.assert_allclose(side.trial[LANES:], best[LANES:])

    surprise, grown = fresh - latest, weight.copy()
    for entries, parents, infosets in reversed(list(domain.treeplex.infoset_rows())):
        b = (1 - mix) * best[entries] / best[entries].sum(1, keepdims=True) + mix / entries.shape[1]
        mean = (b * surprise[entries]).sum(1)
        variance = (b * (surprise[entries] - mean[:, None]) ** 2).sum(1)
        grown[infosets] = np.sqrt(weight[infosets] ** 2 + growth * variance)
        np.add.at(surprise, parents, mean)
    np.testing.assert_allclose(side.weight, grown)
