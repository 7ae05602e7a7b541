"""Chooses where each bucket splits, by k-means on the ratings of its hands."""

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
from egt.poker.buckets.buckets import Buckets, bucket_counts
from egt.poker.buckets.rating import Rater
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
_LLOYD_STEPS = 20
_NEVER = np.iinfo(np.int64).max


def fit_buckets(
    definition: Definition, partition: Partition, threads: int | None, report: Report
) -> Buckets:
    buckets, rater = Buckets(definition, partition), Rater(definition, threads)
    holdings = count_classes(buckets.deals.definition, partition, 0)
    if any(buckets.tabulated(r) and n > _MOST_TABULATED_HOLDINGS for r, n in enumerate(holdings)):
        raise TooLargeError(
            f"{definition.name}: too large to bucket: too many boards have much to come"
        )
    for this_round in range(len(definition.rounds)):
        fit = functools.partial(_fit_round, buckets, rater, report)
        buckets.parts += cached("buckets-of-round", [card_rules(definition), this_round], fit)
    return buckets


def _fit_round(buckets: Buckets, rater: Rater, report: Report) -> list[Array]:
    """The table or the cuts of the first round that the buckets lack."""
    definition, this_round, hands = rater.definition, len(buckets.parts), len(rater.hands)
    splits, count = definition.buckets[this_round], bucket_counts(definition)[this_round]
    tabulated = buckets.tabulated(this_round)
    if tabulated or is_exact(definition, buckets.deals.partition):
        boards = board_classes(buckets, this_round)
    else:
        rng = np.random.default_rng([definition.seed, 0])
        sample = sampled_boards(definition, min(_FITTING_ENTRIES // hands, 100_000), 1, rng)
        boards = BoardSample(sample.groups[:, : this_round + 1], sample.chances)

    ratings, earlier = (np.zeros((len(boards.groups), hands), t) for t in (np.int64, np.int32))
    parts = batches(len(boards.groups), hands, 32 if tabulated else 512)
    stage = f"rating hands, round {this_round + 1}"
    for step in resumed_steps(stage, card_rules(definition), (ratings, earlier), len(parts)):
        report(stage, step / len(parts))
        ratings[parts[step]] = _ratings(buckets, rater, boards.groups, parts[step])
        parents, before = earlier_buckets(buckets, rater, boards.groups[parts[step]])
        earlier[parts[step]] = before[parents]

    held = np.array([sum(side.get(hand, 0) for side in definition.ranges) for hand in rater.hands])
    weights = boards.chances[:, None] * held * (ratings >= 0)
    used = weights > 0
    cuts = _cuts(earlier[used], ratings[used], weights[used], count // splits, splits)
    if not tabulated:
        return [cuts]
    assigned = rater.assign(ratings, np.arange(len(ratings)), earlier, cuts)
    representatives = buckets.deals.holdings(this_round, 0).orbits > 0
    return [assigned[representatives].astype(np.min_scalar_type(-count))]


def _ratings(buckets: Buckets, rater: Rater, groups: Array, part: slice) -> Array:
    this_round, masks = groups.shape[1] - 1, groups[part].sum(axis=1)
    squares, counts = rater.squares(this_round, masks, len(groups))
    if buckets.tabulated(this_round):  # hands that differ only in suits pool their runouts
        for holdings, *sums in zip(
            buckets.deals.holdings(this_round, 0).local[part], squares, counts, strict=True
        ):
            free = holdings != BLOCKED
            for row in sums:
                row[free] = np.bincount(holdings[free], row[free])[holdings[free]]
    return rater.ratings(masks, squares, counts)


def _cuts(parents: Array, ratings: Array, weights: Array, count: int, splits: int) -> Array:
    cuts = np.full((count, splits - 1), _NEVER)
    order = np.argsort(parents.astype(np.min_scalar_type(count)), kind="stable")
    for parent, members in enumerate(np.split(order, np.cumsum(np.bincount(parents))[:-1])):
        values, which = np.unique(ratings[members], return_inverse=True)
        found = values[
            _cluster_starts(values.astype(np.float64), np.bincount(which, weights[members]), splits)
        ]
        cuts[parent, : len(found)] = found
    return cuts


def _cluster_starts(values: Array, weights: Array, clusters: int) -> Array:
    """Lloyd's method on ascending values, from equal shares. No cluster is left empty."""
    if len(values) <= clusters:
        return np.arange(1, len(values))
    ranks = np.arange(1, clusters)
    mass = np.cumsum(weights)
    starts = np.searchsorted(mass, mass[-1] * ranks / clusters) + 1
    for step in range(_LLOYD_STEPS + 1):
        starts = np.maximum.accumulate(np.clip(starts - ranks, 0, len(values) - clusters)) + ranks
        if step < _LLOYD_STEPS:
            firsts = np.append(0, starts)
            means = np.add.reduceat(values * weights, firsts) / np.add.reduceat(weights, firsts)
            starts = np.searchsorted(values, (means[1:] + means[:-1]) / 2)
    return starts
