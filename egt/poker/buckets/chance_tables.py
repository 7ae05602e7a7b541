"""The last round's B and W over buckets: how often two meet, and by how much the first wins.

Both players see the class of board, so a table is [bucket, the other's bucket in the same class].
Earlier rounds' tables are sums of these, so the rounds agree even where the deals are sampled.
"""

from collections.abc import Sequence

import numpy as np

from egt.poker.buckets.boards import (
    batches,
    board_classes,
    card_rules,
    earlier_buckets,
    is_exact,
    sampled_boards,
)
from egt.poker.buckets.buckets import Buckets, rater_for
from egt.poker.buckets.counts import bucket_counts, widths
from egt.poker.buckets.index import BucketIndex
from egt.poker.buckets.kernels import tally_deals
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array
from egt.support.cache import cached, resumed_steps
from egt.support.errors import GameError
from egt.support.progress import Report

_MOST_FLOAT64_ENTRIES = 2048**2
_SIBLINGS = 12
_MEETINGS = 4  # on a sampled board, the opposing hands that each hand meets
_TASKS = 8


def chance_tables(index: BucketIndex, threads: int | None, report: Report) -> Sequence[Array]:
    """The tables B and W, from the cache if they are there."""
    buckets = index.buckets(threads, report)
    inputs = [card_rules(index.definition), index.definition.samples, buckets.digest]
    return cached("tables", inputs, lambda: count_deals(index.definition, buckets, threads, report))


def count_deals(
    definition: Definition, buckets: Buckets, threads: int | None, report: Report
) -> tuple[Array, Array]:
    rater = rater_for(definition, threads)
    last = len(definition.rounds) - 1
    count, width = bucket_counts(definition)[-1], widths(definition)[-1]
    rng = np.random.default_rng([definition.seed, 1])
    weights = np.array(
        [[side.get(hand, 0.0) for hand in rater.hands] for side in definition.ranges]
    )
    weights /= weights.max(axis=1, keepdims=True)
    rivals = np.flatnonzero(weights[1])
    if is_exact(definition, buckets.deals.partition):
        boards, meetings = board_classes(buckets, last), len(rivals)
    else:
        boards = sampled_boards(definition, definition.samples, _SIBLINGS, rng)
        meetings = min(_MEETINGS, len(rivals))
    dtype = np.float64 if count * width <= _MOST_FLOAT64_ENTRIES else np.float32
    met, won = (np.zeros((count, width), dtype) for _ in range(2))
    span = -(-count // _TASKS)
    parts = batches(len(boards.groups), len(rater.hands))
    inputs = [card_rules(definition), definition.samples, buckets.digest]
    sizes = [len(boards.groups[part]) for part in parts]
    pairings = [(rng.permutation(rivals), rng.integers(len(rivals), size=n)) for n in sizes]
    for step in resumed_steps("counting deals", inputs, (met, won), len(parts)):
        report("counting deals", step / len(parts))
        groups = boards.groups[part := parts[step]]
        sums, counts, places = rater.scores(last, masks := groups.sum(axis=1))
        ratings = rater.ratings(masks, sums, counts)
        earlier = earlier_buckets(buckets, rater, groups)
        assigned = rater.assign(ratings, *earlier, buckets.splits)
        dealt = assigned, places, boards.chances[part], rater.masks, weights
        rater.run(tally_deals, _TASKS, *dealt, *pairings[step], meetings, span, met, won)
    if definition.ranges[0] == definition.ranges[1]:  # each deal stands for its mirror image too
        for first in range(0, count, width):
            met[first : first + width] += met[first : first + width].T
            won[first : first + width] -= won[first : first + width].T
    if not (total := met.sum(dtype=np.float64)) > 0:
        raise GameError(f"{definition.name}: the sample holds no possible deal; raise samples")
    met /= total
    won /= total
    return met, won
