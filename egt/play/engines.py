"""A bot at the table of another poker program, whose seats, cards and chips may not be its own."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from egt.play.bot import Bot
from egt.poker.cards.deck import RANKS, Cards, is_toy, make_deck, ordered, parse_cards
from egt.poker.rules.betting import OVER
from egt.poker.rules.definition import MOST_CHIPS, Definition
from egt.poker.rules.keys import key_text
from egt.support.errors import StrategyError

# A fold, a call or a raise: its letter, and for a raise the player's total in the hand.
Move = tuple[str, Fraction]
CALL: Move = "c", Fraction(0)


class Rules(NamedTuple):
    """All that a program and a strategy must agree on. Amounts are in the program's units."""

    ranks: str
    suits: str
    hole_cards: int
    board_cards: tuple[int, ...]  # by round
    ranking: str
    betting: str  # limit, pot-limit or no-limit
    blinds: tuple[Any, ...]  # by seat, with the antes
    first_players: tuple[int | str, ...]  # by round: a seat, or a rule
    least_bets: tuple[Any, ...]  # by round
    max_raises: tuple[int | None, ...]  # by round; these count only with limit betting

    def compared(self, seat: int) -> dict[str, Any]:
        """As seen with that seat first, and with amounts in big blinds."""
        unit = Fraction(max(self.blinds) or 1)
        has_straights = self.hole_cards + sum(self.board_cards) >= 3
        return {
            "ranks": len(self.ranks) if self.ranks in RANKS or not has_straights else self.ranks,
            "suits": len(self.suits),
            "hole cards": self.hole_cards,
            "board cards": list(self.board_cards),
            "ranking": self.ranking,
            "betting": self.betting,
            "blinds and antes": [_shown(b, unit) for b in self.blinds[:: 1 - 2 * seat]],
            "first players": [p if isinstance(p, str) else p ^ seat for p in self.first_players],
            "least bets": [_shown(bet, unit) for bet in self.least_bets],
            "most raises": list(self.max_raises) if self.betting == "limit" else None,
        }


def _shown(amount: Any, unit: Fraction) -> float:
    return float(f"{float(Fraction(amount) / unit):.9g}")


def rules_of(definition: Definition) -> Rules:
    if definition.variant_key or definition.board or definition.pot or is_toy(definition.ranks):
        raise StrategyError(
            "another program can deal only a whole game like hold'em, with no given board or pot"
        )
    rounds, unlimited = definition.rounds, "pot-limit" if definition.pot_limit else "no-limit"
    kinds = dict.fromkeys("limit" if rules.bet else unlimited for rules in rounds)
    return Rules(
        "".join(sorted(definition.ranks, key=RANKS.index)),
        definition.suits,
        definition.hole_cards,
        tuple(rules.board_cards for rules in rounds),
        definition.ranking,
        " and ".join(kinds),
        tuple(definition.ante + blind for blind in definition.blinds),
        (rounds[0].first_player, *(rules.opener or rules.first_player for rules in rounds[1:])),
        tuple(rules.bet or definition.least_bet for rules in rounds),
        tuple(rules.max_raises for rules in rounds),
    )


class Adapter:
    """Raises StrategyError unless the program's rules are the strategy's.

    The stacks may differ, the seats may be the other way round, and all amounts may be scaled.
    """

    def __init__(self, bot: Bot, program: str, rules: Rules) -> None:
        self._bot, own = bot, rules_of(definition := bot.betting.definition)
        ours = own.compared(0)
        self._first_seat, theirs = min(
            enumerate(map(rules.compared, (0, 1))),
            key=lambda seen: sum(seen[1][name] != ours[name] for name in ours),
        )
        if causes := [
            f"{name}: {theirs[name]} there, and {ours[name]} in the strategy"
            for name in ours
            if theirs[name] != ours[name]
        ]:
            raise StrategyError(
                f"{program}'s rules are not the strategy's, with amounts in units of the big blind "
                "and ante together. " + "; ".join(causes)
            )
        self._chips = own.least_bets[0] / Fraction(rules.least_bets[0])  # for each of its units
        decks = make_deck(rules.ranks, rules.suits), make_deck(definition.ranks, definition.suits)
        self._own_cards = dict(zip(*map(sorted, decks), strict=True))

    def _cards(self, text: str) -> Cards:
        return ordered(map(self._own_cards.__getitem__, parse_cards(text)))

    def odds(
        self, stacks: Sequence[Any], hand: str, boards: Sequence[str], moves: Sequence[Move]
    ) -> dict[Move, float]:
        """What the player to act does, given the stacks at the start and each round's cards.

        Where rounding or a short blind has ended the bot's hand before the program's, it calls.
        """
        definition, order = self._bot.betting.definition, 1 - 2 * self._first_seat
        most = MOST_CHIPS / self._chips
        first, second = (round(Fraction(min(s, most)) * self._chips) for s in stacks[::order])
        if min(first, second) < definition.ante + max(definition.blinds):
            return {CALL: 1.0}
        table = self._bot.betting.with_stacks((first, second))
        history, state = "", table.start()
        for action, total in moves:
            if state.player == OVER:
                return {CALL: 1.0}
            if action == "r":
                if not (bounds := table.raise_bounds(state)):
                    return {CALL: 1.0}
                chips = min(max(round(total * self._chips), bounds[0]), bounds[1])
                action = table.raise_to(state, chips)  # noqa: PLW2901
            history, state = table.step(history, state, action)
        if state.player == OVER:
            return {CALL: 1.0}
        key = key_text(definition, self._cards(hand), list(map(self._cards, boards)), history)
        found = self._bot.probabilities(key, (first * definition.chip, second * definition.chip))
        return {
            (a[0], table.total_of(state, a) / self._chips if a[0] == "r" else CALL[1]): share
            for a, share in found.items()
        }
