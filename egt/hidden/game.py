"""A game of hidden stones: its rules, its tensors, and how it is stored."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, NamedTuple

import numpy as np

from egt.hidden.index import LETTERS, StonesIndex, key_of
from egt.hidden.infosets import (
    DIGIT_BITS,
    MEMBERS,
    MOST_CELLS,
    SIZES,
    extended,
    last_try,
    members,
    tries,
)
from egt.model.game import compile_game
from egt.model.nodes import Decision, Node, Terminal
from egt.model.view import View
from egt.sequence.form import Form
from egt.sequence.game import FormGame
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import GameError, TooLargeError
from egt.support.machine import RUNTIME_BYTES, require_memory

_LISTING_BYTES = 800  # for each order of the cells, to list the infosets


class _State(NamedTuple):
    player: int = 0
    stones: tuple[int, ...] = (0, 0)  # by player
    codes: tuple[int, ...] = (0, 0)


@dataclass(frozen=True, eq=False, repr=False)
class StonesGame(FormGame):
    columns: int
    wins: Array  # [player, stones]
    marks: Array  # see `stones_game`
    board_features: int

    @property
    def cells(self) -> int:
        return len(self.marks)

    @functools.cached_property
    def index(self) -> StonesIndex:
        require_memory(RUNTIME_BYTES + _LISTING_BYTES * math.factorial(self.cells), self.name)
        return StonesIndex(self.name, self.wins)

    @functools.cached_property
    def form(self) -> Form:
        from egt.hidden.factors import stones_form

        self.size.require_memory(self.name)
        return stones_form(self.wins, self.index.sides)

    @property
    def typical(self) -> float:
        return 1.0

    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        def tried(state: _State, cell: int) -> _State:
            player, stones, codes = state.player, list(state.stones), list(state.codes)
            failed = stones[1 - player] >> cell & 1
            stones[player] |= (not failed) << cell
            codes[player] = extended(codes[player], cell, failed)
            return _State(player if failed else 1 - player, tuple(stones), tuple(codes))

        def rules(state: _State) -> Node:
            won = [int(self.wins[player, state.stones[player]]) for player in PLAYERS]
            if any(won) or sum(state.stones).bit_count() == self.cells:
                return Terminal(won[0] - won[1])
            known = dict(tries(code := state.codes[state.player]))
            actions = {str(n): tried(state, n) for n in range(self.cells) if n not in known}
            return Decision(state.player, key_of(state.player, code), actions)

        return rules, _State()

    def node_count(self) -> int:
        """The leaves, and about as many again."""
        counts = np.ones(self.sequences[1])
        for factor in reversed(self.form.counting):
            counts = factor @ counts
        return 2 * int(counts.sum())

    def reach(self, tables: list[Array]) -> list[Array]:
        from egt.core.conditional import action_reach

        problem = compile_game(self, checked=True).problem
        found = (action_reach(problem, tables, player) for player in PLAYERS)
        return [np.add.reduceat(r, s[:-1]) for r, s in zip(found, self.index.starts, strict=True)]

    def tensors(self, player: int, infosets: slice) -> Array:
        """The board as the player knows it, and then the cell of each try."""
        side, cells = self.index.sides[player], self.cells
        codes, counts = side.codes[infosets], SIZES[side.tried[infosets]].astype(np.int64)
        found = np.zeros((len(codes), self.board_features + cells * cells), np.float32)
        found[:, self.marks[:, 0]] = 1
        flat, rows = found.reshape(-1), np.arange(0, found.size, found.shape[1])
        for n in range(counts.max(initial=0)):
            later = slice(np.searchsorted(counts, n, "right"), None)  # those that have an nth try
            cell, failed = last_try(codes[later] >> DIGIT_BITS * (counts[later] - 1 - n))
            flat[rows[later] + self.marks[cell, 0]] = 0
            flat[rows[later] + self.marks[cell, 1 + (player ^ failed)]] = 1
            flat[rows[later] + (cell + self.board_features + n * cells)] = 1
        return found

    def action_ids(self, player: int) -> Array:
        return members(self.index.sides[player].tried ^ (1 << self.cells) - 1)[1].astype(np.int64)

    @property
    def view(self) -> View:
        return _StonesView(self)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        header = {"kind": "stones", "name": self.name, "columns": self.columns}
        header |= {"marks": self.marks.tolist(), "board_features": self.board_features}
        return header, {"wins": self.wins.view(np.uint8)}


def stones_game(
    name: str,
    rows: int,
    columns: int,
    has_won: Callable[[int, set[tuple[int, int]]], bool],
    mark: Callable[[int, str], int],
    cell_features: int,
) -> StonesGame:
    """`has_won` is given a player, and the rows and columns of that player's stones. More stones
    must never undo a win, and it takes two at least.

    A tensor starts with so many features for each cell. Of those, `mark(cell, letter)` is the one
    that says that the cell is known to hold "x" or "o", or with "." that it is not.
    """
    if min(rows, columns) < 2:
        raise GameError("rows and columns must be at least 2")
    if (cells := rows * columns) > MOST_CELLS:
        raise TooLargeError(f"too large: the board has {cells:,} cells, and {MOST_CELLS} fit")
    places = list(itertools.product(range(rows), range(columns)))
    boards = [set(itertools.compress(places, has)) for has in MEMBERS[: 1 << cells]]
    wins = np.array([[has_won(player, stones) for stones in boards] for player in PLAYERS])
    marks = np.array([[mark(cell, letter) for letter in f".{LETTERS}"] for cell in range(cells)])
    name += "" if cells == MOST_CELLS else f" on {rows} x {columns}"
    return StonesGame(name, columns, wins, marks, cells * cell_features)


def from_stored(header: Mapping[str, Any], array: Callable[[str], Array], label: str) -> StonesGame:
    wins, marks = array("wins").astype(bool), np.array(header["marks"])
    is_sound = 2 <= len(marks) <= MOST_CELLS and wins.shape == (2, 1 << len(marks))
    if not is_sound or wins[:, SIZES[: wins.shape[1]] < 2].any():
        raise ValueError("its board is malformed")
    return StonesGame(header["name"], header["columns"], wins, marks, header["board_features"])


class _StonesView(View):
    def __init__(self, game: StonesGame) -> None:
        super().__init__(game.index, game.rules)
        self._game = game

    def _board(self, stones: Sequence[tuple[int, int]]) -> str:
        """From (cell, player) pairs. Any other cell shows its number."""
        owners, cells, columns = dict(stones), self._game.cells, self._game.columns
        marks = [LETTERS[owners[cell]] if cell in owners else str(cell) for cell in range(cells)]
        return " / ".join(" ".join(marks[n : n + columns]) for n in range(0, cells, columns))

    def situation(self, decision: Decision, state: _State) -> str:
        player, known = state.player, tries(state.codes[state.player])
        board = self._board([(cell, player ^ failed) for cell, failed in known])
        news = "That cell is taken. " if known and known[-1][1] else ""
        return f"{news}You are {LETTERS[player]}, and you see {board}"

    def ending(self, state: _State, seat: int) -> str:
        placed = [
            (cell, p) for p in PLAYERS for cell, failed in tries(state.codes[p]) if not failed
        ]
        return f"The board was {self._board(placed)}"
