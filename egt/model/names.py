"""What a game calls its players and its chance moves. Names are no part of its rules."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

USUAL_PLAYERS = "Player 1", "Player 2"


class Names(NamedTuple):
    players: Sequence[str] = USUAL_PLAYERS
    legend: str = ""  # how to read its keys and moves
    parameters: str = ""  # that it was loaded with
    chances: Sequence[Sequence[str]] = ()  # the outcomes of each chance node of a tree, in order

    @staticmethod
    def from_json(given: Mapping[str, Any]) -> "Names":
        chances = [tuple(map(str, outcomes)) for outcomes in given["chances"]]
        texts = str(given["legend"]), str(given["parameters"])
        return Names(player_names(given["players"]), *texts, chances)


def player_names(given: Sequence[Any]) -> Sequence[str]:
    """The usual ones, unless these tell two players apart by more than a number."""
    names = tuple(" ".join(str(name).split())[:60] for name in given)
    is_telling = len(set(names)) == len(names) == 2 and all(name.strip("012") for name in names)
    return names if is_telling else USUAL_PLAYERS
