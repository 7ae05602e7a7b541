"""Card abstraction: what it costs on Rhode Island, and limit hold'em from nothing.

python bench/abstraction.py [rhode-island] [holdem]
"""

import os
import sys
import tempfile

from measuring import isolated, peak_bytes, table

import egt


def rhode_island() -> None:
    real, rows = egt.load_game("rhode-island"), []
    for buckets in ("2,2,2", "4,3,3", "7,5,5", "13,8,8", "13,13,10"):
        game = egt.load_game("rhode-island", buckets=buckets)
        solution = egt.solve(game, 0.01)
        measured = egt.evaluate(real, solution.strategy).exploitability
        rows.append((buckets, game.stored_sequences[0], solution.exploitability, measured))
    table(("Buckets", "Stored sequences", "Abstract exploitability", "Real exploitability"), rows)


def holdem() -> None:
    game = egt.load_game("limit-holdem")
    solution = egt.solve(game, progress=True)
    figures = (
        solution.setup_seconds,
        solution.seconds,
        solution.products,
        100 * solution.exploitability,
    )
    table(
        ("Seconds to build", "To solve", "Products", "Abstract mbb", "Peak MB", "Estimated MB"),
        [(*figures, peak_bytes() / 1e6, game.memory_bytes / 1e6)],
    )


if __name__ == "__main__":
    PARTS = {"rhode-island": rhode_island, "holdem": holdem}
    with tempfile.TemporaryDirectory() as empty:
        os.environ["EGT_CACHE"] = empty
        for part in sys.argv[1:] or PARTS:
            isolated(lambda work: work() or {}, PARTS[part])
