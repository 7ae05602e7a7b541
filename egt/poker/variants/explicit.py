"""A variant as rules that unfold its whole tree, to list its nodes or to play it."""

import functools
import itertools
from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np

from egt.model.nodes import Chance, Decision, Node
from egt.poker.cards.deck import cards_in, mask_of
from egt.poker.cards.subsets import opposed
from egt.poker.cards.wide_ranges import range_arrays
from egt.poker.rules.betting import OVER
from egt.poker.rules.definition import Definition
from egt.poker.rules.explicit import Actions, leaf
from egt.poker.rules.history import replay
from egt.poker.variants import keys
from egt.poker.variants.branches import COMMON, VariantBetting, draw_actions, group_owners
from egt.poker.variants.showdown import opener_by_cards, strengths
from egt.support.arrays import PLAYERS

# What is still to happen before a round's betting: a verb, whom it is for, and a number of cards.
Step = tuple[str, int, int]


class Table(NamedTuple):
    """All that is on the table, seen or not."""

    private: tuple[tuple[keys.Event, ...], ...] = ((), ())
    board: tuple[tuple[int, int], ...] = ()  # each group's owner and mask
    draws: tuple[keys.Counts, ...] = ()
    showing: tuple[int, ...] = ()
    history: str = ""
    state: Any = None  # a BettingState, from the first round on
    round: int = -1
    steps: tuple[Step, ...] = (("hand", 0, 0), ("hand", 1, 0))

    def held(self, player: int) -> int:
        return functools.reduce(int.__xor__, (mask for _, mask in self.private[player]), 0)

    def shown(self, owner: int) -> int:
        return sum(mask for whose, mask in self.board if whose == owner)

    def told(self, player: int, event: keys.Event) -> "Table":
        private = tuple((*own, event) if p == player else own for p, own in enumerate(self.private))
        return self._replace(private=private)


def thrown_by(held: int, action: str) -> int:
    return mask_of(card for card, mark in zip(cards_in(held), action, strict=True) if mark == "d")


class VariantRules:
    def __init__(self, definition: Definition, rng: Random | None) -> None:
        """Given `rng`, each chance node lists only the outcome that it draws."""
        self._definition, self._rng = definition, rng
        self._betting = functools.cache(functools.partial(VariantBetting, definition))
        self._ranked = functools.lru_cache(maxsize=1 << 16)(self._rank)

    @functools.cached_property
    def _ranges(self) -> list[tuple[Any, Any]]:
        (first, weights), second = map(range_arrays, self._definition.ranges)
        meets = opposed(first, second[0], np.ones(len(second[0]))) > 0
        return [(first, weights * opposed(first, *second) * meets), second]

    def __call__(self, at: Table) -> Node:
        return self.settled(at)[1]

    def settled(self, at: Table) -> tuple[Table, Node]:
        """Go past all that involves neither a choice nor chance."""
        while isinstance(following := self._advanced(at), Table):
            at = following
        return at, following

    def _advanced(self, at: Table) -> Table | Node:
        if at.steps:
            (verb, owner, count), at = at.steps[0], at._replace(steps=at.steps[1:])
            step: Callable[[Table, int, int], Table | Node] = getattr(self, f"_{verb}")
            return step(at, owner, count)
        state, rounds = at.state, self._definition.rounds
        if state is None or (
            state.folder is None
            and at.round < len(rounds) - 1
            and (state.player == OVER or state.round > at.round)
        ):
            return self._next_round(at)
        betting = self._betting(at.showing)
        if state.player == OVER:
            return leaf(
                betting,
                betting.payoffs(state, 0.5 if state.folder is not None else self._share(at)),
            )
        actions = Actions(betting, at, skips_checks=False)
        if self._definition.silent[state.round]:
            return actions["c"]
        return Decision(state.player, self.key(at, state.player), actions)

    def key(self, at: Table, player: int) -> str:
        definition, groups = self._definition, [mask for _, mask in at.board]
        public = keys.given_text(definition) + keys.public_text(
            definition, at.round, groups, at.draws
        )
        return f"{keys.private_text(definition, at.private[player])}{public}:{at.history}"

    def _next_round(self, at: Table) -> Table:
        down = self._definition.rounds[at.round + 1].down_cards
        steps = [("down", player, down) for player in PLAYERS]
        steps += [("show", *group) for group in group_owners(self._definition, at.round + 1)]
        return at._replace(round=at.round + 1, steps=(*steps, ("open", 0, 0)))

    def _share(self, at: Table) -> float:
        common = at.shown(COMMON) | mask_of(self._definition.board)
        first, second = (self._ranked(at.held(p), at.shown(p), common) for p in PLAYERS)
        return sum((a > b) + (a == b) / 2 for a, b in zip(first, second, strict=True)) / len(first)

    def _rank(self, *cards: int) -> list[int]:
        return [each.item() for each in strengths(self._definition, *np.array(cards)[:, None])]

    # The steps

    def _hand(self, at: Table, player: int, _: int) -> Node:
        masks, weights = self._ranges[player]
        weights = weights * (masks & at.held(0) == 0)
        running, chosen = weights.cumsum(), np.flatnonzero(weights).tolist()
        if self._rng:
            drawn = np.searchsorted(running, self._rng.random() * running[-1], side="right")
            return Chance({at.told(player, ("", masks.item(drawn))): 1.0})
        return Chance(
            {at.told(player, ("", masks.item(n))): weights[n] / running[-1] for n in chosen}
        )

    def _groups(self, at: Table, count: int) -> Sequence[int]:
        events = itertools.chain(*at.private, at.board)
        used = functools.reduce(int.__or__, (mask for _, mask in events))
        left = [card for card in self._definition.deck if not mask_of([card]) & used]
        return [
            *map(
                mask_of,
                [self._rng.sample(left, count)]
                if self._rng
                else itertools.combinations(left, count),
            )
        ]

    def _down(self, at: Table, player: int, count: int) -> Table | Node:
        if not count:
            return at
        groups = self._groups(at, count)
        return Chance({at.told(player, ("+", mask)): 1 / len(groups) for mask in groups})

    def _show(self, at: Table, owner: int, count: int) -> Node:
        groups = self._groups(at, count)
        return Chance({at._replace(board=(*at.board, (owner, g))): 1 / len(groups) for g in groups})

    def _open(self, at: Table, *_: int) -> Table:
        ups = (np.array([at.shown(player)]) for player in PLAYERS)
        betting = self._betting(
            (*at.showing, opener_by_cards(self._definition, at.round, *ups).item())
        )
        at = at._replace(showing=betting.showing, state=replay(betting, at.history).state)
        if most := self._definition.rounds[at.round].draw:
            first = betting.first_to_draw(at.round, at.history)
            at = at._replace(steps=(("draw", first, most), ("draw", 1 - first, most)))
        return at

    def _draw(self, at: Table, player: int, most: int) -> Node:
        actions = {}
        for action in draw_actions(at.held(player).bit_count(), most):
            count, draws = action.count("d"), at.draws
            if not at.steps:  # so the other has drawn
                *earlier, (other,) = draws
                draws = (*earlier, (other, count) if player else (count, other))
            else:
                draws = (*draws, (count,))
            after = at.told(player, ("-", thrown_by(at.held(player), action)))
            actions[action] = after._replace(
                draws=draws, steps=(("down", player, count), *at.steps)
            )
        return Decision(player, self.key(at, player), actions)
