"""A poker strategy that answers any legal betting, on its tree or off it."""

import dataclasses
import functools
import math
import os
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from egt.model.game import Game
from egt.model.index import not_poker
from egt.model.strategy import Adaptable, Choice, Source, Strategy, draw
from egt.play.matchstate import MatchStates, is_match_state
from egt.poker.bots.translation import ActionOdds, BettingNode, Translator, TreeOdds, snapped
from egt.poker.defined import DefinedGame
from egt.poker.game import PokerGame, poker_game, require_chips, require_poker
from egt.poker.indexing.deals import Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.size import MOST_BETTING_SEQUENCES
from egt.poker.policy import Choices, Policy
from egt.poker.rules.betting import OVER, Betting, BettingState
from egt.poker.rules.definition import MOST_CHIPS, NO_SIZES, Definition
from egt.poker.rules.history import replay
from egt.poker.rules.keys import key_text, parse_key_cards
from egt.strategy.sources import read_stored
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtError, GameError, StrategyError, UnknownInfosetError, quoted
from egt.support.outputs import PathLike
from egt.support.parsing import as_decimal, parse_duration, whole_number

if TYPE_CHECKING:
    from egt.play.resolving import Resolver

Repertoire = Callable[[str, BettingState], Iterable[str]]  # all that a bot may do after a history
Stacks = Iterable[Any] | None  # by player, in the units of the game


class Bot(Adaptable):
    """Plays a poker strategy, its *blueprint*, against any legal bets. It is itself a strategy.

    With `resolve`, it re-solves safely with real cards from that round on, counted from 1, and
    after any bet off its tree. `think` is the time for a re-solve, which is counted in work.
    """

    def __init__(
        self,
        strategy: Strategy | PathLike,
        seed: int | None = None,
        *,
        resolve: int | None = None,
        think: float | str | None = None,
    ) -> None:
        self.name = None  # for a log
        if isinstance(strategy, str | os.PathLike):
            self.name, strategy = Path(strategy).stem, read_stored(strategy)
        if not isinstance(strategy, Strategy):
            raise StrategyError(f"a bot plays a Strategy or an .egt file, not {quoted(strategy)}")
        self._strategy = strategy
        refusal = f"a bot plays poker, and {self._strategy.game.name} is not a poker definition"
        game = self._strategy.game
        if resolve is not None or not isinstance(game, DefinedGame):
            game = require_poker(game, StrategyError(refusal))
        self._game: Any = game
        self.betting, self._definition = Betting(game.definition), game.definition
        self._resolve = None if resolve is None else whole_number("resolve", resolve, 1) - 1
        if (self._resolve or 0) >= (rounds := len(self._definition.rounds)):
            raise EgtError(f"resolve is round {resolve}, and {self._game.name} has only {rounds}")
        if resolve is not None:
            require_chips(self._definition, "re-solving")
        self._think = None if think is None else parse_duration(think)
        self._translator = Translator(self.betting)
        if self._resolve is None and parse_duration(think) < math.inf:
            raise EgtError("think is the time for a re-solve, so it needs resolve")
        self._rng = random.Random(None if seed is None else int(seed))

    @property
    def players(self) -> tuple[int, ...]:
        return self._strategy.players

    def act(self, key: str, stacks: Stacks = None) -> str:
        """A legal action, given a key that has the real betting, with any legal amounts.

        The key may be an ACPC MATCHSTATE line. `stacks` are both players' at the start of the hand,
        if they are not the strategy's own.
        """
        return self.choose(self.probabilities(key, stacks))

    def choose(self, probabilities: Mapping[Choice, float]) -> Choice:
        return draw(probabilities, self._rng)

    def probabilities(self, key: str, stacks: Stacks = None) -> dict[str, float]:
        """The exact distribution of `act`. The bot's earlier actions tell how it read the bets."""
        table, key, seat = self.betting.with_stacks(self._chips(stacks)), str(key), None
        if is_match_state(key):
            seat, history, hands, dealt = self._match_states.read(key)
            key = key_text(self._definition, hands[seat], dealt, history)
        if not isinstance(self._game, PokerGame):
            from egt.poker.variants.bot import variant_mixture

            return variant_mixture(
                self._strategy, key, None if table is self.betting else table.stacks
            )
        cards, _, typed = key.partition(":")
        steps, history, state = replay(table, typed)
        if state.player == OVER:
            raise StrategyError(f"nobody acts after {quoted(typed)}")
        if seat not in (None, state.player):
            raise StrategyError(f"after {quoted(typed)} it is not the turn of seat {seat}")
        column = 0
        if self._resolve is None:
            if not cards.startswith("#"):
                self._hand_and_board(key, state)
            mixture = Translator(self.betting, table).mixture(steps, state, self._rows_of(cards))
        else:
            hand, board = self._hand_and_board(key, state)
            column = self._game.index.deals.hand_index[state.player][hand]
            resolver = self._resolver(None if table is self.betting else table.stacks)
            mixture = resolver.mixture(board, history, state)
        return {
            action: shares.item(min(column, len(shares) - 1)) for action, shares in mixture.items()
        }

    def _chips(self, stacks: Stacks) -> tuple[int, int] | None:
        if stacks is None:
            return None
        definition, found = self._definition, []
        given = list(stacks) if isinstance(stacks, Iterable) and not isinstance(stacks, str) else []
        if len(given) != 2:
            raise StrategyError(f"stacks must be both players' stacks, not {quoted(stacks)}")
        for player, stack in enumerate(given):
            chips = (as_decimal(stack) or 0) / definition.chip
            if chips % 1 or not 1 <= chips <= MOST_CHIPS:
                wanted = f"from {definition.amount(1)} to {definition.amount(MOST_CHIPS)}"
                cause = f"must be {wanted}, in steps of {definition.chip}, not {quoted(stack)}"
                raise StrategyError(f"player {player}'s stack {cause}")
            found.append(max(int(chips), definition.ante + definition.blinds[player]))  # all-in
        return found[0], found[1]

    @functools.cached_property
    def _match_states(self) -> MatchStates:
        return MatchStates(self._definition)

    def _hand_and_board(self, key: str, state: BettingState) -> tuple[int, Board]:
        cards = key.partition(":")[0]
        try:
            hand, board = parse_key_cards(self._definition, cards, state.player, state.round)
        except GameError as cause:
            raise UnknownInfosetError(f"no infoset {quoted(key)}: {cause}") from None
        if state.player not in self._strategy.players:
            raise UnknownInfosetError(f"the strategy has no row for {quoted(key)}")
        return hand, tuple(board)

    def _rows_of(self, cards: str) -> TreeOdds:
        """One hand's rows, which load no kernel and read no more of a file than they must."""
        hand, *groups = cards.split("/")

        def rows(place: BettingNode) -> Array:
            history, state = place
            rounds = self._definition.rounds[: state.round + 1]
            shown = bool(self._definition.board) + sum(rules.board_cards > 0 for rules in rounds)
            known = "/".join([hand, *groups[:shown]])
            if cards.startswith("#"):  # buckets, one for each round
                known = ".".join(cards.split(".")[: state.round + 1])
            return np.array([*self._strategy.probabilities(f"{known}:{history}").values()])[:, None]

        return rows

    @functools.cached_property
    def _resolver(self) -> Callable[[tuple[int, int] | None], "Resolver"]:
        """By the table's stacks, which last for a hand; None stands for the strategy's own."""
        from egt.play.resolving import Resolver

        given = self._strategy, self._game.index, self._resolve, self._think
        return functools.lru_cache(2)(functools.partial(Resolver, *given))

    def _repertoire(self, history: str, state: BettingState) -> Sequence[str]:
        if self._resolve is not None:
            return self.betting.actions(state)
        steps = replay(self.betting, history).steps
        actions = self.betting.actions
        return list(
            self._translator.mixture(steps, state, lambda p: np.ones((len(actions(p[1])), 1)))
        )

    def _is_plain_in(self, game: Game) -> bool:
        return self._resolve is None and game.real.fingerprint == self._game.real.fingerprint

    def _fitting(self, game: Game) -> PokerGame:
        real = require_poker(game.real, not_poker("a bot", game.name))
        if keys := differences(real.definition, self._definition):
            raise StrategyError(
                f"the bot was solved with other {' and '.join(keys)} than this game has; "
                "only its bet sizes may differ"
            )
        return real

    def widened(self, game: Game, everyone: Sequence[Any]) -> Game:
        bots = [bot for bot in everyone if isinstance(bot, Bot)]
        if all(bot._is_plain_in(game) for bot in bots):
            return game
        real, *_ = (bot._fitting(game) for bot in bots)
        return widened(real, [bot._repertoire for bot in bots])

    def source_for(self, game: Game) -> Source:
        if self._is_plain_in(game):
            return self._strategy
        if len(self._strategy.players) < 2:
            raise StrategyError("to be measured, a bot needs both players' rows")
        return BotPolicy(self._resolver(None), self._fitting(game).index)


class BotPolicy(Policy):
    """A bot's play in the game of `index`, whose bet sizes need not be the bot's own."""

    def __init__(self, resolver: "Resolver", index: PokerIndex) -> None:
        super().__init__(index, resolver.index.partition == index.partition)
        self._resolver, betting = resolver, resolver.index.betting
        self._own_state = functools.lru_cache(1 << 16)(lambda line: replay(betting, line).state)

    def _mixture(self, board: Board, history: str) -> ActionOdds:
        return self._resolver.mixture(board, history, self._own_state(history))

    def _odds(self, board: Board, history: str, state: BettingState) -> Array:
        odds = snapped(self.index.betting, state, self._mixture(board, history))
        return odds if odds.shape[1] == 1 else odds[:, self.deals.free(state.player, board)]

    def choices(self, board: Board, history: str, state: BettingState) -> Choices:
        mixture = self._mixture(board, history)
        actions = sorted(mixture, key=lambda action: action != "f")
        odds = np.array(np.broadcast_arrays(*map(mixture.__getitem__, actions)))
        return Choices(actions.__getitem__, odds)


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
