"""Liar's dice: one hidden die each, and ever higher bids until one is called a lie."""

from typing import NamedTuple

import egt


class State(NamedTuple):
    dice: tuple[int, ...] = ()
    bids: tuple[tuple[int, int], ...] = ()  # (quantity, face)
    called: bool = False


def game(sides: int = 6) -> egt.Game:
    """The highest face is wild."""
    if sides < 1:
        raise egt.GameError("sides must be at least 1")
    faces = range(1, sides + 1)
    labels = {(quantity, face): f"{quantity}-{face}" for quantity in (1, 2) for face in faces}

    def rules(state: State) -> egt.Chance | egt.Decision | egt.Terminal:
        dice, bids, called = state
        if len(dice) < 2:
            return egt.Chance({State((*dice, face)): 1 / sides for face in faces})
        player = len(bids) % 2
        if called:
            quantity, face = bids[-1]
            truthful = sum(die in (face, sides) for die in dice) >= quantity
            return egt.Terminal(1 if truthful == (player == 1) else -1)
        actions = {labels[b]: State(dice, (*bids, b)) for b in labels if not bids or b > bids[-1]}
        if bids:
            actions["liar"] = State(dice, bids, called=True)
        return egt.Decision(player, f"{dice[player]}:{' '.join(labels[b] for b in bids)}", actions)

    return egt.build_game(rules, State(), name="Liar's dice")
