"""Dark hex: hex in which neither player sees the other's stones."""

import egt
from egt.hidden.game import stones_game

NEIGHBOURS = (0, 1), (0, -1), (1, 0), (-1, 0), (1, -1), (-1, 1)


def game(rows: int = 3, columns: int = 3) -> egt.Game:
    """The first player joins the top row to the bottom, and the second the two sides."""

    def has_won(player: int, stones: set[tuple[int, int]]) -> bool:
        joined = {stone for stone in stones if stone[player] == 0}
        for _ in stones:
            joined |= stones & {(r + down, c + on) for r, c in joined for down, on in NEIGHBOURS}
        return any(stone[player] == (rows, columns)[player] - 1 for stone in joined)

    def mark(cell: int, letter: str) -> int:  # as in OpenSpiel's dark_hex
        return 9 * cell + 3 + "o.x".index(letter)

    return stones_game("Dark hex", rows, columns, has_won, mark, 9)
