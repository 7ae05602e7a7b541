"""Goofspiel: each turn both players bid a card, unseen, for a prize. The most points win."""

from typing import NamedTuple

import egt


class State(NamedTuple):
    prizes: tuple[int, ...] = ()
    first: tuple[int, ...] = ()  # the first player's bids
    second: tuple[int, ...] = ()


def game(cards: int = 4, order: str = "random", hidden: bool = True) -> egt.Game:
    """With `hidden` bids, a player learns only who won each prize."""
    if cards < 1 or order not in ("random", "ascending", "descending"):
        raise egt.GameError("cards must be at least 1, and order random, ascending or descending")

    def left(used: tuple[int, ...]) -> list[int]:
        return [card for card in range(1, cards + 1) if card not in used]

    def rules(state: State) -> egt.Chance | egt.Decision | egt.Terminal:
        prizes, first, second = state
        if len(second) == cards - 1:  # the last turn plays itself
            prizes, first, second = ((*used, *left(used)) for used in state)
        results = [(a > b) - (a < b) for a, b in zip(first, second, strict=False)]
        if len(second) == cards:
            lead = sum(prize * result for prize, result in zip(prizes, results, strict=True))
            return egt.Terminal((lead > 0) - (lead < 0))
        if len(prizes) == len(second):
            draws = left(prizes)
            draws = {"random": draws, "ascending": draws[:1], "descending": draws[-1:]}[order]
            return egt.Chance({State((*prizes, p), first, second): 1 / len(draws) for p in draws})
        player = len(first) - len(second)
        own, other = (second, first) if player else (first, second)
        seen = [
            "=><"[r * (1 - 2 * player)] + ("?" if hidden else str(b))
            for r, b in zip(results, other, strict=False)
        ]
        past = [
            f"{prize}({bid}{news})" for prize, bid, news in zip(prizes, own, seen, strict=False)
        ]
        field = "second" if player else "first"
        actions = {bid: state._replace(**{field: (*own, bid)}) for bid in left(own)}
        return egt.Decision(player, " ".join([f"P{player + 1}", *past, str(prizes[-1])]), actions)

    return egt.build_game(rules, State(), name="Goofspiel")
