"""What a hand has made on a board, and what it draws to, in players' words.

A hand's *marks* are a bit for its one made category, and a bit for each kind of draw that it has.
"""

import itertools
import re
from typing import NamedTuple

import numpy as np

from egt.poker.cards.deck import RANKS, Cards, DeckRanks, is_toy
from egt.support.arrays import Array
from egt.support.errors import GameError, did_you_mean, quoted

MADE = (  # the best first
    "straight-flush",
    "quads",
    "full-house",
    "flush",
    "straight",
    "set",
    "trips",
    "two-pair",
    "overpair",
    "top-pair",
    "middle-pair",
    "bottom-pair",
    "underpair",
    "ace-high",
    "air",
)
DRAWS = ("flush-draw", "open-ended", "gutshot", "backdoor-flush-draw")
CATEGORIES = (*MADE, *DRAWS, "straight-draw", "combo-draw", "no-draw")
BITS = {name: 1 << n for n, name in enumerate(CATEGORIES)}
NO_CATEGORIES = "categories of hand need hold'em or Omaha, and a board of at least three cards"

_ACE = len(RANKS) - 1
_FIVE_CARD_RANKINGS = ("acpc", "short-deck", "short-deck-trips")
_LONGEST_FIRST = sorted(CATEGORIES, key=len, reverse=True)
_TYPED = "|".join(name.replace("-", "[-_ ]?") for name in _LONGEST_FIRST)
_NAME = re.compile(rf"(?i)(?<![\w-])({_TYPED})(?:e?s)?(?![\w-])")
_SPELLINGS = {name.replace("-", ""): name for name in CATEGORIES}


def respelled(text: str) -> str:
    """The text, with top-pair for "Top pairs" and its like."""
    return _NAME.sub(lambda name: _SPELLINGS[re.sub("[-_ ]", "", name[1].lower())], text)


def has_categories(text: str) -> bool:
    return bool(_NAME.search(text))


def lists_categories(line: str) -> bool:
    """Whether a line is items of a range, and not a title with a word such as "set" in it."""
    if any("-" in name for name in _NAME.findall(line)):
        return True
    pieces = (_NAME.subn("", piece) for piece in re.split("[,;]", line))
    return any(count and not re.search("(?i)[a-z]", rest) for rest, count in pieces)


def category_bits(item: str) -> int:
    """The marks that an item such as set or top-pair+ stands for, or 0 if it is no category."""
    name = item.removesuffix("+")
    if name in BITS and name != item and name not in MADE:
        raise GameError(f"{quoted(item)}: only a made hand has better ones, so leave out the +")
    if name in BITS:
        return BITS[name] if name == item else 2 * BITS[name] - 1
    is_word = len(item) > 3 and re.search("(?i)[befgil-npruvwy]", item)  # which no card has
    if is_word and (hint := did_you_mean(name, CATEGORIES)):
        raise GameError(f"{quoted(item)} is neither hands nor a category{hint}")
    return 0


def names_in(marks: int, among: tuple[str, ...]) -> list[str]:
    return [name for name in among if marks & BITS[name]]


class Street(NamedTuple):
    """A board, with all that decides the categories on it."""

    board: Cards
    to_come: int  # more board cards
    ranks: DeckRanks
    ranking: str
    uses_two: bool  # whether a hand is exactly two of its own cards and three of the board's

    def marks(self, hands: Array) -> Array:
        """For cards as [hand, card]. They mean nothing for a hand that the board blocks."""
        pairs = itertools.combinations(hands.T.astype(np.int64), 2)
        of_pairs = self._of_pairs(*np.divmod(np.arange(52 * 52), 52))
        made, outs, suited = np.bitwise_or.reduce([of_pairs[:, 52 * a + b] for a, b in pairs])
        if self.ranking == "short-deck-trips":  # where those beat a straight
            made = np.where(made & (BITS["set"] | BITS["trips"]), made & ~BITS["straight"], made)
        made &= -made
        # A draw is only to what would beat the hand as it is.
        outs = np.bitwise_count(outs) * ((made > BITS["straight"]) & (self.to_come > 0))
        suited = suited * (made > BITS["flush"])
        flush = (suited & 1 << 4 > 0) & (self.to_come > 0)
        backdoor = (suited & 1 << 3 > 0) & (self.to_come > 1) & ~flush
        straight = outs > 0
        draws = (
            flush,
            outs > 1,
            outs == 1,
            backdoor,
            straight,
            flush & straight,
            ~(flush | straight),
        )
        return made + sum(
            has * BITS[n] for n, has in zip(CATEGORIES[len(MADE) :], draws, strict=True)
        )

    def _of_pairs(self, first: Array, second: Array) -> Array:
        """For hands of two cards: a bit for each made category that they have at least, for each
        rank that would make a straight, and for the length of each suit that they can play."""
        high, low = np.maximum(first, second) >> 2, np.minimum(first, second) >> 2
        shown = np.bincount([card >> 2 for card in self.board], minlength=len(RANKS))
        top, bottom = np.flatnonzero(shown)[[-1, 0]]
        pocket, most, least = high == low, *np.sort([shown[high], shown[low]], axis=0)[::-1]

        straight, outs = self._straights(1 << high | 1 << low, _rank_bits(self.board))
        flush = straight_flush = suited = np.zeros_like(high)
        for suit in range(4):
            own = (first & 3 == suit) << (first >> 2) | (second & 3 == suit) << (second >> 2)
            common = _rank_bits(tuple(card for card in self.board if card & 3 == suit))
            held = np.bitwise_count(own).astype(np.int64)
            length = (held + common.bit_count()) * (held == 2 if self.uses_two else 1)
            flush, suited = flush | (length >= 5), suited | (held > 0) << length
            straight_flush = straight_flush | self._straights(own, common)[0]

        if self.uses_two:
            quads = most + pocket >= 3
            others = np.count_nonzero(shown >= 2) - (most >= 2)
            with_pocket = (most > 0) & (others > 0) | (shown.max() >= 3)
            full_house = np.where(pocket, with_pocket, (most >= 2) & (least > 0))
        else:
            counts = np.sort(shown + np.eye(len(RANKS), dtype=int)[[high, low]].sum(axis=0))
            quads, full_house = counts[:, -1] >= 4, (counts[:, -1] >= 3) & (counts[:, -2] >= 2)
        # The pair that the hand itself makes. A higher pair on the board undoes two of them.
        paired = np.where(pocket | (shown[high] > 0), high, np.where(shown[low] > 0, low, -1))
        undone = low < np.flatnonzero(shown >= 2).max(initial=-1)
        has = (
            *(straight_flush, quads, full_house, flush, straight),
            pocket & (most > 0),
            most >= 2,
            (least > 0) & ~undone,
            *(paired > top, paired == top, paired > bottom, paired == bottom, paired >= 0),
            high == _ACE,
            high >= 0,
        )
        made = sum(is_it * BITS[name] for name, is_it in zip(MADE, has, strict=True))
        return np.array([made, outs, suited])

    def _straights(self, own: Array, common: int) -> tuple[Array, Array]:
        """Whether these ranks make a straight with the board's; and the ranks that would give them
        one, and would not give one to every hand."""
        lowest = 4 if self.ranking.startswith("short") else 0
        runs = [0b11111 << n for n in range(lowest, _ACE - 3)] + [0b1111 << lowest | 1 << _ACE]
        in_deck = sum(1 << RANKS.index(rank) for rank in self.ranks)
        made, outs, everyones = np.zeros(len(own), bool), np.zeros_like(own), 0
        for run in runs:
            missing = run & ~(own | common)
            plays = np.bitwise_count(own & run) == 2 if self.uses_two else True
            made |= plays & (missing == 0)
            outs |= missing * (plays & (np.bitwise_count(missing) == 1))
            if (run & ~common).bit_count() == 1 and not self.uses_two:
                everyones |= run & ~common
        return made, outs & in_deck & ~everyones


def _rank_bits(cards: Cards) -> int:
    return sum({1 << (card >> 2) for card in cards})


def street_of(
    board: Cards, to_come: int, ranks: DeckRanks, ranking: str, hole_cards: int, use_hole: int
) -> Street | None:
    """None where hands have no categories."""
    is_usual = ranking in _FIVE_CARD_RANKINGS and not is_toy(ranks) and len(board) >= 3
    if is_usual and (use_hole == 2 or (hole_cards, use_hole) == (2, 0)):
        return Street(board, to_come, ranks, ranking, use_hole == 2)
    return None


def in_category(bits: int, street: Street | None, hands: Array) -> Array:
    if street is None:
        raise GameError(NO_CATEGORIES)
    return street.marks(hands) & bits > 0
