"""Rows as other people's poker code writes them, respelled with our keys and actions.

A row that is already ours, or that cannot be read, is passed on as it is.
"""

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any

from egt.model.index import bare_length
from egt.poker.cards.deck import RANKS, DeckRanks, is_toy
from egt.poker.rules.betting import OVER, Betting
from egt.poker.rules.history import replay
from egt.support.errors import StrategyError, quoted

Respelled = Iterator[tuple[Any, str, Any]]  # the key as it was given, our key, and its row

_KUHN_KEY = re.compile(r"(?i)\s*([0-9]{1,2}|[tjqka])[\s:]*([pb]{0,3})\s*")
_KUHN_ACTIONS = {"p": 0, "pass": 0, "b": 1, "bet": 1}
_RANKS_ALONE = re.compile(r"(?i)\s*([2-9tjqka/]+):([^:]*)")
_ORDERS = {"fold, call, raise": "fcr", "raise, call, fold": "rcf"}


def respelled(betting: Betting, rows: Mapping[Any, Any]) -> Respelled:
    if _is_kuhn(betting) and any(_is_from_a_tutorial(str(k), row) for k, row in rows.items()):
        return _kuhn_rows(betting, rows)
    return _rows_by_ranks(betting, _with_actions(betting, rows))


def _is_kuhn(betting: Betting) -> bool:
    definition, (rules, *later) = betting.definition, betting.definition.rounds
    one_card = definition.hole_cards == 1 == len(definition.suits) and not rules.board_cards
    one_bet = rules.bet and rules.max_raises == 1 and not any(definition.blinds)
    return bool(one_card and one_bet and not later and not definition.board)


def _is_from_a_tutorial(key: str, row: Any) -> bool:
    """OpenSpiel's keys look the same, but its rows name the actions 0 and 1."""
    if not (match := _KUHN_KEY.fullmatch(key)):
        return False
    named = isinstance(row, Mapping) and any(str(a).lower() in _KUHN_ACTIONS for a in row)
    return named or (
        bare_length(row) > 0 and (":" not in key or bool(match[2]) or match[1].isdigit())
    )


def _kuhn_rows(betting: Betting, rows: Mapping[Any, Any]) -> Respelled:
    matches = {key: _KUHN_KEY.fullmatch(str(key)) for key in rows}
    ranks = _kuhn_cards({m[1].upper() for m in matches.values() if m}, betting.definition.ranks)
    for key, row in rows.items():
        if not (match := matches[key]):
            yield key, str(key), row
            continue
        moves = match[2].lower()
        checks, bet, reply = moves.partition("b")
        history = "c" * len(checks) + "r" * len(bet) + reply.replace("p", "f").replace("b", "c")
        actions = "fc" if bet else "cr"
        if isinstance(row, Mapping):
            places = ((_KUHN_ACTIONS.get(str(a).lower()), a, p) for a, p in row.items())
            row = [(a if place is None else actions[place], p) for place, a, p in places]
        elif bare_length(row) and len(row) == len(actions):
            row = list(zip(actions, row, strict=True))
        yield key, f"{ranks[match[1].upper()]}:{history}", row


def _kuhn_cards(typed: set[str], ranks: DeckRanks) -> dict[str, str]:
    if not all(card.isdigit() for card in typed):
        return _rank_names(typed, ranks)
    numbers = {card: int(card) for card in typed}
    firsts = [n for n in (0, 1) if all(n <= k < n + len(ranks) for k in numbers.values())]
    if len(firsts) == 1:
        return {card: ranks[number - firsts[0]] for card, number in numbers.items()}
    readings = f"from 0 to {len(ranks) - 1} or from 1 to {len(ranks)}"
    cause = f"may count {readings}" if firsts else f"must count {readings}"
    listed = ", ".join(sorted(typed, key=int))
    raise StrategyError(f"the cards {listed} {cause}; write them as {', '.join(ranks[:13])}")


def _rank_names(typed: set[str], ranks: DeckRanks) -> dict[str, str]:
    """Another deck with as many ranks, such as ACPC's QKA for our JQK, is matched by order."""
    if typed <= set(ranks) or len(typed) != len(ranks) or not typed <= set(RANKS):
        return {rank: rank for rank in typed}
    theirs = "".join(sorted(typed, key=RANKS.index))
    return dict(zip(theirs, ranks, strict=True))


def _with_actions(betting: Betting, rows: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """Bare lists are read in whichever of the two usual orders gives no illegal action a share."""
    bare = {key: list(row) for key, row in rows.items() if bare_length(row)}
    legal = {key: _actions_at(betting, str(key)) for key in bare}
    bare = {key: row for key, row in bare.items() if legal[key]}
    if not bare:
        return rows

    def named(order: str, key: Any) -> dict[str, Any] | None:
        actions = [a for a in order if len(bare[key]) == len(order) or a in legal[key]]
        if len(actions) != len(bare[key]):
            return None
        row = dict(zip(actions, bare[key], strict=True))
        return None if any(p and a not in legal[key] for a, p in row.items()) else row

    readings = [{key: named(order, key) for key in bare} for order in _ORDERS.values()]
    possible = [reading for reading in readings if all(reading.values())]
    if len(possible) == 1 or (possible and possible[0] == possible[1]):
        return {**rows, **possible[0]}
    if possible:
        key, fits = next(k for k in bare if readings[0][k] != readings[1][k]), "may be"
    else:
        key, fits = next(k for k in bare if not readings[0][k]), "and the others fit neither"
    example = "{" + ", ".join(f'"{action}": ...' for action in legal[key]) + "}"
    orders = (" or " if possible else " nor ").join(f"[{name}]" for name in _ORDERS)
    raise StrategyError(
        f"infoset {quoted(key)}: the list {quoted(bare[key])} {fits} {orders}; "
        f"name the actions, as in {example}"
    )


def _actions_at(betting: Betting, key: str) -> tuple[str, ...]:
    """The actions at a key, or none unless its betting is legal and limit."""
    try:
        state = replay(betting, key.partition(":")[2].replace("/", ""), Betting.is_legal).state
    except StrategyError:
        return ()
    limit = ":" in key and state.player != OVER and betting.definition.rounds[state.round].bet
    return betting.actions(state) if limit else ()


def _rows_by_ranks(betting: Betting, rows: Mapping[Any, Any]) -> Respelled:
    """A key without suits stands for all its suits. Its cards may run together, as in KQ:/rc/r."""
    definition = betting.definition
    matches = {key: _RANKS_ALONE.fullmatch(str(key)) for key in rows}
    typed = {rank for m in matches.values() if m for rank in m[1].upper().replace("/", "")}
    ranks = _rank_names(typed, definition.ranks)
    counts = [definition.hole_cards, *(r.board_cards for r in definition.rounds if r.board_cards)]
    ends = set(itertools.accumulate(counts))
    for key, row in rows.items():
        if not (match := matches[key]) or definition.board or is_toy(definition.ranks):
            yield key, str(key), row
            continue
        cards = [ranks[r] for r in match[1].upper() if r != "/"]
        history = match[2].removeprefix("/")
        suitings = itertools.product(definition.suits, repeat=min(len(cards), sum(counts)))
        dealt = (list(map("".join, zip(cards, suits, strict=False))) for suits in suitings)
        spellings = (
            "".join(f"/{card}" if n in ends else card for n, card in enumerate(deal))
            for deal in dealt
            if len(set(deal)) == len(cards)
        )
        if len(definition.suits) == 1:
            spellings = (text.replace(definition.suits, "") for text in spellings)
        for spelling in itertools.chain([next(spellings, match[1])], spellings):
            yield key, f"{spelling}:{history}", row
