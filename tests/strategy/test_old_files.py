"""Files written by earlier releases. Never regenerate these: add a folder for a new format."""

import json
import shutil
from pathlib import Path

import pytest

import egt

STORED = Path(__file__).parents[1] / "data" / "stored"
CASES = [
    pytest.param(folder / name, expected, id=f"{folder.name}/{name}")
    for folder in sorted(STORED.iterdir())
    for name, expected in json.loads((folder / "expected.json").read_text()).items()
]


@pytest.mark.parametrize(("path", "expected"), CASES)
def test_an_old_file_opens_whole(path, expected, tmp_path):
    if path.suffix == ".checkpoint":
        copy = shutil.copy(path, tmp_path)
        game = egt.load_game(expected["game"])
        solution = egt.solve(game, max_iterations=0, checkpoint=copy, **expected["options"])
        assert solution.iterations == expected["iterations"]
        strategy = solution.strategy
        onward = egt.solve(game, 1e-3, checkpoint=copy, **expected["options"])
        assert onward.status == "converged"
    elif path.suffix == ".egt":
        strategy = egt.load_strategy(path)
    else:
        strategy = egt.load_strategy(path, egt.load_game(expected["game"]))
    bounds = egt.evaluate(strategy.game, strategy).value_bounds
    assert bounds == pytest.approx(expected["value_bounds"], abs=1e-9)
    for key, row in expected["rows"].items():
        assert strategy.probabilities(key) == pytest.approx(row, abs=1e-9)
