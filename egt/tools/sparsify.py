"""A strategy that mixes only a few pure strategies."""

from typing import NamedTuple

import numpy as np

from egt.analysis.evaluation import behaviour_of, evaluate
from egt.core.visits.prox import Entropy
from egt.core.workspace import Workspace
from egt.model.game import compile_game, require_zero_sum
from egt.model.result import Result
from egt.model.strategy import Strategy
from egt.solvers.frank_wolfe import FrankWolfe, Mixture
from egt.solvers.geometry import practical_proxes
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import StrategyError, TooLargeError

MOST_PURE, MOST_SEQUENCES = 100, 300_000
_SMOOTHINGS = (0.3, 0.1, 0.03, 0.01, 0.003)  # much suits few vertices, and little suits many
_POLISHES = (1e-3, 1e-4, 1e-5)
_EVICTIONS = 3
_CENTRE_FLOOR = 0.05


class Sparse(NamedTuple):
    strategy: Strategy  # the mixtures, as behaviour
    weights: list[list[float]]  # by player, largest first
    plans: list[list[Array]]  # each pure strategy, as a table that is True at the moves it makes


def sparsify(strategy: Strategy, pure: int) -> Sparse:
    """For each player, the mixture that concedes least. `strategy` guides the search."""
    game = strategy.game
    require_zero_sum(game, "sparsify")
    if pure > MOST_PURE or max(game.stored_sequences) > MOST_SEQUENCES:
        raise TooLargeError(
            f"sparsify is limited to {MOST_PURE} pure strategies and {MOST_SEQUENCES:,} stored "
            f"sequences a player; {game.name} has {game.size.describe(stored=True)}"
        )
    if strategy.result and strategy.result.locked:
        raise StrategyError("this strategy was solved with locks, which sparsify would not keep")
    compiled = compile_game(game)
    space = Workspace(compiled.problem)
    proxes = practical_proxes(space, Entropy())
    tables, weights, plans = [], [], []
    for player in PLAYERS:
        opponent, guide = proxes[1 - player], behaviour_of(strategy, 1 - player)
        opponent.domain.behaviour(guide, opponent.centre, _CENTRE_FLOOR)
        method = FrankWolfe(space, player, opponent, _SMOOTHINGS[0])
        best = _search(method, method.vertex_against(opponent.domain.realize(guide)), pure)
        best = best.keeping(np.argsort(-best.weights, kind="stable"))
        plan = best.weights @ best.plans
        tables.append(compiled.unpack(player, space.domains[player].behaviour(plan, plan)))
        weights.append(best.weights.tolist())
        plans.append([compiled.unpack(player, vertex) for vertex in best.plans])
    result = Result.from_json(vars(evaluate(game, Strategy(game, tables))))
    return Sparse(Strategy(game, tables, result), weights, plans)


def _search(method: FrankWolfe, mixture: Mixture, pure: int) -> Mixture:
    """Once the mixture is full, each new vertex displaces one of the lightest."""
    best = mixture
    for method.mu in _SMOOTHINGS:  # noqa: B020
        for _ in range(pure + 4):
            mixture, gap = method.step(mixture)
            if len(mixture.weights) > pure:
                order = np.argsort(mixture.weights)
                rests = (
                    mixture.keeping(np.delete(order, i)) for i in range(min(len(order), _EVICTIONS))
                )
                mixture = min(map(method.corrected, rests), key=method.exact)
            best = min(best, mixture, key=method.exact)
            if gap < 1e-10:
                break
    for method.mu in _POLISHES:  # noqa: B020
        best = min(best, method.corrected(best), key=method.exact)
    return best
