"""Games other than hold'em: Liar's dice, and a large payoff table.

python bench/kinds.py [dice] [table] [six-sides]

six-sides takes ten minutes and 9 GB, and is run only if it is named.
"""

import statistics
import sys
import time
import timeit
from typing import Any

import numpy as np
from measuring import isolated, table
from scaling import FLOP, step_seconds

import egt
from egt.core.workspace import Workspace
from egt.model.game import compile_game

DICE = "liars-dice:dice=2,sides=5"


def solved(name: str, target: Any) -> dict[str, Any]:
    began = time.perf_counter()
    game: egt.Game
    if name == "table":
        game = egt.matrix_game(payoffs := np.random.default_rng(0).random((5000, 5000)))
        assert payoffs.size  # the caller's own array counts in the peak
    else:
        game = egt.load_game(name)
    compile_game(game)
    loading = time.perf_counter() - began
    return egt.solve(game, target).as_json() | {"loading": loading, "estimate": game.memory_bytes}


def solves(names: list[str], target: Any) -> None:
    header = "Game", "Seconds to load", "To solve", "Products", "Bounds", "Peak MB", "Estimated MB"
    runs = ((name, isolated(solved, name, target)) for name in names)
    rows = (
        (
            *(name, run["loading"], run["seconds"], run["products"]),
            "{:.6f} to {:.6f}".format(*run["value_bounds"]),
            *(run["peak"] / 1e6, run["estimate"] / 1e6),
        )
        for name, run in runs
    )
    table(header, rows)


def dice() -> None:
    solves([DICE], 1e-3)
    costs = [
        [
            step_seconds(name, [(1,)], 2)[0] / sum(egt.load_game(name).stored_sequences)
            for name in (DICE, FLOP)
        ]
        for _ in range(3)
    ]
    ours, flop = np.median(costs, axis=0) * 1e9
    table(("ns a step for each stored sequence", "A flop's", "Ratio"), [(ours, flop, ours / flop)])


def payoff_table() -> None:
    solves(["table"], None)
    payoffs, plan = np.random.default_rng(0).random((5000, 5000)), np.ones(5000)
    space = Workspace(compile_game(egt.matrix_game(payoffs)).problem)
    vectors = [domain.vector(1.0) for domain in space.domains]
    ours = lambda: (space.gradient(0, vectors[1]), space.gradient(1, vectors[0]))  # noqa: E731
    numpys = lambda: (payoffs @ plan, plan @ payoffs)  # noqa: E731
    times = []
    for _ in range(15):
        times.append([timeit.timeit(work, number=5) * 100 for work in (ours, numpys)])
        time.sleep(0.2)  # BLAS's threads spin for a while, and would slow ours
    ratio = statistics.median(first / second for first, second in times)
    table(("ms a product", "numpy's", "Ratio"), [(*np.median(times, axis=0), ratio)])


if __name__ == "__main__":
    PARTS = {
        "dice": dice,
        "table": payoff_table,
        "six-sides": lambda: solves(["liars-dice:dice=2,sides=6"], 1e-3),
    }
    for part in sys.argv[1:] or ["dice", "table"]:
        isolated(lambda work: work() or {}, PARTS[part])
