"""Opens .egt files."""

import os
from pathlib import Path
from typing import Any

from egt.formats import migrations
from egt.formats.stored import stored_game
from egt.model.result import Result
from egt.model.strategy import STRATEGY_FILE, Strategy
from egt.strategy.text import READERS, looks_like_text_strategy
from egt.support.arrays import PLAYERS
from egt.support.container import is_container, open_container
from egt.support.errors import StrategyError
from egt.support.files import PathLike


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
        strategy = Strategy(game, tables, Result.from_json(figures) if figures else None)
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
