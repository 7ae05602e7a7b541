"""Exploitability in limit hold'em with real cards: what a flop costs, and the figures.

python bench/real.py [FLOPS]
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from measuring import isolated, table

import egt

MBB = 100  # in a chip


def solve(path: str) -> dict[str, Any]:
    egt.solve(egt.load_game("limit-holdem"), progress=True).strategy.save(path)
    return {}


def measure(strategy: str, flops: int) -> dict[str, Any]:
    game = egt.load_game("limit-holdem")
    egt.evaluate(game, strategy, sample=1, time=0.5)  # so that the kernels are compiled
    began = time.process_time()
    found = egt.evaluate(game, strategy, sample=flops, progress=True)
    assert found.boards and found.interval
    return {"seconds": (time.process_time() - began) / found.boards[0], "interval": found.interval}


def main() -> None:
    flops, rows = int(sys.argv[1]) if sys.argv[1:] else 60, []
    with tempfile.TemporaryDirectory() as folder:
        isolated(solve, solved := str(Path(folder) / "solved.egt"))
        for strategy, count in (("call", 1755), ("uniform", 20), (solved, flops)):
            found = isolated(measure, strategy, count)
            ends = "{:.2f} to {:.2f}".format(*(MBB * end for end in found["interval"]))
            rows.append((Path(strategy).stem, count, ends, found["seconds"], found["peak"] / 1e6))
    table(("Strategy", "Flops", "mbb a hand", "CPU-seconds a flop", "Peak MB"), rows)


if __name__ == "__main__":
    main()
