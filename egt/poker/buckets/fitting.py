"""Chooses how each bucket splits, from the ratings of its hands on many boards."""

import functools

import numpy as np

from egt.poker.buckets.boards import (
    BoardSample,
    batches,
    board_classes,
    card_rules,
    earlier_buckets,
    is_exact,
    sampled_boards,
)
from egt.poker.buckets.buckets import Buckets, rater_for
from egt.poker.buckets.counts import bucket_counts
from egt.poker.buckets.rating import Rater, Split
from egt.poker.indexing.deals import BLOCKED
from egt.poker.indexing.size import count_classes
from egt.poker.indexing.symmetry import Partition
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array
from egt.support.cache import cached, resumed_steps
from egt.support.errors import TooLargeError
from egt.support.progress import Report

_MOST_TABULATED_HOLDINGS = 10_000_000
_FITTING_ENTRIES = 8_000_000  # hands on sampled boards


def fit_buckets(
    definition: Definition, partition: Partition, threads: int | None, report: Report
) -> Buckets:
    buckets, rater = Buckets(definition, partition), rater_for(definition, threads)
    holdings = count_classes(buckets.deals.definition, partition, 0)
    if any(buckets.tabulated(r) and n > _MOST_TABULATED_HOLDINGS for r, n in enumerate(holdings)):
        raise TooLargeError(
            f"{definition.name}: too large to bucket: too many boards have much to come"
        )
    for this_round in range(len(definition.rounds)):
        fit = functools.partial(_fit_round, buckets, rater, report)
        buckets.splits.append(Split(*cached("split", card_rules(definition, this_round + 1), fit)))
    return buckets


def _fit_round(buckets: Buckets, rater: Rater, report: Report) -> Split:
    """The first round that the buckets lack."""
    definition, this_round, hands = rater.definition, len(buckets.splits), len(rater.hands)
    tabulated = buckets.tabulated(this_round)
    if tabulated or is_exact(definition, buckets.deals.partition):
        boards = board_classes(buckets, this_round)
    else:
        rng = np.random.default_rng([definition.seed, 0])
        sample = sampled_boards(definition, min(_FITTING_ENTRIES // hands, 100_000), 1, rng)
        boards = BoardSample(sample.groups[:, : this_round + 1], sample.chances)

    rate = functools.partial(_rate_all, buckets, rater, boards.groups, report)
    (ratings,) = cached("ratings", [card_rules(definition, 0), this_round], rate)
    earlier = np.zeros(ratings.shape[:2], np.int32)
    for part in batches(len(boards.groups), hands, 512):
        report(f"sorting hands, round {this_round + 1}", part.start / len(earlier))
        parents, before = earlier_buckets(buckets, rater, boards.groups[part])
        earlier[part] = before[parents]
    split = rater.fit(ratings, earlier, boards.chances, buckets.splits)
    if not tabulated:
        return split
    assigned = rater.assign(ratings, np.arange(len(ratings)), earlier, [*buckets.splits, split])
    table = assigned[buckets.deals.holdings(this_round, 0).orbits > 0]
    narrowest = np.min_scalar_type(-bucket_counts(definition)[this_round])
    return split._replace(table=table.astype(narrowest))


def _rate_all(buckets: Buckets, rater: Rater, groups: Array, report: Report) -> list[Array]:
    this_round, hands = groups.shape[1] - 1, len(rater.hands)
    tabulated, stage = buckets.tabulated(this_round), f"rating hands, round {this_round + 1}"
    ratings: Array = np.zeros((len(groups), hands, rater.powers.shape[1]), rater.dtype)
    parts = batches(len(groups), hands, 32 if tabulated else 512)
    for step in resumed_steps(stage, card_rules(rater.definition, 0), [ratings], len(parts)):
        report(stage, step / len(parts))
        masks = groups[part := parts[step]].sum(axis=1)
        sums, counts, _ = rater.scores(this_round, masks, len(groups))
        if tabulated:  # hands that differ only in suits pool their runouts
            for board, holdings in enumerate(buckets.deals.holdings(this_round, 0).local[part]):
                free = holdings != BLOCKED
                for row in (*sums[board].T, counts[board]):
                    row[free] = np.bincount(holdings[free], row[free])[holdings[free]]
        ratings[part] = rater.ratings(masks, sums, counts)
    return [ratings]
