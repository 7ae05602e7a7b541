"""The game inside an .egt file."""

import pkgutil

from egt.formats.source import Source, refuse_parameters
from egt.model.game import Game
from egt.model.strategy import STRATEGY_FILE
from egt.support.container import Container, open_container
from egt.support.errors import StrategyError

# By the `kind` that Game.stored gives: a function of (header, array by name, label for messages).
KINDS = {
    "poker": "egt.poker.game:from_stored",
    "tree": "egt.tree.game:from_stored",
}


def read(source: Source) -> Game:
    refuse_parameters(source.parameters, str(source.path))
    with open_container(source.path, STRATEGY_FILE) as file:
        return stored_game(file, str(source.path))


def stored_game(file: Container, label: str) -> Game:
    header = file.header["game"]
    if header["kind"] not in KINDS:
        raise StrategyError(f"{label}: holds a kind of game that this egt lacks; upgrade egt")
    from_stored = pkgutil.resolve_name(KINDS[header["kind"]])
    game: Game = from_stored(header, lambda name: file.array(f"game.{name}"), label)
    return game
