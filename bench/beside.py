"""This checkout's figures beside another's, as the best of some alternating runs.

python bench/beside.py OTHER_CHECKOUT [loading]
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from measuring import HERE, table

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


def printed(checkout: Path, *arguments: str) -> Any:
    """The JSON that Python prints, given these arguments and that checkout's egt."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, *arguments]
    return json.loads(subprocess.check_output(command, cwd=checkout, env=environment))


def loading(checkouts: tuple[Path, Path]) -> None:
    rows = []
    for name in LISTED:
        runs = [[printed(each, "-c", LOADING, name) for each in checkouts] for _ in range(5)]
        theirs, ours = map(min, zip(*runs, strict=True))
        rows.append((name, theirs, ours, ours / theirs))
    table(("Seconds to load", "The other", "This", "Ratio"), rows)


if __name__ == "__main__":
    PARTS = {"loading": loading}
    for part in sys.argv[2:] or PARTS:
        PARTS[part]((Path(sys.argv[1]).resolve(), HERE.resolve().parent))
