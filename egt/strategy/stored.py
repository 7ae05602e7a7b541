"""Opens .egt files."""

from egt.formats.stored import stored_game
from egt.model.result import Result
from egt.model.strategy import STRATEGY_FILE, Strategy
from egt.support.arrays import PLAYERS
from egt.support.container import open_container
from egt.support.files import PathLike


def read_stored(path: PathLike) -> Strategy:
    with open_container(path, STRATEGY_FILE) as file:
        game, figures = stored_game(file, str(path)), file.header["result"]
        names = [f"player.{player}" for player in PLAYERS]
        tables = [file.array(name) if name in file else None for name in names]
        for player, table in enumerate(tables):
            if table is not None and table.shape != (game.index.table_size(player),):
                raise ValueError(f"player {player}'s table does not fit the game")
        return Strategy(game, tables, Result.from_json(figures) if figures else None)
