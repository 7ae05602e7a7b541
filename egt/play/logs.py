"""The ACPC dealer's logs: a line like STATE:0:rc/rf:Qs|Ks/Kh:3|-3:first|second for each hand."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from egt.play.matchstate import DealersDeck
from egt.poker.cards.deck import (
    Cards,
    card_text,
    is_toy,
    parse_cards,
)
from egt.poker.rules.betting import OVER, Betting
from egt.poker.rules.explicit import Situation, payoffs
from egt.poker.rules.history import Move, replay
from egt.support.errors import EgtError, StrategyError, quoted
from egt.support.files import read_text
from egt.support.outputs import PathLike
from egt.support.parsing import parse_number

_MOST_BYTES = 500_000_000
_MOST_TITLE_LINES = 20
_ROUNDING = 1e-6  # the dealer writes six decimals
_STATE = re.compile(
    r"(?i)STATE:\d+:([^:]*):([^:|/]*)\|([^:|/]*)((?:/[^:/]*)*):([^:|]+)\|[^:|]+:([^:|]*)\|([^:|]*)"
)


class LoggedHand(NamedTuple):
    names: tuple[str, str]
    hands: tuple[Cards, ...]
    dealt: tuple[Cards, ...]
    steps: list[Move]


def state_line(number: int, at: Situation, won: Sequence[float], names: Sequence[str]) -> str:
    """A spot's given board is left out, and the first round's cards follow the second hand."""
    history = at.history + "/" * (len(at.dealt) - 1 - at.history.count("/"))
    cards = "|".join(map(card_text, at.hands)) + "/".join(map(card_text, at.dealt))
    return f"STATE:{number}:{history}:{cards}:{won[0]:.15g}|{won[1]:.15g}:{'|'.join(names)}\n"


def score_line(won: Sequence[float], names: Sequence[str]) -> str:
    return f"SCORE:{won[0]:.15g}|{won[1]:.15g}:{'|'.join(names)}\n"


def read_log(path: PathLike, betting: Betting) -> Iterator[LoggedHand]:
    """Raises StrategyError, with the line, unless each hand is one of this game's."""
    states = list(_states(read_text(path, _MOST_BYTES, StrategyError), path))
    if not states:
        raise StrategyError(f"{path}: has no hands, which are lines that begin with STATE:")
    definition = betting.definition
    typed = set("".join("".join(match.group(2, 3, 4)) for _, match in states).upper()) - set("/ ")
    own = is_toy(definition.ranks) or typed <= {*definition.ranks, *definition.suits.upper()}
    deck = None if own else DealersDeck(definition)

    def cards(text: str) -> Cards:
        return deck.cards(text) if deck else parse_cards(text, definition.ranks, definition.suits)

    for number, match in states:
        try:
            yield _hand(match, betting, cards)
        except EgtError as cause:
            raise StrategyError(
                f"{path}, line {number}: {cause}; is it a log of {definition.name}?"
            ) from None


def _states(text: str, path: PathLike) -> Iterator[tuple[int, re.Match[str]]]:
    started = False
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.strip(' \t",;')
        if match := _STATE.fullmatch(line):
            started = True
            yield number, match
        elif line and not line.upper().startswith(("#", "SCORE:")):
            is_title = not started and number <= _MOST_TITLE_LINES and "STATE:" not in line.upper()
            if not is_title:
                cause = f"expected a line like STATE:0:rf:Qs|As:1|-1:A|B, not {quoted(line)}"
                raise StrategyError(f"{path}, line {number}: {cause}")


def _hand(match: re.Match[str], betting: Betting, cards: Callable[[str], Cards]) -> LoggedHand:
    definition, (steps, _, state) = betting.definition, replay(betting, match[1])
    if state.player != OVER:
        raise StrategyError(f"the betting {quoted(match[1])} is not over")
    second = re.findall(r"(?i)[^cdhs]+[cdhs]?", match[3])
    hands = cards(match[2]), cards("".join(second[: definition.hole_cards]))
    dealt = tuple(map(cards, ("".join(second[definition.hole_cards :]) + match[4]).split("/")))
    rounds = definition.rounds[: state.round + 1] if state.folder is not None else definition.rounds
    dealt += ((),) * (len(rounds) - len(dealt))  # last rounds that deal nothing may leave no slash
    counts = [definition.hole_cards] * 2 + [rules.board_cards for rules in rounds]
    seen = [*itertools.chain(definition.board, *hands, *dealt)]
    has_repeats = len(set(seen)) < len(seen)
    if has_repeats or [len(group) for group in (*hands, *dealt)][: len(counts)] != counts:
        raise StrategyError("its cards are not those that the game deals")
    won, logged = payoffs(betting, state, hands, dealt)[0], parse_number(match[5])
    if state.folder is None and definition.cards_after(state.round):
        # ACPC's all_in_expectation replaces such a payoff by its mean over the cards to come.
        agrees = logged is not None and abs(logged) <= betting.stake(state) + _ROUNDING
    else:
        agrees = logged is not None and math.isclose(logged, won, abs_tol=_ROUNDING)
    if not agrees:
        raise StrategyError(f"the first player would win {won:.15g} here, not {quoted(match[5])}")
    return LoggedHand((match[6].strip(), match[7].strip()), hands, dealt, steps)
