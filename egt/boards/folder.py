"""A folder of solutions, one for each board, and the report over them all."""

import contextlib
import functools
import gc
import json
import math
import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from egt.boards.lists import Listed, checked
from egt.boards.texture import TEXTURES, texture_of
from egt.model.strategy import Strategy
from egt.model.study import Section, in_figures, known
from egt.poker.cards.deck import card_text, parse_cards
from egt.poker.views.position import CardPosition
from egt.strategy.sources import read_stored
from egt.support.errors import EgtError, StrategyError, UnknownInfosetError, did_you_mean, quoted
from egt.support.files import read_text
from egt.support.outputs import PathLike, replacing_text
from egt.support.progress import Progress
from egt.support.spreadsheet import csv_line
from egt.support.wording import Facts, Units, counted, percent, with_units

MANIFEST, _VERSION = "boards.json", 1
_MOST_BYTES = 4_000_000
_KEPT_OPEN = 1  # strategy, since it may hold its compiled game


def read_manifest(folder: PathLike) -> tuple[list[Listed], dict[str, Any]]:
    """The boards, and the settings that they share."""
    if not (path := Path(folder, MANIFEST)).exists():
        raise StrategyError(f"{folder}: has no {MANIFEST}; make such a folder with solve --boards")
    try:
        given = json.loads(read_text(path, _MOST_BYTES, StrategyError))
        if given["version"] > _VERSION:
            raise StrategyError(f"{path}: was written by a newer egt; upgrade this one")
        boards = [Listed(board, float(w), str(path)) for board, w in given["boards"].items()]
        return checked(boards, str(path)), dict(given["settings"])
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise StrategyError(f"{path}: is damaged; delete it, and run the solve again") from None


def write_manifest(folder: PathLike, boards: Sequence[Listed], settings: dict[str, Any]) -> None:
    weights = {board: weight for board, weight, _ in boards}
    with replacing_text(Path(folder, MANIFEST)) as file:
        json.dump({"version": _VERSION, "settings": settings, "boards": weights}, file, indent=1)


def file_of(folder: PathLike, board: str) -> Path:
    return Path(folder, f"{board}.egt")


@dataclass(frozen=True)
class BoardReport:
    """One decision on each board. Values and equities are those of the player to act."""

    line: str
    player: int
    actions: list[str]
    boards: list[dict[str, Any]]

    @property
    def total(self) -> dict[str, Any]:
        return self._mean(self.boards)

    def groups(self, by: str) -> list[dict[str, Any]]:
        """The totals of the boards of each texture."""
        if by not in TEXTURES:
            hint = did_you_mean(by, TEXTURES)
            raise EgtError(f"boards are grouped by {', '.join(TEXTURES)}, not {quoted(by)}{hint}")
        kinds = {k: [row for row in self.boards if row["texture"][by] == k] for k in TEXTURES[by]}
        return [
            {"group": kind, "share": sum(row["share"] for row in rows), **self._mean(rows)}
            for kind, rows in kinds.items()
            if rows
        ]

    def _mean(self, rows: list[dict[str, Any]]) -> dict[str, Any]:
        rows = [row for row in rows if row["share"]]

        def mean(figures: Iterator[float | None]) -> float | None:
            numbers, shares = np.array([*figures], float), [row["share"] for row in rows]
            return known(float(np.average(numbers, weights=shares))) if rows else None

        frequencies = {a: mean(row["frequencies"][a] for row in rows) for a in self.actions}
        others = {key: mean(row[key] for row in rows) for key in ("value", "equity")}
        return {"frequencies": frequencies, **others}

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"total": self.total}

    def section(self, units: Units, by: str | None = None) -> Section:
        def cells(name: str, row: dict[str, Any]) -> tuple[str, ...]:
            figures = row["share"], *row["frequencies"].values(), row["equity"], row["value"]
            *shares, value = np.array(figures, float)
            return name, *map(percent, shares), in_figures(value, units)

        rows = [
            cells(r.get("board") or r["group"], r) for r in (self.groups(by) if by else self.boards)
        ]
        head = "Boards" if by else "Board", "Share", *self.actions, "Equity", "Value"
        where = f"after {self.line}" if self.line else "at the start"
        return Section(
            f"Player {self.player + 1}, {where}",
            [
                head,
                *rows,
                cells("All", self.total | {"share": sum(row["share"] for row in self.boards)}),
            ],
        )

    def write_csv(self, file: TextIO) -> None:
        frequencies = (f"frequency_{action}" for action in self.actions)
        file.write(
            csv_line(["board", "weight", "share", *frequencies, "value", "equity", *TEXTURES])
        )
        for row in self.boards:
            cells = row["board"], row["weight"], row["share"], *row["frequencies"].values()
            cells += row["value"], row["equity"], *row["texture"].values()
            file.write(csv_line("" if cell is None else cell for cell in cells))


class Boards:
    """One tree's solutions on many boards. Get one from `solve_boards` or `load_boards`.

    `weights` has those that are solved so far, and `missing` the others.
    """

    def __init__(self, folder: PathLike, progress: bool = False) -> None:
        self.file, self._progress, listed = os.fspath(folder), progress, read_manifest(folder)[0]
        self.weights = {b: weight for b, weight, _ in listed if file_of(folder, b).exists()}
        self.missing = [board for board, *_ in listed if board not in self.weights]
        self._opened = functools.lru_cache(_KEPT_OPEN)(self._open)
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"<egt.Boards in {self.file!r}: {counted(len(self.weights), 'board')}>"

    def strategy(self, board: str | None = None) -> Strategy:
        """One board's; by default the first."""
        if not self.weights:
            raise StrategyError(f"{self.file}: no board is solved yet; run its solve again")
        name = next(iter(self.weights)) if board is None else card_text(parse_cards(board))
        if name not in self.weights:
            raise UnknownInfosetError(f"{self.file}: has no solution for the board {quoted(board)}")
        with self._lock:
            return self._opened(name)

    def _open(self, board: str) -> Strategy:
        gc.collect()  # a Study has cycles, which would keep every earlier board's arrays alive
        return read_stored(file_of(self.file, board))

    @functools.cached_property
    def results(self) -> dict[str, Any]:
        """By board, the figures of its solve."""
        return {board: read_stored(file_of(self.file, board)).result for board in self.weights}

    def facts(self) -> Facts:
        game, results = self.strategy().game, [r for r in self.results.values() if r]
        done = counted(len(self.weights), "board")
        if self.missing:
            done += f"; {len(self.missing):,} more are not solved yet, and are left out"
        if short := sum(result.status != "converged" for result in results):
            done += f"; {short:,} stopped short of the target"
        worst = with_units(max((r.exploitability for r in results), default=math.nan), game.units)
        scope = ", in the game that the locks leave" * any(result.locked for result in results)
        scope += ", in the abstract game" * game.abstract
        return [
            ("Game", game.title),
            ("Solved", done),
            ("Exploitability", f"at most {worst} on any board{scope}"),
        ]

    def at(self, line: str = "") -> BoardReport:
        """A board counts by its weight, times the pairs of hands that come to the line on it."""
        return self.reports([line])[0]

    def export(self, path: PathLike | TextIO, to: str | None = None, *, line: str = "") -> None:
        """Write one line's report as csv or json. By default the path's suffix says which."""
        is_path = isinstance(path, str | os.PathLike)
        to = (to or (is_path and Path(str(path)).suffix[1:]) or "json").lower()
        if to not in ("csv", "json"):
            raise EgtError(f"a folder of boards is exported as csv or json, not {quoted(to)}")
        report = self.at(line)
        opened: Any = replacing_text(str(path)) if is_path else contextlib.nullcontext(path)
        with opened as file:
            if to == "csv":
                report.write_csv(file)
            else:
                file.write(json.dumps(report.as_json()) + "\n")

    def reports(self, lines: Sequence[str]) -> list[BoardReport]:
        """For several lines, with each file read once."""
        self.strategy()
        rows: list[list[dict[str, Any]]] = [[] for _ in lines]
        heads: dict[int, tuple[str, int, list[str]]] = {}
        for board in self.each("Reading the boards"):
            strategy, weight = self.strategy(board), self.weights[board]
            for n, line in enumerate(lines):
                if not self.can_come(board, line):
                    continue
                position = strategy.at(line)
                head = position.line, position.player, position.actions
                if heads.setdefault(n, head) != head or not isinstance(position, CardPosition):
                    raise StrategyError(f"{file_of(self.file, board)}: has another tree")
                figures = _figures(position, weight) | {"texture": texture_of(parse_cards(board))}
                rows[n].append({"board": board, "weight": weight, **figures})
        for n, found in enumerate(rows):
            if not found:
                self.strategy().at(lines[n])  # which says what is wrong
            whole = sum(row["share"] for row in found)
            for row in found:
                row["share"] /= whole or 1
        return [BoardReport(*heads[n], found) for n, found in enumerate(rows)]

    def each(self, task: str) -> Iterator[str]:
        """The boards, with a bar if one was asked for."""
        with Progress(self._progress) as bar:
            for done, board in enumerate(self.weights):
                bar.show_stage(task, done / len(self.weights))
                yield board

    @staticmethod
    def can_come(board: str, line: str) -> bool:
        """Not if the line names a later card that the board already has."""
        later = line.rpartition(":")[0].replace("/", " ")
        return {*parse_cards(later)}.isdisjoint(parse_cards(board))


def _figures(position: CardPosition, weight: float) -> dict[str, Any]:
    hands = position.table(valued=True)
    held = hands.chances > 0

    def mean(column: np.ndarray) -> float | None:
        if not held.any():
            return None
        return known(float(np.average(column[held], weights=hands.chances[held])))

    return {
        "share": weight * (known(position.pairs) or 0),
        "frequencies": dict(zip(position.actions, map(mean, hands.frequencies.T), strict=True)),
        "value": mean((hands.frequencies * hands.values).sum(axis=1)),
        "equity": mean(hands.equity),
    }


def load_boards(folder: PathLike, *, progress: bool = False) -> Boards:
    """Open a folder that `solve_boards` has filled, or is still filling."""
    return Boards(folder, progress)
