"""Card abstraction: what it costs on Rhode Island, limit hold'em from nothing, and a huge game.

python bench/abstraction.py [rhode-island] [holdem] [huge]
"""

import os
import sys
import tempfile
import time

import numpy as np
from measuring import isolated, peak_bytes, table

import egt
from egt.core.workspace import Workspace
from egt.model.game import compile_game
from egt.poker.buckets.counts import bucket_counts
from egt.poker.game import BucketedGame
from egt.solvers.egt.method import ExcessiveGap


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
    rows = []
    for opponent in ("call", "uniform"):
        played = egt.match(game, solution.strategy, opponent, hands=10_000)
        assert played.value is not None and played.interval
        rows.append((opponent, 100 * played.value, *(100 * end for end in played.interval)))
    table(("Opponent", "Abstract mbb", "Real cards, 95% from", "To"), rows)


def huge() -> None:
    game, began = (
        egt.load_game("limit-holdem", buckets="8,8,16,20", samples=100_000),
        time.perf_counter(),
    )
    assert isinstance(game, BucketedGame)
    problem = compile_game(game, progress=True).problem
    built, method = time.perf_counter() - began, ExcessiveGap(Workspace(problem, np.float32))
    method.advance(1)
    began, products = time.perf_counter(), method.space.products
    method.advance(1)
    step = (time.perf_counter() - began) * 2 / (method.space.products - products)
    # Written out, each ending of the betting has an entry for every pair of that round's buckets.
    rounds = zip(game.index.tree.segments, bucket_counts(game.definition), strict=True)
    entries = sum(len(part.endings) * count**2 for segments, count in rounds for part in segments)
    gaps = (gap * problem.scale / 2 for gap in (method.state.first_gap, method.measure()))
    table(
        (
            "Sequences",
            "Seconds to build",
            "Seconds a step",
            "Peak GB",
            "Estimated GB",
            "Explicit TB at 12 bytes an entry",
            "Exploitability at first",
            "After two steps",
        ),
        [
            (
                sum(game.stored_sequences),
                built,
                step,
                peak_bytes() / 1e9,
                game.memory_bytes / 1e9,
                12 * entries / 1e12,
                *gaps,
            )
        ],
    )


if __name__ == "__main__":
    PARTS = {"rhode-island": rhode_island, "holdem": holdem, "huge": huge}
    with tempfile.TemporaryDirectory() as empty:
        os.environ["EGT_CACHE"] = empty
        for part in sys.argv[1:] or PARTS:
            isolated(lambda work: work() or {}, PARTS[part])
