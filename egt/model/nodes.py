"""The three kinds of node that a game's rules return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Chance:
    """{next state: probability}, or a list of such pairs where states cannot be hashed."""

    outcomes: Mapping[Any, float] | Sequence[tuple[Any, float]]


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

    payoff: float | Sequence[float]


Node = Chance | Decision | Terminal
