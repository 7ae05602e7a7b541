"""Infoset keys, CARDS:BETTING, such as Ks/Qh:rc/r."""

import itertools
import math
from collections.abc import Iterator, Sequence

from egt.poker.cards.deck import Cards, card_text, cards_in, mask_of, parse_cards
from egt.poker.rules.definition import Definition
from egt.support.errors import GameError, quoted

# For an exported module, which stands alone: a key with its cards as the exported keys have them.
_PYTHON = """def _normalised(key):
    import re

    def place(card):
        return "AKQJT98765432".find(card[0]), "shdc".find(card[1:])

    cards, _, betting = key.partition(":")
    groups = (re.findall("(?i).[cdhs]?", group) for group in cards.replace("10", "T").split("/"))
    tidy = ("".join(sorted(map(str.capitalize, group), key=place)) for group in groups)
    return "/".join(tidy) + ":" + betting.lower()
"""
_JAVASCRIPT = """function normalised(key) {
  const place = (card) => 5 * "AKQJT98765432".indexOf(card[0]) + "shdc".indexOf(card.slice(1));
  const tidy = (group) => (group.match(/.[cdhs]?/gi) ?? [])
    .map((card) => card[0].toUpperCase() + card.slice(1).toLowerCase())
    .sort((a, b) => place(a) - place(b)).join("");
  const [cards, ...betting] = key.split(":");
  const groups = cards.replaceAll("10", "T").split("/").map(tidy);
  return `${groups.join("/")}:${betting.join(":").toLowerCase()}`;
}
"""
KEY_SOURCES = {"py": _PYTHON, "js": _JAVASCRIPT}
TOY_KEY_SOURCES = {
    "py": "def _normalised(key):\n    return key.lower()\n",
    "js": "const normalised = (key) => key.toLowerCase();\n",
}


def board_text(definition: Definition, dealt: Sequence[Cards]) -> str:
    """What follows the hand in a key, given each round's board cards."""
    suited = len(definition.suits) > 1
    return "".join("/" + card_text(g, suited) for g in (definition.board, *dealt) if g)


def hand_text(definition: Definition, hand: Cards) -> str:
    return card_text(hand, len(definition.suits) > 1)


def key_text(definition: Definition, hand: Cards, dealt: Sequence[Cards], history: str) -> str:
    return f"{hand_text(definition, hand)}{board_text(definition, dealt)}:{history}"


def line_text(definition: Definition, dealt: Sequence[Cards], history: str) -> str:
    """CARDS:BETTING without a spot's given board, or the betting alone if no cards were dealt."""
    cards = board_text(definition, dealt)[len(board_text(definition, [])) + 1 :]
    return f"{cards}:{history}" if cards else history


def every_board(
    definition: Definition, this_round: int, given: Sequence[int] = ()
) -> Iterator[tuple[Cards, ...]]:
    """Each round's board cards up to this one, in every way, after the `given` masks of some."""
    if this_round < len(given):
        yield tuple(map(cards_in, given))
        return
    for before in every_board(definition, this_round - 1, given):
        left = [card for card in definition.deck if not any(card in group for group in before)]
        for group in itertools.combinations(left, definition.rounds[this_round].board_cards):
            yield (*before, group)


def board_masks(
    definition: Definition, this_round: int, given: Sequence[int] = ()
) -> Iterator[tuple[int, ...]]:
    """Each board of `every_board`, as the mask of each round's cards."""
    return (tuple(map(mask_of, dealt)) for dealt in every_board(definition, this_round, given))


def board_count(definition: Definition, this_round: int) -> int:
    count, left = 1, len(definition.deck)
    for rules in definition.rounds[: this_round + 1]:
        count, left = count * math.comb(left, rules.board_cards), left - rules.board_cards
    return count


def parse_board(definition: Definition, groups: Sequence[str], this_round: int) -> list[Cards]:
    """Each round's board cards, from a key's groups after the hand."""
    typed = [parse_cards(g, definition.ranks, definition.suits) for g in groups if g.strip()]
    if definition.board:
        if not typed or typed[0] != definition.board:
            raise GameError(f"the board starts with {card_text(definition.board)}")
        del typed[0]
    counts = [rules.board_cards for rules in definition.rounds[: this_round + 1]]
    if [len(group) for group in typed] != [count for count in counts if count]:
        wanted = " and then ".join(str(count) for count in counts if count) or "none"
        raise GameError(f"the number of board cards dealt by round {this_round + 1} is {wanted}")
    _check_distinct([definition.board, *typed])
    remaining = iter(typed)
    return [next(remaining) if count else () for count in counts]


def parse_key_cards(
    definition: Definition, text: str, player: int, this_round: int
) -> tuple[int, list[int]]:
    """The masks of the hand and of each round's board cards."""
    typed_hand, *groups = text.split("/")
    hand = parse_cards(typed_hand, definition.ranks, definition.suits)
    dealt = parse_board(definition, groups, this_round)
    if len(hand) != definition.hole_cards:
        raise GameError(f"a hand has {definition.hole_cards} card(s), unlike {quoted(typed_hand)}")
    _check_distinct([hand, definition.board, *dealt])
    if hand not in definition.ranges[player]:
        raise GameError(f"{card_text(hand)} is not in the range of the player to act")
    return mask_of(hand), [mask_of(group) for group in dealt]


def _check_distinct(groups: Sequence[Cards]) -> None:
    cards = [card for group in groups for card in group]
    if len(set(cards)) < len(cards):
        raise GameError(f"{card_text([max(cards, key=cards.count)])} is repeated")
