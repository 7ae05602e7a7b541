"""Gives one key to infosets that are equal, and other keys to those that are not."""

import copy
import dataclasses
from collections import Counter, OrderedDict, deque
from collections.abc import Hashable, Mapping
from typing import Any

from egt.model.labels import label_text
from egt.support.errors import GameError, quoted

_PLAIN = {str, int, bool, bytes, type(None)}
_LIBRARIES = ("builtins", "numpy")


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
