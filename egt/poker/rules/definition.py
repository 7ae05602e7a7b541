"""The rules of a poker game, checked and complete."""

import functools
import hashlib
import itertools
import json
import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from egt.poker.cards.deck import Cards, DeckRanks, card_text, is_toy, make_deck
from egt.poker.cards.ranges import Range, range_text
from egt.poker.rules.bet_sizes import BetSize

DEFAULT_SAMPLES = 600_000
MOST_CHIPS = 2**31 - 1

Sizes = tuple[tuple[BetSize, ...], tuple[BetSize, ...]]  # by player
NO_SIZES: Sizes = ((), ())


def as_number(amount: Decimal) -> float:
    """An int if it is whole, so that it prints without a point."""
    return float(amount) if amount % 1 else int(amount)


@dataclass(frozen=True)
class Round:
    board_cards: int
    first_player: int
    max_raises: int | None
    bet: int | None  # the size of a limit bet; None in a no-limit round
    bets: Sizes
    raises: Sizes
    donk: tuple[BetSize, ...] | None = None  # None where they are the same as `bets`
    allin_threshold: Sizes = NO_SIZES  # for each player, one percentage or none
    add_allin: Sizes = NO_SIZES

    @property
    def offers_bets(self) -> bool:
        sized = self.bet or self.donk or any(self.bets) or any(self.add_allin)
        return bool(sized) and self.max_raises != 0

    @property
    def allows_any_size(self) -> bool:
        listed = itertools.chain(*self.bets, *self.raises, self.donk or ())
        return any(size.unit == "any" for size in listed)

    def as_keys(self, chip: Decimal) -> dict[str, Any]:
        keys: dict[str, Any] = {"board_cards": self.board_cards, "first_player": self.first_player}
        if self.max_raises is not None:
            keys["max_raises"] = self.max_raises
        if self.donk is not None:
            keys["donk"] = [size.text for size in self.donk]
        if self.bet is not None:
            return keys | {"bet": as_number(self.bet * chip)}
        for name in ("bets", "raises", "allin_threshold", "add_allin"):
            if any(sizes := getattr(self, name)) or name in ("bets", "raises"):
                keys[name] = [[size.text for size in side] for side in sizes]
        return keys


@dataclass(frozen=True)
class Definition:
    """Its amounts are whole numbers of `chip`."""

    name: str
    ranks: DeckRanks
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
    chip: Decimal = Decimal(1)
    limp: bool = True
    add: tuple[str, ...] = ()  # betting lines, sorted and written as in keys
    remove: tuple[str, ...] = ()
    min_bet: int = 0  # 0 where it is the usual one
    pot_limit: bool = False
    # These are in the user's units, and not in chips. The rake is a percentage.
    rake: Decimal = Decimal(0)
    rake_cap: Decimal | None = None
    prizes: tuple[Decimal, ...] = ()
    other_stacks: tuple[Decimal, ...] = ()
    # Not a rule: those of `chip` and `min_bet` that egt chose, since the user did not give them.
    implied: frozenset[str] = field(default=frozenset(), compare=False)

    def amount(self, chips: int) -> float:
        """A number of chips in the user's unit."""
        return as_number(chips * self.chip)

    @functools.cached_property
    def silent(self) -> tuple[bool, ...]:
        """By round, whether the players can only check. Tables leave such a round out."""
        added = {line.count("/") for line in self.add} | (
            {0} if len(set(self.blinds)) > 1 else set()
        )
        return tuple(not (rules.offers_bets or r in added) for r, rules in enumerate(self.rounds))

    def cards_after(self, this_round: int) -> int:
        return sum(rules.board_cards for rules in self.rounds[this_round + 1 :])

    @functools.cached_property
    def deck(self) -> Cards:
        """The cards that can be dealt."""
        return tuple(card for card in make_deck(self.ranks, self.suits) if card not in self.board)

    @property
    def big_blind(self) -> int:
        return max(self.blinds) or self.ante

    @property
    def least_bet(self) -> int:
        """The least bet of a no-limit round, in chips."""
        return self.min_bet or max(self.big_blind, 1)

    @property
    def starting_pot(self) -> int:
        return self.pot + 2 * self.ante + sum(self.blinds)

    def deals_of(self, this_round: int) -> int:
        """The ways in which a round's board cards can come, given both hands and earlier cards."""
        seen = 2 * self.hole_cards + sum(rules.board_cards for rules in self.rounds[:this_round])
        return math.comb(len(self.deck) - seen, self.rounds[this_round].board_cards)

    @functools.cached_property
    def fingerprint(self) -> str:
        """A digest of every key but the name, with sizes in any order. Checkpoints store it."""
        keys = replace(self, name="").as_keys()
        if self.chip == 1:
            del keys["chip"]
        for rules in (rules for rules in keys["rounds"] if "bets" in rules):
            for name in ("bets", "raises"):
                rules[name] = [sorted(set(side)) for side in rules[name]]
            rules |= {"donk": sorted(set(rules["donk"]))} if "donk" in rules else {}
        return hashlib.sha256(json.dumps(keys, sort_keys=True).encode()).hexdigest()

    def as_keys(self) -> dict[str, Any]:
        """The keys of a TOML definition that reads back as this one."""
        everything = dict.fromkeys(itertools.combinations(self.deck, self.hole_cards), 1.0)
        keys = {
            key: getattr(self, key) for key in ("name", "ranks", "suits", "hole_cards", "ranking")
        }
        keys |= {"ante": self.amount(self.ante), "pot": self.amount(self.pot)}
        keys["blinds"] = list(map(self.amount, self.blinds))
        if self.stacks:
            keys["stack"] = list(map(self.amount, self.stacks))
        if is_toy(self.ranks):
            keys["ranks"] = len(self.ranks)
        keys["chip"] = as_number(self.chip)
        if self.min_bet:
            keys["min_bet"] = self.amount(self.min_bet)
        if not self.limp:
            keys["limp"] = False
        if self.pot_limit:
            keys["pot_limit"] = True
        if self.rake:
            keys["rake"] = f"{self.rake.normalize():f}%"
        if self.rake_cap is not None:
            keys["rake_cap"] = as_number(self.rake_cap)
        for name in ("prizes", "other_stacks"):
            keys |= {name: [*map(as_number, amounts)]} if (amounts := getattr(self, name)) else {}
        keys |= {name: list(lines) for name in ("add", "remove") if (lines := getattr(self, name))}
        if self.board:
            keys["board"] = card_text(self.board)
        keys["ranges"] = ["random" if r == everything else range_text(r) for r in self.ranges]
        if self.buckets:
            keys |= {"buckets": list(self.buckets), "samples": self.samples, "seed": self.seed}
        keys["rounds"] = [rules.as_keys(self.chip) for rules in self.rounds]
        return keys
