"""Games written in Python, as one function from a state to a node."""

import traceback
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from egt.model.game import Game
from egt.model.labels import label_text
from egt.model.nodes import Chance, Decision, Node, Terminal
from egt.support.errors import EgtError, GameError, quoted
from egt.tree.builder import TreeBuilder
from egt.tree.game import TreeGame
from egt.tree.infosets import InfosetKeys
from egt.tree.limits import check_nodes, node_limit
from egt.tree.tree import Tree


def build_game(
    rules: Callable[[Any], Node], root: Any, *, name: str = "game", max_nodes: int | None = None
) -> TreeGame:
    """The game that `rules` unfolds from the state `root`.

    Raises GameError, naming the nodes, unless it has two players, a constant sum and perfect
    recall; and TooLargeError past `max_nodes`, which is five million unless given.
    """
    with node_limit(max_nodes):
        return TreeGame(name, unfold(rules, root, name))


def tree_of(game: Game) -> Tree:
    """Any game's whole tree."""
    if isinstance(game, TreeGame):
        return game.tree
    check_nodes(game.node_count(), game.name)
    return unfold(*game.rules(), game.name)


def describe_exception(error: BaseException) -> str:
    """An exception in a user's code, with the innermost place that raised it."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = "" if isinstance(error, SyntaxError) else f" ({frame.filename}, line {frame.lineno})"
    return f"{type(error).__name__}: {error}{where}"


def unfold(rules: Callable[[Any], Node], root: Any, name: str) -> Tree:
    builder = TreeBuilder(name, root, lambda state: _following(rules(state)))
    states, keys = [root], (InfosetKeys(), InfosetKeys())
    while states:
        try:
            node = rules(states.pop())
        except EgtError:
            raise
        except Exception as cause:
            raise builder.error(f"the rules raised {describe_exception(cause)}") from cause
        if isinstance(node, Terminal):
            builder.add_leaf(*_payoffs(node, builder))
        elif isinstance(node, Decision):
            states += reversed(_add_decision(node, builder, keys))
        elif isinstance(node, Chance):
            states += reversed(_add_chance(node, builder))
        else:
            raise builder.error(
                f"the rules gave {quoted(node)}, not a Chance, Decision or Terminal"
            )
    return builder.finish()


def _following(node: Any) -> list[Any]:
    if isinstance(node, Chance):
        outcomes = node.outcomes
        return list(outcomes) if isinstance(outcomes, Mapping) else [state for state, _ in outcomes]
    return list(node.actions.values()) if isinstance(node, Decision) else []


def _payoffs(node: Terminal, builder: TreeBuilder) -> tuple[float, float]:
    payoff: Any = node.payoff
    try:
        if not hasattr(payoff, "__len__") or getattr(payoff, "ndim", 1) == 0:
            return float(payoff), -float(payoff)
        if not isinstance(payoff, str | bytes):
            if len(payoff) != 2:
                raise builder.error(f"{quoted(payoff)} pays {len(payoff)} players, not two")
            return float(payoff[0]), float(payoff[1])
    except (TypeError, ValueError, OverflowError, KeyError):
        pass
    raise builder.error(f"the payoff {quoted(payoff)} is not a finite number, or a pair of them")


def _add_decision(node: Decision, builder: TreeBuilder, keys: Sequence[InfosetKeys]) -> list[Any]:
    if node.player not in (0, 1):
        raise builder.error(f"there are two players, 0 and 1, and no player {quoted(node.player)}")
    if not isinstance(node.actions, dict | Mapping):
        raise builder.error(f"actions must be {{label: next state}}, not {quoted(node.actions)}")
    try:
        key = keys[player := int(node.player)].key_of(node.infoset)
    except GameError as cause:
        raise builder.error(str(cause)) from None
    following = {label_text(label): state for label, state in node.actions.items()}
    if len(following) < len(node.actions):
        raise builder.error(f"two of the actions {quoted(list(node.actions))} have the same text")
    labels, known = tuple(following), builder.known_actions(player, key)
    if known and known != labels and set(known) == set(labels):
        labels = known
    builder.add_decision(player, key, labels)
    return [following[label] for label in labels]


def _add_chance(node: Chance, builder: TreeBuilder) -> list[Any]:
    try:
        pairs = node.outcomes.items() if isinstance(node.outcomes, Mapping) else node.outcomes
        outcomes = [(state, float(probability)) for state, probability in pairs]
    except (TypeError, ValueError, OverflowError):
        cause = f"chance needs {{next state: probability}}, not {quoted(node.outcomes)}"
        raise builder.error(cause) from None
    builder.add_chance([probability for _, probability in outcomes])
    return [state for state, _ in outcomes]
