"""The lines in which an ACPC dealer tells a player the state of a hand."""

import re
from typing import NamedTuple

from egt.poker.cards.deck import RANKS, SUITS, Cards, is_toy, make_deck, ordered, parse_cards
from egt.poker.rules.definition import Definition
from egt.support.errors import StrategyError, quoted

_STATE = re.compile(r"(?i)MATCHSTATE:([01]):\d+:([^:]*):([^:|/]*\|[^:|/]*)((?:/[^:/]*)*)")


class DealersDeck:
    """The dealer's small deck is the top ranks and the last suits. Cards map by their order."""

    def __init__(self, definition: Definition) -> None:
        self._deck = RANKS[-len(definition.ranks) :], SUITS[-len(definition.suits) :]
        ours = make_deck(definition.ranks, definition.suits)
        self._ours = dict(zip(make_deck(*self._deck), ours, strict=True))

    def cards(self, text: str) -> Cards:
        return ordered(self._ours[card] for card in parse_cards(text, *self._deck))


class MatchState(NamedTuple):
    seat: int
    history: str
    hands: tuple[Cards, ...]  # empty where they are not shown
    dealt: tuple[Cards, ...]


def is_match_state(text: str) -> bool:
    return text.lstrip().upper().startswith("MATCHSTATE")


class MatchStates:
    """Raises StrategyError for a game that no dealer can deal."""

    def __init__(self, definition: Definition) -> None:
        if key := definition.variant_key or ("pot_limit" if definition.pot_limit else ""):
            raise StrategyError(f"a game with {key} cannot be played at an ACPC dealer")
        if any(rules.opener for rules in definition.rounds):
            raise StrategyError("an ACPC dealer needs a first_player of 0 or 1")
        if definition.board or definition.pot:
            raise StrategyError("an ACPC dealer cannot deal a spot with a given board or pot")
        if definition.chip != 1:
            raise StrategyError("an ACPC dealer has only whole chips, so solve with chip=1")
        if is_toy(definition.ranks) or "short" in definition.ranking:
            raise StrategyError("an ACPC dealer has only 13 ranks and the usual ranking")
        if definition.min_bet:
            raise StrategyError("an ACPC dealer's least bet is the big blind, unlike min_bet here")
        if definition.rounds[0].board_cards:
            raise StrategyError("the ACPC protocol cannot carry board cards in the first round")
        self._cards = DealersDeck(definition).cards

    def read(self, line: str) -> MatchState:
        if not (match := _STATE.fullmatch(line.strip())):
            raise StrategyError(f"{quoted(line)} is not a state of a two-player match")
        hands, dealt = (
            tuple(map(self._cards, match[n].split(at))) for n, at in ((3, "|"), (4, "/"))
        )
        return MatchState(int(match[1]), match[2], hands, dealt)
