"""What the page's script is told of a folder of boards: each decision of the first round."""

from typing import Any

from egt.boards.folder import BoardReport, Boards
from egt.boards.texture import TEXTURES, texture_of
from egt.model.walk import figures, fractions
from egt.poker.cards.deck import parse_cards
from egt.poker.defined import DefinedGame
from egt.poker.rules.betting import OVER, Betting
from egt.support.errors import StrategyError

_FIGURE_BYTES = 11


def boards_data(boards: Boards, room: float) -> dict[str, Any]:
    """It has the earliest decisions, as many as fit in so many bytes."""
    if not isinstance(game := boards.strategy().game, DefinedGame):
        raise StrategyError(f"{boards.file}: its files are not poker")
    betting, points, first = Betting(game.definition), {}, game.definition.rounds[0]
    is_plain = not (game.definition.silent[0] or first.board_cards or first.up_cards or first.draw)
    waiting = [("", betting.start())] * is_plain
    for history, state in waiting:
        actions = betting.actions(state)
        if (room := room - _FIGURE_BYTES * (len(actions) + 3) * (len(boards.weights) + 25)) < 0:
            break
        following = [betting.step(history, state, action) for action in actions]
        listed = [
            {"id": action, "label": betting.in_words(state, action), "next": line}
            for action, (line, _) in zip(actions, following, strict=True)
        ]
        points[history] = {"player": state.player, "pot": betting.pot(state), "actions": listed}
        waiting += [
            (h, after) for h, after in following if after.player != OVER and not after.round
        ]
    for history, report in zip(points, boards.reports([*points]), strict=True):
        points[history] |= _figures_of(report)
    return {
        "kind": "boards",
        "title": game.title,
        "facts": boards.facts()[1:],
        "history": [],
        "resolution": game.units.pot / 1000,
        "suited": True,
        "textures": TEXTURES,
        "boards": [[board, texture_of(parse_cards(board))] for board in boards.weights],
        "points": points,
    }


def _figures_of(report: BoardReport) -> dict[str, Any]:
    def row(given: dict[str, Any]) -> list[float | None]:
        shares = fractions([given.get("share", 1), given["equity"], *given["frequencies"].values()])
        return [*figures([given["value"]]), *shares]

    groups = {by: {each["group"]: row(each) for each in report.groups(by)} for by in TEXTURES}
    return {"rows": [*map(row, report.boards)], "total": row(report.total), "groups": groups}
