"""A variant's Walk, through its public moves: the bets, the draws' sizes and the cards shown."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from egt.model.nodes import CHANCE, LEAF
from egt.model.walk import TRAIL_BYTES, Moves, Step, Stop, Walk, figures, hand_rows
from egt.poker.cards.deck import cards_in
from egt.poker.indexing.deals import Board
from egt.poker.variants import keys
from egt.poker.variants.branches import Branch
from egt.poker.variants.index import Place, VariantIndex
from egt.poker.views.position import CardPosition
from egt.support.errors import UnknownInfosetError

_MOST_HANDS = 400  # past this they go by class, and past five times as many only the likeliest


class _Deal(NamedTuple):
    places: list[Place]
    shown: int  # groups of cards, before it


class VariantWalk(Walk):
    """A state is a Place; a deal, which leads to one of some places; or the words of an ending."""

    def __init__(self, index: VariantIndex, position: Callable[[Place], CardPosition]) -> None:
        self._index, self._position = index, position
        self._boards = functools.cache(self._list_boards)

    @property
    def root(self) -> Any:
        return self._entered([*self._index.root.children.values()], (), "") or "Nobody acts."

    def line_of(self, state: Any) -> str:
        return state.line if isinstance(state, Place) else ""

    def _list_boards(self, branch: Branch, shown: int) -> dict[Board, list[Board]]:
        """Every board of the branch, by its first groups."""
        found = defaultdict(list)
        for board in self._index.boards_of(branch, every_board=True):
            found[board[:shown]].append(board)
        return found

    def _entered(self, branches: Sequence[Branch], board: Board, history: str) -> Any:
        """The next decision, in these branches or after them; or None."""
        while branches:
            places = []
            for branch in branches:
                if lines := [
                    h for h, seen in branch.points if h.startswith(history) and seen is None
                ]:
                    boards = self._boards(branch, len(board)).get(board, [])
                    places += [Place(branch, each, min(lines, key=len)) for each in boards]
            if places:
                places.sort(key=lambda place: [*map(cards_in, place.board)], reverse=True)
                return places[0] if places[0].board == board else _Deal(places, len(board))
            branches = [child for b in branches if not b.draw for child in b.children.values()]
        return None

    def expanded(self, stop: Stop) -> tuple[int, Moves]:
        if isinstance(state := stop.state, str):
            return LEAF, []
        if isinstance(state, _Deal):
            return CHANCE, [(self._new_cards(place, state.shown), place) for place in state.places]
        if state.branch.draw:
            counts = range(state.branch.draw + 1)
            return state.player, [
                (f"draw {n}" if n else "stand pat", self._drawn(state, n)) for n in counts
            ]
        return state.player, [self._bet(state, action) for action in state.point.actions]

    def _new_cards(self, place: Place, shown: int) -> str:
        groups = list(zip(place.branch.owners, place.board, strict=True))[shown:]
        texts = (
            (" v " if owner == 1 else " ") + keys.cards_text(self._index.definition, cards)
            for owner, cards in groups
        )
        return "".join(texts).strip()

    def _drawn(self, place: Place, count: int) -> Any:
        if place.seen is None:
            return place._replace(seen=count)
        counts = (place.seen, count) if place.player else (count, place.seen)
        return self._entered([place.branch.children[counts]], *place[1:3]) or "The hands are shown."

    def _bet(self, place: Place, action: str) -> tuple[str, Any]:
        (branch, board, *_), betting, before = place, place.branch.betting, place.point.state
        (history, state), label = (
            betting.step(place.history, before, action),
            betting.in_words(before, action),
        )
        if (history, None) in branch.points:
            return label, Place(branch, board, history)
        if state.folder is not None:
            return label, f"Player {2 - state.folder} wins {betting.stake(state):.15g}."
        following = self._entered([*branch.children.values()], board, history)
        return label, following or f"Showdown for a pot of {betting.pot(state)}."

    def told(self, stop: Stop, moves: Moves) -> Step:
        if not isinstance(place := stop.state, Place):
            return {"text": place} if isinstance(place, str) else {}
        position = self._position(place)
        whole = position.table(valued=True)
        hands = whole if len(whole.labels) <= _MOST_HANDS else whole.by_class()
        kept = np.sort(np.argsort(-hands.chances, kind="stable")[: 5 * _MOST_HANDS])
        total, text = whole.chances.sum(), f"The pot is {position.pot}."
        shares = (
            whole.in_all().frequencies[0]
            if whole.labels
            else np.full(len(position.actions), np.nan)
        )
        actions = [label for label, _ in moves]
        if place.branch.draw:
            actions, text = position.actions, f"{text} Each card is kept (k) or discarded (d)."
            shares = np.bincount([action.count("d") for action in actions], shares)
        if len(kept) < len(hands.labels):
            text += f" These are the likeliest {len(kept):,} of {len(hands.labels):,} classes."
        columns = hands.chances[kept], hands.frequencies[kept], hands.values[kept]
        step = {"key": place.line, "text": text, "shares": shares, "actions": actions}
        step |= {"reach": figures([position.reach])[0], "rare": position.is_rare}
        step["hands"] = hand_rows([hands.labels[n] for n in kept], *columns, total)
        if whole.marks is not None:
            kinds = whole.by_category()
            columns = kinds.chances, kinds.frequencies, kinds.values
            step["categories"] = hand_rows(kinds.labels, *columns, total)
        return step

    def _stop_at(self, target: Place) -> Stop:
        waiting = [Stop(self.root)]
        while (stop := waiting.pop()).state != target:
            mover, moves = self.expanded(stop)
            for n, (_, state) in enumerate(moves):
                if isinstance(state, _Deal) or (
                    isinstance(state, Place) and _precedes(state, target)
                ):
                    waiting.append(self.after(stop, mover, moves, n))
            if not waiting:
                raise UnknownInfosetError(f"no moves lead to {target.line!r}")
        return stop

    def at_line(self, line: str) -> Stop:
        return next(self._stops_at(line))

    def all_at(self, line: str) -> Iterator[Stop]:
        return self._stops_at(line) if line.strip("@.0123456789") else super().all_at(line)

    def _stops_at(self, line: str) -> Iterator[Stop]:
        try:
            return map(self._stop_at, self._index.named(line))
        except UnknownInfosetError as error:
            try:
                self._index.locate(line)
            except UnknownInfosetError:
                raise error from None
            return map(self._stop_at, self._index.infoset(line)[:1])

    def step_bytes(self) -> int:
        branches = [*itertools.chain(*self._index.levels)]
        widest = max((len(p.actions) for b in branches for _, p in b.points.values()), default=0)
        most = min(max(len(hands) for b in branches for hands in b.hands), 5 * _MOST_HANDS)
        return (most + 20) * (50 + 26 * widest) + TRAIL_BYTES


def _precedes(place: Place, target: Place) -> bool:
    is_dealt = target.board[: len(place.board)] == place.board
    return (
        is_dealt
        and target.history.startswith(place.history)
        and place.branch in target.branch.line()
    )
