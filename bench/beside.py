"""This checkout's figures beside another's, as the best of some alternating runs.

    python bench/beside.py OTHER_CHECKOUT --three-bet-pot FILE.toml [--only PART,...]

All the parts take about half an hour. The spot three-bet-pot is not ours to publish. Without it,
flop-two-sizes stands in for the memory.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rare_lines
from measuring import HERE, peak_of, table

import egt

Checkouts = tuple[Path, Path]  # the other, and this
SPOTS = {"flop": "0.5%", "turn": "0.1%", "river-b": "0.1%"}
FILES = {path.stem: path for path in HERE.resolve().glob("*.toml")}
TWO_SIZES = {"flop-two-sizes": "0.3%"}
OTHERS = {
    "leduc": 1e-6,
    "leduc:ranks=13": 1e-4,
    "goofspiel": 1e-4,
    "liars-dice": 1e-4,
    "river": "0.01%",
    "rhode-island": 0.005,
    "nolimit-leduc": 1e-4,
    "rhode-island:buckets=7x5x5": 0.01,
}
SOLVING = """
import json, sys, egt
game = egt.load_game(sys.argv[1])
solution = egt.solve(game, sys.argv[2], threads=1, method=sys.argv[3])
print(json.dumps(solution.as_json()))
"""

LOADING = """
import sys, time, egt, pyspiel
egt.load_game("openspiel:kuhn_poker")
began = time.perf_counter()
egt.load_game(sys.argv[1])
print(time.perf_counter() - began)
"""
LISTED = (
    "goofspiel",
    "openspiel:liars_dice",
    "openspiel:tic_tac_toe",
    "openspiel:goofspiel(num_cards=5,imp_info=True,points_order=descending)",
    "openspiel:leduc_poker",
)


def spot(name: str) -> str:
    return str(FILES.get(name, name))


def started(checkout: Path, *command: str, **variables: str) -> subprocess.Popen[bytes]:
    environment = os.environ | {"PYTHONPATH": str(checkout)} | variables
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(command, cwd=checkout, env=environment, **pipes)


def printed(checkout: Path, *arguments: str) -> Any:
    """The JSON that Python prints, given these arguments and that checkout's egt."""
    return json.loads(started(checkout, sys.executable, *arguments).communicate()[0])


def solve_command(checkout: Path, *arguments: str, **variables: str) -> tuple[float, int]:
    """The seconds and the peak bytes of a whole `egt solve`."""
    with tempfile.TemporaryDirectory() as folder:
        saving = ("-o", f"{folder}/saved.egt") if len(arguments) > 1 else ()
        began = time.perf_counter()
        command = sys.executable, "-m", "egt", "solve", *arguments, *saving
        _, status, usage = os.wait4(started(checkout, *command, **variables).pid, 0)
        seconds = time.perf_counter() - began
    if status:
        sys.exit(f"{checkout}: egt solve {arguments[0]} failed")
    return seconds, peak_of(usage)


def best_of(runs: int, checkouts: Checkouts, figure: Callable[[Path], float]) -> list[float]:
    """The other's, this one's, and their ratio."""
    theirs, ours = np.min([[figure(each) for each in checkouts] for _ in range(runs)], axis=0)
    return [theirs, ours, ours / theirs]


def compile_kernels(checkouts: Checkouts, *options: str) -> None:
    for each in checkouts:
        solve_command(each, spot("flop"), "--max-iterations", "1", *options)


def solve_times(checkouts: Checkouts, targets: dict[str, Any], method: str = "egt") -> list[Any]:
    """A long solve runs twice, and a short one more often."""
    rows = []
    for name, target in targets.items():
        arguments, pairs = ("-c", SOLVING, spot(name), str(target), method), list[Sequence[Any]]()
        while len(pairs) < 2 or (len(pairs) < 7 and sum(p[0]["seconds"] for p in pairs) < 25):
            pairs.append([printed(each, *arguments) for each in checkouts])
        theirs, ours = (min(run["seconds"] for run in side) for side in zip(*pairs, strict=True))
        rows.append((name, *(run["products"] for run in pairs[0]), theirs, ours, ours / theirs))
    header = f"{method}, one thread", "Its products", "Ours", "Its seconds", "Ours", "Ratio"
    table(header, rows)
    return rows


def solving(checkouts: Checkouts) -> None:
    ratios = [row[-1] for row in solve_times(checkouts, SPOTS | TWO_SIZES)[: len(SPOTS)]]
    print(f"\nThe geometric mean of all but the last is {np.exp(np.log(ratios).mean()):.2f}.")


def others(checkouts: Checkouts) -> None:
    solve_times(checkouts, OTHERS)
    solve_times(checkouts, {"leduc": 1e-4, "river-b": "0.1%", "turn": "0.1%"}, "dcfr")


def memory(checkouts: Checkouts) -> None:
    """A few steps reach the same peak as a whole solve."""
    rows, game = [], spot(name := "three-bet-pot" if "three-bet-pot" in FILES else "flop-two-sizes")
    for method, threads in (("egt", "1"), ("dcfr", "2")):
        options = "--method", method, "--threads", threads, "--target", "3%"
        compile_kernels(checkouts, *options)
        peaks = [solve_command(each, game, *options)[1] / 1e6 for each in checkouts]
        rows.append(
            (f"{method}, threads: {threads}", *peaks, egt.load_game(game).memory_bytes / 1e6)
        )
    table((f"{name}, peak MB", "The other", "This", "egt info"), rows)


def starting(checkouts: Checkouts) -> None:
    def waits(checkout: Path) -> list[float]:
        """Each command's time from an empty cache, in turn, less its time when it is run again."""
        with tempfile.TemporaryDirectory() as cache:
            found = []
            for name in ("leduc", "turn", "flop"):
                given = checkout, spot(name), "--max-iterations", "1"
                cold, warm = (solve_command(*given, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
                found.append(cold - warm)
        return found

    def first_leduc(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            return solve_command(checkout, "leduc", NUMBA_CACHE_DIR=cache)[0]

    rows = [("solve leduc, from an empty cache", *best_of(2, checkouts, first_leduc))]
    theirs, ours = np.min([[waits(each) for each in checkouts] for _ in range(2)], axis=0)
    names = "The wait of leduc", "Then of turn", "Then of flop"
    rows += zip(names, theirs, ours, ours / theirs, strict=True)
    rows.append(
        ("A warm solve river", *best_of(20, checkouts, lambda c: solve_command(c, "river")[0]))
    )
    table(("Seconds", "The other", "This", "Ratio"), rows)


def ranks(checkouts: Checkouts) -> None:
    """The last column is what the machine's second core is worth: to two separate solves."""
    mpiexec, rows = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec", []
    options = "--target", SPOTS["flop"], "--threads", "1", "--distributed", "--json"

    def seconds(checkout: Path, *counts: int) -> float:
        """Of the slowest of some solves that run at once, each with so many ranks."""
        with tempfile.TemporaryDirectory() as folder:
            command = sys.executable, "-m", "egt", "solve", spot("flop"), *options, "-o"
            processes = [
                started(checkout, mpiexec, "-n", str(count), *command, f"{folder}/{n}.egt")
                for n, count in enumerate(counts)
            ]
            return max(float(json.loads(p.communicate()[0])["seconds"]) for p in processes)

    for name, checkout in zip(("The other", "This"), checkouts, strict=True):
        runs = [[seconds(checkout, *counts) for counts in ([1], [2], [1, 1])] for _ in range(5)]
        one, two, apart = np.median(runs, axis=0)
        rows.append((name, one, two, one / two, 2 * one / apart))
    table(("flop, median seconds", "One rank", "Two", "Speed-up", "Two solves'"), rows)


def rare(checkouts: Checkouts) -> None:
    """This checkout solves to the same target, and then to the other's exploitability."""
    rows: list[Any] = []
    for name in ("turn", "flop", "flop-two-sizes"):
        with tempfile.TemporaryDirectory() as folder:

            def solved(checkout: Path, target: Any, file: str, name: str = name) -> Any:
                options = "--target", str(target), "--json", "-o", f"{folder}/{file}.egt"
                printed(checkout, "-m", "egt", "solve", spot(name), *options)
                return egt.load_strategy(options[-1])

            target = (SPOTS | TWO_SIZES)[name]
            found = [solved(each, target, str(n)) for n, each in enumerate(checkouts)]
            found.append(solved(checkouts[1], found[0].result.exploitability, "matched"))
            losses = rare_lines.mean_losses(found)
        for whose, strategy, row in zip(
            ("the other", "this", "matched"), found, losses, strict=True
        ):
            rows.append((f"{name}, {whose}", strategy.result.exploitability, *row))
    table(("Loss, in % of the pot", "Exploitability", *rare_lines.GROUPS), rows)


def loading(checkouts: Checkouts) -> None:
    rows = []
    for name in LISTED:
        runs = [[printed(each, "-c", LOADING, name) for each in checkouts] for _ in range(5)]
        theirs, ours = map(min, zip(*runs, strict=True))
        rows.append((name, theirs, ours, ours / theirs))
    table(("Seconds to load", "The other", "This", "Ratio"), rows)


if __name__ == "__main__":
    PARTS = {f.__name__: f for f in (solving, memory, starting, ranks, rare, others, loading)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--three-bet-pot", type=Path)
    parser.add_argument("--only", default=",".join(PARTS), help="of %(default)s")
    options = parser.parse_args()
    if options.three_bet_pot:
        FILES["three-bet-pot"], SPOTS["three-bet-pot"] = options.three_bet_pot.resolve(), "0.1%"
    for part in options.only.split(","):
        PARTS[part]((options.other.resolve(), HERE.resolve().parent))
