"""A bot in the states of OpenSpiel's universal_poker, which is ACPC's game."""

import re
from fractions import Fraction
from typing import Any

from egt.play.bot import Bot
from egt.play.engines import Adapter, Move, Rules
from egt.poker.cards.deck import RANKS, SUITS
from egt.poker.rules.betting import ACTION
from egt.poker.rules.definition import MOST_CHIPS
from egt.poker.rules.history import MOST_RAISES
from egt.support.errors import StrategyError

_STATE = re.compile(r"ACPC State: STATE:\d+:([^:]*):([^|]*)\|([^/\s]*)(\S*)")
_FOLD, _CALL = 0, 1  # any other action is a raise


class UniversalPoker:
    def __init__(self, bot: Bot, game: Any) -> None:
        given = game.get_parameters()
        if (
            given["numPlayers"] != 2
            or given["boardCards"]
            or given["handReaches"]
            or given["potSize"]
        ):
            raise StrategyError("a bot plays universal_poker only from its start, with two players")
        rounds, is_limit = given["numRounds"], given["betting"] == "limit"

        def numbers(name: str, count: int, default: int) -> tuple[int, ...]:
            return (*map(int, given.get(name, "").split()), *[default] * count)[:count]

        blinds = numbers("blind", 2, 0)
        rules = Rules(
            RANKS[: given["numRanks"]],
            SUITS[: given["numSuits"]],
            given["numHoleCards"],
            numbers("numBoardCards", rounds, 0),
            "acpc",
            "limit" if is_limit else "no-limit",
            blinds,
            tuple(player - 1 for player in numbers("firstPlayer", rounds, 1)),
            numbers("raiseSize", rounds, 0) if is_limit else (max(*blinds, 1),) * rounds,
            tuple(
                n if n < MOST_RAISES else None for n in numbers("maxRaises", rounds, MOST_RAISES)
            ),
        )
        self._adapter = Adapter(bot, "universal_poker", rules)
        self._stacks = (MOST_CHIPS,) * 2 if is_limit else numbers("stack", 2, MOST_CHIPS)
        self._has_every_size = given["bettingAbstraction"] == "fullgame" and not is_limit

    def action_probabilities(self, state: Any) -> dict[int, float]:
        """Where the game has only some sizes, a raise becomes the nearest."""
        moves, hands, boards = _read(state)
        legal, found = state.legal_actions(), dict[int, float]()
        raises = [action for action in legal if action > _CALL]
        hand = hands[state.current_player()]
        for (kind, total), share in self._adapter.odds(self._stacks, hand, boards, moves).items():
            action = _FOLD if kind == "f" and _FOLD in legal[:1] else _CALL
            if kind == "r" and raises and self._has_every_size:
                action = min(max(round(total), raises[0]), raises[-1])
            elif kind == "r" and raises:
                action = min(raises, key=lambda n: abs(_read(state.child(n))[0][-1][1] - total))
            found[action] = found.get(action, 0.0) + share
        return found


def _read(state: Any) -> tuple[list[Move], tuple[str, str], list[str]]:
    """The betting, both hands, and each round's board cards."""
    match = _STATE.search(str(state))
    assert match, "OpenSpiel no longer shows ACPC's state"
    moves = [(action[0], Fraction(action[1:] or 0)) for action in ACTION.findall(match[1])]
    return moves, (match[2], match[3]), match[4].split("/")
