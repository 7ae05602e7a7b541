"""Goofspiel: each turn both players bid a card, unseen, for a prize. The most points win."""

import functools

import egt

LEGEND = (
    "Chance turns up a prize, and each player bids a card for it in secret. A key lists the turns "
    "so far: 3(2<?) says that for the prize 3 you bid 2, and lost to a card that you did not see. "
    "Its last number is the prize that is now at stake."
)

Cards = tuple[int, ...]
# The prizes and each player's cards that are left, what each has seen, and the first's lead.
Turn = tuple[Cards, Cards, Cards, str, str, int]


@functools.lru_cache(maxsize=4096)
def without(cards: Cards, card: int) -> Cards:
    return tuple(other for other in cards if other != card)


def game(cards: int = 4, order: str = "random", hidden: bool = True) -> egt.Game:
    """With `hidden` bids, a player learns only who won each prize."""
    if cards < 1 or order not in ("random", "ascending", "descending"):
        raise egt.GameError("cards must be at least 1, and order random, ascending or descending")

    def rules(state: tuple[Turn, int, int, int]) -> egt.Chance | egt.Decision | egt.Terminal:
        turn, prize, bid, reply = state  # each of these is 0 until it is made
        prizes, first, second, seen, other_seen, lead = turn
        if reply:
            result = (bid > reply) - (bid < reply)
            prizes, first, second = (
                without(prizes, prize),
                without(first, bid),
                without(second, reply),
            )
            lead += prize * result
        if len(prizes) == 1:  # the last turn plays itself
            lead += prizes[0] * ((first > second) - (first < second))
            return egt.Terminal((lead > 0) - (lead < 0))
        if reply:
            seen += f" {prize}({bid}{'=><'[result]}{'?' if hidden else reply})"
            other_seen += f" {prize}({reply}{'=<>'[result]}{'?' if hidden else bid})"
            turn, prize = (prizes, first, second, seen, other_seen, lead), 0
        if not prize:
            draws = {"random": prizes, "ascending": prizes[:1], "descending": prizes[-1:]}[order]
            return egt.Chance([((turn, draw, 0, 0), 1 / len(draws)) for draw in draws])
        if not bid:
            return egt.Decision(0, f"{seen} {prize}", {n: (turn, prize, n, 0) for n in first})
        return egt.Decision(1, f"{other_seen} {prize}", {n: (turn, prize, bid, n) for n in second})

    deck = tuple(range(1, cards + 1))
    root = (deck, deck, deck, "P1", "P2", 0), 0, 0, 0
    return egt.build_game(rules, root, name="Goofspiel", legend=LEGEND)
