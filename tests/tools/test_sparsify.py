import json

import numpy as np
import pytest
from reference import Explicit, rows_of

import egt
from egt.core.visits.prox import Entropy
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.solvers.frank_wolfe import FrankWolfe
from egt.solvers.geometry import practical_proxes
from egt.tools.sparsify import sparsify


@pytest.mark.parametrize("name", ["kuhn", "liars-dice:sides=3"])
def test_the_frank_wolfe_gap_bounds_the_error(name):
    space = Workspace(compile_game(egt.load_game(name)).problem)
    opponent = practical_proxes(space, Entropy())[1]
    method = FrankWolfe(space, 0, opponent, 0.1)
    mixture, record = method.vertex_against(opponent.domain.realize(opponent.centre.copy())), []
    for _ in range(60):
        value = method.objective(mixture.weights, mixture.gradients)[0]
        mixture, gap = method.step(mixture)
        record.append((value, gap))
    values, gaps = np.array(record).T
    assert gaps[-1] < 1e-5
    assert (np.diff(values) <= 1e-12).all()
    assert (values - values[-1] <= gaps + 1e-12).all()


def test_more_pure_strategies_cost_less(kuhn):
    costs = [sparsify(kuhn.strategy, pure).strategy.result.exploitability for pure in (1, 2, 3)]
    assert costs[0] > costs[1] >= costs[2] - 1e-6
    assert costs[2] < 1e-4


@pytest.mark.slow
def test_the_listed_mixture_is_the_saved_strategy(leduc, cli):
    leduc.strategy.save("leduc.egt")
    result = json.loads(cli("sparsify", "leduc.egt", "--pure", 4, "-o", "few.egt", "--json").out)
    explicit, saved = Explicit(*leduc.strategy.game.rules()), rows_of(egt.load_strategy("few.egt"))
    assert result["value_bounds"] == pytest.approx(explicit.bounds(saved))
    for player, mixture in enumerate(result["players"]):
        assert len(mixture) <= 4
        plan = 0
        for part in mixture:
            rows = {
                k: {a: part["actions"].get(k) == a for a in row} for k, row in saved[player].items()
            }
            plan = plan + part["weight"] * explicit.plan(player, rows)
        np.testing.assert_allclose(plan, explicit.plan(player, saved[player]), atol=1e-12)
    assert "limited" in cli("sparsify", "leduc.egt", "--pure", 1000, status=2).err
