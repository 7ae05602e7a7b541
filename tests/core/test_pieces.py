"""A game in pieces, and in narrow storage, against the same game whole."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Explicit, cut, holds, in_pieces, poker, poker_definitions, rows_of

import egt
from egt.core.cpu import jit
from egt.model.game import compile_game
from egt.run import precision
from egt.run.finishing import Finisher
from egt.run.session import Limits, Session
from egt.solvers.catalogue import METHODS, choose_method

NAME = "rhode-island:ranks=3,suits=3,max_raises=2"


@settings(max_examples=25)
@given(poker_definitions(), st.sampled_from(["egt", "dcfr", "pcfr+"]), st.integers(1, 200))
def test_pieces_change_no_step(keys, method, entries):
    games = poker(**keys), cut(poker(**keys), entries=entries)
    whole, pieces = (egt.solve(game, 0, method=method, max_iterations=3) for game in games)
    assert pieces.history[0][2] == pytest.approx(whole.history[0][2], abs=1e-12)
    assert egt.evaluate(games[0], pieces.strategy).value_bounds == pytest.approx(
        pieces.value_bounds, abs=1e-12
    )
    if method == "egt":  # regret matching magnifies the rounding of a tie
        assert pieces.history[-1][2] == pytest.approx(whole.history[-1][2], abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_runs_on_pieces_with_a_lock(method):
    lock, game = {"Ks/Qh:cc/": {"c": 0.25, "r": 0.75}}, egt.load_game("leduc:max_raises=1")
    exact = egt.solve(game, lock=lock, method="lp").value
    with in_pieces(narrow=True):
        solution = egt.solve(egt.load_game("leduc:max_raises=1"), 0.02, lock=lock, method=method)
    assert compile_game(solution.strategy.game).problem.treeplexes[0].pieces
    assert holds(solution, exact)
    assert solution.strategy.probabilities("Ks/Qh:cc/") == lock["Ks/Qh:cc/"]


@pytest.mark.parametrize("method", ["egt", "dcfr", "cfr+", "pcfr+"])
def test_narrow_storage_costs_few_steps_and_the_figures_stay_exact(method, write):
    wide = egt.solve(egt.load_game(NAME), "0.3%", method=method)
    with in_pieces(narrow=True):
        narrow = egt.solve(game := egt.load_game(NAME), "0.3%", method=method)
    assert narrow.status == "converged"
    assert narrow.iterations < 1.4 * wide.iterations
    narrow.strategy.save("narrow.egt")
    stored = egt.load_strategy("narrow.egt")
    assert stored.table(0).dtype == np.uint16
    assert egt.evaluate(game, stored).value_bounds == narrow.value_bounds


def test_the_figures_of_a_rounded_strategy_equal_a_plain_walk():
    with in_pieces(narrow=True):
        solution = egt.solve(game := egt.load_game("leduc"), 1e-3)
    assert solution.strategy.table(0).dtype == np.uint16
    exact = Explicit(*game.rules()).bounds(rows_of(solution.strategy))
    assert solution.value_bounds == pytest.approx(exact, abs=1e-13)


@pytest.mark.parametrize("method", ["egt", "dcfr"])
def test_it_widens_as_the_target_demands_and_resumes_exactly(method, tmp_path):
    with in_pieces(narrow=True):
        game, path = egt.load_game("leduc:max_raises=1"), tmp_path / "run"
        unbroken = egt.solve(game, 3e-6, method=method)
        kinds = [
            egt.solve(game, target, method=method, checkpoint=path).strategy.table(0).dtype
            for target in (1e-2, 7e-5)
        ]
        resumed = egt.solve(game, 3e-6, method=method, checkpoint=path)
    assert [*kinds, resumed.strategy.table(0).dtype] == [np.uint16, np.float32, np.float64]
    assert resumed.status == "converged"
    assert (resumed.products, resumed.value_bounds) == (unbroken.products, unbroken.value_bounds)


def test_without_the_memory_to_widen_it_goes_on_as_far_as_it_can(monkeypatch):
    monkeypatch.setattr("egt.run.attempt.free_bytes", lambda: 0)
    with in_pieces(narrow=True):
        solution = egt.solve(egt.load_game("leduc"), 1e-9)
    assert solution.status == "stalled"
    assert solution.exploitability < 10 * precision.NARROW.reach * solution.history[0][2]


@pytest.mark.parametrize("method", ["egt", "dcfr"])
@pytest.mark.parametrize("name", ["river", "rhode-island:ranks=4"])
@pytest.mark.slow
def test_two_tiles_at_once_change_nothing(name, method, monkeypatch):
    found = []
    for wide in (False, True):
        monkeypatch.setattr("egt.core.domain.has_avx512", lambda wide=wide: wide)
        found.append(egt.solve(egt.load_game(name), 0, method=method, max_iterations=9))
    assert found[0].value_bounds == pytest.approx(found[1].value_bounds, rel=1e-4)


@pytest.mark.parametrize("method", ["egt", "dcfr"])
def test_a_certificate_that_just_misses_does_not_widen(method, monkeypatch):
    certified, gaps = Finisher.certified, []

    def disappointing(finisher, tables):
        tables, found = certified(finisher, tables)
        gaps.append(found.nash_conv)
        return tables, replace(found, nash_conv=0.02001) if len(gaps) == 1 else found

    monkeypatch.setattr(Finisher, "certified", disappointing)
    monkeypatch.setattr("egt.run.attempt.free_bytes", lambda: 0)
    with in_pieces(narrow=True):
        solution = egt.solve(egt.load_game(NAME), 0.01, method=method)
    assert (solution.status, len(gaps)) == ("converged", 2)
    assert solution.nash_conv < gaps[0]


@pytest.mark.parametrize("method", ["egt", "dcfr"])
def test_a_rehearsal_asks_for_the_sweeps_and_products_of_the_solve(method, monkeypatch):
    def heavy(wanted):
        return {(k, kinds) for k, kinds in wanted if k._function.__name__ in names}

    names, used, bind = ("sweep_backward", "sweep_forward", "_multiply"), [], jit.Kernel.bind
    with in_pieces(narrow=True):
        compiled = compile_game(egt.load_game(NAME))
    monkeypatch.setattr(
        jit.Kernel, "bind", lambda k, *a, **o: used.append((k, jit.kind_of(a))) or bind(k, *a, **o)
    )
    session = Session(compiled, choose_method(method), Limits(0.05))
    session.advance()
    expected = heavy(used)
    monkeypatch.setattr(jit, "rehearsed", rehearsed := [])
    session._rehearse()
    assert heavy(rehearsed) == expected
