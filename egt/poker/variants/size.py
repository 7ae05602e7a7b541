"""A variant's size: a quick lower bound, and the exact count once its branches are listed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.core.layout import COLUMNS, FLOAT32_CANCELLATION, NARROW_ENTRIES
from egt.model.index import Size
from egt.poker.indexing.size import BettingSize, in_percent, solver_bytes
from egt.poker.indexing.symmetry import Partition
from egt.poker.rules.definition import Definition
from egt.poker.variants.branches import Branch, draw_actions, group_owners
from egt.support.arrays import PLAYERS

_BYTES_PER_CELL = 6  # of a board and a hand, even if they share a card
_BYTES_PER_LISTED = 75  # for a hand on a board, and for each ranking
_BYTES_PER_HAND, _BYTES_PER_SUBSET = 70, 16  # for a hand, whatever the board
_BYTES_PER_LANE = 7 * COLUMNS * 8  # of the widest board, in the buffers of two threads


class Level(NamedTuple):
    """Sums over a level's branches. The pairs are by player."""

    name: str
    sequences: Sequence[int]
    stored: Sequence[int]
    entries: int  # of both treeplexes
    card_bytes: int


def _card_bytes(definition: Definition, cells: int, listed: int, hands: int, seen: int) -> int:
    lists = 3 if definition.low else 1
    distinct = min(hands, math.comb(len(definition.deck), seen))
    subsets = _BYTES_PER_HAND * hands + _BYTES_PER_SUBSET * distinct * 2**seen
    return _BYTES_PER_CELL * cells + _BYTES_PER_LISTED * listed * lists + subsets


def _crowding(cards: int, private: int) -> float:
    """All pairs of hands, over those that share no card."""
    return math.comb(cards, private) / math.comb(cards - private, private)


def later_crowding(definition: Definition) -> float:
    """By how much the cards that are dealt later raise that ratio."""
    rounds, cards, first = definition.rounds, len(definition.deck), definition.hole_cards
    public = sum(2 * rules.up_cards + rules.board_cards for rules in rounds)
    private = first + sum(rules.down_cards + rules.draw for rules in rounds)
    return _crowding(cards - public, private) / _crowding(cards, first)


def least_levels(definition: Definition, partition: Partition, betting: BettingSize) -> list[Level]:
    """Without listing a card. It takes each draw to leave the fewest cards for those after it."""
    symmetries = math.prod(math.factorial(len(suits)) for suits in partition)
    held = seen = definition.hole_cards
    left, public, levels = len(definition.deck) - held, 1, []
    hands = [len(side) for side in definition.ranges]  # over all the counts drawn, of both

    def level(name: str, sequences: Sequence[int]) -> Level:
        whole = [n * count * public for n, count in zip(sequences, hands, strict=True)]
        stored, listed = [n // symmetries for n in whole], sum(hands) * public // symmetries
        cards = _card_bytes(definition, listed, listed, max(hands), min(seen, 2))
        return Level(name, whole, stored, sum(stored), cards)

    for number, rules in enumerate(definition.rounds):
        hands = [count * math.comb(left, rules.down_cards) for count in hands]
        left, held = left - rules.down_cards, held + rules.down_cards
        for _, count in group_owners(definition, number):
            public, left = public * math.comb(left, count), left - count
        if rules.draw:
            levels.append(level(_name(number, True), [len(draw_actions(held, rules.draw))] * 2))
            ways = sum(math.comb(held, n) * math.comb(left, n) for n in range(rules.draw + 1))
            hands, left = [count * ways * (rules.draw + 1) for count in hands], left - rules.draw
        counted = betting.sequences[number] if number < len(betting.sequences) else [0, 0]
        varies = any(each.opener for each in definition.rounds)
        levels.append(level(_name(number, False), [min(counted)] * 2 if varies else counted))
    return levels


def _name(this_round: int, is_draw: bool) -> str:
    return f"{'the draw of ' * is_draw}round {this_round + 1}"


def exact_level(branches: Sequence[Branch]) -> Level:
    sequences, stored, entries, cells, listed = [0, 0], [0, 0], 0, 0, 0
    for branch in branches:
        for player in PLAYERS:
            holdings, own = branch.holdings(player), branch.sequences[player]
            free = np.count_nonzero(holdings.numbers >= 0, axis=1)
            sequences[player] += own * int(free @ branch.boards.copies)
            stored[player] += own * len(holdings.hands)
            hidden = sum(not segment.shapes[player] for segment in branch.segments)
            entries += (own + hidden) * (len(holdings.hands) + COLUMNS * (len(free) // 2 + 1))
            cells, listed = cells + holdings.numbers.size, listed + int(free.sum())
    distinct = {id(hands): hands for branch in branches for hands in branch.hands}.values()
    cards = _card_bytes(branches[0].definition, cells, listed, 0, 0)
    for hands in distinct:
        cards += _card_bytes(branches[0].definition, 0, 0, len(hands), hands.blocking)
    if branches[0].is_last:
        widths = (np.diff(b.holdings(p).starts).max() for b in branches for p in PLAYERS)
        cards += _BYTES_PER_LANE * int(max(widths))
    return Level(_name(branches[0].round, branches[0].draw > 0), sequences, stored, entries, cards)


def size_of(
    definition: Definition,
    partition: Partition,
    betting: BettingSize,
    levels: Sequence[Level],
    exact: bool,
) -> Size:
    is_narrow = len(levels) > 1 and max(levels[-1].stored) >= NARROW_ENTRIES
    entries = sum(level.entries for level in levels)
    crowding = _crowding(len(definition.deck), definition.hole_cards) * later_crowding(definition)
    if crowding >= FLOAT32_CANCELLATION:  # so it is solved in float64
        entries, is_narrow = 2 * entries, False
    memory = solver_bytes(betting, entries, levels[-1].entries * is_narrow)
    memory += sum(level.card_bytes for level in levels)
    first, second, *stored = (
        1 + sum(getattr(level, name)[p] for level in levels)
        for name in ("sequences", "stored")
        for p in PLAYERS
    )

    def remedy() -> str:
        costs = [level.entries * 8 + level.card_bytes for level in levels]
        worst = costs.index(max(costs))
        share = in_percent(costs[worst], sum(costs))
        return f". Of that, {share} is for {levels[worst].name}{_costliest(definition, betting)}"

    reduction = "by suit symmetry" if partition else ""
    return Size((first, second), (stored[0], stored[1]), memory, exact, reduction, remedy)


def _costliest(definition: Definition, betting: BettingSize) -> str:
    """The key that multiplies the game by the most."""
    cards, held = len(definition.deck), definition.hole_cards
    factors = {
        f"hole_cards = {held}": max(map(len, definition.ranges)),
        "the betting": max(map(max, betting.sequences)),
    }
    for number, rules in enumerate(definition.rounds, 1):
        held += rules.down_cards
        drawn = math.comb(held, rules.draw) * math.comb(cards, rules.draw) * (rules.draw + 1)
        ways = {key: math.comb(cards, getattr(rules, key)) for key in ("down_cards", "board_cards")}
        ways |= {"up_cards": math.comb(cards, rules.up_cards) ** 2, "draw": drawn}
        factors |= {
            f"{key} = {getattr(rules, key)} in round {number}": n for key, n in ways.items()
        }
    worst = max(factors, key=factors.__getitem__)
    return f", and what costs most is {worst}; a smaller deck or narrower ranges would also help"
