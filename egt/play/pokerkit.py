"""A bot in PokerKit's states. They are read by their attributes, so PokerKit is never imported."""

from fractions import Fraction
from typing import Any

from egt.play.bot import Bot
from egt.play.engines import CALL, Adapter, Move, Rules
from egt.poker.cards.deck import RANKS, SUITS
from egt.support.errors import StrategyError, quoted

_RANKINGS = {
    "StandardHighHand": "acpc",
    "KuhnPokerHand": "acpc",
    "ShortDeckHoldemHand": "short-deck",
}
_BETTING = {"FIXED_LIMIT": "limit", "POT_LIMIT": "pot-limit", "NO_LIMIT": "no-limit"}


def pokerkit_step(bot: Bot, state: Any) -> Any:
    """Take the bot's action for the player to act in a PokerKit State, and return that operation.

    Raises StrategyError if the state's rules are not the strategy's. Its stacks may be any.
    """
    if not isinstance(bot, Bot) or not hasattr(state, "operations"):
        raise StrategyError(f"give an egt.Bot and a PokerKit State, not {quoted((bot, state))}")
    adapter = Adapter(bot, "PokerKit", rules := _rules(state))
    if (seat := state.actor_index) is None:
        raise StrategyError("it is no player's turn to bet in this state")
    cards, boards = [repr(card) for card in state.get_board_cards(0)], []
    for count in rules.board_cards[: state.street_index + 1]:
        boards.append("".join(cards[:count]))
        del cards[:count]
    moves, matched = _moves(state)
    hand = "".join(map(repr, state.hole_cards[seat]))
    action, total = bot.choose(adapter.odds(state.starting_stacks, hand, boards, moves))
    if action == "f" and state.checking_or_calling_amount:
        return state.fold()
    if action != "r" or not state.can_complete_bet_or_raise_to():
        return state.check_or_call()
    least = state.min_completion_betting_or_raising_to_amount
    exact, kind = total - matched, type(least)  # its chips may also be floats or decimals
    amount = round(exact) if kind is int else kind(exact.numerator) / exact.denominator
    most = state.max_completion_betting_or_raising_to_amount
    return state.complete_bet_or_raise_to(min(max(amount, least), most))


def _moves(state: Any) -> tuple[list[Move], Fraction]:
    """The betting so far, and what each player had put in before this street."""
    moves, matched = list[Move](), Fraction(0)
    for operation in state.operations:
        match type(operation).__name__:
            case "BetCollection":
                matched += Fraction(min(operation.bets))
            case "CheckingOrCalling":
                moves.append(CALL)
            case "CompletionBettingOrRaisingTo":
                moves.append(("r", matched + Fraction(operation.amount)))
    return moves, matched


def _rules(state: Any) -> Rules:
    first, *later = streets = state.streets
    ranks, suits = (
        "".join(letter for letter in letters if any(letter in repr(card) for card in state.deck))
        for letters in (RANKS, SUITS)
    )
    unusual = {
        "more than two players": state.player_count != 2,
        "more than one board": state.starting_board_count != 1,
        "unequal antes": len(set(state.antes)) > 1,
        "a bring-in or an opening by the cards": any(s.opening.name != "POSITION" for s in streets),
        "up cards, later hole cards or draws": any(first.hole_dealing_statuses)
        or any(street.hole_dealing_statuses or street.draw_status for street in later),
        "a deck that lacks some suits of a rank": len(state.deck) != len(ranks) * len(suits),
    }
    if cause := next(filter(unusual.get, unusual), ""):
        raise StrategyError(f"a bot cannot play a PokerKit game with {cause}")
    blinds = [abs(blind) for blind in state.blinds_or_straddles[::-1]]  # as two players post them
    return Rules(
        ranks,
        suits,
        len(first.hole_dealing_statuses),
        tuple(street.board_dealing_count for street in streets),
        " and ".join(_RANKINGS.get(kind.__name__, kind.__name__) for kind in state.hand_types),
        _BETTING[state.betting_structure.name],
        tuple(state.antes[0] + blind for blind in blinds),
        (int(blinds[0] > blinds[1]), *[0] * len(later)),
        tuple(street.min_completion_betting_or_raising_amount for street in streets),
        tuple(street.max_completion_betting_or_raising_count for street in streets),
    )
