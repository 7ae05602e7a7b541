"""How well a few chosen flops give each starting hand's equity against a random hand.

The equities here come from random deals, and not from the tables that the choice itself uses.
"""

import numpy as np
from measuring import table

import egt
from egt.boards.choosing import chosen_flops
from egt.poker.cards.deck import Cards, card_masks, parse_cards
from egt.poker.cards.ranking import strengths
from egt.support.arrays import Array

DEALS, BATCH = 6_000_000, 20_000  # which leaves a noise of about 0.4 points
RNG = np.random.default_rng(0)


def tallies(flop: Cards) -> Array:
    """By starting hand: the pots won, and the deals."""
    left = RNG.permuted(np.tile(np.setdiff1d(np.arange(52), flop), (BATCH, 1)), axis=1)
    board = card_masks(left[:, 4 : 9 - len(flop)]) + card_masks(np.array(flop, int))
    own, other = (strengths(board + card_masks(left[:, n : n + 2]), "acpc") for n in (0, 2))
    low, high = np.sort(left[:, :2]).T
    held = np.where(
        low & 3 == high & 3, 13 * (high >> 2) + (low >> 2), 13 * (low >> 2) + (high >> 2)
    )
    won = (own > other) + (own == other) / 2
    return np.array([np.bincount(held, won, 169), np.bincount(held, minlength=169)])


def equities(flops: list[tuple[Cards, float]]) -> Array:
    repeats = range(DEALS // BATCH // len(flops))
    won, dealt = np.sum([weight * tallies(flop) for flop, weight in flops for _ in repeats], axis=0)
    return won / dealt


if __name__ == "__main__":
    spot = egt.load_game("holdem", board="AsKhQs", pot=1, stack=1).definition  # type: ignore[attr-defined]
    every, rows = equities([((), 1.0)]), []
    for count in (10, 25, 49):
        chosen = [
            (parse_cards(board), w)
            for board, w, _ in chosen_flops(spot, count, None, lambda *_: None)
        ]
        drawn = [(tuple(RNG.choice(52, 3, replace=False)), 1.0) for _ in range(count)]
        errors = (100 * (equities(flops) - every) for flops in (chosen, drawn))
        rows.append((count, *(float(np.sqrt(np.mean(error**2))) for error in errors)))
    table(("Flops", "Chosen, root mean square", "Drawn at random"), rows)
