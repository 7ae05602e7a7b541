"""The size of a poker game, counted without building it."""

import functools
import heapq
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from egt.core.layout import COLUMNS, LANES, NARROW_ENTRIES
from egt.model.index import Size
from egt.poker.cards.deck import mask_of
from egt.poker.indexing.symmetry import NO_SYMMETRY, Partition, permutations, permuted
from egt.poker.rules.betting import OVER, Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS
from egt.support.memory import NARROW_ENTRY_BYTES, RUNTIME_BYTES, WHOLE_ENTRY_BYTES

MOST_BETTING_SEQUENCES = 2_000_000
_QUICK_STEPS = 10_000  # counting this many distinct actions takes a twentieth of a second
_BYTES_PER_BETTING_SEQUENCE = 900  # the Python objects of the betting tree, and F and S
_BYTES_PER_HAND_ON_BOARD = 40  # the card factors, and the arrays that they are built from

Cycles = tuple[int, ...]  # how many cycles of each length a permutation has among some cards


class BettingSize(NamedTuple):
    sequences: list[list[int]]  # [round][player], the number of betting sequences
    exact: bool
    letters: int  # in the histories of all the points, which a deep tree makes many

    @property
    def total(self) -> int:
        return sum(map(sum, self.sequences))


def count_betting(betting: Betting) -> BettingSize:
    """Exact, unless the betting is past the limit, which a short count usually shows."""
    counted = _count_betting(betting, _QUICK_STEPS, math.inf)
    if counted.exact or counted.total > MOST_BETTING_SEQUENCES:
        return counted
    return _count_betting(betting, MOST_BETTING_SEQUENCES, MOST_BETTING_SEQUENCES)


def _count_betting(betting: Betting, steps: int, enough: float) -> BettingSize:
    """Follow at most `steps` actions, and none once `enough` sequences are counted.

    Histories that lead to the same state are counted together, in order of progress.
    """
    sequences = [[0, 0] for _ in betting.definition.rounds]
    histories: dict[BettingState, tuple[int, int]] = {}  # how many, and their letters in all
    letters = 0
    frontier: list[tuple[int, int, bool, BettingState]] = []

    def reach(state: BettingState, count: int, length: int) -> None:
        if state.player != OVER:
            if state not in histories:
                heapq.heappush(frontier, (state.round, sum(state.spent), state.opened, state))
            known = histories.get(state, (0, 0))
            histories[state] = known[0] + count, known[1] + length

    reach(betting.start(), 1, 0)
    while frontier:
        state = heapq.heappop(frontier)[-1]
        (count, length), totals = histories.pop(state), betting.raise_totals(state)
        limit, letters = betting.definition.rounds[state.round].bet, letters + length
        actions = len(totals) + 1 + bool(state.to_call)
        sequences[state.round][state.player] += count * actions
        enough -= min(count * actions, MOST_BETTING_SEQUENCES + 1)
        if enough < 0:
            steps = -1
        if steps > 0:
            for action in ("c", *(f"r{total}" for total in totals[:steps])):
                written = 1 if limit else len(action)
                reach(betting.after(state, action), count, length + count * written)
        steps -= actions
    return BettingSize(sequences, steps >= 0, letters)


@functools.cache
def _fixed_boards(cycles: Cycles, groups: tuple[int, ...]) -> int:
    """The ways to deal groups of these sizes so that each is a union of whole cycles."""
    if not groups:
        return 1
    total = 0
    for taken in np.ndindex(*(groups[0] // length + 1 for length in range(1, 5))):
        if sum(length * n for length, n in enumerate(taken, 1)) == groups[0]:
            left = tuple(have - n for have, n in zip(cycles, taken, strict=True))
            if min(left) >= 0:
                ways = math.prod(map(math.comb, cycles, taken))
                total += ways * _fixed_boards(left, groups[1:])
    return total


def count_classes(definition: Definition, partition: Partition, player: int | None) -> list[int]:
    """By round, a player's holdings, or with None the boards. This is Burnside's lemma."""
    hands = [()] if player is None else list(definition.ranges[player])
    masks = np.array([mask_of(hand) for hand in hands])
    groups = tuple(rules.board_cards for rules in definition.rounds)
    totals, group_size = [0] * len(groups), 0
    for order in permutations(partition):
        group_size += 1
        period = []
        for suit in range(4):
            orbit = [suit]
            while order[orbit[-1]] != suit:
                orbit.append(order[orbit[-1]])
            period.append(len(orbit))
        deck = Counter(period[card & 3] for card in definition.deck)
        fixed = (hands[i] for i in np.flatnonzero(permuted(masks, order) == masks))
        for used, count in Counter(tuple(period[c & 3] for c in hand) for hand in fixed).items():
            cycles = tuple((deck[n] - used.count(n)) // n for n in range(1, 5))
            for r in range(len(groups)):
                totals[r] += count * _fixed_boards(cycles, groups[: r + 1])
    return [total // group_size for total in totals]


def card_bytes(definition: Definition, partition: Partition) -> int:
    boards = count_classes(definition, partition, None)[-1]
    return boards * sum(map(len, definition.ranges)) * _BYTES_PER_HAND_ON_BOARD


def _vector_bytes(whole: int, narrow: int) -> int:
    """In whole numbers, since a refused game's count may be past any float."""
    return (whole * round(10 * WHOLE_ENTRY_BYTES) + narrow * round(10 * NARROW_ENTRY_BYTES)) // 10


def solver_bytes(betting: BettingSize, entries: int, narrow: int = 0) -> int:
    """The peak of a solve that need not widen, apart from the card factors.

    `narrow` of the entries are stored in 16 bits.
    """
    tree = betting.total * _BYTES_PER_BETTING_SEQUENCE + betting.letters
    return RUNTIME_BYTES + tree + _vector_bytes(entries - narrow, narrow)


def size_of(definition: Definition, partition: Partition, betting: BettingSize) -> Size:
    def totals(holdings: list[list[int]]) -> tuple[int, int]:
        first, second = (
            sum(r[p] * n for r, n in zip(betting.sequences, holdings[p], strict=True))
            for p in PLAYERS
        )
        return 1 + first, 1 + second

    unreduced = [count_classes(definition, NO_SYMMETRY, p) for p in PLAYERS]
    holdings = [count_classes(definition, partition, p) for p in PLAYERS]
    padding = [n * COLUMNS // 2 + LANES // 2 for n in count_classes(definition, partition, None)]
    padded = [[n + extra for n, extra in zip(side, padding, strict=True)] for side in holdings]
    last = [betting.sequences[-1][p] * padded[p][-1] for p in PLAYERS]
    most = max(betting.sequences[-1]) * max(side[-1] for side in holdings)
    narrow = sum(last) if len(definition.rounds) > 1 and most >= NARROW_ENTRIES else 0
    memory = solver_bytes(betting, sum(totals(padded)), narrow) + card_bytes(definition, partition)
    reduction = "by suit symmetry" * bool(partition)
    remedy = _remedy(definition, betting, memory)
    return Size(totals(unreduced), totals(holdings), memory, betting.exact, reduction, remedy)


def _remedy(definition: Definition, betting: BettingSize, memory: int) -> str:
    """Buckets cannot help where the betting alone is too large."""
    rounds = definition.rounds
    if any(size.unit == "any" for rules in rounds for side in rules.bets for size in side):
        return "; choose a few sizes with --bets and --raises, such as --bets 50%,100%,allin"
    fewer = "max_raises" if all(rules.bet for rules in rounds) else "--bets, --raises or max_raises"
    if betting.total > MOST_BETTING_SEQUENCES or betting.letters > memory / 2 or definition.board:
        return f"; allow less betting, with {fewer}"
    return f"; put the cards in buckets with --buckets, or allow less betting with {fewer}"
