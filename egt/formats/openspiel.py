"""OpenSpiel's games, with its own information states as keys and its action ids as labels."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from egt.model.game import Game
from egt.model.view import View
from egt.poker.openspiel import twin_aliases, twin_index
from egt.poker.reading.foreign_rows import respelled
from egt.support.errors import GameError, TooLargeError, did_you_mean, quoted
from egt.support.parsing import parse_switch
from egt.tree.builder import TreeBuilder
from egt.tree.game import TreeGame, TreeView
from egt.tree.game import from_stored as tree_from_stored
from egt.tree.tree import Tree

Keying = Callable[[Any, int], str]  # a player's key at a state
HISTORY_KEY = "History for player "
TURN_KEY = "Current player: "  # how OpenSpiel starts a key once simultaneous moves are made in turn
_BUILT_IN = {"dark_hex": "dark-hex", "phantom_ttt": "phantom-ttt"}
_OWN_RULES = "write its rules in Python, with keys that hold all that a player has seen and done"

# A load string cannot make every game again, such as one that came from `load_efg_game`.
_pyspiel_games: WeakKeyDictionary[Game, Any] = WeakKeyDictionary()


def import_pyspiel() -> ModuleType:
    try:
        import pyspiel
    except ImportError:
        raise GameError("OpenSpiel is not installed: pip install open_spiel") from None
    return pyspiel


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """OpenSpiel both raises its errors and prints them. One message is enough."""
    kept = os.dup(2)
    try:
        with open(os.devnull, "w") as sink:
            os.dup2(sink.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


@contextlib.contextmanager
def _reported(name: str) -> Iterator[None]:
    try:
        with silenced():
            yield
    except (RuntimeError, ValueError, IndexError, TypeError) as cause:
        reason = " ".join(str(cause).split())[:300]
        raise GameError(f"{name}: OpenSpiel cannot load it: {reason}") from None


def _loaded(text: str, parameters: Mapping[str, Any]) -> Any:
    """The pyspiel game for a load string, with any further parameters."""
    pyspiel = import_pyspiel()
    kinds = {kind.short_name: kind for kind in pyspiel.registered_games()}
    if (short := text.partition("(")[0]) not in kinds:
        raise GameError(f"OpenSpiel has no game {quoted(short)}{did_you_mean(short, kinds)}")

    def typed(given: Mapping[str, Any]) -> dict[str, Any]:
        """OpenSpiel wants each value in its default's type, which a load string does not show."""
        defaults = kinds[given["name"]].parameter_specification if given["name"] in kinds else {}
        return {key: like(value, defaults.get(key)) for key, value in given.items()}

    def like(value: Any, default: Any) -> Any:
        if isinstance(value, Mapping):
            return typed(value)
        if isinstance(default, str):
            return " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        if (truth := parse_switch(value)) is not None:
            return truth
        if isinstance(value, str):  # read as OpenSpiel reads a value in a load string
            value = pyspiel.game_parameters_from_string(f"game(key={value})")["key"]
        value = value.item() if hasattr(value, "item") else value
        return float(value) if isinstance(default, float) else value

    with _reported(f"openspiel:{text}"):
        given = typed(pyspiel.game_parameters_from_string(text) | dict(parameters))
        return pyspiel.load_game(given.pop("name"), given)


def _turn_based(game: Any) -> Any:
    return import_pyspiel().convert_to_turn_based(game) if is_simultaneous(game) else game


def pyspiel_game(game: Game, load_string: str) -> Any:
    """The game in OpenSpiel, with any simultaneous moves made in turn."""
    if game not in _pyspiel_games:
        _pyspiel_games[game] = _turn_based(_loaded(load_string, {}))
    return _pyspiel_games[game]


def is_simultaneous(game: Any) -> bool:
    kind = game.get_type()
    return bool(kind.dynamics == kind.Dynamics.SIMULTANEOUS)


def original_state(state: Any) -> Any:
    """The state as its own game has it, without any move that is still secret."""
    return state.simultaneous_game_state() if hasattr(state, "simultaneous_game_state") else state


def information_key(state: Any, player: int) -> str:
    """A player's key, which is alike in a simultaneous game and in its turn-based form."""
    turn = f"{TURN_KEY}{player}\n" if is_simultaneous(state.get_game()) else ""
    return turn + str(state.information_state_string(player))


def history_key(state: Any, player: int) -> str:
    return f"{HISTORY_KEY}{player}: {original_state(state).history()}"


def kuhn_rows(rows: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """Rows for kuhn_poker in any layout that the built-in Kuhn takes, with OpenSpiel's names."""
    betting, aliases = twin_index("kuhn_poker").betting, twin_aliases("kuhn_poker")
    names_actions = any(isinstance(row, Mapping) and {"p", "b"} & {*row} for row in rows.values())
    if all(key in aliases for key in map(str, rows)) and not names_actions:
        return rows
    theirs = {key: (state, {v: k for k, v in ids.items()}) for state, (key, ids) in aliases.items()}
    renamed = {}
    for _, key, row in respelled(betting, rows):
        state, ids = theirs.get(key, (key, None))
        if ids and isinstance(row, Mapping | list):
            pairs = row.items() if isinstance(row, Mapping) else row
            with contextlib.suppress(TypeError, ValueError):  # a bad row is reported later
                row = [(ids.get(action, action), share) for action, share in pairs]
        renamed[state] = row
    return renamed


class OpenSpielGame(TreeGame):
    @property
    def view(self) -> View:
        return _OpenSpielView(self)


class _OpenSpielView(TreeView):
    def move_names(self, state: Any, path: Sequence[int]) -> Sequence[str]:
        """A tree holds only the ids of moves, so this asks OpenSpiel, if it is installed."""
        with contextlib.suppress(GameError, IndexError, RuntimeError):
            at = pyspiel_game(self._game, self._game.load_string or "").new_initial_state()
            for move in path:
                at.apply_action(_moves(at)[move])
            return [at.action_to_string(action) for action in _moves(at)]
        return ()


def _moves(state: Any) -> list[int]:
    if state.is_chance_node():
        return [action for action, _ in state.chance_outcomes()]
    return list(state.legal_actions())


def from_stored(header: Mapping[str, Any], array: Callable[[str], Any], label: str) -> TreeGame:
    game = tree_from_stored(header, array, label)
    return OpenSpielGame(game.name, game.tree, game.load_string)


def read_openspiel(source: Any, parameters: Mapping[str, Any]) -> TreeGame:
    """`source` is a pyspiel game, or a load string that the parameters add to."""
    given = _loaded(source, parameters) if isinstance(source, str) else source
    load_string = str(given if parameters else source)
    game, name = _turn_based(given), f"openspiel:{load_string}"
    kind = game.get_type()
    if game.num_players() != 2:
        remedy = "; give it players=2" if kind.min_num_players <= 2 <= kind.max_num_players else ""
        raise GameError(
            f"{name}: egt solves games of two players, not {game.num_players()}{remedy}"
        )
    if kind.chance_mode == kind.ChanceMode.SAMPLED_STOCHASTIC:
        raise GameError(
            f"{name}: it samples its chance moves, so its tree cannot be listed. To solve it, "
            + _OWN_RULES
        )
    with _reported(name):
        root = game.new_initial_state()
        original = original_state(root).get_game()
        built_in = _BUILT_IN.get(original.get_type().short_name)
        hint = f". The built-in {built_in} has its usual rules, and fits" if built_in else ""
        try:
            tree = _built(name, root, original)
        except TooLargeError as cause:
            raise TooLargeError(f"{cause}{_parameters_to_change(original)}{hint}") from None
    listed = OpenSpielGame(name, tree, load_string)
    _pyspiel_games[listed] = game
    return listed


def _built(name: str, root: Any, original: Any) -> Tree:
    """Keyed by information states; or by history, where those fail and nothing is hidden."""
    kind = original.get_type()
    hidden = kind.information == kind.Information.IMPERFECT_INFORMATION
    hidden |= original.get_parameters().get("fully_obs") is False  # laser_tag's type does not say
    if hidden and not kind.provides_information_state_string:
        raise GameError(
            f"{name}: it hides information, and gives no information states. To solve it, "
            + _OWN_RULES
        )
    if kind.provides_information_state_string:
        try:
            return _walk(name, root, type(root).information_state_string)
        except TooLargeError:
            raise
        except GameError as cause:
            if hidden:
                raise GameError(f"{cause}. To solve it, {_with_recall(kind.short_name)}") from None
    return _walk(name, root, history_key)


def _with_recall(short_name: str) -> str:
    if (full := short_name.removesuffix("_ir")) in _BUILT_IN:
        return f"load the built-in {_BUILT_IN[full]}, which has perfect recall"
    return _OWN_RULES if full == short_name else f"load {full}, which has perfect recall"


def _parameters_to_change(game: Any) -> str:
    numbers = [
        f"{key}={value}" for key, value in game.get_parameters().items() if type(value) is int
    ]
    return f". Its parameters may make it smaller; they are {', '.join(numbers)}" if numbers else ""


def _children(state: Any) -> list[Any]:
    return [state.child(action) for action in state.legal_actions()]


def _walk(name: str, root: Any, key_of: Keying) -> Tree:
    """Calls into OpenSpiel take most of the time, and a copy of a state the most of those."""
    builder, states = TreeBuilder(name, root, _children), [root.clone()]
    kind, terminal = type(root), int(import_pyspiel().PlayerId.TERMINAL)
    mover, legal_actions, returns = kind.current_player, kind.legal_actions, kind.returns
    child, apply_action = kind.child, kind.apply_action
    while states:
        player = mover(state := states.pop())
        if player >= 0 and (actions := tuple(legal_actions(state))):
            builder.add_decision(player, key_of(state, player), actions)
        elif player == terminal or state.is_terminal():  # some games still name a player then
            builder.add_leaf(returns(state))
            continue
        elif state.is_chance_node():
            actions, chances = zip(*state.chance_outcomes(), strict=True)
            builder.add_chance(chances)
        else:
            raise builder.error("the game is not over, and has no actions")
        for action in actions[:0:-1]:
            states.append(child(state, action))
        apply_action(state, actions[0])
        states.append(state)
    return builder.finish()
