"""Writes an .efg in the subset that both Gambit and OpenSpiel read.

Every description is given in full, payoffs are only on leaves, node names are empty, and each
chance node's probabilities total exactly 1.
"""

import decimal
import functools
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from egt.matrix.reading import tidied
from egt.model.game import Game
from egt.model.nodes import CHANCE, LEAF
from egt.support.errors import GameError
from egt.support.outputs import PathLike, replacing_text
from egt.support.terminal import guarded
from egt.tree.rules import tree_of
from egt.tree.tree import Tree

_EXACT = decimal.Context(prec=1000)


def write_efg(game: Game, path: PathLike) -> None:
    if game.abstract:
        raise GameError(f"{game.name}: an .efg has real cards, so convert it with --buckets none")
    tree = tree_of(game)
    with replacing_text(path) as opened:
        file = guarded(opened)
        (title,), (first, second) = _labels([game.name]), _labels(game.names.players)
        file.write(f'EFG 2 R "{title}" {{ "{first}" "{second}" }}\n""\n\n')
        file.writelines(_nodes(tree, iter(game.names.chances)))


def _nodes(tree: Tree, chance_names: Iterator[Sequence[str]]) -> Iterator[str]:
    keys, (starts, children) = [_labels(side) for side in tree.keys], tree.children
    actions = functools.cache(lambda labels: " ".join(f'"{label}"' for label in _labels(labels)))
    chance_sets = outcomes = 0
    for node, (mover, infoset) in enumerate(
        zip(tree.movers.tolist(), tree.infosets.tolist(), strict=True)
    ):
        if mover == LEAF:
            outcomes += 1
            first = Decimal(repr(float(tree.payoffs[node])))
            second = _EXACT.subtract(Decimal(repr(tree.constant)), first)
            yield f't "" {outcomes} "" {{ {_plain(first)} {_plain(second)} }}\n'
        elif mover == CHANCE:
            chance_sets += 1
            chances = tuple(tree.chances[children[starts[node] : starts[node + 1]]].tolist())
            outcomes_text = _chances(chances, tuple(next(chance_names, [""] * len(chances))))
            yield f'c "" {chance_sets} "" {{ {outcomes_text} }} 0\n'
        else:
            described = f'"{keys[mover][infoset]}" {{ {actions(tree.actions[mover][infoset])} }}'
            yield f'p "" {mover + 1} {infoset + 1} {described} 0\n'


def _plain(number: Decimal) -> str:
    return format(_EXACT.normalize(number), "f") if number else "0"


@functools.lru_cache(maxsize=1024)
def _chances(chances: tuple[float, ...], names: tuple[str, ...]) -> str:
    fractions = [Fraction(p).limit_denominator(10**7) for p in chances]
    if sum(fractions) == 1 and all(
        abs(f - p) <= 1e-15 * p for f, p in zip(fractions, chances, strict=True)
    ):
        texts = list(map(str, fractions))
    else:
        decimals = [Decimal(repr(p)) for p in chances]
        with decimal.localcontext(_EXACT):
            decimals[chances.index(max(chances))] += 1 - sum(decimals)
        texts = list(map(_plain, decimals))
    return " ".join(f'"{name}" {text}' for name, text in zip(_labels(names), texts, strict=True))


def _labels(labels: Sequence[str]) -> list[str]:
    """Distinct labels without quotes, backslashes, ASCII controls or padding."""
    tidy, seen = [], set()
    for position, label in enumerate(labels, 1):
        label = label.replace('"', "'").replace("\\", "/")
        label = tidied(re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", " ", label)) or str(position)
        while label in seen:
            label += f" #{position}"
        seen.add(label)
        tidy.append(label)
    return tidy
