"""The three kinds of node that a game's rules return, and the text of their labels."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_UNSTEADY = re.compile(r"[{]|np\.|array\(| at 0x")  # in the text of sets, numpy's types and objects

CHANCE, LEAF = 2, 3  # the movers other than players 0 and 1

# In a game with hands, a number may also be an array over the pairs of hands.
Number = Any


@dataclass(slots=True)
class Chance:
    """{next state: probability}, or a list of such pairs where states cannot be hashed."""

    outcomes: Mapping[Any, Number] | Sequence[tuple[Any, Number]]


@dataclass(slots=True)
class Decision:
    """`infoset` is all that the player, 0 or 1, knows; two are the same if they are equal.

    `actions` is {label: next state}.
    """

    player: int
    infoset: Any
    actions: Mapping[Any, Any]


@dataclass(slots=True)
class Terminal:
    """The first player's payoff; or both players', which must have the same sum at every leaf."""

    payoff: Number | Sequence[Number]


Node = Chance | Decision | Terminal


def label_text(value: object) -> str:
    """What `str` gives, unless that would differ from run to run, or leave something out."""
    if type(value) is str:
        return value
    text = str(value)
    if isinstance(value, np.ndarray):
        return text if value.dtype.kind in "biuU" and "..." not in text else _steady(value)
    if not _UNSTEADY.search(text) or type(value).__str__ is not object.__str__:
        return text
    return _steady(value)


def _steady(value: Any) -> str:
    """Like `repr`, with sets in order, arrays whole, and attributes in place of an address."""
    kind = type(value)
    if isinstance(value, np.ndarray | np.generic):
        return _steady(value.tolist())
    if isinstance(value, set | frozenset) and value:
        members = (
            f"{{{', '.join(sorted(map(_steady, value), key=lambda text: (len(text), text)))}}}"
        )
        return members if kind is set else f"{kind.__name__}({members})"
    if kind is dict:
        return f"{{{', '.join(f'{_steady(k)}: {_steady(v)}' for k, v in value.items())}}}"
    if kind is list:
        return f"[{', '.join(map(_steady, value))}]"
    if kind is tuple:
        return f"({', '.join(map(_steady, value))}{',' if len(value) == 1 else ''})"
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        fields = value._asdict()
    elif dataclasses.is_dataclass(value):
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.repr}
    elif kind.__repr__ is object.__repr__:
        fields = attributes(value)
    else:
        return repr(value)
    return f"{kind.__name__}({', '.join(f'{name}={_steady(v)}' for name, v in fields.items())})"


def attributes(value: object) -> dict[str, Any]:
    """An object's own attributes, slots included."""
    state: Any = object.__getstate__(value)
    plain, slots = state if isinstance(state, tuple) else (state, {})
    return {**(plain or {}), **slots}
