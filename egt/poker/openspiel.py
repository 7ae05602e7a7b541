"""OpenSpiel's names for the infosets and actions of Kuhn and Leduc poker."""

import functools

from egt.model.game import Game
from egt.poker.cards.deck import parse_cards
from egt.poker.game import PokerGame
from egt.poker.rules.reader import read_definition
from egt.support.arrays import PLAYERS
from egt.tree.game import TreeGame

_COMMON = {"ranks": "JQK", "hole_cards": 1, "ante": 1}
_TWINS = {
    "kuhn_poker": {"suits": "s", "bet": 1, "max_raises": 1},
    "leduc_poker": {
        "suits": "hs",
        "max_raises": 2,
        "rounds": [{"bet": 2}, {"board_cards": 1, "bet": 4}],
    },
}
_LEDUC_MONEY = 100

Aliases = dict[str, tuple[str, dict[str, str]]]  # information state: our key, {action id: ours}


@functools.cache
def _twin(name: str) -> PokerGame:
    return PokerGame(read_definition(_COMMON | _TWINS[name], name, lambda key, _: key))


def openspiel_name(game: Game) -> str | None:
    """The load string of the same game in OpenSpiel. Poker is recognised by its rules."""
    if isinstance(game, TreeGame):
        return game.openspiel
    return next((name for name in _TWINS if _twin(name).fingerprint == game.fingerprint), None)


def openspiel_aliases(game: Game) -> Aliases:
    """Empty where our keys are OpenSpiel's own, or it has no such game."""
    name = openspiel_name(game) if isinstance(game, PokerGame) else None
    return _aliases(name) if name else {}


@functools.cache
def _aliases(name: str) -> Aliases:
    game, alias = _twin(name), _kuhn if name == "kuhn_poker" else _leduc
    return dict(alias(game, key) for player in PLAYERS for key, _ in game.rows(player))


def _kuhn(game: PokerGame, key: str) -> tuple[str, tuple[str, dict[str, str]]]:
    card, history = key.split(":")
    state = str("JQK".index(card)) + history.replace("c", "p").replace("r", "b")
    return state, (key, {"0": "f", "1": "c"} if "r" in history else {"0": "c", "1": "r"})


def _leduc(game: PokerGame, key: str) -> tuple[str, tuple[str, dict[str, str]]]:
    cards, history = key.split(":")
    deck, state = sorted(game.definition.deck), game.point(history).state
    private, *public = (deck.index(parse_cards(card)[0]) for card in cards.split("/"))
    first, second = (
        " ".join(str("fcr".index(a)) for a in part) for part in (history + "/").split("/")[:2]
    )
    text = (
        f"[Observer: {state.player}][Private: {private}][Round {state.round + 1}]"
        f"[Player: {state.player}][Pot: {sum(state.spent)}]"
        f"[Money: {_LEDUC_MONEY - state.spent[0]} {_LEDUC_MONEY - state.spent[1]}]"
        + "".join(f"[Public: {card}]" for card in public)
        + f"[Round1: {first}][Round2: {second}]"
    )
    return text, (key, {"0": "f", "1": "c", "2": "r"})
