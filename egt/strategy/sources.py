"""Turns whatever a caller offers as a strategy into one for a given game."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from egt.formats import migrations
from egt.formats.stored import stored_game
from egt.model.game import Game
from egt.model.index import NAMED_STRATEGIES, Shorthand, not_poker
from egt.model.range_policy import OnDemand
from egt.model.result import Result
from egt.model.strategy import STRATEGY_FILE, Adaptable, Strategy
from egt.model.streamed import AsksStrategies
from egt.strategy.locks import LockCollector, Locks, Tendency
from egt.strategy.openspiel import policy_rows, with_own_keys
from egt.strategy.rlcard import agent_policy, is_agent
from egt.strategy.rows import RowCollector, from_function, from_rows, mapped_rows
from egt.strategy.text import READERS, looks_like_text_strategy, read_rows
from egt.support.arrays import PLAYERS, Array
from egt.support.container import is_container, open_container
from egt.support.errors import SharedKeyError, StrategyError, TooLargeError, quoted
from egt.support.machine import fits_in_memory
from egt.support.outputs import PathLike

Collector = Callable[[Game], RowCollector]


def load_strategy(path: PathLike, game: Game | None = None) -> Strategy:
    """Open an .egt file, which imports neither numba nor scipy; or, for a `game`, any text."""
    return read_stored(path) if game is None else as_strategy(game, Path(path))


def is_named(source: Any) -> bool:
    return isinstance(source, str) and source in NAMED_STRATEGIES


def real_if_it_fits(game: Game) -> Game:
    return game.real if game.abstract and fits_in_memory(game.real.memory_bytes) else game


def as_stored(source: Any) -> Strategy | None:
    """The source, if it is a strategy that brings its own game."""
    if isinstance(source, str | os.PathLike):
        stored = Path(source).suffix.lower() == ".egt" or is_container(source)
        return read_stored(source) if stored else None
    return source if isinstance(source, Strategy) else None


def is_for(game: Game, strategy: Strategy) -> bool:
    """Whether the strategy was made for the game's very rules, whatever their buckets."""
    return strategy.game.real.fingerprint == game.real.fingerprint


def require_game(game: Any) -> None:
    if not isinstance(game, Game):
        raise StrategyError(f"{quoted(game)} is not a game: get one from load_game")


def adapted(game: Game, sources: Sequence[Any]) -> tuple[Game, list[Any]]:
    """A game that has every action of any bots among the sources, and those bots' play in it.

    An RLCard agent, alone or in a pair, becomes a policy.
    """
    sources = [_without_agents(game, source) for source in sources]
    if bots := [source for source in sources if isinstance(source, Adaptable)]:
        game = bots[0].widened(game, bots)
    return game, [s.source_for(game) if isinstance(s, Adaptable) else s for s in sources]


def _without_agents(game: Game, source: Any) -> Any:
    if isinstance(source, list | tuple) and len(source) == 2 and any(map(is_agent, source)):
        return [_without_agents(game, side) for side in source]
    return agent_policy(game, source) if is_agent(source) else source


def as_strategy(
    game: Game, source: Any, prefer_real: bool = False, collector: Collector = RowCollector
) -> Strategy:
    """A strategy for `game`, or with `prefer_real` for its real game if that fits in memory.

    The strategy's own game is that one, or the same with other symmetry. Rows that are
    given one by one go through the `collector`.
    """
    require_game(game)
    game, (source,) = adapted(game, [source])
    wanted = real_if_it_fits(game) if prefer_real else game
    if is_named(source):
        return Strategy(wanted, [_tabulated(wanted, source, player) for player in PLAYERS])
    if isinstance(source, OnDemand):
        return _asked(wanted, source)
    if pair := _pair_of_sources(source):
        if any(isinstance(side, OnDemand) for side in pair):
            game = wanted = game.real
        sides = [_for_seat(game, pair[p], p, prefer_real, collector) for p in PLAYERS]
        return _joined(wanted, sides, pair)
    if stored := as_stored(source):
        return _fitted(wanted, stored, "" if stored is source else f"{source}: ")
    if isinstance(source, str | os.PathLike):
        given = read_rows(game, source)
    elif hasattr(source, "action_probabilities"):
        given = mapped_rows(policy_rows(game, source))
    elif isinstance(source, Mapping | list | tuple):
        given = mapped_rows(source)
    elif callable(source):
        return from_function(collector(wanted), source)
    else:
        raise StrategyError(
            f"{quoted(source)} is not a strategy: give a Strategy, a path, a mapping or a function"
        )
    given = with_own_keys(game, given)
    shorthand = game.index if wanted is not game and isinstance(game.index, Shorthand) else None
    if shorthand and any(map(shorthand.is_abstract_key, given.keys())):
        return reindexed(from_rows(collector(game), given), wanted)
    return from_rows(collector(wanted), given)


def as_locks(game: Game, source: Any) -> Locks:
    """The locks, in the game with the most symmetry that they allow."""
    tendencies: list[Tendency] = []
    given = as_strategy(game, source, collector=lambda own: LockCollector(own, tendencies))
    names_cards = any(tendency.line.partition(":")[0].strip() for tendency in tendencies)
    fixed = given if names_cards else _most_symmetric(game, given)
    return Locks(fixed.game, fixed.tables, tendencies)


def _pair_of_sources(source: Any) -> Sequence[Any]:
    """One for each player: as two items, or as two files with a comma between them."""
    if isinstance(source, str) and not os.path.exists(source):
        files = source.split(",")
        return files if len(files) == 2 and all(map(os.path.exists, files)) else ()
    listed = isinstance(source, list | tuple) and len(source) == 2
    whole = (str, os.PathLike, Strategy, OnDemand)
    return source if listed and any(isinstance(side, whole) for side in source) else ()


def _for_seat(
    game: Game, source: Any, seat: int, prefer_real: bool, collector: Collector
) -> Strategy | None:
    try:
        return None if source is None else as_strategy(game, source, prefer_real, collector)
    except SharedKeyError:  # then the seat must tell whose rows they are
        given = read_rows(game, source).sides[None] if not isinstance(source, Mapping) else source
        return as_strategy(game, [given if p == seat else None for p in PLAYERS], False, collector)


def common_game(game: Game, strategies: Sequence[Strategy]) -> Game:
    """The strategies' own game, if their tables are in one order; or else `game`, unreduced."""
    alike = len({strategy.game.index.order for strategy in strategies}) == 1
    return strategies[0].game if alike else game.unreduced


def _joined(game: Game, sides: list[Strategy | None], sources: Sequence[Any]) -> Strategy:
    """Each gives its own seat's rows; or the other's, if they were named the other way round."""
    for order in (sides, sides[::-1]):
        if all(side is None or p in side.players for p, side in enumerate(order)):
            common = common_game(game, [side for side in order if side])
            fitted = [side and reindexed(side, common) for side in order]
            return Strategy(common, [s.table(p) if s else None for p, s in enumerate(fitted)])
    player = next(side.players[0] for side in sides if side)
    names = " and ".join(quoted(os.fspath(s) if isinstance(s, Path) else s) for s in sources)
    raise StrategyError(f"{names} both have only player {player}'s rows")


def _tabulated(game: Game, source: str | OnDemand, player: int) -> Array:
    if source == "uniform":
        return game.index.filled(player, 1.0, np.float32)
    if not isinstance(game, AsksStrategies):
        raise not_poker(source if isinstance(source, str) else "a RangePolicy", game.name)
    return game.tabulated(source, player)


def _asked(game: Game, policy: OnDemand) -> Strategy:
    """A policy knows nothing of buckets, so its tables are the real game's."""
    asked = game.real if policy.symmetric else game.real.unreduced
    if not fits_in_memory(asked.memory_bytes):
        raise TooLargeError(
            f"{game.name} ({asked.size.describe()}) is too large to hold a RangePolicy's answers; "
            "evaluate it with real=True, sample=N or local=N"
        )
    return Strategy(asked, [_tabulated(asked, policy, player) for player in PLAYERS])


def _fitted(game: Game, strategy: Strategy, place: str) -> Strategy:
    if strategy.game is game:
        return strategy
    same_rules = is_for(game, strategy)
    if not (same_rules or game.real.index.has_infosets_of(strategy.game.real.index)):
        if by_key := _by_key(game, strategy):
            return by_key
        raise StrategyError(
            f"{place}the strategy is for another game: {quoted(strategy.game.name)} has other "
            f"infosets or actions than {quoted(game.name)}. Its own file serves as a GAME; or if "
            "only the bet sizes differ, measure it with exploit --bot"
        )
    if not (game.abstract or strategy.game.abstract):
        if strategy.game.index.order == game.index.order:
            return Strategy(game, strategy.tables, strategy.result if same_rules else None)
        return strategy if same_rules else reindexed(strategy, game.unreduced)
    if not (same_rules or game.abstract):  # whose symmetry the buckets may not have
        game = game.unreduced
    game.size.require_memory(game.name)
    try:
        fitted = reindexed(strategy, game)
    except StrategyError as cause:
        raise StrategyError(f"{place}{cause}") from None
    same_game = strategy.game.fingerprint == game.fingerprint
    return Strategy(game, fitted.tables, strategy.result if same_game else None)


def _by_key(game: Game, strategy: Strategy) -> Strategy | None:
    """The same game may be written in two ways, such as with hands and as a tree."""
    source = strategy.game
    if type(source.index) is type(game.index) or source.size.sequences != game.size.sequences:
        return None
    rows = [{k: r.shares(strategy.tables) for k, r in source.index.rows(p)} for p in PLAYERS]
    try:
        return as_strategy(
            game, [{k: row for k, row in side.items() if row} or None for side in rows]
        )
    except StrategyError:
        return None


def reindexed(strategy: Strategy, game: Game) -> Strategy:
    """The strategy in the order of `game`, which has the same real game."""
    source, tables = strategy.game.index, enumerate(strategy.tables)
    return Strategy(
        game, [None if t is None else game.index.adopt(p, np.asarray(t), source) for p, t in tables]
    )


def _most_symmetric(game: Game, strategy: Strategy) -> Strategy:
    """The strategy in the order of `game`, if that loses nothing; or else unreduced."""
    reduced = reindexed(strategy, game)
    if strategy.game.index.order == game.index.order:
        return reduced
    whole, again = (reindexed(version, game.unreduced) for version in (strategy, reduced))
    same = (np.array_equal(whole.table(p), again.table(p), equal_nan=True) for p in whole.players)
    return reduced if all(same) else whole


def read_stored(path: PathLike) -> Strategy:
    _refuse_text(path)
    with open_container(path, STRATEGY_FILE) as file:
        game, figures = stored_game(file, str(path)), file.header["result"]
        names = [f"player.{player}" for player in PLAYERS]
        tables: list[Any] = [file.paged(name) if name in file else None for name in names]
        tables = migrations.strategy_tables(file.header, game, tables)
        for player, table in enumerate(tables):
            if table is not None and table.shape != (game.index.table_size(player),):
                raise ValueError(f"player {player}'s table does not fit the game")
        strategy = Strategy(
            game, tables, Result.from_json(figures, game.constant) if figures else None
        )
    strategy.note_file(path)
    return strategy


def _refuse_text(path: PathLike) -> None:
    if not os.path.isfile(path) or is_container(path):
        return
    if Path(path).suffix.lower() in READERS or looks_like_text_strategy(path):
        raise StrategyError(
            f"{path}: a strategy in JSON or CSV needs its game, which only an .egt file holds. "
            "Give the game: `egt exploit GAME FILE`, or load_strategy(path, game) in Python, "
            "whose .save() writes an .egt file"
        )
