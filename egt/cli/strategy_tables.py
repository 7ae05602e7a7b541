"""A strategy as tables that a person can read."""

import itertools
import math
from collections.abc import Sequence

from egt.cli.printing import inert, mixture, percent, print_table
from egt.model.strategy import Strategy
from egt.poker.cards.deck import Cards, cards_in
from egt.poker.game import PokerGame
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.keys import board_text
from egt.poker.views.decisions import Decisions, Hands
from egt.support.quantities import in_payoff

_MOST_ROWS = 320  # of an overview: all of Leduc
_MOST_BOARDS = 13  # of a line that names no board
_MORE = "That is only the start. For the rest of a saved strategy: egt show FILE --line "


def print_overview(strategy: Strategy) -> None:
    """The whole of a small strategy, or the start of a large one."""
    if isinstance(strategy.game, PokerGame):
        _print_poker_overview(strategy, strategy.game)
        return
    whole = sum(strategy.game.sequences) <= 3 * _MOST_ROWS
    for player in strategy.players:
        rows = itertools.islice(strategy.rows(player), None if whole else 10)
        if table := [(key, mixture(row)) for key, row in rows]:
            print(f"\nPlayer {player + 1}")
            print_table(table, left=(0, 1), indent="  ")
    if not whole:
        print(f"\n{_MORE}TEXT")


def _print_poker_overview(strategy: Strategy, game: PokerGame) -> None:
    decisions = Decisions(strategy, None)
    points = [
        point for point in game.tree.points.values() if point.state.player in strategy.players
    ]
    whole = sum(game.holding_count(n.state.round, n.state.player) for n in points) <= 3 * _MOST_ROWS
    for point in points if whole else points[:1]:
        _print_heading(game, point)
        boards, player = _boards(game, point), point.state.player
        rows: dict[tuple[str, ...], None] = {}
        for dealt in boards[: None if whole else 1]:
            hands, classes = decisions.at(point, dealt), decisions.classes(player, dealt)
            grouped, board = hands.grouped(classes), _dealt_text(game, dealt)
            if whole and len(_rows(grouped, "")) != len(set(_rows(hands, "", classes))):
                grouped = hands  # suits matter here
            rows |= dict.fromkeys(_rows(grouped, f" on {board}" if board else ""))
        print_table([("Hand", *_action_names(game, point)), *rows], indent="  ")
    if not whole:
        print(f"\n{_MORE}BETTING")


def _rows(hands: Hands, suffix: str, labels: Sequence[str] = ()) -> list[tuple[str, ...]]:
    pairs = zip(labels or hands.labels, hands.frequencies, strict=True)
    return [(label + suffix, *map(percent, row)) for label, row in pairs]


def _boards(game: PokerGame, point: Point) -> list[list[Cards]]:
    """One board of each class."""
    return [list(map(cards_in, groups)) for groups in game.example_boards(point.state.round)]


def _dealt_text(game: PokerGame, dealt: Sequence[Cards]) -> str:
    return board_text(game.definition, dealt)[len(board_text(game.definition, [])) + 1 :]


def _action_names(game: PokerGame, point: Point) -> list[str]:
    return [f"{game.betting.in_words(point.state, action)} ({action})" for action in point.actions]


def _print_heading(game: PokerGame, point: Point, board: str = "") -> None:
    story = ""
    for earlier, action in game.tree.path(point):
        story += game.betting.in_words(earlier.state, earlier.actions[action])
        following = game.betting.after(earlier.state, earlier.actions[action])
        story += " / " if following.round > earlier.state.round else ", "
    situation = f"after {story.rstrip(', ')}" if story else "at the start"
    facts = [f"line {point.history!r}", f"pot {game.betting.pot(point.state)}"]
    facts += [f"board {board}"] if board else []
    print(f"\nPlayer {point.state.player + 1}, {situation} ({', '.join(facts)})")


def print_line(strategy: Strategy, line: str, by_class: bool) -> None:
    """Frequencies, with equity and action values unless rows are missing."""
    game = strategy.game
    from egt.analysis.values import values_if_whole

    values = values_if_whole(strategy)

    def worth(amount: float) -> str:
        return "-" if math.isnan(amount) else in_payoff(amount, game.units.pot / 10)

    if not isinstance(game, PokerGame):
        for player in strategy.players:
            for key, row in game.rows(player, line):
                shares, payoffs = (
                    strategy.at(row) or {},
                    values is not None and values.at(row) or {},
                )
                print(f"\nPlayer {player + 1}, {inert(key)}")
                table = [
                    (a, percent(p), worth(payoffs.get(a, math.nan))) for a, p in shares.items()
                ]
                print_table([("Action", "Frequency", "Value"), *table], indent="  ")
        return

    (point, given), decisions = game.line(line), Decisions(strategy, values)
    strategy.table(point.state.player)
    boards = [given] if given else _boards(game, point)
    for dealt in boards if len(boards) <= _MOST_BOARDS else boards[-1:]:
        _print_heading(game, point, board_text(game.definition, dealt)[1:])
        hands = decisions.at(point, dealt)
        shown = hands.grouped(decisions.classes(point.state.player, dealt)) if by_class else hands
        rows = [
            (
                "Hand",
                "Combos",
                "Equity",
                *_action_names(game, point),
                *(f"value of {a}" for a in point.actions),
            )
        ]
        for part in (shown, hands.grouped(["All"] * len(hands.labels))):
            for i, label in enumerate(part.labels):
                cells = (*map(percent, part.frequencies[i]), *map(worth, part.values[i]))
                rows.append((label, f"{part.weights[i]:.2f}", percent(part.equity[i]), *cells))
        print_table(rows, indent="  ")
    if len(boards) > _MOST_BOARDS:
        example = f"{_dealt_text(game, boards[-1])}:{point.history}"
        print(f"\nThat is one of {len(boards)} boards. Name one before a colon: --line {example}")
