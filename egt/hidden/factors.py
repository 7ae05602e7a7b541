"""The sequence form of a game of hidden stones, from the games of its open board.

Given the stones in the order that they were placed, each player's failed tries are independent of
the other's. So A = U M V', where M has a payoff for each open game, and U and V list the sequences
that fit each. Those lists overlap, and are factored further, by turns.

A *prospect* is an infoset at the start of a turn, with the opponent's stones then and the rest of
an open game. Its weight under a plan is that of the sequences which go on from there and fit. That
is the sum, over the runs of failed tries that this turn can have, of a next prospect's weight. So
there is a factor for each number of turns that are left, and it has about two entries a sequence.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from egt.hidden.infosets import Side, members
from egt.sequence.form import Form
from egt.support.arrays import PLAYERS, Array


class _OpenGames(NamedTuple):
    cells: Array  # [game, stone], in the order of play, and -1 after the end
    payoffs: Array


def _open_games(wins: Array) -> _OpenGames:
    count = wins.shape[1].bit_length() - 1
    cells, stones, ended = np.full((1, count), -1, np.int16), np.zeros((1, 2), np.int64), []
    for n in range(count):
        earlier, cell = members(stones.sum(axis=1) ^ (1 << count) - 1)
        cells, stones, player = cells[earlier], stones[earlier], n % 2
        cells[:, n], stones[:, player] = cell, stones[:, player] | 1 << cell
        is_won = wins[player, stones[:, player]]
        is_over = is_won | (n == count - 1)
        ended.append((cells[is_over], is_won[is_over] * (1 - 2 * player)))
        cells, stones = cells[~is_over], stones[~is_over]
    return _OpenGames(*map(np.concatenate, zip(*ended, strict=True)))


class _Turn(NamedTuple):
    """By open game, a player's turn with so many left, counting this one."""

    cell: Array  # of the stone, or -1 if the game has fewer turns
    blocked: Array  # the opponent's stones
    alike: Array  # the first game that is the same from here on, up to the player's last stone


def _turns(games: _OpenGames, player: int) -> list[_Turn]:
    """From as many as a game can have, down to the last."""
    count, every = games.cells.shape[1], np.arange(len(games.cells))
    lasts = ((games.cells >= 0).sum(axis=1) - 1 - player) // 2 * 2 + player
    theirs = (games.cells >= 0) & (np.arange(count) % 2 != player)
    stones = np.cumsum(theirs << games.cells.clip(0), axis=1, dtype=np.int16)
    turns, alike = [], 0 * every
    for now in (lasts - 2 * later for later in range((count + 1 - player) // 2)):
        cell, blocked = (
            np.where(now >= 0, games.cells[every, now], -1),
            stones[every, now] * (now >= 0),
        )
        futures = (alike * (count + 1) + cell + 1) << count | blocked
        _, firsts, which = np.unique(futures, return_index=True, return_inverse=True)
        turns.append(_Turn(cell.astype(np.int8), blocked, alike := firsts[which]))
    return turns[::-1]


def _runs(side: Side, children: Array, infosets: Array, blocked: Array) -> tuple[Array, Array]:
    """For each run of failed tries from some prospects: its prospect, and the infoset after it."""
    found = [(prospects := np.arange(len(infosets), dtype=np.int32), infosets)]
    while len(prospects):
        earlier, cells = members(blocked[prospects] & ~side.tried[infosets])
        prospects, infosets = (
            prospects[earlier],
            children[side.sequences(infosets[earlier], cells), 1],
        )
        found.append((prospects, infosets))
    prospects, infosets = map(np.concatenate, zip(*found, strict=True))
    return prospects, infosets


def _factors(games: _OpenGames, side: Side, player: int) -> tuple[Array, list[Any]]:
    """Each game's first prospect, and the factors from those to the player's sequences."""
    starts, parents = side.infosets
    children = np.zeros((1 + starts[-1], 2), np.int32)  # [sequence, whether its try fails]
    children[parents, side.codes & 1] = np.arange(len(parents), dtype=np.int32)
    turns, factors = _turns(games, player), []
    keys, firsts = np.unique(turns[0].alike, return_inverse=True)
    for turn, following in zip(turns, [*turns[1:], None], strict=True):
        infosets, game = np.divmod(keys, len(turn.cell))
        rows, infosets = _runs(side, children, infosets.astype(np.int32), turn.blocked[game])
        cells, width = turn.cell[game][rows], len(children)
        columns = np.where(cells >= 0, side.sequences(infosets, cells.clip(0)), 0)
        if following:
            keys = children[columns, 0] * np.int64(len(turn.cell)) + following.alike[game][rows]
            keys, columns = np.unique(keys, return_inverse=True)
            width = len(keys)
        places = rows, columns.astype(np.int32, copy=False)
        factors.append(csr_array((np.ones(len(rows), bool), places), (len(game), width)))
    return firsts, factors


def stones_form(wins: Array, sides: Sequence[Side]) -> Form:
    games = _open_games(wins)
    firsts, (own, other) = zip(*(_factors(games, sides[p], p) for p in PLAYERS), strict=True)
    own = [factor.T for factor in reversed(own)]
    paying = games.payoffs.astype(np.int8), np.ones(len(games.payoffs), np.int8)
    factors, counting = ([*own, csr_array((each, firsts)), *other] for each in paying)
    return Form([side.infosets for side in sides], factors, counting)
