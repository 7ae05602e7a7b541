"""How a solve scales: with threads, with size, and over MPI ranks.

python bench/scaling.py [rhode-island] [threads] [size] [loading] [ranks]
"""

import json
import shutil
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from measuring import HERE, isolated, peak_bytes, table

import egt
from egt.model.game import compile_game
from egt.run.mpi import mpi_ranks
from egt.run.precision import lowest
from egt.solvers.catalogue import choose_method
from egt.solvers.egt.method import ExcessiveGap

FLOP = str(HERE / "flop.toml")


def solved(name: str, target: Any, options: dict[str, Any]) -> dict[str, Any]:
    game = egt.load_game(name)
    return egt.solve(game, target, **options).as_json() | {"estimate": game.memory_bytes}


def step_seconds(name: str, teams: list[tuple[int, ...]], rounds: int) -> list[float]:
    """The median time of a step for each team, their turns interleaved.

    A team lists the threads of solves that run at once: (2,) is one solve on two threads, and
    (1, 1) two separate solves, which shows what the machine's second core is worth.
    """
    problem = compile_game(egt.load_game(name)).problem
    precision = lowest(problem, choose_method("egt"))
    solves = [[ExcessiveGap(precision.workspace(problem, n)) for n in team] for team in teams]

    def timed(method: ExcessiveGap) -> float:
        began, products = time.perf_counter(), method.space.products
        method.advance(6)
        return (time.perf_counter() - began) * 2 / (method.space.products - products)

    with ThreadPoolExecutor(2) as pool:
        times = [
            [statistics.mean(pool.map(timed, team)) for team in solves] for _ in range(1 + rounds)
        ]
    return np.median(times[1:], axis=0).tolist()


def rhode_island() -> None:
    pairs = [
        [isolated(solved, "rhode-island", 0.005, {"threads": n}) for n in (1, 2)] for _ in range(3)
    ]
    runs = [sorted(side, key=lambda run: run["seconds"])[1] for side in zip(*pairs, strict=True)]
    table(
        ("Threads", "Seconds", "Products", "Bounds", "Peak MB", "Estimated MB"),
        (
            (
                n,
                r["seconds"],
                r["products"],
                "{:.5f} to {:.5f}".format(*r["value_bounds"]),
                r["peak"] / 1e6,
                r["estimate"] / 1e6,
            )
            for n, r in enumerate(runs, 1)
        ),
    )


def threads() -> None:
    rows = []
    for name, rounds in {
        "leduc": 99,
        "liars-dice": 60,
        "river": 60,
        str(HERE / "river-b.toml"): 60,
        "turn": 40,
        "rhode-island": 20,
        FLOP: 5,
    }.items():
        one, two, apart = step_seconds(name, [(1,), (2,), (1, 1)], rounds)
        rows.append((Path(name).stem, one * 1e3, two * 1e3, one / two, 2 * one / apart))
    table(
        ("Game", "ms a step, one thread", "Two threads", "Speed-up", "Two separate solves'"), rows
    )


def size() -> None:
    rows = []
    for name in (f"rhode-island:ranks={ranks}" for ranks in (3, 5, 8, 13, "13,max_raises=4")):
        stored, step = sum(egt.load_game(name).stored_sequences), step_seconds(name, [(1,)], 5)[0]
        rows.append((name, stored, step * 1e3, step / stored * 1e9))
    table(("Game", "Stored sequences", "ms a step", "ns a sequence"), rows)


def loading() -> None:
    def load(depth: int) -> dict[str, Any]:
        def rules(path: str) -> Any:
            if len(path) == depth:
                return egt.Terminal(int(path) % 7)
            player = len(path) % 2
            return egt.Decision(
                player,
                path[player::2] + path[1 - player : -1 : 2],
                {a: path + a for a in "0123456789"[: 10 if path else 9]},
            )

        before, began = peak_bytes(), time.perf_counter()
        game = egt.build_game(rules, "")
        compile_game(game)
        return {
            "nodes": game.node_count(),
            "seconds": time.perf_counter() - began,
            "before": before,
        }

    load(2)
    runs = [isolated(load, depth) for depth in (5, 6)]
    table(
        ("Nodes", "Seconds to load and compile", "MB added"),
        ((r["nodes"], r["seconds"], (r["peak"] - r["before"]) / 1e6) for r in runs),
    )


def one_rank(name: str, steps: str) -> None:
    """What each process under mpiexec runs."""
    for warm in (
        "leduc",
        "leduc:ranks=13,suits=4",
    ):  # or one rank waits while another loads kernels
        egt.solve(egt.load_game(warm), max_iterations=4)
    solution = egt.solve(
        egt.load_game(name), 0, max_iterations=int(steps), threads=1, distributed=True
    )
    world = mpi_ranks()
    peaks = world.world.gather(peak_bytes())
    if world.rank == 0:
        print(json.dumps(solution.as_json() | {"peak": max(peaks), "bytes": world.bytes_summed}))


def ranks() -> None:
    mpiexec, rows = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec", []
    for name, steps in (
        ("rhode-island", 160),
        (FLOP, 40),
        ("limit-holdem", 8),
        ("rhode-island:max_raises=6", 32),
    ):
        commands = (
            [mpiexec, "-n", str(n), sys.executable, __file__, "rank", name, str(steps)]
            for n in (1, 2, 3)
        )
        one, two, three = (json.loads(subprocess.check_output(command)) for command in commands)
        differences = (
            abs(np.subtract(r["value_bounds"], one["value_bounds"])).max() for r in (two, three)
        )
        shares = (one["seconds"] / two["seconds"], one["peak"] / 1e6, two["peak"] / one["peak"])
        rows.append(
            (
                Path(name).stem,
                steps,
                *shares,
                two["bytes"] / two["products"] * 2 / 1e6,
                max(differences),
            )
        )
    table(
        (
            "Game",
            "Steps",
            "Speed-up, 2 ranks",
            "MB alone",
            "A rank's share",
            "MB summed a step",
            "Bounds differ by",
        ),
        rows,
    )


if __name__ == "__main__":
    PARTS = {
        "rhode-island": rhode_island,
        "threads": threads,
        "size": size,
        "loading": loading,
        "ranks": ranks,
    }
    if sys.argv[1:2] == ["rank"]:
        one_rank(*sys.argv[2:])
    else:
        for part in sys.argv[1:] or PARTS:
            isolated(lambda work: work() or {}, PARTS[part])
