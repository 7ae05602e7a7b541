"""F and S: how eight sequences' rungs become the columns of a buffer, and go back."""

from typing import NamedTuple

from egt.core.cpu.jit import helper
from egt.core.cpu.simd import (
    Vec,
    by_column,
    by_lane,
    fill,
    fill_columns,
    load,
    load_columns,
    load_each,
    store,
    store_halves,
    unsigned,
)
from egt.core.layout import (
    COLUMNS,
    LANES,
)
from egt.core.payoffs.kronecker.factors import (
    BLOCK,
    ECHO,
    ECHOED,
    END_SEQUENCE,
    FOLD,
    OPPONENT_START,
    OPPONENT_STRIP,
    OPPONENT_STRIPS,
    OUT,
    OWN_START,
    OWN_STRIP,
    OWN_STRIPS,
    SHOWDOWN,
    WEIGHTS,
    BettingFactors,
)
from egt.support.arrays import Array

_OUTCOMES = 8  # in a worker's constants, the rows before the outcomes': the chips, each twice
_STRIDES, _CURSOR = 4 * COLUMNS, 8 * COLUMNS  # in its places, after the rungs' starts


class Room(NamedTuple):
    """A worker's buffers. All but the last are of rows."""

    folds: Array
    shows: Array
    zeros: Array
    sums: Array
    result: Array
    echo: Array
    constants: Array
    places: Array


@helper
def _place(
    rungs: Array,
    ending: int,
    work: Array,
    base: int,
    row: int,
    column: int,
    chips: float,
    room: Room,
) -> None:
    """Note a column's rung and chips in a row of the room's places and constants."""
    side, at = OWN_START if ending == OUT else OPPONENT_START, row * COLUMNS + column
    start = (work[side] if base < 0 else base) + rungs[ending, 0]
    room.places[unsigned(at)] = start + rungs[ending, 2] * work[side + 1]
    room.places[unsigned(_STRIDES + at)] = rungs[ending, 1]
    room.constants[unsigned(at + row * COLUMNS)] = chips
    room.constants[unsigned(at + row * COLUMNS + COLUMNS)] = chips


@helper
def take_columns(
    betting: BettingFactors,
    work: Array,
    steps: Array,
    sequence: int,
    base: int,
    may_echo: bool,
    room: Room,
) -> tuple[int, bool, bool, bool, bool]:
    """Fill the room's constants and places for the next sequences that do not rest.

    Returns the sequence after them, and whether there are any: at all, with a fold, with a showdown
    and with an echo. `base` is where the worker's scratch space starts, or else is negative.
    """
    count, folding, showing, echoing, chosen = 0, False, False, False, room.places[_CURSOR:]
    while sequence < work[END_SEQUENCE] and count < COLUMNS:
        rests = len(steps) > 0 and steps[work[BLOCK] + betting.segments[sequence]] == 0
        if not (rests or (may_echo and betting.echoes[sequence] == ECHOED)):
            chosen[count], count = sequence, count + 1
            folding |= betting.leaves[sequence, FOLD]
            showing |= betting.leaves[sequence, SHOWDOWN]
            echoing |= may_echo and betting.echoes[sequence] > 0
        sequence += 1
    for column in range(COLUMNS if count else 0):
        n = chosen[column if column < count else 0]
        for ending in range(3):
            _place(
                betting.rungs[n], ending, work, base, ending, column, betting.chips[n, ending], room
            )
        if echoing:  # a column that has none is its own, and its result then overwrites that
            fold = n + betting.echoes[n]
            ratio = betting.chips[fold, FOLD] / betting.chips[n, SHOWDOWN] if fold > n else 0.0
            _place(betting.rungs[fold], OUT, work, base, ECHO, column, ratio, room)
        for outcome in range(5 if len(betting.outcomes) else 0):
            room.constants[(_OUTCOMES + outcome) * COLUMNS + column] = betting.outcomes[n, outcome]
    return sequence, count > 0, folding, showing, echoing


@helper
def _point_at(places: Array, ending: int, tile: int) -> None:
    """Set the cursor to the columns' rungs in a tile."""
    at = ending * COLUMNS
    store(places, _CURSOR, load_columns(places, at) + load_columns(places, _STRIDES + at) * tile)


@helper
def _move_on(places: Array, ending: int) -> None:
    strides = load_columns(places, _STRIDES + ending * COLUMNS)
    store(places, _CURSOR, load_columns(places, _CURSOR) + strides)


@helper
def gather_columns(plan: Array, ending: int, weights: Array, board: Array, room: Room) -> None:
    """buffer[lane, column] = chips[column] * weights[lane] * plan[column's rung, lane].

    It takes whole tiles, so it may fill a strip before the buffer, and one after the board's last.
    """
    buffer, places = room.folds if ending == FOLD else room.shows, room.places
    chips, first = load(room.constants, ending * LANES), board[OPPONENT_STRIP]
    _point_at(places, ending, first >> 1)
    for start in range(-(first & 1) * COLUMNS, board[OPPONENT_STRIPS] * COLUMNS, LANES):
        a, b, c, d, e, f, g, h = load_each(plan, places, _CURSOR)
        _move_on(places, ending)
        w = load(weights, board[WEIGHTS] + start)
        lanes = by_lane((a * w, b * w, c * w, d * w, e * w, f * w, g * w, h * w))
        for n in range(COLUMNS):
            store(buffer, start * COLUMNS + n * LANES, lanes[n] * chips)


@helper
def scatter_columns(room: Room, ending: int, board: Array, out: Array) -> None:
    """out[column's rung, lane] = result[lane, column], leaving the result zero."""
    first, end, places = board[OWN_STRIP], board[OWN_STRIPS] * COLUMNS, room.places
    _point_at(places, ending, first >> 1)
    for start in range(-(first & 1) * COLUMNS, end, LANES):
        r, at = room.result if ending == OUT else room.echo, start * COLUMNS
        a, b, c, d = load(r, at), load(r, at + 16), load(r, at + 32), load(r, at + 48)
        e, f, g, h = load(r, at + 64), load(r, at + 80), load(r, at + 96), load(r, at + 112)
        columns = by_column((a, b, c, d, e, f, g, h))
        if start >= 0:
            store_halves(out, places, _CURSOR, columns, 0)
        if start + COLUMNS < end:
            store_halves(out, places, _CURSOR, columns, 1)
        _move_on(places, ending)
        for n in range(COLUMNS):
            store(r, at + n * LANES, fill(r, 0.0))


@helper
def paid(constants: Array, is_skewed: bool, outcome: int) -> Vec:
    if is_skewed:
        return load_columns(constants, (_OUTCOMES + outcome) * COLUMNS)
    return fill_columns(constants, outcome / 2 - 1)
