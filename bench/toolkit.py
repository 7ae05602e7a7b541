"""The sequence form's operators, and the games of hidden stones.

python bench/toolkit.py [stones] [descent]
"""

import sys
import time
from typing import Any

import numpy as np
from measuring import isolated, table

import egt


def measured(name: str) -> dict[str, Any]:
    """Building goes from the game's name to uniform play's exploitability."""
    began = time.perf_counter()
    uniform = egt.evaluate(game := egt.load_game(name), "uniform")
    building, form = time.perf_counter() - began, egt.sequence_form(game)
    plans, costs = [form.plan("uniform", player) for player in (0, 1)], []
    for _ in range(5):
        began = time.process_time()
        egt.evaluate(game, form.strategy(*plans), threads=1)
        costs.append(time.process_time() - began)
    began = time.perf_counter()
    infosets = [sum(map(len, form.observations(player)[0])) for player in (0, 1)]
    row = building, float(np.median(costs)), time.perf_counter() - began
    figures = "{:.6f}; {:.6f} to {:.6f}".format(uniform.value, *uniform.value_bounds)
    return {"row": ["{:,} and {:,}".format(*infosets), figures, *row]}


def solved(name: str) -> dict[str, Any]:
    found = egt.solve(game := egt.load_game(name), 1e-3)
    bounds = "{:.4f} to {:.4f}".format(*found.value_bounds)
    return {"row": [found.seconds, found.products, bounds, game.memory_bytes / 1e6]}


def stones() -> None:
    names = "dark-hex", "phantom-ttt"
    isolated(measured, "dark-hex:rows=2")  # which compiles the kernels
    header = "Infosets", "Uniform play", "Seconds to build", "CPU-seconds to measure", "For tensors"
    table(("Game", *header), ([name, *isolated(measured, name)["row"]] for name in names))
    runs = ((name, isolated(solved, name)) for name in names)
    header = "Seconds to solve", "Products", "Value", "Estimated MB", "Peak MB"
    table(("Game", *header), ([name, *run["row"], run["peak"] / 1e6] for name, run in runs))


def descent(steps: int = 300) -> None:
    """The method of docs/tutorial-methods.md beside cfr+, on Liar's dice."""
    form = egt.sequence_form(game := egt.load_game("liars-dice"))

    def ours() -> float:
        plans = [form.plan("uniform", player) for player in (0, 1)]
        weights = [plans[player][form.infosets(player)[1]] ** 2 / 2 for player in (0, 1)]
        totals, earlier = [0 * plan for plan in plans], [0 * plan for plan in plans]
        began = time.perf_counter()
        for step in range(1, steps + 1):
            for player in (0, 1):
                gradient = (
                    form.payoff.matvec(plans[1]) if not player else -form.payoff.rmatvec(plans[0])
                )
                guess, earlier[player] = 2 * gradient - earlier[player], gradient
                plans[player] = form.prox(player, guess, plans[player], weights[player])
                totals[player] += step * plans[player]
        return time.perf_counter() - began

    def built_in() -> float:
        return egt.solve(game, 0, method="cfr+", max_iterations=steps, threads=1).seconds

    times = np.array([[ours(), built_in()] for _ in range(9)]) * 1000 / steps
    ratio = float(np.median(times[:, 0] / times[:, 1]))
    table(("ms a step", "Of cfr+", "Ratio"), [(*np.median(times, axis=0), ratio)])


if __name__ == "__main__":
    for part in sys.argv[1:] or ["stones", "descent"]:
        {"stones": stones, "descent": descent}[part]()
