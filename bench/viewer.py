"""How soon `egt view` answers, beside the time that the solve took.

python bench/viewer.py [GAME]
"""

import os
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.parse
import urllib.request
from pathlib import Path
from typing import Any

from measuring import HERE, isolated, peak_of, table

import egt
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.keys import every_board, line_text

POSITIONS = 30  # of each round


def solve(game: str, path: str) -> dict[str, Any]:
    solution = egt.solve(egt.load_game(game), progress=True)
    solution.strategy.save(path)
    for lines in some_lines(path):  # so that the kernels are compiled
        solution.strategy.at(lines[0]).as_json()
    return {"seconds": solution.seconds}


def some_lines(path: str) -> list[list[str]]:
    """By round."""
    index, rng, found = egt.load_strategy(path).game.index, random.Random(0), []
    assert isinstance(index, PokerIndex)
    for this_round in range(len(index.tree.segments)):
        boards = list(every_board(index.definition, this_round))
        histories = [h for h, point in index.tree.points.items() if point.state.round == this_round]
        drawn = ((rng.choice(boards), rng.choice(histories)) for _ in range(POSITIONS))
        found.append([line_text(index.definition, *pair) for pair in drawn])
    return found


def seconds_to_answer(url: str, line: str) -> float:
    """All that the page asks about one position: both ranges, their equities and their values."""
    direct, began = (
        urllib.request.build_opener(urllib.request.ProxyHandler({})),
        time.perf_counter(),
    )
    for topic in ("point", "ranges", "worth"):
        direct.open(f"{url}answer/{topic}?{urllib.parse.urlencode({'line': line})}").read()
    return time.perf_counter() - began


def browse(path: str, lines: list[str]) -> tuple[list[float], int]:
    """In a new server, which has read nothing yet. Gives the times, and its peak memory."""
    command = [sys.executable, "-m", "egt", "view", path, "--no-browser", "--port", "0"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    assert server.stdout
    try:
        url = server.stdout.readline().strip()
        times = [seconds_to_answer(url, line) for line in lines]
    finally:
        server.send_signal(signal.SIGINT)
    return times, peak_of(os.wait4(server.pid, 0)[2])


def main() -> None:
    game, rows = sys.argv[1] if sys.argv[1:] else str(HERE / "flop.toml"), []
    with tempfile.TemporaryDirectory() as folder:
        solving = isolated(solve, game, path := str(Path(folder) / "solved.egt"))["seconds"]
        rounds = some_lines(path)
        walks = {f"Round {r + 1}": lines for r, lines in enumerate(rounds)}
        walks["All, the last round first"] = [line for lines in rounds[::-1] for line in lines]
        for name, lines in walks.items():
            times, peak = browse(path, lines)
            rows.append(
                (name, statistics.median(times), max(times), max(times) / solving, peak / 1e6)
            )
    print(f"The solve took {solving:.1f} s.")
    table(("Positions", "Median seconds", "Slowest", "That over the solve's", "Peak MB"), rows)


if __name__ == "__main__":
    main()
