"""Refuses a lock on some hands of a bucket, which would bind the others too."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.model.index import Lock
from egt.poker.cards.deck import cards_in
from egt.poker.indexing.deals import BLOCKED, Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.patterns import MOST_BOARDS, read_pattern
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.keys import board_count, board_masks, board_text, hand_text
from egt.support.arrays import Array
from egt.support.errors import StrategyError, quoted

_LISTED_HANDS = 16


class _Claim(NamedTuple):
    """What one lock names at a point."""

    number: int  # among all the locks
    board: Board | None  # None for every board
    hands: Array | None  # None for all the hands of its buckets
    buckets: Array


def require_whole_buckets(index: PokerIndex, locks: Sequence[Lock]) -> None:
    """Every hand in a locked bucket, on every board, must have been given that bucket's row."""
    claims: dict[Point, list[_Claim]] = defaultdict(list)
    for number, (key, _) in enumerate(locks):
        if index.is_abstract_key(key):
            point, board, hands = index.point(key.partition(":")[2]), None, None
        else:
            point, board, hands = read_pattern(index, key)
        buckets = index.matching(key, None)[1] - index.row(point, 0).start
        claims[point].append(_Claim(number, board, hands, buckets))
    kinds = {entries: kind for kind, (_, entries) in enumerate(locks)}
    rows = np.array([*(kinds[entries] for _, entries in locks), -1])  # the last is for no lock
    for point, made in claims.items():
        if any(claim.board or claim.hands is not None for claim in made):
            _check_point(index, point, made, rows, locks)


def _check_point(
    index: PokerIndex, point: Point, claims: list[_Claim], rows: Array, locks: Sequence[Lock]
) -> None:
    this_round, player = point.state.round, point.state.player
    by_bucket = np.full(index.holding_count(this_round, player), -1)  # the lock that prevails
    by_board: dict[Board | None, list[_Claim]] = defaultdict(list)
    for claim in claims:
        by_bucket[claim.buckets] = claim.number
        by_board[claim.board].append(claim)
    named, others = [board for board in by_board if board], by_board[None]
    too_many = board_count(index.definition, this_round) > MOST_BOARDS
    every = () if too_many else board_masks(index.definition, this_round)
    for board in itertools.chain(named, every):
        buckets = index.holdings_on(player, board)
        by_hand = np.full(len(buckets), -1)
        for number, _, hands, whole in [*others, *by_board[board]]:
            chosen = np.isin(buckets, whole) if hands is None else hands
            by_hand[chosen] = np.maximum(by_hand[chosen], number)
        swept_in = (buckets != BLOCKED) & (rows[by_hand] != rows[by_bucket[buckets]])
        if swept_in.any():
            bucket = buckets[swept_in.argmax()]
            raise _refusal(index, locks[by_bucket[bucket]].key, point, board, bucket)
    if too_many:
        claim = next(claim for claim in claims if claim.board)
        raise _refusal(index, locks[claim.number].key, point, named[0], claim.buckets[0])


def _refusal(index: PokerIndex, key: str, point: Point, board: Board, bucket: int) -> StrategyError:
    definition, player = index.definition, point.state.player
    members = np.flatnonzero(index.holdings_on(player, board) == bucket)
    hands = [hand_text(definition, index.deals.hands[player][n]) for n in members[:_LISTED_HANDS]]
    if len(members) > _LISTED_HANDS:
        hands.append(f"{len(members) - _LISTED_HANDS:,} more")
    held = ", ".join(hands)
    if any(board):
        cards = board_text(definition, list(map(cards_in, board)))[1:]
        held += f" on {cards}, and may hold hands on other boards"
    name = index.holding_key(point, int(bucket))
    return StrategyError(
        f"the lock {quoted(key)} would bind the whole bucket {name.partition(':')[0]}, which holds "
        f"{held}. Write {quoted(name)} to lock all of it, or solve with --buckets none"
    )
