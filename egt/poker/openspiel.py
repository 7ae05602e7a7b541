"""OpenSpiel's names for the infosets and actions of Kuhn and Leduc poker."""

import functools

from egt.model.game import OpenSpielTwin
from egt.poker.cards.deck import parse_cards
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import NO_SYMMETRY
from egt.poker.reading.reader import read_definition
from egt.support.arrays import PLAYERS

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


@functools.cache
def twin_index(name: str) -> PokerIndex:
    """The index of the poker definition that has the rules of OpenSpiel's game of that name."""
    definition = read_definition(_COMMON | _TWINS[name], name, lambda key, _: key)
    return PokerIndex(definition, NO_SYMMETRY)


@functools.cache
def twin_aliases(name: str) -> dict[str, tuple[str, dict[str, str]]]:
    index, alias = twin_index(name), _kuhn if name == "kuhn_poker" else _leduc
    return dict(alias(index, key) for player in PLAYERS for key, _ in index.rows(player))


def openspiel_twin(fingerprint: str) -> OpenSpielTwin | None:
    """A poker game is recognised by its rules."""
    for name in _TWINS:
        if twin_index(name).definition.fingerprint == fingerprint:
            return OpenSpielTwin(name, twin_aliases(name))
    return None


def _kuhn(index: PokerIndex, key: str) -> tuple[str, tuple[str, dict[str, str]]]:
    card, history = key.split(":")
    state = str("JQK".index(card)) + history.replace("c", "p").replace("r", "b")
    return state, (key, {"0": "f", "1": "c"} if "r" in history else {"0": "c", "1": "r"})


def _leduc(index: PokerIndex, key: str) -> tuple[str, tuple[str, dict[str, str]]]:
    cards, history = key.split(":")
    deck, state = sorted(index.definition.deck), index.point(history).state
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
