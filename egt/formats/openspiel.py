"""OpenSpiel's games, with its own information states as keys and its action ids as labels."""

import contextlib
import os
import random
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

from egt.support.errors import GameError, TooLargeError, did_you_mean, quoted
from egt.tree.builder import TreeBuilder
from egt.tree.game import TreeGame
from egt.tree.limits import check_nodes, max_depth, max_nodes

Keying = Callable[[Any, int], str]  # a player's key at a state
HISTORY_KEY = "History for player "
TURN_KEY = "Current player: "  # how OpenSpiel starts a key once simultaneous moves are made in turn
_PROBES, _PROBE_MARGIN = 10, 10**9
_OWN_RULES = "write its rules in Python, with keys that hold all that a player has seen and done"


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
    except (RuntimeError, ValueError, IndexError) as cause:
        reason = " ".join(str(cause).split())[:300]
        raise GameError(f"{name}: OpenSpiel cannot load it: {reason}") from None


def turn_based(source: Any) -> Any:
    """The pyspiel game for a load string or a game, with any simultaneous moves made in turn."""
    pyspiel, game = import_pyspiel(), source
    if isinstance(source, str):
        if (short := source.partition("(")[0]) not in pyspiel.registered_names():
            hint = did_you_mean(short, pyspiel.registered_names())
            raise GameError(f"OpenSpiel has no game {quoted(short)}{hint}")
        with _reported(f"openspiel:{source}"):
            game = pyspiel.load_game(source)
    return pyspiel.convert_to_turn_based(game) if is_simultaneous(game) else game


def is_simultaneous(game: Any) -> bool:
    kind = game.get_type()
    return bool(kind.dynamics == kind.Dynamics.SIMULTANEOUS)


def original_state(state: Any) -> Any:
    """The state as its own game has it, without any move that is still secret."""
    return state.simultaneous_game_state() if hasattr(state, "simultaneous_game_state") else state


def information_key(state: Any, player: int) -> str:
    """The same for a simultaneous game's state as for its turn-based one."""
    turn = f"{TURN_KEY}{player}\n" * is_simultaneous(state.get_game())
    return turn + str(state.information_state_string(player))


def history_key(state: Any, player: int) -> str:
    return f"{HISTORY_KEY}{player}: {original_state(state).history()}"


def read_openspiel(source: Any) -> TreeGame:
    game, name = turn_based(source), f"openspiel:{source}"
    kind = game.get_type()
    if game.num_players() != 2:
        remedy = "; give it players=2" * (kind.min_num_players <= 2 <= kind.max_num_players)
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
        try:
            builder = _built(name, root, original)
        except TooLargeError as cause:
            raise TooLargeError(f"{cause}{_parameters_to_change(original)}") from None
    return TreeGame(name, builder.finish(), str(source))


def _built(name: str, root: Any, original: Any) -> TreeBuilder:
    """Keyed by information states; or by history, where those fail and nothing is hidden."""
    kind = original.get_type()
    hidden = kind.information == kind.Information.IMPERFECT_INFORMATION
    hidden |= original.get_parameters().get("fully_obs") is False  # laser_tag's type does not say
    if hidden and not kind.provides_information_state_string:
        raise GameError(
            f"{name}: it hides information, and gives no information states. To solve it, "
            + _OWN_RULES
        )
    _refuse_if_vast(name, root)
    if kind.provides_information_state_string:
        try:
            return _walk(name, root, lambda state, player: state.information_state_string(player))
        except TooLargeError:
            raise
        except GameError as cause:
            if hidden:
                raise GameError(f"{cause}. To solve it, {_with_recall(kind.short_name)}") from None
    return _walk(name, root, history_key)


def _with_recall(short_name: str) -> str:
    full = short_name.removesuffix("_ir")
    return _OWN_RULES if full == short_name else f"load {full}, which has perfect recall"


def _parameters_to_change(game: Any) -> str:
    numbers = [
        f"{key}={value}" for key, value in game.get_parameters().items() if type(value) is int
    ]
    return f". Its parameters may make it smaller; they are {', '.join(numbers)}" * bool(numbers)


def _refuse_if_vast(name: str, root: Any) -> None:
    """Spare the minutes that it takes to reach the limit on nodes.

    The product of the numbers of choices along a random path has the number of leaves as its mean
    (D. Knuth, "Estimating the efficiency of backtrack programs", 1975). So by Markov's inequality,
    a probe refuses a game that fits with a probability under 1 / _PROBE_MARGIN.
    """
    rng = random.Random(0)
    for _ in range(_PROBES):
        state, leaves = root.clone(), 1
        for _ in range(max_depth()):
            if not (actions := state.legal_actions()):
                break
            leaves *= len(actions)
            if leaves > _PROBE_MARGIN * max_nodes():
                check_nodes(leaves, name)
            state.apply_action(rng.choice(actions))


def _walk(name: str, state: Any, key_of: Keying) -> TreeBuilder:
    builder = TreeBuilder(name)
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
            builder.add_decision(player, key_of(state, player), tuple(map(str, actions)))
        awaited += [(state, action) for action in reversed(actions)]
        if not awaited:
            return builder
        parent, action = awaited.pop()
        state = parent.child(action)
