"""Searches the default method's constants, for the fewest products over a set of small games.

    python bench/search.py [--generations 30] [--population 12] [--preset table] [--only NAME,...]

The score is the geometric mean of the products to each game's targets. It counts work and not time,
so a search repeats exactly on one machine. The search is a separable evolution strategy on the
logarithms of the constants, from today's. Its result is then scored on games that it never saw.
"""

import argparse
import dataclasses
import functools
import math
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from measuring import table

import egt
from egt.model.game import compile_game
from egt.run.session import Limits, Session
from egt.solvers.catalogue import Recipe, choose_method
from egt.solvers.egt.settings import EUCLIDEAN, TABLE, EgtSettings

_SMALL_TURN: dict[str, Any] = {
    "board": "Js8h5d2c",
    "pot": 100,
    "stack": 300,
    "ranges": ["22+,A2s+,K9s+,QTs+,JTs,ATo+,KQo", "77+,ATs+,KJs+,AJo+,T9s,98s"],
    "bets": "60%,allin",
}

_SMALL_FLOP: dict[str, Any] = {
    "ranks": "9TJQKA",
    "suits": "hs",
    "board": "QsJh9h",
    "pot": 180,
    "stack": 910,
    "bets": "55%",
    "raises": "45%",
}

# Each game, and its targets as shares of uniform play's exploitability.
Targets = dict[str, tuple[float, ...]]
SEARCHED: Targets = {
    "leduc": (2e-4, 1e-5, 1e-8),
    "goofspiel": (1e-3, 1e-4),
    "river": (1e-3, 2e-4),
    "liars-dice:sides=5": (1e-3, 3e-4),
    "rhode-island:ranks=3": (1e-3, 2e-4),
    "small turn": (4e-3, 7e-4),
    "small flop": (1e-2, 5e-3, 2.5e-3, 7e-4),
}
UNSEEN: Targets = {
    "leduc:ranks=13": (1e-3, 1e-4),
    "liars-dice": (1e-3,),
    "rhode-island:ranks=6": (1e-3, 1e-4),
    "turn": (1e-3,),
}
SEARCHED_TABLES: Targets = {f"matrix {size}": (1e-3, 1e-4, 1e-6) for size in (12, 60, 200)}
UNSEEN_TABLES: Targets = {f"matrix {size}": (1e-3, 1e-4) for size in (30, 300)}
PRESETS = {
    "entropy": (EgtSettings(), SEARCHED, UNSEEN),
    "euclidean": (EUCLIDEAN, SEARCHED, UNSEEN),
    "table": (TABLE, SEARCHED_TABLES, UNSEEN_TABLES),
}
MOST_ITERATIONS = 10_000
BELOW_ONE = ("restart_gain", "growth_mix", "recency", "floor", "kept")


@functools.cache
def load(name: str) -> egt.Game:
    if name.startswith("matrix"):
        size = int(name.split()[1])
        return egt.matrix_game(np.random.default_rng(size).uniform(-1, 1, (size, size)))
    spot = {"small turn": _SMALL_TURN, "small flop": _SMALL_FLOP}.get(name)
    return egt.load_game("holdem", **spot) if spot else egt.load_game(name)


def products(name: str, shares: Sequence[float], recipe: Recipe) -> list[float]:
    """To each target. Where one is missed, the count is extrapolated as if the rate were 1/t."""
    compiled = compile_game(load(name))
    uniform = Session(compiled, recipe, Limits(0.0), threads=1).estimate
    limits = Limits(min(shares) * uniform, iterations=MOST_ITERATIONS)
    session = Session(compiled, recipe, limits, threads=1)
    session.advance()
    _, counts, gaps = np.array(session.result()[1].history).T
    wanted, logs = np.log(np.multiply(shares, uniform)), np.log(np.maximum(gaps, 1e-300))
    between = np.exp(np.interp(-wanted, -logs, np.log(counts)))
    found: list[float] = (between * np.exp(np.maximum(logs[-1] - wanted, 0))).tolist()
    return found


def score(recipe: Recipe, games: Targets) -> float:
    counts = [n for name, shares in games.items() for n in products(name, shares, recipe)]
    return math.exp(np.log(counts).mean())


def moved(recipe: Recipe, names: Sequence[str], step: Any) -> Recipe:
    """Each named constant times the exponential of its step."""
    changes = {}
    for name, factor in zip(names, np.exp(step).tolist(), strict=True):
        new = getattr(recipe.settings, name) * factor
        changes[name] = float(f"{min(new, 0.99) if name in BELOW_ONE else new:.3g}")
    return recipe.changed(**changes)


def search(start: Recipe, names: Sequence[str], options: argparse.Namespace) -> Recipe:
    """The mean of the last generation's better half, which is steadier than its best member."""
    rng, better = np.random.default_rng(options.seed), options.population // 2
    weights = math.log(better + 0.5) - np.log(np.arange(1, better + 1))
    weights /= weights.sum()
    mean, spread = np.zeros(len(names)), np.full(len(names), options.spread)
    scoring = functools.partial(score, games=PRESETS[options.preset][1])
    with ProcessPoolExecutor(options.processes) as pool:
        for generation in range(options.generations):
            noise = rng.normal(size=(better, len(names)))
            steps = spread * np.vstack([noise, -noise])
            scores = list(pool.map(scoring, [moved(start, names, mean + step) for step in steps]))
            chosen = steps[np.argsort(scores)[:better]]
            mean += weights @ chosen
            spread = np.sqrt(0.85 * spread**2 + 0.15 * weights @ chosen**2)
            print(f"Generation {generation + 1}: median {np.median(scores):.0f}", flush=True)
    return moved(start, names, mean)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--generations", type=int, default=30)
    parser.add_argument("--population", type=int, default=12)
    parser.add_argument("--spread", type=float, default=0.3, help="of the first steps' logarithms")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--processes", type=int)
    parser.add_argument("--preset", choices=list(PRESETS), default="entropy")
    parser.add_argument("--only", type=lambda text: text.split(","), help="the constants to search")
    options = parser.parse_args()
    settings, searched, unseen = PRESETS[options.preset]
    start = choose_method("egt")._replace(settings=settings)
    constants = dataclasses.asdict(start.settings)
    names = options.only or [
        name for name, value in constants.items() if isinstance(value, float) and value
    ]
    found = search(start, names, options)
    rows = ((name, str(constants[name]), str(getattr(found.settings, name))) for name in names)
    table(("Constant", "Now", "Found"), rows)
    for title, games in (("Searched", searched), ("Unseen", unseen)):
        counts = (
            (name, *(score(recipe, {name: shares}) for recipe in (start, found)))
            for name, shares in games.items()
        )
        table((f"{title}: products", "Now", "Found"), counts)


if __name__ == "__main__":
    main()
