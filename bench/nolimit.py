"""The no-limit hold'em bot: its solve, a match with a plainer one, re-solves, and lower bounds.

python bench/nolimit.py FOLDER [solve] [match] [turns] [stacks] [bounds-24] [bounds-52]

The folder keeps the strategies and the cache, so that a later part can use an earlier run's.
"""

import dataclasses
import os
import random
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from measuring import isolated, table

import egt
from egt.analysis.sampling import mean_and_interval
from egt.poker.bots.translation import BettingNode, Translator, snapped
from egt.poker.buckets.counts import class_counts, widths
from egt.poker.cards.deck import card_text
from egt.poker.game import BucketedGame
from egt.poker.indexing.deals import Board, classes_after
from egt.poker.policy import RoundOdds, TablePolicy
from egt.poker.rules.history import replay
from egt.poker.walk.walk import BoardWalk
from egt.support.arrays import PLAYERS, Array

MBB = 10  # in a chip
GAMES = {
    "nolimit-holdem": "nolimit-holdem",
    "plain": "nolimit-holdem:buckets=8x5x5x5,likeness=strength,allin_threshold=none",
    "24": "nolimit-holdem:ranks=6,buckets=36x3x3x3,board_classes=1x2x1x1",
}


def solved(name: str) -> egt.Strategy:
    if not Path(f"{name}.egt").exists():
        egt.solve(egt.load_game(GAMES[name]), "0.3%", progress=True).strategy.save(f"{name}.egt")
    return egt.load_strategy(f"{name}.egt")


def solve() -> None:
    began = time.perf_counter()
    found = isolated(lambda: {"products": vars(solved("nolimit-holdem").result)["products"]})
    minutes = (time.perf_counter() - began) / 60
    table(("Minutes", "Peak GB", "Products"), [(minutes, found["peak"] / 1e9, found["products"])])


def translated(strategy: Any, other: Any) -> TablePolicy:
    """What the strategy's bot plays in the other's betting, as tables over its own buckets."""
    own, betting = strategy.game, other.game.index.betting
    definition = dataclasses.replace(own.definition, rounds=other.game.definition.rounds)
    index = BucketedGame(own.name, definition, own.partition, own.splits).index
    tables = [index.filled(player, 0.0, np.float32) for player in PLAYERS]
    shapes = [*zip(class_counts(definition), widths(definition), strict=True)]
    for point in index.tree.points.values():

        def rows(place: BettingNode, shape: tuple[int, int] = shapes[point.state.round]) -> Array:
            found = own.index.point_rows(strategy.table(place[1].player), own.index.point(place[0]))
            found = (found / found.sum(axis=0)).reshape(len(found), *shapes[place[1].round])
            for axis, size in enumerate(shape, 1):
                found = found.repeat(size // found.shape[axis], axis)
            return found.reshape(len(found), -1)

        if point.history in own.index.tree.points:
            actions = own.index.point(point.history).actions
            mixture = dict(zip(actions, rows(point[:2]), strict=True))
        else:
            steps = replay(betting, point.history).steps
            mixture = Translator(own.index.betting).mixture(steps, point.state, rows)
        index.point_rows(tables[point.state.player], point)[:] = snapped(
            betting, point.state, mixture
        )
    return TablePolicy(index, tables)


class Seated(TablePolicy):
    """Each seat is played by a strategy with its own buckets."""

    identity = ""

    def __init__(self, *seats: TablePolicy) -> None:
        super().__init__(seats[0].index, [np.zeros(0)] * 2)
        self._seats = seats

    def taken(self, this_round: int) -> dict[int, Array]:
        return {p: seat.taken(this_round)[p] for p, seat in enumerate(self._seats)}

    def round_odds(
        self, boards: Sequence[Board], segments: dict[int, Array]
    ) -> dict[int, RoundOdds]:
        return {p: self._seats[p].round_odds(boards, {p: own})[p] for p, own in segments.items()}


def some_classes(definition: Any, board: Board, partition: Any) -> list[tuple[int, float]]:
    """All the flops; and for each of them one turn, and eight rivers."""
    groups, copies = np.array(classes_after(definition, board, partition)).T.tolist()
    if len(board) < 2:
        return [*zip(groups, copies, strict=True)]
    drawn = random.Random(sum(board)).choices(groups, copies, k=1 if len(board) == 2 else 8)
    return [(group, sum(copies) / len(drawn)) for group in drawn]


@mock.patch("egt.poker.walk.walk.classes_after", some_classes)
def match(flops: int = 400) -> None:
    """A duplicate match, in which each board is played with all hands, from both seats."""
    plain: Any = solved("plain")
    sides = (
        translated(solved("nolimit-holdem"), plain),
        TablePolicy(plain.game.index, [*map(np.asarray, plain.tables)]),
    )
    walks = [BoardWalk(Seated(*sides[::order]), 2, valued=True) for order in (1, -1)]
    shares = walks[0].shares
    drawn = np.random.default_rng(0).choice(len(shares), flops, replace=False, p=shares)

    def play(flop: int) -> list[Array]:
        return [walk.part(flop, lambda: None) / shares[flop] for walk in walks]

    won = []
    for parts in ThreadPoolExecutor(2).map(play, drawn):
        first, second = (walk.figures(p).value or 0 for walk, p in zip(walks, parts, strict=True))
        won.append(MBB * (first - second) / 2)
    mean, (low, high) = mean_and_interval(won)
    table(("Flops", "mbb a hand", "95% from", "To"), [(flops, mean, low, high)])


def turns(boards: int = 6) -> None:
    bot, rng, rows = egt.Bot(solved("nolimit-holdem"), resolve=3), random.Random(0), []
    for line in ("cc/cc/", "r250c/cc/", "r250c/cr500c/", "r250r750c/r1500c/", "r333", "r250c/r420"):
        seconds = []
        for board in range(boards + 1):
            a, b, c, d, e, f = (card_text([card]) for card in rng.sample(range(52), 6))
            cards = "/".join([a + b, c + d + e, f][: line.count("/") + 1])
            began = time.perf_counter()
            bot.probabilities(f"{cards}:{line if '/' in line else f'r{333 + board}'}")
            seconds.append(time.perf_counter() - began)
        rows.append((line, float(np.median(seconds[1:])), max(seconds[1:])))  # the first warms up
    table(("Line", "Median seconds", "Most"), rows)


def at_random_stacks(resolve: int | None, hands: int) -> tuple[str, int, int, float]:
    """Against random bets. PokerKit raises an error for an illegal action."""
    import pokerkit

    bot, rng, seconds = egt.Bot(solved("nolimit-holdem"), 0, resolve=resolve), random.Random(0), []
    for hand in range(hands):
        chips = [rng.randint(500, 30_000) for _ in PLAYERS]
        given = tuple(pokerkit.Automation), True, 0, (50, 100), 100, chips, 2
        state = pokerkit.NoLimitTexasHoldem.create_state(*given)
        while state.status:
            least = state.min_completion_betting_or_raising_to_amount
            most = state.max_completion_betting_or_raising_to_amount
            if state.actor_index == hand % 2:
                began = time.perf_counter()
                egt.pokerkit_step(bot, state)
                seconds.append(time.perf_counter() - began)
            elif least and most and rng.random() < 0.4:
                state.complete_bet_or_raise_to(round(least * (most / least) ** rng.random() ** 3))
            else:
                state.check_or_call()
    return str(resolve or "never"), hands, len(seconds), max(seconds)


def stacks() -> None:
    rows = [at_random_stacks(None, 2000), at_random_stacks(3, 150)]
    table(("Re-solves from", "Hands", "The bot's actions, all legal", "Most seconds"), rows)


def bounds(name: str, hands: int) -> None:
    cards = {"ranks": 6} if name == "24" else {}
    keys: dict[str, Any] = {"bets": "any", "raises": "any", "allin_threshold": "none", **cards}
    game, rows = egt.load_game("nolimit-holdem", buckets="none", **keys), []
    for resolve, exact_from in ((None, None), (None, 4), (3, None), (3, 4)):
        count = hands * (1 if resolve else 4) // (2 if exact_from else 1)
        bot, began = egt.Bot(solved(name), resolve=resolve), time.perf_counter()
        found = egt.evaluate(game, bot, local=count, exact_from=exact_from, progress=True)
        figures = (MBB * figure for figure in (found.lower_bound, *found.interval))
        ways = str(resolve or "never"), str(exact_from or "never")
        rows.append((*ways, count, *figures, time.perf_counter() - began))
        print(*rows[-1], file=sys.stderr)
    table(("Re-solves from", "Exact from", "Hands", "mbb", "95% from", "To", "Seconds"), rows)


if __name__ == "__main__":
    PARTS: dict[str, Any] = {"solve": solve, "match": match, "turns": turns, "stacks": stacks}
    PARTS["bounds-24"] = lambda: bounds("24", 160)
    PARTS["bounds-52"] = lambda: bounds("nolimit-holdem", 60)
    Path(sys.argv[1]).mkdir(exist_ok=True)
    os.chdir(sys.argv[1])
    os.environ["EGT_CACHE"] = "cache"
    for part in sys.argv[2:] or PARTS:
        PARTS[part]()
