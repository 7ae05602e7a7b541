"""The one strategy that plays like a draw from several."""

import math
import numbers
from collections.abc import Iterable
from typing import Any, SupportsFloat

import numpy as np

from egt.analysis.evaluation import behaviour_of, completed
from egt.core.workspace import Workspace
from egt.model.game import Game, compile_game
from egt.model.strategy import Strategy
from egt.strategy.sources import as_stored, common_game, reindexed
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtError, StrategyError, quoted

_TRACE = 1e-120  # of the members' own rows, which decide where no member's play leads


def mixture(members: Iterable[tuple[SupportsFloat, Any]]) -> Strategy:
    """The strategy that draws one of the members before the game, in proportion to its weight.

    Each player draws from those that have that player's rows. At least one must be a Strategy or
    an .egt file, which tells the game. Raises StrategyError for a weight that is negative.
    """
    if not isinstance(members, Iterable):
        raise StrategyError(f"a mixture takes a list of (weight, strategy), not {quoted(members)}")
    pairs = [_checked(row, member) for row, member in enumerate(members)]
    if not any(weight for weight, _ in pairs):
        raise StrategyError("a mixture needs a member whose weight is more than 0")
    stored = [as_stored(source) for _, source in pairs]
    if not (games := [strategy.game for strategy in stored if strategy]):
        raise StrategyError("a mixture needs a Strategy or an .egt file, which tells the game")
    game = games[0] if len({each.fingerprint for each in games}) == 1 else games[0].real
    weighted = []
    for row, (weight, source) in enumerate(pairs):
        try:
            weighted.append((weight, completed(game, stored[row] or source)))
        except EgtError as cause:
            raise type(cause)(f"mixture, row {row}: {cause}") from None
    game = common_game(game, [strategy for _, strategy in weighted])
    sides = ([(w, s) for w, s in weighted if w and player in s.players] for player in PLAYERS)
    return Strategy(game, [_mixed(game, p, side) if side else None for p, side in enumerate(sides)])


def _checked(row: int, member: Any) -> tuple[float, Any]:
    if not isinstance(member, tuple | list) or len(member) != 2:
        raise StrategyError(f"mixture, row {row}: {quoted(member)} is not (weight, strategy)")
    weight, source = member
    if not isinstance(weight, numbers.Real) or not 0 <= float(weight) < math.inf:
        cause = f"a weight must be finite and not negative, unlike {quoted(weight)}"
        raise StrategyError(f"mixture, row {row}: {cause}")
    return float(weight), source


def _mixed(game: Game, player: int, members: list[tuple[float, Strategy]]) -> Array:
    """By Kuhn's theorem, the behaviour of the averaged plan."""
    compiled, most = compile_game(game), max(weight for weight, _ in members)
    domain = Workspace(compiled.problem).domains[player]
    total = domain.vector()
    for weight, strategy in members:
        vector = behaviour_of(reindexed(strategy, game), player)
        total += weight / most * _TRACE * domain.behaviour(vector, vector)
        total += weight / most * domain.realize(vector)
    table = compiled.unpack(player, domain.behaviour(total, total))
    return np.where(table > math.sqrt(_TRACE), table, 0.0)
