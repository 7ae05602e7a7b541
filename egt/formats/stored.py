"""The game inside an .egt file."""

import dataclasses
import functools
import pkgutil

from egt.formats import migrations
from egt.formats.source import GameFile, refuse_parameters
from egt.model.game import Game
from egt.model.names import Names
from egt.model.strategy import STRATEGY_FILE
from egt.poker.defined import DefinedGame
from egt.poker.game import defined_game
from egt.poker.reading.overrides import overridden
from egt.support.container import Container, open_container
from egt.support.errors import StrategyError

# By the `kind` that Game.stored gives: a function of (header, array by name, label for messages).
KINDS = {
    "poker": "egt.poker.game:from_stored",
    "public": "egt.public.game:from_stored",
    "matrix": "egt.matrix.game:from_stored",
    "openspiel": "egt.formats.openspiel:from_stored",  # a tree that came from there
    "sequence": "egt.sequence.game:from_stored",
    "stones": "egt.hidden.game:from_stored",
    "tree": "egt.tree.game:from_stored",
}


def read(source: GameFile) -> Game:
    """For poker, the parameters replace keys of the stored definition."""
    with open_container(source.path, STRATEGY_FILE) as file:
        game = stored_game(file, str(source.path))
    if source.parameters and isinstance(game, DefinedGame):
        return defined_game(overridden(game.definition, source.parameters))
    refuse_parameters(source.parameters, str(source.path))
    return game


def stored_game(file: Container, label: str) -> Game:
    header = migrations.game_header(file.header)
    if header["kind"] not in KINDS:
        raise StrategyError(f"{label}: holds a kind of game that this egt lacks; upgrade egt")
    from_stored = pkgutil.resolve_name(
        KINDS["openspiel" if header.get("openspiel") else header["kind"]]
    )
    array = functools.partial(migrations.game_array, file.header, file.array)
    game: Game = from_stored(header, array, label)
    if "names" in header:
        return dataclasses.replace(game, names=Names.from_json(header["names"]))
    return game
