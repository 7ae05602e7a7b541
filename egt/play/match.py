"""One strategy against another, with the seats swapped."""

import math
import random
import statistics
from dataclasses import dataclass
from typing import Any

from egt.analysis.evaluation import completed, evaluate
from egt.model.game import Game
from egt.model.strategy import Strategy
from egt.play.hands import Dealer, follower
from egt.strategy.sources import as_stored, as_strategy, is_named, real_if_it_fits
from egt.support.errors import StrategyError
from egt.support.memory import fits_in_memory
from egt.support.quantities import whole_number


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

    Either may be "uniform", "call", or anything that `evaluate` takes. Each deal is played twice,
    with the seats swapped, so an odd number of hands is rounded up.
    """
    pairs = 0 if hands is None else -(-whole_number("hands", hands, 3) // 2)
    sources = (first, second)
    given = [None if is_named(s) else _playable(game, s) for s in sources]
    loaded = [side and completed(side.game, side, fill) for side in given]
    # A built-in opponent can play in whatever buckets the other side has.
    game = next(
        (side.game for side in loaded if side and side.game.abstract), real_if_it_fits(game)
    )
    sides = [side or completed(game, s) for side, s in zip(loaded, sources, strict=True)]
    if any(len(side.players) < 2 for side in sides):
        raise StrategyError("a match swaps the seats, so each strategy needs both players' rows")
    by_seat, value = None, None
    if not game.abstract or sides[0].game.index.order == sides[1].game.index.order:
        by_seat = _exact(game, sides[0], sides[1])
        value = sum(by_seat) / 2
    elif not pairs:
        raise StrategyError("strategies with different buckets have no exact value; give --hands")
    if not pairs:
        return Match(value, by_seat, game.abstract)

    from scipy.special import stdtrit

    rng, dealer = random.Random(int(seed)), Dealer(game)
    seats = [follower(side, rng) for side in sides]
    results = []
    for _ in range(pairs):
        luck = rng.getrandbits(64)
        as_first, as_second = dealer.play(seats, luck)[0], dealer.play(seats[::-1], luck)[0]
        results.append((as_first + game.constant - as_second) / 2)
    mean = statistics.fmean(results)
    margin = float(stdtrit(pairs - 1, 0.975)) * statistics.stdev(results) / math.sqrt(pairs)
    return Match(value, by_seat, game.abstract, 2 * pairs, mean, (mean - margin, mean + margin))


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
