"""Hand strength by any ranking: larger for the better hand, and equal for a tie."""

from collections import Counter

import numpy as np

from egt.poker.cards.deck import RANKINGS, RANKS, SHORT_RANKS, cards_in, mask_of, parse_cards
from egt.poker.cards.high_hands import RANKING_CODES, fill_strengths, strength
from egt.poker.cards.lowball import LOW_CODES, fill_low_strengths, low_strength
from egt.support.arrays import Array
from egt.support.errors import GameError, quoted

_FEW_HANDS = 40  # are sooner ranked than a kernel is loaded


def strength_of(cards: int, ranking: str) -> int:
    """One mask's strength, with no kernel. A toy deck's compare only on the same board."""
    if ranking in LOW_CODES:
        return low_strength(cards, LOW_CODES[ranking])
    if not cards >> 52:
        return strength(cards, RANKING_CODES[ranking])
    counts = Counter(card >> 2 for card in cards_in(cards))  # too few for a straight or a flush
    return sum(count * count for count in counts.values()) << 16 | sum(counts.elements())


def strengths(cards: Array, ranking: str) -> Array:
    """The strength of each mask in an array of any shape."""
    out = np.empty(cards.size, np.int32)
    if cards.dtype == object or cards.size <= _FEW_HANDS:
        out[:] = [strength_of(mask, ranking) for mask in cards.ravel().tolist()]
    elif ranking in LOW_CODES:
        fill_low_strengths(np.array(cards, np.int64).ravel(), LOW_CODES[ranking], out)
    else:
        fill_strengths(np.array(cards, np.int64).ravel(), RANKING_CODES[ranking], out)
    return out.reshape(cards.shape)


def hand_strength(cards: str, ranking: str = "acpc") -> int:
    """A number that is larger for the better poker hand, and equal for a tie.

    `cards` are a hand and its board, as in a key: "AhKh/QhJh2c". The best five count, or fewer in
    three-card poker and badugi.
    """
    if (name := str(ranking).lower().replace("_", "-")) not in RANKINGS:
        raise GameError(f"there is no ranking {quoted(ranking)}; choose from {', '.join(RANKINGS)}")
    listed = isinstance(cards, list | tuple) and all(isinstance(card, str) for card in cards)
    if not isinstance(text := " ".join(cards) if listed else cards, str) or not text.strip():
        raise GameError(f"cards are text like 'AhKh/QhJh2c', unlike {quoted(cards)}")
    deck = SHORT_RANKS if name.startswith("short") else RANKS
    suits = "cdhs" if any(letter in text.lower() for letter in "cdhs♣♦♥♠♧♢♡♤") else "s"
    return strength_of(mask_of(parse_cards(text.replace("/", " "), deck, suits)), name)
