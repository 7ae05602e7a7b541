"""The keys of a game of hidden stones.

A key is the player's letter and a colon, and then the stone that each try found or placed, as in
`o:x4 o0`. An action is a cell. A line is the start of a key.
"""

import re
from collections.abc import Sequence

import numpy as np

from egt.hidden.infosets import CODE_BITS, DIGIT_BITS, extended, side_of, tries
from egt.model.index import Size
from egt.sequence.game import FormIndex
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import UnknownInfosetError, quoted
from egt.support.machine import RUNTIME_BYTES

LETTERS = "xo"
_BYTES_PER_SEQUENCE = 112  # of a solve, with the factors


def key_of(player: int, code: int) -> str:
    stones = (f"{LETTERS[player ^ failed]}{cell}" for cell, failed in tries(code))
    return f"{LETTERS[player]}:{' '.join(stones)}"


def _code_of(player: int, key: str) -> int | None:
    """Letter case and spaces do not count."""
    text, code = "".join(key.lower().split()), 0
    if not re.fullmatch(rf"{LETTERS[player]}:([xo][0-8]){{0,8}}", text):
        return None
    for letter, cell in zip(text[2::2], text[3::2], strict=True):
        code = extended(code, int(cell), letter != LETTERS[player])
    return code


class StonesIndex(FormIndex):
    def __init__(self, name: str, wins: Array) -> None:
        self.sides = [side_of(wins, player) for player in PLAYERS]
        self.codes = [side.codes for side in self.sides]
        super().__init__(name, [side.infosets for side in self.sides])
        self._cells = range(self.starts[0][1])

    @property
    def size(self) -> Size:
        first, second = (1 + self.table_size(player) for player in PLAYERS)
        memory = RUNTIME_BYTES + _BYTES_PER_SEQUENCE * (first + second)
        return Size((first, second), (first, second), memory)

    def _key(self, player: int, number: int) -> str:
        return key_of(player, self.codes[player].item(number))

    def _actions(self, player: int, number: int) -> tuple[str, ...]:
        tried = dict(tries(self.codes[player].item(number)))
        return tuple(str(cell) for cell in self._cells if cell not in tried)

    @property
    def labels(self) -> Sequence[Array]:
        return self.codes

    def number(self, player: int, key: str) -> int | None:
        if (code := _code_of(player, key)) is None:
            return None
        number = int(np.searchsorted(codes := self.codes[player], code))
        return number if code in codes[number : number + 1] else None

    def numbers(self, player: int, line: str) -> Array:
        """The codes that begin alike are one run for each length."""
        if (code := _code_of(player, line or f"{LETTERS[player]}:")) is None:
            return np.zeros(0, np.int64)
        if not code:
            return np.arange(len(self.codes[player]))
        shifts = range(0, CODE_BITS + 1 - code.bit_length(), DIGIT_BITS)
        ends = np.searchsorted(self.codes[player], [(code << n, code + 1 << n) for n in shifts])
        return np.concatenate([np.arange(*run) for run in ends])

    def search(self, text: str) -> Array:
        found = [self.numbers(player, text.strip()) for player in PLAYERS]
        return np.column_stack([np.repeat(PLAYERS, list(map(len, found))), np.concatenate(found)])

    def check_line(self, line: str) -> None:
        if line and all(self.number(player, line) is None for player in PLAYERS):
            raise UnknownInfosetError(f"no infoset {quoted(line)}; keys are like 'o:x1 o0'")
