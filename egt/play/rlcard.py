"""A bot as an agent for RLCard, which is itself never imported."""

import functools
from fractions import Fraction
from typing import Any

from egt.formats.loading import load_game
from egt.play.bot import Bot
from egt.play.engines import Adapter, rules_of
from egt.poker.game import require_poker
from egt.poker.rules.history import replay
from egt.strategy.rlcard import LETTERS, named
from egt.support.errors import StrategyError, quoted

_DEEP = 10**6, 10**6  # RLCard's limit games have no stacks
_OTHER_GAME = "a bot plays only RLCard's leduc-holdem and limit-holdem, as two players usually do"


class Agent:
    use_raw = True

    def __init__(self, bot: Bot) -> None:
        self._bot, self._table = bot, functools.cache(self._seated)

    def _seated(self, name: str) -> tuple[Any, Adapter]:
        game = require_poker(load_game(f"rlcard:{name}").real, StrategyError(_OTHER_GAME))
        return game.index.betting, Adapter(self._bot, "RLCard", rules_of(game.definition))

    def step(self, state: Any) -> str:
        return self.eval_step(state)[0]

    def eval_step(self, state: Any) -> tuple[str, dict[str, Any]]:
        seen, legal = state["raw_obs"], state["raw_legal_actions"]
        if "public_card" in seen:
            name, hand, board = (
                "leduc-holdem",
                [seen["hand"]],
                [*filter(None, [seen["public_card"]])],
            )
        elif "raise_nums" in seen:
            name, hand, board = "limit-holdem", seen["hand"], list(seen["public_cards"])
        else:
            raise StrategyError(_OTHER_GAME)
        betting, adapter = self._table(name)
        letters = [LETTERS[action] for _, action in state["action_record"]]
        at = replay(betting, "".join(letters)).state
        is_usual = sorted(seen["all_chips"]) == sorted(at.spent)
        if not is_usual or {*map(LETTERS.get, legal)} != {*betting.actions(at)}:
            raise StrategyError(_OTHER_GAME)
        cards, boards = iter(board), []
        for rules in betting.definition.rounds[: at.round + 1]:
            boards.append("".join(next(cards)[::-1] for _ in range(rules.board_cards)))
        moves = [(letter, Fraction(0)) for letter in letters]
        found = adapter.odds(_DEEP, "".join(card[::-1] for card in hand), boards, moves)
        odds = {str(named(letter, legal)): share for (letter, _), share in found.items()}
        return self._bot.choose(odds), {"probs": dict.fromkeys(legal, 0.0) | odds}


def rlcard_agent(bot: Bot) -> Any:
    """An agent for RLCard's leduc-holdem or limit-holdem, at either seat.

    At its first turn it raises StrategyError if the game's rules are not the strategy's.
    """
    if not isinstance(bot, Bot):
        raise StrategyError(f"give an egt.Bot, not {quoted(bot)}")
    return Agent(bot)
