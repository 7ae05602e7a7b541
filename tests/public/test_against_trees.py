"""Games with public moves, against the same games written as trees."""

import contextlib
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import (
    Explicit,
    dealt,
    holds,
    in_pieces,
    plain_action_values,
    random_public_game,
    rows_of,
)

import egt
from egt.model.game import compile_game
from egt.strategy.sources import as_strategy

seeds = st.integers(0, 10**6)
layouts = st.sampled_from([contextlib.nullcontext, in_pieces, lambda: in_pieces(entries=12)])


def both(seed, **options):
    rules, root, keywords = random_public_game(seed, **options)
    return egt.build_game(rules, root, **keywords), dealt(rules, root, keywords)


@settings(max_examples=80)
@given(seeds, layouts, st.sampled_from([(4, 5), (3, 7), (19, 3)]))
def test_any_strategy_has_the_trees_figures(seed, layout, shape):
    with layout():
        game, tree = both(seed, most_hands=shape[0], depth=shape[1])
        plain = Explicit(*tree)
        rows = plain.random_strategy(np.random.default_rng(seed))
        assert game.sequences == tuple(map(len, plain.sequences))
        assert egt.evaluate(game, rows).value_bounds == pytest.approx(plain.bounds(rows), abs=1e-11)
        for player in (0, 1):
            for key, row in game.index.rows(player):
                assert game.index.locate(key) == row
                assert game.index.key_at(player, row.start) == key


@given(seeds, layouts, st.sampled_from(["egt", "dcfr", "lp"]))
def test_a_solve_finds_the_trees_value(seed, layout, method):
    with layout():
        game, tree = both(seed)
        solution, plain = egt.solve(game, 1e-4, method=method), Explicit(*tree)
        assert holds(solution, plain.value(), 1e-7)
        exact = plain.bounds(rows_of(solution.strategy))
        assert solution.value_bounds == pytest.approx(exact, abs=1e-11)
        assert Explicit(*game.rules()).value() == pytest.approx(plain.value(), abs=1e-7)


@given(seeds, layouts)
def test_action_values_equal_a_plain_walk(seed, layout):
    with layout():
        game, tree = both(seed)
        rows = Explicit(*tree).random_strategy(np.random.default_rng(seed))
        values = egt.action_values(game, rows)
        for player in (0, 1):
            for key, plain in plain_action_values(*tree, rows, player).items():
                assert list(values[player, key].values()) == pytest.approx(plain, abs=1e-9)


@given(seeds, layouts)
def test_dropping_dominated_actions_loses_nothing(seed, layout):
    with layout():
        game, tree = both(seed)
        plain, rng = Explicit(*tree), np.random.default_rng(seed)
        rows = plain.random_strategy(rng)
        values = egt.action_values(game, rows)
        for player in (0, 1):
            by_entry = [np.nan] * game.index.table_size(player)
            for key, row in game.index.rows(player):
                if (player, key) in values:
                    by_entry[row.entries] = values[player, key].values()
            for worse, better in compile_game(game).dominated(player):
                assert not (np.take(by_entry, worse) > np.take(by_entry, better) + 1e-9).any()


@pytest.mark.parametrize(
    ("name", "uniform", "low", "high"),
    [  # from a linear program, plain DCFR, and thomasahle/snyd
        ("liars-dice", 1.561488646, -0.027131782946, -0.027131782946),
        ("liars-dice:sides=4", 1.310119048, 0.0625, 0.0625),
        ("liars-dice:dice=2,sides=3", 1.477992, 0.061698, 0.061743),
        ("liars-dice:sides=5,wild=no", None, -3 / 25, -3 / 25),
    ],
)
def test_liars_dice(name, uniform, low, high):
    game = egt.load_game(name)
    assert not uniform or egt.evaluate(game, "uniform").nash_conv == pytest.approx(
        uniform, abs=1e-6
    )
    bounds = egt.solve(game, 1e-4).value_bounds
    assert bounds[0] <= high and low <= bounds[1]


def test_nobody_calls_a_bid_that_their_own_dice_make_true():
    strategy = egt.solve(egt.load_game("liars-dice:dice=1x2,sides=3"), max_iterations=3).strategy
    assert strategy.probabilities("22:1-1 1-2 2-2")["liar"] == 0
    assert strategy.probabilities("12:1-1 1-2 2-2")["liar"] > 0


@pytest.mark.parametrize("method", ["egt", "dcfr"])
def test_narrow_storage_threads_and_checkpoints(method, tmp_path):
    with in_pieces(narrow=True, entries=600):
        game, path = egt.load_game("liars-dice:dice=2,sides=3"), tmp_path / "run"
        whole = egt.solve(game, 1e-3, method=method, threads=1)
        assert whole.strategy.table(0).dtype == np.uint16
        assert holds(whole, 0.06172)
        egt.solve(game, 1e-3, method=method, max_iterations=9, checkpoint=path)
        resumed = egt.solve(game, 1e-3, method=method, threads=2, checkpoint=path)
        assert resumed.value_bounds == pytest.approx(whole.value_bounds, abs=1e-3)
        assert egt.evaluate(game, resumed.strategy).value_bounds == resumed.value_bounds


def test_a_lock_gives_what_it_does_in_the_tree():
    game, lock = egt.load_game("liars-dice:sides=3"), {"1:": {"1-3": 1}, "2:1-3": {"liar": 1}}
    exact = egt.solve(tree := egt.build_game(*game.rules()), lock=lock, method="lp")
    assert holds(egt.solve(game, 1e-4, lock=lock), exact.value)
    assert egt.evaluate(game, exact.strategy).nash_conv == pytest.approx(
        egt.evaluate(tree, exact.strategy).nash_conv
    )


def test_every_command_takes_such_a_game(cli):
    game = "liars-dice:dice=2,sides=2"
    solved = json.loads(cli("solve", game, "-o", "s.egt", "--json").out)
    for name in ("s.csv", "s.json"):
        cli("export", "s.egt", "-o", name)
        found = json.loads(cli("exploit", game, name, "--json").out)
        assert found["value_bounds"] == pytest.approx(solved["value_bounds"], abs=1e-5)
    assert "s.egt" in cli("match", "s.egt", "s.egt", "uniform", "--hands", 50).out
    position = json.loads(cli("show", "s.egt", "--line", "1-1", "--json").out)
    assert (position["player"], [h["hand"] for h in position["hands"]]) == (1, ["11", "12", "22"])
    assert "value of liar" in cli("show", "s.egt", "--line", "1-1 2-2").out
    assert "did you mean" in cli("show", "s.egt", "--line", "1-1 lair", status=2).err
    cli("report", "s.egt", "-o", "s.html")
    cli("convert", game, "-o", "g.efg")
    assert egt.evaluate(egt.load_game("g.efg"), "s.egt").value == pytest.approx(solved["value"])


@given(seeds)
def test_the_page_has_what_it_has_for_the_tree(seed):
    game, tree = both(seed, depth=4)
    rows = Explicit(*tree).random_strategy(np.random.default_rng(seed))
    public, listed = (
        as_strategy(each, rows).study.excerpt([], 10**9)["answers"]["step"].values()
        for each in (game, egt.build_game(*tree))
    )
    ours = {
        f"{hand}:{step['key']}": [*shares, *values, chance * step["reach"]]
        for step in public
        for hand, chance, shares, values in step.get("hands", ())
    }
    theirs = {
        step["key"]: [*(share for *_, share in step["moves"]), *step["values"], step["reach"]]
        for step in listed
        if "key" in step
    }
    assert all(theirs[key][-1] == 0 for key in theirs.keys() - ours)  # which chance rules out
    for key, figures in ours.items():
        np.testing.assert_allclose(*np.array([figures, theirs[key]], float), rtol=1e-5, atol=1e-7)
