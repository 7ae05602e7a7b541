"""A strategy as people study it. A Study returns text and data, and prints nothing."""

import abc
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from egt.model.position import Position
from egt.support.quantities import Units, in_payoff

MOST_OVERVIEW_ROWS = 960  # all of Leduc
OPENING_LINES = 15  # what a screen of 24 has left beside a solve's result and the commands
MORE = "That is only the start. For the rest of a saved strategy: egt show FILE --line "
RARELY = (
    "Play hardly ever comes here, so the solve paid little heed to it. Do not take it as advice."
)


class Section(NamedTuple):
    """A heading, and a table below it."""

    heading: str
    cells: Sequence[Sequence[str]] = ()
    left: tuple[int, ...] = (0,)  # the columns that are aligned to the left


def in_figures(amount: float, units: Units) -> str:
    return "-" if math.isnan(amount) else in_payoff(amount, units.pot / 10)


class Study(abc.ABC):
    """Each kind of game supplies its own. Several threads may use one at once."""

    @abc.abstractmethod
    def at(self, line: str, player: int | None = None) -> Position: ...

    def range(self, line: str, player: int | None = None) -> str:
        return self.at(line).range(player)

    # For the terminal.

    def show_progress(self) -> None:  # noqa: B027
        """From now on, give any long work a bar."""

    @abc.abstractmethod
    def opening(self) -> list[Section]:
        """The first decision, in at most OPENING_LINES with a blank line before each section."""

    @abc.abstractmethod
    def overview(self) -> Iterator[Section]:
        """The whole of a small strategy, or the start of a large one."""

    @abc.abstractmethod
    def sections(self, line: str, by_class: bool) -> Iterator[Section]:
        """The frequencies and the action values at one line."""

    @abc.abstractmethod
    def first_line(self) -> str:
        """That of the game's first decision, with some cards if it needs them."""

    # For the page, whose script has a part for each kind of game. All of these give JSON.

    @abc.abstractmethod
    def outline(self) -> dict[str, Any]:
        """What the script needs from the start, with the `kind` of game."""

    @abc.abstractmethod
    def answer(self, topic: str, question: Mapping[str, str]) -> Any:
        """To what the script asks of a server. Raises EgtError for a bad question."""

    @abc.abstractmethod
    def line_bytes(self) -> int:
        """The room that is enough for an excerpt to hold any one position."""

    @abc.abstractmethod
    def excerpt(self, lines: Sequence[str], room: int) -> dict[str, Any]:
        """What a page with no server holds, in `room` bytes: `lines`, then what is reached most."""
