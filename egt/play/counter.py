"""A strategy that profits from a logged opponent, and risks little if the log misleads.

M. Johanson and M. Bowling, "Data biased robust counter strategies", AISTATS 2009. It is the
equilibrium of a restricted game, in which the opponent must play as it was seen to with a
probability that grows with the number of sightings.
"""

import math
import warnings
from collections import Counter as Counts
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from egt.analysis.evaluation import evaluate
from egt.analysis.solving import Solution, solve
from egt.core.cpu.restrictions import FREE
from egt.model.game import Game, require_zero_sum
from egt.model.index import Row
from egt.model.result import Result
from egt.model.strategy import Strategy
from egt.play.logs import LoggedHand, read_log
from egt.poker.cards.deck import mask_of
from egt.poker.game import PokerGame, require_poker
from egt.run.signals import deferred_interrupts
from egt.strategy.locks import Locks
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtWarning, GameError, StrategyError, did_you_mean, quoted
from egt.support.outputs import PathLike
from egt.support.parsing import parse_share

_HALF_TRUST = 5  # after this many sightings of an infoset, half of the trust is given

Sightings = dict[Row, Counts[str]]


@dataclass(frozen=True)
class Counter:
    """A counter-strategy. Its figures are payoffs a hand, as a mean over the two seats."""

    hands: int  # of the opponent's, in the log
    gain: float  # over what the equilibrium wins, against the model of the opponent
    exploitability: float
    abstract: bool  # whether those two are a bucketed game's
    status: str  # "converged" if all its solves reached their target, or else why one did not
    strategy: Strategy = field(repr=False)


def counter(
    game: Game, log: PathLike, against: str, *, trust: float = 0.9, **options: Any
) -> Counter:
    """A strategy that profits from the play of `against` in an ACPC log.

    At a `trust` of 0 it is an equilibrium, and at 1 nearly a best response to the log. `options`
    are the `target`, `time`, `threads` and `progress` of each of its solves. If one of those stops
    short of its target, or Ctrl-C is pressed, the result is the best so far, and `status` says so.
    """
    game = require_poker(game, GameError("counter reads a log of poker, so it needs a poker game"))
    require_zero_sum(game, "counter")
    trust, (seen, hands) = parse_share("trust", trust), _sightings(game, log, against)
    equilibrium = solve(game, **options)
    status, safe = equilibrium.status, [equilibrium.strategy.table(p) for p in PLAYERS]
    own, model = ([table.astype(np.float64) for table in safe] for _ in range(2))
    locks = [np.full(len(table), np.nan) for table in own]
    for row, tally in seen.items():
        counts = np.array([tally[action] for action in row.actions])
        model[row.player][row.entries] = counts
        locks[row.player][row.entries] = FREE - trust * counts / (counts.sum() + _HALF_TRUST)

    def winnings(tables: list[Array]) -> float:
        first, second = (
            evaluate(game, Strategy(game, _seated(p, tables[p], model[1 - p]))).value
            for p in PLAYERS
        )
        return (first - second) / 2

    seats = [seat for seat in PLAYERS if trust and any(row.player != seat for row in seen)]
    with deferred_interrupts(also_termination=False):
        for seat in seats:
            if status == "interrupted":
                break
            lock = Locks(game, _seated(seat, None, locks[1 - seat]))
            restricted = solve(game, lock=lock, **options)
            if restricted.status != "converged":
                status = restricted.status
                # The equilibrium's guarantee holds in the restricted game too, and may be better.
                if _guarantee(restricted, seat) < _guarantee(equilibrium, seat):
                    continue
            own[seat] = restricted.strategy.table(seat)
        gain = winnings(own) - winnings(safe)
        result = Result.from_json(vars(evaluate(game, Strategy(game, own))))
    strategy = Strategy(game, own, result)
    return Counter(hands, gain, result.exploitability, game.abstract, status, strategy)


def _guarantee(solution: Solution, seat: int) -> float:
    """The least that the solution wins in that seat, up to the game's constant."""
    low, high = solution.value_bounds
    return -high if seat else low


def _seated(seat: int, own: Array | None, other: Array) -> list[Array | None]:
    return [other, own] if seat else [own, other]


def _sightings(game: PokerGame, log: PathLike, name: str) -> tuple[Sightings, int]:
    """How often the named player took each action, and the number of its hands."""
    seen: Sightings = {}
    names, hands, cut_short = set[str](), 0, 0
    for hand in read_log(log, game.index.betting):
        names.update(hand.names)
        hands += name in hand.names
        cut_short += not all(_note(game, hand, p, seen) for p in PLAYERS if hand.names[p] == name)
    if not hands:
        players = ", ".join(map(quoted, sorted(names)[:10])) + did_you_mean(name, names)
        raise StrategyError(f"{log}: nobody is called {quoted(name)}; the players are {players}")
    if cut_short and not seen:
        raise StrategyError(
            f"{log}: none of the decisions of {quoted(name)} is within the tree and the ranges of "
            f"{game.name}; give the game that was played"
        )
    if cut_short:
        message = (
            f"{log}: {cut_short:,} hands leave the game's tree or ranges, and count only so far"
        )
        warnings.warn(message, EgtWarning, stacklevel=3)
    return seen, hands


def _note(game: PokerGame, hand: LoggedHand, player: int, seen: Sightings) -> bool:
    """Count the player's actions in a hand, and return whether the game has the whole of it."""
    index = game.index
    if hand.hands[player] not in game.definition.ranges[player]:
        return False
    for history, state, action in hand.steps:
        point = index.tree.points.get(history)
        if point and state.player == player and (counted := _nearest(action, point.actions)):
            board = tuple(map(mask_of, hand.dealt[: state.round + 1]))
            row = index.row(point, index.holding(player, board, mask_of(hand.hands[player])))
            seen.setdefault(row, Counts())[counted] += 1
        if action not in (point.actions if point else ("c",)):
            return False
    return True


def _nearest(action: str, offered: Sequence[str]) -> str | None:
    """The action itself or, for a bet of a size that the tree lacks, the bet nearest by ratio.

    If such bets were left out, a player who makes them often would be modelled as one who checks.
    """
    if action in offered:
        return action
    bets = [bet for bet in offered if bet[1:] and action[1:]]
    return min(bets, key=lambda b: abs(math.log(float(b[1:]) / float(action[1:]))), default=None)
