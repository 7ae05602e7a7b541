"""Reads Gambit's strategic form, .nfg."""

import numpy as np

from egt.formats.gambit_tokens import Exact, Tokens
from egt.formats.source import Source
from egt.support.errors import GameError
from egt.tree.builder import first_unequal_sum
from egt.tree.game import TreeGame
from egt.tree.limits import check_nodes
from egt.tree.matrix import distinct_labels, matrix_tree


def read(source: Source) -> TreeGame:
    return parse_nfg(source.text(), source.label)


def parse_nfg(text: str, name: str) -> TreeGame:
    tokens = Tokens(text, name)
    title = tokens.header("NFG", "1")
    tokens.expect("{")
    sides = [
        tokens.texts("a strategy") if tokens.next == "{" else tokens.whole("a number of strategies")
        for _ in range(2)
    ]
    height, width = (side if isinstance(side, int) else len(side) for side in sides)
    if not height or not width:
        raise tokens.error("a player has no strategies")
    check_nodes(height * width, name)
    tokens.expect("}")
    tokens.optional_text()

    outcomes = _outcomes(tokens) if tokens.next == "{" else None
    cells, lines = [], []
    for _ in range(height * width):  # the first player's strategy varies fastest
        lines.append(tokens.line)
        if outcomes is None:
            cells.append((tokens.number("a payoff"), tokens.number("a payoff")))
        elif (number := tokens.whole("an outcome's number")) < len(outcomes):
            cells.append(outcomes[number])
        else:
            raise GameError(f"{name}, line {lines[-1]}: there is no outcome {number}")
    if tokens.next:
        raise tokens.unexpected(f"the end, after {height} x {width} cells")

    first, second = np.array(cells, np.float64).T
    if (cell := first_unequal_sum(first, second)) is not None:
        raise GameError(
            f"{name}, line {lines[cell]}: not constant-sum: the payoffs sum to "
            f"{first[cell] + second[cell]:.15g} at row {cell % height + 1}, column "
            f"{cell // height + 1}, and to {first[0] + second[0]:.15g} at row 1, column 1"
        )
    labels = [distinct_labels([""] * side if isinstance(side, int) else side) for side in sides]
    table = first.reshape(width, height).T
    return TreeGame(title or name, matrix_tree(table, labels, float(sum(cells[0])), name))


def _outcomes(tokens: Tokens) -> list[tuple[Exact, Exact]]:
    found: list[tuple[Exact, Exact]] = [(0, 0)]
    tokens.expect("{")
    while not tokens.accept("}"):
        tokens.expect("{")
        tokens.optional_text()
        found.append(tokens.payoffs())
    return found
