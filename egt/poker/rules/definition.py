"""The rules of a poker game, checked and complete."""

import functools
import hashlib
import itertools
import json
import math
from dataclasses import dataclass, replace
from typing import Any

from egt.poker.cards.deck import Cards, card_text, make_deck
from egt.poker.cards.ranges import Range, range_text
from egt.poker.rules.bet_sizes import BetSize

DEFAULT_SAMPLES = 600_000

Sizes = tuple[tuple[BetSize, ...], tuple[BetSize, ...]]  # by player


@dataclass(frozen=True)
class Round:
    board_cards: int
    first_player: int
    max_raises: int | None
    bet: int | None  # the size of a limit bet; None in a no-limit round
    bets: Sizes
    raises: Sizes

    def as_keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"board_cards": self.board_cards, "first_player": self.first_player}
        if self.max_raises is not None:
            keys["max_raises"] = self.max_raises
        if self.bet is not None:
            return keys | {"bet": self.bet}
        for name, sizes in (("bets", self.bets), ("raises", self.raises)):
            keys[name] = [[size.text for size in side] for side in sizes]
        return keys


@dataclass(frozen=True)
class Definition:
    name: str
    ranks: str
    suits: str
    hole_cards: int
    ranking: str
    ante: int
    blinds: tuple[int, int]
    stacks: tuple[int, int] | None
    pot: int  # dead money, of which half counts as each player's own
    board: Cards  # given, not dealt
    ranges: tuple[Range, Range]
    rounds: tuple[Round, ...]
    buckets: tuple[int, ...] = ()  # how many each bucket splits into, by round; none for real cards
    samples: int = DEFAULT_SAMPLES  # boards, where the buckets' tables cannot be counted exactly
    seed: int = 0

    @functools.cached_property
    def deck(self) -> Cards:
        """The cards that can be dealt."""
        return tuple(card for card in make_deck(self.ranks, self.suits) if card not in self.board)

    @property
    def big_blind(self) -> int:
        return max(self.blinds) or self.ante

    @property
    def starting_pot(self) -> int:
        return self.pot + 2 * self.ante + sum(self.blinds)

    def deals_of(self, this_round: int) -> int:
        """The ways in which a round's board cards can come, given both hands and earlier cards."""
        seen = 2 * self.hole_cards + sum(rules.board_cards for rules in self.rounds[:this_round])
        return math.comb(len(self.deck) - seen, self.rounds[this_round].board_cards)

    @functools.cached_property
    def fingerprint(self) -> str:
        """Of every key but the name, with bet sizes in any order. Checkpoints store it."""
        keys = replace(self, name="").as_keys()
        for rules in (rules for rules in keys["rounds"] if "bets" in rules):
            for name in ("bets", "raises"):
                rules[name] = [sorted(set(side)) for side in rules[name]]
        return hashlib.sha256(json.dumps(keys, sort_keys=True).encode()).hexdigest()

    def as_keys(self) -> dict[str, Any]:
        """The keys of a TOML definition that reads back as this one."""
        everything = dict.fromkeys(itertools.combinations(self.deck, self.hole_cards), 1.0)
        plain_keys = ("name", "ranks", "suits", "hole_cards", "ranking", "ante", "pot")
        keys = {key: getattr(self, key) for key in plain_keys} | {"blinds": list(self.blinds)}
        if self.stacks:
            keys["stack"] = list(self.stacks)
        if self.board:
            keys["board"] = card_text(self.board)
        keys["ranges"] = ["random" if r == everything else range_text(r) for r in self.ranges]
        if self.buckets:
            keys |= {"buckets": list(self.buckets), "samples": self.samples, "seed": self.seed}
        keys["rounds"] = [rules.as_keys() for rules in self.rounds]
        return keys
