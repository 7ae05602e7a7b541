"""What makes a poker game too large, and what to do about it."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

from egt.poker.indexing.size import (
    MOST_BETTING_SEQUENCES,
    QUICK_STEPS,
    BettingSize,
    count_classes,
    count_within,
)
from egt.poker.indexing.symmetry import Partition
from egt.poker.rules.betting import Betting
from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS

_STREETS = {3: "the flop", 4: "the turn", 5: "the river"}
_MOST_STEPS, _NAMED_SIZES = 20 * QUICK_STEPS, 3  # a refusal should not take more than a second


def remedy(definition: Definition, partition: Partition, betting: BettingSize, memory: int) -> str:
    """The end of a message. Buckets cannot help where the betting alone is too large."""
    rounds = definition.rounds
    if any(size.unit == "any" for rules in rounds for side in rules.bets for size in side):
        return "; choose a few sizes with --bets and --raises, such as --bets 50%,100%,allin"
    fewer = "max_raises" if all(rules.bet for rules in rounds) else "--bets, --raises or max_raises"
    advice = f"; put the cards in buckets with --buckets, or allow less betting with {fewer}"
    if betting.total > MOST_BETTING_SEQUENCES or betting.letters > memory / 2 or definition.board:
        advice = f"; allow less betting, with {fewer}"
    return advice + _costs(definition, partition, betting)


def _costs(definition: Definition, partition: Partition, betting: BettingSize) -> str:
    holdings = [count_classes(definition, partition, player) for player in PLAYERS]

    def by_round(counted: BettingSize) -> list[int]:
        return [
            sum(n[p] * holdings[p][r] for p in PLAYERS) for r, n in enumerate(counted.sequences)
        ]

    costs = by_round(betting)
    if not (total := sum(costs)) or not betting.exact:
        return ""
    worst = costs.index(max(costs))
    text = f". Of its sequences, {_share(costs[worst], total)} are in {_name(definition, worst)}"
    savings, leaner = [], list(_leaner(definition))
    for change, smaller in leaner:
        counted = count_within(Betting(smaller), _MOST_STEPS // len(leaner), math.inf)
        if counted.exact and (left := sum(by_round(counted))) < total:
            savings.append((left, change))
    best = [f"{_share(left, total)} {change}" for left, change in sorted(savings)[:_NAMED_SIZES]]
    return text + f". It would shrink to {'; to '.join(best)}" * bool(best)


def _share(part: int, whole: int) -> str:
    return f"{100 * part / whole:.3g}%" if 100 * part < 99 * whole or part == whole else "over 99%"


def _name(definition: Definition, this_round: int) -> str:
    cards = len(definition.board) + definition.cards_after(-1) - definition.cards_after(this_round)
    street = _STREETS.get(cards) if definition.hole_cards == 2 else None
    return f"round {this_round + 1}" + f" ({street})" * bool(street)


def _leaner(definition: Definition) -> Iterator[tuple[str, Definition]]:
    """The game with one size fewer, or with one raise fewer in a limit round."""
    for r, rules in enumerate(definition.rounds):
        changes: dict[str, dict[str, object]] = {}
        if rules.bet and rules.max_raises and rules.max_raises > 1:
            changes[f"with max_raises {rules.max_raises - 1}"] = {
                "max_raises": rules.max_raises - 1
            }
        for key in ("bets", "raises"):
            for size in dict.fromkeys(itertools.chain(*getattr(rules, key))):
                sides = tuple(tuple(s for s in side if s != size) for side in getattr(rules, key))
                if key == "raises" or any(sides):
                    changes[f"without the {key[:-1]} {size.text}"] = {key: sides}
        for change, keys in changes.items():
            rounds = list(definition.rounds)
            rounds[r] = dataclasses.replace(rules, **keys)  # type: ignore[arg-type]
            leaner = dataclasses.replace(definition, rounds=tuple(rounds), add=())
            yield f"{change} in {_name(definition, r)}", leaner
