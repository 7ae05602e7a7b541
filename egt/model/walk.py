"""A game's moves, as the page follows them from the start.

A place is named by its line, if the game gives it a plain one; or else by the numbers of the moves
that lead to it, as in @0.2.1.
"""

import abc
import heapq
import itertools
import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from egt.model.nodes import CHANCE
from egt.model.study import known
from egt.support.arrays import Array
from egt.support.errors import EgtError, EgtWarning, UnknownInfosetError, quoted
from egt.support.wording import page_json

TRAIL_BYTES = 30_000  # ample for the moves that a step recalls

_MOST_TRAIL, _MOST_LABEL = 40, 80
_PAGE_ROWS, _MOST_SEARCHED = 100, 5_000
_LEAST_SHARE = 1e-3  # so that an excerpt also holds the nearer mistakes
_PATH = re.compile(r"@[0-9]{1,9}(\.[0-9]{1,9})*")

Moves = Sequence[tuple[str, Any]]  # each one's label, and the state that it leads to
Step = dict[str, Any]  # all that the page is told of a place


class Stop(NamedTuple):
    state: Any
    name: str = ""
    path: tuple[int, ...] = ()
    trail: tuple[tuple[str, int, str], ...] = ()  # the latest places before: name, mover and move


def path_name(path: Sequence[int]) -> str:
    return "@" + ".".join(map(str, path)) if path else ""


def figures(numbers: Iterable[float | None]) -> list[float | None]:
    """Short for the page, but with so many digits that rounding them again changes nothing."""
    return [None if x is None else known(float(f"{x:.8g}")) for x in numbers]


def fractions(numbers: Iterable[float | None]) -> list[float | None]:
    return [None if x is None else known(round(float(x), 8)) for x in numbers]


def hand_rows(
    names: Sequence[str], chances: Array, odds: Array, values: Array, whole: float | None = None
) -> list[Any]:
    """For each hand: its name, its share of the range, and by action its odds and its values."""
    shares = figures(chances / ((chances.sum() if whole is None else whole) or 1))
    rows = map(fractions, odds.tolist()), map(figures, values.tolist())
    return list(zip(names, shares, *rows, strict=True))


def searchable(text: str) -> str:
    return " ".join(text.lower().split())


class Walk(abc.ABC):
    @property
    @abc.abstractmethod
    def root(self) -> Any: ...

    @abc.abstractmethod
    def expanded(self, stop: Stop) -> tuple[int, Moves]:
        """Who moves, and how. It works out no figures."""

    @abc.abstractmethod
    def told(self, stop: Stop, moves: Moves) -> Step:
        """What else the page shows there, with each move's share as `shares`."""

    @abc.abstractmethod
    def at_line(self, line: str) -> Stop:
        """The place of one of the game's own lines or keys. Raises UnknownInfosetError."""

    @abc.abstractmethod
    def step_bytes(self) -> int:
        """Enough for any one step."""

    def line_of(self, state: Any) -> str:
        return ""

    def all_at(self, line: str) -> Iterator[Stop]:
        """A line may stand for several places."""
        yield self.find(line)

    def unlinked(self) -> Iterator[Stop]:
        """Places to which no moves lead."""
        return iter(())

    def after(self, stop: Stop, mover: int, moves: Moves, move: int) -> Stop:
        (label, state), path = moves[move], (*stop.path, move)
        line = self.line_of(state)
        is_plain = re.fullmatch(r"[^\s@]\S*( \S+)*", line) and line.isprintable()
        trail = *stop.trail[1 - _MOST_TRAIL :], (stop.name, mover, label[:_MOST_LABEL])
        return Stop(state, line if is_plain else path_name(path), path, trail)

    def follow(self, path: Iterable[int]) -> Stop:
        stop = Stop(self.root)
        for move in path:
            mover, moves = self.expanded(stop)
            if move >= len(moves):
                raise UnknownInfosetError(f"there is no move {move} after {quoted(stop.name)}")
            stop = self.after(stop, mover, moves, move)
        return stop

    def find(self, line: str) -> Stop:
        if not line or _PATH.fullmatch(line):
            return self.follow(map(int, re.findall("[0-9]+", line)))
        return self.at_line(line)

    def _step(self, stop: Stop) -> tuple[Step, list[Stop]]:
        mover, moves = self.expanded(stop)
        told = self.told(stop, moves)
        following = [self.after(stop, mover, moves, n) for n in range(len(moves))]
        names = (None if each.state is None else each.name for each in following)
        shares = fractions(told.pop("shares", [None] * len(moves)))
        listed = list(zip((label for label, _ in moves), names, shares, strict=True))
        return {
            "id": stop.name,
            "mover": mover,
            "trail": stop.trail,
            "moves": listed,
            **told,
        }, following

    def hits(self, text: str) -> Iterator[Step]:
        """The nearest decisions whose line or moves have the text, each as the head of its step."""
        waiting, wanted = deque([Stop(self.root)]), searchable(text)
        try:
            exact = self.find(text.strip()).name
            yield self._head(self.find(exact))
        except EgtError:
            exact = None
        for _ in range(_MOST_SEARCHED):
            if not waiting:
                return
            mover, moves = self.expanded(stop := waiting.popleft())
            texts = self.line_of(stop.state), *(label for label, _ in moves)
            if (
                mover < CHANCE
                and stop.name != exact
                and any(wanted in searchable(t) for t in texts)
            ):
                yield self._head(stop)
            if len(waiting) < _MOST_SEARCHED:
                waiting += (self.after(stop, mover, moves, n) for n in range(len(moves)))

    def _head(self, stop: Stop) -> Step:
        mover, moves = self.expanded(stop)
        listed = [(label, None, None) for label, _ in moves]
        return {"id": stop.name, "mover": mover, "key": self.line_of(stop.state), "moves": listed}

    def outline(self) -> dict[str, Any]:
        return {"kind": "walk", "pageRows": _PAGE_ROWS, "isList": any(self.unlinked())}

    def answer(self, topic: str, question: Mapping[str, str]) -> Any:
        line, page = question.get("line", ""), question.get("page", "0")
        if topic == "step":
            return self._step(self.find(line))[0]
        if topic != "search" or not re.fullmatch("[0-9]{1,4}", page):
            raise EgtError(f"there is no page {quoted(page)} of {quoted(topic)}")
        start = int(page) * _PAGE_ROWS  # and one more, to tell that there is a next page
        return list(itertools.islice(self.hits(line), start, start + _PAGE_ROWS + 1))

    def excerpt(self, lines: Sequence[str], room: int) -> dict[str, Any]:
        steps, aliases, left = dict[str, Step](), dict[str, str](), room

        def keep(step: Step) -> bool:
            nonlocal left
            size = len(page_json({step["id"]: step})) * (step["id"] not in steps)
            if size <= left:
                steps[step["id"]], left = step, left - size
                return True
            return False

        asked = []
        for line in lines:
            for stop in self.all_at(line):
                if not keep(self._step(stop)[0]):
                    message = f"the page has no room for all of {quoted(line)}; raise --max-mb"
                    warnings.warn(message, EgtWarning, stacklevel=2)
                    break
                if line not in aliases:
                    aliases[line], left = stop.name, left - len(page_json({line: stop.name}))
                    asked.append(stop)
        spent, tickets = room - left, itertools.count()
        waiting = [(-2.0, next(tickets), Stop(self.root))]
        waiting += [(-1.0, next(tickets), stop) for stop in asked]
        is_whole, seen = True, set[str]()
        while waiting and is_whole:
            rank, _, stop = heapq.heappop(waiting)
            if stop.name not in seen:
                seen.add(stop.name)
                step, following = self._step(stop)
                is_whole = keep(step)
                for (_, name, share), each in zip(step["moves"], following, strict=True):
                    share = 1 / len(following) if share is None else max(share, _LEAST_SHARE)
                    if name is not None:
                        heapq.heappush(waiting, (rank * share, next(tickets), each))
        is_whole = is_whole and all(keep(self._step(stop)[0]) for stop in self.unlinked())
        counts = [len(steps), len(steps) if is_whole else None]
        return {"answers": {"step": steps, "alias": aliases}, "counts": counts, "asked": spent}
