"""Games written in Python, as one function from a state to a node."""

import copy
import dataclasses
import functools
import traceback
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from egt.model.game import Game
from egt.model.nodes import Chance, Decision, Node, Terminal, label_text
from egt.support.errors import EgtError, quoted
from egt.tree.builder import TreeBuilder
from egt.tree.game import TreeGame
from egt.tree.listing import check_nodes, listing
from egt.tree.tree import Tree

_PLAIN = {str, int, bool, bytes, type(None)}
_PLAIN_LABELS = {str, int}  # of which two that are equal have the same text
_LIBRARIES = ("builtins", "numpy")


def tree_of(game: Game) -> Tree:
    """Any game's whole tree."""
    if isinstance(game, TreeGame):
        return game.tree
    with listing(None):
        check_nodes(game.node_count(), game.name)
        return dataclasses.replace(unfold(*game.rules(), game.name), constant=game.constant)


def describe_exception(error: BaseException) -> str:
    """An exception in a user's code, with the innermost place that raised it."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = "" if isinstance(error, SyntaxError) else f" ({frame.filename}, line {frame.lineno})"
    return f"{type(error).__name__}: {error}{where}"


def unfold(rules: Callable[[Any], Node], root: Any, name: str) -> Tree:
    builder = TreeBuilder(name, root, lambda state: _following(rules(state)))
    states, keys = [root], (InfosetKeys(), InfosetKeys())
    orders: tuple[dict[str, tuple[str, ...]], ...] = {}, {}  # each infoset's actions, as first seen
    while states:
        try:
            node = rules(states.pop())
        except EgtError:
            raise
        except Exception as cause:
            raise builder.error(f"the rules raised {describe_exception(cause)}") from cause
        try:
            if isinstance(node, Terminal):
                builder.add_leaf(_payoffs(node.payoff))
            elif isinstance(node, Decision):
                player, labels, following = decision_actions(node)
                key = keys[player].key_of(node.infoset)
                known = orders[player].setdefault(key, labels)
                if known != labels and set(known) == set(labels):
                    labels, following = known, [following[labels.index(label)] for label in known]
                builder.add_decision(player, key, labels)
                states += reversed(following)
            else:
                following, probabilities = chance_outcomes(node, float)
                builder.add_chance(probabilities)
                states += reversed(following)
        except NodeError as cause:
            raise builder.error(str(cause)) from None
    return builder.finish()


class NodeError(Exception):
    """What is wrong with a node. The walk that catches it knows its place."""


def _following(node: Any) -> list[Any]:
    if isinstance(node, Chance):
        return chance_outcomes(node, float)[0]
    return list(node.actions.values()) if isinstance(node, Decision) else []


def _payoffs(payoff: Any) -> list[float]:
    try:
        if not hasattr(payoff, "__len__") or getattr(payoff, "ndim", 1) == 0:
            return [first := float(payoff), -first]
        if isinstance(payoff, str | bytes):
            raise TypeError
        if len(payoff) != 2:
            raise NodeError(f"{quoted(payoff)} pays {len(payoff)} players, not two")
        return [float(payoff[0]), float(payoff[1])]
    except (TypeError, ValueError, OverflowError, KeyError):
        cause = f"the payoff {quoted(payoff)} is not a finite number, or a pair of them"
        raise NodeError(cause) from None


def decision_actions(node: Decision) -> tuple[int, tuple[str, ...], list[Any]]:
    """The player, the actions' labels, and the states that they lead to."""
    if node.player not in (0, 1):
        raise NodeError(f"there are two players, 0 and 1, and no player {quoted(node.player)}")
    if type(actions := node.actions) is not dict and not isinstance(actions, Mapping):
        raise NodeError(f"actions must be {{label: next state}}, not {quoted(actions)}")
    is_plain = _PLAIN_LABELS.issuperset(map(type, given := tuple(actions)))
    return int(node.player), (_plain_labels if is_plain else _labels)(given), [*actions.values()]


def _labels(given: tuple[Any, ...]) -> tuple[str, ...]:
    if len(set(labels := tuple(map(label_text, given)))) < len(labels):
        raise NodeError(f"two of the actions {quoted(list(given))} have the same text")
    return labels


_plain_labels = functools.lru_cache(maxsize=4096)(_labels)


def chance_outcomes(node: Any, read: Callable[[Any], Any]) -> tuple[list[Any], list[Any]]:
    """The states that follow, and their probabilities as `read` makes them."""
    if not isinstance(node, Chance):
        raise NodeError(f"the rules gave {quoted(node)}, not a Chance, Decision or Terminal")
    try:
        pairs = list(node.outcomes.items() if isinstance(node.outcomes, Mapping) else node.outcomes)
        return [state for state, _ in pairs], [read(probability) for _, probability in pairs]
    except (TypeError, ValueError, OverflowError):
        cause = f"chance needs {{next state: probability}}, not {quoted(node.outcomes)}"
        raise NodeError(cause) from None


class InfosetKeys:
    """One player's keys. Each is the text of its first value, with a number if that is taken."""

    def __init__(self) -> None:
        self._keys: dict[Hashable, str] = {}
        self._uses: dict[str, int] = {}

    def key_of(self, infoset: Any) -> str:
        identity = infoset if type(infoset) is str else _frozen(infoset)
        if (key := self._keys.get(identity)) is None:
            key = text = label_text(infoset)
            while key in self._uses:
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
        raise NodeError(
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
