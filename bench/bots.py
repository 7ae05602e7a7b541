"""What re-solving and counter-strategies gain, by exact evaluation.

python bench/bots.py [resolving] [counter]
"""

import sys
import tempfile
import time
from pathlib import Path

from measuring import table

import egt

CASES = [
    ("rhode-island:buckets=4x3x3", "rhode-island", (None, 3, 2)),
    ("nolimit-leduc", "nolimit-leduc:bets=any,raises=any", (None, 1)),
]


def resolving() -> None:
    rows = []
    for solved, played, rounds in CASES:
        blueprint, game = egt.solve(egt.load_game(solved)).strategy, egt.load_game(played)
        for resolve in rounds:
            began = time.perf_counter()
            found = egt.evaluate(game, egt.Bot(blueprint, resolve=resolve)).exploitability
            rows.append((solved, str(resolve or "never"), found, time.perf_counter() - began))
    table(("Blueprint", "Re-solved from round", "Exploitability", "Seconds to measure"), rows)


def counter() -> None:
    game, rows = egt.load_game("leduc"), []
    equilibrium = egt.solve(game).strategy
    opponents = {name: name for name in ("call", "uniform")}
    warm = {f"temperature {t}": egt.solve(game, temperature=t).strategy for t in (0.1, 0.5)}
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "hands.log"
        for name, opponent in (opponents | warm).items():
            plain, gains, risks = egt.match(game, equilibrium, opponent).value or 0.0, [], []
            for seed in range(10):
                egt.match(game, equilibrium, opponent, hands=2000, seed=seed, log=log)
                found = egt.counter(game, log, opponents.get(name, "second"))
                gains.append((egt.match(game, found.strategy, opponent).value or 0.0) - plain)
                risks.append(found.exploitability)
            rows.append((name, plain, sum(gains) / 10, min(gains), sum(risks) / 10))
    table(("Opponent", "The equilibrium wins", "Mean gain", "Least gain", "Exploitability"), rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("resolving", "counter"):
        {"resolving": resolving, "counter": counter}[part]()
