"""Exact showdowns with cards still to come: for two hands, the boards won less the boards lost."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from egt.core.cpu.jit import kernel
from egt.core.cpu.threads import Pass, Team
from egt.poker.cards.deck import Cards, is_toy, mask_of
from egt.poker.cards.ranking import strengths
from egt.poker.indexing.symmetry import Partition, permutations, permuted, refined
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array
from egt.support.cache import cached, resumed_steps
from egt.support.progress import Report

_CACHED_RUNOUTS = 10_000  # with more, the table is made for every hand of the deck, and is kept
_BATCH, _ROWS = 64, 32  # boards at once, a multiple of four; and hands for one task
_UNBEATABLE = np.iinfo(np.int32).max


@kernel
def _count_wins(
    task: int, worker: int, own: Array, other: Array, copies: Array, wins: Array
) -> None:
    """wins[hand, other hand] gets the copies of each board on which the first is stronger."""
    for n in range(0, len(own), 4):  # whose rows of `other` stay in the nearest cache
        e, f, g, h = other[n], other[n + 1], other[n + 2], other[n + 3]
        p, q, r, s = copies[n], copies[n + 1], copies[n + 2], copies[n + 3]
        for hand in range(task * _ROWS, min((task + 1) * _ROWS, len(wins))):
            a, b, c, d = own[n, hand], own[n + 1, hand], own[n + 2, hand], own[n + 3, hand]
            row = wins[hand]
            for k in range(len(row)):
                row[k] += p * (a > e[k]) + q * (b > f[k]) + r * (c > g[k]) + s * (d > h[k])


def net_wins(
    definition: Definition,
    dealt: int,
    hands: Sequence[Array],
    threads: int | None = 1,
    report: Report = lambda *_: None,
    loss: int = -1,
) -> tuple[Array, int]:
    """By a hand of each list of masks, on the cards that are `dealt`; and the number of runouts.

    It is zero for two hands that cannot both be held. With a `loss` of 1, it counts all but ties.
    """
    left = tuple(card for card in definition.deck if not mask_of([card]) & dealt)
    count = sum(rules.board_cards for rules in definition.rounds) - dealt.bit_count()
    board, ranking = dealt | mask_of(definition.board), definition.ranking
    if math.comb(len(left), count) <= _CACHED_RUNOUTS or is_toy(definition.ranks):
        boards = np.array([mask_of(cards) | board for cards in itertools.combinations(left, count)])
        tally = _WinCounter(boards, np.ones(len(boards), np.int32), ranking, Team(threads), report)
        won = tally.wins(*hands)
        net = (
            won + loss * (won if np.array_equal(hands[0], hands[1]) else tally.wins(*hands[::-1])).T
        )
    else:
        every = np.sort(
            [mask_of(hand) for hand in itertools.combinations(left, definition.hole_cards)]
        )
        suits = refined((tuple(sorted({card & 3 for card in definition.deck})),), board)

        inputs = [left, board, count, definition.hole_cards, ranking]

        def build() -> list[Array]:
            boards, copies = _classes(left, count, suits)
            tally = _WinCounter(boards | board, copies, ranking, Team(threads), report)
            return [_whole_table(tally.wins(every, every, inputs), every, suits)]

        (wins,) = cached("wins", inputs, build)
        table = wins + loss * wins.T
        rows, columns = (np.searchsorted(every, masks).clip(0, len(every) - 1) for masks in hands)
        net = (
            table[rows][:, columns] * ((hands[0] & board) == 0)[:, None] * ((hands[1] & board) == 0)
        )
    net *= (hands[0][:, None] & hands[1]) == 0
    return net, math.comb(len(left) - 2 * definition.hole_cards, count)


class _WinCounter:
    def __init__(
        self, boards: Array, copies: Array, ranking: str, team: Team, report: Report
    ) -> None:
        spare = -len(boards) % 4
        self._boards, self._copies = np.pad(boards, (0, spare), "edge"), np.pad(copies, (0, spare))
        self._ranking, self._team, self._report = ranking, team, report

    def wins(self, own: Array, other: Array, inputs: Any = None) -> Array:
        """Given the `inputs` that name it in the cache, the work can be stopped and resumed."""
        wins, stage = np.zeros((len(own), len(other)), np.int32), "working out equities"
        count = -(-len(self._boards) // _BATCH)
        for step in resumed_steps(stage, inputs, [wins], count) if inputs else range(count):
            self._report(stage, step / count)
            start = step * _BATCH
            boards = self._boards[start : start + _BATCH, None]
            mine = strengths(boards | own, self._ranking)
            theirs = mine if other is own else strengths(boards | other, self._ranking)
            call = _count_wins.bind(
                np.where((boards & own) == 0, mine, -1),
                np.where((boards & other) == 0, theirs, _UNBEATABLE),
                self._copies[start : start + _BATCH],
                wins,
            )
            self._team.run([Pass(call, range(-(-len(own) // _ROWS)), True)])
        return wins


def _classes(cards: Cards, count: int, suits: Partition) -> tuple[Array, Array]:
    """One set of so many cards from each class, and the size of its class."""
    groups = [np.zeros(1, np.int64)] + [np.zeros(0, np.int64)] * count  # by their number of cards
    for card in cards:
        for size in range(count, 0, -1):
            groups[size] = np.append(groups[size], groups[size - 1] | mask_of([card]))
    least = groups[count].copy()
    for order in permutations(suits):
        np.minimum(least, permuted(groups[count], order), out=least)
    boards, copies = np.unique(least, return_counts=True)
    return boards, copies.astype(np.int32)


def _whole_table(wins: Array, every: Array, suits: Partition) -> Array:
    """The other boards of a class give the same wins, to the hands with other suits."""
    total, orders = np.zeros(wins.shape, np.int64), list(permutations(suits))
    for order in orders:
        images = np.searchsorted(every, permuted(every, order))
        total += wins[images][:, images]
    return (total // len(orders)).astype(np.int32)
