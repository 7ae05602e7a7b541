"""A variant's keys, PRIVATE/PUBLIC:BETTING, such as KsQh-Qh+9d/Ahv2c/d1d0:cc/r.

The private part is the hole cards, and then each group that is dealt after a plus, or thrown after
a minus. Each public group follows a slash: up cards, the first player's "v" the second's; common
cards; and how many each player drew, or for the second to draw, how many the first did.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from egt.poker.cards.deck import RANKS, SUITS, card_text, cards_in, cards_of, mask_of, parse_cards
from egt.poker.rules.definition import Definition
from egt.poker.variants.branches import COMMON, group_owners
from egt.poker.variants.hands import Hands
from egt.support.arrays import Array
from egt.support.errors import GameError, quoted

Event = tuple[str, int]  # "", "+" or "-", and a mask of cards
Counts = tuple[int, ...]  # of a draw: both players', or only that of the first to draw

_NAMES = np.array([rank + suit for rank in RANKS for suit in SUITS])


def cards_text(definition: Definition, mask: int) -> str:
    return card_text(cards_in(mask), len(definition.suits) > 1)


def private_text(definition: Definition, events: Iterable[Event]) -> str:
    return "".join(sign + cards_text(definition, mask) for sign, mask in events if mask)


def sign_of(hands: Hands) -> str:
    return "-" if hands.is_throw else "+" if hands.before else ""


def texts_of(masks: Array, with_suits: bool) -> Array:
    letters = np.ascontiguousarray(_NAMES.astype(f"U{1 + with_suits}")[cards_of(masks)])
    return letters.view(f"U{letters.shape[1] * (1 + with_suits)}")[:, 0]


def private_texts(definition: Definition, hands: Hands, chosen: Array) -> list[str]:
    """`private_text` for many hands at once."""
    texts = np.full(len(chosen), "")
    for event in reversed(list(hands.events())):
        if len(chosen) and event.cards[0]:
            cards = texts_of(event.cards[chosen], len(definition.suits) > 1)
            texts = np.char.add(np.char.add(sign_of(event), cards), texts)
        chosen = event.parents[chosen]
    return texts.tolist()


def public_text(
    definition: Definition, this_round: int, groups: Sequence[int], draws: Sequence[Counts]
) -> str:
    """What follows the private cards, but for a spot's given board."""
    text, cards, counts = "", iter(groups), iter(draws)
    for number in range(this_round + 1):
        for owner, _ in group_owners(definition, number):
            text += ("v" if owner == 1 else "/") + cards_text(definition, next(cards))
        if definition.rounds[number].draw and (drawn := next(counts, ())):
            text += "/" + "".join(f"d{count}" for count in drawn)
    return text


def given_text(definition: Definition) -> str:
    return "/" + cards_text(definition, mask_of(definition.board)) if definition.board else ""


def parse_group(definition: Definition, text: str, count: int) -> int:
    if len(cards := parse_cards(text, definition.ranks, definition.suits)) != count:
        raise GameError(f"expected {count} card(s) there, not {quoted(text)}")
    return mask_of(cards)


def parse_dealt(definition: Definition, this_round: int, typed: list[str]) -> list[int]:
    """Take a round's groups from the front of those that were `typed`."""
    groups: list[int] = []
    for owner, count in group_owners(definition, this_round):
        if owner == 1:
            continue
        what = "common cards" if owner == COMMON else "up cards, as in AhvKc,"
        if not typed or (owner == 0) != ("v" in typed[0]):
            raise GameError(f"round {this_round + 1} needs its {what} after a slash")
        groups += (parse_group(definition, part, count) for part in typed.pop(0).split("v", 1))
    return groups


def parse_counts(text: str, most: int) -> Counts:
    if not re.fullmatch(rf"(d[0-{most}]){{1,2}}", text):
        raise GameError(
            f"expected the cards drawn, from d0d0 to d{most}d{most}, not {quoted(text)}"
        )
    return tuple(map(int, text[1::2]))


def parse_private(definition: Definition, text: str, hands: Hands) -> list[int]:
    """The mask of each of the events that lead to those hands."""
    typed = re.findall(r"(^|[-+])([^-+]*)", text.strip())
    wanted = [(sign_of(event), int(event.cards[0]).bit_count()) for event in hands.events()]
    if [sign for sign, _ in typed] != [sign for sign, count in wanted if count]:
        pattern = "".join(sign + "X" * count for sign, count in wanted if count)
        raise GameError(f"the private cards there are written like {pattern}, with X for a card")
    groups = (group for _, group in typed)
    return [parse_group(definition, next(groups), count) if count else 0 for _, count in wanted]


# For an exported module, which stands alone: a key with its cards as the exported keys have them.
KEY_SOURCES = {
    "py": """def _normalised(key):
    import re

    def tidy(group):
        cards = map(str.capitalize, re.findall(".[cdhs]?", group[0]))
        place = lambda card: ("AKQJT98765432".find(card[0]), "shdc".find(card[1:]))
        return "".join(sorted(cards, key=place))

    cards, _, betting = key.lower().partition(":")
    groups = cards.replace("10", "t").split("/")
    groups = (g if g[:1] == "d" else re.sub("[^-+v]+", tidy, g) for g in groups)
    return "/".join(groups) + ":" + betting
""",
    "js": """function normalised(key) {
  const place = (card) => 5 * "AKQJT98765432".indexOf(card[0]) + "shdc".indexOf(card.slice(1));
  const tidy = (group) => group.match(/.[cdhs]?/g)
    .map((card) => card[0].toUpperCase() + card.slice(1))
    .sort((a, b) => place(a) - place(b)).join("");
  const [cards, ...betting] = key.toLowerCase().split(":");
  const groups = cards.replaceAll("10", "t").split("/")
    .map((group) => (group[0] === "d" ? group : group.replace(/[^-+v]+/g, tidy)));
  return `${groups.join("/")}:${betting.join(":")}`;
}
""",
}
