"""Opens .egt files."""

from collections.abc import Callable, Mapping
from typing import Any

from egt.model.game import Game
from egt.model.strategy import Strategy
from egt.poker.bucketed import BucketedGame
from egt.poker.game import PokerGame
from egt.poker.rules.reader import read_definition
from egt.support.arrays import PLAYERS, Array
from egt.support.container import open_container
from egt.support.errors import StrategyError
from egt.support.files import PathLike
from egt.tree.game import TreeGame


def read_stored(path: PathLike) -> Strategy:
    with open_container(path, "strategy", StrategyError) as file:
        game = _game(file.header["game"], lambda name: file.array(f"game.{name}"), str(path))
        names = [f"player.{player}" for player in PLAYERS]
        tables = [file.array(name) if name in file else None for name in names]
        for player, table in enumerate(tables):
            if table is not None and table.shape != (game.table_size(player),):
                raise ValueError(f"player {player}'s table does not fit the game")
        return Strategy(game, tables, file.header["result"])


def _game(stored: Mapping[str, Any], array: Callable[[str], Array], label: str) -> Game:
    if stored["kind"] == "tree":
        return TreeGame.from_stored(stored, array)
    if stored["kind"] != "poker":
        raise StrategyError(f"{label}: holds a kind of game that this egt lacks; upgrade egt")
    definition = read_definition(stored["definition"], label, lambda key, _: f"{label}: {key}")
    partition = tuple(map(tuple, stored["symmetry"]))
    if not definition.buckets:
        return PokerGame(definition, partition)
    parts = [array(f"buckets.{r}") for r in range(len(definition.rounds))]
    game = BucketedGame(definition, partition, parts)
    game.buckets().check_shapes()
    return game
