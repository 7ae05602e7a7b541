"""OpenSpiel's games, with its own information states as keys and its action ids as labels."""

import contextlib
import os
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from egt.support.errors import GameError, did_you_mean, quoted
from egt.tree.builder import TreeBuilder
from egt.tree.game import TreeGame


def import_pyspiel() -> ModuleType:
    try:
        import pyspiel
    except ImportError:
        raise GameError("OpenSpiel is not installed: pip install open_spiel") from None
    return pyspiel


@contextlib.contextmanager
def _reported(name: str) -> Iterator[None]:
    """OpenSpiel both raises its errors and prints them. One message is enough."""
    kept = os.dup(2)
    try:
        with open(os.devnull, "w") as sink:
            os.dup2(sink.fileno(), 2)
        yield
    except (RuntimeError, ValueError, IndexError) as cause:
        reason = " ".join(str(cause).split())[:300]
        raise GameError(f"{name}: OpenSpiel cannot load it: {reason}") from None
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def turn_based(source: Any) -> Any:
    """The pyspiel game for a load string or a game, with any simultaneous moves made in turn."""
    pyspiel, game = import_pyspiel(), source
    if isinstance(source, str):
        if (short := source.partition("(")[0]) not in pyspiel.registered_names():
            hint = did_you_mean(short, pyspiel.registered_names())
            raise GameError(f"OpenSpiel has no game {quoted(short)}{hint}")
        with _reported(f"openspiel:{source}"):
            game = pyspiel.load_game(source)
    simultaneous = game.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS
    return pyspiel.convert_to_turn_based(game) if simultaneous else game


def read_openspiel(source: Any) -> TreeGame:
    game, name = turn_based(source), f"openspiel:{source}"
    kind = game.get_type()
    if game.num_players() != 2:
        raise GameError(f"{name}: egt solves games of two players, not {game.num_players()}")
    if kind.chance_mode == kind.ChanceMode.SAMPLED_STOCHASTIC:
        raise GameError(f"{name}: it samples its chance moves, so its tree cannot be listed")
    if not kind.provides_information_state_string:
        raise GameError(f"{name}: it gives no information states")
    builder = TreeBuilder(name)
    with _reported(name):
        _walk(game.new_initial_state(), builder)
    return TreeGame(name, builder.finish(), str(source))


def _walk(state: Any, builder: TreeBuilder) -> None:
    awaited: list[tuple[Any, int]] = []
    while True:
        if state.is_terminal():
            builder.add_leaf(*state.returns())
            actions = []
        elif state.is_chance_node():
            actions, chances = map(list, zip(*state.chance_outcomes(), strict=True))
            builder.add_chance(chances)
        else:
            actions, player = state.legal_actions(), state.current_player()
            key = state.information_state_string(player)
            builder.add_decision(player, key, tuple(map(str, actions)))
        awaited += [(state, action) for action in reversed(actions)]
        if not awaited:
            return
        parent, action = awaited.pop()
        state = parent.child(action)
