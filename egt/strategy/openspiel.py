"""Strategies as OpenSpiel's policies and bots, and its policies as rows."""

import contextlib
import itertools
import math
from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np

from egt.formats.openspiel import (
    HISTORY_KEY,
    TURN_KEY,
    Keying,
    history_key,
    information_key,
    is_simultaneous,
    kuhn_rows,
    original_state,
    pyspiel_game,
    silenced,
)
from egt.model.game import Game, OpenSpielTwin
from egt.model.strategy import Strategy
from egt.strategy.rows import GivenRows
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import GameError, StrategyError, quoted
from egt.support.machine import RUNTIME_BYTES, require_memory


def twin_of(game: Game) -> OpenSpielTwin:
    if (twin := game.openspiel) is None:
        raise StrategyError(
            f"OpenSpiel's layout is for openspiel: games, kuhn and leduc, not {quoted(game.name)}"
        )
    return twin


def openspiel_rows(
    strategy: Strategy, line: str | None = None
) -> Iterator[tuple[str, list[tuple[int, float]]]]:
    """Each information state, with its action ids and their probabilities."""
    theirs = {
        key: (state, {ours: number for number, ours in actions.items()})
        for state, (key, actions) in twin_of(strategy.game).aliases.items()
    }
    for player in strategy.players:
        for key, row in strategy.rows(player, line):
            state, numbers = theirs.get(key, (key, {}))
            yield state, [(int(numbers.get(action, action)), p) for action, p in row.items()]


def _any_key(game: Game) -> str:
    return next((key for player in PLAYERS for key, _ in game.index.rows(player)), "")


def keying(game: Game) -> Keying:
    return history_key if _any_key(game).startswith(HISTORY_KEY) else information_key


def _one_state_each(game: Game, players: Collection[int]) -> Iterator[tuple[int, str, Any]]:
    """The player, OpenSpiel's key and a state, for each infoset of these players."""
    states = [pyspiel_game(game, twin_of(game).load_string).new_initial_state()]
    key_of, seen = keying(game), set()
    while states:
        state = states.pop()
        states += [state.child(action) for action in state.legal_actions()]
        player = state.current_player()
        if player in players and (player, key := key_of(state, player)) not in seen:
            seen.add((player, key))
            yield player, key, state


def twin_tensors(
    game: Game, player: int, sequences: Callable[[int], list[Any]]
) -> tuple[Array, Array]:
    """The player's information-state tensors and action ids, in the order of the `sequences`."""
    if game.abstract or (twin := game.openspiel) is None:
        raise GameError(
            f"{game.name} has no tensors. Those are for OpenSpiel's games, kuhn and leduc with "
            "real cards, dark-hex and phantom-ttt"
        )
    listed = sequences(player)[1:]
    theirs = pyspiel_game(game, twin.load_string)
    if not theirs.get_type().provides_information_state_tensor:
        raise GameError(f"{game.name}: OpenSpiel has no information-state tensors for it")
    rows = dict(zip(dict(listed), itertools.count()))
    shape = len(rows), theirs.information_state_tensor_size()
    require_memory(RUNTIME_BYTES + 4 * math.prod(shape), f"the tensors of {game.name}")
    tensors, ids = np.zeros(shape, np.float32), dict[tuple[str, str], int]()
    for _, name, state in _one_state_each(game, [player]):
        key, actions = twin.aliases.get(name, (name, {}))
        tensors[rows[key]] = state.information_state_tensor(player)
        ids |= {(key, actions.get(str(n), str(n))): n for n in state.legal_actions()}
    return tensors, np.array([ids[sequence] for sequence in listed], np.int64)


def policy_rows(game: Game, policy: Any) -> list[dict[str, Any]]:
    """Ask an OpenSpiel policy about one state of each infoset."""
    rows: list[dict[str, Any]] = [{}, {}]
    for player, key, state in _one_state_each(game, getattr(policy, "player_ids", None) or PLAYERS):
        if row := _policy_row(policy, state, player):
            rows[player][key] = row
    return rows


def _policy_row(policy: Any, state: Any, player: int) -> Any:
    """The policy may be for a simultaneous game, or for its turn-based form, which has `state`."""
    original = original_state(state)
    if hasattr(policy, "game") and is_simultaneous(policy.game):
        questions = [lambda: policy.action_probabilities(original, player)]
    else:
        questions = [lambda: policy.action_probabilities(state)]
        if original is not state and hasattr(policy, "get_state_policy"):  # C++'s names no game
            questions.append(
                lambda: policy.get_state_policy(original.information_state_string(player))
            )
    for ask in questions:
        # A missing row, as Python's and C++'s report it.
        quiet = silenced() if len(questions) > 1 else contextlib.nullcontext()
        with contextlib.suppress(LookupError, RuntimeError), quiet:
            if row := ask():
                return row
    return None


def with_own_keys(game: Game, given: GivenRows) -> GivenRows:
    """Rows for one of OpenSpiel's games may have a Kuhn tutorial's keys, or the information
    states of a game whose simultaneous moves `game` makes in turn."""
    if game.openspiel is None or game.openspiel.aliases:
        return given
    if game.openspiel.load_string.partition("(")[0] == "kuhn_poker":
        return given._replace(sides={p: kuhn_rows(side) for p, side in given.sides.items()})
    if not _any_key(game).startswith(TURN_KEY):
        return given
    ours = [{key.partition("\n")[2]: key for key, _ in game.index.rows(p)} for p in PLAYERS]

    def keys(theirs: Any, player: int | None) -> list[Any]:
        return [ours[p][theirs] for p in PLAYERS if player in (None, p) and theirs in ours[p]]

    sides = {
        player: {
            key: row for theirs, row in side.items() for key in keys(theirs, player) or [theirs]
        }
        for player, side in given.sides.items()
    }
    return given._replace(sides=sides)
