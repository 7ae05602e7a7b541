"""A board's texture, in players' words."""

from collections import Counter

from egt.poker.cards.deck import RANKS, Cards

# Each aspect's kinds, in the order in which a report lists them.
TEXTURES = {
    "suits": ("rainbow", "two-tone", "flush possible", "monotone"),
    "pairing": ("unpaired", "paired", "trips"),
    "high-card": tuple(f"{rank} high" for rank in reversed(RANKS)),
    "connectedness": ("disconnected", "straight draws", "straight possible"),
}


def texture_of(board: Cards) -> dict[str, str]:
    suited = max(Counter(card & 3 for card in board).values())
    ranks = Counter(card >> 2 for card in board)
    ladder = {*ranks, *[-1] * (len(RANKS) - 1 in ranks)}  # the ace is also lowest

    def most_within(span: int, lows: range) -> int:
        return max(len(ladder & {*range(low, low + span)}) for low in lows)

    has_straights = most_within(5, range(-1, 9)) >= 3
    is_open = most_within(4, range(9)) >= 2  # some hand has four in a row, with room at both ends
    kinds = (
        3 if suited == len(board) else min(suited, 3) - 1,
        min(max(ranks.values()), 3) - 1,
        len(RANKS) - 1 - max(ranks),
        2 if has_straights else int(is_open),
    )
    return {aspect: TEXTURES[aspect][kind] for aspect, kind in zip(TEXTURES, kinds, strict=True)}
