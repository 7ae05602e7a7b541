"""Reads and checks the keys that take a definition beyond the relatives of hold'em."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from egt.poker.cards.deck import RANKS, is_toy, make_deck, plain
from egt.poker.cards.own_ranking import OwnRanking
from egt.poker.reading.key_table import KeyTable
from egt.poker.rules.definition import OPENERS, Definition, Round
from egt.support.errors import did_you_mean, quoted

MOST_PRIVATE_CARDS = 5
MOST_CARDS_SEEN = 12  # by a player in private, those that are thrown included


def read_opener(table: KeyTable) -> tuple[int, str]:
    """The first player; or else 0, and the rule that names one."""
    typed = table.keys.get("first_player")
    if not (isinstance(typed, str) and re.search("[a-zA-Z]", typed)):
        return table.whole("first_player", 0, 0, 1), ""
    if (rule := re.sub("[_ ]", "-", typed.strip().lower())) not in OPENERS:
        choices = ", ".join(map(repr, OPENERS))
        cause = f"must be 0, 1 or one of {choices}, not {quoted(typed)}"
        raise table.error("first_player", cause + did_you_mean(rule, OPENERS))
    return 0, rule


def is_own_ranking(top: KeyTable) -> bool:
    return callable(given := top.keys.get("ranking")) or isinstance(given, OwnRanking | np.ndarray)


def check_private_cards(held: int, rounds: Sequence[Round], tables: Sequence[KeyTable]) -> None:
    seen = held
    for rules, table in zip(rounds, tables, strict=True):
        if (held := held + rules.down_cards) > MOST_PRIVATE_CARDS:
            cause = (
                f"a player would hold {held} private cards, past the limit of {MOST_PRIVATE_CARDS}"
            )
            raise table.error("down_cards", cause)
        if rules.draw > held:
            raise table.error("draw", f"is {rules.draw}, and a player holds only {held} in private")
        if (seen := seen + rules.down_cards + rules.draw) > MOST_CARDS_SEEN:
            cause = (
                f"a player could be dealt {seen} private cards, past the limit of {MOST_CARDS_SEEN}"
            )
            raise table.error("draw", cause)


def with_variant_keys(definition: Definition, top: KeyTable) -> Definition:
    use_hole = top.whole("use_hole", 0, 1, min(definition.own_cards, definition.hand_size))
    definition = dataclasses.replace(definition, use_hole=use_hole, low=_low(top))
    if is_own_ranking(top):
        given: Any = top.keys["ranking"]
        deck = make_deck(definition.ranks, definition.suits)
        with top.reading("ranking"):
            ranking = OwnRanking(getattr(given, "places", given), deck, definition.ranked_shapes)
        definition = dataclasses.replace(definition, own_ranking=ranking)
    if key := definition.variant_key:
        _refuse_what_holdem_alone_has(definition, top, key)
    return definition


def _low(top: KeyTable) -> str:
    typed = top.keys.get("low", "none")
    text = re.sub(r"[- ]or[- ]better$", "", plain(str(typed).strip()))
    if text in ("none", "any"):
        return "" if text == "none" else text
    if len(text) != 1 or text.upper() not in RANKS[:-1]:
        raise top.error(
            "low",
            f'must be the highest rank that qualifies, like "8", or "any", not {quoted(typed)}',
        )
    return text.upper()


def _refuse_what_holdem_alone_has(definition: Definition, top: KeyTable, key: str) -> None:
    if is_toy(definition.ranks):
        raise top.error("ranks", f"a deck of more than {len(RANKS)} ranks cannot have {key}")
    if definition.buckets:
        raise top.error("buckets", f"are only for relatives of hold'em, and this game has {key}")
    for name in ("add", "remove") if any(rules.opener for rules in definition.rounds) else ():
        if top.keys.get(name):
            raise top.error(name, "needs a first_player of 0 or 1, since a line names no cards")
