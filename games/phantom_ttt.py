"""Phantom tic-tac-toe: neither player sees the other's marks."""

import egt
from egt.hidden.game import stones_game

DIRECTIONS = (0, 1), (1, 0), (1, 1), (1, -1)


def game(rows: int = 3, columns: int = 3, line: int = 3) -> egt.Game:
    """The first to have `line` marks in a straight line wins."""
    if not 2 <= line <= max(rows, columns, 2):
        raise egt.GameError(f"line is {line}, but it must be at least 2, and fit on the board")

    def has_won(player: int, stones: set[tuple[int, int]]) -> bool:
        return any(
            all((r + n * down, c + n * on) in stones for n in range(line))
            for r, c in stones
            for down, on in DIRECTIONS
        )

    def mark(cell: int, letter: str) -> int:  # as in OpenSpiel's phantom_ttt
        return rows * columns * ".ox".index(letter) + cell

    return stones_game("Phantom tic-tac-toe", rows, columns, has_won, mark, 3)
