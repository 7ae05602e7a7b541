import dataclasses
import gc
import pickle
import weakref

import pytest

import egt
from egt.model.game import compile_game
from egt.model.result import Result

KINDS = ["leduc", "leduc:buckets=2,2", "liars-dice:sides=2"]


@pytest.mark.parametrize("name", KINDS)
def test_a_game_is_frozen_and_can_be_sent_to_another_process(name):
    solution = egt.solve(game := egt.load_game(name), "1%")
    with pytest.raises(dataclasses.FrozenInstanceError):
        game.name = "another"
    sent = pickle.loads(pickle.dumps(solution))  # as multiprocessing does
    assert sent.strategy.game.fingerprint == game.fingerprint
    assert egt.evaluate(game, sent.strategy).value_bounds == solution.value_bounds


@pytest.mark.parametrize("name", KINDS)
def test_a_game_is_compiled_once_and_freed_with_it(name):
    game = egt.load_game(name)
    compiled = weakref.ref(compile_game(game))
    assert compile_game(game) is compiled()
    del game
    gc.collect()
    assert compiled() is None


def test_the_fingerprint_covers_all_but_the_name():
    changes = ["", "ante=2", "max_raises=1", "buckets=2,2", "buckets=2,3"]
    changes += ["buckets=2,2,samples=9", "buckets=2,2,seed=1"]
    games = [egt.load_game(f"leduc:{change}") for change in changes]
    assert len({game.fingerprint for game in games}) == len(games)
    twins = (egt.load_game("leduc:name=Mine"), games[0].unreduced, games[-1].real)
    assert {game.fingerprint for game in twins} == {games[0].fingerprint}


def test_the_file_and_the_solution_hold_the_same_result(tmp_path):
    solution = egt.solve(egt.load_game("kuhn"), temperature=0.5, lock={"K:": {"r": 1}})
    solution.strategy.save(tmp_path / "kuhn.egt")
    stored = egt.load_strategy(tmp_path / "kuhn.egt").result
    assert vars(stored) == {f.name: getattr(solution, f.name) for f in dataclasses.fields(Result)}
    assert (stored.locked, stored.temperature, stored.method) == (True, 0.5, "mirror-prox")


def test_loading_counts_in_the_first_solves_setup_alone(write):
    slow = "import time, egt\ntime.sleep(0.2)\ngame = egt.matrix_game([[1, 0], [0, 2]])"
    game = egt.load_game(write("slow.py", slow))
    assert egt.solve(game).setup_seconds >= 0.2
    assert game not in egt.model.game.loading_seconds
