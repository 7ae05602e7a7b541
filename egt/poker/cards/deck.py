"""Cards as numbers, text and bit masks.

A card is 4 * rank + suit, so that descending order is by rank and then s, h, d, c. A set of cards
is a mask with bit 13 * suit + rank, so that each suit's ranks are one field.
"""

import re
from collections.abc import Iterable

from egt.support.errors import GameError, quoted

RANKS = "23456789TJQKA"
SUITS = "cdhs"
SUIT_FIELD = (1 << 13) - 1

Cards = tuple[int, ...]  # in descending order

_SYMBOLS = str.maketrans("♣♦♥♠♧♢♡♤", "cdhscdhs", "\ufe0f")
_CARD_RANK = re.compile("[2-9tjqka]")
_CARD = re.compile(rf"[\s,;]*({_CARD_RANK.pattern})([cdhs]?)[\s,;]*")


def make_deck(ranks: str, suits: str) -> Cards:
    return ordered(4 * RANKS.index(rank) + SUITS.index(suit) for rank in ranks for suit in suits)


def ordered(cards: Iterable[int]) -> Cards:
    return tuple(sorted(cards, reverse=True))


def mask_of(cards: Iterable[int]) -> int:
    return sum(1 << (13 * (card & 3) + (card >> 2)) for card in cards)


def cards_in(mask: int) -> Cards:
    return ordered(4 * (bit % 13) + bit // 13 for bit in range(52) if mask >> bit & 1)


def card_text(cards: Iterable[int], with_suits: bool = True) -> str:
    return "".join(RANKS[card >> 2] + (SUITS[card & 3] if with_suits else "") for card in cards)


def plain(text: str) -> str:
    """Lower case, with T for 10 and letters for suit symbols."""
    return text.translate(_SYMBOLS).lower().replace("10", "t")


def parse_cards(text: str, ranks: str = RANKS, suits: str = SUITS) -> Cards:
    """Cards as people type them. With a single suit, the suit may be left out."""
    cards: list[int] = []
    typed, at = plain(text).strip(), 0
    while at < len(typed):
        match = _CARD.match(typed, at)
        if not match or not (match[2] or len(suits) == 1):
            raise GameError(f"cannot read {quoted(typed[at:])} in {quoted(text)} as a card like Ks")
        rank, suit = match[1].upper(), match[2] or suits
        if rank not in ranks or suit not in suits:
            raise GameError(f"{rank}{suit} in {quoted(text)} is not in the deck")
        card = 4 * RANKS.index(rank) + SUITS.index(suit)
        if card in cards:
            raise GameError(f"{rank}{suit} is repeated in {quoted(text)}")
        cards.append(card)
        at = match.end()
    return ordered(cards)


def count_cards(text: str) -> int:
    """How many cards the text names, whatever the deck."""
    return len(_CARD_RANK.findall(plain(text)))


def hand_class(hand: Cards) -> str:
    """K, QQ, AKs or AKo."""
    ranks = card_text(hand, with_suits=False)
    if len(set(ranks)) == 1:
        return ranks
    return ranks + ("s" if hand[0] & 3 == hand[1] & 3 else "o")
