"""The size of a poker game, counted without building it, and what would make it smaller."""

import dataclasses
import functools
import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from egt.core.layout import COLUMNS, LANES, NARROW_ENTRIES
from egt.model.index import Size
from egt.poker.cards.deck import mask_of
from egt.poker.indexing.symmetry import NO_SYMMETRY, Partition, permutations, permuted
from egt.poker.rules.betting import OVER, Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS
from egt.support.machine import RUNTIME_BYTES, vector_bytes

MOST_BETTING_SEQUENCES = 2_000_000
QUICK_STEPS = 10_000  # counting this many distinct actions takes a twentieth of a second
_BYTES_PER_BETTING_SEQUENCE = 900  # the Python objects of the betting tree, and F and S
_BYTES_PER_HAND_ON_BOARD = 40  # the card factors, and the arrays that they are built from
_BYTES_PER_EQUITY, _EQUITY_BUILDING_BYTES = 17, 100_000_000

Cycles = tuple[int, ...]  # how many cycles of each length a permutation has among some cards

_STREETS = {3: "the flop", 4: "the turn", 5: "the river"}
_MOST_STEPS, _NAMED_SIZES = 20 * QUICK_STEPS, 3  # a refusal should not take more than a second


class BettingSize(NamedTuple):
    sequences: list[list[int]]  # [round][player], betting sequences, up to the last round with any
    checks: list[list[int]]  # the same for every round, of those that tables skip
    exact: bool
    letters: int  # in the histories of all the points, which a deep tree makes many

    @property
    def total(self) -> int:
        return sum(map(sum, self.sequences))


def count_betting(betting: Betting) -> BettingSize:
    """Exact, unless the betting is past the limit, which a short count usually shows."""
    counted = count_within(betting, QUICK_STEPS, math.inf)
    if counted.exact or counted.total > MOST_BETTING_SEQUENCES:
        return counted
    return count_within(betting, MOST_BETTING_SEQUENCES, MOST_BETTING_SEQUENCES)


def count_within(betting: Betting, steps: int, enough: float) -> BettingSize:
    """Follow at most `steps` actions, and none once `enough` sequences are counted.

    Histories that lead to the same state are counted together, in order of progress.
    """
    definition = betting.definition
    sequences, checks = ([[0, 0] for _ in definition.rounds] for _ in range(2))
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
        (count, length), (passive, totals) = histories.pop(state), betting.choices(state)
        actions, letters = len(passive) + len(totals), letters + length
        counted = checks if definition.silent[state.round] else sequences
        counted[state.round][state.player] += count * actions
        enough -= min(count * actions, MOST_BETTING_SEQUENCES + 1)
        if enough < 0:
            steps = -1
        if steps > 0:
            for action in (
                *passive.lstrip("f"),
                *(betting.raise_to(state, t) for t in totals[:steps]),
            ):
                reach(betting.after(state, action), count, length + count * len(action))
        steps -= actions
    while steps >= 0 and len(sequences) > 1 and not any(sequences[-1]):
        sequences.pop()
    return BettingSize(sequences, checks, steps >= 0, letters)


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


def card_bytes(definition: Definition, partition: Partition, rounds: int) -> int:
    """For the card factors of the first so many rounds, with the equities if cards come later."""
    boards = count_classes(definition, partition, None)[rounds - 1]
    size = boards * sum(map(len, definition.ranges)) * _BYTES_PER_HAND_ON_BOARD
    if definition.cards_after(rounds - 1):
        first, second = (count_classes(definition, partition, p)[rounds - 1] for p in PLAYERS)
        size += _EQUITY_BUILDING_BYTES + _BYTES_PER_EQUITY * first * second // boards
    return size


def _sequences(by_round: list[list[int]], holdings: list[int], player: int) -> int:
    return sum(counts[player] * n for counts, n in zip(by_round, holdings, strict=False))


def solver_bytes(betting: BettingSize, entries: int, narrow: int = 0) -> int:
    """The peak of a solve that need not widen, apart from the card factors.

    `narrow` of the entries are stored in 16 bits.
    """
    tree = betting.total * _BYTES_PER_BETTING_SEQUENCE + betting.letters
    return RUNTIME_BYTES + tree + vector_bytes(entries - narrow, narrow)


def size_of(definition: Definition, partition: Partition, betting: BettingSize) -> Size:
    def totals(holdings: list[list[int]], extra: Sequence[int] = (0, 0)) -> tuple[int, int]:
        first, second = (extra[p] + _sequences(betting.sequences, holdings[p], p) for p in PLAYERS)
        return 1 + first, 1 + second

    rounds = len(betting.sequences)
    unreduced = [count_classes(definition, NO_SYMMETRY, p) for p in PLAYERS]
    holdings = [count_classes(definition, partition, p)[:rounds] for p in PLAYERS]
    padding = [n * COLUMNS // 2 + LANES // 2 for n in count_classes(definition, partition, None)]
    padded = [[n + extra for n, extra in zip(side, padding, strict=False)] for side in holdings]
    last = [betting.sequences[-1][p] * padded[p][-1] for p in PLAYERS]
    most = max(betting.sequences[-1]) * max(side[-1] for side in holdings)
    narrow = sum(last) if rounds > 1 and most >= NARROW_ENTRIES else 0
    entries = sum(totals(padded, [_sequences(betting.checks, padded[p], p) for p in PLAYERS]))
    memory = solver_bytes(betting, entries, narrow) + card_bytes(definition, partition, rounds)
    sequences = totals(unreduced)
    return Size(
        sequences, totals(holdings), memory, betting.exact, "by suit symmetry" if partition else ""
    )


def remedy(definition: Definition, partition: Partition, betting: BettingSize, memory: int) -> str:
    """The end of a message. Buckets cannot help where the betting alone is too large."""
    rounds = definition.rounds
    if any(size.unit == "any" for rules in rounds for side in rules.bets for size in side):
        return "; choose a few sizes with --bets and --raises, such as --bets 50%,100%,allin"
    fewer = "max_raises" if all(rules.bet for rules in rounds) else "--bets, --raises or max_raises"
    advice = f"; put the cards in buckets with --buckets, or allow less betting with {fewer}"
    if betting.total > MOST_BETTING_SEQUENCES or betting.letters > memory / 2 or definition.board:
        advice = f"; allow less betting, with {fewer}"
    return advice + _costs(definition, partition, betting)


def _costs(definition: Definition, partition: Partition, betting: BettingSize) -> str:
    holdings = [count_classes(definition, partition, player) for player in PLAYERS]

    def by_round(counted: BettingSize) -> list[int]:
        return [
            sum(n[p] * holdings[p][r] for p in PLAYERS) for r, n in enumerate(counted.sequences)
        ]

    costs = by_round(betting)
    if not (total := sum(costs)) or not betting.exact:
        return ""
    worst = costs.index(max(costs))
    text = (
        f". Of its sequences, {in_percent(costs[worst], total)} are in {_name(definition, worst)}"
    )
    savings, leaner = [], list(_leaner(definition))
    for change, smaller in leaner:
        counted = count_within(Betting(smaller), _MOST_STEPS // len(leaner), math.inf)
        if counted.exact and (left := sum(by_round(counted))) < total:
            savings.append((left, change))
    best = [
        f"{in_percent(left, total)} {change}" for left, change in sorted(savings)[:_NAMED_SIZES]
    ]
    return f"{text}. It would shrink to {'; to '.join(best)}" if best else text


def in_percent(part: int, whole: int) -> str:
    return f"{100 * part / whole:.3g}%" if 100 * part < 99 * whole or part == whole else "over 99%"


def _name(definition: Definition, this_round: int) -> str:
    cards = len(definition.board) + definition.cards_after(-1) - definition.cards_after(this_round)
    street = _STREETS.get(cards) if definition.hole_cards == 2 else None
    return f"round {this_round + 1} ({street})" if street else f"round {this_round + 1}"


def _leaner(definition: Definition) -> Iterator[tuple[str, Definition]]:
    """The game with one size fewer, or with one raise fewer in a limit round."""
    for r, rules in enumerate(definition.rounds):
        changes: dict[str, dict[str, object]] = {}
        if rules.bet and rules.max_raises and rules.max_raises > 1:
            changes[f"with max_raises {rules.max_raises - 1}"] = {
                "max_raises": rules.max_raises - 1
            }
        for key in ("bets", "raises"):
            for size in dict.fromkeys(itertools.chain(*getattr(rules, key))):
                sides = tuple(tuple(s for s in side if s != size) for side in getattr(rules, key))
                if key == "raises" or any(sides):
                    changes[f"without the {key[:-1]} {size.text}"] = {key: sides}
        for change, keys in changes.items():
            rounds = list(definition.rounds)
            rounds[r] = dataclasses.replace(rules, **keys)  # type: ignore[arg-type]
            leaner = dataclasses.replace(definition, rounds=tuple(rounds), add=())
            yield f"{change} in {_name(definition, r)}", leaner
