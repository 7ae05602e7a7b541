"""A strategy that profits from a logged opponent, and risks little if the log misleads.

M. Johanson and M. Bowling, "Data biased robust counter strategies", AISTATS 2009. It is the
equilibrium of a restricted game, in which the opponent must play as it was seen to with a
probability that grows with the number of sightings.
"""

import warnings
from collections import Counter as Tally
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from egt.analysis.evaluation import evaluate
from egt.analysis.solving import solve
from egt.core.cpu.restrictions import FREE
from egt.model.game import Game
from egt.model.index import Row
from egt.model.result import Result
from egt.model.strategy import Strategy
from egt.play.logs import LoggedHand, read_log
from egt.poker.cards.deck import mask_of
from egt.poker.game import PokerGame, require_poker
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtWarning, GameError, StrategyError, did_you_mean, quoted
from egt.support.files import PathLike
from egt.support.quantities import parse_share

_HALF_TRUST = 5  # after this many sightings of an infoset, half of the trust is given

Sightings = dict[Row, Tally[str]]


@dataclass(frozen=True)
class Counter:
    """A counter-strategy. Its figures are payoffs a hand, as a mean over the two seats."""

    hands: int  # of the opponent's, in the log
    gain: float  # over what the equilibrium wins, against the model of the opponent
    exploitability: float
    abstract: bool  # whether those two are a bucketed game's
    strategy: Strategy = field(repr=False)


def counter(
    game: Game, log: PathLike, against: str, *, trust: float = 0.9, **options: Any
) -> Counter:
    """A strategy that profits from the play of `against` in an ACPC log.

    At a `trust` of 0 it is an equilibrium, and at 1 nearly a best response to the log. `options`
    are the `target`, `time`, `threads` and `progress` of each of its solves.
    """
    game = require_poker(game, GameError("counter reads a log of poker, so it needs a poker game"))
    trust, (seen, hands) = parse_share("trust", trust), _sightings(game, log, against)
    equilibrium = solve(game, **options).strategy
    own, model = ([equilibrium.table(p).astype(np.float64) for p in PLAYERS] for _ in range(2))
    locks = [np.full(len(table), np.nan) for table in own]
    for row, tally in seen.items():
        counts = np.array([tally[action] for action in row.actions])
        model[row.player][row.entries] = counts
        locks[row.player][row.entries] = FREE - trust * counts / (counts.sum() + _HALF_TRUST)
    for seat in PLAYERS:
        if trust and any(row.player != seat for row in seen):
            lock = Strategy(game, _seated(seat, None, locks[1 - seat]))
            own[seat] = solve(game, lock=lock, **options).strategy.table(seat)

    def winnings(tables: list[Array]) -> float:
        first, second = (
            evaluate(game, Strategy(game, _seated(p, tables[p], model[1 - p]))).value or 0.0
            for p in PLAYERS
        )
        return (first - second) / 2

    gain = winnings(own) - winnings([equilibrium.table(player) for player in PLAYERS])
    result = Result.from_json(vars(evaluate(game, Strategy(game, own))))
    return Counter(hands, gain, result.exploitability, game.abstract, Strategy(game, own, result))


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
    if cut_short:
        message = (
            f"{log}: {cut_short:,} hands leave the game's tree or ranges, and count only so far"
        )
        warnings.warn(message, EgtWarning, stacklevel=3)
    return seen, hands


def _note(game: PokerGame, hand: LoggedHand, player: int, seen: Sightings) -> bool:
    """Returns whether the game has the whole of the hand."""
    index, history = game.index, ""
    if hand.hands[player] not in game.definition.ranges[player]:
        return False
    for state, action in hand.steps:
        point = index.tree.points.get(history)
        if action not in (point.actions if point else ("c",)):
            return False
        if point and state.player == player:
            board = tuple(map(mask_of, hand.dealt[: state.round + 1]))
            row = index.row(point, index.holding(player, board, mask_of(hand.hands[player])))
            seen.setdefault(row, Tally())[action] += 1
        history, _ = index.betting.step(history, state, action)
    return True
