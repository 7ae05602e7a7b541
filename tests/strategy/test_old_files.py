"""Files written by earlier releases. Never regenerate these: add a folder for a new format."""

import contextlib
import json
import lzma
from pathlib import Path

import pytest
from reference import in_pieces

import egt

STORED = Path(__file__).parents[1] / "data" / "stored"
CASES = [
    pytest.param(folder / name, expected, id=f"{folder.name}/{name}")
    for folder in sorted(STORED.iterdir())
    for name, expected in json.loads((folder / "expected.json").read_text()).items()
]


@pytest.mark.parametrize(("path", "expected"), CASES)
def test_an_old_file_opens_whole(path, expected, tmp_path):
    with in_pieces(narrow=True) if expected.get("in_pieces") else contextlib.nullcontext():
        check(path, expected, tmp_path)


@pytest.mark.parametrize(
    ("path", "expected"),
    [c for c in CASES if c.id.startswith("1/") and c.values[1].get("game", "").startswith("leduc")],
)
def test_a_checkpoint_from_before_pieces_is_put_in_their_order(path, expected, tmp_path):
    with in_pieces():
        check(path, expected, tmp_path)


def check(path, expected, tmp_path):
    if ".checkpoint" in path.suffixes:
        copy, saved = tmp_path / "run", path.read_bytes()
        copy.write_bytes(lzma.decompress(saved) if path.suffix == ".xz" else saved)
        with contextlib.chdir(STORED.parent):
            game = egt.load_game(expected["game"], **expected.get("keys", {}))
        solution = egt.solve(game, max_iterations=0, checkpoint=copy, **expected["options"])
        assert solution.iterations == expected["iterations"]
        strategy = solution.strategy
        onward = egt.solve(game, "0.1%", checkpoint=copy, **expected["options"])
        assert onward.status == "converged"
    elif path.suffix == ".egt":
        strategy = egt.load_strategy(path)
    else:
        strategy = egt.load_strategy(path, egt.load_game(expected["game"]))
    error = 1e-5 if "float32" in path.name else 1e-9
    bounds = egt.evaluate(strategy.game, strategy).value_bounds
    if strategy.result and strategy.result.locked:
        bounds = strategy.result.value_bounds  # those of the game that the locks leave
    assert bounds == pytest.approx(expected["value_bounds"], abs=error)
    if path.suffix == ".egt" and "game" in expected:  # as today's release makes that game
        with contextlib.chdir(STORED.parent):
            today = egt.load_game(expected["game"])
        assert egt.evaluate(today, path).value_bounds == pytest.approx(bounds, abs=error)
    for key, row in expected["rows"].items():
        assert strategy.probabilities(key) == pytest.approx(row, abs=error)


def test_a_checkpoint_of_exploit_resumes(data, tmp_path):
    game, path = egt.load_game("leduc"), tmp_path / "run"
    path.write_bytes((data / "stored/2/leduc-uniform.exploit").read_bytes())
    assert egt.evaluate(game, "uniform", real=True, checkpoint=path, time=0).boards[0] >= 1
    found = egt.evaluate(game, "uniform", real=True, checkpoint=path)
    assert found.nash_conv == pytest.approx(4.747222222)


def test_files_that_stored_the_checks_of_silent_rounds(data, tmp_path):
    game, old = egt.load_game(data / "silent.toml"), egt.load_strategy(STORED / "1/silent.egt")
    bounds = pytest.approx((-0.0704354750259309, 0.007197093935687682), abs=1e-9)
    assert game.stored_sequences == old.game.stored_sequences == (2033, 2033)
    assert old.probabilities("Ks/Qh:cc/") == {"c": 1}
    assert old.probabilities("Ks/Qh/Th:cc/cc/")["r"] == pytest.approx(0.5917845383180264)
    assert egt.evaluate(game, old).value_bounds == bounds
    assert egt.evaluate(game, old, real=True).value_bounds == bounds
    new = egt.solve(game, 1, start=old).strategy
    assert new.game is game and egt.evaluate(game, new).value_bounds == bounds

    (path := tmp_path / "run").write_bytes(
        lzma.decompress((STORED / "1/silent.checkpoint.xz").read_bytes())
    )
    assert egt.solve(game, method="dcfr", max_iterations=12, checkpoint=path).value_bounds == bounds
    assert egt.solve(game, 0.01, method="dcfr", checkpoint=path).status == "converged"
