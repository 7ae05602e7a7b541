"""Games other than hold'em: Liar's dice, a large payoff table, and poker variants.

python bench/kinds.py [dice] [table] [omaha] [six-sides] [largest]

The last two take ten minutes each and up to 16 GB, and are run only if they are named.
"""

import statistics
import sys
import time
import timeit
from collections.abc import Sequence
from typing import Any

import numpy as np
from measuring import isolated, table
from scaling import FLOP, step_seconds

import egt
from egt.core.workspace import Workspace
from egt.model.game import compile_game

DICE = "liars-dice:dice=2,sides=5"
OMAHA = "omaha:board=Ks9h7d4c2s,pot=100,"
RIVER_SIZES = "bets=50%,100%,allin,raises=100%,allin"
LARGEST = (
    "omaha:board=Ks9h7d2c,pot=100,stack=400",
    "stud:ranks=13,suits=4,max_raises=2",
    "draw:ranks=9,suits=4,hole_cards=4,max_raises=2",
)


def solved(name: str, target: Any, steps: int | None) -> dict[str, Any]:
    began = time.perf_counter()
    game: egt.Game
    if name == "table":
        game = egt.matrix_game(payoffs := np.random.default_rng(0).random((5000, 5000)))
        assert payoffs.size  # the caller's own array counts in the peak
    else:
        game = egt.load_game(name)
    compile_game(game)
    loading = time.perf_counter() - began
    return egt.solve(game, target, max_iterations=steps).as_json() | {
        "loading": loading,
        "estimate": game.memory_bytes,
    }


def solves(names: Sequence[str], target: Any, steps: int | None = None) -> None:
    header = "Game", "Seconds to load", "To solve", "Products", "Bounds", "Peak MB", "Estimated MB"
    runs = ((name, isolated(solved, name, target, steps)) for name in names)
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
        "omaha": lambda: solves(
            [f"{OMAHA}stack=100,bets=allin", f"{OMAHA}stack=1000,pot_limit=no,{RIVER_SIZES}"],
            "0.1%",
        ),
        "largest": lambda: solves(LARGEST, "0.1%", steps=2),
        "six-sides": lambda: solves(["liars-dice:dice=2,sides=6"], 1e-3),
    }
    for part in sys.argv[1:] or ["dice", "table", "omaha"]:
        isolated(lambda work: work() or {}, PARTS[part])
