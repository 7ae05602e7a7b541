"""A game in whose tree some bots can play as they really would."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence

from egt.poker.game import PokerGame, poker_game
from egt.poker.indexing.size import MOST_BETTING_SEQUENCES
from egt.poker.rules.betting import OVER, BettingState
from egt.poker.rules.definition import NO_SIZES, Definition
from egt.support.arrays import PLAYERS

Repertoire = Callable[[str, BettingState], Iterable[str]]  # all that a bot may do after a history


def differences(first: Definition, second: Definition) -> list[str]:
    """The keys in which they differ, other than by their bet sizes."""
    ours, theirs = (_without_sizes(definition).as_keys() for definition in (first, second))
    return [key for key in ours | theirs if key != "name" and ours.get(key) != theirs.get(key)]


def _without_sizes(definition: Definition) -> Definition:
    """The cards, the stakes and the legal betting."""
    rounds = tuple(
        dataclasses.replace(
            rules,
            max_raises=rules.max_raises if rules.bet else None,
            bets=NO_SIZES,
            raises=NO_SIZES,
            donk=None,
            allin_threshold=NO_SIZES,
            add_allin=NO_SIZES,
        )
        for rules in definition.rounds
    )
    return dataclasses.replace(definition, rounds=rounds, buckets=(), limp=True, add=(), remove=())


def widened(game: PokerGame, bots: Sequence[Repertoire]) -> PokerGame:
    """With each action added that a bot may take, in either seat, and that the game lacks."""
    size, betting, lacking = game.index.betting_size, game.index.betting, set[str]()
    if not size.exact or size.total > MOST_BETTING_SEQUENCES:
        return game
    stack = [("", betting.start(), [(bot, seat) for bot in bots for seat in PLAYERS])]
    while stack:
        history, state, playing = stack.pop()
        if state.player == OVER or not playing:
            continue
        offered = set(betting.actions(state))
        wanted = {bot: set(bot(history, state)) for bot, seat in playing if seat == state.player}
        extra = {
            a
            for actions in wanted.values()
            for a in actions - offered
            if betting.is_legal(state, a)
        }
        lacking |= {history + action for action in extra}
        for action in offered | extra:
            left = [
                (bot, seat)
                for bot, seat in playing
                if seat != state.player or action in wanted[bot]
            ]
            stack.append((*betting.step(history, state, action), left))
    if not lacking:
        return game
    add, remove = {*game.definition.add, *lacking}, {*game.definition.remove} - lacking
    edits = {"add": tuple(sorted(add)), "remove": tuple(sorted(remove))}
    return poker_game(dataclasses.replace(game.definition, **edits))  # type: ignore[arg-type]
