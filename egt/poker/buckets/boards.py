"""The boards from which buckets are fitted and counted: all of them, or a seeded sample."""

import math
from typing import Any, NamedTuple

import numpy as np

from egt.poker.buckets.buckets import Buckets
from egt.poker.buckets.counts import class_splits
from egt.poker.buckets.rating import Rater
from egt.poker.cards.deck import mask_of
from egt.poker.indexing.size import count_classes
from egt.poker.indexing.symmetry import Partition
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array

_MOST_EXACT_DEALS, _MOST_EXACT_HANDS_ON_BOARDS = 5e9, 2e7
_BATCH_ENTRIES = 2_000_000
_CARD_KEYS = ("ranks", "suits", "hole_cards", "ranking", "board", "ranges", "likeness", "seed")


class BoardSample(NamedTuple):
    groups: Array  # [board, round], the mask of that round's cards
    chances: Array  # in proportion to each board's probability


def is_exact(definition: Definition, partition: Partition) -> bool:
    """Whether it is quick to go through every deal."""
    boards = count_classes(definition, partition, None)[-1]
    (first, second) = map(len, definition.ranges)
    hands = math.comb(len(definition.deck), definition.hole_cards)
    is_quick = boards * first * second <= _MOST_EXACT_DEALS
    return is_quick and boards * hands <= _MOST_EXACT_HANDS_ON_BOARDS


def board_classes(buckets: Buckets, this_round: int) -> BoardSample:
    """One board of each class in a round."""
    boards = buckets.deals.boards(this_round)
    return BoardSample(np.array(list(boards.index)), boards.multiplicities.astype(np.float64))


def sampled_boards(
    definition: Definition, count: int, siblings: int, rng: "np.random.Generator"
) -> BoardSample:
    """`siblings` boards in a row share all but the last round's cards, and so the work on those."""
    deck = np.array([mask_of([card]) for card in definition.deck])
    sizes = [rules.board_cards for rules in definition.rounds]
    siblings = min(siblings, (len(deck) - sum(sizes[:-1])) // sizes[-1]) if sizes[-1] else 1
    shuffled = rng.permuted(np.tile(deck, (-(-count // siblings), 1)), axis=1)
    *early, last = np.split(shuffled, np.cumsum(sizes[:-1]), axis=1)
    last = last[:, : siblings * sizes[-1]].reshape(len(last) * siblings, sizes[-1])
    columns = [cards.sum(axis=1).repeat(siblings) for cards in early] + [last.sum(axis=1)]
    return BoardSample(np.stack(columns, axis=1), np.ones(len(last)))


def batches(count: int, hands: int, most: int = 10**9) -> list[slice]:
    step = max(min(_BATCH_ENTRIES // hands, most), 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def _distinct_before(groups: Array) -> tuple[Array, Array]:
    """The boards of the round before, and which of them each board follows."""
    changes = np.append(True, (groups[1:, :-1] != groups[:-1, :-1]).any(axis=1))
    return groups[changes, :-1], np.cumsum(changes) - 1


def earlier_buckets(buckets: Buckets, rater: Rater, groups: Array) -> tuple[Array, Array]:
    """For boards of one round: which earlier board each follows, and the buckets on those."""
    before, parents = _distinct_before(groups)
    this_round = before.shape[1] - 1
    if this_round < 0 or buckets.tabulated(this_round):
        return parents, np.array([buckets.on(tuple(board)) for board in before.tolist()])
    ratings = rater.rate(this_round, before.sum(axis=1))
    earlier = earlier_buckets(buckets, rater, before)
    return parents, rater.assign(ratings, *earlier, buckets.splits[: this_round + 1])


def card_rules(definition: Definition, rounds: int | None = None) -> Any:
    """All that the buckets of so many rounds depend on, which leaves out the betting."""
    keys, boards = definition.as_keys(), [r.board_cards for r in definition.rounds]
    splits = definition.buckets[:rounds], class_splits(definition)[:rounds]
    return [[keys.get(key) for key in _CARD_KEYS], boards, splits]
