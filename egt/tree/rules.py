"""Games written in Python, as one function from a state to a node."""

import copy
import dataclasses
import traceback
from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from egt.model.game import Game
from egt.model.nodes import Chance, Decision, Node, Terminal, label_text
from egt.support.errors import EgtError, GameError, quoted
from egt.tree.builder import TreeBuilder, check_nodes, node_limit
from egt.tree.game import TreeGame
from egt.tree.tree import Tree

_PLAIN = {str, int, bool, bytes, type(None)}
_LIBRARIES = ("builtins", "numpy")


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


def _add_decision(node: Decision, builder: TreeBuilder, keys: Sequence["InfosetKeys"]) -> list[Any]:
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


class InfosetKeys:
    """One player's keys. Each is the text of its first value, with a number if that is taken."""

    def __init__(self) -> None:
        self._keys: dict[Hashable, str] = {}
        self._uses = Counter[str]()

    def key_of(self, infoset: Any) -> str:
        identity = _frozen(infoset)
        if (key := self._keys.get(identity)) is None:
            key = text = label_text(infoset)
            while self._uses[key]:
                _require_no_own_text(infoset, text)
                self._uses[text] += 1
                key = f"{text} #{self._uses[text]}"
            self._keys[identity], self._uses[key] = key, 1
        return key


def _require_no_own_text(infoset: Any, text: str) -> None:
    """A `__str__` may have been written to show only what the player knows. And objects that have
    neither `__eq__` nor `__repr__` may be meant to differ by their attributes alone."""
    kind = type(infoset)
    has_own_text = kind.__str__ is not object.__str__ and kind.__module__ not in _LIBRARIES
    if has_own_text or _has_bare_object(infoset):
        raise GameError(
            f"two infosets that are not equal both read {quoted(text)}: if they are one, give the "
            "Decision that text; if they are two, give it values that also print differently"
        )


def _has_bare_object(value: Any) -> bool:
    if isinstance(value, tuple | list | set | frozenset):
        return any(map(_has_bare_object, value))
    return type(value).__eq__ is object.__eq__ and type(value).__repr__ is object.__repr__


def _frozen(value: Any) -> Any:
    """A hashable copy that compares as the value does, whatever becomes of the value."""
    kind = type(value)
    if kind in _PLAIN:
        return value
    if isinstance(value, tuple) and kind.__eq__ is tuple.__eq__:
        return value if _PLAIN.issuperset(map(type, value)) else tuple(map(_frozen, value))
    if isinstance(value, float):
        return value if value == value else "nan"
    if isinstance(value, list | deque):
        return list, *map(_frozen, value)
    if isinstance(value, set | frozenset):
        return frozenset(map(_frozen, value))
    if isinstance(value, Mapping):
        items = map(_frozen, value.items())
        return dict, tuple(items) if isinstance(value, OrderedDict) else frozenset(items)
    if hasattr(value, "tolist"):  # numpy's arrays and numbers, and their like
        return _frozen(value.tolist())
    if kind.__eq__ is object.__eq__:  # it has no equality of its own, so its text must serve
        has_text = kind.__repr__ is not object.__repr__ or kind.__str__ is not object.__str__
        return (kind, label_text(value)) if has_text else value
    if dataclasses.is_dataclass(value) and _has_generated_equality(kind):
        compared = (f.name for f in dataclasses.fields(value) if f.compare)
        return kind, *(_frozen(getattr(value, name)) for name in compared)
    return value if isinstance(value, Hashable) else _Unhashable(value)


def _has_generated_equality(kind: type) -> bool:
    return kind.__eq__.__code__.co_filename.startswith("<")  # dataclasses writes it with exec


class _Unhashable:
    """Compares by the value's own `__eq__`. Equal values print the same letters, in some order."""

    def __init__(self, value: Any) -> None:
        self.value, has_repr = copy.deepcopy(value), type(value).__repr__ is not object.__repr__
        self._letters = "".join(sorted(repr(value))) if has_repr else ""

    def __hash__(self) -> int:
        return hash(self._letters)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Unhashable) and bool(self.value == other.value)
