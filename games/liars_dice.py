"""Liar's dice: hidden dice, and ever higher bids until one is called a lie."""

import itertools
import math
import re

import numpy as np

import egt

MOST_BIDS = 200
LEGEND = (
    "A hand is the dice that a player rolled. The bid 2-5 claims that at least two of all the dice "
    "show a five. Each bid must be higher than the last, until a player calls liar."
)


def game(dice: int | str = "1", sides: int = 6, wild: bool = True) -> egt.Game:
    """`dice` is each player's number, or both as in 1x2. If `wild`, the top face is any face."""
    if not re.fullmatch(r"[1-9]\d?(x[1-9]\d?)?", str(dice).lower()) or sides < 1:
        raise egt.GameError("dice must be like 2 or 1x2, and sides must be at least 1")
    counts = [int(count) for count in (str(dice).lower().split("x") * 2)[:2]]
    if sum(counts) * sides > MOST_BIDS or math.comb(sides + max(counts) - 1, sides - 1) > 2000:
        raise egt.TooLargeError(
            f"too large: {sum(counts) * sides:,} bids make 2 to that power lines"
        )
    faces = range(1, sides + 1)
    bids = list(itertools.product(range(1, sum(counts) + 1), faces))  # (quantity, face), ascending

    # A hand is a roll in ascending order, and is as likely as it has orders.
    rolls = [list(itertools.combinations_with_replacement(faces, count)) for count in counts]
    held = [np.array([[roll.count(face) for face in faces] for roll in side]) for side in rolls]
    orders = [
        [math.factorial(sum(row)) / math.prod(map(math.factorial, row)) for row in side.tolist()]
        for side in held
    ]
    shown = held[0][:, None] + held[1]  # [first hand, second hand, face]
    if wild:
        shown[..., :-1] += shown[..., -1:]

    def rules(state: tuple[int, int, bool]) -> egt.Decision | egt.Terminal:
        player, last, called = state  # whose turn it is, and the last bid
        if called:
            quantity, face = bids[last]
            truthful = shown[..., face - 1] >= quantity
            return egt.Terminal(np.where(truthful == (player == 1), 1, -1))
        later = range(last + 1, len(bids))
        actions = {"{}-{}".format(*bids[bid]): (1 - player, bid, False) for bid in later}
        if last >= 0:
            actions["liar"] = (player, last, True)
        return egt.Decision(player, None, actions)

    mark = "" if sides < 10 else ","
    first, second = ([mark.join(map(str, roll)) for roll in side] for side in rolls)
    deal = np.outer(orders[0], orders[1])
    legend = LEGEND + f" A {sides} counts as any face." * wild
    return egt.build_game(
        rules, (0, -1, False), hands=(first, second), deal=deal, name="Liar's dice", legend=legend
    )
