import json

import pytest

import egt


@pytest.mark.parametrize("name", ["leduc", "liars-dice:sides=3", "goofspiel:cards=3", "draw"])
@pytest.mark.parametrize(("step", "parts"), [("25%", 4), ("33%", 3), (1, 1)])
def test_each_row_is_the_nearest_in_steps(name, step, parts):
    given = egt.solve(egt.load_game(name), "1%").strategy
    simple = egt.rounded(given, step)
    for player in (0, 1):
        for (key, row), _ in zip(simple.rows(player), range(2000), strict=False):
            errors = [parts * (p - given.probabilities(key, player)[a]) for a, p in row.items()]
            assert all(abs(parts * p - round(parts * p)) < 1e-9 for p in row.values())
            assert max(errors) - min(errors) <= 1 + 1e-5


def test_the_cost_is_exact(leduc, cli):
    leduc.strategy.save("a.egt")
    found = json.loads(cli("sparsify", "a.egt", "--step", "25%", "-o", "b.egt", "--json").out)
    rows = [dict(egt.load_strategy("b.egt").rows(player)) for player in (0, 1)]
    measured = egt.evaluate(leduc.strategy.game, rows).exploitability
    assert found["exploitability"] == pytest.approx(measured)
    assert found["cost"] == pytest.approx(measured - leduc.exploitability) and found["cost"] > 0
    egt.Strategy(leduc.strategy.game, [None, leduc.strategy.table(1)]).save("one.egt")
    alone = json.loads(cli("sparsify", "one.egt", "--step", "25%", "--json").out)
    assert alone["cost"] == pytest.approx(found["value_bounds"][1] - leduc.value_bounds[1])
    for step in ("30%", "11%", "0", "25"):
        assert "step must" in cli("sparsify", "a.egt", "--step", step, status=2).err
    assert "either" in cli("sparsify", "a.egt", status=2).err
