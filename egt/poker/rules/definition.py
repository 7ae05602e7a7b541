"""The rules of a poker game, checked and complete."""

import functools
import hashlib
import itertools
import json
import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from egt.poker.cards.categories import Street, street_of
from egt.poker.cards.deck import (
    LOW_RANKINGS,
    Cards,
    DeckRanks,
    card_text,
    cards_in,
    is_toy,
    make_deck,
)
from egt.poker.cards.own_ranking import OwnRanking
from egt.poker.cards.ranges import Range, range_text
from egt.poker.cards.wide_ranges import WideRange
from egt.poker.rules.bet_sizes import BetSize

DEFAULT_SAMPLES = 600_000
MOST_CHIPS = 2**31 - 1
OPENERS = ("best-showing", "worst-showing", "next")
LIKENESSES = ("strength", "equities")  # how buckets compare hands, the default first
OWN_CARD_KEYS = ("down_cards", "up_cards", "draw")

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
    opener: str = ""  # one of OPENERS, in the place of `first_player`
    down_cards: int = 0
    up_cards: int = 0
    draw: int = 0

    @property
    def offers_bets(self) -> bool:
        sized = self.bet or self.donk or any(self.bets) or any(self.add_allin)
        return bool(sized) and self.max_raises != 0

    @property
    def allows_any_size(self) -> bool:
        listed = itertools.chain(*self.bets, *self.raises, self.donk or ())
        return any(size.unit == "any" for size in listed)

    def as_keys(self, chip: Decimal) -> dict[str, Any]:
        keys: dict[str, Any] = {
            "board_cards": self.board_cards,
            "first_player": self.opener or self.first_player,
        }
        keys |= {name: count for name in OWN_CARD_KEYS if (count := getattr(self, name))}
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
    use_hole: int = 0  # 0 where any cards may be played
    low: str = ""  # the highest rank that qualifies for half of the pot, or "any"
    own_ranking: OwnRanking | None = None  # in the place of `ranking`
    pot_limit: bool = False
    open_fold: bool = False  # whether a player who could check may fold
    board_classes: tuple[int, ...] = ()  # how many each class of board splits into, like `buckets`
    likeness: str = LIKENESSES[0]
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

    @property
    def variant_key(self) -> str:
        """A key that makes it no relative of hold'em, if there is one."""
        used = {
            "more than two hole_cards": self.hole_cards > 2,
            "that ranking": self.own_ranking or self.ranking in LOW_RANKINGS,
            "use_hole": self.use_hole,
            "low": self.low,
            "that first_player": any("showing" in rules.opener for rules in self.rounds),
        }
        used |= {key: any(getattr(rules, key) for rules in self.rounds) for key in OWN_CARD_KEYS}
        return next(filter(used.get, used), "")

    @property
    def own_cards(self) -> int:
        """A player's at the showdown, down and up."""
        return self.hole_cards + sum(rules.down_cards + rules.up_cards for rules in self.rounds)

    @property
    def hand_size(self) -> int:
        return {"three-card": 3, "badugi": 4}.get(self.ranking, 5)

    def played(self, hand_size: int) -> tuple[int, int]:
        """How many of a player's own cards are ranked at once, and how many of the board's."""
        board = len(self.board) + self.cards_after(-1)
        if self.use_hole:
            return self.use_hole, min(board, hand_size - self.use_hole)
        return self.own_cards, board

    @property
    def ranked_shapes(self) -> list[tuple[int, int]]:
        """`played`; and likewise the up cards alone, wherever they name the first player."""
        ups = itertools.accumulate(rules.up_cards for rules in self.rounds)
        shown = (n for n, rules in zip(ups, self.rounds, strict=True) if "showing" in rules.opener)
        return [self.played(self.hand_size), *((n, 0) for n in shown if n)]

    def cards_after(self, this_round: int) -> int:
        return sum(rules.board_cards for rules in self.rounds[this_round + 1 :])

    def street(self, dealt: int) -> Street | None:
        """The board with a mask of later common cards, if hands have categories on it."""
        if self.own_ranking or self.own_cards > self.hole_cards:
            return None
        to_come, board = self.cards_after(-1) - dealt.bit_count(), (*self.board, *cards_in(dealt))
        return street_of(board, to_come, self.ranks, self.ranking, self.hole_cards, self.use_hole)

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
        return hashlib.sha256(json.dumps(keys, sort_keys=True, default=repr).encode()).hexdigest()

    def as_keys(self) -> dict[str, Any]:
        """The keys of a TOML definition that reads back as this one."""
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
        keys |= {name: value for name in ("use_hole", "low") if (value := getattr(self, name))}
        if self.own_ranking:
            keys["ranking"] = self.own_ranking
        keys |= {name: True for name in ("pot_limit", "open_fold") if getattr(self, name)}
        if self.rake:
            keys["rake"] = f"{self.rake.normalize():f}%"
        if self.rake_cap is not None:
            keys["rake_cap"] = as_number(self.rake_cap)
        for name in ("prizes", "other_stacks"):
            keys |= {name: [*map(as_number, amounts)]} if (amounts := getattr(self, name)) else {}
        keys |= {name: list(lines) for name in ("add", "remove") if (lines := getattr(self, name))}
        if self.board:
            keys["board"] = card_text(self.board)
        keys["ranges"] = list(map(self._range_text, self.ranges))
        if self.buckets:
            keys |= {"buckets": list(self.buckets), "samples": self.samples, "seed": self.seed}
            keys |= {"likeness": self.likeness} if self.likeness != LIKENESSES[0] else {}
            keys |= {"board_classes": list(self.board_classes)} if self.board_classes else {}
        keys["rounds"] = [rules.as_keys(self.chip) for rules in self.rounds]
        return keys

    def _range_text(self, hands: Range) -> str:
        if isinstance(hands, WideRange):
            return hands.text
        is_whole = len(hands) == math.comb(len(self.deck), self.hole_cards)
        return "random" if is_whole and set(hands.values()) == {1} else range_text(hands)
