"""One strategy against another, with the seats swapped."""

import random
from dataclasses import dataclass
from typing import Any, TypeVar

from egt.analysis.evaluation import completed, evaluate, real_source
from egt.model.game import Game
from egt.model.range_policy import RangePolicy
from egt.model.strategy import Source, Strategy
from egt.play.hands import Chooser, Dealer, follower, policy_follower
from egt.strategy.sources import as_stored, as_strategy, is_named, real_if_it_fits
from egt.support.errors import StrategyError
from egt.support.memory import fits_in_memory
from egt.support.quantities import whole_number
from egt.support.statistics import mean_and_interval

Side = TypeVar("Side", bound=Source)


@dataclass(frozen=True)
class Match:
    """The first strategy's own payoff a game."""

    value: float | None  # exact, and the mean over both seats
    by_seat: tuple[float, float] | None
    abstract: bool  # whether those two are a bucketed game's; hands are played with real cards
    hands: int = 0
    mean: float | None = None  # of the hands played
    interval: tuple[float, float] | None = None  # for that mean, at 95% confidence


def match(
    game: Game,
    first: Any,
    second: Any,
    *,
    hands: int | None = None,
    seed: int = 0,
    fill: str | None = None,
) -> Match:
    """The exact expected value of `first` against `second`; and with `hands`, a duplicate match.

    Either may be anything that `evaluate` takes. Each deal is played twice,
    with the seats swapped, so an odd number of hands is rounded up.
    """
    pairs = 0 if hands is None else -(-whole_number("hands", hands, 3) // 2)
    sources, rng = (first, second), random.Random(int(seed))
    if any(isinstance(source, RangePolicy) for source in sources):
        game = game.real
        if not fits_in_memory(game.unreduced.memory_bytes):
            if not pairs:
                raise StrategyError(f"{game.name} is too large for an exact value; give hands")
            seats = [
                policy_follower(game, _whole(real_source(game, s, fill)), rng) for s in sources
            ]
            return Match(None, None, False, 2 * pairs, *_duplicate(game, seats, pairs, rng))
    given = [None if is_named(s) else _playable(game, s) for s in sources]
    loaded = [side and completed(side.game, side, fill) for side in given]
    # A built-in opponent can play in whatever buckets the other side has.
    game = next(
        (side.game for side in loaded if side and side.game.abstract), real_if_it_fits(game)
    )
    sides = [side or completed(game, s) for side, s in zip(loaded, sources, strict=True)]
    sides = list(map(_whole, sides))
    by_seat, value = None, None
    if not game.abstract or sides[0].game.index.order == sides[1].game.index.order:
        by_seat = _exact(game, sides[0], sides[1])
        value = sum(by_seat) / 2
    elif not pairs:
        raise StrategyError("strategies with different buckets have no exact value; give --hands")
    if not pairs:
        return Match(value, by_seat, game.abstract)
    played = _duplicate(game, [follower(side, rng) for side in sides], pairs, rng)
    return Match(value, by_seat, game.abstract, 2 * pairs, *played)


def _whole(side: Side) -> Side:
    if isinstance(side, Strategy) and len(side.players) < 2:
        raise StrategyError("a match swaps the seats, so each strategy needs both players' rows")
    return side


def _duplicate(
    game: Game, seats: list[Chooser], pairs: int, rng: random.Random
) -> tuple[float, tuple[float, float]]:
    dealer, results = Dealer(game), []
    for _ in range(pairs):
        luck = rng.getrandbits(64)
        as_first, as_second = dealer.play(seats, luck)[0], dealer.play(seats[::-1], luck)[0]
        results.append((as_first + game.constant - as_second) / 2)
    return mean_and_interval(results)


def _playable(game: Game, source: Any) -> Strategy:
    """In the real game if that fits; otherwise a stored strategy keeps its own buckets."""
    own = as_stored(source)
    too_large = not fits_in_memory(game.real.memory_bytes)
    if (
        own
        and own.game.abstract
        and too_large
        and own.game.real.fingerprint == game.real.fingerprint
    ):
        return own
    return as_strategy(game, own or source, prefer_real=True)


def _exact(game: Game, first: Strategy, second: Strategy) -> tuple[float, float]:
    common = first.game if first.game.index.order == second.game.index.order else game.unreduced

    def value(*seats: Strategy) -> float:
        tables = [
            common.index.adopt(p, side.table(p), side.game.index) for p, side in enumerate(seats)
        ]
        result = evaluate(common, Strategy(common, tables)).value
        assert result is not None
        return result

    return value(first, second), game.constant - value(second, first)
