"""A game's tree as indented text."""

from collections.abc import Iterator

from egt.model.game import Game
from egt.model.nodes import Chance, Decision
from egt.poker.game import PokerGame
from egt.poker.rules.betting import OVER

_MOST_INDENT = 40


def tree_lines(game: Game) -> Iterator[str]:
    return _betting_lines(game) if isinstance(game, PokerGame) else _node_lines(game)


def _betting_lines(game: PokerGame) -> Iterator[str]:
    betting, nodes = game.betting, game.tree.points
    yield f"start: pot {betting.pot(betting.start())}"
    stack = [(0, nodes[""], action) for action in reversed(nodes[""].actions)] if nodes else []
    while stack:
        depth, node, action = stack.pop()
        history, state = betting.step(node.history, node.state, action)
        ending = f", round {state.round + 1} follows" if state.round > node.state.round else ""
        if state.player == OVER:
            winner = f"player {2 - node.state.player} wins {betting.stake(state):.15g}"
            ending = ", showdown" if state.folder is None else f", {winner}"
        else:
            stack += [(depth + 1, nodes[history], a) for a in reversed(nodes[history].actions)]
        move = f"player {node.state.player + 1} {betting.in_words(node.state, action)}"
        indent = "  " * min(depth, _MOST_INDENT)
        yield f"{indent}{history}  {move}: pot {betting.pot(state)}{ending}"


def _node_lines(game: Game) -> Iterator[str]:
    rules, root = game.rules()
    stack = [(0, "start", root)]
    while stack:
        depth, move, state = stack.pop()
        node, following = rules(state), []
        if isinstance(node, Chance):
            what, following = "chance", [(f"{p:.4g}", s) for s, p in dict(node.outcomes).items()]
        elif isinstance(node, Decision):
            what, following = f"player {node.player + 1} at {node.infoset}", [*node.actions.items()]
        else:
            what = f"pays {node.payoff:.15g}"
        yield f"{'  ' * min(depth, _MOST_INDENT)}{move}: {what}"
        stack += [(depth + 1, *pair) for pair in reversed(following)]
