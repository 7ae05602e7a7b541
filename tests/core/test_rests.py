"""Units that sit out steps, against the rule in plain numpy and against a solve without rests."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reference import cut, in_pieces, poker, poker_definitions

import egt
from egt.core.cpu.threads import Program, record
from egt.core.layout import LANES
from egt.core.rests import Patience, Rota, Units
from egt.core.treeplex import START
from egt.core.visits.plays import Odds
from egt.core.visits.responses import BestResponse
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.solvers.egt.method import ExcessiveGap
from egt.solvers.egt.settings import EgtSettings

NAME = "rhode-island:ranks=4,suits=3"


def plain_values(space, plan):
    """Player 0's gradient, with each inner sequence given the best values of its last stage."""
    treeplex, values = space.domains[0].treeplex, space.gradient(0, plan)
    own, sent = values[: treeplex.inner_size].copy(), []
    for entries, parents, _ in reversed(list(treeplex.infoset_batches())):
        if entries[0, 0] >= treeplex.inner_size:
            np.add.at(values, parents, best := values[entries].max(axis=1))
            leaves = parents < treeplex.inner_size
            block = np.searchsorted(treeplex.blocks[:, START], entries[0, 0], "right") - 1
            sent.append((block, parents[leaves], best[leaves]))
    return own, sent


def best_value(treeplex, values):
    for entries, parents, _ in reversed(list(treeplex.infoset_batches())):
        if entries[0, 0] < treeplex.inner_size:
            np.add.at(values, parents, values[entries].max(axis=1))
    return values[:LANES].sum()


@settings(max_examples=25)
@given(poker_definitions(), st.integers(1, 200), st.integers(0, 999))
def test_a_unit_with_a_low_stake_rests_and_its_scaled_values_stand_in(keys, entries, seed):
    problem = compile_game(cut(poker(**keys), entries=entries)).problem
    assume(problem.treeplexes[0].pieces)
    space, units, rng = Workspace(problem), Units(problem.treeplexes), np.random.default_rng(seed)
    (own, other), first = space.domains, problem.treeplexes[0].piece_blocks[0]
    rota = Rota(units, units.nothing_held(space.dtype), record(Patience()))
    rota.held[1].now[:] = own_reach = rng.random(len(units.work))

    def exchange():
        behaviour = rng.random(other.treeplex.size) + 0.01
        given = Odds(other.split(behaviour), 0.0), BestResponse(own.nothing)
        found = space.run(Program(space.team, space.exchange(0, *given, rota=rota)), 1)[0]
        return found, *plain_values(space, other.realize(behaviour.copy()))

    _, _, earlier = exchange()
    size, then = rota.held[0].size.copy(), rota.held[0].then.copy()
    rota.patience[0] = Patience(usual := np.mean(size * own_reach / units.work), 0.5, 2)
    found, values, later = exchange()
    scales = rota.held[0].now / then
    rests = size * np.maximum(scales, 1) * own_reach < usual * units.work
    assert np.array_equal(rota.held[0].rested > 0, rests)
    for (block, parents, old), (_, _, new) in zip(earlier, later, strict=True):
        unit = units.of_blocks[block - first]
        np.add.at(values, parents, old * scales[unit] if rests[unit] else new)
    assert found == pytest.approx(best_value(own.treeplex, values), abs=1e-12)


@pytest.mark.parametrize("name", ["nolimit-leduc", "liars-dice:sides=5"])
def test_rests_save_work(name):
    with in_pieces():
        problem = compile_game(egt.load_game(name)).problem
    shares, spent = Units(problem.treeplexes).work, []
    for longest in (1, EgtSettings().longest_rest):
        method = ExcessiveGap(Workspace(problem), EgtSettings(longest_rest=longest))
        spent.append(0)
        while not method.state.iterations or method.measure() > 2e-3 * method.state.first_gap:
            method.advance(1)
            spent[-1] += sum(shares[held.rested == 0].sum() for held in method.state.held)
    assert spent[1] < 0.95 * spent[0]


def test_with_rests_neither_threads_nor_resuming_change_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr("egt.core.domain.PARALLEL_ENTRIES", 0)
    with in_pieces(narrow=True):
        game, path = egt.load_game(NAME), tmp_path / "run"
        unbroken = egt.solve(game, "0.3%", threads=1)
        for limit in (21, 22, unbroken.iterations - 1):
            egt.solve(game, "0.3%", max_iterations=limit, checkpoint=path)
        resumed = egt.solve(game, "0.3%", checkpoint=path, threads=2)
    assert (resumed.products, resumed.value_bounds) == (unbroken.products, unbroken.value_bounds)


@pytest.mark.parametrize("name", ["leduc:ranks=5", "liars-dice:sides=4"])
def test_rests_do_not_keep_a_solve_from_a_tight_target(name):
    with in_pieces():
        solution = egt.solve(egt.load_game(name), 1e-6, max_iterations=9000)
    assert (solution.status, solution.method) == ("converged", "egt")
