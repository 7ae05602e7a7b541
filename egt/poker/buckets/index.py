"""The index of a poker game whose holdings are buckets."""

import dataclasses
import functools
import itertools
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from egt.core.layout import LANES, NARROW_ENTRIES
from egt.model.index import Lock, Row, Size
from egt.poker.buckets.boards import is_exact, sampled_boards
from egt.poker.buckets.buckets import Buckets
from egt.poker.buckets.counts import bucket_counts, class_splits, is_cut, widths
from egt.poker.buckets.rating import Split
from egt.poker.cards.deck import cards_in
from egt.poker.indexing.deals import BLOCKED, Board, Deals
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.patterns import MOST_BOARDS, holdings_named, read_patterns
from egt.poker.indexing.size import solver_bytes
from egt.poker.indexing.symmetry import Partition
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.definition import Definition
from egt.poker.rules.keys import board_count, board_masks, board_text, hand_text
from egt.support.arrays import PLAYERS, Array, round_up
from egt.support.errors import GameError, StrategyError, TooLargeError, quoted
from egt.support.machine import RUNTIME_BYTES, fits_in_memory
from egt.support.progress import Report

_BUILDING_BYTES = 550_000_000  # the peak of fitting buckets to sampled boards
_MOST_LISTED_SEQUENCES = 10**9
_TABLE_BYTES = 16  # of a pair of buckets: B and W, as they are counted and as the kernel has them
_EXAMPLE_BOARDS = 24
_LISTED_HANDS = 16


class BucketIndex(PokerIndex):
    def __init__(
        self, definition: Definition, partition: Partition, splits: Sequence[Split] = ()
    ) -> None:
        """Without a stored file's `splits`, the buckets are fitted when they are first needed."""
        super().__init__(definition, partition)
        self.fitted = Buckets(definition, partition, splits) if splits else None
        self._counts = bucket_counts(definition)

    @functools.cached_property
    def exact(self) -> bool:
        """Whether the chance tables come from every deal, and not from a sample."""
        return is_exact(self.definition, self.partition)

    @functools.cached_property
    def size(self) -> Size:
        definition, sequences = self.definition, self.betting_size.sequences
        rounds = list(zip(sequences, self._counts, strict=False))
        first, second = (1 + sum(r[p] * n for r, n in rounds) for p in PLAYERS)
        entries = sum(sum(r) * round_up(n, LANES) for r, n in rounds)
        tables = _TABLE_BYTES * sum(map(operator.mul, self._counts, widths(definition)))
        last = sum(sequences[-1]) * round_up(rounds[-1][1], LANES)
        narrow = last * (is_cut(definition) and len(rounds) > 1 and last >= 2 * NARROW_ENTRIES)
        building = 0 if self.exact else RUNTIME_BYTES + _BUILDING_BYTES
        source = "every deal" if self.exact else f"{definition.samples:,} sampled boards"
        splits = " x ".join(map(str, definition.buckets)) + " buckets"
        if definition.board_classes:
            splits += f" and {' x '.join(map(str, definition.board_classes))} classes of board"
        memory = max(solver_bytes(self.betting_size, entries, narrow) + tables, building)
        real = self._real_size()
        return dataclasses.replace(
            real,
            stored_sequences=(first, second),
            memory_bytes=memory,
            reduction=f"in {splits}, counted over {source}",
            remedy=(lambda: "; use fewer buckets") if self.betting_size.exact else real.remedy,
        )

    @functools.cached_property
    def deals(self) -> Deals:
        return Deals(self.definition, self.partition)  # only for its lists of hands

    def buckets(self, threads: int | None = None, report: Report = lambda *_: None) -> Buckets:
        if self.fitted is None:
            from egt.poker.buckets.fitting import fit_buckets

            self.size.require_memory(self.name)
            self.fitted = fit_buckets(self.definition, self.partition, threads, report)
        return self.fitted

    @property
    def order(self) -> str:
        return f"buckets {self.definition.buckets} {self.buckets().digest}"

    def _reordered(self, player: int, table: Array, source: PokerIndex) -> Array:
        """Raises StrategyError unless the table plays all the hands of a bucket alike."""
        real = PokerIndex(dataclasses.replace(self.definition, buckets=()), source.partition)
        if self.exact and fits_in_memory(real.size.memory_bytes):
            given = real.adopt(player, table, source)
            entries = real.adopt(player, np.arange(self.table_size(player)), self)
            adopted = np.full(self.table_size(player), np.nan if np.isnan(given.sum()) else 1.0)
            adopted[entries] = given
            if np.allclose(adopted[entries], given, rtol=0, atol=1e-12, equal_nan=True):
                return adopted
        raise StrategyError(
            f"the strategy does not fit {self.name}, {self.size.reduction}, where all the hands of "
            "a bucket must be played alike; give the strategy's own buckets, or none"
        )

    def is_abstract_key(self, key: str) -> bool:
        return key.startswith("#")

    def require_whole_rows(self, locks: Sequence[Lock]) -> None:
        require_whole_buckets(self, locks)

    def holding_count(self, this_round: int, player: int) -> int:
        return self._counts[this_round]

    @functools.cached_property
    def _in_range(self) -> list[Array]:
        index = self.buckets().deals.hand_index[0]
        return [np.array([index[hand] for hand in side]) for side in self.deals.hand_index]

    def holdings_on(self, player: int, groups: Sequence[int]) -> Array:
        return self.buckets().on(tuple(groups))[self._in_range[player]]

    def holdings_on_all(
        self, players: Sequence[int], boards: Sequence[tuple[int, ...]]
    ) -> dict[int, Array]:
        found = self.buckets().on_all(boards)
        return {player: found[:, self._in_range[player]] for player in players}

    def holding(self, player: int, groups: Sequence[int], hand: int) -> int:
        buckets = self.buckets()
        return int(buckets.on(tuple(groups))[buckets.deals.hand_index[0][hand]])

    def find_holding(self, cards: str, player: int, this_round: int) -> int:
        """Besides real cards, a key may name each round's bucket, from 1: #8.2.5:rc/cc/. Where a
        round has classes of board, its class follows: #8.2@11.5:rc/cc/."""
        if not self.is_abstract_key(cards):
            return super().find_holding(cards, player, this_round)
        numbers = re.findall(r"([0-9]{1,9})(?:\s*@\s*([0-9]{1,9}))?", cards)
        path = [int(kind or 1) - 1 for _, kind in numbers] + [int(n) - 1 for n, _ in numbers]
        shape, last = self._shape(this_round), self.holding_count(this_round, player) - 1
        is_whole = [bool(kind) for _, kind in numbers] == [k > 1 for k in shape[: this_round + 1]]
        if not (is_whole and all(0 <= n < k for n, k in zip(path, shape, strict=True))):
            raise GameError(f"the buckets here run up to {self._name(this_round, last)}")
        return int(np.ravel_multi_index(path, shape))

    def _shape(self, this_round: int) -> tuple[int, ...]:
        known = slice(this_round + 1)
        return *class_splits(self.definition)[known], *self.definition.buckets[known]

    def _name(self, this_round: int, holding: int) -> str:
        path = np.reshape(np.unravel_index(holding, shape := self._shape(this_round)), (2, -1)) + 1
        rounds = zip(*path.tolist(), shape, strict=False)
        return "#" + ".".join(f"{n}@{kind}" if kinds > 1 else str(n) for kind, n, kinds in rounds)

    def holding_key(self, point: Point, holding: int) -> str:
        return f"{self._name(point.state.round, holding)}:{point.history}"

    def stored_rows(self, player: int) -> Iterator[tuple[str, Row]]:
        for point in self.tree.points.values():
            for bucket in range(self._counts[point.state.round] * (point.state.player == player)):
                yield self.holding_key(point, bucket), self.row(point, bucket)

    def example_boards(self, this_round: int) -> list[tuple[int, ...]]:
        if self.exact:
            return super().example_boards(this_round)
        groups = sampled_boards(
            self.definition, _EXAMPLE_BOARDS, 1, np.random.default_rng(0)
        ).groups
        return list(dict.fromkeys(map(tuple, groups[:, : this_round + 1].tolist())))

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        if line is None and max(self.size.sequences) > _MOST_LISTED_SEQUENCES:
            raise TooLargeError(
                f"{self.name} has too many infosets to list; choose some with --line"
            )
        return super().rows(player, line)


class _Claim(NamedTuple):
    """What one lock names at a point."""

    number: int  # among all the locks
    board: Board | None  # None for every board
    hands: Callable[[Board], Array] | None  # None for all the hands of its buckets
    buckets: Array


def require_whole_buckets(index: PokerIndex, locks: Sequence[Lock]) -> None:
    """Every hand in a locked bucket, on every board, must have been given that bucket's row."""
    claims: dict[Point, list[_Claim]] = defaultdict(list)
    patterns = functools.cache(functools.partial(read_patterns, index))
    for number, (key, _, locked) in enumerate(locks):
        if index.is_abstract_key(key):
            point = index.point(key.partition(":")[2])
            bucket = np.array([index.locate(key).start - index.row(point, 0).start])
            claims[point].append(_Claim(number, None, None, bucket))
            continue
        for pattern in patterns(key):
            row = index.row(pattern.point, 0)
            if row.player == locked.player and 0 <= locked.start - row.start < row.stride:
                claim = _Claim(number, *pattern[1:], holdings_named(index, pattern))
                claims[pattern.point].append(claim)
    kinds = {entries: kind for kind, (_, entries, _) in enumerate(locks)}
    rows = np.array([*(kinds[entries] for _, entries, _ in locks), -1])  # the last is for no lock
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
            chosen = np.isin(buckets, whole) if hands is None else hands(board)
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
