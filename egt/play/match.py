"""Plays games out, and one strategy against another with the seats swapped."""

import contextlib
import dataclasses
import math
import os
import random
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO, TypeVar

from egt.analysis.evaluation import completed, evaluate, real_source
from egt.analysis.sampling import mean_and_interval
from egt.model.game import Game
from egt.model.index import not_poker
from egt.model.nodes import Chance, Decision, Terminal
from egt.model.range_policy import OnDemand
from egt.model.result import MaybeNone
from egt.model.strategy import Source, Strategy, draw
from egt.play.logs import score_line, state_line
from egt.poker.cards.deck import mask_of
from egt.poker.game import require_poker
from egt.poker.policy import as_policy
from egt.poker.rules.explicit import Situation
from egt.strategy.sources import (
    adapted,
    as_stored,
    as_strategy,
    common_game,
    is_for,
    is_named,
    real_if_it_fits,
    reindexed,
)
from egt.support.errors import EgtError, StrategyError
from egt.support.machine import fits_in_memory
from egt.support.outputs import PathLike, check_writable, replacing_text
from egt.support.parsing import whole_number
from egt.support.progress import Progress, Report

Chooser = Callable[[Decision, Any], str]  # given the decision and the state

StrategyT = TypeVar("StrategyT", bound=Source)


def follower(strategy: Strategy, rng: random.Random) -> Chooser:
    return lambda decision, _: strategy.sample(decision.infoset, rng, decision.player)


def policy_follower(game: Game, source: Source, rng: random.Random) -> Chooser:
    """A chooser that asks a policy, for a poker game that is too large for a table."""
    policy = as_policy(require_poker(game, not_poker("a RangePolicy", game.name)).index, source)

    def choose(decision: Decision, at: Situation) -> str:
        action_of, odds = policy.choices(tuple(map(mask_of, at.dealt)), at.history, at.state)
        hand = policy.deals.hand_index[decision.player][mask_of(at.hands[decision.player])]
        row = odds[:, min(hand, odds.shape[1] - 1)]
        return action_of(draw(dict(enumerate(row / row.sum(dtype=float))), rng))

    return choose


class Dealer:
    def __init__(self, game: Game) -> None:
        self._rng, self._constant = random.Random(), game.constant
        self._rules, self._root = game.rules(self._rng)

    def play(
        self, seats: Sequence[Chooser], luck: int, start: Any = None
    ) -> tuple[tuple[float, float], Any]:
        """Both players' payoffs, and the last state. The same `luck` deals the same cards."""
        self._rng.seed(luck)
        state = self._root if start is None else start
        while not isinstance(node := self._rules(state), Terminal):
            if isinstance(node, Chance):
                state = draw(dict(node.outcomes), self._rng)
            else:
                state = node.actions[seats[node.player](node, state)]
        won: Any = node.payoff
        return won if isinstance(won, tuple) else (won, self._constant - won), state


@dataclass(frozen=True)
class Match:
    """The first strategy's own payoff a game."""

    value: float | MaybeNone  # exact, and the mean over both seats
    by_seat: tuple[float, float] | MaybeNone
    abstract: bool  # whether those two are a bucketed game's; hands are played with real cards
    hands: int = 0
    mean: float | MaybeNone = None  # of the hands played
    interval: tuple[float, float] | MaybeNone = None  # for that mean, at 95% confidence


def match(
    game: Game,
    first: Any,
    second: Any,
    *,
    hands: int | None = None,
    seed: int = 0,
    fill: str | None = None,
    log: PathLike | None = None,
    progress: bool = False,
) -> Match:
    """The exact expected value of `first` against `second`; and with `hands`, a duplicate match.

    Either may be anything that `evaluate` takes. Each deal is played twice, with the seats swapped,
    so an odd number of hands is rounded up. `log` is a file for the hands, as a dealer's log.
    """
    pairs = 0 if hands is None else -(-whole_number("hands", hands, 3) // 2)
    given, rng = (first, second), random.Random(int(seed))
    if log is not None:
        require_poker(game, EgtError(f"a log is of poker hands, and {game.name} is not poker"))
        if not pairs:
            raise EgtError("a log is of the hands that are played, so give their number")
        check_writable(log)
    game, sources = adapted(game, given)
    asked = any(isinstance(source, OnDemand) for source in sources)
    if asked and not fits_in_memory(game.real.unreduced.memory_bytes):
        if not pairs:
            raise StrategyError(f"{game.name} is too large for an exact value; give hands")
        game, exact = game.real, Match(None, None, False)
        seats = [policy_follower(game, _whole(real_source(game, s, fill)), rng) for s in sources]
    else:
        game, sides = _tabulated(game.real if asked else game, sources, fill)
        exact, seats = _expected(game, *sides), [follower(side, rng) for side in sides]
        if exact.value is None and not pairs:
            raise StrategyError(
                "strategies with different buckets have no exact value; give --hands"
            )
    if not pairs:
        return exact
    with (
        contextlib.nullcontext() if log is None else replacing_text(log) as file,
        Progress(progress) as bar,
    ):
        mean, interval = _duplicate(game, seats, pairs, rng, file, _names(given), bar.show_stage)
    return dataclasses.replace(exact, hands=2 * pairs, mean=mean, interval=interval)


def _tabulated(game: Game, sources: list[Any], fill: str | None) -> tuple[Game, list[Strategy]]:
    given = [None if is_named(s) else _playable(game, s) for s in sources]
    loaded = [side and completed(side.game, side, fill) for side in given]
    # A built-in opponent can play in whatever buckets the other side has.
    game = next(
        (side.game for side in loaded if side and side.game.abstract), real_if_it_fits(game)
    )
    return game, [
        _whole(side or completed(game, s)) for side, s in zip(loaded, sources, strict=True)
    ]


def _expected(game: Game, first: Strategy, second: Strategy) -> Match:
    if game.abstract and first.game.index.order != second.game.index.order:
        return Match(None, None, True)
    common = common_game(game, [first, second])
    ours, theirs = (reindexed(side, common).tables for side in (first, second))
    seatings = (ours[0], theirs[1]), (theirs[0], ours[1])
    as_first, as_second = (evaluate(common, Strategy(common, pair)).values for pair in seatings)
    by_seat = as_first[0], as_second[1]
    return Match(sum(by_seat) / 2, by_seat, game.abstract)


def _names(sources: Sequence[Any]) -> list[str]:
    """A file's stem, or a strategy's name; two that are alike get a number."""
    names = []
    for source, default in zip(sources, ("first", "second"), strict=True):
        name = Path(source).stem if isinstance(source, str | os.PathLike) else None
        names.append(re.sub(r"[:|\s]", "_", name or getattr(source, "name", None) or default))
    return names if names[0] != names[1] else [names[0], f"{names[1]}-2"]


def _whole(side: StrategyT) -> StrategyT:
    if isinstance(side, Strategy) and len(side.players) < 2:
        raise StrategyError("a match swaps the seats, so each strategy needs both players' rows")
    return side


def _duplicate(
    game: Game,
    seats: list[Chooser],
    pairs: int,
    rng: random.Random,
    log: TextIO | None,
    names: list[str],
    report: Report,
) -> tuple[float, tuple[float, float]]:
    dealer, results = Dealer(game), []  # each side's mean over a pair of hands
    for pair in range(pairs):
        report("playing hands", pair / pairs)
        luck = rng.getrandbits(64)
        (as_first, end), (as_second, other_end) = (dealer.play(seats[::n], luck) for n in (1, -1))
        results.append([(as_first[side] + as_second[1 - side]) / 2 for side in (0, 1)])
        if log:
            log.write(state_line(2 * pair, end, as_first, names))
            log.write(state_line(2 * pair + 1, other_end, as_second, names[::-1]))
    if log:
        log.write(score_line([2 * math.fsum(side) for side in zip(*results, strict=True)], names))
    return mean_and_interval([own for own, _ in results])


def _playable(game: Game, source: Any) -> Strategy:
    """In the real game if that fits; otherwise a stored strategy keeps its own buckets."""
    own = as_stored(source)
    has_own_buckets = own and own.game.abstract and is_for(game, own)
    if own and has_own_buckets and not fits_in_memory(game.real.memory_bytes):
        return own
    return as_strategy(game, own or source, prefer_real=True)
