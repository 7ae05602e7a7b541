"""What every hand gets against one range on one board, for walks that follow a single line."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from egt.core.cpu.jit import kernel
from egt.core.cpu.simd import unsigned
from egt.poker.cards.deck import mask_of
from egt.poker.cards.ranking import strengths
from egt.poker.rules.definition import Definition
from egt.poker.walk.stage import HandList
from egt.support.arrays import Array

_RUNOUTS = 64  # past this many, the cards to come are sampled


class Runouts(NamedTuple):
    hands: Array  # [runout, n], weakest first, after those that are blocked
    strengths: Array  # likewise; -1 for those
    weight: float  # of one runout, for two hands that it does not block


@kernel
def _add_leads(runouts: Runouts, cards: Array, other: Array, seen: Array, out: Array) -> None:
    """Add the weight of the weaker hands that share no card, less that of the stronger."""
    for runout in range(len(runouts.hands)):
        hands, ranked = runouts.hands[runout], runouts.strengths[runout]
        for sign in range(-1, 2, 2):
            total, passed = 0.0, 0 if sign > 0 else len(hands) - 1
            for card in range(len(seen)):
                seen[card] = 0
            for n in range(passed, len(hands) if sign > 0 else -1, sign):
                while ranked[unsigned(passed)] != ranked[unsigned(n)]:
                    below = unsigned(hands[unsigned(passed)])
                    weight = other[below] if ranked[unsigned(passed)] >= 0 else 0.0
                    total, passed = total + weight, passed + sign
                    for which in range(cards.shape[1]):
                        seen[unsigned(cards[below, which])] += weight
                hand, met = unsigned(hands[unsigned(n)]), total
                for which in range(cards.shape[1]):
                    met -= seen[unsigned(cards[hand, which])]
                out[hand] += sign * met if ranked[unsigned(n)] >= 0 else 0.0


class Meetings:
    """Ranges and results are arrays over the hands of the list."""

    def __init__(self, definition: Definition, hands: HandList, rng: np.random.Generator) -> None:
        self._definition, self._masks, self._rng = definition, hands.masks, rng
        self._cards = np.array(hands.cards)
        self._deck = np.array([mask_of([card]) for card in definition.deck])

    def met(self, other: Array) -> Array:
        """The weight of the other's hands that share no card with a hand."""
        count = self._cards.shape[1]
        by_card = np.bincount(self._cards.ravel(), other.repeat(count))
        return other.sum() - by_card[self._cards].sum(axis=1) + (count - 1) * other

    def leads(self, runouts: Runouts, other: Array) -> Array:
        """That weight, times the chance of winning less that of losing."""
        out, seen = np.zeros(len(other)), np.zeros(self._cards.max() + 1)
        _add_leads.bind(runouts, self._cards, other, seen, out, key=runouts.strengths.dtype)()
        return out * runouts.weight

    def are_listed(self, board: int) -> bool:
        """Whether `runouts` has them all."""
        return math.comb(len(self._deck) - board.bit_count(), self._to_come(board)) <= _RUNOUTS

    def _to_come(self, board: int) -> int:
        return self._definition.cards_after(-1) - board.bit_count()

    def runouts(self, board: int) -> Runouts:
        """All of them, or a new sample, which makes `leads` an unbiased estimate."""
        definition, to_come = self._definition, self._to_come(board)
        left = self._deck[(self._deck & board) == 0]
        if self.are_listed(board):
            drawn = np.array([sum(cards) for cards in itertools.combinations(left, to_come)])
        else:
            drawn = self._rng.permuted(np.tile(left, (_RUNOUTS, 1)), axis=1)[:, :to_come].sum(
                axis=1
            )
        whole = drawn.astype(self._masks.dtype)[:, None] | board | mask_of(definition.board)
        ranked = strengths(whole | self._masks, definition.ranking)
        order = np.argsort(ranked := np.where((whole & self._masks) == 0, ranked, -1), axis=1)
        unblocked = math.comb(len(left) - 2 * definition.hole_cards, to_come)
        weight = math.comb(len(left), to_come) / unblocked / len(drawn)
        return Runouts(order, np.take_along_axis(ranked, order, axis=1), weight)
